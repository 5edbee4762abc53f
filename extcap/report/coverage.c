/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds what was recorded and how: the links, the markers, and the stretches that are missing. */
#include "capture/core/protocol.h"
#include "extcap/report/gathering.h"

#define MOST_LINKS 16
#define MOST_MARKERS 1000
#define MOST_GAPS 1000
#define PAUSE_BETWEEN_FILES (60 * LT_SECOND) /* a network's files do not say whether they follow each other */

static void add_link(LtFindings *findings, LtReportLink link) {
    for (unsigned i = 0; i < findings->links->len; i++) {
        LtReportLink *known = &g_array_index(findings->links, LtReportLink, i);
        if (known->protocol == link.protocol && known->carrier == link.carrier && known->tap == link.tap) {
            known->latency = MAX(known->latency, link.latency);
            return;
        }
    }
    if (findings->links->len < MOST_LINKS)
        g_array_append_val(findings->links, link);
}

void lt_coverage_take_network(LtFindings *findings, const char *protocol, const char *transport) {
    LtGathering *gathering = findings->gathering;
    if (!*protocol ||
        (!g_strcmp0(protocol, gathering->network_protocol) && !g_strcmp0(transport, gathering->transport)))
        return;
    gathering->network_protocol = lt_findings_keep(findings, protocol);
    gathering->transport = lt_findings_keep(findings, transport);
    add_link(findings, (LtReportLink){gathering->network_protocol, gathering->transport});
}

static void take_link(LtFindings *findings, const LtLink *link) {
    static const char *const taps[] = {[LT_TAP_TWO_LINES] = "both directions, a line each",
                                       [LT_TAP_ONE_SIDE] = "one direction only",
                                       [LT_TAP_MERGED] = "both directions on one line"};
    LtLink *last = &findings->gathering->link;
    findings->one_sided |=
        lt_link_as_heard(link).tap == LT_TAP_ONE_SIDE && !lt_protocol_has(link->protocol, LT_ONE_WAY);
    if (findings->links->len && last->protocol == link->protocol && lt_serial_equal(&last->serial, &link->serial) &&
        last->tap == link->tap && last->latency == link->latency)
        return;
    *last = *link;
    char settings[LT_SERIAL_TEXT_SIZE];
    add_link(
        findings,
        (LtReportLink){lt_protocol(link->protocol)->title,
                       lt_findings_keep(findings, link->serial.baud ? lt_serial_describe(&link->serial, settings) : ""),
                       taps[link->tap], link->latency});
}

/* When the list is full, its shorter gaps make room. */
static void add_gap(LtFindings *findings, LtGap gap) {
    LtTime *shortest = &findings->gathering->shortest_gap;
    gap.end = MAX(gap.end, gap.start);
    findings->gap_count++;
    findings->unrecorded += MIN(gap.end - gap.start, INT64_MAX - findings->unrecorded);
    while (findings->gaps->len == MOST_GAPS) {
        *shortest = 2 * *shortest + LT_MILLISECOND;
        for (unsigned i = findings->gaps->len; i--;) {
            const LtGap *listed = &g_array_index(findings->gaps, LtGap, i);
            if (listed->end - listed->start < *shortest)
                g_array_remove_index(findings->gaps, i);
        }
    }
    if (gap.end - gap.start >= *shortest)
        g_array_append_val(findings->gaps, gap);
}

static void add_marker(LtFindings *findings, LtTime time, const LtStoredNotice *notice) {
    if (findings->marker_count++ >= MOST_MARKERS)
        return;
    g_autofree char *text = g_strndup((const char *)notice->text, notice->length);
    const LtMarker marker = {time, lt_findings_keep(findings, text)};
    g_array_append_val(findings->markers, marker);
}

/* Returns why traffic is missing just before the packet, or NULL. */
static const char *take_notices(LtFindings *findings, LtTime time, const LtStored *stored) {
    LtTime *unplugged = findings->gathering->unplugged, *own = &unplugged[stored->line];
    const char *reason = NULL;
    for (const LtStoredNotice *notice = stored->notices; notice < stored->notices + stored->notice_count; notice++) {
        LtNoticeCode code = notice->code;
        if (code == LT_NOTICE_MARKER)
            add_marker(findings, time, notice);
        if (code == LT_NOTICE_SKIPPED || code == LT_NOTICE_LOST || code == LT_NOTICE_TIME_JUMP)
            reason = lt_notice_kinds[code].summary;
        if (code == LT_NOTICE_UNPLUGGED && !*own)
            *own = time;
        if (code == LT_NOTICE_RECONNECTED && *own) {
            add_gap(findings, (LtGap){*own, time, lt_notice_kinds[LT_NOTICE_UNPLUGGED].summary});
            *own = 0;
            /* The other line's gap starts afresh, so that no time counts twice. */
            LtTime *other = &unplugged[lt_other_line(stored->line)];
            *other = *other ? time : 0;
        }
    }
    return reason;
}

static const char *check_sequence(LtFindings *findings, const LtStored *stored, bool new_file) {
    GHashTable *sequences = findings->gathering->sequences;
    void *recording = GUINT_TO_POINTER(stored->recording);
    unsigned expected = GPOINTER_TO_UINT(g_hash_table_lookup(sequences, recording));
    g_hash_table_insert(sequences, recording, GUINT_TO_POINTER((uint16_t)(stored->sequence + 1) + 1U));
    if (!expected || lt_stored_opens_recording(stored))
        return "Between two recordings";
    if (expected == stored->sequence + 1U)
        return NULL;
    return new_file ? "A file, or a part of one, is missing" : "Packets were taken out";
}

/* A sequence number shows again, on the next packet with bytes, the gap that an event has told of. */
static const char *take_stored(LtFindings *findings, LtTime time, const LtStored *stored, bool new_file) {
    LtGathering *gathering = findings->gathering;
    const char *told = take_notices(findings, time, stored);
    if (!stored->length && !stored->hint_length) {
        gathering->gap_told |= told != NULL;
        return told;
    }
    const char *seen = check_sequence(findings, stored, new_file);
    if (gathering->gap_told)
        seen = NULL;
    gathering->gap_told = false;
    take_link(findings, &stored->link);
    findings->unreadable += stored->unreadable;
    findings->raw +=
        !stored->unreadable && (stored->link.protocol == LT_PROTOCOL_RAW || stored->link.protocol == LT_PROTOCOL_AUTO);
    findings->folded |= !stored->length;
    if (stored->length)
        findings->uncertainty = MAX(findings->uncertainty, stored->uncertainty);
    return told ? told : seen;
}

void lt_coverage_take_packet(LtFindings *findings, const LtFrame *frame, const LtStored *stored) {
    LtGathering *gathering = findings->gathering;
    bool new_file = frame->file != gathering->file, begun = gathering->begun;
    gathering->file = frame->file;
    gathering->begun |= !stored || stored->length || stored->hint_length;
    const char *reason = stored ? take_stored(findings, frame->time, stored, new_file) : NULL;
    if (!stored && new_file && frame->time - findings->end > PAUSE_BETWEEN_FILES)
        reason = "Between two files";
    bool timed = !stored || stored->link.timed;
    /* A recording that starts while another goes on leaves no gap. */
    if (reason && begun && (!timed || frame->time > findings->end))
        add_gap(findings,
                timed && findings->timed ? (LtGap){findings->end, frame->time, reason} : (LtGap){0, 0, reason});
    if (timed) {
        findings->start = findings->timed ? MIN(findings->start, frame->time) : frame->time;
        findings->end = MAX(findings->end, frame->time + gathering->lasted);
    }
    findings->timed |= timed;
    findings->untimed |= !timed;
}
