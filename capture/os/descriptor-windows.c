/* SPDX-License-Identifier: GPL-2.0-or-later
 * Files, pipes and standard streams on Windows. */
#include "capture/os/descriptor.h"
#include "capture/os/win32.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <io.h>

#define FLAGS (O_BINARY | O_NOINHERIT)
#define PIPE_PREFIX "\\\\.\\pipe\\"
#define ROOM_RETRY_MS 5
/* A lock keeps readers out, so it is put on a byte far past the end of any file. */
#define LOCKED_OFFSET_HIGH 0x7fffffff

/* A named pipe takes one client, so whoever opens the held one gets a copy of its descriptor. */
static struct {
    char *path;
    int fd;
} held;

static HANDLE handle_of(int fd) {
    return (HANDLE)_get_osfhandle(fd);
}

static int open_path(const char *path, int flags) {
    int fd = g_open(path, flags | FLAGS, 0666);
    if (fd < 0 && errno == EACCES)
        errno = g_file_test(path, G_FILE_TEST_IS_DIR) ? EISDIR : EACCES;
    return fd;
}

int lt_fd_open(const char *path) {
    return open_path(path, O_RDONLY);
}

int lt_fd_create(const char *path, bool wait G_GNUC_UNUSED) {
    if (g_strcmp0(path, held.path) == 0)
        return dup(held.fd);
    bool pipe = g_ascii_strncasecmp(path, PIPE_PREFIX, strlen(PIPE_PREFIX)) == 0;
    return open_path(path, pipe ? O_WRONLY : O_WRONLY | O_CREAT);
}

int lt_fd_hold_pipe(const char *path) {
    held.fd = open_path(path, O_WRONLY);
    held.path = held.fd < 0 ? NULL : g_strdup(path);
    return held.fd;
}

int lt_fd_temporary(void) {
    g_autofree char *path = g_build_filename(g_get_tmp_dir(), "linetap-XXXXXX", NULL);
    return g_mkstemp_full(path, O_RDWR | O_TEMPORARY | FLAGS, 0600);
}

/* NUL is a character device too. */
static LtFdKind kind_of(HANDLE handle) {
    DWORD type = GetFileType(handle), mode = 0;
    if (type == FILE_TYPE_DISK || type == FILE_TYPE_PIPE)
        return type == FILE_TYPE_DISK ? LT_FD_FILE : LT_FD_PIPE;
    return GetConsoleMode(handle, &mode) || GetCommMask(handle, &mode) ? LT_FD_TERMINAL : LT_FD_OTHER;
}

bool lt_fd_status(int fd, LtFdStatus *status) {
    HANDLE handle = handle_of(fd);
    BY_HANDLE_FILE_INFORMATION file;
    *status = (LtFdStatus){.kind = kind_of(handle)};
    if (status->kind != LT_FD_FILE)
        return handle != INVALID_HANDLE_VALUE;
    if (!GetFileInformationByHandle(handle, &file)) {
        errno = EIO;
        return false;
    }
    status->linked = file.nNumberOfLinks > 0;
    status->size = (uint64_t)file.nFileSizeHigh << 32 | file.nFileSizeLow;
    status->volume = file.dwVolumeSerialNumber;
    status->index = (uint64_t)file.nFileIndexHigh << 32 | file.nFileIndexLow;
    return true;
}

/* Opening a pipe or a port to look at it would disturb it. */
bool lt_fd_is_at(const LtFdStatus *status, const char *path) {
    bool may_be =
        status->kind == LT_FD_FILE && !g_str_has_prefix(path, "\\\\.\\") && g_file_test(path, G_FILE_TEST_IS_REGULAR);
    int fd = may_be ? lt_fd_open(path) : -1;
    if (fd < 0)
        return false;
    LtFdStatus other;
    bool same = lt_fd_status(fd, &other) && lt_fd_is_same_file(status, &other);
    close(fd);
    return same;
}

bool lt_fd_lock(int fd) {
    OVERLAPPED place = {.OffsetHigh = LOCKED_OFFSET_HIGH};
    return GetFileType(handle_of(fd)) != FILE_TYPE_DISK ||
           LockFileEx(handle_of(fd), LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, &place) ||
           GetLastError() != ERROR_LOCK_VIOLATION;
}

/* Returns where the descriptor was. */
static int64_t move_to(int fd, int64_t offset) {
    int64_t position = _telli64(fd);
    _lseeki64(fd, offset, SEEK_SET);
    return position;
}

gssize lt_fd_read_at(int fd, void *buffer, size_t size, uint64_t offset) {
    int64_t position = move_to(fd, (int64_t)offset);
    gssize count = read(fd, buffer, (unsigned)MIN(size, INT_MAX));
    move_to(fd, position);
    return count;
}

gssize lt_fd_write_at(int fd, const void *bytes, size_t size, uint64_t offset) {
    int64_t position = move_to(fd, (int64_t)offset);
    gssize count = write(fd, bytes, (unsigned)MIN(size, INT_MAX));
    move_to(fd, position);
    return count;
}

bool lt_fd_truncate(int fd, uint64_t size) {
    return _chsize_s(fd, (int64_t)size) == 0;
}

static gssize write_handle(HANDLE handle, const void *bytes, size_t size) {
    DWORD taken = 0;
    if (WriteFile(handle, bytes, (DWORD)size, &taken, NULL))
        return (gssize)taken;
    DWORD cause = GetLastError();
    errno = cause == ERROR_NO_DATA || cause == ERROR_BROKEN_PIPE || cause == ERROR_PIPE_NOT_CONNECTED ? EPIPE : EIO;
    return -1;
}

/* Other programs may share the pipe, so it is made to block again. What is not a pipe is simply written to. */
static gssize write_without_waiting(HANDLE handle, const void *bytes, size_t size) {
    bool changed = SetNamedPipeHandleState(handle, &(DWORD){PIPE_NOWAIT}, NULL, NULL);
    gssize taken = write_handle(handle, bytes, size);
    if (changed)
        SetNamedPipeHandleState(handle, &(DWORD){PIPE_WAIT}, NULL, NULL);
    return taken;
}

/* A pipe that does not wait refuses what is larger than its whole buffer, whose default is 4096 bytes. */
gssize lt_fd_offer(int fd, const void *bytes, size_t size, LtTime wait) {
    size = MIN(size, LT_CHANNEL_WHOLE_WRITE);
    if (wait == INT64_MAX)
        return write_handle(handle_of(fd), bytes, size);
    for (gint64 end = g_get_monotonic_time() + wait / LT_MICROSECOND;; Sleep(ROOM_RETRY_MS)) {
        gssize taken = write_without_waiting(handle_of(fd), bytes, size);
        if (taken || g_get_monotonic_time() >= end)
            return taken;
    }
}
