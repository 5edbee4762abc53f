/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the operating system does with serial ports. */
#pragma once

#include "capture/os/channel.h"

/* How a port tells of BREAKs and errors among its bytes. */
typedef enum {
    LT_TTY_PLAIN,   /* it does not */
    LT_TTY_PARMRK,  /* as a POSIX tty does */
    LT_TTY_IN_BAND, /* as a Windows driver does, after LT_TTY_IN_BAND_ESCAPE */
} LtTtyMarks;

#define LT_TTY_IN_BAND_ESCAPE 0xf7

/* What a driver has counted. The numbers wrap. */
typedef struct {
    unsigned breaks, framing, parity, overruns;
} LtLineCounts;

/* The errors that every system has. The first argument is the port's name. */
#define LT_TTY_MISSING "no such port as %s: plug the adapter in, and see \"linetap ports\" for its name"
#define LT_TTY_NOT_A_PORT "%s is not a serial port: see \"linetap ports\", or read a log with \"linetap convert\""
#define LT_TTY_FAILED "cannot open %s (%s): see \"linetap ports\" for the ports"
#define LT_TTY_REFUSES "%s cannot be set to %s: check the settings, or use another adapter"

typedef struct LtTty LtTty;

typedef struct {
    bool transmit; /* otherwise the port is opened for reading only, and RTS is lowered */
    bool marks;    /* the driver is asked to mark BREAKs and errors */
} LtTtyUse;

/* Opens and locks a port, and makes it raw, with low latency. */
LtTty *lt_tty_open(const char *path, const LtSerial *serial, LtTtyUse use, GError **error);
/* The port owns it. */
LtChannel *lt_tty_channel(LtTty *tty);
LtTtyMarks lt_tty_marks(const LtTty *tty);
bool lt_tty_is_pseudo(const LtTty *tty);
/* Waits until what was written has been sent. */
bool lt_tty_set(LtTty *tty, const LtSerial *serial, GError **error);
/* What the driver has counted since the last call: nothing, if it does not count. */
LtLineCounts lt_tty_count(LtTty *tty);
/* Restores the settings. On a `busy` line echo stays off, or the port would transmit what arrives as it closes. */
void lt_tty_close(LtTty *tty, bool busy);
