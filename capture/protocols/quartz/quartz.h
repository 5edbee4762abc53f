/* SPDX-License-Identifier: GPL-2.0-or-later
 * Evertz Quartz, the Remote Control Protocol of type 1: a dot, letters, decimal numbers and CR. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/protocols/registry.h"

#define LT_QUARTZ_LONGEST 512

enum { LT_QUARTZ_MESSAGE, LT_QUARTZ_CUT_SHORT, LT_QUARTZ_NOISE, LT_QUARTZ_SPARE };

/* What a command asks for, or a reply gives. */
typedef enum {
    LT_QUARTZ_NO_TOPIC,
    LT_QUARTZ_ROUTE,   /* .S, answered by .U */
    LT_QUARTZ_LOCK,    /* .B, answered by .BA */
    LT_QUARTZ_NAME,    /* .R and .W, answered by .RA */
    LT_QUARTZ_TALLY,   /* .I and .L, answered by .A with routes */
    LT_QUARTZ_DONE,    /* answered by any other .A */
    LT_QUARTZ_ERROR,   /* .E answers anything */
    LT_QUARTZ_RESTART, /* .P answers nothing */
} LtQuartzTopic;

typedef struct {
    const char *letters, *title;
    const char *pattern; /* of what follows the letters: see message.c */
    LtQuartzTopic topic;
    bool from_router;
    bool optional_reply;
} LtQuartzCommand;

/* It ends with the row of all unknown commands, whose letters are empty. */
extern const LtQuartzCommand lt_quartz_commands[];

typedef enum { LT_QUARTZ_LEVEL, LT_QUARTZ_DEST, LT_QUARTZ_SOURCE, LT_QUARTZ_NUMBER, LT_QUARTZ_TEXT } LtQuartzItemType;

typedef struct {
    uint32_t value; /* of a level: V is 0, and A is 1 */
    uint16_t offset, length;
    LtQuartzItemType type;
} LtQuartzItem;

typedef struct {
    const LtQuartzCommand *command; /* NULL if the bytes are no message */
    size_t command_length;          /* from the byte after the dot */
    LtQuartzTopic topic;
    bool well_formed; /* if not, the items are those before the mistake */
    size_t count;
    LtQuartzItem items[LT_QUARTZ_LONGEST];
} LtQuartzMessage;

/* A destination and what the message says of it. What it leaves out is LT_NO_ID, or no levels. */
typedef struct {
    uint32_t levels; /* a bit for each */
    LtId dest, source;
} LtQuartzRoute;

/* The command that `bytes`, which start with the dot, begin with. */
const LtQuartzCommand *lt_quartz_command(const uint8_t *bytes, size_t length);
void lt_quartz_parse(LtQuartzMessage *message, const uint8_t *bytes, size_t length);
/* The first item of that type, or NULL. */
const LtQuartzItem *lt_quartz_item(const LtQuartzMessage *message, LtQuartzItemType type);
/* Reads the route that starts at item `*at`, and moves that on. False if there are no more. */
bool lt_quartz_next_route(const LtQuartzMessage *message, size_t *at, LtQuartzRoute *route);
/* Appends "CAM 1 → MON 2, levels VAB". */
void lt_quartz_say_route(LtText *text, const LtQuartzRoute *route, LtLabels labels);

extern const LtRules lt_quartz_rules;
