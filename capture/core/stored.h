/* SPDX-License-Identifier: GPL-2.0-or-later
 * A packet as a capture stores it. docs/format.md gives the layout. */
#pragma once

#include "capture/core/packet.h"

#define LT_STORED_LINK_TYPE 252 /* Wireshark upper PDU */
#define LT_STORED_VERSION 1
#define LT_STORED_SNAP_LENGTH 262144 /* Wireshark's largest, and more than any stored packet takes */

/* The upper PDU tags that name the linetap dissector. Each stored packet starts with them. */
#define LT_STORED_TAGS_SIZE 16
extern const uint8_t lt_stored_tags[LT_STORED_TAGS_SIZE];

/* Offsets from the end of the tags. */
enum {
    LT_AT_VERSION = 0,
    LT_AT_PROTOCOL = 1,
    LT_AT_LINE = 2,
    LT_AT_KIND = 3,
    LT_AT_FLAGS = 4,
    LT_AT_TAP = 5,
    LT_AT_BITS = 6,
    LT_AT_PARITY = 7,
    LT_AT_BAUD = 8,
    LT_AT_LATENCY = 12,
    LT_AT_UNCERTAINTY = 16,
    LT_AT_RECORDING = 20,
    LT_AT_SEQUENCE = 22,
    LT_AT_LENGTH = 24,
    LT_AT_DATA = 26,
};

enum {
    LT_FLAG_TIMED = 0x01,
    LT_FLAG_RELAYED = 0x02,
    LT_FLAG_LINE_ERROR = 0x04,
    LT_FLAG_FAULTY = 0x08,
    LT_FLAG_UNREADABLE = 0x10,
    LT_FLAG_SWAPPED = 0x20,
    LT_FLAG_HALF_HEARD = 0x40,
};

/* In the number of a recording: it was made live, and not converted. */
#define LT_RECORDING_LIVE 0x8000

typedef struct {
    LtNoticeCode code;
    const uint8_t *text; /* not terminated, and not checked for UTF-8 */
    size_t length;
} LtStoredNotice;

/* A checked view of a stored packet. Its pointers lead into the bytes that were parsed. */
typedef struct {
    LtLink link;
    uint8_t later_protocol; /* or 0. Only a later release knows this number, so the packet is given as raw bytes */
    LtLine line;
    uint8_t kind;
    LtTime uncertainty;
    bool line_error, faulty, unreadable;
    uint16_t recording, sequence;
    const uint8_t *data;
    size_t length;
    const uint8_t *marks;    /* one for each byte, or NULL */
    const uint8_t *measures; /* see lt_stored_measure */
    const uint8_t *hint;
    size_t hint_length;
    const uint8_t *runs; /* see lt_stored_run */
    size_t run_count;
    uint16_t following; /* bytes after it in its last read, if they bear on when it ended. Otherwise 0 */
    LtStoredNotice notices[LT_PACKET_MAX_NOTICES];
    size_t notice_count;
} LtStored;

/* Neighbouring bytes of a packet that came from one read. If there are runs, they cover the data exactly. */
typedef struct {
    uint32_t serial; /* the low bits of the first byte's */
    size_t length;
    bool starts_read;
    LtTime read_time;
} LtRun;

/* The most that lt_stored_write writes for this packet. */
size_t lt_stored_size_limit(const LtPacket *packet);
/* Writes the tags and the packet, and returns their size. */
size_t lt_stored_write(const LtPacket *packet, uint8_t *out);
/* Parses what follows the tags. Returns NULL, or what is wrong with it. */
const char *lt_stored_parse(const uint8_t *bytes, size_t size, LtStored *stored);
LtRun lt_stored_run(const LtStored *stored, size_t index);
/* Of the byte at `index`. */
LtMeasure lt_stored_measure(const LtStored *stored, size_t index);

/* The sequence is also 0 after each 65,536 packets, but then more bytes have been read. */
static inline bool lt_stored_opens_recording(const LtStored *packet) {
    return packet->sequence == 0 && packet->run_count && lt_stored_run(packet, 0).serial <= UINT16_MAX;
}
