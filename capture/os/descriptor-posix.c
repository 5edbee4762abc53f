/* SPDX-License-Identifier: GPL-2.0-or-later
 * Files, pipes and standard streams on a POSIX system. */
#include "capture/os/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

int lt_fd_open(const char *path) {
    return open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
}

int lt_fd_create(const char *path, bool wait) {
    struct stat status;
    bool may_lack_reader = !wait && stat(path, &status) == 0 && S_ISFIFO(status.st_mode);
    int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY | (may_lack_reader ? O_NONBLOCK : 0), 0666);
    if (fd < 0 && errno == ENXIO && !may_lack_reader)
        errno = ENODEV;
    return fd;
}

int lt_fd_hold_pipe(const char *path) {
    return open(path, O_WRONLY | O_CLOEXEC);
}

int lt_fd_temporary(void) {
    g_autofree char *path = g_build_filename(g_get_tmp_dir(), "linetap-XXXXXX", NULL);
    int fd = g_mkstemp(path);
    if (fd >= 0)
        unlink(path);
    return fd;
}

static LtFdKind kind_of(int fd, mode_t mode) {
    if (S_ISREG(mode))
        return LT_FD_FILE;
    if (S_ISFIFO(mode))
        return LT_FD_PIPE;
    return isatty(fd) ? LT_FD_TERMINAL : LT_FD_OTHER;
}

bool lt_fd_status(int fd, LtFdStatus *status) {
    struct stat raw;
    if (fstat(fd, &raw) != 0)
        return false;
    *status = (LtFdStatus){kind_of(fd, raw.st_mode), raw.st_nlink > 0, (uint64_t)raw.st_size, raw.st_dev, raw.st_ino};
    return true;
}

bool lt_fd_is_at(const LtFdStatus *status, const char *path) {
    struct stat other;
    return status->kind == LT_FD_FILE && stat(path, &other) == 0 && other.st_dev == status->volume &&
           other.st_ino == status->index;
}

bool lt_fd_lock(int fd) {
    struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    return fcntl(fd, F_SETLK, &whole) == 0 || (errno != EAGAIN && errno != EACCES);
}

gssize lt_fd_read_at(int fd, void *buffer, size_t size, uint64_t offset) {
    return pread(fd, buffer, size, (off_t)offset);
}

gssize lt_fd_write_at(int fd, const void *bytes, size_t size, uint64_t offset) {
    return pwrite(fd, bytes, size, (off_t)offset);
}

bool lt_fd_truncate(int fd, uint64_t size) {
    return ftruncate(fd, (off_t)size) == 0;
}

/* A pipe that polls as writable has room for PIPE_BUF bytes, so its flags, which others may share, can stay. */
gssize lt_fd_offer(int fd, const void *bytes, size_t size, LtTime wait) {
    struct pollfd request = {.fd = fd, .events = POLLOUT};
    while (poll(&request, 1, wait == INT64_MAX ? -1 : (int)(wait / LT_MILLISECOND)) > 0) {
        ssize_t taken = write(fd, bytes, MIN(size, PIPE_BUF));
        if (taken >= 0 || (errno != EINTR && errno != EAGAIN))
            return taken;
    }
    return 0;
}
