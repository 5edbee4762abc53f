/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol's commands and responses: those of the Series 7000 manual, and those of later routers. */
#include "capture/protocols/gvnative/commands.h"

#include "capture/protocols/gvnative/gvnative.h"

#include <string.h>

#define ROUTE "$s" LT_ARROW "$d$l"
#define ROW(letters, first, name, part, words, ...)                                                                    \
    { .code = (letters), .selector = (first), .title = (name), .role = (part), .text = (words), .head = __VA_ARGS__ }
#define ENTRIES(words, ...) .entry_text = (words), .entry = {__VA_ARGS__}

#define STATUS_BY_NAME                                                                                                 \
    ENTRIES(ROUTE "$p$c", GV_PROTECTED, GV_CHOPPING, GV_SOURCE_NAME, GV_LEVELS, GV_OPTIONAL, GV_PROTECTOR,             \
            GV_CHOP_SOURCE_NAME)
#define STATUS_BY_INDEX                                                                                                \
    ENTRIES(ROUTE "$p$c", GV_PROTECTED, GV_CHOPPING, GV_SOURCE, GV_LEVELS, GV_OPTIONAL, GV_PROTECTOR, GV_CHOP_SOURCE)
#define STATUS_WITH_TIE_LINES                                                                                          \
    ENTRIES(ROUTE "$p$c$t", GV_PROTECTED, GV_CHOPPING, GV_HAS_DOWNSTREAM, GV_HAS_DOWNSTREAM_CHOP, GV_SOURCE_NAME,      \
            GV_LEVELS, GV_OPTIONAL, GV_PROTECTOR, GV_CHOP_SOURCE_NAME, GV_DOWNSTREAM, GV_DOWNSTREAM_CHOP)
#define NO_SOURCE .bare_text = "Status no source" LT_ARROW "$d"

#define STATUS_QUERY(letters, name, dest)                                                                              \
    ROW(letters, NULL, name, GV_POLL, "Query status of $d", {GV_OPTIONAL, dest},                                       \
        .bare_text = "Query status of all that changed")
#define STATUS(letters, name, dest, ...)                                                                               \
    ROW(letters, NULL, name, GV_STATUS, "Status $*", {dest, GV_COUNT}, __VA_ARGS__, NO_SOURCE)
#define LEVEL_QUERY(letters, name) ROW(letters, NULL, name, GV_QUERY, "Query status of $d$l", {GV_DEST, GV_LEVEL})
#define LEVEL_STATUS(letters, name)                                                                                    \
    ROW(letters, NULL, name, GV_STATUS, "Status " ROUTE "$p$c",                                                        \
        {GV_DEST, GV_LEVEL, GV_PROTECTED, GV_CHOPPING, GV_SOURCE, GV_OPTIONAL, GV_CHOP_SOURCE})
/* A message whose words are its title. */
#define PLAIN(letters, first, name, part) ROW(letters, first, name, part, name "$t", {GV_SELECTOR})
#define OPEN(letters, first, name, part)                                                                               \
    ROW(letters, first, name, part, name "$t", {(first) ? GV_SELECTOR : GV_END}, .unsure = true)
#define VALUE(first, name, type) ROW("KB", first, name, GV_DATA, name ":$t", {GV_SELECTOR, type})
#define NAMES(first, name, ...)                                                                                        \
    ROW("NQ", first, name, GV_NAMES, name ": $*", {GV_SELECTOR, GV_COUNT}, __VA_ARGS__, .bare_text = name ": none")
#define SOURCES ENTRIES("$s$t", GV_SOURCE_NAME, GV_SOURCE, GV_ON_TIE_LINE, GV_LEVELS)
#define DESTS ENTRIES("$d$t", GV_DEST_NAME, GV_DEST, GV_ON_TIE_LINE, GV_LEVELS)
#define MCPU(number, part, words, ...)                                                                                 \
    ROW("ER", "01\tMC\t" number, "Report from the MCPU", part, words,                                                  \
        {GV_ERROR, GV_ERROR_COMMAND, GV_MCPU_ERROR, GV_OPTIONAL, __VA_ARGS__}, .unsure = true,                         \
        .bare_text = (part) == GV_PROTECT_STATUS ? "Protect status" : "Refused$r: $n")
#define SUBSCRIPTIONS(letters, verb)                                                                                   \
    OPEN(letters, "DJ", verb " status by index", GV_SUBSCRIBE),                                                        \
        OPEN(letters, "DS", verb " status by name", GV_SUBSCRIBE), OPEN(letters, "AL", verb " alarms", GV_SUBSCRIBE),  \
        OPEN(letters, "EV", verb " events", GV_SUBSCRIBE), OPEN(letters, NULL, verb, GV_SUBSCRIBE)

enum { UNKNOWN_COMMAND = 1, UNKNOWN_RESPONSE, FIRST_KNOWN };

/* Rows with the same letters stand together, and the last of them takes any selector. */
static const LtGvnativeCommand commands[] = {
    [UNKNOWN_COMMAND] = ROW("", NULL, "Unknown command", GV_ASK, "$t", {GV_END}, .unsure = true, .unknown = true),
    ROW("", NULL, "Unknown response", GV_DATA, "$t", {GV_END}, .unsure = true, .unknown = true),

    ROW("TA", NULL, "Take by name", GV_TAKE, "Take $*", {GV_DEST_NAME, GV_COUNT},
        ENTRIES(ROUTE, GV_SOURCE_NAME, GV_LEVELS), .bare_text = "Take no source" LT_ARROW "$d"),
    ROW("TD", NULL, "Take one source by name", GV_TAKE, "Take " ROUTE,
        {GV_DEST_NAME, GV_SOURCE_NAME, GV_OPTIONAL, GV_LEVELS}),
    ROW("TI", NULL, "Take by index", GV_TAKE, "Take " ROUTE, {GV_DEST, GV_SOURCE, GV_OPTIONAL, GV_LEVEL}),
    ROW("TJ", NULL, "Take by index with levels", GV_TAKE, "Take $*", {GV_DEST, GV_COUNT},
        ENTRIES(ROUTE, GV_SOURCE, GV_LEVELS), .bare_text = "Take no source" LT_ARROW "$d"),
    ROW("TM", NULL, "Take to the monitor", GV_SWEEPING_TAKE, "Take $d" LT_ARROW "the monitor", {GV_DEST_NAME}),
    ROW("TS", NULL, "Take salvo", GV_SWEEPING_TAKE, "Take salvo $n", {GV_SALVO}),
    ROW("CH", NULL, "Chop", GV_SWEEPING_TAKE, "Chop $*", {GV_DEST_NAME, GV_COUNT},
        ENTRIES(ROUTE, GV_SOURCE_NAME, GV_LEVELS), .bare_text = "Chop no source" LT_ARROW "$d"),
    ROW("PR", NULL, "Protect", GV_PROTECT, "Protect $d$l", {GV_DEST_NAME, GV_LEVELS}),
    ROW("UP", NULL, "Unprotect", GV_UNPROTECT, "Unprotect $d$l", {GV_DEST_NAME, GV_LEVELS}),
    OPEN("PI", NULL, "Protect by index", GV_PROTECT),
    OPEN("UI", NULL, "Unprotect by index", GV_UNPROTECT),
    ROW("AS", NULL, "Assign machine", GV_ACTION, "Assign machine $s to $d", {GV_DEST_NAME, GV_SOURCE_NAME}),
    ROW("DA", NULL, "De-assign machine", GV_ACTION, "De-assign machine $s from $d", {GV_DEST_NAME, GV_SOURCE_NAME}),
    ROW("CT", NULL, "Clear tie lines", GV_SWEEPING_TAKE, "Clear tie lines to $d", {GV_DEST_NAME}),

    STATUS_QUERY("QC", "Query combined status", GV_DEST_NAME),
    STATUS_QUERY("QD", "Query status by name", GV_DEST_NAME),
    STATUS_QUERY("Qd", "Query status by name, with gaps", GV_DEST_NAME),
    STATUS_QUERY("QJ", "Query status by index", GV_DEST),
    STATUS_QUERY("Qj", "Query status by index, with gaps", GV_DEST),
    STATUS_QUERY("QL", "Query status and tie lines", GV_DEST_NAME),
    STATUS_QUERY("Ql", "Query status and tie lines, with gaps", GV_DEST_NAME),
    LEVEL_QUERY("QI", "Query status of one level"),
    LEVEL_QUERY("Qi", "Query status of one level, with gaps"),
    ROW("CQ", NULL, "Combined status", GV_STATUS, "Status $*", {GV_DEST_NAME, GV_DEST_LEVELS}, STATUS_BY_NAME,
        NO_SOURCE),
    STATUS("DQ", "Status by name", GV_DEST_NAME, STATUS_BY_NAME),
    STATUS("dQ", "Status by name, with gaps", GV_DEST_NAME, STATUS_BY_NAME),
    STATUS("JQ", "Status by index", GV_DEST, STATUS_BY_INDEX),
    STATUS("jQ", "Status by index, with gaps", GV_DEST, STATUS_BY_INDEX),
    STATUS("LQ", "Status and tie lines", GV_DEST_NAME, STATUS_WITH_TIE_LINES),
    STATUS("lQ", "Status and tie lines, with gaps", GV_DEST_NAME, STATUS_WITH_TIE_LINES),
    LEVEL_STATUS("IQ", "Status of one level"),
    LEVEL_STATUS("iQ", "Status of one level, with gaps"),

    ROW("QA", NULL, "Query assignments", GV_POLL, "Query machines assigned to $d", {GV_OPTIONAL, GV_DEST_NAME},
        .bare_text = "Query assignments that changed"),
    ROW("AQ", NULL, "Assignments", GV_DATA, "Machines assigned to $d: $*", {GV_DEST_NAME, GV_COUNT},
        ENTRIES("$s", GV_SOURCE_NAME), .bare_text = "Machines assigned to $d: none"),
    ROW("QE", NULL, "Query error definition", GV_POLL, "Query definition of $e", {GV_OPTIONAL, GV_DEFINED_ERROR},
        .bare_text = "Query all error definitions"),
    ROW("EQ", NULL, "Error definition", GV_NAMES, "Definition of $e:$n", {GV_DEFINED_ERROR, GV_DEFINITION}),
    ROW("QT", NULL, "Query date and time", GV_QUERY, "Query date and time", {GV_END}),
    ROW("ST", NULL, "Set date and time", GV_ACTION, "Set date and time to$t", {GV_DATE}),
    ROW("ST", NULL, "Date and time", GV_DATA, "Date and time:$t", {GV_DATE}),
    /* Some routers ignore it. */
    ROW("QV", NULL, "Query salvo", GV_ASK, "Query salvo $n", {GV_SALVO}),
    ROW("VQ", NULL, "Salvo", GV_DATA, "Salvo $n: $*", {GV_SALVO, GV_COUNT},
        ENTRIES(ROUTE, GV_DEST_NAME, GV_SOURCE_NAME, GV_LEVELS), .bare_text = "Salvo $n: empty"),

    PLAIN("QN", "S", "Query source names", GV_QUERY),
    PLAIN("QN", "D", "Query destination names", GV_QUERY),
    PLAIN("QN", "IS", "Query source names and indexes", GV_QUERY),
    PLAIN("QN", "ID", "Query destination names and indexes", GV_QUERY),
    PLAIN("QN", "L", "Query level names", GV_QUERY),
    PLAIN("QN", "V", "Query salvo names", GV_QUERY),
    PLAIN("QN", "R", "Query rooms", GV_ASK),
    PLAIN("QN", "T", "Query tie lines and their levels", GV_QUERY),
    PLAIN("QN", "M", "Query tie lines and their types", GV_QUERY),
    PLAIN("QN", "Y", "Query tie line types", GV_QUERY),
    PLAIN("QN", "A", "Query area names", GV_ASK),
    PLAIN("QN", "IA", "Query area names and indexes", GV_ASK),
    ROW("QN", NULL, "Query names", GV_ASK, "Query names$t", {GV_OTHER}),
    NAMES("S", "Source names", SOURCES),
    NAMES("IS", "Source names", SOURCES),
    NAMES("D", "Destination names", DESTS),
    NAMES("ID", "Destination names", DESTS),
    NAMES("L", "Level names", ENTRIES("$n$l$t", GV_LEVEL_NAME, GV_LEVEL, GV_RESTRICTED)),
    NAMES("V", "Salvo names", ENTRIES("$n", GV_SALVO)),
    NAMES("T", "Tie lines",
          ENTRIES("$n from $d to $s$t", GV_TIE_LINE, GV_RESERVED, GV_DEST_NAME, GV_UPSTREAM_LEVEL, GV_SOURCE_NAME,
                  GV_DOWNSTREAM_LEVEL)),
    NAMES("M", "Tie lines",
          ENTRIES("$n from $d to $s$t", GV_TIE_LINE, GV_RESERVED, GV_TIE_LINE_TYPE, GV_DEST_NAME, GV_SOURCE_NAME)),
    NAMES("Y", "Tie line types", ENTRIES("$t$l", GV_TIE_LINE_TYPE, GV_END_LEVELS, GV_BEGIN_LEVELS)),
    ROW("NQ", "R", "Room", GV_NAMES, "Room $n$t: $*", {GV_SELECTOR, GV_ROOM, GV_ROOM_CLASS, GV_COUNT},
        ENTRIES("$d", GV_DEST_NAME), .bare_text = "Room $n$t: empty"),
    OPEN("NQ", "A", "Area names", GV_DATA),
    OPEN("NQ", "IA", "Area names", GV_DATA),
    OPEN("NQ", NULL, "Names", GV_DATA),

    PLAIN("BK", "N", "Query system name", GV_QUERY),
    PLAIN("BK", "R", "Query software revision", GV_QUERY),
    PLAIN("BK", "T", "Query system software", GV_QUERY),
    PLAIN("BK", "t", "Query protocol software", GV_QUERY),
    PLAIN("BK", "d", "Query port name", GV_QUERY),
    PLAIN("BK", "P", "Query port settings", GV_QUERY),
    PLAIN("BK", "F", "Query change flags", GV_QUERY),
    ROW("BK", "f", "Clear change flags", GV_QUIET, "Clear change flags:$t", {GV_SELECTOR, GV_CHANGES}),
    PLAIN("BK", "D", "Mark all status as changed", GV_QUIET),
    PLAIN("BK", "A", "Mark all assignments as changed", GV_QUIET),
    ROW("BK", "I", "Refresh interval", GV_QUERY, "Set refresh interval to$t", {GV_SELECTOR, GV_OPTIONAL, GV_INTERVAL},
        .bare_text = "Query refresh interval"),
    ROW("BK", "E", "Echo", GV_QUERY, "Turn echo$t", {GV_SELECTOR, GV_OPTIONAL, GV_ECHO}, .bare_text = "Query echo"),
    PLAIN("BK", "2", "Link check", GV_UNHEARD),
    OPEN("BK", NULL, "Keep-alive", GV_QUIET),
    VALUE("N", "System name", GV_SYSTEM_NAME),
    VALUE("R", "Software revision", GV_REVISION),
    VALUE("T", "System software", GV_SOFTWARE),
    VALUE("t", "Protocol software", GV_SOFTWARE),
    VALUE("d", "Port name", GV_PORT_NAME),
    VALUE("F", "Change flags", GV_CHANGES),
    VALUE("I", "Refresh interval", GV_INTERVAL),
    VALUE("E", "Echo", GV_ECHO),
    ROW("KB", "P", "Port settings", GV_DATA, "Port settings:$t",
        {GV_SELECTOR, GV_PANEL_LOCK, GV_CHOP_LOCK, GV_SALVO_LOCK, GV_PROTECT_OVERRIDE, GV_MONITOR_CONTROL,
         GV_CONTROLLABLE},
        .unsure = true),
    OPEN("KB", NULL, "Background reply", GV_DATA),

    ROW("ER", "00", "Level 4 echo", GV_ACCEPTED, "Accepted$r", {GV_ERROR, GV_OPTIONAL, GV_ERROR_COMMAND}),
    MCPU("10", GV_MCPU_REFUSED, "Refused$r: $d is protected$l", GV_DEST_NAME, GV_LEVELS),
    MCPU("20", GV_MCPU_REFUSED, "Refused$r: $s is excluded from $d", GV_SOURCE_NAME, GV_DEST_NAME),
    MCPU("21", GV_PROTECT_REFUSED, "Refused$r: $n for $d$l", GV_DEST_NAME, GV_LEVELS),
    MCPU("22", GV_PROTECT_REFUSED, "Refused$r: $n for $d$l", GV_DEST_NAME, GV_LEVELS),
    MCPU("23", GV_PROTECT_STATUS, "Protect status of $d$l", GV_DEST_NAME, GV_LEVELS),
    MCPU("31", GV_MCPU_REFUSED, "Refused$r: $s and $d share no level", GV_SOURCE_NAME, GV_DEST_NAME),
    MCPU("39", GV_MCPU_REFUSED, "Refused$r: no crosspoint for " ROUTE, GV_SOURCE_NAME, GV_DEST_NAME, GV_LEVELS),
    MCPU("", GV_MCPU_REFUSED, "Refused$r: $n:$t", GV_END),
    ROW("ER", NULL, "Error", GV_REFUSED, "Refused$r: $e$t", {GV_ERROR, GV_OPTIONAL, GV_ERROR_COMMAND}, .unsure = true),

    SUBSCRIPTIONS("SB", "Subscribe to"),
    SUBSCRIPTIONS("UB", "Unsubscribe from"),
    ROW("NY", "DJ", "Notification of status by index", GV_STATUS_NOTIFICATION, "Tally $*",
        {GV_SELECTOR, GV_DEST, GV_COUNT}, STATUS_BY_INDEX, NO_SOURCE),
    ROW("NY", "DS", "Notification of status by name", GV_STATUS_NOTIFICATION, "Tally $*",
        {GV_SELECTOR, GV_DEST_NAME, GV_COUNT}, STATUS_BY_NAME, NO_SOURCE, .unsure = true),
    OPEN("NY", "AL", "Alarm", GV_NOTIFICATION),
    OPEN("NY", "EV", "Event", GV_NOTIFICATION),
    OPEN("NY", NULL, "Notification", GV_NOTIFICATION),
    OPEN("QB", NULL, "Query alarm definitions", GV_ASK),
    OPEN("QH", "AB", "Query signal alarms", GV_ASK),
    OPEN("QH", "AC", "Query other alarms", GV_ASK),
    OPEN("QH", NULL, "Query alarms", GV_ASK),
};

G_STATIC_ASSERT(G_N_ELEMENTS(commands) <= UINT8_MAX);

enum { LETTERS = 'z' - 'A' + 1 };

/* The first row with the two letters, or 0. */
static uint8_t first_row(const uint8_t *code) {
    static uint8_t rows[LETTERS][LETTERS];
    static gsize filled;
    if (g_once_init_enter(&filled)) {
        for (size_t id = G_N_ELEMENTS(commands) - 1; id >= FIRST_KNOWN; id--)
            rows[commands[id].code[0] - 'A'][commands[id].code[1] - 'A'] = (uint8_t)id;
        g_once_init_leave(&filled, true);
    }
    unsigned first = code[0] - (unsigned)'A', second = code[1] - (unsigned)'A';
    return first < LETTERS && second < LETTERS ? rows[first][second] : 0;
}

static bool selects(const LtGvnativeCommand *command, const uint8_t *parameters, size_t length) {
    size_t size = strlen(command->selector);
    return length >= size && memcmp(parameters, command->selector, size) == 0 &&
           (length == size || parameters[size] == LT_GV_HT || command->head[0] == GV_ERROR);
}

const LtGvnativeCommand *lt_gvnative_command_find(const uint8_t *code, const uint8_t *parameters, size_t length,
                                                  bool from_router) {
    uint8_t id = first_row(code);
    if (!id)
        return &commands[from_router ? UNKNOWN_RESPONSE : UNKNOWN_COMMAND];
    const LtGvnativeCommand *command = &commands[id];
    while (command->selector && !selects(command, parameters, length))
        command++;
    return lt_gvnative_goes_either_way(command) && from_router ? command + 1 : command;
}

uint8_t lt_gvnative_command_id(const LtGvnativeCommand *command) {
    return (uint8_t)(command - commands);
}

const LtGvnativeCommand *lt_gvnative_command(uint8_t id) {
    return &commands[id];
}

void lt_gvnative_name_command(LtText *text, uint16_t id) {
    lt_text_add(text, commands[id].code);
    lt_text_add(text, commands[id].unknown ? "" : " ");
    lt_text_add(text, commands[id].title);
}
