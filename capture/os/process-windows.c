/* SPDX-License-Identifier: GPL-2.0-or-later
 * This process on Windows. program.manifest makes its arguments and the C library's paths UTF-8. */
#include "capture/os/process.h"
#include "capture/os/win32.h"

#include <fcntl.h>
#include <io.h>
#include <stdio.h>

/* Windows ends a process about 5 s after its console is closed, or as soon as the handler returns. */
#define LAST_MOMENTS_MS 4500

static volatile LONG stops;

/* The console is the user's shell's too, so what is changed is put back. */
static struct {
    UINT code_page;
    DWORD output_mode, input_mode;
    bool has_output, has_input;
} console;

static void restore_console(void) {
    fflush(stdout);
    if (console.code_page)
        SetConsoleOutputCP(console.code_page);
    if (console.has_output)
        SetConsoleMode(GetStdHandle(STD_ERROR_HANDLE), console.output_mode);
    if (console.has_input)
        SetConsoleMode(GetStdHandle(STD_INPUT_HANDLE), console.input_mode);
}

void lt_process_start(void) {
    _set_fmode(O_BINARY);
    for (int fd = 0; fd <= fileno(stderr); fd++)
        _setmode(fd, O_BINARY);
    console.code_page = GetConsoleOutputCP();
    SetConsoleOutputCP(CP_UTF8);
    console.has_output = GetConsoleMode(GetStdHandle(STD_ERROR_HANDLE), &console.output_mode);
    if (console.has_output)
        SetConsoleMode(GetStdHandle(STD_ERROR_HANDLE), console.output_mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
    atexit(restore_console);
}

/* Nothing interrupts a write to a stuck reader, so a second Ctrl-C ends the process. */
static BOOL WINAPI stop(DWORD event) {
    bool first = InterlockedIncrement(&stops) == 1;
    if (event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT)
        Sleep(LAST_MOMENTS_MS);
    if (!first)
        restore_console();
    return first;
}

/* In Quick Edit mode a click in the window would block the status line, and with it the reading of the ports. */
void lt_process_catch_stop(void) {
    SetConsoleCtrlHandler(stop, TRUE);
    HANDLE input = GetStdHandle(STD_INPUT_HANDLE);
    console.has_input = console.has_output && GetConsoleMode(input, &console.input_mode);
    if (console.has_input)
        SetConsoleMode(input, (console.input_mode | ENABLE_EXTENDED_FLAGS) & ~(DWORD)ENABLE_QUICK_EDIT_MODE);
}

bool lt_process_must_stop(void) {
    return stops > 0;
}

bool lt_process_pause(int milliseconds) {
    LONG before = stops;
    Sleep((DWORD)milliseconds);
    return stops == before;
}

char *lt_process_path(void) {
    wchar_t path[4096] = L"";
    GetModuleFileNameW(NULL, path, G_N_ELEMENTS(path));
    return g_utf16_to_utf8(path, -1, NULL, NULL, NULL);
}

bool lt_process_is(const char *name) {
    g_autofree char *path = lt_process_path();
    g_autofree char *file = g_path_get_basename(path);
    g_autofree char *wanted = g_strconcat(name, ".exe", NULL);
    return g_ascii_strcasecmp(file, wanted) == 0;
}

int lt_process_status_width(void) {
    CONSOLE_SCREEN_BUFFER_INFO screen;
    return GetConsoleScreenBufferInfo(GetStdHandle(STD_ERROR_HANDLE), &screen) ? screen.dwSize.X - 1 : 0;
}
