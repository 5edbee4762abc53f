/* SPDX-License-Identifier: GPL-2.0-or-later
 * A serial server as a source, and tcp://HOST:PORT.
 *
 * The server's first bytes, and not the scheme, decide whether it speaks telnet. Nothing is sent before them, since a
 * plain server would put it on the line. */
#include "capture/source/server.h"

#include <string.h>

/* For the rest of what may be a greeting. */
#define GREETING_GAP (250 * LT_MILLISECOND)

/* A server may give its port to the newest client, so that each try of a tap throws a controller off. A connection
 * counts as short for as long as that controller may take to come back. */
#define SHORT_TAP (60 * LT_SECOND)
#define TAP_BACKOFF_FACTOR 8
#define LONGEST_TAP_BACKOFF (900 * LT_SECOND)
#define REFUSED_RETRY (2 * LT_SECOND)

#define OWN_PORT "A tap needs a server port of its own."

/* What ser2net says for itself before any traffic. The last is the banner in Debian's ser2net.yaml. */
static const struct {
    const char *start, *end;
    bool refuses;
} sayings[] = {
    {"Port already in use", "\n", true},
    {"Port's device already in use", "\n", true},
    {"Port was deleted", "\n", true},
    {"Device open failure", "\n", true},
    {"Accessed denied due to your net address", "\n", true},
    {"Out of memory", "\n", true},
    {"\r\nser2net port ", "\r\n\r\n", false},
};

void lt_server_start_telnet(LtServer *self) {
    LtSource *source = &self->tcp.source;
    bool may_answer = self->com_port || source->context->transmits;
    self->greeting = LT_GREETING_TELNET;
    lt_telnet_start(&self->telnet, may_answer ? source->outgoing : NULL, self->com_port);
}

void lt_server_warn(LtServer *self, const char *text) {
    LtSource *source = &self->tcp.source;
    if (!self->warned)
        lt_source_event(source, LT_NOTICE_SERVER, "%s %s", source->name, text);
    self->warned = true;
}

LtConnect lt_server_connect(LtSource *source, LtTime now, GError **error) {
    LtServer *self = (LtServer *)source;
    LtConnect result = lt_tcp_connect(source, now, error);
    /* A server that was down has not given its port to anyone. */
    if (result == LT_CONNECT_FAILED && !source->context->transmits)
        source->backoff = 0;
    if (result == LT_CONNECT_DONE)
        *self = (LtServer){.tcp = self->tcp, .com_port = self->com_port, .warned = self->warned};
    return result;
}

/* Two ends that may both speak telnet must hear each other's every byte. */
static bool is_transparent(const LtServer *self) {
    return self->tcp.source.context->between_sockets && !self->com_port;
}

static void take_greeting(LtServer *self, LtGreeting greeting) {
    bool telnet = greeting == LT_GREETING_TELNET;
    self->greeting = LT_GREETING_NONE;
    if (telnet && is_transparent(self))
        lt_server_warn(self, "is a telnet server. Its negotiation and doubled FFs are passed on and recorded. Unless "
                             "the program speaks telnet too, use rfc2217:// for it.");
    else if (telnet)
        lt_server_start_telnet(self);
    else if (self->com_port)
        lt_server_warn(self, "is a plain serial server, so its line settings can be neither read nor set. Use tcp:// "
                             "for it. Every byte is recorded as it came.");
}

bool lt_server_defers(LtSource *source, LtTime now) {
    LtServer *self = (LtServer *)source;
    if (self->greeting != LT_GREETING_UNSURE)
        return false;
    uint8_t first[LT_GREETING_SIZE];
    gssize length = lt_socket_peek(source->channel, first, sizeof first);
    if (length <= 0)
        return length == LT_CHANNEL_NOT_YET;
    if (!self->unsure_since)
        self->unsure_since = now;
    LtGreeting greeting = lt_telnet_greeting(first, (size_t)length);
    if (greeting == LT_GREETING_UNSURE && now - self->unsure_since < GREETING_GAP && !source->context->ending)
        return true;
    take_greeting(self, greeting);
    return false;
}

/* Reports the saying that `text` starts with, and returns its length, or 0. */
static size_t take_saying(LtServer *self, const char *text, size_t length) {
    LtSource *source = &self->tcp.source;
    length = MIN(length, sizeof self->refusal - 1);
    for (size_t i = 0; i < G_N_ELEMENTS(sayings); i++) {
        size_t start = strlen(sayings[i].start);
        if (length <= start || memcmp(text, sayings[i].start, start) != 0)
            continue;
        const char *end = g_strstr_len(text + start, (gssize)(length - start), sayings[i].end);
        if (!end)
            continue;
        g_autofree char *words = g_strstrip(g_utf8_make_valid(text, end - text));
        g_autofree char *told = g_strdup_printf("said \"%s\", which is passed on and recorded.", words);
        if (sayings[i].refuses && is_transparent(self))
            lt_server_warn(self, told);
        else if (sayings[i].refuses)
            g_strlcpy(self->refusal, words, sizeof self->refusal);
        else
            lt_source_event(source, LT_NOTICE_COMMENT, "%s sent the banner \"%s\".", source->name, words);
        return (size_t)(end - text) + strlen(sayings[i].end);
    }
    return 0;
}

static void take_sayings(LtServer *self, LtChunk *chunk) {
    size_t said = 0;
    for (size_t size; (size = take_saying(self, (const char *)chunk->bytes + said, chunk->length - said));)
        said += size;
    if (is_transparent(self))
        said = 0;
    chunk->length -= said;
    memmove(chunk->bytes, chunk->bytes + said, chunk->length);
    memmove(chunk->marks, chunk->marks + said, chunk->length);
    self->heard_traffic = chunk->length > 0;
}

/* A server that goes on has not refused: it was the equipment that said so. */
static void recant_refusal(LtServer *self) {
    LtSource *source = &self->tcp.source;
    lt_source_event(source, LT_NOTICE_COMMENT, "%s began with \"%s\".", source->name, self->refusal);
    *self->refusal = '\0';
}

void lt_server_decode(LtSource *source, const uint8_t *raw, size_t length, LtChunk *chunk) {
    LtServer *self = (LtServer *)source;
    if (self->greeting == LT_GREETING_TELNET)
        lt_telnet_decode(&self->telnet, raw, length, chunk);
    else
        for (size_t i = 0; i < length; i++)
            lt_chunk_add(chunk, raw[i], LT_MARK_NONE);
    if (!self->heard_traffic)
        take_sayings(self, chunk);
    if (self->heard_traffic && *self->refusal)
        recant_refusal(self);
    if (self->greeting == LT_GREETING_TELNET && !self->com_port)
        lt_server_warn(self, "is a telnet server: use rfc2217:// for it. Its negotiation is left out and its doubled "
                             "FFs are undone, so the traffic is recorded as it was on the line.");
    if (self->telnet.overrun)
        lt_source_notice(source, LT_NOTICE_OVERRUN, "Overrun on line %s: %s reports that it lost bytes about here.",
                         lt_line_name(source->line), source->name);
    self->telnet.overrun = false;
    lt_source_flush(source);
}

void lt_server_encode(LtSource *source, const uint8_t *bytes, size_t length) {
    LtServer *self = (LtServer *)source;
    bool greeting_is_due = self->com_port && self->greeting == LT_GREETING_UNSURE && source->settling;
    if (self->greeting == LT_GREETING_TELNET || greeting_is_due)
        lt_telnet_encode(source->outgoing, bytes, length);
    else
        g_byte_array_append(source->outgoing, bytes, (guint)length);
}

void lt_server_lost(LtSource *source, LtTime now) {
    const LtServer *self = (const LtServer *)source;
    LtTime lasted = now - source->connected_at;
    source->turned_away = *self->refusal;
    if (source->turned_away) {
        source->retry_at = now + REFUSED_RETRY;
        source->why_lost = g_strdup_printf("The server said \"%s\". %s", self->refusal,
                                           strstr(self->refusal, "in use") ? "Another client has the port. " OWN_PORT
                                                                           : "Check its set-up.");
    } else if (!source->context->transmits && lasted < SHORT_TAP) {
        source->backoff = CLAMP(TAP_BACKOFF_FACTOR * source->backoff, LT_SECOND, LONGEST_TAP_BACKOFF);
        source->retry_at = now + source->backoff;
        source->why_lost = g_strdup_printf(
            "The connection lasted only %.1f s. If the server gives its port to the newest client, as ser2net does "
            "with kickolduser, each try throws another client off, so linetap will back off for %d s. " OWN_PORT,
            (double)lasted / LT_SECOND, (int)(source->backoff / LT_SECOND));
    } else {
        lt_source_back_off(source, now);
    }
}

const LtSourceKind lt_tcp_kind = {
    .prefix = "tcp://",
    .size = sizeof(LtServer),
    .can_wait = true,
    .latency = LT_TCP_LATENCY,
    .retry = LT_TCP_RETRY,
    .connect = lt_server_connect,
    .disconnect = lt_tcp_disconnect,
    .prepare = lt_tcp_prepare,
    .clear = lt_tcp_clear,
    .defers = lt_server_defers,
    .decode = lt_server_decode,
    .encode = lt_server_encode,
    .lost = lt_server_lost,
};
