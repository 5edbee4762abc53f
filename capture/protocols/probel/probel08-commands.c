/* SPDX-License-Identifier: GPL-2.0-or-later
 * The commands of SW-P-08. docs/probel08.md says where each is known from. */
#include "capture/protocols/probel/probel-tables.h"
#include "capture/protocols/probel/probel08.h"

/* General commands pack the matrix and the level into one byte. Extended ones, from 128 up, give each its own. */
#define PLACE BITS(MATRIX, 0, 0xF0), BITS(LEVEL, 0, 0x0F)
#define WIDE_PLACE BYTE(MATRIX, 0), BYTE(LEVEL, 1)
#define WIDE_CROSSPOINT WIDE_PLACE, WORD(DEST, 2), WORD(SOURCE, 4)
#define DUMP(bytes, ...) .size = (bytes), .subject = LT_PROBEL_FIRST, .head = {__VA_ARGS__}
#define NAME_RANGE(at) BYTE(NAME_LENGTH, at), WORD(FIRST, (at) + 1), BYTE(ENTRIES, (at) + 3)
#define PROTECTS LIST(COUNTED, 2, DEST), .entry = {BITS(PROTECTION, 0, 0x70), {LT_PROBEL_DEVICE, 0, 0x03, 1, 0xFF}}
#define SOURCE_WORDS LIST(COUNTED, 2, DEST), .entry = {WORD(SOURCE, 0)}

static const LtProbelLayout dest = LAYOUT(3, DEST, PLACE, UPPER(DEST, 1, 2));
static const LtProbelLayout crosspoint = LAYOUT(4, DEST, PLACE, CROSSPOINT(1));
static const LtProbelLayout wide_dest = LAYOUT(4, DEST, WIDE_PLACE, WORD(DEST, 2));
static const LtProbelLayout wide_crosspoint = LAYOUT(6, DEST, WIDE_CROSSPOINT);
static const LtProbelLayout wide_tally = {
    .size = 6, .optional = 1, .subject = LT_PROBEL_DEST, .head = {WIDE_CROSSPOINT, BYTE(STATUS, 6)}};

static const LtProbelLayout place = LAYOUT(1, NO_FIELD, PLACE);
static const LtProbelLayout wide_place = LAYOUT(2, NO_FIELD, WIDE_PLACE);
static const LtProbelLayout byte_dump = {DUMP(3, PLACE, BYTE(ENTRIES, 1), BYTE(FIRST, 2)), LIST(COUNTED, 1, DEST),
                                         .entry = {BYTE(SOURCE, 0)}};
static const LtProbelLayout word_dump = {DUMP(4, PLACE, BYTE(ENTRIES, 1), WORD(FIRST, 2)), SOURCE_WORDS};
static const LtProbelLayout wide_dump = {DUMP(5, WIDE_PLACE, BYTE(ENTRIES, 2), WORD(FIRST, 3)), SOURCE_WORDS};

static const LtProbelLayout protect = LAYOUT(4, DEST, PLACE, UPPER(DEST, 1, 2), LOWER(DEVICE, 1, 3));
static const LtProbelLayout protect_tally =
    LAYOUT(5, DEST, PLACE, BYTE(PROTECTION, 1), UPPER(DEST, 2, 3), LOWER(DEVICE, 2, 4));
static const LtProbelLayout protect_range = LAYOUT(3, FIRST, PLACE, WORD(FIRST, 1));
static const LtProbelLayout protect_dump = {DUMP(4, PLACE, BYTE(ENTRIES, 1), WORD(FIRST, 2)), PROTECTS};
static const LtProbelLayout wide_protect = LAYOUT(6, DEST, WIDE_PLACE, WORD(DEST, 2), WORD(DEVICE, 4));
static const LtProbelLayout wide_protect_tally =
    LAYOUT(7, DEST, WIDE_PLACE, BYTE(PROTECTION, 2), WORD(DEST, 3), WORD(DEVICE, 5));
static const LtProbelLayout wide_protect_range = LAYOUT(4, FIRST, WIDE_PLACE, WORD(FIRST, 2));
static const LtProbelLayout wide_protect_dump = {DUMP(5, WIDE_PLACE, BYTE(ENTRIES, 2), WORD(FIRST, 3)), PROTECTS};

static const LtProbelLayout all_names = LAYOUT(2, NO_FIELD, PLACE, BYTE(NAME_LENGTH, 1));
static const LtProbelLayout one_source = LAYOUT(4, SOURCE, PLACE, BYTE(NAME_LENGTH, 1), WORD(SOURCE, 2));
static const LtProbelLayout one_dest = LAYOUT(4, DEST, PLACE, BYTE(NAME_LENGTH, 1), WORD(DEST, 2));
static const LtProbelLayout source_names = {DUMP(5, PLACE, NAME_RANGE(1)), LIST(NAMES, 0, SOURCE)};
static const LtProbelLayout dest_names = {DUMP(5, PLACE, NAME_RANGE(1)), LIST(NAMES, 0, DEST)};
static const LtProbelLayout wide_all_sources = LAYOUT(3, NO_FIELD, WIDE_PLACE, BYTE(NAME_LENGTH, 2));
static const LtProbelLayout wide_all_names = LAYOUT(2, NO_FIELD, BYTE(MATRIX, 0), BYTE(NAME_LENGTH, 1));
static const LtProbelLayout wide_one_source = LAYOUT(5, SOURCE, WIDE_PLACE, BYTE(NAME_LENGTH, 2), WORD(SOURCE, 3));
static const LtProbelLayout wide_one_dest = LAYOUT(4, DEST, BYTE(MATRIX, 0), BYTE(NAME_LENGTH, 1), WORD(DEST, 2));
static const LtProbelLayout wide_one_label = LAYOUT(4, SOURCE, BYTE(MATRIX, 0), BYTE(NAME_LENGTH, 1), WORD(SOURCE, 2));
static const LtProbelLayout wide_source_names = {DUMP(6, WIDE_PLACE, NAME_RANGE(2)), LIST(NAMES, 0, SOURCE)};
static const LtProbelLayout wide_dest_names = {DUMP(5, BYTE(MATRIX, 0), NAME_RANGE(1)), LIST(NAMES, 0, DEST)};
static const LtProbelLayout wide_labels = {DUMP(5, BYTE(MATRIX, 0), NAME_RANGE(1)), LIST(NAMES, 0, SOURCE)};
static const LtProbelLayout new_names = {DUMP(7, BYTE(NAME_TYPE, 0), BYTE(NAME_LENGTH, 1), BYTE(MATRIX, 2),
                                              BYTE(LEVEL, 3), WORD(FIRST, 4), BYTE(ENTRIES, 6)),
                                         LIST(NAMES, 0, SOURCE)};

static const LtProbelLayout staged = LAYOUT(5, DEST, PLACE, CROSSPOINT(1), BITS(SALVO, 4, 0x7F));
static const LtProbelLayout salvo_slot = LAYOUT(2, SALVO, BITS(SALVO, 0, 0x7F), BYTE(SALVO_INDEX, 1));
static const LtProbelLayout salvo_tally = LAYOUT(7, SALVO, PLACE, UPPER(DEST, 1, 2), LOWER(SOURCE, 1, 3),
                                                 BITS(SALVO, 4, 0x7F), BYTE(SALVO_INDEX, 5), BYTE(VALIDITY, 6));
static const LtProbelLayout wide_staged = LAYOUT(7, DEST, WIDE_CROSSPOINT, BITS(SALVO, 6, 0x7F));
static const LtProbelLayout wide_salvo_slot = LAYOUT(3, SALVO, BITS(SALVO, 0, 0x7F), WORD(SALVO_INDEX, 1));
static const LtProbelLayout wide_salvo_tally =
    LAYOUT(10, SALVO, WIDE_CROSSPOINT, BITS(SALVO, 6, 0x7F), WORD(SALVO_INDEX, 7), BYTE(VALIDITY, 9));

static const LtProbelLayout tie_line = LAYOUT(3, DEST, BYTE(MATRIX, 0), WORD(DEST, 1));
static const LtProbelLayout tie_line_tally = {.size = 4,
                                              .subject = LT_PROBEL_DEST,
                                              .head = {BYTE(MATRIX, 0), WORD(DEST, 1), BYTE(ENTRIES, 3)},
                                              LIST(COUNTED, 4, NO_FIELD),
                                              .entry = {WIDE_PLACE, WORD(SOURCE, 2)}};
/* Clients send it with no function at all, as a keep-alive. */
static const LtProbelLayout maintenance = LAYOUT(0, NO_FIELD, BYTE(FUNCTION, 0), BYTE(MATRIX, 1), BYTE(LEVEL, 2));
static const LtProbelLayout command_list = {.size = 2, LIST(REST, 1, NO_FIELD), .entry = {BYTE(SUPPORTED, 0)}};

const LtProbelCommand lt_probel08_commands[256] = {
    [0] = NAMED_REQUEST("Command enable"),
    [1] = ASKS("Interrogate", TALLY, &dest, 0),
    [2] = ASKS("Connect", TAKE, &crosspoint, 0),
    [3] = TELLS("Tally", TALLY, &crosspoint, 0),
    [4] = TELLS("Connected", TAKE, &crosspoint, 0),
    [7] = ASKS("Maintenance", NO_TOPIC, &maintenance, LT_PROBEL_OPEN),
    [8] = ASKS("Dual controller status request", DUAL_STATUS, &nothing, LT_PROBEL_OPTIONAL),
    [9] = TELLS("Dual controller status", DUAL_STATUS, &dual_status, 0),
    [10] = ASKS("Protect interrogate", PROTECT_TALLY, &dest, 0),
    [11] = TELLS("Protect tally", PROTECT_TALLY, &protect_tally, 0),
    [12] = ASKS("Protect connect", PROTECT, &protect, 0),
    [13] = TELLS("Protect connected", PROTECT, &protect_tally, 0),
    [14] = ASKS("Protect disconnect", UNPROTECT, &protect, 0),
    [15] = TELLS("Protect disconnected", UNPROTECT, &protect_tally, 0),
    [17] = ASKS("Device name request", DEVICE_NAME, &device, LT_PROBEL_EITHER_WAY),
    [18] = TELLS("Device name", DEVICE_NAME, &device_name, LT_PROBEL_EITHER_WAY),
    [19] = ASKS("Protect dump request", PROTECT_DUMP, &protect_range, LT_PROBEL_ALL),
    [20] = TELLS("Protect dump", PROTECT_DUMP, &protect_dump, 0),
    [21] = ASKS("Tally dump request", TALLY_DUMP, &place, LT_PROBEL_ALL),
    [22] = TELLS("Tally dump in bytes", TALLY_DUMP, &byte_dump, 0),
    [23] = TELLS("Tally dump in words", TALLY_DUMP, &word_dump, 0),
    [25] = NAMED_REQUEST("I/O parameters interrogate"),
    [26] = NAMED_REPLY("I/O parameters tally"),
    [27] = NAMED_REQUEST("I/O parameters connect"),
    [28] = NAMED_REPLY("I/O parameters connected"),
    [29] = ASKS("Master protect connect", PROTECT, &wide_protect, 0),
    [30] = NAMED_REPLY("Names updated"),
    [34] = TELLS("Keep-alive reply", KEEP_ALIVE, &nothing, LT_PROBEL_REVERSED | LT_PROBEL_OPEN),
    [41] = NAMED_REQUEST("Diagnostic request"),
    [43] = NAMED_REPLY("Diagnostic reply"),
    [44] = NAMED_REPLY("Log message"),
    [76] = NAMED_REQUEST("Status configuration"),
    [77] = NAMED_REPLY("Status configuration tally"),
    [78] = NAMED_REPLY("Logging strings"),
    [79] = NAMED_REQUEST("Error and status request"),
    [87] = NAMED_REQUEST("Soft key tally request"),
    [88] = NAMED_REPLY("Soft key tally"),
    [89] = NAMED_REQUEST("Soft key assignment"),
    [90] = NAMED_REPLY("Soft key assigned"),
    [97] = ASKS("Supported commands request", COMMAND_LIST, &nothing, LT_PROBEL_EITHER_WAY),
    [98] = TELLS("Supported commands", COMMAND_LIST, &command_list, LT_PROBEL_EITHER_WAY),
    [99] = TELLS("Refusal", REFUSAL, &refusal, LT_PROBEL_OPEN | LT_PROBEL_EITHER_WAY),
    [100] = ASKS("Source names request", SOURCE_NAMES, &all_names, LT_PROBEL_ALL),
    [101] = ASKS("Source name request", SOURCE_NAMES, &one_source, 0),
    [102] = ASKS("Destination names request", DEST_NAMES, &all_names, LT_PROBEL_ALL),
    [103] = ASKS("Destination name request", DEST_NAMES, &one_dest, 0),
    [104] = ASKS("UMD labels request", UMD_LABELS, &all_names, LT_PROBEL_ALL | LT_PROBEL_INFERRED),
    [105] = ASKS("UMD label request", UMD_LABELS, &one_source, LT_PROBEL_INFERRED),
    [106] = TELLS("Source names", SOURCE_NAMES, &source_names, 0),
    [107] = TELLS("Destination names", DEST_NAMES, &dest_names, 0),
    [108] = TELLS("UMD labels", UMD_LABELS, &source_names, LT_PROBEL_INFERRED),
    [111] = NAMED_REQUEST("Tie line connect"),
    [112] = ASKS("Tie line interrogate", TIE_LINE, &tie_line, 0),
    [113] = TELLS("Tie line tally", TIE_LINE, &tie_line_tally, 0),
    [114] = ASKS("Source association names request", ASSOCIATION_NAMES, &all_names, LT_PROBEL_ALL),
    [115] = ASKS("Source association name request", ASSOCIATION_NAMES, &one_source, 0),
    [116] = TELLS("Source association names", ASSOCIATION_NAMES, &source_names, 0),
    [117] = ASKS("Update names", NO_TOPIC, &new_names, LT_PROBEL_EITHER_WAY),
    [120] = ASKS("Connect on go", STAGE, &staged, 0),
    [121] = ASKS("Go", GO, &go_group, 0),
    [122] = TELLS("Connect on go acknowledged", STAGE, &staged, 0),
    [123] = TELLS("Go done", GO, &group_done, 0),
    [124] = ASKS("Salvo interrogate", SALVO_TALLY, &salvo_slot, 0),
    [125] = TELLS("Salvo tally", SALVO_TALLY, &salvo_tally, 0),
    [129] = ASKS("Extended interrogate", TALLY, &wide_dest, 0),
    [130] = ASKS("Extended connect", TAKE, &wide_crosspoint, 0),
    [131] = TELLS("Extended tally", TALLY, &wide_tally, 0),
    [132] = TELLS("Extended connected", TAKE, &wide_tally, 0),
    [138] = ASKS("Extended protect interrogate", PROTECT_TALLY, &wide_dest, 0),
    [139] = TELLS("Extended protect tally", PROTECT_TALLY, &wide_protect_tally, 0),
    [140] = ASKS("Extended protect connect", PROTECT, &wide_protect, 0),
    [141] = TELLS("Extended protect connected", PROTECT, &wide_protect_tally, 0),
    [142] = ASKS("Extended protect disconnect", UNPROTECT, &wide_protect, 0),
    [143] = TELLS("Extended protect disconnected", UNPROTECT, &wide_protect_tally, 0),
    [147] = ASKS("Extended protect dump request", PROTECT_DUMP, &wide_protect_range, LT_PROBEL_ALL),
    [148] = TELLS("Extended protect dump", PROTECT_DUMP, &wide_protect_dump, 0),
    [149] = ASKS("Extended tally dump request", TALLY_DUMP, &wide_place, LT_PROBEL_ALL),
    [151] = TELLS("Extended tally dump", TALLY_DUMP, &wide_dump, 0),
    [153] = NAMED_REQUEST("Extended I/O parameters interrogate"),
    [155] = NAMED_REQUEST("Extended I/O parameters connect"),
    [228] = ASKS("Extended source names request", SOURCE_NAMES, &wide_all_sources, LT_PROBEL_ALL),
    [229] = ASKS("Extended source name request", SOURCE_NAMES, &wide_one_source, LT_PROBEL_INFERRED),
    [230] = ASKS("Extended destination names request", DEST_NAMES, &wide_all_names, LT_PROBEL_ALL),
    [231] = ASKS("Extended destination name request", DEST_NAMES, &wide_one_dest, LT_PROBEL_INFERRED),
    [232] = ASKS("Extended UMD labels request", UMD_LABELS, &wide_all_names, LT_PROBEL_ALL | LT_PROBEL_INFERRED),
    [233] = ASKS("Extended UMD label request", UMD_LABELS, &wide_one_label, LT_PROBEL_INFERRED),
    [234] = TELLS("Extended source names", SOURCE_NAMES, &wide_source_names, 0),
    [235] = TELLS("Extended destination names", DEST_NAMES, &wide_dest_names, 0),
    [236] = TELLS("Extended UMD labels", UMD_LABELS, &wide_labels, LT_PROBEL_INFERRED),
    [248] = ASKS("Extended connect on go", STAGE, &wide_staged, LT_PROBEL_INFERRED),
    [250] = TELLS("Extended connect on go acknowledged", STAGE, &wide_staged, LT_PROBEL_INFERRED),
    [252] = ASKS("Extended salvo interrogate", SALVO_TALLY, &wide_salvo_slot, LT_PROBEL_INFERRED),
    [253] = TELLS("Extended salvo tally", SALVO_TALLY, &wide_salvo_tally, LT_PROBEL_INFERRED),
};

const LtProbelCommand *lt_probel08_command(uint8_t code, size_t body_length) {
    /* With no body, command 17 is the keep-alive that some routers send. */
    static const LtProbelCommand keep_alive =
        ASKS("Keep-alive", KEEP_ALIVE, &nothing, LT_PROBEL_REVERSED | LT_PROBEL_OPTIONAL);
    const LtProbelCommand *command = &lt_probel08_commands[code];
    return body_length == 0 && lt_probel_is(command, LT_PROBEL_REQUEST, LT_PROBEL_DEVICE_NAME) ? &keep_alive : command;
}

void lt_probel08_read(LtProbelMessage *message, const uint8_t *data, size_t length) {
    lt_probel_read(message, lt_probel08_command(data[0], length - 1), data, length);
}
