/* SPDX-License-Identifier: GPL-2.0-or-later
 * The generated fields of a block: the machine in force, the members of a group, and links to other frames. */
#include "plugins/esbus/esmsg/tree.h"

#include "capture/framing/esbus/esbus.h"
#include "plugins/esbus/esmsg/words.h"

static int hf_machine = -1, hf_assumed = -1, hf_member = -1, hf_member_machine = -1;
static int hf_repeats = -1, hf_response_to = -1, hf_response_in = -1, hf_response_time = -1, hf_refused = -1;
static int hf_update_of = -1, hf_forwarded_from = -1, hf_forwarded_in = -1, hf_forward_delay = -1;
static int hf_origin = -1, hf_origin_machine = -1;
static int ett_machine = -1;

void esmsg_analysis_register(int proto) {
    static hf_register_info fields[] = {
        ESMSG_HF(hf_machine, "Virtual machine", "esmsg.machine", FT_UINT8, BASE_DEC, NULL),
        ESMSG_HF(hf_assumed, "Assumed, since the selection was not heard", "esmsg.machine.assumed", FT_NONE, BASE_NONE,
                 NULL),
        ESMSG_HF(hf_member, "Known member", "esmsg.member", FT_UINT16, BASE_HEX, NULL),
        ESMSG_HF(hf_member_machine, "Member's machine", "esmsg.member.machine", FT_UINT8, BASE_DEC, NULL),
        ESMSG_HF(hf_repeats, "First sent in", "esmsg.repeat_of", FT_FRAMENUM, BASE_NONE, NULL),
        ESMSG_HF(hf_response_to, "Response to", "esmsg.response_to", FT_FRAMENUM, BASE_NONE,
                 FRAMENUM_TYPE(FT_FRAMENUM_REQUEST)),
        ESMSG_HF(hf_response_in, "Response in", "esmsg.response_in", FT_FRAMENUM, BASE_NONE,
                 FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE)),
        ESMSG_HF(hf_response_time, "Response time", "esmsg.response_time", FT_RELATIVE_TIME, BASE_NONE, NULL),
        ESMSG_HF(hf_refused, "That response is an error", "esmsg.refused", FT_NONE, BASE_NONE, NULL),
        ESMSG_HF(hf_update_of, "UPDATE or CYCLE in", "esmsg.update_of", FT_FRAMENUM, BASE_NONE, NULL),
        ESMSG_HF(hf_forwarded_from, "Forwarded from", "esmsg.forwarded_from", FT_FRAMENUM, BASE_NONE, NULL),
        ESMSG_HF(hf_forwarded_in, "Forwarded in", "esmsg.forwarded_in", FT_FRAMENUM, BASE_NONE, NULL),
        ESMSG_HF(hf_forward_delay, "Forwarding delay", "esmsg.forward_delay", FT_RELATIVE_TIME, BASE_NONE, NULL),
        ESMSG_HF(hf_origin, "Origin", "esmsg.origin", FT_UINT16, BASE_HEX, NULL),
        ESMSG_HF(hf_origin_machine, "Origin's machine", "esmsg.origin.machine", FT_UINT8, BASE_DEC, NULL),
    };
    static int *const subtrees[] = {&ett_machine};
    proto_register_field_array(proto, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}

static proto_item *generated(proto_item *item) {
    proto_item_set_generated(item);
    return item;
}

static proto_item *show_words(proto_tree *tree, int field, tvbuff_t *tvb, uint32_t value, const LtText *words) {
    return generated(proto_tree_add_uint_format_value(tree, field, tvb, 0, 0, value, "%s", words->text));
}

static proto_item *show_end(const EsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, EsmsgEnd end, bool member) {
    LtText words;
    lt_text_clear(&words);
    esmsg_say_end(&words, esmsg_names_before(block), end);
    proto_item *item = show_words(tree, member ? hf_member : hf_origin, tvb, esmsg_end_address(end), &words);
    generated(proto_tree_add_uint(proto_item_add_subtree(item, ett_machine),
                                  member ? hf_member_machine : hf_origin_machine, tvb, 0, 0, esmsg_end_machine(end)));
    return item;
}

static void show_member(const EsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, const EsmsgStation *station,
                        uint8_t selected) {
    uint16_t group = esmsg_virtual_group_bit(selected);
    if (!group) {
        show_end(block, tree, tvb, esmsg_end(station->address, selected), true);
        return;
    }
    for (const EsmsgMachine *machine = station->machines; machine; machine = machine->next) {
        const EsmsgMachineState *state = esmsg_machine_at(machine, block->moment.frame - 1);
        if (state && state->virtual_groups & group)
            show_end(block, tree, tvb, state->end, true);
    }
}

/* Everyone hears an all-call, so only the machines of a virtual group are listed for it. */
static void show_members(const EsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, uint8_t selected) {
    const EsmsgLink *link = esmsg_find_link(block->context.link_id);
    uint16_t address = block->context.address;
    bool virtual_group = esmsg_virtual_group_bit(selected);
    if (!link || block->context.from_tributary || (address == LT_ESBUS_ALL_CALL && !virtual_group))
        return;
    if (!lt_esbus_is_group(address)) {
        if (virtual_group && address != ESMSG_NO_ADDRESS && esmsg_find_station(link, address))
            show_member(block, tree, tvb, esmsg_find_station(link, address), selected);
        return;
    }
    for (unsigned i = 0; esmsg_roll(link, i); i++)
        if (esmsg_in_group(esmsg_station_at(esmsg_roll(link, i), block->moment.frame - 1), address))
            show_member(block, tree, tvb, esmsg_roll(link, i), selected);
}

void esmsg_show_selection(const EsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, EsmsgSelection selection) {
    LtText words;
    lt_text_clear(&words);
    lt_text_add(&words, esmsg_virtual_group_bit(selection.machine) ? "virtual group " : "");
    esmsg_say_machine(&words, selection.machine);
    lt_text_add(&words, selection.known ? "" : " (assumed)");
    proto_tree *details =
        proto_item_add_subtree(show_words(tree, hf_machine, tvb, selection.machine, &words), ett_machine);
    if (!selection.known)
        generated(proto_tree_add_item(details, hf_assumed, tvb, 0, 0, ENC_NA));
    show_members(block, details, tvb, selection.machine);
}

static void show_link(const EsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, const EsmsgEntry *entry) {
    static const struct {
        const int *frame, *delay;
    } links[ESMSG_ENTRY_COUNT] = {
        [ESMSG_ENTRY_REPEATS] = {&hf_repeats, NULL},
        [ESMSG_ENTRY_REPEATS_SEGMENT] = {&hf_repeats, NULL},
        [ESMSG_ENTRY_RESPONSE_TO] = {&hf_response_to, &hf_response_time},
        [ESMSG_ENTRY_RESPONSE_IN] = {&hf_response_in, NULL},
        [ESMSG_ENTRY_REFUSED_IN] = {&hf_response_in, NULL},
        [ESMSG_ENTRY_UPDATE_OF] = {&hf_update_of, NULL},
        [ESMSG_ENTRY_FORWARDED_FROM] = {&hf_forwarded_from, &hf_forward_delay},
        [ESMSG_ENTRY_FORWARDED_IN] = {&hf_forwarded_in, NULL},
    };
    if (links[entry->kind].frame)
        generated(proto_tree_add_uint(tree, *links[entry->kind].frame, tvb, 0, 0, entry->value));
    if (links[entry->kind].delay && block->context.timed) {
        nstime_t delay = {entry->delay / LT_SECOND, (int)(entry->delay % LT_SECOND)};
        generated(proto_tree_add_time(tree, *links[entry->kind].delay, tvb, 0, 0, &delay));
    }
    if (entry->kind == ESMSG_ENTRY_REFUSED_IN)
        generated(proto_tree_add_item(tree, hf_refused, tvb, 0, 0, ENC_NA));
    if (entry->kind == ESMSG_ENTRY_FORWARD)
        show_end(block, tree, tvb, entry->route.source, false);
}

static void flag_route(const EsmsgBlock *block, proto_item *item, const EsmsgEntry *entry) {
    EsmsgNames names = esmsg_names_before(block);
    LtText detail;
    lt_text_clear(&detail);
    esmsg_say_end(&detail, names, entry->route.source);
    lt_text_add(&detail, " is linked to ");
    esmsg_say_end(&detail, names, entry->value);
    lt_text_add(&detail, ", not ");
    esmsg_say_end(&detail, names, entry->route.destination);
    esmsg_flag(block->pinfo, item,
               entry->kind == ESMSG_ENTRY_MISROUTE ? ESMSG_FAULT_MISROUTED : ESMSG_FAULT_ROUTE_DOUBTFUL,
               block->context.device, detail.text);
}

static void flag_fault(const EsmsgBlock *block, proto_item *item, const EsmsgEntry *entry) {
    const char *detail = NULL;
    if (entry->value == ESMSG_FAULT_SEGMENT_MISSING)
        detail = wmem_strdup_printf(block->pinfo->pool, "the next should have had %u to come", entry->number);
    esmsg_flag(block->pinfo, item, entry->value, block->context.device, detail);
}

void esmsg_show_journal(const EsmsgBlock *block, proto_tree *tree, const EsmsgParse *parse) {
    for (const EsmsgEntry *entry = esmsg_journal_first(block->moment.frame); entry; entry = esmsg_journal_next(entry)) {
        if (entry->kind == ESMSG_ENTRY_MISROUTE || entry->kind == ESMSG_ENTRY_DOUBTFUL_ROUTE)
            flag_route(block, proto_tree_get_parent(tree), entry);
        else if (entry->kind == ESMSG_ENTRY_FAULT)
            flag_fault(block, proto_tree_get_parent(tree), entry);
        else if (tree)
            show_link(block, tree, parse->tvb, entry);
    }
}
