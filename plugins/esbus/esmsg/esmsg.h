/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the supervisory dissector needs of the dissector for ESbus system service and common messages. Other carriers
 * find that by its name, "esmsg", and give it only pinfo's addresses and direction. */
#pragma once

#include "capture/core/read.h"
#include "plugins/common/compat.h"

#define ESMSG_NO_ADDRESS 0

typedef struct {
    uint32_t link_id;
    uint16_t address;    /* the select address of the tributary or group, or ESMSG_NO_ADDRESS if it is not known */
    bool from_tributary; /* else from the controller */
    bool damaged;        /* bad checksum or cut short: decoded, but it changes no state and raises nothing more */
    /* The last block for this address in this direction got NAK or no answer. If this one is the same, it counts
     * once. */
    bool after_nak;
    bool refused;       /* with `after_nak`: it was NAK and not silence, so that block had no effect */
    bool other_refused; /* the last block in the other direction got NAK */
    bool one_sided;     /* the other direction is not heard, so neither is a NAK */
    bool timed;         /* the packets' times are real, so delays are worth showing */
    const char *device; /* the sender's name in the health table; may be NULL */

    bool held_error; /* set by the dissector, on every pass: the block held ERROR, SYSTEM SERVICE ERROR or FAILURE */
} LtEsmsgContext;

void lt_esmsg_register(void);
void lt_esmsg_handoff(void);

/* `tvb` is a block's data, without STX, count and checksum. Appends the messages to Info, with no separator before the
 * first, and sets Protocol. Call it once a frame, on every pass, with or without a tree. Returns false, having done
 * nothing, if the user has switched the protocol off. */
bool lt_esmsg_dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, LtEsmsgContext *context);

/* Supervisory events. Call them on every pass: the first changes the state, and a reset feeds the statistics. */
void lt_esmsg_note_packet(packet_info *pinfo, uint32_t link_id, bool after_gap);                  /* each one */
void lt_esmsg_note_reset(packet_info *pinfo, uint32_t link_id, uint16_t tributary);               /* RST */
void lt_esmsg_note_group(packet_info *pinfo, uint32_t link_id, uint16_t tributary, uint8_t byte); /* GRP and its byte */

/* "ACME VT-1" if the tributary gave its EQUIPMENT TYPE in `frame` or before, else NULL. Printable ASCII, in file
 * scope. Ask after calling the dissector, so that the frame that gives the name reads the same on every pass. */
const char *lt_esmsg_equipment(uint32_t link_id, uint16_t tributary, uint32_t frame);

/* Has the addresses inside messages labelled with the user's names. `user_name` returns NULL if it has none. */
void lt_esmsg_set_namer(const char *(*user_name)(uint16_t address));
