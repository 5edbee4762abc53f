/* SPDX-License-Identifier: GPL-2.0-or-later
 * ESbus's judge as the recorder runs it. */
#include "capture/protocols/esbus/judge.h"

/* In packets: how far back a fault reaches for what shows its cause. */
#define FARTHEST_EVIDENCE 1000

typedef struct {
    LtJudge judge;
    LtFindingSink sink;
    LtEsbusExchanges *exchanges;
    bool waiting;
} Judge;

/* The findings of one packet. */
typedef struct {
    LtEsbusFindings findings;
    LtFindingSink sink;
    uint32_t packet, since;
} Reporter;

const char *lt_esbus_name_device(uint16_t address, char text[LT_ESBUS_DEVICE_SIZE]) {
    g_snprintf(text, LT_ESBUS_DEVICE_SIZE, "%s %04X", lt_esbus_is_group(address) ? "Group address" : "Tributary",
               address);
    return text;
}

static void report(LtEsbusFindings *findings, const LtEsbusFinding *found) {
    const Reporter *reporter = (Reporter *)findings;
    const LtFault *fault = &lt_esbus_faults[found->fault];
    if (fault->severity < LT_SEVERITY_WARNING)
        return;
    char name[LT_ESBUS_DEVICE_SIZE];
    const char *device = found->blame == ESBUS_BLAME_CONTROLLER ? ESBUS_CONTROLLER : NULL;
    if (found->blame == ESBUS_BLAME_TRIBUTARY && found->address)
        device = lt_esbus_name_device(found->address, name);
    g_autofree char *text = NULL;
    if (found->fault == ESBUS_NO_ANSWER)
        text = g_strconcat(device ? device : "A tributary", " ", found->text, NULL);
    else if (device)
        text = g_strconcat(device, ": ", found->text, NULL);
    reporter->sink.put(reporter->sink.self,
                       &(LtFinding){fault, device, text ? text : found->text, reporter->packet, reporter->since});
}

static void take_summary(Judge *self, const LtCarrier *carrier, Reporter *reporter) {
    const LtStored *stored = carrier->packet;
    g_autofree LtTally *tallies = g_new(LtTally, lt_summary_tally_limit(stored->hint_length));
    LtSummary summary = {.time = carrier->start, .tallies = tallies};
    if (!lt_summary_decode(&summary, stored->hint, stored->hint_length))
        return;
    lt_esbus_pair_summary(self->exchanges, carrier, &summary);
    for (size_t i = 0; i < summary.tally_count; i++)
        lt_esbus_find_tally_faults(&tallies[i], &reporter->findings);
}

static void take(LtJudge *judge, const LtCarrier *carrier) {
    Judge *self = (Judge *)judge;
    Reporter reporter = {{report}, self->sink, carrier->number, carrier->number};
    LtEsbusReading reading = lt_esbus_read(carrier);
    if (reading.element.kind == LT_ESBUS_SUMMARY) {
        take_summary(self, carrier, &reporter);
    } else {
        reading.links = lt_esbus_pair(self->exchanges, &reading);
        /* The hint holds the rest: only the blame for a NAK depends on its request. */
        if (reading.links.answers_damaged || reading.links.shows_lone_device)
            reporter.since = reading.links.request;
        if (reading.links.cause.since && carrier->number - reading.links.cause.since <= FARTHEST_EVIDENCE)
            reporter.since = reading.links.cause.since;
        lt_esbus_find_faults(&reading, &reporter.findings);
    }
    if (reading.links.shows_lone_device)
        self->sink.put(self->sink.self, &(LtFinding){.packet = reporter.packet, .since = reporter.since});
    self->waiting = reading.links.calls_for_answer;
}

static bool is_waiting(const LtJudge *judge) {
    return ((const Judge *)judge)->waiting;
}

static void free_judge(LtJudge *judge) {
    lt_esbus_exchanges_free(((Judge *)judge)->exchanges);
    g_free(judge);
}

LtJudge *lt_esbus_judge_new(LtFindingSink sink) {
    Judge *self = g_new(Judge, 1);
    *self = (Judge){{.take = take, .free = free_judge, .is_waiting = is_waiting}, sink, lt_esbus_exchanges_new()};
    return &self->judge;
}
