/* SPDX-License-Identifier: GPL-2.0-or-later
 * The start of the Info column, where a packet's faults stand so that a narrow window does not cut them off. */
#pragma once

#include "plugins/common/compat.h"

/* Adds "[text] " after the faults that lead Info, and before all else. */
void lt_info_lead(packet_info *pinfo, const char *text);
/* The same for a Warning or an Error. Anything less goes at the end, as " [text]". */
void lt_info_remark(packet_info *pinfo, bool fault, const char *text);
