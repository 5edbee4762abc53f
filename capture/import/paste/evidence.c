/* SPDX-License-Identifier: GPL-2.0-or-later
 * Weighs bytes with the signatures that the set-up diagnosis uses. */
#include "capture/import/paste/evidence.h"

#include "capture/recorder/diagnosis/fit.h"

#include <string.h>

/* The weakest checksum, or a well-formed message of a text protocol. */
#define LEAST_BITS 7
#define SHORTEST_MESSAGE 3

const LtProtocol *lt_evidence_protocol(const LtImportOptions *options) {
    LtLink link = lt_protocol_default_link(LT_PROTOCOL_RAW);
    lt_import_choose_link(options, &link, true, NULL);
    return lt_protocol(link.protocol);
}

bool lt_evidence_possible(const LtProtocol *protocol) {
    return protocol && (protocol->signature || protocol->grammar) && !(protocol->traits & LT_WIDE_SYMBOLS) &&
           !lt_signature_of(protocol)->bare_data;
}

LtEvidence lt_evidence_weigh(const LtProtocol *protocol, const uint8_t *bytes, size_t length) {
    LtEvidence best = {.length = MIN(length, LT_STRETCH_SIZE)};
    if (!length || !lt_evidence_possible(protocol))
        return best;
    LtStretchLine line;
    line.length = best.length;
    line.reads = 1;
    memcpy(line.values, bytes, line.length);
    memset(line.marks, LT_MARK_NONE, line.length);
    memset(line.echoes, false, line.length);
    memset(line.starts_read, false, line.length);
    line.starts_read[0] = true;
    for (line.line = LT_LINE_A; line.line < LT_LINE_COUNT && !lt_evidence_whole(&best); line.line++) {
        LtFit fit = lt_signature_fit(protocol, &line);
        /* The mere start of a message explains nothing: any text is the start of one of a text protocol. */
        if (!fit.bits && fit.checked)
            continue;
        if (fit.bits > best.bits || (fit.bits == best.bits && fit.explained > best.explained))
            best = (LtEvidence){best.length, fit.explained, fit.bits, fit.best_run >= LT_BEYOND_CHANCE};
    }
    return best;
}

bool lt_evidence_convinces(const LtEvidence *evidence) {
    return evidence->beyond_chance || (evidence->bits >= LEAST_BITS && evidence->explained >= SHORTEST_MESSAGE &&
                                       2 * evidence->explained >= evidence->length);
}
