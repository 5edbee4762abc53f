/* SPDX-License-Identifier: GPL-2.0-or-later
 * The expert items of ESbus messages. */
#include "plugins/esbus/esmsg/faults.h"

#include "plugins/common/health.h"
#include "plugins/esbus/esmsg/words.h"

static const LtFault faults[ESMSG_FAULT_COUNT] = {
    [ESMSG_FAULT_SHORT] = {"esmsg.short", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "The message is cut short"},
    [ESMSG_FAULT_COUNT_OVERRUNS] = {"esmsg.bad_count", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                                    "The count is more than the bytes left"},
    [ESMSG_FAULT_NO_END] = {"esmsg.no_end", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "BEGIN has no END"},
    [ESMSG_FAULT_STRAY_END] = {"esmsg.stray_end", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "END has no BEGIN"},
    [ESMSG_FAULT_TOO_DEEP] = {"esmsg.too_deep", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                              "The message is nested too deep to decode"},
    [ESMSG_FAULT_BAD_ADDRESS] = {"esmsg.bad_address", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                                 "Not an address: a byte is below 80"},
    [ESMSG_FAULT_BAD_TIME] = {"esmsg.bad_time", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                              "Not a time: a digit is out of range"},
    [ESMSG_FAULT_UNASSIGNED] = {"esmsg.unassigned", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                                "The 1986 standard does not assign this code, so what follows is not decoded"},
    [ESMSG_FAULT_ODD_VALUE] = {"esmsg.odd_value", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                               "The standard does not define this value"},
    [ESMSG_FAULT_NO_LIST] = {"esmsg.no_list", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                             "The standard puts this between BEGIN and END"},
    [ESMSG_FAULT_ODD_TEXT] = {"esmsg.odd_text", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                              "EQUIPMENT TYPE should be three printable texts, each ended by CR"},
    [ESMSG_FAULT_WRONG_WAY] = {"esmsg.wrong_direction", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                               "The standard sends this message only in the other direction"},
    [ESMSG_FAULT_ERROR] = {"esmsg.command_error", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_WARNING,
                           "A command was refused with ERROR", .word = "refused"},
    [ESMSG_FAULT_SERVICE_ERROR] = {"esmsg.service_error", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_WARNING,
                                   "The system service level reports an error", .word = "refused"},
    [ESMSG_FAULT_FAILURE] = {"esmsg.failure", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_ERROR,
                             "The machine reports FAILURE and needs an operator"},
    [ESMSG_FAULT_SEGMENT_MISPLACED] = {"esmsg.segment.misplaced", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                                       "A segment is inside another message, and not the end of a block"},
    [ESMSG_FAULT_SEGMENT_MISSING] = {"esmsg.segment.missing", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                                     "A segment is missing, so its message is lost"},
    [ESMSG_FAULT_SEGMENT_REPEATED] = {"esmsg.segment.repeated", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                                      "A segment that was accepted is sent again"},
    [ESMSG_FAULT_SEGMENT_ORPHANED] = {"esmsg.segment.orphaned", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                                      "A segment has no INITIAL SEGMENT before it"},
    [ESMSG_FAULT_SEGMENT_UNHEARD] = {"esmsg.segment.unheard", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                                     "The segments before this one are not in the capture, and may have been sent"},
    [ESMSG_FAULT_TOO_LONG] = {"esmsg.too_long", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                              "The segments are too long to reassemble"},
    [ESMSG_FAULT_MISROUTED] = {"esmsg.misrouted", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                               "The forward contradicts a known linkage", .word = "mismatch"},
    [ESMSG_FAULT_ROUTE_DOUBTFUL] = {"esmsg.route_doubtful", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                                    "The forward differs from a linkage, but the capture may have missed a change"},
    [ESMSG_FAULT_TOO_MANY_LINKAGES] = {"esmsg.too_many_linkages", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                                       "The source has too many linkages to follow, so its forwards are not checked"},
};

static expert_field ei[ESMSG_FAULT_COUNT];

void lt_esmsg_faults_register(int proto) {
    lt_register_faults(proto, faults, ei, ESMSG_FAULT_COUNT);
}

/* `detail` follows the fault's summary, unless it is empty. */
static void flag(const LtEsmsgBlock *block, proto_item *item, LtEsmsgFault fault, const char *detail) {
    lt_flag_format(block->pinfo, item, &ei[fault], block->context.device, "%s%s%s", faults[fault].summary,
                   *detail ? ": " : "", detail);
}

static void say_fault(LtText *text, LtEsmsgNames names, const LtEsmsgNode *node) {
    if (node->fault == ESMSG_FAULT_SHORT) {
        const char *lacking = lt_esmsg_shapes[node->value].name;
        lt_text_format(text, "%s lacks its %c%s", node->term ? node->term->name : "an extension",
                       g_ascii_tolower(*lacking), lacking + 1);
        lt_text_add(text, node->term && node->term->inferred ? " (this layout is inferred)" : "");
    } else if (node->fault == ESMSG_FAULT_ERROR && node->child) {
        for (const LtEsmsgNode *child = node->child; child; child = child->next) {
            if (child->part != ESMSG_COUNT8) {
                lt_text_add(text, text->length ? ": " : "");
                lt_esmsg_say(text, names, child);
            }
        }
    }
}

void lt_esmsg_flag_node(const LtEsmsgBlock *block, proto_item *item, const LtEsmsgNode *node) {
    LtText detail;
    lt_text_clear(&detail);
    say_fault(&detail, lt_esmsg_names_before(block), node);
    flag(block, item, node->fault, detail.text);
}

static void flag_route(const LtEsmsgBlock *block, proto_item *item, const LtEsmsgEntry *entry, LtEsmsgFault fault) {
    LtEsmsgNames names = lt_esmsg_names_before(block);
    LtText detail;
    lt_text_clear(&detail);
    lt_esmsg_say_end(&detail, names, entry->route.source);
    lt_text_add(&detail, " is linked to ");
    lt_esmsg_say_end(&detail, names, entry->value);
    lt_text_add(&detail, ", not ");
    lt_esmsg_say_end(&detail, names, entry->route.destination);
    flag(block, item, fault, detail.text);
}

void lt_esmsg_flag_journal(const LtEsmsgBlock *block, proto_item *item) {
    for (const LtEsmsgEntry *entry = lt_esmsg_journal_first(block->moment.frame); entry;
         entry = lt_esmsg_journal_next(entry)) {
        if (entry->kind == ESMSG_ENTRY_MISROUTE)
            flag_route(block, item, entry, ESMSG_FAULT_MISROUTED);
        else if (entry->kind == ESMSG_ENTRY_DOUBTFUL_ROUTE)
            flag_route(block, item, entry, ESMSG_FAULT_ROUTE_DOUBTFUL);
        else if (entry->kind == ESMSG_ENTRY_FAULT && entry->value == ESMSG_FAULT_SEGMENT_MISSING)
            flag(block, item, entry->value,
                 wmem_strdup_printf(block->pinfo->pool, "the next should have had %u to come", entry->number));
        else if (entry->kind == ESMSG_ENTRY_FAULT)
            flag(block, item, entry->value, "");
    }
}
