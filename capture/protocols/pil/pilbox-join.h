/* SPDX-License-Identifier: GPL-2.0-or-later
 * Joins a loop through a PIL-Box, as a silent device that passes each frame on. It does no I/O and has no clock.
 *
 * Each call returns what to write to the box, at once. Record the box's bytes as line B and the written ones as line
 * A, in the order of the calls, on a relayed pilbox link with two lines. */
#pragma once

#include "capture/protocols/pil/pilbox.h"

/* How long the box has to reply to a command. */
#define LT_PILBOX_JOIN_PATIENCE LT_SECOND

typedef enum {
    LT_PILBOX_JOINING,
    LT_PILBOX_JOINED,
    LT_PILBOX_LEAVING,
    LT_PILBOX_LEFT,   /* the box passes frames on by itself again, or did not reply in time: close the port */
    LT_PILBOX_ABSENT, /* no box replied: start again at another rate, or give up */
} LtPilboxJoinState;

typedef struct {
    LtPilboxJoinState state;
    LtTime deadline; /* while joining or leaving, call lt_pilbox_join_advance when this has passed */
    /* The rest is private. */
    uint16_t command;
    uint8_t high;
    bool acknowledges, after_high;
} LtPilboxJoin;

typedef struct {
    uint8_t bytes[3];
    size_t length; /* often 0 */
} LtPilboxOutput;

/* The rates that a box's jumpers can set, in the order to try them, and then 0. The framing is 8N1. */
extern const uint32_t lt_pilbox_rates[];

/* Call when the port is open at `baud` and its input is flushed, and again after it is reopened. */
LtPilboxOutput lt_pilbox_join_start(LtPilboxJoin *join, uint32_t baud, LtTime now);
/* Call for each byte from the box. */
LtPilboxOutput lt_pilbox_join_receive(LtPilboxJoin *join, uint8_t byte, LtTime now);
/* Harmless at any time. */
LtPilboxOutput lt_pilbox_join_advance(LtPilboxJoin *join, LtTime now);
/* Call before closing the port, and go on until the state is no longer LEAVING, or the user's loop stays open. */
LtPilboxOutput lt_pilbox_join_leave(LtPilboxJoin *join, LtTime now);
