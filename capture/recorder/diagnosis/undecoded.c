/* SPDX-License-Identifier: GPL-2.0-or-later
 * Protocols that linetap does not decode, but is often given. */
#include "capture/recorder/diagnosis/undecoded.h"

#include "capture/core/rtu.h"

#define RTU_LONGEST 256
#define NMEA_LONGEST 82
#define DMX_FEWEST_SLOTS 24
#define DMX_BAUD 250000

static LtMatch match_modbus(const LtStretchLine *line, size_t at) {
    LtByte frame[RTU_LONGEST];
    size_t length = MIN(line->length - at, RTU_LONGEST);
    /* Most bytes are no function's code, which the first few show. */
    for (size_t i = 0; i < length; i++) {
        frame[i].value = line->values[at + i];
        if (i == 4 && !lt_rtu_is_unfinished(frame, i + 1) && !lt_rtu_frame(frame, i + 1))
            return LT_NO_MATCH;
    }
    size_t found = lt_rtu_frame(frame, length);
    return (LtMatch){found, found ? 20 : 0, .cut_off = !found && at && lt_rtu_is_unfinished(frame, length)};
}

/* $ or !, the fields, * and their exclusive OR in hex, CR and LF. */
static LtMatch match_nmea(const LtStretchLine *line, size_t at) {
    if (line->values[at] != '$' && line->values[at] != '!')
        return LT_NO_MATCH;
    size_t star = at + 1;
    unsigned sum = 0;
    for (; star < MIN(line->length, at + NMEA_LONGEST) && line->values[star] != '*'; star++)
        sum ^= line->values[star];
    char tail[sizeof "*00\r\n"];
    size_t length = (size_t)g_snprintf(tail, sizeof tail, "*%02X\r\n", sum);
    if (star + length > line->length)
        return (LtMatch){.cut_off = at > 0};
    return memcmp(line->values + star, tail, length) ? LT_NO_MATCH : (LtMatch){star + length - at, .bits = 40};
}

/* BREAK, the start code 00, and many levels. A receiver that is too fast gives BREAKs too, but no such run. */
static LtMatch match_dmx(const LtStretchLine *line, size_t at) {
    if (!lt_stretch_is_break(line, at) || lt_stretch_byte(line, at + 1) != 0)
        return LT_NO_MATCH;
    size_t end = at + 1;
    while (end < line->length && line->marks[end] == LT_MARK_NONE)
        end++;
    bool whole = end - at >= 2 + DMX_FEWEST_SLOTS && (end == line->length || lt_stretch_is_break(line, end));
    return whole ? (LtMatch){end - at, .bits = 24} : LT_NO_MATCH;
}

static const LtSignature modbus = {match_modbus, .proof = 40}, nmea = {match_nmea, .proof = 40},
                         dmx = {match_dmx, .proof = 48};

const LtProtocol lt_undecoded[] = {
    {.title = "Modbus RTU", .name = "mbrtu", .serial = {19200, 8, 'E', 1}, .signature = &modbus},
    {.title = "NMEA 0183", .serial = {4800, 8, 'N', 1}, .signature = &nmea},
    {.title = "DMX512", .serial = {DMX_BAUD, 8, 'N', 2}, .signature = &dmx},
    {0},
};

const LtProtocol *lt_undecoded_by_rate(uint32_t baud) {
    const LtProtocol *row = lt_undecoded;
    while (row->title && row->signature != &dmx)
        row++;
    return baud == DMX_BAUD ? row : NULL;
}
