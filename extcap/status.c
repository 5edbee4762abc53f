/* SPDX-License-Identifier: GPL-2.0-or-later
 * What record shows on standard error: notices and, on a terminal, the status line. */
#include "extcap/status.h"

#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"

/* Nothing is written to a stopped terminal or a full pipe, since the lines must be read meanwhile. */
static bool put(const char *text) {
    struct pollfd out = {.fd = STDERR_FILENO, .events = POLLOUT};
    return poll(&out, 1, 0) == 1 && out.revents == POLLOUT && write(out.fd, text, strlen(text)) > 0;
}

static void status_say(LtWatcher *watcher, bool warning, const char *text) {
    LtStatus *self = (LtStatus *)watcher;
    g_autofree char *line =
        g_strdup_printf("%slinetap: %s: %s\n", self->shown ? ERASE_LINE : "", warning ? "warning" : "note", text);
    if (put(line))
        self->shown = false;
}

static void status_show(LtWatcher *watcher, const LtStanding *standing) {
    LtStatus *self = (LtStatus *)watcher;
    pid_t foreground = self->terminal ? tcgetpgrp(STDERR_FILENO) : 0;
    if (!self->terminal || (foreground > 0 && foreground != getpgrp()))
        return;
    struct winsize size = {0};
    int width = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col - 1 : G_MAXINT;
    int seconds = (int)(standing->elapsed / LT_SECOND);
    g_autofree char *counts = lt_standing_describe(standing);
    g_autofree char *text =
        g_strdup_printf("%d:%02d:%02d   %s", seconds / 3600, seconds / 60 % 60, seconds % 60, counts);
    g_autofree char *line = g_strdup_printf(ERASE_LINE "%.*s", width, text);
    self->shown |= put(line);
}

LtStatus lt_status_new(void) {
    return (LtStatus){.watcher = {.say = status_say, .show = status_show}, .terminal = isatty(STDERR_FILENO)};
}

void lt_status_finish(LtStatus *status) {
    if (status->shown)
        put("\n");
    status->shown = false;
}
