/* SPDX-License-Identifier: GPL-2.0-or-later
 * A capture that is exported and converted, or framed again, gives the same packets: for every protocol and tap. */
#include "capture/core/stored.h"
#include "capture/import/wirelog.h"
#include "capture/protocols/registry.h"
#include "capture/source/samples.h"
#include "test/support/imported.h"

#include <string.h>

#define READS 120
#define LONGEST_READ 12

static const LtTime latencies[] = {0, 250 * LT_MICROSECOND, LT_MILLISECOND, 16 * LT_MILLISECOND};

typedef struct {
    GRand *random;
    LtLink link;
    LtTime time;
    GString *log;
} Traffic;

static bool one_in(const Traffic *traffic, int count) {
    return g_rand_int_range(traffic->random, 0, count) == 0;
}

static const LtNotice *any_notice(const Traffic *traffic) {
    static const LtNotice notices[] = {
        {LT_NOTICE_MARKER, "Tape \"3\" # \\ \n\t\033[0m \u00E9\u00A0\u201C"},
        {LT_NOTICE_OVERRUN, "Overrun."},
        {LT_NOTICE_UNPLUGGED, "Gone."},
        {LT_NOTICE_RECONNECTED, "Back."},
        {LT_NOTICE_NO_BREAK, "No BREAK."},
        {LT_NOTICE_CLOCK_STEP, "A step."},
        {LT_NOTICE_COMMENT, ""},
    };
    return &notices[g_rand_int_range(traffic->random, 0, G_N_ELEMENTS(notices))];
}

static void add_read(Traffic *traffic, LtRead read) {
    read.time = traffic->time;
    read.line = traffic->link.tap == LT_TAP_TWO_LINES ? read.line : LT_LINE_A;
    read.notice = !read.length || one_in(traffic, 40) ? any_notice(traffic) : NULL;
    lt_wirelog_append_read(traffic->log, &traffic->link, &read);
}

static void add_noise(Traffic *traffic) {
    uint8_t bytes[LONGEST_READ], marks[LONGEST_READ];
    size_t length = (size_t)g_rand_int_range(traffic->random, 0, LONGEST_READ);
    for (size_t i = 0; i < length; i++) {
        marks[i] =
            one_in(traffic, 8) ? (uint8_t)g_rand_int_range(traffic->random, LT_MARK_ERROR, LT_MARK_BREAK + 1) : 0;
        bytes[i] = marks[i] == LT_MARK_BREAK ? 0 : (uint8_t)g_rand_int(traffic->random);
    }
    traffic->time += g_rand_int_range(traffic->random, 0, one_in(traffic, 10) ? 400000000 : 4000000);
    add_read(traffic, (LtRead){.line = one_in(traffic, 2), .bytes = bytes, .marks = marks, .length = length});
}

static void retune(Traffic *traffic) {
    traffic->link.serial.baud = one_in(traffic, 2) ? 19200 : 115200;
    traffic->link.serial.parity = one_in(traffic, 2) ? 'O' : 'N';
    lt_wirelog_append_link(traffic->log, &traffic->link);
}

/* The protocol's faulty sample, with noise, notices and changes of the line settings among its reads. */
static GString *make_log(const LtLink *link, GRand *random) {
    LtProtocolId spoken = link->protocol == LT_PROTOCOL_AUTO ? LT_PROTOCOL_PROBEL08 : link->protocol;
    g_autofree char *name = g_strconcat(lt_protocol(spoken)->name, "-faulty", NULL);
    const char *text = lt_sample_text(name);
    g_autoptr(LtReader) sample = text ? lt_import_open_memory(name, text, strlen(text), NULL) : NULL;
    Traffic traffic = {random, *link, 1741079702 * LT_SECOND, g_string_new(NULL)};
    LtTime sample_time = -1;
    lt_wirelog_append_header(traffic.log, link);
    for (int i = 0; i < READS; i++) {
        LtRead read;
        if (i && one_in(&traffic, 100))
            retune(&traffic);
        if (sample && !one_in(&traffic, 20) && sample->next(sample, &read, NULL)) {
            traffic.time += sample_time < 0 ? 0 : read.time - sample_time;
            sample_time = read.time;
            add_read(&traffic, read);
        } else {
            add_noise(&traffic);
        }
    }
    return traffic.log;
}

static int by_code(const void *first, const void *second) {
    return (int)((const LtNotice *)first)->code - (int)((const LtNotice *)second)->code;
}

/* Notices that are carried over come after those that are worked out again, so their order is left out. */
static GByteArray *store(const GPtrArray *packets, bool sorted) {
    GByteArray *file = lt_pcap_file_new(LT_STORED_LINK_TYPE);
    for (guint i = 0; i < packets->len; i++) {
        LtPacket packet = *(const LtPacket *)packets->pdata[i];
        g_autoptr(GArray) notices = g_array_new(false, false, sizeof(LtNotice));
        g_array_append_vals(notices, packet.notices, (guint)packet.notice_count);
        if (sorted)
            g_array_sort(notices, by_code);
        packet.notices = (const LtNotice *)notices->data;
        lt_pcap_file_add_packet(file, &packet);
    }
    return file;
}

static void check_same(const GPtrArray *packets, const void *input, size_t size) {
    g_autoptr(GPtrArray) again = lt_imported_packets(input, size);
    g_autoptr(GByteArray) expected = store(packets, true), found = store(again, true);
    g_assert_cmpmem(found->data, found->len, expected->data, expected->len);
}

static void check_round_trip(const LtLink *link, GRand *random) {
    g_autoptr(GString) log = make_log(link, random);
    g_autoptr(GPtrArray) packets = lt_imported_packets(log->str, log->len);
    g_autoptr(GByteArray) capture = store(packets, false);
    g_auto(LtImported) exported = lt_imported(capture->data, capture->len, NULL);
    g_assert_false(exported.failed);
    g_string_prepend(exported.rows, exported.header->str);
    if (g_test_verbose())
        g_printerr("The log:\n%s\nIts export:\n%s", log->str, exported.rows->str);
    check_same(packets, exported.rows->str, exported.rows->len);
    check_same(packets, capture->data, capture->len);
}

static void test_protocol(const void *data) {
    const LtProtocol *protocol = data;
    g_autoptr(GRand) random = g_rand_new_with_seed(protocol->id);
    LtLink link = lt_protocol_default_link(protocol->id);
    for (int round = 0; round < (g_test_thorough() ? 40 : 2); round++) {
        for (link.tap = LT_TAP_TWO_LINES; link.tap <= LT_TAP_MERGED; link.tap++) {
            for (size_t i = 0; i <= G_N_ELEMENTS(latencies); i++) {
                link.timed = i < G_N_ELEMENTS(latencies);
                link.latency = link.timed ? latencies[i] : 0;
                link.relayed = round % 2;
                check_round_trip(&link, random);
            }
        }
    }
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    for (const LtProtocol *const *row = lt_protocols; *row; row++) {
        g_autofree char *path = g_strconcat("/round-trip/", (*row)->name, NULL);
        if (!((*row)->traits & LT_NETWORK_ONLY))
            g_test_add_data_func(path, *row, test_protocol);
    }
    return g_test_run();
}
