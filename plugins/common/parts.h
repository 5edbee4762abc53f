/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows the parts of a message that has a layout. Each of these minds whether the tree and Info are wanted. */
#pragma once

#include "capture/core/layout.h"
#include "plugins/common/stream.h"

/* Where a message's bytes are in its PDU. */
typedef struct {
    const LtPdu *pdu;
    const uint8_t *first; /* the message's first byte */
    int offset;           /* of that in the PDU */
    int width;            /* of a byte in the PDU: 2 where it is spelt in hex */
} LtPlace;

extern const value_string lt_checksum_states[];

/* An unsigned field with the part's number. */
proto_item *lt_show_number(const LtPlace *place, int field, const LtPart *part);
/* A field of any type whose value is `value`: unsigned, signed or boolean. */
proto_item *lt_show_value(const LtPlace *place, int field, const LtPart *part, int64_t value);
proto_item *lt_show_real(const LtPlace *place, int field, const LtPart *part, double value);
/* A time code or a name, in a string field and in Info. A time code that is not BCD gets no field. */
void lt_show_text(const LtPlace *place, int field, const LtPart *part);
/* Bytes that are not understood, in a field and in Info. */
void lt_show_bytes(const LtPlace *place, int field, const LtPart *part);
/* `fields` are those of a checksum byte and of its status. */
void lt_show_checksum(const LtPlace *place, const int fields[2], const uint8_t *found, uint8_t expected);
