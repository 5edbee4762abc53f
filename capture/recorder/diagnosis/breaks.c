/* SPDX-License-Identifier: GPL-2.0-or-later
 * Notices, from the BREAKs that a framer finds, an adapter that gives them as plain NULs.
 *
 * ftdi_sio also leaves a BREAK unmarked, but not one that ends a read, and not all of them. */
#include "capture/recorder/diagnosis/breaks.h"

#include "capture/core/protocol.h"

#define ENOUGH_AT_END_OF_READ 3
#define ENOUGH_ANYWHERE 200

const LtNotice *lt_break_watch_packet(LtBreakWatch *watch, const LtPacket *packet) {
    static const LtNotice notice = {
        LT_NOTICE_NO_BREAK, "This adapter cannot report BREAK, and gives a plain 00 for it. That does no harm: linetap "
                            "tells the two apart by their place in the traffic."};
    const LtProtocol *protocol = lt_protocol(packet->link->protocol);
    if (watch->done || !(protocol->traits & LT_USES_BREAK) || packet->line != LT_LINE_A || !packet->length)
        return NULL;
    for (size_t i = 0; i < packet->length; i++)
        watch->done |= packet->bytes[i].mark != LT_MARK_NONE;
    bool confirmed = watch->after_plain_break && packet->kind == protocol->address_kind;
    watch->plain += confirmed;
    watch->plain_at_end_of_read += confirmed && packet->bytes[0].starts_read;
    watch->after_plain_break = packet->kind == protocol->break_kind;
    if (watch->done || (watch->plain_at_end_of_read < ENOUGH_AT_END_OF_READ && watch->plain < ENOUGH_ANYWHERE))
        return NULL;
    watch->done = true;
    return &notice;
}

void lt_break_watch_notice(LtBreakWatch *watch, LtNoticeCode code) {
    watch->done |= code == LT_NOTICE_NO_BREAK;
}
