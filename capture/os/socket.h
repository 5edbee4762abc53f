/* SPDX-License-Identifier: GPL-2.0-or-later
 * TCP sockets as channels. An error from here holds only the system's words for the cause. */
#pragma once

#include "capture/os/channel.h"

typedef struct addrinfo LtAddress;

/* The first of a list. */
LtAddress *lt_address_look_up(const char *host, const char *port, GError **error);
/* NULL after the last. */
const LtAddress *lt_address_next(const LtAddress *address);
void lt_address_free(LtAddress *list);

/* Begins to connect. */
LtChannel *lt_socket_dial(const LtAddress *address, GError **error);
/* Whether the connection is made. `error` is set if the attempt has failed, or is `overdue` and still going on. */
bool lt_socket_is_connected(LtChannel *socket, bool overdue, GError **error);

/* A listener has input while a caller waits. */
LtChannel *lt_socket_listen(const LtAddress *address, GError **error);
/* NULL if no caller waits. Unless `caller` is NULL, it gets the caller's address, to be freed. */
LtChannel *lt_socket_accept(LtChannel *listener, char **caller);

/* As lt_channel_read, but leaves the bytes to be read again. */
gssize lt_socket_peek(LtChannel *socket, void *buffer, size_t size);
/* Of a socket whose input has ended: whether it can still be sent to. */
bool lt_socket_is_half_open(LtChannel *socket);
/* Tells the other end that nothing more will be sent. */
void lt_socket_half_close(LtChannel *socket);
