/* SPDX-License-Identifier: GPL-2.0-or-later
 * record --join: runs a protocol's joiner on a port. */
#include "capture/source/join.h"

#include "capture/core/error.h"

#define WAIT (20 * LT_MILLISECOND)

struct LtJoin {
    const LtJoiner *joiner;
    LtJoinState *machine;
    LtSource *box;
    LtFeed *feed;
};

static void transmit(LtJoin *self, LtJoinOutput output, LtTime time) {
    if (!output.length || !self->box->connected)
        return;
    lt_source_send(self->box, output.bytes, output.length);
    lt_feed_bytes(self->feed, self->box,
                  (LtRead){.line = LT_LINE_A, .time = time, .bytes = output.bytes, .length = output.length});
}

void lt_join_receive(LtJoin *join, const LtChunk *chunk, LtTime time) {
    size_t start = 0;
    for (size_t end = 1; end <= chunk->length; end++) {
        LtJoinOutput output = join->joiner->receive(join->machine, chunk->bytes[end - 1], time);
        if (!output.length && end < chunk->length)
            continue;
        lt_feed_bytes(join->feed, join->box,
                      (LtRead){LT_LINE_B, time, chunk->bytes + start, chunk->marks + start, end - start, NULL});
        transmit(join, output, time);
        start = end;
    }
}

void lt_join_restart(LtJoin *join) {
    LtTime now = lt_feed_now(join->feed);
    transmit(join, join->joiner->start(join->machine, join->box->serial.baud, now), now);
}

void lt_join_tend(LtJoin *join, LtTime now) {
    transmit(join, join->joiner->advance(join->machine, now), now);
    if (*join->machine == LT_ABSENT)
        lt_join_restart(join);
}

static void serve_while(LtJoin *self, LtJoinState state) {
    LtChunk chunk;
    while (*self->machine == state && self->box->connected) {
        lt_source_flush(self->box);
        lt_channel_await_input(self->box->channel, WAIT);
        lt_source_read(self->box, &chunk);
        LtTime now = lt_feed_now(self->feed);
        lt_join_receive(self, &chunk, now);
        transmit(self, self->joiner->advance(self->machine, now), now);
    }
}

static bool try_rate(LtJoin *self, uint32_t baud) {
    LtSerial serial = self->box->serial;
    serial.baud = baud;
    if (!lt_source_tune(self->box, &serial, NULL))
        return false;
    lt_feed_forget(self->feed);
    lt_join_restart(self);
    serve_while(self, LT_JOINING);
    return *self->machine == LT_JOINED;
}

LtJoin *lt_join_open(const LtProtocol *protocol, LtSource *box, LtFeed *feed, bool search, GError **error) {
    LtJoin *self = g_new(LtJoin, 1);
    *self = (LtJoin){protocol->joiner, g_malloc0(protocol->joiner->size), box, feed};
    const uint32_t only[] = {box->serial.baud, 0};
    g_autoptr(GString) tried = g_string_new(NULL);
    for (const uint32_t *rate = search ? self->joiner->rates : only; *rate; rate++) {
        if (try_rate(self, *rate))
            return self;
        g_string_append_printf(tried, "%s%u", !tried->len ? "" : rate[1] ? ", " : " or ", *rate);
    }
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "no %s replied on %s at %s bit/s: check its jumpers, and that no other program has it", protocol->title,
                box->name, tried->str);
    g_free(self->machine);
    g_free(self);
    return NULL;
}

void lt_join_close(LtJoin *join) {
    LtTime now = lt_feed_now(join->feed);
    transmit(join, join->joiner->leave(join->machine, now), now);
    serve_while(join, LT_LEAVING);
    g_free(join->machine);
    g_free(join);
}
