/* SPDX-License-Identifier: GPL-2.0-or-later
 * Any bytes from a serial server or a tty: decoding stays within its chunk. */
#include "capture/source/marks.h"
#include "capture/source/telnet.h"
#include "test/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    g_autoptr(GByteArray) out = g_byte_array_new();
    LtTelnet telnet;
    LtEscape escape = LT_ESCAPE_NONE;
    LtChunk chunk;
    lt_telnet_start(&telnet, out, true);
    for (size_t at = 1; at < size; at += data[0] + 1U) {
        size_t length = MIN(data[0] + 1U, size - at);
        lt_chunk_clear(&chunk);
        lt_telnet_decode(&telnet, data + at, length, &chunk);
        g_assert_cmpuint(chunk.length, <=, length);
        lt_chunk_clear(&chunk);
        lt_marks_decode(&escape, data + at, length, &chunk);
        lt_marks_weigh(&chunk, &(LtLineCounts){.framing = data[0] & 1, .parity = data[0] & 2});
        g_assert_cmpuint(chunk.length, <=, length + 1);
    }
    return 0;
}
