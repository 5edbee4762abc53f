/* SPDX-License-Identifier: GPL-2.0-or-later
 * Learns the patterns of a log's rows, and ranks the readings of each row. */
#include "capture/import/paste/finder.h"

#include "capture/import/paste/headers.h"
#include "capture/import/scan.h"
#include "capture/import/text.h"

#include <string.h>

#define MOST_PATTERNS 4096
#define LONGEST_PATTERN 256 /* characters before the bytes */
#define NO_SPELLING G_MAXUINT

typedef struct {
    GByteArray *bytes; /* of its rows, one after another */
    LtEvidence evidence;
    char *either_way; /* its key with no direction */
} Pattern;

struct LtPasteFinder {
    const LtProtocol *protocol;
    LtRadix radix;
    GHashTable *patterns;
    GHashTable *either_way; /* of the patterns that convince */
    GString *key;
    GArray *readings;
    bool arrows;             /* some row starts with <, so > is a direction and no quotation */
    unsigned spelling_above; /* of the traffic in the row above */
    LtFound found;
};

typedef struct {
    const LtRowReading *reading;
    LtEvidence own, pattern;
    bool convincing, taken;
    size_t index;
} Candidate;

static void pattern_free(void *data) {
    Pattern *pattern = data;
    g_byte_array_unref(pattern->bytes);
    g_free(pattern->either_way);
    g_free(pattern);
}

static void read_row(LtPasteFinder *self, const char *row) {
    row += self->arrows ? 0 : strspn(row, "> \t");
    g_ptr_array_set_size(self->found.traffic, 0);
    g_array_set_size(self->readings, 0);
    self->found = (LtFound){row, lt_caption_time(row), self->found.traffic};
    if (g_str_has_prefix(row, "# "))
        return;
    lt_readings_add_numbers(self->readings, row, &self->found.time, self->radix);
    lt_readings_add_strings(self->readings, row, &self->found.time);
}

/* Text with no escapes, and a loose reading, are traffic only where a row is all messages. */
static bool has_pattern(const LtRowReading *reading) {
    return reading->spelling != LT_SPELT_AS_TEXT && !reading->loose;
}

static const char *label_start(const LtPasteFinder *self, const LtRowReading *reading) {
    return reading->start - MIN(reading->start - self->found.row, LONGEST_PATTERN);
}

static const char *pattern_key(LtPasteFinder *self, const LtRowReading *reading, bool either_way) {
    g_string_assign(self->key, "");
    g_string_append_c(self->key, (char)('A' + reading->spelling));
    lt_caption_append_pattern(self->key, label_start(self, reading), reading->start, either_way);
    return self->key->str;
}

static bool ends_row(const LtRowReading *reading) {
    return !*lt_reading_rest(reading);
}

/* Whether the row holds nothing else, but for an offset and brackets. */
static bool stands_alone(const LtPasteFinder *self, const LtRowReading *reading) {
    const char *start = self->found.time.end && self->found.time.end <= reading->start ? self->found.time.end
                                                                                       : label_start(self, reading);
    return ends_row(reading) &&
           (!lt_caption_has_words(start, reading->start) || (*start == 'b' && reading->start == start + 2));
}

static bool is_directed(const LtPasteFinder *self, const LtRowReading *reading) {
    LtLine line;
    return lt_caption_direction(label_start(self, reading), reading->start, &line);
}

/* Adds the row's readings to their patterns. A row of nothing but bytes also goes on from the longest reading above. */
static void learn_row(LtPasteFinder *self, Pattern **above, unsigned *spelling_above) {
    Pattern *longest = NULL;
    unsigned spelling = NO_SPELLING, length = LT_EVIDENT_LIST - 1;
    for (guint i = 0; i < self->readings->len; i++) {
        const LtRowReading *reading = &g_array_index(self->readings, LtRowReading, i);
        if (!has_pattern(reading))
            continue;
        Pattern *pattern = g_hash_table_lookup(self->patterns, pattern_key(self, reading, false));
        if (reading->spelling == *spelling_above && stands_alone(self, reading) && !self->found.time.start)
            pattern = *above;
        if (!pattern && g_hash_table_size(self->patterns) < MOST_PATTERNS) {
            pattern = g_new0(Pattern, 1);
            pattern->bytes = g_byte_array_new();
            g_hash_table_insert(self->patterns, g_strdup(self->key->str), pattern);
            pattern->either_way = g_strdup(pattern_key(self, reading, true));
        }
        if (!pattern)
            continue;
        g_byte_array_append(pattern->bytes, reading->bytes->data,
                            MIN(reading->bytes->len, LT_STRETCH_SIZE - pattern->bytes->len));
        if (reading->bytes->len > length && ends_row(reading)) {
            longest = pattern;
            spelling = reading->spelling;
            length = reading->bytes->len;
        }
    }
    *above = longest;
    *spelling_above = spelling;
}

/* Returns the bits of the patterns that convince. */
static uint64_t weigh_patterns(LtPasteFinder *self, const LtProtocol *protocol) {
    uint64_t bits = 0;
    g_hash_table_remove_all(self->either_way);
    GHashTableIter patterns;
    g_hash_table_iter_init(&patterns, self->patterns);
    for (void *value; g_hash_table_iter_next(&patterns, NULL, &value);) {
        Pattern *pattern = value;
        pattern->evidence = lt_evidence_weigh(protocol, pattern->bytes->data, pattern->bytes->len);
        if (!lt_evidence_convinces(&pattern->evidence))
            continue;
        bits += pattern->evidence.bits;
        g_hash_table_add(self->either_way, pattern->either_way);
    }
    return bits;
}

static unsigned weigh_unpatterned(const LtPasteFinder *self, const LtProtocol *protocol) {
    for (guint i = 0; protocol->grammar && i < self->readings->len; i++) {
        const LtRowReading *reading = &g_array_index(self->readings, LtRowReading, i);
        if (has_pattern(reading))
            continue;
        LtEvidence evidence = lt_evidence_weigh(protocol, reading->bytes->data, reading->bytes->len);
        if (lt_evidence_whole(&evidence) && lt_evidence_convinces(&evidence))
            return evidence.bits;
    }
    return 0;
}

static bool has_arrows(LtInput *input) {
    g_autoptr(LtTextFile) text = lt_text_file_new(input);
    LtRow row = {0};
    for (int rows = 0; rows < LT_ROWS_TO_STUDY && !row.cut && lt_text_file_next(text, &row, NULL); rows++)
        if (*row.text == '<' && !g_ascii_isalpha(row.text[1]))
            return true;
    return false;
}

/* Settles on the one of `protocols` that explains most, if any does. */
static void study(LtPasteFinder *self, LtInput *input, const GPtrArray *protocols) {
    g_autoptr(LtTextFile) text = lt_text_file_new(input);
    g_autofree uint64_t *bits = g_new0(uint64_t, protocols->len);
    Pattern *above = NULL;
    unsigned spelling_above = NO_SPELLING;
    LtRow row;
    for (int rows = 0; rows < LT_ROWS_TO_STUDY && lt_text_file_next(text, &row, NULL) && !row.cut; rows++) {
        if (!*row.text)
            continue;
        read_row(self, row.text);
        learn_row(self, &above, &spelling_above);
        for (guint i = 0; i < protocols->len; i++)
            bits[i] += weigh_unpatterned(self, protocols->pdata[i]);
    }
    uint64_t most = 0;
    for (guint i = 0; i < protocols->len; i++) {
        bits[i] += weigh_patterns(self, protocols->pdata[i]);
        if (bits[i] > most)
            self->protocol = protocols->pdata[i];
        most = MAX(most, bits[i]);
    }
    weigh_patterns(self, self->protocol);
}

LtPasteFinder *lt_paste_finder_new(LtInput *input, const LtImportOptions *options) {
    LtPasteFinder *self = g_new(LtPasteFinder, 1);
    *self = (LtPasteFinder){
        .radix = options->radix,
        .patterns = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, pattern_free),
        .either_way = g_hash_table_new(g_str_hash, g_str_equal),
        .key = g_string_new(NULL),
        .readings = lt_readings_new(),
        .arrows = has_arrows(input),
        .spelling_above = NO_SPELLING,
        .found.traffic = g_ptr_array_new(),
    };
    const LtProtocol *named = lt_evidence_protocol(options);
    g_autoptr(GPtrArray) protocols = g_ptr_array_new();
    for (const LtProtocol *const *row = lt_protocols; *row; row++)
        if ((*row == named || (named == &lt_protocol_auto && (*row)->grammar)) && lt_evidence_possible(*row))
            g_ptr_array_add(protocols, (void *)*row);
    if (protocols->len)
        study(self, input, protocols);
    return self;
}

void lt_paste_finder_free(LtPasteFinder *self) {
    g_hash_table_unref(self->patterns);
    g_hash_table_unref(self->either_way);
    g_string_free(self->key, true);
    g_array_unref(self->readings);
    g_ptr_array_unref(self->found.traffic);
    g_free(self);
}

const LtProtocol *lt_paste_finder_protocol(const LtPasteFinder *self) {
    return self->protocol;
}

/* With no protocol to ask. A list of numbers needs a direction, or else some length and a place of its own. */
static bool looks_like_traffic(const LtPasteFinder *self, const LtRowReading *reading) {
    if (!reading->evident || reading->spelling >= LT_SPELT_WITH_ESCAPES)
        return reading->evident;
    if (self->radix && stands_alone(self, reading))
        return true;
    if (is_directed(self, reading))
        return ends_row(reading) || reading->bytes->len >= LT_EVIDENT_LIST;
    bool listed = !reading->word && strcspn(reading->start, ":-") > 2;
    return reading->shows_text || (reading->bytes->len >= LT_EVIDENT_LIST && (listed || stands_alone(self, reading)));
}

static bool convinces(const LtPasteFinder *self, const LtRowReading *reading, const LtEvidence *own) {
    LtHeaders headers;
    if (lt_headers_find(reading->bytes->data, reading->bytes->len, NULL, &headers))
        return true;
    if (!self->protocol)
        return looks_like_traffic(self, reading);
    if (!has_pattern(reading))
        return lt_evidence_whole(own) &&
               (lt_evidence_convinces(own) ||
                (own->bits && (is_directed(self, reading) || (reading->loose && stands_alone(self, reading)))));
    return lt_evidence_convinces(own) && (own->beyond_chance || reading->evident || lt_evidence_whole(own));
}

/* An acknowledgement is too short to convince, and a damaged message has only its start to show. */
static bool fits_its_place(const LtPasteFinder *self, const LtRowReading *reading, const LtEvidence *own) {
    if (!has_pattern(reading))
        return false;
    bool alone = stands_alone(self, reading), directed = is_directed(self, reading);
    if (alone && reading->spelling == self->spelling_above)
        return true;
    if (!self->protocol || !reading->evident)
        return lt_evidence_whole(own) && !reading->word && directed;
    if (lt_evidence_whole(own))
        return !reading->word || alone || (directed && ends_row(reading));
    const LtGrammar *grammar = self->protocol->grammar;
    return (alone || directed) && grammar && reading->bytes->len >= LT_EVIDENT_LIST &&
           lt_grammar_begins(grammar, LT_LINE_A, reading->bytes->data[0]);
}

/* A number that happens to be where bytes could be: "Rx: 12 errors", or "program[1006]: sent ...". */
static bool is_mere_number(const LtPasteFinder *self, const LtRowReading *reading) {
    LtLine line;
    const char *rest = lt_reading_rest(reading);
    if (!reading->word || reading->bytes->len >= LT_EVIDENT_LIST || !*rest)
        return false;
    return g_ascii_isalpha(*lt_scan_spaces(reading->end)) ||
           (*rest == ':' && !is_directed(self, reading) && lt_caption_direction(rest, rest + strlen(rest), &line));
}

static Candidate judge(LtPasteFinder *self, size_t index) {
    const LtRowReading *reading = &g_array_index(self->readings, LtRowReading, index);
    Candidate candidate = {reading, lt_evidence_weigh(self->protocol, reading->bytes->data, reading->bytes->len),
                           .index = index};
    const Pattern *pattern =
        !has_pattern(reading) ? NULL : g_hash_table_lookup(self->patterns, pattern_key(self, reading, false));
    candidate.convincing = convinces(self, reading, &candidate.own);
    bool trusted = pattern && lt_evidence_convinces(&pattern->evidence);
    candidate.pattern = trusted ? pattern->evidence : candidate.own;
    /* A line that is garbled throughout is logged as the sound one is. */
    trusted |= pattern && is_directed(self, reading) && g_hash_table_contains(self->either_way, pattern->either_way);
    trusted &= !is_mere_number(self, reading);
    candidate.taken = candidate.convincing || trusted || fits_its_place(self, reading, &candidate.own);
    return candidate;
}

#define PREFER_MORE(a, b)                                                                                              \
    if ((a) != (b))                                                                                                    \
    return (a) > (b) ? -1 : 1

static int by_rank(const void *first, const void *second) {
    const Candidate *a = first, *b = second;
    PREFER_MORE(a->own.bits, b->own.bits);
    PREFER_MORE(b->reading->loose, a->reading->loose);
    PREFER_MORE(a->pattern.explained * b->pattern.length, b->pattern.explained * a->pattern.length);
    PREFER_MORE(lt_evidence_whole(&a->own), lt_evidence_whole(&b->own));
    PREFER_MORE(a->reading->end - a->reading->start, b->reading->end - b->reading->start);
    /* An escape that is read as one gives fewer bytes than its characters would. */
    PREFER_MORE(b->reading->bytes->len, a->reading->bytes->len);
    return a->index < b->index ? -1 : 1;
}

static int by_place(const void *first, const void *second) {
    return (*(const LtRowReading *const *)first)->start < (*(const LtRowReading *const *)second)->start ? -1 : 1;
}

/* Whether the reading overlaps the traffic so far, or only spells some of it another way. */
static bool is_covered(const GPtrArray *traffic, const LtRowReading *reading) {
    for (guint i = 0; i < traffic->len; i++) {
        const LtRowReading *other = traffic->pdata[i];
        if ((reading->start < other->end && other->start < reading->end) || reading->spelling != other->spelling)
            return true;
    }
    return false;
}

static const LtRowReading *find_doubtful(const LtPasteFinder *self) {
    const LtRowReading *best = NULL;
    for (guint i = 0; i < self->readings->len; i++) {
        const LtRowReading *reading = &g_array_index(self->readings, LtRowReading, i);
        bool list =
            reading->spelling <= LT_SPELT_IN_DECIMAL && !reading->word && reading->bytes->len >= LT_EVIDENT_LIST;
        if ((list || looks_like_traffic(self, reading)) &&
            (!best || reading->end - reading->start >= best->end - best->start))
            best = reading;
    }
    return best;
}

const LtFound *lt_paste_finder_look(LtPasteFinder *self, const char *row) {
    read_row(self, row);
    Candidate candidates[LT_MOST_READINGS];
    size_t count = 0;
    for (guint i = 0; i < self->readings->len; i++) {
        candidates[count] = judge(self, i);
        count += candidates[count].taken;
    }
    qsort(candidates, count, sizeof *candidates, by_rank);
    LtFound *found = &self->found;
    for (size_t i = 0; i < count; i++) {
        const Candidate *next = &candidates[i];
        bool second = next->convincing || (lt_evidence_whole(&next->own) && next->own.length > 1);
        if (i == 0 || (second && !is_covered(found->traffic, next->reading)))
            g_ptr_array_add(found->traffic, (void *)next->reading);
        found->convincing |= next->convincing;
    }
    g_ptr_array_sort(found->traffic, by_place);
    self->spelling_above = count ? candidates[0].reading->spelling : NO_SPELLING;
    found->doubtful = count ? NULL : find_doubtful(self);
    found->crowded = self->readings->len == LT_MOST_READINGS;
    found->lost = strstr(row, "\uFFFD");
    return found;
}
