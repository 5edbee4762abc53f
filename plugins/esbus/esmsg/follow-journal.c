/* SPDX-License-Identifier: GPL-2.0-or-later
 * The journal is one array of entries. Each frame's are a circle, and an array by frame holds the last of each. */
#include "plugins/esbus/esmsg/follow-journal.h"

#define NO_ENTRY 0

static GArray *entries, *last_of_frame;

static void open_journal(void) {
    entries = g_array_new(false, true, sizeof(LtEsmsgEntry));
    g_array_set_size(entries, NO_ENTRY + 1);
    last_of_frame = g_array_new(false, true, sizeof(uint32_t));
}

static void close_journal(void) {
    g_clear_pointer(&entries, g_array_unref);
    g_clear_pointer(&last_of_frame, g_array_unref);
}

void lt_esmsg_journal_register(void) {
    register_init_routine(open_journal);
    register_cleanup_routine(close_journal);
}

static LtEsmsgEntry *entry_at(uint32_t index) {
    return &g_array_index(entries, LtEsmsgEntry, index);
}

void lt_esmsg_journal_start(uint32_t frame) {
    if (frame < last_of_frame->len)
        g_array_index(last_of_frame, uint32_t, frame) = NO_ENTRY;
}

void lt_esmsg_journal_add(uint32_t frame, LtEsmsgEntry entry) {
    if (frame >= last_of_frame->len)
        g_array_set_size(last_of_frame, frame + 1);
    uint32_t *last = &g_array_index(last_of_frame, uint32_t, frame);
    uint32_t index = entries->len;
    entry.last = true;
    entry.next = index;
    if (*last != NO_ENTRY) {
        LtEsmsgEntry *before = entry_at(*last);
        entry.next = before->next;
        before->next = index;
        before->last = false;
    }
    *last = index;
    g_array_append_val(entries, entry);
}

void lt_esmsg_journal_link(LtEsmsgMoment earlier, LtEsmsgEntryKind onward, LtEsmsgMoment later, LtEsmsgEntryKind back) {
    if (earlier.frame == later.frame || lt_esmsg_journal_find_value(later.frame, back, earlier.frame))
        return;
    lt_esmsg_journal_add(earlier.frame, (LtEsmsgEntry){onward, .value = later.frame});
    lt_esmsg_journal_add(later.frame, (LtEsmsgEntry){back, earlier.frame, .delay = lt_esmsg_elapsed(earlier, later)});
}

const LtEsmsgEntry *lt_esmsg_journal_first(uint32_t frame) {
    uint32_t last = frame < last_of_frame->len ? g_array_index(last_of_frame, uint32_t, frame) : NO_ENTRY;
    return last == NO_ENTRY ? NULL : entry_at(entry_at(last)->next);
}

const LtEsmsgEntry *lt_esmsg_journal_next(const LtEsmsgEntry *entry) {
    return entry->last ? NULL : entry_at(entry->next);
}

const LtEsmsgEntry *lt_esmsg_journal_find(uint32_t frame, LtEsmsgEntryKind kind) {
    const LtEsmsgEntry *entry = lt_esmsg_journal_first(frame);
    while (entry && entry->kind != kind)
        entry = lt_esmsg_journal_next(entry);
    return entry;
}

const LtEsmsgEntry *lt_esmsg_journal_find_value(uint32_t frame, LtEsmsgEntryKind kind, uint32_t value) {
    const LtEsmsgEntry *entry = lt_esmsg_journal_find(frame, kind);
    while (entry && (entry->kind != kind || entry->value != value))
        entry = lt_esmsg_journal_next(entry);
    return entry;
}
