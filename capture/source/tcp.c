/* SPDX-License-Identifier: GPL-2.0-or-later
 * A TCP connection as a source, for the kinds that build on it. */
#include "capture/source/tcp.h"

#include "capture/core/error.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define CONNECT_PATIENCE (4 * LT_SECOND)

/* Cuts HOST:PORT or [HOST]:PORT in place. */
static bool split_address(char *address, const char **host, const char **port) {
    char *colon = strrchr(address, ':');
    if (!colon)
        return false;
    *colon = '\0';
    if (g_str_has_suffix(colon + 1, "/"))
        *strrchr(colon + 1, '/') = '\0';
    bool bracketed = address[0] == '[' && colon[-1] == ']';
    if (bracketed)
        colon[-1] = '\0';
    *host = address + bracketed;
    *port = colon + 1;
    return g_ascii_string_to_unsigned(*port, 10, 1, UINT16_MAX, NULL, NULL);
}

bool lt_tcp_prepare(LtSource *source, GError **error) {
    g_autofree char *address = g_strdup(source->address);
    const char *host = NULL;
    const char *port = NULL;
    if (!split_address(address, &host, &port) || (!*host && !source->kind->hosts)) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "\"%s\" is not an address: write %sHOST:PORT, with a port from 1 to 65535", source->name,
                    source->kind->prefix);
        return false;
    }
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int failure = getaddrinfo(*host ? host : "127.0.0.1", port, &hints, &((LtTcp *)source)->addresses);
    if (failure)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "cannot find the host %s (%s): check its name, or give its address", host, gai_strerror(failure));
    return !failure;
}

static void set_option(int fd, int level, int name, int value) {
    setsockopt(fd, level, name, &value, sizeof value);
}

/* A tap sends nothing, so only probes find that a server has lost its power or its cable. */
void lt_tcp_configure(int fd) {
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, 4);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, 2);
    set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, 3);
}

/* This and the next return 0, EINPROGRESS or why it failed. */
static int begin_attempt(LtTcp *self, const struct addrinfo *address, LtTime now) {
    self->trying = address;
    self->deadline = now + CONNECT_PATIENCE;
    self->source.fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return self->source.fd >= 0 && connect(self->source.fd, address->ai_addr, address->ai_addrlen) == 0 ? 0 : errno;
}

static int check_attempt(const LtTcp *self, LtTime now) {
    struct pollfd attempt = {.fd = self->source.fd, .events = POLLOUT};
    if (poll(&attempt, 1, 0) <= 0)
        return now < self->deadline ? EINPROGRESS : ETIMEDOUT;
    int cause = 0;
    return getsockopt(attempt.fd, SOL_SOCKET, SO_ERROR, &cause, &(socklen_t){sizeof cause}) == 0 ? cause : errno;
}

LtConnect lt_tcp_connect(LtSource *source, LtTime now, GError **error) {
    LtTcp *self = (LtTcp *)source;
    int cause = self->trying ? check_attempt(self, now) : begin_attempt(self, self->addresses, now);
    while (cause && cause != EINPROGRESS) {
        lt_tcp_disconnect(source);
        if (!self->trying->ai_next) {
            self->trying = NULL;
            g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                        "cannot connect to %s (%s): check the address, and that the serial server is running",
                        source->name, g_strerror(cause));
            return LT_CONNECT_FAILED;
        }
        cause = begin_attempt(self, self->trying->ai_next, now);
    }
    if (cause)
        return LT_CONNECT_PENDING;
    self->trying = NULL;
    lt_tcp_configure(source->fd);
    return LT_CONNECT_DONE;
}

void lt_tcp_disconnect(LtSource *source) {
    if (source->fd >= 0)
        close(source->fd);
    source->fd = -1;
}

void lt_tcp_clear(LtSource *source) {
    LtTcp *self = (LtTcp *)source;
    lt_tcp_disconnect(source);
    if (self->addresses)
        freeaddrinfo(self->addresses);
}
