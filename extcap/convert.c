/* SPDX-License-Identifier: GPL-2.0-or-later
 * linetap convert: frames a log or a capture, and writes it as pcapng. */
#include "capture/core/error.h"
#include "capture/core/protocol.h"
#include "capture/import/format.h"
#include "capture/import/import.h"
#include "capture/import/run.h"
#include "capture/import/waveform/waveform.h"
#include "extcap/choice.h"
#include "extcap/commands.h"
#include "extcap/options.h"
#include "extcap/progress.h"

#include <inttypes.h>

typedef struct {
    LtOptions shared;
    char *format, *radix, *date_order, *samplerate, *channels, *polarity, *paths[LT_LINE_COUNT];
    char **run; /* the operands, if they are a run of files */
    LtChoiceOptions choice;
    gboolean swap, relay;
    LtImportOptions import;
    LtProgress progress;
    LtOutput *output;
    LtSink sink; /* the output's */
    bool told[LT_NOTICE_COUNT];
} Conversion;

static void conversion_clear(Conversion *self) {
    lt_progress_clear(&self->progress);
    lt_options_clear(&self->shared);
    lt_choice_options_clear(&self->choice);
    g_free(self->format);
    g_free(self->radix);
    g_free(self->date_order);
    g_free(self->samplerate);
    g_free(self->channels);
    g_free(self->polarity);
    for (size_t line = 0; line < LT_LINE_COUNT; line++)
        g_free(self->paths[line]);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Conversion, conversion_clear)

static bool misuse(GError **error, const char *text) {
    g_set_error_literal(error, LT_ERROR, LT_ERROR_USAGE, text);
    return false;
}

static bool choose_link(void *user, LtLink *link, bool described, GError **error) {
    const Conversion *self = user;
    if (!described && !self->shared.protocol)
        return misuse(error, "the input does not name its protocol; give one with --protocol, or use --protocol auto");
    link->relayed |= self->relay;
    return lt_options_apply_link(&self->shared, link, error);
}

static void remark(void *user, const char *text) {
    lt_progress_remark(&((Conversion *)user)->progress, text);
}

static void surveying(void *user) {
    lt_progress_show(&((Conversion *)user)->progress, "looking through the input");
}

/* Unless the operands are a run, each fills a line that -a or -b has not. */
static bool take_inputs(Conversion *self, char **operands, GError **error) {
    char **paths = self->paths;
    if (!paths[LT_LINE_A] && !paths[LT_LINE_B] && lt_run_is_meant(operands)) {
        self->run = operands;
        return true;
    }
    for (size_t line = 0; line < LT_LINE_COUNT; line++)
        if (!paths[line] && *operands)
            paths[line] = g_strdup(*operands++);
    if (*operands)
        return misuse(error, "too many inputs; give one file, or two for lines A and B");
    if (!paths[LT_LINE_A])
        return misuse(error, "no input; name a log or a capture, or - for standard input");
    if (g_strcmp0(paths[LT_LINE_A], paths[LT_LINE_B]) == 0)
        return misuse(error, "lines A and B are the same input; name it once");
    if (paths[LT_LINE_B] && self->shared.merged)
        return misuse(error, "--merged is for one input that holds both directions; leave it out with two");
    return true;
}

static bool take_import_options(Conversion *self, GError **error) {
    LtImportOptions *import = &self->import;
    const char *log_format = lt_waveform_is_format(self->format) ? NULL : self->format;
    g_autoptr(GError) unknown = NULL;
    if (log_format && !lt_format_find(log_format, &unknown)) {
        g_autofree char *waveforms = lt_waveform_format_names();
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "%s; or for a waveform one of %s", unknown->message, waveforms);
        return false;
    }
    if (!lt_import_set_options(import, log_format, self->radix, self->date_order, self->samplerate, error))
        return false;
    import->format = self->format;
    import->channels = self->channels;
    if (self->polarity && !g_str_equal(self->polarity, "normal") && !g_str_equal(self->polarity, "inverted"))
        return misuse(error, "--polarity is normal for a line that idles high, or inverted for one that idles low");
    if (self->polarity)
        import->polarity = g_str_equal(self->polarity, "normal") ? LT_POLARITY_NORMAL : LT_POLARITY_INVERTED;
    return true;
}

static bool parse_arguments(Conversion *self, int argc, char **argv, GError **error) {
    const GOptionEntry entries[] = {
        {"line-a", 'a', 0, G_OPTION_ARG_FILENAME, &self->paths[LT_LINE_A], "The same as INPUT", "FILE"},
        {"line-b", 'b', 0, G_OPTION_ARG_FILENAME, &self->paths[LT_LINE_B], "The same as INPUT_B", "FILE"},
        {"swap", 0, 0, G_OPTION_ARG_NONE, &self->swap, "Exchange lines A and B", NULL},
        {"relay", 0, 0, G_OPTION_ARG_NONE, &self->relay, "The log's writer passed the bytes on, so they are in order",
         NULL},
        {"format", 0, 0, G_OPTION_ARG_FILENAME, &self->format, "The log's format, if it is not recognised", "NAME"},
        {"samplerate", 0, 0, G_OPTION_ARG_FILENAME, &self->samplerate, "Of raw samples, or of sigrok's output", "HZ"},
        {"channels", 0, 0, G_OPTION_ARG_FILENAME, &self->channels, "A waveform's channels for lines A and B", "A[,B]"},
        {"polarity", 0, 0, G_OPTION_ARG_FILENAME, &self->polarity,
         "Of a waveform: normal or inverted (default: measured)", "WHICH"},
        {"radix", 0, 0, G_OPTION_ARG_FILENAME, &self->radix, "Of a logic analyser's values: hex, dec, bin or ascii",
         "RADIX"},
        {"date-order", 0, 0, G_OPTION_ARG_FILENAME, &self->date_order, "Of a date such as 03/04/2025: dmy or mdy",
         "ORDER"},
        LT_CHOICE_ENTRIES(&self->choice),
        G_OPTION_ENTRY_NULL,
    };
    self->import =
        (LtImportOptions){.choose_link = choose_link, .remark = remark, .surveying = surveying, .user = self};
    if (!lt_options_parse(&self->shared, entries, "INPUT [INPUT_B] | CAPTURE...",
                          "Frames a log or a capture, and writes it as pcapng. Two inputs are lines A and B,\n"
                          "but a run of rotated files is read as one.",
                          &argc, &argv, error))
        return false;
    self->import.protocol_chosen = self->shared.protocol != NULL;
    LtLink trial = {0};
    return take_inputs(self, argv + 1, error) && lt_options_apply_link(&self->shared, &trial, error) &&
           take_import_options(self, error) && lt_choice_options_apply(&self->choice, &self->import.choice, error);
}

static LtReader *open_inputs(Conversion *self, const char *output, GError **error) {
    LtInput **inputs = self->progress.inputs;
    if (self->run) {
        inputs[LT_LINE_A] = lt_run_open(self->run, output, error);
        return inputs[LT_LINE_A] ? lt_import_open(inputs[LT_LINE_A], &self->import, error) : NULL;
    }
    for (size_t line = 0; line < LT_LINE_COUNT && self->paths[line]; line++) {
        inputs[line] = lt_input_open(self->paths[line], error);
        if (!inputs[line] || !lt_input_check_output(inputs[line], output, error))
            return NULL;
    }
    for (size_t line = 0; line < LT_LINE_COUNT && inputs[line]; line++) {
        if (!lt_waveform_recognise(inputs[line], &self->import))
            continue;
        if (!inputs[LT_LINE_B])
            return lt_waveform_open(inputs[line], &self->import, error);
        misuse(error, "a waveform holds both lines; give one file, and name them with --channels A,B");
        return NULL;
    }
    if (self->channels || self->polarity) {
        misuse(error, "--channels and --polarity are for a sigrok session, a VCD, a digital CSV or raw samples, and "
                      "the input is none of these; leave them out, or name its format with --format");
        return NULL;
    }
    if (inputs[LT_LINE_B])
        return lt_import_open_pair(inputs[LT_LINE_A], inputs[LT_LINE_B], &self->import, error);
    return lt_import_open(inputs[LT_LINE_A], &self->import, error);
}

static bool pass_read(void *user, LtRead *read) {
    Conversion *self = user;
    if (self->swap)
        read->line = lt_other_line(read->line);
    lt_progress_count(&self->progress, read, "converting");
    if (!read->length && !read->notice)
        lt_output_tick(self->output, read->time, NULL);
    return !lt_output_failed(self->output);
}

/* What the pipeline concludes about the set-up is said on the terminal too. */
static void put_packet(void *user, const LtPacket *packet) {
    Conversion *self = user;
    for (size_t i = 0; i < packet->notice_count; i++) {
        LtNoticeCode code = packet->notices[i].code;
        if ((code == LT_NOTICE_NO_BREAK || lt_notice_kinds[code].concluded) && !self->told[code])
            lt_progress_remark(&self->progress, packet->notices[i].text);
        self->told[code] = true;
    }
    lt_sink_put(&self->sink, packet);
}

/* What was converted before a fault in the input is kept, and the error says so. */
static bool close_output(LtOutput *output, const GError *fault, bool run, GError **error) {
    uint64_t packets = lt_output_counts(output, LT_LINE_A)->packets + lt_output_counts(output, LT_LINE_B)->packets;
    if (!lt_output_close(output, error))
        return false;
    if (fault)
        g_set_error(error, fault->domain, fault->code, "%s (kept: %" PRIu64 " packet%s%s)", fault->message, packets,
                    packets == 1 ? "" : "s", run ? "" : " before it");
    return !fault;
}

bool lt_command_convert(int argc, char **argv, GError **error) {
    g_auto(Conversion) self = {0};
    LtOutputOptions options = {0};
    if (!parse_arguments(&self, argc, argv, error) || !lt_options_apply_output(&self.shared, &options, error))
        return false;
    g_autoptr(LtReader) reader = open_inputs(&self, options.path, error);
    if (!reader)
        return false;
    if (self.swap && reader->link.tap != LT_TAP_TWO_LINES)
        return misuse(error, "the input has one line, so there is nothing to exchange; leave out --swap");
    options.overwrite = true;
    options.listener = (LtOutputListener){.remark = remark, .self = &self};
    self.output = lt_output_open(&options, &reader->link, error);
    if (!self.output)
        return false;
    g_autoptr(GError) fault = NULL;
    self.sink = lt_output_sink(self.output);
    lt_import_frame(reader, (LtSink){put_packet, &self}, pass_read, &self, &fault);
    return close_output(self.output, fault, self.run, error);
}
