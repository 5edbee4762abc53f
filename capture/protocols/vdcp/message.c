/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a message holds. */
#include "capture/protocols/vdcp/vdcp.h"

enum { HEADER = 4, OVERHEAD = 3, LEAST_COUNT = 2, SHORTEST_9PIN = 3, MACRO = 5 };
/* In the first byte of a status, whose other bits say which groups follow. */
enum { GROUP_2 = 0x02, GROUP_3 = 0x04, KNOWN_PORT_GROUPS = 0x0f, LONGER_GROUPS = 0x40, MORE_GROUPS = 0x80 };

typedef struct {
    const char *layout; /* NULL where its size is not known */
    size_t size;
} Group;

static const Group port_groups[] = {{"t1p1", 2}, {"x1", 1}, {"e3", 3}, {"x1", 1}};
static const Group longer_port_groups[] = {{"t1p1", 2}, {"x2", 2}, {"e3", 3}, {0}};
static const Group system_groups[] = {{"TT", 8}, {"v2", 2}, {"x1", 1}, {0}, {"T", 4}, {"v1", 1}};

uint8_t lt_vdcp_checksum(const uint8_t *bytes, size_t length) {
    uint8_t sum = 0;
    for (size_t i = 2; i + 1 < length; i++)
        sum -= bytes[i];
    return sum;
}

size_t lt_vdcp_stray_9pin(const uint8_t *bytes, size_t length) {
    size_t whole = SHORTEST_9PIN + (bytes[0] & 0x0fU);
    uint8_t sum = 0;
    for (size_t i = 0; whole <= length && i + 1 < whole; i++)
        sum += bytes[i];
    return sum && sum == bytes[whole - 1] ? whole : 0;
}

bool lt_vdcp_answers(uint16_t command, uint8_t kind, uint16_t number) {
    uint16_t code = lt_vdcp_code(command);
    if (kind == LT_VDCP_MESSAGE)
        return lt_vdcp_code(number) == (code | LT_VDCP_REPLY) ||
               (code == LT_VDCP_PORT_STATUS && lt_vdcp_code(number) == (LT_VDCP_MACRO_STATUS | LT_VDCP_REPLY));
    bool has_reply =
        lt_vdcp_type(code) == LT_VDCP_SENSE || (lt_vdcp_type(code) == MACRO && lt_vdcp_find(code | LT_VDCP_REPLY));
    return kind == LT_VDCP_NAK || !has_reply;
}

/* Lays out the groups that `bitmap` names, as far as their sizes are known. Returns the bytes that are left. */
static size_t lay_out_groups(LtVdcpMessage *message, unsigned bitmap, const Group *groups, size_t count) {
    size_t left = message->parts.length - 1;
    char *end = g_stpcpy(message->layout, "b1");
    for (size_t i = 0; i < count; i++) {
        if (!(bitmap >> i & 1))
            continue;
        if (!groups[i].layout || groups[i].size > left)
            break;
        end = g_stpcpy(end, groups[i].layout);
        left -= groups[i].size;
    }
    g_stpcpy(end, "x*");
    message->parts.layout = message->layout;
    return left;
}

static void lay_out_status(LtVdcpMessage *message) {
    unsigned bitmap = message->parts.data[0];
    if (lt_vdcp_code(message->number) == (LT_VDCP_SYSTEM_STATUS | LT_VDCP_REPLY)) {
        if (!(bitmap & (LONGER_GROUPS | MORE_GROUPS)))
            lay_out_groups(message, bitmap, system_groups, G_N_ELEMENTS(system_groups));
    } else if (!(bitmap & MORE_GROUPS)) {
        const Group *groups = bitmap & LONGER_GROUPS ? longer_port_groups : port_groups;
        /* Later revisions let group 2 be longer. With bytes to spare, it is not known where the errors are. */
        message->fits =
            !lay_out_groups(message, bitmap, groups, G_N_ELEMENTS(port_groups)) || bitmap > KNOWN_PORT_GROUPS;
        if (!message->fits && bitmap & GROUP_2 && bitmap & GROUP_3)
            lay_out_groups(message, bitmap, groups, 1);
    }
}

static void read_whole(LtVdcpMessage *message, const uint8_t *bytes, size_t length) {
    message->kind = LT_VDCP_MESSAGE;
    message->expected = lt_vdcp_checksum(bytes, length);
    message->sound = message->expected == bytes[length - 1];
    message->number = lt_vdcp_number(bytes);
    message->command = lt_vdcp_find(message->number);
    const char *layout = !message->command                                   ? "x*"
                         : lt_vdcp_type(message->number) == LT_VDCP_DEFERRED ? "Tx*"
                                                                             : message->command->layout;
    message->parts =
        (LtParts){layout, bytes + HEADER, length - HEADER - 1, message->number & LT_VDCP_COUNTED_IDS ? 1 : 0};
    message->fits = lt_parts_choose(&message->parts);
    uint16_t code = lt_vdcp_code(message->number);
    if (message->fits &&
        (code == (LT_VDCP_PORT_STATUS | LT_VDCP_REPLY) || code == (LT_VDCP_SYSTEM_STATUS | LT_VDCP_REPLY)))
        lay_out_status(message);
}

void lt_vdcp_read(LtVdcpMessage *message, const uint8_t *bytes, size_t length) {
    *message = (LtVdcpMessage){.parts.layout = ""};
    if (bytes[0] == LT_VDCP_ACK_BYTE && length == 1) {
        message->kind = LT_VDCP_ACK;
        message->sound = true;
    } else if (bytes[0] == LT_VDCP_NAK_BYTE && length <= 2) {
        message->sound = length == 2;
        message->kind = message->sound ? LT_VDCP_NAK : LT_VDCP_CUT_SHORT;
    } else if (bytes[0] != LT_VDCP_STX ||
               (length > 1 && (bytes[1] < LEAST_COUNT || length > bytes[1] + (size_t)OVERHEAD))) {
        message->kind = LT_VDCP_NOISE;
    } else if (length == 1 || length < bytes[1] + (size_t)OVERHEAD) {
        message->kind = LT_VDCP_CUT_SHORT;
    } else {
        read_whole(message, bytes, length);
    }
}
