/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows a summary packet, which stands for the ESbus poll cycles that were folded. */
#include "plugins/common/health.h"
#include "plugins/esbus/esbus.h"

#include <inttypes.h>

static int ett_tally = -1;
static int hf_fold = -1, hf_cycles = -1, hf_duration = -1, hf_packets = -1, hf_breaks = -1, hf_tally = -1;
static int hf_polls = -1, hf_status = -1, hf_answers = -1, hf_misses = -1;
static int hf_doubtful_misses = -1, hf_doubtful_answers = -1;

typedef struct {
    int min, mean, max;
} SpreadFields;

static SpreadFields hf_response = {-1, -1, -1}, hf_interval = {-1, -1, -1};

static void add_count(const EsbusPacket *packet, proto_tree *tree, int field, uint64_t count) {
    if (count)
        proto_tree_add_uint64(tree, field, packet->tvb, 0, 0, count);
}

static void add_spread(const EsbusPacket *packet, proto_tree *tree, const SpreadFields *fields,
                       const LtSpread *spread) {
    if (!spread->count)
        return;
    esbus_add_time(packet, tree, fields->min, (LtTime)spread->min * LT_MICROSECOND);
    esbus_add_time(packet, tree, fields->mean, (LtTime)(spread->sum / spread->count) * LT_MICROSECOND);
    esbus_add_time(packet, tree, fields->max, (LtTime)spread->max * LT_MICROSECOND);
}

/* The commonest, or 0 for none. A tally has others only from doubtful answers. */
static uint8_t status_of(const LtTally *tally) {
    size_t commonest = 0;
    for (size_t i = 1; i < LT_ESBUS_STATUS_COUNT; i++)
        if (tally->statuses[i] > tally->statuses[commonest])
            commonest = i;
    return tally->statuses[commonest] ? (uint8_t)(LT_ESBUS_ACK + commonest) : 0;
}

static const char *outcome_of(const LtTally *tally) {
    if (tally->misses)
        return "silent";
    return val_to_str_const(status_of(tally), esbus_character_names, tally->doubtful_misses ? "in doubt" : "polled");
}

static proto_item *add_tally(const EsbusPacket *packet, const LtTally *tally) {
    uint16_t address = (uint16_t)tally->address;
    uint8_t status = status_of(tally);
    proto_item *item = proto_tree_add_none_format(packet->tree, hf_tally, packet->tvb, 0, 0, "%s: %s",
                                                  esbus_label(packet, address), outcome_of(tally));
    proto_tree *tree = proto_item_add_subtree(item, ett_tally);
    esbus_add_tributary(packet, tree, address);
    add_count(packet, tree, hf_polls, tally->polls);
    if (status) {
        proto_tree_add_uint(tree, hf_status, packet->tvb, 0, 0, status);
        add_count(packet, tree, hf_answers, lt_tally_answers(tally));
    }
    if (tally->misses)
        esbus_add_no_response(packet, tree, address);
    add_count(packet, tree, hf_misses, tally->misses);
    add_count(packet, tree, hf_doubtful_misses, tally->doubtful_misses);
    add_count(packet, tree, hf_doubtful_answers, tally->doubtful_answers);
    add_spread(packet, tree, &hf_response, &tally->response);
    add_spread(packet, tree, &hf_interval, &tally->interval);
    return item;
}

static void add_totals(const EsbusPacket *packet, const LtSummary *summary) {
    proto_tree_add_item(packet->tree, hf_fold, packet->tvb, 0, 0, ENC_NA);
    add_count(packet, packet->tree, hf_cycles, summary->cycles);
    if (packet->carrier->packet->link.timed)
        esbus_add_time(packet, packet->tree, hf_duration, (LtTime)summary->duration);
    add_count(packet, packet->tree, hf_packets, summary->packets);
    add_count(packet, packet->tree, hf_breaks, summary->breaks);
}

/* "Folded 57 unchanged poll cycles in 0.750 s: 4 ACK, 8284 BSY, F0A8 silent" */
static const char *describe(const EsbusPacket *packet, const LtSummary *summary) {
    wmem_strbuf_t *text = wmem_strbuf_new(packet->pinfo->pool, "Folded ");
    uint64_t count = summary->cycles ? summary->cycles : summary->packets;
    wmem_strbuf_append_printf(text, "%" PRIu64 " unchanged %s%s", count, summary->cycles ? "poll cycle" : "packet",
                              count == 1 ? "" : "s");
    if (packet->carrier->packet->link.timed)
        wmem_strbuf_append_printf(text, " in %.3f s", (double)summary->duration / (double)LT_SECOND);

    const char *separator = ": ";
    size_t ordinary = 0;
    for (const LtTally *tally = summary->tallies; tally < summary->tallies + summary->tally_count; tally++) {
        if (!tally->misses && (status_of(tally) ? status_of(tally) == LT_ESBUS_ACK : !tally->doubtful_misses)) {
            ordinary += tally->address != 0;
            continue;
        }
        wmem_strbuf_append_printf(text, "%s%s %s", separator, esbus_label(packet, (uint16_t)tally->address),
                                  outcome_of(tally));
        separator = ", ";
    }
    if (ordinary)
        wmem_strbuf_append_printf(text, "%s%zu %s %s", separator, ordinary, ordinary == 1 ? "tributary" : "tributaries",
                                  esbus_is_one_sided(packet) ? "polled" : "available");
    return wmem_strbuf_get_str(text);
}

void esbus_dissect_summary(EsbusPacket *packet, proto_item *item) {
    packet_info *pinfo = packet->pinfo;
    const LtStored *stored = packet->carrier->packet;
    LtSummary summary = {
        .time = packet->carrier->start,
        .tallies = wmem_alloc_array(pinfo->pool, LtTally, lt_summary_tally_limit(stored->hint_length)),
    };
    if (!lt_summary_decode(&summary, stored->hint, stored->hint_length)) {
        col_append_str(pinfo->cinfo, COL_INFO, "Folded poll cycles [damaged]");
        esbus_flag_bad_summary(packet, item);
        return;
    }
    esbus_link_summary(packet, &summary);
    if (pinfo->cinfo)
        col_append_str(pinfo->cinfo, COL_INFO, describe(packet, &summary));
    if (packet->tree)
        add_totals(packet, &summary);
    uint64_t from_controller = summary.breaks;
    for (const LtTally *tally = summary.tallies; tally < summary.tallies + summary.tally_count; tally++) {
        esbus_judge_tally(packet, packet->tree ? add_tally(packet, tally) : item, tally);
        esbus_list_device(packet, (uint16_t)tally->address, lt_tally_answers(tally));
        from_controller += tally->polls;
    }
    if (from_controller)
        lt_health_heard_times(pinfo, esbus_controller(packet), esbus_times(from_controller));
    esbus_tap_summary(packet, &summary);
}

#define COUNT_FIELD(id, title, name)                                                                                   \
    {                                                                                                                  \
        &(id), {                                                                                                       \
            title, "esbus.fold." name, FT_UINT64, BASE_DEC, NULL, 0, NULL, HFILL                                       \
        }                                                                                                              \
    }
#define TIME_FIELD(id, title, name)                                                                                    \
    {                                                                                                                  \
        &(id), {                                                                                                       \
            title, "esbus.fold." name, FT_RELATIVE_TIME, BASE_NONE, NULL, 0, NULL, HFILL                               \
        }                                                                                                              \
    }

void esbus_summary_register(int proto) {
    static hf_register_info fields[] = {
        {&hf_fold, {"Summary of folded packets", "esbus.fold", FT_NONE, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_tally, {"Tributary's figures", "esbus.fold.tally", FT_NONE, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_status, {"Status", "esbus.fold.status", FT_UINT8, BASE_HEX, VALS(esbus_character_names), 0, NULL, HFILL}},
        COUNT_FIELD(hf_cycles, "Poll cycles", "cycles"),
        COUNT_FIELD(hf_packets, "Packets", "packets"),
        COUNT_FIELD(hf_breaks, "BREAKs", "breaks"),
        COUNT_FIELD(hf_polls, "Polls", "polls"),
        COUNT_FIELD(hf_answers, "Answers", "answers"),
        COUNT_FIELD(hf_misses, "Misses", "misses"),
        COUNT_FIELD(hf_doubtful_misses, "Doubtful misses", "doubtful_misses"),
        COUNT_FIELD(hf_doubtful_answers, "Doubtful answers", "doubtful_answers"),
        TIME_FIELD(hf_duration, "Duration", "duration"),
        TIME_FIELD(hf_response.min, "Shortest response time", "time.min"),
        TIME_FIELD(hf_response.mean, "Mean response time", "time.mean"),
        TIME_FIELD(hf_response.max, "Longest response time", "time.max"),
        TIME_FIELD(hf_interval.min, "Shortest time between polls", "poll_interval.min"),
        TIME_FIELD(hf_interval.mean, "Mean time between polls", "poll_interval.mean"),
        TIME_FIELD(hf_interval.max, "Longest time between polls", "poll_interval.max"),
    };
    static int *subtrees[] = {&ett_tally};
    proto_register_field_array(proto, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}
