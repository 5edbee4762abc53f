/* SPDX-License-Identifier: GPL-2.0-or-later
 * pty:PATH, a pseudo-terminal that a program opens in place of a serial port. */
#include "capture/core/error.h"
#include "capture/os/posix.h"
#include "capture/source/source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

typedef struct {
    LtSource source;
    char *slave; /* NULL while there is no pseudo-terminal */
} Pty;

/* Whether `path` is a link that a killed run left: its pseudo-terminal is gone, or is a later one of the same name. */
static bool is_stale_link(const char *path) {
    g_autofree char *target = g_file_read_link(path, NULL);
    struct stat link;
    struct stat terminal;
    if (!target || !g_str_has_prefix(target, "/dev/pts/") || lstat(path, &link) != 0)
        return false;
    return stat(target, &terminal) != 0 || terminal.st_ctim.tv_sec > link.st_ctim.tv_sec ||
           (terminal.st_ctim.tv_sec == link.st_ctim.tv_sec && terminal.st_ctim.tv_nsec > link.st_ctim.tv_nsec);
}

static void pty_clear(LtSource *source) {
    Pty *self = (Pty *)source;
    if (!self->slave)
        return;
    g_autofree char *target = g_file_read_link(source->address, NULL);
    if (g_strcmp0(target, self->slave) == 0)
        unlink(source->address);
    g_clear_pointer(&source->channel, lt_channel_close);
    g_free(self->slave);
    self->slave = NULL;
}

static bool pty_prepare(LtSource *source, GError **error) {
    Pty *self = (Pty *)source;
    if (!*source->address) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "pty: needs a path for the program to open, as in pty:/tmp/port");
        return false;
    }
    if (is_stale_link(source->address))
        unlink(source->address);
    source->channel = lt_pty_open(&source->serial, &self->slave, error);
    if (!self->slave)
        return false;
    if (symlink(self->slave, source->address) == 0)
        return true;
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "cannot make %s (%s): give pty: a new name in a folder that you can write to", source->address,
                g_strerror(errno));
    return false;
}

/* A program that has already closed it may have left bytes to read. */
static bool has_program(const LtSource *source) {
    struct pollfd master = {.fd = source->channel->fd, .events = POLLIN};
    return poll(&master, 1, 0) >= 0 && (master.revents & POLLIN || !(master.revents & POLLHUP));
}

static LtConnect pty_connect(LtSource *source, LtTime now G_GNUC_UNUSED, GError **error) {
    if (!((Pty *)source)->slave && !pty_prepare(source, error)) {
        pty_clear(source);
        return LT_CONNECT_FAILED;
    }
    return has_program(source) ? LT_CONNECT_DONE : LT_CONNECT_PENDING;
}

/* The next program must not get what the last one left unread, nor find the port still locked by it. */
static void pty_disconnect(LtSource *source) {
    if (source->connected)
        return;
    int slave = open(((Pty *)source)->slave, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (slave >= 0) {
        tcflush(slave, TCIFLUSH);
        close(slave);
    } else if (!has_program(source)) {
        pty_clear(source);
    }
}

static void pty_asked(LtSource *source, LtSerial *serial) {
    lt_pty_settings(source->channel, serial);
}

const LtSourceKind lt_pty_kind = {
    .prefix = "pty:",
    .size = sizeof(Pty),
    .hosts = true,
    .can_wait = true,
    .latency = LT_MILLISECOND,
    .retry = LT_SECOND,
    .connect = pty_connect,
    .disconnect = pty_disconnect,
    .prepare = pty_prepare,
    .clear = pty_clear,
    .asked = pty_asked,
};
