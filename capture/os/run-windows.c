/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs another program on Windows. What it prints goes to temporary files, which cannot fill as pipes do. */
#include "capture/core/error.h"
#include "capture/os/descriptor.h"
#include "capture/os/process.h"
#include "capture/os/win32.h"

#include <errno.h>
#include <io.h>

/* An exit status with these bits set is the code of an exception. */
#define CRASH_BITS 0xc0000000

/* By the rules of CommandLineToArgvW: backslashes count double only before a quotation mark. */
static void append_quoted(GString *line, const char *word) {
    g_string_append(line, line->len ? " \"" : "\"");
    for (size_t backslashes = 0;; word++) {
        for (size_t i = 0; (*word == '"' || !*word) && i < backslashes + (*word == '"'); i++)
            g_string_append_c(line, '\\');
        if (!*word)
            break;
        backslashes = *word == '\\' ? backslashes + 1 : 0;
        g_string_append_c(line, *word);
    }
    g_string_append_c(line, '"');
}

static gunichar2 *command_line(const char *const *argv) {
    g_autoptr(GString) line = g_string_new(NULL);
    for (; *argv; argv++)
        append_quoted(line, *argv);
    return lt_win32_widen(line->str);
}

static gunichar2 *environment_block(char **environment) {
    GArray *block = g_array_new(TRUE, TRUE, sizeof(gunichar2));
    for (; *environment; environment++) {
        g_autofree gunichar2 *entry = lt_win32_widen(*environment);
        g_array_append_vals(block, entry, (guint)wcslen(entry) + 1);
    }
    return (gunichar2 *)g_array_free(block, FALSE);
}

static HANDLE to_inherit(int fd) {
    HANDLE handle = (HANDLE)_get_osfhandle(fd);
    SetHandleInformation(handle, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
    return handle;
}

/* Closes the file, and returns its text with lines that end as on other systems. */
static char *take_text(int fd) {
    GString *text = g_string_new(NULL);
    char part[16384];
    uint64_t offset = 0;
    for (gssize count; fd >= 0 && (count = lt_fd_read_at(fd, part, sizeof part, offset)) > 0;
         offset += (uint64_t)count) {
        for (gssize i = 0; i < count; i++) {
            if (part[i] == '\n' && text->len && text->str[text->len - 1] == '\r')
                g_string_truncate(text, text->len - 1);
            g_string_append_c(text, part[i]);
        }
    }
    if (fd >= 0)
        close(fd);
    return g_string_free(text, FALSE);
}

static int run(const char *const *argv, char **environment, STARTUPINFOW *streams, GError **error) {
    g_autofree gunichar2 *line = command_line(argv);
    g_autofree gunichar2 *block = environment ? environment_block(environment) : NULL;
    PROCESS_INFORMATION child;
    DWORD status = 0;
    /* The child inherits this, so that a missing DLL or a crash opens no dialog. */
    SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
    if (!CreateProcessW(NULL, line, NULL, NULL, TRUE, CREATE_UNICODE_ENVIRONMENT, block, NULL, streams, &child)) {
        g_autofree char *cause = lt_win32_describe(GetLastError());
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "cannot run %s (%s)", argv[0], cause);
        return -1;
    }
    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &status);
    CloseHandle(child.hThread);
    CloseHandle(child.hProcess);
    if ((status & CRASH_BITS) != CRASH_BITS)
        return (int)(status & INT_MAX);
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%s has crashed (code 0x%08lx)", argv[0], status);
    return -1;
}

int lt_process_run(const char *const *argv, char **environment, char **output, char **complaints, GError **error) {
    int out = lt_fd_temporary(), err = lt_fd_temporary(), status = -1;
    if (out < 0 || err < 0)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "cannot make a file in %s (%s): set TEMP", g_get_tmp_dir(),
                    g_strerror(errno));
    else
        status = run(argv, environment,
                     &(STARTUPINFOW){.cb = sizeof(STARTUPINFOW),
                                     .dwFlags = STARTF_USESTDHANDLES,
                                     .hStdOutput = to_inherit(out),
                                     .hStdError = to_inherit(err)},
                     error);
    *output = take_text(out);
    *complaints = take_text(err);
    return status;
}
