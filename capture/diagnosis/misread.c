/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a UART makes of typical traffic when its settings are not the sender's. */
#include "capture/diagnosis/misread.h"

#include <math.h>
#include <stdlib.h>

#define WAVE_BITS 6000
#define LONGEST_BURST_BITS 1000
#define ROUNDS 6
#define BREAK_BITS 20
#define CLOCK_ERROR 0.02
#define NOISE_SHARE 0.04
#define SIMILAR_SHARE 0.2

/* The level of the line in each of the sender's bit times. */
typedef struct {
    bool levels[WAVE_BITS + LONGEST_BURST_BITS];
    size_t length;
    bool reversed;
    GRand *random;
} Wave;

static void send_bits(Wave *wave, bool level, int count) {
    while (count-- > 0 && wave->length < G_N_ELEMENTS(wave->levels))
        wave->levels[wave->length++] = level != wave->reversed;
}

static void send_byte(Wave *wave, const LtSerial *serial, unsigned byte) {
    bool odd = false;
    send_bits(wave, false, 1);
    for (unsigned bit = 0; bit < serial->data_bits; bit++) {
        odd ^= byte >> bit & 1;
        send_bits(wave, byte >> bit & 1, 1);
    }
    send_bits(wave, odd != (serial->parity == 'O'), serial->parity != 'N');
    send_bits(wave, true, serial->stop_bits);
}

static void send_typical(Wave *wave, const char *typical, const LtSerial *serial) {
    wave->length = 0;
    for (const char *at = ""; wave->length < WAVE_BITS; at += *at == ' ') {
        if (!*at || *at == ',') {
            send_bits(wave, true, g_rand_int_range(wave->random, 8, 60));
            at = *at ? at + 1 : typical;
        } else if (*at == 'K') {
            send_bits(wave, false, BREAK_BITS);
            send_bits(wave, true, g_rand_int_range(wave->random, 2, 8));
            at++;
        } else {
            char *end = NULL;
            long lowest = strtol(at, &end, 16);
            long highest = *end == '-' ? strtol(end + 1, &end, 16) : lowest;
            send_byte(wave, serial, (unsigned)g_rand_int_range(wave->random, (int)lowest, (int)highest + 1));
            at = end;
        }
    }
}

static bool level_at(const Wave *wave, double time) {
    return wave->levels[MIN((size_t)time, wave->length - 1)];
}

static double next_falling_edge(const Wave *wave, double after) {
    size_t edge = (size_t)after + 1;
    while (edge < wave->length && !(wave->levels[edge - 1] && !wave->levels[edge]))
        edge++;
    return (double)edge;
}

/* After a framing error, some UARTs take the low stop bit for the next start bit. The others wait for an edge. */
static void receive(const Wave *wave, const LtSerial *serial, double bit_time, bool restarts, unsigned counts[256]) {
    double stop_bit = 1.5 + serial->data_bits + (serial->parity != 'N');
    for (double start = next_falling_edge(wave, 0); start + stop_bit * bit_time < (double)wave->length;) {
        if (level_at(wave, start + bit_time / 2)) {
            start = next_falling_edge(wave, start + bit_time / 2);
            continue;
        }
        unsigned byte = 0;
        for (unsigned bit = 0; bit < serial->data_bits; bit++)
            byte |= (unsigned)level_at(wave, start + (1.5 + bit) * bit_time) << bit;
        counts[byte]++;
        double stop = start + stop_bit * bit_time;
        start = restarts && byte && !level_at(wave, stop) ? stop - bit_time / 2 : next_falling_edge(wave, stop);
    }
}

/* Real traffic is not the typical traffic, so bytes whose single bits are likely get a share, and so does noise. */
static void smooth(const unsigned counts[256], LtMisreading *misreading) {
    double total = 0;
    double ones[8] = {0};
    for (unsigned byte = 0; byte < 256; byte++) {
        total += counts[byte];
        for (unsigned bit = 0; bit < 8; bit++)
            ones[bit] += (byte >> bit & 1) * counts[byte];
    }
    for (unsigned byte = 0; byte < 256; byte++) {
        double similar = 1;
        for (unsigned bit = 0; bit < 8; bit++)
            similar *= ((byte >> bit & 1 ? ones[bit] : total - ones[bit]) + 1) / (total + 2);
        double seen = (counts[byte] + similar) / (total + 1);
        misreading->log_odds[byte] =
            log(256 * ((1 - SIMILAR_SHARE - NOISE_SHARE) * seen + SIMILAR_SHARE * similar) + NOISE_SHARE);
    }
}

void lt_misread(const char *typical, const LtSerial *sender, bool reversed, const LtSerial *receiver,
                LtMisreading *misreading) {
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    Wave wave = {.reversed = reversed, .random = random};
    unsigned counts[256] = {0};
    for (int round = 0; round < ROUNDS; round++) {
        double skew = 1 + CLOCK_ERROR * (round % 2 ? 1 : -1) * (round + 1) / ROUNDS;
        send_typical(&wave, typical, sender);
        receive(&wave, receiver, skew * sender->baud / receiver->baud, round % 3 == 2, counts);
    }
    smooth(counts, misreading);
}
