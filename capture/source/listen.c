/* SPDX-License-Identifier: GPL-2.0-or-later
 * listen://HOST:PORT, which a program connects to. */
#include "capture/source/listen.h"

#include "capture/core/error.h"
#include "capture/source/tcp.h"

typedef struct {
    LtTcp tcp;
    LtChannel *listener;
    LtReadiness callers;
} Listener;

static bool listen_prepare(LtSource *source, GError **error) {
    Listener *self = (Listener *)source;
    if (!lt_tcp_prepare(source, error))
        return false;
    g_autoptr(GError) cause = NULL;
    self->listener = lt_socket_listen(self->tcp.addresses, &cause);
    if (self->listener)
        return lt_waiter_add(source->context->waiter, self->listener, &self->callers, error);
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "cannot open %s (%s): give an address of this computer, and a free port above 1023", source->name,
                cause->message);
    return false;
}

static LtConnect listen_connect(LtSource *source, LtTime now G_GNUC_UNUSED, GError **error G_GNUC_UNUSED) {
    source->channel = lt_socket_accept(((Listener *)source)->listener, NULL);
    return source->channel ? LT_CONNECT_DONE : LT_CONNECT_PENDING;
}

bool lt_listen_has_caller(LtSource *source) {
    Listener *self = (Listener *)source;
    if (self->callers.readable)
        self->callers.readable = lt_channel_await_input(self->listener, 0);
    return self->callers.readable;
}

char *lt_listen_refuse(LtSource *source) {
    char *caller = NULL;
    LtChannel *connection = lt_socket_accept(((Listener *)source)->listener, &caller);
    g_clear_pointer(&connection, lt_channel_close);
    return caller;
}

static void listen_clear(LtSource *source) {
    Listener *self = (Listener *)source;
    if (self->listener) {
        lt_waiter_remove(source->context->waiter, self->listener);
        lt_channel_close(self->listener);
    }
    lt_tcp_clear(source);
}

const LtSourceKind lt_listen_kind = {
    .prefix = "listen://",
    .size = sizeof(Listener),
    .hosts = true,
    .can_wait = true,
    .latency = LT_MILLISECOND,
    .connect = listen_connect,
    .disconnect = lt_tcp_disconnect,
    .prepare = listen_prepare,
    .clear = listen_clear,
};
