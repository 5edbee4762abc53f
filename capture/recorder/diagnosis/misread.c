/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a UART makes of typical traffic when its settings are not the sender's. */
#include "capture/recorder/diagnosis/misread.h"

#include "capture/recorder/diagnosis/parity.h"

#include <math.h>
#include <stdlib.h>

#define WAVE_EDGES 2500
#define ROUGH_EDGES 300
#define ROUNDS 6
#define CLOCK_ERROR 0.02
#define MOST_REMEMBERED 1536

/* In the sender's bit times. */
#define BREAK_BITS 20
#define LONGEST_MARK_BITS 8 /* after a BREAK */
#define SHORTEST_GAP_BITS 8
#define LONGEST_GAP_BITS 60
#define PAUSE_BITS 5000 /* longer than a byte at any rate that is tried */

#define PAUSE_SHARE 0.4
#define NOISE_SHARE 0.04
#define SIMILAR_SHARE 0.2
#define ERROR_DOUBT 0.1

/* When the level of the line changes, in the sender's bit times. It starts idle. */
typedef struct {
    double edges[WAVE_EDGES + 1]; /* and then infinity */
    size_t count, most;
    double length;
    GRand *random;
} Wave;

static void send_bits(Wave *wave, bool level, int count) {
    if (count && level == wave->count % 2 && wave->count < wave->most)
        wave->edges[wave->count++] = wave->length;
    wave->length += count;
}

static void send_byte(Wave *wave, const LtSerial *serial, unsigned byte) {
    send_bits(wave, false, 1);
    for (unsigned bit = 0; bit < serial->data_bits; bit++)
        send_bits(wave, byte >> bit & 1, 1);
    send_bits(wave, lt_bit_after_data(serial->parity, byte), serial->parity != 'N');
    send_bits(wave, true, serial->stop_bits);
}

static void send_typical(Wave *wave, const char *typical, const LtSerial *serial) {
    wave->count = 0;
    wave->length = 0;
    for (const char *at = ""; wave->count < wave->most; at += *at == ' ') {
        if (!*at || *at == ',') {
            bool pause = g_rand_double(wave->random) < PAUSE_SHARE;
            send_bits(wave, true,
                      pause ? PAUSE_BITS : g_rand_int_range(wave->random, SHORTEST_GAP_BITS, LONGEST_GAP_BITS));
            at = *at ? at + 1 : typical;
        } else if (*at == 'K') {
            send_bits(wave, false, BREAK_BITS);
            send_bits(wave, true, g_rand_int_range(wave->random, 2, LONGEST_MARK_BITS));
            at++;
        } else {
            char *end = NULL;
            long lowest = strtol(at, &end, 16);
            long highest = *end == '-' ? strtol(end + 1, &end, 16) : lowest;
            send_byte(wave, serial, (unsigned)g_rand_int_range(wave->random, (int)lowest, (int)highest + 1));
            at = end;
        }
    }
    wave->edges[wave->count] = INFINITY;
}

/* It looks at ever later times. */
typedef struct {
    const Wave *wave;
    bool reversed;
    size_t passed; /* edges */
} Probe;

static bool level_at(Probe *probe, double time) {
    while (probe->wave->edges[probe->passed] <= time)
        probe->passed++;
    return probe->passed % 2 == probe->reversed;
}

static double next_falling_edge(Probe *probe, double after) {
    size_t rising = !level_at(probe, after);
    return probe->wave->edges[MIN(probe->passed + rising, probe->wave->count)];
}

typedef struct {
    unsigned seen[256], errors[256];
} Counts;

/* After a framing error, some UARTs take the low stop bit for the next start bit. The others wait for an edge. */
static void receive(Probe probe, const LtSerial *serial, double bit_time, bool restarts, Counts *counts) {
    for (double start = next_falling_edge(&probe, 0); start < probe.wave->length;) {
        double time = start + bit_time / 2;
        if (level_at(&probe, time)) {
            start = next_falling_edge(&probe, time);
            continue;
        }
        unsigned byte = 0;
        for (unsigned bit = 0; bit < serial->data_bits; bit++)
            byte |= (unsigned)level_at(&probe, time += bit_time) << bit;
        bool bad_parity =
            serial->parity != 'N' && level_at(&probe, time += bit_time) != lt_bit_after_data(serial->parity, byte);
        bool bad_stop = !level_at(&probe, time += bit_time);
        counts->seen[byte]++;
        counts->errors[byte] += bad_parity || bad_stop;
        start = restarts && byte && bad_stop ? time - bit_time / 2 : next_falling_edge(&probe, time);
    }
}

/* Real traffic is not the typical traffic, so bytes whose single bits are likely get a share, and so does noise. */
static void smooth(const Counts *counts, LtMisreading *misreading) {
    double total = 0;
    double ones[8] = {0};
    for (unsigned byte = 0; byte < 256; byte++) {
        total += counts->seen[byte];
        for (unsigned bit = 0; bit < 8; bit++)
            ones[bit] += (byte >> bit & 1) * counts->seen[byte];
    }
    for (unsigned byte = 0; byte < 256; byte++) {
        double similar = 1;
        for (unsigned bit = 0; bit < 8; bit++)
            similar *= ((byte >> bit & 1 ? ones[bit] : total - ones[bit]) + 1) / (total + 2);
        double seen = (counts->seen[byte] + similar) / (total + 1);
        double error = (counts->errors[byte] + 0.5) / (counts->seen[byte] + 1);
        misreading->likelihood[byte] =
            (float)(256 * ((1 - SIMILAR_SHARE - NOISE_SHARE) * seen + SIMILAR_SHARE * similar) + NOISE_SHARE);
        misreading->error[byte] = (float)CLAMP(error, ERROR_DOUBT, 1 - ERROR_DOUBT);
    }
}

static LtMisreading *simulate(const LtMismatch *mismatch) {
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    Wave wave = {.most = mismatch->rough ? ROUGH_EDGES : WAVE_EDGES, .random = random};
    Counts counts = {0};
    for (int round = 0; round < ROUNDS; round++) {
        double skew = 1 + CLOCK_ERROR * (round % 2 ? 1 : -1) * (round + 1) / ROUNDS;
        send_typical(&wave, mismatch->typical, &mismatch->sender);
        receive((Probe){&wave, mismatch->reversed, 0}, &mismatch->receiver,
                skew * mismatch->sender.baud / mismatch->receiver.baud, round % 3 == 2, &counts);
    }
    LtMisreading *misreading = g_new(LtMisreading, 1);
    smooth(&counts, misreading);
    return misreading;
}

static guint hash_mismatch(const void *key) {
    const LtMismatch *mismatch = key;
    return g_direct_hash(mismatch->typical) + mismatch->sender.baud + 31 * mismatch->receiver.baud;
}

static gboolean same_mismatch(const void *first, const void *second) {
    const LtMismatch *a = first, *b = second;
    return a->typical == b->typical && a->reversed == b->reversed && a->rough == b->rough &&
           lt_serial_equal(&a->sender, &b->sender) && lt_serial_equal(&a->receiver, &b->receiver);
}

/* While a set-up is wrong, each stretch of traffic asks the same questions, so the answers are remembered. */
void lt_misread(const LtMismatch *mismatch, LtMisreading *misreading) {
    static GMutex mutex;
    static GHashTable *answers;
    g_mutex_lock(&mutex);
    if (!answers)
        answers = g_hash_table_new_full(hash_mismatch, same_mismatch, g_free, g_free);
    if (!g_hash_table_contains(answers, mismatch)) {
        if (g_hash_table_size(answers) == MOST_REMEMBERED)
            g_hash_table_remove_all(answers);
        g_hash_table_insert(answers, g_memdup2(mismatch, sizeof *mismatch), simulate(mismatch));
    }
    *misreading = *(const LtMisreading *)g_hash_table_lookup(answers, mismatch);
    g_mutex_unlock(&mutex);
}
