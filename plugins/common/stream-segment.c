/* SPDX-License-Identifier: GPL-2.0-or-later
 * Cuts one datagram, or one TCP segment with what others left over, into elements. Every pass cuts it alike. */
#include "plugins/common/stream-network.h"

#include <string.h>

/* Wireshark gives up on a frame whose tree is too large. Past these, a segment's elements are followed but not shown.
 */
enum { MOST_SHOWN_ELEMENTS = 8192, MOST_SHOWN_BYTES = 65536 };

typedef struct {
    LtStream *stream;
    LtPdu *pdu;
    tvbuff_t *tvb;
    proto_tree *tree;
    uint32_t first_index;

    const uint8_t *bytes;
    uint8_t *copy; /* `bytes`, once they may be changed */
    size_t at, length;
    size_t intact;   /* from here up to `own_to`, `bytes` are as in the segment */
    size_t own_to;   /* an element that starts here or later has been delivered before */
    bool ends_whole; /* found on the first pass, and given on later ones */
    ptrdiff_t shift; /* from a place in `bytes` to the same in the segment */
} Cutter;

static tvbuff_t *element_tvb(const Cutter *cutter, size_t start, size_t length) {
    if (start >= cutter->intact && start + length <= cutter->own_to) {
        int offset = (int)((ptrdiff_t)start + cutter->shift);
        bool whole = offset == 0 && length == tvb_reported_length(cutter->tvb);
        return whole ? cutter->tvb : tvb_new_subset_length(cutter->tvb, offset, (int)length);
    }
    packet_info *pinfo = cutter->pdu->pinfo;
    const uint8_t *bytes = wmem_memdup(pinfo->pool, cutter->bytes + start, length);
    tvbuff_t *joined = tvb_new_child_real_data(cutter->tvb, bytes, (unsigned)length, (int)length);
    add_new_data_source(pinfo, joined, "Joined message");
    return joined;
}

/* Closes up an element over the one that was inside it. */
static void take_out(Cutter *cutter, const LtCut *cut) {
    if (!cutter->copy)
        cutter->bytes = cutter->copy = wmem_memdup(cutter->pdu->pinfo->pool, cutter->bytes, cutter->length);
    memmove(cutter->copy + cutter->at + cut->length, cutter->copy + cutter->at, cut->offset);
    cutter->intact = MAX(cutter->intact, cutter->at + cut->offset + cut->length);
}

/* A message of unknown length would wait for its sender's next. One that is sound just where the segment ends may be
 * taken to be whole. */
static LtCut cut_at_segment_end(Cutter *cutter) {
    const LtStreamType *type = cutter->stream->type;
    const LtPdu *pdu = cutter->pdu;
    LtElement rest = {cutter->bytes + cutter->at, cutter->length - cutter->at, 0, pdu->line};
    if (pdu->first_pass ? !type->ends_with_segment && cutter->at < cutter->intact : !cutter->ends_whole)
        return (LtCut){0};
    LtCut cut = lt_grammar_cut(cutter->stream->protocol->grammar, (LtSpan){rest.bytes, rest.length, rest.line, true});
    rest.kind = cut.kind;
    if (pdu->first_pass)
        cutter->ends_whole = cut.sound && cut.length == rest.length &&
                             (!type->ends_with_segment || type->ends_with_segment(pdu->link, &rest));
    return cutter->ends_whole ? cut : (LtCut){0};
}

/* With `final`, nothing is left over. With `lost` too, it is the capture that lacks the rest. */
static void cut_all(Cutter *cutter, bool final, bool lost) {
    LtPdu *pdu = cutter->pdu;
    while (cutter->at < cutter->own_to) {
        size_t rest = cutter->length - cutter->at;
        LtCut cut = lt_grammar_cut(cutter->stream->protocol->grammar,
                                   (LtSpan){cutter->bytes + cutter->at, rest, cutter->pdu->line, final});
        if (cut.length == 0)
            cut = cut_at_segment_end(cutter);
        if (cut.length == 0)
            return;
        size_t start = cutter->at + cut.offset;
        pdu->tvb = element_tvb(cutter, start, cut.length);
        pdu->bytes = cutter->bytes + start;
        pdu->length = cut.length;
        pdu->kind = cut.kind;
        pdu->sound = cut.sound;
        pdu->cut_off = lost && cut.unfinished && cut.length == rest;
        bool shown = pdu->index - cutter->first_index < MOST_SHOWN_ELEMENTS && start < MOST_SHOWN_BYTES;
        if (start < cutter->own_to)
            lt_stream_deliver(cutter->stream, pdu, shown ? cutter->tree : NULL);
        else
            cutter->own_to += cut.length;
        if (cut.offset)
            take_out(cutter, &cut);
        else
            pdu->opening = false;
        cutter->at += cut.length;
    }
}

/* What was left over before a gap is all that there will be of it. */
static void cut_broken_off(Cutter cutter, const LtCarry *carry) {
    LtPdu *pdu = cutter.pdu;
    cutter.bytes = carry->held.bytes;
    cutter.length = cutter.own_to = cutter.intact = carry->held.length;
    pdu->after_gap = pdu->opening = true;
    cut_all(&cutter, true, true);
    pdu->after_gap = pdu->opening = true;
}

static LtBytes left_over(const Cutter *cutter) {
    return (LtBytes){cutter->bytes + cutter->at,
                     cutter->at < cutter->own_to ? (uint32_t)(cutter->length - cutter->at) : 0};
}

LtBytes lt_stream_cut_late(LtStream *stream, LtPdu *pdu, LtLate *late, tvbuff_t *tvb, proto_tree *tree) {
    Cutter cutter = {.stream = stream,
                     .pdu = pdu,
                     .tvb = tvb,
                     .tree = tree,
                     .first_index = pdu->index,
                     .bytes = late->joined.bytes,
                     .length = late->joined.length,
                     .intact = late->own_from,
                     .own_to = late->own_to,
                     .ends_whole = late->ends_whole,
                     .shift = (ptrdiff_t)late->offset - (ptrdiff_t)late->own_from};
    pdu->after_gap = true;
    pdu->opening = late->opening;
    pdu->overtaken_at = late->overtaken_at;
    cut_all(&cutter, false, false);
    pdu->overtaken_at = 0;
    late->ends_whole = cutter.ends_whole;
    return left_over(&cutter);
}

LtBytes lt_stream_cut_segment(LtStream *stream, LtPdu *pdu, LtVisit *visit, const LtCarry *carry, tvbuff_t *tvb,
                              proto_tree *tree) {
    Cutter cutter = {.stream = stream,
                     .pdu = pdu,
                     .tvb = tvb,
                     .tree = tree,
                     .first_index = pdu->index,
                     .ends_whole = visit->flags & LT_VISIT_ENDS_WHOLE};
    pdu->after_gap = visit->flags & LT_VISIT_AFTER_GAP;
    pdu->opening = visit->flags & LT_VISIT_OPENING;
    size_t carried = carry->held.length, fresh = tvb_captured_length(tvb) - carry->repeated;
    if (visit->flags & LT_VISIT_BROKEN_OFF) {
        cut_broken_off(cutter, carry);
        carried = 0;
    }
    cutter.bytes = tvb_get_ptr(tvb, (int)carry->repeated, (int)fresh);
    cutter.length = cutter.own_to = carried + fresh;
    cutter.intact = carried;
    cutter.shift = (ptrdiff_t)carry->repeated - (ptrdiff_t)carried;
    if (carried) {
        cutter.copy = wmem_alloc(pdu->pinfo->pool, cutter.length);
        memcpy(cutter.copy, carry->held.bytes, carried);
        memcpy(cutter.copy + carried, cutter.bytes, fresh);
        cutter.bytes = cutter.copy;
    }
    cut_all(&cutter, visit->flags & (LT_VISIT_CLOSING | LT_VISIT_ALONE), visit->flags & LT_VISIT_ALONE);
    visit->flags |= cutter.ends_whole ? LT_VISIT_ENDS_WHOLE : 0;
    return left_over(&cutter);
}

void lt_stream_show_part(const LtStream *stream, packet_info *pinfo, tvbuff_t *tvb, proto_tree *tree, bool repeated) {
    const char *text = repeated ? "[Bytes that TCP has sent before]" : "[Part of a message]";
    col_append_sep_str(pinfo->cinfo, COL_INFO, "; ", text);
    proto_item *item = proto_tree_add_item(tree, stream->proto, tvb, 0, -1, ENC_NA);
    proto_item_append_text(item, ": %s", text);
    proto_tree_add_item(proto_item_add_subtree(item, stream->ett), stream->network->hf_part, tvb, 0,
                        (int)tvb_captured_length(tvb), ENC_NA);
}
