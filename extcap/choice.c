/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads --device, --stream and --chip. */
#include "extcap/choice.h"

#include "capture/core/error.h"

#include <string.h>

/* Takes a number off the front of `text`. */
static bool take_number(const char **text, unsigned *number) {
    size_t digits = strspn(*text, "0123456789");
    *number = (unsigned)g_ascii_strtoull(*text, NULL, 10);
    *text += digits;
    return digits && digits < 10;
}

static bool parse_device(LtImportChoice *choice, const char *text) {
    if (!take_number(&text, &choice->bus) || (*text != '.' && *text != ':'))
        return false;
    text++;
    if (!take_number(&text, &choice->address))
        return false;
    char mark = *text;
    if (mark != '.' && mark != ':')
        return !mark;
    text++;
    return take_number(&text, mark == ':' ? &choice->port : &choice->endpoint) && !*text;
}

bool lt_choice_options_apply(const LtChoiceOptions *options, LtImportChoice *choice, GError **error) {
    const char *device = options->device, *stream = options->stream;
    *choice = (LtImportChoice){.by_device = device, .by_stream = stream, .chip = options->chip};
    const char *rest = stream;
    if (device && stream)
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "--device and --stream each choose a link; give one of them");
    else if (device && !parse_device(choice, device))
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "--device cannot be \"%s\"; give BUS.ADDRESS, as 1.5, or 1.5:2 for a chip's second port", device);
    else if (stream && (!take_number(&rest, &choice->stream) || *rest))
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "--stream cannot be \"%s\"; give the number that Wireshark shows as tcp.stream", stream);
    else
        return true;
    return false;
}

void lt_choice_options_clear(LtChoiceOptions *options) {
    g_free(options->device);
    g_free(options->stream);
    g_free(options->chip);
}
