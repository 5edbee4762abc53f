/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps the packets around the start of an incident. */
#include "extcap/report/gathering.h"

#define EXCERPTS_FOR_ALL 150 /* after so many, only the first incident of a kind has one */
#define MOST_EXCERPTS 250
#define MOST_FAULTS_IN_ROW 4

void lt_excerpt_row_clear(void *data) {
    LtExcerptRow *row = data;
    g_clear_pointer(&row->frame, lt_frame_release);
    g_clear_pointer(&row->faults, g_ptr_array_unref);
    if (row->decode)
        g_string_free(row->decode, true);
}

static void add_row(GArray *excerpt, const LtExcerptRow *row) {
    const LtExcerptRow kept = {lt_frame_keep(row->frame), row->faults ? g_ptr_array_ref(row->faults) : NULL,
                               g_string_new_len(row->decode->str, (gssize)row->decode->len), row->network_length};
    g_array_append_val(excerpt, kept);
}

void lt_excerpts_take_decode(LtGathering *gathering, const LtRow *row) {
    if (!gathering->excerpts)
        return;
    if (!gathering->row.decode)
        gathering->row.decode = g_string_new(NULL);
    const char *parts[] = {row->cells[LT_DECODE_SOURCE], row->cells[LT_DECODE_DESTINATION], row->cells[LT_DECODE_INFO],
                           gathering->network_bytes};
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
        g_string_append_len(gathering->row.decode, parts[i], (gssize)strlen(parts[i]) + 1);
}

void lt_excerpts_take_fault(LtGathering *gathering, const char *text) {
    GPtrArray **faults = &gathering->row.faults;
    if (gathering->excerpts && !*faults)
        *faults = g_ptr_array_new_with_free_func(g_free);
    if (*faults && (*faults)->len < MOST_FAULTS_IN_ROW)
        g_ptr_array_add(*faults, g_strdup(text));
}

void lt_excerpts_begin(LtGathering *gathering, LtReportIncident *incident) {
    if (!gathering->excerpts ||
        gathering->excerpt_count >= (incident->kind->incidents > 1 ? EXCERPTS_FOR_ALL : MOST_EXCERPTS))
        return;
    gathering->excerpt_count++;
    incident->excerpt = g_array_new(false, false, sizeof(LtExcerptRow));
    g_array_set_clear_func(incident->excerpt, lt_excerpt_row_clear);
    for (uint64_t i = 0; i < LT_EXCERPT_BEFORE; i++) {
        const LtExcerptRow *row = &gathering->recent[(gathering->row_count + i) % LT_EXCERPT_BEFORE];
        if (row->frame)
            add_row(incident->excerpt, row);
    }
    incident->rows_due = 1 + LT_EXCERPT_AFTER;
    g_ptr_array_add(gathering->unfinished, incident);
}

/* The row in hand changes places with the oldest, whose memory the next packet uses. */
static void keep_row(LtGathering *gathering, LtFrame *frame) {
    LtExcerptRow *row = &gathering->recent[gathering->row_count++ % LT_EXCERPT_BEFORE], oldest = *row;
    *row = gathering->row;
    row->frame = lt_frame_keep(frame);
    gathering->row = oldest;
    for (unsigned i = gathering->unfinished->len; i--;) {
        LtReportIncident *incident = gathering->unfinished->pdata[i];
        add_row(incident->excerpt, row);
        if (!--incident->rows_due)
            g_ptr_array_remove_index_fast(gathering->unfinished, i);
    }
}

void lt_excerpts_end_packet(LtGathering *gathering, LtFrame *frame) {
    LtExcerptRow *row = &gathering->row;
    if (row->decode && row->decode->len)
        keep_row(gathering, frame);
    g_clear_pointer(&row->frame, lt_frame_release);
    g_clear_pointer(&row->faults, g_ptr_array_unref);
    if (row->decode)
        g_string_truncate(row->decode, 0);
    row->network_length = 0;
    *gathering->network_bytes = '\0';
}
