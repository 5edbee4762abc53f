/* SPDX-License-Identifier: GPL-2.0-or-later
 * The wire log: "[SECONDS] [A|B] TOKEN... # a comment". */
#include "capture/import/wirelog.h"

#include "capture/core/protocol.h"
#include "capture/import/format.h"
#include "capture/import/scan.h"

#include <string.h>

#define CASE_ROW "#: convert "

typedef struct {
    LtTime time;
    LtLine line;
    bool has_line;
} Head;

/* A spreadsheet puts tabs or semicolons between the words. */
enum { IN_WORD, ROW_END, GAP };
static const uint8_t roles[256] = {[' '] = GAP, ['\t'] = GAP, [';'] = GAP, ['\0'] = ROW_END, ['#'] = ROW_END};

static bool is_gap(char letter) {
    return roles[(uint8_t)letter] == GAP;
}

static bool ends_word(char letter) {
    return roles[(uint8_t)letter] != IN_WORD;
}

static const char *skip_gap(const char *at) {
    while (is_gap(*at))
        at++;
    return at;
}

static inline const char *scan_head(const char *at, Head *head) {
    *head = (Head){LT_NO_TIME, LT_LINE_A, false};
    const char *point = at = skip_gap(at);
    while (lt_scan_is_digit(*point))
        point++;
    LtTime time;
    const char *end = *point == '.' || *point == ',' ? lt_scan_seconds(at, &time) : NULL;
    if (end && ends_word(*end)) {
        head->time = time;
        at = skip_gap(end);
    }
    int letter = *at | ('a' - 'A');
    if ((letter == 'a' || letter == 'b') && ends_word(at[1])) {
        *head = (Head){head->time, letter == 'a' ? LT_LINE_A : LT_LINE_B, true};
        at = skip_gap(at + 1);
    }
    return at;
}

typedef struct {
    unsigned value;
    LtMark mark;
    bool frame;
} Token;

static inline const char *scan_token(const char *at, Token *token) {
    uint8_t byte;
    if (at[0] == '0' && (at[1] == 'x' || at[1] == 'X'))
        at += 2;
    const char *end = lt_scan_byte(at, &byte);
    *token = (Token){byte, LT_MARK_NONE, false};
    if (!end) {
        *token = (Token){0, LT_MARK_BREAK, false};
        end = lt_scan_word(at, "BREAK");
    } else if (*end == '!') {
        token->mark = LT_MARK_ERROR;
        end++;
    } else if (lt_hex_digits[(uint8_t)*end]) {
        *token = (Token){(unsigned)byte << 4 | (lt_hex_digits[(uint8_t)*end++] - 1U), LT_MARK_NONE, true};
    }
    return end && ends_word(*end) && token->value <= LT_WIDE_SYMBOL_MASK ? skip_gap(end) : NULL;
}

/* Whether all the tokens are sound. `distinct` says that one of them is more than a plain byte. */
static bool check_tokens(const char *at, bool *distinct) {
    *distinct = false;
    for (Token token; at && *at && *at != '#'; *distinct |= token.mark != LT_MARK_NONE || token.frame)
        at = scan_token(at, &token);
    return at != NULL;
}

bool lt_wirelog_is_row(const char *row) {
    Head head;
    bool distinct;
    const char *at = scan_head(row, &head);
    /* "10,20 30" is plain hex, and "255,2" is no time either, unless a line follows. */
    bool comma = head.time != LT_NO_TIME && !head.has_line && row[strspn(row, "0123456789")] == ',';
    bool two_bytes = comma && row[2] == ',' && strcspn(row, " \t;#") == strlen("10,20");
    return !two_bytes && !(comma && !*at) && check_tokens(at, &distinct);
}

static bool recognise(const char *row) {
    Head head;
    bool distinct;
    const char *at = scan_head(row, &head);
    if (head.has_line && head.time != LT_NO_TIME)
        return true;
    if (head.has_line || (head.time != LT_NO_TIME && row[strspn(row, "0123456789")] == '.'))
        return !lt_scan_is_prose(row);
    return lt_wirelog_is_row(row) && check_tokens(at, &distinct) && (distinct || head.time != LT_NO_TIME);
}

/* A row that names its line is a wire log's even with a mistake in it. */
static bool doubts(const char *row) {
    Head head;
    scan_head(row, &head);
    if (head.has_line)
        return head.time == LT_NO_TIME && lt_scan_is_prose(row);
    return !lt_wirelog_is_row(row);
}

static bool set_option(LtLink *link, const char *name, const char *value, GError **error) {
    int64_t number = 0;
    const char *end = NULL;
    if (strcmp(name, "--framing") == 0)
        return lt_serial_parse_framing(&link->serial, value, error);
    if (strcmp(name, "--baud") == 0) {
        end = lt_scan_number(value, &number);
        link->serial.baud = (uint32_t)number;
        return (end && !*end && number <= UINT32_MAX) || lt_log_fail(error, "--baud needs a whole number");
    }
    if (strcmp(name, "--latency") == 0) {
        end = lt_scan_seconds(value, &number);
        link->latency = number / (LT_SECOND / LT_MILLISECOND);
        return (end && !*end && number >= 0 && link->latency <= LT_LONGEST_LATENCY) ||
               lt_log_fail(error, "--latency needs a number of milliseconds, up to %d",
                           (int)(LT_LONGEST_LATENCY / LT_MILLISECOND));
    }
    return true;
}

/* In lower case. "--baud=9600" is two. */
static char **split_words(const char *text) {
    g_autoptr(GString) plain = g_string_new(NULL);
    for (const char *at = text; *at; at++) {
        if (g_ascii_isgraph(*at) && *at != '=')
            g_string_append_c(plain, g_ascii_tolower(*at));
        else if (plain->len && plain->str[plain->len - 1] != ' ')
            g_string_append_c(plain, ' ');
    }
    return g_strsplit(plain->str, " ", -1);
}

/* Reads the options of convert that describe a link, and passes over others. */
static bool parse_link(LtLog *log, const char *text, bool binding, GError **error) {
    g_auto(GStrv) words = split_words(text);
    LtLink link = lt_protocol_default_link(LT_PROTOCOL_RAW);
    for (char **word = words; *word; word++) {
        if (strcmp(*word, "--protocol") != 0 || !word[1])
            continue;
        const LtProtocol *protocol = lt_protocol_find(word[1], error);
        if (!protocol)
            return false;
        link = lt_protocol_default_link(protocol->id);
    }
    link.tap = g_strv_contains((const char *const *)words, "--merged") ? LT_TAP_MERGED : LT_TAP_ONE_SIDE;
    link.relayed = g_strv_contains((const char *const *)words, "--relay");
    for (char **word = words; *word; word++)
        if (!set_option(&link, *word, word[1] ? word[1] : "", error))
            return false;
    return lt_log_describe(log, &link, binding, error);
}

static void parse_notice(LtLog *log, const char *text) {
    for (LtNoticeCode code = 0; code < LT_NOTICE_COUNT; code++) {
        const char *start = lt_scan_word(lt_scan_word(text, lt_wirelog_notice_name(code)), " \"");
        const char *end = start ? strrchr(start, '"') : NULL;
        if (!end)
            continue;
        size_t length = (size_t)(end - start), backslashes = 0;
        while (backslashes < length && start[length - 1 - backslashes] == '\\')
            backslashes++;
        g_autofree char *escaped = g_strndup(start, length - backslashes % 2);
        g_autofree char *plain = g_strcompress(escaped);
        lt_log_notice(log, code, plain);
        return;
    }
    lt_log_remark(log, "taken as a plain comment: %s", lt_log_quote(log, text, -1));
}

static bool parse_comment(LtLog *log, const char *comment, GError **error) {
    const char *options = lt_scan_word(comment, CASE_ROW);
    if (options)
        return lt_log_options(log)->protocol_chosen || parse_link(log, options, false, error);
    const char *directive = lt_scan_word(comment, LT_WIRELOG_DIRECTIVE " ");
    options = lt_scan_word(directive, "link ");
    if (options)
        return parse_link(log, options, true, error);
    if (directive)
        parse_notice(log, directive);
    return true;
}

/* Returns the comment that is left after a measure, if it starts with one. */
static const char *scan_measure(const char *comment, LtMeasure *measure) {
    static const struct {
        const char *word;
        LtMeasure flag;
    } flags[] = {{LT_WIRELOG_CROWDED, LT_MEASURE_CROWDS_BREAK}, {LT_WIRELOG_NINTH, LT_MEASURE_NINTH_BIT}};
    int64_t number;
    const char *length = lt_scan_word(comment, LT_WIRELOG_LENGTH);
    const char *end = lt_scan_number(length ? length : lt_scan_word(comment, LT_WIRELOG_RATE), &number);
    if (!end || number > (length ? UINT32_MAX : LT_MEASURE_RATE))
        return comment;
    *measure = (LtMeasure)number;
    for (size_t i = 0; !length && i < G_N_ELEMENTS(flags); i++) {
        const char *after = lt_scan_word(end, flags[i].word);
        *measure |= after ? flags[i].flag : 0;
        end = after ? after : end;
    }
    return lt_scan_spaces(end);
}

static bool refuse_token(LtLog *log, const char *at, GError **error) {
    const char *quoted = lt_log_quote(log, at, (gssize)strcspn(at, " \t;#"));
    if (at[strspn(at, "+-0123456789")] == '.')
        return lt_log_fail(error, "%s is not a time here; start the row with one time, in seconds from 1970 to 2105",
                           quoted);
    if (lt_log_surveying(log) && lt_scan_hex_length(at) == 3 && ends_word(at[3]))
        return lt_log_fail(error, "%s is not a byte or a frame; write two hex digits, or three from 000 to 7FF",
                           quoted);
    if (lt_protocol_has(lt_log_link(log)->protocol, LT_WIDE_SYMBOLS))
        return lt_log_fail(error, "%s is not a frame; write three hex digits, from 000 to 7FF", quoted);
    return lt_log_fail(error,
                       "%s is not a byte; write [SECONDS] [A|B] and then tokens such as 8F, 8F! or BREAK, "
                       "with a decimal point in SECONDS",
                       quoted);
}

/* Which tokens are right is known only once the survey has found the protocol. */
static bool check_width(LtLog *log, const char *at, const Token *token, GError **error) {
    const LtLink *link = lt_log_link(log);
    if (token->frame == (lt_protocol_has(link->protocol, LT_WIDE_SYMBOLS)) || lt_log_surveying(log))
        return true;
    if (!token->frame)
        return lt_log_exported(log) || refuse_token(log, at, error);
    return link->protocol == LT_PROTOCOL_AUTO || lt_log_exported(log) ||
           lt_log_fail(error, "%s is not a byte; write two hex digits, or use --protocol %s for frames",
                       lt_log_quote(log, at, (gssize)strcspn(at, " \t;#")), lt_protocol_with(LT_WIDE_SYMBOLS)->name);
}

static bool parse(LtLog *log, G_GNUC_UNUSED void *state, char *row, GError **error) {
    const char *comment = strchr(row, '#');
    LtMeasure measure = 0;
    if (comment && !parse_comment(log, scan_measure(comment, &measure), error))
        return false;
    if (comment == row)
        return true;
    Head head;
    const char *at = scan_head(row, &head);
    bool frames = lt_protocol_has(lt_log_link(log)->protocol, LT_WIDE_SYMBOLS);
    lt_log_begin(log, head.line, head.time);
    lt_log_measure(log, measure);
    while (*at && *at != '#') {
        Token token;
        const char *next = scan_token(at, &token);
        if (!next)
            return refuse_token(log, at, error);
        if (token.frame != frames && !check_width(log, at, &token, error))
            return false;
        if (token.frame)
            lt_log_byte(log, (uint8_t)(token.value >> 8), LT_MARK_NONE);
        lt_log_byte(log, (uint8_t)token.value, token.mark);
        at = next;
    }
    return true;
}

const LtFormat lt_format_wirelog = {
    .name = "wirelog",
    .title = "a wire log",
    .recognise = recognise,
    .doubts = doubts,
    .parse = parse,
    .bare = true,
    .comments = true,
    .any_protocol = true,
};
