/* SPDX-License-Identifier: GPL-2.0-or-later
 * Every importer of text, and the choice among them. The last byte picks the format and the options; a line end leaves
 * the choice to the content, so any log is a seed. */
#include "capture/import/format.h"
#include "test/fuzz/fuzz.h"
#include "test/support/imported.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    unsigned choice = size ? data[size - 1] ^ (unsigned)'\n' : 0;
    const LtFormat *format = choice % 16 ? lt_format_at(choice % 16 - 1) : NULL;
    const LtImportOptions options = {
        .format = format ? format->name : NULL,
        .radix = (LtRadix)(choice / 16 % (LT_RADIX_ASCII + 1)),
        .date_order = (LtDateOrder)(choice / 16 % (LT_DATE_MONTH_FIRST + 1)),
        .samplerate = choice < 128 ? 1e6 : 1,
    };
    lt_imported_check_export(data, size - (choice != 0), &options);
    return 0;
}
