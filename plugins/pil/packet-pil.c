/* SPDX-License-Identifier: GPL-2.0-or-later
 * PIL (HP-IL): the plugin's entry, and the way in from serial captures and logs. */
#include "plugins/common/carrier.h"
#include "plugins/common/plugin.h"
#include "plugins/pil/loop.h"
#include "plugins/pil/show.h"
#include "plugins/pil/volume.h"

#define LAST_ADDRESS 30

static wmem_map_t *loops;

static PilLoop *loop_of(const LtCarrier *carrier) {
    const LtLink *link = &carrier->packet->link;
    PilLoop *loop = wmem_map_lookup(loops, GUINT_TO_POINTER(carrier->link_id));
    if (!loop) {
        loop = pil_loop_of_link(link->protocol == LT_PROTOCOL_PILBOX, link->tap);
        wmem_map_insert(loops, GUINT_TO_POINTER(carrier->link_id), loop);
    }
    return loop;
}

static void take_packet(const LtCarrier *carrier, tvbuff_t *tvb, const packet_info *pinfo) {
    const LtStored *packet = carrier->packet;
    PilLoop *loop = loop_of(carrier);
    if (packet->link.tap != loop->tap)
        pil_loop_set_tap(loop, packet->link.tap);
    if (carrier->after_gap)
        pil_loop_gap(loop);
    PilSighting *sighting = pil_sighting_add(pinfo, true);
    sighting->end = tvb_captured_length(tvb);
    sighting->point = packet->line == LT_LINE_B;
    bool framed = packet->kind == LT_PIL_KIND_FRAME || packet->kind >= LT_PIL_KIND_BOX_COMMAND;
    if (packet->kind < LT_PIL_KIND_COUNT && (!framed || packet->hint_length >= LT_PIL_HINT_SIZE)) {
        sighting->kind = packet->kind;
        sighting->frame = framed ? (packet->hint[0] << 8 | packet->hint[1]) & LT_PIL_FRAME_MASK : 0;
    }
    pil_loop_take(loop, sighting);
}

static int dissect_serial(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    if (!data || !tvb_captured_length(tvb))
        return 0;
    if (!PINFO_FD_VISITED(pinfo))
        take_packet(data, tvb, pinfo);
    return pil_show_packet(tvb, pinfo, tree) ? (int)tvb_captured_length(tvb) : 0;
}

void lt_plugin_register(void) {
    pil_fields_register();
    lif_register();
    pil_sightings_register();
    pil_loops_register();
    pil_volumes_register();
    pil_tcp_register();
    pil_devices_register();
    pil_export_register();
    loops = wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), g_direct_hash, g_direct_equal);

    range_convert_str(wmem_epan_scope(), &pil_drive_addresses, "", LAST_ADDRESS);
    prefs_register_range_preference(prefs_register_protocol(proto_pil, NULL), "drives", "Addresses of drives",
                                    "Devices to decode as mass storage, for a capture that lacks their accessory IDs",
                                    &pil_drive_addresses, LAST_ADDRESS);
}

void lt_plugin_handoff(void) {
    dissector_handle_t serial = create_dissector_handle(dissect_serial, proto_pil);
    dissector_add_uint(LT_PROTOCOL_TABLE, LT_PROTOCOL_PIL, serial);
    dissector_add_uint(LT_PROTOCOL_TABLE, LT_PROTOCOL_PILBOX, serial);
    pil_tcp_handoff();
}
