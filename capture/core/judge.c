/* SPDX-License-Identifier: GPL-2.0-or-later
 * How a stored packet is given to a judge, in the recorder and in the dissector alike. */
#include "capture/core/judge.h"

#include "capture/core/summary.h"

#include "capture/core/timing.h"

LtCarrier lt_carrier_of(const LtStored *packet, uint32_t number, LtTime start) {
    LtTime first_read = packet->run_count ? lt_stored_run(packet, 0).read_time : 0;
    LtTime last_read = packet->run_count ? lt_stored_run(packet, packet->run_count - 1).read_time : 0;
    /* An editor that shifts a packet's time leaves those of its reads as they were. */
    LtTime longest = (LtTime)(packet->length + 2) * lt_serial_word_time(&packet->link.serial) + packet->link.latency +
                     packet->uncertainty;
    bool shifted = first_read < start - longest || first_read > start + longest;
    const LtReads reads = {first_read, shifted ? first_read : last_read, packet->following};
    return (LtCarrier){.packet = packet,
                       .number = number,
                       .start = start,
                       .end = lt_timing_end(&packet->link, start, packet->length, reads)};
}

LtStored lt_stored_as_heard(const LtStored *packet) {
    LtProtocolId protocol = packet->link.protocol;
    bool raw = packet->unreadable || protocol == LT_PROTOCOL_RAW || protocol == LT_PROTOCOL_AUTO;
    LtStored heard = *packet;
    heard.link = lt_link_as_heard(&packet->link);
    if (packet->link.swapped && packet->length && !raw)
        heard.line = lt_other_line(packet->line);
    return heard;
}

/* A recorder's notice says that traffic is missing. The sequence shows what a filter or an editor took out. */
bool lt_stored_follows_gap(const LtStored *packet, LtContinuity *link) {
    for (size_t i = 0; i < packet->notice_count; i++)
        link->interrupted |= lt_notice_kinds[packet->notices[i].code].interrupts;
    if (!packet->length && !packet->hint_length)
        return false;
    /* Both lines of a half-heard link are read only after a hold-up, when their order is not known. */
    if (!packet->unreadable) {
        link->interrupted |= packet->link.half_heard && packet->line != link->last_line && packet->sequence;
        link->last_line = packet->line;
    }
    bool gap = link->interrupted || packet->sequence != link->next_sequence;
    link->interrupted = packet->unreadable && (!packet->link.half_heard || gap);
    /* The rules are not given a summary, so they learn of a gap before one from the message after it. */
    link->interrupted |= gap && !packet->length && packet->kind == LT_KIND_FOLDED;
    link->next_sequence = packet->sequence + 1;
    return gap;
}
