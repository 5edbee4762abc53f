/* SPDX-License-Identifier: GPL-2.0-or-later
 * The importers of text. FUZZ_FORMAT names one, and without it the content chooses. The last byte gives the options; a
 * line end gives none, so any log is a seed. */
#include "test/fuzz/fuzz.h"
#include "test/support/imported.h"

enum { CHOICE_RADIX = 0x07, CHOICE_DATE_ORDER = 0x18, CHOICE_SLOW_SAMPLES = 0x20 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    unsigned choice = size ? data[size - 1] ^ (unsigned)'\n' : 0;
    const LtImportOptions options = {
        .format = g_getenv("FUZZ_FORMAT"),
        .radix = (LtRadix)((choice & CHOICE_RADIX) % (LT_RADIX_ASCII + 1)),
        .date_order = (LtDateOrder)(((choice & CHOICE_DATE_ORDER) >> 3) % (LT_DATE_MONTH_FIRST + 1)),
        .samplerate = choice & CHOICE_SLOW_SAMPLES ? 1 : 1e6,
    };
    lt_imported_check_export(data, size - (choice != 0), &options);
    return 0;
}
