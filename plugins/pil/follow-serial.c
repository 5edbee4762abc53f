/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows PIL from serial captures and logs, where each link is a loop and each packet one sighting. */
#include "plugins/pil/follow.h"

static wmem_map_t *loops;

void lt_pil_serial_register(void) {
    loops = wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), g_direct_hash, g_direct_equal);
}

static LtPilLoop *loop_of(const LtCarrier *carrier) {
    const LtLink *link = &carrier->packet->link;
    LtPilLoop *loop = wmem_map_lookup(loops, GUINT_TO_POINTER(carrier->link_id));
    if (!loop) {
        loop = lt_pil_loop_of_link(link->protocol == LT_PROTOCOL_PILBOX, link->tap);
        wmem_map_insert(loops, GUINT_TO_POINTER(carrier->link_id), loop);
    }
    return loop;
}

void lt_pil_follow_serial(const LtCarrier *carrier, tvbuff_t *tvb, const packet_info *pinfo) {
    const LtStored *packet = carrier->packet;
    LtPilLoop *loop = loop_of(carrier);
    if (packet->link.tap != loop->tap)
        lt_pil_loop_set_tap(loop, packet->link.tap);
    if (carrier->after_gap)
        lt_pil_loop_gap(loop);
    LtPilSighting *sighting = lt_pil_sighting_add(pinfo, true);
    sighting->end = tvb_captured_length(tvb);
    sighting->point = packet->line == LT_LINE_B;
    bool framed = lt_pil_kind_has_hint(packet->kind);
    if (packet->kind < LT_PIL_KIND_COUNT && (!framed || packet->hint_length >= LT_PIL_HINT_SIZE)) {
        sighting->kind = packet->kind;
        sighting->frame = framed ? (packet->hint[0] << 8 | packet->hint[1]) & LT_PIL_FRAME_MASK : 0;
    }
    lt_pil_loop_take(loop, sighting);
}
