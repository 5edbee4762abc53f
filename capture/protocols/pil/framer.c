/* SPDX-License-Identifier: GPL-2.0-or-later
 * The framer of pil and pilbox. Neither can be tapped with two adapters, so the reads are taken in their own order. */
#include "capture/core/protocol.h"
#include "capture/protocols/pil/loop.h"

/* A frame that is out for this long when the recording ends is lost. A busy device may hold any frame but a command
 * or IDY. */
#define LONGEST_LAP (2 * LT_SECOND)
#define LONGEST_HOLD (30 * LT_SECOND)

typedef struct {
    LtFramer framer;
    const LtLink *link;
    LtSink sink;
    LtPilDecoder decoder;
    LtPilLoop loop;
    LtTime now, last_frame;
    /* A high byte waits for its low byte, and the acknowledgement between them waits to follow the frame. */
    LtByte high[LT_LINE_COUNT], ack;
    bool holds_high[LT_LINE_COUNT], holds_ack;
} Framer;

static bool is_faulty(Framer *self, LtPilElement element, const LtPacket *packet) {
    self->loop.laps.now = self->link->timed ? packet->time : 0;
    if (element.kind == LT_PIL_KIND_FRAME)
        self->last_frame = self->now;
    const LtPilOutcome *outcome = lt_pil_loop_take(&self->loop, (uint8_t)packet->line, element, 0);
    for (size_t i = 0; i < outcome->finding_count; i++)
        if (lt_pil_faults[outcome->findings[i].fault].severity >= LT_SEVERITY_WARNING)
            return true;
    return false;
}

static void put(Framer *self, LtPilElement element, const LtByte *bytes, size_t length) {
    LtPacket packet = lt_packet_of(self->link, (uint8_t)element.kind, bytes, length);
    uint8_t hint[LT_PIL_HINT_SIZE] = {(uint8_t)(element.frame >> 8), (uint8_t)element.frame};
    if (lt_pil_kind_has_hint(element.kind)) {
        packet.hint = hint;
        packet.hint_length = sizeof hint;
    }
    packet.faulty |= is_faulty(self, element, &packet);
    lt_sink_put(&self->sink, &packet);
}

static void release_ack(Framer *self) {
    if (self->holds_ack)
        put(self, (LtPilElement){LT_PIL_KIND_ACK, 0}, &self->ack, 1);
    self->holds_ack = false;
}

static void release_high(Framer *self, LtLine line, LtPilKind kind) {
    if (!self->holds_high[line])
        return;
    self->holds_high[line] = false;
    put(self, (LtPilElement){kind, 0}, &self->high[line], 1);
    release_ack(self);
}

static void take(Framer *self, LtPilElement element, const LtByte *byte) {
    LtLine line = byte->line;
    if (self->ack.line == line)
        release_ack(self);
    if (element.kind == LT_PIL_KIND_HIGH) {
        release_high(self, line, LT_PIL_KIND_STRAY);
        self->high[line] = *byte;
        self->holds_high[line] = true;
    } else if (element.kind == LT_PIL_KIND_ACK) {
        /* A packet's bytes must be neighbours on their line. */
        release_high(self, line, LT_PIL_KIND_HIGH);
        release_ack(self);
        self->ack = *byte;
        self->holds_ack = true;
        if (!self->holds_high[lt_other_line(line)])
            release_ack(self);
    } else {
        LtByte bytes[] = {self->high[line], *byte};
        bool both = self->holds_high[line];
        self->holds_high[line] = false;
        put(self, element, bytes + !both, 1U + both);
        release_ack(self);
    }
}

static void put_strays(Framer *self, const LtByte *bytes, size_t length) {
    if (!length)
        return;
    release_high(self, bytes->line, LT_PIL_KIND_HIGH);
    release_ack(self);
    put(self, (LtPilElement){LT_PIL_KIND_STRAY, 0}, bytes, length);
}

static void feed(LtFramer *framer, const LtByte *bytes, size_t length) {
    Framer *self = (Framer *)framer;
    size_t strays = 0;
    for (size_t i = 0; i < length; i++) {
        LtPilElement element = lt_pil_decode(&self->decoder, bytes[i].line, bytes[i].value);
        bool stray = element.kind == LT_PIL_KIND_STRAY;
        if (!stray || strays == LT_PACKET_MAX_BYTES) {
            put_strays(self, bytes + i - strays, strays);
            strays = 0;
        }
        if (stray)
            strays++;
        else
            take(self, element, &bytes[i]);
    }
    put_strays(self, bytes + length - strays, strays);
}

/* The decoder still knows a high byte that has gone out alone, so its frame is not lost. */
static void release_highs(Framer *self, LtTime now) {
    LtLine line = self->high[LT_LINE_B].serial < self->high[LT_LINE_A].serial ? LT_LINE_B : LT_LINE_A;
    for (int i = 0; i < LT_LINE_COUNT; i++, line = lt_other_line(line))
        if (self->holds_high[line] && now - LT_FRAMER_MAX_HOLD >= self->high[line].read_time)
            release_high(self, line, LT_PIL_KIND_HIGH);
}

static void advance(LtFramer *framer, LtTime now) {
    Framer *self = (Framer *)framer;
    self->now = now;
    release_highs(self, now);
}

/* The dissector flags a loss on the next frame. This is for a loss that no frame follows. */
static void report_unreturned(const Framer *self) {
    const LtPilFlight *due = lt_pil_laps_due(&self->loop.laps);
    if (!due)
        return;
    /* A box returns the computer's command only after its own RFC. */
    bool passed_at_once = lt_pil_is_identify(due->frame) ||
                          (lt_pil_is_command(due->frame) && !(self->loop.names.box && due->at == LT_LINE_A));
    LtTime waited = self->now - self->last_frame;
    if (waited < (passed_at_once ? LONGEST_LAP : LONGEST_HOLD))
        return;
    g_autofree char *text = g_strdup_printf(
        "%s (%03X) had not returned when the recording ended %d s later: something is unplugged, off or hung after "
        "line %s.",
        lt_pil_message(due->frame)->mnemonic, due->frame, (int)MIN(waited / LT_SECOND, INT_MAX), lt_line_name(due->at));
    LtNotice notice = {LT_NOTICE_UNRETURNED, text};
    LtPacket event = lt_packet_event(self->link, due->at, self->now, &notice, 1);
    event.faulty = true;
    lt_sink_put(&self->sink, &event);
}

static void flush(LtFramer *framer, LtFlushReason reason) {
    Framer *self = (Framer *)framer;
    release_highs(self, INT64_MAX);
    if (reason == LT_FLUSH_END)
        report_unreturned(self);
    lt_pil_decoder_reset(&self->decoder);
    lt_pil_loop_gap(&self->loop);
}

static void free_framer(LtFramer *framer) {
    g_free(framer);
}

static LtFramer *framer_new(const LtLink *link, LtSink sink, bool box) {
    Framer *self = g_new(Framer, 1);
    *self = (Framer){
        .framer = {feed, advance, flush, free_framer},
        .link = link,
        .sink = sink,
        .decoder = {.box = box, .tap = link->tap},
    };
    lt_pil_loop_init(&self->loop, box, link->tap);
    return &self->framer;
}

LtFramer *lt_pil_framer_new(const LtLink *link, LtSink sink) {
    return framer_new(link, sink, false);
}

LtFramer *lt_pilbox_framer_new(const LtLink *link, LtSink sink) {
    return framer_new(link, sink, true);
}
