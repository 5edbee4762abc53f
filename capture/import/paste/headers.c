/* SPDX-License-Identifier: GPL-2.0-or-later
 * A paste does not say what its link type is, so IP is looked for after the header of each common one. */
#include "capture/import/paste/headers.h"

#include "capture/import/paste/evidence.h"
#include "capture/import/scan.h"

enum { IPV4_SIZE = 20, IPV6_SIZE = 40, TCP_SIZE = 20, UDP_SIZE = 8, TCP = 6, UDP = 17, MOST_PADDING = 22 };
enum { TYPE_IPV4 = 0x0800, TYPE_IPV6 = 0x86DD, NO_TYPE = -1 };

/* Ethernet, with a VLAN tag, Linux's two cooked headers, BSD's loopback, and none. */
static const struct {
    size_t size;
    int type_at;
} links[] = {{14, 12}, {18, 16}, {16, 14}, {20, 0}, {4, NO_TYPE}, {0, NO_TYPE}};

static size_t word_at(const uint8_t *bytes) {
    return (size_t)bytes[0] << 8 | bytes[1];
}

/* `ports` is as "2000,60000-60009". */
static bool lists_port(const char *ports, int64_t port) {
    for (int64_t low, high; (ports = lt_scan_number(ports, &low)); ports += *ports == ',') {
        high = low;
        if (*ports == '-')
            ports = lt_scan_number(ports + 1, &high);
        if (port >= low && port <= high)
            return true;
    }
    return false;
}

static LtLine find_line(const uint8_t *transport, const char *ports) {
    int64_t source = (int64_t)word_at(transport), target = (int64_t)word_at(transport + 2);
    bool from_server = lists_port(ports, source), to_server = lists_port(ports, target);
    return (from_server != to_server ? from_server : source < target) ? LT_LINE_B : LT_LINE_A;
}

/* RFC 791 section 3.1, RFC 8200 section 3, RFC 9293 section 3.1 and RFC 768. Checksums prove nothing, since a
 * network card often fills them in after the capture. */
static bool read_packet(const uint8_t *ip, size_t length, bool typed, const LtProtocol *protocol, LtHeaders *headers) {
    bool six = ip[0] >> 4 == 6;
    size_t size = six ? IPV6_SIZE : (ip[0] & 0x0FU) * 4, total = six ? IPV6_SIZE + word_at(ip + 4) : word_at(ip + 2);
    unsigned carried = ip[six ? 6 : 9];
    bool tcp = carried == TCP;
    if ((!six && (ip[0] >> 4 != 4 || word_at(ip + 6) & 0x1FFF)) || size < IPV4_SIZE || (!tcp && carried != UDP) ||
        length < size + (tcp ? TCP_SIZE : UDP_SIZE) || (typed ? length > total + MOST_PADDING : length != total))
        return false;
    size_t start = size + (tcp ? (ip[size + 12] >> 4) * 4U : UDP_SIZE), end = MIN(total, length);
    const char *ports = !protocol ? NULL : tcp ? protocol->tcp_ports : protocol->udp_ports;
    *headers = (LtHeaders){start, end, total - end, find_line(ip + size, ports)};
    return start <= end && (tcp ? start >= size + TCP_SIZE : word_at(ip + size + 4) == total - size);
}

bool lt_headers_find(const uint8_t *bytes, size_t length, const LtProtocol *protocol, LtHeaders *headers) {
    for (size_t i = 0; i < G_N_ELEMENTS(links); i++) {
        size_t size = links[i].size;
        if (length < size + IPV4_SIZE + UDP_SIZE)
            continue;
        bool typed = links[i].type_at != NO_TYPE;
        if (typed && word_at(bytes + links[i].type_at) != (bytes[size] >> 4 == 6 ? TYPE_IPV6 : TYPE_IPV4))
            continue;
        if (read_packet(bytes + size, length - size, typed, protocol, headers)) {
            headers->start += size;
            headers->end += size;
            return true;
        }
    }
    return false;
}

bool lt_headers_leave_out(LtLog *log, const GByteArray *bytes, LtHeaders *headers) {
    if (!lt_headers_find(bytes->data, bytes->len, lt_evidence_protocol(lt_log_options(log)), headers))
        return false;
    lt_log_remark(log, "a network packet ends here or above; its headers are left out, and its ports give its line");
    return true;
}

void lt_headers_add(LtLog *log, const uint8_t *bytes, const LtHeaders *headers, LtTime time) {
    if (headers->end > headers->start)
        lt_log_begin(log, headers->line, time);
    for (size_t i = headers->start; i < headers->end; i++)
        lt_log_byte(log, bytes[i], LT_MARK_NONE);
    if (!headers->missing)
        return;
    lt_log_remark(log, "the log shows only the start of the bytes, so the rest is marked as lost");
    lt_log_notice(log, LT_NOTICE_LOST, "The imported log shows only the start of the bytes before this.");
    lt_log_begin(log, headers->line, time);
}
