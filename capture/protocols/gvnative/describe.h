/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol's routes and names, and its messages in words for findings and for the dissector. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/protocols/gvnative/message.h"

typedef struct {
    LtId dest, source;
    uint32_t levels;
} LtGvnativeRoute;

/* names.c */
/* LT_NO_ID if `value` is NULL. */
LtId lt_gvnative_id(LtNames *names, const LtGvnativeMessage *message, const LtGvnativeValue *value);
/* The id of the value's text, as a name. */
LtId lt_gvnative_name_id(LtNames *names, const LtGvnativeMessage *message, const LtGvnativeValue *value);
/* An entry's route. A status with no source has GV_NO_SOURCE. */
LtGvnativeRoute lt_gvnative_route(LtNames *names, const LtGvnativeMessage *message, size_t entry);
/* Remembers the names that a sound message lists. */
void lt_gvnative_learn_names(LtExchange *exchange, const LtGvnativeMessage *message);

/* describe.c */
/* `request` is what the message answers, or NULL. */
void lt_gvnative_describe_message(LtText *text, LtLabels labels, const LtGvnativeMessage *message,
                                  const LtGvnativeCommand *request);
void lt_gvnative_describe_entry(LtText *text, LtLabels labels, const LtGvnativeMessage *message, size_t entry);
void lt_gvnative_describe_value(LtText *text, LtLabels labels, const LtGvnativeMessage *message,
                                const LtGvnativeValue *value);
/* "CAM 1", or "source 4 (panel 5)". */
void lt_gvnative_describe_id(LtText *text, LtLabels labels, unsigned space, LtId id);
/* "CAM 1 → MON 2 on level 0". */
void lt_gvnative_describe_route(LtText *text, LtLabels labels, const LtGvnativeRoute *route);
/* "NAK 75: checksum error". `code` is -1 if there is none. */
void lt_gvnative_describe_nak(LtText *text, int code);
