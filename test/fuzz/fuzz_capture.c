/* SPDX-License-Identifier: GPL-2.0-or-later
 * The readers of linetap's captures, other sniffers', and those of USB and TCP. */
#include "test/fuzz/fuzz.h"
#include "test/support/imported.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    lt_imported_check_export(data, size, NULL);
    return 0;
}
