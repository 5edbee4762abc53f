/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol in words, for the Info column, the tree and expert items. */
#pragma once

#include "plugins/gvnative/element.h"

/* `request` is what the message answers, or NULL. */
void gv_describe_message(LtText *text, const LtUnit *unit, const GvMessage *message, const GvCommand *request);
void gv_describe_entry(LtText *text, const LtUnit *unit, const GvMessage *message, size_t entry);
void gv_describe_value(LtText *text, const LtUnit *unit, const GvMessage *message, const GvValue *value);
/* "CAM 1", or "source 4 (panel 5)". */
void gv_describe_id(LtText *text, const LtUnit *unit, GvNameSpace space, GvId id);
/* "CAM 1 → MON 2 on level 0". */
void gv_describe_route(LtText *text, const LtUnit *unit, const GvRoute *route);
/* "NAK 75: checksum error". `code` is -1 if there is none. */
void gv_describe_nak(LtText *text, int code);
