/* SPDX-License-Identifier: GPL-2.0-or-later
 * One file, fifo or pipe that pcapng blocks go to. A file is only ever left with whole blocks. */
#pragma once

#include "capture/core/link.h"

/* How long a flush waits for a reader that takes nothing. */
#define LT_FILE_NO_WAIT 0
#define LT_FILE_SHORT_WAIT (2 * LT_SECOND)
#define LT_FILE_ENDLESS_WAIT INT64_MAX

typedef struct {
    char *path;
    GByteArray *blocks; /* append whole ones here */
    size_t sent;        /* how much of `blocks` a pipe has taken */
    uint64_t written;
    int fd; /* -1 for a fifo that has no reader yet */
    bool regular, named;
    bool linked; /* it had a name in a folder when it was opened */
    bool has_draft;
} LtFile;

/* "-" is standard output. A file that another linetap is writing is refused, and so, without `overwrite`, is one that
 * holds anything. Without `wait`, a fifo needs no reader yet. */
LtFile *lt_file_open(const char *path, bool overwrite, bool wait, GError **error);
/* Hands the blocks to the kernel. With LT_FILE_NO_WAIT, what a pipe has no room for stays queued. Any other wait fails
 * when the reader has taken nothing for that long, or a signal is caught. */
bool lt_file_flush(LtFile *file, LtTime wait, GError **error);
/* "deleted" or "emptied" if another program has done that to a named file, and otherwise NULL. */
const char *lt_file_mishap(const LtFile *file);
/* Ends a named, regular file with blocks that the next draft or flush takes away again. Flush first. */
void lt_file_draft(LtFile *file, const GByteArray *blocks);
/* Frees the file without flushing it. */
bool lt_file_close(LtFile *file, GError **error);
/* Closes it, and removes it if it is a file. */
void lt_file_discard(LtFile *file);

static inline size_t lt_file_queued(const LtFile *file) {
    return file->blocks->len - file->sent;
}

static inline uint64_t lt_file_size(const LtFile *file) {
    return file->written + lt_file_queued(file);
}
