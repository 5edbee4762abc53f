/* SPDX-License-Identifier: GPL-2.0-or-later
 * The commands of SW-P-02. docs/probel02.md says where each is known from. */
#include "capture/protocols/probel/probel-tables.h"
#include "capture/protocols/probel/probel02.h"

static const LtProbelLayout one_byte = {.size = 1};
static const LtProbelLayout two_bytes = {.size = 2};
static const LtProbelLayout three_bytes = {.size = 3};
static const LtProbelLayout dest = LAYOUT(2, DEST, UPPER(DEST, 0, 1));
static const LtProbelLayout crosspoint = LAYOUT(3, DEST, CROSSPOINT(0));
static const LtProbelLayout staged = LAYOUT(4, DEST, CROSSPOINT(0), BITS(SALVO, 3, 0x7F));
static const LtProbelLayout go = LAYOUT(1, NO_FIELD, BYTE(ACTION, 0));
static const LtProbelLayout go_done = LAYOUT(1, NO_FIELD, BYTE(RESULT, 0));
static const LtProbelLayout card = LAYOUT(1, NO_FIELD, BYTE(CARD, 0));
static const LtProbelLayout card_status =
    LAYOUT(1, NO_FIELD, BITS(IDLE, 0, 0x40), BITS(BUS_FAULT, 0, 0x20), BITS(OVERHEAT, 0, 0x10));
static const LtProbelLayout locks = {.size = 2, .head = {WORD14(SIZE, 0)}, LIST(LOCKS, 1, SOURCE)};
static const LtProbelLayout monitor_row = LAYOUT(1, NO_FIELD, BYTE(MONITOR_ROW, 0));

static const LtProbelLayout wide_dest = LAYOUT(2, DEST, WORD14(DEST, 0));
static const LtProbelLayout wide_crosspoint = LAYOUT(4, DEST, WORD14(DEST, 0), WORD14(SOURCE, 2));
static const LtProbelLayout wide_tally =
    LAYOUT(5, DEST, WORD14(DEST, 0), WORD14(SOURCE, 2), BITS(UPDATE_OFF, 4, 0x01), BITS(BAD_SOURCE, 4, 0x02));
static const LtProbelLayout wide_staged = LAYOUT(5, DEST, WORD14(DEST, 0), WORD14(SOURCE, 2), BITS(SALVO, 4, 0x7F));

static const LtProbelLayout sizes = {
    .size = 4, LIST(LEVELS, 4, LEVEL), .entry = {WORD14(DEST_COUNT, 0), WORD14(SOURCE_COUNT, 2)}};
static const LtProbelLayout ranges = {
    .size = 4,
    LIST(LEVELS, 10, LEVEL),
    .entry = {WORD14(DEST_COUNT, 0), WORD14(SOURCE_COUNT, 2), WORD14(FIRST_DEST, 4), WORD14(FIRST_SOURCE, 6)}};

static const LtProbelLayout protect = LAYOUT(4, DEST, WORD14(DEST, 0), WORD14(DEVICE, 2));
static const LtProbelLayout protect_tally =
    LAYOUT(5, DEST, BITS(PROTECTION, 0, 0x03), WORD14(DEST, 1), WORD14(DEVICE, 3));
static const LtProbelLayout protect_range = LAYOUT(3, NO_FIELD, BYTE(ENTRIES, 0), WORD14(FIRST, 1));
static const LtProbelLayout protect_dump = {.size = 1,
                                            .head = {BYTE(ENTRIES, 0)},
                                            LIST(COUNTED_RESET, 4, NO_FIELD),
                                            .entry = {WORD14(DEST, 0), LOWER(DEVICE, 3, 2), BITS(PROTECTION, 3, 0x70)}};

const LtProbelCommand lt_probel02_commands[256] = {
    [0] = ASKS("Database checksum", DATABASE, &one_byte, LT_PROBEL_OPTIONAL | LT_PROBEL_OPEN | LT_PROBEL_EITHER_WAY),
    [1] = ASKS("Interrogate", TALLY, &dest, 0),
    [2] = ASKS("Connect", TAKE, &crosspoint, 0),
    [3] = TELLS("Tally", TALLY, &crosspoint, 0),
    [4] = TELLS("Connected", TAKE, &crosspoint, 0),
    [5] = ASKS("Connect on go", STAGE, &crosspoint, LT_PROBEL_OPTIONAL),
    [6] = ASKS("Go", GO, &go, LT_PROBEL_OPTIONAL),
    [7] = ASKS("Status request", ROUTER_STATUS, &card, LT_PROBEL_OPTIONAL),
    [8] = TELLS("Status 1", ROUTER_STATUS, &two_bytes, LT_PROBEL_OPEN),
    [9] = TELLS("Status 2", ROUTER_STATUS, &card_status, 0),
    [10] = TELLS("Status 3", ROUTER_STATUS, &three_bytes, 0),
    [11] = NAMED_REQUEST("Enable crosspoint update"),
    [12] = TELLS("Connect on go acknowledged", STAGE, &crosspoint, 0),
    [13] = TELLS("Go done", GO, &go_done, 0),
    [14] = ASKS("Source lock request", LOCK_STATUS, &card, LT_PROBEL_OPTIONAL),
    [15] = TELLS("Source locks", LOCK_STATUS, &locks, 0),
    [16] = TELLS("Status 4", ROUTER_STATUS, NULL, 0),
    [17] = TELLS("Status 5", ROUTER_STATUS, NULL, 0),
    [18] = NAMED_REQUEST("Status request 2"),
    [19] = NAMED_REPLY("Status 6"),
    [21] = NAMED_REQUEST("Mixer interrogate"),
    [22] = NAMED_REQUEST("Mixer connect"),
    [23] = NAMED_REPLY("Mixer tally dump"),
    [24] = NAMED_REPLY("Mixer connected"),
    [25] = NAMED_REQUEST("Assign slot"),
    [26] = NAMED_REQUEST("Read slot assignment"),
    [27] = NAMED_REQUEST("Set output gain"),
    [28] = NAMED_REQUEST("Read output gain"),
    [29] = NAMED_REQUEST("Read twinkler"),
    [30] = NAMED_REPLY("Twinkler status"),
    [31] = ASKS("Installed modules request", NO_TOPIC, &card, LT_PROBEL_OPEN),
    [32] = NAMED_REPLY("Installed modules 1"),
    [33] = NAMED_REPLY("Mixer disconnected"),
    [34] = NAMED_REPLY("Installed modules 3"),
    [35] = ASKS("Group connect on go", STAGE, &staged, 0),
    [36] = ASKS("Group go", GO, &go_group, 0),
    [37] = TELLS("Group connect on go acknowledged", STAGE, &staged, 0),
    [38] = TELLS("Group go done", GO, &group_done, 0),
    [42] = NAMED_REPLY("Installed modules 2"),
    [43] = NAMED_REQUEST("I/O parameters interrogate"),
    [44] = NAMED_REPLY("I/O parameters tally"),
    [45] = NAMED_REQUEST("I/O parameters connect"),
    [46] = NAMED_REPLY("I/O parameters connected"),
    [50] = ASKS("Dual controller status request", DUAL_STATUS, &nothing, LT_PROBEL_OPTIONAL),
    [51] = TELLS("Dual controller status", DUAL_STATUS, &dual_status, 0),
    [65] = ASKS("Extended interrogate", TALLY, &wide_dest, 0),
    [66] = ASKS("Extended connect", TAKE, &wide_crosspoint, 0),
    [67] = TELLS("Extended tally", TALLY, &wide_tally, 0),
    [68] = TELLS("Extended connected", TAKE, &wide_tally, 0),
    [69] = ASKS("Extended connect on go", STAGE, &wide_crosspoint, LT_PROBEL_OPTIONAL),
    [70] = TELLS("Extended connect on go acknowledged", STAGE, &wide_crosspoint, 0),
    [71] = ASKS("Extended group connect on go", STAGE, &wide_staged, 0),
    [72] = TELLS("Extended group connect on go acknowledged", STAGE, &wide_staged, 0),
    [73] = NAMED_REQUEST("Status data request"),
    [74] = NAMED_REPLY("Status data 1"),
    [75] = ASKS("Configuration request", CONFIGURATION, &nothing, LT_PROBEL_OPTIONAL),
    [76] = TELLS("Configuration 1", CONFIGURATION, &sizes, 0),
    [77] = TELLS("Configuration 2", CONFIGURATION, &ranges, 0),
    [82] = NAMED_REQUEST("Pro-Bel internal 1"),
    [83] = NAMED_REQUEST("Pro-Bel internal 2"),
    [84] = NAMED_REQUEST("Pro-Bel internal 3"),
    [85] = NAMED_REQUEST("Pro-Bel internal 4"),
    [86] = NAMED_REQUEST("Pro-Bel internal 5"),
    [90] = NAMED_REQUEST("Reserved for 16x2 switchers 1"),
    [91] = NAMED_REQUEST("Reserved for 16x2 switchers 2"),
    [92] = NAMED_REQUEST("Reserved for 16x2 switchers 3"),
    [93] = NAMED_REQUEST("Reserved for 16x2 switchers 4"),
    [94] = NAMED_REQUEST("Reserved for 16x2 switchers 5"),
    [95] = NAMED_REQUEST("Reserved for 16x2 switchers 6"),
    [96] = TELLS("Protect tally", PROTECT_TALLY, &protect_tally, LT_PROBEL_EITHER_WAY),
    [97] = TELLS("Protect connected", PROTECT, &protect_tally, LT_PROBEL_EITHER_WAY),
    [98] = TELLS("Protect disconnected", UNPROTECT, &protect_tally, LT_PROBEL_EITHER_WAY),
    [99] = TELLS("Device name", DEVICE_NAME, &device_name, LT_PROBEL_EITHER_WAY),
    [100] = TELLS("Protect dump", PROTECT_DUMP, &protect_dump, LT_PROBEL_EITHER_WAY),
    [101] = ASKS("Protect interrogate", PROTECT_TALLY, &wide_dest, LT_PROBEL_EITHER_WAY),
    [102] = ASKS("Protect connect", PROTECT, &protect, LT_PROBEL_EITHER_WAY),
    [103] = ASKS("Device name request", DEVICE_NAME, &device, LT_PROBEL_EITHER_WAY),
    [104] = ASKS("Protect disconnect", UNPROTECT, &protect, LT_PROBEL_EITHER_WAY),
    [105] = ASKS("Protect dump request", PROTECT_DUMP, &protect_range, LT_PROBEL_ALL | LT_PROBEL_EITHER_WAY),
    [106] = NAMED_REQUEST("Pre-processing configuration request"),
    [107] = NAMED_REPLY("Pre-processing configuration"),
    [108] = NAMED_REQUEST("Pre-processing interrogate"),
    [109] = NAMED_REQUEST("Pre-processing connect"),
    [110] = NAMED_REPLY("Pre-processing tally"),
    [111] = NAMED_REPLY("Pre-processing connected"),
    [120] = TELLS("Cannot execute", REFUSAL, &refusal, LT_PROBEL_OPEN | LT_PROBEL_EITHER_WAY),
    [123] = ASKS("Extended command set", NO_TOPIC, &monitor_row, LT_PROBEL_OPEN | LT_PROBEL_EITHER_WAY),
    [124] = NAMED_REPLY("Ten X tally status"),
    [125] = NAMED_REQUEST("Ten X tally interrogate"),
    [126] = NAMED_REQUEST("Ten X tally status acknowledged"),
    [127] = NAMED_REPLY("Ten X tally"),
};

void lt_probel02_read(LtProbelMessage *message, const uint8_t *data, size_t length) {
    /* Command 0 asks with a body of one zero, and replies with any other. */
    static const LtProbelCommand database_reply =
        TELLS("Database checksum reply", DATABASE, &one_byte, LT_PROBEL_OPEN | LT_PROBEL_EITHER_WAY);
    bool replies = data[0] == 0 && length > 1 && (length > 2 || data[1] != 0);
    lt_probel_read(message, replies ? &database_reply : &lt_probel02_commands[data[0]], data, length);
}
