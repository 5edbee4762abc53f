/* SPDX-License-Identifier: GPL-2.0-or-later
 * Whether an input is a paste, though some of its rows look like another format's. */
#include "capture/import/paste/finder.h"
#include "capture/import/scan.h"
#include "capture/import/text.h"

#include <string.h>

#define ROWS_TO_DOUBT 200

static bool holds_data(const char *row) {
    return *row && *row != '#' && !g_str_has_prefix(row, "```");
}

/* A wire log could hold "1. 10 06" and "016 006", but the first is more likely numbered and the second decimal. */
static bool is_doubted(const LtFormat *other, const char *row) {
    size_t digits = strspn(row, "0123456789");
    bool numbered = digits && row[digits] == '.' && row[digits + 1] == ' ';
    bool decimal = digits == 3 && *row <= '2' && !row[strspn(row, "0123456789 ")];
    return other->doubts(row) || (other->bare && (numbered || decimal));
}

static bool raises_doubt(LtInput *input, const LtFormat *other) {
    g_autoptr(LtTextFile) text = lt_text_file_new(input);
    LtRow row;
    for (int rows = 0; rows < ROWS_TO_DOUBT && lt_text_file_next(text, &row, NULL) && !row.cut && !row.binary; rows++) {
        if (g_str_has_prefix(row.text, "#@ link ") || g_str_has_prefix(row.text, "#: convert "))
            return false;
        if (holds_data(row.text) && is_doubted(other, row.text))
            return true;
    }
    return false;
}

/* A format with marks of its own gives way only to a message, or else to several bytes with a direction. */
static bool outweighs(const LtPasteFinder *finder, const LtFound *found, const LtFormat *other) {
    if (!found->traffic->len)
        return false;
    if (lt_paste_finder_protocol(finder))
        return found->convincing || other->bare;
    const LtRowReading *reading = found->traffic->pdata[0];
    LtLine line;
    return found->convincing && (other->bare || (reading->bytes->len >= LT_EVIDENT_LIST &&
                                                 lt_caption_direction(found->row, reading->start, &line)));
}

bool lt_paste_displaces(LtInput *input, const LtImportOptions *options, const LtFormat *other) {
    if (lt_evidence_protocol(options)->traits & LT_WIDE_SYMBOLS)
        return false;
    bool decimal = other->bare && options->radix == LT_RADIX_DECIMAL;
    if (decimal || !other->doubts || !raises_doubt(input, other))
        return decimal;
    g_autoptr(LtPasteFinder) finder = lt_paste_finder_new(input, options);
    g_autoptr(LtTextFile) text = lt_text_file_new(input);
    bool traffic = false, traces = false, owned = false, interrupted = false, marked = false;
    LtRow row;
    for (int rows = 0; rows < LT_ROWS_TO_STUDY && lt_text_file_next(text, &row, NULL) && !row.cut; rows++) {
        if (!holds_data(row.text))
            continue;
        const LtFound *found = lt_paste_finder_look(finder, row.text);
        bool doubted = is_doubted(other, row.text);
        if (doubted && !marked && outweighs(finder, found, other))
            return true;
        traffic |= found->traffic->len > 0;
        traces |= found->doubtful || found->lost || g_str_has_prefix(row.text, "{\"");
        /* Hex may have words between its rows, and a heading that names a direction is more than a title. */
        LtLine line;
        interrupted |= doubted && lt_scan_is_prose(row.text) &&
                       (owned || lt_caption_direction(row.text, row.text + strlen(row.text), &line));
        marked |= !doubted && other == &lt_format_wirelog && other->recognise(row.text);
        owned |= !doubted;
    }
    return other->bare && !marked && (owned ? traffic && interrupted : traffic || traces);
}
