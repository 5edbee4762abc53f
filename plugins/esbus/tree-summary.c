/* SPDX-License-Identifier: GPL-2.0-or-later
 * The fields of a summary packet, which stands for the ESbus poll cycles that were folded. */
#include "plugins/common/fields.h"
#include "plugins/esbus/esbus.h"

enum {
    HF_FOLD,
    HF_TALLY,
    HF_STATUS,
    HF_CYCLES,
    HF_PACKETS,
    HF_BREAKS,
    HF_POLLS,
    HF_ANSWERS,
    HF_MISSES,
    HF_DOUBTFUL_MISSES,
    HF_DOUBTFUL_ANSWERS,
    HF_DURATION,
    HF_RESPONSE_MIN,
    HF_RESPONSE_MEAN,
    HF_RESPONSE_MAX,
    HF_INTERVAL_MIN,
    HF_INTERVAL_MEAN,
    HF_INTERVAL_MAX,
    FIELD_COUNT
};

static const LtField fields[FIELD_COUNT] = {
    [HF_FOLD] = {"esbus.fold", "Summary of folded packets", FT_NONE},
    [HF_TALLY] = {"esbus.fold.tally", "Tributary's figures", FT_NONE},
    [HF_STATUS] = {"esbus.fold.status", "Status", FT_UINT8, BASE_HEX, VALS(lt_esbus_character_names)},
    [HF_CYCLES] = {"esbus.fold.cycles", "Poll cycles", FT_UINT64},
    [HF_PACKETS] = {"esbus.fold.packets", "Packets", FT_UINT64},
    [HF_BREAKS] = {"esbus.fold.breaks", "BREAKs", FT_UINT64},
    [HF_POLLS] = {"esbus.fold.polls", "Polls", FT_UINT64},
    [HF_ANSWERS] = {"esbus.fold.answers", "Answers", FT_UINT64},
    [HF_MISSES] = {"esbus.fold.misses", "Misses", FT_UINT64},
    [HF_DOUBTFUL_MISSES] = {"esbus.fold.doubtful_misses", "Doubtful misses", FT_UINT64},
    [HF_DOUBTFUL_ANSWERS] = {"esbus.fold.doubtful_answers", "Doubtful answers", FT_UINT64},
    [HF_DURATION] = {"esbus.fold.duration", "Duration", FT_RELATIVE_TIME},
    [HF_RESPONSE_MIN] = {"esbus.fold.time.min", "Shortest response time", FT_RELATIVE_TIME},
    [HF_RESPONSE_MEAN] = {"esbus.fold.time.mean", "Mean response time", FT_RELATIVE_TIME},
    [HF_RESPONSE_MAX] = {"esbus.fold.time.max", "Longest response time", FT_RELATIVE_TIME},
    [HF_INTERVAL_MIN] = {"esbus.fold.poll_interval.min", "Shortest time between polls", FT_RELATIVE_TIME},
    [HF_INTERVAL_MEAN] = {"esbus.fold.poll_interval.mean", "Mean time between polls", FT_RELATIVE_TIME},
    [HF_INTERVAL_MAX] = {"esbus.fold.poll_interval.max", "Longest time between polls", FT_RELATIVE_TIME},
};

static int hf[FIELD_COUNT];
static int ett_tally = -1;

void lt_esbus_summary_register(int proto) {
    static int *const subtrees[] = {&ett_tally};
    lt_register_fields(proto, fields, hf, FIELD_COUNT);
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}

static void add_count(const LtEsbusPacket *packet, proto_tree *tree, int field, uint64_t count) {
    if (count)
        proto_tree_add_uint64(tree, field, packet->tvb, 0, 0, count);
}

/* `shortest` is the first of three fields, with the mean and the longest. */
static void add_spread(const LtEsbusPacket *packet, proto_tree *tree, const int *shortest, const LtSpread *spread) {
    if (!spread->count)
        return;
    lt_esbus_add_time(packet, tree, shortest[0], (LtTime)spread->min * LT_MICROSECOND);
    lt_esbus_add_time(packet, tree, shortest[1], (LtTime)(spread->sum / spread->count) * LT_MICROSECOND);
    lt_esbus_add_time(packet, tree, shortest[2], (LtTime)spread->max * LT_MICROSECOND);
}

proto_item *lt_esbus_add_tally(const LtEsbusPacket *packet, const LtTally *tally) {
    uint16_t address = (uint16_t)tally->address;
    uint8_t status = lt_esbus_tally_status(tally);
    proto_item *item = proto_tree_add_none_format(packet->tree, hf[HF_TALLY], packet->tvb, 0, 0, "%s: %s",
                                                  lt_esbus_label(packet, address), lt_esbus_tally_outcome(tally));
    proto_tree *tree = proto_item_add_subtree(item, ett_tally);
    lt_esbus_add_tributary(packet, tree, address);
    add_count(packet, tree, hf[HF_POLLS], tally->polls);
    if (status) {
        proto_tree_add_uint(tree, hf[HF_STATUS], packet->tvb, 0, 0, status);
        add_count(packet, tree, hf[HF_ANSWERS], lt_tally_answers(tally));
    }
    if (tally->misses)
        lt_esbus_add_no_response(packet, tree, address);
    add_count(packet, tree, hf[HF_MISSES], tally->misses);
    add_count(packet, tree, hf[HF_DOUBTFUL_MISSES], tally->doubtful_misses);
    add_count(packet, tree, hf[HF_DOUBTFUL_ANSWERS], tally->doubtful_answers);
    add_spread(packet, tree, &hf[HF_RESPONSE_MIN], &tally->response);
    add_spread(packet, tree, &hf[HF_INTERVAL_MIN], &tally->interval);
    return item;
}

void lt_esbus_add_totals(const LtEsbusPacket *packet, const LtSummary *summary) {
    proto_tree_add_item(packet->tree, hf[HF_FOLD], packet->tvb, 0, 0, ENC_NA);
    add_count(packet, packet->tree, hf[HF_CYCLES], summary->cycles);
    if (packet->read.carrier->packet->link.timed)
        lt_esbus_add_time(packet, packet->tree, hf[HF_DURATION], (LtTime)summary->duration);
    add_count(packet, packet->tree, hf[HF_PACKETS], summary->packets);
    add_count(packet, packet->tree, hf[HF_BREAKS], summary->breaks);
}
