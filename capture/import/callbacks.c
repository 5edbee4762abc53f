/* SPDX-License-Identifier: GPL-2.0-or-later
 * What readers ask of the caller's options, and changes of the link. It depends on no reader. */
#include "capture/import/import.h"

bool lt_import_follow_link(LtLink *link, const LtLink *now) {
    if (lt_serial_equal(&link->serial, &now->serial) && link->latency == now->latency)
        return false;
    link->serial = now->serial;
    link->latency = now->latency;
    return true;
}

bool lt_import_choose_link(const LtImportOptions *options, LtLink *link, bool described, GError **error) {
    return !options->choose_link || options->choose_link(options->user, link, described, error);
}

void lt_import_remark(const LtImportOptions *options, const LtInput *input, const char *format, ...) {
    if (!options->remark)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *line = g_strdup_printf("%s: %s", lt_input_name(input), text);
    options->remark(options->user, line);
}
