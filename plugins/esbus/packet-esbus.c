/* SPDX-License-Identifier: GPL-2.0-or-later
 * The ESbus supervisory level: EBU Tech 3245 chapter 3, SMPTE RP 113. */
#include "plugins/common/ends.h"
#include "plugins/common/health.h"
#include "plugins/esbus/esbus.h"
#include "plugins/esbus/esmsg/esmsg.h"

static int proto_esbus = -1;
static int ett_esbus = -1;

static void tell_esmsg_of_events(const LtEsbusPacket *packet) {
    const LtEsbusElement *element = &packet->read.element;
    uint32_t link_id = packet->read.carrier->link_id;
    if (!element->hint.tributary)
        return;
    if (lt_esbus_is_reset(&packet->read) && !element->hint.doubtful)
        lt_esmsg_note_reset(packet->pinfo, link_id, element->hint.tributary);
    if (packet->read.links.assigns)
        lt_esmsg_note_group(packet->pinfo, link_id, element->hint.tributary, packet->read.links.assignment);
}

/* What follows ESC, and a block without STX, is the maker's own. */
static bool holds_messages(const LtEsbusPacket *packet) {
    return packet->read.element.kind == LT_ESBUS_BLOCK && packet->read.block.data_length &&
           packet->read.element.hint.state != LT_ESBUS_STATE_ESCAPE;
}

/* Returns false if the messages' protocol is switched off. */
static bool dissect_messages(LtEsbusPacket *packet, proto_tree *root) {
    const LtEsbusHint *hint = &packet->read.element.hint;
    uint16_t address = hint->doubtful ? ESMSG_NO_ADDRESS : hint->tributary;
    LtEsmsgContext context = {
        .link_id = packet->read.carrier->link_id,
        .address = address,
        .from_tributary = hint->from_tributary,
        .damaged = !packet->read.block.good,
        .after_nak = packet->read.links.last_block != ESBUS_BLOCK_TAKEN,
        .refused = packet->read.links.last_block == ESBUS_BLOCK_REFUSED,
        .other_refused = packet->read.links.other_refused,
        .one_sided = lt_esbus_is_one_sided(&packet->read),
        .timed = packet->read.carrier->packet->link.timed,
        .device = hint->from_tributary ? lt_esbus_device(packet, address) : lt_esbus_controller(packet),
    };
    tvbuff_t *data =
        tvb_new_subset_length(packet->tvb, (int)packet->read.block.count_at + 1, (int)packet->read.block.data_length);
    bool taken = lt_esmsg_dissect(data, packet->pinfo, root, &context);
    packet->in_error |= context.held_error;
    return taken;
}

static void list_devices(const LtEsbusPacket *packet) {
    const LtEsbusHint *hint = &packet->read.element.hint;
    if (!hint->from_tributary)
        lt_health_heard(packet->pinfo, lt_esbus_controller(packet));
    if (hint->from_tributary || !lt_esbus_is_group(hint->tributary))
        lt_esbus_list_device(packet, hint->tributary, hint->from_tributary);
}

static void dissect_element(LtEsbusPacket *packet, proto_item *item, proto_tree *root) {
    column_info *columns = packet->pinfo->cinfo;
    packet->in_error = packet->read.carrier->packet->line_error;
    lt_esbus_follow(packet);
    tell_esmsg_of_events(packet);

    /* The messages come first, since they may give the tributary its name. */
    bool described = holds_messages(packet) && dissect_messages(packet, root);
    if (!described && (columns || packet->tree)) {
        const char *text = lt_esbus_describe(packet);
        col_append_str(columns, COL_INFO, text);
        proto_item_append_text(item, ", %s", text);
    }
    if (packet->read.element.hint.unfinished)
        col_append_str(columns, COL_INFO, " [the rest was not recorded]");
    if (lt_ends_wanted(packet->pinfo, root))
        lt_esbus_name_ends(packet);
    if (packet->tree)
        lt_esbus_add_element(packet);
    lt_esbus_judge(packet, item);
    if (lt_health_wanted())
        list_devices(packet);
    lt_esbus_tap_element(packet);
}

static LtTime from_microseconds(uint64_t length) {
    return (LtTime)MIN(length, INT64_MAX / LT_MICROSECOND) * LT_MICROSECOND;
}

static void report_responses(const LtEsbusPacket *packet, const LtTally *tally) {
    const LtSpread *spread = &tally->response;
    lt_health_responses(packet->pinfo, lt_esbus_device(packet, (uint16_t)tally->address),
                        (LtResponses){spread->count, from_microseconds(spread->min), from_microseconds(spread->sum),
                                      from_microseconds(spread->max)});
}

static void dissect_summary(LtEsbusPacket *packet, proto_item *item) {
    packet_info *pinfo = packet->pinfo;
    const LtStored *stored = packet->read.carrier->packet;
    LtSummary summary = {
        .time = packet->read.carrier->start,
        .tallies = wmem_alloc_array(pinfo->pool, LtTally, lt_summary_tally_limit(stored->hint_length)),
    };
    lt_set_ends(pinfo, ESBUS_CONTROLLER, "All");
    if (!lt_summary_decode(&summary, stored->hint, stored->hint_length)) {
        col_append_str(pinfo->cinfo, COL_INFO, "Folded poll cycles [damaged]");
        lt_esbus_flag_bad_summary(packet, item);
        return;
    }
    lt_esbus_follow_summary(packet, &summary);
    if (pinfo->cinfo)
        col_append_str(pinfo->cinfo, COL_INFO, lt_esbus_describe_summary(packet, &summary));
    if (packet->tree)
        lt_esbus_add_totals(packet, &summary);
    uint64_t from_controller = summary.breaks;
    for (const LtTally *tally = summary.tallies; tally < summary.tallies + summary.tally_count; tally++) {
        lt_health_lasting(pinfo, from_microseconds(MIN(tally->last_poll, summary.duration / LT_MICROSECOND)));
        lt_esbus_judge_tally(packet, packet->tree ? lt_esbus_add_tally(packet, tally) : item, tally);
        lt_esbus_list_device(packet, (uint16_t)tally->address, lt_tally_answers(tally));
        report_responses(packet, tally);
        from_controller += tally->polls;
    }
    if (from_controller)
        lt_health_heard_times(pinfo, lt_esbus_controller(packet), from_controller);
    lt_esbus_tap_summary(packet, &summary);
}

static int dissect_esbus(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    const LtCarrier *carrier = data;
    LtEsbusPacket packet = {.pinfo = pinfo, .tvb = tvb, .read = lt_esbus_read(carrier)};
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "ESbus");
    proto_item *item = proto_tree_add_item(tree, proto_esbus, tvb, 0, (int)carrier->packet->length, ENC_NA);
    if (proto_field_is_referenced(tree, proto_esbus))
        packet.tree = proto_item_add_subtree(item, ett_esbus);
    lt_esmsg_note_packet(pinfo, carrier->link_id, carrier->after_gap);

    if (packet.read.element.kind == LT_ESBUS_SUMMARY)
        dissect_summary(&packet, item);
    else
        dissect_element(&packet, item, tree);
    /* A summary has no bytes, and 0 would say that the packet was refused. */
    return MAX((int)carrier->packet->length, 1);
}

void lt_esbus_register(void) {
    static int *subtrees[] = {&ett_esbus};
    proto_esbus = proto_register_protocol("ESbus Supervisory Protocol", "ESbus", "esbus");
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));

    lt_esbus_tree_register(proto_esbus);
    lt_esbus_faults_register(proto_esbus);
    lt_esbus_summary_register(proto_esbus);
    lt_esbus_names_register(prefs_register_protocol(proto_esbus, NULL));
    lt_labelled_ends_register();
    lt_esbus_follow_register();
    lt_esbus_stats_register();
}

void lt_esbus_handoff(void) {
    dissector_add_uint(LT_PROTOCOL_TABLE, LT_PROTOCOL_ESBUS, create_dissector_handle(dissect_esbus, proto_esbus));
}
