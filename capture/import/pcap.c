/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads pcap and pcapng files (draft-ietf-opsawg-pcap, draft-ietf-opsawg-pcapng). libpcap would refuse a file of mixed
 * link types, drop the comments, and on Windows read only from a file of its own. */
#include "capture/import/pcap.h"

#include "capture/core/error.h"
#include "capture/core/notice.h"
#include "capture/import/clock.h"

#include <inttypes.h>
#include <pcap/pcap.h>
#include <string.h>

#define LONGEST_BLOCK (16 << 20)
#define MOST_INTERFACES 65536
#define READ_SIZE 65536
#define BYTE_ORDER_MAGIC 0x1A2B3C4D

enum { FILE_HEADER = 24, AT_VERSION = 4, AT_LINKTYPE = 20 };
enum { SECTION = 0x0A0D0D0A, INTERFACE = 1, OLD_PACKET = 2, SIMPLE_PACKET = 3, PACKET = 6 };
enum { SHORTEST_BLOCK = 12, PACKET_HEADER = 20, INTERFACE_HEADER = 8 };
enum { COMMENT = 1, RESOLUTION = 9, TIME_OFFSET = 14, MICROSECONDS = 6, NANOSECONDS = 9, POWER_OF_TWO = 0x80 };

typedef struct {
    uint32_t magic;
    uint8_t resolution, record_size;
} Variant;

static const Variant variants[] = {
    {0xA1B2C3D4, MICROSECONDS, 16},
    {0xA1B23C4D, NANOSECONDS, 16},
    {0xA1B2CD34, MICROSECONDS, 24},
    {BYTE_ORDER_MAGIC, MICROSECONDS, 0}, /* pcapng */
};

typedef struct {
    int linktype;
    uint32_t snapshot;
    uint64_t ticks; /* in a second, or 0 if there are too many */
    int64_t offset; /* in seconds */
} Interface;

typedef struct {
    const uint8_t *bytes;
    size_t length;
} Span;

struct LtPcap {
    LtInput *input;
    GByteArray *buffer;
    size_t used; /* of the buffer */
    const Variant *variant;
    bool big_endian;
    GArray *interfaces;
    GPtrArray *comments; /* of the last packet */
    uint64_t count;
    LtTime time;
    int linktype;
    const char *damage; /* why the reading has stopped, or NULL */
    GError *fault;      /* the first */
};

static const Variant *find_variant(const uint8_t start[LT_PCAP_MAGIC_SIZE], bool *big_endian) {
    /* pcapng starts with what could be blank rows, so its byte order mark decides. */
    bool blocks = lt_number_at(start, 4, false) == SECTION;
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(variants); i++) {
        const Variant *variant = &variants[i / 2];
        *big_endian = i % 2;
        if (blocks == !variant->record_size && lt_number_at(start + (blocks ? 8 : 0), 4, *big_endian) == variant->magic)
            return variant;
    }
    return NULL;
}

bool lt_pcap_is_magic(const uint8_t start[LT_PCAP_MAGIC_SIZE]) {
    bool big_endian;
    return find_variant(start, &big_endian);
}

static bool damaged(LtPcap *pcap, const char *why) {
    pcap->damage = why;
    return false;
}

/* The next `size` bytes, which stay unused. NULL if the file has fewer, which is damage unless it has none. */
static const uint8_t *peek(LtPcap *pcap, size_t size) {
    GByteArray *buffer = pcap->buffer;
    while (buffer->len - pcap->used < size) {
        g_byte_array_remove_range(buffer, 0, (guint)pcap->used);
        pcap->used = 0;
        guint held = buffer->len;
        g_byte_array_set_size(buffer, held + READ_SIZE);
        gssize count = lt_input_read(pcap->input, buffer->data + held, READ_SIZE, pcap->fault ? NULL : &pcap->fault);
        g_byte_array_set_size(buffer, held + (guint)MAX(count, 0));
        if (count <= 0) {
            pcap->damage = held ? "the file ends in the middle of it" : NULL;
            return NULL;
        }
    }
    return buffer->data + pcap->used;
}

static const uint8_t *take(LtPcap *pcap, size_t size) {
    const uint8_t *bytes = peek(pcap, size);
    pcap->used += bytes ? size : 0;
    return bytes;
}

static uint32_t number_at(const LtPcap *pcap, const uint8_t *bytes, size_t size) {
    return (uint32_t)lt_number_at(bytes, size, pcap->big_endian);
}

static uint64_t ticks_of(uint8_t resolution) {
    uint64_t ticks = 1;
    for (int power = resolution & ~POWER_OF_TWO; power > 0; power--)
        if (!g_uint64_checked_mul(&ticks, ticks, resolution & POWER_OF_TWO ? 2 : 10))
            return 0;
    return ticks;
}

static bool add_interface(LtPcap *pcap, const Interface *interface) {
    if (pcap->interfaces->len == MOST_INTERFACES)
        return damaged(pcap, "more than " G_STRINGIFY(MOST_INTERFACES) " interfaces come before it");
    g_array_append_val(pcap->interfaces, *interface);
    pcap->linktype = interface->linktype;
    return true;
}

/* Of a file, or of a pcapng section, whose block stays unused. */
static bool read_header(LtPcap *pcap) {
    const uint8_t *header = peek(pcap, FILE_HEADER);
    pcap->variant = header ? find_variant(header, &pcap->big_endian) : NULL;
    if (!pcap->variant)
        return damaged(pcap, header ? "it does not start as a capture does" : "the file ends in the middle of it");
    g_array_set_size(pcap->interfaces, 0);
    bool blocks = !pcap->variant->record_size;
    if (number_at(pcap, header + (blocks ? SHORTEST_BLOCK : AT_VERSION), 2) != (blocks ? 1 : 2))
        return damaged(pcap, "the file's version is unknown");
    if (blocks)
        return true;
    pcap->used += FILE_HEADER;
    return add_interface(pcap, &(Interface){.linktype = (uint16_t)number_at(pcap, header + AT_LINKTYPE, 4),
                                            .ticks = ticks_of(pcap->variant->resolution)});
}

static bool set_time(LtPcap *pcap, const Interface *interface, uint64_t seconds, uint64_t ticks) {
    const int64_t latest = LT_LATEST_TIME / LT_SECOND;
    if (ticks >= interface->ticks || seconds > INT64_MAX / 2 || interface->offset < -(int64_t)seconds ||
        interface->offset >= latest - (int64_t)seconds)
        return damaged(pcap, "its time is impossible");
    LtTime fraction = interface->ticks <= LT_SECOND ? (LtTime)(ticks * LT_SECOND / interface->ticks)
                                                    : (LtTime)((double)ticks / (double)interface->ticks * LT_SECOND);
    pcap->time = ((int64_t)seconds + interface->offset) * LT_SECOND + fraction;
    return true;
}

static bool fill(LtPcap *pcap, const Interface *interface, Span data, size_t whole, LtPcapPacket *packet) {
    pcap->linktype = interface->linktype;
    *packet = (LtPcapPacket){.number = ++pcap->count,
                             .time = pcap->time,
                             .bytes = data.bytes,
                             .length = data.length,
                             .missing = whole - MIN(whole, data.length),
                             .comments = pcap->comments,
                             .linktype = interface->linktype,
                             .big_endian = pcap->big_endian};
    return true;
}

static bool read_record(LtPcap *pcap, LtPcapPacket *packet) {
    const Interface *interface = &g_array_index(pcap->interfaces, Interface, 0);
    size_t size = pcap->variant->record_size;
    const uint8_t *record = peek(pcap, size);
    size_t length = record ? number_at(pcap, record + 8, 4) : 0;
    if (length > LONGEST_BLOCK)
        return damaged(pcap, "its length is above the limit of 16 MiB");
    record = record ? take(pcap, size + length) : NULL;
    return record && set_time(pcap, interface, number_at(pcap, record, 4), number_at(pcap, record + 4, 4)) &&
           fill(pcap, interface, (Span){record + size, length}, number_at(pcap, record + 12, 4), packet);
}

/* What follows `length` bytes and their padding. */
static Span after(Span span, size_t length) {
    size_t padded = MIN((length + 3) / 4 * 4, span.length);
    return (Span){span.bytes + padded, span.length - padded};
}

/* Takes the first option off `options`, and returns its code, or 0 after the last. */
static uint32_t next_option(const LtPcap *pcap, Span *options, Span *value) {
    if (options->length < 4 || number_at(pcap, options->bytes + 2, 2) > options->length - 4)
        return 0;
    uint32_t code = number_at(pcap, options->bytes, 2);
    *value = (Span){options->bytes + 4, number_at(pcap, options->bytes + 2, 2)};
    *options = after(*options, 4 + value->length);
    return code;
}

static bool read_interface(LtPcap *pcap, Span body) {
    if (body.length < INTERFACE_HEADER)
        return damaged(pcap, "the description of an interface is too short");
    Interface interface = {(int)number_at(pcap, body.bytes, 2), number_at(pcap, body.bytes + 4, 4),
                           ticks_of(MICROSECONDS), 0};
    Span options = after(body, INTERFACE_HEADER), value;
    for (uint32_t code; (code = next_option(pcap, &options, &value));) {
        if (code == RESOLUTION && value.length == 1)
            interface.ticks = ticks_of(value.bytes[0]);
        if (code == TIME_OFFSET && value.length == 8)
            interface.offset = (int64_t)lt_number_at(value.bytes, 8, pcap->big_endian);
    }
    return add_interface(pcap, &interface);
}

/* A simple packet has no time, and takes that of the one before. */
static bool read_packet(LtPcap *pcap, uint32_t type, Span body, LtPcapPacket *packet) {
    bool simple = type == SIMPLE_PACKET;
    size_t header = simple ? 4 : PACKET_HEADER;
    if (body.length < header)
        return damaged(pcap, "its block is too short");
    uint32_t index = simple ? 0 : number_at(pcap, body.bytes, type == PACKET ? 4 : 2);
    if (index >= pcap->interfaces->len)
        return damaged(pcap, "its interface is not described");
    const Interface *interface = &g_array_index(pcap->interfaces, Interface, index);
    size_t whole = number_at(pcap, body.bytes + header - 4, 4);
    Span data = {body.bytes + header, simple ? whole : number_at(pcap, body.bytes + 12, 4)};
    if (simple && interface->snapshot)
        data.length = MIN(data.length, interface->snapshot);
    if (data.length > body.length - header)
        return damaged(pcap, "it is longer than its block");
    if (simple)
        return fill(pcap, interface, data, whole, packet);
    Span options = after(body, header + data.length), value;
    for (uint32_t code; (code = next_option(pcap, &options, &value));)
        if (code == COMMENT && value.length)
            g_ptr_array_add(pcap->comments,
                            g_strndup((const char *)value.bytes, MIN(value.length, LT_NOTICE_MAX_TEXT)));
    uint64_t stamp = (uint64_t)number_at(pcap, body.bytes + 4, 4) << 32 | number_at(pcap, body.bytes + 8, 4);
    uint64_t ticks = MAX(interface->ticks, 1);
    return set_time(pcap, interface, stamp / ticks, stamp % ticks) && fill(pcap, interface, data, whole, packet);
}

static bool read_blocks(LtPcap *pcap, LtPcapPacket *packet) {
    for (const uint8_t *block; (block = peek(pcap, SHORTEST_BLOCK));) {
        uint32_t type = number_at(pcap, block, 4);
        if (type == SECTION && !read_header(pcap))
            return false;
        size_t length = number_at(pcap, pcap->buffer->data + pcap->used + 4, 4);
        if (length < SHORTEST_BLOCK || length % 4 || length > LONGEST_BLOCK)
            return damaged(pcap, "a block's length is impossible, or above the limit of 16 MiB");
        block = take(pcap, length);
        if (!block)
            return false;
        if (number_at(pcap, block + length - 4, 4) != length)
            return damaged(pcap, "a block's two lengths differ");
        Span body = {block + 8, length - SHORTEST_BLOCK};
        if (type == PACKET || type == OLD_PACKET || type == SIMPLE_PACKET)
            return read_packet(pcap, type, body, packet);
        if (type == INTERFACE && !read_interface(pcap, body))
            return false;
    }
    return false;
}

static bool start_file(LtPcap *pcap) {
    pcap->count = 0;
    pcap->damage = NULL;
    pcap->used = pcap->buffer->len;
    if (read_header(pcap))
        return true;
    if (!pcap->fault)
        g_set_error(&pcap->fault, LT_ERROR, LT_ERROR_FAILED,
                    "%s: the capture's header is damaged (%s); get another copy", lt_input_name(pcap->input),
                    pcap->damage);
    return false;
}

LtPcap *lt_pcap_open(LtInput *input, GError **error) {
    g_autoptr(LtPcap) pcap = g_new(LtPcap, 1);
    *pcap = (LtPcap){.input = input,
                     .buffer = g_byte_array_sized_new(2 * READ_SIZE),
                     .interfaces = g_array_new(FALSE, FALSE, sizeof(Interface)),
                     .comments = g_ptr_array_new_with_free_func(g_free),
                     .linktype = -1};
    lt_input_seek(input, 0);
    if (start_file(pcap))
        return g_steal_pointer(&pcap);
    g_propagate_error(error, g_steal_pointer(&pcap->fault));
    return NULL;
}

int lt_pcap_linktype(const LtPcap *pcap) {
    return pcap->linktype;
}

const char *lt_pcap_describe(int linktype) {
    return pcap_datalink_val_to_description_or_dlt(linktype);
}

/* Damage in one file of a run does not hide the files after it, so the first fault waits until the end. */
static bool next_file(LtPcap *pcap) {
    if (pcap->damage && !pcap->fault)
        g_set_error(&pcap->fault, LT_ERROR, LT_ERROR_FAILED,
                    "%s: packet %" PRIu64 ": %s; get another copy, or save the sound packets from Wireshark",
                    lt_input_name(pcap->input), pcap->count + 1, pcap->damage);
    while (lt_input_next_file(pcap->input))
        if (start_file(pcap))
            return true;
    return false;
}

bool lt_pcap_next(LtPcap *pcap, LtPcapPacket *packet, GError **error) {
    g_ptr_array_set_size(pcap->comments, 0);
    do {
        if (pcap->variant->record_size ? read_record(pcap, packet) : read_blocks(pcap, packet))
            return true;
    } while (next_file(pcap));
    if (pcap->fault)
        g_propagate_error(error, g_steal_pointer(&pcap->fault));
    return false;
}

void lt_pcap_free(LtPcap *pcap) {
    g_byte_array_unref(pcap->buffer);
    g_array_unref(pcap->interfaces);
    g_ptr_array_unref(pcap->comments);
    g_clear_error(&pcap->fault);
    g_free(pcap);
}
