/* SPDX-License-Identifier: GPL-2.0-or-later
 * Bytes that were copied from a network packet, with its headers. */
#pragma once

#include "capture/core/protocol.h"
#include "capture/import/format.h"

typedef struct {
    size_t start, end; /* of what TCP or UDP carries */
    size_t missing;    /* after `end`, by the length that IP gives */
    LtLine line;       /* B is from the protocol's port, or else from the lower one */
} LtHeaders;

/* Whether the bytes are a TCP or UDP packet. `protocol` may be NULL. */
bool lt_headers_find(const uint8_t *bytes, size_t length, const LtProtocol *protocol, LtHeaders *headers);
/* The same, and tells the user. */
bool lt_headers_leave_out(LtLog *log, const GByteArray *bytes, LtHeaders *headers);
/* Adds what the packet carries as a read, and marks what is missing. */
void lt_headers_add(LtLog *log, const uint8_t *bytes, const LtHeaders *headers, LtTime time);
