/* SPDX-License-Identifier: GPL-2.0-or-later
 * sigrok's UART annotations. A byte is held until the next, since its errors and its BREAK come after it. */
#include "capture/core/error.h"
#include "capture/import/analyser.h"
#include "capture/import/calendar.h"
#include "capture/import/clock.h"
#include "capture/import/scan.h"
#include "capture/import/sigrok-row.h"

#include <string.h>

/* The output has rows for packets, and for their bytes too. */
#define FOUND_REPEATS LT_FIRST_FINDING

typedef enum { BYTE, BIT, FAULT, BREAK, PACKET } Meaning;

static const struct {
    const char *text;
    Meaning meaning;
} meanings[] = {
    {"Start bit", BIT},     {"Parity bit", BIT},     {"Stop bit", BIT},
    {"Frame error", FAULT}, {"Parity error", FAULT}, {"Break condition", BREAK},
};

typedef struct {
    LtTime start, end; /* of the data bits, or LT_NO_TIME */
    LtTime edge;       /* when the start bit began */
    uint8_t value;
    LtMark mark;
    bool held;
} Byte;

typedef struct {
    LtAnalyser analyser;
    Byte bytes[LT_LINE_COUNT];
    LtTime begun;                                       /* the first of a trace's two rows */
    char decoder[sizeof((LtSigrokRow *)NULL)->decoder]; /* of the first byte */
    size_t unpacked[LT_LINE_COUNT];                     /* rows of single bytes since the last packet */
    bool with_bits;                                     /* the output has a row for each bit */
} Sigrok;

static bool is_uart(const LtSigrokRow *row) {
    return lt_scan_word(row->decoder, "uart") != NULL;
}

static bool recognise(const char *text) {
    LtSigrokRow row;
    if (lt_scan_word(text, "{\"traceEvents\""))
        return true;
    return lt_sigrok_scan(text, &row) && is_uart(&row) && (row.form != LT_SIGROK_UNTIMED || strchr(row.decoder, '-'));
}

static bool damaged(const char *text) {
    return lt_scan_is_digit(*text) && (strstr(text, "uart-") || strstr(text, "UART-"));
}

static void release(LtLog *log, Sigrok *self, LtLine line) {
    Byte *byte = &self->bytes[line];
    if (byte->held)
        lt_analyser_add(log, line, byte->edge, byte->value, byte->mark);
    byte->held = false;
}

static bool finish(LtLog *log, void *state, G_GNUC_UNUSED GError **error) {
    release(log, state, LT_LINE_A);
    release(log, state, LT_LINE_B);
    return true;
}

static bool hold(LtLog *log, Sigrok *self, LtLine line, const Byte *byte, GError **error) {
    const Byte *above = &self->bytes[line];
    if (byte->mark != LT_MARK_BREAK && byte->start != LT_NO_TIME && above->held && byte->start < above->end &&
        above->start < byte->end)
        return lt_log_fail(error, "it overlaps the byte above in time, so the rows hold two lines that look alike; "
                                  "run sigrok-cli with -l 4, or with a decoder for each line");
    if (!lt_analyser_follow(&self->analyser, line, byte->edge, error))
        return false;
    if (byte->edge == LT_NO_TIME)
        release(log, self, lt_other_line(line));
    release(log, self, line);
    self->bytes[line] = *byte;
    return true;
}

static bool place(const LtLog *log, const Sigrok *self, const LtSigrokRow *row, Byte *byte, GError **error) {
    *byte = (Byte){LT_NO_TIME, LT_NO_TIME, LT_NO_TIME, .held = true};
    if (row->form == LT_SIGROK_UNTIMED)
        return true;
    double rate = lt_log_options(log)->samplerate;
    if (row->form == LT_SIGROK_TRACE_END) {
        byte->start = self->begun;
        byte->end = row->end;
    } else if (rate <= 0) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "sigrok counts samples and does not say how fast; add --samplerate HZ");
        return false;
    } else if ((double)MAX(row->start, row->end) / rate * LT_SECOND < (double)LT_LATEST_TIME) {
        byte->start = (LtTime)((double)row->start / rate * LT_SECOND + 0.5);
        byte->end = (LtTime)((double)row->end / rate * LT_SECOND + 0.5);
    }
    return (byte->start >= 0 && byte->start <= byte->end) ||
           lt_log_fail(error, "its range of samples is impossible; check the row and --samplerate");
}

/* The length of the first value of a packet, which is "41 42 0D" or, in ASCII, "AB[0D]". */
static size_t first_value(const LtLog *log, const char *text, size_t length) {
    if (lt_log_options(log)->radix != LT_RADIX_ASCII)
        return MIN(strcspn(text, " "), length);
    bool coded = *text == '[' && lt_scan_hex_length(text + 1) == 2 && text[3] == ']';
    return MIN(coded ? strlen("[0D]") : 1, length);
}

static Meaning find_meaning(const LtLog *log, Sigrok *self, const LtSigrokRow *row) {
    for (size_t i = 0; i < G_N_ELEMENTS(meanings); i++) {
        if (g_ascii_strcasecmp(row->text, meanings[i].text) == 0) {
            self->with_bits |= meanings[i].meaning == BIT;
            return meanings[i].meaning;
        }
    }
    g_autofree char *class = *row->class ? g_ascii_strdown(row->class, -1) : NULL;
    if (class)
        return strstr(class, "bit") ? BIT : strstr(class, "packet") ? PACKET : BYTE;
    if (lt_log_options(log)->radix == LT_RADIX_ASCII
            ? first_value(log, row->whole, row->length) < row->length
            : row->length > 2 && row->text[lt_scan_hex_length(row->text)] == ' ')
        return PACKET;
    bool digit = strcmp(row->text, "0") == 0 || strcmp(row->text, "1") == 0;
    return digit && (self->with_bits || lt_log_options(log)->radix <= LT_RADIX_HEX) ? BIT : BYTE;
}

static bool take_byte(LtLog *log, Sigrok *self, const LtSigrokRow *row, LtLine line, Byte *byte, GError **error) {
    LtRadix radix = lt_log_options(log)->radix;
    if (radix == LT_RADIX_UNKNOWN && strlen(row->text) == 2)
        radix = LT_RADIX_HEX;
    if (self->with_bits && !*row->class && (radix == LT_RADIX_DECIMAL || radix == LT_RADIX_ASCII))
        return lt_log_fail(error, "in this radix a bit looks like a byte; run sigrok-cli with format=hex, or with -A");
    if (!lt_analyser_value(log, row->text, radix, &byte->value, error))
        return false;
    /* A packet of one byte repeats that byte's row. */
    const Byte *above = &self->bytes[line];
    if (*lt_log_findings(log) & FOUND_REPEATS && above->held && byte->start != LT_NO_TIME &&
        byte->start == above->start && byte->value == above->value)
        return true;
    self->unpacked[line]++;
    if (byte->start != LT_NO_TIME) {
        LtTime bits = lt_log_link(log)->serial.data_bits, bit = (byte->end - byte->start + bits / 2) / bits;
        byte->edge = MAX(byte->start - bit, 0);
        lt_analyser_check_bit(&self->analyser, log, bit, "--baud and --samplerate");
    }
    return hold(log, self, line, byte, error);
}

/* A packet repeats the rows of its bytes, if the output has those. Otherwise its bytes are spread over its time. */
static bool take_packet(LtLog *log, Sigrok *self, const LtSigrokRow *row, LtLine line, const Byte *packet,
                        GError **error) {
    g_autoptr(GArray) values = g_array_new(FALSE, FALSE, sizeof(LtSigrokRow));
    bool ascii = lt_log_options(log)->radix == LT_RADIX_ASCII;
    for (size_t at = 0, length; at < row->length; at += length + !ascii) {
        LtSigrokRow value = *row;
        length = first_value(log, row->whole + at, row->length - at);
        g_strlcpy(value.text, row->whole + at, MIN(length + 1, sizeof value.text));
        g_array_append_val(values, value);
    }
    bool repeats = packet->start == LT_NO_TIME ? self->unpacked[line] >= values->len
                                               : self->bytes[line].held && self->bytes[line].start >= packet->start;
    if (repeats)
        *lt_log_findings(log) |= FOUND_REPEATS;
    else if (packet->start != LT_NO_TIME)
        lt_log_remark(log, "a packet has one range of time, so its bytes are spread evenly over it");
    LtTime bits = lt_log_link(log)->serial.data_bits,
           span = packet->start == LT_NO_TIME ? 0 : packet->end - packet->start;
    LtTime length = MIN(lt_serial_word_time(&lt_log_link(log)->serial) * bits / (bits + 2), span / MAX(values->len, 1));
    for (guint i = 0; !repeats && i < values->len; i++) {
        Byte byte = *packet;
        if (byte.start != LT_NO_TIME && values->len > 1) {
            byte.start += (span - length) / (values->len - 1) * i;
            byte.end = byte.start + length;
        }
        if (!take_byte(log, self, &g_array_index(values, LtSigrokRow, i), line, &byte, error))
            return false;
    }
    self->unpacked[line] = 0;
    return true;
}

/* Each decoder prints some hundreds of rows in its turn. */
static bool check_order(Sigrok *self, const LtSigrokRow *row, GError **error) {
    if (!*self->decoder)
        g_strlcpy(self->decoder, row->decoder, sizeof self->decoder);
    return row->form != LT_SIGROK_UNTIMED || g_ascii_strcasecmp(self->decoder, row->decoder) == 0 ||
           lt_log_fail(error, "the rows of two decoders are not in the order of the wire; run sigrok-cli with "
                              "--protocol-decoder-samplenum");
}

/* A fault belongs to the byte whose parity or stop bit it covers. */
static void take_fault(LtLog *log, Byte *held, const Byte *fault) {
    bool near = fault->start == LT_NO_TIME || held->start == LT_NO_TIME ||
                fault->start <= held->end + (held->end - held->start) / 2;
    if (!held->held || !near)
        lt_log_remark(log, "skipped, since the error belongs to no byte: it is a glitch on the line");
    else if (held->mark == LT_MARK_NONE)
        held->mark = LT_MARK_ERROR;
}

static bool take_break(LtLog *log, Sigrok *self, LtLine line, Byte *byte, GError **error) {
    Byte *held = &self->bytes[line];
    bool inside = byte->start == LT_NO_TIME ? held->mark == LT_MARK_ERROR : held->start >= byte->start;
    if (held->held && held->value == 0 && inside) {
        held->mark = LT_MARK_BREAK;
        return true;
    }
    byte->edge = held->held ? MAX(byte->start, held->edge) : byte->start;
    byte->mark = LT_MARK_BREAK;
    return hold(log, self, line, byte, error);
}

static bool find_line(LtLog *log, const LtSigrokRow *row, LtLine *line, GError **error) {
    char name[sizeof row->decoder + sizeof " rx"];
    size_t length = g_strlcpy(name, row->decoder, sizeof name);
    if (lt_scan_word(row->class, "rx") || lt_scan_word(row->class, "tx"))
        g_strlcpy(name + length, lt_scan_word(row->class, "rx") ? " rx" : " tx", sizeof name - length);
    return lt_log_line_named(log, name, line, error);
}

static bool take_annotation(LtLog *log, Sigrok *self, const LtSigrokRow *row, GError **error) {
    Meaning meaning = find_meaning(log, self, row);
    Byte byte;
    LtLine line;
    if (meaning == BIT && !self->with_bits && !*row->class)
        lt_log_remark(log, "skipped as a single bit; if the values are decimal, give --radix dec");
    if (meaning == BIT)
        return true;
    if (!place(log, self, row, &byte, error) || !check_order(self, row, error) || !find_line(log, row, &line, error))
        return false;
    if (meaning == PACKET)
        return take_packet(log, self, row, line, &byte, error);
    if (meaning == FAULT) {
        take_fault(log, &self->bytes[line], &byte);
        return true;
    }
    return meaning == BREAK ? take_break(log, self, line, &byte, error) : take_byte(log, self, row, line, &byte, error);
}

static bool parse(LtLog *log, void *state, char *text, GError **error) {
    Sigrok *self = state;
    LtSigrokRow row;
    if (!lt_sigrok_scan(text, &row))
        return recognise(text) || strcmp(text, "]}") == 0 ||
               lt_log_fail(error, "%s is not an annotation; write it as START-END uart-1: VALUE, or remove it",
                           lt_log_quote(log, text, -1));
    if (row.form == LT_SIGROK_TRACE_BEGIN)
        self->begun = row.start;
    else if (is_uart(&row))
        return take_annotation(log, self, &row, error);
    else
        lt_log_remark(log, "skipped, since it is not from the UART decoder: %s", lt_log_quote(log, text, -1));
    return true;
}

const LtFormat lt_format_sigrok = {
    .name = "sigrok",
    .title = "sigrok's UART output",
    .state_size = sizeof(Sigrok),
    .recognise = recognise,
    .damaged = damaged,
    .parse = parse,
    .finish = finish,
    .headed = true,
    .sampled = true,
};
