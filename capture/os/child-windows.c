/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs another program on Windows. */
#include "capture/core/error.h"
#include "capture/os/child.h"
#include "capture/os/win32.h"

#include <fcntl.h>
#include <io.h>

#define PIPE_SIZE 65536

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

/* Returns our end of a new pipe, or NULL. `theirs` is for the child to inherit. */
static FILE *make_pipe(bool to_child, HANDLE *theirs) {
    HANDLE ours = NULL;
    if (!CreatePipe(to_child ? theirs : &ours, to_child ? &ours : theirs, NULL, PIPE_SIZE))
        return NULL;
    SetHandleInformation(*theirs, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
    return fdopen(_open_osfhandle((intptr_t)ours, O_NOINHERIT | (to_child ? O_WRONLY : O_RDONLY)),
                  to_child ? "wb" : "rb");
}

bool lt_child_start(LtChild *child, const char *const *argv, GError **error) {
    g_autofree gunichar2 *line = command_line(argv);
    STARTUPINFOW streams = {.cb = sizeof streams, .dwFlags = STARTF_USESTDHANDLES};
    PROCESS_INFORMATION process = {0};
    /* The child inherits this, so that a missing DLL or a crash opens no dialog. */
    SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
    child->input = make_pipe(true, &streams.hStdInput);
    child->output = make_pipe(false, &streams.hStdOutput);
    child->errors = make_pipe(false, &streams.hStdError);
    bool started = child->input && child->output && child->errors &&
                   CreateProcessW(NULL, line, NULL, NULL, TRUE, 0, NULL, NULL, &streams, &process);
    if (!started) {
        g_autofree char *cause = lt_win32_describe(GetLastError());
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "cannot run %s (%s)", argv[0], cause);
        g_clear_pointer(&child->input, fclose);
        g_clear_pointer(&child->output, fclose);
        g_clear_pointer(&child->errors, fclose);
    }
    child->pid = process.hProcess;
    CloseHandle(process.hThread);
    CloseHandle(streams.hStdInput);
    CloseHandle(streams.hStdOutput);
    CloseHandle(streams.hStdError);
    return started;
}

/* An exit status with its top bit set is the code of an exception. */
int lt_child_wait(const LtChild *child, GError **error) {
    DWORD status = 0;
    WaitForSingleObject(child->pid, INFINITE);
    GetExitCodeProcess(child->pid, &status);
    CloseHandle(child->pid);
    if (status <= INT_MAX)
        return (int)status;
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "the code 0x%08lx", status);
    return -1;
}
