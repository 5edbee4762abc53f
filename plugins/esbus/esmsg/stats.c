/* SPDX-License-Identifier: GPL-2.0-or-later
 * The tables of linkages and of virtual machines: tshark -z esmsg,linkages and -z esmsg,machines. */
#include "plugins/esbus/esmsg/stats.h"

#include "capture/protocols/esbus/esbus.h"
#include "plugins/common/carrier.h"
#include "plugins/common/table.h"
#include "plugins/esbus/esmsg/words.h"

#define TAP "esmsg"
#define KEY_SIZE 32

static int tap = -1;

typedef struct {
    LtEsmsgContext context;
    const LtEsmsgNode *messages[2]; /* the block's own, and those that it completes */
} Tapped;

typedef struct {
    uint32_t link_id;
    LtEsmsgRoute route;
    const char *source, *destination;
    LtEsmsgEntryKind state; /* ASSIGNED, REPORTED or REMOVED, or else FORWARD */
    uint32_t since;
    unsigned forwards, misrouted, timed;
    double total_delay, longest_delay; /* in milliseconds */
} LinkageRow;

typedef struct {
    uint32_t link_id;
    LtEsmsgMachineState state;
    unsigned sent, received, errors;
    bool changed;
} MachineRow;

static const char *keep_end(LtTable *table, const char *old, LtEsmsgNames names, LtEsmsgEnd end) {
    LtText words;
    lt_text_clear(&words);
    lt_esmsg_say_end(&words, names, end);
    return lt_table_keep_text(table, old, words.text);
}

static LinkageRow *linkage_row(LtTable *table, LtEsmsgNames names, LtEsmsgRoute route) {
    char key[KEY_SIZE];
    g_snprintf(key, sizeof key, "%x %x %x", names.link_id, route.source, route.destination);
    LinkageRow *row = lt_table_row(table, key);
    if (!row->source)
        *row = (LinkageRow){names.link_id, route, .state = ESMSG_ENTRY_FORWARD, .since = names.frame};
    row->source = keep_end(table, row->source, names, route.source);
    row->destination = keep_end(table, row->destination, names, route.destination);
    return row;
}

static void count_forward(LinkageRow *row, const Tapped *tapped, uint32_t frame, uint32_t original) {
    const LtEsmsgEntry *link = lt_esmsg_journal_find_value(frame, ESMSG_ENTRY_FORWARDED_FROM, original);
    row->forwards++;
    if (link && tapped->context.timed) {
        double delay = (double)link->delay / LT_MILLISECOND;
        row->timed++;
        row->total_delay += delay;
        row->longest_delay = MAX(row->longest_delay, delay);
    }
}

static void count_linkages(LtTable *table, packet_info *pinfo, const void *data) {
    const Tapped *tapped = data;
    LtEsmsgNames names = {tapped->context.link_id, pinfo->num};
    for (const LtEsmsgEntry *entry = lt_esmsg_journal_first(pinfo->num); entry; entry = lt_esmsg_journal_next(entry)) {
        LtEsmsgEntryKind kind = entry->kind;
        if (kind == ESMSG_ENTRY_FORWARD) {
            count_forward(linkage_row(table, names, entry->route), tapped, pinfo->num, entry->value);
        } else if (kind == ESMSG_ENTRY_MISROUTE) {
            linkage_row(table, names, entry->route)->misrouted++;
        } else if (kind == ESMSG_ENTRY_ASSIGNED || kind == ESMSG_ENTRY_REPORTED || kind == ESMSG_ENTRY_REMOVED) {
            LinkageRow *row = linkage_row(table, names, entry->route);
            if (row->state != kind && !(row->state == ESMSG_ENTRY_ASSIGNED && kind == ESMSG_ENTRY_REPORTED)) {
                row->state = kind;
                row->since = pinfo->num;
            }
        }
    }
}

static void describe_end(GString *cell, const char *end, uint32_t link_id) {
    g_string_append(cell, end);
    if (!(link_id & ESMSG_OTHER_CARRIER) && lt_link_number(link_id) > 1)
        g_string_append_printf(cell, " on link %u", lt_link_number(link_id));
}

static void describe_linkage(const void *data, GString **cells) {
    static const char *const states[ESMSG_ENTRY_COUNT] = {[ESMSG_ENTRY_ASSIGNED] = "assigned",
                                                          [ESMSG_ENTRY_REPORTED] = "reported",
                                                          [ESMSG_ENTRY_REMOVED] = "removed",
                                                          [ESMSG_ENTRY_FORWARD] = "seen in use"};
    const LinkageRow *row = data;
    describe_end(*cells++, row->source, row->link_id);
    g_string_append(*cells++, row->destination);
    g_string_append(*cells++, row->misrouted && row->state == ESMSG_ENTRY_FORWARD ? "not linked" : states[row->state]);
    g_string_append_printf(*cells++, "%u", row->since);
    g_string_append_printf(*cells++, "%u", row->forwards);
    g_string_append_printf(*cells++, "%u", row->misrouted);
    if (row->timed) {
        g_string_append_printf(*cells++, "%.1f", row->total_delay / row->timed);
        g_string_append_printf(*cells, "%.1f", row->longest_delay);
    }
}

static int compare_linkages(const void *first, const void *second) {
    const LinkageRow *a = first, *b = second;
    if (a->link_id != b->link_id)
        return LT_COMPARE(a->link_id, b->link_id);
    return a->route.source != b->route.source ? LT_COMPARE(a->route.source, b->route.source)
                                              : LT_COMPARE(a->route.destination, b->route.destination);
}

static MachineRow *machine_row(LtTable *table, uint32_t link_id, LtEsmsgEnd end) {
    char key[KEY_SIZE];
    g_snprintf(key, sizeof key, "%x %x", link_id, end);
    MachineRow *row = lt_table_row(table, key);
    if (!row->sent && !row->received && !row->changed)
        *row = (MachineRow){link_id, .state = {end, .type = ESMSG_UNKNOWN, .status = ESMSG_UNKNOWN}};
    return row;
}

static void count_messages(LtTable *table, const LtEsmsgContext *context, const LtEsmsgNode *messages) {
    for (const LtEsmsgNode *message = messages; message; message = message->next_message) {
        if (!message->live || lt_esmsg_is_service(message->value))
            continue;
        MachineRow *row =
            machine_row(table, context->link_id, lt_esmsg_end(context->address, message->selection.machine));
        row->sent += context->from_tributary;
        row->received += !context->from_tributary;
        row->errors += context->from_tributary && lt_esmsg_is_complaint(message->value);
    }
}

static void count_machines(LtTable *table, packet_info *pinfo, const void *data) {
    const Tapped *tapped = data;
    for (size_t i = 0; i < G_N_ELEMENTS(tapped->messages); i++)
        count_messages(table, &tapped->context, tapped->messages[i]);
    for (const LtEsmsgEntry *entry = lt_esmsg_journal_first(pinfo->num); entry; entry = lt_esmsg_journal_next(entry)) {
        if (entry->kind == ESMSG_ENTRY_MACHINE) {
            MachineRow *row = machine_row(table, tapped->context.link_id, entry->machine->end);
            const char *equipment = lt_table_keep_text(table, row->state.equipment, entry->machine->equipment);
            row->state = *entry->machine;
            row->state.equipment = equipment;
            row->changed = true;
        }
    }
}

static void describe_value(GString *cell, LtEsmsgPart part, int value) {
    const char *meaning = try_val_to_str((uint32_t)value, lt_esmsg_shapes[part].meanings);
    if (meaning)
        g_string_append(cell, meaning);
    else if (value != ESMSG_UNKNOWN)
        g_string_append_printf(cell, "code %02X", (unsigned)value);
}

static void describe_machine(const void *data, GString **cells) {
    const MachineRow *row = data;
    const LtEsmsgMachineState *state = &row->state;
    LtText end;
    lt_text_clear(&end);
    lt_esmsg_say_end(&end, ESMSG_USER_NAMES, state->end);
    describe_end(*cells++, end.text, row->link_id);
    g_string_append(*cells++, state->equipment ? state->equipment : "");
    if (lt_esmsg_virtual_group_bit(lt_esmsg_end_machine(state->end)))
        g_string_append(*cells, "a virtual group");
    else if (lt_esbus_is_group(lt_esmsg_end_address(state->end)) && !row->sent)
        g_string_append(*cells, "a group");
    describe_value(*cells++, ESMSG_MACHINE_TYPE, state->type);
    describe_value(*cells++, ESMSG_MACHINE_STATUS, state->status);
    GString *groups = *cells++;
    for (unsigned number = ESMSG_FIRST_VIRTUAL_GROUP; number <= UINT8_MAX; number++)
        if (state->virtual_groups & lt_esmsg_virtual_group_bit(number))
            g_string_append_printf(groups, "%s%02X", groups->len ? ", " : "", number);
    g_string_append_printf(*cells++, "%u", row->received);
    g_string_append_printf(*cells++, "%u", row->sent);
    g_string_append_printf(*cells, "%u", row->errors);
}

static int compare_machines(const void *first, const void *second) {
    const MachineRow *a = first, *b = second;
    return a->link_id != b->link_id ? LT_COMPARE(a->link_id, b->link_id) : LT_COMPARE(a->state.end, b->state.end);
}

void lt_esmsg_stats_register(void) {
    static const LtColumn linkage_columns[] = {
        {"Source", false},  {"Destination", false}, {"State", false},        {"Since packet", true},
        {"Forwards", true}, {"Misrouted", true},    {"Mean delay ms", true}, {"Longest ms", true},
    };
    static const LtColumn machine_columns[] = {
        {"Machine", false},        {"Equipment", false}, {"Type", false}, {"Status", false},
        {"Virtual groups", false}, {"Received", true},   {"Sent", true},  {"Errors", true},
    };
    static const LtTableType tables[] = {
        {"ESbus Linkage Directory", "esmsg,linkages", TAP, linkage_columns, G_N_ELEMENTS(linkage_columns),
         sizeof(LinkageRow), count_linkages, describe_linkage, compare_linkages,
         "No linkage was assigned, reported or used."},
        {"ESbus Virtual Machines", "esmsg,machines", TAP, machine_columns, G_N_ELEMENTS(machine_columns),
         sizeof(MachineRow), count_machines, describe_machine, compare_machines,
         "No virtual machine sent or received a message."},
    };
    tap = register_tap(TAP);
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++)
        lt_table_register(&tables[i]);
}

void lt_esmsg_stats_feed(packet_info *pinfo, const LtEsmsgContext *context, const LtEsmsgParse *parse,
                         const LtEsmsgParse *joined) {
    if (!have_tap_listener(tap))
        return;
    Tapped *tapped = wmem_new(pinfo->pool, Tapped);
    *tapped = (Tapped){*context, {parse ? parse->messages : NULL, joined ? joined->messages : NULL}};
    tap_queue_packet(tap, pinfo, tapped);
}
