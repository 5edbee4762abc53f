/* SPDX-License-Identifier: GPL-2.0-or-later
 * The linetap dissector: shows how a packet came off the line, and hands its bytes to the protocol's dissector. */
#include "plugins/common/health.h"
#include "plugins/common/postdissector.h"
#include "plugins/linetap/linetap.h"

static int proto_linetap = -1;
static dissector_table_t protocols;

/* The bytes have a tab of their own. Nothing tells whether it will be shown: tshark -x has no tree and no columns. */
static tvbuff_t *wire_of(const LtStored *packet, tvbuff_t *tvb, packet_info *pinfo) {
    int length = (int)packet->length;
    if (!length)
        return tvb_new_subset_length(tvb, LT_AT_DATA, length);
    tvbuff_t *wire = tvb_new_child_real_data(tvb, tvb_get_ptr(tvb, LT_AT_DATA, length), (unsigned)length, length);
    add_new_data_source(pinfo, wire, "Wire");
    return wire;
}

static void dissect_payload(LtCarrier *carrier, tvbuff_t *bytes, packet_info *pinfo, proto_tree *tree,
                            proto_item *item) {
    const LtStored *packet = carrier->packet;
    if (!packet->length && !packet->hint_length)
        return;
    if (!lt_linetap_is_raw(packet) &&
        (dissector_try_uint_with_data(protocols, packet->link.protocol, bytes, pinfo, tree, true, carrier) ||
         !packet->length))
        return;
    if (packet->later_protocol)
        lt_linetap_flag_later_protocol(packet, pinfo, item);
    if (!packet->unreadable)
        lt_health_heard(pinfo, lt_linetap_line_title(packet->line));
    bool taken = lt_linetap_is_raw(packet) && lt_linetap_hand_on(carrier, bytes, pinfo, tree, item);
    if (!taken && pinfo->cinfo)
        lt_linetap_say_bytes(packet, pinfo);
}

static void dissect_stored(const LtStored *packet, tvbuff_t *tvb, packet_info *pinfo, proto_tree *root,
                           proto_item *item) {
    LtCarrier carrier = lt_carrier_of(packet, pinfo->num, lt_frame_time(pinfo));
    lt_linetap_follow(&carrier, pinfo);
    tvbuff_t *wire = wire_of(packet, tvb, pinfo);
    bool wanted = proto_field_is_referenced(root, proto_linetap);
    proto_tree *tree = lt_linetap_add_fields(&carrier, tvb, wire, item, wanted);

    LtStored heard = lt_stored_as_heard(packet);
    carrier.packet = &heard;
    lt_linetap_name_ends(&heard, pinfo);
    dissect_payload(&carrier, wire, pinfo, root, item);
    lt_linetap_converse(&carrier, wire, pinfo, wanted ? tree : NULL);

    if (packet->line_error)
        lt_linetap_flag_line_error(packet, pinfo, lt_linetap_add_line_error(packet, wire, tree));
    for (const LtStoredNotice *notice = packet->notices; notice < packet->notices + packet->notice_count; notice++) {
        const char *text = lt_linetap_say_notice(packet, notice, pinfo);
        lt_linetap_flag_notice(packet, notice->code, text, pinfo,
                               lt_linetap_add_notice(packet, notice, text, tvb, tree));
    }
}

static int dissect_linetap(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_) {
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "linetap");
    col_clear(pinfo->cinfo, COL_INFO);
    int size = (int)tvb_captured_length(tvb);
    proto_item *item = proto_tree_add_item(tree, proto_linetap, tvb, 0, size, ENC_NA);
    LtStored packet;
    const char *damage = lt_stored_parse(size ? tvb_get_ptr(tvb, 0, size) : NULL, (size_t)size, &packet);
    if (damage)
        lt_linetap_flag_damage(pinfo, item, damage);
    else
        dissect_stored(&packet, tvb, pinfo, tree, item);
    return size;
}

void lt_linetap_register(void) {
    proto_linetap = proto_register_protocol("linetap serial line", "linetap", "linetap");
    register_dissector("linetap", dissect_linetap, proto_linetap);
    protocols = register_dissector_table(LT_PROTOCOL_TABLE, "linetap protocol", proto_linetap, FT_UINT8, BASE_DEC);
    lt_linetap_tree_register(proto_linetap);
    lt_linetap_faults_register(proto_linetap);
    lt_linetap_follow_register();
    lt_linetap_conversations_register(proto_linetap);
    lt_linetap_payload_register(proto_linetap);
    lt_linetap_stats_register();
    lt_linetap_digest_register();
    lt_postdissector_register(proto_linetap);
}
