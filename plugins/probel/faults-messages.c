/* SPDX-License-Identifier: GPL-2.0-or-later
 * Says what is wrong with a sound message, from its own values and from what the first pass noted. */
#include "plugins/probel/probel.h"

enum { NO_SUCH_DEST = 1023, STANDBY_FAULTY = 1 };

static bool is_padding(const uint8_t *bytes, size_t length) {
    for (size_t i = 0; i < length; i++)
        if (bytes[i] != '\0' && bytes[i] != ' ')
            return false;
    return true;
}

void lt_probel_judge_length(const LtProbelElement *element, const LtProbelMessage *message) {
    if (message->length == message->expected)
        return;
    if (message->length > message->expected && message->layout->list != LT_PROBEL_NO_LIST &&
        is_padding(message->body + message->expected, message->length - message->expected))
        return;
    const LtProbelCommand *command = message->command;
    bool lacks_matrix = command->traits & LT_PROBEL_REQUEST && lt_probel_about_names(command->topic) &&
                        message->length + 1 == message->expected;
    lt_probel_flag(element, FAULT_LENGTH, element->unit->line, "Wrong length: %zu byte%s after the command, not %zu%s",
                   message->length, plurality(message->length, "", "s"), message->expected,
                   lacks_matrix ? ". The matrix byte is probably left out" : "");
}

static void judge_command(const LtProbelElement *element, const LtProbelMessage *message) {
    const LtUnit *unit = element->unit;
    const LtProbelCommand *command = message->command;
    if (!command->name)
        lt_probel_flag(element, FAULT_UNKNOWN, unit->line, "Unknown command %u", message->code);
    else if (unit->line != lt_probel_usual_line(command) && !(command->traits & LT_PROBEL_EITHER_WAY) &&
             unit->link->tap == LT_TAP_TWO_LINES)
        lt_probel_flag(element, FAULT_DIRECTION, unit->line, "%s (%u) is meant for the other direction", command->name,
                       message->code);
    if (element->note->flags & NOTE_TOO_MANY)
        lt_probel_flag(element, FAULT_TOO_MANY, unit->line,
                       "Over %d requests are waiting, so some of those that follow will not be checked for a reply",
                       LT_PENDING_LIMIT);
}

static void judge_state(const LtProbelElement *element, const LtProbelMessage *message) {
    static const struct {
        LtProbelField field;
        uint16_t value;
        LtProbelFault fault;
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
            lt_probel_flag(element, states[i].fault, element->unit->line, "%s", states[i].text);
    if (lt_probel_denies_dest(element, message)) {
        lt_text_add(element->unit->info, ": no such destination");
        lt_probel_flag(element, FAULT_CONDITION, element->unit->line, "Source 1023 means: no such destination");
    }
}

bool lt_probel_denies_dest(const LtProbelElement *element, const LtProbelMessage *message) {
    /* In the extended tally, which has a status byte, 1023 is a source like any other. */
    return element->probel->dialect == SWP02 && message->command->topic == LT_PROBEL_TALLY &&
           !lt_probel_has(&message->head, LT_PROBEL_UPDATE_OFF) &&
           lt_probel_value(&message->head, LT_PROBEL_SOURCE) == NO_SUCH_DEST;
}

static void judge_refusal(const LtProbelElement *element, const LtProbelMessage *message) {
    const LtProbelNote *note = element->note;
    LtText text;
    if (note->reply.to) {
        lt_probel_flag(element, FAULT_REFUSED, element->unit->line, "Refuses packet %u: %s", note->reply.to,
                       lt_probel_describe_note(element, lt_probel_note(element, note->related), &text));
    } else if (message->length == 0) {
        lt_probel_flag(element, FAULT_REFUSED, element->unit->line, "Refuses a request that is not in the capture");
    } else {
        unsigned code = lt_probel_value(&message->head, LT_PROBEL_REFUSED);
        const char *name = element->probel->commands[code].name;
        lt_probel_flag(element, FAULT_REFUSED, element->unit->line, "Refuses command %u: %s", code,
                       name ? name : "unknown");
    }
}

static void judge_list(const LtProbelElement *element, const LtProbelMessage *message, const LtProbelNote *asked) {
    const LtProbelNote *note = element->note;
    LtLine line = element->unit->line;
    if (note->flags & NOTE_OTHER_PLACE) {
        bool matrix = note->matrix != asked->matrix;
        const char *word = matrix ? "matrix" : "level";
        lt_probel_flag(element, FAULT_OTHER_LEVEL, line,
                       "The reply is for %s %u, but %s %u was asked for: the controller may drop it", word,
                       matrix ? note->matrix : note->level, word, matrix ? asked->matrix : asked->level);
    }
    if (note->flags & NOTE_UNBROKEN && message->entries > 0)
        lt_probel_add_generated(element, FIELD_UNBROKEN, note->subject + (uint32_t)message->entries - 1);
    if (!(note->flags & NOTE_GAP))
        return;
    const char *word = lt_probel_fields[message->numbered].word;
    if (note->flags & NOTE_FIRST_REPLY)
        lt_probel_flag(element, FAULT_LATE_START, line, "The list starts at %s %u, and not at %u", word, note->subject,
                       note->due);
    else
        lt_probel_flag(element, FAULT_GAP, line, "Gap in the list: %ss %u to %u are missing", word, note->due,
                       note->subject - 1U);
}

static void judge_protect(const LtProbelElement *element, const LtProbelMessage *message, const LtProbelNote *asked) {
    bool protected = lt_probel_value(&message->head, LT_PROBEL_PROTECTION) != 0;
    const char *failure = NULL;
    if (message->command->topic == LT_PROBEL_UNPROTECT)
        failure = protected ? "The destination is still protected" : NULL;
    else if (!protected)
        failure = "The destination is still not protected";
    else if (asked->operand != element->note->operand)
        failure = "Another device protects the destination";
    if (failure)
        lt_probel_flag(element, FAULT_PROTECT, element->unit->line, "%s", failure);
}

static void judge_answer(const LtProbelElement *element, const LtProbelMessage *message) {
    const LtProbelNote *note = element->note;
    const LtProbelNote *asked = lt_probel_note(element, note->related);
    unsigned topic = message->command->topic;
    bool comparable = note->flags & asked->flags & NOTE_READ;
    LtText text;
    if (note->flags & NOTE_LATE)
        lt_probel_flag(element, FAULT_LATE, element->unit->line, "Late reply to packet %u", asked->frame);
    if (lt_probel_lists(message->command))
        judge_list(element, message, asked);
    else if (comparable && topic == LT_PROBEL_TAKE && note->operand != asked->operand)
        lt_probel_flag(element, FAULT_OTHER_SOURCE, element->unit->line, "Another source than packet %u asked for: %s",
                       asked->frame, lt_probel_describe_note(element, asked, &text));
    else if (comparable && (topic == LT_PROBEL_PROTECT || topic == LT_PROBEL_UNPROTECT))
        judge_protect(element, message, asked);
}

void lt_probel_judge(const LtProbelElement *element, const LtProbelMessage *message) {
    const LtProbelNote *note = element->note;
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
        lt_probel_add_generated(element, FIELD_NO_RESPONSE, true);
    if (lt_router_stats_wanted(element->probel->stats))
        lt_probel_count(element, message);
}

void lt_probel_judge_waits(const LtProbelElement *element) {
    for (LtProbelRef ref = element->note->missed; ref; ref = lt_probel_note(element, ref)->next_missed) {
        const LtProbelNote *request = lt_probel_note(element, ref);
        const LtProbelCommand *command = lt_probel_command_of(element, request);
        bool blocks = command->topic == LT_PROBEL_COMMAND_LIST;
        LtText text;
        lt_probel_add_generated(element, FIELD_UNANSWERED, request->frame);
        lt_probel_flag(element, command->traits & LT_PROBEL_OPTIONAL ? FAULT_IGNORED : FAULT_UNANSWERED,
                       lt_other_line(request->line), "Packet %u is unanswered: %s%s", request->frame,
                       lt_probel_describe_note(element, request, &text),
                       blocks ? ". A controller that waits for the reply (98) sends no takes" : "");
        if (lt_router_stats_wanted(element->probel->stats))
            lt_probel_count_unanswered(element, request);
    }
}
