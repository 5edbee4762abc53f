/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows what ESbus's judge finds as expert items, with the names that the capture and the user give. */
#include "plugins/common/health.h"
#include "plugins/common/info.h"
#include "plugins/esbus/esbus.h"

typedef struct {
    LtEsbusFindings findings;
    LtEsbusPacket *packet;
    proto_item *item;
} Flagger;

static expert_field ei[ESBUS_FAULT_COUNT];

void lt_esbus_faults_register(int proto) {
    lt_register_faults(proto, lt_esbus_faults, ei, ESBUS_FAULT_COUNT);
}

/* "8280, 8282 or 8284" */
static const char *list_candidates(const LtEsbusPacket *packet, uint16_t likeliest) {
    const LtEsbusHint *hint = &packet->read.element.hint;
    wmem_strbuf_t *text = wmem_strbuf_new(packet->pinfo->pool, likeliest ? lt_esbus_label(packet, likeliest) : "");
    for (size_t i = 0; i < hint->candidate_count; i++) {
        if (i || likeliest)
            wmem_strbuf_append(text, i + 1 < hint->candidate_count ? ", " : " or ");
        wmem_strbuf_append(text, lt_esbus_label(packet, hint->candidates[i]));
    }
    if (hint->candidate_count + (likeliest != 0) < 2)
        wmem_strbuf_append(text, wmem_strbuf_get_len(text) ? " or another" : "one of the tributaries");
    return wmem_strbuf_get_str(text);
}

static bool is_fault(LtEsbusFault fault) {
    return lt_esbus_faults[fault].severity >= LT_SEVERITY_WARNING;
}

static void flag_doubt(const LtEsbusPacket *packet, proto_item *item, LtEsbusFault fault, uint16_t likeliest) {
    const char *who = list_candidates(packet, likeliest);
    const char *remedy = packet->read.carrier->packet->link.latency > LT_MILLISECOND
                             ? "Lower latency would settle it: set the adapters to 1 ms"
                             : "Lower latency would settle it, as would one adapter on a merged tap";
    lt_flag_format(packet->pinfo, item, &ei[fault], NULL, "%s from %s: the reads cannot tell which. %s",
                   fault == ESBUS_DOUBTFUL_MISS ? "An answer is missing" : "This answer is", who, remedy);
    lt_info_remark(packet->pinfo, is_fault(fault),
                   wmem_strconcat(packet->pinfo->pool,
                                  fault == ESBUS_DOUBTFUL_MISS ? "an answer is missing from " : "from ", who, NULL));
}

static void flag(LtEsbusFindings *findings, const LtEsbusFinding *finding) {
    const Flagger *flagger = (Flagger *)findings;
    LtEsbusPacket *packet = flagger->packet;
    LtEsbusFault fault = finding->fault;
    if (!finding->times && (fault == ESBUS_DOUBTFUL_MISS || fault == ESBUS_DOUBTFUL_ANSWER)) {
        flag_doubt(packet, flagger->item, fault, finding->address);
        return;
    }
    const char *device = finding->blame == ESBUS_BLAME_CONTROLLER ? lt_esbus_controller(packet) : NULL;
    if (finding->blame == ESBUS_BLAME_TRIBUTARY)
        device = lt_esbus_device(packet, finding->address);
    const char *text = finding->text, *tag = lt_esbus_faults[fault].tag;
    if (fault == ESBUS_NO_ANSWER || fault == ESBUS_SCAN)
        tag = text = wmem_strdup_printf(packet->pinfo->pool, "%s %s", lt_esbus_label(packet, finding->address), text);
    if (finding->cause)
        lt_flag_caused(packet->pinfo, flagger->item, &ei[fault], device, finding->cause, text);
    else
        lt_flag_times(packet->pinfo, flagger->item, &ei[fault], device, MAX(finding->times, 1), "%s", text);
    if (tag && !finding->times)
        lt_info_remark(packet->pinfo, is_fault(fault), tag);
    packet->in_error |= finding->in_error;
}

void lt_esbus_judge(LtEsbusPacket *packet, proto_item *item) {
    Flagger flagger = {{flag}, packet, item};
    lt_esbus_find_faults(&packet->read, &flagger.findings);
}

void lt_esbus_judge_tally(LtEsbusPacket *packet, proto_item *item, const LtTally *tally) {
    Flagger flagger = {{flag}, packet, item};
    lt_esbus_find_tally_faults(tally, &flagger.findings);
}

void lt_esbus_flag_bad_summary(const LtEsbusPacket *packet, proto_item *item) {
    lt_flag(packet->pinfo, item, &ei[ESBUS_BAD_SUMMARY], NULL);
}
