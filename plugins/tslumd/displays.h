/* SPDX-License-Identifier: GPL-2.0-or-later
 * What each display of TSL UMD shows: its changes, and the table of them all. */
#pragma once

#include "capture/protocols/tslumd/tslumd.h"
#include "plugins/common/stream.h"

extern const value_string lt_tsl_colours[];

void lt_tsl_displays_register(void);
/* Call once for each message, before the next function. */
void lt_tsl_follow(const LtPdu *pdu, const LtTslMessage *message);
/* Whether the display had shown something else. */
bool lt_tsl_changed(const LtPdu *pdu, const LtTslDisplay *display);

void lt_tsl_say_label(LtText *text, const LtTslMessage *message, const LtTslDisplay *display);
/* Appends "tally 1, left red, text green", or "off". */
void lt_tsl_say_lamps(LtText *text, const LtTslDisplay *display);
