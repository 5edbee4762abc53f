/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps the messages of each sequence, to show them with its last. */
#include "plugins/gvnative/gvnative.h"

/* Past these limits, parts are only counted. */
enum { MOST_KEPT_PARTS = 2048, KEPT_BYTES = 1 << 20, KEPT_BYTES_A_MESSAGE = 4 };

typedef struct {
    uint32_t index, part;
    LtGvnativeSequence *sequence;
} Member;

static wmem_array_t *members; /* in the order of their indexes */
static size_t kept_bytes;

static void start_capture(void) {
    members = wmem_array_new(wmem_file_scope(), sizeof(Member));
    kept_bytes = 0;
}

void lt_gvnative_sequences_register(void) {
    register_init_routine(start_capture);
}

static int compare_index(const void *index, const void *member) {
    uint32_t wanted = *(const uint32_t *)index, own = ((const Member *)member)->index;
    return (wanted > own) - (wanted < own);
}

static const Member *member_at(uint32_t index) {
    return bsearch(&index, wmem_array_get_raw(members), wmem_array_get_count(members), sizeof(Member), compare_index);
}

static void keep(LtGvnativeSequence *sequence, const LtGvnativeElement *element) {
    const LtPdu *pdu = element->pdu;
    size_t size = sizeof(LtGvnativePart) + pdu->length;
    if (sequence->parts > MOST_KEPT_PARTS || kept_bytes + size > KEPT_BYTES + (size_t)KEPT_BYTES_A_MESSAGE * pdu->index)
        return;
    kept_bytes += size;
    LtGvnativePart *part = wmem_alloc(wmem_file_scope(), size);
    *part = (LtGvnativePart){
        .frame = pdu->pinfo->num, .length = (uint16_t)pdu->length, .command = (uint8_t)pdu->outcome->command};
    memcpy(part->bytes, pdu->bytes, pdu->length);
    *(sequence->last_kept ? &sequence->last_kept->next : &sequence->first_kept) = part;
    sequence->last_kept = part;
}

static void add_member(const LtGvnativeElement *element) {
    const LtPdu *pdu = element->pdu;
    const Member *first = member_at(((const LtGvnativeParsed *)pdu->parsed)->sequence_start);
    LtGvnativeSequence *sequence = first ? first->sequence : wmem_new0(wmem_file_scope(), LtGvnativeSequence);
    if (!first)
        sequence->first_frame = pdu->pinfo->num;
    else if (!lt_gvnative_more_follows(element->message))
        sequence->last_frame = pdu->pinfo->num;
    sequence->entries += (uint32_t)lt_gvnative_route_count(element->message);
    const Member member = {pdu->index, ++sequence->parts, sequence};
    keep(sequence, element);
    wmem_array_append_one(members, member);
}

void lt_gvnative_join_sequence(LtGvnativeElement *element) {
    if (element->pdu->first_pass)
        add_member(element);
    const Member *member = member_at(element->pdu->index);
    element->sequence = member ? member->sequence : NULL;
    element->part = member ? member->part : 0;
}
