/* SPDX-License-Identifier: GPL-2.0-or-later
 * Gives a packet that a sentence names the number that a reader has for it. */
#include "extcap/report/renumber.h"

#include "extcap/report/words.h"

#include <inttypes.h>

#define NAMING "acket " /* with a capital or without */

/* Packets that follow each other both in a file and in tshark's input, by the numbers of the first. */
typedef struct {
    const LtReportFile *file;
    uint64_t given, number, place;
} Stretch;

static const Stretch *last_stretch(const LtNumbering *numbering) {
    return &g_array_index(numbering->stretches, Stretch, numbering->stretches->len - 1);
}

void lt_numbering_add(LtNumbering *numbering, const LtFrame *frame) {
    const Stretch *last = numbering->count++ ? last_stretch(numbering) : NULL;
    if (last && last->file == frame->file && frame->number - last->number == numbering->count - last->given)
        return;
    if (!last)
        numbering->stretches = g_array_new(false, false, sizeof(Stretch));
    const Stretch stretch = {frame->file, numbering->count, frame->number, frame->place};
    g_array_append_val(numbering->stretches, stretch);
}

static void add_number(GString *out, const LtNumbering *numbering, uint64_t given, bool joined) {
    const Stretch *stretch = last_stretch(numbering);
    while (stretch->given > given)
        stretch--;
    g_string_append_printf(out, "%" PRIu64, (joined ? stretch->place : stretch->number) + given - stretch->given);
    g_autofree char *file =
        joined || stretch->file == last_stretch(numbering)->file ? NULL : lt_say_file(stretch->file);
    if (file)
        g_string_append_printf(out, " of %s", file);
}

char *lt_numbering_rewrite(const LtNumbering *numbering, const char *text, bool joined) {
    GString *out = NULL;
    for (const char *at = text; (at = strstr(at, NAMING));) {
        at += strlen(NAMING);
        char *end = NULL;
        uint64_t given = g_ascii_isdigit(*at) ? g_ascii_strtoull(at, &end, 10) : 0;
        if (!given || given > numbering->count)
            continue;
        out = g_string_append_len(out ? out : g_string_new(NULL), text, at - text);
        add_number(out, numbering, given, joined);
        at = text = end;
    }
    return out ? g_string_free(g_string_append(out, text), false) : NULL;
}

void lt_numbering_clear(LtNumbering *numbering) {
    g_clear_pointer(&numbering->stretches, g_array_unref);
    numbering->count = 0;
}
