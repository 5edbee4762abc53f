/* SPDX-License-Identifier: GPL-2.0-or-later
 * Wireshark's interface toolbar: counters, a note and the button that marks it, and a log. */
#include "extcap/toolbar.h"

#include "capture/core/printable.h"
#include "capture/os/channel.h"

#include <stdio.h>
#include <string.h>

enum { NOTE, MARK, COUNTERS, LOG };
enum { SET = 1, ADD = 2, STATUS_BAR = 6 };
/* A message is its type, three bytes of length, and then that many: the control, the command and the payload. */
enum { CONTROL_TYPE = 'T', PREFIX_SIZE = 4, HEADER_SIZE = 6, LONGEST = HEADER_SIZE + UINT16_MAX };

/* Wireshark sends a note only on Enter. One that comes this soon after a marker that lacked it belongs to that marker,
 * unless Mark is pressed again within the grace. */
#define LATE_NOTE_SPAN (2 * G_TIME_SPAN_MINUTE)
#define LATE_NOTE_GRACE (2 * G_TIME_SPAN_SECOND)

struct LtToolbar {
    LtWatcher watcher;
    LtChannel *in, *out; /* or NULL */
    GByteArray *received;
    char *note, *counters;
    unsigned markers;
    bool note_is_fresh;   /* no marker has had it */
    gint64 unnoted_at;    /* when the last marker was dropped, if it had no fresh note, or 0 */
    gint64 late_note_due; /* when the note goes to that marker, or 0 */
};

/* Wireshark puts the buttons last, so in this order the note is next to its button. */
void lt_toolbar_print_controls(void) {
    printf("control {number=%d}{type=string}{display=Counts}{tooltip=Packets and errors on each line}\n"
           "control {number=%d}{type=string}{display=Note}{placeholder=Type what happened, press Enter, then Mark}"
           "{tooltip=Wireshark sends the note only when you press Enter. Mark then puts it into the capture}\n"
           "control {number=%d}{type=button}{display=Mark}{tooltip=Drop a marker with the note into the capture}\n"
           "control {number=%d}{type=button}{role=logger}{display=Log}{tooltip=What linetap has noticed}\n",
           COUNTERS, NOTE, MARK, LOG);
}

/* A message is written whole, or not at all if Wireshark is not reading. */
static bool send_message(const LtToolbar *self, uint8_t control, uint8_t command, const char *text) {
    size_t length = MIN(strlen(text), LT_CHANNEL_WHOLE_WRITE - HEADER_SIZE);
    size_t size = HEADER_SIZE - PREFIX_SIZE + length;
    uint8_t message[LT_CHANNEL_WHOLE_WRITE] = {CONTROL_TYPE, 0, (uint8_t)(size >> 8), (uint8_t)size, control, command};
    memcpy(message + HEADER_SIZE, text, length);
    return self->out && lt_channel_write(self->out, message, HEADER_SIZE + length) > 0;
}

static void toolbar_say(LtWatcher *watcher, bool warning, const char *text) {
    const LtToolbar *self = (LtToolbar *)watcher;
    g_autoptr(GDateTime) now = g_date_time_new_now_local();
    g_autofree char *time = g_date_time_format(now, "%H:%M:%S");
    g_autofree char *line = g_strdup_printf("%s  %s%s\n", time, warning ? "Warning: " : "", text);
    send_message(self, LOG, ADD, line);
    if (warning)
        send_message(self, LOG, STATUS_BAR, "linetap has a warning: see Log in its toolbar");
}

static void toolbar_show(LtWatcher *watcher, const LtStanding *standing) {
    LtToolbar *self = (LtToolbar *)watcher;
    g_autofree char *text = lt_standing_describe(standing);
    if (g_strcmp0(text, self->counters) != 0 && send_message(self, COUNTERS, SET, text)) {
        g_free(self->counters);
        self->counters = g_steal_pointer(&text);
    }
}

/* The size of the first message, or 0 until it is whole. */
static size_t whole_message(LtToolbar *self) {
    for (;;) {
        const uint8_t *data = self->received->data;
        size_t held = self->received->len;
        size_t size = held < PREFIX_SIZE ? PREFIX_SIZE : PREFIX_SIZE + (size_t)(data[1] << 16 | data[2] << 8 | data[3]);
        if (size <= held)
            return size;
        if (size > LONGEST) { /* out of step, so nothing more can be trusted */
            g_clear_pointer(&self->in, lt_channel_close);
            g_byte_array_set_size(self->received, 0);
        }
        uint8_t more[LT_CHANNEL_WHOLE_WRITE];
        gssize length = self->in ? lt_channel_read(self->in, more, sizeof more) : 0;
        if (length <= 0)
            return 0;
        g_byte_array_append(self->received, more, (guint)length);
    }
}

/* Whether the message is a press of the button. */
static bool take_message(LtToolbar *self, const uint8_t *message, size_t size) {
    if (size < HEADER_SIZE || message[0] != CONTROL_TYPE || message[PREFIX_SIZE + 1] != SET)
        return false;
    if (message[PREFIX_SIZE] == NOTE) {
        g_free(self->note);
        self->note = lt_printable((const char *)message + HEADER_SIZE, (gssize)(size - HEADER_SIZE));
        gint64 now = g_get_monotonic_time();
        self->note_is_fresh = *self->note;
        bool late = self->note_is_fresh && self->unnoted_at && now - self->unnoted_at < LATE_NOTE_SPAN;
        self->late_note_due = late ? now + LATE_NOTE_GRACE : 0;
    }
    return message[PREFIX_SIZE] == MARK;
}

static char *mark(LtToolbar *self) {
    static const char hint[] = "The marker has no new note. To add one, type it and press Enter.";
    self->markers++;
    self->unnoted_at = self->note_is_fresh ? 0 : g_get_monotonic_time();
    self->late_note_due = 0;
    self->note_is_fresh = false;
    if (self->unnoted_at) {
        toolbar_say(&self->watcher, false, hint);
        send_message(self, LOG, STATUS_BAR, hint);
    }
    return self->note && *self->note ? g_strdup(self->note) : g_strdup_printf("Marker %u", self->markers);
}

static char *toolbar_next_marker(LtWatcher *watcher) {
    LtToolbar *self = (LtToolbar *)watcher;
    for (size_t size; (size = whole_message(self));) {
        bool pressed = take_message(self, self->received->data, size);
        g_byte_array_remove_range(self->received, 0, (guint)size);
        if (pressed)
            return mark(self);
    }
    if (!self->late_note_due || g_get_monotonic_time() < self->late_note_due)
        return NULL;
    self->late_note_due = self->unnoted_at = 0;
    return g_strdup_printf("Note on the last marker: %s", self->note);
}

static LtChannel *open_pipe(const char *path) {
    return path ? lt_channel_open_pipe(path) : NULL;
}

LtToolbar *lt_toolbar_open(const char *control_in, const char *control_out) {
    LtToolbar *self = g_new(LtToolbar, 1);
    *self = (LtToolbar){.watcher = {toolbar_say, toolbar_show, toolbar_next_marker},
                        .in = open_pipe(control_in),
                        .out = open_pipe(control_out),
                        .received = g_byte_array_new()};
    send_message(self, LOG, SET, "");
    toolbar_say(&self->watcher, false, "Recording started.");
    return self;
}

LtWatcher *lt_toolbar_watcher(LtToolbar *toolbar) {
    return &toolbar->watcher;
}

void lt_toolbar_close(LtToolbar *toolbar) {
    g_clear_pointer(&toolbar->in, lt_channel_close);
    g_clear_pointer(&toolbar->out, lt_channel_close);
    g_byte_array_unref(toolbar->received);
    g_free(toolbar->note);
    g_free(toolbar->counters);
    g_free(toolbar);
}
