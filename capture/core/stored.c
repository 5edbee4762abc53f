/* SPDX-License-Identifier: GPL-2.0-or-later
 * A packet as a capture stores it. docs/format.md gives the layout. */
#include "capture/core/stored.h"

#include "capture/core/protocol.h"
#include "capture/core/timing.h"

#include <string.h>

/* What follows the data: sections of a type, a 16-bit length and a value. */
typedef enum {
    SECTION_MARKS = 1,
    SECTION_RUNS,
    SECTION_HINT,
    SECTION_NOTICE,
    SECTION_MEASURES,
    SECTION_FOLLOWING
} Section;
#define SECTION_HEADER 3
#define MEASURE_SIZE 4
#define FOLLOWING_SIZE 2
#define RUN_SIZE 14
#define RUN_STARTS_READ 0x8000

const uint8_t lt_stored_tags[LT_STORED_TAGS_SIZE] = {0, 12, 0, 8, 'l', 'i', 'n', 'e', 't', 'a', 'p', 0, 0, 0, 0, 0};

static inline uint8_t *put_number(uint8_t *out, uint64_t value, size_t size) {
    uint64_t big_endian = GUINT64_TO_BE(value << (64 - 8 * size));
    memcpy(out, &big_endian, size);
    return out + size;
}

static inline uint64_t get_number(const uint8_t *bytes, size_t size) {
    uint64_t big_endian = 0;
    memcpy(&big_endian, bytes, size);
    return GUINT64_FROM_BE(big_endian) >> (64 - 8 * size);
}

static uint32_t microseconds_up(LtTime span) {
    return (uint32_t)CLAMP((span + LT_MICROSECOND - 1) / LT_MICROSECOND, 0, UINT32_MAX);
}

size_t lt_stored_size_limit(const LtPacket *packet) {
    return LT_STORED_TAGS_SIZE + LT_AT_DATA + packet->length * (2 + RUN_SIZE + MEASURE_SIZE) + packet->hint_length +
           FOLLOWING_SIZE + (size_t)5 * SECTION_HEADER +
           packet->notice_count * (SECTION_HEADER + 1 + LT_NOTICE_MAX_TEXT);
}

static void write_header(const LtPacket *packet, uint8_t *out) {
    const LtLink *link = packet->link;
    out[LT_AT_VERSION] = LT_STORED_VERSION;
    out[LT_AT_PROTOCOL] = link->protocol;
    out[LT_AT_LINE] = packet->line;
    out[LT_AT_KIND] = packet->kind;
    out[LT_AT_FLAGS] = link->timed * LT_FLAG_TIMED | link->relayed * LT_FLAG_RELAYED |
                       packet->line_error * LT_FLAG_LINE_ERROR | packet->faulty * LT_FLAG_FAULTY |
                       packet->unreadable * LT_FLAG_UNREADABLE | link->swapped * LT_FLAG_SWAPPED |
                       link->half_heard * LT_FLAG_HALF_HEARD;
    out[LT_AT_TAP] = link->tap;
    out[LT_AT_BITS] = (uint8_t)(link->serial.data_bits << 4 | link->serial.stop_bits);
    out[LT_AT_PARITY] = (uint8_t)link->serial.parity;
    put_number(out + LT_AT_BAUD, link->serial.baud, 4);
    put_number(out + LT_AT_LATENCY, microseconds_up(link->latency), 4);
    put_number(out + LT_AT_UNCERTAINTY, microseconds_up(packet->uncertainty), 4);
    put_number(out + LT_AT_RECORDING, packet->recording, 2);
    put_number(out + LT_AT_SEQUENCE, packet->sequence, 2);
    put_number(out + LT_AT_LENGTH, packet->length, 2);
}

/* Gives the value that was written from section + SECTION_HEADER to `end` its header. An empty one is left out. */
static uint8_t *close_section(uint8_t *section, Section type, uint8_t *end) {
    size_t length = (size_t)(end - section) - SECTION_HEADER;
    if (!length)
        return section;
    section[0] = type;
    put_number(section + 1, length, 2);
    return end;
}

static uint8_t *write_marks(const LtPacket *packet, uint8_t *section) {
    uint8_t *marks = section + SECTION_HEADER;
    bool marked = false;
    for (size_t i = 0; i < packet->length; i++) {
        marks[i] = packet->bytes[i].mark;
        marked |= marks[i] != LT_MARK_NONE;
    }
    return marked ? close_section(section, SECTION_MARKS, marks + packet->length) : section;
}

static uint8_t *write_measures(const LtPacket *packet, uint8_t *section) {
    uint8_t *out = section + SECTION_HEADER;
    bool measured = false;
    for (size_t i = 0; i < packet->length; i++) {
        out = put_number(out, packet->bytes[i].measure, MEASURE_SIZE);
        measured |= packet->bytes[i].measure != 0;
    }
    return measured ? close_section(section, SECTION_MEASURES, out) : section;
}

static uint8_t *write_runs(const LtPacket *packet, uint8_t *section) {
    uint8_t *out = section + SECTION_HEADER;
    for (size_t start = 0, end = 0; start < packet->length; start = end) {
        const LtByte *first = &packet->bytes[start];
        end = start + 1;
        while (end < packet->length && !packet->bytes[end].starts_read &&
               packet->bytes[end].serial == first->serial + (end - start))
            end++;
        out = put_number(out, first->serial, 4);
        out = put_number(out, (end - start) | (first->starts_read ? RUN_STARTS_READ : 0), 2);
        out = put_number(out, (uint64_t)first->read_time, 8);
    }
    return close_section(section, SECTION_RUNS, out);
}

static uint8_t *write_following(const LtPacket *packet, uint8_t *section) {
    if (!packet->length || packet->bytes[0].read_time == packet->bytes[packet->length - 1].read_time)
        return section;
    LtReads reads = lt_timing_reads(packet), alone = {reads.first, reads.last};
    if (lt_timing_end(packet->link, packet->time, packet->length, reads) ==
        lt_timing_end(packet->link, packet->time, packet->length, alone))
        return section;
    return close_section(section, SECTION_FOLLOWING,
                         put_number(section + SECTION_HEADER, reads.following, FOLLOWING_SIZE));
}

static uint8_t *write_notice(const LtNotice *notice, uint8_t *section) {
    size_t length = strnlen(notice->text, LT_NOTICE_MAX_TEXT);
    while (length && ((uint8_t)notice->text[length] & 0xc0) == 0x80)
        length--;
    section[SECTION_HEADER] = notice->code;
    return close_section(section, SECTION_NOTICE, mempcpy(section + SECTION_HEADER + 1, notice->text, length));
}

size_t lt_stored_write(const LtPacket *packet, uint8_t *out) {
    uint8_t *end = mempcpy(out, lt_stored_tags, LT_STORED_TAGS_SIZE);
    write_header(packet, end);
    end += LT_AT_DATA;
    for (size_t i = 0; i < packet->length; i++)
        *end++ = packet->bytes[i].value;
    end = write_following(packet, write_measures(packet, write_runs(packet, write_marks(packet, end))));
    if (packet->hint_length)
        end = close_section(end, SECTION_HINT, mempcpy(end + SECTION_HEADER, packet->hint, packet->hint_length));
    for (size_t i = 0; i < packet->notice_count; i++)
        end = write_notice(&packet->notices[i], end);
    return (size_t)(end - out);
}

static const char *parse_header(const uint8_t *bytes, size_t size, LtStored *stored) {
    if (size && bytes[LT_AT_VERSION] > LT_STORED_VERSION)
        return "it is in a later format, which needs a later linetap";
    if (size < LT_AT_DATA)
        return "it is shorter than its header";
    stored->later_protocol = lt_protocol(bytes[LT_AT_PROTOCOL]) ? 0 : bytes[LT_AT_PROTOCOL];
    uint8_t flags = bytes[LT_AT_FLAGS];
    LtSerial serial = {(uint32_t)get_number(bytes + LT_AT_BAUD, 4), bytes[LT_AT_BITS] >> 4, (char)bytes[LT_AT_PARITY],
                       bytes[LT_AT_BITS] & 0xf};
    if (!bytes[LT_AT_VERSION] || bytes[LT_AT_LINE] >= LT_LINE_COUNT || bytes[LT_AT_TAP] > LT_TAP_MERGED)
        return "its header is damaged";
    stored->link = (LtLink){.protocol = stored->later_protocol ? LT_PROTOCOL_RAW : bytes[LT_AT_PROTOCOL],
                            .serial = serial,
                            .tap = bytes[LT_AT_TAP],
                            .latency = (LtTime)get_number(bytes + LT_AT_LATENCY, 4) * LT_MICROSECOND,
                            .timed = flags & LT_FLAG_TIMED,
                            .relayed = flags & LT_FLAG_RELAYED,
                            .swapped = flags & LT_FLAG_SWAPPED,
                            .half_heard = flags & LT_FLAG_HALF_HEARD};
    stored->line = bytes[LT_AT_LINE];
    stored->kind = bytes[LT_AT_KIND];
    stored->uncertainty = (LtTime)get_number(bytes + LT_AT_UNCERTAINTY, 4) * LT_MICROSECOND;
    stored->line_error = flags & LT_FLAG_LINE_ERROR;
    stored->faulty = flags & LT_FLAG_FAULTY;
    stored->unreadable = flags & LT_FLAG_UNREADABLE;
    stored->recording = (uint16_t)get_number(bytes + LT_AT_RECORDING, 2);
    stored->sequence = (uint16_t)get_number(bytes + LT_AT_SEQUENCE, 2);
    stored->data = bytes + LT_AT_DATA;
    stored->length = get_number(bytes + LT_AT_LENGTH, 2);
    if (stored->length > LT_PACKET_MAX_BYTES)
        return "its header is damaged";
    return stored->length > size - LT_AT_DATA ? "it is cut short" : NULL;
}

static bool take_marks(LtStored *stored, const uint8_t *value, size_t length) {
    stored->marks = value;
    for (size_t i = 0; i < length; i++) {
        if (value[i] > LT_MARK_BREAK)
            return false;
    }
    return length == stored->length;
}

static bool take_runs(LtStored *stored, const uint8_t *value, size_t length) {
    stored->runs = value;
    stored->run_count = length / RUN_SIZE;
    size_t covered = 0;
    for (size_t i = 0; i < stored->run_count; i++) {
        LtRun run = lt_stored_run(stored, i);
        if (!run.length || run.read_time < 0)
            return false;
        covered += run.length;
    }
    return length % RUN_SIZE == 0 && covered == stored->length;
}

static bool take_measures(LtStored *stored, const uint8_t *value, size_t length) {
    stored->measures = value;
    return length == stored->length * MEASURE_SIZE;
}

static bool take_following(LtStored *stored, const uint8_t *value, size_t length) {
    if (length != FOLLOWING_SIZE)
        return false;
    stored->following = (uint16_t)get_number(value, FOLLOWING_SIZE);
    return true;
}

static bool take_hint(LtStored *stored, const uint8_t *value, size_t length) {
    stored->hint = value;
    stored->hint_length = length;
    return true;
}

static bool take_notice(LtStored *stored, const uint8_t *value, size_t length) {
    if (!length || stored->notice_count == LT_PACKET_MAX_NOTICES)
        return false;
    LtNoticeCode code = value[0] < LT_NOTICE_COUNT ? value[0] : LT_NOTICE_COMMENT;
    stored->notices[stored->notice_count++] = (LtStoredNotice){code, value + 1, length - 1};
    return true;
}

static bool (*const section_takers[])(LtStored *, const uint8_t *, size_t) = {
    [SECTION_MARKS] = take_marks,   [SECTION_RUNS] = take_runs,         [SECTION_HINT] = take_hint,
    [SECTION_NOTICE] = take_notice, [SECTION_MEASURES] = take_measures, [SECTION_FOLLOWING] = take_following,
};

const char *lt_stored_parse(const uint8_t *bytes, size_t size, LtStored *stored) {
    *stored = (LtStored){0};
    const char *fault = parse_header(bytes, size, stored);
    if (fault)
        return fault;
    for (size_t at = LT_AT_DATA + stored->length; at < size;) {
        if (size - at < SECTION_HEADER)
            return "it is cut short";
        uint8_t type = bytes[at];
        size_t length = get_number(bytes + at + 1, 2);
        at += SECTION_HEADER;
        if (length > size - at)
            return "it is cut short";
        bool known = type < G_N_ELEMENTS(section_takers) && section_takers[type];
        if (known && !section_takers[type](stored, bytes + at, length))
            return "what follows its data is damaged";
        at += length;
    }
    if (stored->later_protocol)
        stored->kind =
            stored->length == 1 && stored->marks && *stored->marks == LT_MARK_BREAK ? LT_RAW_BREAK : LT_RAW_BYTES;
    return NULL;
}

LtMeasure lt_stored_measure(const LtStored *stored, size_t index) {
    return stored->measures ? (LtMeasure)get_number(stored->measures + index * MEASURE_SIZE, MEASURE_SIZE) : 0;
}

LtRun lt_stored_run(const LtStored *stored, size_t index) {
    const uint8_t *run = stored->runs + index * RUN_SIZE;
    uint64_t length = get_number(run + 4, 2);
    return (LtRun){.serial = (uint32_t)get_number(run, 4),
                   .length = length & ~(uint64_t)RUN_STARTS_READ,
                   .starts_read = length & RUN_STARTS_READ,
                   .read_time = (LtTime)get_number(run + 6, 8)};
}
