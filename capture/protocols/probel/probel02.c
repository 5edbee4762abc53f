/* SPDX-License-Identifier: GPL-2.0-or-later
 * The grammar of SW-P-02 and 02x. The command gives the length, and a start byte ends whatever came before it. */
#include "capture/protocols/probel/probel02.h"

enum { HIGH_BIT = 0x80 };

uint8_t lt_probel02_checksum(const uint8_t *data, size_t length) {
    return (uint8_t)-lt_probel_sum(data, length) & 0x7F;
}

size_t lt_probel02_unescape(const uint8_t *body, size_t length, uint8_t *out) {
    size_t size = 0;
    for (size_t i = 0; i < length; i++) {
        if (body[i] != LT_PROBEL02_ESCAPE)
            out[size++] = body[i];
        else if (size > 0)
            out[size - 1] |= HIGH_BIT;
    }
    return size;
}

bool lt_probel02_has_high_bit(const uint8_t *bytes, size_t length) {
    bool extended = bytes[0] == LT_PROBEL02_START_EXTENDED;
    for (size_t i = 1; i < length; i++) {
        if (bytes[i] < HIGH_BIT)
            continue;
        bool escape = extended && i > 2 && bytes[i] == LT_PROBEL02_ESCAPE && bytes[i - 1] < HIGH_BIT;
        if (!escape)
            return true;
    }
    return false;
}

static bool starts(uint8_t byte) {
    return byte >= LT_PROBEL02_START_EXTENDED;
}

static LtCut whole(LtProbelKind kind, const uint8_t *bytes, size_t length, uint8_t checksum) {
    bool sound = checksum == bytes[length - 1] && !lt_probel02_has_high_bit(bytes, length);
    bool refusal = kind == LT_PROBEL_MESSAGE && lt_probel02_commands[bytes[1]].topic == LT_PROBEL_REFUSAL;
    return (LtCut){.length = length, .kind = kind, .sound = sound, .faulty = !sound || refusal};
}

static LtCut whole_message(const uint8_t *bytes, size_t length) {
    return whole(LT_PROBEL_MESSAGE, bytes, length, lt_probel02_checksum(bytes + 1, length - 2));
}

/* These two see the bytes before the next start byte, and give length 0 if the message does not end among them. */
static LtCut cut_extended(const uint8_t *bytes, size_t length) {
    size_t count = 0;
    for (size_t i = 2; i < length; i++) {
        if (bytes[i] != LT_PROBEL02_ESCAPE && count++ == bytes[1]) {
            uint8_t body[LT_PROBEL_LONGEST];
            size_t size = lt_probel02_unescape(bytes + 2, i - 2, body);
            return whole(LT_PROBEL_EXTENDED, bytes, i + 1, lt_probel02_checksum(body, size));
        }
    }
    return (LtCut){0};
}

static LtCut cut_by_layout(const LtProbelCommand *command, const uint8_t *bytes, size_t length) {
    size_t end = command->layout->size + (size_t)LT_PROBEL02_OVERHEAD;
    if (end > length)
        return (LtCut){0};
    if (command->traits & LT_PROBEL_OPEN) {
        /* Waiting for a start byte would hold these back until the next message, which may be minutes away. */
        for (unsigned sum = lt_probel_sum(bytes + 1, end - 2); end <= length; end++) {
            sum += bytes[end - 1];
            if (sum % HIGH_BIT == 0)
                break;
        }
    } else if (command->layout->list != LT_PROBEL_NO_LIST) {
        LtProbelMessage message;
        lt_probel_read(&message, command, bytes + 1, end - 2);
        end = message.expected + LT_PROBEL02_OVERHEAD;
    }
    return end <= length ? whole_message(bytes, end) : (LtCut){0};
}

/* What the bytes are if nothing more belongs to them. */
static LtProbelKind kind_if_ended(const uint8_t *bytes, size_t length) {
    if (!starts(bytes[0]))
        return LT_PROBEL_STRAY;
    if (bytes[0] == LT_PROBEL02_START_EXTENDED || length < LT_PROBEL02_OVERHEAD)
        return LT_PROBEL_CUT_SHORT;
    const LtProbelCommand *command = &lt_probel02_commands[bytes[1]];
    return !command->layout || command->traits & LT_PROBEL_OPEN ? LT_PROBEL_MESSAGE : LT_PROBEL_CUT_SHORT;
}

static LtCut cut(const LtSpan *span) {
    const uint8_t *bytes = span->bytes;
    size_t length = MIN(span->length, LT_PROBEL_LONGEST);
    if (length == 0)
        return (LtCut){0};
    size_t run = 1;
    while (run < length && !starts(bytes[run]))
        run++;

    LtCut found = {0};
    if (bytes[0] == LT_PROBEL02_START_EXTENDED)
        found = cut_extended(bytes, run);
    else if (bytes[0] == LT_PROBEL02_START && run > 1 && lt_probel02_commands[bytes[1]].layout)
        found = cut_by_layout(&lt_probel02_commands[bytes[1]], bytes, run);
    if (found.length > 0)
        return found;

    LtProbelKind kind = kind_if_ended(bytes, run);
    LtCut rest = run < length ? (LtCut){.length = run, .kind = kind, .faulty = true}
                              : lt_probel_cut_rest(kind, length, span->final);
    if (rest.length > 0 && kind == LT_PROBEL_MESSAGE)
        found = whole_message(bytes, run);
    return found.sound ? found : rest;
}

static void digest(const LtElement *element, void *gist) {
    if (element->kind != LT_PROBEL_MESSAGE || element->length < LT_PROBEL02_OVERHEAD)
        return;
    LtProbelMessage message;
    lt_probel02_read(&message, element->bytes + 1, element->length - 2);
    *(LtProbelGist *)gist = lt_probel_gist(&message);
}

const LtGrammar lt_probel02_grammar = {.cut = cut,
                                       .digest = digest,
                                       .answers = lt_probel_answers,
                                       .gist_size = sizeof(LtProbelGist),
                                       .longest = LT_PROBEL_LONGEST};
