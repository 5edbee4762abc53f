/* SPDX-License-Identifier: GPL-2.0-or-later
 * The list of all descriptors. */
#include "capture/protocols/registry.h"

const LtProtocol *const lt_protocols[] = {
#define LT_PROTOCOL(name, NAME, number) &lt_protocol_##name,
#include "capture/protocols/list.h"
    &lt_protocol_raw, &lt_protocol_auto, NULL};
