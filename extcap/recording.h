/* SPDX-License-Identifier: GPL-2.0-or-later
 * One recording, from the command line or from Wireshark: joins the sources to the output. */
#pragma once

#include "capture/output/output.h"
#include "capture/source/live.h"

/* For the status line and the toolbar. */
typedef struct {
    LtTime elapsed;
    struct {
        bool heard, away;
        LtCounts counts;
    } lines[LT_LINE_COUNT];
} LtStanding;

/* Whoever is watching. Implementations embed this first, and never block. */
typedef struct LtWatcher LtWatcher;
struct LtWatcher {
    /* One printable line. */
    void (*say)(LtWatcher *self, bool warning, const char *text);
    /* A few times a second, and at the end. */
    void (*show)(LtWatcher *self, const LtStanding *standing);
    /* The text of a marker that the user has dropped, to be freed, or NULL. May itself be NULL. */
    char *(*next_marker)(LtWatcher *self);
};

typedef struct {
    LtLiveOptions live;
    LtOutputOptions output;
    LtTime duration; /* 0 for no limit */
} LtRecording;

/* Until the duration is over, a signal comes, or the reader of a pipe closes it. `watcher` may be NULL. */
bool lt_recording_run(const LtRecording *recording, LtWatcher *watcher, GError **error);
/* Such as "A: 310 packets, 0 errors   B (gone): 12 packets, 1 error". Free it with g_free. */
char *lt_standing_describe(const LtStanding *standing);
