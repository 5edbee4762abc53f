/* SPDX-License-Identifier: GPL-2.0-or-later
 * Protocols that linetap does not decode, but is often given. */
#pragma once

#include "capture/core/protocol.h"

/* Each has only a title, line settings and a signature. The last has no title. */
extern const LtProtocol lt_undecoded[];
