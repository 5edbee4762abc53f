/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs a fuzz target on the files that are named, where there is no libFuzzer. */
#include "test/fuzz/fuzz.h"

#include <glib.h>

int main(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        g_autoptr(GError) error = NULL;
        g_autofree char *bytes = NULL;
        size_t size = 0;
        g_file_get_contents(argv[i], &bytes, &size, &error);
        g_assert_no_error(error);
        LLVMFuzzerTestOneInput((const uint8_t *)bytes, size);
    }
    return 0;
}
