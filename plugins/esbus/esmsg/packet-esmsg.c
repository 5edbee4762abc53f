/* SPDX-License-Identifier: GPL-2.0-or-later
 * ESbus system service and common messages: EBU Tech 3245 chapters 2 and 4, and Supplement 1.
 *
 * The walker reads a block into nodes. The first pass then applies them to the system, and writes what it finds in
 * the journal. Every pass shows the nodes and the journal. */
#include "plugins/esbus/esmsg/esmsg.h"

#include "plugins/esbus/esmsg/dialect.h"
#include "plugins/esbus/esmsg/follow.h"
#include "plugins/esbus/esmsg/stats.h"
#include "plugins/esbus/esmsg/tree.h"
#include "plugins/esbus/esmsg/words.h"

static int proto_esmsg = -1;
static int ett_esmsg = -1;
static dissector_handle_t bus_handle, named_handle;
static LtBool fine_times;

static int dialect_of(const void *self, uint8_t number) {
    const LtEsmsgBlock *block = self;
    const LtEsmsgLink *link = lt_esmsg_find_link(block->context.link_id);
    const LtEsmsgMachine *machine = lt_esmsg_find_machine(link, lt_esmsg_end(block->context.address, number));
    const LtEsmsgMachineState *state = lt_esmsg_machine_at(machine, block->moment.frame - 1);
    return state ? state->dialect : ESMSG_UNKNOWN;
}

static bool holds_complaint(const LtEsmsgParse *parse) {
    for (const LtEsmsgNode *message = parse->messages; message; message = message->next_message)
        if (message->live && lt_esmsg_is_complaint(message->value))
            return true;
    return false;
}

/* `segment` is the one that completed `tvb`, or NULL if that is the block. */
static LtEsmsgParse read_messages(LtEsmsgBlock *block, LtEsmsgWalk *walk, tvbuff_t *tvb, proto_tree *tree,
                                  const LtEsmsgNode *segment) {
    LtEsmsgParse parse = lt_esmsg_walk(walk, tvb, segment != NULL);
    if (block->link)
        lt_esmsg_follow_apply(block, &parse, segment != NULL);
    if (!block->repeat && !block->context.damaged && holds_complaint(&parse))
        block->context.held_error = true;
    if (parse.flagged || proto_field_is_referenced(tree, proto_esmsg))
        lt_esmsg_show_messages(block, tree, &parse, segment);
    return parse;
}

static void dissect_block(LtEsmsgBlock *block, tvbuff_t *tvb, proto_tree *root) {
    packet_info *pinfo = block->pinfo;
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "ESmsg");
    proto_tree *tree = proto_item_add_subtree(proto_tree_add_item(root, proto_esmsg, tvb, 0, -1, ENC_NA), ett_esmsg);

    block->moment = lt_esmsg_moment(pinfo);
    block->context.damaged |= tvb_captured_length(tvb) < tvb_reported_length(tvb);
    block->context.held_error = false;
    if (!PINFO_FD_VISITED(pinfo))
        lt_esmsg_follow_begin(block, tvb);
    block->repeat = lt_esmsg_journal_find(pinfo->num, ESMSG_ENTRY_REPEATS) != NULL;
    const LtEsmsgEntry *start = lt_esmsg_journal_find(pinfo->num, ESMSG_ENTRY_SELECTION);
    LtEsmsgWalk walk = {pinfo->pool,
                        fine_times,
                        start ? start->selection : (LtEsmsgSelection){0},
                        dialect_of,
                        .self = block,
                        .to_tributary = !block->sole && !block->context.from_tributary,
                        .to_controller = !block->sole && block->context.from_tributary};

    LtEsmsgParse parse = read_messages(block, &walk, tvb, tree, NULL), joined = {0};
    tvbuff_t *whole = lt_esmsg_segments_join(pinfo, tree, &parse);
    if (whole)
        joined = read_messages(block, &walk, whole, tree, parse.segment);
    lt_esmsg_flag_journal(block, proto_tree_get_parent(tree));
    if (tree)
        lt_esmsg_show_journal(block, tree, tvb);
    if (pinfo->cinfo)
        lt_esmsg_set_info(block, &parse, whole ? &joined : NULL);
    if (!block->repeat && !block->context.damaged)
        lt_esmsg_stats_feed(pinfo, &block->context, &parse, &joined);
}

static int dissect_from_bus(tvbuff_t *tvb, packet_info *pinfo _U_, proto_tree *tree, void *block) {
    if (tvb_captured_length(tvb) > 0)
        dissect_block(block, tvb, tree);
    return (int)tvb_captured_length(tvb);
}

bool lt_esmsg_dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, LtEsmsgContext *context) {
    LtEsmsgBlock block = {pinfo, .context = *context};
    bool taken = call_dissector_only(bus_handle, tvb, pinfo, tree, &block) > 0;
    context->held_error = taken && block.context.held_error;
    return taken;
}

static uint32_t hash_end(const address *host, uint32_t port) {
    return add_address_to_hash(port, host) * 2654435761U + port;
}

/* Each pair of ends is a link. The end with the lower port or address plays the tributary, as a server would. */
static int dissect_from_other_carrier(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_) {
    int order = pinfo->srcport == pinfo->destport  ? cmp_address(&pinfo->src, &pinfo->dst)
                : pinfo->srcport < pinfo->destport ? -1
                                                   : 1;
    bool directed = pinfo->p2p_dir == P2P_DIR_SENT || pinfo->p2p_dir == P2P_DIR_RECV;
    uint32_t ends = hash_end(&pinfo->src, pinfo->srcport) + hash_end(&pinfo->dst, pinfo->destport);
    LtEsmsgBlock block = {
        pinfo,
        .context = {ends | ESMSG_OTHER_CARRIER, .from_tributary = directed ? pinfo->p2p_dir == P2P_DIR_RECV : order < 0,
                    .timed = true},
        .sole = true,
        .undirected = !directed && order == 0,
    };
    col_clear(pinfo->cinfo, COL_INFO);
    return dissect_from_bus(tvb, pinfo, tree, &block);
}

void lt_esmsg_note_packet(packet_info *pinfo, uint32_t link_id, bool after_gap) {
    if (PINFO_FD_VISITED(pinfo))
        return;
    LtEsmsgLink *link = lt_esmsg_link(pinfo, link_id); /* which is listened to from its first packet on */
    if (after_gap)
        lt_esmsg_follow_gap(link, pinfo);
}

void lt_esmsg_note_reset(packet_info *pinfo, uint32_t link_id, uint16_t tributary) {
    if (!PINFO_FD_VISITED(pinfo))
        lt_esmsg_follow_power_up(lt_esmsg_link(pinfo, link_id), tributary, pinfo);
    lt_esmsg_stats_feed(pinfo, &(LtEsmsgContext){.link_id = link_id}, NULL, NULL);
}

void lt_esmsg_note_group(packet_info *pinfo, uint32_t link_id, uint16_t tributary, uint8_t byte) {
    if (!PINFO_FD_VISITED(pinfo))
        lt_esmsg_follow_group(lt_esmsg_link(pinfo, link_id), tributary, byte, pinfo);
}

void lt_esmsg_register(void) {
    static int *const subtrees[] = {&ett_esmsg};
    proto_esmsg = proto_register_protocol("ESbus Messages", "ESmsg", "esmsg");
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    bus_handle = create_dissector_handle(dissect_from_bus, proto_esmsg);
    named_handle = register_dissector("esmsg", dissect_from_other_carrier, proto_esmsg);

    module_t *preferences = prefs_register_protocol(proto_esmsg, NULL);
    prefs_register_bool_preference(preferences, "high_resolution_time", "Times have 6 bytes",
                                   "Read every time as high resolution: four bytes and a fraction of a frame",
                                   &fine_times);
    lt_esmsg_dialect_register(preferences);
    lt_esmsg_tree_register(proto_esmsg);
    lt_esmsg_analysis_register(proto_esmsg);
    lt_esmsg_segments_register(proto_esmsg);
    lt_esmsg_faults_register(proto_esmsg);
    lt_esmsg_journal_register();
    lt_esmsg_system_register();
    lt_esmsg_stats_register();
}

void lt_esmsg_handoff(void) {
    dissector_add_for_decode_as("udp.port", named_handle);
}
