/* SPDX-License-Identifier: GPL-2.0-or-later
 * Imports for tests. */
#include "test/support/imported.h"

#include "capture/core/stored.h"
#include "capture/import/wirelog.h"
#include "test/support/collect.h"

static void keep_remark(void *messages, const char *text) {
    g_string_append_printf(messages, "%s\n", text);
}

static void write_rows(LtReader *reader, LtImported *imported, GError **error) {
    LtLink link = reader->link;
    LtTime last = 0;
    lt_wirelog_append_header(imported->header, &link);
    for (LtRead read; reader->next(reader, &read, error); last = read.time) {
        g_assert_cmpint(read.time, >=, last);
        if (lt_import_follow_link(&link, &reader->link))
            lt_wirelog_append_link(imported->rows, &link);
        lt_wirelog_append_read(imported->rows, &link, &read);
    }
}

LtImported lt_imported(const void *bytes, size_t size, const LtImportOptions *options) {
    LtImported imported = {g_string_new(NULL), g_string_new(NULL), g_string_new(NULL), false};
    LtImportOptions own = options ? *options : (LtImportOptions){0};
    own.remark = keep_remark;
    own.user = imported.messages;
    g_autoptr(GError) error = NULL;
    g_autoptr(LtInput) input = lt_input_from_memory("in", bytes, size);
    g_autoptr(LtReader) reader = lt_import_open(input, &own, &error);
    g_assert_true(!reader != !error);
    if (reader)
        write_rows(reader, &imported, &error);
    if (error)
        g_string_append_printf(imported.messages, "error: %s\n", error->message);
    imported.failed = error != NULL;
    return imported;
}

void lt_imported_clear(LtImported *imported) {
    g_string_free(imported->header, true);
    g_string_free(imported->rows, true);
    g_string_free(imported->messages, true);
}

void lt_imported_check(const LtImported *imported, const char *rows, const char *messages) {
    if (!messages || !g_pattern_match_simple(messages, imported->messages->str))
        g_assert_cmpstr(imported->messages->str, ==, messages ? messages : "");
    g_assert_cmpint(imported->failed, ==, messages && strstr(messages, "error: "));
    g_assert_cmpstr(imported->rows->str, ==, rows);
}

void lt_imported_check_export(const void *bytes, size_t size, const LtImportOptions *options) {
    g_auto(LtImported) first = lt_imported(bytes, size, options);
    g_autofree char *log = g_strconcat(first.header->str, first.rows->str, NULL);
    g_auto(LtImported) second = lt_imported(log, strlen(log), NULL);
    g_assert_cmpstr(second.failed ? second.messages->str : "", ==, "");
    g_assert_cmpstr(second.rows->str, ==, first.rows->str);
    /* Framing is far slower than importing, so only some go on to try their times and settings on it. */
    if (g_str_hash(log) % 16 == 0)
        g_ptr_array_unref(lt_imported_packets(log, strlen(log)));
}

void lt_imported_check_mutations(const void *bytes, size_t size, const LtImportOptions *options, GRand *random,
                                 int count) {
    for (int i = 0; i < count; i++) {
        g_autofree uint8_t *copy = g_memdup2(bytes, size);
        for (int changes = 0; changes <= i % 3; changes++) {
            uint8_t other = copy[g_rand_int(random) % size];
            copy[g_rand_int(random) % size] = i % 2 ? other : (uint8_t)g_rand_int(random);
        }
        lt_imported_check_export(copy, size, options);
    }
}

GByteArray *lt_pcap_file_new(uint32_t linktype) {
    const struct {
        uint32_t magic;
        uint16_t major, minor;
        uint32_t unused[2], snapshot, linktype;
    } header = {0xA1B23C4D, 2, 4, {0}, 1 << 18, linktype};
    return g_byte_array_append(g_byte_array_new(), (const uint8_t *)&header, sizeof header);
}

void lt_pcap_file_add(GByteArray *file, LtTime time, const void *bytes, size_t length, size_t missing) {
    const uint32_t header[] = {(uint32_t)(time / LT_SECOND), (uint32_t)(time % LT_SECOND), (uint32_t)length,
                               (uint32_t)(length + missing)};
    g_byte_array_append(file, (const uint8_t *)header, sizeof header);
    g_byte_array_append(file, bytes, (guint)length);
}

void lt_pcap_file_add_packet(GByteArray *file, const LtPacket *packet) {
    g_autofree uint8_t *bytes = g_malloc(lt_stored_size_limit(packet));
    lt_pcap_file_add(file, packet->time, bytes, lt_stored_write(packet, bytes), 0);
}

GPtrArray *lt_imported_packets(const void *bytes, size_t size) {
    g_autoptr(GError) error = NULL;
    g_autoptr(LtReader) reader = lt_import_open_memory("in", bytes, size, &error);
    g_assert_no_error(error);
    GPtrArray *packets = lt_packets_new();
    lt_import_frame(reader, lt_packets_sink(packets), NULL, NULL, &error);
    g_assert_no_error(error);
    return packets;
}
