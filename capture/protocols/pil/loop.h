/* SPDX-License-Identifier: GPL-2.0-or-later
 * The state of one loop, and what each frame means in it. The recorder and the dissector both run this. */
#pragma once

#include "capture/protocols/pil/faults.h"
#include "capture/protocols/pil/laps.h"

#define LT_PIL_MAX_LISTENERS 32
#define LT_PIL_MAX_POLLED 32
#define LT_PIL_MAX_FINDINGS 4

/* Who is addressed. A copy may end at the last listener. */
typedef struct {
    const LtPilLoopNames *loop;
    LtPilAddress controller; /* LT_PIL_NOBODY for the system controller, which has no address */
    LtPilAddress talker;
    bool remote, lockout;
    uint16_t listener_count;
    LtPilAddress listeners[LT_PIL_MAX_LISTENERS];
} LtPilRoles;

/* Where data comes from, and what it is. */
typedef enum {
    LT_PIL_FROM_CONTROLLER,
    LT_PIL_FROM_NOWHERE, /* no controller has been heard: a talk-only loop, or a capture that starts in a transfer */
    LT_PIL_UNASKED,      /* from the talker, heard only after it has taken the request off the loop */
    LT_PIL_DATA,         /* this and the rest are in the order of SDA, SST, SDI and SAI */
    LT_PIL_STATUS,
    LT_PIL_DEVICE_ID,
    LT_PIL_ACCESSORY_ID,
} LtPilContent;

typedef enum {
    PIL_FOUND_DEVICES,    /* how many; `device` is the first simple address, or LT_PIL_NOBODY */
    PIL_FOUND_FUNCTIONS,  /* how many `device` has */
    PIL_FOUND_POLLED,     /* `device` answers a parallel poll on the bit `number` */
    PIL_FOUND_CONTROLLER, /* `device` has taken control */
    PIL_FOUND_DECLINED,   /* `device` has not */
    PIL_EVENT_KINDS
} LtPilEventKind;

/* Something that a frame shows of the devices, and that is no fault. */
typedef struct {
    LtPilEventKind kind;
    LtPilAddress device;
    uint16_t number;
} LtPilEvent;

/* What the latest element meant. */
typedef struct {
    LtPilElement element;
    LtPilStep step;   /* of a frame; of a box's reply, `repeat` and `tag` lead to its command */
    bool after_gap;   /* it is the first frame since some went missing */
    bool counts;      /* it is a frame, and its message is heard for the first time */
    bool readdressed; /* auto addressing found another number of devices, so an address may be another device's */
    uint8_t event_count, finding_count;
    LtPilEvent events[LT_PIL_MAX_POLLED];
    LtPilFinding findings[LT_PIL_MAX_FINDINGS];
} LtPilOutcome;

/* Auto addressing. */
typedef struct {
    uint16_t first, last; /* the AAD, AES or AMP on its way round, as first and last heard; or 0 */
    bool heard_twice;
    bool offered;                       /* at one point: an AAD has been heard since AAU */
    uint16_t risen;                     /* and the last of the run of them that began with AAD 1, or 0 */
    bool unconfigured;                  /* since AAU, no address has been offered */
    bool full;                          /* the last AAD came back as IAA */
    bool multiples_full;                /* the last AMP came back as IMP */
    bool has_primary, out_of_primaries; /* an AEP has been sent; and after it, the highest */
    unsigned found;                     /* by extended addressing so far */
    unsigned simple;                    /* by the last simple addressing */
    unsigned next_multiple, multiples_left;
    unsigned first_downstream; /* devices from this address on come after the first point */
} LtPilAddressing;

typedef struct {
    LtPilAddress device;
    uint16_t enable; /* its PPE */
} LtPilPollAssignment;

typedef enum { PIL_REQUESTS_UNKNOWN, PIL_REQUESTS_ENABLED, PIL_REQUESTS_ENDING, PIL_REQUESTS_DISABLED } LtPilRequests;

/* What the rules for devices depend on. */
typedef struct {
    LtPilRequests requests; /* asynchronous ones, which EAR enables */
    enum { PIL_NOT_INTERRUPTED, PIL_NRD_SENT, PIL_HELD_BYTE_SENT } interruption;
    uint8_t talker_point; /* where the last byte was first heard */
    bool no_talker;       /* UNT or IFC has been heard since the last TAD */
    bool listeners_known;
    unsigned unknown_poll_bits; /* that some device may have been given, unheard */
} LtPilRules;

/* It holds a pointer into itself, so it must not move. */
typedef struct {
    LtPilLoopNames names;
    LtPilLaps laps;
    LtPilRoles roles;
    bool in_transfer;
    LtPilContent content; /* of the transfer in progress, or else of the last */
    LtPilOutcome outcome;
    /* The rest is private. */
    LtTap tap;
    bool controlled;      /* a controller has been heard */
    bool cut;             /* frames are missing before the next */
    uint16_t primary;     /* the LAD or TAD that a secondary address would extend, or 0 */
    LtPilAddress offered; /* to whom the TCT on its way round offers control */
    bool offer_returned;
    bool box_is_asked; /* a command awaits the box's reply */
    uint32_t box_command_tag;
    bool asked[LT_PIL_ADDRESSES]; /* a request to the device has been heard, so data without one is not its own */
    LtPilAddressing addressing;
    LtPilRules rules;
    LtPilPollAssignment polled[LT_PIL_MAX_POLLED];
    size_t polled_count;
} LtPilLoop;

/* Names the points as the two ends of a serial link. */
void lt_pil_loop_init(LtPilLoop *loop, bool box, LtTap tap);
/* Each returns the loop's `outcome`. `tag` is the caller's name for the element. */
const LtPilOutcome *lt_pil_loop_take(LtPilLoop *loop, uint8_t point, LtPilElement element, uint32_t tag);
const LtPilOutcome *lt_pil_loop_take_packet(LtPilLoop *loop, const LtCarrier *carrier, uint32_t tag);
/* Frames are missing here. */
void lt_pil_loop_gap(LtPilLoop *loop);

/* judge.c */
LtJudgeNew lt_pil_judge_new;

/* Between loop.c, addressing.c and rules.c. */
void lt_pil_addressing_take(LtPilLoop *loop);
void lt_pil_rules_check(LtPilLoop *loop);
void lt_pil_rules_suspend(LtPilLoop *loop);
void lt_pil_add_event(LtPilLoop *loop, LtPilEventKind kind, LtPilAddress device, unsigned number);
void lt_pil_add_finding(LtPilLoop *loop, LtPilFaultKind fault, LtPilAddress device);
