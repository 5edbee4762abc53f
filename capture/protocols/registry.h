/* SPDX-License-Identifier: GPL-2.0-or-later
 * Each protocol's number and descriptor by name, for its own folders and for tests. */
#pragma once

#include "capture/core/protocol.h"

enum {
#define LT_PROTOCOL(name, NAME, number) LT_PROTOCOL_##NAME = (number),
#include "capture/protocols/list.h"
#undef LT_PROTOCOL
};

#define LT_PROTOCOL(name, NAME, number) extern const LtProtocol lt_protocol_##name;
#include "capture/protocols/list.h" // NOLINT(readability-duplicate-include)
#undef LT_PROTOCOL
