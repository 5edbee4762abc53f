/* SPDX-License-Identifier: GPL-2.0-or-later
 * The ESbus supervisory level: EBU Tech 3245 chapter 3, SMPTE RP 113. */
#include "plugins/common/health.h"
#include "plugins/esbus/esbus.h"
#include "plugins/esbus/esmsg/esmsg.h"

static int proto_esbus = -1;
static int ett_esbus = -1;
static int hf_break = -1, hf_address = -1, hf_poll = -1, hf_select = -1, hf_char = -1, hf_bytes = -1, hf_escaped = -1;
static int hf_group = -1, hf_group_join = -1, hf_group_assigned = -1;
static int hf_count = -1, hf_data = -1, hf_checksum = -1, hf_checksum_status = -1;
static int hf_tributary = -1, hf_name = -1, hf_from_tributary = -1, hf_state = -1, hf_candidate = -1;
static int hf_response_to = -1, hf_response_in = -1, hf_time = -1, hf_time_uncertainty = -1, hf_poll_interval = -1;
static int hf_no_response = -1, hf_no_response_to = -1, hf_timeout_in = -1;

static const value_string state_names[] = {
    {LT_ESBUS_STATE_UNKNOWN, "Not known"}, {LT_ESBUS_STATE_IDLE, "IDLE"},
    {LT_ESBUS_STATE_ACTIVE, "ACTIVE"},     {LT_ESBUS_STATE_POLL, "POLL"},
    {LT_ESBUS_STATE_SELECT, "SELECT"},     {LT_ESBUS_STATE_GROUP_SELECT, "GROUP SELECT"},
    {LT_ESBUS_STATE_ESCAPE, "ESC mode"},   {0, NULL},
};

static const true_false_string join_or_leave = {"Join", "Leave"};
static const true_false_string tributary_or_controller = {"Tributary", ESBUS_CONTROLLER};

static const struct {
    size_t least, most;
} lengths[LT_ESBUS_KIND_COUNT] = {
    [LT_ESBUS_BREAK] = {1, 1},
    [LT_ESBUS_ADDRESS] = {2, 2},
    [LT_ESBUS_CHARACTER] = {1, 1},
    [LT_ESBUS_GROUP_ASSIGN] = {1, 2},
    [LT_ESBUS_BLOCK] = {1, LT_ESBUS_MAX_BLOCK},
    [LT_ESBUS_BARE_BLOCK] = {3, LT_ESBUS_MAX_BLOCK},
    [LT_ESBUS_ESCAPED] = {1, SIZE_MAX},
    [LT_ESBUS_FRAGMENT] = {1, SIZE_MAX},
};

static LtEsbusElement element_of(const LtCarrier *carrier) {
    const LtStored *stored = carrier->packet;
    LtEsbusElement element = {.length = stored->length, .time = carrier->start};
    for (size_t i = 0; i < MIN(stored->length, sizeof element.head); i++)
        element.head[i] = stored->data[i];
    if (stored->kind < LT_ESBUS_KIND_COUNT && stored->length >= lengths[stored->kind].least &&
        stored->length <= lengths[stored->kind].most)
        element.kind = stored->kind;
    if (element.kind != LT_ESBUS_SUMMARY)
        element.hint = lt_esbus_hint_decode(stored->hint, stored->hint_length);
    return element;
}

static EsbusBlock block_of(const LtEsbusElement *element, const uint8_t *data) {
    EsbusBlock block = {.count_at =
                            element->kind == LT_ESBUS_BLOCK ? 1 : lt_esbus_bare_count_offset(data, element->length)};
    if (element->length <= block.count_at)
        return block;
    const uint8_t *count = data + block.count_at;
    size_t after_count = element->length - block.count_at - 1;
    block.data_length = MIN(after_count, lt_esbus_data_length(*count));
    block.whole = after_count > block.data_length;
    block.good = block.whole && lt_esbus_checksum(count, 1 + block.data_length) == count[1 + block.data_length];
    return block;
}

static proto_item *generated(proto_item *item) {
    proto_item_set_generated(item);
    return item;
}

static proto_item *add_address(const EsbusPacket *packet, proto_tree *tree, int field, uint16_t address) {
    if (!tree)
        return NULL;
    proto_item *item = proto_tree_add_uint(tree, field, packet->tvb, 0, 0, address);
    const char *name = esbus_name(packet, address);
    if (name)
        proto_item_append_text(item, " (%s)", name);
    return generated(item);
}

proto_item *esbus_add_tributary(const EsbusPacket *packet, proto_tree *tree, uint16_t address) {
    if (!tree || !address)
        return NULL;
    proto_item *item = add_address(packet, tree, hf_tributary, address);
    const char *name = esbus_name(packet, address);
    if (name)
        proto_item_set_hidden(generated(proto_tree_add_string(tree, hf_name, packet->tvb, 0, 0, name)));
    return item;
}

proto_item *esbus_add_no_response(const EsbusPacket *packet, proto_tree *tree, uint16_t address) {
    return add_address(packet, tree, hf_no_response, address);
}

proto_item *esbus_add_time(const EsbusPacket *packet, proto_tree *tree, int field, LtTime time) {
    nstime_t value = {(time_t)(time / LT_SECOND), (int)(time % LT_SECOND)};
    return time == LT_NO_TIME ? NULL : generated(proto_tree_add_time(tree, field, packet->tvb, 0, 0, &value));
}

static void add_frame(const EsbusPacket *packet, int field, uint32_t frame) {
    if (frame)
        generated(proto_tree_add_uint(packet->tree, field, packet->tvb, 0, 0, frame));
}

static void add_bytes(const EsbusPacket *packet, int field, size_t at, size_t length) {
    if (length)
        proto_tree_add_item(packet->tree, field, packet->tvb, (int)at, (int)length, ENC_NA);
}

static void add_wire_address(const EsbusPacket *packet) {
    uint32_t address = 0;
    proto_tree_add_item_ret_uint(packet->tree, hf_address, packet->tvb, 0, 2, ENC_BIG_ENDIAN, &address);
    generated(proto_tree_add_item(packet->tree, lt_element_is_poll(&packet->element) ? hf_poll : hf_select, packet->tvb,
                                  1, 1, ENC_NA));
    if (lt_esbus_is_group((uint16_t)address))
        generated(
            proto_tree_add_uint(packet->tree, hf_group, packet->tvb, 0, 2, lt_esbus_group_number((uint16_t)address)));
}

static void add_block(const EsbusPacket *packet) {
    const EsbusBlock *block = &packet->block;
    size_t data_at = block->count_at + 1;
    add_bytes(packet, hf_char, 0, block->count_at);
    if (packet->element.length < data_at)
        return;
    const uint8_t *count = packet->data + block->count_at;
    proto_tree_add_uint(packet->tree, hf_count, packet->tvb, (int)block->count_at, 1,
                        (uint32_t)lt_esbus_data_length(*count));
    add_bytes(packet, hf_data, data_at, block->data_length);
    if (block->whole)
        proto_tree_add_checksum(packet->tree, packet->tvb, (unsigned)(data_at + block->data_length), hf_checksum,
                                hf_checksum_status, NULL, packet->pinfo,
                                lt_esbus_checksum(count, 1 + block->data_length), ENC_NA, PROTO_CHECKSUM_VERIFY);
}

static void add_wire_fields(const EsbusPacket *packet) {
    size_t length = packet->element.length;
    switch (packet->element.kind) {
    case LT_ESBUS_BREAK:
        add_bytes(packet, hf_break, 0, length);
        break;
    case LT_ESBUS_ADDRESS:
        add_wire_address(packet);
        break;
    case LT_ESBUS_CHARACTER:
    case LT_ESBUS_GROUP_ASSIGN:
        add_bytes(packet, hf_char, 0, 1);
        add_bytes(packet, hf_group_join, 1, length - 1);
        add_bytes(packet, hf_group_assigned, 1, length - 1);
        break;
    case LT_ESBUS_BLOCK:
    case LT_ESBUS_BARE_BLOCK:
        add_block(packet);
        break;
    default:
        add_bytes(packet, packet->element.kind == LT_ESBUS_ESCAPED ? hf_escaped : hf_bytes, 0, length);
    }
}

static void add_context(const EsbusPacket *packet) {
    const LtEsbusElement *element = &packet->element;
    const LtEsbusHint *hint = &element->hint;
    proto_tree *tree = packet->tree;
    generated(proto_tree_add_boolean(tree, hf_from_tributary, packet->tvb, 0, 0, hint->from_tributary));
    esbus_add_tributary(packet, tree, hint->tributary);
    generated(proto_tree_add_uint(tree, hf_state, packet->tvb, 0, 0, hint->state));
    esbus_add_time(packet, tree, hf_poll_interval, element->poll_interval);

    add_frame(packet, hf_response_to, packet->links.request);
    esbus_add_time(packet, tree, hf_time, element->response_time);
    if (element->response_time != LT_NO_TIME && element->response_uncertainty)
        esbus_add_time(packet, tree, hf_time_uncertainty, element->response_uncertainty);
    add_frame(packet, hf_response_in, packet->links.response);
    add_frame(packet, hf_timeout_in, packet->links.timeout);

    if (lt_element_ends_miss(element) && hint->missed) {
        proto_item *item = esbus_add_no_response(packet, tree, hint->missed);
        if (hint->miss == LT_ESBUS_MISS_DOUBTFUL)
            proto_item_append_text(item, ", the likeliest but not certain");
    }
    add_frame(packet, hf_no_response_to, packet->links.unanswered);
    for (size_t i = 0; i < hint->candidate_count; i++)
        add_address(packet, tree, hf_candidate, hint->candidates[i]);
}

static void tell_esmsg_of_events(const EsbusPacket *packet) {
    const LtEsbusElement *element = &packet->element;
    uint32_t link_id = packet->carrier->link_id;
    if (!element->hint.tributary)
        return;
    if (esbus_is_reset(packet) && !element->hint.doubtful)
        esmsg_note_reset(packet->pinfo, link_id, element->hint.tributary);
    if (packet->links.assigns)
        esmsg_note_group(packet->pinfo, link_id, element->hint.tributary, packet->links.assignment);
}

/* What follows ESC, and a block without STX, is the maker's own. */
static bool holds_messages(const EsbusPacket *packet) {
    return packet->element.kind == LT_ESBUS_BLOCK && packet->block.data_length &&
           packet->element.hint.state != LT_ESBUS_STATE_ESCAPE;
}

/* Returns false if the messages' protocol is switched off. */
static bool dissect_messages(EsbusPacket *packet, proto_tree *root) {
    const LtEsbusHint *hint = &packet->element.hint;
    uint16_t address = hint->doubtful ? ESMSG_NO_ADDRESS : hint->tributary;
    EsmsgContext context = {
        .link_id = packet->carrier->link_id,
        .address = address,
        .from_tributary = hint->from_tributary,
        .damaged = !packet->block.good,
        .after_nak = packet->links.last_block != ESBUS_BLOCK_TAKEN,
        .refused = packet->links.last_block == ESBUS_BLOCK_REFUSED,
        .one_sided = esbus_is_one_sided(packet),
        .timed = packet->carrier->packet->link.timed,
        .device = hint->from_tributary ? esbus_device(packet, address) : esbus_controller(packet),
    };
    tvbuff_t *data =
        tvb_new_subset_length(packet->tvb, (int)packet->block.count_at + 1, (int)packet->block.data_length);
    bool taken = esmsg_dissect(data, packet->pinfo, root, &context);
    packet->in_error |= context.held_error;
    return taken;
}

static void set_ends(packet_info *pinfo, const char *source, const char *destination) {
    set_address(&pinfo->src, AT_STRINGZ, (int)strlen(source) + 1, source);
    set_address(&pinfo->dst, AT_STRINGZ, (int)strlen(destination) + 1, destination);
}

static void name_ends(const EsbusPacket *packet) {
    const LtEsbusHint *hint = &packet->element.hint;
    const char *far_end = packet->element.kind == LT_ESBUS_BREAK ? "All" : esbus_label(packet, hint->tributary);
    if (hint->from_tributary)
        set_ends(packet->pinfo, far_end, ESBUS_CONTROLLER);
    else
        set_ends(packet->pinfo, ESBUS_CONTROLLER, far_end);
}

static void list_devices(const EsbusPacket *packet) {
    const LtEsbusHint *hint = &packet->element.hint;
    if (!hint->from_tributary)
        lt_health_heard(packet->pinfo, esbus_controller(packet));
    if (hint->from_tributary || !lt_esbus_is_group(hint->tributary))
        esbus_list_device(packet, hint->tributary, hint->from_tributary);
}

static void dissect_element(EsbusPacket *packet, proto_item *item, proto_tree *root) {
    column_info *columns = packet->pinfo->cinfo;
    if (esbus_is_block(packet))
        packet->block = block_of(&packet->element, packet->data);
    packet->in_error = packet->carrier->packet->line_error;
    esbus_link(packet);
    tell_esmsg_of_events(packet);

    /* The messages come first, since they may give the tributary its name. */
    bool described = holds_messages(packet) && dissect_messages(packet, root);
    if (!described && (columns || packet->tree)) {
        const char *text = esbus_describe(packet);
        col_append_str(columns, COL_INFO, text);
        proto_item_append_text(item, ", %s", text);
    }
    if (packet->element.hint.unfinished)
        col_append_str(columns, COL_INFO, " [the rest was not recorded]");
    if (columns)
        name_ends(packet);
    if (packet->tree) {
        add_wire_fields(packet);
        add_context(packet);
    }
    esbus_judge(packet, item);
    if (lt_health_wanted())
        list_devices(packet);
    esbus_tap_element(packet);
}

static int dissect_esbus(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    const LtCarrier *carrier = data;
    EsbusPacket packet = {
        .pinfo = pinfo, .tvb = tvb, .data = carrier->packet->data, .carrier = carrier, .element = element_of(carrier)};
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "ESbus");
    proto_item *item = proto_tree_add_item(tree, proto_esbus, tvb, 0, (int)carrier->packet->length, ENC_NA);
    if (proto_field_is_referenced(tree, proto_esbus))
        packet.tree = proto_item_add_subtree(item, ett_esbus);
    esmsg_note_packet(pinfo, carrier->link_id, carrier->after_gap);

    if (packet.element.kind == LT_ESBUS_SUMMARY) {
        set_ends(pinfo, ESBUS_CONTROLLER, "All");
        esbus_dissect_summary(&packet, item);
    } else {
        dissect_element(&packet, item, tree);
    }
    /* A summary has no bytes, and 0 would say that the packet was refused. */
    return MAX((int)carrier->packet->length, 1);
}

static hf_register_info fields[] = {
    {&hf_break,
     {"BREAK", "esbus.break", FT_NONE, BASE_NONE, NULL, 0, "Puts every tributary in the ACTIVE state", HFILL}},
    {&hf_address, {"Address", "esbus.address", FT_UINT16, BASE_HEX, NULL, 0, "As on the wire: odd for a poll", HFILL}},
    {&hf_poll, {"Poll", "esbus.poll", FT_NONE, BASE_NONE, NULL, 0, NULL, HFILL}},
    {&hf_select, {"Select", "esbus.select", FT_NONE, BASE_NONE, NULL, 0, NULL, HFILL}},
    {&hf_group, {"Group", "esbus.group", FT_UINT8, BASE_DEC, NULL, 0, "The group addressed; 0 is all-call", HFILL}},
    {&hf_char, {"Character", "esbus.char", FT_UINT8, BASE_HEX, VALS(esbus_character_names), 0, NULL, HFILL}},
    {&hf_group_join,
     {"Action", "esbus.assign.join", FT_BOOLEAN, 8, TFS(&join_or_leave), ESBUS_GROUP_JOIN, NULL, HFILL}},
    {&hf_group_assigned,
     {"Group", "esbus.assign.group", FT_UINT8, BASE_DEC, NULL, ESBUS_GROUP_NUMBER, "0 is every group", HFILL}},
    {&hf_count, {"Byte count", "esbus.block.count", FT_UINT16, BASE_DEC, NULL, 0, "00 on the wire is 256", HFILL}},
    {&hf_data, {"Data", "esbus.block.data", FT_BYTES, BASE_NONE, NULL, 0, NULL, HFILL}},
    {&hf_checksum, {"Checksum", "esbus.block.checksum", FT_UINT8, BASE_HEX, NULL, 0, NULL, HFILL}},
    {&hf_checksum_status,
     {"Checksum status", "esbus.block.checksum.status", FT_UINT8, BASE_NONE, VALS(proto_checksum_vals), 0, NULL,
      HFILL}},
    {&hf_escaped, {"Non-standard data", "esbus.escaped", FT_BYTES, BASE_NONE, NULL, 0, "Sent in ESC mode", HFILL}},
    {&hf_bytes, {"Bytes", "esbus.bytes", FT_BYTES, BASE_NONE, NULL, 0, "Bytes that make no whole element", HFILL}},
    {&hf_from_tributary,
     {"Sender", "esbus.from_tributary", FT_BOOLEAN, BASE_NONE, TFS(&tributary_or_controller), 0, NULL, HFILL}},
    {&hf_tributary,
     {"Tributary", "esbus.tributary", FT_UINT16, BASE_HEX, NULL, 0,
      "The select address of the tributary or group that the packet is from or for", HFILL}},
    {&hf_name,
     {"Name", "esbus.name", FT_STRING, BASE_NONE, NULL, 0, "From the preferences, or else from EQUIPMENT TYPE", HFILL}},
    {&hf_state, {"State before this packet", "esbus.state", FT_UINT8, BASE_DEC, VALS(state_names), 0, NULL, HFILL}},
    {&hf_poll_interval,
     {"Time since its last poll", "esbus.poll_interval", FT_RELATIVE_TIME, BASE_NONE, NULL, 0, NULL, HFILL}},
    {&hf_response_to,
     {"Response to", "esbus.response_to", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), 0, NULL, HFILL}},
    {&hf_response_in,
     {"Response in", "esbus.response_in", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE), 0, NULL, HFILL}},
    {&hf_time,
     {"Response time", "esbus.time", FT_RELATIVE_TIME, BASE_NONE, NULL, 0,
      "From the end of the request to the start of this answer", HFILL}},
    {&hf_time_uncertainty,
     {"Response time uncertainty", "esbus.time_uncertainty", FT_RELATIVE_TIME, BASE_NONE, NULL, 0,
      "How far, either way, the true response time may be", HFILL}},
    {&hf_no_response,
     {"No response from", "esbus.no_response", FT_UINT16, BASE_HEX, NULL, 0,
      "The tributary that did not answer; certain only with a Warning", HFILL}},
    {&hf_no_response_to, {"No response to", "esbus.no_response_to", FT_FRAMENUM, BASE_NONE, NULL, 0, NULL, HFILL}},
    {&hf_timeout_in,
     {"Timed out in", "esbus.timeout_in", FT_FRAMENUM, BASE_NONE, NULL, 0,
      "The packet that ends the wait for an answer to this one", HFILL}},
    {&hf_candidate,
     {"Other candidate", "esbus.candidate", FT_UINT16, BASE_HEX, NULL, 0,
      "Who else it may have been, where the reads cannot decide", HFILL}},
};

void esbus_register(void) {
    static int *subtrees[] = {&ett_esbus};
    proto_esbus = proto_register_protocol("ESbus Supervisory Protocol", "ESbus", "esbus");
    proto_register_field_array(proto_esbus, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));

    esbus_faults_register(proto_esbus);
    esbus_summary_register(proto_esbus);
    esbus_names_register(prefs_register_protocol(proto_esbus, NULL));
    esbus_links_register();
    esbus_stats_register();
}

void esbus_handoff(void) {
    dissector_add_uint(LT_PROTOCOL_TABLE, LT_PROTOCOL_ESBUS, create_dissector_handle(dissect_esbus, proto_esbus));
}
