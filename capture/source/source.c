/* SPDX-License-Identifier: GPL-2.0-or-later
 * What all live sources share: opening by name, reading, the queue of bytes to write, and coming back. */
#include "capture/source/source.h"

#include "capture/core/error.h"
#include "capture/os/socket.h"

#include <string.h>

#define PENDING_RETRY (5 * LT_MILLISECOND)
/* A server that keeps hanging up at once is tried less and less often. */
#define SHORT_CONNECTION LT_SECOND
#define SHORTEST_BACKOFF (50 * LT_MILLISECOND)
#define LONGEST_BACKOFF (8 * LT_SECOND)
/* A shorter read has taken all that there was. Linux hands over a tty's bytes in pieces of this size. */
#define LONG_READ 64

static const LtSourceKind *kind_of(const char *name, GError **error) {
    static const LtSourceKind *const kinds[] = {&lt_pty_kind, &lt_tcp_kind, &lt_rfc2217_kind, &lt_listen_kind,
                                                &lt_usb_kind};
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++)
        if (g_str_has_prefix(name, kinds[i]->prefix))
            return kinds[i];
    if (*name && !strstr(name, "://"))
        return &lt_port_kind;
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                "\"%s\" is not a source: give a device, tcp://HOST:PORT, rfc2217://HOST:PORT, listen://HOST:PORT, "
                "pty:PATH, usb:PORT or demo:NAME",
                name);
    return NULL;
}

static LtConnect try_to_connect(LtSource *source, GError **error) {
    LtTime now = lt_clock_now(source->context->clock);
    LtConnect result = source->kind->connect(source, now, error);
    if (result == LT_CONNECT_DONE &&
        !lt_waiter_add(source->context->waiter, source->channel, &source->readiness, error)) {
        source->kind->disconnect(source);
        result = LT_CONNECT_FAILED;
    }
    source->connected = result == LT_CONNECT_DONE;
    source->unreachable = result == LT_CONNECT_FAILED;
    source->connected_at = now;
    source->retry_at = now + (result == LT_CONNECT_PENDING ? PENDING_RETRY : source->kind->retry);
    return result;
}

static bool first_connection(LtSource *source, GError **error) {
    for (;;) {
        LtConnect result = try_to_connect(source, error);
        if (result != LT_CONNECT_PENDING || source->kind->hosts)
            return result != LT_CONNECT_FAILED;
        g_usleep(PENDING_RETRY / LT_MICROSECOND);
    }
}

static void disconnect(LtSource *source) {
    lt_waiter_remove(source->context->waiter, source->channel);
    source->kind->disconnect(source);
    source->readiness = (LtReadiness){0};
    source->read_at = 0;
}

LtSource *lt_source_open(const char *name, LtLine line, const LtSerial *serial, const LtSourceContext *context,
                         GError **error) {
    const LtSourceKind *kind = kind_of(name, error);
    if (!kind)
        return NULL;
    LtSource *source = g_malloc0(kind->size);
    *source = (LtSource){.kind = kind,
                         .context = context,
                         .name = g_strdup(name),
                         .line = line,
                         .serial = *serial,
                         .latency = kind->latency,
                         .hides_breaks = true,
                         .outgoing = g_byte_array_new()};
    source->address = source->name + strlen(kind->prefix);
    if ((kind->prepare && !kind->prepare(source, error)) || !first_connection(source, error)) {
        lt_source_free(source);
        return NULL;
    }
    return source;
}

void lt_source_free(LtSource *source) {
    if (source->connected) {
        lt_source_flush(source);
        disconnect(source);
    }
    if (source->kind->clear)
        source->kind->clear(source);
    for (size_t code = 0; code < LT_NOTICE_COUNT; code++)
        g_free(source->notices[code]);
    g_byte_array_unref(source->outgoing);
    g_free(source->why_lost);
    g_free(source->name);
    g_free(source);
}

bool lt_source_reconnect(LtSource *source) {
    return try_to_connect(source, NULL) == LT_CONNECT_DONE;
}

static void drop_connection(LtSource *source) {
    source->connected = source->half_closed = source->overflowed = false;
    disconnect(source);
    g_byte_array_set_size(source->outgoing, 0);
}

void lt_source_hang_up(LtSource *source, LtTime pause) {
    if (source->connected)
        drop_connection(source);
    source->backoff = 0;
    source->retry_at = lt_clock_now(source->context->clock) + pause;
}

void lt_source_back_off(LtSource *source, LtTime now) {
    bool flapping = !source->kind->hosts && now - source->connected_at < SHORT_CONNECTION;
    source->backoff = flapping ? CLAMP(2 * source->backoff, SHORTEST_BACKOFF, LONGEST_BACKOFF) : 0;
    source->retry_at = now + source->backoff;
}

static void lose(LtSource *source, LtTime now) {
    drop_connection(source);
    g_clear_pointer(&source->why_lost, g_free);
    (source->kind->lost ? source->kind->lost : lt_source_back_off)(source, now);
}

static bool pull(LtSource *source) {
    LtTime now = lt_clock_now(source->context->clock);
    bool present = source->kind->pull(source, now);
    if (!present)
        lose(source, now);
    return present;
}

bool lt_source_read(LtSource *source, LtChunk *chunk) {
    uint8_t raw[LT_CHUNK_READ_SIZE];
    lt_chunk_clear(chunk);
    if (source->kind->pull)
        return pull(source);
    if (source->kind->defers && source->kind->defers(source, lt_clock_now(source->context->clock))) {
        source->readiness.readable = false;
        return true;
    }
    gssize length = lt_channel_read(source->channel, raw, sizeof raw);
    LtTime now = lt_clock_now(source->context->clock);
    if (length == LT_CHANNEL_NOT_YET) {
        source->readiness.readable = source->readiness.hung_up = false;
        return true;
    }
    if (length == LT_CHANNEL_ENDED && source->may_half_close && lt_socket_is_half_open(source->channel)) {
        source->half_closed = true;
        source->readiness.readable = false;
        return true;
    }
    if (length <= 0) {
        lose(source, now);
        return false;
    }
    source->read_at = now;
    source->readiness.readable = length >= LONG_READ || source->readiness.hung_up;
    if (source->kind->decode)
        source->kind->decode(source, raw, (size_t)length, chunk);
    else
        for (gssize i = 0; i < length; i++)
            lt_chunk_add(chunk, raw[i], LT_MARK_NONE);
    return true;
}

void lt_source_send(LtSource *source, const uint8_t *bytes, size_t length) {
    g_assert(source->context->transmits);
    if (!source->connected)
        return;
    if (source->outgoing->len + length > LT_SOURCE_MAX_OUTGOING) {
        source->overflowed = true;
        return;
    }
    if (source->kind->encode)
        source->kind->encode(source, bytes, length);
    else
        g_byte_array_append(source->outgoing, bytes, (guint)length);
    lt_source_flush(source);
}

void lt_source_flush(LtSource *source) {
    GByteArray *queue = source->outgoing;
    source->readiness.writable = false;
    if (!queue->len)
        return;
    gssize written = lt_channel_write(source->channel, queue->data, queue->len);
    /* After an error, the next read finds that the source has gone. */
    if (written != LT_CHANNEL_NOT_YET)
        g_byte_array_remove_range(queue, 0, written < 0 ? queue->len : (guint)written);
    if (queue->len)
        lt_waiter_await_room(source->context->waiter, source->channel, &source->readiness);
    else
        source->overflowed = false;
}

bool lt_source_tune(LtSource *source, const LtSerial *serial, GError **error) {
    LtSerial old = source->serial;
    source->serial = *serial;
    if (!source->connected || !source->kind->tune || source->kind->tune(source, error))
        return true;
    source->serial = old;
    source->kind->tune(source, NULL);
    return false;
}

void lt_source_notice(LtSource *source, LtNoticeCode code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    source->waiting_notices |= LT_NOTICE_BIT(code);
    g_free(source->notices[code]);
    source->notices[code] = g_strdup_vprintf(format, arguments);
    va_end(arguments);
}

void lt_source_event(LtSource *source, LtNoticeCode code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    source->context->tell(source->context->listener, source->line, &(LtNotice){code, text});
}
