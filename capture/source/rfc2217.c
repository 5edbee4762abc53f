/* SPDX-License-Identifier: GPL-2.0-or-later
 * rfc2217://HOST:PORT, a serial server that tells and takes line settings, and reports BREAK.
 *
 * Its port may be in use, so the settings are asked for first, changed only where others are wanted, and put back. */
#include "capture/source/server.h"

#include <string.h>

#define SPEAK_FIRST "?speak-first"
/* The recording starts without a server that is silent for this long. */
#define PROMPT_GREETING (500 * LT_MILLISECOND)
#define WAIT (20 * LT_MILLISECOND)

typedef enum { GREETING, ASKING, SETTING, SETTLED } Phase;

typedef struct {
    LtServer server;
    char *address;
    bool speaks_first;
    Phase phase;
    LtTime deadline; /* for the replies of this phase */
    /* Each is 0 where there is none. */
    uint32_t own[LT_TELNET_SETTINGS];     /* what the port would have without linetap */
    uint32_t wanted[LT_TELNET_SETTINGS];  /* by the user, the protocol or a relayed program */
    uint32_t current[LT_TELNET_SETTINGS]; /* as last taken from the server's reports */
} Rfc2217;

static LtSource *source_of(Rfc2217 *self) {
    return &self->server.tcp.source;
}

static LtTime now_of(Rfc2217 *self) {
    return lt_clock_now(source_of(self)->context->clock);
}

static const char *describe(Rfc2217 *self, const uint32_t *values, char text[LT_SERIAL_TEXT_SIZE]) {
    LtSerial serial = lt_telnet_to_serial(values, source_of(self)->serial);
    return lt_serial_describe(&serial, text);
}

static bool rfc2217_prepare(LtSource *source, GError **error) {
    Rfc2217 *self = (Rfc2217 *)source;
    self->server.com_port = true;
    self->speaks_first = g_str_has_suffix(source->address, SPEAK_FIRST);
    source->address = self->address =
        g_strndup(source->address, strlen(source->address) - (self->speaks_first ? strlen(SPEAK_FIRST) : 0));
    lt_telnet_from_serial(&source->serial, self->wanted);
    for (LtTelnetSetting i = 0; i < LT_TELNET_SETTINGS; i++)
        if (!(i == LT_TELNET_BAUD ? source->context->baud_chosen : source->context->framing_chosen))
            self->wanted[i] = 0;
    return lt_tcp_prepare(source, error);
}

static void enter(Rfc2217 *self, Phase phase) {
    self->phase = phase;
    self->deadline = now_of(self) + LT_SERVER_PATIENCE;
    source_of(self)->settling = phase != SETTLED;
    source_of(self)->takes_settings = phase >= SETTING;
    lt_source_flush(source_of(self));
}

static LtConnect rfc2217_connect(LtSource *source, LtTime now, GError **error) {
    Rfc2217 *self = (Rfc2217 *)source;
    LtConnect result = lt_server_connect(source, now, error);
    if (result == LT_CONNECT_DONE) {
        source->hides_breaks = false;
        if (self->speaks_first)
            lt_server_start_telnet(&self->server);
        enter(self, GREETING);
    }
    return result;
}

static bool awaits_replies(Rfc2217 *self) {
    for (LtTelnetSetting i = 0; i < LT_TELNET_SETTINGS; i++)
        if (self->server.telnet.awaited[i])
            return now_of(self) < self->deadline;
    return false;
}

/* Asks for those of `values` that the port may not have, and says whether there are any. */
static bool request(Rfc2217 *self, const uint32_t *values) {
    LtTelnet *telnet = &self->server.telnet;
    bool any = false;
    for (LtTelnetSetting i = 0; i < LT_TELNET_SETTINGS; i++) {
        if (values[i] && (values[i] != telnet->reported[i] || telnet->awaited[i])) {
            lt_telnet_request(telnet, i, values[i]);
            any = true;
        }
    }
    enter(self, any ? SETTING : SETTLED);
    return any;
}

static void listen_at(Rfc2217 *self, const uint32_t *values) {
    LtSource *source = source_of(self);
    source->serial = lt_telnet_to_serial(values, source->serial);
    source->reported = true;
}

/* Takes the reports that differ from the last, and says whether any shows a setting that linetap did not make. */
static bool take_reports(Rfc2217 *self) {
    const uint32_t *reported = self->server.telnet.reported;
    bool foreign = false;
    for (LtTelnetSetting i = 0; i < LT_TELNET_SETTINGS; i++) {
        if (!reported[i] || reported[i] == self->current[i])
            continue;
        self->current[i] = reported[i];
        listen_at(self, self->current);
        if (self->phase == SETTING || (self->phase == SETTLED && reported[i] == self->wanted[i]))
            continue;
        /* Another client has the last word. */
        if (self->phase == SETTLED && self->own[i])
            self->wanted[i] = 0;
        foreign |= self->own[i] && (self->phase == SETTLED || reported[i] != self->own[i]);
        self->own[i] = reported[i];
    }
    return foreign;
}

static void await_agreement(Rfc2217 *self, LtTime now) {
    LtServer *server = &self->server;
    LtSource *source = source_of(self);
    bool silent = server->greeting == LT_GREETING_UNSURE, overdue = now >= self->deadline;
    if (server->telnet.agreed) {
        enter(self, ASKING);
        return;
    }
    source->settling = silent ? now - source->connected_at < PROMPT_GREETING
                              : server->greeting == LT_GREETING_TELNET && !server->telnet.refused && !overdue;
    if (silent && overdue)
        lt_server_warn(server, "has not offered RFC 2217, so its line settings can be neither read nor set. If it is a "
                               "plain serial server, use tcp://. If it waits for its client to begin, add " SPEAK_FIRST
                               " to its address.");
    else if (server->greeting == LT_GREETING_TELNET && !source->settling)
        lt_server_warn(server, "has not agreed to RFC 2217, so its line settings can be neither read nor set. Turn RFC "
                               "2217 on at the server or, if it is a plain serial server, use tcp://.");
}

static void set_wanted(Rfc2217 *self) {
    LtSource *source = source_of(self);
    char own[LT_SERIAL_TEXT_SIZE], wanted[LT_SERIAL_TEXT_SIZE];
    listen_at(self, self->current);
    describe(self, self->own, own);
    bool changes = request(self, self->wanted);
    listen_at(self, self->wanted);
    describe(self, self->wanted, wanted);
    if (!self->own[LT_TELNET_BAUD])
        lt_source_event(source, LT_NOTICE_COMMENT, "%s does not tell its line settings, so they %s %s%s.", source->name,
                        changes ? "are set to" : "are taken to be", wanted, changes ? " and cannot be put back" : "");
    else if (changes)
        lt_source_event(source, LT_NOTICE_COMMENT,
                        "%s was at %s. Its settings are changed to %s as you asked, and will be put back at the end, "
                        "unless linetap is killed.",
                        source->name, own, wanted);
}

static void judge_replies(Rfc2217 *self) {
    LtSource *source = source_of(self);
    char wanted[LT_SERIAL_TEXT_SIZE], current[LT_SERIAL_TEXT_SIZE];
    if (!g_str_equal(describe(self, self->wanted, wanted), describe(self, self->current, current))) {
        listen_at(self, self->current);
        lt_source_event(source, LT_NOTICE_SETTINGS,
                        "%s was asked for %s and has set %s. Check that its port can take those settings.",
                        source->name, wanted, current);
    }
    enter(self, SETTLED);
}

static void rfc2217_tend(LtSource *source, LtTime now) {
    Rfc2217 *self = (Rfc2217 *)source;
    char current[LT_SERIAL_TEXT_SIZE];
    if (now - source->connected_at >= LT_SERVER_PATIENCE)
        source->hides_breaks = !self->server.telnet.reports_break; /* ser2net does not refuse: it never confirms */
    if (self->phase == GREETING)
        await_agreement(self, now);
    if (self->phase == GREETING || (self->phase != SETTLED && awaits_replies(self)))
        return;
    if (take_reports(self))
        lt_source_event(source, LT_NOTICE_SETTINGS, "Something other than linetap has set %s to %s.", source->name,
                        describe(self, self->current, current));
    if (self->phase == ASKING)
        set_wanted(self);
    else if (self->phase == SETTING)
        judge_replies(self);
}

static void rfc2217_decode(LtSource *source, const uint8_t *raw, size_t length, LtChunk *chunk) {
    lt_server_decode(source, raw, length, chunk);
    if (!source->context->ending)
        rfc2217_tend(source, source->read_at);
}

static bool rfc2217_tune(LtSource *source, GError **error G_GNUC_UNUSED) {
    Rfc2217 *self = (Rfc2217 *)source;
    lt_telnet_from_serial(&source->serial, self->wanted);
    if (self->phase >= SETTING)
        request(self, self->wanted);
    return true;
}

/* The recording has ended, so the traffic that comes meanwhile is dropped. */
static void wait_for_replies(Rfc2217 *self) {
    LtSource *source = source_of(self);
    uint8_t raw[LT_CHUNK_READ_SIZE];
    LtChunk chunk;
    while (awaits_replies(self)) {
        lt_source_flush(source);
        if (!lt_channel_await_input(source->channel, WAIT))
            continue;
        gssize length = lt_channel_read(source->channel, raw, sizeof raw);
        if (length <= 0)
            return;
        lt_chunk_clear(&chunk);
        lt_telnet_decode(&self->server.telnet, raw, (size_t)length, &chunk);
    }
}

static void put_back(Rfc2217 *self) {
    if (self->phase == SETTING)
        wait_for_replies(self);
    take_reports(self);
    if (self->phase == SETTING)
        judge_replies(self);
    if (request(self, self->own))
        wait_for_replies(self);
    take_reports(self);
}

static void rfc2217_disconnect(LtSource *source) {
    Rfc2217 *self = (Rfc2217 *)source;
    if (source->connected && self->phase >= SETTING)
        put_back(self);
    lt_tcp_disconnect(source);
}

static void rfc2217_clear(LtSource *source) {
    Rfc2217 *self = (Rfc2217 *)source;
    char own[LT_SERIAL_TEXT_SIZE], current[LT_SERIAL_TEXT_SIZE];
    if (!g_str_equal(describe(self, self->own, own), describe(self, self->current, current)))
        lt_source_event(source, LT_NOTICE_SERVER,
                        "%s could not be put back to %s, and may still be at %s. Check it on the server.", source->name,
                        own, current);
    g_free(self->address);
    lt_tcp_clear(source);
}

const LtSourceKind lt_rfc2217_kind = {
    .prefix = "rfc2217://",
    .size = sizeof(Rfc2217),
    .can_wait = true,
    .latency = LT_TCP_LATENCY,
    .retry = LT_TCP_RETRY,
    .connect = rfc2217_connect,
    .disconnect = rfc2217_disconnect,
    .prepare = rfc2217_prepare,
    .clear = rfc2217_clear,
    .defers = lt_server_defers,
    .decode = rfc2217_decode,
    .encode = lt_server_encode,
    .tune = rfc2217_tune,
    .tend = rfc2217_tend,
    .lost = lt_server_lost,
};
