/* SPDX-License-Identifier: GPL-2.0-or-later
 * Pro-Bel's values and names in words, for findings and for the dissectors' Info column. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/protocols/probel/probel.h"

#define LT_PROBEL_BIT(field) (UINT64_C(1) << (field))

typedef enum { LT_PROBEL_SAY_NOTHING, LT_PROBEL_SAY_VALUE, LT_PROBEL_SAY_IF_SET } LtProbelSaying;

typedef struct {
    LtProbelSaying saying;
    const char *word;
    const LtValueName *meanings;
} LtProbelWording;

extern const LtProbelWording lt_probel_wordings[LT_PROBEL_FIELD_COUNT];

void lt_probel_say_command(const LtProbelCommand *command, uint8_t code, LtText *text);
/* Says the fields in `wanted`, after `lead` if there are any. `labels` is NULL where names do not belong. */
void lt_probel_say_values(const LtLabels *labels, const LtProbelValues *values, uint64_t wanted, const char *lead,
                          LtText *text);

static inline uint64_t lt_probel_worth_saying(const LtProbelCommand *command) {
    return lt_probel_ignores_level(command->topic) ? ~LT_PROBEL_BIT(LT_PROBEL_LEVEL) : UINT64_MAX;
}

/* names.c */
/* The name of the entry, without its padding. */
const uint8_t *lt_probel_entry_name(const LtProbelMessage *message, const LtProbelEntry *entry, size_t *length);
bool lt_probel_has_names(const LtProbelMessage *message);
/* Whether earlier names belong beside its numbers. */
bool lt_probel_uses_labels(const LtProbelMessage *message);
void lt_probel_learn_names(LtExchange *exchange, const LtProbelMessage *message);
/* The name that the capture has given to the destination, source or device among `values`, or NULL. */
const char *lt_probel_label(LtLabels labels, const LtProbelValues *values, LtProbelField field);
