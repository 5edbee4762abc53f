/* SPDX-License-Identifier: GPL-2.0-or-later
 * Scores the ESbus framer against the truth of a simulated bus. */
#include "test/support/esbus-score.h"

#include "capture/recorder/pipeline.h"
#include "capture/recorder/stage.h"

/* Wrong packets with no whole poll between them. Polls are counted from 1. */
typedef struct {
    size_t first_poll, last_poll;
    LtTime cycle_over; /* when it had lasted a poll cycle, or 0 */
    bool counted;
} Stretch;

typedef struct {
    LtScore *score;
    const LtEsbusScenario *scenario;
    FILE *trace;
    uint16_t culprit;
    GArray *truth;               /* an LtWireByte for each serial */
    size_t polls;                /* so far */
    size_t unnamed_miss, naming; /* in polls plus one, or 0: a miss that no packet has named yet, and a naming */
    Stretch wrong, unmarked;
} Run;

static const LtWireByte *truth_of(const Run *run, const LtByte *byte) {
    return &g_array_index(run->truth, LtWireByte, byte->serial);
}

/* What the dissector warns of, as far as the hint decides it. test_esbus_simulated.py asks the dissector itself. */
static bool shows_fault(const LtPacket *packet, const LtEsbusHint *hint) {
    uint8_t first = packet->bytes[0].value;
    bool known = hint->state != LT_ESBUS_STATE_UNKNOWN && hint->state != LT_ESBUS_STATE_ESCAPE;
    bool selected = hint->state == LT_ESBUS_STATE_SELECT || hint->state == LT_ESBUS_STATE_GROUP_SELECT;
    if (packet->faulty || packet->kind == LT_ESBUS_FRAGMENT || packet->kind == LT_ESBUS_ESCAPED)
        return packet->faulty;
    if (packet->kind == LT_ESBUS_ADDRESS)
        return (!hint->miss && selected && !hint->reselects) ||
               (lt_esbus_is_group(hint->tributary) && lt_esbus_is_poll(packet->bytes[1].value));
    switch (hint->answers) {
    case LT_ESBUS_REQUEST_NONE:
        if (hint->from_tributary || !known || hint->miss || packet->kind == LT_ESBUS_BREAK)
            return hint->from_tributary && known && !hint->doubtful;
        return !selected || (lt_esbus_is_status(first) && packet->link->tap != LT_TAP_ONE_SIDE);
    case LT_ESBUS_REQUEST_POLL:
        return !lt_esbus_is_status(first);
    case LT_ESBUS_REQUEST_TEN:
        return packet->kind != LT_ESBUS_BLOCK;
    default:
        return first != LT_ESBUS_ACK || hint->answers == LT_ESBUS_REQUEST_GROUP_BLOCK;
    }
}

static bool is_right(const Run *run, const LtPacket *packet, const LtEsbusHint *hint) {
    const LtWireByte *first = truth_of(run, packet->bytes), *last = truth_of(run, packet->bytes + packet->length - 1);
    const LtEsbusTapping *tapping = &run->scenario->tapping;
    bool unknowable = tapping->tap == LT_TAP_ONE_SIDE && tapping->side == LT_LINE_B;
    bool garbled_past_knowing = first->corrupt && packet->length == 1;
    return first->element.number == last->element.number && first->element.length == packet->length &&
           (first->element.kind == packet->kind || garbled_past_knowing) &&
           (first->element.line == LT_LINE_B) == hint->from_tributary &&
           hint->tributary == (unknowable ? 0 : first->element.tributary);
}

static bool names(const LtEsbusHint *hint, uint16_t tributary) {
    bool named = hint->missed == tributary;
    for (size_t i = 0; i < hint->candidate_count; i++)
        named |= hint->candidates[i] == tributary;
    return named && hint->miss;
}

static bool within_cycle(const Run *run, size_t then) {
    return then && run->polls + 1 - then <= run->scenario->tributaries;
}

static void score_miss(Run *run, const LtWireByte *truth, const LtEsbusHint *hint) {
    LtScore *score = run->score;
    if (truth->element.missed) {
        score->misses++;
        score->pinned += hint->miss && hint->missed == truth->element.missed;
        score->warned += hint->miss == LT_ESBUS_MISS_CERTAIN && hint->missed == truth->element.missed;
        run->unnamed_miss = run->polls + 1;
    }
    if (names(hint, run->culprit))
        run->naming = run->polls + 1;
    if (within_cycle(run, run->unnamed_miss) && within_cycle(run, run->naming)) {
        score->named++;
        run->unnamed_miss = run->naming = 0;
    }
}

/* Adds a wrong packet. Returns whether the stretch has just outlasted a poll cycle. */
static bool outlasts_cycle(const Run *run, Stretch *stretch, LtTime time) {
    size_t poll = run->polls + 1;
    if (!stretch->last_poll || poll - stretch->last_poll > 1)
        *stretch = (Stretch){.first_poll = poll};
    stretch->last_poll = poll;
    if (stretch->cycle_over || within_cycle(run, stretch->first_poll))
        return false;
    stretch->cycle_over = time;
    return true;
}

static void score_upset(Run *run, LtTime time, bool doubtful) {
    Stretch *wrong = &run->wrong;
    run->score->upsets += outlasts_cycle(run, wrong, time);
    if (wrong->cycle_over && !wrong->counted && time > wrong->cycle_over + run->scenario->tapping.adapters->latency) {
        run->score->long_upsets++;
        wrong->counted = true;
    }
    if (!doubtful)
        run->score->unmarked_upsets += outlasts_cycle(run, &run->unmarked, time);
}

static void score_time(LtScore *score, const LtPacket *packet, const LtWireByte *truth) {
    LtTime error = ABS(packet->time - truth->element.time);
    score->within += error <= packet->uncertainty;
    score->errors.bins[MIN(error / LT_SCORE_BIN, LT_SCORE_BINS - 1)]++;
    score->uncertainties.bins[MIN(packet->uncertainty / LT_SCORE_BIN, LT_SCORE_BINS - 1)]++;
}

static void trace_packet(const Run *run, const LtPacket *packet, const LtEsbusHint *hint, bool right, bool fault) {
    const LtWireByte *truth = truth_of(run, packet->bytes);
    fprintf(run->trace, "%9.3f %+7.3f of %6.3f read %9.3f %s %04x, truly %04x, kind %u:", (double)packet->time / 1e6,
            (double)(packet->time - truth->element.time) / 1e6, (double)packet->uncertainty / 1e6,
            (double)packet->bytes->read_time / 1e6, lt_line_name(packet->line), hint->tributary,
            truth->element.tributary, packet->kind);
    for (size_t i = 0; i < MIN(packet->length, 12); i++)
        fprintf(run->trace, " %02x", packet->bytes[i].value);
    if (hint->miss || truth->element.missed)
        fprintf(run->trace, " missed %04x, truly %04x", hint->missed, truth->element.missed);
    fprintf(run->trace, "%s%s%s%s%s\n", hint->doubtful || hint->miss == LT_ESBUS_MISS_DOUBTFUL ? " DOUBT" : "",
            hint->late ? " LATE" : "", hint->gap ? " GAP" : "", fault ? " FAULT" : "", right ? "" : " WRONG");
}

static bool strikes_any_tributary(LtEsbusFault fault) {
    return fault == LT_FAULT_CORRUPT || fault == LT_FAULT_LOSS;
}

static void score_packet(void *self, const LtPacket *packet) {
    Run *run = self;
    LtScore *score = run->score;
    if (!packet->length)
        return;
    const LtWireByte *truth = truth_of(run, packet->bytes);
    LtEsbusHint hint = lt_esbus_hint_decode(packet->hint, packet->hint_length);
    bool right = is_right(run, packet, &hint), fault = shows_fault(packet, &hint);
    run->polls += packet->kind == LT_ESBUS_ADDRESS && lt_esbus_is_poll(packet->bytes[1].value);
    score->right += right;
    score->doubted += hint.doubtful || hint.miss == LT_ESBUS_MISS_DOUBTFUL;
    score->faults += fault;

    if (hint.miss == LT_ESBUS_MISS_CERTAIN && hint.missed_request != LT_ESBUS_REQUEST_TRIBUTARY_BLOCK)
        score->slanders += hint.missed != run->culprit;
    else if (fault && hint.from_tributary && !hint.doubtful && hint.tributary && hint.tributary != run->culprit)
        score->slanders += !strikes_any_tributary(run->scenario->fault) || hint.tributary != truth->element.tributary;
    if (run->scenario->fault == LT_FAULT_SLOW && hint.answers == LT_ESBUS_REQUEST_POLL &&
        truth->element.tributary == run->culprit) {
        score->lates++;
        score->found_late += hint.late;
    }
    score_miss(run, truth, &hint);
    if (right)
        score_time(score, packet, truth);
    else
        score_upset(run, truth->element.time, hint.doubtful);
    if (run->trace)
        trace_packet(run, packet, &hint, right, fault);
}

/* A BREAK that a driver reports out of turn may lie inside another element, so bytes are counted for each. */
static size_t count_whole_elements(const GArray *truth) {
    g_autoptr(GArray) heard = g_array_new(FALSE, TRUE, sizeof(uint16_t));
    size_t whole = 0;
    for (guint i = 0; i < truth->len; i++) {
        const LtWireByte *byte = &g_array_index(truth, LtWireByte, i);
        g_array_set_size(heard, MAX(heard->len, (guint)byte->element.number + 1));
        whole += ++g_array_index(heard, uint16_t, byte->element.number) == byte->element.length;
    }
    return whole;
}

void lt_score_run(LtScore *score, const LtEsbusScenario *scenario, FILE *trace) {
    g_autoptr(GArray) truth = g_array_new(FALSE, FALSE, sizeof(LtWireByte));
    Run run = {.score = score, .scenario = scenario, .trace = trace, .truth = truth};
    LtEsbusWire *wire = lt_esbus_traffic_new(scenario, &run.culprit);
    if (scenario->fault == LT_FAULT_NONE)
        run.culprit = 0;
    LtSink sink = {score_packet, &run};
    LtStage *stage = score->undiagnosed ? lt_stage_new(&wire->reader.link, sink) : NULL;
    LtPipeline *pipeline = stage ? NULL : lt_pipeline_new(&wire->reader.link, sink);
    for (LtRead read; wire->reader.next(&wire->reader, &read, NULL);) {
        g_array_append_vals(truth, wire->truth, (guint)read.length);
        stage ? lt_stage_feed(stage, &read) : lt_pipeline_feed(pipeline, &read);
    }
    stage ? lt_stage_finish(stage) : lt_pipeline_finish(pipeline);
    wire->reader.free(&wire->reader);
    score->elements += count_whole_elements(truth);
}

double lt_score_percent(size_t part, size_t whole) {
    return whole ? 100.0 * (double)part / (double)whole : 0;
}

double lt_score_median(const LtTimeCounts *counts) {
    size_t total = 0, bin = 0;
    for (size_t i = 0; i < LT_SCORE_BINS; i++)
        total += counts->bins[i];
    for (size_t below = counts->bins[0]; 2 * below < total;)
        below += counts->bins[++bin];
    return (double)((LtTime)(bin + 1) * LT_SCORE_BIN) / LT_MILLISECOND;
}
