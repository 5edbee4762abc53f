/* SPDX-License-Identifier: GPL-2.0-or-later
 * Puts the files through tshark, and its digest into the findings.
 *
 * tshark's memory grows with each packet, so a long night takes several runs, each of whole files. A run starts with a
 * recap, whose findings are passed over: the packets that taught names, and then the last packets of the run before. */
#include "extcap/report/reading.h"

#include "capture/core/error.h"
#include "extcap/doctor.h"
#include "extcap/report/renumber.h"

#define RUN_WEIGHT 600000
#define NETWORK_WEIGHT 4 /* a serial packet weighs 1, and costs tshark far less memory */
#define RECENT_PACKETS 4096
#define MOST_LESSONS 20000

typedef struct {
    LtFindings *findings;
    LtReportCopy *copy;
    LtProgress *progress;
    /* The feeder's, while a run lasts: */
    GQueue recap; /* of LtFrame */
    uint64_t weight;
    bool in_file;
    /* Of the run: */
    uint64_t recap_length, taken;
    LtNumbering numbering;
    bool greeted;
    char *obstacle;                  /* why no run can succeed, or NULL */
    LtFrame *recent[RECENT_PACKETS]; /* by `taken`, round and round */
    GQueue lessons;                  /* of LtFrame */
    GHashTable *labels;              /* by device */
    GHashTable *recordings;
    bool teaches;
} Reading;

static LtFrame *give_frame(void *self) {
    Reading *reading = self;
    LtReportFiles *files = &reading->findings->files;
    LtFrame *frame = g_queue_pop_head(&reading->recap);
    while (!frame) {
        if (!reading->in_file && (reading->weight >= RUN_WEIGHT || !lt_report_files_advance(files)))
            return NULL;
        frame = lt_report_files_read(files);
        reading->in_file = frame;
    }
    reading->weight += frame->linktype == LT_STORED_LINK_TYPE ? 1 : NETWORK_WEIGHT;
    return frame;
}

static LtFrame **recent_at(Reading *reading, uint64_t place) {
    return &reading->recent[place % RECENT_PACKETS];
}

/* With the packet before, which may be its request or the start of its message. */
static void keep_lesson(Reading *reading, LtFrame *frame) {
    LtFrame *before = *recent_at(reading, reading->taken + RECENT_PACKETS - 1);
    if (before && before != g_queue_peek_tail(&reading->lessons))
        g_queue_push_tail(&reading->lessons, lt_frame_keep(before));
    g_queue_push_tail(&reading->lessons, lt_frame_keep(frame));
    while (reading->lessons.length > MOST_LESSONS)
        lt_frame_release(g_queue_pop_head(&reading->lessons));
}

static void take_packet(Reading *reading, LtFrame *frame) {
    LtStored stored;
    bool serial = lt_frame_parse(frame, &stored);
    /* Links are numbered as they appear, and a device's name may hold that number. */
    if (serial && !g_hash_table_contains(reading->recordings, GUINT_TO_POINTER(stored.recording)))
        reading->teaches |= g_hash_table_add(reading->recordings, GUINT_TO_POINTER(stored.recording));
    if (reading->teaches)
        keep_lesson(reading, frame);
    reading->teaches = false;
    if (reading->taken >= reading->recap_length) {
        if (reading->copy)
            lt_report_copy_packet(reading->copy, frame, serial ? &stored : NULL);
        lt_findings_end_packet(reading->findings, frame, serial ? &stored : NULL);
        reading->progress->done = frame->position;
    }
    LtFrame **slot = recent_at(reading, reading->taken++);
    g_clear_pointer(slot, lt_frame_release);
    const GPtrArray *files = reading->findings->files.list;
    if (frame->file == files->pdata[files->len - 1])
        lt_frame_release(frame); /* no run comes after the last file */
    else
        *slot = frame;
    if (reading->taken % RECENT_PACKETS == 0)
        lt_progress_show(reading->progress, "reading");
}

static void take_greeting(Reading *reading, const LtRow *row) {
    reading->greeted = true;
    if (reading->obstacle)
        return;
    if (row->letter == LT_DIGEST_ABSENT)
        reading->obstacle = g_strdup_printf("Wireshark's dissector for %s is missing or disabled", row->cells[0]);
    else if (!g_str_equal(row->cells[0], LINETAP_VERSION))
        reading->obstacle = g_strdup_printf("Wireshark has the plugins of linetap %s", row->cells[0]);
}

/* Returns whether it is news to this run. */
static bool learn_label(Reading *reading, const LtRow *row) {
    if (g_strcmp0(g_hash_table_lookup(reading->labels, row->cells[0]), row->cells[1]) == 0)
        return false;
    g_hash_table_insert(reading->labels, g_strdup(row->cells[0]), g_strdup(row->cells[1]));
    return true;
}

static void take_finding(Reading *reading, const LtFrame *frame, LtRow *row) {
    reading->teaches |=
        row->letter == LT_DIGEST_TEACHES || (row->letter == LT_DIGEST_LABEL && learn_label(reading, row));
    if (reading->taken < reading->recap_length)
        return;
    const char **sentence = row->letter == LT_DIGEST_FAULT    ? &row->cells[LT_FAULT_TEXT]
                            : row->letter == LT_DIGEST_DECODE ? &row->cells[LT_DECODE_INFO]
                                                              : NULL;
    g_autofree char *rewritten = sentence ? lt_numbering_rewrite(&reading->numbering, *sentence, reading->copy) : NULL;
    if (rewritten)
        *sentence = rewritten;
    lt_findings_take_row(reading->findings, frame, row);
    if (reading->copy)
        lt_report_copy_row(reading->copy, row);
}

static LtFrame *begin_packet(Reading *reading, LtTshark *tshark) {
    LtFrame *frame = lt_tshark_take(tshark);
    if (frame && !frame->place)
        frame->place = reading->findings->packets + 1;
    if (frame)
        lt_numbering_add(&reading->numbering, frame);
    return frame;
}

static void take_rows(Reading *reading, LtTshark *tshark) {
    LtFrame *frame = NULL;
    for (LtRow row; !reading->obstacle && lt_tshark_read(tshark, &row);) {
        if (row.letter == LT_DIGEST_VERSION || row.letter == LT_DIGEST_ABSENT) {
            take_greeting(reading, &row);
            continue;
        }
        if (row.letter && !frame)
            frame = begin_packet(reading, tshark);
        if (frame && row.letter == LT_DIGEST_PACKET)
            take_packet(reading, g_steal_pointer(&frame));
        else if (frame)
            take_finding(reading, frame, &row);
    }
    g_clear_pointer(&frame, lt_frame_release);
    lt_numbering_clear(&reading->numbering);
}

/* Moves what the next run needs into the recap, in its order and with no packet twice. */
static void prepare_recap(Reading *reading) {
    g_queue_clear_full(&reading->recap, lt_frame_release);
    for (uint64_t place = reading->taken + RECENT_PACKETS; place-- > reading->taken;) {
        LtFrame *frame = g_steal_pointer(recent_at(reading, place));
        if (frame && frame == g_queue_peek_tail(&reading->lessons))
            lt_frame_release(g_queue_pop_tail(&reading->lessons));
        if (frame)
            g_queue_push_head(&reading->recap, frame);
    }
    while (reading->lessons.length)
        g_queue_push_head(&reading->recap, g_queue_pop_tail(&reading->lessons));
    g_hash_table_remove_all(reading->labels);
    g_hash_table_remove_all(reading->recordings);
    reading->recap_length = reading->recap.length;
    reading->taken = reading->weight = 0;
    reading->in_file = false;
}

/* The file where tshark stopped is blamed, and the next run starts after it. */
static void give_up_file(Reading *reading, LtReportFile *file, const char *complaint) {
    LtReportFiles *files = &reading->findings->files;
    if (!file || reading->taken < reading->recap_length)
        file = files->list->pdata[MAX(files->next, 1) - 1];
    g_free(file->problem);
    file->problem =
        g_strdup_printf("%s: tshark could not read it all (%s); save it again from Wireshark", file->path, complaint);
    if (!files->next)
        lt_report_files_advance(files);
    lt_report_files_skip(files, file);
}

static void run(Reading *reading, const char *const *options) {
    LtTshark *tshark = lt_tshark_start(options, give_frame, reading);
    if (!tshark) {
        reading->obstacle = g_strdup("tshark cannot be run");
        return;
    }
    take_rows(reading, tshark);
    LtReportFile *file = NULL;
    g_autofree char *complaint = lt_tshark_finish(tshark, &file);
    if (!reading->greeted && complaint && strstr(complaint, LT_DIGEST_COMMAND))
        reading->obstacle = g_strdup("tshark has not loaded the plugins of this linetap");
    else if (!reading->greeted)
        reading->obstacle =
            g_strdup_printf("tshark did not start the report (%s)", complaint ? complaint : "no reason");
    else if (complaint && !reading->obstacle)
        give_up_file(reading, file, complaint);
    prepare_recap(reading);
}

bool lt_report_read(LtFindings *findings, const char *const *options, LtReportCopy *copy, LtProgress *progress,
                    GError **error) {
    g_autofree Reading *reading = g_new0(Reading, 1);
    reading->findings = findings;
    reading->copy = copy;
    reading->progress = progress;
    reading->labels = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    reading->recordings = g_hash_table_new(NULL, NULL);
    progress->total = findings->files.size;
    lt_progress_show(progress, "reading");
    while (!reading->obstacle && findings->files.next < findings->files.list->len)
        run(reading, options);
    g_queue_clear_full(&reading->recap, lt_frame_release);
    g_hash_table_unref(reading->labels);
    g_hash_table_unref(reading->recordings);
    g_autofree char *obstacle = reading->obstacle;
    if (!obstacle)
        return true;
    g_autofree char *advice = lt_doctor_advise_on_plugins();
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%s. %s", obstacle,
                advice ? advice : "Check -d and -o, and Analyze > Enabled Protocols in Wireshark.");
    return false;
}
