/* SPDX-License-Identifier: GPL-2.0-or-later
 * Puts BREAKs back in their place when a driver reports them apart from the data, as cdc-acm does. */
#include "capture/protocols/esbus/search/breaks.h"

#include "capture/protocols/esbus/search/sync.h"

/* A BREAK is reported within a USB packet of its place. */
#define FARTHEST 64
#define LOOKAHEAD 6
/* An address that has been seen this often is no chance pair of bytes. */
#define KNOWN 3

static bool is_flagged(const LtEsbusLine *line, size_t position) {
    return position < line->end && lt_esbus_byte(line, position)->mark == LT_MARK_BREAK;
}

/* Such a driver flags nothing else, so marks beside a BREAK have spilled over from one that is in its place. */
static bool stands_alone(const LtEsbusLine *line, size_t position) {
    return is_flagged(line, position) && position + 1 < line->end &&
           lt_esbus_byte(line, position + 1)->mark != LT_MARK_ERROR;
}

/* Half an address that a BREAK really follows leaves whole addresses after it. */
static bool splits_address(const LtEsbusLexer *lexer, size_t at) {
    const LtEsbusLine *line = lexer->line;
    if (!stands_alone(line, at + 1) || lt_esbus_value(line, at + 2) < 0x80)
        return false;
    size_t run = lt_esbus_address_run(line, at + 2, LOOKAHEAD);
    uint16_t address = lt_esbus_address(lt_esbus_byte(line, at)->value, lt_esbus_byte(line, at + 2)->value);
    uint32_t joined = lt_esbus_member(lexer, address)->seen, following = lt_esbus_times_seen(lexer, at + 2);
    if (following > joined + KNOWN && joined < KNOWN)
        return false;
    return lexer->loose_breaks || (run % 2 && run < LOOKAHEAD) || joined > 4 * following;
}

/* A NUL adds nothing to the sum, so a block with a BREAK in it sums rightly over one byte more. */
static bool clear_block(LtEsbusLexer *lexer, size_t at) {
    LtEsbusLine *line = lexer->line;
    size_t end = lt_esbus_block_end(line, at + 1 + is_flagged(line, at + 1)), inside = 0;
    end += !is_flagged(line, at + 1);
    if (end > line->end || (!lexer->loose_breaks && lt_esbus_block_holds(line, at + 1)))
        return false;
    unsigned sum = 0, flagged = 0;
    for (size_t i = at + 1; i < end; i++) {
        sum += lt_esbus_byte(line, i)->value;
        flagged += lt_esbus_byte(line, i)->mark != LT_MARK_NONE;
        inside = is_flagged(line, i) ? i : inside;
    }
    if ((uint8_t)sum || flagged != 1 || !inside || inside == end - 1)
        return false;
    lt_esbus_line_move(line, inside, end - 1);
    return true;
}

/* A BREAK, and in the same read the ACK that it should have followed. Until a time-out, no controller sends that. */
static bool interrupts_exchange(const LtEsbusLexer *lexer, size_t at) {
    const LtEsbusLine *line = lexer->line;
    if (!lexer->bus.request || !stands_alone(line, at) || lt_esbus_value(line, at + 1) != LT_ESBUS_ACK ||
        lt_esbus_byte(line, at + 1)->starts_read)
        return false;
    return line->link->tap != LT_TAP_MERGED || lexer->bus.request == LT_ESBUS_REQUEST_TRIBUTARY_BLOCK ||
           (line->link->latency <= LT_ESBUS_SLOW_ADAPTER && !lt_esbus_parted(line, at));
}

/* A BREAK belongs just before an address, and an address that finds a tributary selected needs one. */
static void move_loose_break(LtEsbusLexer *lexer, size_t at) {
    LtEsbusLine *line = lexer->line;
    LtEsbusState state = lexer->bus.state;
    int next = lt_esbus_value(line, at + 1);
    if (is_flagged(line, at) && next > 0 && next < 0x80)
        lt_esbus_line_move(line, at, at + 1);
    if (lt_esbus_value(line, at) == LT_ESBUS_GRP && is_flagged(line, at + 1) && at + 2 < line->end) {
        lt_esbus_line_move(line, at + 1, at + 2);
    } else if ((state == LT_ESBUS_STATE_SELECT || state == LT_ESBUS_STATE_GROUP_SELECT) &&
               lt_esbus_value(line, at) >= 0x80) {
        size_t later = at + 1;
        while (later < MIN(line->end, at + FARTHEST) && !is_flagged(line, later))
            later++;
        if (is_flagged(line, later))
            lt_esbus_line_move(line, later, at);
    }
}

bool lt_esbus_place_breaks(LtEsbusLexer *lexer, bool settled) {
    LtEsbusLine *line = lexer->line;
    size_t at = lexer->position;
    if (at + LOOKAHEAD > line->end && !settled)
        return false;
    lexer->loose_breaks |= interrupts_exchange(lexer, at);
    if (lexer->loose_breaks)
        move_loose_break(lexer, at);

    int value = lt_esbus_value(line, at);
    if (value >= 0x80 && splits_address(lexer, at)) {
        lt_esbus_line_move(line, at + 1, at + 2);
        lexer->loose_breaks = true;
    } else if (value == LT_ESBUS_STX) {
        lexer->loose_breaks |= clear_block(lexer, at);
    }
    return true;
}
