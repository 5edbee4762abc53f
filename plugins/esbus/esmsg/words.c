/* SPDX-License-Identifier: GPL-2.0-or-later
 * Messages in words. */
#include "plugins/esbus/esmsg/words.h"
#include "plugins/common/info.h"

#define SHOWN_BYTES 12

static const char *(*namer)(uint16_t address);

void lt_esmsg_set_namer(const char *(*user_name)(uint16_t address)) {
    namer = user_name;
}

static const char *name_of(LtEsmsgNames names, uint16_t address) {
    const char *name = namer ? namer(address) : NULL;
    return name || !names.frame ? name : lt_esmsg_equipment(names.link_id, address, names.frame);
}

static void say_hex(LtText *text, unsigned byte) {
    static const char digits[] = "0123456789ABCDEF";
    const char pair[] = {digits[byte >> 4 & 0x0f], digits[byte & 0x0f], '\0'};
    lt_text_add(text, pair);
}

static void say_bytes(LtText *text, const uint8_t *bytes, int length) {
    for (int i = 0; i < MIN(length, SHOWN_BYTES); i++) {
        lt_text_add(text, i ? " " : "");
        say_hex(text, bytes[i]);
    }
    if (length > SHOWN_BYTES) {
        lt_text_add(text, " " LT_ELLIPSIS " (");
        lt_text_number(text, (uint32_t)length);
        lt_text_add(text, " bytes)");
    }
}

static void say_time(LtText *text, const uint8_t *time) {
    const char *separators[] = {"", ":", ":", time[ESMSG_FRAMES] & ESMSG_TIME_DROP_FRAME ? ";" : ":"};
    for (LtEsmsgTimeUnit unit = ESMSG_HOURS; unit <= ESMSG_FRAMES; unit++) {
        lt_text_add(text, separators[unit]);
        say_hex(text, lt_esmsg_time_digits(time, unit));
    }
}

void lt_esmsg_say_machine(LtText *text, uint8_t number) {
    if (number < ESMSG_FIRST_VIRTUAL_GROUP)
        lt_text_number(text, number);
    else
        say_hex(text, number);
}

static void say_selection(LtText *text, uint8_t number) {
    lt_text_add(text, number < ESMSG_FIRST_VIRTUAL_GROUP ? "machine " : "virtual group ");
    lt_esmsg_say_machine(text, number);
}

static void say_place(LtText *text, LtEsmsgNames names, uint16_t address, const uint8_t *machine) {
    const char *name = name_of(names, address);
    if (address == ESMSG_NO_ADDRESS) {
        lt_text_add(text, "?");
    } else {
        say_hex(text, address >> 8);
        say_hex(text, address);
    }
    if (machine) {
        lt_text_add(text, "/");
        lt_esmsg_say_machine(text, *machine);
    }
    if (name) {
        lt_text_add(text, " (");
        lt_text_add(text, name);
        lt_text_add(text, ")");
    }
}

void lt_esmsg_say_end(LtText *text, LtEsmsgNames names, LtEsmsgEnd end) {
    uint8_t machine = lt_esmsg_end_machine(end);
    say_place(text, names, lt_esmsg_end_address(end), &machine);
}

static void say_number(LtText *text, const LtEsmsgNode *node) {
    const LtEsmsgShape *shape = &lt_esmsg_shapes[node->part];
    const char *meaning = shape->meanings ? try_val_to_str(node->value, shape->meanings) : NULL;
    if (meaning) {
        lt_text_add(text, meaning);
    } else if (shape->meanings && (!shape->open || node->part == ESMSG_MACHINE_TYPE)) {
        lt_text_add(text, "code ");
        say_hex(text, node->value);
    } else {
        lt_text_number(text, node->value);
    }
}

static void say_undecoded(LtText *text, const LtEsmsgNode *node) {
    lt_text_add(text, node->length ? "[undecoded " : "[cut short");
    say_bytes(text, node->bytes, node->length);
    lt_text_add(text, "]");
}

/* `lead` comes before the first child, unless that has a better one, and `separator` before the others. */
static void say_children(LtText *text, LtEsmsgNames names, const LtEsmsgNode *node, const char *lead,
                         const char *separator) {
    LtEsmsgForm form = lt_esmsg_shapes[node->part].form;
    bool first = true;
    for (const LtEsmsgNode *child = node->child; child && !text->full; child = child->next) {
        const LtEsmsgShape *shape = &lt_esmsg_shapes[child->part];
        if (shape->silent)
            continue;
        bool own_lead = shape->before && (!first || form == ESMSG_FORM_MESSAGE);
        lt_text_add(text, own_lead ? shape->before : first ? lead : separator);
        lt_esmsg_say(text, names, child);
        lt_text_add(text, shape->after ? shape->after : "");
        first = false;
    }
    if (first && form == ESMSG_FORM_LIST && !lt_esmsg_shapes[node->part].braces)
        lt_text_add(text, "{}");
}

static void say_list(LtText *text, LtEsmsgNames names, const LtEsmsgNode *node) {
    const LtEsmsgShape *shape = &lt_esmsg_shapes[node->part];
    bool of_messages = shape->form == ESMSG_FORM_RUN || shape->parts[0] == ESMSG_MESSAGE;
    lt_text_add(text, shape->braces ? "{" : "");
    say_children(text, names, node, "", of_messages ? "; " : ", ");
    lt_text_add(text, shape->braces ? "}" : "");
}

/* BLOCK only wraps what was said, so it is left out unless there is nothing else to say. */
static void say_term(LtText *text, LtEsmsgNames names, const LtEsmsgNode *node) {
    const LtEsmsgNode *blocked = node->part == ESMSG_MESSAGE ? lt_esmsg_child(node, ESMSG_MESSAGES) : NULL;
    if (blocked && blocked->child) {
        say_list(text, names, blocked);
        return;
    }
    lt_text_add(text, node->term->name);
    if (!blocked)
        say_children(text, names, node, node->part == ESMSG_VALUE ? " = " : " ", " ");
}

void lt_esmsg_say(LtText *text, LtEsmsgNames names, const LtEsmsgNode *node) {
    LtEsmsgForm form = lt_esmsg_shapes[node->part].form;
    if (node->part == ESMSG_UNDECODED)
        say_undecoded(text, node);
    else if (node->term)
        say_term(text, names, node);
    else if (form == ESMSG_FORM_NUMBER)
        say_number(text, node);
    else if (form == ESMSG_FORM_MACHINE && node->parent->part == ESMSG_VIRTUAL_ENTRY)
        lt_esmsg_say_machine(text, (uint8_t)node->value);
    else if (form == ESMSG_FORM_MACHINE)
        say_selection(text, (uint8_t)node->value);
    else if (form == ESMSG_FORM_ADDRESS)
        say_place(text, names, (uint16_t)node->value, NULL);
    else if (form == ESMSG_FORM_END && node->whole)
        lt_esmsg_say_end(text, names, node->value);
    else if (form == ESMSG_FORM_TIME)
        say_time(text, node->bytes);
    else if (form == ESMSG_FORM_BYTES)
        say_bytes(text, node->bytes, node->length);
    else if (form == ESMSG_FORM_TEXT)
        lt_text_wire(text, node->bytes, node->value);
    else if (form == ESMSG_FORM_LIST || form == ESMSG_FORM_RUN)
        say_list(text, names, node);
    else
        say_children(text, names, node, "", " ");
}

/* Whether a message for a machine comes before any selection in the block, so that Info does not show whose it is. */
static bool leaves_machine_unsaid(const LtEsmsgParse *parse) {
    for (const LtEsmsgNode *message = parse->messages; message; message = message->next_message) {
        if (message->value == ESMSG_SELECT || message->value == ESMSG_SERVICE_RESET)
            return false;
        if (lt_esmsg_is_for_machine(message->value))
            return message->selection.machine != 0;
    }
    return false;
}

static void start_remark(LtText *text, const char *words) {
    lt_text_add(text, text->length ? ", " : " [");
    lt_text_add(text, words);
}

static void say_remarks(LtText *text, const LtEsmsgBlock *block, const LtEsmsgParse *parse, bool joined) {
    uint32_t frame = block->moment.frame;
    const LtEsmsgEntry *forward = lt_esmsg_journal_find(frame, ESMSG_ENTRY_FORWARD);
    if (leaves_machine_unsaid(parse)) {
        start_remark(text, "");
        say_selection(text, parse->messages->selection.machine);
    }
    if (joined)
        start_remark(text, "reassembled");
    if (forward && lt_esmsg_journal_find(frame, ESMSG_ENTRY_MISROUTE)) {
        LtText fault;
        lt_text_clear(&fault);
        lt_text_add(&fault, "misrouted from ");
        lt_esmsg_say_end(&fault, lt_esmsg_names_before(block), forward->route.source);
        lt_info_lead(block->pinfo, fault.text);
    } else if (forward) {
        start_remark(text, "from ");
        lt_esmsg_say_end(text, lt_esmsg_names_before(block), forward->route.source);
    }
    if (block->repeat || lt_esmsg_journal_find(frame, ESMSG_ENTRY_REPEATS_SEGMENT))
        start_remark(text, "sent again");
    lt_text_add(text, text->length ? "]" : "");
}

/* A selection is only the heading of a machine's message that follows it. */
static bool is_heading(const LtEsmsgNode *node) {
    if (node->part != ESMSG_MESSAGE || node->value != ESMSG_SELECT || !node->next)
        return false;
    return node->next_message && lt_esmsg_is_for_machine(node->next_message->value);
}

void lt_esmsg_set_info(const LtEsmsgBlock *block, const LtEsmsgParse *parse, const LtEsmsgParse *joined) {
    LtEsmsgNames names = lt_esmsg_names_before(block);
    bool replaced = joined && joined->root->child;
    LtText text, remarks;
    lt_text_clear(&text);
    for (const LtEsmsgNode *node = parse->root->child; node && !text.full; node = node->next) {
        if (is_heading(node)) {
            lt_text_add(&text, lt_esmsg_virtual_group_bit(node->child->value) ? "Virtual group " : "Machine ");
            lt_esmsg_say_machine(&text, (uint8_t)node->child->value);
            lt_text_add(&text, ": ");
        } else {
            lt_esmsg_say(&text, names, replaced && !node->next ? joined->root : node);
            lt_text_add(&text, node->next ? "; " : "");
        }
    }
    lt_text_clear(&remarks);
    say_remarks(&remarks, block, parse, replaced);
    col_append_str(block->pinfo->cinfo, COL_INFO, text.text);
    if (remarks.length)
        col_append_str(block->pinfo->cinfo, COL_INFO, remarks.text);
}
