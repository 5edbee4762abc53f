/* SPDX-License-Identifier: GPL-2.0-or-later
 * TCP sockets, in the calls that POSIX and Winsock share. */
#include "capture/os/socket.h"

#include "capture/core/error.h"
#include "capture/os/berkeley.h"

#define MOST_CALLERS 16

LtAddress *lt_address_look_up(const char *host, const char *port, GError **error) {
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    LtAddress *list = NULL;
    lt_berkeley_start();
    int failure = getaddrinfo(host, port, &hints, &list);
    if (failure)
        g_set_error_literal(error, LT_ERROR, LT_ERROR_FAILED, gai_strerror(failure));
    return failure ? NULL : list;
}

const LtAddress *lt_address_next(const LtAddress *address) {
    return address->ai_next;
}

void lt_address_free(LtAddress *list) {
    freeaddrinfo(list);
}

static void explain(int cause, GError **error) {
    g_autofree char *text = lt_berkeley_describe(cause);
    g_set_error_literal(error, LT_ERROR, LT_ERROR_FAILED, text);
}

static LtChannel *give_up(LtChannel *channel, GError **error) {
    explain(lt_berkeley_error(), error);
    g_clear_pointer(&channel, lt_channel_close);
    return NULL;
}

static bool must_wait(void) {
    int cause = lt_berkeley_error();
    return cause == LT_SOCKET_ERROR(EWOULDBLOCK) || cause == LT_SOCKET_ERROR(EINPROGRESS) ||
           cause == LT_SOCKET_ERROR(EINTR);
}

static void set_option(const LtChannel *channel, int level, int name, int value) {
    setsockopt(lt_berkeley_socket(channel), level, name, (const void *)&value, sizeof value);
}

/* A tap sends nothing, so only probes find that a server has lost its power or its cable. */
static void configure(const LtChannel *channel) {
    set_option(channel, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(channel, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(channel, IPPROTO_TCP, TCP_KEEPIDLE, 4);
    set_option(channel, IPPROTO_TCP, TCP_KEEPINTVL, 2);
    set_option(channel, IPPROTO_TCP, TCP_KEEPCNT, 3);
}

LtChannel *lt_socket_dial(const LtAddress *address, GError **error) {
    LtChannel *channel = lt_berkeley_adopt(socket(address->ai_family, SOCK_STREAM, 0));
    if (channel &&
        (connect(lt_berkeley_socket(channel), address->ai_addr, (socklen_t)address->ai_addrlen) == 0 || must_wait()))
        return channel;
    return give_up(channel, error);
}

bool lt_socket_is_connected(LtChannel *socket, bool overdue, GError **error) {
    int cause = overdue ? LT_SOCKET_ERROR(ETIMEDOUT) : 0;
    bool answered = lt_berkeley_has_answer(socket);
    if (answered &&
        getsockopt(lt_berkeley_socket(socket), SOL_SOCKET, SO_ERROR, (void *)&cause, &(socklen_t){sizeof cause}) != 0)
        cause = lt_berkeley_error();
    if (cause)
        explain(cause, error);
    else if (answered)
        configure(socket);
    return answered && !cause;
}

LtChannel *lt_socket_listen(const LtAddress *address, GError **error) {
    LtChannel *channel = lt_berkeley_adopt(socket(address->ai_family, SOCK_STREAM, 0));
    if (!channel)
        return give_up(channel, error);
    set_option(channel, SOL_SOCKET, LT_REUSE_OPTION, 1);
    LtSocket listener = lt_berkeley_socket(channel);
    if (bind(listener, address->ai_addr, (socklen_t)address->ai_addrlen) != 0 || listen(listener, MOST_CALLERS) != 0)
        return give_up(channel, error);
    return channel;
}

LtChannel *lt_socket_accept(LtChannel *listener, char **caller) {
    struct sockaddr_storage address;
    socklen_t size = sizeof address;
    LtChannel *channel = lt_berkeley_adopt(accept(lt_berkeley_socket(listener), (struct sockaddr *)&address, &size));
    if (!channel)
        return NULL;
    configure(channel);
    if (caller) {
        char host[NI_MAXHOST] = "an unknown address";
        getnameinfo((struct sockaddr *)&address, size, host, sizeof host, NULL, 0, NI_NUMERICHOST);
        *caller = g_strdup(host);
    }
    return channel;
}

gssize lt_socket_peek(LtChannel *socket, void *buffer, size_t size) {
    gssize length = recv(lt_berkeley_socket(socket), buffer, (int)size, MSG_PEEK);
    if (length >= 0)
        return length;
    return must_wait() ? LT_CHANNEL_NOT_YET : LT_CHANNEL_BROKEN;
}

void lt_socket_half_close(LtChannel *socket) {
    shutdown(lt_berkeley_socket(socket), SHUT_WR);
}
