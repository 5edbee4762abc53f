/* SPDX-License-Identifier: GPL-2.0-or-later
 * A channel is a descriptor. */
#include "capture/os/posix.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

LtChannel *lt_channel_from_fd(int fd) {
    return fd < 0 ? NULL : g_memdup2(&(LtChannel){fd}, sizeof(LtChannel));
}

/* For reading and writing, so that it neither waits for the fifo's other end nor fails without it. */
LtChannel *lt_channel_open_pipe(const char *path) {
    return lt_channel_from_fd(open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC));
}

void lt_channel_close(LtChannel *channel) {
    close(channel->fd);
    g_free(channel);
}

static gssize outcome(ssize_t length) {
    if (length >= 0)
        return length;
    return errno == EAGAIN || errno == EINTR ? LT_CHANNEL_NOT_YET : LT_CHANNEL_BROKEN;
}

gssize lt_channel_read(LtChannel *channel, void *buffer, size_t size) {
    ssize_t length;
    do
        length = read(channel->fd, buffer, size);
    while (length < 0 && errno == EINTR);
    return outcome(length);
}

gssize lt_channel_write(LtChannel *channel, const void *bytes, size_t size) {
    return outcome(write(channel->fd, bytes, size));
}

bool lt_channel_await_input(LtChannel *channel, LtTime span) {
    return poll(&(struct pollfd){.fd = channel->fd, .events = POLLIN}, 1, (int)(span / LT_MILLISECOND)) > 0;
}
