/* SPDX-License-Identifier: GPL-2.0-or-later
 * The table of log formats, and the choice among them. */
#include "capture/error.h"
#include "capture/import/format.h"
#include "capture/import/text.h"

#define ROWS_TO_RECOGNISE 200

/* If rows of several are found, the first in this table is taken. */
static const LtFormat *const formats[] = {
    &lt_format_wirelog,
};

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

const LtFormat *lt_format_recognise(LtInput *input, GError **error) {
    g_autoptr(LtText) text = lt_text_new(input);
    GError *failure = NULL;
    size_t best = G_N_ELEMENTS(formats);
    LtRow row = {0};
    for (int rows = 0; rows < ROWS_TO_RECOGNISE && !row.cut && lt_text_next(text, &row, &failure);) {
        if (*row.text == '\0' || *row.text == '#')
            continue;
        rows++;
        for (size_t i = 0; i < best; i++)
            if (formats[i]->recognise(row.text))
                best = i;
    }
    if (failure) {
        g_propagate_error(error, failure);
        return NULL;
    }
    return best < G_N_ELEMENTS(formats) ? formats[best] : &lt_format_wirelog;
}
