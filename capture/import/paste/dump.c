/* SPDX-License-Identifier: GPL-2.0-or-later
 * Hex dumps with offsets, as xxd, hexdump -C, od -tx1, tcpdump and Wireshark write them. The rows of one dump are held
 * until it ends, since only then is it known whether they are a network packet, and whether its words are swapped. */
#include "capture/import/block.h"
#include "capture/import/paste/caption.h"
#include "capture/import/paste/evidence.h"
#include "capture/import/paste/headers.h"
#include "capture/import/scan.h"

#include <string.h>

#define MIN_OFFSET_DIGITS 4
#define MAX_OFFSET_DIGITS 10
#define WIRESHARK_OFFSET_DIGITS 4
#define MOST_HELD (1 << 17) /* bytes, which is more than any packet */
#define FOUND_FOLLOW LT_FIRST_FINDING
#define WIDEST_WORD 16 /* bytes */

typedef enum { ORDER_UNKNOWN, AS_WRITTEN, SWAPPED } Order;

typedef struct {
    int64_t start, count; /* the first row's offset, and the bytes since */
    bool started;
} Count;

typedef struct {
    Count counts[LT_LINE_COUNT]; /* Follow TCP Stream counts each direction by itself */
    LtLine line;
    LtTime time;
    LtCalendar calendar;
    bool indents[2]; /* there are rows without indentation, and with it */
    Order order;
    GByteArray *held, *swapped; /* the second has the bytes of each word in reverse */
    GArray *lengths;            /* of the held rows */
    int64_t held_from;          /* Wireshark's offset of the first, or 0 */
    size_t word;                /* the widest, in bytes */
} Dump;

static void start(G_GNUC_UNUSED LtLog *log, void *state, G_GNUC_UNUSED LtInput *input) {
    *(Dump *)state = (Dump){.time = LT_NO_TIME,
                            .held = g_byte_array_new(),
                            .swapped = g_byte_array_new(),
                            .lengths = g_array_new(FALSE, FALSE, sizeof(size_t))};
}

static void clear(void *state) {
    Dump *dump = state;
    g_byte_array_unref(dump->held);
    g_byte_array_unref(dump->swapped);
    g_array_unref(dump->lengths);
}

/* Without the marks of a quotation, and tcpdump's 0x. */
static const char *unmarked(const char *row) {
    row += strspn(row, "> \t");
    return lt_scan_word(row, "0x") && row[2 + lt_scan_hex_length(row + 2)] == ':' ? row + 2 : row;
}

/* Returns the text after the offset. */
static const char *scan_offset(const char *row) {
    size_t digits = lt_scan_hex_length(row);
    const char *end = row + digits + (row[digits] == ':');
    bool fits = digits >= MIN_OFFSET_DIGITS && digits <= MAX_OFFSET_DIGITS && (!*end || g_ascii_isspace(*end));
    return fits ? lt_scan_spaces(end) : NULL;
}

/* The row with the bytes of each of its words in reverse. */
static char *swap_words(const char *hex) {
    char *row = g_strdup(hex);
    size_t width = lt_scan_hex_length(hex), digits;
    for (char *at = row; (digits = lt_scan_hex_length(at)) && digits % 2 == 0 && digits <= width;) {
        for (size_t i = 0; i < digits; i++)
            at[i] = hex[(size_t)(at - row) + digits - 2 - i + 2 * (i % 2)];
        size_t gap = strspn(at + digits, " \t");
        at += digits + gap;
        /* A last word that is short stands at the right of its column. */
        if (digits < width || (gap > 1 && gap - 1 + lt_scan_hex_length(at) != width))
            break;
    }
    return row;
}

static size_t count_either_way(const char *hex) {
    size_t count = lt_hex_row_shown(hex);
    g_autofree char *swapped = !count && lt_scan_hex_length(hex) > 2 ? swap_words(hex) : NULL;
    count = swapped ? lt_hex_row_shown(swapped) : count;
    count = count ? count : lt_hex_row_count(hex);
    return count ? count : lt_hex_row_remainder(hex);
}

/* An offset is set apart from the bytes by a colon, or by being wider than their groups and round. */
static bool is_dump_row(const char *row) {
    const char *hex = scan_offset(row);
    if (!hex || !count_either_way(hex))
        return false;
    size_t digits = lt_scan_hex_length(row), group = lt_scan_hex_length(hex);
    bool set_apart = strspn(row, "0") == digits || (row[digits - 1] == '0' && hex > row + digits + 1);
    return row[digits] == ':' || (set_apart && group < digits && (group == 2 || digits % 2));
}

/* A copy that starts inside a row has no offset there. */
static size_t count_without_offset(const char *row) {
    return lt_scan_hex_length(row) != 2 ? 0 : lt_hex_row_shown(row) ? lt_hex_row_shown(row) : lt_hex_row_remainder(row);
}

static bool recognise(const char *row) {
    return is_dump_row(unmarked(row));
}

/* Even a title may give the direction of what follows. */
static bool is_any_row(G_GNUC_UNUSED const char *row) {
    return true;
}

static bool doubts(const char *row) {
    return !scan_offset(unmarked(row)) && !count_without_offset(unmarked(row));
}

static bool follows_on(const Count *count, const char *row) {
    static const guint bases[] = {16, 8, 10};
    for (size_t i = 0; i < G_N_ELEMENTS(bases); i++)
        if (g_ascii_strtoll(row, NULL, bases[i]) == count->start + count->count)
            return count->started;
    return false;
}

static LtEvidence weigh(const LtLog *log, const GByteArray *bytes, size_t from) {
    return lt_evidence_weigh(lt_evidence_protocol(lt_log_options(log)), bytes->data + from, bytes->len - from);
}

/* xxd -e looks like xxd -g4. If the text beside the words has not told them apart, the protocol may. */
static bool settle_order(LtLog *log, Dump *dump, GError **error) {
    if (dump->word > 1 && dump->order == ORDER_UNKNOWN) {
        LtEvidence written = weigh(log, dump->held, 0), swapped = weigh(log, dump->swapped, 0);
        if (lt_evidence_convinces(&swapped) && swapped.bits > written.bits)
            dump->order = SWAPPED;
        else if (lt_evidence_convinces(&written))
            dump->order = AS_WRITTEN;
        else if (dump->word > 2)
            return lt_log_fail(error,
                               "the bytes of each word may be swapped, as by xxd -e; make the dump with plain xxd");
    }
    if (dump->order == SWAPPED) {
        lt_log_remark(log, "the dump that ends here swaps the bytes of each word, so they are put back in order");
        memcpy(dump->held->data, dump->swapped->data, dump->held->len);
    }
    return true;
}

/* A copy from Wireshark may start among the headers. These are the usual sizes of all of them, for UDP and for TCP. */
static size_t rest_of_headers(LtLog *log, const Dump *dump) {
    static const int64_t sizes[] = {42, 44, 54, 56, 66, 68};
    LtEvidence all = weigh(log, dump->held, 0);
    for (size_t i = 0; dump->held_from && !lt_evidence_whole(&all) && i < G_N_ELEMENTS(sizes); i++) {
        int64_t skip = sizes[i] - dump->held_from;
        LtEvidence rest = skip > 0 && skip < dump->held->len ? weigh(log, dump->held, (size_t)skip) : all;
        if (lt_evidence_whole(&rest)) {
            lt_log_remark(log, "the dump that ends here starts among a packet's headers, which are left out");
            return (size_t)skip;
        }
    }
    return 0;
}

static void add_held(LtLog *log, const Dump *dump) {
    LtHeaders part;
    if (lt_headers_leave_out(log, dump->held, &part)) {
        lt_headers_add(log, dump->held->data, &part, dump->time);
        return;
    }
    size_t skip = rest_of_headers(log, dump), end = 0;
    for (guint i = 0; i < dump->lengths->len; i++) {
        part = (LtHeaders){MAX(end, skip), .line = dump->line};
        part.end = end += g_array_index(dump->lengths, size_t, i);
        lt_headers_add(log, dump->held->data, &part, dump->time);
    }
}

static bool release(LtLog *log, void *state, GError **error) {
    Dump *dump = state;
    bool settled = !dump->held->len || settle_order(log, dump, error);
    if (settled && dump->held->len)
        add_held(log, dump);
    g_byte_array_set_size(dump->held, 0);
    g_byte_array_set_size(dump->swapped, 0);
    g_array_set_size(dump->lengths, 0);
    dump->held_from = 0;
    return settled || !error;
}

static void append_bytes(GByteArray *bytes, const char *hex, size_t count) {
    for (uint8_t value; count--; g_byte_array_append(bytes, &value, 1))
        hex = lt_scan_byte(lt_scan_spaces(hex), &value);
}

static void hold(Dump *dump, const char *hex, size_t count) {
    size_t word = lt_scan_hex_length(hex) / 2;
    g_autofree char *swapped = word > 1 && word <= WIDEST_WORD ? swap_words(hex) : NULL;
    if (swapped && !lt_hex_row_shown(hex) != !lt_hex_row_shown(swapped))
        dump->order = lt_hex_row_shown(hex) ? AS_WRITTEN : SWAPPED;
    dump->word = MAX(dump->word, swapped ? word : 1);
    append_bytes(dump->held, hex, count);
    append_bytes(dump->swapped, swapped ? swapped : hex, count);
    g_array_append_val(dump->lengths, count);
}

/* Text between dumps may say which way the next one went, and when. */
static bool parse_heading(LtLog *log, Dump *dump, const char *row, GError **error) {
    if (!release(log, dump, error))
        return false;
    LtRowTime time = lt_caption_time(row);
    if ((lt_caption_direction(row, row + strlen(row), &dump->line) || time.start == row) && time.start)
        dump->time = lt_caption_resolve(&time, &dump->calendar, log);
    lt_log_remark(log, "skipped, since it is no row of a dump: %s", lt_log_quote(log, row, -1));
    return true;
}

/* Follow TCP Stream has offsets of eight digits, and indents what the server sent. */
static LtLine find_line(LtLog *log, Dump *dump, const char *row) {
    if (lt_scan_hex_length(row) != strlen("00000000"))
        return dump->line;
    dump->indents[lt_log_indented(log)] = true;
    if (dump->indents[false] && dump->indents[true] && !(*lt_log_findings(log) & FOUND_FOLLOW)) {
        *lt_log_findings(log) |= FOUND_FOLLOW;
        dump->counts[LT_LINE_A].started &= lt_log_indented(log);
        lt_log_begin(log, LT_LINE_B, dump->time);
    }
    if (!(*lt_log_findings(log) & FOUND_FOLLOW))
        return dump->line;
    return lt_log_indented(log) ? LT_LINE_B : LT_LINE_A;
}

static bool parse_bytes(LtLog *log, Dump *dump, const char *row, const char *hex, GError **error) {
    size_t count = count_either_way(hex), digits = lt_scan_hex_length(row);
    if (*hex && !count)
        return lt_log_fail(error,
                           "%s is not an offset and bytes; correct it, or use --format hex if there are no offsets",
                           lt_log_quote(log, row, -1));
    if (lt_scan_hex_length(hex) > 2 && row[digits] != ':')
        return lt_log_fail(error, "the bytes of each word may be swapped; make the dump with hexdump -Cv or xxd");
    int64_t offset = g_ascii_strtoll(row, NULL, 16);
    bool cut = count && !lt_hex_row_count(hex) && lt_scan_hex_length(hex) == 2;
    LtLine line = find_line(log, dump, row);
    Count *so_far = &dump->counts[line];
    bool afresh = !so_far->started || offset == 0 || (!follows_on(so_far, row) && !dump->held->len) ||
                  (digits == WIRESHARK_OFFSET_DIGITS && offset <= so_far->start && !follows_on(so_far, row));
    if (!afresh && !follows_on(so_far, row))
        return lt_log_fail(error,
                           "its offset does not follow on from the row above; restore the rows that are missing, "
                           "or for Follow TCP Stream, the indentation of the server's rows");
    if ((afresh || line != dump->line || dump->held->len > MOST_HELD) && !release(log, dump, error))
        return false;
    dump->line = line;
    if (afresh) {
        *so_far = (Count){offset, 0, true};
        dump->held_from = digits == WIRESHARK_OFFSET_DIGITS && !cut ? offset : 0;
    }
    hold(dump, hex, count);
    so_far->count += (int64_t)count;
    so_far->started = !cut;
    return true;
}

static bool parse(LtLog *log, void *state, char *text, GError **error) {
    Dump *dump = state;
    const char *row = unmarked(text), *hex = scan_offset(row);
    if (strcmp(row, "*") == 0)
        return lt_log_fail(error, "the * stands for rows that were left out; make the dump with -v");
    if (hex && (count_either_way(hex) || !lt_scan_is_prose(row)))
        return parse_bytes(log, dump, row, hex, error);
    size_t count = count_without_offset(row);
    if (!count && lt_hex_row_count(row) > 1)
        count = lt_hex_row_count(row);
    if (!count)
        return !*row || parse_heading(log, dump, row, error);
    if (!release(log, dump, error))
        return false;
    lt_log_remark(log, "it has no offset, and is taken as the start of a dump");
    hold(dump, row, count);
    dump->counts[dump->line].started = false;
    return true;
}

const LtFormat lt_format_dump = {
    .name = "dump",
    .title = "a hex dump",
    .state_size = sizeof(Dump),
    .recognise = recognise,
    .damaged = is_any_row,
    .doubts = doubts,
    .start = start,
    .parse = parse,
    .finish = release,
    .clear = clear,
};
