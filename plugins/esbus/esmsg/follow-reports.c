/* SPDX-License-Identifier: GPL-2.0-or-later
 * Learns the system from the values of information fields. */
#include "plugins/esbus/esmsg/follow.h"

#include "capture/protocols/esbus/esbus.h"
#include "plugins/common/text.h"

#define NO_DIRECTORY 0x01 /* in the bus controller's status */
#define MAX_LABEL 64

/* The next whole `part` inside `top`. */
static const LtEsmsgNode *next_whole(const LtEsmsgNode *top, const LtEsmsgNode *node, LtEsmsgPart part) {
    do
        node = lt_esmsg_find(top, node, part);
    while (node && !node->whole);
    return node;
}

#define FOR_EACH(node, top, part) for (const LtEsmsgNode *(node) = NULL; ((node) = next_whole(top, node, part));)

static void take_linkages(const LtEsmsgBlock *block, const LtEsmsgNode *field) {
    FOR_EACH(linkage, field, ESMSG_LINKAGE) {
        lt_esmsg_directory_add(block->link, lt_esmsg_route(linkage), ESMSG_ENTRY_REPORTED, block->moment.frame);
    }
}

static void take_bus_status(const LtEsmsgBlock *block, const LtEsmsgNode *field) {
    if (!field->child->fault && field->child->value & NO_DIRECTORY)
        lt_esmsg_directory_prune(block->link, block->moment.frame);
}

static void set_group(LtEsmsgStation *station, uint16_t group, bool member, uint32_t frame) {
    lt_esbus_groups_set(&station->now.groups, lt_esbus_group_number(group), member);
    lt_esmsg_station_commit(station, frame);
}

static bool lists(const LtEsmsgNode *entry, LtEsmsgPart part, uint32_t value) {
    FOR_EACH(node, entry, part) {
        if (node->value == value)
            return true;
    }
    return false;
}

static void take_groups(const LtEsmsgBlock *block, const LtEsmsgNode *field) {
    uint32_t frame = block->moment.frame;
    FOR_EACH(entry, field, ESMSG_GROUP_ENTRY) {
        uint16_t group = (uint16_t)entry->child->value;
        if (!lt_esbus_is_group(group))
            continue;
        LtEsmsgStation *station = NULL;
        for (unsigned i = 0; (station = lt_esmsg_roll(block->link, i)); i++)
            if (lt_esmsg_in_group(&station->now, group) && !lists(entry, ESMSG_TRIBUTARY, station->address))
                set_group(station, group, false, frame);
        FOR_EACH(member, entry, ESMSG_TRIBUTARY) {
            set_group(lt_esmsg_station(block->link, lt_esbus_select_address((uint16_t)member->value)), group, true,
                      frame);
        }
    }
}

static void leave_virtual_group(const LtEsmsgBlock *block, const LtEsmsgNode *entry, uint16_t bit) {
    for (unsigned i = 0; lt_esmsg_roll(block->link, i); i++) {
        for (LtEsmsgMachine *machine = lt_esmsg_roll(block->link, i)->machines; machine; machine = machine->next) {
            if (machine->now.virtual_groups & bit && !lists(entry, ESMSG_MEMBER, machine->now.end)) {
                machine->now.virtual_groups &= (uint16_t)~bit;
                lt_esmsg_machine_commit(machine, block->moment.frame);
            }
        }
    }
}

static void take_virtual_groups(const LtEsmsgBlock *block, const LtEsmsgNode *field) {
    uint16_t listed = 0;
    FOR_EACH(entry, field, ESMSG_VIRTUAL_ENTRY) {
        uint16_t bit = lt_esmsg_virtual_group_bit(entry->child->value);
        if (bit & ~listed)
            leave_virtual_group(block, entry, bit);
        listed |= bit;
        FOR_EACH(member, entry, ESMSG_MEMBER) {
            LtEsmsgMachine *machine = lt_esmsg_machine(block->link, member->value);
            machine->now.virtual_groups |= bit;
            lt_esmsg_machine_commit(machine, block->moment.frame);
        }
    }
}

/* `old` if it is the same, so that a machine that is asked again and again costs nothing more. */
static const char *keep_text(const char *old, const char *text) {
    return g_strcmp0(old, text) == 0 ? old : wmem_strdup(wmem_file_scope(), text);
}

static void add_word(LtText *text, const LtEsmsgNode *identity, LtEsmsgPart part) {
    const LtEsmsgNode *node = lt_esmsg_child(identity, part);
    char word[LT_TEXT_SIZE];
    LtText escaped;
    lt_text_clear(&escaped);
    if (node)
        lt_text_wire(&escaped, node->bytes, node->value);
    g_strlcpy(word, escaped.text, MAX_LABEL / 2);
    if (*g_strstrip(word)) {
        lt_text_add(text, text->length ? " " : "");
        lt_text_add(text, word);
    }
}

/* A tributary is labelled by the lowest of its machines that has said what it is. */
static void take_equipment(const LtEsmsgBlock *block, LtEsmsgMachine *machine, const LtEsmsgNode *field) {
    const LtEsmsgNode *identity = lt_esmsg_child(field, ESMSG_IDENTITY);
    LtEsmsgStationState *station = &block->station->now;
    uint8_t number = lt_esmsg_end_machine(machine->now.end);
    LtText text;
    lt_text_clear(&text);
    add_word(&text, identity, ESMSG_MANUFACTURER);
    add_word(&text, identity, ESMSG_PRODUCT);
    if (text.length == 0)
        return;
    if (!station->label || number <= station->labelled_by) {
        station->label = keep_text(station->label, text.text);
        station->labelled_by = number;
        lt_esmsg_station_commit(block->station, block->moment.frame);
    }
    add_word(&text, identity, ESMSG_REVISION);
    machine->now.equipment = keep_text(machine->now.equipment, text.text);
}

/* What the controller sends is about another machine, and tells only which dialect this one talks to it. */
static void take_machine_field(const LtEsmsgBlock *block, const LtEsmsgNode *message, const LtEsmsgNode *field) {
    LtEsmsgMachine *machine =
        lt_esmsg_machine(block->link, lt_esmsg_end(block->context.address, message->selection.machine));
    LtEsmsgMachineState *now = &machine->now;
    bool own = block->context.from_tributary || block->sole;
    if (field->value == ESMSG_FIELD_MACHINE_TYPE) {
        if (own || now->type == ESMSG_UNKNOWN)
            now->dialect = field->bytes[1];
        if (own)
            now->type = field->bytes[1];
    } else if (own && field->value == ESMSG_FIELD_MACHINE_STATUS) {
        now->status = field->bytes[1];
    } else if (own && field->value == ESMSG_FIELD_EQUIPMENT) {
        take_equipment(block, machine, field);
    }
    lt_esmsg_machine_commit(machine, block->moment.frame);
}

void lt_esmsg_reports_take(const LtEsmsgBlock *block, const LtEsmsgNode *message) {
    static void (*const bus_fields[])(const LtEsmsgBlock *, const LtEsmsgNode *) = {
        [ESMSG_FIELD_LINKAGE] = take_linkages,
        [ESMSG_FIELD_BUS_STATUS] = take_bus_status,
        [ESMSG_FIELD_GROUP] = take_groups,
        [ESMSG_FIELD_VIRTUAL_GROUP] = take_virtual_groups,
    };
    unsigned code = message->value;
    if (code != ESMSG_BC_RESPONSE && code != ESMSG_RESPONSE && code != ESMSG_SIMULTANEOUS_RESPONSE)
        return;
    bool whole_directory = false;
    FOR_EACH(field, message, ESMSG_VALUE) {
        if (code != ESMSG_BC_RESPONSE) {
            if (lt_esmsg_has_identity(block))
                take_machine_field(block, message, field);
        } else if (field->value < G_N_ELEMENTS(bus_fields) && bus_fields[field->value]) {
            bus_fields[field->value](block, field);
            whole_directory = whole_directory || lt_esmsg_child(field, ESMSG_LINKAGES);
        }
    }
    if (whole_directory && message->whole)
        lt_esmsg_directory_prune(block->link, block->moment.frame);
}
