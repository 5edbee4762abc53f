/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows a packet's sightings: columns, tree, expert items and taps. */
#pragma once

#include "plugins/pil/fields.h"
#include "plugins/pil/words.h"

/* The first tap carries nothing, since a packet leads to its sightings. The second carries each file's PilFinding. */
#define PIL_TAP "pil"
extern int pil_tap, pil_export_tap;

/* Returns whether the first pass left anything for this packet. */
bool pil_show_packet(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);

/* The rest is shared by show.c and show-findings.c. */
typedef struct {
    const PilSighting *sighting;
    packet_info *pinfo;
    tvbuff_t *tvb;
    int offset, length;
    proto_item *item;
    proto_tree *root; /* for the LIF protocol */
    proto_tree *tree; /* NULL if nobody will look at the fields */
    LtText *info;     /* NULL if nobody will read it */
} PilView;

/* A number that is worked out, and not on the wire. */
proto_item *pil_add_number(const PilView *view, proto_tree *tree, int field, uint32_t value);
void pil_show_place(const PilView *view, PilPlace place);
void pil_show_findings(const PilView *view);

void pil_tcp_register(void);
void pil_tcp_handoff(void);
void pil_devices_register(void);
void pil_export_register(void);
