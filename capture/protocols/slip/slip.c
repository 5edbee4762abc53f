/* SPDX-License-Identifier: GPL-2.0-or-later
 * SLIP's grammar, rules and descriptor. */
#include "capture/protocols/slip/slip.h"

enum { END = 0xc0, ESC = 0xdb, ESC_END = 0xdc, ESC_ESC = 0xdd };
enum {
    IP4_HEADER = 20,
    IP6_HEADER = 40,
    IP4_AT_LENGTH = 2,
    IP6_AT_LENGTH = 4,
    IP4_AT_PROTOCOL = 9,
    IP4_AT_CHECKSUM = 10,
    IP4_AT_ADDRESSES = 12
};
enum { IP4_AT_FRAGMENT = 6, FRAGMENT_BITS = 0x3fff, TCP = 6, UDP = 17, TCP_AT_CHECKSUM = 16, UDP_AT_CHECKSUM = 6 };
enum { TCP_HEADER = 20, TCP_AT_SEQUENCE = 4, TCP_AT_ACK = 8, TCP_AT_SIZE = 12, TCP_AT_FLAGS = 13, FIN = 1, SYN = 2 };
enum { FIRST_COMPRESSED_TYPE = 7 };

static uint32_t number_at(const uint8_t *bytes, size_t size) {
    uint32_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

static uint32_t sum_of_words(const uint8_t *bytes, size_t length) {
    uint32_t sum = 0;
    for (size_t at = 0; at < length; at++)
        sum += (uint32_t)bytes[at] << (at % 2 ? 0 : 8);
    return sum;
}

/* RFC 1071. A checksum of 0 was left out, as UDP may and test tools do. */
static bool adds_up(const uint8_t *bytes, size_t length, size_t checksum_at, uint32_t pseudo_header) {
    return length >= checksum_at + 2 &&
           (!number_at(bytes + checksum_at, 2) || (sum_of_words(bytes, length) + pseudo_header) % 0xffff == 0);
}

/* SLIP has no checksum of its own, so a changed byte shows only in those of IPv4, TCP and UDP. */
static bool has_good_checksums(const uint8_t *packet, size_t length) {
    size_t header = 4U * (packet[0] & 0xf);
    uint8_t protocol = packet[IP4_AT_PROTOCOL];
    if (header < IP4_HEADER || header > length || !adds_up(packet, header, IP4_AT_CHECKSUM, 0))
        return false;
    if ((protocol != TCP && protocol != UDP) || number_at(packet + IP4_AT_FRAGMENT, 2) & FRAGMENT_BITS)
        return true;
    uint32_t pseudo_header =
        sum_of_words(packet + IP4_AT_ADDRESSES, IP4_HEADER - IP4_AT_ADDRESSES) + protocol + (uint32_t)(length - header);
    return adds_up(packet + header, length - header, protocol == TCP ? TCP_AT_CHECKSUM : UDP_AT_CHECKSUM,
                   pseudo_header);
}

static LtSlipContent judge_packet(LtSlipFrame *frame) {
    const uint8_t *packet = frame->packet;
    unsigned version = packet[0] >> 4;
    if (version == 4 && frame->length >= IP4_HEADER)
        frame->stated_length = number_at(packet + IP4_AT_LENGTH, 2);
    else if (version == 6 && frame->length >= IP6_HEADER)
        frame->stated_length = IP6_HEADER + number_at(packet + IP6_AT_LENGTH, 2);
    else
        return version >= FIRST_COMPRESSED_TYPE && frame->length >= 3 ? LT_SLIP_COMPRESSED : LT_SLIP_NOT_IP;
    if (frame->stated_length != frame->length)
        return LT_SLIP_WRONG_LENGTH;
    return version == 6 || has_good_checksums(packet, frame->length) ? LT_SLIP_IP : LT_SLIP_BAD_CHECKSUM;
}

void lt_slip_unpack(LtSlipFrame *frame, const uint8_t *bytes, size_t length) {
    bool bad_escape = false;
    length = MIN(length, sizeof frame->packet);
    frame->length = 0;
    for (size_t at = 0; at < length; at++) {
        uint8_t byte = bytes[at];
        if (byte == ESC && at + 1 < length && (bytes[at + 1] == ESC_END || bytes[at + 1] == ESC_ESC))
            byte = bytes[++at] == ESC_END ? END : ESC;
        else if (byte == END)
            continue;
        else
            bad_escape |= byte == ESC;
        frame->packet[frame->length++] = byte;
    }
    frame->content = !frame->length             ? LT_SLIP_EMPTY
                     : bytes[length - 1] != END ? LT_SLIP_UNFINISHED
                     : bad_escape               ? LT_SLIP_BAD_ESCAPE
                                                : judge_packet(frame);
}

bool lt_slip_segment(const LtSlipFrame *frame, LtSlipSegment *segment) {
    const uint8_t *packet = frame->packet;
    if (frame->content != LT_SLIP_IP || packet[0] >> 4 != 4 || packet[IP4_AT_PROTOCOL] != TCP ||
        number_at(packet + IP4_AT_FRAGMENT, 2) & FRAGMENT_BITS)
        return false;
    size_t start = 4U * (packet[0] & 0xf);
    const uint8_t *tcp = packet + start;
    size_t header = frame->length >= start + TCP_HEADER ? 4U * (tcp[TCP_AT_SIZE] >> 4) : 0;
    if (header < TCP_HEADER || start + header > frame->length)
        return false;
    *segment = (LtSlipSegment){(uint16_t)number_at(tcp, 2),
                               (uint16_t)number_at(tcp + 2, 2),
                               number_at(tcp + TCP_AT_SEQUENCE, 4),
                               number_at(tcp + TCP_AT_ACK, 4),
                               tcp[TCP_AT_FLAGS] & SYN,
                               tcp[TCP_AT_FLAGS] & FIN,
                               tcp + header,
                               frame->length - start - header};
    return true;
}

/* Most senders also put an END before a frame, which then belongs to it. */
static LtCut cut(const LtSpan *span) {
    size_t start = 0;
    while (start < span->length && span->bytes[start] == END)
        start++;
    const uint8_t *end = memchr(span->bytes + start, END, span->length - start);
    if (!end) {
        bool spare = start == span->length;
        return (LtCut){span->final ? span->length : 0, spare ? LT_SLIP_SPARE : LT_SLIP_FRAME, .faulty = !spare,
                       .unfinished = !spare};
    }
    LtSlipFrame frame;
    size_t length = (size_t)(end + 1 - span->bytes);
    lt_slip_unpack(&frame, span->bytes, length);
    return (LtCut){length, LT_SLIP_FRAME, frame.content == LT_SLIP_IP, .faulty = frame.content > LT_SLIP_COMPRESSED};
}

/* A TCP segment comes before its acknowledgement. */
typedef struct {
    bool is_tcp, wants_ack;
    uint32_t next, acknowledged;
} Gist;

static void digest(const LtElement *element, void *gist) {
    LtSlipFrame frame;
    LtSlipSegment segment;
    lt_slip_unpack(&frame, element->bytes, element->length);
    if (!lt_slip_segment(&frame, &segment))
        return;
    uint32_t carried = (uint32_t)segment.length + segment.opens + segment.closes;
    *(Gist *)gist = (Gist){true, carried != 0, segment.sequence + carried, segment.acknowledged};
}

static bool answers(const void *cause_gist, const void *effect_gist) {
    const Gist *cause = cause_gist, *effect = effect_gist;
    return cause->wants_ack && effect->is_tcp && effect->acknowledged == cause->next;
}

static const LtGrammar grammar = {cut, digest, answers, sizeof(Gist), LT_PACKET_MAX_BYTES};

enum { BAD_ESCAPE = LT_FAULT_OWN, WRONG_LENGTH, COMPRESSED, FAULT_COUNT };

static const LtFault faults[FAULT_COUNT] = {
    [LT_FAULT_BAD_CHECKSUM] = {"slip.bad_checksum", LT_BAD_CHECKSUM_ROW},
    [LT_FAULT_NOISE] = {"slip.noise", LT_NOISE_ROW},
    [LT_FAULT_CUT_SHORT] = {"slip.cut_short", LT_CUT_SHORT_ROW},
    [LT_FAULT_FRAGMENT] = {"slip.fragment", LT_FRAGMENT_ROW},
    [BAD_ESCAPE] = {"slip.bad_escape", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Bad escape"},
    [WRONG_LENGTH] = {"slip.wrong_length", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Frame has lost or gained bytes"},
    [COMPRESSED] = {"slip.compressed", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE, "Compressed TCP headers"},
};

static void step(LtExchange *exchange) {
    const LtMessage *message = exchange->message;
    LtSlipFrame *frame = exchange->parsed;
    lt_slip_unpack(frame, message->bytes, message->length);
    bool may_be_tail = message->opening && message->bytes[0] != END;
    if (frame->content <= LT_SLIP_EMPTY)
        return;
    if (may_be_tail || frame->content == LT_SLIP_UNFINISHED || frame->content == LT_SLIP_NOT_IP)
        lt_exchange_flag_fragment(exchange, !may_be_tail && frame->content == LT_SLIP_UNFINISHED);
    else if (frame->content == LT_SLIP_BAD_ESCAPE)
        lt_exchange_flag(exchange, BAD_ESCAPE, message->line, "DB is followed by neither DC nor DD");
    else if (frame->content == LT_SLIP_BAD_CHECKSUM)
        lt_exchange_flag(exchange, LT_FAULT_BAD_CHECKSUM, message->line,
                         "A checksum in the IP packet is wrong, so its receiver drops it");
    else if (frame->content == LT_SLIP_WRONG_LENGTH)
        lt_exchange_flag(exchange, WRONG_LENGTH, message->line, "The frame has %zu bytes, and its IP header says %zu",
                         frame->length, frame->stated_length);
    else
        lt_exchange_flag(exchange, COMPRESSED, message->line,
                         "Compressed SLIP (RFC 1144), or damage. It is not decoded");
}

static const LtRules rules = {.step = step,
                              .pairing = LT_PAIR_NONE,
                              .faults = faults,
                              .fault_count = FAULT_COUNT,
                              .parsed_size = sizeof(LtSlipFrame)};

static LtMatch match(const LtStretchLine *line, size_t at) {
    int first = line->values[at] == END ? lt_stretch_byte(line, at + 1) : line->values[at];
    bool begins =
        (line->values[at] == END || at == 0 || line->values[at - 1] == END) && (first == 0x45 || first >> 4 == 6);
    LtCut found = begins ? lt_stretch_cut(&grammar, line, at) : (LtCut){0};
    /* A frame must count for more than the protocol that it carries. */
    if (found.sound)
        return (LtMatch){found.length, 4 * (unsigned)found.length};
    return (LtMatch){.length = line->values[at] == END && !found.unfinished, .cut_off = found.unfinished && at > 0};
}

#define SEGMENT                                                                                                        \
    "c0 45 00 00 28-60 00-ff 00-ff 40 00 40 06 00-ff 00-ff 0a 00 00 01-02 0a 00 00 01-02 30 39 00-ff 00-ff 00-ff "     \
    "00-ff 00-ff 00-ff 50 10-18 00-ff 00-ff 00 00 30-5a 30-5a 30-5a c0"
static const LtSignature signature = {match, .proof = 30, .enough = 10, .votes = 4, .typical = {SEGMENT, SEGMENT}};

const LtProtocol lt_protocol_slip = {
    .id = LT_PROTOCOL_SLIP,
    .name = "slip",
    .title = "SLIP",
    .serial = {38400, 8, 'N', 1},
    .ends = {"Computer", "Device"},
    .grammar = &grammar,
    .rules = &rules,
    .new_judge = lt_slip_judge_new,
    .signature = &signature,
};
