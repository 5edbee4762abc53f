/* SPDX-License-Identifier: GPL-2.0-or-later
 * Writes packets as pcapng, to files that rotate or to a reader that may fall behind. */
#include "capture/output/writer.h"

#include "capture/core/error.h"
#include "capture/output/file.h"
#include "capture/output/standing.h"

#include <glib/gstdio.h>
#include <inttypes.h>

#define FLUSH_SIZE ((size_t)64 << 10)
#define QUEUE_LIMIT ((size_t)32 << 20)
/* Wireshark closes its fifo before it stops an extcap, so statistics cannot wait for the end. */
#define STATISTICS_PERIOD (10 * LT_SECOND)
/* At the end of a recording, a reader that takes nothing for this long has stalled. */
#define LONGEST_STALL (10 * LT_SECOND)
#define NO_INTERFACE UINT32_MAX

struct LtWriter {
    const LtOutputOptions *options;
    LtLink link;
    LtLineStatistics *statistics;
    GError *failure;
    char *mishap;
    LtTime patience; /* with the reader, where it must be waited for */
    LtStandingNotices standing;

    LtFile *file;
    GByteArray *draft; /* while one is being put */
    uint32_t interfaces[LT_LINE_COUNT], interface_count;
    uint64_t file_packets;
    LtTime file_start;
    uint16_t recording;
    size_t unflushed;
    uint64_t file_count;
    GQueue ring; /* the paths of earlier files */

    LtTime statistics_time;
    uint64_t packets_at_statistics;

    uint64_t lost_packets, lost_bytes;
    LtTime lost_from, lost_to;
};

static uint32_t interface_of(LtWriter *writer, LtLine line) {
    if (writer->interfaces[line] == NO_INTERFACE) {
        lt_pcapng_interface(writer->file->blocks, &writer->link, line, writer->options->sources[line]);
        writer->interfaces[line] = writer->interface_count++;
    }
    return writer->interfaces[line];
}

static void flush(LtWriter *writer, bool wait) {
    if (!writer->failure)
        lt_file_flush(writer->file, wait ? writer->patience : LT_FILE_NO_WAIT, &writer->failure);
    writer->unflushed = 0;
}

static void write_statistics(LtWriter *writer) {
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        if (writer->interfaces[line] != NO_INTERFACE)
            lt_pcapng_statistics(writer->file->blocks, writer->interfaces[line], &writer->statistics[line]);
    }
    writer->packets_at_statistics = writer->file_packets;
}

static char *next_path(LtWriter *writer) {
    if (!lt_rotation_rotates(&writer->options->rotation))
        return g_strdup(writer->options->path);
    char *path = NULL;
    do {
        g_free(path);
        path = lt_rotation_name(writer->options->path, ++writer->file_count);
    } while (g_file_test(path, G_FILE_TEST_EXISTS));
    return path;
}

static void start_file(LtWriter *writer, bool overwrite) {
    g_autofree char *path = next_path(writer);
    writer->file = lt_file_open(path, overwrite, !writer->options->live, &writer->failure);
    if (!writer->file)
        return;
    writer->interfaces[LT_LINE_A] = writer->interfaces[LT_LINE_B] = NO_INTERFACE;
    writer->interface_count = 0;
    writer->file_packets = 0;
    lt_pcapng_section(writer->file->blocks);
    interface_of(writer, LT_LINE_A);
    if (writer->link.tap == LT_TAP_TWO_LINES)
        interface_of(writer, LT_LINE_B);
    flush(writer, false);
    if (writer->failure)
        lt_file_discard(g_steal_pointer(&writer->file));
}

static void end_file(LtWriter *writer) {
    write_statistics(writer);
    flush(writer, true);
    lt_file_close(g_steal_pointer(&writer->file), writer->failure ? NULL : &writer->failure);
}

/* Such notices do not count as the file's packets, so they never fill one. */
static void write_repeated(void *self, const LtPacket *event) {
    LtWriter *writer = self;
    lt_pcapng_packet(writer->file->blocks, interface_of(writer, event->line), event);
}

static void rotate(LtWriter *writer, const LtPacket *next) {
    uint64_t most = writer->options->rotation.files;
    if (most)
        g_queue_push_tail(&writer->ring, g_strdup(writer->file->path));
    end_file(writer);
    if (writer->failure)
        return;
    start_file(writer, writer->options->overwrite);
    if (writer->file)
        lt_standing_notices_repeat(&writer->standing, next, &(LtSink){write_repeated, writer});
    if (most && writer->ring.length >= most && !writer->failure) {
        g_autofree char *oldest = g_queue_pop_head(&writer->ring);
        g_unlink(oldest);
    }
}

LtWriter *lt_writer_open(const LtOutputOptions *options, const LtLink *link, LtLineStatistics *statistics,
                         GError **error) {
    LtWriter *writer = g_new(LtWriter, 1);
    *writer = (LtWriter){.options = options,
                         .link = *link,
                         .statistics = statistics,
                         .patience = options->live ? LONGEST_STALL : LT_FILE_ENDLESS_WAIT};
    start_file(writer, options->overwrite);
    if (writer->file)
        return writer;
    lt_writer_close(writer, error);
    return NULL;
}

static void write_packet(LtWriter *writer, const LtPacket *packet) {
    uint32_t interface = interface_of(writer, packet->line);
    size_t before = writer->file->blocks->len;
    lt_pcapng_packet(writer->file->blocks, interface, packet);
    writer->unflushed += writer->file->blocks->len - before;
    if (!writer->file_packets++)
        writer->file_start = packet->time;
    if (writer->unflushed >= FLUSH_SIZE)
        flush(writer, !writer->options->live);
}

static void mark_loss(LtWriter *writer) {
    g_autofree char *text = g_strdup_printf("The program that reads this capture fell behind, so %" PRIu64
                                            " packets (%" PRIu64 " bytes, %.1f s) are lost here. Record to a file.",
                                            writer->lost_packets, writer->lost_bytes,
                                            (double)(writer->lost_to - writer->lost_from) / LT_SECOND);
    LtNotice notice = {LT_NOTICE_LOST, text};
    LtPacket event = lt_packet_event(&writer->link, LT_LINE_A, writer->lost_from, &notice, 1);
    writer->lost_packets = writer->lost_bytes = 0;
    write_packet(writer, &event);
}

/* Once packets are dropped they are dropped until the queue has halved, so that there is one loss and not many. */
static bool reader_is_behind(LtWriter *writer) {
    if (lt_file_queued(writer->file) > (writer->lost_packets ? QUEUE_LIMIT / 2 : QUEUE_LIMIT))
        return true;
    if (writer->lost_packets)
        mark_loss(writer);
    return false;
}

static void drop(LtWriter *writer, const LtPacket *packet) {
    if (!writer->lost_packets++)
        writer->lost_from = packet->time;
    writer->lost_to = packet->time;
    writer->lost_bytes += packet->length;
    writer->statistics[packet->line].dropped++;
}

void lt_writer_put(LtWriter *writer, const LtPacket *packet) {
    if (writer->failure)
        return;
    if (writer->draft) {
        lt_pcapng_packet(writer->draft, interface_of(writer, packet->line), packet);
        return;
    }
    writer->link.protocol = packet->link->protocol;
    writer->link.serial = packet->link->serial;
    if (lt_rotation_due(&writer->options->rotation, lt_file_size(writer->file), writer->file_packets,
                        writer->file_start, packet->time))
        rotate(writer, packet);
    if (writer->failure)
        return;
    lt_standing_notices_follow(&writer->standing, packet);
    writer->recording = packet->recording;
    writer->statistics[packet->line].kept++;
    if (reader_is_behind(writer))
        drop(writer, packet);
    else
        write_packet(writer, packet);
}

bool lt_writer_takes_drafts(const LtWriter *writer) {
    return !writer->failure && writer->file->named && writer->file->regular;
}

bool lt_writer_has_draft(const LtWriter *writer) {
    return writer->file->has_draft;
}

void lt_writer_begin_draft(LtWriter *writer) {
    writer->draft = g_byte_array_new();
}

void lt_writer_end_draft(LtWriter *writer) {
    g_autoptr(GByteArray) draft = g_steal_pointer(&writer->draft);
    flush(writer, true);
    if (!writer->failure)
        lt_file_draft(writer->file, draft);
}

/* Starts the file again if another program has taken it away. What was still queued for it is kept. */
static void check_file(LtWriter *writer, LtTime now) {
    const char *mishap = writer->options->live && !writer->failure ? lt_file_mishap(writer->file) : NULL;
    if (!mishap)
        return;
    g_autoptr(GByteArray) queued = writer->file->blocks;
    g_autofree char *what = g_strdup_printf("%s was %s while it was being recorded", writer->file->path, mishap);
    bool had_line_b = writer->interfaces[LT_LINE_B] != NO_INTERFACE;
    writer->file->blocks = g_byte_array_new();
    lt_file_close(g_steal_pointer(&writer->file), NULL);
    start_file(writer, false);
    if (!writer->file) {
        g_prefix_error(&writer->failure, "%s, and no new one can be started: ", what);
        return;
    }
    g_free(writer->mishap);
    writer->mishap =
        g_strdup_printf("%s, so what it held is lost. What came after is in %s.", what, writer->file->path);
    if (had_line_b)
        interface_of(writer, LT_LINE_B);
    LtNotice notice = {LT_NOTICE_LOST, writer->mishap};
    LtPacket event = lt_packet_event(&writer->link, LT_LINE_A, now, &notice, 1);
    event.recording = writer->recording;
    write_packet(writer, &event);
    lt_standing_notices_repeat(&writer->standing, &event, &(LtSink){write_repeated, writer});
    g_byte_array_append(writer->file->blocks, queued->data, queued->len);
}

bool lt_writer_tick(LtWriter *writer, LtTime now, GError **error) {
    check_file(writer, now);
    if (!writer->statistics_time)
        writer->statistics_time = now;
    if (!writer->failure && !reader_is_behind(writer) && writer->options->live &&
        now - writer->statistics_time >= STATISTICS_PERIOD && writer->file_packets != writer->packets_at_statistics) {
        write_statistics(writer);
        writer->statistics_time = now;
    }
    flush(writer, !writer->options->live);
    if (writer->failure)
        g_propagate_error(error, g_error_copy(writer->failure));
    return !writer->failure;
}

void lt_writer_hurry(LtWriter *writer) {
    writer->patience = LT_FILE_SHORT_WAIT;
}

const char *lt_writer_mishap(const LtWriter *writer) {
    return writer->mishap;
}

bool lt_writer_failed(const LtWriter *writer) {
    return writer->failure;
}

bool lt_writer_close(LtWriter *writer, GError **error) {
    if (writer->file && writer->lost_packets)
        mark_loss(writer);
    if (writer->file)
        end_file(writer);
    bool written = !writer->failure;
    if (!written)
        g_propagate_error(error, writer->failure);
    g_queue_clear_full(&writer->ring, g_free);
    lt_standing_notices_clear(&writer->standing);
    g_free(writer->mishap);
    g_free(writer);
    return written;
}
