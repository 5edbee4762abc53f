/* SPDX-License-Identifier: GPL-2.0-or-later
 * How far a protocol's grammar and checksums bear out a reading. */
#pragma once

#include "capture/core/protocol.h"
#include "capture/import/format.h"

typedef struct {
    size_t length, explained; /* of the first LT_STRETCH_SIZE bytes */
    unsigned bits;
    bool beyond_chance;
} LtEvidence;

/* The protocol that the user named, or raw. */
const LtProtocol *lt_evidence_protocol(const LtImportOptions *options);
/* Whether the protocol can bear anything out. */
bool lt_evidence_possible(const LtProtocol *protocol);
/* `protocol` may be NULL, or one that cannot. */
LtEvidence lt_evidence_weigh(const LtProtocol *protocol, const uint8_t *bytes, size_t length);
/* Whether the bytes are mostly messages, or hold one that chance would not give. */
bool lt_evidence_convinces(const LtEvidence *evidence);

static inline bool lt_evidence_whole(const LtEvidence *evidence) {
    return evidence->length && evidence->explained == evidence->length;
}
