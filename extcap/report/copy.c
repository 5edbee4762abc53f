/* SPDX-License-Identifier: GPL-2.0-or-later
 * The report as pcapng: a copy of the packets, with their decodes and findings as comments. */
#include "extcap/report/copy.h"

#include "capture/core/text.h"
#include "capture/output/pcapng.h"

#define MOST_COMMENTS 32

struct LtReportCopy {
    FILE *file;
    GByteArray *blocks;
    GHashTable *interfaces; /* their numbers plus 1, by link type, protocol and line */
    GPtrArray *comments;    /* of the packet in hand */
};

LtReportCopy *lt_report_copy_new(FILE *file) {
    LtReportCopy *copy = g_new(LtReportCopy, 1);
    *copy =
        (LtReportCopy){file, g_byte_array_new(), g_hash_table_new(NULL, NULL), g_ptr_array_new_with_free_func(g_free)};
    lt_pcapng_section(copy->blocks);
    return copy;
}

static char *say_decode(const char *const *cells) {
    return g_strconcat(LT_REPORT_COMMENT, cells[LT_DECODE_SOURCE], *cells[LT_DECODE_DESTINATION] ? LT_ARROW : "",
                       cells[LT_DECODE_DESTINATION], ": ", cells[LT_DECODE_INFO], NULL);
}

static char *say_fault(const char *const *cells) {
    return g_strconcat(LT_REPORT_COMMENT "FAULT of ", cells[LT_FAULT_DEVICE], " (", cells[LT_FAULT_WORD],
                       *cells[LT_FAULT_CAUSE] ? ", cause " : "", cells[LT_FAULT_CAUSE], "): ", cells[LT_FAULT_TEXT],
                       NULL);
}

/* The decode goes first, since a column of comments shows only their start. */
void lt_report_copy_row(LtReportCopy *copy, const LtRow *row) {
    bool has_room = copy->comments->len < MOST_COMMENTS;
    if (row->letter == LT_DIGEST_DECODE)
        g_ptr_array_insert(copy->comments, 0, say_decode(row->cells));
    else if (row->letter == LT_DIGEST_FAULT && has_room)
        g_ptr_array_add(copy->comments, say_fault(row->cells));
    else if (row->letter == LT_DIGEST_NOTE && has_room)
        g_ptr_array_add(copy->comments, g_strconcat(LT_REPORT_COMMENT "Note: ", row->cells[2], NULL));
}

static uint32_t find_interface(LtReportCopy *copy, const LtFrame *frame, const LtStored *stored) {
    unsigned key = (unsigned)frame->linktype | (stored ? (stored->line + 1U) << 24 | stored->link.protocol << 16U : 0);
    unsigned number = GPOINTER_TO_UINT(g_hash_table_lookup(copy->interfaces, GUINT_TO_POINTER(key)));
    if (number)
        return number - 1;
    if (stored)
        lt_pcapng_interface(copy->blocks, &stored->link, stored->line, NULL);
    else
        lt_pcapng_plain_interface(copy->blocks, frame->linktype);
    number = g_hash_table_size(copy->interfaces);
    g_hash_table_insert(copy->interfaces, GUINT_TO_POINTER(key), GUINT_TO_POINTER(number + 1));
    return number;
}

static void write_blocks(LtReportCopy *copy) {
    (void)fwrite(copy->blocks->data, 1, copy->blocks->len, copy->file);
    g_byte_array_set_size(copy->blocks, 0);
}

void lt_report_copy_packet(LtReportCopy *copy, const LtFrame *frame, const LtStored *stored) {
    for (char **comment = frame->comments; comment && *comment; comment++)
        if (!g_str_has_prefix(*comment, LT_REPORT_COMMENT))
            g_ptr_array_add(copy->comments, g_strdup(*comment));
    uint32_t interface = find_interface(copy, frame, stored);
    lt_pcapng_copy(copy->blocks, interface,
                   &(LtCopiedPacket){frame->time, frame->bytes, frame->length, frame->missing, copy->comments, stored});
    g_ptr_array_set_size(copy->comments, 0);
    write_blocks(copy);
}

void lt_report_copy_finish(LtReportCopy *copy) {
    if (!g_hash_table_size(copy->interfaces))
        lt_pcapng_plain_interface(copy->blocks, LT_STORED_LINK_TYPE);
    write_blocks(copy);
    g_byte_array_unref(copy->blocks);
    g_hash_table_unref(copy->interfaces);
    g_ptr_array_unref(copy->comments);
    g_free(copy);
}
