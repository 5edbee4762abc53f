/* SPDX-License-Identifier: GPL-2.0-or-later
 * Writes the wire log of a simulated ESbus, or traces how the framer reads it. */
#include "capture/import/wirelog.h"
#include "capture/protocols/esbus/simulation/demo.h"
#include "test/support/esbus-score.h"

#include <stdlib.h>

static struct {
    int seed, tributaries;
    double seconds, latency, declared;
    char *adapter, *fault, *breaks, *traffic, *tap, *stalls, *demo;
    gboolean trace;
} options = {.seed = 1, .seconds = 5, .latency = 1, .declared = -1};

static const GOptionEntry entries[] = {
    {"seed", 0, 0, G_OPTION_ARG_INT, &options.seed, "Draws whatever no option sets (1)", "N"},
    {"seconds", 0, 0, G_OPTION_ARG_DOUBLE, &options.seconds, "The length of the log (5)", "S"},
    {"tributaries", 0, 0, G_OPTION_ARG_INT, &options.tributaries, "From 2 to 64", "N"},
    {"latency", 0, 0, G_OPTION_ARG_DOUBLE, &options.latency, "The adapters' latency; 0 gives exact times (1)", "MS"},
    {"declared", 0, 0, G_OPTION_ARG_DOUBLE, &options.declared, "The latency that the log claims", "MS"},
    {"adapter", 0, 0, G_OPTION_ARG_STRING, &options.adapter,
     "exact, ftdi, ftdi-late, nul, pl2303, cdc-acm or uart (ftdi)", "KIND"},
    {"fault", 0, 0, G_OPTION_ARG_STRING, &options.fault, "none, dead, flaky, slow, twin, corrupt or loss (none)",
     "KIND"},
    {"breaks", 0, 0, G_OPTION_ARG_STRING, &options.breaks, "BREAK when needed, or before every cycle or poll", "WHEN"},
    {"traffic", 0, 0, G_OPTION_ARG_STRING, &options.traffic,
     "idle: polls and ACKs alone; busy: messages too, with no rest; escapes: ESC mode too", "KIND"},
    {"tap", 0, 0, G_OPTION_ARG_STRING, &options.tap, "two, merged, controller or tributaries (two)", "KIND"},
    {"stalls", 0, 0, G_OPTION_ARG_STRING, &options.stalls, "none, both or apart: which readers stall", "KIND"},
    {"demo", 0, 0, G_OPTION_ARG_STRING, &options.demo, "The healthy or the faulty demo bus instead", "KIND"},
    {"trace", 0, 0, G_OPTION_ARG_NONE, &options.trace, "Print each packet beside the truth, and not the log", NULL},
    {0},
};

G_GNUC_NORETURN static void refuse(const char *why, const char *what) {
    fprintf(stderr, "esbus-simulate: %s %s; see --help\n", why, what);
    exit(2);
}

/* The index of `word`, or `unset` if it is NULL. */
static int choose(const char *word, const char *const *names, int count, int unset) {
    for (int i = 0; word && i < count; i++)
        if (g_str_equal(word, names[i]))
            return i;
    if (word)
        refuse("no such choice:", word);
    return unset;
}

static LtTime from_milliseconds(double value) {
    return (LtTime)(value * LT_MILLISECOND);
}

static void set_traffic(LtEsbusScenario *scenario) {
    enum { IDLE, BUSY, ESCAPES, DRAWN };
    int traffic = choose(options.traffic, (const char *[]){"idle", "busy", "escapes"}, DRAWN, DRAWN);
    if (traffic == IDLE)
        scenario->service = scenario->busy = scenario->chores = 0;
    if (traffic == BUSY) {
        scenario->service = 0.05;
        scenario->longest_block = 24;
        scenario->frame = scenario->rest.least = scenario->rest.most = 0;
        scenario->pace.gap = scenario->pace.answer_delay = (LtTimeRange){50 * LT_MICROSECOND, 400 * LT_MICROSECOND};
    }
    if (traffic == ESCAPES)
        scenario->escapes = 0.05;
}

static void set_tapping(LtEsbusTapping *tapping) {
    enum { TWO, MERGED, CONTROLLER, TRIBUTARIES, TAPS };
    int tap = choose(options.tap, (const char *[]){"two", "merged", "controller", "tributaries"}, TAPS, TWO);
    tapping->tap = tap == TWO ? LT_TAP_TWO_LINES : tap == MERGED ? LT_TAP_MERGED : LT_TAP_ONE_SIDE;
    tapping->side = tap == TRIBUTARIES ? LT_LINE_B : LT_LINE_A;
    if (options.declared >= 0)
        tapping->declared_latency = from_milliseconds(options.declared);

    enum { NONE, BOTH, APART, DRAWN };
    int stalls = choose(options.stalls, (const char *[]){"none", "both", "apart"}, DRAWN, DRAWN);
    LtAdapterModel *a = &tapping->adapters[LT_LINE_A], *b = &tapping->adapters[LT_LINE_B];
    if (stalls == NONE)
        a->stall_interval = b->stall_interval = 0;
    if (stalls != DRAWN)
        b->stall_seed = a->stall_seed + (stalls == APART);
}

static LtEsbusScenario read_scenario(void) {
    if (options.tributaries && (options.tributaries < 2 || options.tributaries > LT_ESBUS_MAX_SIMULATED))
        refuse("out of range:", "--tributaries");
    if (!(options.seconds > 0 && options.seconds < 1e8 && options.latency >= 0 && options.latency < 1e4))
        refuse("out of range:", "--seconds or --latency");
    int adapter = choose(options.adapter, lt_adapter_names, LT_ADAPTER_KIND_COUNT, LT_ADAPTER_FTDI);
    LtEsbusScenario scenario = lt_esbus_scenario((uint32_t)options.seed, adapter, from_milliseconds(options.latency));
    scenario.duration = from_milliseconds(1000 * options.seconds);
    scenario.fault = choose(options.fault, lt_esbus_fault_names, LT_FAULT_COUNT, LT_FAULT_NONE);
    scenario.breaks = choose(options.breaks, lt_break_style_names, LT_BREAK_STYLE_COUNT, (int)scenario.breaks);
    if (options.tributaries)
        scenario.tributaries = (unsigned)options.tributaries;
    set_traffic(&scenario);
    set_tapping(&scenario.tapping);
    return scenario;
}

static void describe(const LtEsbusScenario *scenario) {
    const LtEsbusPace *pace = &scenario->pace;
    const double ms = LT_MILLISECOND;
    printf("# A simulated bus of %u tributaries. BREAK: %s. SVC at %g of polls.\n", scenario->tributaries,
           lt_break_style_names[scenario->breaks], scenario->service);
    printf("# In ms: gaps %.2f to %.2f, answers after %.2f to %.2f, rests %.1f to %.1f, frames of %.1f.\n",
           (double)pace->gap.least / ms, (double)pace->gap.most / ms, (double)pace->answer_delay.least / ms,
           (double)pace->answer_delay.most / ms, (double)scenario->rest.least / ms, (double)scenario->rest.most / ms,
           (double)scenario->frame / ms);
}

static void write_log(LtReader *reader, LtTime end) {
    g_autoptr(GString) rows = g_string_new(NULL);
    lt_wirelog_append_header(rows, &reader->link);
    for (LtRead read; reader->next(reader, &read, NULL) && read.time < end; g_string_truncate(rows, 0)) {
        lt_wirelog_append_read(rows, &reader->link, &read);
        fwrite(rows->str, 1, rows->len, stdout);
    }
    reader->free(reader);
}

int main(int argc, char **argv) {
    g_autoptr(GOptionContext) context = g_option_context_new("> FILE.log");
    g_autoptr(GError) error = NULL;
    g_option_context_add_main_entries(context, entries, NULL);
    if (!g_option_context_parse(context, &argc, &argv, &error) || argc > 1)
        refuse("wrong usage:", error ? error->message : argv[1]);

    LtEsbusScenario scenario = read_scenario();
    if (options.trace) {
        describe(&scenario);
        LtScore score = {0};
        lt_score_run(&score, &scenario, stdout);
    } else if (options.demo) {
        printf("# The simulated demo bus.\n");
        write_log(lt_esbus_demo_new(choose(options.demo, (const char *[]){"healthy", "faulty"}, 2, 0)),
                  scenario.duration);
    } else {
        uint16_t culprit;
        LtEsbusWire *wire = lt_esbus_traffic_new(&scenario, &culprit);
        describe(&scenario);
        printf("# Fault: %s, at %04X.\n", lt_esbus_fault_names[scenario.fault], culprit);
        write_log(&wire->reader, INT64_MAX);
    }
    return fflush(stdout) != 0;
}
