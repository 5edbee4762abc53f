/* SPDX-License-Identifier: GPL-2.0-or-later
 * The keywords and information fields of EBU Tech 3245 Supplement 1, and their parameters. */
#include "plugins/esbus/esmsg/grammar.h"

#include "plugins/common/text.h"

static const value_string bus_statuses[] = {
    {0x00, "linkage directory and clock"},
    {0x01, "clock but no linkage directory"},
    {0x10, "linkage directory but no clock"},
    {0x11, "no linkage directory and no clock"},
    {0, NULL},
};

static const value_string error_codes[] = {
    {0x00, "parse error"},
    {0x01, "cannot do by design"},
    {0x02, "insufficiently equipped"},
    {0x03, "buffer overflow"},
    {0x04, "invalid keyword"},
    {0x05, "invalid keyword argument"},
    {0xff, "unspecified"},
    {0, NULL},
};

static const value_string machine_types[] = {{1, "user defined"}, {2, "VTR"}, {3, "audio tape recorder"}, {0, NULL}};
static const value_string machine_statuses[] = {{0, "off"}, {1, "not available"}, {2, "available"}, {0, NULL}};
static const value_string time_standards[] = {
    {0, "undefined"}, {1, "48 fields/s"}, {2, "50 fields/s"}, {3, "60 fields/s"}, {0, NULL}};
static const value_string zero_is_all[] = {{0, "all"}, {0, NULL}};

#define LAST_MACHINE (ESMSG_FIRST_VIRTUAL_GROUP - 1)

const LtEsmsgShape lt_esmsg_shapes[ESMSG_PART_COUNT] = {
    [ESMSG_MESSAGE] = {ESMSG_FORM_MESSAGE, "Keyword", .filter = "esmsg.keyword"},
    [ESMSG_STATEMENT] = {ESMSG_FORM_LIST, "List", .filter = "esmsg.list", .parts = {ESMSG_MESSAGE}},
    [ESMSG_MESSAGES] = {ESMSG_FORM_RUN, "Messages", .parts = {ESMSG_STATEMENT}},
    [ESMSG_BLOCKED] = {ESMSG_FORM_COUNTED, "Block", .parts = {ESMSG_COUNT8, ESMSG_MESSAGES}},
    [ESMSG_ACTION] = {ESMSG_FORM_LIST, "Command", .like = ESMSG_STATEMENT, .parts = {ESMSG_MESSAGE}, .braces = true},
    [ESMSG_COMMANDS] = {ESMSG_FORM_RUN, "Commands", .parts = {ESMSG_STATEMENT}, .braces = true},
    [ESMSG_BODY] = {ESMSG_FORM_COUNTED, "Procedure", .parts = {ESMSG_COUNT16, ESMSG_COMMANDS}},
    [ESMSG_OPEN] = {ESMSG_FORM_SEQUENCE, "BEGIN (RBGN)", .filter = "esmsg.begin", .silent = true},
    [ESMSG_CLOSE] = {ESMSG_FORM_SEQUENCE, "END (REND)", .filter = "esmsg.end", .silent = true},
    [ESMSG_COUNT8] = {ESMSG_FORM_NUMBER, "Byte count", .like = ESMSG_COUNT16, .silent = true},
    [ESMSG_COUNT16] = {ESMSG_FORM_NUMBER, "Byte count", .filter = "esmsg.count", .size = 2, .silent = true},
    [ESMSG_FUNCTION] = {ESMSG_FORM_FUNCTION, "Function", .filter = "esmsg.function"},
    [ESMSG_FUNCTION_LIST] = {ESMSG_FORM_LIST, "Keywords", .like = ESMSG_STATEMENT, .parts = {ESMSG_FUNCTION},
                             .bracketed = true},
    [ESMSG_NAME] = {ESMSG_FORM_NAME, "Field", .filter = "esmsg.field"},
    [ESMSG_NAMES] = {ESMSG_FORM_LIST, "Fields", .like = ESMSG_STATEMENT, .parts = {ESMSG_NAME}},
    [ESMSG_NAME_LIST] = {ESMSG_FORM_LIST, "Fields", .like = ESMSG_STATEMENT, .parts = {ESMSG_NAME}, .bracketed = true},
    [ESMSG_TRIGGER] = {ESMSG_FORM_NAME, "Trigger source", .like = ESMSG_NAME, .before = " when "},
    [ESMSG_VALUE] = {ESMSG_FORM_VALUE, "Field", .like = ESMSG_NAME},
    [ESMSG_VALUES] = {ESMSG_FORM_LIST, "Fields", .like = ESMSG_STATEMENT, .parts = {ESMSG_VALUE}},
    [ESMSG_VALUE_LIST] = {ESMSG_FORM_LIST, "Fields", .like = ESMSG_STATEMENT, .parts = {ESMSG_VALUE},
                          .bracketed = true},

    [ESMSG_DATA] = {ESMSG_FORM_BYTES, "Data", .filter = "esmsg.data"},
    [ESMSG_DATA8] = {ESMSG_FORM_COUNTED, "Data", .parts = {ESMSG_COUNT8, ESMSG_DATA}},
    [ESMSG_DATA16] = {ESMSG_FORM_COUNTED, "Data", .parts = {ESMSG_COUNT16, ESMSG_DATA}},
    [ESMSG_SIZED] = {ESMSG_FORM_BYTES, "Data", .like = ESMSG_DATA},
    [ESMSG_OPAQUE] = {ESMSG_FORM_BYTES, "Bytes of unknown layout", .filter = "esmsg.opaque"},
    [ESMSG_UNDECODED] = {ESMSG_FORM_BYTES, "Undecoded bytes", .filter = "esmsg.undecoded"},
    [ESMSG_REMAINING] = {ESMSG_FORM_NUMBER, "Segments remaining", .filter = "esmsg.segment.remaining", .before = ", ",
                         .after = " to come"},
    [ESMSG_SEGMENT_DATA] = {ESMSG_FORM_BYTES, "Segment data", .filter = "esmsg.segment.data", .silent = true},

    [ESMSG_SELECTED] = {ESMSG_FORM_MACHINE, "Selected machine or group", .filter = "esmsg.select"},
    [ESMSG_TRIBUTARY] = {ESMSG_FORM_ADDRESS, "Tributary", .filter = "esmsg.tributary"},
    [ESMSG_GROUP] = {ESMSG_FORM_ADDRESS, "Group", .filter = "esmsg.group", .before = ", group "},
    [ESMSG_MACHINE] = {ESMSG_FORM_MACHINE, "Machine number", .filter = "esmsg.machine_number", .most = LAST_MACHINE},
    [ESMSG_VIRTUAL_GROUP] = {ESMSG_FORM_MACHINE, "Virtual group", .filter = "esmsg.virtual_group",
                             .least = ESMSG_FIRST_VIRTUAL_GROUP, .most = UINT8_MAX, .before = ", "},
    [ESMSG_SOURCE_ADDRESS] = {ESMSG_FORM_ADDRESS, "Source address", .filter = "esmsg.source.address"},
    [ESMSG_SOURCE_MACHINE] = {ESMSG_FORM_MACHINE, "Source machine", .filter = "esmsg.source.machine",
                              .most = LAST_MACHINE},
    [ESMSG_SOURCE] = {ESMSG_FORM_END, "Source", .parts = {ESMSG_SOURCE_ADDRESS, ESMSG_SOURCE_MACHINE}},
    [ESMSG_DESTINATION_ADDRESS] = {ESMSG_FORM_ADDRESS, "Destination address", .filter = "esmsg.destination.address"},
    [ESMSG_DESTINATION_MACHINE] = {ESMSG_FORM_MACHINE, "Destination machine", .filter = "esmsg.destination.machine"},
    [ESMSG_DESTINATION] = {ESMSG_FORM_END, "Destination",
                           .parts = {ESMSG_DESTINATION_ADDRESS, ESMSG_DESTINATION_MACHINE}, .before = LT_ARROW},
    [ESMSG_LINKAGE] = {ESMSG_FORM_SEQUENCE, "Linkage", .filter = "esmsg.linkage",
                       .parts = {ESMSG_SOURCE, ESMSG_DESTINATION}},
    [ESMSG_LINKAGES] = {ESMSG_FORM_LIST, "Linkages", .like = ESMSG_STATEMENT, .parts = {ESMSG_LINKAGE}},
    [ESMSG_TRIBUTARIES] = {ESMSG_FORM_LIST, "Members", .like = ESMSG_STATEMENT, .parts = {ESMSG_TRIBUTARY},
                           .bracketed = true, .braces = true},
    [ESMSG_GROUP_ENTRY] = {ESMSG_FORM_SEQUENCE, "Group", .parts = {ESMSG_GROUP, ESMSG_TRIBUTARIES}},
    [ESMSG_GROUP_ENTRIES] = {ESMSG_FORM_LIST, "Groups", .like = ESMSG_STATEMENT, .parts = {ESMSG_GROUP_ENTRY}},
    [ESMSG_MEMBER] = {ESMSG_FORM_END, "Machine", .parts = {ESMSG_TRIBUTARY, ESMSG_MACHINE}},
    [ESMSG_MEMBERS] = {ESMSG_FORM_LIST, "Members", .like = ESMSG_STATEMENT, .parts = {ESMSG_MEMBER}, .bracketed = true,
                       .braces = true},
    [ESMSG_VIRTUAL_ENTRY] = {ESMSG_FORM_SEQUENCE, "Virtual group", .parts = {ESMSG_VIRTUAL_GROUP, ESMSG_MEMBERS}},
    [ESMSG_VIRTUAL_ENTRIES] = {ESMSG_FORM_LIST, "Virtual groups", .like = ESMSG_STATEMENT,
                               .parts = {ESMSG_VIRTUAL_ENTRY}},
    [ESMSG_BUS_STATUS] = {ESMSG_FORM_NUMBER, "Bus controller status", .filter = "esmsg.bus_status",
                          .meanings = bus_statuses},

    [ESMSG_TIME] = {ESMSG_FORM_TIME, "Time", .filter = "esmsg.time"},
    [ESMSG_INTERVAL] = {ESMSG_FORM_TIME, "Interval", .like = ESMSG_TIME, .before = " every ", .after = ","},
    [ESMSG_TRIGGER_TIME] = {ESMSG_FORM_TIME, "Trigger value", .like = ESMSG_TIME, .before = " = ", .after = ","},
    [ESMSG_ERROR_CODE] = {ESMSG_FORM_NUMBER, "Error", .filter = "esmsg.error", .meanings = error_codes},
    [ESMSG_OFFENDING] = {ESMSG_FORM_BYTES, "Offending string", .filter = "esmsg.offending", .before = ": "},
    [ESMSG_OFFENDING_STRING] = {ESMSG_FORM_COUNTED, "Offending string", .parts = {ESMSG_COUNT8, ESMSG_OFFENDING}},
    [ESMSG_PROCEDURE] = {ESMSG_FORM_NUMBER, "Procedure", .filter = "esmsg.procedure"},
    [ESMSG_NEW_PROCEDURE] = {ESMSG_FORM_NUMBER, "Procedure", .like = ESMSG_PROCEDURE, .least = 1, .most = UINT8_MAX},
    [ESMSG_PROCEDURES] = {ESMSG_FORM_NUMBER, "Procedure", .like = ESMSG_PROCEDURE, .meanings = zero_is_all,
                          .open = true},
    [ESMSG_EVENT] = {ESMSG_FORM_NUMBER, "Event", .filter = "esmsg.event"},
    [ESMSG_EVENTS] = {ESMSG_FORM_NUMBER, "Event", .like = ESMSG_EVENT, .meanings = zero_is_all, .open = true},
    [ESMSG_MACHINE_TYPE] = {ESMSG_FORM_NUMBER, "Machine type", .filter = "esmsg.machine_type",
                            .meanings = machine_types, .open = true},
    [ESMSG_MANUFACTURER] = {ESMSG_FORM_TEXT, "Manufacturer", .filter = "esmsg.manufacturer"},
    [ESMSG_PRODUCT] = {ESMSG_FORM_TEXT, "Product", .filter = "esmsg.product"},
    [ESMSG_REVISION] = {ESMSG_FORM_TEXT, "Revision", .filter = "esmsg.revision"},
    [ESMSG_IDENTITY] = {ESMSG_FORM_SEQUENCE, "Equipment",
                        .parts = {ESMSG_MANUFACTURER, ESMSG_PRODUCT, ESMSG_REVISION, ESMSG_DATA}},
    [ESMSG_EQUIPMENT] = {ESMSG_FORM_COUNTED, "Equipment", .parts = {ESMSG_COUNT8, ESMSG_IDENTITY}},
    [ESMSG_TIME_STANDARD] = {ESMSG_FORM_NUMBER, "Time standard", .filter = "esmsg.time_standard",
                             .meanings = time_standards},
    [ESMSG_BUFFER_SPACE] = {ESMSG_FORM_NUMBER, "Event buffer space", .filter = "esmsg.buffer_space", .size = 2,
                            .after = " bytes free"},
    [ESMSG_MACHINE_STATUS] = {ESMSG_FORM_NUMBER, "Machine status", .filter = "esmsg.machine_status",
                              .meanings = machine_statuses},
};

#define TERM(number, words, letters, ...) (number), .name = (words), .mnemonic = (letters), .layout = {__VA_ARGS__}
#define STATED(...)                                                                                                    \
    { TERM(__VA_ARGS__) }
#define INFERRED(...)                                                                                                  \
    { TERM(__VA_ARGS__), .inferred = true }

/* Both tables are in the order of their codes. */
static const LtEsmsgTerm keywords[] = {
    STATED(0x00, "SYSTEM SERVICE NO OPERATION", "SNOP", ESMSG_NO_PART),
    STATED(0x03, "SYSTEM SERVICE RESET", "SRST", ESMSG_NO_PART),
    STATED(0x04, "INITIAL SEGMENT", "ISGT", ESMSG_REMAINING, ESMSG_SEGMENT_DATA),
    STATED(0x05, "SUBSEQUENT SEGMENT", "SSGT", ESMSG_REMAINING, ESMSG_SEGMENT_DATA),
    STATED(0x06, "BLOCK", "BLCK", ESMSG_BLOCKED),
    STATED(0x07, "VIRTUAL MACHINE/GROUP SELECT", "VMGS", ESMSG_SELECTED),
    STATED(0x08, "SYSTEM SERVICE ERROR", "SERR", ESMSG_OPAQUE),
    INFERRED(0x09, "VIRTUAL GROUP ATTACH", "VGAT", ESMSG_MACHINE, ESMSG_VIRTUAL_GROUP),
    INFERRED(0x0a, "VIRTUAL GROUP DISCONNECT", "VGDT", ESMSG_MACHINE, ESMSG_VIRTUAL_GROUP),
    INFERRED(0x10, "ASSIGN LINKAGE", "ALNK", ESMSG_LINKAGE),
    INFERRED(0x11, "DEASSIGN LINKAGE", "DLNK", ESMSG_LINKAGE),
    STATED(0x12, "ASSIGN SUPERVISORY LEVEL GROUP", "ASGP", ESMSG_TRIBUTARY, ESMSG_GROUP),
    STATED(0x13, "DEASSIGN SUPERVISORY LEVEL GROUP", "DSGP", ESMSG_TRIBUTARY, ESMSG_GROUP),
    STATED(0x14, "ASSIGN VIRTUAL GROUP", "AVGP", ESMSG_MEMBER, ESMSG_VIRTUAL_GROUP),
    STATED(0x15, "DEASSIGN VIRTUAL GROUP", "DVGP", ESMSG_MEMBER, ESMSG_VIRTUAL_GROUP),
    STATED(0x16, "BC READ", "BCRD", ESMSG_NAMES),
    INFERRED(0x17, "BC I/F ITEM RESPONSE", "BIRE", ESMSG_VALUES),
    INFERRED(0x18, "REQUEST TIME TRANSMISSION", "RQTT", ESMSG_NO_PART),
    STATED(0x19, "BUS CONTROLLER USER DEFINED", "BCUD", ESMSG_OPAQUE),
    STATED(0x20, "CNOP", "CNOP", ESMSG_NO_PART),
    STATED(0x21, "CRESET", "CRST", ESMSG_NO_PART),
    STATED(0x22, "READ", "READ", ESMSG_NAMES),
    INFERRED(0x23, "I/F ITEM RESPONSE", "IFRE", ESMSG_VALUES),
    STATED(0x24, "TIMELINE SOURCE", "TSCE", ESMSG_OPAQUE),
    STATED(0x25, "STARTUP RESPONSE", NULL, ESMSG_OPAQUE), /* SMPTE RP 172 only */
    INFERRED(0x26, "EXECUTE PROCEDURE", "EXPR", ESMSG_PROCEDURE),
    INFERRED(0x27, "DEFINE EVENT", "DEEV", ESMSG_EVENT, ESMSG_TRIGGER, ESMSG_TRIGGER_TIME, ESMSG_ACTION),
    INFERRED(0x28, "CLEAR EVENT", "CLEV", ESMSG_EVENTS),
    STATED(0x29, "ERROR", "CERR", ESMSG_ERROR_CODE, ESMSG_OFFENDING_STRING),
    STATED(0x2d, "FAILURE", "FAIL", ESMSG_NO_PART),
    STATED(0x2f, "TIMELINE STOP", "TSTP", ESMSG_NO_PART),
    STATED(0x30, "TIMELINE RUN", "TRUN", ESMSG_TIME),
    STATED(0x3e, "USER DEFINED", "UDEF", ESMSG_DATA16),
    STATED(0x3f03, "FUNCTION POLL", "FNPL", ESMSG_FUNCTION_LIST),
    STATED(0x3f04, "FUNCTION RESPONSE", "FNRE", ESMSG_FUNCTION_LIST),
    STATED(0x3f05, "FIELD POLL", "FDPL", ESMSG_NAME_LIST),
    STATED(0x3f06, "FIELD RESPONSE", "FDRE", ESMSG_NAME_LIST),
    STATED(0x3f07, "UPDATE", "UDAT", ESMSG_NAMES),
    STATED(0x3f08, "CYCLE", "CYCL", ESMSG_INTERVAL, ESMSG_NAMES),
    STATED(0x3f09, "MUTE", "MUTE", ESMSG_NO_PART),
    STATED(0x3f0a, "SIMULTANEOUS READ", "SIRD", ESMSG_NAME_LIST),
    STATED(0x3f0b, "DEFINE PROCEDURE", "DEPR", ESMSG_NEW_PROCEDURE, ESMSG_BODY),
    STATED(0x3f0c, "DELETE PROCEDURE", "DLPR", ESMSG_PROCEDURES),
    STATED(0x3f0d, "RECALL PROCEDURE", "REPR", ESMSG_PROCEDURES),
    STATED(0x3f0e, "PROCEDURE RESPONSE", "PRRE", ESMSG_PROCEDURE, ESMSG_BODY),
    STATED(0x3f0f, "RECALL EVENT", "REEV", ESMSG_EVENTS),
    STATED(0x3f10, "EVENT RESPONSE", "EVRE", ESMSG_EVENT, ESMSG_TRIGGER, ESMSG_TRIGGER_TIME, ESMSG_ACTION),
    STATED(0x3f11, "SIMULTANEOUS READ RESPONSE", "SRDR", ESMSG_VALUE_LIST),
    STATED(0x3fff, "FURTHER EXTENSION", "EXEX", ESMSG_OPAQUE),
};

static const LtEsmsgTerm fields[] = {
    INFERRED(0x10, "Linkage", "LINK", ESMSG_LINKAGES),
    STATED(0x11, "Status", "STAT", ESMSG_BUS_STATUS),
    STATED(0x12, "Supervisory level group", "SGRP", ESMSG_GROUP_ENTRIES),
    STATED(0x13, "Virtual group", "VGRP", ESMSG_VIRTUAL_ENTRIES),
    STATED(0x21, "Virtual machine type", "VTYP", ESMSG_MACHINE_TYPE),
    STATED(0x22, "Equipment type", "ETYP", ESMSG_EQUIPMENT),
    STATED(0x23, "Time standard", "TIME", ESMSG_TIME_STANDARD),
    STATED(0x24, "Timeline time", "TTIM", ESMSG_TIME),
    STATED(0x26, "Event buffer status", "EBST", ESMSG_BUFFER_SPACE),
    STATED(0x27, "Virtual machine status", "VMST", ESMSG_MACHINE_STATUS),
    STATED(0x3e, "User defined", "UDND", ESMSG_DATA16),
};

static const struct {
    const LtEsmsgTerm *terms;
    size_t count;
} vocabularies[] = {
    [ESMSG_KEYWORDS] = {keywords, G_N_ELEMENTS(keywords)},
    [ESMSG_FIELDS] = {fields, G_N_ELEMENTS(fields)},
};

static int compare_code(const void *code, const void *term) {
    return (int)*(const unsigned *)code - ((const LtEsmsgTerm *)term)->code;
}

const LtEsmsgTerm *lt_esmsg_standard_term(LtEsmsgVocabulary vocabulary, unsigned code) {
    return bsearch(&code, vocabularies[vocabulary].terms, vocabularies[vocabulary].count, sizeof(LtEsmsgTerm),
                   compare_code);
}

const value_string *lt_esmsg_standard_names(LtEsmsgVocabulary vocabulary) {
    const LtEsmsgTerm *terms = vocabularies[vocabulary].terms;
    size_t count = vocabularies[vocabulary].count;
    value_string *names = wmem_alloc0(wmem_epan_scope(), (count + 1) * sizeof *names);
    for (size_t i = 0; i < count; i++)
        names[i] = (value_string){terms[i].code, terms[i].name};
    return names;
}
