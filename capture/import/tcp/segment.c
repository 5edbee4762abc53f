/* SPDX-License-Identifier: GPL-2.0-or-later
 * Walks a packet's headers: the link's, VLAN tags, IPv4 (RFC 791) or IPv6 (RFC 8200), and TCP (RFC 9293). Checksums
 * are not checked, since a sender's capture is taken before its network card fills them in. */
#include "capture/import/tcp/segment.h"

#include <string.h>

#define NO_TYPE (-1)

enum { IPV4 = 0x0800, IPV6 = 0x86DD, VLAN = 0x8100, OUTER_VLAN = 0x88A8, OLD_OUTER_VLAN = 0x9100, TCP = 6 };
enum { IPV4_HEADER = 20, IPV6_HEADER = 40, TCP_HEADER = 20, VLAN_TAG = 4 };

typedef struct {
    int linktype;
    int type_at; /* where the EtherType is */
    size_t size;
} LinkHeader;

static const LinkHeader link_headers[] = {
    {1, 12, 14},       /* Ethernet */
    {0, NO_TYPE, 4},   /* loopback on BSD, macOS and Windows */
    {108, NO_TYPE, 4}, /* loopback on OpenBSD */
    {113, 14, 16},     /* Linux cooked */
    {276, 0, 20},      /* Linux cooked, version 2 */
    {101, NO_TYPE, 0}, /* raw IP */
    {12, NO_TYPE, 0},  /* raw IP, as some systems number it */
    {14, NO_TYPE, 0},  /* and as OpenBSD does */
    {228, NO_TYPE, 0}, /* IPv4 */
    {229, NO_TYPE, 0}, /* IPv6 */
};

/* What is left of a packet: `length` bytes were captured, of `whole`. */
typedef struct {
    const uint8_t *bytes;
    size_t length, whole;
} Rest;

static uint32_t number_at(const Rest *rest, size_t offset, size_t size) {
    return (uint32_t)lt_number_at(rest->bytes + offset, size, true);
}

static bool skip(Rest *rest, size_t size) {
    if (size > rest->length)
        return false;
    *rest = (Rest){rest->bytes + size, rest->length - size, rest->whole - size};
    return true;
}

/* A length of 0 is what a network card that segments for the sender is handed. */
static void limit(Rest *rest, size_t whole) {
    rest->whole = whole ? whole : rest->whole;
    rest->length = MIN(rest->length, rest->whole);
}

static const LinkHeader *find_link_header(int linktype) {
    for (size_t i = 0; i < G_N_ELEMENTS(link_headers); i++)
        if (link_headers[i].linktype == linktype)
            return &link_headers[i];
    return NULL;
}

bool lt_tcp_segment_takes(int linktype) {
    return find_link_header(linktype);
}

static bool skip_link(Rest *rest, const LinkHeader *header) {
    if (!header || rest->length < header->size)
        return false;
    uint32_t type = header->type_at == NO_TYPE ? IPV4 : number_at(rest, (size_t)header->type_at, 2);
    skip(rest, header->size);
    while ((type == VLAN || type == OUTER_VLAN || type == OLD_OUTER_VLAN) && rest->length >= VLAN_TAG) {
        type = number_at(rest, 2, 2);
        skip(rest, VLAN_TAG);
    }
    return type == IPV4 || type == IPV6;
}

static void take_addresses(LtTcpSegment *segment, const uint8_t *addresses, uint16_t size) {
    memcpy(segment->from.address, addresses, size);
    memcpy(segment->to.address, addresses + size, size);
    segment->from.address_size = segment->to.address_size = size;
}

/* Of a fragmented packet only the first part is read, so the rest counts as missing. */
static bool skip_ipv4(Rest *rest, LtTcpSegment *segment) {
    size_t header = (size_t)(rest->bytes[0] & 0x0F) * 4;
    if (header < IPV4_HEADER || rest->bytes[9] != TCP || number_at(rest, 6, 2) & 0x1FFF)
        return false;
    take_addresses(segment, rest->bytes + 12, 4);
    limit(rest, number_at(rest, 2, 2));
    return skip(rest, header);
}

static bool skip_ipv6(Rest *rest, LtTcpSegment *segment) {
    enum { HOP_BY_HOP = 0, ROUTING = 43, FRAGMENT = 44, AUTHENTICATION = 51, DESTINATION = 60, SHORTEST = 8 };
    if (rest->length < IPV6_HEADER)
        return false;
    uint8_t next = rest->bytes[6];
    size_t payload = number_at(rest, 4, 2);
    take_addresses(segment, rest->bytes + 8, 16);
    skip(rest, IPV6_HEADER);
    limit(rest, payload);
    while (next != TCP && rest->length >= SHORTEST) {
        size_t size = next == AUTHENTICATION ? (rest->bytes[1] + (size_t)2) * 4 : (rest->bytes[1] + (size_t)1) * 8;
        bool known = next == HOP_BY_HOP || next == ROUTING || next == AUTHENTICATION || next == DESTINATION ||
                     (next == FRAGMENT && number_at(rest, 2, 2) >> 3 == 0);
        next = rest->bytes[0];
        if (!known || !skip(rest, size))
            return false;
    }
    return next == TCP;
}

bool lt_tcp_segment_parse(const LtPcapPacket *packet, LtTcpSegment *segment) {
    Rest rest = {packet->bytes, packet->length, packet->length + packet->missing};
    *segment = (LtTcpSegment){.time = packet->time};
    if (!skip_link(&rest, find_link_header(packet->linktype)) || rest.length < IPV4_HEADER)
        return false;
    int version = rest.bytes[0] >> 4;
    if (!(version == 4 ? skip_ipv4(&rest, segment) : version == 6 && skip_ipv6(&rest, segment)) ||
        rest.length < TCP_HEADER)
        return false;
    size_t header = (size_t)(rest.bytes[12] >> 4) * 4;
    if (header < TCP_HEADER || header > rest.whole)
        return false;
    segment->from.port = (uint16_t)number_at(&rest, 0, 2);
    segment->to.port = (uint16_t)number_at(&rest, 2, 2);
    segment->flags = rest.bytes[13];
    segment->sequence = number_at(&rest, 4, 4) + (segment->flags & LT_TCP_SYN ? 1 : 0);
    segment->ack = number_at(&rest, 8, 4);
    segment->data = rest.bytes + MIN(header, rest.length);
    segment->length = rest.length - MIN(header, rest.length);
    segment->missing = rest.whole - header - segment->length;
    return true;
}

char *lt_tcp_end_describe(const LtTcpEnd *end) {
    const uint8_t *address = end->address;
    if (end->address_size == 4)
        return g_strdup_printf("%u.%u.%u.%u:%u", address[0], address[1], address[2], address[3], end->port);
    /* RFC 5952, section 4.2: the longest run of zeros is left out. */
    size_t longest = 1, start = 8;
    for (size_t i = 0, run = 0; i < 8; i++) {
        run = lt_number_at(address + 2 * i, 2, true) ? 0 : run + 1;
        start = run > longest ? i + 1 - run : start;
        longest = MAX(longest, run);
    }
    GString *text = g_string_new("[");
    for (size_t i = 0; i < 8; i++) {
        if (i == start)
            g_string_append(text, "::");
        else if (i < start || i >= start + longest)
            g_string_append_printf(text, "%s%x", i && i != start + longest ? ":" : "",
                                   (unsigned)lt_number_at(address + 2 * i, 2, true));
    }
    g_string_append_printf(text, "]:%u", end->port);
    return g_string_free(text, FALSE);
}
