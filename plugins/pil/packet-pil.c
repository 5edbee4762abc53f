/* SPDX-License-Identifier: GPL-2.0-or-later
 * PIL (HP-IL): the ways in, from serial captures and logs, from virtual loops, and from a PIL-Box on TCP. */
#include "plugins/common/ends.h"
#include "plugins/common/health.h"
#include "plugins/pil/pil.h"
#include "plugins/pil/tcp.h"

#define LAST_ADDRESS 30
/* More frames than this in one TCP segment are still tracked, flagged and counted, but get no tree of their own. */
#define MAX_SHOWN 8192

static int proto_pil = -1, proto_box = -1;
static int ett_pil = -1;
static dissector_handle_t loop_handle, box_handle;

static void show_pdu(LtPilView *view, proto_tree *root, bool opens_column) {
    packet_info *pinfo = view->pinfo;
    /* From 4.4 on, a dissector that adds no item is left out of frame.protocols. */
    view->item = proto_tree_add_item(root, proto_pil, view->tvb, view->offset, view->length, ENC_NA);
    view->tree = proto_field_is_referenced(root, proto_pil) ? proto_item_add_subtree(view->item, ett_pil) : NULL;
    if (view->tree)
        lt_pil_add_pdu(view);
    if (root)
        lt_pil_add_lif(view, root);
    lt_pil_add_faults(view);
    lt_pil_export_files(view);

    if (pinfo->cinfo || (view->tree && PTREE_DATA(view->tree)->visible)) {
        LtText info;
        lt_text_clear(&info);
        lt_pil_describe(&info, view);
        col_append_sep_str(pinfo->cinfo, COL_INFO, opens_column ? "" : " | ", info.text);
        if (view->tree)
            proto_item_append_text(view->item, ", %s", info.text);
    }
}

/* Returns the number of bytes shown, which is 0 if the first pass left nothing for this packet. */
static int show_packet(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree) {
    uint32_t first, count = lt_pil_pdus_of(pinfo, &first);
    if (!count || lt_pil_pdu(first + count - 1)->end > tvb_captured_length(tvb))
        return 0;
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "PIL");
    col_clear(pinfo->cinfo, COL_INFO);
    const LtPilPdu *named = lt_pil_pdu(first);
    LtPilView view = {.pinfo = pinfo, .tvb = tvb};
    for (uint32_t i = 0; i < count; i++) {
        view.pdu = lt_pil_pdu(first + i);
        view.unfinished = PINFO_FD_VISITED(pinfo) ? lt_pil_unfinished(pinfo->pool, view.pdu) : NULL;
        view.offset += view.length;
        view.length = (int)view.pdu->end - view.offset;
        show_pdu(&view, i < MAX_SHOWN ? tree : NULL, i == 0);
        if (lt_health_wanted())
            lt_pil_list_devices(&view);
        if (named->kind != LT_PIL_KIND_FRAME)
            named = view.pdu;
    }
    lt_pil_tap_packet(pinfo);
    /* Follow TCP Stream runs without columns, and needs the IP addresses left as they are. */
    if (pinfo->cinfo || (!named->roles->loop->tcp && lt_ends_wanted(pinfo, tree)))
        lt_pil_name_ends(pinfo, named);
    return (int)tvb_captured_length(tvb);
}

static int dissect_serial(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *carrier) {
    if (!carrier || !tvb_captured_length(tvb))
        return 0;
    if (!PINFO_FD_VISITED(pinfo))
        lt_pil_take_serial(carrier, tvb, pinfo);
    return show_packet(tvb, pinfo, tree);
}

static bool is_segment(tvbuff_t *tvb, const packet_info *pinfo, const struct tcpinfo *tcp) {
    return tcp && pinfo->ptype == PT_TCP && !pinfo->flags.in_error_pkt && tvb_captured_length(tvb);
}

static int dissect_tcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const struct tcpinfo *tcp, bool box) {
    if (!is_segment(tvb, pinfo, tcp) || !lt_pil_take_tcp(tvb, pinfo, tcp, box, box ? box_handle : loop_handle))
        return 0;
    return show_packet(tvb, pinfo, tree);
}

static int dissect_loop(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    return dissect_tcp(tvb, pinfo, tree, data, false);
}

static int dissect_box(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    return dissect_tcp(tvb, pinfo, tree, data, true);
}

/* A hop on any other port shows itself by segments of one frame each. */
static LtBool guess_hop(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    if (tvb_reported_length(tvb) != 2 || tvb_captured_length(tvb) != 2 || !is_segment(tvb, pinfo, data))
        return false;
    if (!PINFO_FD_VISITED(pinfo)) {
        if (!lt_pil_guess_tcp(tvb, pinfo, data))
            return false;
        conversation_set_dissector_from_frame_number(find_or_create_conversation(pinfo), pinfo->num, loop_handle);
    }
    return dissect_loop(tvb, pinfo, tree, data) != 0;
}

void lt_pil_register(void) {
    static int *const subtrees[] = {&ett_pil};
    proto_pil = proto_register_protocol("PIL (HP-IL)", "PIL", "pil");
    proto_box = proto_register_protocol("PIL-Box encoding over TCP", "PIL-Box", "pilbox");
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    lt_pil_tree_register(proto_pil);
    lt_pil_faults_register(proto_pil);
    lt_pil_pdus_register();
    lt_pil_conversations_register();
    lt_pil_volumes_register();
    lt_pil_serial_register();
    lt_pil_tcp_register(proto_pil);
    lt_pil_stats_register();
    lt_pil_export_register(proto_pil, lt_lif_register());

    range_convert_str(wmem_epan_scope(), &lt_pil_drive_addresses, "", LAST_ADDRESS);
    prefs_register_range_preference(prefs_register_protocol(proto_pil, NULL), "drives", "Addresses of drives",
                                    "Devices to decode as mass storage, for a capture that lacks their accessory IDs",
                                    &lt_pil_drive_addresses, LAST_ADDRESS);
}

void lt_pil_handoff(void) {
    dissector_handle_t serial = create_dissector_handle(dissect_serial, proto_pil);
    dissector_add_uint(LT_PROTOCOL_TABLE, LT_PROTOCOL_PIL, serial);
    dissector_add_uint(LT_PROTOCOL_TABLE, LT_PROTOCOL_PILBOX, serial);
    loop_handle = create_dissector_handle(dissect_loop, proto_pil);
    box_handle = create_dissector_handle(dissect_box, proto_box);
    dissector_add_uint_range_with_preference("tcp.port", lt_protocol(LT_PROTOCOL_PIL)->tcp_ports, loop_handle);
    dissector_add_uint_range_with_preference("tcp.port", lt_protocol(LT_PROTOCOL_PILBOX)->tcp_ports, box_handle);
    heur_dissector_add("tcp", guess_hop, "Virtual HP-IL over TCP", "pil_tcp", proto_pil, HEURISTIC_ENABLE);
}
