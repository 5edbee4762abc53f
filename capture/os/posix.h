/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the POSIX files of this folder share. Portable code does not include it. */
#pragma once

#include "capture/os/channel.h"

struct LtChannel {
    int fd;
};

/* Takes over a descriptor that does not block. Returns NULL for -1, and leaves errno alone. */
LtChannel *lt_channel_from_fd(int fd);

/* The master side of a new raw pseudo-terminal, or NULL. `slave` gets a path to be freed. */
LtChannel *lt_pty_open(const LtSerial *serial, char **slave, GError **error);
/* Lays over `serial` what the program on the slave side has set, as far as a pseudo-terminal keeps it. */
void lt_pty_settings(const LtChannel *master, LtSerial *serial);
