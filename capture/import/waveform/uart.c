/* SPDX-License-Identifier: GPL-2.0-or-later
 * Decodes asynchronous serial words and BREAKs from one channel.
 *
 * Each bit is read in its middle, counted from the last edge and not from the start bit, so that an error of the clock
 * adds up only over a run of equal bits. */
#include "capture/import/waveform/uart.h"

#define LONGEST_GLITCH 0.35 /* of a bit */
#define CLOCK_MEMORY 16384  /* bits */
#define LONGEST_BREAK (4 * LT_SECOND)
#define LEAST_MARK_AFTER_BREAK 1.5 /* bits: two, as closely as two samples a bit can show */

typedef enum {
    IDLE,
    IN_WORD,
    HELD_ZERO,  /* at space since the start bit: a BREAK, or else a 00 with no stop bit */
    HELD_SPACE, /* after a word with no stop bit, which may have run into a BREAK */
} State;

typedef struct {
    LtDecoder decoder;
    LtUartSettings settings;
    LtDebounce filter; /* true is mark */
    bool started, level;
    State state;
    LtTime start, fall, break_end;
    double next;          /* when to read the next bit, from `start` */
    unsigned index, word; /* the start bit is bit 0 */
    unsigned stop_index;
    /* The edge that times the word. A falling one is best, since a slow rise does not move it against the start. */
    LtTime timed_edge;
    unsigned timed_index;
} Uart;

bool lt_uart_parity_holds(unsigned word, unsigned data_bits, char parity) {
    if (parity == 'E' || parity == 'O')
        return __builtin_parity(word) == (parity == 'O');
    return parity == 'N' || word >> data_bits == (parity == 'M');
}

static void put(Uart *self, LtSymbol symbol) {
    g_array_append_val(self->decoder.symbols, symbol);
}

static void follow_clock(Uart *self) {
    LtUartSettings *settings = &self->settings;
    settings->span += (double)(self->timed_edge - self->start);
    settings->bits += self->timed_index;
    if (settings->bits > CLOCK_MEMORY) {
        settings->span /= 2;
        settings->bits /= 2;
    }
}

static void put_word(Uart *self, bool stopped) {
    const LtUartSettings *settings = &self->settings;
    unsigned word = (self->word & ((1U << self->stop_index) - 1)) >> 1;
    unsigned value = word & ((1U << settings->data_bits) - 1);
    bool sound = stopped && lt_uart_parity_holds(word, settings->data_bits, settings->parity);
    if (sound)
        follow_clock(self);
    double rate = settings->span > 0 ? settings->bits * LT_SECOND / settings->span + 0.5 : 0;
    LtMeasure measure = (LtMeasure)MIN(rate, LT_MEASURE_RATE) | (value > UINT8_MAX ? LT_MEASURE_NINTH_BIT : 0);
    if (self->break_end && (double)(self->start - self->break_end) < LEAST_MARK_AFTER_BREAK * settings->bit)
        measure |= LT_MEASURE_CROWDS_BREAK;
    put(self, (LtSymbol){self->start, measure, (uint16_t)value, sound ? LT_MARK_NONE : LT_MARK_ERROR});
}

static bool is_held(const Uart *self) {
    return self->state == HELD_ZERO || self->state == HELD_SPACE;
}

/* A BREAK is a space that outlasts a whole word. Its length is known only if its end is `seen`. */
static void end_space(Uart *self, LtTime time, bool seen) {
    LtTime length = time - self->fall;
    if ((double)length >= (self->stop_index + 0.9) * self->settings.bit) {
        put(self, (LtSymbol){self->fall, seen && length <= LONGEST_BREAK ? (LtMeasure)length : 0, 0, LT_MARK_BREAK});
        self->break_end = time;
    } else if (self->state == HELD_ZERO && seen) {
        put_word(self, false);
    }
    self->state = IDLE;
}

/* The level has lasted until `time`. */
static void advance(Uart *self, LtTime time) {
    while (self->state == IN_WORD && self->next < (double)(time - self->start)) {
        self->word |= (unsigned)self->level << self->index;
        self->next += self->settings.bit;
        if (self->index == 0 && self->level) {
            self->state = IDLE;
        } else if (self->index++ == self->stop_index) {
            if (self->word)
                put_word(self, self->level);
            self->state = self->level ? IDLE : self->word ? HELD_SPACE : HELD_ZERO;
        }
    }
    if (is_held(self) && time - self->fall > LONGEST_BREAK + (LtTime)(self->settings.bit * (self->stop_index + 1)))
        end_space(self, time, false);
}

static void take_edge(Uart *self, LtTime time) {
    advance(self, time);
    self->level = !self->level;
    if (is_held(self))
        end_space(self, time, true);
    if (self->state == IDLE && !self->level) {
        self->state = IN_WORD;
        self->start = self->timed_edge = time;
        self->index = self->word = self->timed_index = 0;
    }
    if (!self->level)
        self->fall = time;
    if (self->state != IN_WORD || (self->level && !self->index))
        return;
    self->next = (double)(time - self->start) + self->settings.bit / 2;
    if (!self->level || !self->timed_index) {
        self->timed_edge = time;
        self->timed_index = self->index;
    }
}

static void feed(LtDecoder *decoder, const LtChange *changes, size_t count, LtTime until) {
    Uart *self = (Uart *)decoder;
    LtTime edge;
    for (const LtChange *change = changes; change < changes + count; change++) {
        bool level = !(change->levels & self->settings.channel) == self->settings.inverted;
        if (!self->started) {
            self->filter.now = change->time;
            self->filter.output = self->level = level;
            self->started = true;
        } else if (lt_debounce_advance(&self->filter, change->time, &edge)) {
            take_edge(self, edge);
        }
        self->filter.input = level;
    }
    if (lt_debounce_advance(&self->filter, until, &edge))
        take_edge(self, edge);
    advance(self, lt_debounce_settled(&self->filter));
    decoder->busy = self->state != IDLE;
    decoder->horizon = is_held(self) ? self->fall : decoder->busy ? self->start : lt_debounce_settled(&self->filter);
}

/* A list of changes may end at its last, so the level that it leaves is taken to last. A word whose stop bit alone is
 * missing is kept. */
static void finish(LtDecoder *decoder) {
    Uart *self = (Uart *)decoder;
    bool ends_at_edge = !self->filter.charge && self->filter.input && !self->filter.output;
    if (ends_at_edge) {
        take_edge(self, self->filter.now);
        advance(self, self->filter.now + (LtTime)(self->settings.bit * (self->stop_index + 1)));
    }
    if (is_held(self))
        end_space(self, self->filter.now, false);
    else if (self->state == IN_WORD && self->index == self->stop_index && self->word)
        put_word(self, true);
    self->state = IDLE;
}

LtDecoder *lt_uart_new(const LtUartSettings *settings) {
    Uart *self = g_new(Uart, 1);
    *self = (Uart){{feed, finish, g_array_new(false, false, sizeof(LtSymbol))},
                   *settings,
                   {.width = 1 + (LtTime)(LONGEST_GLITCH * settings->bit)},
                   .stop_index = 1U + settings->data_bits + (settings->parity != 'N')};
    return &self->decoder;
}

const LtUartSettings *lt_uart_settings(const LtDecoder *decoder) {
    return &((const Uart *)decoder)->settings;
}
