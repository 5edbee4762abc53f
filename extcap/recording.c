/* SPDX-License-Identifier: GPL-2.0-or-later
 * One recording, from the command line or from Wireshark: joins the sources to the output. */
#include "extcap/recording.h"

#include "capture/core/error.h"
#include "capture/core/printable.h"
#include "capture/os/process.h"
#include "extcap/alarms.h"

#include <inttypes.h>

#define TICK (25 * LT_MILLISECOND)
#define SHOW_INTERVAL (250 * LT_MILLISECOND)
/* Losses can come with every read. The capture marks each, and the watcher hears of them this often. */
#define LOSS_INTERVAL (60 * LT_SECOND)

typedef struct {
    LtLive *live;
    LtOutput *output;
    LtSink output_sink;
    LtWatcher *watcher;
    LtStanding standing;
    LtAlarms alarms;
    bool told_of_drops;
    char *mishap; /* the last that was told */
    LtTime quiet_until[LT_LINE_COUNT][LT_NOTICE_COUNT];
} Session;

static void say(const Session *session, bool warning, const char *text) {
    g_autofree char *clean = lt_printable(text, -1);
    if (session->watcher)
        session->watcher->say(session->watcher, warning, clean);
}

static void tell(Session *session, const LtPacket *packet, const LtNotice *notice) {
    LtTime *quiet_until = &session->quiet_until[packet->line][notice->code];
    if (notice->code == LT_NOTICE_OVERRUN || notice->code == LT_NOTICE_LOST) {
        if (packet->time < *quiet_until)
            return;
        *quiet_until = packet->time + LOSS_INTERVAL;
    }
    g_autofree char *marker = notice->code == LT_NOTICE_MARKER ? g_strconcat("Marked: ", notice->text, NULL) : NULL;
    say(session, lt_notice_kinds[notice->code].warning, marker ? marker : notice->text);
}

static void tell_fault(void *self, const char *text) {
    Session *session = self;
    g_autofree char *message = lt_alarms_word(&session->alarms, text, session->standing.elapsed);
    if (message)
        say(session, true, message);
}

static void remark(void *session, const char *text) {
    say(session, false, text);
}

static void put_packet(void *self, const LtPacket *packet) {
    Session *session = self;
    for (size_t i = 0; i < packet->notice_count; i++)
        tell(session, packet, &packet->notices[i]);
    lt_sink_put(&session->output_sink, packet);
}

char *lt_standing_describe(const LtStanding *standing) {
    GString *text = g_string_new(NULL);
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        const LtCounts *counts = &standing->lines[line].counts;
        if (standing->lines[line].heard)
            g_string_append_printf(text, "%s%s%s: %" PRIu64 " packet%s, %" PRIu64 " error%s", text->len ? "   " : "",
                                   lt_line_name(line), standing->lines[line].away ? " (gone)" : "", counts->packets,
                                   counts->packets == 1 ? "" : "s", counts->faults, counts->faults == 1 ? "" : "s");
    }
    return g_string_free(text, FALSE);
}

static void show(Session *session) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        session->standing.lines[line].counts = *lt_output_counts(session->output, line);
        if (session->live) {
            session->standing.lines[line].heard = lt_live_source(session->live, line) != NULL;
            session->standing.lines[line].away = lt_live_is_away(session->live, line);
        }
    }
    if (!session->told_of_drops && lt_output_dropped(session->output)) {
        session->told_of_drops = true;
        say(session, true, "The reader of the capture is too slow, so packets are being lost. Record to a file.");
    }
    if (g_strcmp0(lt_output_mishap(session->output), session->mishap) != 0) {
        g_free(session->mishap);
        session->mishap = g_strdup(lt_output_mishap(session->output));
        say(session, true, session->mishap);
    }
    if (session->watcher)
        session->watcher->show(session->watcher, &session->standing);
}

static void take_markers(const Session *session) {
    LtWatcher *watcher = session->watcher;
    for (char *text; watcher && watcher->next_marker && (text = watcher->next_marker(watcher)); g_free(text))
        lt_live_mark(session->live, text);
}

static bool record(Session *session, LtTime duration, GError **error) {
    LtTime started = lt_live_now(session->live);
    LtTime now = started;
    LtTime end = duration ? now + duration : INT64_MAX;
    LtTime next_show = now;
    lt_live_start(session->live, (LtSink){put_packet, session});
    for (bool last = false; !last;) {
        lt_live_run(session->live, MIN(now + TICK, end));
        if (!lt_live_holds_bytes(session->live))
            lt_output_advance(session->output, lt_live_packet_time(session->live, now));
        take_markers(session);
        now = lt_live_now(session->live);
        last = lt_process_must_stop() || now >= end;
        session->standing.elapsed = now - started;
        if (!lt_output_tick(session->output, lt_live_packet_time(session->live, now), error))
            return false;
        if (now >= next_show) {
            show(session);
            next_show = now + SHOW_INTERVAL;
        }
    }
    return true;
}

static LtOutput *open_output(const LtRecording *recording, Session *session, GError **error) {
    const LtLive *live = session->live;
    LtOutputOptions options = recording->output;
    options.live = true;
    options.listener = (LtOutputListener){tell_fault, remark, session};
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        options.sources[line] = lt_live_source(live, line);
    return lt_output_open(&options, lt_live_link(live), error);
}

/* Sets `failure`, unless it is set. A reader that closes its pipe only means to end the capture. */
static void close_output(Session *session, GError **failure) {
    show(session);
    uint64_t dropped = lt_output_dropped(session->output);
    if (lt_process_must_stop())
        lt_output_hurry(session->output);
    lt_output_close(session->output, *failure ? NULL : failure);
    if (g_error_matches(*failure, LT_ERROR, LT_ERROR_READER_GONE))
        g_clear_error(failure);
    if (dropped && !*failure)
        g_set_error(failure, LT_ERROR, LT_ERROR_FAILED,
                    "%" PRIu64 " packets were lost to a slow reader, and the capture marks where: record to a file",
                    dropped);
    if (session->mishap && !*failure)
        g_set_error_literal(failure, LT_ERROR, LT_ERROR_FAILED, session->mishap);
    g_free(session->mishap);
    lt_alarms_clear(&session->alarms);
}

bool lt_recording_run(const LtRecording *recording, LtWatcher *watcher, GError **error) {
    lt_process_catch_stop();
    /* The sources come first, so that a missing port does not cost an earlier capture. */
    Session session = {.watcher = watcher, .live = lt_live_open(&recording->live, error)};
    if (!session.live)
        return false;
    session.output = open_output(recording, &session, error);
    if (!session.output) {
        lt_live_close(session.live);
        return false;
    }
    GError *failure = NULL;
    session.output_sink = lt_output_sink(session.output);
    record(&session, recording->duration, &failure);
    g_clear_pointer(&session.live, lt_live_close);
    close_output(&session, &failure);
    if (failure)
        g_propagate_error(error, failure);
    return !failure;
}
