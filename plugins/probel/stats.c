/* SPDX-License-Identifier: GPL-2.0-or-later
 * Feeds the tables of response times and crosspoints. */
#include "plugins/probel/probel.h"

enum { SALVO_SET = 0 };

static const char *row_of(const LtProbelElement *element, const LtProbelNote *request) {
    const char *name = lt_probel_command_of(element, request)->name;
    return wmem_strdup_printf(element->unit->pinfo->pool, "%s (%u)", name ? name : "Unknown command", request->code);
}

void lt_probel_count_unanswered(const LtProbelElement *element, const LtProbelNote *request) {
    lt_router_count_unanswered(element->probel->stats, element->unit, row_of(element, request));
}

static int32_t number_of(const LtProbelValues *values, LtProbelField field) {
    return lt_probel_has(values, field) ? values->of[field] : LT_NO_NUMBER;
}

static void count_crosspoint(const LtProbelElement *element, const LtProbelValues *values, LtCrosspointNews news,
                             const char *by) {
    if (!lt_probel_has(values, LT_PROBEL_DEST))
        return;
    const LtCrosspoint crosspoint = {
        .news = news,
        .matrix = number_of(values, LT_PROBEL_MATRIX),
        .level = {number_of(values, LT_PROBEL_LEVEL), NULL},
        .dest = {number_of(values, LT_PROBEL_DEST), lt_probel_label(element, values, LT_PROBEL_DEST)},
        .source = {number_of(values, LT_PROBEL_SOURCE), lt_probel_label(element, values, LT_PROBEL_SOURCE)},
        .by = by,
    };
    lt_router_count_crosspoint(element->probel->stats, element->unit, &crosspoint);
}

/* Routers need not report the crosspoints of a salvo one by one. */
static void count_salvo(const LtProbelElement *element, const LtProbelNote *go, LtCrosspointNews news) {
    const LtProbelNote **staged = wmem_alloc_array(element->unit->pinfo->pool, const LtProbelNote *, go->operand + 1U);
    size_t count = 0;
    for (LtProbelRef ref = go->previous; ref && count < go->operand; ref = staged[count++]->previous)
        staged[count] = lt_probel_note(element, ref);
    while (count-- > 0) {
        LtProbelValues values = lt_probel_note_values(element, staged[count]);
        count_crosspoint(element, &values, news, element->unit->link->names[go->line]);
    }
}

static bool sets(const LtProbelMessage *message, LtProbelField field) {
    return lt_probel_has(&message->head, field) && message->head.of[field] == SALVO_SET;
}

static void count_request(const LtProbelElement *element, const LtProbelMessage *message) {
    const LtProbelNote *note = element->note;
    unsigned topic = message->command->topic;
    if (topic != LT_PROBEL_NO_TOPIC && !(note->flags & NOTE_REPEAT))
        lt_router_count_request(element->probel->stats, element->unit, row_of(element, note));
    if (topic == LT_PROBEL_TAKE && note->flags & NOTE_UNHEARD)
        count_crosspoint(element, &message->head, LT_CROSSPOINT_ASKED, lt_unit_sender(element->unit));
    bool may_go_unconfirmed = note->flags & NOTE_UNHEARD || message->command->traits & LT_PROBEL_OPTIONAL;
    if (topic == LT_PROBEL_GO && may_go_unconfirmed && sets(message, LT_PROBEL_ACTION))
        count_salvo(element, note, LT_CROSSPOINT_ASKED);
}

static void count_reply(const LtProbelElement *element, const LtProbelMessage *message) {
    const LtProbelNote *note = element->note;
    const LtProbelNote *asked = note->related ? lt_probel_note(element, note->related) : NULL;
    unsigned asked_topic = asked ? lt_probel_command_of(element, asked)->topic : LT_PROBEL_NO_TOPIC;
    unsigned topic = message->command->topic;
    if (note->flags & NOTE_FIRST_REPLY && asked_topic != LT_PROBEL_NO_TOPIC)
        lt_router_count_reply(element->probel->stats, element->unit, row_of(element, asked), note->reply.time);

    if ((topic == LT_PROBEL_TALLY || topic == LT_PROBEL_TAKE) && !lt_probel_denies_dest(element, message)) {
        bool confirms = asked_topic == LT_PROBEL_TAKE && asked->operand == note->operand;
        count_crosspoint(element, &message->head, LT_CROSSPOINT_REPORTED,
                         confirms ? lt_unit_receiver(element->unit) : NULL);
    }
    if (topic == LT_PROBEL_GO && asked && sets(message, LT_PROBEL_RESULT))
        count_salvo(element, asked, LT_CROSSPOINT_REPORTED);
    for (size_t i = 0; topic == LT_PROBEL_TALLY_DUMP && i < message->entries; i++) {
        LtProbelEntry entry;
        lt_probel_entry(message, i, &entry);
        LtProbelValues values = lt_probel_entry_values(message, &entry);
        count_crosspoint(element, &values, LT_CROSSPOINT_REPORTED, NULL);
    }
}

void lt_probel_count(const LtProbelElement *element, const LtProbelMessage *message) {
    if (!(message->command->traits & LT_PROBEL_REPLY))
        count_request(element, message);
    else if (!(element->note->flags & NOTE_REPEAT))
        count_reply(element, message);
}
