/* SPDX-License-Identifier: GPL-2.0-or-later
 * Recognises a run of rotated files, and puts it in order. */
#include "capture/import/run.h"

#include "capture/core/error.h"
#include "capture/core/stored.h"
#include "capture/import/format.h"
#include "capture/import/sniffer.h"

#include <string.h>

typedef struct {
    const char *path;
    LtTime start, end;
    bool stored, sniffed; /* it has linetap's packets, or another serial sniffer's */
    bool opens, heard[LT_LINE_COUNT];
    uint16_t first_recording, last_recording;
} File;

static bool is_capture(LtInput *input) {
    uint8_t start[LT_PCAP_MAGIC_SIZE] = {0};
    return lt_input_size(input) && lt_input_read_fully(input, start, sizeof start, NULL) > 0 && lt_pcap_is_magic(start);
}

static void see(File *file, const LtPcapPacket *packet) {
    LtStored stored;
    file->sniffed |= lt_sniffer_format(packet) != NULL;
    if (!lt_is_stored_packet(packet) ||
        lt_stored_parse(packet->bytes + LT_STORED_TAGS_SIZE, packet->length - LT_STORED_TAGS_SIZE, &stored))
        return;
    if (!file->stored)
        file->first_recording = stored.recording;
    file->stored = true;
    file->last_recording = stored.recording;
    file->opens |= lt_stored_opens_recording(&stored) && stored.recording == file->first_recording;
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        file->heard[line] |= (stored.length && stored.line == line) || stored.link.tap == LT_TAP_MERGED;
}

/* A damaged file is described as far as it can be read. Its damage is reported when it is converted. */
static File describe(const char *path, LtInput *input, uint64_t most_packets) {
    File file = {.path = path, .start = INT64_MAX};
    g_autoptr(LtPcap) pcap = lt_pcap_open(input, NULL);
    LtPcapPacket packet;
    for (uint64_t count = 0; pcap && count < most_packets && lt_pcap_next(pcap, &packet, NULL); count++) {
        file.start = count ? file.start : packet.time;
        file.end = packet.time;
        see(&file, &packet);
    }
    return file;
}

static bool describe_path(const char *path, uint64_t most_packets, File *file) {
    bool regular = strcmp(path, "-") != 0 && g_file_test(path, G_FILE_TEST_IS_REGULAR);
    g_autoptr(LtInput) input = regular ? lt_input_open(path, NULL) : NULL;
    if (!input || !is_capture(input))
        return false;
    *file = describe(path, input, most_packets);
    return true;
}

static bool holds_both_lines(const File *file) {
    return file->heard[LT_LINE_A] && file->heard[LT_LINE_B];
}

static bool follows(const File *first, const File *second) {
    if (!second->opens && first->last_recording == second->first_recording)
        return true;
    return (holds_both_lines(first) || holds_both_lines(second)) && first->end && first->end < second->start;
}

bool lt_run_is_meant(char *const *paths) {
    File a, b;
    if (!paths[0] || !paths[1])
        return false;
    if (paths[2]) {
        while (*paths && !describe_path(*paths, 0, &a))
            paths++;
        return *paths;
    }
    if (g_str_equal(paths[0], paths[1]) || !describe_path(paths[0], UINT64_MAX, &a) ||
        !describe_path(paths[1], UINT64_MAX, &b) || a.sniffed || b.sniffed)
        return false;
    /* A capture of USB or TCP has both directions, and an empty file has neither. */
    return !a.stored || !b.stored || follows(&a, &b) || follows(&b, &a);
}

static int compare_starts(const void *one, const void *other) {
    const File *a = one, *b = other;
    return (a->start > b->start) - (a->start < b->start);
}

LtInput *lt_run_open(char *const *paths, const char *output, GError **error) {
    g_autoptr(GArray) files = g_array_new(FALSE, FALSE, sizeof(File));
    g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
    for (; *paths; paths++) {
        g_autoptr(LtInput) input = lt_input_open(*paths, error);
        if (!input || !lt_input_check_output(input, output, error))
            return NULL;
        /* A recorder that is stopped as it starts a file leaves it empty. */
        bool empty = !lt_input_size(input) && g_file_test(*paths, G_FILE_TEST_IS_REGULAR);
        if (!empty && (strcmp(*paths, "-") == 0 || !is_capture(input))) {
            g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                        "too many inputs: %s is not a pcap or pcapng file, and only those make a run; leave it out",
                        lt_input_name(input));
            return NULL;
        }
        File file = describe(*paths, input, 1);
        if (!empty && g_hash_table_add(seen, *paths))
            g_array_append_val(files, file);
    }
    if (!files->len) {
        lt_log_fail(error, "all the inputs are empty; check their names");
        return NULL;
    }
    g_array_sort(files, compare_starts);
    g_autofree const char **sorted = g_new0(const char *, files->len + 1);
    for (guint i = 0; i < files->len; i++)
        sorted[i] = g_array_index(files, File, i).path;
    return lt_input_open_run(sorted, error);
}
