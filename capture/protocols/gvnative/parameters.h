/* SPDX-License-Identifier: GPL-2.0-or-later
 * The types of Native Protocol's parameters. Each is also a display filter field. */
#pragma once

#include "capture/core/names.h"
#include "capture/core/text.h"

typedef enum {
    GV_END,
    GV_OPTIONAL, /* in a layout: the rest may be left out */
    GV_DEST,
    GV_DEST_NAME,
    GV_SOURCE,
    GV_SOURCE_NAME,
    GV_LEVEL,
    GV_LEVEL_NAME,
    GV_LEVELS,
    GV_DEST_LEVELS,
    GV_COUNT,
    GV_PROTECTED,
    GV_PROTECTOR,
    GV_CHOPPING,
    GV_CHOP_SOURCE,
    GV_CHOP_SOURCE_NAME,
    GV_HAS_DOWNSTREAM,
    GV_HAS_DOWNSTREAM_CHOP,
    GV_DOWNSTREAM,
    GV_DOWNSTREAM_CHOP,
    GV_ON_TIE_LINE,
    GV_RESTRICTED,
    GV_SALVO,
    GV_ROOM,
    GV_ROOM_CLASS,
    GV_TIE_LINE,
    GV_RESERVED,
    GV_TIE_LINE_TYPE,
    GV_UPSTREAM_LEVEL,
    GV_DOWNSTREAM_LEVEL,
    GV_END_LEVELS,
    GV_BEGIN_LEVELS, /* once for each of the end levels */
    GV_DATE,
    GV_SELECTOR,
    GV_SYSTEM_NAME,
    GV_REVISION,
    GV_SOFTWARE,
    GV_PORT_NAME,
    GV_CHANGES,
    GV_INTERVAL,
    GV_ECHO,
    GV_PANEL_LOCK,
    GV_CHOP_LOCK,
    GV_SALVO_LOCK,
    GV_PROTECT_OVERRIDE,
    GV_MONITOR_CONTROL,
    GV_CONTROLLABLE,
    GV_ERROR,
    GV_ERROR_COMMAND,
    GV_MCPU_ERROR,
    GV_DEFINED_ERROR,
    GV_DEFINITION,
    GV_OTHER,
    GV_PARAMETER_COUNT
} LtGvnativeParameter;

typedef enum {
    GV_AS_TEXT,
    GV_AS_INDEX,   /* hex, from 0 */
    GV_AS_NUMBER,  /* hex */
    GV_AS_CODE,    /* hex, with words for each value */
    GV_AS_MCPU,    /* two decimal digits, then the router's own word */
    GV_AS_BITMAP,  /* of levels */
    GV_AS_CHANGES, /* the bits of KB F */
    GV_AS_FLAG,    /* N, or one other letter */
    GV_AS_SWITCH,  /* ON or OFF */
    GV_AS_DATE,
} LtGvnativeSyntax;

enum { GV_ERROR_NAMES = LT_NAMES_OWN };

/* The part that a parameter plays, and its letter in a command's text. */
enum {
    GV_SLOT_DEST = 'd',
    GV_SLOT_SOURCE = 's',
    GV_SLOT_LEVELS = 'l',
    GV_SLOT_NAME = 'n',
    GV_SLOT_PROTECT = 'p',
    GV_SLOT_CHOP = 'c',
    GV_SLOT_ERROR = 'e',
    GV_SLOT_TEXT = 't',
    GV_SLOT_REQUEST = 'r', /* no parameter: what the message answers */
};

typedef struct {
    const char *field, *title;
    LtGvnativeSyntax syntax;
    char slot;          /* or 0 to stay out of the Info column */
    const char *before; /* in the Info column. A flag shows only this, and only when it is set */
    char set;           /* a flag's letter */
    unsigned names;     /* the kind of name that a capture can give to its number */
    const LtValueName *meanings;
} LtGvnativeParameterType;

/* One of the bits of KB F. */
typedef struct {
    uint16_t mask;
    const char *word; /* for the Info column */
    const char *field, *title;
} LtGvnativeChange;

enum { GV_CHANGE_COUNT = 9, GV_CHANGE_RESET = 0x0001 };

extern const LtGvnativeChange lt_gvnative_changes[GV_CHANGE_COUNT];
extern const LtGvnativeParameterType lt_gvnative_parameters[GV_PARAMETER_COUNT];
extern const LtValueName lt_gvnative_nak_meanings[], lt_gvnative_error_meanings[];

enum { GV_ERROR_NONE = 0x00, GV_ERROR_MCPU = 0x01 };
enum { GV_MCPU_PROTECTED = 10 };
enum { GV_NAK_NO_BUFFER = 0x72, GV_NAK_ON_HOLD = 0x79 };
