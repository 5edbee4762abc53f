/* SPDX-License-Identifier: GPL-2.0-or-later
 * One file, fifo or pipe that pcapng blocks go to. A file is only ever left with whole blocks. */
#include "capture/output/file.h"

#include "capture/core/error.h"
#include "capture/output/pcapng.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct {
    int number;
    const char *remedy;
} remedies[] = {
    {ENOSPC, "the disk is full, so free some space or write to another disk"},
    {EDQUOT, "the disk quota is used up, so free some space or write to another disk"},
    {EFBIG, "split the capture with --ring-buffer filesize:KB, or raise the limit"},
    {ENOENT, "make its folder first, or give another path to -w"},
    {EISDIR, "give -w the name of a file"},
};

static bool fail(const char *path, int number, const char *outcome, GError **error) {
    const char *remedy = "give -w a place that you can write to";
    for (size_t i = 0; i < G_N_ELEMENTS(remedies); i++) {
        if (remedies[i].number == number)
            remedy = remedies[i].remedy;
    }
    g_set_error(error, LT_ERROR, number == EPIPE ? LT_ERROR_READER_GONE : LT_ERROR_FAILED, "cannot write %s: %s; %s%s",
                path, g_strerror(number), remedy, outcome);
    return false;
}

static int open_named(const char *path, bool overwrite, GError **error) {
    struct stat status;
    if (!overwrite && stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0) {
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "%s already exists: give -w another name, or add --overwrite to replace it", path);
        return -1;
    }
    int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY | (overwrite ? O_TRUNC : 0), 0666);
    if (fd < 0)
        fail(path, errno, "", error);
    return fd;
}

LtFile *lt_file_open(const char *path, bool overwrite, GError **error) {
    bool named = !g_str_equal(path, "-");
    int fd = named ? open_named(path, overwrite, error) : STDOUT_FILENO;
    if (fd < 0)
        return NULL;
    struct stat status;
    LtFile *file = g_new(LtFile, 1);
    *file = (LtFile){.path = g_strdup(named ? path : "standard output"),
                     .blocks = g_byte_array_new(),
                     .fd = fd,
                     .regular = fstat(fd, &status) == 0 && S_ISREG(status.st_mode),
                     .named = named};
    if (!isatty(fd))
        return file;
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                "%s is a terminal or a serial port, and a capture is binary: give -w a file, or pipe it to a program",
                file->path);
    lt_file_close(file, NULL);
    return NULL;
}

static bool fail_writing(LtFile *file, int number, GError **error) {
    const char *outcome = "";
    if (file->regular) {
        off_t torn = (off_t)(file->sent - lt_pcapng_whole_blocks(file->blocks->data, file->sent));
        if (ftruncate(file->fd, lseek(file->fd, 0, SEEK_CUR) - torn) == 0 && file->written > (uint64_t)torn)
            outcome = ". What was written so far is kept";
    }
    return fail(file->path, number, outcome, error);
}

/* A pipe that polls as writable has room for PIPE_BUF bytes, so its flags, which others may share, can stay. */
static bool has_room(const LtFile *file, bool wait) {
    struct pollfd request = {.fd = file->fd, .events = POLLOUT};
    return poll(&request, 1, wait ? -1 : 0) > 0;
}

static bool drop_draft(LtFile *file) {
    file->has_draft = file->has_draft && ftruncate(file->fd, (off_t)file->written) != 0;
    return !file->has_draft;
}

/* If there is no room for it, the next flush says so. */
void lt_file_draft(LtFile *file, const GByteArray *blocks) {
    if (!drop_draft(file))
        return;
    file->has_draft = true;
    if (pwrite(file->fd, blocks->data, blocks->len, (off_t)file->written) != (ssize_t)blocks->len)
        drop_draft(file);
}

bool lt_file_flush(LtFile *file, bool wait, GError **error) {
    if (lt_file_queued(file) && !drop_draft(file))
        return fail(file->path, errno, "", error);
    while (lt_file_queued(file)) {
        if (!file->regular && !has_room(file, wait)) {
            if (!wait)
                break;
            g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                        "stopped while the reader of %s was %zu bytes behind, and those are lost: let it catch up, or "
                        "write to a file",
                        file->path, lt_file_queued(file));
            return false;
        }
        size_t size = file->regular ? lt_file_queued(file) : MIN(lt_file_queued(file), PIPE_BUF);
        ssize_t taken = write(file->fd, file->blocks->data + file->sent, size);
        if (taken < 0 && errno != EINTR && errno != EAGAIN)
            return fail_writing(file, errno, error);
        file->sent += (size_t)MAX(taken, 0);
        file->written += (size_t)MAX(taken, 0);
    }
    if (file->sent >= lt_file_queued(file)) {
        g_byte_array_remove_range(file->blocks, 0, (unsigned)file->sent);
        file->sent = 0;
    }
    return true;
}

bool lt_file_close(LtFile *file, GError **error) {
    bool closed = !file->named || close(file->fd) == 0 || fail(file->path, errno, "", error);
    g_byte_array_unref(file->blocks);
    g_free(file->path);
    g_free(file);
    return closed;
}

void lt_file_discard(LtFile *file) {
    struct stat status;
    if (file->named && lstat(file->path, &status) == 0 && S_ISREG(status.st_mode))
        unlink(file->path);
    lt_file_close(file, NULL);
}
