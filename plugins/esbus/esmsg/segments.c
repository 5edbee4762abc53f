/* SPDX-License-Identifier: GPL-2.0-or-later
 * Segments: Tech 3245 chapter 4, 3.1. */
#include "plugins/esbus/esmsg/segments.h"

#include <epan/reassemble.h>

#define HEADER_SIZE 2 /* the keyword and the count of segments remaining */
/* A message whose first segments come before the capture sends its next by this long after the capture's start. */
#define LONGEST_PAUSE LT_SECOND

static reassembly_table table;
static int ett_segment = -1, ett_segments = -1;
static int hf_segments = -1, hf_segment = -1, hf_overlap = -1, hf_conflict = -1, hf_tails = -1, hf_beyond = -1;
static int hf_error = -1, hf_count = -1, hf_in = -1, hf_length = -1, hf_data = -1;

static const fragment_items items = {
    &ett_segment, &ett_segments, &hf_segments, &hf_segment, &hf_overlap, &hf_conflict, &hf_tails,
    &hf_beyond,   &hf_error,     &hf_count,    &hf_in,      &hf_length,  &hf_data,     "segments",
};

/* A message's id is the frame of its first segment, which is key enough. */
static void *key_of(const packet_info *pinfo _U_, const uint32_t id, const void *data _U_) {
    return GUINT_TO_POINTER(id);
}

static void free_key(void *key _U_) {}

void esmsg_segments_register(int proto) {
    static const reassembly_table_functions keys = {g_direct_hash, g_direct_equal, key_of, key_of, free_key, free_key};
    static hf_register_info fields[] = {
        ESMSG_HF(hf_segments, "Segments", "esmsg.reassembled", FT_NONE, BASE_NONE, NULL),
        ESMSG_HF(hf_segment, "Segment", "esmsg.reassembled.segment", FT_FRAMENUM, BASE_NONE, NULL),
        ESMSG_HF(hf_overlap, "Overlap", "esmsg.reassembled.overlap", FT_BOOLEAN, BASE_NONE, NULL),
        ESMSG_HF(hf_conflict, "Conflict", "esmsg.reassembled.conflict", FT_BOOLEAN, BASE_NONE, NULL),
        ESMSG_HF(hf_tails, "Two last segments", "esmsg.reassembled.tails", FT_BOOLEAN, BASE_NONE, NULL),
        ESMSG_HF(hf_beyond, "Beyond the last", "esmsg.reassembled.beyond", FT_BOOLEAN, BASE_NONE, NULL),
        ESMSG_HF(hf_error, "Bad segment", "esmsg.reassembled.error", FT_FRAMENUM, BASE_NONE, NULL),
        ESMSG_HF(hf_count, "Segment count", "esmsg.reassembled.count", FT_UINT32, BASE_DEC, NULL),
        ESMSG_HF(hf_in, "Reassembled in", "esmsg.reassembled.in", FT_FRAMENUM, BASE_NONE, NULL),
        ESMSG_HF(hf_length, "Reassembled length", "esmsg.reassembled.length", FT_UINT32, BASE_DEC, NULL),
        ESMSG_HF(hf_data, "Reassembled data", "esmsg.reassembled.data", FT_BYTES, BASE_NONE, NULL),
    };
    static int *const subtrees[] = {&ett_segment, &ett_segments};
    proto_register_field_array(proto, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    reassembly_table_register(&table, &keys);
}

static void lose(EsmsgAssembly *assembly, const packet_info *pinfo) {
    if (assembly->id)
        fragment_delete(&table, pinfo, assembly->id, NULL);
    assembly->id = 0;
}

void esmsg_segments_cancel(EsmsgAssembly *assembly, const packet_info *pinfo) {
    lose(assembly, pinfo);
    *assembly = (EsmsgAssembly){.followed = true};
}

/* Whether a segment may have gone by since the flow's last: in a gap, or without an address. */
static bool may_have_missed_one(const EsmsgBlock *block) {
    const EsmsgAssembly *assembly = &block->flow->assembly;
    return assembly->last_sent.frame < MAX(block->link->unplaced_in, assembly->open ? block->link->gap_in : 0);
}

static void flag(const EsmsgBlock *block, EsmsgFault fault) {
    const EsmsgAssembly *assembly = &block->flow->assembly;
    if (may_have_missed_one(block))
        fault = ESMSG_FAULT_SEGMENT_UNHEARD;
    unsigned due = assembly->last_count - !assembly->refused;
    esmsg_journal_add(block->moment.frame, (EsmsgEntry){ESMSG_ENTRY_FAULT, fault, .number = due});
}

/* A sender may answer NAK by going back, and the NAK has its own Warning. */
static bool may_follow_nak(const EsmsgBlock *block) {
    return block->context.after_nak || block->flow->assembly.refused || block->context.one_sided;
}

static bool may_have_begun_unheard(const EsmsgBlock *block) {
    if (block->flow->assembly.followed)
        return false;
    if (block->context.timed)
        return esmsg_elapsed(block->link->listening_since, block->moment) < LONGEST_PAUSE;
    return block->link->gap_in && !block->link->heard_message;
}

/* The frame that this segment has already been sent in, or 0. */
static uint32_t sent_before(const EsmsgBlock *block, const EsmsgNode *segment, EsmsgDigest digest) {
    const EsmsgAssembly *assembly = &block->flow->assembly;
    bool initial = segment->value == ESMSG_INITIAL_SEGMENT;
    /* Two messages of one segment each may well be the same. */
    if (esmsg_same_digest(digest, assembly->last) && (assembly->open || !initial))
        return assembly->last_sent.frame;
    const fragment_head *held =
        assembly->id && !initial ? fragment_get(&table, block->pinfo, assembly->id, NULL) : NULL;
    for (const fragment_item *item = held ? held->next : NULL; item; item = item->next)
        if (item->offset + segment->bytes[1] == assembly->first_count && item->len + HEADER_SIZE == digest.length &&
            (!item->len || (item->tvb_data && !tvb_memeql(item->tvb_data, 0, segment->bytes + HEADER_SIZE, item->len))))
            return item->frame;
    return 0;
}

static void check_order(const EsmsgBlock *block, const EsmsgNode *segment, uint8_t count) {
    EsmsgAssembly *assembly = &block->flow->assembly;
    if (segment->value == ESMSG_INITIAL_SEGMENT) {
        if (assembly->id && !may_follow_nak(block))
            flag(block, ESMSG_FAULT_SEGMENT_MISSING);
        lose(assembly, block->pinfo);
        *assembly = (EsmsgAssembly){.id = block->moment.frame, .first_count = count};
    } else if (!assembly->open) {
        flag(block, may_have_begun_unheard(block) ? ESMSG_FAULT_SEGMENT_UNHEARD : ESMSG_FAULT_SEGMENT_ORPHANED);
    } else if (count + 1 != assembly->last_count || assembly->refused) {
        if (assembly->id)
            flag(block, ESMSG_FAULT_SEGMENT_MISSING);
        lose(assembly, block->pinfo);
    }
}

void esmsg_segments_judge(const EsmsgBlock *block, const EsmsgNode *segment) {
    EsmsgAssembly *assembly = &block->flow->assembly;
    uint32_t frame = block->moment.frame;
    uint8_t count = segment->bytes[1];
    EsmsgDigest digest = esmsg_digest(segment->bytes, (size_t)segment->length);
    if (assembly->last.length && esmsg_is_cut_off(block, assembly->last_sent)) {
        lose(assembly, block->pinfo);
        *assembly = (EsmsgAssembly){.followed = assembly->followed && !assembly->open};
    }
    uint32_t original = sent_before(block, segment, digest);
    if (original) {
        esmsg_journal_add(frame, (EsmsgEntry){ESMSG_ENTRY_REPEATS_SEGMENT, .value = original});
        if (!may_follow_nak(block) && esmsg_has_identity(block) && original >= block->link->gap_in)
            flag(block, ESMSG_FAULT_SEGMENT_REPEATED);
        assembly->refused &= original != assembly->last_sent.frame;
        return;
    }
    check_order(block, segment, count);
    uint32_t length = digest.length - HEADER_SIZE;
    if (assembly->id && length > ESMSG_MAX_REASSEMBLED - assembly->length) {
        esmsg_journal_add(frame, (EsmsgEntry){ESMSG_ENTRY_FAULT, .value = ESMSG_FAULT_TOO_LONG});
        lose(assembly, block->pinfo);
    }
    if (assembly->id) {
        assembly->length += length;
        esmsg_journal_add(frame,
                          (EsmsgEntry){ESMSG_ENTRY_SEGMENT, assembly->id, .number = assembly->first_count - count});
    }
    assembly->followed = true;
    assembly->refused = false;
    assembly->open = count > 0;
    assembly->id = count > 0 ? assembly->id : 0;
    assembly->last_count = count;
    assembly->last_sent = block->moment;
    assembly->last = digest;
}

tvbuff_t *esmsg_segments_join(packet_info *pinfo, proto_tree *tree, const EsmsgParse *parse) {
    const EsmsgNode *segment = parse->segment;
    const EsmsgEntry *entry = segment ? esmsg_journal_find(pinfo->num, ESMSG_ENTRY_SEGMENT) : NULL;
    if (!entry)
        return NULL;
    int offset = segment->offset + HEADER_SIZE;
    fragment_head *message =
        fragment_add_seq_check(&table, parse->tvb, offset, pinfo, entry->value, NULL, entry->number,
                               (uint32_t)(segment->length - HEADER_SIZE), segment->bytes[1] > 0);
    return process_reassembled_data(parse->tvb, offset, pinfo, "Reassembled message", message, &items, NULL, tree);
}
