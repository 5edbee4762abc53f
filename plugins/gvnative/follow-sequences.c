/* SPDX-License-Identifier: GPL-2.0-or-later
 * Sequences: messages that say more follows, joined to the one that ends them. */

#include "plugins/gvnative/follow.h"

#include <string.h>

/* Parts are kept to be shown with the last. Past these limits they are only counted. */
enum { MOST_KEPT_PARTS = 2048, KEPT_BYTES = 1 << 20, KEPT_BYTES_AN_ELEMENT = 4 };

static wmem_array_t *sequences;
static size_t kept_bytes;

static void start_capture(void) {
    sequences = wmem_array_new(wmem_file_scope(), sizeof(LtGvnativeSequence));
    kept_bytes = 0;
}

void lt_gvnative_sequences_register(void) {
    register_init_routine(start_capture);
}

static LtGvnativeSequence *sequence_at(uint32_t number) {
    return number ? wmem_array_index(sequences, number - 1) : NULL;
}

const LtGvnativeSequence *lt_gvnative_sequence_of(const LtGvnativeElement *element) {
    return sequence_at(element->note->sequence);
}

static void keep(LtGvnativeSequence *sequence, const LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    size_t size = sizeof(LtGvnativePart) + unit->length;
    if (sequence->parts > MOST_KEPT_PARTS ||
        kept_bytes + size > KEPT_BYTES + (size_t)KEPT_BYTES_AN_ELEMENT * unit->index)
        return;
    kept_bytes += size;
    LtGvnativePart *part = wmem_alloc(wmem_file_scope(), size);
    *part = (LtGvnativePart){.frame = unit->pinfo->num, .length = (uint16_t)unit->length, .command = sequence->command};
    memcpy(part->bytes, unit->bytes, unit->length);
    *(sequence->last_kept ? &sequence->last_kept->next : &sequence->first_kept) = part;
    sequence->last_kept = part;
}

/* Notifications and errors come when they will, and do not end a sequence. */
static bool stands_apart(const LtGvnativeCommand *command) {
    return command->role >= GV_ACCEPTED;
}

void lt_gvnative_sequence_add(const LtGvnativeElement *element) {
    const LtGvnativeMessage *message = &element->message;
    uint32_t *open = &element->link->sequences[lt_gvnative_sender(element)];
    uint8_t command = lt_gvnative_command_id(message->command);
    LtGvnativeSequence *sequence = sequence_at(*open);
    if (element->note->flags & GV_NOTE_DUPLICATE ||
        (sequence && sequence->command != command && stands_apart(message->command)))
        return;
    if (sequence && sequence->command != command) {
        if (!sequence->damaged && !stands_apart(lt_gvnative_command(sequence->command)))
            lt_gvnative_add_finding(
                element, (LtGvnativeFinding){.kind = GV_FOUND_BROKEN_SEQUENCE, .frame = sequence->first_frame});
        *open = 0;
    }
    bool more = lt_gvnative_more_follows(message) &&
                (message->command->entry_text || lt_gvnative_from_router(message->command));
    if (!*open && !more)
        return;
    if (!*open) {
        const LtGvnativeSequence fresh = {.first_frame = element->note->frame, .command = command};
        wmem_array_append_one(sequences, fresh);
        *open = wmem_array_get_count(sequences);
    }
    sequence = sequence_at(*open);
    sequence->parts++;
    sequence->entries += (uint32_t)lt_gvnative_route_count(message);
    keep(sequence, element);
    element->note->sequence = *open;
    element->note->part = (uint16_t)MIN(sequence->parts, UINT16_MAX);
    if (!more) {
        sequence->last_frame = element->note->frame;
        *open = 0;
    }
}

void lt_gvnative_sequence_damaged(const LtGvnativeElement *element) {
    LtGvnativeSequence *sequence = sequence_at(element->link->sequences[lt_gvnative_sender(element)]);
    if (sequence)
        sequence->damaged = true;
}
