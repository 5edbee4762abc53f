/* SPDX-License-Identifier: GPL-2.0-or-later
 * What record shows on standard error: notices and, on a terminal, the status line. */
#include "extcap/status.h"

#include "capture/os/descriptor.h"
#include "capture/os/process.h"

#include <string.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"

/* Nothing is written to a stopped terminal or a full pipe, since the lines must be read meanwhile. */
static bool put(const char *text) {
    return lt_fd_offer(STDERR_FILENO, text, strlen(text), 0) > 0;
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
    int width = lt_process_status_width();
    if (!width)
        return;
    int seconds = (int)(standing->elapsed / LT_SECOND);
    g_autofree char *counts = lt_standing_describe(standing);
    g_autofree char *text =
        g_strdup_printf("%d:%02d:%02d   %s", seconds / 3600, seconds / 60 % 60, seconds % 60, counts);
    g_autofree char *line = g_strdup_printf(ERASE_LINE "%.*s", width, text);
    self->shown |= put(line);
}

LtStatus lt_status_new(void) {
    return (LtStatus){.watcher = {.say = status_say, .show = status_show}};
}

void lt_status_finish(LtStatus *status) {
    if (status->shown)
        put("\n");
    status->shown = false;
}
