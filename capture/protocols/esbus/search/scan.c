/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tells a controller's scan of absent addresses from tributaries that do not answer.
 *
 * A scan tries several addresses and gives each up, whereas a dead tributary is polled again in the next cycle. So the
 * first miss of an address that has never answered is held back for as long as a framer may hold bytes, and is
 * judged with the polls that have been read since. */
#include "capture/protocols/esbus/search/scan.h"

#define FEWEST_ABSENT 3
#define MOST_RETRIES 2

enum { UNTRIED, ABSENT, EXPECTED };

static LtEsbusHint hint_of(const LtPacket *packet) {
    return lt_esbus_hint_decode(packet->hint, packet->hint_length);
}

static uint8_t *state_of(LtEsbusScan *scan, uint16_t address) {
    return &scan->addresses[lt_esbus_address_index(address)];
}

static void expect(LtEsbusScan *scan, uint16_t address) {
    scan->absent -= *state_of(scan, address) == ABSENT;
    *state_of(scan, address) = EXPECTED;
}

static bool is_new_try(unsigned retries) {
    return !retries || retries > MOST_RETRIES;
}

static bool may_be_scan(LtEsbusScan *scan, const LtEsbusHint *hint) {
    return hint->miss == LT_ESBUS_MISS_CERTAIN && hint->missed_request == LT_ESBUS_REQUEST_POLL &&
           *state_of(scan, hint->missed) == ABSENT;
}

static void follow(LtEsbusScan *scan, const LtPacket *packet, const LtEsbusHint *hint) {
    if (hint->miss && hint->missed_request == LT_ESBUS_REQUEST_POLL && *state_of(scan, hint->missed) == UNTRIED) {
        *state_of(scan, hint->missed) = ABSENT;
        scan->absent++;
    }
    if (hint->from_tributary && hint->tributary)
        expect(scan, hint->tributary);
    if (packet->kind != LT_ESBUS_ADDRESS)
        return;
    scan->retries = hint->tributary == scan->polled ? scan->retries + 1 : 0;
    scan->polled = hint->tributary;
    if (*state_of(scan, hint->tributary) == ABSENT && is_new_try(scan->retries))
        expect(scan, hint->tributary);
}

void lt_esbus_scan_put(void *self, const LtPacket *packet) {
    LtEsbusScan *scan = self;
    LtEsbusHint hint = hint_of(packet);
    follow(scan, packet, &hint);
    if (scan->held.head || may_be_scan(scan, &hint))
        g_queue_push_tail(&scan->held, lt_packet_copy(packet));
    else
        lt_sink_put(&scan->next, packet);
}

/* The elements that are not yet settled add the addresses that they try, as far as answers to them are lacking. */
static bool is_scan(LtEsbusScan *scan, uint16_t missed) {
    const LtEsbusAligner *aligner = scan->aligner;
    const LtEsbusLexer *lexer = aligner->lexer;
    const LtEsbusLine *line_b = &aligner->lines[LT_LINE_B];
    size_t untried = 0, polls = 0, answers = line_b->end - line_b->done;
    uint16_t last = scan->polled;
    unsigned retries = scan->retries;
    for (size_t index = aligner->settled_column; index < lexer->elements.end; index++) {
        const LtEsbusElement *element = lt_esbus_element(lexer, index);
        answers += element->token.from_tributary;
        if (element->token.kind != LT_ESBUS_ADDRESS)
            continue;
        retries = element->tributary == last ? retries + 1 : 0;
        last = element->tributary;
        if (last == missed && is_new_try(retries))
            return false;
        polls += lt_esbus_is_poll(element->token.second);
        untried += !retries && *state_of(scan, last) == UNTRIED;
    }
    return scan->absent + MIN(untried, polls - MIN(polls, answers)) >= FEWEST_ABSENT;
}

static void put_as_scan(const LtEsbusScan *scan, LtPacket packet, LtEsbusHint hint) {
    uint8_t encoded[LT_ESBUS_MAX_HINT];
    hint.scans = true;
    packet.hint = encoded;
    packet.hint_length = lt_esbus_hint_encode(&hint, encoded);
    /* On a link that drops its BREAKs, an address rightly ends the wait. */
    bool ends_rightly =
        packet.kind == LT_ESBUS_BREAK || (packet.kind == LT_ESBUS_ADDRESS && hint.state == LT_ESBUS_STATE_UNKNOWN);
    packet.faulty = !ends_rightly || packet.line_error || hint.gap;
    lt_sink_put(&scan->next, &packet);
}

void lt_esbus_scan_release(LtEsbusScan *scan, LtEsbusHorizon due) {
    while (scan->held.head) {
        const LtPacket *packet = scan->held.head->data;
        LtEsbusHint hint = hint_of(packet);
        bool open = may_be_scan(scan, &hint);
        if (open && !lt_esbus_before(packet->bytes, due))
            return;
        if (open && is_scan(scan, hint.missed))
            put_as_scan(scan, *packet, hint);
        else
            lt_sink_put(&scan->next, packet);
        g_free(g_queue_pop_head(&scan->held));
    }
}
