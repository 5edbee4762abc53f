/* SPDX-License-Identifier: GPL-2.0-or-later
 * Calls a dissector that is not ours, such as IP for a SLIP frame. */
#pragma once

#include "plugins/common/compat.h"

/* Returns whether it took the bytes. If they are too few or malformed, Wireshark says so under that protocol's name,
 * and the caller still goes on to add its own findings. */
bool lt_call_foreign(dissector_handle_t handle, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);
