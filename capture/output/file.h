/* SPDX-License-Identifier: GPL-2.0-or-later
 * One file, fifo or pipe that pcapng blocks go to. A file is only ever left with whole blocks. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    char *path;
    GByteArray *blocks; /* append whole ones here */
    size_t sent;        /* how much of `blocks` a pipe has taken */
    uint64_t written;
    int fd;
    bool regular, named;
    bool has_draft;
} LtFile;

/* "-" is standard output. Without `overwrite`, a file that holds anything is refused. */
LtFile *lt_file_open(const char *path, bool overwrite, GError **error);
/* Hands the blocks to the kernel. Without `wait`, what a pipe has no room for stays queued. */
bool lt_file_flush(LtFile *file, bool wait, GError **error);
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
