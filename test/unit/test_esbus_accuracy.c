/* SPDX-License-Identifier: GPL-2.0-or-later
 * The figures of docs/accuracy.md hold for the framer on a few seeded buses.
 * esbus-score prints them over many. */
#include "test/support/esbus-score.h"

#define SEEDS 10

static const LtTime latencies[] = {LT_MILLISECOND, 16 * LT_MILLISECOND};

typedef void Variation(LtEsbusScenario *scenario);

/* Each kind of adapter in turn. The score holds until the next call. */
static const LtScore *score_buses(LtTime latency, LtEsbusFault fault, Variation *vary) {
    static LtScore score;
    score = (LtScore){.undiagnosed = true};
    for (uint32_t seed = 1; seed <= SEEDS; seed++) {
        LtEsbusScenario scenario = lt_esbus_scenario(100 + seed, seed % LT_ADAPTER_CDC_ACM, latency);
        scenario.fault = fault;
        if (vary)
            vary(&scenario);
        lt_score_run(&score, &scenario, NULL);
    }
    g_assert_cmpuint(score.elements, >, 10000);
    return &score;
}

static void break_when_needed(LtEsbusScenario *scenario) {
    scenario->breaks = LT_BREAK_WHEN_NEEDED;
}

static void break_every_poll(LtEsbusScenario *scenario) {
    scenario->breaks = LT_BREAK_EVERY_POLL;
}

static void merge_lines(LtEsbusScenario *scenario) {
    scenario->tapping.tap = LT_TAP_MERGED;
}

static void hear_controller(LtEsbusScenario *scenario) {
    scenario->tapping.tap = LT_TAP_ONE_SIDE;
}

static void hear_tributaries(LtEsbusScenario *scenario) {
    scenario->tapping.tap = LT_TAP_ONE_SIDE;
    scenario->tapping.side = LT_LINE_B;
}

static void add_escapes(LtEsbusScenario *scenario) {
    scenario->escapes = 0.05;
}

static void declare_16_ms(LtEsbusScenario *scenario) {
    scenario->tapping.declared_latency = 16 * LT_MILLISECOND;
}

static void report_breaks_apart(LtEsbusScenario *scenario) {
    scenario->tapping.adapters[LT_LINE_A].kind = scenario->tapping.adapters[LT_LINE_B].kind = LT_ADAPTER_CDC_ACM;
}

/* The latencies are those of trigger levels 8 and 14 on ESbus. */
static void use_uarts(LtEsbusScenario *scenario) {
    LtEsbusTapping *tapping = &scenario->tapping;
    tapping->declared_latency = (scenario->seed % 2 ? 9167 : 16042) * LT_MICROSECOND;
    for (size_t line = 0; line < LT_LINE_COUNT; line++) {
        tapping->adapters[line].kind = LT_ADAPTER_UART;
        tapping->adapters[line].latency = tapping->declared_latency;
    }
}

static void poll_for_a_minute(LtEsbusScenario *scenario) {
    break_when_needed(scenario);
    scenario->service = scenario->chores = 0;
    scenario->duration = scenario->seed % 4 ? 5 * LT_SECOND : 60 * LT_SECOND;
}

static void assert_clean(const LtScore *score) {
    g_assert_cmpfloat(lt_score_percent(score->right, score->elements), >=, 99.5);
    g_assert_cmpuint(score->faults, ==, 0);
}

static void test_healthy(void) {
    Variation *const taps[] = {NULL, merge_lines, hear_controller, hear_tributaries};
    for (size_t i = 0; i < G_N_ELEMENTS(latencies); i++) {
        for (size_t tap = 0; tap < G_N_ELEMENTS(taps); tap++) {
            const LtScore *score = score_buses(latencies[i], LT_FAULT_NONE, taps[tap]);
            assert_clean(score);
            g_assert_cmpfloat(lt_score_median(&score->errors), <=, i ? 2 : 0.5);
            g_assert_cmpfloat(lt_score_percent(score->within, score->right), >=, 99);
            g_assert_cmpfloat(lt_score_median(&score->uncertainties), <=, i ? 17 : 2);
        }
    }
}

static void test_unusual_links(void) {
    Variation *const links[] = {add_escapes, declare_16_ms, report_breaks_apart, use_uarts, poll_for_a_minute};
    for (size_t i = 0; i < G_N_ELEMENTS(links); i++)
        assert_clean(score_buses(LT_MILLISECOND, LT_FAULT_NONE, links[i]));
    assert_clean(score_buses(0, LT_FAULT_NONE, NULL));
}

static void test_misses(void) {
    static const struct {
        LtEsbusFault fault;
        LtTime latency;
        Variation *breaks;
        double pinned, named;
    } rows[] = {
        {LT_FAULT_DEAD, 1, break_when_needed, 99, 99},   {LT_FAULT_DEAD, 1, break_every_poll, 99, 99},
        {LT_FAULT_DEAD, 16, break_when_needed, 99, 99},  {LT_FAULT_DEAD, 16, break_every_poll, 99, 99},
        {LT_FAULT_FLAKY, 1, break_when_needed, 95, 95},  {LT_FAULT_FLAKY, 1, break_every_poll, 95, 95},
        {LT_FAULT_FLAKY, 16, break_when_needed, 85, 85}, {LT_FAULT_FLAKY, 16, break_every_poll, 40, 80},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        const LtScore *score = score_buses(rows[i].latency * LT_MILLISECOND, rows[i].fault, rows[i].breaks);
        g_assert_cmpuint(score->misses, >, 200);
        g_assert_cmpfloat(lt_score_percent(score->pinned, score->misses), >=, rows[i].pinned);
        g_assert_cmpfloat(lt_score_percent(score->named, score->misses), >=, rows[i].named);
        g_assert_cmpfloat(lt_score_percent(score->slanders, score->misses), <, 1);
    }
}

/* The timers of these adapters are started by a byte, so the reads keep step with the controller's rests. */
static void test_resting_controller(void) {
    static const uint32_t seeds[] = {3075, 3098};
    static LtScore score = {.undiagnosed = true};
    for (size_t i = 0; i < G_N_ELEMENTS(seeds); i++) {
        LtEsbusScenario scenario = lt_esbus_scenario(seeds[i], seeds[i] % LT_ADAPTER_CDC_ACM, 16 * LT_MILLISECOND);
        scenario.fault = LT_FAULT_DEAD;
        break_every_poll(&scenario);
        lt_score_run(&score, &scenario, NULL);
    }
    g_assert_cmpfloat(lt_score_percent(score.pinned, score.misses), >=, 95);
    g_assert_cmpuint(score.slanders, ==, 0);
}

static void test_late_answers(void) {
    const LtScore *score = score_buses(LT_MILLISECOND, LT_FAULT_SLOW, NULL);
    g_assert_cmpfloat(lt_score_percent(score->found_late, score->lates), >=, 85);
    g_assert_cmpfloat(lt_score_percent(score->slanders, score->lates), <, 1);
}

static void test_damage_is_contained(void) {
    for (LtEsbusFault fault = LT_FAULT_TWIN; fault <= LT_FAULT_LOSS; fault++) {
        const LtScore *score = score_buses(LT_MILLISECOND, fault, NULL);
        g_assert_cmpuint(score->faults, >, 20);
        g_assert_cmpfloat(lt_score_percent(score->right, score->elements), >=, 98.5);
        g_assert_cmpuint(score->upsets * 100, <=, score->faults);
    }
}

/* Where slow reads cannot place the damage, the packets around it must say so. */
static void test_upsets_are_marked(void) {
    for (LtEsbusFault fault = LT_FAULT_TWIN; fault <= LT_FAULT_LOSS; fault++) {
        const LtScore *score = score_buses(16 * LT_MILLISECOND, fault, NULL);
        g_assert_cmpuint(score->faults, >, 20);
        g_assert_cmpfloat(lt_score_percent(score->right, score->elements), >=, 94);
        g_assert_cmpuint(score->unmarked_upsets * 25, <=, score->faults);
    }
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/esbus/accuracy/healthy", test_healthy);
    g_test_add_func("/esbus/accuracy/unusual-links", test_unusual_links);
    g_test_add_func("/esbus/accuracy/misses", test_misses);
    g_test_add_func("/esbus/accuracy/resting-controller", test_resting_controller);
    g_test_add_func("/esbus/accuracy/late-answers", test_late_answers);
    g_test_add_func("/esbus/accuracy/damage-is-contained", test_damage_is_contained);
    g_test_add_func("/esbus/accuracy/upsets-are-marked", test_upsets_are_marked);
    return g_test_run();
}
