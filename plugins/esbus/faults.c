/* SPDX-License-Identifier: GPL-2.0-or-later
 * The rules of the ESbus supervisory level that can be broken, and who is to blame for each. */
#include "plugins/common/health.h"
#include "plugins/esbus/esbus.h"

typedef enum {
    NO_FAULT,
    NO_ANSWER,
    DOUBTFUL_MISS,
    DOUBTFUL_ANSWER,
    LATE_ANSWER,
    WRONG_ANSWER,
    UNASKED,
    NO_BREAK,
    UNACKNOWLEDGED,
    BAD_CHECKSUM,
    CUT_SHORT,
    GAP,
    STRAY,
    RESERVED,
    GROUP_ANSWER,
    GROUP_POLL,
    IDLE_ADDRESS,
    MISPLACED,
    NAK,
    RESET,
    LONE_DEVICE,
    BARE_BLOCK,
    BAD_SUMMARY,
    FAULT_COUNT
} Fault;

/* A fault has no tag if Info says it already. */
static const LtFault faults[FAULT_COUNT] = {
    [NO_ANSWER] = {"esbus.no_answer", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "No answer"},
    [DOUBTFUL_MISS] = {"esbus.doubtful_miss", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                       "An answer is missing, but the reads cannot tell whose; lower latency would settle it"},
    [DOUBTFUL_ANSWER] = {"esbus.doubtful_answer", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                         "The reads cannot tell who answered; lower latency would settle it"},
    [LATE_ANSWER] = {"esbus.late_answer", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                     "Answer later than the six-word time-out", "late"},
    [WRONG_ANSWER] = {"esbus.wrong_answer", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Wrong kind of answer",
                      "wrong kind of answer"},
    [UNASKED] = {"esbus.unasked", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                 "Sent without being asked; two tributaries may share an address", "not asked for"},
    [NO_BREAK] = {"esbus.no_break", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "No BREAK after a time-out",
                  "no BREAK after the time-out"},
    [UNACKNOWLEDGED] = {"esbus.unacknowledged", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                        "The controller gave neither ACK nor NAK for a block", "block not acknowledged"},
    [BAD_CHECKSUM] = {"esbus.bad_checksum", LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING, "Bad checksum", "bad checksum"},
    [CUT_SHORT] = {"esbus.cut_short", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Message cut short", "cut short"},
    [GAP] = {"esbus.gap", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Pause of over six words inside a message",
             "pause inside"},
    [STRAY] = {"esbus.stray", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Bytes that make no address, character or block"},
    [RESERVED] = {"esbus.reserved_char", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Reserved character", "reserved"},
    [GROUP_ANSWER] = {"esbus.group_answer", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                      "Answer from a group, which may send only NAK", "a group must not answer"},
    [GROUP_POLL] = {"esbus.group_poll", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                    "Poll of a group, which has no poll address", "a group cannot be polled"},
    [IDLE_ADDRESS] = {"esbus.idle_address", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                      "Address sent to idle tributaries, which hear nothing until BREAK", "needs a BREAK first"},
    [MISPLACED] = {"esbus.misplaced", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Sent when no tributary can take it",
                   "out of place"},
    [NAK] = {"esbus.nak", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "NAK: a block was refused, or an error reported"},
    [RESET] = {"esbus.reset", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "RST: powered up or reset since the last poll"},
    [LONE_DEVICE] = {"esbus.lone_device", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                     "A group address is used as one device's address"},
    [BARE_BLOCK] = {"esbus.bare_block", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Block sent without STX", "no STX"},
    [BAD_SUMMARY] = {"esbus.bad_summary", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                     "This summary of folded polls is damaged, so the statistics leave it out"},
};

static expert_field ei[FAULT_COUNT];

void lt_esbus_faults_register(int proto) {
    lt_register_faults(proto, faults, ei, FAULT_COUNT);
}

/* `detail` replaces the fault's summary, unless it is NULL. */
static void flag(const LtEsbusPacket *packet, proto_item *item, Fault fault, const char *device, const char *detail) {
    lt_flag_format(packet->pinfo, item, &ei[fault], device, "%s", detail ? detail : faults[fault].summary);
    if (faults[fault].tag)
        col_append_fstr(packet->pinfo->cinfo, COL_INFO, " [%s]", faults[fault].tag);
}

static void blame_sender(LtEsbusPacket *packet, proto_item *item, Fault fault, const char *detail) {
    const LtEsbusHint *hint = &packet->element.hint;
    if (!fault)
        return;
    const char *device = lt_esbus_controller(packet);
    if (hint->from_tributary)
        device = hint->doubtful ? NULL : lt_esbus_device(packet, hint->tributary);
    packet->in_error |= faults[fault].severity >= LT_SEVERITY_WARNING;
    flag(packet, item, fault, device, detail);
}

/* "8280, 8282 or 8284" */
static const char *list_candidates(const LtEsbusPacket *packet, uint16_t likeliest) {
    const LtEsbusHint *hint = &packet->element.hint;
    wmem_strbuf_t *text = wmem_strbuf_new(packet->pinfo->pool, likeliest ? lt_esbus_label(packet, likeliest) : "");
    for (size_t i = 0; i < hint->candidate_count; i++) {
        if (i || likeliest)
            wmem_strbuf_append(text, i + 1 < hint->candidate_count ? ", " : " or ");
        wmem_strbuf_append(text, lt_esbus_label(packet, hint->candidates[i]));
    }
    if (hint->candidate_count + (likeliest != 0) < 2)
        wmem_strbuf_append(text, wmem_strbuf_get_len(text) ? " or another" : "one of the tributaries");
    return wmem_strbuf_get_str(text);
}

static void flag_doubt(const LtEsbusPacket *packet, proto_item *item, Fault fault, uint16_t likeliest) {
    const char *who = list_candidates(packet, likeliest);
    const char *remedy = packet->carrier->packet->link.latency > LT_MILLISECOND
                             ? "Lower latency would settle it: set the adapters to 1 ms"
                             : "Lower latency would settle it, as would one adapter on a merged tap";
    lt_flag_format(packet->pinfo, item, &ei[fault], NULL, "%s from %s: the reads cannot tell which. %s",
                   fault == DOUBTFUL_MISS ? "An answer is missing" : "This answer is", who, remedy);
    col_append_fstr(packet->pinfo->cinfo, COL_INFO,
                    fault == DOUBTFUL_MISS ? " [an answer is missing from %s]" : " [from %s]", who);
}

static void judge_miss(const LtEsbusPacket *packet, proto_item *item) {
    const LtEsbusHint *hint = &packet->element.hint;
    if (!lt_element_ends_miss(&packet->element)) {
        if (hint->miss == LT_ESBUS_MISS_CERTAIN)
            flag(packet, item, UNACKNOWLEDGED, lt_esbus_controller(packet), NULL);
    } else if (hint->miss == LT_ESBUS_MISS_DOUBTFUL) {
        flag_doubt(packet, item, DOUBTFUL_MISS, hint->missed);
    } else {
        const char *text =
            wmem_strdup_printf(packet->pinfo->pool, "%s did not answer %s", lt_esbus_label(packet, hint->missed),
                               lt_esbus_request_name(hint->missed_request));
        flag(packet, item, NO_ANSWER, lt_esbus_device(packet, hint->missed), text);
        col_append_fstr(packet->pinfo->cinfo, COL_INFO, " [%s]", text);
        /* The state is not known on a link that has never shown a BREAK, since its tap may drop them. */
        if (packet->element.kind != LT_ESBUS_BREAK && hint->state != LT_ESBUS_STATE_UNKNOWN)
            flag(packet, item, NO_BREAK, lt_esbus_controller(packet), NULL);
    }
}

static const char *explain_cut(const LtEsbusPacket *packet) {
    const LtEsbusElement *element = &packet->element;
    if (element->kind == LT_ESBUS_GROUP_ASSIGN)
        return "GRP cut short: its group byte is missing";
    if (!lt_esbus_is_block(packet))
        return "Address cut short: its second byte is missing";
    if (element->length <= packet->block.count_at)
        return "Block cut short: nothing follows STX";
    return wmem_strdup_printf(packet->pinfo->pool, "Block cut short: %zu of its %zu data bytes came, and no checksum",
                              packet->block.data_length, lt_esbus_data_length(packet->data[packet->block.count_at]));
}

static const char *explain_checksum(const LtEsbusPacket *packet) {
    size_t counted = lt_esbus_data_length(packet->data[packet->block.count_at]);
    if (counted == packet->block.data_length)
        return "Bad checksum: the block was damaged, or its sender sums it wrongly";
    return wmem_strdup_printf(packet->pinfo->pool, "Bad checksum: the count says %zu, but %zu data bytes came", counted,
                              packet->block.data_length);
}

/* Returns whether the bytes make no element, so that their place in the exchange is not worth judging. */
static bool judge_form(LtEsbusPacket *packet, proto_item *item) {
    const LtEsbusElement *element = &packet->element;
    bool reserved = element->kind == LT_ESBUS_CHARACTER && !try_val_to_str(packet->data[0], lt_esbus_character_names);
    if (element->hint.gap)
        blame_sender(packet, item, GAP, NULL);
    if (element->hint.cut_short)
        blame_sender(packet, item, CUT_SHORT, explain_cut(packet));
    else if (element->kind == LT_ESBUS_STRAY)
        blame_sender(packet, item, STRAY, NULL);
    else if (reserved)
        blame_sender(packet, item, RESERVED,
                     wmem_strdup_printf(packet->pinfo->pool, "Reserved character %02X: only 01 to 09 are defined",
                                        packet->data[0]));
    else if (packet->block.whole && !packet->block.good)
        blame_sender(packet, item, BAD_CHECKSUM, explain_checksum(packet));
    else if (element->kind == LT_ESBUS_BARE_BLOCK)
        blame_sender(packet, item, BARE_BLOCK, NULL);
    return reserved || element->kind == LT_ESBUS_STRAY || element->kind == LT_ESBUS_FRAGMENT ||
           element->kind == LT_ESBUS_ESCAPED;
}

/* To refuse a damaged block is right, so that NAK counts against nobody. */
static void judge_nak(LtEsbusPacket *packet, proto_item *item) {
    const char *detail = NULL;
    if (packet->links.answers_damaged) {
        packet->in_error = true;
        flag(packet, item, NAK, NULL, "NAK: the block was refused, and it was damaged at the tap too");
        return;
    }
    if (packet->links.answers_block)
        detail = "NAK: the block was refused, though it was sound at the tap. Check the receiver and the cable to it";
    else if (packet->element.hint.answers == LT_ESBUS_REQUEST_POLL)
        detail =
            "NAK: the tributary has had a time-out, an undefined byte or another error since it was last addressed";
    blame_sender(packet, item, NAK, detail);
}

/* What should have come instead, or NULL if the answer is of the right kind. */
static const char *answer_due(const LtEsbusPacket *packet) {
    uint8_t character = lt_element_character(&packet->element);
    switch (packet->element.hint.answers) {
    case LT_ESBUS_REQUEST_POLL:
        return lt_esbus_is_status(character) ? NULL : "ACK, NAK, BSY, RST or SVC";
    case LT_ESBUS_REQUEST_TEN:
        return lt_esbus_is_block(packet) ? NULL : "a block";
    default:
        return character == LT_ESBUS_ACK ? NULL : "ACK or NAK";
    }
}

static void judge_answer(LtEsbusPacket *packet, proto_item *item) {
    const LtEsbusHint *hint = &packet->element.hint;
    if (hint->from_tributary && lt_esbus_is_group(hint->tributary)) {
        /* The standards can be read as asking a group to acknowledge ESC. */
        if (hint->state != LT_ESBUS_STATE_ESCAPE)
            blame_sender(packet, item, packet->links.lone_device ? LONE_DEVICE : GROUP_ANSWER, NULL);
        return;
    }
    const char *due = answer_due(packet);
    if (due)
        blame_sender(packet, item, WRONG_ANSWER,
                     wmem_strdup_printf(packet->pinfo->pool, "Wrong kind of answer: %s calls for %s",
                                        lt_esbus_request_name(hint->answers), due));
}

static Fault fault_of_address(const LtEsbusPacket *packet) {
    const LtEsbusHint *hint = &packet->element.hint;
    bool others_idle = hint->state == LT_ESBUS_STATE_SELECT || hint->state == LT_ESBUS_STATE_GROUP_SELECT;
    if (lt_element_is_poll(&packet->element) && lt_esbus_is_group(hint->tributary))
        return packet->links.lone_device ? LONE_DEVICE : GROUP_POLL;
    /* After a miss, the lack of a BREAK has been flagged or is in doubt. */
    if (!hint->miss && (hint->state == LT_ESBUS_STATE_IDLE || (others_idle && !hint->reselects)))
        return IDLE_ADDRESS;
    return NO_FAULT;
}

/* Why the controller should not send this block or character now, or NULL. */
static const char *why_misplaced(const LtEsbusPacket *packet) {
    const LtEsbusHint *hint = &packet->element.hint;
    uint8_t character = lt_element_character(&packet->element);
    bool surely_heard = !lt_esbus_is_one_sided(packet) && lt_link_in_order(&packet->carrier->packet->link);
    if (hint->state == LT_ESBUS_STATE_UNKNOWN || hint->state == LT_ESBUS_STATE_ESCAPE || hint->miss)
        return NULL;
    if (hint->state == LT_ESBUS_STATE_IDLE)
        return "Sent to idle tributaries, which hear nothing until BREAK";
    if (hint->state == LT_ESBUS_STATE_ACTIVE || hint->state == LT_ESBUS_STATE_POLL)
        return "Sent while no tributary is selected";
    if (character == LT_ESBUS_ACK || character == LT_ESBUS_NAK)
        return surely_heard ? "The controller answered a block, but none was heard" : NULL;
    if (lt_esbus_is_status(character))
        return "Only a tributary may send BSY, RST or SVC";
    if (hint->state == LT_ESBUS_STATE_GROUP_SELECT && !packet->links.lone_device &&
        (packet->element.kind == LT_ESBUS_GROUP_ASSIGN ||
         (character == LT_ESBUS_TEN && hint->tributary == LT_ESBUS_ALL_CALL)))
        return "A group can be sent only blocks and ESC";
    return NULL;
}

static void judge_order(LtEsbusPacket *packet, proto_item *item) {
    const LtEsbusElement *element = &packet->element;
    const LtEsbusHint *hint = &element->hint;
    uint8_t character = lt_element_character(element);
    if (character == LT_ESBUS_NAK) {
        judge_nak(packet, item);
    } else if (lt_esbus_is_reset(packet)) {
        blame_sender(packet, item, RESET, NULL);
    } else if (hint->doubtful) {
        return;
    } else if (hint->answers) {
        judge_answer(packet, item);
    } else if (hint->from_tributary) {
        if (hint->state != LT_ESBUS_STATE_UNKNOWN && hint->state != LT_ESBUS_STATE_ESCAPE)
            blame_sender(packet, item, UNASKED, NULL);
    } else if (element->kind == LT_ESBUS_ADDRESS) {
        blame_sender(packet, item, fault_of_address(packet), NULL);
    } else if (element->kind != LT_ESBUS_BREAK) {
        const char *why = why_misplaced(packet);
        blame_sender(packet, item, why ? MISPLACED : NO_FAULT, why);
    }
}

void lt_esbus_judge(LtEsbusPacket *packet, proto_item *item) {
    const LtEsbusHint *hint = &packet->element.hint;
    if (hint->miss)
        judge_miss(packet, item);
    if (!judge_form(packet, item))
        judge_order(packet, item);
    if (hint->late)
        blame_sender(packet, item, LATE_ANSWER, NULL);
    if (hint->doubtful && hint->from_tributary)
        flag_doubt(packet, item, DOUBTFUL_ANSWER, hint->tributary);
}

void lt_esbus_judge_tally(const LtEsbusPacket *packet, proto_item *item, const LtTally *tally) {
    uint16_t address = (uint16_t)tally->address;
    if (tally->misses)
        lt_flag_times(packet->pinfo, item, &ei[NO_ANSWER], lt_esbus_device(packet, address), tally->misses,
                      "%s is still not answering its polls", lt_esbus_label(packet, address));
    if (tally->doubtful_misses)
        lt_flag_times(packet->pinfo, item, &ei[DOUBTFUL_MISS], NULL, tally->doubtful_misses, "%s",
                      faults[DOUBTFUL_MISS].summary);
    if (tally->doubtful_answers)
        lt_flag_times(packet->pinfo, item, &ei[DOUBTFUL_ANSWER], NULL, tally->doubtful_answers, "%s",
                      faults[DOUBTFUL_ANSWER].summary);
}

void lt_esbus_flag_bad_summary(const LtEsbusPacket *packet, proto_item *item) {
    flag(packet, item, BAD_SUMMARY, NULL, NULL);
}
