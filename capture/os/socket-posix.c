/* SPDX-License-Identifier: GPL-2.0-or-later
 * Sockets on a POSIX system. */
#include "capture/os/berkeley.h"
#include "capture/os/posix.h"
#include "capture/os/socket.h"

#include <fcntl.h>
#include <poll.h>

void lt_berkeley_start(void) {}

LtChannel *lt_berkeley_adopt(LtSocket socket) {
    if (socket >= 0) {
        fcntl(socket, F_SETFL, O_NONBLOCK);
        fcntl(socket, F_SETFD, FD_CLOEXEC);
    }
    return lt_channel_from_fd(socket);
}

LtSocket lt_berkeley_socket(const LtChannel *channel) {
    return channel->fd;
}

int lt_berkeley_error(void) {
    return errno;
}

char *lt_berkeley_describe(int cause) {
    return g_strdup(g_strerror(cause));
}

bool lt_berkeley_has_answer(const LtChannel *channel) {
    return poll(&(struct pollfd){.fd = channel->fd, .events = POLLOUT}, 1, 0) > 0;
}

bool lt_socket_is_half_open(LtChannel *socket) {
    return poll(&(struct pollfd){.fd = socket->fd}, 1, 0) == 0;
}
