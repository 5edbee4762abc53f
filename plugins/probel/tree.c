/* SPDX-License-Identifier: GPL-2.0-or-later
 * The fields of both protocols, which differ only in their prefix, and the ways to add one to the tree. */
#include "plugins/probel/probel.h"

static const value_string name_types[] = {
    {0, "sources"}, {1, "source associations"}, {2, "destinations"}, {3, "UMD labels"}, {0, NULL}};
static const value_string name_lengths[] = {{0, "4 characters"},  {1, "8 characters"},  {2, "12 characters"},
                                            {3, "16 characters"}, {4, "32 characters"}, {0, NULL}};
static const value_string actions[] = {{0, "set"}, {1, "clear"}, {0, NULL}};
static const value_string results[] = {{0, "set"}, {1, "cleared"}, {2, "nothing was staged"}, {0, NULL}};
static const value_string validities[] = {{0, "more follow"}, {1, "the last"}, {2, "no such entry"}, {0, NULL}};
static const value_string protections[] = {
    {0, "not protected"}, {1, "protected"}, {2, "override protected"}, {3, "OEM protected"}, {0, NULL}};
static const value_string functions[] = {
    {0, "hard reset"}, {1, "soft reset"}, {2, "clear protects"}, {4, "transfer the database"}, {0, NULL}};
static const value_string monitor_rows[] = {{0, "monitor row interrogate"},
                                            {1, "monitor row connect"},
                                            {2, "monitor row tally"},
                                            {3, "monitor row connected"},
                                            {0, NULL}};
static const value_string cards[] = {{0, "left controller"}, {1, "right controller"}, {0, NULL}};
static const value_string active_cards[] = {{0, "master active"}, {1, "slave active"}, {0, NULL}};
static const value_string idle_cards[] = {
    {0, "standby OK"}, {1, "standby missing or faulty"}, {2, "standby unknown"}, {0, NULL}};
static const value_string checksum_states[] = {{0, "Bad"}, {1, "Good"}, {0, NULL}};

// clang-format off
#define PLAIN(name, title, ...) SAY_NOTHING, NULL, {"." name, title, __VA_ARGS__}
#define END(name, title, word) SAY_NOTHING, word, {"." name, title, FT_UINT16}
#define NUMBER(name, title, word) SAY_VALUE, word, {"." name, title, FT_UINT16}
#define CHOICE(name, title, word, meanings) SAY_VALUE, word, {"." name, title, FT_UINT8, BASE_DEC, meanings}
#define FLAG(name, title, word) SAY_IF_SET, word, {"." name, title, FT_BOOLEAN}
// clang-format on

const LtProbelFieldType lt_probel_fields[FIELD_COUNT] = {
    [LT_PROBEL_MATRIX] = {SWP08, NUMBER("matrix", "Matrix", "matrix")},
    [LT_PROBEL_LEVEL] = {BOTH, NUMBER("level", "Level", "level")},
    [LT_PROBEL_DEST] = {BOTH, END("dest", "Destination", "dest")},
    [LT_PROBEL_SOURCE] = {BOTH, END("source", "Source", "source")},
    [LT_PROBEL_DEVICE] = {BOTH, NUMBER("device", "Device", "device")},
    [LT_PROBEL_SALVO] = {BOTH, NUMBER("salvo", "Salvo", "salvo")},
    [LT_PROBEL_SALVO_INDEX] = {SWP08, NUMBER("salvo_index", "Entry of the salvo", "entry")},
    [LT_PROBEL_FIRST] = {BOTH, NUMBER("first", "First number", "from")},
    [LT_PROBEL_ENTRIES] = {BOTH, NUMBER("entries", "Entries", "count")},
    [LT_PROBEL_SIZE] = {SWP02, PLAIN("size", "Bytes in the body", FT_UINT16)},
    [LT_PROBEL_DEST_COUNT] = {SWP02, NUMBER("dest_count", "Destinations", "destinations")},
    [LT_PROBEL_SOURCE_COUNT] = {SWP02, NUMBER("source_count", "Sources", "sources")},
    [LT_PROBEL_FIRST_DEST] = {SWP02, NUMBER("first_dest", "First destination", "first destination")},
    [LT_PROBEL_FIRST_SOURCE] = {SWP02, NUMBER("first_source", "First source", "first source")},
    [LT_PROBEL_NAME_TYPE] = {SWP08, CHOICE("name_type", "Names of", "type", name_types)},
    [LT_PROBEL_NAME_LENGTH] = {SWP08, CHOICE("name_length", "Name length", "length code", name_lengths)},
    [LT_PROBEL_ACTION] = {BOTH, CHOICE("action", "Action", "action", actions)},
    [LT_PROBEL_RESULT] = {BOTH, CHOICE("result", "Result", "result", results)},
    [LT_PROBEL_VALIDITY] = {SWP08, CHOICE("validity", "Validity", "validity", validities)},
    [LT_PROBEL_PROTECTION] = {BOTH, CHOICE("protection", "Protection", "protection", protections)},
    [LT_PROBEL_FUNCTION] = {SWP08, CHOICE("function", "Function", "function", functions)},
    [LT_PROBEL_MONITOR_ROW] = {SWP02, CHOICE("subcommand", "Subcommand", "subcommand", monitor_rows)},
    [LT_PROBEL_CARD] = {SWP02, CHOICE("card", "Controller card", "card", cards)},
    [LT_PROBEL_ACTIVE_CARD] = {BOTH, CHOICE("active_card", "Active controller", "active card", active_cards)},
    [LT_PROBEL_IDLE_CARD] = {BOTH, CHOICE("standby", "Standby controller", "standby", idle_cards)},
    [LT_PROBEL_STATUS] = {SWP08, PLAIN("status", "Status", FT_UINT8)},
    [LT_PROBEL_REFUSED] = {BOTH, PLAIN("refused", "Refused command", FT_UINT8)},
    [LT_PROBEL_SUPPORTED] = {SWP08, PLAIN("supported", "Supported command", FT_UINT8)},
    [LT_PROBEL_BAD_SOURCE] = {BOTH, FLAG("bad_source", "Bad source", "bad source")},
    [LT_PROBEL_UPDATE_OFF] = {SWP02, FLAG("update_disabled", "Crosspoint update disabled", "update disabled")},
    [LT_PROBEL_ACTIVE] = {BOTH, PLAIN("active", "This controller is active", FT_BOOLEAN)},
    [LT_PROBEL_IDLE] = {SWP02, FLAG("idle", "This system is idle", "idle")},
    [LT_PROBEL_BUS_FAULT] = {SWP02, PLAIN("bus_fault", "Bus fault", FT_BOOLEAN)},
    [LT_PROBEL_OVERHEAT] = {SWP02, PLAIN("overheat", "Overheating", FT_BOOLEAN)},
    [LT_PROBEL_LOCKED] = {SWP02, FLAG("locked", "Locked to a signal", "locked")},

    [FIELD_COMMAND] = {BOTH, PLAIN("command", "Command", FT_UINT8)},
    [FIELD_DATA] = {BOTH, PLAIN("data", "Body", FT_BYTES)},
    [FIELD_STRAY] = {BOTH, PLAIN("stray", "Bytes outside a whole message", FT_BYTES)},
    [FIELD_BYTE_COUNT] = {BOTH, PLAIN("count", "Byte count", FT_UINT8)},
    [FIELD_CHECKSUM] = {BOTH, PLAIN("checksum", "Checksum", FT_UINT8, BASE_HEX)},
    [FIELD_CHECKSUM_STATUS] = {BOTH, CHOICE("checksum.status", "Checksum status", NULL, checksum_states)},
    [FIELD_CHECKSUM_EXPECTED] = {BOTH, PLAIN("checksum.expected", "Expected checksum", FT_UINT8, BASE_HEX)},
    [FIELD_EXTENDED_DATA] = {SWP02, PLAIN("extended_data", "02x body", FT_BYTES)},
    [FIELD_ACK] = {SWP08, PLAIN("ack", "ACK", FT_BOOLEAN)},
    [FIELD_NAK] = {SWP08, PLAIN("nak", "NAK", FT_BOOLEAN)},
    [FIELD_NAME] = {BOTH, PLAIN("name", "Name", FT_STRING)},
    [FIELD_DEST_PANEL] = {BOTH, PLAIN("dest_panel", "Destination as panels count it", FT_UINT32)},
    [FIELD_SOURCE_PANEL] = {BOTH, PLAIN("source_panel", "Source as panels count it", FT_UINT32)},
    [FIELD_DEST_LABEL] = {SWP08, PLAIN("dest_label", "Destination name", FT_STRING)},
    [FIELD_SOURCE_LABEL] = {SWP08, PLAIN("source_label", "Source name", FT_STRING)},
    [FIELD_DEVICE_LABEL] = {BOTH, PLAIN("device_label", "Device name", FT_STRING)},
    [FIELD_UNANSWERED] = {BOTH, PLAIN("unanswered", "Still no reply to", FT_FRAMENUM)},
    [FIELD_NO_RESPONSE] = {BOTH, PLAIN("no_response", "The capture has no reply to this", FT_BOOLEAN)},
    [FIELD_RETRANSMISSION] = {SWP08, PLAIN("retransmission", "Repeats the frame in", FT_FRAMENUM)},
    [FIELD_UNBROKEN] = {SWP08, PLAIN("unbroken_to", "The list has no gap up to", FT_UINT32)},
};

static const value_string *command_names(const LtProbel *probel) {
    value_string *names = wmem_alloc0_array(wmem_epan_scope(), value_string, UINT8_MAX + 2);
    value_string *next = names;
    for (unsigned code = 0; code <= UINT8_MAX; code++)
        if (probel->commands[code].name)
            *next++ = (value_string){code, probel->commands[code].name};
    return names;
}

void lt_probel_register_fields(LtProbel *probel) {
    LtField rows[FIELD_COUNT] = {0};
    for (size_t field = 0; field < FIELD_COUNT; field++)
        if (lt_probel_fields[field].dialects & probel->dialect)
            rows[field] = lt_probel_fields[field].field;
    const value_string *commands = command_names(probel);
    const unsigned of_commands[] = {FIELD_COMMAND, LT_PROBEL_REFUSED, LT_PROBEL_SUPPORTED};
    for (size_t i = 0; i < G_N_ELEMENTS(of_commands); i++) {
        rows[of_commands[i]].display = BASE_DEC;
        rows[of_commands[i]].strings = commands;
    }
    lt_register_fields(probel->proto, rows, probel->fields, FIELD_COUNT);

    probel->ett_entry = probel->ett_number = -1;
    int *trees[] = {&probel->ett_entry, &probel->ett_number};
    proto_register_subtree_array(trees, G_N_ELEMENTS(trees));
}

proto_item *lt_probel_add(const LtProbelElement *element, proto_tree *tree, unsigned field, LtProbelView view,
                          size_t size, uint32_t value) {
    int id = element->probel->fields[field];
    if (lt_probel_fields[field].field.type == FT_BOOLEAN)
        return proto_tree_add_boolean(tree, id, view.tvb, view.offset, (int)size, value);
    return proto_tree_add_uint(tree, id, view.tvb, view.offset, (int)size, value);
}

void lt_probel_add_generated(const LtProbelElement *element, LtProbelOwnField field, uint32_t value) {
    const LtUnit *unit = element->unit;
    if (unit->tree)
        proto_item_set_generated(lt_probel_add(element, unit->tree, field, (LtProbelView){unit->tvb, 0}, 0, value));
}

void lt_probel_add_bytes(const LtProbelElement *element, LtProbelOwnField field, LtProbelView view, size_t length) {
    if (element->unit->tree && length > 0)
        proto_tree_add_item(element->unit->tree, element->probel->fields[field], view.tvb, view.offset, (int)length,
                            ENC_NA);
}

void lt_probel_add_checksum(const LtProbelElement *element, LtProbelView view, uint8_t found, uint8_t expected) {
    if (!element->unit->tree)
        return;
    proto_item *item = lt_probel_add(element, element->unit->tree, FIELD_CHECKSUM, view, 1, found);
    if (found != expected) {
        proto_item_append_text(item, " [should be 0x%02x]", expected);
        lt_probel_add_generated(element, FIELD_CHECKSUM_EXPECTED, expected);
    }
    lt_probel_add_generated(element, FIELD_CHECKSUM_STATUS, found == expected);
}

LtProbelView lt_probel_view_of(const LtProbelElement *element, const uint8_t *bytes, size_t length) {
    const LtUnit *unit = element->unit;
    if (!unit->tree || length == 0)
        return (LtProbelView){unit->tvb, 0};
    const uint8_t *copy = wmem_memdup(unit->pinfo->pool, bytes, length);
    tvbuff_t *tvb = tvb_new_child_real_data(unit->tvb, copy, (unsigned)length, (int)length);
    add_new_data_source(unit->pinfo, tvb, "Without escapes");
    return (LtProbelView){tvb, 0};
}

void lt_probel_show_bytes(const LtProbelElement *element, const char *what) {
    LtUnit *unit = element->unit;
    lt_probel_add_bytes(element, FIELD_STRAY, (LtProbelView){unit->tvb, 0}, unit->length);
    lt_text_format(unit->info, "%s, %zu byte%s", what, unit->length, plurality(unit->length, "", "s"));
}
