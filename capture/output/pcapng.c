/* SPDX-License-Identifier: GPL-2.0-or-later
 * The blocks of a pcapng file, appended to a buffer in this machine's byte order. */
#include "capture/output/pcapng.h"

#include "capture/core/printable.h"
#include "capture/core/protocol.h"

#include <inttypes.h>
#include <string.h>

enum { BLOCK_INTERFACE = 1, BLOCK_STATISTICS = 5, BLOCK_PACKET = 6, BLOCK_SECTION = 0x0a0d0d0a };
enum {
    OPT_COMMENT = 1,
    SHB_USERAPPL = 4,
    IF_NAME = 2,
    IF_DESCRIPTION = 3,
    IF_SPEED = 8,
    IF_TSRESOL = 9,
    EPB_FLAGS = 2,
    ISB_STARTTIME = 2,
    ISB_ENDTIME = 3,
    ISB_IFRECV = 4,
    ISB_FILTERACCEPT = 6,
    ISB_OSDROP = 7,
};
enum { INBOUND = 1, OUTBOUND = 2 };

#define BYTE_ORDER_MAGIC 0x1a2b3c4d
#define NANOSECONDS 9

static void add(GByteArray *out, const void *bytes, size_t size) {
    g_byte_array_append(out, bytes, (unsigned)size);
}

static void pad(GByteArray *out, size_t size) {
    if (size % 4)
        add(out, "\0\0\0", 4 - size % 4);
}

static void add_option(GByteArray *out, uint16_t code, const void *value, size_t size) {
    add(out, (uint16_t[]){code, (uint16_t)size}, 4);
    add(out, value, size);
    pad(out, size);
}

static void add_text_option(GByteArray *out, uint16_t code, const char *text) {
    g_autofree char *printable = lt_printable(text, (gssize)strnlen(text, LT_NOTICE_MAX_TEXT));
    add_option(out, code, printable, strlen(printable));
}

static void add_time_option(GByteArray *out, uint16_t code, LtTime time) {
    add_option(out, code, (uint32_t[]){(uint32_t)(time >> 32), (uint32_t)time}, 8);
}

/* Ends the options, and writes the block's length at both of its ends. */
static void close_block(GByteArray *out, size_t start) {
    uint32_t length = (uint32_t)(out->len - start + 8);
    add(out, (uint32_t[]){0, length}, 8);
    memcpy(out->data + start + 4, &length, sizeof length);
}

void lt_pcapng_section(GByteArray *out) {
    size_t start = out->len;
    add(out, (uint32_t[]){BLOCK_SECTION, 0, BYTE_ORDER_MAGIC}, 12);
    add(out, (uint16_t[]){1, 0}, 4);
    add(out, &(int64_t){-1}, 8);
    add_text_option(out, SHB_USERAPPL, "linetap " LINETAP_VERSION);
    close_block(out, start);
}

/* Returns where the block starts. */
static size_t open_interface(GByteArray *out, int linktype) {
    size_t start = out->len;
    add(out, (uint32_t[]){BLOCK_INTERFACE, 0}, 8);
    add(out, (uint16_t[]){(uint16_t)linktype, 0}, 4);
    add(out, &(uint32_t){LT_STORED_SNAP_LENGTH}, 4);
    return start;
}

static void close_interface(GByteArray *out, size_t start) {
    add_option(out, IF_TSRESOL, &(uint8_t){NANOSECONDS}, 1);
    close_block(out, start);
}

void lt_pcapng_plain_interface(GByteArray *out, int linktype) {
    close_interface(out, open_interface(out, linktype));
}

void lt_pcapng_interface(GByteArray *out, const LtLink *link, LtLine line, const char *source) {
    char settings[LT_SERIAL_TEXT_SIZE];
    g_autofree char *name = g_strconcat("Line ", lt_line_name(line), NULL);
    g_autoptr(GString) description = g_string_new(name);
    g_string_append_printf(description, ": %s", lt_protocol(link->protocol)->title);
    if (link->serial.baud)
        g_string_append_printf(description, ", %s", lt_serial_describe(&link->serial, settings));
    if (source)
        g_string_append_printf(description, ", from %s", source);

    size_t start = open_interface(out, LT_STORED_LINK_TYPE);
    add_text_option(out, IF_NAME, name);
    add_text_option(out, IF_DESCRIPTION, description->str);
    if (link->serial.baud)
        add_option(out, IF_SPEED, &(uint64_t){link->serial.baud}, 8);
    close_interface(out, start);
}

/* Directions are the controller's. A merged line does not show them. */
static void add_direction(GByteArray *out, const LtLink *link, LtLine line, size_t length) {
    if (length && link->tap != LT_TAP_MERGED)
        add_option(out, EPB_FLAGS, &(uint32_t){line == LT_LINE_A ? OUTBOUND : INBOUND}, 4);
}

void lt_pcapng_packet(GByteArray *out, uint32_t interface, const LtPacket *packet) {
    uint32_t header[] = {BLOCK_PACKET, 0, interface, (uint32_t)(packet->time >> 32), (uint32_t)packet->time, 0, 0};
    size_t start = out->len;
    g_byte_array_set_size(out, (unsigned)(start + sizeof header + lt_stored_size_limit(packet)));
    size_t size = lt_stored_write(packet, out->data + start + sizeof header);
    header[5] = header[6] = (uint32_t)size;
    memcpy(out->data + start, header, sizeof header);
    g_byte_array_set_size(out, (unsigned)(start + sizeof header + size));
    pad(out, size);

    add_direction(out, packet->link, packet->line, packet->length);
    for (size_t i = 0; i < packet->notice_count; i++) {
        if (packet->notices[i].code == LT_NOTICE_MARKER && *packet->notices[i].text)
            add_text_option(out, OPT_COMMENT, packet->notices[i].text);
    }
    close_block(out, start);
}

void lt_pcapng_copy(GByteArray *out, uint32_t interface, const LtCopiedPacket *packet) {
    size_t start = out->len;
    add(out,
        (uint32_t[]){BLOCK_PACKET, 0, interface, (uint32_t)(packet->time >> 32), (uint32_t)packet->time,
                     (uint32_t)packet->length, (uint32_t)(packet->length + packet->missing)},
        28);
    add(out, packet->bytes, packet->length);
    pad(out, packet->length);
    if (packet->stored)
        add_direction(out, &packet->stored->link, packet->stored->line, packet->stored->length);
    for (unsigned i = 0; packet->comments && i < packet->comments->len; i++)
        add_text_option(out, OPT_COMMENT, packet->comments->pdata[i]);
    close_block(out, start);
}

void lt_pcapng_statistics(GByteArray *out, uint32_t interface, const LtLineStatistics *statistics) {
    g_autofree char *comment = g_strdup_printf("%" PRIu64 " bytes, %" PRIu64 " faulty packets", statistics->seen.bytes,
                                               statistics->seen.faults);
    size_t start = out->len;
    add(out,
        (uint32_t[]){BLOCK_STATISTICS, 0, interface, (uint32_t)(statistics->last >> 32), (uint32_t)statistics->last},
        20);
    add_text_option(out, OPT_COMMENT, comment);
    add_time_option(out, ISB_STARTTIME, statistics->first);
    add_time_option(out, ISB_ENDTIME, statistics->last);
    add_option(out, ISB_IFRECV, &statistics->seen.packets, 8);
    add_option(out, ISB_FILTERACCEPT, &statistics->kept, 8);
    add_option(out, ISB_OSDROP, &statistics->dropped, 8);
    close_block(out, start);
}

size_t lt_pcapng_whole_blocks(const uint8_t *blocks, size_t size) {
    size_t whole = 0;
    while (size - whole >= 8) {
        uint32_t length = 0;
        memcpy(&length, blocks + whole + 4, sizeof length);
        if (length > size - whole)
            break;
        whole += length;
    }
    return whole;
}
