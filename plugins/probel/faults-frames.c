/* SPDX-License-Identifier: GPL-2.0-or-later
 * What is wrong with SW-P-08's link layer: damaged frames, undoubled DLEs, NAKs, and ACKs that do not come. */
#include "plugins/probel/probel.h"

enum { DLE = LT_PROBEL08_DLE, TRAILER = LT_PROBEL08_TRAILER, PAIR = 2 };

/* Whether the frame's DLE ETX could be two bytes that its command still needs. */
static bool ends_early(const LtProbel08Content *content) {
    if (content->length == 0)
        return false;
    LtProbelMessage message;
    lt_probel08_read(&message, content->bytes, content->length);
    return message.length <= message.expected && (message.layout || message.length < message.expected);
}

/* Whether count and checksum are both short of just what the receiver drops when it meets an undoubled DLE. */
static bool lost_a_dle(const LtProbel08Content *content) {
    if (content->length < TRAILER)
        return false;
    size_t data = content->length - TRAILER;
    uint8_t missing = (uint8_t)(content->bytes[data] - data);
    uint8_t lacking = (uint8_t)-content->sum;
    return (missing == 1 && lacking == DLE) ||
           (missing == PAIR && (lacking == DLE + LT_PROBEL08_ACK || lacking == DLE + LT_PROBEL08_NAK));
}

static const char *sign_of_undoubled_dle(const LtProbel08Content *content) {
    bool counted = lt_probel08_counted(content);
    if (content->lone_dle && counted && content->sum == 0)
        return "Undoubled DLE: the sender must send each 10 in a frame twice";
    if (lost_a_dle(content))
        return "Frame lacks a 10: probably an undoubled DLE";
    return !counted && ends_early(content) ? "Frame ends early: probably an undoubled DLE" : NULL;
}

void lt_probel_judge_frame(const LtProbelElement *element, const LtProbelFrame *frame) {
    const LtProbel08Content *content = &frame->content;
    LtLine line = element->unit->line;
    const char *undoubled = frame->sound ? NULL : sign_of_undoubled_dle(content);
    if (frame->sound) {
        lt_probel_flag(element, FAULT_EMPTY, line, "Empty message: some devices NAK it or drop the link");
    } else if (undoubled) {
        lt_probel_flag(element, FAULT_UNDOUBLED, line, "%s", undoubled);
    } else if (content->length < TRAILER) {
        lt_probel_flag(element, FAULT_EMPTY, line, "Empty message, with no count or checksum");
    } else {
        size_t data = content->length - TRAILER;
        if (!lt_probel08_counted(content))
            lt_probel_flag(element, FAULT_BYTE_COUNT, line, "Wrong byte count: %u, but the frame has %zu",
                           content->bytes[data], data);
        lt_probel_judge_checksum(element, content->bytes[data + 1], lt_probel08_checksum(content));
    }
}

/* A checksum of 10 that is not doubled pairs up with the DLE of the end, and then the frame has no end. */
static bool swallowed_its_end(const LtProbel08Content *content) {
    size_t length = content->length;
    return length > TRAILER && content->bytes[length - 1] == LT_PROBEL08_ETX && content->bytes[length - 2] == DLE &&
           content->sum == LT_PROBEL08_ETX;
}

void lt_probel_show_unended(const LtProbelElement *element, const LtProbel08Content *content) {
    if (!swallowed_its_end(content)) {
        lt_probel_show_cut_short(element, ": bytes are lost, or a DLE was not doubled");
        return;
    }
    lt_probel_show_bytes(element, "Frame with no end");
    lt_probel_flag(element, FAULT_UNDOUBLED, element->unit->line,
                   "Undoubled DLE: the checksum is 10, and is sent once");
}

void lt_probel_show_rest(const LtProbelElement *element, const LtProbelFrame *frame) {
    lt_probel_show_bytes(element, "Rest of a frame that an undoubled DLE broke");
    lt_probel_flag(element, frame->content.opened ? FAULT_UNDOUBLED : FAULT_FRAGMENT, element->unit->line,
                   "Undoubled DLE: joined to packet %u, this makes a frame with a good checksum",
                   lt_probel_note(element, element->note->related)->frame);
}

static void flag_nak(const LtProbelElement *element) {
    const LtUnit *unit = element->unit;
    const LtProbelNote *frame = element->note->related ? lt_probel_note(element, element->note->related) : NULL;
    LtText text;
    if (!frame)
        lt_probel_flag(element, FAULT_NAK, unit->line, "Rejects a frame that is not in the capture, or noise");
    else if (frame->flags & (NOTE_DAMAGED | NOTE_EMPTY))
        lt_probel_flag(element, FAULT_NAK, frame->line, "Rejects packet %u, which is %s", frame->frame,
                       frame->flags & NOTE_EMPTY ? "an empty message" : "damaged");
    else
        lt_probel_flag(element, FAULT_NAK, unit->line, "Rejects packet %u, though its checksum is good here: %s",
                       frame->frame, lt_probel_describe_note(element, frame, &text));
}

static void flag_missing_ack(const LtProbelElement *element) {
    const LtProbelNote *note = element->note;
    const LtProbelNote *frame = lt_probel_note(element, note->unacked);
    if (note->flags & NOTE_NEVER_ACKED)
        lt_probel_flag(element, FAULT_NEVER_ACKS, lt_other_line(frame->line),
                       "Packet %u got no ACK, from a device that has sent none so far", frame->frame);
    else
        lt_probel_flag(element, FAULT_NO_ACK, lt_other_line(frame->line), "Packet %u got no ACK", frame->frame);
}

void lt_probel_judge_acks(const LtProbelElement *element, const LtProbelFrame *frame) {
    const LtProbelNote *note = element->note;
    LtLine line = element->unit->line;
    LtText text;
    if (frame->kind == LT_PROBEL_NAK)
        flag_nak(element);
    else if (note->flags & NOTE_SPARE)
        lt_probel_flag(element, FAULT_SPARE_ACK, line, "No frame is waiting for this ACK");
    lt_pair_show(&element->probel->ack, element->unit, &note->ack);
    if (note->flags & NOTE_REPEAT) {
        uint32_t original = lt_probel_note(element, note->related)->frame;
        lt_text_add(element->unit->info, " (retry)");
        lt_probel_add_generated(element, FIELD_RETRANSMISSION, original);
        lt_probel_flag(element, FAULT_RETRY, line, "Retry of packet %u", original);
    }
    if (note->flags & NOTE_SUPERSEDED) {
        const LtProbelNote *later = lt_probel_note(element, note->related);
        lt_probel_flag(element, FAULT_SUPERSEDED, line,
                       "After a NAK, repeats a superseded take: the route flips back from packet %u, %s", later->frame,
                       lt_probel_describe_note(element, later, &text));
    }
    if (note->unacked)
        flag_missing_ack(element);
}
