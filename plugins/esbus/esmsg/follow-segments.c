/* SPDX-License-Identifier: GPL-2.0-or-later
 * Checks the order of segments, and joins them with Wireshark's reassembly: Tech 3245 chapter 4, 3.1. */
#include "plugins/esbus/esmsg/follow.h"

#include "plugins/common/fields.h"

#include <epan/reassemble.h>

#define HEADER_SIZE 2 /* the keyword and the count of segments remaining */
/* A message whose first segments come before the capture sends its next by this long after the capture's start. */
#define LONGEST_PAUSE LT_SECOND

static reassembly_table table;
static int ett_segment = -1, ett_segments = -1;

enum {
    HF_SEGMENTS,
    HF_SEGMENT,
    HF_OVERLAP,
    HF_CONFLICT,
    HF_TAILS,
    HF_BEYOND,
    HF_ERROR,
    HF_COUNT,
    HF_IN,
    HF_LENGTH,
    HF_DATA,
    FIELD_COUNT
};

static const LtField fields[FIELD_COUNT] = {
    [HF_SEGMENTS] = {"esmsg.reassembled", "Segments", FT_NONE},
    [HF_SEGMENT] = {"esmsg.reassembled.segment", "Segment", FT_FRAMENUM},
    [HF_OVERLAP] = {"esmsg.reassembled.overlap", "Overlap", FT_BOOLEAN},
    [HF_CONFLICT] = {"esmsg.reassembled.conflict", "Conflict", FT_BOOLEAN},
    [HF_TAILS] = {"esmsg.reassembled.tails", "Two last segments", FT_BOOLEAN},
    [HF_BEYOND] = {"esmsg.reassembled.beyond", "Beyond the last", FT_BOOLEAN},
    [HF_ERROR] = {"esmsg.reassembled.error", "Bad segment", FT_FRAMENUM},
    [HF_COUNT] = {"esmsg.reassembled.count", "Segment count", FT_UINT32},
    [HF_IN] = {"esmsg.reassembled.in", "Reassembled in", FT_FRAMENUM},
    [HF_LENGTH] = {"esmsg.reassembled.length", "Reassembled length", FT_UINT32},
    [HF_DATA] = {"esmsg.reassembled.data", "Reassembled data", FT_BYTES},
};

static int hf[FIELD_COUNT];

static const fragment_items items = {
    &ett_segment,   &ett_segments, &hf[HF_SEGMENTS], &hf[HF_SEGMENT], &hf[HF_OVERLAP], &hf[HF_CONFLICT], &hf[HF_TAILS],
    &hf[HF_BEYOND], &hf[HF_ERROR], &hf[HF_COUNT],    &hf[HF_IN],      &hf[HF_LENGTH],  &hf[HF_DATA],     "segments",
};

/* A message's id is the frame of its first segment, which is key enough. */
static void *key_of(const packet_info *pinfo _U_, const uint32_t id, const void *data _U_) {
    return GUINT_TO_POINTER(id);
}

static void free_key(void *key _U_) {}

void lt_esmsg_segments_register(int proto) {
    static const reassembly_table_functions keys = {g_direct_hash, g_direct_equal, key_of, key_of, free_key, free_key};
    static int *const subtrees[] = {&ett_segment, &ett_segments};
    lt_register_fields(proto, fields, hf, FIELD_COUNT);
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    reassembly_table_register(&table, &keys);
}

static void lose(LtEsmsgAssembly *assembly, const packet_info *pinfo) {
    if (assembly->id)
        fragment_delete(&table, pinfo, assembly->id, NULL);
    assembly->id = 0;
}

void lt_esmsg_segments_cancel(LtEsmsgAssembly *assembly, const packet_info *pinfo) {
    lose(assembly, pinfo);
    *assembly = (LtEsmsgAssembly){.followed = true};
}

/* Whether a segment may have gone by since the flow's last: in a gap, or without an address. */
static bool may_have_missed_one(const LtEsmsgBlock *block) {
    const LtEsmsgAssembly *assembly = &block->flow->assembly;
    return assembly->last_sent.frame < MAX(block->link->unplaced_in, assembly->open ? block->link->gap_in : 0);
}

static void flag(const LtEsmsgBlock *block, LtEsmsgFault fault) {
    const LtEsmsgAssembly *assembly = &block->flow->assembly;
    if (may_have_missed_one(block))
        fault = ESMSG_FAULT_SEGMENT_UNHEARD;
    unsigned due = assembly->last_count - !assembly->refused;
    lt_esmsg_journal_add(block->moment.frame, (LtEsmsgEntry){ESMSG_ENTRY_FAULT, fault, .number = due});
}

/* A sender may answer NAK by going back, and the NAK has its own Warning. */
static bool may_follow_nak(const LtEsmsgBlock *block) {
    return block->context.after_nak || block->flow->assembly.refused || block->context.one_sided;
}

static bool may_have_begun_unheard(const LtEsmsgBlock *block) {
    if (block->flow->assembly.followed)
        return false;
    if (block->context.timed)
        return lt_esmsg_elapsed(block->link->listening_since, block->moment) < LONGEST_PAUSE;
    return block->link->gap_in && !block->link->heard_message;
}

/* The frame that this segment has already been sent in, or 0. */
static uint32_t sent_before(const LtEsmsgBlock *block, const LtEsmsgNode *segment, LtEsmsgDigest digest) {
    const LtEsmsgAssembly *assembly = &block->flow->assembly;
    bool initial = segment->value == ESMSG_INITIAL_SEGMENT;
    /* Two messages of one segment each may well be the same. */
    if (lt_esmsg_same_digest(digest, assembly->last) && (assembly->open || !initial))
        return assembly->last_sent.frame;
    const fragment_head *held =
        assembly->id && !initial ? fragment_get(&table, block->pinfo, assembly->id, NULL) : NULL;
    for (const fragment_item *item = held ? held->next : NULL; item; item = item->next)
        if (item->offset + segment->bytes[1] == assembly->first_count && item->len + HEADER_SIZE == digest.length &&
            (!item->len || (item->tvb_data && !tvb_memeql(item->tvb_data, 0, segment->bytes + HEADER_SIZE, item->len))))
            return item->frame;
    return 0;
}

static void check_order(const LtEsmsgBlock *block, const LtEsmsgNode *segment, uint8_t count) {
    LtEsmsgAssembly *assembly = &block->flow->assembly;
    if (segment->value == ESMSG_INITIAL_SEGMENT) {
        if (assembly->id && !may_follow_nak(block))
            flag(block, ESMSG_FAULT_SEGMENT_MISSING);
        lose(assembly, block->pinfo);
        *assembly = (LtEsmsgAssembly){.id = block->moment.frame, .first_count = count};
    } else if (!assembly->open) {
        flag(block, may_have_begun_unheard(block) ? ESMSG_FAULT_SEGMENT_UNHEARD : ESMSG_FAULT_SEGMENT_ORPHANED);
    } else if (count + 1 != assembly->last_count || assembly->refused) {
        if (assembly->id)
            flag(block, ESMSG_FAULT_SEGMENT_MISSING);
        lose(assembly, block->pinfo);
    }
}

void lt_esmsg_segments_judge(const LtEsmsgBlock *block, const LtEsmsgNode *segment) {
    LtEsmsgAssembly *assembly = &block->flow->assembly;
    uint32_t frame = block->moment.frame;
    uint8_t count = segment->bytes[1];
    LtEsmsgDigest digest = lt_esmsg_digest(segment->bytes, (size_t)segment->length);
    if (assembly->last.length && lt_esmsg_is_cut_off(block, assembly->last_sent)) {
        lose(assembly, block->pinfo);
        *assembly = (LtEsmsgAssembly){.followed = assembly->followed && !assembly->open};
    }
    uint32_t original = sent_before(block, segment, digest);
    if (original) {
        lt_esmsg_journal_add(frame, (LtEsmsgEntry){ESMSG_ENTRY_REPEATS_SEGMENT, .value = original});
        if (!may_follow_nak(block) && lt_esmsg_has_identity(block) && original >= block->link->gap_in)
            flag(block, ESMSG_FAULT_SEGMENT_REPEATED);
        assembly->refused &= original != assembly->last_sent.frame;
        return;
    }
    check_order(block, segment, count);
    uint32_t length = digest.length - HEADER_SIZE;
    if (assembly->id && length > ESMSG_MAX_REASSEMBLED - assembly->length) {
        lt_esmsg_journal_add(frame, (LtEsmsgEntry){ESMSG_ENTRY_FAULT, .value = ESMSG_FAULT_TOO_LONG});
        lose(assembly, block->pinfo);
    }
    if (assembly->id) {
        assembly->length += length;
        lt_esmsg_journal_add(
            frame, (LtEsmsgEntry){ESMSG_ENTRY_SEGMENT, assembly->id, .number = assembly->first_count - count});
    }
    assembly->followed = true;
    assembly->refused = false;
    assembly->open = count > 0;
    assembly->id = count > 0 ? assembly->id : 0;
    assembly->last_count = count;
    assembly->last_sent = block->moment;
    assembly->last = digest;
}

tvbuff_t *lt_esmsg_segments_join(packet_info *pinfo, proto_tree *tree, const LtEsmsgParse *parse) {
    const LtEsmsgNode *segment = parse->segment;
    const LtEsmsgEntry *entry = segment ? lt_esmsg_journal_find(pinfo->num, ESMSG_ENTRY_SEGMENT) : NULL;
    if (!entry)
        return NULL;
    int offset = segment->offset + HEADER_SIZE;
    fragment_head *message =
        fragment_add_seq_check(&table, parse->tvb, offset, pinfo, entry->value, NULL, entry->number,
                               (uint32_t)(segment->length - HEADER_SIZE), segment->bytes[1] > 0);
    return process_reassembled_data(parse->tvb, offset, pinfo, "Reassembled message", message, &items, NULL, tree);
}
