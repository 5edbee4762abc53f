/* SPDX-License-Identifier: GPL-2.0-or-later
 * The ESbus framer: holds bytes until their place on the wire is known, and runs the stages that find it.
 *
 *   reads -> line -> lexer -> search -> settle -> packets -> scan
 *
 * The stages run in rounds, at fixed times and counts of bytes, so that calls to advance between reads change nothing.
 */
#include "capture/core/protocol.h"
#include "capture/protocols/esbus/search/packets.h"
#include "capture/protocols/esbus/search/scan.h"

#define ROUND (32 * LT_MILLISECOND)
#define ROUND_BYTES ((size_t)2048)
/* A byte is due a round before it has been held too long, and is cut into an element a round before that. */
#define DUE (LT_FRAMER_MAX_HOLD - ROUND)
/* The least that the search sees beyond a byte that is due, however high the latency. */
#define LOOKAHEAD (2 * ROUND)
#define REHEARSALS 8

typedef struct {
    LtFramer framer;
    LtEsbusLine lines[LT_LINE_COUNT];
    LtEsbusLexer lexer;
    LtEsbusAligner aligner;
    LtEsbusPacker packer;
    LtEsbusScan scan;
    bool started;
    unsigned rehearsals; /* how often the first elements are still to be searched, to learn the gaps from */
    LtTime next_round;
    uint64_t fed, fed_at_round; /* serials */
} Esbus;

static bool holds_bytes(const Esbus *esbus) {
    const LtEsbusLine *a = &esbus->lines[LT_LINE_A], *b = &esbus->lines[LT_LINE_B];
    return a->done < a->end || b->done < b->end;
}

static void run_stages(Esbus *esbus, const LtEsbusPatience *patience, LtEsbusHorizon due) {
    LtEsbusLine *a = &esbus->lines[LT_LINE_A], *b = &esbus->lines[LT_LINE_B];
    lt_esbus_lex(&esbus->lexer, patience);
    lt_esbus_search(&esbus->aligner, patience, due);
    for (; esbus->rehearsals && esbus->aligner.column > esbus->aligner.first_column; esbus->rehearsals--) {
        if (lt_esbus_is_hurried(&esbus->aligner))
            continue;
        lt_esbus_rehearse(&esbus->aligner);
        lt_esbus_search(&esbus->aligner, patience, due);
    }
    esbus->packer.ending = patience->ending;
    size_t needed = lt_esbus_settle(&esbus->aligner, due, lt_esbus_pack, &esbus->packer);
    lt_esbus_pack_skipped(&esbus->packer, esbus->aligner.settled_position);
    if (b->done > esbus->aligner.first_position)
        esbus->rehearsals = 0;

    if (esbus->aligner.settled_column > esbus->aligner.first_column)
        lt_esbus_line_release(a, lt_esbus_element(&esbus->lexer, esbus->aligner.settled_column - 1)->start);
    lt_esbus_line_release(b, needed);
    esbus->fed_at_round = esbus->fed;
}

static uint64_t bytes_ago(const Esbus *esbus, uint64_t count) {
    return esbus->fed - MIN(esbus->fed, count);
}

static void run_round(Esbus *esbus, LtTime now) {
    lt_esbus_aligner_pace(&esbus->aligner, now);
    LtTime reach = esbus->aligner.reach, due = MAX(DUE, reach + LOOKAHEAD);
    LtEsbusPatience patience = {
        .settled = {now - reach, bytes_ago(esbus, ROUND_BYTES)},
        .overdue = {now - due + ROUND, bytes_ago(esbus, ROUND_BYTES)},
    };
    LtEsbusHorizon horizon = {now - due, bytes_ago(esbus, 2 * ROUND_BYTES)};
    run_stages(esbus, &patience, horizon);
    lt_esbus_scan_release(&esbus->scan, horizon);
}

static void esbus_advance(LtFramer *framer, LtTime now) {
    Esbus *esbus = (Esbus *)framer;
    for (; esbus->next_round <= now && holds_bytes(esbus); esbus->next_round += ROUND)
        run_round(esbus, esbus->next_round);
    if (!holds_bytes(esbus))
        lt_esbus_scan_release(&esbus->scan, (LtEsbusHorizon){now - DUE, 0});
}

static void start(Esbus *esbus, LtTime now) {
    esbus->started = true;
    for (LtEsbusLine *line = esbus->lines; line < esbus->lines + LT_LINE_COUNT; line++) {
        line->word = lt_serial_word_time(&line->link->serial);
        line->latency = line->link->latency;
    }
    lt_esbus_lose_track(&esbus->packer.bus);
    esbus->packer.last_time = MIN(esbus->packer.last_time, now);
    lt_esbus_lexer_rejoin(&esbus->lexer);
    lt_esbus_aligner_join(&esbus->aligner, now);
    esbus->rehearsals = esbus->aligner.clocked ? REHEARSALS : 0;
}

static void esbus_feed(LtFramer *framer, const LtByte *bytes, size_t length) {
    Esbus *esbus = (Esbus *)framer;
    LtTime now = bytes->read_time;
    if (!esbus->started)
        start(esbus, now);
    if (!holds_bytes(esbus))
        esbus->next_round = now + ROUND;
    esbus->aligner.last_read_time = now;
    for (size_t at = 0; at < length; at += ROUND_BYTES) {
        size_t count = MIN(length - at, ROUND_BYTES);
        lt_esbus_line_append(&esbus->lines[bytes->line], &esbus->lines[lt_other_line(bytes->line)], bytes + at, count);
        esbus->fed = bytes[at + count - 1].serial + 1;
        if (esbus->fed - esbus->fed_at_round >= ROUND_BYTES)
            run_round(esbus, now);
    }
}

static void esbus_flush(LtFramer *framer, LtFlushReason reason G_GNUC_UNUSED) {
    Esbus *esbus = (Esbus *)framer;
    LtEsbusHorizon all = {INT64_MAX, UINT64_MAX};
    if (holds_bytes(esbus))
        run_stages(esbus, &(LtEsbusPatience){all, all, true}, all);
    lt_esbus_scan_release(&esbus->scan, all);
    esbus->started = false;
}

static void esbus_free(LtFramer *framer) {
    Esbus *esbus = (Esbus *)framer;
    g_queue_clear_full(&esbus->scan.held, g_free);
    lt_esbus_aligner_clear(&esbus->aligner);
    lt_esbus_lexer_clear(&esbus->lexer);
    for (size_t i = 0; i < LT_LINE_COUNT; i++)
        lt_esbus_line_clear(&esbus->lines[i]);
    g_free(esbus);
}

LtFramer *lt_esbus_framer_new(const LtLink *link, LtSink sink) {
    Esbus *esbus = g_new0(Esbus, 1);
    esbus->framer = (LtFramer){esbus_feed, esbus_advance, esbus_flush, esbus_free};
    for (size_t i = 0; i < LT_LINE_COUNT; i++)
        esbus->lines[i].link = link;
    lt_esbus_lexer_init(&esbus->lexer, &esbus->lines[LT_LINE_A]);
    lt_esbus_aligner_init(&esbus->aligner, link, esbus->lines, &esbus->lexer);
    esbus->scan.next = sink;
    esbus->scan.aligner = &esbus->aligner;
    esbus->packer =
        (LtEsbusPacker){.sink = {lt_esbus_scan_put, &esbus->scan}, .lines = esbus->lines, .aligner = &esbus->aligner};
    return &esbus->framer;
}
