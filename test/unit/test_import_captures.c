/* SPDX-License-Identifier: GPL-2.0-or-later
 * Other sniffers' pcap files, and linetap captures that are cut or damaged. */
#include "capture/core/stored.h"
#include "capture/import/window.h"
#include "test/support/imported.h"

#include <string.h>

enum { ETHERNET = 1, USER0 = 147, USER15 = 162, RTAC = 250 };
enum { FILE_HEADER = 24, PACKET_HEADER = 16 };

#define MARCH (1741079702 * LT_SECOND)

static void check(const GByteArray *file, const char *rows, const char *messages) {
    g_auto(LtImported) imported = lt_imported(file->data, file->len, NULL);
    lt_imported_check(&imported, rows, messages);
    g_autoptr(GRand) random = g_rand_new_with_seed(file->len);
    lt_imported_check_mutations(file->data, file->len, NULL, random, 200);
}

static void test_user_link_type(void) {
    g_autoptr(GByteArray) file = lt_pcap_file_new(USER15);
    lt_pcap_file_add(file, LT_SECOND, "\x01\x02", 2, 5);
    lt_pcap_file_add(file, 2 * LT_SECOND, "\x03", 1, 0);
    check(file,
          "1.000000 A 01 02\n2.000000 A 03 #@ lost \"Bytes are missing here: the sniffer's snapshot length cut a "
          "packet short.\"\n",
          "in: packet 1: *no direction*packet 1: *last 5 bytes\n");
}

static void add_rtac(GByteArray *file, int second, uint8_t event, const char *bytes) {
    uint8_t packet[32] = {[8] = event};
    uint32_t seconds = GUINT32_TO_BE((uint32_t)(MARCH / LT_SECOND + second));
    memcpy(packet, &seconds, sizeof seconds);
    size_t length = g_strlcpy((char *)packet + 12, bytes, sizeof packet - 12);
    lt_pcap_file_add(file, MARCH + second * LT_SECOND, packet, 12 + length, 0);
}

static void test_rtac(const void *linktype) {
    g_autoptr(GByteArray) file = lt_pcap_file_new(GPOINTER_TO_UINT(linktype));
    add_rtac(file, 0, 0x00, "");
    add_rtac(file, 1, 0x01, "A");
    add_rtac(file, 2, 0x03, "");
    add_rtac(file, 3, 0x04, "BC");
    add_rtac(file, 4, 0x09, "");
    add_rtac(file, 5, 0x08, "D");
    add_rtac(file, 6, 0x0A, "");
    add_rtac(file, 7, 0x0B, "");
    check(file,
          "1741079703.001041667 A 41\n1741079705.000000 B 42 43\n1741079706.000000 B BREAK\n1741079707.000000 B 44!\n"
          "1741079708.000000 B #@ overrun \"The sniffer's receiver overflowed here.\"\n",
          "in: packet 1: skipped*error: in: packet 8: 0x0B is not an RTAC serial event*");
}

static void test_other_link_type(void) {
    g_autoptr(GByteArray) file = lt_pcap_file_new(ETHERNET);
    check(file, "", "error: in: it holds Ethernet*open it in Wireshark*");
}

/* Without the packet at `omitted`. */
static GByteArray *capture_of(const char *log, guint omitted) {
    g_autoptr(GPtrArray) packets = lt_imported_packets(log, strlen(log));
    GByteArray *file = lt_pcap_file_new(LT_STORED_LINK_TYPE);
    for (guint i = 0; i < packets->len; i++)
        if (i != omitted)
            lt_pcap_file_add_packet(file, packets->pdata[i]);
    return file;
}

static const char three_packets[] = "1.0 A 01\n2.0 A 02\n3.0 A 03\n";

static void test_cut(void) {
    g_autoptr(GByteArray) tail = capture_of(three_packets, 0), gapped = capture_of(three_packets, 1);
    check(tail, "2.000000 A 02\n3.000000 A 03\n", NULL);
    g_auto(LtImported) imported = lt_imported(gapped->data, gapped->len, NULL);
    g_assert_true(g_str_has_prefix(imported.rows->str, "1.000000 A 01\n3.000000 A 03 #@ skipped "));
}

static void test_joined_without_times(void) {
    g_autoptr(GByteArray) first = capture_of("01\nBREAK\n", G_MAXUINT), second = capture_of("02\nBREAK\n", G_MAXUINT);
    g_byte_array_append(first, second->data + FILE_HEADER, second->len - FILE_HEADER);
    g_auto(LtImported) imported = lt_imported(first->data, first->len, NULL);
    g_assert_true(g_pattern_match_simple("A 01\nA BREAK\nA 02 #@ skipped *\nA BREAK\n", imported.rows->str));
}

static void test_truncated(void) {
    g_autoptr(GByteArray) file = capture_of(three_packets, G_MAXUINT);
    g_byte_array_set_size(file, file->len - 1);
    check(file, "1.000000 A 01\n2.000000 A 02\n", "error: in: packet 3: the file ends in the middle of it*");
}

static void test_damaged_header(void) {
    static const size_t offsets[] = {LT_AT_VERSION, LT_AT_LINE, LT_AT_BITS, LT_AT_PARITY, LT_AT_LATENCY, LT_AT_LENGTH};
    for (size_t i = 0; i < G_N_ELEMENTS(offsets); i++) {
        g_autoptr(GByteArray) file = capture_of(three_packets, G_MAXUINT), two = capture_of(three_packets, 2);
        file->data[two->len + PACKET_HEADER + LT_STORED_TAGS_SIZE + offsets[i]] = 0xFF;
        check(file, "1.000000 A 01\n2.000000 A 02\n", "error: in: packet 3: *");
    }
}

static void test_late_packet_is_kept(void) {
    g_autoptr(GString) log = g_string_new(NULL);
    for (int i = 0; i < LT_WINDOW_PIECES + 10; i++)
        g_string_append_printf(log, "%d.0 A %s\n", i + 1, i ? "55" : "77");
    g_autoptr(GPtrArray) packets = lt_imported_packets(log->str, log->len);
    g_autoptr(GByteArray) file = lt_pcap_file_new(LT_STORED_LINK_TYPE);
    for (guint i = 1; i <= packets->len; i++)
        lt_pcap_file_add_packet(file, packets->pdata[i % packets->len]);
    g_auto(LtImported) imported = lt_imported(file->data, file->len, NULL);
    g_assert_false(imported.failed);
    g_assert_nonnull(strstr(imported.rows->str, " A 77"));
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/captures/user-link-type", test_user_link_type);
    g_test_add_data_func("/captures/rtac", GUINT_TO_POINTER(RTAC), test_rtac);
    g_test_add_data_func("/captures/early-rtac", GUINT_TO_POINTER(USER0), test_rtac);
    g_test_add_func("/captures/other-link-type", test_other_link_type);
    g_test_add_func("/captures/cut", test_cut);
    g_test_add_func("/captures/joined-without-times", test_joined_without_times);
    g_test_add_func("/captures/truncated", test_truncated);
    g_test_add_func("/captures/damaged-header", test_damaged_header);
    g_test_add_func("/captures/late-packet-is-kept", test_late_packet_is_kept);
    return g_test_run();
}
