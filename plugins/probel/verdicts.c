/* SPDX-License-Identifier: GPL-2.0-or-later
 * Says what is wrong with a sound message, from its own values and from what the first pass noted. */
#include "plugins/probel/probel.h"

enum { NO_SUCH_DEST = 1023, STANDBY_FAULTY = 1 };

static void judge_command(const Element *element, const LtProbelMessage *message) {
    const LtUnit *unit = element->unit;
    const LtProbelCommand *command = message->command;
    if (!command->name)
        probel_flag(element, FAULT_UNKNOWN, unit->line, "Unknown command %u", message->code);
    else if (unit->line != lt_probel_usual_line(command) && !(command->traits & LT_PROBEL_EITHER_WAY) &&
             unit->link->tap == LT_TAP_TWO_LINES)
        probel_flag(element, FAULT_DIRECTION, unit->line, "%s (%u) is meant for the other direction", command->name,
                    message->code);
    if (element->note->flags & NOTE_TOO_MANY)
        probel_flag(element, FAULT_TOO_MANY, unit->line,
                    "Over %d requests are waiting, so some of those that follow will not be checked for a reply",
                    LT_PENDING_LIMIT);
}

static void judge_state(const Element *element, const LtProbelMessage *message) {
    static const struct {
        LtProbelField field;
        uint16_t value;
        Fault fault;
        const char *text;
    } states[] = {
        {LT_PROBEL_BUS_FAULT, true, FAULT_HARDWARE, "The router reports a bus fault"},
        {LT_PROBEL_OVERHEAT, true, FAULT_HARDWARE, "The router is overheating"},
        {LT_PROBEL_BAD_SOURCE, true, FAULT_CONDITION, "The router marks this source as bad"},
        {LT_PROBEL_UPDATE_OFF, true, FAULT_CONDITION, "Crosspoint update is disabled, so the route may not be made"},
        {LT_PROBEL_IDLE_CARD, STANDBY_FAULTY, FAULT_CONDITION, "The standby controller is missing or faulty"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(states); i++)
        if (lt_probel_value(&message->head, states[i].field) == states[i].value)
            probel_flag(element, states[i].fault, element->unit->line, "%s", states[i].text);
    if (probel_denies_dest(element, message)) {
        lt_text_add(element->unit->info, ": no such destination");
        probel_flag(element, FAULT_CONDITION, element->unit->line, "Source 1023 means: no such destination");
    }
}

bool probel_denies_dest(const Element *element, const LtProbelMessage *message) {
    /* In the extended tally, which has a status byte, 1023 is a source like any other. */
    return element->probel->dialect == SWP02 && message->command->topic == LT_PROBEL_TALLY &&
           !lt_probel_has(&message->head, LT_PROBEL_UPDATE_OFF) &&
           lt_probel_value(&message->head, LT_PROBEL_SOURCE) == NO_SUCH_DEST;
}

static void judge_refusal(const Element *element, const LtProbelMessage *message) {
    const Note *note = element->note;
    LtText text;
    if (note->reply.to) {
        probel_flag(element, FAULT_REFUSED, element->unit->line, "Refuses packet %u: %s", note->reply.to,
                    probel_describe_note(element, probel_note(element, note->related), &text));
    } else if (message->length == 0) {
        probel_flag(element, FAULT_REFUSED, element->unit->line, "Refuses a request that is not in the capture");
    } else {
        unsigned code = lt_probel_value(&message->head, LT_PROBEL_REFUSED);
        const char *name = element->probel->commands[code].name;
        probel_flag(element, FAULT_REFUSED, element->unit->line, "Refuses command %u: %s", code,
                    name ? name : "unknown");
    }
}

static void judge_list(const Element *element, const LtProbelMessage *message, const Note *asked) {
    const Note *note = element->note;
    LtLine line = element->unit->line;
    if (note->flags & NOTE_OTHER_PLACE) {
        bool matrix = note->matrix != asked->matrix;
        const char *word = matrix ? "matrix" : "level";
        probel_flag(element, FAULT_OTHER_LEVEL, line,
                    "The reply is for %s %u, but %s %u was asked for: the controller may drop it", word,
                    matrix ? note->matrix : note->level, word, matrix ? asked->matrix : asked->level);
    }
    if (note->flags & NOTE_UNBROKEN && message->entries > 0)
        probel_add_generated(element, FIELD_UNBROKEN, note->subject + (uint32_t)message->entries - 1);
    if (!(note->flags & NOTE_GAP))
        return;
    const char *word = probel_fields[message->numbered].word;
    if (note->flags & NOTE_FIRST_REPLY)
        probel_flag(element, FAULT_LATE_START, line, "The list starts at %s %u, and not at %u", word, note->subject,
                    note->due);
    else
        probel_flag(element, FAULT_GAP, line, "Gap in the list: %ss %u to %u are missing", word, note->due,
                    note->subject - 1U);
}

static void judge_protect(const Element *element, const LtProbelMessage *message, const Note *asked) {
    bool protected = lt_probel_value(&message->head, LT_PROBEL_PROTECTION) != 0;
    const char *failure = NULL;
    if (message->command->topic == LT_PROBEL_UNPROTECT)
        failure = protected ? "The destination is still protected" : NULL;
    else if (!protected)
        failure = "The destination is still not protected";
    else if (asked->operand != element->note->operand)
        failure = "Another device protects the destination";
    if (failure)
        probel_flag(element, FAULT_PROTECT, element->unit->line, "%s", failure);
}

static void judge_answer(const Element *element, const LtProbelMessage *message) {
    const Note *note = element->note;
    const Note *asked = probel_note(element, note->related);
    unsigned topic = message->command->topic;
    bool comparable = note->flags & asked->flags & NOTE_READ;
    LtText text;
    if (note->flags & NOTE_LATE)
        probel_flag(element, FAULT_LATE, element->unit->line, "Late reply to packet %u", asked->frame);
    if (lt_probel_lists(message->command))
        judge_list(element, message, asked);
    else if (comparable && topic == LT_PROBEL_TAKE && note->operand != asked->operand)
        probel_flag(element, FAULT_OTHER_SOURCE, element->unit->line, "Another source than packet %u asked for: %s",
                    asked->frame, probel_describe_note(element, asked, &text));
    else if (comparable && (topic == LT_PROBEL_PROTECT || topic == LT_PROBEL_UNPROTECT))
        judge_protect(element, message, asked);
}

void probel_judge(const Element *element, const LtProbelMessage *message) {
    const Note *note = element->note;
    const LtProbelCommand *command = message->command;
    if (lt_probel_is(command, LT_PROBEL_REQUEST, LT_PROBEL_GO) && note->operand > 0)
        lt_text_format(element->unit->info, " (%u staged)", note->operand);
    judge_command(element, message);
    if (command->traits & LT_PROBEL_REPLY)
        judge_state(element, message);
    if (command->topic == LT_PROBEL_REFUSAL)
        judge_refusal(element, message);
    else if (note->reply.to)
        judge_answer(element, message);

    lt_pair_show(&element->probel->response, element->unit, &note->reply);
    bool awaited = command->traits & LT_PROBEL_REQUEST && command->topic != LT_PROBEL_NO_TOPIC;
    if (!element->unit->first_pass && awaited && !note->reply.in && !(note->flags & NOTE_UNHEARD))
        probel_add_generated(element, FIELD_NO_RESPONSE, true);
    if (note->flags & NOTE_OVERTAKEN) {
        probel_flag(element, FAULT_UNANSWERED, lt_other_line(note->line),
                    "Unanswered when the capture ends, though a later request has had its reply");
        if (lt_router_stats_wanted(element->probel->stats))
            probel_count_unanswered(element, note);
    }
    if (lt_router_stats_wanted(element->probel->stats))
        probel_count(element, message);
}

void probel_judge_waits(const Element *element) {
    for (Ref ref = element->note->missed; ref; ref = probel_note(element, ref)->next_missed) {
        const Note *request = probel_note(element, ref);
        const LtProbelCommand *command = probel_command_of(element, request);
        bool blocks = command->topic == LT_PROBEL_COMMAND_LIST;
        LtText text;
        probel_add_generated(element, FIELD_UNANSWERED, request->frame);
        probel_flag(element, command->traits & LT_PROBEL_OPTIONAL ? FAULT_IGNORED : FAULT_UNANSWERED,
                    lt_other_line(request->line), "Packet %u is unanswered: %s%s", request->frame,
                    probel_describe_note(element, request, &text),
                    blocks ? ". A controller that waits for the reply (98) sends no takes" : "");
        if (lt_router_stats_wanted(element->probel->stats))
            probel_count_unanswered(element, request);
    }
}
