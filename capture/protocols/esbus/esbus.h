/* SPDX-License-Identifier: GPL-2.0-or-later
 * ESbus supervisory level (EBU Tech 3245 chapter 3, SMPTE RP 113): what the framer tells the dissector.
 *
 * The framer follows the bus. It decides who sent a packet and for whom, the state of the bus, which request a packet
 * answers, and everything that needs the reads: misses, late answers, gaps, and which NULs are BREAKs. All that is in
 * the hint, so a packet can be read alone.
 *
 * The dissector judges what one packet and its hint show: a bad checksum, NAK, RST, a reserved character, an answer
 * of the wrong kind or from a group, a poll of a group, an address sent to idle tributaries (see `state`), and no
 * BREAK after a time-out (a certain miss on a packet that is not a BREAK). It also makes the links between packets. */
#pragma once

#include "capture/protocols/registry.h"

#include <stddef.h>

typedef enum {
    LT_ESBUS_GRP = 0x01,
    LT_ESBUS_STX = 0x02,
    LT_ESBUS_ESC = 0x03,
    LT_ESBUS_ACK = 0x04,
    LT_ESBUS_NAK = 0x05,
    LT_ESBUS_BSY = 0x06,
    LT_ESBUS_RST = 0x07,
    LT_ESBUS_SVC = 0x08,
    LT_ESBUS_TEN = 0x09,
} LtEsbusCharacter;

#define LT_ESBUS_BAUD 38400
#define LT_ESBUS_TIMEOUT_WORDS 6
#define LT_ESBUS_BREAK_BITS 22 /* 20 of SPACE and 2 of MARK */
#define LT_ESBUS_ALL_CALL 0x8080
#define LT_ESBUS_FIRST_TRIBUTARY 0x8280
#define LT_ESBUS_MAX_DATA 256
#define LT_ESBUS_BLOCK_OVERHEAD 3 /* STX, the count and the checksum */
#define LT_ESBUS_MAX_BLOCK (LT_ESBUS_MAX_DATA + LT_ESBUS_BLOCK_OVERHEAD)

static inline bool lt_esbus_is_address_byte(uint8_t byte) {
    return byte >= 0x80;
}

static inline uint16_t lt_esbus_address(uint8_t high, uint8_t low) {
    return (uint16_t)(high << 8 | low);
}

static inline bool lt_esbus_is_poll(uint16_t address) {
    return address & 1;
}

static inline uint16_t lt_esbus_select_address(uint16_t address) {
    return address & 0xfffe;
}

/* Numbers the select addresses. The top bit of each of their bytes is 1, and the last bit is 0. */
#define LT_ESBUS_ADDRESS_COUNT (1 << 13)
static inline size_t lt_esbus_address_index(uint16_t address) {
    return (address >> 2 & 0x1fc0U) | (address >> 1 & 0x3fU);
}

static inline bool lt_esbus_is_group(uint16_t address) {
    return address >= LT_ESBUS_ALL_CALL && address < LT_ESBUS_FIRST_TRIBUTARY;
}

/* 0 for all-call, otherwise 1 to 127. */
static inline unsigned lt_esbus_group_number(uint16_t address) {
    return (address >> 2 & 0x40) | (address >> 1 & 0x3f);
}

/* Whether a tributary may answer a poll with this. */
static inline bool lt_esbus_is_status(uint8_t byte) {
    return byte >= LT_ESBUS_ACK && byte <= LT_ESBUS_SVC;
}

/* How many data bytes a block's count stands for. */
static inline size_t lt_esbus_data_length(uint8_t count) {
    return count ? count : LT_ESBUS_MAX_DATA;
}

/* The checksum that should follow `bytes`, which are the count and the data. */
uint8_t lt_esbus_checksum(const uint8_t *bytes, size_t length);

/* The kind of a packet. Captures store the numbers of the enums below: add to them, never renumber. */
typedef enum {
    LT_ESBUS_STRAY,        /* bytes that make no element: a fault. With `cut_short`, half an address */
    LT_ESBUS_BREAK,        /* 00 */
    LT_ESBUS_ADDRESS,      /* two bytes */
    LT_ESBUS_CHARACTER,    /* one byte below 80, which may be a reserved one */
    LT_ESBUS_GROUP_ASSIGN, /* GRP and its byte; GRP alone with `cut_short` or `unfinished` */
    LT_ESBUS_BLOCK,        /* STX, count, data and checksum; any start of that with `cut_short` or `unfinished` */
    LT_ESBUS_BARE_BLOCK,   /* answers TEN with ESC or nothing for STX, as a TEN-XL does. Whole, with a good checksum */
    LT_ESBUS_ESCAPED,      /* non-standard bytes in ESC mode */
    LT_ESBUS_FRAGMENT,     /* part of an element whose rest lies outside the capture: no fault */
    LT_ESBUS_SUMMARY,      /* folded poll cycles. It has no bytes, and folding lays out its hint */
    LT_ESBUS_KIND_COUNT
} LtEsbusKind;

/* Where the count is in a whole LT_ESBUS_BARE_BLOCK: 1 after ESC, or 0. */
static inline size_t lt_esbus_bare_count_offset(const uint8_t *bytes, size_t length) {
    return length > 1 && bytes[0] == LT_ESBUS_ESC && lt_esbus_data_length(bytes[1]) + LT_ESBUS_BLOCK_OVERHEAD == length;
}

typedef enum {
    LT_ESBUS_STATE_UNKNOWN, /* joined mid-traffic, after damage, or line A is not heard: nothing is out of place */
    LT_ESBUS_STATE_IDLE,    /* the selected tributary has refused a block, so all wait for BREAK */
    LT_ESBUS_STATE_ACTIVE,
    LT_ESBUS_STATE_POLL,
    LT_ESBUS_STATE_SELECT,
    LT_ESBUS_STATE_GROUP_SELECT,
    LT_ESBUS_STATE_ESCAPE,
    LT_ESBUS_STATE_COUNT
} LtEsbusState;

/* An element that calls for an answer. */
typedef enum {
    LT_ESBUS_REQUEST_NONE,
    LT_ESBUS_REQUEST_POLL,            /* a status */
    LT_ESBUS_REQUEST_BLOCK,           /* ACK or NAK */
    LT_ESBUS_REQUEST_GROUP_BLOCK,     /* silence or NAK; also any other request made of a group */
    LT_ESBUS_REQUEST_GROUP_ASSIGN,    /* ACK */
    LT_ESBUS_REQUEST_ESC,             /* ACK */
    LT_ESBUS_REQUEST_TEN,             /* a block */
    LT_ESBUS_REQUEST_TRIBUTARY_BLOCK, /* the controller's ACK or NAK */
    LT_ESBUS_REQUEST_COUNT
} LtEsbusRequest;

typedef enum {
    LT_ESBUS_MISS_NONE,
    LT_ESBUS_MISS_DOUBTFUL, /* `missed` is the likeliest, but the reads cannot decide: accuse nobody */
    LT_ESBUS_MISS_CERTAIN,
} LtEsbusMiss;

#define LT_ESBUS_MAX_CANDIDATES 8

typedef struct {
    /* The state that the packet found the bus in. Until a BREAK has been seen the link may be dropping them, so an
     * address that would need one finds UNKNOWN. An address that finds IDLE, SELECT or GROUP_SELECT, and is not the
     * `tributary` in force (see `reselects`), is sent to idle tributaries. A poll of the selected tributary leaves
     * the others idle, so their addresses find IDLE. */
    LtEsbusState state;
    /* The select address of the tributary or group that the packet is from or for. 0 on a BREAK, or if not known. */
    uint16_t tributary;
    bool from_tributary; /* otherwise from the controller. This holds on a merged line too */
    bool reselects;      /* an address of the tributary or group that is already selected */

    /* What this packet answers, rightly or wrongly. That request is the packet just before it, but for events, and
     * for a `late` answer, where it is the last request to `tributary`. NONE from a tributary means that nobody asked,
     * unless the state is UNKNOWN or ESCAPE. */
    LtEsbusRequest answers;
    bool doubtful; /* the answer may be from one of the `candidates` instead, or the pairing is unsure */
    bool late;     /* the answer began over six words after its request, over the whole uncertainty */

    /* This packet of the controller ends a wait that got no answer. Never set where one side is not heard. */
    LtEsbusMiss miss;
    LtEsbusRequest missed_request;
    uint16_t missed; /* a select address */
    bool scans;      /* the miss is part of a scan: the controller tried several absent addresses, and gave each up */

    /* Who else it may have been, likeliest first, for a doubtful miss or answer. There may be none. */
    uint16_t candidates[LT_ESBUS_MAX_CANDIDATES];
    size_t candidate_count;

    bool gap;        /* there is certainly a pause of over six words inside the packet */
    bool cut_short;  /* the sender stopped before the end of the element: a fault */
    bool unfinished; /* the capture stopped before the end of the element: no fault */
} LtEsbusHint;

#define LT_ESBUS_MAX_HINT (8 + 2 * LT_ESBUS_MAX_CANDIDATES)

/* Returns the size: 4 bytes for a packet with no miss and no candidates. Equal hints give equal bytes. */
size_t lt_esbus_hint_encode(const LtEsbusHint *hint, uint8_t out[LT_ESBUS_MAX_HINT]);
/* Any bytes give a hint whose enums and count are in range. What is absent or out of range reads as 0. */
LtEsbusHint lt_esbus_hint_decode(const uint8_t *bytes, size_t length);

LtFramerNew lt_esbus_framer_new;
