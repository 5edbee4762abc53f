/* SPDX-License-Identifier: GPL-2.0-or-later
 * The grammar of ESbus messages as tables: keywords, information fields, and the parts that they are made of. */
#pragma once

#include "plugins/common/compat.h"

/* The keywords that the code treats specially. */
enum {
    ESMSG_NO_OPERATION = 0x00,
    ESMSG_BEGIN = 0x01,
    ESMSG_END = 0x02,
    ESMSG_SERVICE_RESET = 0x03,
    ESMSG_INITIAL_SEGMENT = 0x04,
    ESMSG_SUBSEQUENT_SEGMENT = 0x05,
    ESMSG_BLOCK = 0x06,
    ESMSG_SELECT = 0x07,
    ESMSG_SERVICE_ERROR = 0x08,
    ESMSG_ATTACH = 0x09,
    ESMSG_DISCONNECT = 0x0a,
    ESMSG_ASSIGN_LINKAGE = 0x10,
    ESMSG_DEASSIGN_LINKAGE = 0x11,
    ESMSG_BC_READ = 0x16,
    ESMSG_BC_RESPONSE = 0x17,
    ESMSG_SERVICE_EXTENSION = 0x1f,
    ESMSG_FIRST_COMMON = 0x20,
    ESMSG_CRESET = 0x21,
    ESMSG_READ = 0x22,
    ESMSG_RESPONSE = 0x23,
    ESMSG_ERROR = 0x29,
    ESMSG_FAILURE = 0x2d,
    ESMSG_EXTENSION = 0x3f,
    ESMSG_FIRST_DIALECT = 0x40,
    ESMSG_FUNCTION_POLL = 0x3f03,
    ESMSG_FUNCTION_RESPONSE = 0x3f04,
    ESMSG_FIELD_POLL = 0x3f05,
    ESMSG_FIELD_RESPONSE = 0x3f06,
    ESMSG_UPDATE = 0x3f07,
    ESMSG_CYCLE = 0x3f08,
    ESMSG_MUTE = 0x3f09,
    ESMSG_SIMULTANEOUS_READ = 0x3f0a,
    ESMSG_RECALL_PROCEDURE = 0x3f0d,
    ESMSG_PROCEDURE_RESPONSE = 0x3f0e,
    ESMSG_RECALL_EVENT = 0x3f0f,
    ESMSG_EVENT_RESPONSE = 0x3f10,
    ESMSG_SIMULTANEOUS_RESPONSE = 0x3f11,
    ESMSG_FURTHER_EXTENSION = 0x3fff,
};

/* And the information fields. */
enum {
    ESMSG_FIELD_LINKAGE = 0x10,
    ESMSG_FIELD_BUS_STATUS = 0x11,
    ESMSG_FIELD_GROUP = 0x12,
    ESMSG_FIELD_VIRTUAL_GROUP = 0x13,
    ESMSG_FIELD_MACHINE_TYPE = 0x21,
    ESMSG_FIELD_EQUIPMENT = 0x22,
    ESMSG_FIELD_MACHINE_STATUS = 0x27,
    ESMSG_FIELD_SERVICE_EXTENSION = 0xff,
};

#define ESMSG_FIRST_VIRTUAL_GROUP 0xf0
#define ESMSG_UNKNOWN (-1) /* for a machine's type or status */

/* How a part is read. */
typedef enum {
    ESMSG_FORM_NUMBER,
    ESMSG_FORM_MACHINE, /* a number of a virtual machine or virtual group */
    ESMSG_FORM_ADDRESS,
    ESMSG_FORM_TIME,
    ESMSG_FORM_BYTES,    /* all that is left, or the keyword's own length */
    ESMSG_FORM_TEXT,     /* up to CR */
    ESMSG_FORM_SEQUENCE, /* each of `parts` */
    ESMSG_FORM_END,      /* a sequence of an address and a machine */
    ESMSG_FORM_COUNTED,  /* the count parts[0], then parts[1] within that many bytes */
    ESMSG_FORM_LIST,     /* parts[0] alone, or any number of them or of lists between BEGIN and END */
    ESMSG_FORM_RUN,      /* parts[0] until nothing is left */
    ESMSG_FORM_MESSAGE,  /* a keyword and its layout */
    ESMSG_FORM_FUNCTION, /* a keyword alone */
    ESMSG_FORM_NAME,     /* a field's name alone */
    ESMSG_FORM_VALUE,    /* a field's name and its layout */
    ESMSG_FORM_COUNT
} LtEsmsgForm;

typedef enum {
    ESMSG_NO_PART,
    /* Structure */
    ESMSG_MESSAGE,
    ESMSG_STATEMENT,
    ESMSG_MESSAGES,
    ESMSG_BLOCKED,
    ESMSG_ACTION,
    ESMSG_COMMANDS,
    ESMSG_BODY,
    ESMSG_OPEN,
    ESMSG_CLOSE,
    ESMSG_COUNT8,
    ESMSG_COUNT16,
    ESMSG_FUNCTION,
    ESMSG_FUNCTION_LIST,
    ESMSG_NAME,
    ESMSG_NAMES,
    ESMSG_NAME_LIST,
    ESMSG_TRIGGER,
    ESMSG_VALUE,
    ESMSG_VALUES,
    ESMSG_VALUE_LIST,
    /* Bytes */
    ESMSG_DATA,
    ESMSG_DATA8,
    ESMSG_DATA16,
    ESMSG_SIZED,
    ESMSG_OPAQUE,
    ESMSG_UNDECODED,
    ESMSG_REMAINING,
    ESMSG_SEGMENT_DATA,
    /* The system */
    ESMSG_SELECTED,
    ESMSG_TRIBUTARY,
    ESMSG_GROUP,
    ESMSG_MACHINE,
    ESMSG_VIRTUAL_GROUP,
    ESMSG_SOURCE_ADDRESS,
    ESMSG_SOURCE_MACHINE,
    ESMSG_SOURCE,
    ESMSG_DESTINATION_ADDRESS,
    ESMSG_DESTINATION_MACHINE,
    ESMSG_DESTINATION,
    ESMSG_LINKAGE,
    ESMSG_LINKAGES,
    ESMSG_TRIBUTARIES,
    ESMSG_GROUP_ENTRY,
    ESMSG_GROUP_ENTRIES,
    ESMSG_MEMBER,
    ESMSG_MEMBERS,
    ESMSG_VIRTUAL_ENTRY,
    ESMSG_VIRTUAL_ENTRIES,
    ESMSG_BUS_STATUS,
    /* Virtual machines */
    ESMSG_TIME,
    ESMSG_INTERVAL,
    ESMSG_TRIGGER_TIME,
    ESMSG_ERROR_CODE,
    ESMSG_OFFENDING,
    ESMSG_OFFENDING_STRING,
    ESMSG_PROCEDURE,
    ESMSG_NEW_PROCEDURE,
    ESMSG_PROCEDURES,
    ESMSG_EVENT,
    ESMSG_EVENTS,
    ESMSG_MACHINE_TYPE,
    ESMSG_MANUFACTURER,
    ESMSG_PRODUCT,
    ESMSG_REVISION,
    ESMSG_IDENTITY,
    ESMSG_EQUIPMENT,
    ESMSG_TIME_STANDARD,
    ESMSG_BUFFER_SPACE,
    ESMSG_MACHINE_STATUS,
    ESMSG_PART_COUNT
} LtEsmsgPart;

#define ESMSG_MAX_PARTS 4

typedef struct {
    LtEsmsgForm form;
    const char *name;
    const char *filter; /* its field. Without one it borrows that of `like`, or has none */
    LtEsmsgPart like;
    LtEsmsgPart parts[ESMSG_MAX_PARTS];
    int size;                     /* of a number, if not 1 */
    const value_string *meanings; /* of a number */
    bool open;                    /* values without a meaning are in order too */
    uint8_t least, most;          /* the range of a number of one byte, if either is set */
    bool bracketed;               /* a list that the standard always puts between BEGIN and END */
    bool braces;                  /* in a summary */
    bool silent;                  /* left out of a summary */
    const char *before;           /* what leads to it in a summary, if not a space */
    const char *after;
} LtEsmsgShape;

/* A keyword or an information field. */
typedef struct {
    uint16_t code;
    uint16_t length;             /* of ESMSG_SIZED */
    bool inferred;               /* no text of the layout was found */
    const char *name, *mnemonic; /* each may be NULL */
    LtEsmsgPart layout[ESMSG_MAX_PARTS];
} LtEsmsgTerm;

typedef enum { ESMSG_KEYWORDS, ESMSG_FIELDS } LtEsmsgVocabulary;

extern const LtEsmsgShape lt_esmsg_shapes[ESMSG_PART_COUNT];

/* NULL if the standard does not assign the code. */
const LtEsmsgTerm *lt_esmsg_standard_term(LtEsmsgVocabulary vocabulary, unsigned code);
/* The names of the standard's terms, in epan scope. */
const value_string *lt_esmsg_standard_names(LtEsmsgVocabulary vocabulary);

static inline unsigned lt_esmsg_first_byte(unsigned code) {
    return code > UINT8_MAX ? code >> 8 : code;
}

static inline bool lt_esmsg_is_service(unsigned code) {
    return lt_esmsg_first_byte(code) < ESMSG_FIRST_COMMON;
}

static inline bool lt_esmsg_is_dialect(unsigned code) {
    return lt_esmsg_first_byte(code) >= ESMSG_FIRST_DIALECT;
}

static inline bool lt_esmsg_is_segment(unsigned code) {
    return code == ESMSG_INITIAL_SEGMENT || code == ESMSG_SUBSEQUENT_SEGMENT;
}

/* Whether the message passes between virtual machines, and is not the business of the bus. */
static inline bool lt_esmsg_is_for_machine(unsigned code) {
    return !lt_esmsg_is_service(code) || lt_esmsg_is_segment(code);
}

static inline bool lt_esmsg_is_complaint(unsigned code) {
    return code == ESMSG_ERROR || code == ESMSG_SERVICE_ERROR || code == ESMSG_FAILURE;
}
