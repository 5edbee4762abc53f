/* SPDX-License-Identifier: GPL-2.0-or-later
 * The rules of the ESbus supervisory level that can be broken, and who is to blame for each. */
#include "capture/protocols/esbus/judge.h"

/* A fault has no tag if Info says it already. */
const LtFault lt_esbus_faults[ESBUS_FAULT_COUNT] = {
    [ESBUS_NO_ANSWER] = {"esbus.no_answer", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "No answer", .word = "no_reply"},
    [ESBUS_DOUBTFUL_MISS] = {"esbus.doubtful_miss", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                             "An answer is missing, but the reads cannot tell whose; lower latency would settle it"},
    [ESBUS_DOUBTFUL_ANSWER] = {"esbus.doubtful_answer", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                               "The reads cannot tell who answered; lower latency would settle it"},
    [ESBUS_LATE_ANSWER] = {"esbus.late_answer", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                           "Answer later than the six-word time-out", "late"},
    [ESBUS_WRONG_ANSWER] = {"esbus.wrong_answer", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Wrong kind of answer",
                            "wrong kind of answer"},
    [ESBUS_UNASKED] = {"esbus.unasked", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                       "Sent without being asked; two tributaries may share an address", "not asked for"},
    [ESBUS_NO_BREAK] = {"esbus.no_break", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "No BREAK after a time-out",
                        "no BREAK after the time-out"},
    [ESBUS_UNACKNOWLEDGED] = {"esbus.unacknowledged", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                              "The controller gave neither ACK nor NAK for a block", "block not acknowledged"},
    [ESBUS_BAD_CHECKSUM] = {"esbus.bad_checksum", LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING, "Bad checksum",
                            "bad checksum"},
    [ESBUS_CUT_SHORT] = {"esbus.cut_short", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Message cut short", "cut short"},
    [ESBUS_GAP] = {"esbus.gap", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Pause of over six words inside a message",
                   "pause inside"},
    [ESBUS_STRAY] = {"esbus.stray", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                     "Bytes that make no address, character or block"},
    [ESBUS_RESERVED] = {"esbus.reserved_char", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Reserved character",
                        "reserved"},
    [ESBUS_GROUP_ANSWER] = {"esbus.group_answer", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                            "Answer from a group, which may send only NAK", "a group must not answer"},
    [ESBUS_GROUP_POLL] = {"esbus.group_poll", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                          "Poll of a group, which has no poll address", "a group cannot be polled"},
    [ESBUS_IDLE_ADDRESS] = {"esbus.idle_address", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                            "Address sent to idle tributaries, which hear nothing until BREAK", "needs a BREAK first"},
    [ESBUS_MISPLACED] = {"esbus.misplaced", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                         "Sent when no tributary can take it", "out of place"},
    [ESBUS_REFUSAL] = {"esbus.nak", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                       "NAK: a block was refused, or an error reported", .word = "refused"},
    [ESBUS_RESET] = {"esbus.reset", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                     "RST: powered up or reset since the last poll"},
    [ESBUS_LONE_DEVICE] = {"esbus.lone_device", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                           "A group address is used as one device's address"},
    [ESBUS_BARE_BLOCK] = {"esbus.bare_block", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Block sent without STX", "no STX"},
    [ESBUS_BAD_SUMMARY] = {"esbus.bad_summary", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                           "This summary of folded polls is damaged, so the statistics leave it out"},
    [ESBUS_SHORT_BREAK] = {"esbus.short_break", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                           "BREAK shorter than 20 bits, which a tributary may miss", "too short"},
    [ESBUS_LONG_BREAK] = {"esbus.long_break", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "BREAK longer than 20 bits"},
    [ESBUS_SHORT_MARK] = {"esbus.short_mark", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                          "Less than 2 bits of mark after BREAK", "too soon after BREAK"},
    [ESBUS_SHARED_ADDRESS] = {"esbus.shared_address", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                              "Two tributaries probably share an address", "two at this address"},
    [ESBUS_SCAN] = {"esbus.scan", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                    "The controller scans addresses that are absent"},
    [ESBUS_LOW_RATE] = {"esbus.low_rate", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                        "The standard forbids rates below 38,400 bit/s, at which data can pass for BREAK"},
};

static const char *request_name(LtEsbusRequest request) {
    static const char *const names[LT_ESBUS_REQUEST_COUNT] = {
        [LT_ESBUS_REQUEST_NONE] = "a request",   [LT_ESBUS_REQUEST_POLL] = "a poll",
        [LT_ESBUS_REQUEST_BLOCK] = "a block",    [LT_ESBUS_REQUEST_GROUP_BLOCK] = "a block",
        [LT_ESBUS_REQUEST_GROUP_ASSIGN] = "GRP", [LT_ESBUS_REQUEST_ESC] = "ESC",
        [LT_ESBUS_REQUEST_TEN] = "TEN",          [LT_ESBUS_REQUEST_TRIBUTARY_BLOCK] = "a block",
    };
    return names[request];
}

/* A finding with no text of its own gets the fault's summary. */
static void report(LtEsbusFindings *out, LtEsbusFinding finding) {
    if (!finding.text)
        finding.text = lt_esbus_faults[finding.fault].summary;
    out->put(out, &finding);
}

static void blame_sender(const LtEsbusReading *reading, LtEsbusFindings *out, LtEsbusFault fault, const char *text) {
    const LtEsbusHint *hint = &reading->element.hint;
    if (!fault)
        return;
    LtEsbusBlame blame = ESBUS_BLAME_CONTROLLER;
    if (hint->from_tributary)
        blame = hint->doubtful ? ESBUS_BLAME_NOBODY : ESBUS_BLAME_TRIBUTARY;
    /* A shared address is named by a finding of its own, and after that by its symptoms. */
    LtEsbusCause cause = reading->links.cause;
    bool caused = cause.kind == ESBUS_RESTARTED ? fault == ESBUS_RESET : cause.news == (fault == ESBUS_SHARED_ADDRESS);
    bool warns = lt_esbus_faults[fault].severity >= LT_SEVERITY_WARNING;
    report(out, (LtEsbusFinding){fault, blame, hint->tributary, text, .in_error = warns,
                                 .cause = caused && warns ? lt_esbus_cause_word(cause) : NULL});
}

static void blame_for_cause(const LtEsbusReading *reading, LtEsbusFindings *out, LtEsbusFault fault) {
    g_autofree char *text = lt_esbus_explain_cause(reading->links.cause);
    blame_sender(reading, out, fault, text);
}

static void judge_miss(const LtEsbusReading *reading, LtEsbusFindings *out) {
    const LtEsbusHint *hint = &reading->element.hint;
    if (!lt_element_ends_miss(&reading->element)) {
        if (hint->miss == LT_ESBUS_MISS_CERTAIN)
            report(out, (LtEsbusFinding){ESBUS_UNACKNOWLEDGED, ESBUS_BLAME_CONTROLLER});
    } else if (hint->miss == LT_ESBUS_MISS_DOUBTFUL) {
        report(out, (LtEsbusFinding){ESBUS_DOUBTFUL_MISS, .address = hint->missed});
    } else {
        g_autofree char *text = g_strconcat("did not answer ", request_name(hint->missed_request), NULL);
        if (hint->scans)
            report(out, (LtEsbusFinding){ESBUS_SCAN, ESBUS_BLAME_CONTROLLER, hint->missed,
                                         "did not answer the controller's scan"});
        else
            report(out, (LtEsbusFinding){ESBUS_NO_ANSWER, ESBUS_BLAME_TRIBUTARY, hint->missed, text});
        /* The state is not known on a link that has never shown a BREAK, since its tap may drop them. */
        if (reading->element.kind != LT_ESBUS_BREAK && hint->state != LT_ESBUS_STATE_UNKNOWN)
            report(out, (LtEsbusFinding){ESBUS_NO_BREAK, ESBUS_BLAME_CONTROLLER});
    }
}

static char *explain_cut(const LtEsbusReading *reading) {
    const LtEsbusElement *element = &reading->element;
    if (element->kind == LT_ESBUS_GROUP_ASSIGN)
        return g_strdup("GRP cut short: its group byte is missing");
    if (!lt_esbus_is_block(reading))
        return g_strdup("Address cut short: its second byte is missing");
    if (element->length <= reading->block.count_at)
        return g_strdup("Block cut short: nothing follows STX");
    return g_strdup_printf("Block cut short: %zu of its %zu data bytes came, and no checksum",
                           reading->block.data_length, lt_esbus_data_length(reading->data[reading->block.count_at]));
}

static char *explain_checksum(const LtEsbusReading *reading) {
    size_t counted = lt_esbus_data_length(reading->data[reading->block.count_at]);
    if (counted == reading->block.data_length)
        return g_strdup("Bad checksum: the block was damaged, or its sender sums it wrongly");
    return g_strdup_printf("Bad checksum: the count says %zu, but %zu data bytes came", counted,
                           reading->block.data_length);
}

/* Returns whether the bytes make no element, so that their place in the exchange is not worth judging. */
static bool judge_form(const LtEsbusReading *reading, LtEsbusFindings *out) {
    const LtEsbusElement *element = &reading->element;
    bool reserved =
        element->kind == LT_ESBUS_CHARACTER && (reading->data[0] < LT_ESBUS_GRP || reading->data[0] > LT_ESBUS_TEN);
    g_autofree char *text = NULL;
    LtEsbusFault fault = ESBUS_NO_FAULT;
    if (element->hint.gap)
        blame_sender(reading, out, ESBUS_GAP, NULL);
    if (element->hint.cut_short) {
        fault = ESBUS_CUT_SHORT;
        text = explain_cut(reading);
    } else if (element->kind == LT_ESBUS_STRAY) {
        fault = ESBUS_STRAY;
    } else if (reserved) {
        fault = ESBUS_RESERVED;
        text = g_strdup_printf("Reserved character %02X: only 01 to 09 are defined", reading->data[0]);
    } else if (reading->block.whole && !reading->block.good) {
        fault = ESBUS_BAD_CHECKSUM;
        text = explain_checksum(reading);
    } else if (element->kind == LT_ESBUS_BARE_BLOCK) {
        fault = ESBUS_BARE_BLOCK;
    }
    blame_sender(reading, out, fault, text);
    return reserved || element->kind == LT_ESBUS_STRAY || element->kind == LT_ESBUS_FRAGMENT ||
           element->kind == LT_ESBUS_ESCAPED;
}

/* To refuse a damaged block is right, so that NAK counts against nobody. */
static void judge_nak(const LtEsbusReading *reading, LtEsbusFindings *out) {
    const char *detail = NULL;
    if (reading->links.answers_damaged) {
        report(out,
               (LtEsbusFinding){ESBUS_REFUSAL, .text = "NAK: the block was refused, and it was damaged at the tap too",
                                .in_error = true});
        return;
    }
    if (reading->links.answers_block)
        detail = "NAK: the block was refused, though it was sound at the tap. Check the receiver and the cable to it";
    else if (reading->element.hint.answers == LT_ESBUS_REQUEST_POLL)
        detail =
            "NAK: the tributary has had a time-out, an undefined byte or another error since it was last addressed";
    blame_sender(reading, out, ESBUS_REFUSAL, detail);
}

/* What should have come instead, or NULL if the answer is of the right kind. */
static const char *answer_due(const LtEsbusReading *reading) {
    uint8_t character = lt_element_character(&reading->element);
    switch (reading->element.hint.answers) {
    case LT_ESBUS_REQUEST_POLL:
        return lt_esbus_is_status(character) ? NULL : "ACK, NAK, BSY, RST or SVC";
    case LT_ESBUS_REQUEST_TEN:
        return lt_esbus_is_block(reading) ? NULL : "a block";
    default:
        return character == LT_ESBUS_ACK ? NULL : "ACK or NAK";
    }
}

static void judge_answer(const LtEsbusReading *reading, LtEsbusFindings *out) {
    const LtEsbusHint *hint = &reading->element.hint;
    if (hint->from_tributary && lt_esbus_is_group(hint->tributary)) {
        /* The standards can be read as asking a group to acknowledge ESC. */
        if (hint->state != LT_ESBUS_STATE_ESCAPE)
            blame_sender(reading, out, reading->links.lone_device ? ESBUS_LONE_DEVICE : ESBUS_GROUP_ANSWER, NULL);
        return;
    }
    const char *due = answer_due(reading);
    if (!due)
        return;
    g_autofree char *text = g_strdup_printf("Wrong kind of answer: %s calls for %s", request_name(hint->answers), due);
    blame_sender(reading, out, ESBUS_WRONG_ANSWER, text);
}

static LtEsbusFault fault_of_address(const LtEsbusReading *reading) {
    const LtEsbusHint *hint = &reading->element.hint;
    bool others_idle = hint->state == LT_ESBUS_STATE_SELECT || hint->state == LT_ESBUS_STATE_GROUP_SELECT;
    if (lt_element_is_poll(&reading->element) && lt_esbus_is_group(hint->tributary))
        return reading->links.lone_device ? ESBUS_LONE_DEVICE : ESBUS_GROUP_POLL;
    /* After a miss, the lack of a BREAK has been flagged or is in doubt. */
    if (!hint->miss && (hint->state == LT_ESBUS_STATE_IDLE || (others_idle && !hint->reselects)))
        return ESBUS_IDLE_ADDRESS;
    return ESBUS_NO_FAULT;
}

/* Why the controller should not send this block or character now, or NULL. */
static const char *why_misplaced(const LtEsbusReading *reading) {
    const LtEsbusHint *hint = &reading->element.hint;
    uint8_t character = lt_element_character(&reading->element);
    bool surely_heard = !lt_esbus_is_one_sided(reading) && lt_link_in_order(&reading->carrier->packet->link);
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
    if (hint->state == LT_ESBUS_STATE_GROUP_SELECT && !reading->links.lone_device &&
        (reading->element.kind == LT_ESBUS_GROUP_ASSIGN ||
         (character == LT_ESBUS_TEN && hint->tributary == LT_ESBUS_ALL_CALL)))
        return "A group can be sent only blocks and ESC";
    return NULL;
}

static void judge_order(const LtEsbusReading *reading, LtEsbusFindings *out) {
    const LtEsbusElement *element = &reading->element;
    const LtEsbusHint *hint = &element->hint;
    uint8_t character = lt_element_character(element);
    if (character == LT_ESBUS_NAK) {
        judge_nak(reading, out);
    } else if (reading->links.cause.kind == ESBUS_RESTARTED) {
        blame_for_cause(reading, out, ESBUS_RESET);
    } else if (lt_esbus_is_reset(reading)) {
        blame_sender(reading, out, ESBUS_RESET, NULL);
    } else if (hint->doubtful) {
        return;
    } else if (hint->answers) {
        judge_answer(reading, out);
    } else if (hint->from_tributary) {
        if (hint->state != LT_ESBUS_STATE_UNKNOWN && hint->state != LT_ESBUS_STATE_ESCAPE)
            blame_sender(reading, out, ESBUS_UNASKED, NULL);
    } else if (element->kind == LT_ESBUS_ADDRESS) {
        blame_sender(reading, out, fault_of_address(reading), NULL);
    } else if (element->kind != LT_ESBUS_BREAK) {
        const char *why = why_misplaced(reading);
        blame_sender(reading, out, why ? ESBUS_MISPLACED : ESBUS_NO_FAULT, why);
    }
}

/* Tech 3245 chapter 5, section 1.4.4: 20 bits of space, and at least 2 of mark. Only a waveform shows them. A bit
 * either way allows for the sender's clock and the analyser's samples. */
static void judge_break(const LtEsbusReading *reading, LtEsbusFindings *out) {
    const LtStored *packet = reading->carrier->packet;
    LtMeasure measure = packet->length ? lt_stored_measure(packet, 0) : 0;
    if (!measure || !packet->link.serial.baud)
        return;
    if (!packet->marks || packet->marks[0] != LT_MARK_BREAK) {
        blame_sender(reading, out, measure & LT_MEASURE_CROWDS_BREAK ? ESBUS_SHORT_MARK : ESBUS_NO_FAULT, NULL);
        return;
    }
    double bits = lt_measure_break_bits(measure, &packet->link.serial);
    if (bits >= 19 && bits <= 21)
        return;
    g_autofree char *text = g_strdup_printf("BREAK of %.1f bits, where the standard has 20%s", bits,
                                            bits < 19 ? ": a tributary may miss it" : "");
    blame_sender(reading, out, bits < 19 ? ESBUS_SHORT_BREAK : ESBUS_LONG_BREAK, text);
}

void lt_esbus_find_faults(const LtEsbusReading *reading, LtEsbusFindings *out) {
    const LtEsbusHint *hint = &reading->element.hint;
    uint32_t baud = reading->carrier->packet->link.serial.baud;
    /* Tech 3245 chapter 5, 4.3. */
    if (reading->links.opens_link && baud && baud < LT_ESBUS_BAUD)
        report(out, (LtEsbusFinding){ESBUS_LOW_RATE});
    if (reading->links.cause.news && reading->links.cause.kind != ESBUS_RESTARTED)
        blame_for_cause(reading, out, ESBUS_SHARED_ADDRESS);
    if (hint->miss)
        judge_miss(reading, out);
    if (!judge_form(reading, out))
        judge_order(reading, out);
    judge_break(reading, out);
    if (hint->late)
        blame_sender(reading, out, ESBUS_LATE_ANSWER, NULL);
    if (hint->doubtful && hint->from_tributary)
        report(out, (LtEsbusFinding){ESBUS_DOUBTFUL_ANSWER, .address = hint->tributary});
}

void lt_esbus_find_tally_faults(const LtTally *tally, LtEsbusFindings *out) {
    if (tally->misses)
        report(out, (LtEsbusFinding){ESBUS_NO_ANSWER, ESBUS_BLAME_TRIBUTARY, (uint16_t)tally->address,
                                     "is still not answering its polls", tally->misses});
    if (tally->doubtful_misses)
        report(out, (LtEsbusFinding){ESBUS_DOUBTFUL_MISS, .times = tally->doubtful_misses});
    if (tally->doubtful_answers)
        report(out, (LtEsbusFinding){ESBUS_DOUBTFUL_ANSWER, .times = tally->doubtful_answers});
}
