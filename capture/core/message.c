/* SPDX-License-Identifier: GPL-2.0-or-later
 * The message in a stored serial packet. */
#include "capture/core/message.h"

#include <string.h>

static uint8_t hint_flags(const LtStored *packet) {
    return packet->hint_length ? packet->hint[0] : 0;
}

bool lt_message_opens(bool begun[LT_LINE_COUNT], const LtCarrier *carrier) {
    LtLine line = carrier->packet->line;
    if (carrier->after_gap)
        begun[LT_LINE_A] = begun[LT_LINE_B] = false;
    bool opening = !begun[line];
    begun[line] = !opening || !(hint_flags(carrier->packet) & LT_GRAMMAR_GOES_ON);
    return opening;
}

LtMessage lt_message_of(const LtGrammar *grammar, const LtCarrier *carrier, uint8_t joined[LT_PACKET_MAX_BYTES]) {
    const LtStored *packet = carrier->packet;
    LtTap tap = lt_link_as_heard(&packet->link).tap;
    LtMessage message = {
        .bytes = packet->data,
        .length = packet->length,
        .kind = packet->kind,
        .line = packet->line,
        .frame = carrier->number,
        .tap = tap,
        .timed = packet->link.timed,
        .start = carrier->start,
        .end = carrier->end,
        .uncertainty = packet->uncertainty,
        .word_time = lt_serial_word_time(&packet->link.serial),
        .latency = packet->link.latency,
        .other_side_heard = tap != LT_TAP_ONE_SIDE,
        .after_gap = carrier->after_gap,
        .cut_off = hint_flags(packet) & LT_GRAMMAR_CUT_OFF,
    };
    if (packet->hint_length > 1 && packet->hint_length + packet->length <= 1 + LT_PACKET_MAX_BYTES) {
        size_t earlier = packet->hint_length - 1;
        memcpy(joined, packet->hint + 1, earlier);
        memcpy(joined + earlier, packet->data, packet->length);
        message.bytes = joined;
        message.length += earlier;
    }
    LtCut cut = lt_grammar_cut(grammar, (LtSpan){message.bytes, message.length, message.line, true});
    message.sound = cut.sound && cut.length == message.length;
    return message;
}
