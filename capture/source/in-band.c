/* SPDX-License-Identifier: GPL-2.0-or-later
 * The sequences are those of IOCTL_SERIAL_LSRMST_INSERT, in Microsoft's ntddser.h. */
#include "capture/source/in-band.h"

#include "capture/os/tty.h"

/* The byte after the escape. */
enum {
    ESCAPE_ITSELF,    /* SERIAL_LSRMST_ESCAPE */
    STATUS_WITH_BYTE, /* SERIAL_LSRMST_LSR_DATA: the line status and the byte follow */
    STATUS_ALONE,     /* SERIAL_LSRMST_LSR_NODATA: the line status follows */
    MODEM_STATUS,     /* SERIAL_LSRMST_MST: the modem status follows */
};

/* Bits of a 16550's line status register. */
enum { OVERRUN = 0x02, PARITY_ERROR = 0x04, FRAMING_ERROR = 0x08, BREAK = 0x10 };

/* A BREAK is received as a 00. With any other byte, its flag only shows that something went wrong nearby. */
static LtMark mark_of(uint8_t line_status, uint8_t byte) {
    if (line_status & BREAK && !byte)
        return LT_MARK_BREAK;
    return line_status & (PARITY_ERROR | FRAMING_ERROR | BREAK) ? LT_MARK_ERROR : LT_MARK_NONE;
}

/* This and the next return whether the sequence goes on. */
static bool take_type(LtInBand *state, uint8_t type, LtChunk *chunk) {
    state->type = type;
    if (type != ESCAPE_ITSELF && type <= MODEM_STATUS)
        return true;
    lt_chunk_add(chunk, LT_TTY_IN_BAND_ESCAPE, LT_MARK_NONE);
    if (type != ESCAPE_ITSELF) /* no driver's sequence, so both bytes were on the line */
        lt_chunk_add(chunk, type, LT_MARK_NONE);
    return false;
}

static bool take_status(LtInBand *state, uint8_t status, LtChunk *chunk) {
    state->line_status = state->type == MODEM_STATUS ? 0 : status;
    if (state->type == STATUS_ALONE && status & BREAK)
        lt_chunk_add(chunk, 0, LT_MARK_BREAK);
    return state->type == STATUS_WITH_BYTE;
}

bool lt_in_band_decode(LtInBand *state, const uint8_t *raw, size_t length, LtChunk *chunk) {
    bool overrun = false;
    for (const uint8_t *byte = raw; byte < raw + length; byte++) {
        bool goes_on = false;
        if (state->held == 0) {
            goes_on = *byte == LT_TTY_IN_BAND_ESCAPE;
            if (!goes_on)
                lt_chunk_add(chunk, *byte, LT_MARK_NONE);
        } else if (state->held == 1) {
            goes_on = take_type(state, *byte, chunk);
        } else if (state->held == 2) {
            goes_on = take_status(state, *byte, chunk);
            overrun |= state->line_status & OVERRUN;
        } else {
            lt_chunk_add(chunk, *byte, mark_of(state->line_status, *byte));
        }
        state->held = goes_on ? state->held + 1 : 0;
    }
    return overrun;
}
