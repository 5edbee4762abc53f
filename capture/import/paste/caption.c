/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds times and directions among the words of a row. */
#include "capture/import/paste/caption.h"

#include "capture/import/scan.h"

#include <string.h>

#define LONGEST_STAMP 48
#define LONGEST_CAPTION 1024 /* that is looked through for a direction */
#define LONGEST_WORD 16
#define EPOCH_DIGITS 10

/* Colons and commas part bytes too, so "10:02:02:00" is no time, and "09:15:02,1006" has no fraction. */
static const char *scan_time_of_day(const char *at, LtStamp *stamp) {
    char copy[LONGEST_STAMP] = {0};
    memcpy(copy, at, strnlen(at, sizeof copy - 1));
    char *colon = strchr(copy, ':'), *second = colon ? strchr(colon + 1, ':') : NULL;
    if (!second || second != colon + 3 || lt_scan_hex_length(second + 1) != 2)
        return NULL;
    char *mark = second + 3;
    size_t digits = *mark ? lt_scan_hex_length(mark + 1) : 0;
    if (*mark == ':' && digits == 2)
        return NULL;
    if (*mark == ':' || *mark == ',')
        *mark = (digits == 3 || digits == 6) && strspn(mark + 1, "0123456789") == digits ? '.' : '\0';
    char *half = strstr(copy, "M,");
    if (half)
        half[1] = '\0';
    const char *end = lt_calendar_scan(copy, stamp);
    /* With two digits for the year, nothing tells which number it is. */
    if (!stamp->year_first && stamp->date[2] < 100)
        stamp->separator = '\0';
    return end ? at + (end - copy) : NULL;
}

/* Seconds with a fraction that open the row, as in "[  12.345]". */
static const char *scan_seconds(const char *at, LtTime *time) {
    const char *point = at + strspn(at, "0123456789");
    bool comma = *point == ',' && !strchr(point + 1, ',');
    const char *end = (*point == '.' || comma) && lt_scan_is_digit(point[1]) ? lt_scan_seconds(at, time) : NULL;
    return end && *end && strchr(comma ? " \t;" : " \t,;:])s", *end) ? end : NULL;
}

/* The value of a member such as "ts" or "timestamp": seconds, or a thousandth or less of them, since 1970. */
static const char *scan_epoch(const char *row, const char *at, LtTime *time) {
    const char *key = at;
    while (key > row && strchr("\":= ", key[-1]))
        key--;
    bool keyed = false;
    for (const char *const *name = (const char *const[]){"ts", "time", "stamp", NULL}; *name; name++)
        keyed |= (size_t)(key - row) >= strlen(*name) && lt_scan_word(key - strlen(*name), *name);
    size_t digits = strspn(at, "0123456789");
    if (!keyed || *at != '1' || digits < EPOCH_DIGITS || digits % 3 != 1 || lt_scan_hex_length(at) != digits)
        return NULL;
    if (digits == EPOCH_DIGITS)
        return at[digits] == '.' ? lt_scan_seconds(at, time) : NULL;
    g_autofree char *seconds = g_strdup_printf("%.10s.%.9s", at, at + EPOCH_DIGITS);
    return lt_scan_seconds(seconds, time) ? at + digits : NULL;
}

LtRowTime lt_caption_time(const char *row) {
    LtRowTime time = {0};
    const char *first = row + strspn(row, "[(+\" ");
    for (const char *at = row; *at; at++) {
        if (!lt_scan_is_digit(*at) || (at > row && g_ascii_isxdigit(at[-1])) ||
            (at > row + 1 && at[-1] == ':' && g_ascii_isxdigit(at[-2])))
            continue;
        time.end = scan_time_of_day(at, &time.stamp);
        time.of_day = time.end != NULL;
        if (!time.end)
            time.end = at == first ? scan_seconds(at, &time.seconds) : scan_epoch(row, at, &time.seconds);
        if (time.end) {
            time.start = at;
            break;
        }
    }
    return time;
}

LtTime lt_caption_resolve(const LtRowTime *label, LtCalendar *calendar, LtLog *log) {
    LtTime time = label->seconds;
    if (!label->of_day)
        return time;
    if (!label->stamp.decimals)
        lt_log_coarse(log, LT_SECOND);
    return lt_calendar_resolve(calendar, log, &label->stamp, &time, NULL) ? time : LT_NO_TIME;
}

/* Of several signs of a direction, the surest counts, and of those the last. */
typedef enum { NO_SIGN, ALONE, HINT, ARROW, VERB } Sign;

static const struct {
    Sign sign;
    const char *words[LT_LINE_COUNT];
} signs[] = {
    {VERB,
     {" tx txd send sends sending sent snd sendto transmit transmitted transmitting xmit outgoing outbound peer0 ",
      " rx rxd recv rcv rcvd recvd recvfrom receive receives received receiving recieved incoming inbound peer1 "}},
    {HINT,
     {" write writes writing written wrote out request req ",
      " read reads reading got response resp reply replied replies answer answered answers returned returns "}},
    /* These count only as the last word. ser2net's trace has the last two of each, with "term" for its serial port. */
    {ALONE, {" to a w s tcp net ", " from b r in term dev "}},
};

static bool is_listed(const char *list, const char *word, size_t length) {
    char spaced[LONGEST_WORD + 3] = " ";
    if (!length || length > LONGEST_WORD)
        return false;
    for (size_t i = 0; i < length; i++)
        spaced[i + 1] = g_ascii_tolower(word[i]);
    spaced[length + 1] = ' ';
    return strstr(list, spaced) != NULL;
}

/* A capital starts a word in "onDataReceived". */
static size_t word_length(const char *word, const char *end) {
    const char *at = word + 1;
    while (at < end && g_ascii_isalpha(*at) && !(g_ascii_isupper(*at) && g_ascii_islower(at[-1])))
        at++;
    return (size_t)(at - word) + (at < end && lt_scan_word(word, "peer") == at && lt_scan_is_digit(*at));
}

static Sign word_sign(const char *word, size_t length, const char *start, const char *end, LtLine *line) {
    bool quoted = word > start && word[-1] == '"' && word[length] == '"' && length > 1;
    bool inside = lt_scan_is_digit(word[length]) || (word > start && lt_scan_is_digit(word[-1])) ||
                  (length == 1 && g_ascii_islower(*word));
    for (size_t i = 0; i < G_N_ELEMENTS(signs); i++) {
        if (signs[i].sign == ALONE && !quoted && (inside || lt_caption_has_words(word + length, end)))
            break;
        for (*line = LT_LINE_A; *line < LT_LINE_COUNT; (*line)++)
            if (is_listed(signs[i].words[*line], word, length))
                return signs[i].sign;
    }
    return NO_SIGN;
}

/* The brackets of "<info>" and "<Buffer" are no arrows. */
static Sign arrow_sign(const char *arrow, size_t length, const char *start, const char *end, LtLine *line) {
    bool left = memchr(arrow, '<', length), right = memchr(arrow, '>', length);
    bool opens = left && arrow + 1 < end && g_ascii_isalnum(arrow[1]);
    bool closes = right && memchr(start, '<', (size_t)(arrow - start));
    *line = left ? LT_LINE_B : LT_LINE_A;
    return left == right || (length == 1 && (opens || closes)) ? NO_SIGN : ARROW;
}

bool lt_caption_direction(const char *start, const char *end, LtLine *line) {
    Sign best = NO_SIGN;
    bool after_device = false;
    start = end - MIN(end - start, LONGEST_CAPTION);
    for (const char *at = start; at < end;) {
        LtLine found = LT_LINE_A;
        Sign sign = NO_SIGN;
        size_t length = MIN(strspn(at, "<>-="), (size_t)(end - at));
        if (length) {
            sign = arrow_sign(at, length, start, end, &found);
        } else if (g_str_has_prefix(at, "\u2192") || g_str_has_prefix(at, "\u2190")) {
            sign = ARROW;
            found = g_str_has_prefix(at, "\u2190") ? LT_LINE_B : LT_LINE_A;
        } else if (g_ascii_isalpha(*at)) {
            length = word_length(at, end);
            sign = word_sign(at, length, start, end, &found);
            after_device = is_listed(" router matrix device server slave switcher deck ", at, length);
        }
        at += MAX(length, 1);
        /* "Router -> PC" names the sender, where "Router: >>" names the log. */
        if (sign == ARROW && after_device && lt_caption_has_words(at, end))
            found = lt_other_line(found);
        if (sign != NO_SIGN && sign >= best) {
            best = sign;
            *line = found;
        }
        after_device &= at >= end || *at != ':';
    }
    return best != NO_SIGN;
}

/* The length of the letters and digits at `at`. `number` says that they are one, such as 12, 00a0 or 0x10. */
static size_t token_length(const char *at, const char *end, bool *number) {
    size_t length = 0, prefix = lt_scan_word(at, "0x") ? 2 : 0;
    bool digit = false;
    for (; at + length < end && g_ascii_isalnum(at[length]); length++)
        digit |= lt_scan_is_digit(at[length]);
    *number = digit && prefix + lt_scan_hex_length(at + prefix) >= length;
    return length;
}

bool lt_caption_has_words(const char *start, const char *end) {
    for (const char *at = start; at < end;) {
        bool number;
        size_t length = token_length(at, end, &number);
        if (length && !number)
            return true;
        at += MAX(length, 1);
    }
    return false;
}

void lt_caption_append_pattern(GString *pattern, const char *start, const char *end, bool either_way) {
    for (const char *at = start; at < end;) {
        bool number;
        size_t length = token_length(at, end, &number);
        const char *next = at + MAX(length, 1);
        LtLine line;
        if (either_way && (strchr("<>-=", *at) || lt_caption_direction(at, next, &line)) && !number)
            at = next;
        if (number)
            g_string_append_c(pattern, '#');
        for (; !number && at < next; at++)
            if (!lt_scan_is_digit(*at) && !g_ascii_isspace(*at))
                g_string_append_c(pattern, *at);
        at = next;
    }
}
