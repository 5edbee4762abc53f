/* SPDX-License-Identifier: GPL-2.0-or-later
 * Gathers the devices, their faults and their response times from the digest. */
#include "extcap/report/gathering.h"

#define MOST_PLOTTED 256
#define FIRST_SLOT_LENGTH (100 * LT_MICROSECOND)

static void free_incident(void *data) {
    LtReportIncident *incident = data;
    g_clear_pointer(&incident->excerpt, g_array_unref);
    g_free(incident->text);
    g_free(incident->cause_text);
    g_free(incident);
}

static void free_device(void *device) {
    g_free(((LtReportDevice *)device)->slots);
    g_free(device);
}

void lt_findings_init(LtFindings *findings, bool excerpts) {
    *findings = (LtFindings){.incidents = g_ptr_array_new_with_free_func(free_incident),
                             .kinds = g_ptr_array_new_with_free_func(g_free),
                             .notes = g_ptr_array_new_with_free_func(g_free),
                             .devices = g_ptr_array_new_with_free_func(free_device),
                             .links = g_array_new(false, false, sizeof(LtReportLink)),
                             .markers = g_array_new(false, false, sizeof(LtMarker)),
                             .gaps = g_array_new(false, false, sizeof(LtGap)),
                             .gathering = g_new(LtGathering, 1)};
    *findings->gathering = (LtGathering){.texts = g_string_chunk_new(4096),
                                         .grouping = lt_incidents_new(),
                                         .devices = g_hash_table_new(g_str_hash, g_str_equal),
                                         .kinds = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                                         .causes = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                                         .excerpts = excerpts,
                                         .unfinished = g_ptr_array_new(),
                                         .sequences = g_hash_table_new(NULL, NULL)};
}

void lt_findings_clear(LtFindings *findings) {
    LtGathering *gathering = findings->gathering;
    if (!gathering)
        return;
    for (size_t i = 0; i < LT_EXCERPT_BEFORE; i++)
        lt_excerpt_row_clear(&gathering->recent[i]);
    lt_excerpt_row_clear(&gathering->row);
    g_string_chunk_free(gathering->texts);
    lt_incidents_free(gathering->grouping);
    GHashTable *tables[] = {gathering->devices, gathering->kinds, gathering->causes, gathering->sequences};
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++)
        g_hash_table_unref(tables[i]);
    GPtrArray *lists[] = {findings->incidents, findings->kinds, findings->notes, findings->devices,
                          gathering->unfinished};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
        g_ptr_array_unref(lists[i]);
    GArray *arrays[] = {findings->links, findings->markers, findings->gaps};
    for (size_t i = 0; i < G_N_ELEMENTS(arrays); i++)
        g_array_unref(arrays[i]);
    lt_report_files_clear(&findings->files);
    g_free(gathering);
}

/* strtoll would take a twentieth of the program's time. */
static int64_t number_in(const char *cell) {
    uint64_t number = 0;
    for (const char *at = cell + (*cell == '-'); g_ascii_isdigit(*at); at++)
        number = number * 10 + (uint64_t)(*at - '0');
    return (int64_t)(*cell == '-' ? -number : number);
}

static LtReportDevice *find_device(LtFindings *findings, const char *name) {
    LtReportDevice *device = g_hash_table_lookup(findings->gathering->devices, name);
    if (!device) {
        device = g_new0(LtReportDevice, 1);
        device->name = lt_findings_keep(findings, name);
        device->slots = findings->devices->len < MOST_PLOTTED ? g_new0(LtSlot, LT_SLOTS) : NULL;
        g_hash_table_insert(findings->gathering->devices, (char *)device->name, device);
        g_ptr_array_add(findings->devices, device);
    }
    return device;
}

static void merge_slot(LtSlot *into, const LtSlot *from) {
    into->heard |= from->heard;
    if (!from->responses)
        return;
    into->shortest = into->responses ? MIN(into->shortest, from->shortest) : from->shortest;
    into->longest = MAX(into->longest, from->longest);
    into->responses += from->responses;
    into->sum += from->sum;
}

static void join_pairs(LtSlot *slots) {
    for (size_t i = 0; slots && i < LT_SLOTS; i++) {
        const LtSlot slot = slots[i];
        slots[i] = (LtSlot){0};
        merge_slot(&slots[i / 2], &slot);
    }
}

/* The capture's length is not known before its end, so the slots grow twice as long whenever they run out. */
static size_t find_slot(LtFindings *findings, LtTime time) {
    if (!findings->slot_length) {
        findings->origin = time;
        findings->slot_length = FIRST_SLOT_LENGTH;
    }
    while ((time - findings->origin) / findings->slot_length >= LT_SLOTS) {
        findings->slot_length *= 2;
        for (unsigned i = 0; i < findings->devices->len; i++)
            join_pairs(((LtReportDevice *)findings->devices->pdata[i])->slots);
    }
    return (size_t)(MAX(time - findings->origin, 0) / findings->slot_length);
}

static void plot(LtFindings *findings, LtReportDevice *device, LtMoment moment, const LtSlot *slot) {
    merge_slot(&device->total, slot);
    if (!device->slots || !moment.end)
        return;
    size_t last = find_slot(findings, moment.end);
    for (size_t i = moment.start < moment.end ? find_slot(findings, moment.start) : last; i <= last; i++)
        merge_slot(&device->slots[i], slot);
}

static LtMoment moment_of(LtFindings *findings, const LtFrame *frame, LtTime lasted) {
    lasted = CLAMP(lasted, 0, INT64_MAX - frame->time);
    findings->gathering->lasted = MAX(findings->gathering->lasted, lasted);
    return (LtMoment){findings->packets + 1, frame->time, frame->time + lasted};
}

static void take_heard(LtFindings *findings, const LtFrame *frame, const char *const *cells) {
    LtReportDevice *device = find_device(findings, cells[0]);
    uint64_t count = (uint64_t)number_in(cells[1]);
    LtMoment moment = moment_of(findings, frame, number_in(cells[2]));
    lt_incidents_heard(findings->gathering->grouping, device->name, count, moment);
    device->packets += count;
    if (!count)
        return;
    findings->gathering->sender = device;
    plot(findings, device, moment, &(LtSlot){.heard = true});
}

static void take_responses(LtFindings *findings, const LtFrame *frame, const char *const *cells) {
    LtReportDevice *device = *cells[0] ? find_device(findings, cells[0]) : findings->gathering->sender;
    const LtSlot slot = {.responses = (uint64_t)number_in(cells[1]),
                         .shortest = MAX(number_in(cells[2]), 0),
                         .sum = (double)MAX(number_in(cells[3]), 0),
                         .longest = MAX(number_in(cells[4]), 0)};
    if (device)
        plot(findings, device, moment_of(findings, frame, findings->gathering->lasted), &slot);
}

/* `key` is taken. */
static LtFaultKind *find_kind(LtFindings *findings, GPtrArray *list, char *key, const char *filter,
                              const char *summary) {
    LtFaultKind *kind = g_hash_table_lookup(findings->gathering->kinds, key);
    if (kind) {
        g_free(key);
        return kind;
    }
    kind = g_new0(LtFaultKind, 1);
    kind->filter = lt_findings_keep(findings, filter);
    kind->summary = lt_findings_keep(findings, summary);
    g_hash_table_insert(findings->gathering->kinds, key, kind);
    g_ptr_array_add(list, kind);
    return kind;
}

static LtReportIncident *begin_incident(LtFindings *findings, const LtFrame *frame, const char *const *cells) {
    LtFaultKind *kind =
        find_kind(findings, findings->kinds, g_strconcat(cells[LT_FAULT_DEVICE], "\t", cells[LT_FAULT_FILTER], NULL),
                  cells[LT_FAULT_FILTER], cells[LT_FAULT_SUMMARY]);
    if (!kind->incidents++) {
        kind->device = find_device(findings, cells[LT_FAULT_DEVICE]);
        kind->word = lt_findings_keep(findings, cells[LT_FAULT_WORD]);
        kind->text = lt_findings_keep(findings, cells[LT_FAULT_TEXT]);
        kind->first = frame->time;
    }
    kind->device->incidents++;
    LtStored stored;
    LtReportIncident *incident = g_new(LtReportIncident, 1);
    *incident = (LtReportIncident){.kind = kind,
                                   .text = g_strdup(cells[LT_FAULT_TEXT]),
                                   .start = frame->time,
                                   .timed = !lt_frame_parse(frame, &stored) || stored.link.timed,
                                   .file = frame->file,
                                   .packet = frame->number};
    g_ptr_array_add(findings->incidents, incident);
    lt_excerpts_begin(findings->gathering, incident);
    return incident;
}

static void take_cause(LtFindings *findings, LtReportIncident *incident, const char *const *cells) {
    const char *cause = cells[LT_FAULT_CAUSE];
    if (g_str_equal(cells[LT_FAULT_WORD], cause))
        g_hash_table_insert(findings->gathering->causes, g_strdup(cause), g_strdup(cells[LT_FAULT_TEXT]));
    if (incident->cause)
        return;
    const char *sentence = g_hash_table_lookup(findings->gathering->causes, cause);
    LtFaultKind *kind = incident->kind;
    kind->cause = incident->cause = lt_findings_keep(findings, cause);
    kind->cause_text = incident->cause_text = g_strdup(sentence ? sentence : cells[LT_FAULT_TEXT]);
}

static void take_fault(LtFindings *findings, const LtFrame *frame, const char *const *cells) {
    uint64_t count = (uint64_t)number_in(cells[LT_FAULT_TIMES]);
    LtIncident *group = lt_incidents_add(findings->gathering->grouping, cells[LT_FAULT_DEVICE], cells[LT_FAULT_WORD],
                                         count, moment_of(findings, frame, number_in(cells[LT_FAULT_LASTED])));
    if (!group->data)
        group->data = begin_incident(findings, frame, cells);
    LtReportIncident *incident = group->data;
    LtFaultKind *kind = incident->kind;
    incident->end = group->end;
    incident->count = group->count;
    kind->last = MAX(kind->last, group->end);
    kind->count += count;
    kind->device->faults += count;
    findings->faults += count;
    if (*cells[LT_FAULT_CAUSE])
        take_cause(findings, incident, cells);
    lt_excerpts_take_fault(findings->gathering, cells[LT_FAULT_TEXT]);
}

void lt_findings_take_row(LtFindings *findings, const LtFrame *frame, const LtRow *row) {
    const char *const *cells = row->cells;
    LtGathering *gathering = findings->gathering;
    gathering->concerned |= row->letter == LT_DIGEST_HEARD || row->letter == LT_DIGEST_FAULT;
    switch (row->letter) {
    case LT_DIGEST_HEARD:
        take_heard(findings, frame, cells);
        break;
    case LT_DIGEST_LABEL:
        find_device(findings, cells[0])->label = lt_findings_keep(findings, cells[1]);
        break;
    case LT_DIGEST_FAULT:
        take_fault(findings, frame, cells);
        break;
    case LT_DIGEST_NOTE:
        find_kind(findings, findings->notes, g_strdup(cells[0]), cells[0], cells[2])->count +=
            (uint64_t)number_in(cells[1]);
        break;
    case LT_DIGEST_MISSING:
        findings->missing_bytes += number_in(cells[0]);
        break;
    case LT_DIGEST_RESPONSES:
        take_responses(findings, frame, cells);
        break;
    case LT_DIGEST_NETWORK:
        lt_coverage_take_network(findings, cells[0], cells[1]);
        gathering->row.network_length = (size_t)number_in(cells[2]);
        g_strlcpy(gathering->network_bytes, cells[3], sizeof gathering->network_bytes);
        break;
    case LT_DIGEST_DECODE:
        lt_excerpts_take_decode(gathering, row);
        break;
    default:
        break;
    }
}

void lt_findings_end_packet(LtFindings *findings, LtFrame *frame, const LtStored *stored) {
    LtGathering *gathering = findings->gathering;
    lt_coverage_take_packet(findings, frame, stored);
    lt_excerpts_end_packet(gathering, frame);
    findings->packets++;
    findings->judged += stored ? stored->length || stored->hint_length : gathering->concerned;
    gathering->concerned = false;
    gathering->sender = NULL;
    gathering->lasted = 0;
}

static int compare_incidents(const void *first, const void *second) {
    const LtReportIncident *a = *(LtReportIncident *const *)first, *b = *(LtReportIncident *const *)second;
    return (a->start > b->start) - (a->start < b->start);
}

/* Those that were heard come first. */
static int compare_devices(const void *first, const void *second) {
    const LtReportDevice *a = *(LtReportDevice *const *)first, *b = *(LtReportDevice *const *)second;
    return !a->packets != !b->packets ? !a->packets - !b->packets : strcmp(a->name, b->name);
}

/* A cause, or else a wrong set-up, explains the faults that follow from it. */
static int rank(const LtFaultKind *kind) {
    return lt_fault_names_cause(kind) ? 3 : kind->cause ? 2 : lt_fault_is_of_setup(kind);
}

static int compare_kinds(const void *first, const void *second) {
    const LtFaultKind *a = *(LtFaultKind *const *)first, *b = *(LtFaultKind *const *)second;
    if (rank(a) != rank(b))
        return rank(b) - rank(a);
    if (a->incidents != b->incidents)
        return a->incidents < b->incidents ? 1 : -1;
    return (a->count < b->count) - (a->count > b->count);
}

/* GLib's sort keeps equals in their order. */
void lt_findings_finish(LtFindings *findings) {
    g_ptr_array_sort(findings->incidents, compare_incidents);
    g_ptr_array_sort(findings->devices, compare_devices);
    g_ptr_array_sort(findings->kinds, compare_kinds);
    g_ptr_array_sort(findings->notes, compare_kinds);
}
