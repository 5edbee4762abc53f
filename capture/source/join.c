/* SPDX-License-Identifier: GPL-2.0-or-later
 * record --join: runs the state machine of pilbox-join.h on a port. */
#include "capture/source/join.h"

#include "capture/core/error.h"
#include "capture/protocols/pil/pilbox-join.h"

#include <poll.h>

#define WAIT_MILLISECONDS 20

struct LtJoin {
    LtPilboxJoin machine;
    LtSource *box;
    LtFeed *feed;
};

static void transmit(LtJoin *self, LtPilboxOutput output, LtTime time) {
    if (!output.length || !self->box->connected)
        return;
    lt_source_send(self->box, output.bytes, output.length);
    lt_feed_bytes(self->feed, self->box,
                  (LtRead){.line = LT_LINE_A, .time = time, .bytes = output.bytes, .length = output.length});
}

void lt_join_receive(LtJoin *join, const LtChunk *chunk, LtTime time) {
    size_t start = 0;
    for (size_t end = 1; end <= chunk->length; end++) {
        LtPilboxOutput output = lt_pilbox_join_receive(&join->machine, chunk->bytes[end - 1], time);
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
    transmit(join, lt_pilbox_join_start(&join->machine, join->box->serial.baud, now), now);
}

void lt_join_tend(LtJoin *join, LtTime now) {
    transmit(join, lt_pilbox_join_advance(&join->machine, now), now);
    if (join->machine.state == LT_PILBOX_ABSENT)
        lt_join_restart(join);
}

static void serve_while(LtJoin *self, LtPilboxJoinState state) {
    LtChunk chunk;
    while (self->machine.state == state && self->box->connected) {
        lt_source_flush(self->box);
        poll(&(struct pollfd){.fd = self->box->fd, .events = POLLIN}, 1, WAIT_MILLISECONDS);
        lt_source_read(self->box, &chunk);
        LtTime now = lt_feed_now(self->feed);
        lt_join_receive(self, &chunk, now);
        transmit(self, lt_pilbox_join_advance(&self->machine, now), now);
    }
}

static bool try_rate(LtJoin *self, uint32_t baud) {
    LtSerial serial = self->box->serial;
    serial.baud = baud;
    if (!lt_source_tune(self->box, &serial, NULL))
        return false;
    lt_feed_forget(self->feed);
    lt_join_restart(self);
    serve_while(self, LT_PILBOX_JOINING);
    return self->machine.state == LT_PILBOX_JOINED;
}

LtJoin *lt_join_open(LtSource *box, LtFeed *feed, bool search, GError **error) {
    LtJoin *self = g_new(LtJoin, 1);
    *self = (LtJoin){.box = box, .feed = feed};
    const uint32_t only[] = {box->serial.baud, 0};
    g_autoptr(GString) tried = g_string_new(NULL);
    for (const uint32_t *rate = search ? lt_pilbox_rates : only; *rate; rate++) {
        if (try_rate(self, *rate))
            return self;
        g_string_append_printf(tried, "%s%u", !tried->len ? "" : rate[1] ? ", " : " or ", *rate);
    }
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "no PIL-Box replied on %s at %s bit/s: check its jumpers, and that no other program has it", box->name,
                tried->str);
    g_free(self);
    return NULL;
}

void lt_join_close(LtJoin *join) {
    LtTime now = lt_feed_now(join->feed);
    transmit(join, lt_pilbox_join_leave(&join->machine, now), now);
    serve_while(join, LT_PILBOX_LEAVING);
    g_free(join);
}
