/* SPDX-License-Identifier: GPL-2.0-or-later
 * Making and copying packets and reads. */
#include "capture/core/packet.h"

#include <string.h>

/* The bounds come from the first byte alone. Within them the likeliest time is that of bytes sent with no pause. */
static void work_back_time(LtPacket *packet) {
    LtTime word = lt_serial_word_time(&packet->link->serial);
    LtTime earliest = packet->bytes[0].earliest_end - word;
    LtTime latest = packet->bytes[0].latest_end - word;
    LtTime earliest_unbroken = earliest;
    for (size_t i = 1; i < packet->length; i++) {
        LtTime sent = (LtTime)(i + 1) * word;
        latest = MAX(earliest, MIN(latest, packet->bytes[i].latest_end - sent));
        earliest_unbroken = MAX(earliest_unbroken, packet->bytes[i].earliest_end - sent);
    }
    LtTime likely_from = earliest_unbroken <= latest ? earliest_unbroken : earliest;
    packet->time = likely_from + (latest - likely_from) / 2;
    packet->uncertainty = MAX(packet->time - earliest, latest - packet->time);
}

LtPacket lt_packet_of(const LtLink *link, uint8_t kind, const LtByte *bytes, size_t length) {
    LtPacket packet = {.link = link, .line = bytes[0].line, .kind = kind, .bytes = bytes, .length = length};
    for (size_t i = 0; i < length; i++)
        packet.line_error |= bytes[i].mark != LT_MARK_NONE;
    if (link->timed)
        work_back_time(&packet);
    return packet;
}

LtPacket lt_packet_event(const LtLink *link, LtLine line, LtTime time, const LtNotice *notices, size_t count) {
    return (LtPacket){.link = link, .line = line, .time = time, .notices = notices, .notice_count = count};
}

bool lt_packet_is_noteworthy(const LtPacket *packet) {
    for (size_t i = 0; i < packet->notice_count; i++) {
        if (packet->notices[i].code == LT_NOTICE_MARKER || lt_notice_kinds[packet->notices[i].code].warning)
            return true;
    }
    return packet->faulty || packet->warned;
}

void lt_sink_put_notices(const LtSink *sink, const LtPacket *packet) {
    if (!packet->notice_count)
        return;
    LtPacket event = lt_packet_event(packet->link, packet->line, packet->time, packet->notices, packet->notice_count);
    event.recording = packet->recording;
    lt_sink_put(sink, &event);
}

static void *append(char **end, const void *from, size_t size) {
    void *start = *end;
    if (size)
        memcpy(start, from, size);
    *end += size;
    return start;
}

LtPacket *lt_packet_copy(const LtPacket *packet) {
    size_t size = sizeof *packet + sizeof *packet->link + packet->length * sizeof *packet->bytes +
                  packet->notice_count * sizeof *packet->notices + packet->hint_length;
    for (size_t i = 0; i < packet->notice_count; i++)
        size += strlen(packet->notices[i].text) + 1;

    char *end = g_malloc(size);
    LtPacket *copy = append(&end, packet, sizeof *packet);
    copy->link = append(&end, packet->link, sizeof *packet->link);
    copy->bytes = append(&end, packet->bytes, packet->length * sizeof *packet->bytes);
    LtNotice *notices = append(&end, packet->notices, packet->notice_count * sizeof *packet->notices);
    copy->notices = notices;
    copy->hint = append(&end, packet->hint, packet->hint_length);
    for (size_t i = 0; i < packet->notice_count; i++)
        notices[i].text = append(&end, packet->notices[i].text, strlen(packet->notices[i].text) + 1);
    return copy;
}

LtRead *lt_read_copy(const LtRead *read) {
    size_t text_size = read->notice ? strlen(read->notice->text) + 1 : 0;
    char *end = g_malloc(sizeof *read + sizeof *read->notice + text_size + 2 * read->length);
    LtRead *copy = append(&end, read, sizeof *read);
    if (read->notice) {
        LtNotice *notice = append(&end, read->notice, sizeof *read->notice);
        notice->text = append(&end, read->notice->text, text_size);
        copy->notice = notice;
    }
    copy->bytes = append(&end, read->bytes, read->length);
    if (read->marks)
        copy->marks = append(&end, read->marks, read->length);
    return copy;
}
