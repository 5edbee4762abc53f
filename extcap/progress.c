/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows remarks and progress on standard error. */
#include "extcap/progress.h"

#include "capture/core/printable.h"

#include <unistd.h>

#define WORK_BETWEEN_LOOKS 16384
#define QUIET_START G_TIME_SPAN_SECOND
#define TERMINAL_PERIOD (G_TIME_SPAN_SECOND / 5)
#define LOG_PERIOD (5 * G_TIME_SPAN_SECOND)

static void erase(LtProgress *progress) {
    if (progress->shown)
        g_printerr("\r\033[K");
    progress->shown = false;
}

static char *describe(const LtProgress *progress) {
    uint64_t done = progress->done, total = progress->total;
    for (size_t i = 0; i < LT_LINE_COUNT && progress->inputs[i]; i++) {
        done += lt_input_position(progress->inputs[i]);
        total += lt_input_size(progress->inputs[i]);
    }
    if (done > total || !total)
        return g_strdup_printf("%.0f MB", (double)done / 1e6);
    return g_strdup_printf("%d%% of %.0f MB", (int)(100 * done / total), (double)total / 1e6);
}

void lt_progress_show(LtProgress *progress, const char *activity) {
    gint64 now = g_get_monotonic_time();
    if (!progress->due)
        progress->due = now + QUIET_START;
    if (now < progress->due)
        return;
    g_autofree char *amount = describe(progress);
    erase(progress);
    progress->shown = isatty(STDERR_FILENO);
    progress->due = now + (progress->shown ? TERMINAL_PERIOD : LOG_PERIOD);
    g_printerr("linetap: %s: %s%s", activity, amount, progress->shown ? "" : "\n");
}

void lt_progress_count(LtProgress *progress, const LtRead *read, const char *activity) {
    progress->work += 1 + read->length;
    if (progress->work < WORK_BETWEEN_LOOKS)
        return;
    progress->work = 0;
    lt_progress_show(progress, activity);
}

void lt_progress_remark(LtProgress *progress, const char *text) {
    erase(progress);
    g_autofree char *safe = lt_printable(text, -1);
    (void)fprintf(stderr, "linetap: %s\n", safe);
}

void lt_progress_clear(LtProgress *progress) {
    erase(progress);
    for (size_t i = 0; i < LT_LINE_COUNT; i++)
        g_clear_pointer(&progress->inputs[i], lt_input_free);
}
