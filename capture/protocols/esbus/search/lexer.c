/* SPDX-License-Identifier: GPL-2.0-or-later
 * Cuts the controller's line, or a merged one, into ESbus elements without looking at the other line. */
#include "capture/protocols/esbus/search/lexer.h"

#include "capture/protocols/esbus/search/breaks.h"
#include "capture/protocols/esbus/search/damage.h"
#include "capture/protocols/esbus/search/sync.h"

#define MAX_NUMBER 64
/* Long after a BREAK, addresses may be paired wrongly. Such sightings must never outvote those soon after one. */
#define ANCHORED_ADDRESSES 32
#define UNANCHORED_SIGHTINGS 3
#define MISPAIRED_SPLITS 12
#define UNSURE_PAIRS 600

/* The next element. A length of 0 means that it cannot be told yet. */
typedef struct {
    LtEsbusKind kind;
    size_t length;
    bool incomplete;
} Cut;

static const Cut undecided = {0};

void lt_esbus_lexer_init(LtEsbusLexer *lexer, LtEsbusLine *line) {
    *lexer = (LtEsbusLexer){
        .line = line,
        .elements.item_size = sizeof(LtEsbusElement),
        .members = g_new0(LtEsbusMember, LT_ESBUS_ADDRESS_COUNT),
    };
}

void lt_esbus_lexer_clear(LtEsbusLexer *lexer) {
    g_free(lexer->elements.items);
    g_free(lexer->members);
}

void lt_esbus_lexer_rejoin(LtEsbusLexer *lexer) {
    lt_esbus_lose_track(&lexer->bus);
    lexer->splits = 0;
    lexer->unsure_pairs = UNSURE_PAIRS;
    lexer->joined = lexer->confirmed = lexer->adrift = false;
}

static bool is_before(const LtEsbusLexer *lexer, size_t position, LtEsbusHorizon horizon) {
    return lt_esbus_before(lt_esbus_byte(lexer->line, MIN(position, lexer->line->end - 1)), horizon);
}

static bool is_merged(const LtEsbusLexer *lexer) {
    return lexer->line->link->tap == LT_TAP_MERGED;
}

static bool ends_escape(const LtEsbusLexer *lexer, size_t position) {
    const LtByte *byte = lt_esbus_byte(lexer->line, position);
    if (byte->mark == LT_MARK_BREAK && !lexer->line->link->latency)
        return true;
    bool trusted = lt_esbus_times_seen(lexer, position + 1) &&
                   (byte->mark == LT_MARK_BREAK || lt_esbus_reads_clean(lexer, position, position + 5));
    return lt_esbus_restarts(lexer, position) &&
           (trusted || lt_esbus_reads_clean(lexer, position, position + LT_ESBUS_RESUMED_BYTES));
}

/* Bytes with no structure: up to a pause, or to where the protocol takes over again. */
static Cut cut_run(const LtEsbusLexer *lexer, LtEsbusKind kind, const LtEsbusPatience *patience) {
    const LtEsbusLine *line = lexer->line;
    size_t start = lexer->position, end = start + 1;
    while (end < MIN(line->end, start + LT_ESBUS_MAX_DATA) && !lt_esbus_parted(line, end) &&
           !(kind == LT_ESBUS_ESCAPED ? ends_escape(lexer, end) : lt_esbus_resumes(lexer, end)))
        end++;
    if (!is_before(lexer, end, patience->settled) && !is_before(lexer, start, patience->overdue))
        return undecided;
    if (kind == LT_ESBUS_STRAY && lt_esbus_value(line, start) < 0x80 &&
        (end == start + 1 || lt_esbus_reads_clean(lexer, start + 1, start + 1 + LT_ESBUS_RESUMED_BYTES)))
        return (Cut){LT_ESBUS_CHARACTER, 1, false};
    return (Cut){kind, end - start, false};
}

/* A lost byte would pair every later address wrongly, until the next BREAK. */
static bool is_half_address(const LtEsbusLexer *lexer) {
    size_t at = lexer->position, run = lt_esbus_address_run(lexer->line, at, LT_ESBUS_MAX_DATA);
    if (run < 3)
        return false;
    if (lt_esbus_parted(lexer->line, at + 1) && !lt_esbus_parted(lexer->line, at + 2) &&
        (!lexer->line->link->latency || lt_esbus_times_seen(lexer, at + 1) > lt_esbus_times_seen(lexer, at)))
        return true;
    bool ends = at + run < lexer->line->end && run < LT_ESBUS_MAX_DATA;
    uint32_t margin = ends ? (run % 2 ? 1 : 8) : lexer->anchored ? UNANCHORED_SIGHTINGS : 1;
    uint32_t seen = lt_esbus_times_seen(lexer, at) + lt_esbus_times_seen(lexer, at + 2);
    uint32_t shifted =
        MIN(lt_esbus_times_seen(lexer, at + 1), run < 5 ? UINT32_MAX : lt_esbus_times_seen(lexer, at + 3));
    return shifted > 2 * seen + margin;
}

static Cut cut_address(const LtEsbusLexer *lexer, const LtEsbusPatience *patience) {
    const LtEsbusLine *line = lexer->line;
    size_t at = lexer->position;
    if (lt_esbus_times_seen(lexer, at) > 2 && !lt_esbus_parted(line, at + 1))
        return (Cut){LT_ESBUS_ADDRESS, 2, false};
    if (at + 1 == line->end)
        return is_before(lexer, at, patience->overdue) ? (Cut){LT_ESBUS_STRAY, 1, true} : undecided;
    if (at + 4 > line->end && !is_before(lexer, at, patience->settled))
        return undecided;
    if (lt_esbus_value(line, at + 1) < 0x80 || is_half_address(lexer))
        return (Cut){LT_ESBUS_STRAY, 1, true};
    return (Cut){LT_ESBUS_ADDRESS, 2, false};
}

static Cut cut_block(LtEsbusLexer *lexer, const LtEsbusPatience *patience) {
    const LtEsbusLine *line = lexer->line;
    size_t start = lexer->position, end = lt_esbus_block_end(line, start + 1);
    if (lt_esbus_block_holds(line, start + 1))
        return (Cut){LT_ESBUS_BLOCK, end - start, false};

    bool overdue = is_before(lexer, start, patience->overdue);
    if (end > line->end) {
        if (!overdue)
            return undecided;
        size_t stop = MIN(lt_esbus_damaged_end(lexer, patience->ending && line->link->latency), line->end);
        return is_before(lexer, stop - 1, patience->overdue) ? (Cut){LT_ESBUS_BLOCK, stop - start, true} : undecided;
    }
    if (!is_before(lexer, end - 1, patience->settled) && end + LT_ESBUS_RESUMED_BYTES > line->end && !overdue)
        return undecided;
    bool plausible = lt_esbus_may_follow_block(lexer, end);
    size_t stop = lt_esbus_damaged_end(lexer, plausible);
    bool adrift = stop == end && !plausible && !lt_esbus_resumes(lexer, end);
    if (adrift && !overdue && !is_before(lexer, end - 1, patience->settled))
        return undecided;
    lexer->adrift = adrift;
    return (Cut){LT_ESBUS_BLOCK, stop - start, stop < end};
}

static Cut cut_group_assignment(const LtEsbusLexer *lexer, const LtEsbusPatience *patience) {
    const LtEsbusLine *line = lexer->line;
    size_t next = lexer->position + 1;
    if (next == line->end)
        return is_before(lexer, next, patience->overdue) ? (Cut){LT_ESBUS_GROUP_ASSIGN, 1, true} : undecided;
    if (lt_esbus_value(line, next) != 0)
        return (Cut){LT_ESBUS_GROUP_ASSIGN, 2, false};
    if (next + 3 > line->end && !is_before(lexer, next, patience->settled))
        return undecided;
    bool broken_off = lt_esbus_address_run(line, next + 1, 2) == 2;
    return (Cut){LT_ESBUS_GROUP_ASSIGN, broken_off ? 1 : 2, broken_off};
}

static Cut cut_joining(LtEsbusLexer *lexer, const LtEsbusPatience *patience) {
    if (!is_before(lexer, lexer->position, patience->overdue))
        return undecided;
    size_t length = lt_esbus_find_join(lexer) - lexer->position;
    lexer->joined = true;
    return (Cut){LT_ESBUS_FRAGMENT, length, false};
}

static Cut cut_escaped(const LtEsbusLexer *lexer, const LtEsbusPatience *patience) {
    size_t at = lexer->position;
    int value = lt_esbus_value(lexer->line, at);
    if (is_merged(lexer) && lexer->bus.request == LT_ESBUS_REQUEST_ESC && value == LT_ESBUS_ACK)
        return (Cut){LT_ESBUS_CHARACTER, 1, false};
    if (!is_before(lexer, at, patience->settled))
        return undecided;
    return ends_escape(lexer, at) ? (Cut){LT_ESBUS_BREAK, 1, false} : cut_run(lexer, LT_ESBUS_ESCAPED, patience);
}

static Cut cut_next(LtEsbusLexer *lexer, const LtEsbusPatience *patience) {
    const LtEsbusLine *line = lexer->line;
    size_t at = lexer->position;
    if (!lexer->joined) {
        Cut fragment = cut_joining(lexer, patience);
        if (fragment.length || !lexer->joined)
            return fragment;
    }
    if (lexer->bus.state == LT_ESBUS_STATE_ESCAPE)
        return cut_escaped(lexer, patience);
    if (line->flags_breaks && line->link->latency &&
        !lt_esbus_place_breaks(lexer, is_before(lexer, at, patience->settled)))
        return undecided;
    int value = lt_esbus_value(line, at);
    if (lexer->adrift) {
        Cut rest = cut_run(lexer, LT_ESBUS_STRAY, patience);
        lexer->adrift = !rest.length;
        return rest;
    }
    if (value == 0)
        return (Cut){LT_ESBUS_BREAK, 1, false};
    if (value >= 0x80)
        return cut_address(lexer, patience);

    if (is_merged(lexer) && lexer->bus.request == LT_ESBUS_REQUEST_POLL)
        return (Cut){LT_ESBUS_CHARACTER, 1, false};
    if (is_merged(lexer) && lexer->bus.enabled && !(value == LT_ESBUS_STX && lt_esbus_block_holds(line, at + 1))) {
        if (value == LT_ESBUS_STX && lt_esbus_block_end(line, at + 1) > line->end &&
            !is_before(lexer, at, patience->overdue))
            return undecided;
        size_t length = lt_esbus_bare_block_length(line, at);
        if (length)
            return (Cut){LT_ESBUS_BARE_BLOCK, length, false};
        if (!is_before(lexer, at, patience->settled))
            return undecided;
    }
    if (value == LT_ESBUS_STX)
        return cut_block(lexer, patience);
    if (value == LT_ESBUS_GRP)
        return cut_group_assignment(lexer, patience);
    return value > LT_ESBUS_TEN ? cut_run(lexer, LT_ESBUS_STRAY, patience) : (Cut){LT_ESBUS_CHARACTER, 1, false};
}

static bool is_from_tributary(LtEsbusLexer *lexer, const LtEsbusElement *element) {
    const LtEsbusToken *token = &element->token;
    if (is_merged(lexer))
        return token->kind == LT_ESBUS_BARE_BLOCK ||
               (token->kind != LT_ESBUS_ESCAPED && token->kind != LT_ESBUS_FRAGMENT &&
                lt_esbus_tributary_sends(&lexer->bus, token->first));
    if (lexer->line->link->tap != LT_TAP_ONE_SIDE)
        return false;
    if (token->kind == LT_ESBUS_ADDRESS || token->kind == LT_ESBUS_BREAK)
        lexer->statuses = 0;
    else if (token->kind == LT_ESBUS_CHARACTER && lt_esbus_is_status(token->first) && !lexer->bus.enabled)
        lexer->statuses += lexer->statuses < UINT8_MAX && lt_esbus_value(lexer->line, element->start + 1) != 0;
    return lexer->statuses > (lexer->last_number ? 2 : 0);
}

static void enrol(LtEsbusLexer *lexer, const LtEsbusElement *element) {
    LtEsbusMember *member = lt_esbus_member(lexer, element->tributary);
    if (element->token.kind == LT_ESBUS_ADDRESS) {
        if (!member->number)
            member->number = lexer->last_number = (uint8_t)(lexer->last_number % MAX_NUMBER + 1);
        member->seen += member->seen < (lexer->anchored ? G_MAXINT16 : UNANCHORED_SIGHTINGS);
        lexer->anchored -= lexer->anchored > 0;
        if (element->request == LT_ESBUS_REQUEST_POLL)
            member->last_poll = lexer->elements.end;
    } else if (element->token.kind == LT_ESBUS_BREAK) {
        lexer->anchored = ANCHORED_ADDRESSES;
    } else if (element->request == LT_ESBUS_REQUEST_TEN && member->last_poll > lexer->elements.first) {
        lt_esbus_element(lexer, member->last_poll - 1)->served = true;
    }
}

/* Whether the addresses since joining have been paired wrongly: a select is followed by another address, or reads
 * keep ending inside them. */
static bool seems_mispaired(LtEsbusLexer *lexer) {
    const LtByte *bytes = lt_esbus_byte(lexer->line, lexer->position);
    if (!lexer->line->link->latency)
        return false;
    /* Paired the other way, an even first byte would make a select. */
    lexer->unsure_pairs = bytes[0].value % 2 ? lexer->unsure_pairs - (lexer->unsure_pairs > 0) : 0;
    lexer->splits = lexer->unsure_pairs ? lexer->splits + bytes[1].starts_read - bytes[0].starts_read : 0;
    return lexer->splits > MISPAIRED_SPLITS || lexer->bus.state == LT_ESBUS_STATE_SELECT ||
           lexer->bus.state == LT_ESBUS_STATE_GROUP_SELECT;
}

/* Until something other than an address has come, a byte too many is the join's fault and not the bus's. */
static void check_join(LtEsbusLexer *lexer, Cut *cut) {
    if (cut->kind == LT_ESBUS_FRAGMENT || (cut->kind == LT_ESBUS_ADDRESS && !seems_mispaired(lexer)))
        return;
    lexer->confirmed = cut->kind != LT_ESBUS_ADDRESS;
    if (lexer->confirmed && (cut->kind != LT_ESBUS_STRAY || !cut->incomplete))
        return;
    *cut = (Cut){LT_ESBUS_FRAGMENT, 1, false};
    lexer->splits = 0;
    for (size_t i = 0; i < LT_ESBUS_ADDRESS_COUNT; i++)
        if (lexer->members[i].seen)
            lexer->members[i].seen = 0;
}

void lt_esbus_lex(LtEsbusLexer *lexer, const LtEsbusPatience *patience) {
    const LtEsbusLine *line = lexer->line;
    while (lexer->position < line->end) {
        Cut cut = cut_next(lexer, patience);
        if (!cut.length)
            return;
        if (!lexer->confirmed)
            check_join(lexer, &cut);
        bool unfinished = cut.incomplete && patience->ending && lexer->position + cut.length == line->end;
        if (unfinished && cut.kind == LT_ESBUS_STRAY)
            cut.kind = LT_ESBUS_FRAGMENT;

        LtEsbusElement *element = lt_esbus_ring_push(&lexer->elements);
        *element = (LtEsbusElement){
            .start = lexer->position,
            .length = cut.length,
            .token = lt_esbus_token(line, cut.kind, lexer->position, cut.length),
            .cut_short = cut.incomplete && !unfinished,
            .unfinished = unfinished,
        };
        element->corrupt =
            cut.kind == LT_ESBUS_BLOCK && (cut.incomplete || !lt_esbus_block_holds(line, lexer->position + 1));
        element->token.incomplete = cut.incomplete;
        element->token.from_tributary = is_from_tributary(lexer, element);
        LtEsbusHint hint = {0};
        lt_esbus_bus_step(&lexer->bus, &element->token, is_merged(lexer), &hint);
        element->state = (uint8_t)lexer->bus.state;
        element->request = (uint8_t)lexer->bus.request;
        element->tributary = lexer->bus.tributary;
        element->excused = lexer->bus.excused;
        element->enabled = lexer->bus.enabled;
        enrol(lexer, element);
        lexer->position += cut.length;
    }
}
