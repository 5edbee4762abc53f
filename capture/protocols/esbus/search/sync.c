/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds where elements start when that is not known: on joining, after damage and in ESC mode. */
#include "capture/protocols/esbus/search/sync.h"

/* Chance bytes seldom read as lawful traffic for this long. */
#define CONVINCING_BYTES 24
#define CONVINCING_ADDRESSES 5
#define VOTING_BYTES 200

static bool is_address_at(const LtEsbusLine *line, size_t position) {
    return lt_esbus_address_run(line, position, 2) == 2;
}

static uint16_t address_at(const LtEsbusLine *line, size_t position) {
    const LtByte *bytes = lt_esbus_byte(line, position);
    return lt_esbus_address(bytes[0].value, bytes[1].value);
}

uint32_t lt_esbus_times_seen(const LtEsbusLexer *lexer, size_t position) {
    return is_address_at(lexer->line, position) ? lt_esbus_member(lexer, address_at(lexer->line, position))->seen : 0;
}

size_t lt_esbus_address_run(const LtEsbusLine *line, size_t position, size_t limit) {
    size_t length = 0;
    while (length < limit && lt_esbus_value(line, position + length) >= 0x80)
        length++;
    return length;
}

typedef struct {
    LtEsbusBus bus;
    bool bare_select; /* the last element was a select address */
    bool trusted;     /* the address in force is not likely to be chance bytes */
    uint8_t last;     /* the last element, if it was a character */
    bool hopeful;     /* a block that is called for counts though it is not all there */
} Trial;

static bool status_is_lawful(const LtEsbusLexer *lexer, const LtEsbusBus *bus, int value) {
    bool unknown = bus->state == LT_ESBUS_STATE_UNKNOWN;
    if (unknown && (value == LT_ESBUS_NAK || value == LT_ESBUS_RST))
        return false;
    if (lexer->line->link->tap == LT_TAP_MERGED)
        return (bus->request && !bus->enabled) || (unknown && !bus->request);
    if (lexer->line->link->tap == LT_TAP_ONE_SIDE && unknown)
        return true;
    return value <= LT_ESBUS_NAK && (bus->enabled || unknown);
}

/* The length of the lawful element at `position`, which may reach past the bytes held, or 0. */
static size_t lawful_length(const LtEsbusLexer *lexer, const Trial *trial, size_t position, LtEsbusKind *kind) {
    const LtEsbusLine *line = lexer->line;
    LtEsbusState state = trial->bus.state;
    bool selected = state == LT_ESBUS_STATE_SELECT || state == LT_ESBUS_STATE_GROUP_SELECT;
    int value = lt_esbus_value(line, position);
    *kind = LT_ESBUS_CHARACTER;
    if (value == 0) {
        *kind = LT_ESBUS_BREAK;
        return !trial->bare_select;
    }
    if (value >= 0x80) {
        *kind = LT_ESBUS_ADDRESS;
        if (selected || position + 1 == line->end)
            return selected ? 0 : 2;
        uint16_t address = address_at(line, position);
        return is_address_at(line, position) && !(lt_esbus_is_group(address) && lt_esbus_is_poll(address)) ? 2 : 0;
    }
    if (lt_esbus_is_status((uint8_t)value))
        return status_is_lawful(lexer, &trial->bus, value);
    if (!selected && state != LT_ESBUS_STATE_UNKNOWN)
        return 0;
    if (value == LT_ESBUS_STX) {
        *kind = LT_ESBUS_BLOCK;
        size_t end = lt_esbus_block_end(line, position + 1);
        bool called_for = trial->bare_select || trial->last == LT_ESBUS_TEN || trial->last == LT_ESBUS_SVC;
        bool fits = trial->bare_select && trial->trusted ? lt_esbus_value(line, end) <= LT_ESBUS_NAK
                                                         : called_for && end > line->end && trial->hopeful;
        return fits || lt_esbus_block_holds(line, position + 1) ? end - position : 0;
    }
    if (value == LT_ESBUS_GRP) {
        *kind = LT_ESBUS_GROUP_ASSIGN;
        return selected ? 2 : 0;
    }
    return value == LT_ESBUS_TEN || (value == LT_ESBUS_ESC && selected && trial->trusted);
}

static bool reads_clean(const LtEsbusLexer *lexer, size_t position, size_t goal, bool hopeful) {
    const LtEsbusLine *line = lexer->line;
    bool merged = line->link->tap == LT_TAP_MERGED, extended = false;
    Trial trial = {.hopeful = hopeful};
    for (unsigned breaks = 0, addresses = 0;
         position < MIN(goal, line->end) && trial.bus.state != LT_ESBUS_STATE_ESCAPE;) {
        LtEsbusKind kind;
        size_t length = lawful_length(lexer, &trial, position, &kind);
        breaks = kind == LT_ESBUS_BREAK ? breaks + 1 : 0;
        if (!length || (breaks > 2 && !lt_esbus_parted(line, position)))
            return false;
        if (position + length >= line->end)
            break;
        LtEsbusToken token = lt_esbus_token(line, kind, position, length);
        token.from_tributary = merged && lt_esbus_tributary_sends(&trial.bus, token.first);
        LtEsbusHint hint = {0};
        lt_esbus_bus_step(&trial.bus, &token, merged, &hint);
        trial.bare_select = kind == LT_ESBUS_ADDRESS && !lt_esbus_is_poll(token.second);
        if (kind == LT_ESBUS_ADDRESS)
            trial.trusted = !line->link->latency || lt_esbus_times_seen(lexer, position) || ++addresses > 2;
        if (!lexer->joined && addresses > CONVINCING_ADDRESSES)
            break;
        /* One run of chance bytes in 256 has a good checksum. */
        if (kind == LT_ESBUS_BLOCK && !trial.bus.tributary && !extended) {
            goal = MAX(goal, position + length + 4);
            extended = true;
        }
        trial.last = kind == LT_ESBUS_CHARACTER ? token.first : 0;
        position += length;
    }
    return true;
}

bool lt_esbus_reads_clean(const LtEsbusLexer *lexer, size_t position, size_t goal) {
    return reads_clean(lexer, position, goal, false);
}

bool lt_esbus_restarts(const LtEsbusLexer *lexer, size_t position) {
    const LtEsbusLine *line = lexer->line;
    if (lt_esbus_value(line, position) != 0)
        return false;
    bool flagged = lt_esbus_byte(line, position)->mark == LT_MARK_BREAK;
    if (!is_address_at(line, position + 1))
        return flagged && (position + 1 == line->end || lt_esbus_parted(line, position + 1));
    return flagged || lt_esbus_times_seen(lexer, position + 1) ||
           (!line->flags_breaks && lt_esbus_reads_clean(lexer, position, position + CONVINCING_BYTES));
}

/* How badly a run of address bytes reads as addresses from `position`. In a poll cycle the addresses are odd and
 * mostly rise, their first bytes repeat, and reads and answers fall between them more often than inside them. */
static double pairing_cost(const LtEsbusLine *line, size_t position, size_t end) {
    double cost = 0;
    bool first_bytes[0x80] = {0};
    for (uint16_t previous = 0; position + 2 <= end; position += 2) {
        const LtByte *bytes = lt_esbus_byte(line, position);
        uint16_t address = address_at(line, position);
        if (position + 2 < end && (!lt_esbus_is_poll(address) || lt_esbus_is_group(address)))
            cost += 4;
        cost += 0.15 * (address < previous) + 0.7 * !first_bytes[bytes[0].value & 0x7f];
        cost += lt_esbus_parted(line, position + 1) ? 6 : 0.8 * bytes[1].starts_read;
        first_bytes[bytes[0].value & 0x7f] = true;
        previous = address;
    }
    return cost;
}

static bool starts_with_second_byte(const LtEsbusLine *line, size_t position) {
    size_t length = lt_esbus_address_run(line, position, SIZE_MAX), end = position + MIN(length, VOTING_BYTES);
    if (position + length < line->end)
        return length % 2;
    return length > 2 && pairing_cost(line, position + 1, end) < pairing_cost(line, position, end);
}

/* Without a latency, a log's marks were not merged over USB packets. */
static bool starts_with_certain_break(const LtEsbusLine *line, size_t position) {
    return !line->link->latency && lt_esbus_byte(line, position)->mark == LT_MARK_BREAK &&
           (is_address_at(line, position + 1) || position == 0);
}

/* Only a `hopeful` search takes the end of the bytes that are held for a good sign. */
static bool starts_traffic(const LtEsbusLexer *lexer, size_t position, bool hopeful) {
    const LtEsbusLine *line = lexer->line;
    size_t left = line->end - position;
    bool scant = line->link->latency && position > lexer->position + 1 &&
                 (hopeful ? left < CONVINCING_BYTES / 4 && lt_esbus_value(line, position) > LT_ESBUS_ACK
                          : left < CONVINCING_BYTES);
    return !scant && !starts_with_second_byte(line, position) &&
           reads_clean(lexer, position, position + CONVINCING_BYTES, hopeful);
}

/* The rest of a block comes without a pause, and no slower than this many words a byte. */
static size_t longest_fragment_end(const LtEsbusLine *line, size_t start) {
    const double slowest = 1.3;
    size_t end = start + 1;
    for (; end < MIN(line->end, start + LT_ESBUS_MAX_BLOCK - 1) && !lt_esbus_parted(line, end); end++) {
        double taken = lt_esbus_byte_window(line, end)->earliest - lt_esbus_byte_window(line, start)->latest;
        if (line->word && taken > slowest * (double)(line->word * (LtTime)(end - start + 3)))
            break;
    }
    return end;
}

/* A fault may come too soon for the traffic before it to convince. A few lawful bytes are enough in an exact log, or
 * if a pause follows them. */
static bool starts_well(const LtEsbusLexer *lexer, size_t start, size_t end) {
    const LtEsbusLine *line = lexer->line;
    size_t address = start + (lt_esbus_value(line, start) == 0);
    bool exact = !line->link->latency, paused = end < start + 12 && end > address + 1 && end < line->end;
    return (exact || (paused && address > start)) && is_address_at(line, address) &&
           (address > start || !starts_with_second_byte(line, start)) && reads_clean(lexer, start, address + 2, false);
}

size_t lt_esbus_find_join(const LtEsbusLexer *lexer) {
    const LtEsbusLine *line = lexer->line;
    size_t start = lexer->position, end = longest_fragment_end(line, start);
    if (starts_well(lexer, start, end))
        return start;
    for (int hopeful = 0; hopeful < 2; hopeful++)
        for (size_t at = start; at <= end && at < line->end; at++)
            if (starts_with_certain_break(line, at) || starts_traffic(lexer, at, hopeful))
                return at;
    for (size_t at = start; at < end; at++)
        if (lt_esbus_value(line, at) == 0 && is_address_at(line, at + 1))
            return at;
    return end;
}
