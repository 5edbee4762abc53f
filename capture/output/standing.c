/* SPDX-License-Identifier: GPL-2.0-or-later
 * The notices that still hold, which each file of a recording repeats so that it can be read alone. */
#include "capture/output/standing.h"

static bool always(const LtPacket *packet G_GNUC_UNUSED) {
    return true;
}

static bool is_half_heard(const LtPacket *packet) {
    return packet->link->half_heard;
}

static bool is_undecoded(const LtPacket *packet) {
    return packet->unreadable || packet->link->half_heard || packet->link->protocol == LT_PROTOCOL_AUTO;
}

static bool is_swapped(const LtPacket *packet) {
    return packet->link->swapped;
}

static const struct {
    bool (*holds_for)(const LtPacket *packet);
    LtNoticeCode code;
    LtNoticeCode ended_by; /* on the same line; or its own code, since each takes the place of the last */
} rules[] = {
    {always, LT_NOTICE_HELD_UP, LT_NOTICE_CAUGHT_UP},
    {always, LT_NOTICE_UNPLUGGED, LT_NOTICE_RECONNECTED},
    {always, LT_NOTICE_CLOCK_STEP, LT_NOTICE_CLOCK_STEP},
    {always, LT_NOTICE_NO_BREAK, LT_NOTICE_NO_BREAK},
    {always, LT_NOTICE_HIGH_LATENCY, LT_NOTICE_HIGH_LATENCY},
    {always, LT_NOTICE_WRONG_PARITY, LT_NOTICE_SETTINGS},
    {is_undecoded, LT_NOTICE_WRONG_BAUD, LT_NOTICE_RECOGNISED},
    {is_undecoded, LT_NOTICE_REVERSED, LT_NOTICE_RECOGNISED},
    {is_undecoded, LT_NOTICE_WRONG_PROTOCOL, LT_NOTICE_RECOGNISED},
    {is_undecoded, LT_NOTICE_UNRECOGNISED, LT_NOTICE_RECOGNISED},
    {is_swapped, LT_NOTICE_SWAPPED, LT_NOTICE_SWAPPED},
    {is_half_heard, LT_NOTICE_SILENT, LT_NOTICE_SILENT},
};

void lt_standing_notices_follow(LtStandingNotices *standing, const LtPacket *packet) {
    for (size_t n = 0; n < packet->notice_count; n++) {
        const LtNotice *notice = &packet->notices[n];
        if (notice->code == LT_NOTICE_HELD_UP && !standing->texts[packet->line][notice->code])
            standing->held_up_at = packet->time;
        for (size_t i = 0; i < G_N_ELEMENTS(rules); i++) {
            char **text = &standing->texts[packet->line][rules[i].code];
            if (notice->code == rules[i].code || notice->code == rules[i].ended_by)
                g_clear_pointer(text, g_free);
            if (notice->code == rules[i].code)
                *text = g_strconcat(g_str_has_prefix(notice->text, LT_REPEATED_NOTICE) ? "" : LT_REPEATED_NOTICE,
                                    notice->text, NULL);
        }
    }
}

/* Framing again takes the events in order of time, so they must not be later than the first read. A hold-up keeps its
 * time, which bounds that of the bytes after it. */
void lt_standing_notices_repeat(const LtStandingNotices *standing, const LtPacket *next, const LtSink *sink) {
    LtTime start = next->length ? MIN(next->time, next->bytes[0].read_time) : next->time;
    for (size_t i = 0; i < G_N_ELEMENTS(rules); i++) {
        for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
            LtNotice notice = {rules[i].code, standing->texts[line][rules[i].code]};
            if (!notice.text || !rules[i].holds_for(next))
                continue;
            LtTime time = notice.code == LT_NOTICE_HELD_UP ? standing->held_up_at : start;
            LtPacket event = lt_packet_event(next->link, line, time, &notice, 1);
            event.recording = next->recording;
            event.sequence = next->sequence;
            lt_sink_put(sink, &event);
        }
    }
}

void lt_standing_notices_clear(LtStandingNotices *standing) {
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        for (size_t code = 0; code < LT_NOTICE_COUNT; code++)
            g_free(standing->texts[line][code]);
}
