/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows random traffic round simulated loops, heard at any points and from any moment on. */
#include "capture/protocols/pil/loop.h"

#define MAX_HOPS 5
#define SEEDS 300

typedef struct {
    uint8_t hop;
    uint16_t frame;
    unsigned message; /* the same wherever one message is heard */
} Heard;

/* Hop 0 leaves the controller, and hop N leaves device N. */
typedef struct {
    GRand *random;
    GArray *heard;
    int hops;
    unsigned messages;
} Ring;

static int pick(const Ring *ring, int below) {
    return g_rand_int_range(ring->random, 0, below);
}

static void travel(Ring *ring, uint16_t frame, int from, int to) {
    for (int hop = from; hop < to; hop++) {
        Heard heard = {(uint8_t)hop, frame, ring->messages};
        g_array_append_val(ring->heard, heard);
        if (lt_pil_is_counter(frame))
            frame++;
        else if (lt_pil_has_srq_bit(frame) && pick(ring, 10) == 0)
            frame |= LT_PIL_SRQ;
    }
}

static void source(Ring *ring, uint16_t frame, int from, int to) {
    ring->messages++;
    travel(ring, frame, from, to);
}

static void command(Ring *ring, uint16_t frame) {
    source(ring, frame, 0, ring->hops);
    source(ring, LT_PIL_RFC, 0, ring->hops);
}

/* Few values, so that neighbours are often equal. */
static uint16_t any_byte(const Ring *ring) {
    return (uint16_t)pick(ring, 3);
}

static void talk(Ring *ring) {
    int talker = 1 + pick(ring, ring->hops - 1);
    command(ring, (uint16_t)(LT_PIL_TAD + talker));
    source(ring, LT_PIL_SDA, 0, talker);
    for (int left = pick(ring, 5); left > 0; left--) {
        uint16_t byte = any_byte(ring);
        source(ring, byte, talker, ring->hops);
        unsigned message = ring->messages;
        if (left == 1 && pick(ring, 2))
            source(ring, LT_PIL_NRD, 0, ring->hops);
        else if (pick(ring, 8) == 0)
            source(ring, LT_PIL_IDY, 0, ring->hops);
        unsigned latest = ring->messages;
        ring->messages = message;
        travel(ring, byte, 0, talker);
        ring->messages = latest;
    }
    source(ring, LT_PIL_ETO, talker, ring->hops);
}

static void operate(Ring *ring) {
    int choice = pick(ring, 6);
    if (choice == 0) {
        command(ring, LT_PIL_AAU);
        source(ring, LT_PIL_AAD + 1, 0, ring->hops);
    } else if (choice == 1) {
        source(ring, LT_PIL_IDY, 0, ring->hops);
    } else if (choice == 2) {
        command(ring, LT_PIL_LAD + 1);
        for (int left = pick(ring, 5); left > 0; left--)
            source(ring, any_byte(ring), 0, ring->hops);
    } else if (choice == 3) {
        command(ring, pick(ring, 2) ? LT_PIL_IFC : LT_PIL_UNL);
    } else {
        talk(ring);
    }
}

static Ring simulate(unsigned seed, int hops) {
    Ring ring = {g_rand_new_with_seed(seed), g_array_new(FALSE, FALSE, sizeof(Heard)), hops, 0};
    command(&ring, LT_PIL_IFC);
    for (int i = 0; i < 12; i++)
        operate(&ring);
    command(&ring, LT_PIL_UNT);
    return ring;
}

static void clear_ring(Ring *ring) {
    g_rand_free(ring->random);
    g_array_unref(ring->heard);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Ring, clear_ring)

typedef struct {
    unsigned faults, miscounted;
    size_t first_fault;
} Score;

/* As TCP does it: `tapped` has a bit for each hop that is heard, and the points are numbered as they turn up. */
static Score follow_hops(const Ring *ring, size_t start, unsigned tapped) {
    LtPilLaps laps;
    lt_pil_laps_init(&laps, false, LT_TAP_ONE_SIDE);
    g_autofree bool *counted = g_new0(bool, ring->messages + 1);
    uint8_t points[MAX_HOPS] = {0}, point_count = 0;
    Score score = {0};
    for (size_t i = start; i < ring->heard->len; i++) {
        Heard heard = g_array_index(ring->heard, Heard, i);
        if (!(tapped >> heard.hop & 1))
            continue;
        if (!points[heard.hop]) {
            points[heard.hop] = ++point_count;
            lt_pil_laps_rewired(&laps);
        }
        LtPilStep step = lt_pil_laps_step(&laps, points[heard.hop] - 1, heard.frame, 0);
        if (step.fault && !score.faults++)
            score.first_fault = i;
        score.miscounted += step.repeat != counted[heard.message];
        counted[heard.message] = true;
    }
    return score;
}

static Score follow_lines(const Ring *ring, size_t start, LtTap tap, bool swapped) {
    LtPilLaps laps;
    lt_pil_laps_init(&laps, false, tap);
    Score score = {0};
    for (size_t i = start; i < ring->heard->len; i++) {
        Heard heard = g_array_index(ring->heard, Heard, i);
        if (lt_pil_laps_step(&laps, heard.hop != swapped, heard.frame, 0).fault && !score.faults++)
            score.first_fault = i;
    }
    return score;
}

static void test_counts_each_message_once(void) {
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        g_auto(Ring) ring = simulate(seed, 2 + (int)seed % (MAX_HOPS - 1));
        for (unsigned tapped = 1; tapped < 1U << ring.hops; tapped++) {
            Score score = follow_hops(&ring, 0, tapped);
            g_assert_cmpuint(score.faults, ==, 0);
            g_assert_cmpuint(score.miscounted, ==, 0);
        }
    }
}

static void test_no_false_alarm_from_any_start(void) {
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        g_auto(Ring) ring = simulate(seed, 2 + (int)seed % (MAX_HOPS - 1));
        for (size_t start = 0; start < ring.heard->len; start++) {
            unsigned faults = follow_hops(&ring, start, (unsigned)pick(&ring, 1 << ring.hops)).faults;
            for (int way = 0; ring.hops == 2 && way < 3; way++)
                faults += follow_lines(&ring, start, way == 2 ? LT_TAP_MERGED : LT_TAP_TWO_LINES, way == 1).faults;
            if (faults)
                g_error("seed %u raises an alarm when it is joined at %zu", seed, start);
        }
    }
}

static bool is_passed_on(const Ring *ring, size_t at) {
    const Heard *heard = &g_array_index(ring->heard, Heard, at);
    return heard[0].message == heard[-1].message;
}

/* Flips a bit from this point on, to the end of the message's lap. */
static void damage(const Ring *ring, size_t at) {
    Heard *heard = (Heard *)ring->heard->data;
    for (size_t i = at; i < ring->heard->len; i++)
        if (heard[i].message == heard[at].message)
            heard[i].frame ^= 0x20;
}

static void test_pins_a_changed_frame(void) {
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        g_auto(Ring) ring = simulate(seed, 2 + (int)seed % (MAX_HOPS - 1));
        for (size_t at = 2 * (size_t)ring.hops; at < ring.heard->len; at++) {
            Heard *heard = &g_array_index(ring.heard, Heard, at);
            if (!is_passed_on(&ring, at) || heard->frame > LT_PIL_RFC)
                continue;
            damage(&ring, at);
            Score score = follow_hops(&ring, 0, ~0U);
            damage(&ring, at);
            if (score.faults != 1 || score.first_fault != at)
                g_error("seed %u, change at %zu: %u faults, the first at %zu", seed, at, score.faults,
                        score.first_fault);
        }
    }
}

static void test_an_open_loop_is_reported_but_not_for_ever(void) {
    LtPilLaps laps;
    lt_pil_laps_init(&laps, false, LT_TAP_TWO_LINES);
    unsigned counts[LT_PIL_NO_RFC + 1] = {0};
    for (int i = 0; i < 100; i++)
        counts[lt_pil_laps_step(&laps, LT_LINE_A, LT_PIL_IFC, 0).fault]++;
    g_assert_cmpuint(counts[LT_PIL_RETRIED], ==, LT_PIL_MAX_LOSSES - 1);
    g_assert_cmpuint(counts[LT_PIL_LOST], ==, 1);
}

static void keep_warning(void *warnings, const LtFinding *finding) {
    if (finding->fault && finding->fault->severity >= LT_SEVERITY_WARNING)
        g_array_append_val(warnings, *finding);
}

/* The Warnings of a capture that has the first `prefix` packets, and then those from `first` to `last`. */
static GArray *judge(const Ring *ring, LtLink link, uint32_t prefix, uint32_t first, uint32_t last) {
    GArray *warnings = g_array_new(FALSE, FALSE, sizeof(LtFinding));
    LtJudge *judge = lt_protocol(link.protocol)->new_judge((LtFindingSink){keep_warning, warnings});
    for (uint32_t number = 1; number <= last; number++) {
        if (number > prefix && number < first)
            continue;
        Heard heard = g_array_index(ring->heard, Heard, number - 1);
        const uint8_t hint[] = {(uint8_t)(heard.frame >> 8), (uint8_t)heard.frame};
        LtStored packet = {.link = link, .line = heard.hop, .kind = LT_PIL_KIND_FRAME, .hint = hint, .hint_length = 2};
        judge->take(judge, &(LtCarrier){&packet, number, .after_gap = number == first && first > 1});
    }
    judge->free(judge);
    return warnings;
}

static void assert_found_again(const Ring *ring, LtLink link, const LtFinding *finding, unsigned seed) {
    for (uint32_t first = finding->since; first > 0 && first + 6 > finding->since; first--) {
        uint32_t prefix = pick(ring, 2) && first > 2 ? (uint32_t)pick(ring, (int)first - 1) : 0;
        g_autoptr(GArray) again = judge(ring, link, prefix, first, finding->packet);
        bool found = false;
        for (size_t i = 0; i < again->len; i++) {
            const LtFinding *other = &g_array_index(again, LtFinding, i);
            found |= other->packet == finding->packet && other->fault == finding->fault;
        }
        if (!found)
            g_error("seed %u: %s at %u is not found from %u, after %u packets", seed, finding->fault->name,
                    finding->packet, first, prefix);
    }
}

static void test_a_capture_from_since_shows_the_warning_again(void) {
    unsigned warned = 0;
    for (unsigned seed = 0; seed < 10 * SEEDS; seed++) {
        g_auto(Ring) ring = simulate(seed, 2);
        LtLink link = lt_protocol_default_link(seed % 2 ? LT_PROTOCOL_PIL : LT_PROTOCOL_PILBOX);
        for (int left = 1 + pick(&ring, 3); left > 0; left--) {
            unsigned at = (unsigned)pick(&ring, (int)ring.heard->len - 3);
            if (pick(&ring, 2))
                damage(&ring, at);
            else
                g_array_remove_range(ring.heard, at, 1 + (unsigned)pick(&ring, 2));
        }
        g_autoptr(GArray) warnings = judge(&ring, link, 0, 1, ring.heard->len);
        for (size_t i = 0; i < warnings->len; i++)
            assert_found_again(&ring, link, &g_array_index(warnings, LtFinding, i), seed);
        warned += warnings->len;
    }
    g_assert_cmpuint(warned, >, 10 * SEEDS);
}

static void test_a_fault_in_a_long_transfer_or_in_polling_needs_few_packets(void) {
    for (int polling = 0; polling < 2; polling++) {
        g_auto(Ring) ring = simulate(1, 2);
        for (uint16_t i = 0; i < 1000; i++)
            source(&ring, polling ? LT_PIL_IDY : i % 7, 0, 2);
        g_array_remove_index(ring.heard, ring.heard->len - 3);
        g_autoptr(GArray) warnings = judge(&ring, lt_protocol_default_link(LT_PROTOCOL_PIL), 0, 1, ring.heard->len);
        g_assert_cmpuint(warnings->len, ==, 1);
        const LtFinding *finding = &g_array_index(warnings, LtFinding, 0);
        g_assert_cmpstr(finding->fault->word, ==, "no_reply");
        g_assert_cmpuint(finding->packet - finding->since, <, 10);
    }
}

/* On two lines: IFC is sent after any frame that is out, and that frame returns before IFC, after it, or never. */
static void test_ifc_at_any_time(void) {
    static const struct {
        uint8_t point;
        uint16_t frame;
    } sequence[] = {{0, LT_PIL_IFC}, {1, LT_PIL_IFC}, {0, LT_PIL_RFC},
                    {1, LT_PIL_RFC}, {0, LT_PIL_UNL}, {1, LT_PIL_UNL}};
    for (unsigned seed = 0; seed < 10 * SEEDS; seed++) {
        g_auto(Ring) ring = simulate(seed, 2);
        const Heard *heard = (const Heard *)ring.heard->data;
        size_t end = 4 + (size_t)pick(&ring, (int)ring.heard->len - 5), returns = 1 + (size_t)pick(&ring, 4);
        if (heard[end].hop != 1 || heard[end].frame == LT_PIL_IFC)
            continue;
        /* Devices pass a command on at once, so IFC cannot overtake it. Nor does IFC destroy IDY. */
        returns = lt_pil_is_command(heard[end].frame) ? 1 : returns;
        returns = lt_pil_is_identify(heard[end].frame) ? MIN(returns, 3) : returns;
        LtPilLaps laps;
        lt_pil_laps_init(&laps, false, LT_TAP_TWO_LINES);
        for (size_t i = 0; i < end; i++)
            lt_pil_laps_step(&laps, heard[i].hop, heard[i].frame, 0);
        for (size_t i = 0; i < G_N_ELEMENTS(sequence); i++) {
            bool warned = i == returns && i < 4 && lt_pil_laps_step(&laps, 1, heard[end].frame, 0).fault >= LT_PIL_LOST;
            if (warned || lt_pil_laps_step(&laps, sequence[i].point, sequence[i].frame, 0).fault >= LT_PIL_LOST)
                g_error("seed %u: a Warning at %zu, when %03x returns at %zu", seed, i, heard[end].frame, returns);
        }
    }
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/pil/laps/counts-each-message-once", test_counts_each_message_once);
    g_test_add_func("/pil/laps/no-false-alarm-from-any-start", test_no_false_alarm_from_any_start);
    g_test_add_func("/pil/laps/pins-a-changed-frame", test_pins_a_changed_frame);
    g_test_add_func("/pil/laps/open-loop", test_an_open_loop_is_reported_but_not_for_ever);
    g_test_add_func("/pil/laps/ifc-at-any-time", test_ifc_at_any_time);
    g_test_add_func("/pil/judge/since", test_a_capture_from_since_shows_the_warning_again);
    g_test_add_func("/pil/judge/few-packets", test_a_fault_in_a_long_transfer_or_in_polling_needs_few_packets);
    return g_test_run();
}
