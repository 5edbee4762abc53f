/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tracks each PIL message round the loop, past the points where it is heard.
 *
 * A message passes each point at most once. So a frame at a point that the message in flight has not yet passed is
 * that message again, or what a device has put in its place, or damage. Any other frame is a new message. */
#pragma once

#include "capture/protocols/pil/decoder.h"

#define LT_PIL_MAX_POINTS 32
#define LT_PIL_NO_POINT 0xff
/* After this many losses in a row the loop is open, even at power-on, and more losses are not reported. */
#define LT_PIL_MAX_LOSSES 20
#define LT_PIL_MAX_LATE 4

typedef enum {
    LT_PIL_SOUND,
    LT_PIL_RETRIED, /* `was` did not return, as is usual while a loop powers on or wakes: no fault */
    LT_PIL_CLEARED, /* `was` is still out, and IFC is sent after it: no fault so far */
    LT_PIL_LOST,    /* `was` did not return */
    LT_PIL_CHANGED, /* `was` should have been passed on as it was */
    LT_PIL_NO_RFC,  /* after the command `was` */
} LtPilFault;

/* What one frame at one point is. */
typedef struct {
    bool repeat;   /* the message has been heard at another point */
    bool replaces; /* a new message, in place of one that had not passed this point */
    bool again;    /* a lost frame, sent once more */
    bool stale;    /* left over on the loop by asynchronous operation (5.4): it means nothing */
    bool known;    /* of a repeat: the message was heard from its sender on, and is undamaged */
    bool closes;   /* the last point that the message passes before it is back at its sender */
    LtPilFault fault;
    uint8_t point;
    /* Of a repeat, a replacement, a frame sent again or a fault: the frame that it is about, where that was heard, and
     * its tag. */
    uint16_t was;
    uint8_t from;
    uint32_t tag;
} LtPilStep;

typedef struct {
    bool live;
    bool known; /* it was heard from its sender on, and is not the tail of a lap that began before the capture */
    bool damaged;
    bool overtaken;        /* an RFC that IDY has passed, and may have destroyed (5.4) */
    bool asynchronous;     /* an IDY that was sent while another frame was out */
    uint16_t first, frame; /* as it was first and last heard */
    uint8_t born, at;      /* the points where that was */
    uint32_t passed;       /* a bit for each point */
    uint32_t tag;
    LtTime time; /* when it was last heard */
} LtPilFlight;

typedef struct {
    uint8_t controller_point; /* the first after the controller, or LT_PIL_NO_POINT */
    uint8_t losses;           /* since a frame last returned */
    bool controller_sure, carries_rfc;
    LtTime now; /* the caller sets it before each step, or leaves it 0 without times */
    /* The rest is private. */
    bool box, merged;
    uint8_t next[LT_PIL_MAX_POINTS];
    uint8_t turn;
    LtPilFlight main, held, identify, box_ready;
    LtPilFlight unready; /* a command that lacked RFC before the link was known to carry it */
    bool heard, has_returned, awaits_rfc;
    bool idle;           /* after EAR or LPD, when a frame need not return (5.4) */
    bool flushing;       /* the message in flight is IFC or its RFC */
    LtPilFlight cleared; /* the message that IFC was sent after, until it is heard again */
    /* Messages that their sender had a right not to wait for. They may still turn up, once for each copy sent. */
    LtPilFlight late[LT_PIL_MAX_LATE];
    uint8_t late_count;
    uint8_t missing_rfcs;
} LtPilLaps;

/* With two lines or merged ones, the points are LT_LINE_A and LT_LINE_B. */
void lt_pil_laps_init(LtPilLaps *laps, bool box, LtTap tap);
/* `tag` is the caller's name for this frame. On a merged link the frames take turns, and `point` is ignored. */
LtPilStep lt_pil_laps_step(LtPilLaps *laps, uint8_t point, uint16_t frame, uint32_t tag);
/* Whether a device that passes `was` on may make `frame` of it. */
bool lt_pil_passes_as(uint16_t was, uint16_t frame);
/* Whether `frame`, at a new point, would be the message in flight. */
bool lt_pil_laps_expects(const LtPilLaps *laps, uint16_t frame);
/* The message that has left its sender and is due back, or NULL. */
const LtPilFlight *lt_pil_laps_due(const LtPilLaps *laps);
/* Whether a capture that starts here could be misread, because frames are out or need not return. */
bool lt_pil_laps_are_busy(const LtPilLaps *laps);
/* A point is new, or has a new connection: the order of the points is learned afresh. */
void lt_pil_laps_rewired(LtPilLaps *laps);
void lt_pil_laps_box_command(LtPilLaps *laps, LtLine line, uint16_t command);
/* Frames are missing here. */
void lt_pil_laps_gap(LtPilLaps *laps);
