/* SPDX-License-Identifier: GPL-2.0-or-later
 * The importers of text. FUZZ_FORMAT names one, and without it the content chooses. The last byte gives the options; a
 * line end gives none, so any log is a seed. */
#include "capture/core/protocol.h"
#include "test/fuzz/fuzz.h"
#include "test/support/imported.h"

static const LtProtocol *protocol;

static bool choose_link(G_GNUC_UNUSED void *user, LtLink *link, G_GNUC_UNUSED bool described,
                        G_GNUC_UNUSED GError **error) {
    link->protocol = protocol->id;
    return true;
}

/* Each protocol with a grammar in turn, which settles what is traffic in a paste. */
static const LtProtocol *choose_protocol(size_t turn) {
    for (const LtProtocol *const *row = lt_protocols;; row = row[1] ? row + 1 : lt_protocols)
        if (((*row)->grammar || *row == &lt_protocol_auto) && !((*row)->traits & LT_NETWORK_ONLY) && turn-- == 0)
            return *row;
}

enum { CHOICE_RADIX = 0x07, CHOICE_DATE_ORDER = 0x18, CHOICE_SLOW_SAMPLES = 0x20 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    unsigned choice = size ? data[size - 1] ^ (unsigned)'\n' : 0;
    bool paste = g_strcmp0(g_getenv("FUZZ_FORMAT"), "paste") == 0;
    protocol = choose_protocol(size % 32);
    const LtImportOptions options = {
        .choose_link = paste ? choose_link : NULL,
        .format = g_getenv("FUZZ_FORMAT"),
        .radix = (LtRadix)((choice & CHOICE_RADIX) % (LT_RADIX_ASCII + 1)),
        .date_order = (LtDateOrder)(((choice & CHOICE_DATE_ORDER) >> 3) % (LT_DATE_MONTH_FIRST + 1)),
        .samplerate = choice & CHOICE_SLOW_SAMPLES ? 1 : 1e6,
    };
    lt_imported_check_export(data, size - (choice != 0), &options);
    return 0;
}
