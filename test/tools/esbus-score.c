/* SPDX-License-Identifier: GPL-2.0-or-later
 * Prints the figures of docs/accuracy.md: how well the ESbus framer reads many simulated buses. */
#include "test/support/esbus-score.h"

enum { ANY_BREAKS = LT_BREAK_STYLE_COUNT, TRIBUTARIES_ONLY = LT_TAP_MERGED + 1 };

typedef struct {
    const char *name;
    int latency, declared; /* in milliseconds */
    LtEsbusFault fault;
    int breaks, tap;
    bool idle, escapes;
} Row;

#define AT_BOTH_LATENCIES(name, ...)                                                                                   \
    {name, 1, 1, __VA_ARGS__}, {                                                                                       \
        name, 16, 16, __VA_ARGS__                                                                                      \
    }

static const Row rows[] = {
    AT_BOTH_LATENCIES("healthy", .breaks = ANY_BREAKS),
    AT_BOTH_LATENCIES("healthy, polls only", .breaks = ANY_BREAKS, .idle = true),
    AT_BOTH_LATENCIES("healthy, ESC mode", .breaks = ANY_BREAKS, .escapes = true),
    AT_BOTH_LATENCIES("healthy, merged", .breaks = ANY_BREAKS, .tap = LT_TAP_MERGED),
    AT_BOTH_LATENCIES("healthy, controller's pair", .breaks = ANY_BREAKS, .tap = LT_TAP_ONE_SIDE),
    AT_BOTH_LATENCIES("healthy, tributaries' pair", .breaks = ANY_BREAKS, .tap = TRIBUTARIES_ONLY),
    {"healthy, declared as 16", 1, 16, .breaks = ANY_BREAKS},
    {"healthy, declared as 1", 16, 1, .breaks = ANY_BREAKS},
    AT_BOTH_LATENCIES("dead, BREAK when needed", LT_FAULT_DEAD, .breaks = LT_BREAK_WHEN_NEEDED),
    AT_BOTH_LATENCIES("dead, BREAK every poll", LT_FAULT_DEAD, .breaks = LT_BREAK_EVERY_POLL),
    AT_BOTH_LATENCIES("flaky, BREAK when needed", LT_FAULT_FLAKY, .breaks = LT_BREAK_WHEN_NEEDED),
    AT_BOTH_LATENCIES("flaky, BREAK every cycle", LT_FAULT_FLAKY, .breaks = LT_BREAK_EVERY_CYCLE),
    AT_BOTH_LATENCIES("flaky, BREAK every poll", LT_FAULT_FLAKY, .breaks = LT_BREAK_EVERY_POLL),
    AT_BOTH_LATENCIES("slow", LT_FAULT_SLOW, .breaks = ANY_BREAKS),
    AT_BOTH_LATENCIES("two at one address", LT_FAULT_TWIN, .breaks = ANY_BREAKS),
    AT_BOTH_LATENCIES("corrupt blocks", LT_FAULT_CORRUPT, .breaks = ANY_BREAKS),
    AT_BOTH_LATENCIES("lost bytes", LT_FAULT_LOSS, .breaks = ANY_BREAKS),
};

static int seeds = 100, first_seed = 1;
static double seconds = 5;
static char *only, *adapter;
static gboolean each;

static const GOptionEntry entries[] = {
    {"seeds", 0, 0, G_OPTION_ARG_INT, &seeds, "How many buses for each row (100)", "N"},
    {"first-seed", 0, 0, G_OPTION_ARG_INT, &first_seed, "(1)", "N"},
    {"seconds", 0, 0, G_OPTION_ARG_DOUBLE, &seconds, "The length of each capture (5)", "S"},
    {"only", 0, 0, G_OPTION_ARG_STRING, &only, "Only the rows that match, as in 'dead.* 16$'", "REGEX"},
    {"adapter", 0, 0, G_OPTION_ARG_STRING, &adapter, "One kind of adapter, and not each in turn", "KIND"},
    {"each", 0, 0, G_OPTION_ARG_NONE, &each, "A line for each bus, to look into with esbus-simulate --trace", NULL},
    {0},
};

static LtEsbusScenario scenario_of(const Row *row, uint32_t seed, LtAdapterKind kind) {
    LtEsbusScenario scenario = lt_esbus_scenario(seed, kind, row->latency * LT_MILLISECOND);
    scenario.tapping.declared_latency = row->declared * LT_MILLISECOND;
    scenario.tapping.tap = row->tap == TRIBUTARIES_ONLY ? LT_TAP_ONE_SIDE : (LtTap)row->tap;
    scenario.tapping.side = row->tap == TRIBUTARIES_ONLY ? LT_LINE_B : LT_LINE_A;
    scenario.fault = row->fault;
    scenario.duration = (LtTime)(CLAMP(seconds, 0.001, 1e5) * LT_SECOND);
    if (row->breaks != ANY_BREAKS)
        scenario.breaks = (LtBreakStyle)row->breaks;
    if (row->idle)
        scenario.service = scenario.busy = scenario.chores = 0;
    if (row->escapes)
        scenario.escapes = 0.05;
    return scenario;
}

static void print_score(const char *name, int latency, const LtScore *score) {
    printf("%-27s %2d %7.3f %6.2f %6zu %7zu %6zu %4zu %8zu %5.2f %6.2f %6.2f", name, latency,
           lt_score_percent(score->right, score->elements), lt_score_percent(score->doubted, score->elements),
           score->faults, score->slanders, score->upsets, score->long_upsets, score->unmarked_upsets,
           lt_score_median(&score->errors), lt_score_percent(score->within, score->right),
           lt_score_median(&score->uncertainties));
    if (score->misses)
        printf(" %6zu %6.2f %6.2f %6.2f", score->misses, lt_score_percent(score->pinned, score->misses),
               lt_score_percent(score->warned, score->misses), lt_score_percent(score->named, score->misses));
    if (score->lates)
        printf(" %6zu %6s %6.2f", score->lates, "", lt_score_percent(score->found_late, score->lates));
    printf("\n");
    fflush(stdout);
}

static void score_row(const Row *row, int only_kind) {
    LtScore score = {0};
    for (int seed = first_seed; seed < first_seed + seeds; seed++) {
        LtAdapterKind kind = (LtAdapterKind)(only_kind < 0 ? seed % LT_ADAPTER_CDC_ACM : only_kind);
        LtEsbusScenario scenario = scenario_of(row, (uint32_t)seed, kind);
        lt_score_run(&score, &scenario, NULL);
        if (each) {
            g_autofree char *name = g_strdup_printf("--seed %d --adapter %s", seed, lt_adapter_names[kind]);
            print_score(name, row->latency, &score);
            score = (LtScore){0};
        }
    }
    if (!each)
        print_score(row->name, row->latency, &score);
}

int main(int argc, char **argv) {
    g_autoptr(GOptionContext) context = g_option_context_new(NULL);
    g_autoptr(GError) error = NULL;
    g_option_context_add_main_entries(context, entries, NULL);
    bool parsed = g_option_context_parse(context, &argc, &argv, &error);
    int kind = LT_ADAPTER_KIND_COUNT - 1;
    while (kind >= 0 && g_strcmp0(adapter, lt_adapter_names[kind]) != 0)
        kind--;
    if (!parsed || argc > 1 || (adapter && kind < 0)) {
        fprintf(stderr, "esbus-score: %s; see --help\n", error ? error->message : "no such choice");
        return 2;
    }

    printf("%-27s ms  right%% doubt%% faults slander upsets long unmarked error within  range misses pinned warned  "
           "named\n",
           "bus");
    for (const Row *row = rows; row < rows + G_N_ELEMENTS(rows); row++) {
        g_autofree char *label = g_strdup_printf("%s %d", row->name, row->latency);
        if (!only || g_regex_match_simple(only, label, 0, 0))
            score_row(row, kind);
    }
    return 0;
}
