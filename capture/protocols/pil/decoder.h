/* SPDX-License-Identifier: GPL-2.0-or-later
 * Bytes to PIL frames, in either encoding. The recorder and TCP share this. */
#pragma once

#include "capture/protocols/pil/pil.h"
#include "capture/protocols/pil/pilbox.h"

/* Also the kind of a packet. Captures store these numbers: add to them, never renumber. */
typedef enum {
    LT_PIL_KIND_STRAY, /* bytes that belong to no frame: a fault */
    LT_PIL_KIND_FRAME,
    LT_PIL_KIND_HIGH,        /* a frame's first byte, whose second has not come yet */
    LT_PIL_KIND_UNDECODABLE, /* its high byte was not heard: no fault */
    LT_PIL_KIND_ACK,         /* this and the rest are the PIL-Box's */
    LT_PIL_KIND_BOX_COMMAND,
    LT_PIL_KIND_BOX_REPLY,
    LT_PIL_KIND_COUNT
} LtPilKind;

/* The hint of a frame, a box command or its reply is the frame, high byte first. */
#define LT_PIL_HINT_SIZE 2

static inline bool lt_pil_kind_has_hint(unsigned kind) {
    return kind == LT_PIL_KIND_FRAME || kind == LT_PIL_KIND_BOX_COMMAND || kind == LT_PIL_KIND_BOX_REPLY;
}

typedef struct {
    LtPilKind kind;
    uint16_t frame;
} LtPilElement;

/* Start from zeros but for the first two members. */
typedef struct {
    bool box;  /* the encoding of pilbox.h; otherwise a frame is two bytes, high first */
    LtTap tap; /* a box link that is heard on one side has high bytes that cannot be known */
    bool started[LT_LINE_COUNT];
    bool begun[LT_LINE_COUNT]; /* the line has sent a high byte, and not yet its low byte */
    uint8_t high[LT_LINE_COUNT];
    uint8_t shared_high; /* or 0 */
    uint16_t command;    /* that awaits its reply, or 0 */
    LtLine command_line;
} LtPilDecoder;

/* Takes the bytes of both lines in the order of the wire. */
LtPilElement lt_pil_decode(LtPilDecoder *decoder, LtLine line, uint8_t byte);
/* Bytes are missing here. */
void lt_pil_decoder_reset(LtPilDecoder *decoder);
