/* SPDX-License-Identifier: GPL-2.0-or-later
 * Chooses among the channels of a recording. */
#include "capture/import/waveform/channels.h"

#include "capture/core/error.h"
#include "capture/import/format.h"
#include "capture/import/scan.h"

#include <inttypes.h>

static const char *how_to_name(size_t per_line) {
    return per_line == 1 ? "name line A's, and line B's if it has one, with --channels A[,B]"
                         : "name those of the high and the low pulses with --channels HIGH,LOW[,HIGH,LOW]";
}

/* Without `edges`, all are listed. */
static char *list(const LtSignal *signal, const uint64_t *edges) {
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < LT_MOST_CHANNELS; i++) {
        if (!signal->names[i] || (edges && !edges[i]))
            continue;
        g_string_append_printf(text, "%s\"%.60s\"", text->len ? ", " : "", signal->names[i]);
        if (edges)
            g_string_append_printf(text, " (%" PRIu64 " edge%s)", edges[i], edges[i] == 1 ? "" : "s");
    }
    return g_string_free(text->len ? text : g_string_append(text, "none"), false);
}

/* By its name, then in either case, and then by its number from 0. */
static size_t find(const LtSignal *signal, const char *name) {
    for (int exact = 1; exact >= 0; exact--)
        for (size_t i = 0; i < LT_MOST_CHANNELS; i++)
            if (signal->names[i] && (exact ? g_strcmp0 : g_ascii_strcasecmp)(signal->names[i], name) == 0)
                return i;
    int64_t number;
    const char *end = lt_scan_number(name, &number);
    return end && !*end && number < LT_MOST_CHANNELS && signal->names[number] ? (size_t)number : LT_MOST_CHANNELS;
}

bool lt_channels_by_name(const LtSignal *signal, const char *names, size_t per_line, LtChoice *choice, GError **error) {
    g_auto(GStrv) words = g_strsplit(names, ",", -1);
    g_autofree char *known = list(signal, NULL);
    choice->count = g_strv_length(words);
    if (choice->count != per_line && choice->count != LT_LINE_COUNT * per_line) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "its logic channels are %s; %s", known, how_to_name(per_line));
        return false;
    }
    uint64_t taken = 0;
    for (size_t i = 0; i < choice->count; i++) {
        size_t channel = choice->channels[i] = find(signal, g_strstrip(words[i]));
        if (channel == LT_MOST_CHANNELS || taken & lt_channel_bit(channel)) {
            g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                        channel == LT_MOST_CHANNELS ? "it has no logic channel \"%s\"; choose among %s"
                                                    : "channel \"%s\" is named twice; choose among %s",
                        words[i], known);
            return false;
        }
        taken |= lt_channel_bit(channel);
    }
    return true;
}

bool lt_channels_by_use(const LtSignal *signal, const uint64_t edges[LT_MOST_CHANNELS], size_t per_line,
                        LtChoice *choice, GError **error) {
    /* One edge, as when a device is switched on, makes no word. */
    size_t used = 0;
    for (size_t i = 0; i < LT_MOST_CHANNELS; i++) {
        if (signal->names[i] && edges[i] > 1) {
            *choice = (LtChoice){1, {i}};
            used++;
        }
    }
    if (used == 1 && per_line == 1)
        return true;
    g_autofree char *known = list(signal, used ? edges : NULL);
    if (!used)
        return lt_log_fail(error, "no channel has a pulse (it has %s); check the probes and their ground", known);
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "the channels in use are %s; %s", known, how_to_name(per_line));
    return false;
}
