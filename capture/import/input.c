/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads a file, a pipe or memory. What a pipe gave is kept for a second reading: the start in memory, the rest in a
 * temporary file. */
#include "capture/import/input.h"

#include "capture/core/error.h"
#include "capture/os/descriptor.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#define KEPT_IN_MEMORY (1 << 20)

struct LtInput {
    char *name;
    int fd;
    LtFdStatus status;
    bool piped, committed, ended;
    off_t origin; /* a file on standard input may be partly read already */
    uint64_t position, size;
    const uint8_t *memory; /* the first `memory_size` bytes */
    size_t memory_size;
    GByteArray *kept; /* owns `memory` for a pipe */
    int spool;        /* the `spool_size` bytes after those, or -1 */
    uint64_t spool_size;

    char **paths;  /* of a run, or NULL */
    size_t index;  /* among them */
    LtInput *file; /* that one, once it has been opened */
};

static LtInput *input_new(const char *name) {
    LtInput *input = g_new0(LtInput, 1);
    input->name = g_filename_display_name(name);
    input->fd = input->spool = -1;
    return input;
}

static gssize cannot_read(const LtInput *input, int number, GError **error) {
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "cannot read %s: %s; %s", input->name, g_strerror(number),
                number == EACCES ? "check its permissions" : "check the name of the log or capture");
    return -1;
}

LtInput *lt_input_open(const char *path, GError **error) {
    bool standard = strcmp(path, "-") == 0;
    g_autoptr(LtInput) input = input_new(standard ? "standard input" : path);
    input->fd = standard ? dup(STDIN_FILENO) : lt_fd_open(path);
    if (input->fd < 0 || !lt_fd_status(input->fd, &input->status)) {
        cannot_read(input, errno, error);
        return NULL;
    }
    if (!standard && input->status.kind == LT_FD_TERMINAL) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "%s is a serial port or a terminal; use linetap record for it",
                    input->name);
        return NULL;
    }
    input->piped = input->status.kind != LT_FD_FILE;
    if (input->piped) {
        input->kept = g_byte_array_new();
    } else {
        input->origin = lseek(input->fd, 0, SEEK_CUR);
        input->size = (uint64_t)MAX((off_t)input->status.size - input->origin, 0);
    }
    return g_steal_pointer(&input);
}

static void go_to_file(LtInput *input, size_t index) {
    g_clear_pointer(&input->file, lt_input_free);
    g_free(input->name);
    input->name = g_filename_display_name(input->paths[index]);
    input->index = index;
}

LtInput *lt_input_open_run(const char *const *paths, GError **error) {
    g_autoptr(LtInput) input = input_new(paths[0]);
    input->paths = g_strdupv((char **)paths);
    for (; *paths; paths++) {
        g_autoptr(LtInput) file = lt_input_open(*paths, error);
        if (!file)
            return NULL;
        input->size += file->size;
    }
    return g_steal_pointer(&input);
}

bool lt_input_next_file(LtInput *input) {
    if (!input->paths || !input->paths[input->index + 1])
        return false;
    go_to_file(input, input->index + 1);
    return true;
}

LtInput *lt_input_from_memory(const char *name, const void *bytes, size_t size) {
    LtInput *input = input_new(name);
    input->memory = bytes;
    input->size = input->memory_size = size;
    input->ended = true;
    return input;
}

static void free_file(LtInput *input) {
    if (input->fd >= 0)
        close(input->fd);
    if (input->spool >= 0)
        close(input->spool);
    if (input->kept)
        g_byte_array_unref(input->kept);
    g_free(input->name);
    g_free(input);
}

void lt_input_free(LtInput *input) {
    if (input->file)
        free_file(input->file);
    g_strfreev(input->paths);
    free_file(input);
}

static bool spool(LtInput *input, const uint8_t *bytes, size_t size) {
    if (input->spool < 0)
        input->spool = lt_fd_temporary();
    if (input->spool < 0)
        return false;
    for (size_t done = 0; done < size;) {
        ssize_t count = write(input->spool, bytes + done, size - done);
        if (count < 0)
            return false;
        done += (size_t)count;
    }
    input->spool_size += size;
    return true;
}

static bool keep(LtInput *input, const uint8_t *bytes, size_t size, GError **error) {
    if (input->memory_size < KEPT_IN_MEMORY) {
        input->memory = g_byte_array_append(input->kept, bytes, (guint)size)->data;
        input->memory_size += size;
        return true;
    }
    if (spool(input, bytes, size))
        return true;
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "cannot keep a copy of %s in %s: %s; set TMPDIR, or name a file",
                input->name, g_get_tmp_dir(), g_strerror(errno));
    return false;
}

static gssize read_next(LtInput *input, void *buffer, size_t size, GError **error) {
    if (input->position < input->memory_size) {
        size = MIN(size, input->memory_size - input->position);
        memcpy(buffer, input->memory + input->position, size);
        return (gssize)size;
    }
    uint64_t offset = input->position - input->memory_size;
    bool spooled = offset < input->spool_size;
    if (!spooled && input->ended)
        return 0;
    ssize_t count;
    do {
        if (input->piped && !spooled)
            count = read(input->fd, buffer, size);
        else
            count = lt_fd_read_at(spooled ? input->spool : input->fd, buffer, size, (uint64_t)input->origin + offset);
    } while (count < 0 && errno == EINTR);
    if (count < 0)
        return cannot_read(input, errno, error);
    if (!input->piped || spooled)
        return count;
    input->ended = count == 0;
    return input->committed || input->ended || keep(input, buffer, (size_t)count, error) ? count : -1;
}

gssize lt_input_read(LtInput *input, void *buffer, size_t size, GError **error) {
    if (input->paths && !input->file)
        input->file = lt_input_open(input->paths[input->index], error);
    LtInput *from = input->paths ? input->file : input;
    gssize count = from ? read_next(from, buffer, size, error) : -1;
    if (count <= 0)
        return count;
    input->position += (uint64_t)count;
    if (from != input)
        from->position += (uint64_t)count;
    return count;
}

gssize lt_input_read_fully(LtInput *input, void *buffer, size_t size, GError **error) {
    size_t done = 0;
    while (done < size) {
        gssize count = lt_input_read(input, (uint8_t *)buffer + done, size - done, error);
        if (count < 0)
            return -1;
        if (count == 0)
            break;
        done += (size_t)count;
    }
    return (gssize)done;
}

bool lt_input_wait(LtInput *input, GTimeSpan span) {
    if (!input->piped || input->ended || input->position < input->memory_size + input->spool_size)
        return true;
    GPollFD request = {input->fd, G_IO_IN};
    return g_poll(&request, 1, (int)(span / G_TIME_SPAN_MILLISECOND)) != 0;
}

void lt_input_seek(LtInput *input, uint64_t position) {
    if (input->paths)
        go_to_file(input, 0);
    input->position = position;
}

void lt_input_commit(LtInput *input) {
    input->committed = true;
}

const char *lt_input_name(const LtInput *input) {
    return input->name;
}

uint64_t lt_input_position(const LtInput *input) {
    return input->position;
}

uint64_t lt_input_size(const LtInput *input) {
    return input->size;
}

bool lt_input_check_output(const LtInput *input, const char *path, GError **error) {
    LtFdStatus out;
    bool same = strcmp(path, "-") == 0 ? lt_fd_status(STDOUT_FILENO, &out) && lt_fd_is_same_file(&input->status, &out)
                                       : lt_fd_is_at(&input->status, path);
    if (!same)
        return true;
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "%s is both the input and the output; write to another name",
                input->name);
    return false;
}
