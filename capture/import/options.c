/* SPDX-License-Identifier: GPL-2.0-or-later
 * Checks the options that say how to read a log. */
#include "capture/core/error.h"
#include "capture/import/format.h"
#include "capture/import/scan.h"

#include <string.h>

#define MAX_SAMPLERATE 1e12

/* `names` starts with the value 1. */
static bool choose(const char *option, const char *text, const char *const *names, int *value, GError **error) {
    *value = 0;
    for (int i = 0; text && names[i]; i++)
        if (g_ascii_strcasecmp(text, names[i]) == 0)
            *value = i + 1;
    if (!text || *value)
        return true;
    g_autofree char *list = g_strjoinv(", ", (char **)names);
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "%s cannot be \"%s\"; use one of %s", option, text, list);
    return false;
}

/* As sigrok takes it: 1000000, 1e6, 1M, 500 kHz. */
static bool parse_samplerate(const char *text, double *rate, GError **error) {
    static const char prefixes[] = "kmg";
    char *end;
    *rate = g_ascii_strtod(text, &end);
    const char *unit = lt_scan_spaces(end), *prefix = *unit ? strchr(prefixes, g_ascii_tolower(*unit)) : NULL;
    for (const char *at = prefixes; prefix && at <= prefix; at++)
        *rate *= 1000;
    unit += prefix != NULL;
    if (*rate >= 1 && *rate <= MAX_SAMPLERATE && (!*unit || g_ascii_strcasecmp(unit, "hz") == 0))
        return true;
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "--samplerate cannot be \"%s\"; give it in Hz, as 1000000 or 1M",
                text);
    return false;
}

bool lt_import_set_options(LtImportOptions *options, const char *format, const char *radix, const char *date_order,
                           const char *samplerate, GError **error) {
    static const char *const radixes[] = {"hex", "dec", "bin", "ascii", NULL}, *const orders[] = {"dmy", "mdy", NULL};
    int chosen_radix, chosen_order;
    if ((format && !lt_format_find(format, error)) || !choose("--radix", radix, radixes, &chosen_radix, error) ||
        !choose("--date-order", date_order, orders, &chosen_order, error))
        return false;
    options->format = format;
    options->radix = (LtRadix)chosen_radix;
    options->date_order = (LtDateOrder)chosen_order;
    return !samplerate || parse_samplerate(samplerate, &options->samplerate, error);
}
