/* SPDX-License-Identifier: GPL-2.0-or-later
 * The captures of a report, read in order of time as one. */
#include "extcap/report/files.h"

#include "capture/core/error.h"
#include "capture/output/standing.h"

#define OPENING_PACKETS 64

static void clear_frame(void *data) {
    g_strfreev(((LtFrame *)data)->comments);
}

void lt_frame_release(void *frame) {
    g_rc_box_release_full(frame, clear_frame);
}

static bool parse(int linktype, const uint8_t *bytes, size_t length, LtStored *stored) {
    return linktype == LT_STORED_LINK_TYPE && length > LT_STORED_TAGS_SIZE &&
           memcmp(bytes, lt_stored_tags, LT_STORED_TAGS_SIZE) == 0 &&
           !lt_stored_parse(bytes + LT_STORED_TAGS_SIZE, length - LT_STORED_TAGS_SIZE, stored);
}

bool lt_frame_parse(const LtFrame *frame, LtStored *stored) {
    return parse(frame->linktype, frame->bytes, frame->length, stored);
}

/* A rotated file starts with the notices that still hold. */
static bool is_repeated_notice(const LtStored *stored) {
    const LtStoredNotice *notice = stored->notices;
    return !stored->length && stored->notice_count == 1 && notice->length >= strlen(LT_REPEATED_NOTICE) &&
           memcmp(notice->text, LT_REPEATED_NOTICE, strlen(LT_REPEATED_NOTICE)) == 0;
}

static void free_file(void *data) {
    LtReportFile *file = data;
    g_clear_pointer(&file->pipe, lt_input_free);
    g_free(file->path);
    g_free(file->problem);
    g_free(file);
}

static void blame(LtReportFile *file, const GError *fault) {
    if (fault && !file->problem)
        file->problem = g_strdup(fault->message);
}

static LtPcap *open_capture(LtInput *input, GError **error) {
    uint8_t start[LT_PCAP_MAGIC_SIZE] = {0};
    lt_input_seek(input, 0);
    gssize count = lt_input_read_fully(input, start, sizeof start, error);
    if (count > 0 && lt_pcap_is_magic(start))
        return lt_pcap_open(input, error);
    if (count >= 0)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%s is %s", lt_input_name(input),
                    count ? "not a pcap or pcapng file; use linetap convert on a log, and editcap on a compressed or "
                            "foreign capture"
                          : "empty; leave it out");
    return NULL;
}

/* A repeated notice may keep the time that it had in an earlier file. */
static void find_start(LtReportFile *file, LtPcap *pcap) {
    LtPcapPacket packet;
    LtStored stored;
    bool found = false;
    for (unsigned i = 0; i < OPENING_PACKETS && lt_pcap_next(pcap, &packet, NULL); i++) {
        if (!found)
            file->start = packet.time;
        found |= !parse(packet.linktype, packet.bytes, packet.length, &stored) || !is_repeated_notice(&stored);
        file->opening = file->opening * 31 + (unsigned)packet.time;
        for (size_t at = 0; at < packet.length; at++)
            file->opening = file->opening * 31 + packet.bytes[at];
    }
}

static bool add_file(LtReportFiles *files, const char *path, const char *output, GError **error) {
    LtReportFile *file = g_new0(LtReportFile, 1);
    file->path = g_strdup(path);
    g_ptr_array_add(files->list, file);
    g_autoptr(GError) fault = NULL;
    g_autoptr(LtInput) input = lt_input_open(path, &fault);
    if (input && !lt_input_check_output(input, output, error))
        return false;
    g_autoptr(LtPcap) pcap = input ? open_capture(input, &fault) : NULL;
    blame(file, fault);
    if (!pcap)
        return true;
    find_start(file, pcap);
    file->size = lt_input_size(input);
    if (!file->size || g_str_equal(path, "-"))
        file->pipe = g_steal_pointer(&input);
    return true;
}

static bool add_folder(LtReportFiles *files, const char *path, const char *output, GError **error) {
    g_autoptr(GDir) folder = g_dir_open(path, 0, error);
    for (const char *name; folder && (name = g_dir_read_name(folder));) {
        g_autofree char *file = g_build_filename(path, name, NULL);
        if (g_regex_match_simple("\\.(pcapng|pcap|cap)\\d*$", name, G_REGEX_CASELESS | G_REGEX_RAW, 0) &&
            !add_file(files, file, output, error))
            return false;
    }
    return folder;
}

/* Files without times go by their names, which rotation numbers. */
static int compare_files(const void *first, const void *second) {
    const LtReportFile *a = *(LtReportFile *const *)first, *b = *(LtReportFile *const *)second;
    return a->start != b->start ? (a->start > b->start) - (a->start < b->start) : strcmp(a->path, b->path);
}

/* A file that is named twice, or lies beside a copy, would count each fault twice. */
static void drop_copies(GPtrArray *list) {
    for (unsigned i = list->len; i-- > 1;) {
        const LtReportFile *file = list->pdata[i], *before = list->pdata[i - 1];
        bool alike = file->size && file->size == before->size && file->opening == before->opening;
        if (alike && (file->start || g_str_equal(file->path, before->path)))
            g_ptr_array_remove_index(list, i);
    }
}

bool lt_report_files_open(LtReportFiles *files, char **paths, const char *output, GError **error) {
    *files = (LtReportFiles){.list = g_ptr_array_new_with_free_func(free_file)};
    for (char **path = paths; *path; path++)
        if (!(g_file_test(*path, G_FILE_TEST_IS_DIR) ? add_folder : add_file)(files, *path, output, error))
            return false;
    g_ptr_array_sort(files->list, compare_files);
    drop_copies(files->list);
    bool readable = false;
    for (unsigned i = 0; i < files->list->len; i++) {
        const LtReportFile *file = files->list->pdata[i];
        files->size += file->size;
        readable |= !file->problem;
    }
    if (!files->list->len)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%s holds no .pcapng or .pcap file; name the captures", *paths);
    else if (!readable)
        g_set_error_literal(error, LT_ERROR, LT_ERROR_FAILED, ((LtReportFile *)files->list->pdata[0])->problem);
    return readable;
}

static void close_file(LtReportFiles *files) {
    g_clear_pointer(&files->pcap, lt_pcap_free);
    g_clear_pointer(&files->input, lt_input_free);
}

bool lt_report_files_advance(LtReportFiles *files) {
    close_file(files);
    if (files->next == files->list->len)
        return false;
    if (files->next)
        files->position += ((LtReportFile *)files->list->pdata[files->next - 1])->size;
    LtReportFile *file = files->list->pdata[files->next++];
    g_autoptr(GError) fault = NULL;
    if (!file->problem && !file->pipe)
        files->input = lt_input_open(file->path, &fault);
    if (files->input || file->pipe)
        files->pcap = lt_pcap_open(file->pipe ? file->pipe : files->input, &fault);
    blame(file, fault);
    return true;
}

/* Whether the packet only says again what the file before has said. */
static bool is_known(LtReportFiles *files, const LtPcapPacket *packet) {
    LtStored stored;
    if (!parse(packet->linktype, packet->bytes, packet->length, &stored))
        return false;
    uint32_t recording = (uint32_t)stored.recording << 16;
    if (stored.length || stored.hint_length)
        files->expected = (recording | (uint16_t)(stored.sequence + 1)) + 1;
    return is_repeated_notice(&stored) && (recording | stored.sequence) + 1 == files->expected;
}

LtFrame *lt_report_files_read(LtReportFiles *files) {
    LtReportFile *file = files->list->pdata[files->next - 1];
    g_autoptr(GError) fault = NULL;
    LtPcapPacket packet;
    do {
        if (!files->pcap || !lt_pcap_next(files->pcap, &packet, &fault)) {
            blame(file, fault);
            return NULL;
        }
    } while (is_known(files, &packet));
    file->packets = packet.number;
    LtFrame *frame = g_rc_box_alloc(sizeof(LtFrame) + packet.length);
    *frame = (LtFrame){.file = file,
                       .number = packet.number,
                       .position = files->position + lt_input_position(file->pipe ? file->pipe : files->input),
                       .time = packet.time,
                       .linktype = packet.linktype,
                       .length = packet.length,
                       .missing = packet.missing};
    memcpy(frame->bytes, packet.bytes, packet.length);
    if (packet.comments->len)
        frame->comments = g_new0(char *, packet.comments->len + 1);
    for (unsigned i = 0; i < packet.comments->len; i++)
        frame->comments[i] = g_strdup(packet.comments->pdata[i]);
    return frame;
}

void lt_report_files_skip(LtReportFiles *files, const LtReportFile *file) {
    while (files->list->pdata[files->next - 1] != file)
        files->position -= ((LtReportFile *)files->list->pdata[--files->next - 1])->size;
}

void lt_report_files_clear(LtReportFiles *files) {
    close_file(files);
    g_clear_pointer(&files->list, g_ptr_array_unref);
}
