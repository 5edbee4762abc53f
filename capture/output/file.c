/* SPDX-License-Identifier: GPL-2.0-or-later
 * One file, fifo or pipe that pcapng blocks go to. A file is only ever left with whole blocks. */
#include "capture/output/file.h"

#include "capture/core/error.h"
#include "capture/os/descriptor.h"
#include "capture/os/process.h"
#include "capture/output/pcapng.h"

#include <errno.h>
#include <unistd.h>

#define READER_RETRY_MS 20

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

static bool lock(const LtFile *file, GError **error) {
    if (lt_fd_lock(file->fd))
        return true;
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "%s is in use, being written by another recording or conversion: give -w another name, or stop that "
                "one first",
                file->path);
    return false;
}

/* Nothing in the file changes until it is locked. */
static bool take_over(LtFile *file, bool overwrite, GError **error) {
    LtFdStatus status;
    if (!lt_fd_status(file->fd, &status))
        return fail(file->path, errno, "", error);
    if (status.kind == LT_FD_TERMINAL) {
        g_set_error(
            error, LT_ERROR, LT_ERROR_USAGE,
            "%s is a terminal or a serial port, and a capture is binary: give -w a file, or pipe it to a program",
            file->path);
        return false;
    }
    file->regular = status.kind == LT_FD_FILE;
    file->linked = file->regular && file->named && status.linked;
    if ((file->regular || (file->named && status.kind == LT_FD_PIPE)) && !lock(file, error))
        return false;
    if (!file->regular || !file->named || lseek(file->fd, 0, SEEK_END) == 0)
        return true;
    if (overwrite)
        return (lt_fd_truncate(file->fd, 0) && lseek(file->fd, 0, SEEK_SET) == 0) || fail(file->path, errno, "", error);
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "%s already exists: give -w another name, or add --overwrite to replace it", file->path);
    return false;
}

static bool open_named(LtFile *file, bool overwrite, bool wait, GError **error) {
    file->fd = lt_fd_create(file->path, wait);
    if (file->fd >= 0)
        return take_over(file, overwrite, error);
    return errno == ENXIO || fail(file->path, errno, "", error);
}

LtFile *lt_file_open(const char *path, bool overwrite, bool wait, GError **error) {
    bool named = !g_str_equal(path, "-");
    LtFile *file = g_new(LtFile, 1);
    *file = (LtFile){.path = g_strdup(named ? path : "standard output"),
                     .blocks = g_byte_array_new(),
                     .fd = STDOUT_FILENO,
                     .named = named};
    if (named ? open_named(file, overwrite, wait, error) : take_over(file, overwrite, error))
        return file;
    lt_file_close(file, NULL);
    return NULL;
}

const char *lt_file_mishap(const LtFile *file) {
    LtFdStatus status;
    if (!file->linked || !lt_fd_status(file->fd, &status))
        return NULL;
    if (!status.linked)
        return "deleted";
    return status.size < file->written ? "emptied" : NULL;
}

/* For a fifo that has no reader yet. With no wait, it is no failure if none has come. */
static bool find_reader(LtFile *file, LtTime wait, GError **error) {
    for (LtTime left = MIN(wait, LT_FILE_SHORT_WAIT);; left -= READER_RETRY_MS * LT_MILLISECOND) {
        if (!open_named(file, false, false, error))
            return false;
        if (file->fd >= 0 || wait == LT_FILE_NO_WAIT)
            return true;
        if (left <= 0 || !lt_process_pause(READER_RETRY_MS))
            break;
    }
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "no program opened the fifo %s to read it, so the recording is lost: start its reader, or write to a "
                "file",
                file->path);
    return false;
}

static bool fail_writing(LtFile *file, int number, GError **error) {
    const char *outcome = "";
    if (file->regular) {
        uint64_t torn = file->sent - lt_pcapng_whole_blocks(file->blocks->data, file->sent);
        if (lt_fd_truncate(file->fd, (uint64_t)lseek(file->fd, 0, SEEK_CUR) - torn) && file->written > torn)
            outcome = ". What was written so far is kept";
    }
    return fail(file->path, number, outcome, error);
}

static bool drop_draft(LtFile *file) {
    file->has_draft = file->has_draft && !lt_fd_truncate(file->fd, file->written);
    return !file->has_draft;
}

/* If there is no room for it, the next flush says so. */
void lt_file_draft(LtFile *file, const GByteArray *blocks) {
    if (!drop_draft(file))
        return;
    file->has_draft = true;
    if (lt_fd_write_at(file->fd, blocks->data, blocks->len, file->written) != (gssize)blocks->len)
        drop_draft(file);
}

bool lt_file_flush(LtFile *file, LtTime wait, GError **error) {
    if (file->fd < 0 && !find_reader(file, wait, error))
        return false;
    if (lt_file_queued(file) && !drop_draft(file))
        return fail(file->path, errno, "", error);
    while (file->fd >= 0 && lt_file_queued(file)) {
        const uint8_t *rest = file->blocks->data + file->sent;
        gssize taken = file->regular ? write(file->fd, rest, lt_file_queued(file))
                                     : lt_fd_offer(file->fd, rest, lt_file_queued(file), wait);
        if (!file->regular && !taken) {
            if (wait == LT_FILE_NO_WAIT)
                break;
            g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                        "stopped while the reader of %s was %zu bytes behind, and those are lost: let it catch up, or "
                        "write to a file",
                        file->path, lt_file_queued(file));
            return false;
        }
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
    bool closed = !file->named || file->fd < 0 || close(file->fd) == 0 || fail(file->path, errno, "", error);
    g_byte_array_unref(file->blocks);
    g_free(file->path);
    g_free(file);
    return closed;
}

void lt_file_discard(LtFile *file) {
    g_autofree char *path = file->named && file->regular ? g_strdup(file->path) : NULL;
    lt_file_close(file, NULL);
    if (path && !g_file_test(path, G_FILE_TEST_IS_SYMLINK))
        unlink(path);
}
