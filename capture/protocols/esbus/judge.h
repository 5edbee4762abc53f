/* SPDX-License-Identifier: GPL-2.0-or-later
 * ESbus's judge: pairs answers with requests, and finds the faults of the supervisory level. The recorder and the
 * dissector both run it. */
#pragma once

#include "capture/protocols/esbus/causes.h"

#define ESBUS_CONTROLLER "Controller"

typedef enum { ESBUS_BLOCK_TAKEN, ESBUS_BLOCK_UNANSWERED, ESBUS_BLOCK_REFUSED } LtEsbusBlockFate;

/* What earlier and later packets say about one. Packet numbers are 0 for none. */
typedef struct {
    LtTime interval; /* a poll's poll interval, an answer's response time, or LT_NO_TIME */
    uint32_t uncertainty_us;
    uint32_t request;    /* that this packet answers */
    uint32_t response;   /* that answers this packet */
    uint32_t unanswered; /* whose wait this packet ends */
    uint32_t timeout;    /* that ends the wait for an answer to this packet */
    LtEsbusCause cause;
    uint8_t assignment; /* the byte after GRP, if `assigns` */
    uint8_t last_block; /* the LtEsbusBlockFate of the last block in this direction */
    bool assigns : 1;   /* a group assignment takes effect here */
    bool answers_block : 1, answers_damaged : 1;
    bool other_refused : 1;     /* the last block in the other direction got NAK */
    bool lone_device : 1;       /* the group address has shown itself to be one device's */
    bool shows_lone_device : 1; /* for the first time, in this packet */
    bool calls_for_answer : 1;
    bool opens_link : 1;
} LtEsbusLinks;

typedef struct {
    size_t count_at;
    size_t data_length; /* as much of it as is there */
    bool whole, good;
} LtEsbusBlock;

/* A packet as the judge reads it. */
typedef struct {
    const LtCarrier *carrier;
    const uint8_t *data;
    LtEsbusElement element; /* its length suits its kind */
    LtEsbusBlock block;
    LtEsbusLinks links;
} LtEsbusReading;

static inline bool lt_esbus_is_block(const LtEsbusReading *reading) {
    return reading->element.kind == LT_ESBUS_BLOCK || reading->element.kind == LT_ESBUS_BARE_BLOCK;
}

static inline bool lt_esbus_is_reset(const LtEsbusReading *reading) {
    return lt_element_character(&reading->element) == LT_ESBUS_RST && lt_element_is_status(&reading->element);
}

static inline bool lt_esbus_is_one_sided(const LtEsbusReading *reading) {
    return reading->carrier->packet->link.tap == LT_TAP_ONE_SIDE;
}

/* follow.c */
/* What the packet says alone, with no links. */
LtEsbusReading lt_esbus_read(const LtCarrier *carrier);
/* What is open on each link of a capture. It holds one small record for each address that a link uses. */
typedef struct LtEsbusExchanges LtEsbusExchanges;
LtEsbusExchanges *lt_esbus_exchanges_new(void);
void lt_esbus_exchanges_free(LtEsbusExchanges *exchanges);
/* Each packet is given once, in order, to one of these two. The links that come back are those to earlier packets. */
LtEsbusLinks lt_esbus_pair(LtEsbusExchanges *exchanges, const LtEsbusReading *reading);
void lt_esbus_pair_summary(LtEsbusExchanges *exchanges, const LtCarrier *carrier, const LtSummary *summary);

/* faults.c */
typedef enum {
    ESBUS_NO_FAULT,
    ESBUS_NO_ANSWER,
    ESBUS_DOUBTFUL_MISS,
    ESBUS_DOUBTFUL_ANSWER,
    ESBUS_LATE_ANSWER,
    ESBUS_WRONG_ANSWER,
    ESBUS_UNASKED,
    ESBUS_NO_BREAK,
    ESBUS_UNACKNOWLEDGED,
    ESBUS_BAD_CHECKSUM,
    ESBUS_CUT_SHORT,
    ESBUS_GAP,
    ESBUS_STRAY,
    ESBUS_RESERVED,
    ESBUS_GROUP_ANSWER,
    ESBUS_GROUP_POLL,
    ESBUS_IDLE_ADDRESS,
    ESBUS_MISPLACED,
    ESBUS_REFUSAL,
    ESBUS_RESET,
    ESBUS_LONE_DEVICE,
    ESBUS_BARE_BLOCK,
    ESBUS_BAD_SUMMARY,
    ESBUS_SHARED_ADDRESS,
    ESBUS_SCAN,
    ESBUS_LOW_RATE,
    ESBUS_SHORT_BREAK,
    ESBUS_LONG_BREAK,
    ESBUS_SHORT_MARK,
    ESBUS_FAULT_COUNT
} LtEsbusFault;

extern const LtFault lt_esbus_faults[ESBUS_FAULT_COUNT];

typedef enum { ESBUS_BLAME_NOBODY, ESBUS_BLAME_CONTROLLER, ESBUS_BLAME_TRIBUTARY } LtEsbusBlame;

typedef struct {
    LtEsbusFault fault;
    LtEsbusBlame blame;
    uint16_t address;  /* of the tributary that is blamed, or the likeliest in a doubt. 0 if it is not known */
    const char *text;  /* for ESBUS_NO_ANSWER and ESBUS_SCAN, what follows the tributary's name */
    uint64_t times;    /* in a summary, how many of the fault it stands for; otherwise 0 */
    bool in_error;     /* the packet counts among its tributary's errors */
    const char *cause; /* the value of linetap.cause, or NULL */
} LtEsbusFinding;

/* Takes findings, whose texts do not outlive the call. Implementations embed this first. */
typedef struct LtEsbusFindings LtEsbusFindings;
struct LtEsbusFindings {
    void (*put)(LtEsbusFindings *self, const LtEsbusFinding *finding);
};

/* The reading must have its links. */
void lt_esbus_find_faults(const LtEsbusReading *reading, LtEsbusFindings *out);
void lt_esbus_find_tally_faults(const LtTally *tally, LtEsbusFindings *out);

/* judge.c */
/* Enough for "Group address 8080". */
#define LT_ESBUS_DEVICE_SIZE 20
/* Writes "Tributary 8280" and returns `text`. */
const char *lt_esbus_name_device(uint16_t address, char text[LT_ESBUS_DEVICE_SIZE]);
LtJudgeNew lt_esbus_judge_new;
