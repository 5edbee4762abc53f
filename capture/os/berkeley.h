/* SPDX-License-Identifier: GPL-2.0-or-later
 * The small differences between POSIX's sockets and Winsock, for socket.c. */
#pragma once

#include "capture/os/channel.h"

#ifdef _WIN32
#include <ws2tcpip.h>
typedef SOCKET LtSocket;
#define LT_SOCKET_ERROR(name) WSA##name
#define LT_REUSE_OPTION SO_EXCLUSIVEADDRUSE /* SO_REUSEADDR would take a port from the program that listens on it */
#define SHUT_WR SD_SEND
#ifndef TCP_KEEPIDLE /* since Windows 10 version 1709, and missing from mingw-w64 10 */
#define TCP_KEEPIDLE 3
#define TCP_KEEPCNT 16
#define TCP_KEEPINTVL 17
#endif
#else
#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
typedef int LtSocket;
#define LT_SOCKET_ERROR(name) name
#define LT_REUSE_OPTION SO_REUSEADDR
#endif

/* Comes before any other use of the network. */
void lt_berkeley_start(void);
/* Takes over a new socket, and stops it from blocking. Returns NULL for the result of a call that failed. */
LtChannel *lt_berkeley_adopt(LtSocket socket);
LtSocket lt_berkeley_socket(const LtChannel *channel);
/* Of the last call that failed. */
int lt_berkeley_error(void);
/* The system's words for an error, to be freed. */
char *lt_berkeley_describe(int cause);
/* Whether an attempt to connect has ended, either way. */
bool lt_berkeley_has_answer(const LtChannel *channel);
