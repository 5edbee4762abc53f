/* SPDX-License-Identifier: GPL-2.0-or-later
 * Protocols that linetap does not decode, but is often given. */
#pragma once

#include "capture/core/protocol.h"

/* Each has only a title, line settings, a signature and perhaps the name of Wireshark's dissector for it.
 * The last has no title. */
extern const LtProtocol lt_undecoded[];

/* The one that has this rate to itself, or NULL. A driver's marks may hide its signature. */
const LtProtocol *lt_undecoded_by_rate(uint32_t baud);
