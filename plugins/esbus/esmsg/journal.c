/* SPDX-License-Identifier: GPL-2.0-or-later
 * The journal is one array of entries. Each frame's are a circle, and an array by frame holds the last of each. */
#include "plugins/esbus/esmsg/journal.h"

#define NO_ENTRY 0

static GArray *entries, *last_of_frame;

static void open_journal(void) {
    entries = g_array_new(false, true, sizeof(EsmsgEntry));
    g_array_set_size(entries, NO_ENTRY + 1);
    last_of_frame = g_array_new(false, true, sizeof(uint32_t));
}

static void close_journal(void) {
    g_clear_pointer(&entries, g_array_unref);
    g_clear_pointer(&last_of_frame, g_array_unref);
}

void esmsg_journal_register(void) {
    register_init_routine(open_journal);
    register_cleanup_routine(close_journal);
}

static EsmsgEntry *entry_at(uint32_t index) {
    return &g_array_index(entries, EsmsgEntry, index);
}

void esmsg_journal_start(uint32_t frame) {
    if (frame < last_of_frame->len)
        g_array_index(last_of_frame, uint32_t, frame) = NO_ENTRY;
}

void esmsg_journal_add(uint32_t frame, EsmsgEntry entry) {
    if (frame >= last_of_frame->len)
        g_array_set_size(last_of_frame, frame + 1);
    uint32_t *last = &g_array_index(last_of_frame, uint32_t, frame);
    uint32_t index = entries->len;
    entry.last = true;
    entry.next = index;
    if (*last != NO_ENTRY) {
        EsmsgEntry *before = entry_at(*last);
        entry.next = before->next;
        before->next = index;
        before->last = false;
    }
    *last = index;
    g_array_append_val(entries, entry);
}

void esmsg_journal_link(EsmsgMoment earlier, EsmsgEntryKind onward, EsmsgMoment later, EsmsgEntryKind back) {
    if (earlier.frame == later.frame || esmsg_journal_find_value(later.frame, back, earlier.frame))
        return;
    esmsg_journal_add(earlier.frame, (EsmsgEntry){onward, .value = later.frame});
    esmsg_journal_add(later.frame, (EsmsgEntry){back, earlier.frame, .delay = esmsg_elapsed(earlier, later)});
}

const EsmsgEntry *esmsg_journal_first(uint32_t frame) {
    uint32_t last = frame < last_of_frame->len ? g_array_index(last_of_frame, uint32_t, frame) : NO_ENTRY;
    return last == NO_ENTRY ? NULL : entry_at(entry_at(last)->next);
}

const EsmsgEntry *esmsg_journal_next(const EsmsgEntry *entry) {
    return entry->last ? NULL : entry_at(entry->next);
}

const EsmsgEntry *esmsg_journal_find(uint32_t frame, EsmsgEntryKind kind) {
    const EsmsgEntry *entry = esmsg_journal_first(frame);
    while (entry && entry->kind != kind)
        entry = esmsg_journal_next(entry);
    return entry;
}

const EsmsgEntry *esmsg_journal_find_value(uint32_t frame, EsmsgEntryKind kind, uint32_t value) {
    const EsmsgEntry *entry = esmsg_journal_find(frame, kind);
    while (entry && (entry->kind != kind || entry->value != value))
        entry = esmsg_journal_next(entry);
    return entry;
}
