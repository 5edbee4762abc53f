/* SPDX-License-Identifier: GPL-2.0-or-later
 * Sockets on Windows. */
#include "capture/os/berkeley.h"
#include "capture/os/socket.h"
#include "capture/os/win32.h"

typedef struct {
    LtChannel channel;
    SOCKET socket;
} Socket;

void lt_berkeley_start(void) {
    static WSADATA started;
    if (!started.wVersion)
        WSAStartup(MAKEWORD(2, 2), &started);
}

LtSocket lt_berkeley_socket(const LtChannel *channel) {
    return ((const Socket *)channel)->socket;
}

int lt_berkeley_error(void) {
    return WSAGetLastError();
}

char *lt_berkeley_describe(int cause) {
    return lt_win32_describe((DWORD)cause);
}

static gssize outcome(int length) {
    if (length >= 0)
        return length;
    return WSAGetLastError() == WSAEWOULDBLOCK ? LT_CHANNEL_NOT_YET : LT_CHANNEL_BROKEN;
}

static gssize socket_read(LtChannel *channel, void *buffer, size_t size) {
    return outcome(recv(lt_berkeley_socket(channel), buffer, (int)size, 0));
}

static gssize socket_write(LtChannel *channel, const void *bytes, size_t size) {
    return outcome(send(lt_berkeley_socket(channel), bytes, (int)size, 0));
}

static fd_set set_of(const LtChannel *channel) {
    return (fd_set){1, {lt_berkeley_socket(channel)}};
}

static bool socket_await_input(LtChannel *channel, DWORD milliseconds) {
    fd_set readable = set_of(channel);
    return select(0, &readable, NULL, NULL, &(TIMEVAL){(long)milliseconds / 1000, (long)milliseconds % 1000 * 1000}) >
           0;
}

/* Winsock reports a failed attempt as an exception, and not as room to write. */
bool lt_berkeley_has_answer(const LtChannel *channel) {
    fd_set connected = set_of(channel), failed = connected;
    return select(0, NULL, &connected, &failed, &(TIMEVAL){0}) > 0;
}

static void socket_take_news(LtChannel *channel, LtReadiness *readiness) {
    Socket *self = (Socket *)channel;
    WSANETWORKEVENTS news = {0};
    WSAEnumNetworkEvents(self->socket, channel->events[0], &news);
    bool closed = news.lNetworkEvents & FD_CLOSE;
    readiness->readable |= closed || news.lNetworkEvents & (FD_READ | FD_ACCEPT);
    readiness->writable |= (news.lNetworkEvents & FD_WRITE) != 0;
    readiness->hung_up |= closed;
}

/* Sending no bytes fails once the connection is reset, or is closed in this direction too. */
bool lt_socket_is_half_open(LtChannel *socket) {
    return socket_write(socket, "", 0) != LT_CHANNEL_BROKEN;
}

static void socket_close(LtChannel *channel) {
    closesocket(lt_berkeley_socket(channel));
}

LtChannel *lt_berkeley_adopt(LtSocket socket) {
    static const LtChannelKind kind = {socket_read, socket_write, socket_await_input, socket_take_news, socket_close};
    if (socket == INVALID_SOCKET)
        return NULL;
    Socket *self = lt_channel_new(&kind, sizeof *self);
    self->socket = socket;
    WSAEventSelect(socket, self->channel.events[0], FD_READ | FD_WRITE | FD_ACCEPT | FD_CLOSE);
    return &self->channel;
}
