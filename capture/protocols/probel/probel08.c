/* SPDX-License-Identifier: GPL-2.0-or-later
 * The grammar of SW-P-08: frames, and the ACKs and NAKs that may fall between them or inside one. */
#include "capture/protocols/probel/probel08.h"

enum { DLE = LT_PROBEL08_DLE, STX = LT_PROBEL08_STX, ETX = LT_PROBEL08_ETX, PAIR = 2 };

static bool pair_at(const uint8_t *bytes, size_t length, size_t at, uint8_t second) {
    return at + 1 < length && bytes[at] == DLE && bytes[at + 1] == second;
}

static bool handshake_at(const uint8_t *bytes, size_t length, size_t at) {
    return pair_at(bytes, length, at, LT_PROBEL08_ACK) || pair_at(bytes, length, at, LT_PROBEL08_NAK);
}

void lt_probel08_unwrap(LtProbel08Content *content, const uint8_t *bytes, size_t length) {
    length = MIN(length, LT_PROBEL_LONGEST);
    content->opened = pair_at(bytes, length, 0, STX);
    content->closed = content->lone_dle = false;
    size_t size = 0;
    unsigned sum = 0;
    for (size_t i = content->opened ? PAIR : 0; i < length; i++) {
        if (bytes[i] == DLE && i + 1 < length) {
            content->closed = bytes[i + 1] == ETX && i + PAIR == length;
            if (content->closed)
                break;
            if (bytes[i + 1] == DLE)
                i++;
            else
                content->lone_dle = true;
        }
        content->bytes[size++] = bytes[i];
        sum += bytes[i];
    }
    /* An undoubled checksum of 10 pairs up with the DLE of the frame's end, and leaves the ETX as data. */
    content->bare_checksum = content->opened && !content->closed && size > LT_PROBEL08_TRAILER &&
                             content->bytes[size - 1] == ETX && content->bytes[size - 2] == DLE && (uint8_t)sum == ETX;
    if (content->bare_checksum) {
        content->closed = content->lone_dle = true;
        size--;
        sum -= ETX;
    }
    content->length = size;
    content->sum = (uint8_t)sum;
}

bool lt_probel08_counted(const LtProbel08Content *content) {
    size_t count_at = content->length - LT_PROBEL08_TRAILER;
    return content->length >= LT_PROBEL08_TRAILER && content->bytes[count_at] == (uint8_t)count_at;
}

uint8_t lt_probel08_checksum(const LtProbel08Content *content) {
    return (uint8_t)(content->bytes[content->length - 1] - content->sum);
}

bool lt_probel08_sound(const LtProbel08Content *content) {
    return content->opened && content->closed && !content->lone_dle && content->sum == 0 &&
           lt_probel08_counted(content);
}

static LtCut handshake(const uint8_t *bytes, size_t offset) {
    bool nak = bytes[offset + 1] == LT_PROBEL08_NAK;
    return (LtCut){.length = PAIR, .kind = nak ? LT_PROBEL_NAK : LT_PROBEL_ACK, .faulty = nak, .offset = offset};
}

static LtCut broken(size_t length, bool opened) {
    return (LtCut){.length = length, .kind = opened ? LT_PROBEL_CUT_SHORT : LT_PROBEL_STRAY, .faulty = true};
}

/* The bytes end in DLE ETX. If what came before a sound frame ends in a DLE, that frame's start looked like data. */
static LtCut cut_closed(const uint8_t *bytes, size_t length, bool opened) {
    LtProbel08Content content;
    lt_probel08_unwrap(&content, bytes, length);
    if (lt_probel08_sound(&content)) {
        bool empty = content.length == LT_PROBEL08_TRAILER;
        bool refusal = lt_probel08_commands[content.bytes[0]].topic == LT_PROBEL_REFUSAL;
        return (LtCut){.length = length, .kind = LT_PROBEL_MESSAGE, .sound = true, .faulty = empty || refusal};
    }
    for (size_t start = 1; start < length; start++) {
        if (!pair_at(bytes, length, start, STX))
            continue;
        lt_probel08_unwrap(&content, bytes + start, length - start);
        if (lt_probel08_sound(&content))
            return broken(start, opened);
    }
    return (LtCut){.length = length, .kind = opened ? LT_PROBEL_MESSAGE : LT_PROBEL_STRAY, .faulty = true};
}

/* The bytes end in 10 10 03. That is data, unless count, checksum and the command's own length all say that the frame
 * is over. Its sender may then send nothing more. */
static bool ends_in_bare_checksum(const uint8_t *bytes, size_t length) {
    LtProbel08Content content;
    lt_probel08_unwrap(&content, bytes, length);
    if (!content.bare_checksum || content.length <= LT_PROBEL08_TRAILER || !lt_probel08_counted(&content))
        return false;
    LtProbelMessage message;
    lt_probel08_read(&message, content.bytes, content.length - LT_PROBEL08_TRAILER);
    return message.layout && message.length == message.expected && message.layout->list != LT_PROBEL_REST &&
           !message.layout->optional && !(message.command->traits & LT_PROBEL_OPEN);
}

/* Stray bytes with no DLE ETX are not the tail of a frame, so nothing in them is doubled. */
static LtCut cut_noise(const uint8_t *bytes, size_t length) {
    size_t end = 1;
    while (end < length && !handshake_at(bytes, length, end))
        end++;
    return broken(end, false);
}

static LtCut cut(const LtSpan *span) {
    const uint8_t *bytes = span->bytes;
    size_t length = MIN(span->length, LT_PROBEL_LONGEST);
    if (handshake_at(bytes, length, 0))
        return handshake(bytes, 0);
    bool opened = pair_at(bytes, length, 0, STX);
    for (size_t i = opened ? PAIR : 0; i + 1 < length; i++) {
        if (bytes[i] != DLE)
            continue;
        if (bytes[i + 1] == ETX)
            return cut_closed(bytes, i + PAIR, opened);
        if (opened && pair_at(bytes, length, i + 1, ETX) && ends_in_bare_checksum(bytes, i + 1 + PAIR))
            return (LtCut){.length = i + 1 + PAIR, .kind = LT_PROBEL_MESSAGE, .faulty = true};
        if (bytes[i + 1] == STX)
            return opened ? broken(i, true) : cut_noise(bytes, i);
        if (handshake_at(bytes, length, i))
            return opened ? handshake(bytes, i) : cut_noise(bytes, i);
        i++;
    }
    bool begun = opened || (length == 1 && bytes[0] == DLE);
    LtCut rest = lt_probel_cut_rest(begun ? LT_PROBEL_CUT_SHORT : LT_PROBEL_STRAY, length, span->final);
    return rest.length > 0 && !begun ? cut_noise(bytes, length) : rest;
}

static void digest(const LtElement *element, void *data) {
    LtProbelGist *gist = data;
    gist->kind = element->kind;
    if (element->kind != LT_PROBEL_MESSAGE)
        return;
    LtProbel08Content content;
    lt_probel08_unwrap(&content, element->bytes, element->length);
    if (content.length <= LT_PROBEL08_TRAILER)
        return;
    LtProbelMessage message;
    lt_probel08_read(&message, content.bytes, content.length - LT_PROBEL08_TRAILER);
    *gist = lt_probel_gist(&message);
}

const LtGrammar lt_probel08_grammar = {.cut = cut,
                                       .digest = digest,
                                       .answers = lt_probel_answers,
                                       .gist_size = sizeof(LtProbelGist),
                                       .longest = LT_PROBEL_LONGEST};
