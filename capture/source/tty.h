/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the operating system does with serial ports and pseudo-terminals. */
#pragma once

#include "capture/source/marks.h"

typedef struct LtTty LtTty;

typedef struct {
    bool transmit; /* otherwise the port is opened for reading only, and RTS is lowered */
    bool marks;    /* what is read has the escapes of marks.h */
} LtTtyUse;

/* Opens and locks a port, and makes it raw, with low latency. Its descriptor does not block. */
LtTty *lt_tty_open(const char *path, const LtSerial *serial, LtTtyUse use, GError **error);
int lt_tty_fd(const LtTty *tty);
bool lt_tty_is_pseudo(const LtTty *tty);
/* Waits until what was written has been sent. */
bool lt_tty_set(LtTty *tty, const LtSerial *serial, GError **error);
/* What the driver has counted since the last call: nothing, if it does not count. */
LtLineCounts lt_tty_count(LtTty *tty);
/* Restores the settings. On a `busy` line echo stays off, or the port would transmit what arrives as it closes. */
void lt_tty_close(LtTty *tty, bool busy);

/* The master side of a new raw pseudo-terminal, which does not block, or -1. `slave` gets a path to be freed. */
int lt_pty_open(const LtSerial *serial, char **slave, GError **error);
/* Lays over `serial` what the program on the slave side has set, as far as a pseudo-terminal keeps it. */
void lt_pty_settings(int master, LtSerial *serial);
