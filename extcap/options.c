/* SPDX-License-Identifier: GPL-2.0-or-later
 * The options that record, convert and the extcap share. */
#include "extcap/options.h"

#include "capture/core/error.h"
#include "capture/core/protocol.h"

#include <math.h>
#include <string.h>

#define HIGHEST_BAUD 100000000
#define LONGEST_LATENCY LT_SECOND
#define LONGEST_TRIGGER (3600 * LT_SECOND)

static void add_shared_entries(GOptionContext *context, LtOptions *shared, const char *protocols) {
    /* As file names, values are taken byte for byte in any locale. */
    const GOptionEntry entries[] = {
        {"protocol", 'p', 0, G_OPTION_ARG_FILENAME, &shared->protocol, protocols, "P"},
        {"write", 'w', 0, G_OPTION_ARG_FILENAME, &shared->path, "The capture to write, or - for standard output",
         "FILE"},
        {"baud", 0, 0, G_OPTION_ARG_FILENAME, &shared->baud, "Bits a second (default: the protocol's)", "N"},
        {"framing", 0, 0, G_OPTION_ARG_FILENAME, &shared->framing,
         "Data bits, parity and stop bits (default: the protocol's)", "8E1"},
        {"merged", 0, 0, G_OPTION_ARG_NONE, &shared->merged, "Line A carries both directions", NULL},
        {"latency", 0, 0, G_OPTION_ARG_FILENAME, &shared->latency, "The longest that the adapter holds a byte", "MS"},
        {"ring-buffer", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &shared->ring_buffer,
         "Rotate files: filesize:KB, duration:S, interval:S, packets:N or files:N", "CONDITION"},
        {"fold", 0, 0, G_OPTION_ARG_NONE, &shared->fold, "Fold unchanged poll cycles into summaries", NULL},
        {"trigger", 0, 0, G_OPTION_ARG_FILENAME, &shared->trigger,
         "Keep only these seconds around each fault or marker", "BEFORE[,AFTER]"},
        {"filter", 'f', 0, G_OPTION_ARG_FILENAME, &shared->filter, "Keep only packets that match a capture filter",
         "FILTER"},
        {0},
    };
    g_option_context_add_main_entries(context, entries, NULL);
}

/* GLib leaves "--" in place when an operand after it starts with a dash. */
static void drop_separator(int *argc, char **argv) {
    for (int i = 1; i < *argc; i++) {
        if (g_str_equal(argv[i], "--")) {
            memmove(argv + i, argv + i + 1, (size_t)(*argc - i) * sizeof *argv);
            --*argc;
            return;
        }
    }
}

bool lt_options_parse(LtOptions *shared, const GOptionEntry *own, const char *operands, const char *summary, int *argc,
                      char ***argv, GError **error) {
    g_autofree char *command = g_strconcat("linetap ", (*argv)[0], NULL);
    g_set_prgname(command);
    g_autoptr(GOptionContext) context = g_option_context_new(operands);
    g_option_context_set_summary(context, summary);
    if (own)
        g_option_context_add_main_entries(context, own, NULL);
    g_autofree char *protocols = lt_protocol_names();
    if (shared)
        add_shared_entries(context, shared, protocols);

    g_autoptr(GError) failure = NULL;
    if (!g_option_context_parse(context, argc, argv, &failure)) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "%s: see %s --help", failure->message, command);
        return false;
    }
    drop_separator(argc, *argv);
    return true;
}

bool lt_options_parse_none(const char *summary, int argc, char **argv, GError **error) {
    if (!lt_options_parse(NULL, NULL, "", summary, &argc, &argv, error))
        return false;
    if (argc > 1)
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "%s takes no arguments: leave out \"%s\"", argv[0], argv[1]);
    return argc <= 1;
}

bool lt_options_parse_time(const char *name, const char *text, LtTime unit, LtTime most, LtTime *time, GError **error) {
    char *end = NULL;
    double value = g_ascii_strtod(text, &end) * (double)unit;
    if (end == text || *end || !(value >= 0 && value <= (double)most)) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "%s cannot be \"%s\": give a number of %s from 0 to %" G_GINT64_FORMAT, name, text,
                    unit == LT_MILLISECOND ? "milliseconds" : "seconds", most / unit);
        return false;
    }
    *time = llround(value);
    return true;
}

static bool parse_baud(const char *text, uint32_t *baud, GError **error) {
    guint64 value = 0;
    if (!g_ascii_string_to_unsigned(text, 10, 1, HIGHEST_BAUD, &value, NULL)) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "--baud cannot be \"%s\": give a whole number of bits a second, such as 38400", text);
        return false;
    }
    *baud = (uint32_t)value;
    return true;
}

bool lt_options_apply_link(const LtOptions *options, LtLink *link, GError **error) {
    const LtProtocol *protocol =
        options->protocol ? lt_protocol_find(options->protocol, error) : lt_protocol(link->protocol);
    if (!protocol)
        return false;
    if (options->protocol && protocol->traits & LT_NETWORK_ONLY) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "%s has no serial form: open a capture of the network in Wireshark", protocol->title);
        return false;
    }
    bool open = lt_protocol_settings_are_open(link);
    link->protocol = protocol->id;
    if (open)
        link->serial = protocol->serial;
    link->serial_chosen = !open || options->baud || options->framing;
    if (options->merged)
        link->tap = LT_TAP_MERGED;
    return (!options->baud || parse_baud(options->baud, &link->serial.baud, error)) &&
           (!options->framing || lt_serial_parse_framing(&link->serial, options->framing, error)) &&
           (!options->latency || lt_options_parse_time("--latency", options->latency, LT_MILLISECOND, LONGEST_LATENCY,
                                                       &link->latency, error));
}

static bool parse_trigger(const char *text, LtOutputOptions *output, GError **error) {
    const char *comma = strchr(text, ',');
    g_autofree char *before = comma ? g_strndup(text, (size_t)(comma - text)) : g_strdup(text);
    output->trigger = true;
    return lt_options_parse_time("--trigger", before, LT_SECOND, LONGEST_TRIGGER, &output->before, error) &&
           lt_options_parse_time("--trigger", comma ? comma + 1 : before, LT_SECOND, LONGEST_TRIGGER, &output->after,
                                 error);
}

bool lt_options_apply_output(const LtOptions *options, LtOutputOptions *output, GError **error) {
    if (options->path)
        output->path = options->path;
    if (!output->path || !*output->path) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "no capture to write: add -w FILE, or -w - for standard output");
        return false;
    }
    for (char **condition = options->ring_buffer; condition && *condition; condition++) {
        if (!lt_rotation_parse(&output->rotation, *condition, error))
            return false;
    }
    output->fold = options->fold;
    output->filter = options->filter;
    return !options->trigger || parse_trigger(options->trigger, output, error);
}

void lt_options_clear(LtOptions *options) {
    char *strings[] = {options->protocol, options->baud,    options->framing, options->latency,
                       options->path,     options->trigger, options->filter};
    for (size_t i = 0; i < G_N_ELEMENTS(strings); i++)
        g_free(strings[i]);
    g_strfreev(options->ring_buffer);
    *options = (LtOptions){0};
}
