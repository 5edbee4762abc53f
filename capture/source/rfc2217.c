/* SPDX-License-Identifier: GPL-2.0-or-later
 * rfc2217://HOST:PORT, a serial server that takes line settings and reports BREAK. */
#include "capture/source/tcp.h"

#include "capture/source/telnet.h"

#define AGREEMENT_PATIENCE (2 * LT_SECOND)

typedef struct {
    LtTcp tcp;
    LtTelnet telnet;
    bool judged; /* the server's reply to the last settings has been looked at */
} Rfc2217;

static LtConnect rfc2217_connect(LtSource *source, LtTime now, GError **error) {
    Rfc2217 *self = (Rfc2217 *)source;
    LtConnect result = lt_tcp_connect(source, now, error);
    if (result == LT_CONNECT_DONE) {
        self->judged = false;
        source->hides_breaks = false;
        lt_telnet_start(&self->telnet, &source->serial, source->outgoing);
        lt_source_flush(source);
    }
    return result;
}

static void judge_settings(Rfc2217 *self) {
    LtSource *source = &self->tcp.source;
    char wanted[LT_SERIAL_TEXT_SIZE];
    char confirmed[LT_SERIAL_TEXT_SIZE];
    self->judged = true;
    if (!lt_serial_equal(&source->serial, &self->telnet.confirmed))
        lt_source_notice(source, LT_NOTICE_SETTINGS,
                         "%s was asked for %s and has set %s. Check that its port can take those settings.",
                         source->name, lt_serial_describe(&source->serial, wanted),
                         lt_serial_describe(&self->telnet.confirmed, confirmed));
}

static void rfc2217_decode(LtSource *source, const uint8_t *raw, size_t length, LtChunk *chunk) {
    Rfc2217 *self = (Rfc2217 *)source;
    lt_telnet_decode(&self->telnet, raw, length, chunk);
    lt_source_flush(source);
    if (self->telnet.overrun)
        lt_source_notice(source, LT_NOTICE_OVERRUN, "Overrun on line %s: %s reports that it lost bytes about here.",
                         lt_line_name(source->line), source->name);
    self->telnet.overrun = false;
    if (!self->judged && lt_telnet_is_settled(&self->telnet))
        judge_settings(self);
}

static void rfc2217_encode(LtSource *source, const uint8_t *bytes, size_t length) {
    lt_telnet_encode(&((Rfc2217 *)source)->telnet, bytes, length);
}

static bool rfc2217_tune(LtSource *source, GError **error G_GNUC_UNUSED) {
    Rfc2217 *self = (Rfc2217 *)source;
    self->judged &= !self->telnet.agreed;
    lt_telnet_set(&self->telnet, &source->serial);
    lt_source_flush(source);
    return true;
}

static void rfc2217_tend(LtSource *source, LtTime now) {
    Rfc2217 *self = (Rfc2217 *)source;
    if (now - source->connected_at < AGREEMENT_PATIENCE)
        return;
    source->hides_breaks = !self->telnet.reports_break; /* ser2net does not refuse: it never confirms */
    if (self->judged || self->telnet.agreed)
        return;
    self->judged = true;
    lt_source_notice(source, LT_NOTICE_SETTINGS,
                     "%s has not agreed to RFC 2217, so its line settings were not set. If it is a plain serial "
                     "server, use tcp://, or FF bytes will be lost.",
                     source->name);
}

const LtSourceKind lt_rfc2217_kind = {
    .prefix = "rfc2217://",
    .size = sizeof(Rfc2217),
    .can_wait = true,
    .latency = LT_TCP_LATENCY,
    .retry = LT_TCP_RETRY,
    .connect = rfc2217_connect,
    .disconnect = lt_tcp_disconnect,
    .prepare = lt_tcp_prepare,
    .clear = lt_tcp_clear,
    .decode = rfc2217_decode,
    .encode = rfc2217_encode,
    .tune = rfc2217_tune,
    .tend = rfc2217_tend,
};
