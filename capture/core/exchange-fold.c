/* SPDX-License-Identifier: GPL-2.0-or-later
 * Folds routine exchanges into summary packets.
 *
 * An exchange is a request with the reply that follows it, or a lone message where no reply can be heard. It is folded
 * if the rules find nothing in it, and its reply is what the same request got last time. The latest few are held, so
 * that news comes out after the exchanges that led to it. News also makes all replies unknown again, so each poll comes
 * out once more, and a dissector's rules reach the state that they would with nothing folded. */
#include "capture/core/exchange-fold.h"

#include "capture/core/summary.h"

enum {
    MOST_HELD = 8, /* exchanges */
    MOST_POLLS = 256,
    BYTES_PER_SECOND = 300, /* the most that summaries take: 26 MB a day */
    PACKET_BYTES = 80,      /* of a summary in a file, besides its hint */
    CLOCK_SLACK = 2,        /* seconds by which a time code may outrun the time of day */
};

#define SHORTEST_SUMMARY LT_SECOND
#define REPLY_PATIENCE (750 * LT_MILLISECOND)
#define POLL_PATIENCE (5 * LT_SECOND)
#define HASH_START UINT64_C(0xcbf29ce484222325)

typedef struct {
    LtPacket *packet; /* or NULL */
    LtRoutine routine;
    LtOutcome outcome;
    LtTime end;
} Half;

/* The first half may be a request, and the second is then its reply. */
typedef struct {
    Half halves[2];
} Exchange;

/* What a poll got when it was last heard. */
typedef struct {
    uint64_t key, content;
    uint32_t clock;
    LtTime time;
} Poll;

typedef struct {
    LtFolding folding;
    LtSink next;
    LtRoutineTest *test;

    LtObserver observer;
    LtExchange *exchange; /* NULL until a packet has named the protocol */
    LtContinuity continuity;
    GByteArray *stored;
    uint32_t number;
    bool begun[LT_LINE_COUNT];
    bool warned; /* of the message in hand */

    Poll polls[MOST_POLLS];
    size_t poll_count;
    GQueue held;  /* of Exchange, oldest first */
    Half request; /* that waits for its reply */
    LtTime last_heard;

    LtFolded folded;
    LtPacket summary; /* its `link` is NULL while nothing is folded */
    LtLink link;
} Fold;

/* FNV-1a, a word at a time. */
static uint64_t mix(uint64_t hash, uint64_t value) {
    return (hash ^ value) * UINT64_C(0x100000001b3);
}

LtRoutine lt_routine_of(uint32_t topic, LtParts parts) {
    LtRoutine routine = {true, topic, mix(HASH_START, parts.length)};
    for (LtPart part; lt_parts_next(&parts, &part);) {
        if (part.kind == LT_PART_TIME)
            routine.clock = lt_timecode_seconds(part.bytes);
        for (size_t i = 0; part.kind != LT_PART_TIME && i < part.length; i++)
            routine.content = mix(routine.content, part.bytes[i]);
    }
    return routine;
}

static void free_exchange(void *data) {
    Exchange *exchange = data;
    g_free(exchange->halves[0].packet);
    g_free(exchange->halves[1].packet);
    g_free(exchange);
}

static void peek_summary(const Fold *fold, const LtSink *sink) {
    if (!fold->summary.link)
        return;
    g_autoptr(GByteArray) hint = g_byte_array_new();
    lt_folded_encode(&fold->folded, hint);
    LtPacket packet = fold->summary;
    packet.hint = hint->data;
    packet.hint_length = hint->len;
    lt_sink_put(sink, &packet);
}

static void peek_half(const Half *half, const LtSink *sink) {
    if (half->packet)
        lt_sink_put(sink, half->packet);
}

static void peek(const LtFolding *self, const LtSink *sink) {
    const Fold *fold = (const Fold *)self;
    peek_summary(fold, sink);
    for (const GList *at = fold->held.head; at; at = at->next) {
        peek_half(&((const Exchange *)at->data)->halves[0], sink);
        peek_half(&((const Exchange *)at->data)->halves[1], sink);
    }
    peek_half(&fold->request, sink);
}

static bool holds(const LtFolding *self, LtTime *first, LtTime *last) {
    const Fold *fold = (const Fold *)self;
    const LtPacket *oldest = fold->summary.link ? &fold->summary
                             : fold->held.head  ? ((const Exchange *)fold->held.head->data)->halves[0].packet
                                                : fold->request.packet;
    if (oldest) {
        *first = oldest->time;
        *last = fold->last_heard;
    }
    return oldest != NULL;
}

static void put_summary(Fold *fold) {
    peek_summary(fold, &fold->next);
    fold->summary.link = NULL;
}

static void put_all(Fold *fold) {
    peek(&fold->folding, &fold->next);
    fold->summary.link = NULL;
    g_queue_clear_full(&fold->held, free_exchange);
    g_clear_pointer(&fold->request.packet, g_free);
}

static void count_command(LtFolded *folded, const Exchange *exchange) {
    uint16_t command = exchange->halves[0].outcome.command;
    LtFoldedCommand *row = folded->commands;
    while (row < folded->commands + folded->command_count && row->command != command)
        row++;
    if (row == folded->commands + folded->command_count)
        folded->commands[folded->command_count++] = (LtFoldedCommand){command};
    row->requests++;
    if (!exchange->halves[1].packet)
        return;
    LtTime time = exchange->halves[1].outcome.time;
    row->least = row->replies++ ? MIN(row->least, time) : time;
    row->most = MAX(row->most, time);
    row->total += time;
}

static void fold_exchange(Fold *fold, const Exchange *exchange) {
    const LtPacket *first = exchange->halves[0].packet;
    if (fold->folded.command_count == LT_FOLDED_MOST_COMMANDS)
        put_summary(fold);
    if (!fold->summary.link) {
        fold->link = *first->link;
        fold->summary = (LtPacket){&fold->link, first->line, LT_KIND_FOLDED, first->time, first->uncertainty};
        fold->folded = (LtFolded){0};
    }
    for (const Half *half = exchange->halves; half < exchange->halves + 2 && half->packet; half++) {
        fold->folded.messages[half->outcome.line]++;
        fold->folded.duration = MAX(fold->folded.duration, half->end - fold->summary.time);
    }
    if (exchange->halves[0].outcome.is_request)
        count_command(&fold->folded, exchange);
    LtTime size = PACKET_BYTES + (LtTime)lt_folded_size(&fold->folded);
    if (fold->folded.duration >= MAX(size * LT_SECOND / BYTES_PER_SECOND, SHORTEST_SUMMARY))
        put_summary(fold);
}

/* Notes what a poll got, and returns whether that is nothing new. `request` is NULL for a lone message. */
static bool repeats(Fold *fold, const Half *request, const Half *last, LtTime now) {
    const Half *asker = request ? request : last;
    uint64_t key = mix(HASH_START, asker->routine.topic);
    key = asker->outcome.is_request ? mix(key, asker->routine.content) : key;
    const Poll heard = {key, mix(last->routine.content, last->routine.topic), last->routine.clock, now};
    Poll *poll = fold->polls;
    while (poll < fold->polls + fold->poll_count && poll->key != key)
        poll++;
    bool known = poll < fold->polls + fold->poll_count;
    if (!known || poll->content != heard.content) {
        fold->poll_count = known || fold->poll_count == MOST_POLLS ? 0 : fold->poll_count;
        fold->polls[fold->poll_count++] = heard;
        return false;
    }
    bool jumped = ABS((int64_t)heard.clock - poll->clock) > (now - poll->time) / LT_SECOND + CLOCK_SLACK;
    *poll = heard;
    return !jumped;
}

static void note_report(void *self, const LtExchange *exchange G_GNUC_UNUSED, const LtReport *report G_GNUC_UNUSED) {
    ((Fold *)self)->warned = true;
}

static void start_engine(Fold *fold, const LtProtocol *protocol) {
    fold->observer = (LtObserver){.protocol = protocol,
                                  .settings = &protocol->rules->defaults,
                                  .parsed = g_malloc(protocol->rules->parsed_size),
                                  .report = note_report,
                                  .self = fold};
    fold->exchange = lt_exchange_new(&fold->observer, lt_router_new(false), protocol->ends);
}

/* Runs the rules on the packet as its dissector will see it. The half has no packet yet. */
static Half follow(Fold *fold, const LtPacket *packet) {
    Half half = {0};
    LtPacket numbered = *packet;
    numbered.sequence = fold->continuity.next_sequence;
    LtStored stored;
    g_byte_array_set_size(fold->stored, (unsigned)lt_stored_size_limit(packet));
    size_t size = lt_stored_write(&numbered, fold->stored->data);
    if (lt_stored_parse(fold->stored->data + LT_STORED_TAGS_SIZE, size - LT_STORED_TAGS_SIZE, &stored))
        return half;
    bool after_gap = lt_stored_follows_gap(&stored, &fold->continuity);
    if (!packet->length || packet->unreadable)
        return half;
    if (!fold->exchange)
        start_engine(fold, lt_protocol(packet->link->protocol));

    LtStored heard = lt_stored_as_heard(&stored);
    fold->number = MAX(fold->number + 1, 1);
    LtCarrier carrier = lt_carrier_of(&heard, fold->number, packet->time);
    carrier.after_gap = after_gap;
    uint8_t joined[LT_PACKET_MAX_BYTES];
    LtMessage message = lt_message_of(fold->observer.protocol->grammar, &carrier, joined);
    message.index = fold->number;
    message.opening = lt_message_opens(fold->begun, &carrier);
    fold->warned = false;
    lt_exchange_step(fold->exchange, &message, &half.outcome);
    half.end = carrier.end;
    if (message.sound && !fold->warned && !after_gap && !packet->faulty && !packet->line_error &&
        !packet->notice_count && !packet->hint_length)
        half.routine = fold->test(fold->exchange, &message);
    return half;
}

static unsigned count_owed(const LtExchange *exchange) {
    unsigned count = 0;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        for (uint32_t position = 0; position < exchange->senders[line].waiting.count; position++)
            count += lt_queue_at(&exchange->senders[line].waiting, position)->owed;
    return count;
}

static void advance(LtFolding *self, LtTime now) {
    Fold *fold = (Fold *)self;
    if (now - fold->last_heard > (fold->request.packet ? REPLY_PATIENCE : POLL_PATIENCE))
        put_all(fold);
}

static void hold(Fold *fold, Half half, const LtPacket *packet) {
    half.packet = lt_packet_copy(packet);
    Exchange *exchange = g_new(Exchange, 1);
    *exchange = fold->request.packet ? (Exchange){{fold->request, half}} : (Exchange){{half}};
    fold->request.packet = NULL;
    g_queue_push_tail(&fold->held, exchange);
    if (fold->held.length > MOST_HELD) {
        exchange = g_queue_pop_head(&fold->held);
        fold_exchange(fold, exchange);
        free_exchange(exchange);
    }
}

static void take(LtFolding *self, const LtPacket *packet) {
    Fold *fold = (Fold *)self;
    advance(self, packet->time);
    fold->last_heard = packet->time;
    uint32_t previous = fold->number;
    Half half = follow(fold, packet);
    const Half *request = fold->request.packet ? &fold->request : NULL;
    unsigned owed = half.routine.is_routine ? count_owed(fold->exchange) : 0;

    bool asks = half.routine.is_routine && !request && half.outcome.is_request && owed == 1 && !half.outcome.unheard;
    bool answers = request && half.outcome.response_to == previous;
    bool alone = !request && !half.outcome.response_to;
    if (asks) {
        fold->request = half;
        fold->request.packet = lt_packet_copy(packet);
        return;
    }
    if (!half.routine.is_routine || owed || !(answers || alone)) {
        fold->poll_count = 0;
    } else if (repeats(fold, request, &half, packet->time)) {
        hold(fold, half, packet);
        return;
    }
    put_all(fold);
    lt_sink_put(&fold->next, packet);
}

static void finish(LtFolding *self) {
    Fold *fold = (Fold *)self;
    put_all(fold);
    if (fold->exchange) {
        LtRouter *router = fold->exchange->router;
        lt_exchange_free(fold->exchange);
        lt_router_free(router);
    }
    g_free(fold->observer.parsed);
    g_byte_array_unref(fold->stored);
    g_free(fold);
}

LtFolding *lt_exchange_folding_new(LtSink next, LtRoutineTest *test) {
    Fold *fold = g_new0(Fold, 1);
    fold->folding = (LtFolding){take, advance, holds, peek, finish};
    fold->next = next;
    fold->test = test;
    fold->stored = g_byte_array_new();
    return &fold->folding;
}
