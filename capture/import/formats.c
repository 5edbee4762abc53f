/* SPDX-License-Identifier: GPL-2.0-or-later
 * The table of formats, and the choice among them. */
#include "capture/core/error.h"
#include "capture/import/format.h"
#include "capture/import/text.h"

#include <string.h>

#define ROWS_TO_RECOGNISE 200

/* If rows of several are found, the first in this table is taken. */
static const LtFormat *const formats[] = {
    &lt_format_saleae,      //
    &lt_format_sigrok,      //
    &lt_format_socat,       //
    &lt_format_jpnevulator, //
    &lt_format_docklight,   //
    &lt_format_pilscope,    //
    &lt_format_dump,        //
    &lt_format_wirelog,     //
    &lt_format_hex,         //
    &lt_format_paste,       //
};

const char lt_known_formats[] =
    "convert reads wire logs, hex, pcap files, waveforms, and the logs of Saleae, sigrok, socat -x, "
    "jpnevulator, Docklight, pyILPER and ILScope";

static const struct {
    const char *magic, *advice;
} containers[] = {
    {"\x1F\x8B", "it is compressed; pipe it in from zcat, with - as the input"},
    {"\x28\xB5\x2F\xFD", "it is compressed; pipe it in from zstdcat, with - as the input"},
    {"\x04\x22\x4D\x18", "it is compressed; pipe it in from lz4cat, with - as the input"},
    {"PK\x03\x04", "it is a zip file; give a sigrok session to convert, and export anything else as CSV or text"},
    {"{\\rt", "it is rich text; save it as plain text"},
};

const LtFormat *lt_format_at(size_t index) {
    return index < G_N_ELEMENTS(formats) ? formats[index] : NULL;
}

const LtFormat *lt_format_find(const char *name, GError **error) {
    g_autoptr(GString) names = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        if (g_ascii_strcasecmp(name, formats[i]->name) == 0)
            return formats[i];
        g_string_append_printf(names, "%s%s", i ? ", " : "", formats[i]->name);
    }
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "there is no log format \"%s\"; use one of %s", name, names->str);
    return NULL;
}

static const LtFormat *recognise_rows(LtInput *input, GError **error) {
    g_autoptr(LtTextFile) text = lt_text_file_new(input);
    GError *failure = NULL;
    size_t best = G_N_ELEMENTS(formats);
    LtRow row = {0};
    for (int rows = 0; rows < ROWS_TO_RECOGNISE && !row.cut && lt_text_file_next(text, &row, &failure);) {
        if (g_str_has_prefix(row.text, "#@ link ") || g_str_has_prefix(row.text, "#: convert "))
            return &lt_format_wirelog;
        if (*row.text == '\0' || *row.text == '#')
            continue;
        rows++;
        for (size_t i = 0; i < best; i++)
            if (formats[i]->recognise && formats[i]->recognise(row.text))
                best = i;
    }
    if (failure) {
        g_propagate_error(error, failure);
        return NULL;
    }
    if (best < G_N_ELEMENTS(formats))
        return formats[best];
    return row.cut ? &lt_format_hex : &lt_format_wirelog;
}

const LtFormat *lt_format_recognise(LtInput *input, GError **error) {
    uint8_t start[LT_PCAP_MAGIC_SIZE] = {0};
    if (lt_input_read_fully(input, start, sizeof start, error) < 0)
        return NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(containers); i++) {
        if (memcmp(start, containers[i].magic, strlen(containers[i].magic)) == 0) {
            lt_log_fail(error, "%s: %s", lt_input_name(input), containers[i].advice);
            return NULL;
        }
    }
    return lt_pcap_is_magic(start) ? &lt_format_capture : recognise_rows(input, error);
}
