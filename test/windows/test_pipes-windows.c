/* SPDX-License-Identifier: GPL-2.0-or-later
 * Plays Wireshark's part towards linetap.exe, on named pipes, and tests the running of programs. */
#include "capture/os/child.h"
#include "capture/os/descriptor.h"
#include "capture/os/process.h"
#include "capture/os/win32.h"

#include <errno.h>
#include <io.h>
#include <stdio.h>

#define PATIENCE (60 * G_TIME_SPAN_SECOND)
#define PIPE_SIZE 65536

typedef struct {
    char name[64];
    HANDLE handle;
    GByteArray *received;
} Pipe;

static Pipe make_pipe(const char *purpose) {
    Pipe pipe = {.received = g_byte_array_new()};
    g_snprintf(pipe.name, sizeof pipe.name, "\\\\.\\pipe\\linetap_%s_%lu", purpose, GetCurrentProcessId());
    pipe.handle = CreateNamedPipeA(pipe.name, PIPE_ACCESS_DUPLEX, PIPE_TYPE_BYTE, 1, PIPE_SIZE, PIPE_SIZE, 0, NULL);
    g_assert_true(pipe.handle != INVALID_HANDLE_VALUE);
    return pipe;
}

static void await_text(const Pipe *pipe, const char *text) {
    gint64 end = g_get_monotonic_time() + PATIENCE;
    while (!memmem(pipe->received->data, pipe->received->len, text, strlen(text))) {
        uint8_t more[PIPE_SIZE];
        DWORD length = 0;
        if (PeekNamedPipe(pipe->handle, NULL, 0, NULL, &length, NULL) && length &&
            ReadFile(pipe->handle, more, sizeof more, &length, NULL))
            g_byte_array_append(pipe->received, more, length);
        else
            Sleep(10);
        g_assert_cmpint(g_get_monotonic_time(), <, end);
    }
}

static HANDLE start_extcap(const Pipe *fifo, const char *more) {
    g_autofree char *self = lt_process_path();
    g_autofree char *program = g_canonicalize_filename("../../bin/linetap.exe", self);
    g_autofree char *line =
        g_strdup_printf("\"%s\" --capture --extcap-interface linetap-demo --fifo %s %s", program, fifo->name, more);
    g_autofree gunichar2 *wide = lt_win32_widen(line);
    PROCESS_INFORMATION child;
    g_assert_true(CreateProcessW(NULL, wide, NULL, NULL, FALSE, 0, NULL, NULL,
                                 &(STARTUPINFOW){.cb = sizeof(STARTUPINFOW)}, &child));
    return child.hProcess;
}

static void test_toolbar(void) {
    static const char note_and_press[] = "T\0\0\x0f\0\1VTR 2 stalled"
                                         "T\0\0\2\1\1";
    Pipe fifo = make_pipe("fifo"), in = make_pipe("in"), out = make_pipe("out");
    g_autofree char *controls = g_strdup_printf("--extcap-control-in %s --extcap-control-out %s", in.name, out.name);
    HANDLE extcap = start_extcap(&fifo, controls);
    await_text(&out, "Recording started.");
    await_text(&out, " packets, 0 errors");
    g_assert_true(WriteFile(in.handle, note_and_press, sizeof note_and_press - 1, &(DWORD){0}, NULL));
    await_text(&fifo, "VTR 2 stalled");
    await_text(&out, "Marked: VTR 2 stalled");
    g_assert_cmpmem(fifo.received->data, 4, "\n\r\r\n", 4);

    DWORD status = 1;
    CloseHandle(fifo.handle);
    g_assert_cmpuint(WaitForSingleObject(extcap, PATIENCE / G_TIME_SPAN_MILLISECOND), ==, WAIT_OBJECT_0);
    GetExitCodeProcess(extcap, &status);
    g_assert_cmpuint(status, ==, 0);
}

static void test_a_full_pipe_does_not_block(void) {
    static const uint8_t bytes[1000];
    Pipe pipe = make_pipe("full");
    int fd = lt_fd_create(pipe.name, false);
    gssize total = 0, taken = 0;
    while ((taken = lt_fd_offer(fd, bytes, sizeof bytes, 0)) > 0)
        total += taken;
    DWORD waiting = 0;
    PeekNamedPipe(pipe.handle, NULL, 0, NULL, &waiting, NULL);
    g_assert_cmpint(taken, ==, 0);
    g_assert_cmpint(total, >, PIPE_SIZE / 2);
    g_assert_cmpint(total, ==, waiting);
    CloseHandle(pipe.handle);
    taken = lt_fd_offer(fd, bytes, sizeof bytes, 0);
    g_assert_true(taken < 0 && errno == EPIPE);
    close(fd);
}

static void test_arguments_reach_a_program_whole(void) {
    g_autofree char *self = lt_process_path();
    g_autofree char *output = NULL;
    g_autofree char *complaints = NULL;
    const char *argv[] = {self, "echo", "a b", "", "x == \"y\"", "C:\\a b\\", "\\\\\"", NULL};
    g_assert_cmpint(lt_child_run(argv, &output, &complaints, NULL), ==, 3);
    g_assert_cmpstr(output, ==, "a b\n\nx == \"y\"\nC:\\a b\\\n\\\\\"\n");
    g_assert_cmpstr(complaints, ==, "a complaint");
}

int main(int argc, char **argv) {
    if (argc > 1 && g_str_equal(argv[1], "echo")) {
        for (int i = 2; i < argc; i++)
            puts(argv[i]);
        fputs("a complaint", stderr);
        return 3;
    }
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/pipes/toolbar", test_toolbar);
    g_test_add_func("/pipes/full", test_a_full_pipe_does_not_block);
    g_test_add_func("/process/arguments", test_arguments_reach_a_program_whole);
    return g_test_run();
}
