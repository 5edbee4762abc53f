/* SPDX-License-Identifier: GPL-2.0-or-later
 * The generated fields of a block: the machine in force, the members of a group, and links to other frames. */
#include "plugins/esbus/esmsg/tree.h"

#include "capture/protocols/esbus/esbus.h"
#include "plugins/common/fields.h"
#include "plugins/esbus/esmsg/words.h"

enum {
    HF_MACHINE,
    HF_ASSUMED,
    HF_MEMBER,
    HF_MEMBER_MACHINE,
    HF_REPEATS,
    HF_RESPONSE_TO,
    HF_RESPONSE_IN,
    HF_RESPONSE_TIME,
    HF_REFUSED,
    HF_UPDATE_OF,
    HF_FORWARDED_FROM,
    HF_FORWARDED_IN,
    HF_FORWARD_DELAY,
    HF_ORIGIN,
    HF_ORIGIN_MACHINE,
    FIELD_COUNT
};

static const LtField fields[FIELD_COUNT] = {
    [HF_MACHINE] = {"esmsg.machine", "Virtual machine", FT_UINT8},
    [HF_ASSUMED] = {"esmsg.machine.assumed", "Assumed, since the selection was not heard", FT_NONE},
    [HF_MEMBER] = {"esmsg.member", "Known member", FT_UINT16, BASE_HEX},
    [HF_MEMBER_MACHINE] = {"esmsg.member.machine", "Member's machine", FT_UINT8},
    [HF_REPEATS] = {"esmsg.repeat_of", "First sent in", FT_FRAMENUM},
    [HF_RESPONSE_TO] = {"esmsg.response_to", "Response to", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_REQUEST)},
    [HF_RESPONSE_IN] = {"esmsg.response_in", "Response in", FT_FRAMENUM, BASE_NONE,
                        FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE)},
    [HF_RESPONSE_TIME] = {"esmsg.response_time", "Response time", FT_RELATIVE_TIME},
    [HF_REFUSED] = {"esmsg.refused", "That response is an error", FT_NONE},
    [HF_UPDATE_OF] = {"esmsg.update_of", "UPDATE or CYCLE in", FT_FRAMENUM},
    [HF_FORWARDED_FROM] = {"esmsg.forwarded_from", "Forwarded from", FT_FRAMENUM},
    [HF_FORWARDED_IN] = {"esmsg.forwarded_in", "Forwarded in", FT_FRAMENUM},
    [HF_FORWARD_DELAY] = {"esmsg.forward_delay", "Forwarding delay", FT_RELATIVE_TIME},
    [HF_ORIGIN] = {"esmsg.origin", "Origin", FT_UINT16, BASE_HEX},
    [HF_ORIGIN_MACHINE] = {"esmsg.origin.machine", "Origin's machine", FT_UINT8},
};

static int hf[FIELD_COUNT];
static int ett_machine = -1;

#define MAX_MEMBERS_SHOWN 1024

/* The members that a block has listed: those of each selection once, and no more than a tree can hold. */
typedef struct {
    bool selections[UINT8_MAX + 1];
    unsigned count;
} Listed;

void lt_esmsg_analysis_register(int proto) {
    static int *const subtrees[] = {&ett_machine};
    lt_register_fields(proto, fields, hf, FIELD_COUNT);
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}

static proto_item *show_words(proto_tree *tree, int field, tvbuff_t *tvb, uint32_t value, const LtText *words) {
    proto_item *item = proto_tree_add_uint_format_value(tree, field, tvb, 0, 0, value, "%s", words->text);
    proto_item_set_generated(item);
    return item;
}

static proto_item *show_end(const LtEsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, LtEsmsgEnd end, bool member) {
    LtText words;
    lt_text_clear(&words);
    lt_esmsg_say_end(&words, lt_esmsg_names_before(block), end);
    proto_item *item = show_words(tree, member ? hf[HF_MEMBER] : hf[HF_ORIGIN], tvb, lt_esmsg_end_address(end), &words);
    lt_add_number(proto_item_add_subtree(item, ett_machine), member ? hf[HF_MEMBER_MACHINE] : hf[HF_ORIGIN_MACHINE],
                  tvb, lt_esmsg_end_machine(end));
    return item;
}

static void show_member(const LtEsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, const LtEsmsgStation *station,
                        uint8_t selected, Listed *listed) {
    uint16_t group = lt_esmsg_virtual_group_bit(selected);
    if (!group && listed->count++ < MAX_MEMBERS_SHOWN)
        show_end(block, tree, tvb, lt_esmsg_end(station->address, selected), true);
    for (const LtEsmsgMachine *machine = group ? station->machines : NULL; machine; machine = machine->next) {
        const LtEsmsgMachineState *state = lt_esmsg_machine_at(machine, block->moment.frame - 1);
        if (state && state->virtual_groups & group && listed->count++ < MAX_MEMBERS_SHOWN)
            show_end(block, tree, tvb, state->end, true);
    }
}

/* Everyone hears an all-call, so only the machines of a virtual group are listed for it. */
static void show_members(const LtEsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, uint8_t selected, Listed *listed) {
    const LtEsmsgLink *link = lt_esmsg_find_link(block->context.link_id);
    uint16_t address = block->context.address;
    bool virtual_group = lt_esmsg_virtual_group_bit(selected);
    if (!link || block->context.from_tributary || (address == LT_ESBUS_ALL_CALL && !virtual_group))
        return;
    if (!lt_esbus_is_group(address)) {
        if (virtual_group && address != ESMSG_NO_ADDRESS && lt_esmsg_find_station(link, address))
            show_member(block, tree, tvb, lt_esmsg_find_station(link, address), selected, listed);
        return;
    }
    for (unsigned i = 0; lt_esmsg_roll(link, i); i++)
        if (lt_esmsg_in_group(lt_esmsg_station_at(lt_esmsg_roll(link, i), block->moment.frame - 1), address))
            show_member(block, tree, tvb, lt_esmsg_roll(link, i), selected, listed);
}

static void show_selection(const LtEsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, LtEsmsgSelection selection,
                           Listed *listed) {
    LtText words;
    lt_text_clear(&words);
    lt_text_add(&words, lt_esmsg_virtual_group_bit(selection.machine) ? "virtual group " : "");
    lt_esmsg_say_machine(&words, selection.machine);
    lt_text_add(&words, selection.known ? "" : " (assumed)");
    proto_tree *details =
        proto_item_add_subtree(show_words(tree, hf[HF_MACHINE], tvb, selection.machine, &words), ett_machine);
    if (!selection.known)
        lt_add_mark(details, hf[HF_ASSUMED], tvb);
    if (!listed->selections[selection.machine] && listed->count < MAX_MEMBERS_SHOWN)
        show_members(block, details, tvb, selection.machine, listed);
    listed->selections[selection.machine] = true;
}

void lt_esmsg_show_machines(const LtEsmsgBlock *block, proto_tree *tree, const LtEsmsgParse *parse, int shown) {
    Listed listed = {0};
    for (const LtEsmsgNode *message = parse->messages; message; message = message->next_message) {
        if (message->live && lt_esmsg_is_for_machine(message->value) && message->selection.machine != shown) {
            shown = message->selection.machine;
            show_selection(block, tree, parse->tvb, message->selection, &listed);
        }
    }
}

static void show_link(const LtEsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, const LtEsmsgEntry *entry) {
    static const struct {
        const int *frame, *delay;
    } links[ESMSG_ENTRY_COUNT] = {
        [ESMSG_ENTRY_REPEATS] = {&hf[HF_REPEATS], NULL},
        [ESMSG_ENTRY_REPEATS_SEGMENT] = {&hf[HF_REPEATS], NULL},
        [ESMSG_ENTRY_RESPONSE_TO] = {&hf[HF_RESPONSE_TO], &hf[HF_RESPONSE_TIME]},
        [ESMSG_ENTRY_RESPONSE_IN] = {&hf[HF_RESPONSE_IN], NULL},
        [ESMSG_ENTRY_REFUSED_IN] = {&hf[HF_RESPONSE_IN], NULL},
        [ESMSG_ENTRY_UPDATE_OF] = {&hf[HF_UPDATE_OF], NULL},
        [ESMSG_ENTRY_FORWARDED_FROM] = {&hf[HF_FORWARDED_FROM], &hf[HF_FORWARD_DELAY]},
        [ESMSG_ENTRY_FORWARDED_IN] = {&hf[HF_FORWARDED_IN], NULL},
    };
    if (links[entry->kind].frame)
        lt_add_number(tree, *links[entry->kind].frame, tvb, entry->value);
    if (links[entry->kind].delay && block->context.timed)
        lt_add_time(tree, *links[entry->kind].delay, tvb, entry->delay);
    if (entry->kind == ESMSG_ENTRY_REFUSED_IN)
        lt_add_mark(tree, hf[HF_REFUSED], tvb);
    if (entry->kind == ESMSG_ENTRY_FORWARD)
        show_end(block, tree, tvb, entry->route.source, false);
}

void lt_esmsg_show_journal(const LtEsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb) {
    for (const LtEsmsgEntry *entry = lt_esmsg_journal_first(block->moment.frame); entry;
         entry = lt_esmsg_journal_next(entry))
        show_link(block, tree, tvb, entry);
}
