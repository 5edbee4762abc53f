/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds out whether a capture is one link, perhaps recorded in several runs, or several that mergecap has mixed.
 *
 * A recording's number is a hash of its first packet, so logs that begin alike are namesakes, and only their sequence
 * numbers tell them apart. */
#include "capture/import/links.h"

static bool is_mixed_in(const LtLinkWatch *watch, const LtStored *packet) {
    if (packet->recording != watch->recording)
        return watch->seen[packet->recording / 8] >> packet->recording % 8 & 1;
    bool repeats = (uint16_t)(packet->sequence + 1) == watch->next_sequence;
    bool resumes_namesake = watch->namesake_sequence && packet->sequence == watch->namesake_sequence;
    return packet->sequence != watch->next_sequence && (repeats || resumes_namesake);
}

const char *lt_link_watch_packet(LtLinkWatch *watch, const LtStored *packet, bool any_protocol) {
    if (!packet->recording || (!packet->length && !packet->hint_length))
        return NULL;
    bool opens = lt_stored_opens_recording(packet), one_side = packet->link.tap == LT_TAP_ONE_SIDE;
    bool another = watch->recording && (opens || packet->recording != watch->recording);
    if (!opens && is_mixed_in(watch, packet))
        return "whose packets are mixed";
    if (another && one_side != watch->one_side && packet->link.protocol != LT_PROTOCOL_AUTO &&
        watch->protocol != LT_PROTOCOL_AUTO)
        return "which were tapped in different ways";
    if (!watch->recording)
        watch->protocol = LT_PROTOCOL_AUTO;
    if (packet->link.protocol != LT_PROTOCOL_AUTO) {
        if (watch->protocol != LT_PROTOCOL_AUTO && watch->protocol != packet->link.protocol && !any_protocol)
            return "of different protocols";
        watch->protocol = packet->link.protocol;
    }
    if (another)
        watch->namesake_sequence = packet->recording == watch->recording ? watch->next_sequence : 0;
    watch->seen[packet->recording / 8] |= (uint8_t)(1U << packet->recording % 8);
    watch->recording = packet->recording;
    watch->next_sequence = (uint16_t)(packet->sequence + 1);
    watch->one_side = one_side;
    return NULL;
}
