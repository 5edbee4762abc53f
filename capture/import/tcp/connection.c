/* SPDX-License-Identifier: GPL-2.0-or-later
 * Makes reads of a connection's bytes. Those of a serial server that speaks telnet (RFC 2217) lose their escapes. */
#include "capture/import/tcp/connection.h"

#include "capture/import/tcp/order.h"
#include "capture/source/telnet.h"

#include <string.h>

/* What is assumed of a serial server and the network between. */
#define LATENCY (20 * LT_MILLISECOND)

typedef struct {
    LtTcpConnection connection;
    LtTcpOrder order;
    uint64_t segments;
    LtLog *log;
    LtTelnet telnets[LT_LINE_COUNT];
} State;

static void put_telnet(State *self, LtLine line, LtTime time, const uint8_t *bytes, size_t length) {
    LtTelnet *telnet = &self->telnets[line];
    LtChunk chunk;
    lt_chunk_clear(&chunk);
    lt_telnet_decode(telnet, bytes, length, &chunk);
    /* What the server says that it has set outweighs what the client asked for. */
    LtSerial asked = lt_telnet_to_serial(self->telnets[LT_LINE_A].reported, (LtSerial){0});
    LtSerial serial = lt_telnet_to_serial(self->telnets[LT_LINE_B].reported, asked);
    serial.baud = serial.baud <= LT_HIGHEST_BAUD ? serial.baud : 0;
    lt_log_tune(self->log, &serial, 0);
    if (telnet->overrun)
        lt_log_notice(self->log, LT_NOTICE_OVERRUN, "The serial server's receiver overflowed, so bytes were lost.");
    telnet->overrun = false;
    if (chunk.length)
        lt_log_read(self->log, &(LtRead){line, time, chunk.bytes, chunk.marks, .length = chunk.length});
}

static void put(void *user, LtLine line, LtTime time, const uint8_t *bytes, size_t length) {
    State *self = user;
    const LtTcpSender *senders = self->connection.senders;
    if (senders[LT_LINE_B].heard)
        lt_log_two_lines(self->log);
    if (!bytes) {
        char text[100];
        g_snprintf(text, sizeof text, "The network capture lacks %zu byte%s of the connection here.", length,
                   length == 1 ? "" : "s");
        lt_log_remark(self->log, "bytes of the connection before it were not captured, and a notice marks the place");
        lt_log_read(self->log, &(LtRead){.line = line, .time = time, .notice = &(LtNotice){LT_NOTICE_LOST, text}});
    } else if (senders[LT_LINE_A].telnet || senders[LT_LINE_B].telnet) {
        for (size_t at = 0; at < length; at += LT_CHUNK_READ_SIZE)
            put_telnet(self, line, time, bytes + at, MIN(length - at, LT_CHUNK_READ_SIZE));
    } else {
        lt_log_read(self->log, &(LtRead){.line = line, .time = time, .bytes = bytes, .length = length});
    }
}

static bool parse_packet(LtLog *log, void *state, const LtPcapPacket *packet, G_GNUC_UNUSED GError **error) {
    State *self = state;
    const LtTcpConnection *connection = &self->connection;
    LtTcpSegment segment;
    self->log = log;
    self->order.user = self;
    if (!lt_tcp_segment_parse(packet, &segment) || ++self->segments < connection->first_segment ||
        self->segments > connection->last_segment)
        return true;
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        if (memcmp(&segment.from, &connection->senders[line].end, sizeof segment.from) == 0 &&
            memcmp(&segment.to, &connection->senders[lt_other_line(line)].end, sizeof segment.to) == 0) {
            lt_tcp_order_feed(&self->order, line, &segment);
            break;
        }
    }
    return true;
}

static bool finish(G_GNUC_UNUSED LtLog *log, void *state, G_GNUC_UNUSED GError **error) {
    lt_tcp_order_finish(&((State *)state)->order);
    return true;
}

static void clear(void *state) {
    lt_tcp_order_clear(&((State *)state)->order);
}

void *lt_tcp_connection_state(const LtTcpConnection *connection) {
    State *self = g_new0(State, 1);
    self->connection = *connection;
    self->order.put = put;
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        self->order.directions[line].heard = connection->senders[line].heard;
        self->order.directions[line].next = connection->senders[line].first;
        lt_telnet_start(&self->telnets[line], NULL, false);
    }
    self->telnets[LT_LINE_A].from_client = true;
    return self;
}

const LtFormat lt_format_tcp = {
    .title = "a TCP connection",
    .state_size = sizeof(State),
    .parse_packet = parse_packet,
    .finish = finish,
    .clear = clear,
    .any_protocol = true,
    .relayed = true,
    .latency = LATENCY,
};
