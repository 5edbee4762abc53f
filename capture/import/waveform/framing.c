/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds the framing and polarity of serial lines by decoding their first edges in each way.
 *
 * The cheapest reading wins. Its cost is about the number of bits that it takes to write down its different words and
 * its errors, so a parity bit or a short word must explain enough to outweigh how rare that framing is. */
#include "capture/import/waveform/measure.h"

#include <math.h>
#include <string.h>

#define LONGEST_WORD 9   /* bits between start and stop */
#define MOST_EVIDENCE 32 /* different words */
#define LONG_RUN 12      /* bits, which no word holds */
#define GIVEN_BAUD_TOLERANCE 1.07

static const struct {
    uint8_t data_bits;
    char parity;
    double rarity;
} framings[] = {{8, 'N', 0},  {8, 'E', 3},  {8, 'O', 3},  {7, 'E', 8},  {7, 'O', 8},  {9, 'N', 8}, {7, 'N', 12},
                {6, 'N', 20}, {5, 'N', 24}, {6, 'E', 24}, {6, 'O', 24}, {5, 'E', 28}, {5, 'O', 28}};

static LtDecoder *decode(const LtTrace *trace, const LtUartSettings *settings) {
    LtDecoder *decoder = lt_uart_new(settings);
    decoder->feed(decoder, trace->changes, trace->count, trace->until);
    return decoder;
}

/* A line rests at mark: the share of its long runs' time that this polarity would have at space. */
static double rest_at_space(const LtTrace *trace, const LtUartSettings *settings) {
    double rest[2] = {0, 0};
    for (size_t i = 0; i < trace->count; i++) {
        double run =
            (double)((i + 1 < trace->count ? trace->changes[i + 1].time : trace->until) - trace->changes[i].time);
        bool high = trace->changes[i].levels & trace->channel;
        rest[high == settings->inverted] += run > LONG_RUN * settings->bit || trace->count == 1 ? run : 0;
    }
    return rest[true] / (rest[false] + rest[true] + settings->bit);
}

static double entropy(double share) {
    share = MIN(share, 0.5);
    return share > 0 ? -share * log2(share) - (1 - share) * log2(1 - share) : 0;
}

/* What one polarity and length of word make of a trace. */
typedef struct {
    size_t words, unstopped, breaks, different;
    size_t counts[1 << LONGEST_WORD]; /* of the words that have their stop bit */
    double rest_at_space;
} Reading;

static void read_trace(const LtTrace *trace, double bit, bool inverted, uint8_t length, Reading *reading) {
    const LtUartSettings settings = {trace->channel, inverted, bit, length, 'N'};
    g_autoptr(LtDecoder) decoder = decode(trace, &settings);
    *reading = (Reading){.rest_at_space = rest_at_space(trace, &settings)};
    for (guint i = 0; i < decoder->symbols->len; i++) {
        const LtSymbol *symbol = &g_array_index(decoder->symbols, LtSymbol, i);
        reading->breaks += symbol->mark == LT_MARK_BREAK;
        reading->words += symbol->mark != LT_MARK_BREAK;
        reading->unstopped += symbol->mark == LT_MARK_ERROR;
        if (symbol->mark == LT_MARK_NONE)
            reading->different += !reading->counts[symbol->value]++;
    }
}

typedef struct {
    Reading readings[2][LONGEST_WORD + 1]; /* by polarity and length */
    double evidence;
} Trials;

static void try_all(const LtTrace *trace, double bit, Trials *trials) {
    double least_share = INFINITY;
    for (uint8_t length = LONGEST_WORD; length >= 5; length--) {
        for (int inverted = 0; inverted < 2; inverted++) {
            Reading *reading = &trials->readings[inverted][length];
            read_trace(trace, bit, inverted, length, reading);
            double share = (double)(reading->unstopped + reading->breaks + 1) / (double)(reading->words + 1);
            if (share < least_share)
                trials->evidence = reading->words ? 2 + (double)MIN(reading->different, MOST_EVIDENCE) : 0;
            least_share = MIN(least_share, share);
        }
    }
}

/* Too short a word can cut each true one in two with no error, as with lower-case text that has pauses. */
static double excess_of_words(const Reading *readings, const Reading *own) {
    size_t fewest = own->words;
    for (const Reading *other = readings + 5; other <= readings + LONGEST_WORD; other++)
        if (other->words && 20 * other->unstopped <= other->words)
            fewest = MIN(fewest, other->words);
    return fewest ? (double)own->words / (double)fewest : 1;
}

/* Fills in the fit's counts. */
static double cost_of(const Trials *trials, LtLineFit *fit) {
    const LtUartSettings *uart = &fit->uart;
    const Reading *reading = &trials->readings[uart->inverted][uart->data_bits + (uart->parity != 'N')];
    size_t bad_parity = 0;
    for (unsigned word = 0; word < G_N_ELEMENTS(reading->counts); word++)
        bad_parity += lt_uart_parity_holds(word, uart->data_bits, uart->parity) ? 0 : reading->counts[word];
    fit->words = reading->words;
    fit->different = reading->different;
    fit->errors = reading->unstopped + bad_parity;
    double all = (double)MAX(reading->words + reading->breaks, 1), unstopped = (double)reading->unstopped / all;
    double each = uart->data_bits * excess_of_words(trials->readings[uart->inverted], reading) +
                  1.5 * entropy((double)bad_parity / all) + 2 * (double)bad_parity / all + 8 * entropy(unstopped) +
                  20 * unstopped + 10 * (double)reading->breaks / all;
    return trials->evidence * each + 12 * reading->rest_at_space + (uart->inverted && reading->words ? 2 : 0);
}

/* Each line takes its own best polarity. */
static double fit_framing(const Trials *trials, size_t count, LtPolarity polarity, LtLineFit *fits) {
    double total = 0;
    for (size_t line = 0; line < count; line++) {
        LtLineFit inverted = fits[line];
        fits[line].uart.inverted = false;
        inverted.uart.inverted = true;
        double cost = cost_of(&trials[line], &fits[line]), other = cost_of(&trials[line], &inverted);
        bool invert = polarity ? polarity == LT_POLARITY_INVERTED : other < cost;
        /* Where neither reading is sound, their errors say little. */
        if (!polarity && lt_fit_is_poor(&fits[line]) && lt_fit_is_poor(&inverted))
            invert = trials[line].readings[false][LONGEST_WORD].rest_at_space > 0.5;
        if (invert)
            fits[line] = inverted;
        total += invert ? other : cost;
    }
    return total;
}

static void choose_framing(const LtTrace *traces, size_t count, const LtExpected *expected, double bit,
                           LtLineFit *fits) {
    g_autofree Trials *trials = g_new0(Trials, count);
    for (size_t line = 0; line < count; line++)
        try_all(&traces[line], bit, &trials[line]);
    const LtSerial *given = &expected->given, *usual = &expected->usual;
    double least = INFINITY;
    for (size_t i = 0; i < (given->data_bits ? 1 : G_N_ELEMENTS(framings)); i++) {
        LtUartSettings uart = {.bit = bit, .data_bits = framings[i].data_bits, .parity = framings[i].parity};
        if (given->data_bits) {
            uart.data_bits = given->data_bits;
            uart.parity = given->parity;
        }
        LtLineFit tried[LT_LINE_COUNT];
        for (size_t line = 0; line < count; line++) {
            uart.channel = traces[line].channel;
            tried[line] = (LtLineFit){uart};
        }
        bool is_usual = expected->named && uart.data_bits == usual->data_bits && uart.parity == usual->parity;
        double cost = fit_framing(trials, count, expected->polarity, tried) + (is_usual ? -12 : framings[i].rarity);
        for (size_t line = 0; cost < least && line < count; line++)
            fits[line] = tried[line];
        least = MIN(least, cost);
    }
}

/* Counts the words that follow the one before after one stop bit, and after two. */
static void count_stop_bits(const GArray *symbols, const LtUartSettings *uart, size_t followed[3]) {
    for (guint i = 1; i < symbols->len; i++) {
        const LtSymbol *symbol = &g_array_index(symbols, LtSymbol, i);
        double stop =
            (double)(symbol->start - symbol[-1].start) / uart->bit - 1 - uart->data_bits - (uart->parity != 'N');
        if (!symbol->mark && !symbol[-1].mark && stop < 2.4)
            followed[stop < 1.7 ? 1 : 2]++;
    }
}

/* Times each line's clock over its words, and names the settings. */
static void refine(const LtTrace *traces, size_t count, const LtExpected *expected, LtLineFit *fits) {
    size_t followed[3] = {0}, words = 0;
    double span = 0, bits = 0;
    for (size_t line = 0; line < count; line++) {
        g_autoptr(LtDecoder) decoder = decode(&traces[line], &fits[line].uart);
        LtUartSettings *uart = &fits[line].uart;
        *uart = *lt_uart_settings(decoder);
        if (uart->bits >= 4 && !lt_fit_is_poor(&fits[line]))
            uart->bit = uart->span / uart->bits;
        count_stop_bits(decoder->symbols, uart, followed);
        span += uart->span;
        bits += uart->bits;
        words += fits[line].words;
    }
    LtSerial serial = expected->given;
    if (!serial.baud)
        serial.baud = words ? lt_nominal_baud(bits ? span / bits : fits->uart.bit) : expected->usual.baud;
    if (!serial.data_bits) {
        serial.data_bits = MIN(fits->uart.data_bits, 8);
        serial.parity = (char)(fits->uart.data_bits > 8 ? 'S' : fits->uart.parity);
        serial.stop_bits = !expected->named && followed[2] > 10 * followed[1] && 3 * followed[2] > words ? 2 : 1;
    }
    for (size_t line = 0; line < count; line++)
        fits[line].serial = serial;
}

static size_t sound_variety(const LtLineFit *fits, size_t count) {
    size_t different = 0;
    for (size_t line = 0; line < count; line++)
        different += 20 * fits[line].errors <= fits[line].words ? fits[line].different : 0;
    return different;
}

static void measure_together(const LtTrace *traces, size_t count, const LtExpected *expected, LtLineFit *fits) {
    double nominal = (double)LT_SECOND / MAX(expected->given.baud ? expected->given.baud : expected->usual.baud, 1);
    double least = expected->given.baud ? nominal / GIVEN_BAUD_TOLERANCE : 0;
    double most = expected->given.baud ? nominal * GIVEN_BAUD_TOLERANCE : INFINITY;
    double bit = lt_measure_bit_time(traces, count, expected, least, most);
    choose_framing(traces, count, expected, bit ? bit : nominal, fits);
    refine(traces, count, expected, fits);
    /* A burst of ringing, as when a device is switched on, can have more edges than the traffic, but says less. */
    bit = bit ? lt_measure_bit_time(traces, count, expected, 3 * bit, most) : 0;
    if (!bit)
        return;
    LtLineFit slower[LT_LINE_COUNT];
    choose_framing(traces, count, expected, bit, slower);
    refine(traces, count, expected, slower);
    if (sound_variety(slower, count) > 2 * sound_variety(fits, count) + 8)
        memcpy(fits, slower, count * sizeof *fits);
}

void lt_measure_lines(const LtTrace *traces, size_t count, const LtExpected *expected, LtLineFit *fits) {
    measure_together(traces, count, expected, fits);
    LtLineFit alone[LT_LINE_COUNT];
    bool sound[LT_LINE_COUNT] = {false}, differ = false;
    for (size_t line = 0; count > 1 && line < count; line++) {
        const LtLineFit *own = &alone[line], *shared = &fits[line];
        measure_together(&traces[line], 1, expected, &alone[line]);
        sound[line] = own->words >= 8 && sound_variety(own, 1);
        bool better = own->words > shared->words || own->errors < shared->errors;
        bool other_rate = own->serial.baud != shared->serial.baud && own->different >= 4;
        differ |= sound[line] && (lt_fit_is_poor(shared) || (other_rate && better));
    }
    for (size_t line = 0; differ && line < count; line++)
        if (sound[line])
            fits[line] = alone[line];
}
