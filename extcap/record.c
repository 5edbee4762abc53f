/* SPDX-License-Identifier: GPL-2.0-or-later
 * linetap record: reads its options, and checks that they make sense together. */
#include "extcap/record.h"

#include "capture/core/error.h"
#include "capture/core/protocol.h"
#include "capture/os/ports.h"
#include "capture/source/demo.h"
#include "capture/source/source.h"
#include "extcap/commands.h"
#include "extcap/options.h"
#include "extcap/status.h"

#define LONGEST_DURATION (LT_SECOND * 3600 * 24 * 3650)

static const char summary[] =
    "Records a serial link as pcapng, until Ctrl-C. Without --protocol, it recognises the protocol.\n\n"
    "A SOURCE is a device such as /dev/ttyUSB0 (see \"linetap ports\"), tcp://HOST:PORT, rfc2217://HOST:PORT,\n"
    "pty:PATH or listen://HOST:PORT for a program to open, or the demo of a protocol, as demo:P or demo:P-faulty.\n"
    "On Linux, usb:PORT overhears both directions of a USB adapter that another program has open.";

typedef struct {
    LtOptions shared;
    char **line_a, **line_b;
    char *duration;
    gboolean relay, join, overwrite, quiet;
} Options;

static void clear_options(Options *options) {
    lt_options_clear(&options->shared);
    g_strfreev(options->line_a);
    g_strfreev(options->line_b);
    g_free(options->duration);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Options, clear_options)

static bool refuse(GError **error, const char *text) {
    g_set_error_literal(error, LT_ERROR, LT_ERROR_USAGE, text);
    return false;
}

static bool parse(Options *options, int argc, char **argv, GError **error) {
    const GOptionEntry entries[] = {
        {"line-a", 'a', 0, G_OPTION_ARG_FILENAME_ARRAY, &options->line_a, "What the controller or computer sends",
         "SOURCE"},
        {"line-b", 'b', 0, G_OPTION_ARG_FILENAME_ARRAY, &options->line_b,
         "What it receives. Also short for --ring-buffer, as in -b filesize:10000", "SOURCE"},
        {"relay", 0, 0, G_OPTION_ARG_NONE, &options->relay, "Pass bytes between A and B. This transmits", NULL},
        {"join", 0, 0, G_OPTION_ARG_NONE, &options->join,
         "Join a PIL loop through a PIL-Box, as a silent device. This transmits", NULL},
        {"duration", 0, 0, G_OPTION_ARG_STRING, &options->duration, "Stop after this long", "SECONDS"},
        {"overwrite", 0, 0, G_OPTION_ARG_NONE, &options->overwrite, "Replace an earlier capture", NULL},
        {"quiet", 'q', 0, G_OPTION_ARG_NONE, &options->quiet, "Show no status line and no notices", NULL},
        G_OPTION_ENTRY_NULL,
    };
    if (!lt_options_parse(&options->shared, entries, "-a SOURCE [-b SOURCE] -w FILE", summary, &argc, &argv, error))
        return false;
    if (argc > 1)
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "\"%s\" has no option before it: give sources with -a and -b, and the file with -w", argv[1]);
    return argc <= 1;
}

/* -b is both line B and dumpcap's ring buffer. */
static bool take_sources(Options *options, const char *sources[LT_LINE_COUNT], GError **error) {
    g_autoptr(GStrvBuilder) conditions = g_strv_builder_new();
    if (options->shared.ring_buffer)
        g_strv_builder_addv(conditions, (const char **)options->shared.ring_buffer);
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        for (char **value = line == LT_LINE_A ? options->line_a : options->line_b; value && *value; value++) {
            if (line == LT_LINE_B && lt_rotation_is_condition(*value)) {
                g_strv_builder_add(conditions, *value);
            } else if (sources[line]) {
                g_set_error(
                    error, LT_ERROR, LT_ERROR_USAGE, "line %s is given twice, as %s and as %s: give it one source%s",
                    lt_line_name(line), sources[line], *value,
                    line == LT_LINE_B ? ", and rotate with filesize:, duration:, interval:, packets: or files:" : "");
                return false;
            } else {
                sources[line] = *value;
            }
        }
    }
    g_strfreev(options->shared.ring_buffer);
    options->shared.ring_buffer = g_strv_builder_end(conditions);
    return sources[LT_LINE_A] || sources[LT_LINE_B] ||
           refuse(error, "no source: name one with -a, such as a port from \"linetap ports\", or demo:healthy");
}

static bool is_demo(const char *source) {
    return source && g_str_has_prefix(source, LT_DEMO_PREFIX);
}

static bool is_usb(const char *source) {
    return source && g_str_has_prefix(source, LT_USB_PREFIX);
}

static bool same_port(const char *a, const char *b) {
    g_autofree char *first = lt_port_resolve(a);
    g_autofree char *second = lt_port_resolve(b);
    return first && g_strcmp0(first, second) == 0;
}

static bool check_pair(const Options *options, const char *a, const char *b, GError **error) {
    if (is_demo(a) || is_demo(b))
        return g_str_equal(a, b) || refuse(error, "a demo plays both lines: give it as the only source");
    if (options->join)
        return refuse(error, "--join takes one source, the PIL-Box: to sit between it and a program, use --relay");
    if (options->shared.merged)
        return refuse(error, "with --merged, line A carries both directions: leave out -b, or --merged");
    if (same_port(a, b))
        return refuse(error, "lines A and B are the same port: if it hears both directions, use -a with --merged");
    return true;
}

static bool choose_mode(const Options *options, LtLiveOptions *live, GError **error) {
    const char *a = live->sources[LT_LINE_A];
    const char *b = live->sources[LT_LINE_B];
    live->mode = options->join ? LT_LIVE_JOIN : options->relay ? LT_LIVE_RELAY : LT_LIVE_TAP;
    if (is_usb(b) || (is_usb(a) && (b || live->mode != LT_LIVE_TAP || options->shared.merged)))
        return refuse(error, "usb:PORT hears both lines, and only listens: give it with -a as the only source, with no "
                             "--merged, --relay or --join");
    if (a && b)
        return check_pair(options, a, b, error);
    if (is_demo(a ? a : b))
        return true;
    if (options->relay)
        return refuse(error,
                      "--relay needs both ends: the program with -a, as in -a pty:/tmp/port, and its port with -b");
    if (options->shared.merged && (b || options->join))
        return refuse(error, "with --merged, line A carries both directions: give the source with -a, and no --join");
    if (options->join) {
        live->sources[LT_LINE_A] = NULL;
        live->sources[LT_LINE_B] = a ? a : b;
    }
    return true;
}

static bool choose_link(Options *options, LtLiveOptions *live, GError **error) {
    LtOptions *shared = &options->shared;
    const LtProtocol *joinable = lt_protocol_with(LT_JOINABLE);
    /* Wireshark's dialog names auto unless the user has chosen another. */
    if (options->join && shared->protocol && lt_protocol_find(shared->protocol, NULL) == &lt_protocol_auto)
        g_clear_pointer(&shared->protocol, g_free);
    live->link = lt_protocol_default_link(options->join ? joinable->id : LT_PROTOCOL_AUTO);
    if (!options->join && !(live->sources[LT_LINE_A] && live->sources[LT_LINE_B]))
        live->link.tap = LT_TAP_ONE_SIDE;
    live->protocol_chosen = shared->protocol != NULL;
    live->framing_chosen = shared->framing != NULL;
    live->baud_chosen = shared->baud != NULL;
    live->latency_chosen = shared->latency != NULL;
    if (!lt_options_apply_link(shared, &live->link, error))
        return false;
    if (options->join && live->link.protocol != joinable->id) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "--join works through a %s: use --protocol %s", joinable->title,
                    joinable->name);
        return false;
    }
    return true;
}

static bool choose_output(const Options *options, LtRecording *recording, GError **error) {
    recording->output.overwrite = options->overwrite;
    if (options->duration && !lt_options_parse_time("--duration", options->duration, LT_SECOND, LONGEST_DURATION,
                                                    &recording->duration, error))
        return false;
    if (options->duration && !recording->duration)
        return refuse(error, "--duration must be above 0: leave it out to record until Ctrl-C");
    return lt_options_apply_output(&options->shared, &recording->output, error);
}

bool lt_record(int argc, char **argv, LtWatcher *watcher, GError **error) {
    g_auto(Options) options = {0};
    LtRecording recording = {0};
    if (!parse(&options, argc, argv, error) || !take_sources(&options, recording.live.sources, error) ||
        !choose_mode(&options, &recording.live, error) || !choose_link(&options, &recording.live, error) ||
        !choose_output(&options, &recording, error))
        return false;
    LtStatus status = lt_status_new();
    bool done = lt_recording_run(&recording, watcher || options.quiet ? watcher : &status.watcher, error);
    lt_status_finish(&status);
    return done;
}

bool lt_command_record(int argc, char **argv, GError **error) {
    return lt_record(argc, argv, NULL, error);
}
