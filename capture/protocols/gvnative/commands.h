/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol's commands and responses: their parameters, their words, and what each calls for. */
#pragma once

#include "capture/protocols/gvnative/parameters.h"

typedef enum {
    /* From the controller: */
    GV_QUERY,     /* always answered with data */
    GV_POLL,      /* with its parameter, a query. Without, any number of answers may come, or none */
    GV_ASK,       /* like a poll without its parameter */
    GV_QUIET,     /* answered by the echo, if at all */
    GV_UNHEARD,   /* never reaches level 4 */
    GV_SUBSCRIBE, /* may be answered even with the echo off */
    /* From the controller, and answered by the echo if that is on: */
    GV_ACTION,
    GV_TAKE,
    GV_SWEEPING_TAKE, /* changes crosspoints that it does not list */
    GV_PROTECT,
    GV_UNPROTECT,
    /* From the router: */
    GV_DATA,
    GV_STATUS,
    GV_NAMES,
    GV_ACCEPTED,
    GV_REFUSED,
    GV_MCPU_REFUSED,
    GV_PROTECT_REFUSED,
    GV_PROTECT_STATUS,
    GV_NOTIFICATION,
    GV_STATUS_NOTIFICATION,
} LtGvnativeRole;

enum { GV_LONGEST_LAYOUT = 12 };

typedef struct {
    const char *code;
    const char *selector; /* the first parameter, or NULL for any. For ER, the start of the parameters */
    const char *title;
    /* For the Info column. $ and a slot's letter stand for its parameters, and a final $* for the entries. */
    const char *text, *entry_text;
    const char *bare_text; /* for a message without optional parameters or entries, if `text` will not do */
    LtGvnativeRole role;
    uint8_t head[GV_LONGEST_LAYOUT], entry[GV_LONGEST_LAYOUT];
    bool unsure; /* no document gives the layout, so a message that departs from it is not at fault */
    bool unknown;
} LtGvnativeCommand;

/* Never NULL. `parameters` starts after the first HT. `from_router` decides where the letters do not. */
const LtGvnativeCommand *lt_gvnative_command_find(const uint8_t *code, const uint8_t *parameters, size_t length,
                                                  bool from_router);
/* A command in one byte, never 0, and back again. */
uint8_t lt_gvnative_command_id(const LtGvnativeCommand *command);
const LtGvnativeCommand *lt_gvnative_command(uint8_t id);
/* Appends "TI Take by index". */
void lt_gvnative_name_command(LtText *text, uint16_t id);

static inline bool lt_gvnative_from_router(const LtGvnativeCommand *command) {
    return command->role >= GV_DATA;
}

/* ST sets the time, and is also the answer to QT. */
static inline bool lt_gvnative_goes_either_way(const LtGvnativeCommand *command) {
    return command->head[0] == GV_DATE;
}

static inline bool lt_gvnative_is_action(const LtGvnativeCommand *command) {
    return command->role >= GV_ACTION && command->role < GV_DATA;
}
