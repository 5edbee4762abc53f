/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs the protocol's judge on packets as its dissector will see them, and marks each with what it finds. */
#include "capture/output/judging.h"

#include "capture/core/protocol.h"

/* In packets: how far back a fault is kept for the sake of later ones, which may never come. */
#define FARTHEST_RECALL 1000

struct LtJudging {
    LtLineStatistics *statistics;
    LtOutputListener listener;
    LtSink next;

    const LtProtocol *protocol;
    LtJudge *judge; /* or NULL */
    LtContinuity continuity;
    GByteArray *stored;
    LtPacket last; /* as an event: the link, line and number of the last packet that was judged */
    LtLink link;
    uint32_t number;
    uint32_t last_faulty; /* its number, or 0 */
    LtPacket *in_hand;    /* which takes the findings */
    uint32_t owed_since;  /* the next packet shows a wait that has run out, and needs those from this one on; or 0 */
};

LtJudging *lt_judging_new(LtLineStatistics *statistics, LtOutputListener listener, LtSink next) {
    LtJudging *self = g_new(LtJudging, 1);
    *self = (LtJudging){
        .statistics = statistics, .listener = listener, .next = next, .stored = g_byte_array_new(), .number = 1};
    return self;
}

static void tell(const LtJudging *self, const char *text) {
    if (self->listener.fault)
        self->listener.fault(self->listener.self, text);
}

/* Packet numbers wrap, so only their differences count. */
static void reach_back(LtJudging *self, uint32_t since) {
    if (since)
        self->in_hand->reach = MAX(self->in_hand->reach, self->number - since);
}

static void take_finding(void *user, const LtFinding *finding) {
    LtJudging *self = user;
    if (finding->fault && finding->fault->severity < LT_SEVERITY_WARNING)
        return;
    reach_back(self, finding->since);
    reach_back(self, finding->packet);
    if (!finding->fault) {
        self->in_hand->needed = true;
        return;
    }
    self->in_hand->warned = true;
    tell(self, finding->text);
    if (!finding->packet && !self->owed_since)
        self->owed_since = self->number - self->in_hand->reach;
}

static bool is_waiting(const LtJudging *self) {
    return self->judge && self->judge->is_waiting && self->judge->is_waiting(self->judge);
}

static void pass_on(LtJudging *self, LtPacket *packet) {
    if (packet->faulty || packet->line_error)
        self->last_faulty = self->number;
    else
        packet->from_damage = packet->warned && !packet->notice_count && self->last_faulty &&
                              packet->reach > self->number - self->last_faulty;
    if (self->judge && self->judge->recalls && lt_packet_is_noteworthy(packet)) {
        uint32_t since = self->judge->recalls(self->judge);
        if (since)
            packet->reach = MAX(packet->reach, MIN(self->number - since, FARTHEST_RECALL));
    }
    self->number += self->number == UINT32_MAX ? 2 : 1;
    packet->exchange_goes_on = is_waiting(self);
    lt_sink_put(&self->next, packet);
}

static void follow_protocol(LtJudging *self, LtProtocolId id) {
    if (self->protocol && self->protocol->id == id)
        return;
    if (self->judge)
        self->judge->free(self->judge);
    self->protocol = lt_protocol(id);
    self->judge = self->protocol && self->protocol->new_judge
                      ? self->protocol->new_judge((LtFindingSink){take_finding, self})
                      : NULL;
}

/* The packet goes through its stored form, so that the judge gets nothing that a capture does not hold. */
static void judge(LtJudging *self, LtPacket *packet) {
    LtStored stored;
    g_byte_array_set_size(self->stored, (unsigned)lt_stored_size_limit(packet));
    size_t size = lt_stored_write(packet, self->stored->data);
    if (lt_stored_parse(self->stored->data + LT_STORED_TAGS_SIZE, size - LT_STORED_TAGS_SIZE, &stored))
        return;
    bool after_gap = lt_stored_follows_gap(&stored, &self->continuity);
    if (lt_packet_is_event(packet) || packet->unreadable || !self->judge)
        return;
    self->link = *packet->link;
    self->last = (LtPacket){.link = &self->link, .line = packet->line, .recording = packet->recording};
    LtStored heard = lt_stored_as_heard(&stored);
    LtCarrier carrier = lt_carrier_of(&heard, self->number, packet->time);
    carrier.link_id = heard.link.protocol;
    carrier.after_gap = after_gap;
    uint32_t owed_since = self->owed_since;
    self->owed_since = 0;
    self->in_hand = packet;
    self->judge->take(self->judge, &carrier);
    if (owed_since && !after_gap) {
        reach_back(self, owed_since);
        packet->needed = true;
    }
}

static void put(void *user, const LtPacket *given) {
    LtJudging *self = user;
    LtPacket packet = *given;
    follow_protocol(self, packet.link->protocol);
    packet.in_exchange = is_waiting(self) || self->owed_since;
    bool owed = self->owed_since;
    judge(self, &packet);
    if (packet.line_error && !packet.unreadable) {
        g_autofree char *text =
            g_strdup_printf("A byte on line %s came with a parity or framing error", lt_line_name(packet.line));
        tell(self, text);
        packet.warned = true;
    }
    self->statistics[packet.line].seen.faults += packet.warned && !packet.faulty;
    /* That fault was counted when its wait ran out. */
    packet.warned |= owed && packet.needed;
    pass_on(self, &packet);
}

LtSink lt_judging_sink(LtJudging *judging) {
    return (LtSink){put, judging};
}

void lt_judging_advance(LtJudging *self, LtTime now) {
    if (!self->judge || !self->judge->advance || !self->last.link || self->continuity.interrupted)
        return;
    LtPacket event = self->last;
    event.time = now;
    event.in_exchange = true;
    self->in_hand = &event;
    /* An answer may have begun, and still be on the wire or in the adapter. */
    self->judge->advance(self->judge, now - 2 * (self->link.latency + lt_serial_word_time(&self->link.serial)));
    self->in_hand = NULL;
    self->statistics[event.line].seen.faults += event.warned;
    if (event.warned)
        pass_on(self, &event);
}

void lt_judging_finish(LtJudging *judging) {
    if (judging->judge)
        judging->judge->free(judging->judge);
    g_byte_array_unref(judging->stored);
    g_free(judging);
}
