/* SPDX-License-Identifier: GPL-2.0-or-later
 * Files, pipes and standard streams, as C's descriptors. What fails here sets errno. */
#pragma once

#include "capture/core/link.h"

typedef enum { LT_FD_FILE, LT_FD_PIPE, LT_FD_TERMINAL /* or a serial port */, LT_FD_OTHER } LtFdKind;

typedef struct {
    LtFdKind kind;
    bool linked; /* it has a name in some folder */
    uint64_t size;
    uint64_t volume, index; /* together they tell one file from another */
} LtFdStatus;

/* Opens for reading. */
int lt_fd_open(const char *path);
/* Opens for writing, makes the file if it is missing, and empties nothing. Without `wait`, a fifo that has no reader
 * fails with ENXIO. */
int lt_fd_create(const char *path, bool wait);
/* Keeps a fifo or a named pipe open, so that its reader sees no end before the result is closed. */
int lt_fd_hold_pipe(const char *path);
/* A file that goes when it is closed. */
int lt_fd_temporary(void);

bool lt_fd_status(int fd, LtFdStatus *status);

static inline bool lt_fd_is_same_file(const LtFdStatus *a, const LtFdStatus *b) {
    return a->kind == LT_FD_FILE && b->kind == LT_FD_FILE && a->volume == b->volume && a->index == b->index;
}

/* Whether `path` names the regular file that has this status. */
bool lt_fd_is_at(const LtFdStatus *status, const char *path);
/* False if another process has the lock, which goes when its process does. A file system that has no locks grants it.
 */
bool lt_fd_lock(int fd);
/* These three leave the descriptor's position alone. */
gssize lt_fd_read_at(int fd, void *buffer, size_t size, uint64_t offset);
gssize lt_fd_write_at(int fd, const void *bytes, size_t size, uint64_t offset);
bool lt_fd_truncate(int fd, uint64_t size);
/* Writes some of the bytes to a pipe or a terminal. Returns 0 if there was no room for `wait`, or a signal was caught.
 * A `wait` of INT64_MAX has no end. */
gssize lt_fd_offer(int fd, const void *bytes, size_t size, LtTime wait);
