/* SPDX-License-Identifier: GPL-2.0-or-later
 * Writes and reads a summary of folded exchanges. */
#include "capture/core/summary.h"

enum { COMMAND = 2, COUNT = 4, TIME = 7, HEAD = TIME + LT_LINE_COUNT * COUNT, ROW = COMMAND + 2 * COUNT + 3 * TIME };

static void put(GByteArray *hint, uint64_t value, size_t size) {
    uint64_t big = GUINT64_TO_BE(value);
    g_byte_array_append(hint, (const uint8_t *)&big + sizeof big - size, (unsigned)size);
}

static uint64_t take(const uint8_t **at, size_t size) {
    uint64_t value = 0;
    while (size--)
        value = value << 8 | *(*at)++;
    return value;
}

size_t lt_folded_size(const LtFolded *folded) {
    return HEAD + ROW * folded->command_count;
}

void lt_folded_encode(const LtFolded *folded, GByteArray *hint) {
    put(hint, (uint64_t)folded->duration, TIME);
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        put(hint, folded->messages[line], COUNT);
    for (const LtFoldedCommand *row = folded->commands; row < folded->commands + folded->command_count; row++) {
        put(hint, row->command, COMMAND);
        put(hint, row->requests, COUNT);
        put(hint, row->replies, COUNT);
        put(hint, (uint64_t)row->least, TIME);
        put(hint, (uint64_t)row->most, TIME);
        put(hint, (uint64_t)row->total, TIME);
    }
}

bool lt_folded_decode(LtFolded *folded, const uint8_t *hint, size_t length) {
    if (length < HEAD || (length - HEAD) % ROW || (length - HEAD) / ROW > LT_FOLDED_MOST_COMMANDS)
        return false;
    folded->command_count = (length - HEAD) / ROW;
    folded->duration = (LtTime)take(&hint, TIME);
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        folded->messages[line] = (uint32_t)take(&hint, COUNT);
    for (LtFoldedCommand *row = folded->commands; row < folded->commands + folded->command_count; row++) {
        row->command = (uint16_t)take(&hint, COMMAND);
        row->requests = (uint32_t)take(&hint, COUNT);
        row->replies = (uint32_t)take(&hint, COUNT);
        row->least = (LtTime)take(&hint, TIME);
        row->most = (LtTime)take(&hint, TIME);
        row->total = (LtTime)take(&hint, TIME);
    }
    return true;
}
