/* SPDX-License-Identifier: GPL-2.0-or-later
 * Makes packets, with their times and hints, of the pieces that the ESbus aligner has put in order. */
#include "capture/protocols/esbus/search/packets.h"

/* For reads that are delayed by more than usual, though not enough to show as a stall. */
#define MARGIN (350 * LT_MICROSECOND)
/* For this many packets, a link that has shown no stall is taken to have none. */
#define YOUNG 60

static bool is_exact(const LtLink *link) {
    return link->timed && !link->latency && !link->relayed;
}

static void estimate_time(const LtEsbusPacker *packer, const LtEsbusPiece *piece, LtPacket *packet) {
    const LtEsbusLine *line = &packer->lines[piece->line];
    const LtEsbusWindow *first = lt_esbus_byte_window(line, piece->start);
    double word = (double)line->word, duration = word * (double)piece->length;
    double latest = MIN(piece->bounds.latest - duration, first->latest - word);
    double earliest = piece->bounds.earliest - duration;
    if (piece->doubtful || piece->move == LT_ESBUS_MOVE_UNASKED || !isfinite(earliest)) {
        latest = first->latest - word;
        earliest = MIN(earliest, lt_esbus_read_began(line, piece->start) - word);
    }
    if (piece->length > 2)
        earliest = MIN(earliest, lt_esbus_read_began(line, piece->start) - word);
    earliest = MAX(earliest, first->floor - word);
    double time = CLAMP(piece->end - duration, MIN(earliest, latest), latest);
    if (packer->aligner->backlogged)
        earliest = MAX(first->floor, piece->bounds.floor - duration + word) - word;
    if (piece->kind == LT_ESBUS_BREAK) {
        time -= word / 2;
        earliest -= word;
    }

    LtTime anchor = packet->bytes[0].latest_end;
    packet->time = MAX(anchor - (LtTime)(first->latest - time), packer->last_time);
    time = first->latest - (double)(anchor - packet->time);
    packet->uncertainty = (LtTime)(MAX(fabs(time - earliest), fabs(latest - time))) + MARGIN + line->latency / 16;
}

static LtPacket timed_packet(const LtEsbusPacker *packer, const LtEsbusPiece *piece) {
    const LtEsbusLine *line = &packer->lines[piece->line];
    const LtByte *bytes = lt_esbus_byte(line, piece->start);
    LtPacket packet = {
        .link = line->link, .line = piece->line, .kind = (uint8_t)piece->kind, .bytes = bytes, .length = piece->length};
    if (packer->aligner->clocked) {
        estimate_time(packer, piece, &packet);
        return packet;
    }
    packet = lt_packet_of(line->link, packet.kind, bytes, piece->length);
    /* A BREAK from a waveform has its true start already. */
    if (is_exact(line->link) && piece->kind == LT_ESBUS_BREAK && !bytes->measure)
        packet.time = CLAMP(packer->last_end, packet.time - line->word, packet.time);
    return packet;
}

/* A stall that the reads do not show looks just like a delay on the wire. So a delay is believed if it comes much more
 * often than stalls do, or on a young link, where a slow device is the likelier cause unless later bytes were read
 * first. */
static bool believe_delay(const LtEsbusPacker *packer, const LtEsbusPiece *piece, uint32_t *times) {
    const LtEsbusLine *line = &packer->lines[piece->line];
    bool overtaken = piece->bounds.latest + (double)line->word <
                     lt_esbus_byte_window(line, piece->start + piece->length - 1)->latest;
    uint32_t stalls = packer->lines[LT_LINE_A].stalls + packer->lines[LT_LINE_B].stalls;
    *times += *times < G_MAXINT32;
    return is_exact(packer->aligner->link) || (packer->count < YOUNG && !stalls && !overtaken) ||
           *times > 2 + stalls / 2;
}

static bool has_gap(LtEsbusPacker *packer, const LtEsbusPiece *piece) {
    const LtEsbusLine *line = &packer->lines[piece->line];
    double timeout = (double)(LT_ESBUS_TIMEOUT_WORDS * line->word);
    size_t end = piece->start + piece->length;
    for (size_t at = piece->start + 1; at < end; at++) {
        if (!lt_esbus_byte(line, at)->starts_read || lt_esbus_silence_before(line, at) <= timeout)
            continue;
        if (packer->aligner->clocked && lt_esbus_window(line, at, end - at).earliest > piece->bounds.latest)
            return false;
        /* Had the host stalled, the read after the pause would have held the rest too. */
        double rest = lt_esbus_window(line, at, end - at).floor - (double)(line->word * (LtTime)(end - at));
        bool read_on = lt_esbus_byte(line, end - 1)->read_time != lt_esbus_byte(line, at)->read_time;
        return (read_on && rest - lt_esbus_byte_window(line, at - 1)->latest > timeout) ||
               believe_delay(packer, piece, &packer->gaps);
    }
    return false;
}

static bool is_late(LtEsbusPacker *packer, const LtEsbusPiece *piece, const LtPacket *packet, uint16_t tributary) {
    const LtEsbusLine *line = &packer->lines[piece->line];
    size_t end = piece->start + piece->length;
    /* A row of a log gives the time of its last byte only. */
    if (is_exact(packet->link) && end < line->end && !lt_esbus_byte(line, end)->starts_read)
        return false;
    LtTime delay = packet->time - packet->uncertainty - packer->last_end - packer->last_uncertainty;
    /* Nor does it show small gaps between the bytes. */
    if (is_exact(packet->link))
        delay -= (packet->bytes->read_time - packet->bytes->latest_end) / 4;
    bool seems_late = delay > LT_ESBUS_TIMEOUT_WORDS * line->word;
    LtEsbusMember *member = lt_esbus_member(packer->aligner->lexer, tributary);
    member->lateness += ((float)seems_late - member->lateness) / 8;
    return seems_late && believe_delay(packer, piece, &member->lates);
}

static bool is_whole_block(const LtEsbusLine *line, const LtEsbusPiece *piece) {
    return piece->length > 1 && lt_esbus_block_end(line, piece->start + 1) <= piece->start + piece->length;
}

static bool is_damaged(const LtEsbusLine *line, const LtEsbusPiece *piece, const LtEsbusHint *hint) {
    if (piece->kind == LT_ESBUS_BLOCK && !hint->unfinished)
        return hint->cut_short || !lt_esbus_block_holds(line, piece->start + 1);
    return hint->cut_short || piece->kind == LT_ESBUS_STRAY ||
           (piece->kind == LT_ESBUS_CHARACTER && lt_esbus_value(line, piece->start) > LT_ESBUS_TEN);
}

/* One error marks a whole USB packet. It is laid on the elements in it that are damaged, or else on the last. */
static bool has_line_error(LtEsbusPacker *packer, const LtEsbusPiece *piece, bool damaged) {
    const LtEsbusLine *line = &packer->lines[piece->line];
    size_t end = piece->start + piece->length;
    bool error = false;
    for (size_t at = piece->start; at < end && !error && piece->kind != LT_ESBUS_BREAK; at++)
        error = lt_esbus_byte(line, at)->mark && (damaged || !lt_esbus_mark_spilled(line, at));
    if (!error || !line->link->latency)
        return error;

    size_t marks_end = end;
    while (marks_end < line->end && lt_esbus_byte(line, marks_end - 1)->mark && lt_esbus_byte(line, marks_end)->mark &&
           !lt_esbus_byte(line, marks_end)->starts_read)
        marks_end++;
    if (!damaged && (marks_end > end || end <= packer->blamed[piece->line]))
        return false;
    packer->blamed[piece->line] = marks_end;
    return true;
}

static bool is_faulty(const LtPacket *packet, const LtEsbusHint *hint) {
    uint8_t first = packet->bytes[0].value;
    bool refusal = packet->kind == LT_ESBUS_CHARACTER && (first == LT_ESBUS_NAK || first == LT_ESBUS_RST);
    bool miss = hint->miss == LT_ESBUS_MISS_CERTAIN && hint->missed_request != LT_ESBUS_REQUEST_TRIBUTARY_BLOCK;
    return packet->line_error || refusal || miss || hint->late || hint->gap;
}

static void judge_ending(const LtEsbusPacker *packer, const LtEsbusPiece *piece, LtEsbusHint *hint) {
    const LtEsbusLine *line = &packer->lines[piece->line];
    if (piece->element) {
        hint->cut_short = piece->element->cut_short;
        hint->unfinished = piece->element->unfinished;
    } else if (piece->kind == LT_ESBUS_BLOCK && !is_whole_block(line, piece)) {
        const LtEsbusAligner *aligner = packer->aligner;
        const LtEsbusLine *other = &packer->lines[LT_LINE_A];
        bool last = aligner->aligns
                        ? lt_esbus_byte(line, line->end - 1)->read_time + aligner->reach > aligner->last_read_time
                        : other->done == other->end;
        hint->unfinished = packer->ending && piece->start + piece->length == line->end && last;
        hint->cut_short = !hint->unfinished;
    }
}

/* Takes back what the order of the elements says, where that order is in doubt. */
static void apply_doubt(const LtEsbusPiece *piece, LtEsbusHint *hint) {
    if (hint->miss && piece->move == LT_ESBUS_MOVE_UNHEARD) {
        hint->miss = LT_ESBUS_MISS_NONE;
        hint->state = LT_ESBUS_STATE_UNKNOWN;
    }
    if (hint->miss && piece->doubtful)
        hint->miss = LT_ESBUS_MISS_DOUBTFUL;
    if (hint->from_tributary) {
        hint->doubtful = piece->doubtful;
        if (piece->move != LT_ESBUS_MOVE_ANSWER && (piece->doubtful || piece->move == LT_ESBUS_MOVE_ORPHAN) &&
            hint->state != LT_ESBUS_STATE_ESCAPE) {
            hint->state = LT_ESBUS_STATE_UNKNOWN;
            hint->answers = LT_ESBUS_REQUEST_NONE;
            hint->late = false;
            if (!piece->habitual)
                hint->tributary = 0;
        }
    }
    if (hint->doubtful || hint->miss) {
        hint->candidate_count = piece->candidate_count;
        memcpy(hint->candidates, piece->candidates, sizeof hint->candidates);
    }
}

static void follow(LtEsbusPacker *packer, LtEsbusPiece *piece, LtEsbusHint *hint) {
    const LtLink *link = packer->aligner->link;
    LtEsbusToken token;
    if (piece->element) {
        token = piece->element->token;
    } else {
        token = lt_esbus_token(&packer->lines[piece->line], piece->kind, piece->start, piece->length);
        token.from_tributary = true;
        token.incomplete = piece->kind == LT_ESBUS_BLOCK && !is_whole_block(&packer->lines[piece->line], piece);
    }
    lt_esbus_bus_step(&packer->bus, &token, link->tap != LT_TAP_ONE_SIDE, hint);
    /* An earlier reading, which is already out, has used the answer or the request. */
    if (hint->miss && hint->missed_request != LT_ESBUS_REQUEST_TRIBUTARY_BLOCK && packer->aligner->aligns &&
        piece->move == LT_ESBUS_MOVE_CONTROLLER)
        piece->doubtful = true;
    if (piece->move == LT_ESBUS_MOVE_ANSWER && !hint->answers && packer->aligner->aligns &&
        piece->kind != LT_ESBUS_ESCAPED) {
        piece->move = LT_ESBUS_MOVE_ORPHAN;
        piece->doubtful = true;
    }
    apply_doubt(piece, hint);
    if (hint->miss != LT_ESBUS_MISS_CERTAIN && hint->missed)
        packer->bus.overdue = LT_ESBUS_REQUEST_NONE;
    if (!hint->miss) {
        hint->missed = 0;
        hint->missed_request = LT_ESBUS_REQUEST_NONE;
    }
}

static void put(LtEsbusPacker *packer, LtEsbusPiece *piece) {
    LtEsbusLine *line = &packer->lines[piece->line];
    const LtLink *link = line->link;
    LtEsbusHint hint = {0};
    follow(packer, piece, &hint);
    judge_ending(packer, piece, &hint);

    LtPacket packet = timed_packet(packer, piece);
    if (link->timed && line->word && !link->relayed) {
        bool structured = piece->kind >= LT_ESBUS_ADDRESS && piece->kind <= LT_ESBUS_BARE_BLOCK;
        hint.gap = structured && has_gap(packer, piece);
        if (hint.answers && hint.from_tributary && !hint.late && !hint.doubtful && structured)
            hint.late = is_late(packer, piece, &packet, hint.tributary);
    }
    bool damaged = is_damaged(line, piece, &hint);
    bool refuses_poll = hint.answers == LT_ESBUS_REQUEST_POLL && piece->kind == LT_ESBUS_CHARACTER &&
                        packet.bytes->value == LT_ESBUS_NAK;
    packet.line_error = has_line_error(packer, piece, damaged || refuses_poll);
    packet.faulty = damaged || is_faulty(&packet, &hint);
    uint8_t encoded[LT_ESBUS_MAX_HINT];
    packet.hint = encoded;
    packet.hint_length = lt_esbus_hint_encode(&hint, encoded);
    lt_sink_put(&packer->sink, &packet);

    line->done = piece->start + piece->length;
    packer->last_time = packet.time;
    packer->last_end = packer->aligner->clocked ? packet.time + line->word * (LtTime)piece->length
                                                : packet.bytes[piece->length - 1].latest_end;
    packer->last_uncertainty = packet.uncertainty;
    if (packer->aligner->clocked)
        packer->last_uncertainty = MAX(packet.uncertainty, (LtTime)piece->bounds.latest - packer->last_end);
    packer->count += packer->count < YOUNG;
}

/* The best reading has passed over these bytes, since an earlier one had not reached them. */
void lt_esbus_pack_skipped(LtEsbusPacker *packer, size_t end) {
    const LtEsbusLine *line = &packer->lines[LT_LINE_B];
    LtEsbusBus bus = packer->bus;
    while (line->done < end) {
        LtEsbusPiece piece = {.line = LT_LINE_B, .start = line->done, .move = LT_ESBUS_MOVE_ORPHAN, .doubtful = true};
        int value = lt_esbus_value(line, piece.start);
        size_t block_end = lt_esbus_block_end(line, piece.start + 1);
        if (lt_esbus_is_status((uint8_t)value)) {
            piece.kind = LT_ESBUS_CHARACTER;
            piece.length = 1;
        } else if (value == LT_ESBUS_STX && block_end <= end) {
            piece.kind = LT_ESBUS_BLOCK;
            piece.length = block_end - piece.start;
        } else {
            piece.kind = LT_ESBUS_FRAGMENT;
            piece.length = MIN(end - piece.start, LT_ESBUS_MAX_BLOCK);
        }
        piece.bounds = lt_esbus_window(line, piece.start, piece.length);
        piece.end = CLAMP((double)packer->last_end, piece.bounds.floor, piece.bounds.latest);
        put(packer, &piece);
    }
    packer->bus = bus;
}

void lt_esbus_pack(void *self, const LtEsbusPiece *next) {
    LtEsbusPacker *packer = self;
    LtEsbusPiece piece = *next;
    size_t done = packer->lines[piece.line].done, end = piece.start + piece.length;
    if (end <= done)
        return;
    if (piece.start > done)
        lt_esbus_pack_skipped(packer, piece.start);
    if (piece.start < done) {
        piece.start = done;
        piece.length = end - done;
        piece.kind = piece.kind == LT_ESBUS_ESCAPED ? LT_ESBUS_ESCAPED : LT_ESBUS_FRAGMENT;
    }
    put(packer, &piece);
}
