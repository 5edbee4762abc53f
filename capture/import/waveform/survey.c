/* SPDX-License-Identifier: GPL-2.0-or-later
 * The start of a recording, which is kept until it has shown what the lines are and how to decode them. */
#include "capture/import/waveform/survey.h"

#include "capture/core/protocol.h"
#include "capture/import/waveform/measure.h"

#define MOST_CHANGES 32768
#define FEW_WORDS 4
#define FEW_SAMPLES_A_BIT 3

static const LtChange *change_at(const LtSurvey *survey, guint index) {
    return &g_array_index(survey->changes, LtChange, index);
}

void lt_survey_add(LtSurvey *survey, const LtBatch *batch) {
    guint before = survey->changes->len;
    g_array_append_vals(survey->changes, batch->changes, (guint)batch->count);
    survey->until = batch->until;
    for (guint i = MAX(before, 1); i < survey->changes->len; i++) {
        for (uint64_t bits = change_at(survey, i)->levels ^ change_at(survey, i - 1)->levels; bits; bits &= bits - 1) {
            uint64_t edges = ++survey->edges[__builtin_ctzll(bits)];
            survey->most_edges = MAX(survey->most_edges, edges);
        }
    }
}

bool lt_survey_is_full(const LtSurvey *survey, const LtChoice *choice) {
    bool enough = choice->count > 0;
    for (size_t i = 0; i < choice->count; i++)
        enough &= survey->edges[choice->channels[i]] >= LT_TRACE_EDGES;
    return enough || survey->changes->len >= MOST_CHANGES;
}

static void trace_channel(const LtSurvey *survey, size_t channel, LtTrace *trace) {
    trace->channel = lt_channel_bit(channel);
    trace->count = 0;
    trace->until = survey->until;
    for (guint i = 0; i < survey->changes->len; i++) {
        const LtChange *change = change_at(survey, i);
        if (i && !((change->levels ^ change[-1].levels) & trace->channel))
            continue;
        if (trace->count == G_N_ELEMENTS(trace->changes)) {
            trace->until = change->time;
            return;
        }
        trace->changes[trace->count++] = *change;
    }
}

/* A comparator's output may be active low. Pulses take less of the time than the rest does. */
static uint64_t resting_level(const LtSurvey *survey, uint64_t channel) {
    LtTime balance = 0;
    for (guint i = 0; i < survey->changes->len; i++) {
        const LtChange *change = change_at(survey, i);
        LtTime run = (i + 1 < survey->changes->len ? change[1].time : survey->until) - change->time;
        balance += change->levels & channel ? run : -run;
    }
    return balance > 0 ? channel : 0;
}

void lt_survey_pulses(const LtSurvey *survey, const LtChoice *choice, LtDecoder **decoders) {
    for (size_t i = 0; i < choice->count; i += 2) {
        uint64_t high = lt_channel_bit(choice->channels[i]), low = lt_channel_bit(choice->channels[i + 1]);
        decoders[i / 2] = lt_pulse_decoder_new(high, low, resting_level(survey, high) | resting_level(survey, low));
    }
}

static void describe_fit(const LtLineFit *fit, GString *text) {
    char settings[LT_SERIAL_TEXT_SIZE];
    if (fit->uart.data_bits > 8)
        g_string_append_printf(text, "%u 9N%u", fit->serial.baud, fit->serial.stop_bits);
    else
        g_string_append(text, lt_serial_describe(&fit->serial, settings));
    g_string_append(text, fit->uart.inverted ? ", inverted (idle low)" : ", idle high");
    if (fit->uart.span > 0 && !lt_fit_is_poor(fit)) {
        double rate = fit->uart.bits * LT_SECOND / fit->uart.span;
        g_string_append_printf(text, ", at a real %.0f bit/s (%+.1f%%)", rate, 100 * (rate / fit->serial.baud - 1));
    }
}

static void explain_poor_fit(const LtTrace *trace, const LtExpected *expected, const LtLineFit *fit, GString *text) {
    LtLineFit free_fit;
    lt_measure_lines(trace, 1, &(LtExpected){.usual = expected->usual, .period = expected->period}, &free_fit);
    g_string_append_printf(text, " Of its first %zu words, %zu have errors", fit->words, fit->errors);
    if (free_fit.words && !lt_fit_is_poor(&free_fit)) {
        g_string_append(text, "; it looks like ");
        describe_fit(&free_fit, text);
    } else {
        g_string_append(text, "; check that it is a serial line, and that each bit has four samples or more");
    }
    g_string_append_c(text, '.');
}

static void describe_line(const LtTrace *trace, const LtExpected *expected, const LtLineFit *fit, GString *text) {
    if (!fit->words) {
        g_string_append(text, "no words at first.");
        return;
    }
    describe_fit(fit, text);
    g_string_append_c(text, '.');
    if (fit->uart.data_bits > 8)
        g_string_append(text, " The capture says 8S1, and has each ninth bit in linetap.ninth_bit.");
    if (lt_fit_is_poor(fit))
        explain_poor_fit(trace, expected, fit, text);
    else if (fit->different < FEW_WORDS && !expected->named && !(expected->given.baud && expected->given.data_bits))
        g_string_append(text,
                        " Its words are too few or too alike to be sure; give --baud and --framing if you know them.");
    else if (fit->uart.bit < FEW_SAMPLES_A_BIT * expected->period)
        g_string_append_printf(text, " A bit has only %.1f samples, so sample faster if you can.",
                               fit->uart.bit / expected->period);
}

void lt_survey_serial(const LtSurvey *survey, const LtSignal *signal, const LtChoice *choice, LtPolarity polarity,
                      LtLink *link, LtDecoder **decoders, GString *found) {
    bool named = link->protocol != LT_PROTOCOL_RAW && link->protocol != LT_PROTOCOL_AUTO;
    const LtExpected expected = {link->serial, polarity, lt_protocol(link->protocol)->serial, named, signal->period};
    g_autofree LtTrace *traces = g_new(LtTrace, choice->count);
    LtLineFit fits[LT_LINE_COUNT] = {0};
    for (size_t line = 0; line < choice->count; line++)
        trace_channel(survey, choice->channels[line], &traces[line]);
    lt_measure_lines(traces, choice->count, &expected, fits);
    link->serial = fits[LT_LINE_A].serial;
    for (size_t line = 0; line < choice->count; line++) {
        decoders[line] = lt_uart_new(&fits[line].uart);
        g_string_append_printf(found, "%sLine %s is channel \"%.60s\": ", line ? " " : "", lt_line_name((LtLine)line),
                               signal->names[choice->channels[line]]);
        describe_line(&traces[line], &expected, &fits[line], found);
    }
}
