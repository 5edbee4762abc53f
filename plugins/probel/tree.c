/* SPDX-License-Identifier: GPL-2.0-or-later
 * The fields of both protocols, which differ only in their prefix, and the ways to add one to the tree. */
#include "plugins/probel/probel.h"

static const value_string checksum_states[] = {{0, "Bad"}, {1, "Good"}, {0, NULL}};

static const struct {
    const char *name02, *name08, *title;
    enum ftenum type;
    int display;
    const void *strings;
} fields[FIELD_COUNT] = {
    [LT_PROBEL_MATRIX] = {NULL, "probel08.matrix", "Matrix", FT_UINT16},
    [LT_PROBEL_LEVEL] = {"probel02.level", "probel08.level", "Level", FT_UINT16},
    [LT_PROBEL_DEST] = {"probel02.dest", "probel08.dest", "Destination", FT_UINT16},
    [LT_PROBEL_SOURCE] = {"probel02.source", "probel08.source", "Source", FT_UINT16},
    [LT_PROBEL_DEVICE] = {"probel02.device", "probel08.device", "Device", FT_UINT16},
    [LT_PROBEL_SALVO] = {"probel02.salvo", "probel08.salvo", "Salvo", FT_UINT16},
    [LT_PROBEL_SALVO_INDEX] = {NULL, "probel08.salvo_index", "Entry of the salvo", FT_UINT16},
    [LT_PROBEL_FIRST] = {"probel02.first", "probel08.first", "First number", FT_UINT16},
    [LT_PROBEL_ENTRIES] = {"probel02.entries", "probel08.entries", "Entries", FT_UINT16},
    [LT_PROBEL_SIZE] = {"probel02.size", NULL, "Bytes in the body", FT_UINT16},
    [LT_PROBEL_DEST_COUNT] = {"probel02.dest_count", NULL, "Destinations", FT_UINT16},
    [LT_PROBEL_SOURCE_COUNT] = {"probel02.source_count", NULL, "Sources", FT_UINT16},
    [LT_PROBEL_FIRST_DEST] = {"probel02.first_dest", NULL, "First destination", FT_UINT16},
    [LT_PROBEL_FIRST_SOURCE] = {"probel02.first_source", NULL, "First source", FT_UINT16},
    [LT_PROBEL_NAME_TYPE] = {NULL, "probel08.name_type", "Names of", FT_UINT8, BASE_DEC},
    [LT_PROBEL_NAME_LENGTH] = {NULL, "probel08.name_length", "Name length", FT_UINT8, BASE_DEC},
    [LT_PROBEL_ACTION] = {"probel02.action", "probel08.action", "Action", FT_UINT8, BASE_DEC},
    [LT_PROBEL_RESULT] = {"probel02.result", "probel08.result", "Result", FT_UINT8, BASE_DEC},
    [LT_PROBEL_VALIDITY] = {NULL, "probel08.validity", "Validity", FT_UINT8, BASE_DEC},
    [LT_PROBEL_PROTECTION] = {"probel02.protection", "probel08.protection", "Protection", FT_UINT8, BASE_DEC},
    [LT_PROBEL_FUNCTION] = {NULL, "probel08.function", "Function", FT_UINT8, BASE_DEC},
    [LT_PROBEL_MONITOR_ROW] = {"probel02.subcommand", NULL, "Subcommand", FT_UINT8, BASE_DEC},
    [LT_PROBEL_CARD] = {"probel02.card", NULL, "Controller card", FT_UINT8, BASE_DEC},
    [LT_PROBEL_ACTIVE_CARD] = {"probel02.active_card", "probel08.active_card", "Active controller", FT_UINT8, BASE_DEC},
    [LT_PROBEL_IDLE_CARD] = {"probel02.standby", "probel08.standby", "Standby controller", FT_UINT8, BASE_DEC},
    [LT_PROBEL_STATUS] = {NULL, "probel08.status", "Status", FT_UINT8},
    [LT_PROBEL_REFUSED] = {"probel02.refused", "probel08.refused", "Refused command", FT_UINT8},
    [LT_PROBEL_SUPPORTED] = {NULL, "probel08.supported", "Supported command", FT_UINT8},
    [LT_PROBEL_BAD_SOURCE] = {"probel02.bad_source", "probel08.bad_source", "Bad source", FT_BOOLEAN},
    [LT_PROBEL_UPDATE_OFF] = {"probel02.update_disabled", NULL, "Crosspoint update disabled", FT_BOOLEAN},
    [LT_PROBEL_ACTIVE] = {"probel02.active", "probel08.active", "This controller is active", FT_BOOLEAN},
    [LT_PROBEL_IDLE] = {"probel02.idle", NULL, "This system is idle", FT_BOOLEAN},
    [LT_PROBEL_BUS_FAULT] = {"probel02.bus_fault", NULL, "Bus fault", FT_BOOLEAN},
    [LT_PROBEL_OVERHEAT] = {"probel02.overheat", NULL, "Overheating", FT_BOOLEAN},
    [LT_PROBEL_LOCKED] = {"probel02.locked", NULL, "Locked to a signal", FT_BOOLEAN},
    [FIELD_COMMAND] = {"probel02.command", "probel08.command", "Command", FT_UINT8},
    [FIELD_DATA] = {"probel02.data", "probel08.data", "Body", FT_BYTES},
    [FIELD_STRAY] = {"probel02.stray", "probel08.stray", "Bytes outside a whole message", FT_BYTES},
    [FIELD_BYTE_COUNT] = {"probel02.count", "probel08.count", "Byte count", FT_UINT8},
    [FIELD_CHECKSUM] = {"probel02.checksum", "probel08.checksum", "Checksum", FT_UINT8, BASE_HEX},
    [FIELD_CHECKSUM_STATUS] = {"probel02.checksum.status", "probel08.checksum.status", "Checksum status", FT_UINT8,
                               BASE_DEC, checksum_states},
    [FIELD_CHECKSUM_EXPECTED] = {"probel02.checksum.expected", "probel08.checksum.expected", "Expected checksum",
                                 FT_UINT8, BASE_HEX},
    [FIELD_EXTENDED_DATA] = {"probel02.extended_data", NULL, "02x body", FT_BYTES},
    [FIELD_ACK] = {NULL, "probel08.ack", "ACK", FT_BOOLEAN},
    [FIELD_NAK] = {NULL, "probel08.nak", "NAK", FT_BOOLEAN},
    [FIELD_NAME] = {"probel02.name", "probel08.name", "Name", FT_STRING},
    [FIELD_DEST_PANEL] = {"probel02.dest_panel", "probel08.dest_panel", "Destination as panels count it", FT_UINT32},
    [FIELD_SOURCE_PANEL] = {"probel02.source_panel", "probel08.source_panel", "Source as panels count it", FT_UINT32},
    [FIELD_DEST_LABEL] = {NULL, "probel08.dest_label", "Destination name", FT_STRING},
    [FIELD_SOURCE_LABEL] = {NULL, "probel08.source_label", "Source name", FT_STRING},
    [FIELD_DEVICE_LABEL] = {"probel02.device_label", "probel08.device_label", "Device name", FT_STRING},
    [FIELD_NO_RESPONSE] = {"probel02.no_response", "probel08.no_response", "The capture has no reply to this",
                           FT_BOOLEAN},
    [FIELD_RETRANSMISSION] = {NULL, "probel08.retransmission", "Repeats the frame in", FT_FRAMENUM},
    [FIELD_UNBROKEN] = {NULL, "probel08.unbroken_to", "The list has no gap up to", FT_UINT32},
};

static const value_string *command_names(const LtProbelCommand *commands) {
    value_string *names = wmem_alloc0_array(wmem_epan_scope(), value_string, UINT8_MAX + 2);
    value_string *next = names;
    for (unsigned code = 0; code <= UINT8_MAX; code++)
        if (commands[code].name)
            *next++ = (value_string){code, commands[code].name};
    return names;
}

void lt_probel_register_fields(LtProbel *probel, const LtStream *stream, bool swp02) {
    LtField rows[FIELD_COUNT];
    for (size_t i = 0; i < FIELD_COUNT; i++)
        rows[i] =
            (LtField){swp02 ? fields[i].name02 : fields[i].name08, fields[i].title, fields[i].type, fields[i].display,
                      i < LT_PROBEL_FIELD_COUNT ? lt_probel_wordings[i].meanings : fields[i].strings};
    const value_string *commands = command_names(swp02 ? lt_probel02_commands : lt_probel08_commands);
    const unsigned of_commands[] = {FIELD_COMMAND, LT_PROBEL_REFUSED, LT_PROBEL_SUPPORTED};
    for (size_t i = 0; i < G_N_ELEMENTS(of_commands); i++) {
        rows[of_commands[i]].display = BASE_DEC;
        rows[of_commands[i]].strings = commands;
    }
    lt_register_fields(lt_stream_proto(stream), rows, probel->fields, FIELD_COUNT);

    probel->ett_entry = probel->ett_number = -1;
    int *trees[] = {&probel->ett_entry, &probel->ett_number};
    proto_register_subtree_array(trees, G_N_ELEMENTS(trees));
}

proto_item *lt_probel_add(const LtProbelElement *element, proto_tree *tree, unsigned field, LtProbelView view,
                          size_t size, uint32_t value) {
    int id = element->probel->fields[field];
    if (fields[field].type == FT_BOOLEAN)
        return proto_tree_add_boolean(tree, id, view.tvb, view.offset, (int)size, value);
    return proto_tree_add_uint(tree, id, view.tvb, view.offset, (int)size, value);
}

void lt_probel_add_generated(const LtProbelElement *element, LtProbelOwnField field, uint32_t value) {
    const LtPdu *pdu = element->pdu;
    if (pdu->tree)
        proto_item_set_generated(lt_probel_add(element, pdu->tree, field, (LtProbelView){pdu->tvb, 0}, 0, value));
}

void lt_probel_add_bytes(const LtProbelElement *element, LtProbelOwnField field, LtProbelView view, size_t length) {
    if (element->pdu->tree && length > 0)
        proto_tree_add_item(element->pdu->tree, element->probel->fields[field], view.tvb, view.offset, (int)length,
                            ENC_NA);
}

void lt_probel_add_checksum(const LtProbelElement *element, LtProbelView view, uint8_t found, uint8_t expected) {
    if (!element->pdu->tree)
        return;
    proto_item *item = lt_probel_add(element, element->pdu->tree, FIELD_CHECKSUM, view, 1, found);
    if (found != expected) {
        proto_item_append_text(item, " [should be 0x%02x]", expected);
        lt_probel_add_generated(element, FIELD_CHECKSUM_EXPECTED, expected);
    }
    lt_probel_add_generated(element, FIELD_CHECKSUM_STATUS, found == expected);
}

LtProbelView lt_probel_view_of(const LtProbelElement *element, const uint8_t *bytes, size_t length) {
    const LtPdu *pdu = element->pdu;
    if (!pdu->tree || length == 0)
        return (LtProbelView){pdu->tvb, 0};
    const uint8_t *copy = wmem_memdup(pdu->pinfo->pool, bytes, length);
    tvbuff_t *tvb = tvb_new_child_real_data(pdu->tvb, copy, (unsigned)length, (int)length);
    add_new_data_source(pdu->pinfo, tvb, "Without escapes");
    return (LtProbelView){tvb, 0};
}

void lt_probel_show_bytes(const LtProbelElement *element, const char *what) {
    const LtPdu *pdu = element->pdu;
    lt_probel_add_bytes(element, FIELD_STRAY, (LtProbelView){pdu->tvb, 0}, pdu->length);
    lt_text_format(pdu->info, "%s, %zu byte%s", what, pdu->length, plurality(pdu->length, "", "s"));
}
