/* SPDX-License-Identifier: GPL-2.0-or-later
 * Other sniffers' packets: bare bytes under a user link type, and RTAC serial (link type 250). */
#include "capture/import/sniffer.h"

#include "capture/import/clock.h"

#include <pcap/dlt.h>

enum { RTAC_AT_SECONDS = 0, RTAC_AT_MICROSECONDS = 4, RTAC_AT_EVENT = 8, RTAC_HEADER_SIZE = 12 };

typedef struct {
    const char *notice;
    LtNoticeCode code;
    LtLine line;
    LtMark mark;
    bool data;     /* it names its line */
    bool at_start; /* the time is that of the first bit */
} Event;

/* By event type. Of those that are not data, only a receiver can tell. */
static const Event events[] = {
    [0x00] = {0}, /* a control line changed */
    [0x01] = {.data = true, .line = LT_LINE_A, .at_start = true},
    [0x02] = {.data = true, .line = LT_LINE_B, .at_start = true},
    [0x03] = {.data = true, .line = LT_LINE_A},
    [0x04] = {.data = true, .line = LT_LINE_B},
    [0x05] = {.notice = "The sniffer lost data here.", .code = LT_NOTICE_LOST},
    [0x06] = {0}, /* the capture is complete */
    [0x07] = {.notice = "The sniffer saw a framing error here.", .code = LT_NOTICE_COMMENT, .mark = LT_MARK_ERROR},
    [0x08] = {.notice = "The sniffer saw a parity error here.", .code = LT_NOTICE_COMMENT, .mark = LT_MARK_ERROR},
    [0x09] = {.mark = LT_MARK_BREAK},
    [0x0A] = {.notice = "The sniffer's receiver overflowed here.", .code = LT_NOTICE_OVERRUN},
};

typedef struct {
    int linktype; /* of the first serial packet, or 0 */
    LtTime last;  /* the time of the last read */
    LtTime last_stamp;
} Sniffer;

static uint32_t number_at(const LtPcapPacket *packet, size_t offset) {
    return (uint32_t)lt_number_at(packet->bytes + offset, 4, true);
}

static void add_payload(LtLog *log, const LtPcapPacket *packet, size_t from, LtMark mark) {
    for (guint i = 0; i < packet->comments->len; i++)
        lt_log_annotate(log, LT_NOTICE_COMMENT, packet->comments->pdata[i]);
    for (size_t at = from; at < packet->length; at++)
        lt_log_byte(log, packet->bytes[at], mark);
    if (!packet->missing)
        return;
    lt_log_remark(log, "the snapshot length cut off its last %zu bytes", packet->missing);
    lt_log_notice(log, LT_NOTICE_LOST, "Bytes are missing here: the sniffer's snapshot length cut a packet short.");
}

static bool is_skipped(LtLog *log, Sniffer *sniffer, const LtPcapPacket *packet) {
    if (!sniffer->linktype && lt_sniffer_format(packet))
        sniffer->linktype = packet->linktype;
    if (sniffer->linktype && packet->linktype == sniffer->linktype)
        return false;
    lt_log_remark(log, "skipped, since its link type is not that of the first serial packet");
    return true;
}

static bool parse_user(LtLog *log, void *state, const LtPcapPacket *packet, G_GNUC_UNUSED GError **error) {
    Sniffer *sniffer = state;
    bool first = !sniffer->linktype;
    if (is_skipped(log, sniffer, packet))
        return true;
    if (first && lt_log_link(log)->tap == LT_TAP_ONE_SIDE)
        lt_log_remark(log, "a user link type has no direction, so the file is one line; add --merged if it holds both");
    lt_log_begin(log, LT_LINE_A, packet->time);
    add_payload(log, packet, 0, LT_MARK_NONE);
    return true;
}

/* When the last of `length` bytes ended. A wrong baud rate must not make the next packet seem to step back. */
static LtTime rtac_time(LtLog *log, Sniffer *sniffer, const LtPcapPacket *packet, size_t length) {
    LtTime stamp = packet->time;
    if (!stamp)
        stamp =
            number_at(packet, RTAC_AT_SECONDS) * LT_SECOND + number_at(packet, RTAC_AT_MICROSECONDS) * LT_MICROSECOND;
    LtTime end = stamp + (LtTime)length * MIN(lt_serial_word_time(&lt_log_link(log)->serial), LT_SECOND);
    sniffer->last = stamp >= sniffer->last_stamp ? MAX(end, sniffer->last) : end;
    sniffer->last_stamp = stamp;
    return sniffer->last;
}

static bool parse_rtac(LtLog *log, void *state, const LtPcapPacket *packet, GError **error) {
    Sniffer *sniffer = state;
    if (is_skipped(log, sniffer, packet))
        return true;
    if (packet->length < RTAC_HEADER_SIZE)
        return lt_log_fail(error, "it is shorter than an RTAC serial header; remove it with editcap");
    uint8_t type = packet->bytes[RTAC_AT_EVENT];
    if (type >= G_N_ELEMENTS(events))
        return lt_log_fail(error, "0x%02X is not an RTAC serial event; remove it with editcap", type);
    const Event *event = &events[type];
    size_t length = packet->length - RTAC_HEADER_SIZE;
    if (!length && !packet->missing && !event->notice && !event->mark) {
        if (!event->data)
            lt_log_remark(log, "skipped, since it tells of the control lines or the capture, and holds no bytes");
        return true;
    }
    if (event->notice && !(length && event->mark))
        lt_log_notice(log, event->code, event->notice);
    lt_log_begin(log, event->data ? event->line : LT_LINE_B,
                 rtac_time(log, sniffer, packet, event->at_start ? length : 0));
    bool is_break = event->mark == LT_MARK_BREAK;
    if (is_break)
        lt_log_byte(log, 0, LT_MARK_BREAK);
    bool break_byte = is_break && length && packet->bytes[RTAC_HEADER_SIZE] == 0;
    add_payload(log, packet, RTAC_HEADER_SIZE + (size_t)break_byte, is_break ? LT_MARK_NONE : event->mark);
    return true;
}

const LtFormat lt_format_user = {
    .title = "a capture with a user link type",
    .state_size = sizeof(Sniffer),
    .parse_packet = parse_user,
    .any_protocol = true,
    .latency = LT_HOST_LATENCY,
};

const LtFormat lt_format_rtac = {
    .title = "an RTAC serial capture",
    .state_size = sizeof(Sniffer),
    .parse_packet = parse_rtac,
    .any_protocol = true,
    .relayed = true,
    .latency = LT_MILLISECOND,
};

const LtFormat *lt_sniffer_format(const LtPcapPacket *first) {
    int linktype = first->linktype;
    if (linktype == DLT_RTAC_SERIAL)
        return &lt_format_rtac;
    if (linktype < DLT_USER0 || linktype > DLT_USER15)
        return NULL;
    /* Early RTACs used the first user link type. Their header repeats the packet's time. */
    bool rtac = linktype == DLT_USER0 && first->length >= RTAC_HEADER_SIZE && first->time >= LT_DAY &&
                number_at(first, RTAC_AT_SECONDS) == first->time / LT_SECOND;
    return rtac ? &lt_format_rtac : &lt_format_user;
}
