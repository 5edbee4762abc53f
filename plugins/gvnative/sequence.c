/* SPDX-License-Identifier: GPL-2.0-or-later
 * Sequences: messages that say more follows, joined to the one that ends them. */
#include "plugins/gvnative/sequence.h"

#include "plugins/gvnative/follow.h"

#include <string.h>

/* Parts are kept to be shown with the last. Past these limits they are only counted. */
enum { MOST_KEPT_PARTS = 2048, KEPT_BYTES = 1 << 20, KEPT_BYTES_AN_ELEMENT = 4 };

static wmem_array_t *sequences;
static size_t kept_bytes;

static void start_capture(void) {
    sequences = wmem_array_new(wmem_file_scope(), sizeof(GvSequence));
    kept_bytes = 0;
}

void gv_sequences_register(void) {
    register_init_routine(start_capture);
}

static GvSequence *sequence_at(uint32_t number) {
    return number ? wmem_array_index(sequences, number - 1) : NULL;
}

const GvSequence *gv_sequence_of(const GvElement *element) {
    return sequence_at(element->note->sequence);
}

static void keep(GvSequence *sequence, const GvElement *element) {
    const LtUnit *unit = element->unit;
    size_t size = sizeof(GvPart) + unit->length;
    if (sequence->parts > MOST_KEPT_PARTS ||
        kept_bytes + size > KEPT_BYTES + (size_t)KEPT_BYTES_AN_ELEMENT * unit->index)
        return;
    kept_bytes += size;
    GvPart *part = wmem_alloc(wmem_file_scope(), size);
    *part = (GvPart){.frame = unit->pinfo->num, .length = (uint16_t)unit->length, .command = sequence->command};
    memcpy(part->bytes, unit->bytes, unit->length);
    *(sequence->last_kept ? &sequence->last_kept->next : &sequence->first_kept) = part;
    sequence->last_kept = part;
}

/* Notifications and errors come when they will, and do not end a sequence. */
static bool stands_apart(const GvCommand *command) {
    return command->role >= GV_ACCEPTED;
}

void gv_sequence_add(const GvElement *element) {
    const GvMessage *message = &element->message;
    uint32_t *open = &element->link->sequences[gv_sender(element)];
    uint8_t command = gv_command_id(message->command);
    GvSequence *sequence = sequence_at(*open);
    if (element->note->flags & GV_NOTE_DUPLICATE ||
        (sequence && sequence->command != command && stands_apart(message->command)))
        return;
    if (sequence && sequence->command != command) {
        if (!sequence->damaged && !stands_apart(gv_command(sequence->command)))
            gv_add_finding(element, (GvFinding){.kind = GV_FOUND_BROKEN_SEQUENCE, .frame = sequence->first_frame});
        *open = 0;
    }
    bool more = gv_more_follows(message) && (message->command->entry_text || gv_from_router(message->command));
    if (!*open && !more)
        return;
    if (!*open) {
        const GvSequence fresh = {.first_frame = element->note->frame, .command = command};
        wmem_array_append_one(sequences, fresh);
        *open = wmem_array_get_count(sequences);
    }
    sequence = sequence_at(*open);
    sequence->parts++;
    sequence->entries += (uint32_t)gv_route_count(message);
    keep(sequence, element);
    element->note->sequence = *open;
    element->note->part = (uint16_t)MIN(sequence->parts, UINT16_MAX);
    if (!more) {
        sequence->last_frame = element->note->frame;
        *open = 0;
    }
}

void gv_sequence_damaged(const GvElement *element) {
    GvSequence *sequence = sequence_at(element->link->sequences[gv_sender(element)]);
    if (sequence)
        sequence->damaged = true;
}
