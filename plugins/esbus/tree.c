/* SPDX-License-Identifier: GPL-2.0-or-later
 * The fields of an ESbus element. */
#include "plugins/common/fields.h"
#include "plugins/esbus/esbus.h"

static const value_string state_names[] = {
    {LT_ESBUS_STATE_UNKNOWN, "Not known"}, {LT_ESBUS_STATE_IDLE, "IDLE"},
    {LT_ESBUS_STATE_ACTIVE, "ACTIVE"},     {LT_ESBUS_STATE_POLL, "POLL"},
    {LT_ESBUS_STATE_SELECT, "SELECT"},     {LT_ESBUS_STATE_GROUP_SELECT, "GROUP SELECT"},
    {LT_ESBUS_STATE_ESCAPE, "ESC mode"},   {0, NULL},
};

static const true_false_string join_or_leave = {"Join", "Leave"};
static const true_false_string tributary_or_controller = {"Tributary", ESBUS_CONTROLLER};

enum {
    HF_BREAK,
    HF_ADDRESS,
    HF_POLL,
    HF_SELECT,
    HF_GROUP,
    HF_CHAR,
    HF_GROUP_JOIN,
    HF_GROUP_ASSIGNED,
    HF_COUNT,
    HF_DATA,
    HF_CHECKSUM,
    HF_CHECKSUM_STATUS,
    HF_ESCAPED,
    HF_BYTES,
    HF_FROM_TRIBUTARY,
    HF_TRIBUTARY,
    HF_NAME,
    HF_STATE,
    HF_POLL_INTERVAL,
    HF_RESPONSE_TO,
    HF_RESPONSE_IN,
    HF_TIME,
    HF_TIME_UNCERTAINTY,
    HF_NO_RESPONSE,
    HF_NO_RESPONSE_TO,
    HF_TIMEOUT_IN,
    HF_CANDIDATE,
    FIELD_COUNT
};

static const LtField fields[FIELD_COUNT] = {
    [HF_BREAK] = {"esbus.break", "BREAK", FT_NONE, .blurb = "Puts every tributary in the ACTIVE state"},
    [HF_ADDRESS] = {"esbus.address", "Address", FT_UINT16, BASE_HEX, .blurb = "As on the wire: odd for a poll"},
    [HF_POLL] = {"esbus.poll", "Poll", FT_NONE},
    [HF_SELECT] = {"esbus.select", "Select", FT_NONE},
    [HF_GROUP] = {"esbus.group", "Group", FT_UINT8, .blurb = "The group addressed; 0 is all-call"},
    [HF_CHAR] = {"esbus.char", "Character", FT_UINT8, BASE_HEX, VALS(lt_esbus_character_names)},
    [HF_GROUP_JOIN] = {"esbus.assign.join", "Action", FT_BOOLEAN, 8, TFS(&join_or_leave), ESBUS_GROUP_JOIN},
    [HF_GROUP_ASSIGNED] = {"esbus.assign.group", "Group", FT_UINT8, BASE_DEC, NULL, ESBUS_GROUP_NUMBER,
                           .blurb = "0 is every group"},
    [HF_COUNT] = {"esbus.block.count", "Byte count", FT_UINT16, .blurb = "00 on the wire is 256"},
    [HF_DATA] = {"esbus.block.data", "Data", FT_BYTES},
    [HF_CHECKSUM] = {"esbus.block.checksum", "Checksum", FT_UINT8, BASE_HEX},
    [HF_CHECKSUM_STATUS] = {"esbus.block.checksum.status", "Checksum status", FT_UINT8, BASE_NONE,
                            VALS(proto_checksum_vals)},
    [HF_ESCAPED] = {"esbus.escaped", "Non-standard data", FT_BYTES, .blurb = "Sent in ESC mode"},
    [HF_BYTES] = {"esbus.bytes", "Bytes", FT_BYTES, .blurb = "Bytes that make no whole element"},
    [HF_FROM_TRIBUTARY] = {"esbus.from_tributary", "Sender", FT_BOOLEAN, BASE_NONE, TFS(&tributary_or_controller)},
    [HF_TRIBUTARY] = {"esbus.tributary", "Tributary", FT_UINT16, BASE_HEX,
                      .blurb = "The select address of the tributary or group that the packet is from or for"},
    [HF_NAME] = {"esbus.name", "Name", FT_STRING, .blurb = "From the preferences, or else from EQUIPMENT TYPE"},
    [HF_STATE] = {"esbus.state", "State before this packet", FT_UINT8, BASE_DEC, VALS(state_names)},
    [HF_POLL_INTERVAL] = {"esbus.poll_interval", "Time since its last poll", FT_RELATIVE_TIME},
    [HF_RESPONSE_TO] = {"esbus.response_to", "Response to", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_REQUEST)},
    [HF_RESPONSE_IN] = {"esbus.response_in", "Response in", FT_FRAMENUM, BASE_NONE,
                        FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE)},
    [HF_TIME] = {"esbus.time", "Response time", FT_RELATIVE_TIME,
                 .blurb = "From the end of the request to the start of this answer"},
    [HF_TIME_UNCERTAINTY] = {"esbus.time_uncertainty", "Response time uncertainty", FT_RELATIVE_TIME,
                             .blurb = "How far, either way, the true response time may be"},
    [HF_NO_RESPONSE] = {"esbus.no_response", "No response from", FT_UINT16, BASE_HEX,
                        .blurb = "The tributary that did not answer; certain only with a Warning"},
    [HF_NO_RESPONSE_TO] = {"esbus.no_response_to", "No response to", FT_FRAMENUM},
    [HF_TIMEOUT_IN] = {"esbus.timeout_in", "Timed out in", FT_FRAMENUM,
                       .blurb = "The packet that ends the wait for an answer to this one"},
    [HF_CANDIDATE] = {"esbus.candidate", "Other candidate", FT_UINT16, BASE_HEX,
                      .blurb = "Who else it may have been, where the reads cannot decide"},
};

static int hf[FIELD_COUNT];

void lt_esbus_tree_register(int proto) {
    lt_register_fields(proto, fields, hf, FIELD_COUNT);
}

static proto_item *add_address(const LtEsbusPacket *packet, proto_tree *tree, int field, uint16_t address) {
    proto_item *item = lt_add_number(tree, field, packet->tvb, address);
    const char *name = lt_esbus_name(packet, address);
    if (name)
        proto_item_append_text(item, " (%s)", name);
    return item;
}

void lt_esbus_add_tributary(const LtEsbusPacket *packet, proto_tree *tree, uint16_t address) {
    if (!address)
        return;
    add_address(packet, tree, hf[HF_TRIBUTARY], address);
    const char *name = lt_esbus_name(packet, address);
    if (name)
        proto_item_set_hidden(lt_add_string(tree, hf[HF_NAME], packet->tvb, name));
}

proto_item *lt_esbus_add_no_response(const LtEsbusPacket *packet, proto_tree *tree, uint16_t address) {
    return add_address(packet, tree, hf[HF_NO_RESPONSE], address);
}

void lt_esbus_add_time(const LtEsbusPacket *packet, proto_tree *tree, int field, LtTime time) {
    if (time != LT_NO_TIME)
        lt_add_time(tree, field, packet->tvb, time);
}

static void add_frame(const LtEsbusPacket *packet, int field, uint32_t frame) {
    if (frame)
        lt_add_number(packet->tree, field, packet->tvb, frame);
}

static void add_bytes(const LtEsbusPacket *packet, int field, size_t at, size_t length) {
    if (length)
        proto_tree_add_item(packet->tree, field, packet->tvb, (int)at, (int)length, ENC_NA);
}

static void add_wire_address(const LtEsbusPacket *packet) {
    uint32_t address = 0;
    proto_tree_add_item_ret_uint(packet->tree, hf[HF_ADDRESS], packet->tvb, 0, 2, ENC_BIG_ENDIAN, &address);
    proto_item_set_generated(
        proto_tree_add_item(packet->tree, lt_element_is_poll(&packet->read.element) ? hf[HF_POLL] : hf[HF_SELECT],
                            packet->tvb, 1, 1, ENC_NA));
    if (lt_esbus_is_group((uint16_t)address))
        proto_item_set_generated(proto_tree_add_uint(packet->tree, hf[HF_GROUP], packet->tvb, 0, 2,
                                                     lt_esbus_group_number((uint16_t)address)));
}

static void add_block(const LtEsbusPacket *packet) {
    const LtEsbusBlock *block = &packet->read.block;
    size_t data_at = block->count_at + 1;
    add_bytes(packet, hf[HF_CHAR], 0, block->count_at);
    if (packet->read.element.length < data_at)
        return;
    const uint8_t *count = packet->read.data + block->count_at;
    proto_tree_add_uint(packet->tree, hf[HF_COUNT], packet->tvb, (int)block->count_at, 1,
                        (uint32_t)lt_esbus_data_length(*count));
    add_bytes(packet, hf[HF_DATA], data_at, block->data_length);
    if (block->whole)
        proto_tree_add_checksum(packet->tree, packet->tvb, (unsigned)(data_at + block->data_length), hf[HF_CHECKSUM],
                                hf[HF_CHECKSUM_STATUS], NULL, packet->pinfo,
                                lt_esbus_checksum(count, 1 + block->data_length), ENC_NA, PROTO_CHECKSUM_VERIFY);
}

static void add_wire_fields(const LtEsbusPacket *packet) {
    size_t length = packet->read.element.length;
    switch (packet->read.element.kind) {
    case LT_ESBUS_BREAK:
        add_bytes(packet, hf[HF_BREAK], 0, length);
        break;
    case LT_ESBUS_ADDRESS:
        add_wire_address(packet);
        break;
    case LT_ESBUS_CHARACTER:
    case LT_ESBUS_GROUP_ASSIGN:
        add_bytes(packet, hf[HF_CHAR], 0, 1);
        add_bytes(packet, hf[HF_GROUP_JOIN], 1, length - 1);
        add_bytes(packet, hf[HF_GROUP_ASSIGNED], 1, length - 1);
        break;
    case LT_ESBUS_BLOCK:
    case LT_ESBUS_BARE_BLOCK:
        add_block(packet);
        break;
    default:
        add_bytes(packet, packet->read.element.kind == LT_ESBUS_ESCAPED ? hf[HF_ESCAPED] : hf[HF_BYTES], 0, length);
    }
}

static void add_context(const LtEsbusPacket *packet) {
    const LtEsbusElement *element = &packet->read.element;
    const LtEsbusHint *hint = &element->hint;
    proto_tree *tree = packet->tree;
    lt_add_boolean(tree, hf[HF_FROM_TRIBUTARY], packet->tvb, hint->from_tributary);
    lt_esbus_add_tributary(packet, tree, hint->tributary);
    lt_add_number(tree, hf[HF_STATE], packet->tvb, hint->state);
    lt_esbus_add_time(packet, tree, hf[HF_POLL_INTERVAL], element->poll_interval);

    add_frame(packet, hf[HF_RESPONSE_TO], packet->read.links.request);
    lt_esbus_add_time(packet, tree, hf[HF_TIME], element->response_time);
    if (element->response_time != LT_NO_TIME && element->response_uncertainty)
        lt_esbus_add_time(packet, tree, hf[HF_TIME_UNCERTAINTY], element->response_uncertainty);
    add_frame(packet, hf[HF_RESPONSE_IN], packet->read.links.response);
    add_frame(packet, hf[HF_TIMEOUT_IN], packet->read.links.timeout);

    if (lt_element_ends_miss(element) && hint->missed) {
        proto_item *item = lt_esbus_add_no_response(packet, tree, hint->missed);
        if (hint->miss == LT_ESBUS_MISS_DOUBTFUL)
            proto_item_append_text(item, ", the likeliest but not certain");
    }
    add_frame(packet, hf[HF_NO_RESPONSE_TO], packet->read.links.unanswered);
    for (size_t i = 0; i < hint->candidate_count; i++)
        add_address(packet, tree, hf[HF_CANDIDATE], hint->candidates[i]);
}

void lt_esbus_add_element(const LtEsbusPacket *packet) {
    add_wire_fields(packet);
    add_context(packet);
}
