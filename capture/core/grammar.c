/* SPDX-License-Identifier: GPL-2.0-or-later
 * The framer of every protocol that has a grammar: it cuts each line's bytes into elements. */
#include "capture/core/grammar.h"

#include "capture/core/grammar-order.h"

#include <string.h>

/* How long bytes wait that are no start of a message: noise, or a message that only the next one would end. */
#define SETTLE (120 * LT_MILLISECOND)

/* The bytes of one line that no element has taken yet. */
typedef struct {
    uint8_t values[LT_PACKET_MAX_BYTES], marks[LT_PACKET_MAX_BYTES];
    LtByte bytes[LT_PACKET_MAX_BYTES];
    size_t length;
    size_t sent; /* the first so many have gone out as cut short, and stay in case the rest comes */
    bool begun;  /* the first element, which may be the tail of one that began before the recording, is past */
    uint8_t previous_kind;
    LtTime deadline;
} Line;

typedef struct {
    LtFramer framer;
    const LtGrammar *grammar;
    const LtLink *link;
    LtOrder *order;
    Line lines[LT_LINE_COUNT];
} Framer;

LtTime lt_span_pause(const LtSpan *span, size_t at) {
    if (!span->timing || !span->link->timed || at == 0)
        return 0;
    LtTime earliest_start = span->timing[at].earliest_end - lt_serial_word_time(&span->link->serial);
    return MAX(earliest_start - span->timing[at - 1].latest_end, 0);
}

static LtLine which_line(const Framer *self, const Line *line) {
    return (LtLine)(line - self->lines);
}

static LtCut first_cut(const Framer *self, const Line *line, bool final) {
    return lt_grammar_cut(self->grammar, (LtSpan){line->values, line->length, which_line(self, line), final,
                                                  line->marks, line->bytes, self->link, line->previous_kind});
}

static void remove_bytes(Line *line, size_t offset, size_t count) {
    size_t rest = line->length - offset - count;
    memmove(line->values + offset, line->values + offset + count, rest);
    memmove(line->marks + offset, line->marks + offset + count, rest);
    memmove(line->bytes + offset, line->bytes + offset + count, rest * sizeof *line->bytes);
    line->length -= count;
    if (offset == 0)
        line->sent = 0;
}

static void put(Framer *self, Line *line, const LtCut *cut, uint8_t flags) {
    size_t earlier = cut->offset ? 0 : line->sent;
    const LtElement element = {line->values + cut->offset, cut->length, cut->kind, which_line(self, line)};
    LtPacket packet = lt_packet_of(self->link, cut->kind, line->bytes + cut->offset + earlier, cut->length - earlier);

    packet.line_error = packet.line_error && (!self->grammar->has_breaks || memchr(line->marks + cut->offset + earlier,
                                                                                   LT_MARK_ERROR, packet.length));
    line->previous_kind = cut->kind;

    bool tail = !line->begun && !lt_grammar_begins(self->grammar, element.line, element.bytes[0]);
    packet.faulty = cut->faulty && !tail && !(flags & LT_GRAMMAR_CUT_OFF);
    if (cut->offset == 0)
        line->begun = !tail || !(flags & LT_GRAMMAR_GOES_ON);

    uint8_t hint[1 + LT_PACKET_MAX_BYTES];
    if (flags || earlier) {
        hint[0] = flags;
        memcpy(hint + 1, line->values, earlier);
        packet.hint = hint;
        packet.hint_length = 1 + earlier;
    }
    lt_order_add(self->order, &packet, &element, cut->sound);
}

/* Whether the cut is of use to a start that has gone out already: it leaves that alone, continues it, or mends it. */
static bool suits_sent(const Line *line, const LtCut *cut) {
    if (cut->offset)
        return cut->offset >= line->sent;
    return cut->length > line->sent && (cut->sound || (cut->unfinished && cut->length == line->length));
}

typedef enum { MORE_MAY_COME, SENDER_PAUSED, NOISE_GOES_ON, INPUT_ENDED } Occasion;

static void cut_line(Framer *self, Line *line, Occasion occasion) {
    while (line->length > line->sent) {
        LtCut cut = first_cut(self, line, occasion != MORE_MAY_COME);
        if (cut.length == 0)
            return;
        if (line->sent && !suits_sent(line, &cut)) {
            remove_bytes(line, 0, line->sent);
            continue;
        }
        bool open = cut.unfinished && cut.offset == 0 && cut.length == line->length;
        uint8_t flags = occasion == NOISE_GOES_ON ? LT_GRAMMAR_GOES_ON : 0;
        put(self, line, &cut, open && occasion == INPUT_ENDED ? LT_GRAMMAR_CUT_OFF : flags);
        if (open && occasion == SENDER_PAUSED && line->length < self->grammar->longest)
            line->sent = line->length;
        else
            remove_bytes(line, cut.offset, cut.length);
        if (occasion == NOISE_GOES_ON)
            occasion = MORE_MAY_COME;
    }
}

static LtTime last_read(const Line *line) {
    return line->bytes[line->length - 1].read_time;
}

/* The longest silence between two reads of bytes that were sent back to back. */
static LtTime read_gap(const Framer *self) {
    return self->link->latency + 2 * lt_serial_word_time(&self->link->serial);
}

static LtTime patience(const Framer *self) {
    const LtGrammar *grammar = self->grammar;
    return MAX(grammar->patience ? grammar->patience : LT_GRAMMAR_PATIENCE,
               grammar->patience_words * lt_serial_word_time(&self->link->serial));
}

static LtTime deadline_of(const Framer *self, const Line *line, LtCut cut) {
    if ((cut.unfinished && !cut.usable) || (line->sent && !cut.sound))
        return last_read(line) + MAX(patience(self), read_gap(self));
    if (cut.sound || lt_grammar_begins(self->grammar, which_line(self, line), line->values[0]))
        return last_read(line) + MAX(SETTLE, read_gap(self));
    return line->bytes[0].read_time + SETTLE;
}

/* Cuts what can be cut, and notes what is left waiting. */
static void work(Framer *self, LtLine which, Occasion occasion) {
    Line *line = &self->lines[which];
    cut_line(self, line, occasion);
    bool waiting = line->length > line->sent;
    LtCut cut = waiting ? first_cut(self, line, true) : (LtCut){0};
    line->deadline = waiting && self->link->timed ? deadline_of(self, line, cut) : LT_NEVER;
    /* A grammar may look past an element before it cuts. That element still has its place by its own last byte. */
    size_t end = cut.offset || cut.length <= line->sent ? line->length : cut.length;
    lt_order_await(self->order, which, waiting ? &line->bytes[end - 1] : NULL);
}

static void time_out(Framer *self, LtLine which) {
    const Line *line = &self->lines[which];
    bool flowing = line->deadline - last_read(line) < MAX(read_gap(self), SETTLE / 4);
    work(self, which, flowing ? NOISE_GOES_ON : SENDER_PAUSED);
}

/* Deadlines are met in their own order, so that the packets do not depend on how often this is called. */
static void advance(LtFramer *framer, LtTime now) {
    Framer *self = (Framer *)framer;
    for (;;) {
        LtLine which = self->lines[LT_LINE_B].deadline < self->lines[LT_LINE_A].deadline ? LT_LINE_B : LT_LINE_A;
        LtTime deadline = self->lines[which].deadline, due = lt_order_due(self->order);
        if (MIN(deadline, due) >= now)
            return;
        if (deadline <= due)
            time_out(self, which);
        else
            lt_order_release(self->order);
    }
}

static bool has_marked_nul(const LtByte *bytes, size_t length) {
    for (size_t i = 0; i < length; i++) {
        if (bytes[i].value == 0 && bytes[i].mark != LT_MARK_NONE)
            return true;
    }
    return false;
}

static void feed(LtFramer *framer, const LtByte *bytes, size_t length) {
    /* Small steps keep the bytes that are moved after each element few. */
    enum { STEP = 64 };
    Framer *self = (Framer *)framer;
    LtLine which = bytes[0].line;
    Line *line = &self->lines[which];
    bool smeared = self->grammar->has_breaks && has_marked_nul(bytes, length);
    for (size_t done = 0; done < length;) {
        size_t count = MIN(MIN(length - done, STEP), self->grammar->longest - line->length);
        for (size_t i = 0; i < count; i++, done++, line->length++) {
            line->values[line->length] = bytes[done].value;
            line->marks[line->length] = smeared && bytes[done].mark == LT_MARK_ERROR ? LT_MARK_NONE : bytes[done].mark;
            line->bytes[line->length] = bytes[done];
        }
        work(self, which, MORE_MAY_COME);
        while (lt_order_due(self->order) <= bytes[0].read_time)
            lt_order_release(self->order);
    }
}

static void start_afresh(Line *line) {
    line->length = line->sent = 0;
    line->begun = false;
    line->previous_kind = 0;
    line->deadline = LT_NEVER;
}

static void flush(LtFramer *framer, LtFlushReason reason G_GNUC_UNUSED) {
    Framer *self = (Framer *)framer;
    for (int which = 0; which < LT_LINE_COUNT; which++) {
        cut_line(self, &self->lines[which], INPUT_ENDED);
        start_afresh(&self->lines[which]);
    }
    lt_order_flush(self->order);
}

static void free_framer(LtFramer *framer) {
    lt_order_free(((Framer *)framer)->order);
    g_free(framer);
}

LtFramer *lt_grammar_framer_new(const LtGrammar *grammar, const LtLink *link, LtSink sink) {
    Framer *self = g_new(Framer, 1);
    self->framer = (LtFramer){feed, advance, flush, free_framer};
    self->grammar = grammar;
    self->link = link;
    self->order = lt_order_new(grammar, link, sink);
    for (int which = 0; which < LT_LINE_COUNT; which++)
        start_afresh(&self->lines[which]);
    return &self->framer;
}
