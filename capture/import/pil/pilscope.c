/* SPDX-License-Identifier: GPL-2.0-or-later
 * The scope logs of pyILPER, ILPer and ILScope: frames as "TAD 01", "441" or "TAD 01 (441)", with no times.
 * pyILPER writes frames that enter its devices in upper case, and those that leave them in lower case. */
#include "capture/import/format.h"
#include "capture/import/scan.h"
#include "capture/protocols/pil/pil.h"

#include <string.h>

#define MNEMONIC_LENGTH 3
#define FRAME_DIGITS 3
#define NO_FRAME (-1)

/* What the survey finds. */
enum { BOTH_WAYS = 1, STARTS_OUTBOUND = 2, SHOWS_IDY = 4 };

/* The case of a token. A frame in hex may have no letter. */
typedef enum { EITHER, INBOUND, OUTBOUND } Way;

typedef struct {
    int frame;
    Way way;
} Token;

typedef struct {
    char carried[MNEMONIC_LENGTH + 1]; /* a mnemonic at the end of a row, whose argument is on the next */
    int last;
    uint64_t count;
    bool seen[OUTBOUND + 1];
    bool due_outbound, one_way;
} State;

/* Names that only the scopes use. */
static const LtPilMessage own_names[] = {
    {LT_PIL_DAB | LT_PIL_SRQ, 256, "DSR", NULL},
    {LT_PIL_END | LT_PIL_SRQ, 256, "ESR", NULL},
    {LT_PIL_IDY | LT_PIL_SRQ, 256, "ISR", NULL},
    {LT_PIL_NUL, 256, "CMD", NULL},
    {LT_PIL_RFC, 256, "RDY", NULL},
};

static const LtPilMessage *scan_mnemonic(const char *text) {
    for (size_t i = 0; i < MNEMONIC_LENGTH; i++)
        if (!g_ascii_isalpha(text[i]))
            return NULL;
    if (g_ascii_isalnum(text[MNEMONIC_LENGTH]))
        return NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(own_names); i++)
        if (lt_scan_word(text, own_names[i].mnemonic))
            return &own_names[i];
    return lt_pil_message_named(text);
}

/* A whole word of `least` to `most` hex digits. */
static const char *scan_hex(const char *text, size_t least, size_t most, Token *token) {
    size_t length = 0;
    *token = (Token){0, EITHER};
    for (; length < most && g_ascii_isxdigit(text[length]); length++) {
        token->frame = token->frame << 4 | g_ascii_xdigit_value(text[length]);
        if (g_ascii_isalpha(text[length]))
            token->way = g_ascii_isupper(text[length]) ? INBOUND : OUTBOUND;
    }
    return length >= least && !g_ascii_isalnum(text[length]) && token->frame <= LT_PIL_FRAME_MASK ? text + length
                                                                                                  : NULL;
}

static const char *scan_bracketed(const char *text, Token *token) {
    text = *text == '(' ? scan_hex(text + 1, FRAME_DIGITS, FRAME_DIGITS, token) : NULL;
    return text && *text == ')' ? text + 1 : NULL;
}

static const char *scan_token(const char *text, Token *token) {
    const LtPilMessage *message = scan_mnemonic(text);
    if (!message)
        return scan_hex(text, FRAME_DIGITS, FRAME_DIGITS, token);
    *token = (Token){message->code, g_ascii_isupper(*text) ? INBOUND : OUTBOUND};
    text += MNEMONIC_LENGTH;
    Token number;
    if (message->count > 1) {
        /* The scopes write address 31 as any other: "AAD 1F". */
        text = scan_hex(lt_scan_spaces(text), 1, 2, &number);
        if (!text || number.frame >= message->count + message->count % 2)
            return NULL;
        token->frame += number.frame;
    }
    const char *after = scan_bracketed(lt_scan_spaces(text), &number);
    if (after)
        return number.frame == token->frame ? after : NULL;
    return text;
}

static const char *skip_separators(const char *text) {
    return text + strspn(text, " \t,;|");
}

/* Listings that people post have a number before each row: "07 : DAB 49". */
static const char *skip_row_number(const char *row) {
    int64_t number;
    const char *after = lt_scan_number(row, &number);
    after = after ? lt_scan_spaces(after) : row;
    return skip_separators(after != row && *after == ':' ? after + 1 : row);
}

static bool is_banner(const char *row) {
    return (lt_scan_word(row, "Begin log ") || lt_scan_word(row, "End log ")) && strstr(row, " at ");
}

/* "2024-05-06 07:08:09 ** text" */
static const char *tag_text(const char *row) {
    const char *stars = strstr(row, " **");
    size_t stamp = strspn(row, "0123456789-: ");
    return stars && stamp >= strlen("2024-05-06 07:08:09") && row + stamp == stars + 1 ? lt_scan_spaces(stars + 3)
                                                                                       : NULL;
}

/* Where a row's frames end and a remark starts: at a sign of a comment, or at a cell or a wide gap that is followed by
 * words. "XYZ 02" is not words but a mistake, and so is anything before further frames. */
static const char *find_remark(const char *row) {
    const char *at = skip_row_number(row), *cell = NULL, *after;
    for (Token token; (after = scan_token(at, &token)); at = skip_separators(after)) {
        size_t gap = (size_t)(skip_separators(after) - after);
        if (memchr(after, '|', gap) || memchr(after, ';', gap))
            cell = after + gap;
    }
    if (!*at || (scan_mnemonic(at) && !at[MNEMONIC_LENGTH] && at != cell))
        return NULL;
    if (at == cell || (cell && g_ascii_islower(*at)))
        return cell;
    bool mistake = strspn(at, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == MNEMONIC_LENGTH || scan_mnemonic(at) ||
                   lt_scan_hex_length(at) == FRAME_DIGITS || (*at == '(' && lt_scan_hex_length(at + 1) == FRAME_DIGITS);
    bool set_apart = !g_ascii_isalnum(*at) || (at > row + 1 && (at[-2] == ' ' || at[-1] == '\t'));
    return set_apart && !mistake ? at : NULL;
}

/* Two frames in a row, after words that a colon ends, as in "Code: AAU RFC". */
static const char *skip_label(const char *row) {
    Token token;
    const char *colon = strchr(row, ':'), *frames = colon ? lt_scan_spaces(colon + 1) : row;
    const char *second = scan_mnemonic(frames) ? scan_token(frames, &token) : NULL;
    return second && !scan_token(row, &token) && scan_token(skip_separators(second), &token) ? frames : row;
}

/* The frames of a row, without the marks of a quotation, a label or a remark. Free it. */
static char *bare_frames(const char *row) {
    row = skip_label(row + strspn(row, "> \t"));
    const char *remark = find_remark(row);
    return g_strchomp(remark ? g_strndup(row, (size_t)(remark - row)) : g_strdup(row));
}

/* Frames in hex alone are a wire log's too, unless they are spaced as pyILPER spaces them. */
static bool holds_frames(const char *row) {
    bool named = false;
    size_t count = 0;
    Token token;
    for (const char *at = skip_row_number(row); *at; at = skip_separators(at), count++) {
        named |= g_ascii_isalpha(*at);
        if (count && scan_mnemonic(at) && !*lt_scan_spaces(at + MNEMONIC_LENGTH))
            return true;
        at = scan_token(at, &token);
        if (!at)
            return false;
    }
    return named || (count > 1 && strspn(row + FRAME_DIGITS, " ") == 2);
}

/* One word before a remark proves nothing, unless it has an argument. */
static bool recognise(const char *row) {
    if (is_banner(row) || tag_text(row) || holds_frames(row))
        return true;
    g_autofree char *frames = bare_frames(row);
    return strlen(frames) > MNEMONIC_LENGTH + 2 && g_ascii_isupper(*frames) && holds_frames(frames);
}

/* No title starts with two frames. */
static bool damaged(const char *row) {
    Token token;
    const char *after = scan_token(skip_row_number(row), &token);
    return after && scan_token(skip_separators(after), &token);
}

/* Both ways, a frame that enters is followed by one that leaves. IDY may be hidden, but not with a service request. */
static bool is_outbound(State *state, unsigned findings, Token token) {
    bool twice_ready = token.frame == LT_PIL_RFC && state->last == LT_PIL_RFC;
    if (token.way == OUTBOUND || twice_ready)
        state->one_way = false;
    if (token.way != EITHER)
        return token.way == OUTBOUND;
    if (twice_ready)
        return true;
    if (state->due_outbound && token.frame == LT_PIL_RFC && lt_pil_is_command((uint16_t)state->last))
        state->one_way = true;
    if (state->one_way)
        return false;
    return state->due_outbound || (token.frame >= (LT_PIL_IDY | LT_PIL_SRQ) && !(findings & SHOWS_IDY));
}

static void survey(State *state, unsigned *findings, Token token) {
    if (token.frame >= LT_PIL_IDY && !(token.frame & LT_PIL_SRQ))
        *findings |= SHOWS_IDY;
    bool twice_ready = token.frame == LT_PIL_RFC && state->last == LT_PIL_RFC && token.way == EITHER;
    Way way = twice_ready ? OUTBOUND : token.way;
    if (way != EITHER && !state->seen[INBOUND] && !state->seen[OUTBOUND] && (way == OUTBOUND) != state->count % 2)
        *findings |= STARTS_OUTBOUND;
    state->seen[way] = true;
    if (twice_ready || (state->seen[INBOUND] && state->seen[OUTBOUND]))
        *findings |= BOTH_WAYS;
}

static void add_frame(LtLog *log, State *state, Token token) {
    unsigned *findings = lt_log_findings(log);
    if (!state->count) {
        state->last = NO_FRAME;
        state->due_outbound = *findings & STARTS_OUTBOUND;
    }
    if (lt_log_surveying(log))
        survey(state, findings, token);
    bool outbound = *findings & BOTH_WAYS && is_outbound(state, *findings, token);
    if (*findings & BOTH_WAYS && lt_log_surveying(log))
        lt_log_begin(log, LT_LINE_B, LT_NO_TIME);
    lt_log_begin(log, outbound ? LT_LINE_B : LT_LINE_A, LT_NO_TIME);
    lt_log_byte(log, (uint8_t)(token.frame >> 8), LT_MARK_NONE);
    lt_log_byte(log, (uint8_t)token.frame, LT_MARK_NONE);
    state->due_outbound = !outbound;
    state->last = token.frame;
    state->count += token.frame < (LT_PIL_IDY | LT_PIL_SRQ) || *findings & SHOWS_IDY || !state->count;
}

static void add_event(LtLog *log, LtNoticeCode code, const char *text) {
    lt_log_notice(log, code, text);
    lt_log_begin(log, LT_LINE_A, LT_NO_TIME);
}

static bool parse_frames(LtLog *log, State *state, const char *row, GError **error) {
    Token token;
    const char *at = skip_row_number(row), *after = scan_bracketed(at, &token);
    if (after && state->count && token.frame == state->last)
        at = skip_separators(after);
    for (; *at; at = skip_separators(after)) {
        after = scan_token(at, &token);
        if (!after && scan_mnemonic(at) && !at[MNEMONIC_LENGTH]) {
            g_strlcpy(state->carried, at, sizeof state->carried);
            break;
        }
        if (!after)
            return lt_log_fail(error,
                               "%s does not start with a PIL frame; write one as TAD 01, 441 or TAD 01 (441), "
                               "or start the row with # to skip it",
                               lt_log_quote(log, at, -1));
        add_frame(log, state, token);
    }
    return true;
}

/* A heading does not start with a frame, or only with a word that happens to be one, as "get the status" does. */
static bool is_heading(const State *state, const char *row) {
    Token token;
    const char *at = skip_row_number(row), *after = scan_token(at, &token);
    if (*state->carried || scan_bracketed(at, &token) || holds_frames(row) || damaged(row))
        return !*at;
    if (!scan_mnemonic(at))
        return !after || g_ascii_isalpha(*skip_separators(after));
    const char *next = skip_separators(at + MNEMONIC_LENGTH);
    return lt_scan_is_prose(next) && (g_ascii_islower(at[1]) || g_ascii_islower(*next));
}

static bool parse(LtLog *log, void *data, char *row, GError **error) {
    State *state = data;
    if (is_banner(row)) {
        if (state->count && lt_scan_word(row, "Begin")) {
            add_event(log, LT_NOTICE_SKIPPED, "Logging was off before this point, so frames may be missing.");
            state->due_outbound = state->one_way = false;
            state->last = NO_FRAME;
        }
        return true;
    }
    if (tag_text(row)) {
        add_event(log, LT_NOTICE_MARKER, tag_text(row));
        return true;
    }
    g_autofree char *frames = bare_frames(row);
    if (is_heading(state, frames)) {
        lt_log_remark(log, "skipped as a heading or a remark: %s", lt_log_quote(log, row, -1));
        return true;
    }
    if (!g_str_has_suffix(row, frames))
        lt_log_remark(log, "the remark after its frames is skipped");
    g_autofree char *joined = *state->carried ? g_strconcat(state->carried, " ", frames, NULL) : NULL;
    *state->carried = '\0';
    return parse_frames(log, state, joined ? joined : frames, error);
}

static bool finish(LtLog *log, void *data, G_GNUC_UNUSED GError **error) {
    const State *state = data;
    if (*state->carried)
        lt_log_remark(log, "the log ends inside the frame %s, which is left out", state->carried);
    return true;
}

const LtFormat lt_format_pilscope = {
    .name = "pilscope",
    .title = "a pyILPER or ILScope log",
    .state_size = sizeof(State),
    .recognise = recognise,
    .damaged = damaged,
    .parse = parse,
    .finish = finish,
    .nul_is_space = true,
    .frames = true,
    .relayed = true,
};
