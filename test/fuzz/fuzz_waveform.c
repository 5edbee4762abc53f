/* SPDX-License-Identifier: GPL-2.0-or-later
 * The readers of waveforms, their measuring and their decoders. The last byte gives the options. */
#include "capture/core/protocol.h"
#include "capture/import/waveform/waveform.h"
#include "test/fuzz/fuzz.h"

enum { CHOICE_PULSES = 0x01, CHOICE_TWO_LINES = 0x02, CHOICE_UNNAMED = 0x04, CHOICE_GIVEN = 0x08, CHOICE_SLOW = 0x10 };

static bool choose_link(void *user, LtLink *link, G_GNUC_UNUSED bool described, G_GNUC_UNUSED GError **error) {
    unsigned choice = *(const unsigned *)user;
    if (choice & CHOICE_PULSES)
        link->protocol = lt_protocol_with(LT_WIDE_SYMBOLS)->id;
    else if (choice & CHOICE_GIVEN)
        link->serial = (LtSerial){250000, 7, 'E', 2};
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const channels[] = {"0", "0,1", "0,1", "0,1,2,3"};
    unsigned choice = size ? data[--size] : 0;
    const LtImportOptions options = {
        .samplerate = choice & CHOICE_SLOW ? 1 : 2e6,
        .channels = choice & CHOICE_UNNAMED ? NULL : channels[choice & (CHOICE_PULSES | CHOICE_TWO_LINES)],
        .choose_link = choose_link,
        .user = &choice,
    };
    g_autoptr(GError) error = NULL;
    g_autoptr(LtInput) input = lt_input_from_memory("in", data, size);
    g_autoptr(LtReader) reader = lt_waveform_open(input, &options, &error);
    g_assert_true(!reader != !error);
    LtTime last = 0;
    for (LtRead read; reader && reader->next(reader, &read, &error); last = read.time)
        g_assert_cmpint(read.time, >=, last);
    return 0;
}
