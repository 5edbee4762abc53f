/* SPDX-License-Identifier: GPL-2.0-or-later
 * Says what the values of a message mean: "CAM 1 → MON 2, level 0". */
#include "capture/protocols/probel/describe.h"

static const LtValueName name_types[] = {
    {0, "sources"}, {1, "source associations"}, {2, "destinations"}, {3, "UMD labels"}, {0, NULL}};
static const LtValueName name_lengths[] = {{0, "4 characters"},  {1, "8 characters"},  {2, "12 characters"},
                                           {3, "16 characters"}, {4, "32 characters"}, {0, NULL}};
static const LtValueName actions[] = {{0, "set"}, {1, "clear"}, {0, NULL}};
static const LtValueName results[] = {{0, "set"}, {1, "cleared"}, {2, "nothing was staged"}, {0, NULL}};
static const LtValueName validities[] = {{0, "more follow"}, {1, "the last"}, {2, "no such entry"}, {0, NULL}};
static const LtValueName protections[] = {
    {0, "not protected"}, {1, "protected"}, {2, "override protected"}, {3, "OEM protected"}, {0, NULL}};
static const LtValueName functions[] = {
    {0, "hard reset"}, {1, "soft reset"}, {2, "clear protects"}, {4, "transfer the database"}, {0, NULL}};
static const LtValueName monitor_rows[] = {{0, "monitor row interrogate"},
                                           {1, "monitor row connect"},
                                           {2, "monitor row tally"},
                                           {3, "monitor row connected"},
                                           {0, NULL}};
static const LtValueName cards[] = {{0, "left controller"}, {1, "right controller"}, {0, NULL}};
static const LtValueName active_cards[] = {{0, "master active"}, {1, "slave active"}, {0, NULL}};
static const LtValueName idle_cards[] = {
    {0, "standby OK"}, {1, "standby missing or faulty"}, {2, "standby unknown"}, {0, NULL}};

const LtProbelWording lt_probel_wordings[LT_PROBEL_FIELD_COUNT] = {
    [LT_PROBEL_MATRIX] = {LT_PROBEL_SAY_VALUE, "matrix"},
    [LT_PROBEL_LEVEL] = {LT_PROBEL_SAY_VALUE, "level"},
    [LT_PROBEL_DEST] = {LT_PROBEL_SAY_NOTHING, "dest"},
    [LT_PROBEL_SOURCE] = {LT_PROBEL_SAY_NOTHING, "source"},
    [LT_PROBEL_DEVICE] = {LT_PROBEL_SAY_VALUE, "device"},
    [LT_PROBEL_SALVO] = {LT_PROBEL_SAY_VALUE, "salvo"},
    [LT_PROBEL_SALVO_INDEX] = {LT_PROBEL_SAY_VALUE, "entry"},
    [LT_PROBEL_FIRST] = {LT_PROBEL_SAY_VALUE, "from"},
    [LT_PROBEL_ENTRIES] = {LT_PROBEL_SAY_VALUE, "count"},
    [LT_PROBEL_DEST_COUNT] = {LT_PROBEL_SAY_VALUE, "destinations"},
    [LT_PROBEL_SOURCE_COUNT] = {LT_PROBEL_SAY_VALUE, "sources"},
    [LT_PROBEL_FIRST_DEST] = {LT_PROBEL_SAY_VALUE, "first destination"},
    [LT_PROBEL_FIRST_SOURCE] = {LT_PROBEL_SAY_VALUE, "first source"},
    [LT_PROBEL_NAME_TYPE] = {LT_PROBEL_SAY_VALUE, "type", name_types},
    [LT_PROBEL_NAME_LENGTH] = {LT_PROBEL_SAY_VALUE, "length code", name_lengths},
    [LT_PROBEL_ACTION] = {LT_PROBEL_SAY_VALUE, "action", actions},
    [LT_PROBEL_RESULT] = {LT_PROBEL_SAY_VALUE, "result", results},
    [LT_PROBEL_VALIDITY] = {LT_PROBEL_SAY_VALUE, "validity", validities},
    [LT_PROBEL_PROTECTION] = {LT_PROBEL_SAY_VALUE, "protection", protections},
    [LT_PROBEL_FUNCTION] = {LT_PROBEL_SAY_VALUE, "function", functions},
    [LT_PROBEL_MONITOR_ROW] = {LT_PROBEL_SAY_VALUE, "subcommand", monitor_rows},
    [LT_PROBEL_CARD] = {LT_PROBEL_SAY_VALUE, "card", cards},
    [LT_PROBEL_ACTIVE_CARD] = {LT_PROBEL_SAY_VALUE, "active card", active_cards},
    [LT_PROBEL_IDLE_CARD] = {LT_PROBEL_SAY_VALUE, "standby", idle_cards},
    [LT_PROBEL_BAD_SOURCE] = {LT_PROBEL_SAY_IF_SET, "bad source"},
    [LT_PROBEL_UPDATE_OFF] = {LT_PROBEL_SAY_IF_SET, "update disabled"},
    [LT_PROBEL_IDLE] = {LT_PROBEL_SAY_IF_SET, "idle"},
    [LT_PROBEL_LOCKED] = {LT_PROBEL_SAY_IF_SET, "locked"},
};

static void say_number(LtText *text, const char *word, unsigned number) {
    lt_text_add(text, word);
    lt_text_add(text, " ");
    lt_text_number(text, number);
}

static void say_end(const LtLabels *labels, const LtProbelValues *values, LtProbelField field, LtText *text) {
    const char *label = labels ? lt_probel_label(*labels, values, field) : NULL;
    if (label) {
        lt_text_add(text, label);
        return;
    }
    say_number(text, lt_probel_wordings[field].word, values->of[field]);
    lt_text_add(text, " (panel ");
    lt_text_number(text, values->of[field] + 1U);
    lt_text_add(text, ")");
}

static void say_detail(const LtLabels *labels, const LtProbelValues *values, LtProbelField field, LtText *text) {
    const LtProbelWording *type = &lt_probel_wordings[field];
    if (type->saying == LT_PROBEL_SAY_IF_SET) {
        lt_text_add(text, type->word);
        return;
    }
    const char *said = NULL;
    if (type->meanings)
        said = lt_value_name(values->of[field], type->meanings);
    else if (field == LT_PROBEL_DEVICE && labels)
        said = lt_probel_label(*labels, values, field);
    if (said)
        lt_text_add(text, said);
    else
        say_number(text, type->word, values->of[field]);
}

void lt_probel_say_values(const LtLabels *labels, const LtProbelValues *values, uint64_t wanted, const char *lead,
                          LtText *text) {
    wanted &= values->present;
    bool source = wanted & LT_PROBEL_BIT(LT_PROBEL_SOURCE);
    bool dest = wanted & LT_PROBEL_BIT(LT_PROBEL_DEST);
    if (source) {
        lt_text_add(text, lead);
        say_end(labels, values, LT_PROBEL_SOURCE, text);
    }
    if (dest) {
        lt_text_add(text, source ? LT_ARROW : lead);
        say_end(labels, values, LT_PROBEL_DEST, text);
    }
    const char *separator = source || dest ? ", " : lead;
    for (; wanted; wanted &= wanted - 1) {
        LtProbelField field = (LtProbelField)__builtin_ctzll(wanted);
        LtProbelSaying saying = lt_probel_wordings[field].saying;
        bool only_if_set = saying == LT_PROBEL_SAY_IF_SET || field == LT_PROBEL_MATRIX;
        if (saying == LT_PROBEL_SAY_NOTHING || (only_if_set && values->of[field] == 0))
            continue;
        lt_text_add(text, separator);
        say_detail(labels, values, field, text);
        separator = ", ";
    }
}

void lt_probel_say_command(const LtProbelCommand *command, uint8_t code, LtText *text) {
    if (!command->name)
        say_number(text, "Unknown command", code);
    else
        lt_text_add(text, lt_probel_is(command, LT_PROBEL_REQUEST, LT_PROBEL_TAKE) ? "Take" : command->name);
}
