/* SPDX-License-Identifier: GPL-2.0-or-later
 * listen://HOST:PORT, which a program connects to. */
#include "capture/source/listen.h"

#include "capture/core/error.h"
#include "capture/source/tcp.h"

#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#define SOCKET_FLAGS (SOCK_NONBLOCK | SOCK_CLOEXEC)
#define MOST_CALLERS 16

typedef struct {
    LtTcp tcp;
    int listener;
    LtReadiness callers;
} Listener;

static bool listen_prepare(LtSource *source, GError **error) {
    Listener *self = (Listener *)source;
    self->listener = -1;
    if (!lt_tcp_prepare(source, error))
        return false;
    const struct addrinfo *address = self->tcp.addresses;
    self->listener = socket(address->ai_family, SOCK_STREAM | SOCKET_FLAGS, 0);
    if (self->listener >= 0) {
        setsockopt(self->listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
        if (bind(self->listener, address->ai_addr, address->ai_addrlen) == 0 &&
            listen(self->listener, MOST_CALLERS) == 0)
            return lt_waiter_add(source->context->waiter, self->listener, &self->callers, error);
    }
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "cannot open %s (%s): give an address of this computer, and a free port above 1023", source->name,
                g_strerror(errno));
    return false;
}

static LtConnect listen_connect(LtSource *source, LtTime now G_GNUC_UNUSED, GError **error G_GNUC_UNUSED) {
    source->fd = accept4(((Listener *)source)->listener, NULL, NULL, SOCKET_FLAGS);
    if (source->fd < 0)
        return LT_CONNECT_PENDING;
    lt_tcp_configure(source->fd);
    return LT_CONNECT_DONE;
}

bool lt_listen_has_caller(LtSource *source) {
    Listener *self = (Listener *)source;
    if (self->callers.readable)
        self->callers.readable = poll(&(struct pollfd){.fd = self->listener, .events = POLLIN}, 1, 0) != 0;
    return self->callers.readable;
}

char *lt_listen_refuse(LtSource *source) {
    struct sockaddr_storage address;
    socklen_t size = sizeof address;
    int fd = accept4(((Listener *)source)->listener, (struct sockaddr *)&address, &size, SOCKET_FLAGS);
    if (fd < 0)
        return NULL;
    close(fd);
    char host[NI_MAXHOST] = "an unknown address";
    getnameinfo((struct sockaddr *)&address, size, host, sizeof host, NULL, 0, NI_NUMERICHOST);
    return g_strdup(host);
}

static void listen_clear(LtSource *source) {
    Listener *self = (Listener *)source;
    if (self->listener >= 0)
        close(self->listener);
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
