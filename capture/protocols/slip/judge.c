/* SPDX-License-Identifier: GPL-2.0-or-later
 * Judges SLIP's frames, and the messages that their TCP connections carry to a protocol's default port. */
#include "capture/protocols/slip/slip.h"

#define MOST_CONNECTIONS 8

/* What one end has sent that is not yet a whole message. */
typedef struct {
    bool begun;
    uint32_t next; /* sequence number */
    size_t length;
    uint8_t bytes[2 * LT_PACKET_MAX_BYTES];
} Side;

typedef struct {
    const LtProtocol *protocol;
    uint16_t client_port;
    uint32_t id;
    bool after_gap;
    Side sides[LT_LINE_COUNT];
} Connection;

typedef struct {
    LtJudge judge;
    LtJudge *frames, *messages;
    uint32_t connection_count;
    Connection connections[MOST_CONNECTIONS]; /* the oldest gives way */
} Judge;

static Connection *connection_of(Judge *self, const LtProtocol *protocol, uint16_t client_port, bool is_new) {
    for (Connection *known = self->connections; known < self->connections + MOST_CONNECTIONS; known++) {
        if (known->protocol == protocol && known->client_port == client_port && !is_new)
            return known;
        if (known->protocol == protocol && known->client_port == client_port)
            known->protocol = NULL;
    }
    Connection *fresh = &self->connections[self->connection_count % MOST_CONNECTIONS];
    *fresh = (Connection){protocol, client_port, self->connection_count++};
    return fresh;
}

/* Bytes that were sent before are left out. */
static void add_bytes(Connection *connection, Side *side, const LtSlipSegment *segment) {
    int64_t repeated = side->begun ? (int32_t)(side->next - segment->sequence) : 0;
    if (repeated < 0) {
        connection->after_gap = true;
        side->length = 0;
        repeated = 0;
    }
    if ((size_t)repeated >= segment->length)
        return;
    memcpy(side->bytes + side->length, segment->data + repeated, segment->length - (size_t)repeated);
    side->length += segment->length - (size_t)repeated;
    side->next = segment->sequence + (uint32_t)segment->length;
    side->begun = true;
}

/* It leaves less than the grammar's longest message, so the next segment has room. */
static void judge_messages(Judge *self, Connection *connection, LtLine line, const LtCarrier *frame) {
    Side *side = &connection->sides[line];
    LtStored packet = {.link = lt_protocol_default_link(connection->protocol->id),
                       .line = line,
                       .uncertainty = frame->packet->uncertainty};
    packet.link.serial.baud = 0;
    packet.link.timed = frame->packet->link.timed;
    packet.link.tap =
        lt_link_as_heard(&frame->packet->link).tap == LT_TAP_ONE_SIDE ? LT_TAP_ONE_SIDE : LT_TAP_TWO_LINES;
    while (side->length) {
        LtCut cut = lt_grammar_cut(connection->protocol->grammar, (LtSpan){side->bytes, side->length, line});
        if (!cut.length)
            return;
        packet.kind = cut.kind;
        packet.data = side->bytes + cut.offset;
        packet.length = cut.length;
        /* A dissector gives a message on TCP the time of its packet. */
        self->messages->take(self->messages, &(LtCarrier){.packet = &packet,
                                                          .number = frame->number,
                                                          .start = frame->start,
                                                          .end = frame->start,
                                                          .link_id = connection->id,
                                                          .after_gap = connection->after_gap});
        connection->after_gap = false;
        side->length -= cut.length;
        memmove(side->bytes + cut.offset, side->bytes + cut.offset + cut.length, side->length - cut.offset);
    }
}

static void take(LtJudge *judge, const LtCarrier *carrier) {
    Judge *self = (Judge *)judge;
    self->frames->take(self->frames, carrier);
    if (!carrier->packet->length)
        return;
    uint8_t joined[LT_PACKET_MAX_BYTES];
    LtMessage whole = lt_message_of(lt_protocol_slip.grammar, carrier, joined);
    LtSlipFrame frame;
    LtSlipSegment segment;
    lt_slip_unpack(&frame, whole.bytes, whole.length);
    if (!lt_slip_segment(&frame, &segment))
        return;
    LtLine line = lt_protocol_on_tcp_port(segment.dest_port) ? LT_LINE_A : LT_LINE_B;
    const LtProtocol *protocol = lt_protocol_on_tcp_port(line == LT_LINE_A ? segment.dest_port : segment.source_port);
    if (!protocol)
        return;
    uint16_t client_port = line == LT_LINE_A ? segment.source_port : segment.dest_port;
    Connection *connection = connection_of(self, protocol, client_port, segment.opens && line == LT_LINE_A);
    if (segment.length)
        add_bytes(connection, &connection->sides[line], &segment);
    judge_messages(self, connection, line, carrier);
}

static void advance(LtJudge *judge, LtTime now) {
    LtJudge *messages = ((Judge *)judge)->messages;
    messages->advance(messages, now);
}

static bool is_waiting(const LtJudge *judge) {
    const LtJudge *messages = ((const Judge *)judge)->messages;
    return messages->is_waiting(messages);
}

static uint32_t recalls(const LtJudge *judge) {
    const LtJudge *messages = ((const Judge *)judge)->messages;
    return messages->recalls(messages);
}

static void free_judge(LtJudge *judge) {
    Judge *self = (Judge *)judge;
    self->frames->free(self->frames);
    self->messages->free(self->messages);
    g_free(self);
}

LtJudge *lt_slip_judge_new(LtFindingSink sink) {
    Judge *self = g_new0(Judge, 1);
    self->judge = (LtJudge){take, advance, free_judge, is_waiting, recalls};
    self->frames = lt_exchange_judge_new(sink);
    self->messages = lt_exchange_judge_new(sink);
    return &self->judge;
}
