/* SPDX-License-Identifier: GPL-2.0-or-later
 * The computer's serial ports, and what is known of their drivers. Nothing here opens a port. */
#pragma once

#include "capture/core/link.h"

typedef enum { LT_BREAK_UNKNOWN, LT_BREAK_REPORTED, LT_BREAK_SOMETIMES, LT_BREAK_NEVER } LtBreakSupport;

/* What a driver does with parity and framing errors. */
typedef enum {
    LT_ERRORS_COUNTED, /* it may count them, and cannot be relied on to mark them */
    LT_ERRORS_MARKED,
    LT_ERRORS_UNSAFE, /* it flags a whole USB packet as BREAKs, so asking for marks loses the packet's bytes */
} LtErrorSupport;

/* No string but `folder` is NULL, and all are printable UTF-8. */
typedef struct {
    char *device;      /* such as /dev/ttyUSB0 or COM3 */
    char *stable_name; /* a link that follows the adapter if there is one, or else the device */
    char *driver, *description;
    char *model;  /* of a USB port: the vendor, the product and which of the adapter's ports it is */
    char *serial; /* the adapter's serial number */
    char *socket; /* where it is plugged in */
    char *folder; /* in Linux's sysfs, or NULL */
    LtBreakSupport breaks;
    LtErrorSupport errors;
    LtTime timer;     /* the adapter's latency timer, or 0 if it has none */
    unsigned trigger; /* how many bytes a UART gathers before it interrupts, or 0 if it is not a UART */
} LtPort;

/* The LtPorts under `root`, which is "" but in tests, in the order of their devices. */
GPtrArray *lt_ports_list(const char *root);
/* The port that `path` leads to, or NULL. */
LtPort *lt_ports_find(const GPtrArray *ports, const char *path);
/* Whether another port in the list has this one's model and serial number, or it has no serial number. */
bool lt_ports_is_anonymous(const GPtrArray *ports, const LtPort *port);
/* The USB port that was `lost`, under whatever name it now has, or NULL. An `anonymous` one must be in its old socket.
 */
const LtPort *lt_ports_find_again(const GPtrArray *ports, const LtPort *lost, bool anonymous);
/* Brings `timer` and `trigger` up to date, for a port that was listed before it was opened and set. */
void lt_port_check_latency(LtPort *port);
/* How the user can lower the latency, as the start of a sentence, to be freed; or NULL. */
char *lt_port_latency_remedy(const LtPort *port);
/* The longest that the port holds a byte. */
LtTime lt_port_latency(const LtPort *port, const LtSerial *serial);
void lt_port_free(void *port);

/* These take a port's name as the user gave it, and return a text to be freed. */

/* The device that the name leads to, or NULL. */
char *lt_port_resolve(const char *path);
/* A text that changes whenever a symbolic link of this name is made anew, or NULL if there is no such link. */
char *lt_port_link_stamp(const char *path);
/* Why the user cannot open the port, with the remedy; or NULL. */
char *lt_port_obstacle(const char *path);
