/* SPDX-License-Identifier: GPL-2.0-or-later
 * A stream of bytes that never blocks: an open port, a socket, or one of Wireshark's control pipes. */
#pragma once

#include "capture/core/link.h"

/* What a read or a write returns in place of a length. */
enum { LT_CHANNEL_ENDED = 0, LT_CHANNEL_NOT_YET = -1, LT_CHANNEL_BROKEN = -2 };

/* A pipe takes a write of at most this many bytes whole, or not at all. */
#define LT_CHANNEL_WHOLE_WRITE 4096

typedef struct LtChannel LtChannel;

/* Opens a fifo or a named pipe that another program has made. Returns NULL if there is none. */
LtChannel *lt_channel_open_pipe(const char *path);
void lt_channel_close(LtChannel *channel);

gssize lt_channel_read(LtChannel *channel, void *buffer, size_t size);
gssize lt_channel_write(LtChannel *channel, const void *bytes, size_t size);
/* Waits for at most `span`, and says whether a read would have bytes or an end to report. */
bool lt_channel_await_input(LtChannel *channel, LtTime span);
