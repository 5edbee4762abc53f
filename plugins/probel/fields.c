/* SPDX-License-Identifier: GPL-2.0-or-later
 * The fields of both protocols, which differ only in their prefix. */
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
#define PLAIN(type) type, SAY_NOTHING, NULL, NULL
#define NUMBER(word) FT_UINT16, SAY_NUMBER, word, NULL
#define CHOICE(word, meanings) FT_UINT8, SAY_MEANING, word, meanings
#define FLAG(word) FT_BOOLEAN, SAY_IF_SET, word, NULL
// clang-format on

const FieldType probel_fields[FIELD_TOTAL] = {
    [LT_PROBEL_MATRIX] = {SWP08, "matrix", "Matrix", NUMBER("matrix")},
    [LT_PROBEL_LEVEL] = {BOTH, "level", "Level", NUMBER("level")},
    [LT_PROBEL_DEST] = {BOTH, "dest", "Destination", FT_UINT16, SAY_NOTHING, "dest", NULL},
    [LT_PROBEL_SOURCE] = {BOTH, "source", "Source", FT_UINT16, SAY_NOTHING, "source", NULL},
    [LT_PROBEL_DEVICE] = {BOTH, "device", "Device", NUMBER("device")},
    [LT_PROBEL_SALVO] = {BOTH, "salvo", "Salvo", NUMBER("salvo")},
    [LT_PROBEL_SALVO_INDEX] = {SWP08, "salvo_index", "Entry of the salvo", NUMBER("entry")},
    [LT_PROBEL_FIRST] = {BOTH, "first", "First number", NUMBER("from")},
    [LT_PROBEL_ENTRIES] = {BOTH, "entries", "Entries", NUMBER("count")},
    [LT_PROBEL_SIZE] = {SWP02, "size", "Bytes in the body", PLAIN(FT_UINT16)},
    [LT_PROBEL_DEST_COUNT] = {SWP02, "dest_count", "Destinations", NUMBER("destinations")},
    [LT_PROBEL_SOURCE_COUNT] = {SWP02, "source_count", "Sources", NUMBER("sources")},
    [LT_PROBEL_FIRST_DEST] = {SWP02, "first_dest", "First destination", NUMBER("first destination")},
    [LT_PROBEL_FIRST_SOURCE] = {SWP02, "first_source", "First source", NUMBER("first source")},
    [LT_PROBEL_NAME_TYPE] = {SWP08, "name_type", "Names of", CHOICE("type", name_types)},
    [LT_PROBEL_NAME_LENGTH] = {SWP08, "name_length", "Name length", CHOICE("length code", name_lengths)},
    [LT_PROBEL_ACTION] = {BOTH, "action", "Action", CHOICE("action", actions)},
    [LT_PROBEL_RESULT] = {BOTH, "result", "Result", CHOICE("result", results)},
    [LT_PROBEL_VALIDITY] = {SWP08, "validity", "Validity", CHOICE("validity", validities)},
    [LT_PROBEL_PROTECTION] = {BOTH, "protection", "Protection", CHOICE("protection", protections)},
    [LT_PROBEL_FUNCTION] = {SWP08, "function", "Function", CHOICE("function", functions)},
    [LT_PROBEL_MONITOR_ROW] = {SWP02, "subcommand", "Subcommand", CHOICE("subcommand", monitor_rows)},
    [LT_PROBEL_CARD] = {SWP02, "card", "Controller card", CHOICE("card", cards)},
    [LT_PROBEL_ACTIVE_CARD] = {BOTH, "active_card", "Active controller", CHOICE("active card", active_cards)},
    [LT_PROBEL_IDLE_CARD] = {BOTH, "standby", "Standby controller", CHOICE("standby", idle_cards)},
    [LT_PROBEL_STATUS] = {SWP08, "status", "Status", PLAIN(FT_UINT8)},
    [LT_PROBEL_REFUSED] = {BOTH, "refused", "Refused command", PLAIN(FT_UINT8)},
    [LT_PROBEL_SUPPORTED] = {SWP08, "supported", "Supported command", PLAIN(FT_UINT8)},
    [LT_PROBEL_BAD_SOURCE] = {BOTH, "bad_source", "Bad source", FLAG("bad source")},
    [LT_PROBEL_UPDATE_OFF] = {SWP02, "update_disabled", "Crosspoint update disabled", FLAG("update disabled")},
    [LT_PROBEL_ACTIVE] = {BOTH, "active", "This controller is active", PLAIN(FT_BOOLEAN)},
    [LT_PROBEL_IDLE] = {SWP02, "idle", "This system is idle", FLAG("idle")},
    [LT_PROBEL_BUS_FAULT] = {SWP02, "bus_fault", "Bus fault", PLAIN(FT_BOOLEAN)},
    [LT_PROBEL_OVERHEAT] = {SWP02, "overheat", "Overheating", PLAIN(FT_BOOLEAN)},
    [LT_PROBEL_LOCKED] = {SWP02, "locked", "Locked to a signal", FLAG("locked")},

    [FIELD_COMMAND] = {BOTH, "command", "Command", PLAIN(FT_UINT8)},
    [FIELD_DATA] = {BOTH, "data", "Body", PLAIN(FT_BYTES)},
    [FIELD_STRAY] = {BOTH, "stray", "Bytes outside a whole message", PLAIN(FT_BYTES)},
    [FIELD_COUNT] = {BOTH, "count", "Byte count", PLAIN(FT_UINT8)},
    [FIELD_CHECKSUM] = {BOTH, "checksum", "Checksum", PLAIN(FT_UINT8)},
    [FIELD_CHECKSUM_STATUS] = {BOTH, "checksum.status", "Checksum status", CHOICE(NULL, checksum_states)},
    [FIELD_CHECKSUM_EXPECTED] = {BOTH, "checksum.expected", "Expected checksum", PLAIN(FT_UINT8)},
    [FIELD_EXTENDED_DATA] = {SWP02, "extended_data", "02x body", PLAIN(FT_BYTES)},
    [FIELD_ACK] = {SWP08, "ack", "ACK", PLAIN(FT_BOOLEAN)},
    [FIELD_NAK] = {SWP08, "nak", "NAK", PLAIN(FT_BOOLEAN)},
    [FIELD_NAME] = {BOTH, "name", "Name", PLAIN(FT_STRING)},
    [FIELD_DEST_PANEL] = {BOTH, "dest_panel", "Destination as panels count it", PLAIN(FT_UINT32)},
    [FIELD_SOURCE_PANEL] = {BOTH, "source_panel", "Source as panels count it", PLAIN(FT_UINT32)},
    [FIELD_DEST_LABEL] = {SWP08, "dest_label", "Destination name", PLAIN(FT_STRING)},
    [FIELD_SOURCE_LABEL] = {SWP08, "source_label", "Source name", PLAIN(FT_STRING)},
    [FIELD_DEVICE_LABEL] = {BOTH, "device_label", "Device name", PLAIN(FT_STRING)},
    [FIELD_UNANSWERED] = {BOTH, "unanswered", "Still no reply to", PLAIN(FT_FRAMENUM)},
    [FIELD_NO_RESPONSE] = {BOTH, "no_response", "The capture has no reply to this", PLAIN(FT_BOOLEAN)},
    [FIELD_RETRANSMISSION] = {SWP08, "retransmission", "Repeats the frame in", PLAIN(FT_FRAMENUM)},
    [FIELD_UNBROKEN] = {SWP08, "unbroken_to", "The list has no gap up to", PLAIN(FT_UINT32)},
};

static const value_string *command_names(const Probel *probel) {
    value_string *names = wmem_alloc0_array(wmem_epan_scope(), value_string, UINT8_MAX + 2);
    value_string *next = names;
    for (unsigned code = 0; code <= UINT8_MAX; code++)
        if (probel->commands[code].name)
            *next++ = (value_string){code, probel->commands[code].name};
    return names;
}

static int display_of(size_t field) {
    if (field == FIELD_CHECKSUM || field == FIELD_CHECKSUM_EXPECTED)
        return BASE_HEX;
    enum ftenum type = probel_fields[field].type;
    return type == FT_UINT8 || type == FT_UINT16 || type == FT_UINT32 ? BASE_DEC : BASE_NONE;
}

void probel_register_fields(Probel *probel) {
    const char *prefix = proto_get_protocol_filter_name(probel->proto);
    const value_string *commands = command_names(probel);
    hf_register_info *infos = wmem_alloc_array(wmem_epan_scope(), hf_register_info, FIELD_TOTAL);
    int count = 0;
    for (size_t field = 0; field < FIELD_TOTAL; field++) {
        const FieldType *type = &probel_fields[field];
        probel->fields[field] = -1;
        if (!(type->dialects & probel->dialect))
            continue;
        bool is_command = field == FIELD_COMMAND || field == LT_PROBEL_REFUSED || field == LT_PROBEL_SUPPORTED;
        infos[count++] =
            (hf_register_info){&probel->fields[field],
                               {type->title, wmem_strdup_printf(wmem_epan_scope(), "%s.%s", prefix, type->name),
                                type->type, display_of(field), is_command ? commands : type->meanings, 0, NULL, HFILL}};
    }
    proto_register_field_array(probel->proto, infos, count);

    probel->ett_entry = probel->ett_number = -1;
    int *trees[] = {&probel->ett_entry, &probel->ett_number};
    proto_register_subtree_array(trees, G_N_ELEMENTS(trees));
}

proto_item *probel_add(const Element *element, proto_tree *tree, unsigned field, View view, size_t size,
                       uint32_t value) {
    int id = element->probel->fields[field];
    if (probel_fields[field].type == FT_BOOLEAN)
        return proto_tree_add_boolean(tree, id, view.tvb, view.offset, (int)size, value);
    return proto_tree_add_uint(tree, id, view.tvb, view.offset, (int)size, value);
}

void probel_add_generated(const Element *element, Field field, uint32_t value) {
    const LtUnit *unit = element->unit;
    if (unit->tree)
        proto_item_set_generated(probel_add(element, unit->tree, field, (View){unit->tvb, 0}, 0, value));
}

void probel_add_bytes(const Element *element, Field field, View view, size_t length) {
    if (element->unit->tree && length > 0)
        proto_tree_add_item(element->unit->tree, element->probel->fields[field], view.tvb, view.offset, (int)length,
                            ENC_NA);
}

void probel_add_checksum(const Element *element, View view, uint8_t found, uint8_t expected) {
    if (!element->unit->tree)
        return;
    proto_item *item = probel_add(element, element->unit->tree, FIELD_CHECKSUM, view, 1, found);
    if (found != expected) {
        proto_item_append_text(item, " [should be 0x%02x]", expected);
        probel_add_generated(element, FIELD_CHECKSUM_EXPECTED, expected);
    }
    probel_add_generated(element, FIELD_CHECKSUM_STATUS, found == expected);
}

View probel_view_of(const Element *element, const uint8_t *bytes, size_t length) {
    const LtUnit *unit = element->unit;
    if (!unit->tree || length == 0)
        return (View){unit->tvb, 0};
    const uint8_t *copy = wmem_memdup(unit->pinfo->pool, bytes, length);
    tvbuff_t *tvb = tvb_new_child_real_data(unit->tvb, copy, (unsigned)length, (int)length);
    add_new_data_source(unit->pinfo, tvb, "Without escapes");
    return (View){tvb, 0};
}
