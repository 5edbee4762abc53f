/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds Modbus RTU frames among raw bytes. Only idle gaps delimit them on the wire, and adapters destroy those. */
#pragma once

#include "capture/core/packet.h"

/* The length of the frame that the bytes start with, if its function allows that length and its CRC is good, or 0. */
size_t lt_rtu_frame(const LtByte *bytes, size_t length);
/* Whether more bytes could make these a frame. */
bool lt_rtu_is_unfinished(const LtByte *bytes, size_t length);

/* What a request and its response have in common: the address and the function. */
static inline unsigned lt_rtu_subject(const LtByte *frame) {
    return (unsigned)frame[0].value << 7 | (frame[1].value & 0x7fU);
}
