/* SPDX-License-Identifier: GPL-2.0-or-later
 * A linetap capture, taken apart into the reads that it was made from. */
#include "capture/core/printable.h"
#include "capture/core/protocol.h"
#include "capture/core/stored.h"
#include "capture/import/clock.h"
#include "capture/import/format.h"
#include "capture/import/links.h"
#include "capture/import/window.h"

#include <inttypes.h>
#include <string.h>

#define MOST_WAITING_EVENTS 256

static const char gap_text[] =
    "Traffic is left out here: the capture was cut, joined, filtered or folded before it was framed again.";

typedef struct {
    LtWindow window;
    int64_t newest;         /* the serial after the latest byte that has come in */
    int64_t due, due_floor; /* the serial for an event that comes in now, and that of the last event */
    bool any, had_packet, had_first_byte;
    uint16_t recording;
    LtProtocolId protocol;
    LtLink checked;
    LtLinkWatch links;

    /* Of what has gone out. */
    GQueue events; /* that wait for the end of a read */
    bool started, in_read, gap;
    int64_t next;
    LtLine line;
    LtTime time;
    LtLink link;
} Reframe;

static void begin_read(LtLog *log, const LtPiece *piece) {
    lt_log_begin(log, piece->line, piece->link.timed ? piece->time : LT_NO_TIME);
}

/* A read has one notice, so each of these gets an empty read of its own. Returns whether there were any. */
static bool put_out_riders(LtLog *log, const LtPiece *piece) {
    for (const LtNotice *rider = piece->riders; rider < piece->riders + LT_PIECE_RIDERS && rider->text; rider++) {
        begin_read(log, piece);
        lt_log_annotate(log, rider->code, rider->text);
    }
    return piece->riders->text;
}

static bool put_out(LtLog *log, Reframe *self, const LtPiece *piece, GError **error) {
    bool retuned = lt_import_follow_link(&self->link, &piece->link);
    if (retuned && !lt_log_describe(log, &piece->link, true, error))
        return false;
    bool follows = piece->serial == self->next;
    if (piece->length) {
        self->gap |= self->started && piece->serial > self->next;
        self->next = piece->serial + (int64_t)piece->length;
        self->started = true;
    }
    /* The gap is marked between packets, so that the mark does not break one that is whole. */
    bool explained = piece->notice.text && lt_notice_kinds[piece->notice.code].interrupts;
    bool marks_gap = self->gap && piece->starts_packet && !piece->notice.text;
    self->gap &= !marks_gap && !explained;
    bool continues =
        self->in_read && !piece->starts_read && follows && piece->line == self->line && piece->time == self->time;
    bool ridden = put_out_riders(log, piece);
    if (!continues || marks_gap || explained || retuned || ridden)
        begin_read(log, piece);
    if (piece->measure && piece->starts_read)
        lt_log_measure(log, piece->measure);
    if (marks_gap)
        lt_log_annotate(log, LT_NOTICE_SKIPPED, gap_text);
    if (piece->notice.text)
        lt_log_annotate(log, piece->notice.code, piece->notice.text);
    for (size_t i = 0; i < piece->length; i++)
        lt_log_byte(log, piece->bytes[i], (LtMark)piece->bytes[piece->length + i]);
    self->in_read = piece->length > 0;
    self->line = piece->line;
    self->time = piece->time;
    return true;
}

static bool put_out_events(LtLog *log, Reframe *self, GError **error) {
    while (self->events.length) {
        g_autoptr(LtPiece) event = g_queue_pop_head(&self->events);
        if (!put_out(log, self, event, error))
            return false;
    }
    return true;
}

static bool drain(LtLog *log, Reframe *self, bool all, GError **error) {
    while (all ? self->window.count : lt_window_full(&self->window)) {
        g_autoptr(LtPiece) piece = lt_window_take(&self->window);
        bool between_reads = piece->length ? piece->starts_read || piece->time != self->time
                                           : self->events.length == MOST_WAITING_EVENTS;
        if (between_reads && !put_out_events(log, self, error))
            return false;
        if (!piece->length)
            g_queue_push_tail(&self->events, g_steal_pointer(&piece));
        else if (!put_out(log, self, piece, error))
            return false;
    }
    return !all || put_out_events(log, self, error);
}

static bool finish(LtLog *log, void *state, GError **error) {
    return drain(log, state, true, error);
}

static void clear(void *state) {
    Reframe *self = state;
    lt_window_clear(&self->window);
    g_queue_clear_full(&self->events, (GDestroyNotify)lt_piece_free);
}

/* What was concluded from the traffic will be concluded again, unless it has become part of the link. */
static bool is_carried(const LtLog *log, const LtStored *stored, LtNoticeCode code) {
    const LtLink *link = lt_log_link(log);
    if (code == LT_NOTICE_RECOGNISED || code == LT_NOTICE_MERGED)
        return code == LT_NOTICE_MERGED ? link->tap == LT_TAP_MERGED : link->protocol == stored->link.protocol;
    /* Only a live recording can tell that nothing came at all, or nothing more. */
    bool no_traffic =
        !stored->length && (code == LT_NOTICE_SILENT || code == LT_NOTICE_IDLE || code == LT_NOTICE_UNRETURNED);
    return no_traffic || !lt_notice_kinds[code].concluded;
}

static size_t first_to_start_read(const LtStored *stored) {
    for (size_t run = 0; run < stored->run_count; run++)
        if (lt_stored_run(stored, run).starts_read)
            return run;
    return 0;
}

/* A packet does not say which of its reads a notice came with. One that interrupts or rides came with the first; the
 * others are given to the last ones. One that is not carried gets SIZE_MAX. */
static void find_holders(const LtLog *log, const LtStored *stored, size_t holders[LT_PACKET_MAX_NOTICES]) {
    size_t run = stored->run_count;
    for (size_t i = stored->notice_count; i-- > 0;) {
        LtNoticeCode code = stored->notices[i].code;
        holders[i] = SIZE_MAX;
        if (!is_carried(log, stored, code))
            continue;
        if (lt_notice_kinds[code].rides) {
            holders[i] = first_to_start_read(stored);
            continue;
        }
        while (run > 0 && !lt_stored_run(stored, --run).starts_read)
            continue;
        holders[i] = run = lt_notice_kinds[code].interrupts ? 0 : run;
    }
}

static void hand_notices(const LtStored *stored, const size_t *holders, size_t run, LtPiece *piece) {
    for (size_t i = 0; i < stored->notice_count; i++) {
        const LtStoredNotice *notice = &stored->notices[i];
        g_autofree char *text = holders[i] == run ? g_strndup((const char *)notice->text, notice->length) : NULL;
        bool rides = lt_notice_kinds[notice->code].rides && piece->length;
        if (text)
            lt_log_join_notice(rides ? &piece->riders[piece->riders->text != NULL] : &piece->notice, notice->code,
                               text);
    }
}

/* A marker is written as a comment too, in its printable form. Long comments are cut when they are read. */
static bool is_marker(const LtStored *stored, const char *comment) {
    for (size_t i = 0; i < stored->notice_count; i++) {
        const LtStoredNotice *notice = &stored->notices[i];
        g_autofree char *written = lt_printable((const char *)notice->text, (gssize)notice->length);
        if (notice->code == LT_NOTICE_MARKER && strncmp(comment, written, LT_NOTICE_MAX_TEXT) == 0)
            return true;
    }
    return false;
}

/* A notice rides on the first byte of a read, which may be in an earlier packet, so it names its own. */
static void hand_comments(const LtStored *stored, const LtPcapPacket *packet, LtPiece *piece) {
    for (guint i = 0; i < packet->comments->len; i++) {
        const char *comment = packet->comments->pdata[i];
        if (is_marker(stored, comment) || g_str_has_prefix(comment, LT_REPORT_COMMENT))
            continue;
        g_autofree char *text = g_strdup_printf("Comment on packet %" PRIu64 ": %s", packet->number, comment);
        lt_log_join_notice(&piece->notice, LT_NOTICE_COMMENT, text);
    }
}

/* The whole serial number, from its low bits. */
static int64_t unwrap(Reframe *self, const LtRun *run) {
    int64_t serial = self->any ? self->newest + (int32_t)(run->serial - (uint32_t)self->newest) : run->serial;
    self->newest = self->any ? MAX(self->newest, serial + (int64_t)run->length) : serial + (int64_t)run->length;
    self->any |= run->length > 0;
    return serial;
}

/* Of an event, or of a packet that has lost its reads. */
static LtRun whole_run(const Reframe *self, const LtStored *stored, LtTime start) {
    LtTime word = MIN(lt_serial_word_time(&stored->link.serial), LT_SECOND);
    return (LtRun){(uint32_t)self->newest, stored->length, true, start + (LtTime)stored->length * word};
}

/* An event is stored as soon as the bytes read before it are, so it came after the first byte of the packet above it.
 * One that interrupts has pushed out all that was read. */
static void place_events(Reframe *self, LtPiece *piece) {
    if (piece->length && piece->starts_packet)
        self->due = MAX(self->due_floor, piece->serial + 1);
    if (piece->length || !piece->notice.text)
        return;
    if (lt_notice_kinds[piece->notice.code].interrupts)
        self->due = self->newest;
    piece->serial = self->due_floor = self->due;
}

static bool take_apart(LtLog *log, Reframe *self, const LtStored *stored, const LtPcapPacket *packet, GError **error) {
    size_t count = MAX(stored->run_count, 1), at = 0, holders[LT_PACKET_MAX_NOTICES];
    find_holders(log, stored, holders);
    for (size_t i = 0; i < count; i++) {
        LtRun run = stored->run_count ? lt_stored_run(stored, i) : whole_run(self, stored, packet->time);
        LtPiece *piece = lt_piece_new(stored->data + at, stored->marks ? stored->marks + at : NULL, run.length);
        piece->measure = run.length ? lt_stored_measure(stored, at) : 0;
        at += run.length;
        piece->time = stored->link.timed ? CLAMP(run.read_time, 0, LT_LATEST_TIME) : 0;
        piece->serial = unwrap(self, &run);
        piece->link = stored->link;
        piece->line = stored->line;
        piece->starts_read = run.starts_read;
        piece->starts_packet = i == 0;
        hand_notices(stored, holders, i, piece);
        if (i == 0)
            hand_comments(stored, packet, piece);
        place_events(self, piece);
        if (piece->length || piece->notice.text)
            lt_window_put(&self->window, piece);
        else
            lt_piece_free(piece);
        if (!drain(log, self, false, error))
            return false;
    }
    return true;
}

/* The header's settings are a stranger's, and go on into the pipeline and into an exported log. */
static const char *check_settings(const LtLink *link) {
    char text[LT_SERIAL_TEXT_SIZE];
    LtSerial parsed;
    g_snprintf(text, sizeof text, "%d%c%d", link->serial.data_bits, link->serial.parity, link->serial.stop_bits);
    bool sound = lt_serial_parse_framing(&parsed, text, NULL) && parsed.parity == link->serial.parity &&
                 link->latency <= LT_LONGEST_LATENCY;
    return sound ? NULL : "its line settings are impossible";
}

/* Each of several recordings in one file counts its bytes afresh. */
static bool follow_recording(LtLog *log, Reframe *self, const LtStored *stored, GError **error) {
    bool first_byte = stored->run_count && lt_stored_run(stored, 0).serial == 0 && self->newest < INT32_MAX;
    bool again = first_byte && self->had_first_byte;
    self->had_first_byte = first_byte || (self->had_first_byte && stored->recording == self->recording);
    if (stored->recording == self->recording && !again)
        return true;
    bool sound = drain(log, self, true, error);
    self->recording = stored->recording;
    self->gap |= self->started;
    self->any = self->started = false;
    self->due = self->due_floor = self->newest = 0;
    return sound;
}

bool lt_is_stored_packet(const LtPcapPacket *packet) {
    return packet->linktype == LT_STORED_LINK_TYPE && packet->length >= LT_STORED_TAGS_SIZE &&
           memcmp(packet->bytes, lt_stored_tags, LT_STORED_TAGS_SIZE) == 0;
}

static bool parse_packet(LtLog *log, void *state, const LtPcapPacket *packet, GError **error) {
    Reframe *self = state;
    LtStored stored;
    if (!lt_is_stored_packet(packet)) {
        lt_log_remark(log, "skipped, since it is not linetap's");
        return true;
    }
    bool first = !self->had_packet;
    self->had_packet = true;
    const char *why = packet->missing ? "a snapshot length cut it short"
                                      : lt_stored_parse(packet->bytes + LT_STORED_TAGS_SIZE,
                                                        packet->length - LT_STORED_TAGS_SIZE, &stored);
    if (!why && (lt_import_follow_link(&self->checked, &stored.link) || first)) {
        why = check_settings(&stored.link);
        /* A change of settings pushed out all that was read. */
        self->due = self->due_floor = self->newest;
    }
    if (why)
        return lt_log_fail(error, "%s; to go on without it, remove it with editcap", why);
    why = lt_link_watch_packet(&self->links, &stored, lt_log_options(log)->protocol_chosen);
    if (why)
        return lt_log_fail(error, "the capture holds several links, %s; give the files that were merged, one at a time",
                           why);
    /* No port vouches for the settings of a converted log. */
    stored.link.serial_chosen = stored.recording & LT_RECORDING_LIVE;
    if (first) {
        self->protocol = stored.link.protocol;
        if (!lt_log_describe(log, &stored.link, true, error))
            return false;
    }
    if (stored.link.protocol != self->protocol && self->protocol != LT_PROTOCOL_AUTO)
        lt_log_remark(log, "its protocol differs from that of the first, but all are framed alike");
    if (stored.later_protocol)
        lt_log_remark(log, "its protocol, number %u, needs a later linetap, so it is read as raw bytes",
                      stored.later_protocol);
    if (!stored.length && stored.hint_length && !stored.notice_count)
        lt_log_remark(log,
                      "it stands for idle traffic that was folded, which is left out since its bytes are not kept");
    return follow_recording(log, self, &stored, error) && take_apart(log, self, &stored, packet, error);
}

const LtFormat lt_format_stored = {
    .title = "a linetap capture",
    .state_size = sizeof(Reframe),
    .parse_packet = parse_packet,
    .finish = finish,
    .clear = clear,
    .any_protocol = true,
};
