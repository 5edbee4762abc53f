/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds Lua dissectors that claim a name of linetap's. Wireshark registers plugins first, so it is the script that
 * fails. The complaint gives its file and line, but not the name. */
#include "capture/core/protocol.h"
#include "extcap/doctor.h"

#include <string.h>

#define CLASH "^(.+):(\\d+): .*two protocols with the same"
#define QUOTED "([\"'])([^\"'\\n]+)\\1"
#define STARTS_WITH_A_LITERAL "\\A[^\\n]*?\\bProto(?:\\.new)?\\s*\\((\\s*[\"'][^\"']*[\"']\\s*,\\s*[\"'][^\\n]*)"

enum { DEEPEST_FOLDER = 8 };

/* NOLINTNEXTLINE(misc-no-recursion): `depth` bounds it. */
static char *find_by_ending(const char *path, const char *ending, int depth) {
    g_autoptr(GDir) folder = path && depth ? g_dir_open(path, 0, NULL) : NULL;
    if (!folder)
        return path && g_str_has_suffix(path, ending) ? g_strdup(path) : NULL;
    char *found = NULL;
    for (const char *name; !found && (name = g_dir_read_name(folder));) {
        g_autofree char *inner = g_build_filename(path, name, NULL);
        found = find_by_ending(inner, ending, depth - 1);
    }
    return found;
}

/* Lua puts dots in place of the start of a long path. */
static char *find_script(const LtWireshark *wireshark, const char *shown) {
    static const char *const labels[] = {"Personal Lua Plugins", "Global Lua Plugins", "Personal configuration",
                                         "Global configuration"};
    char *path = g_str_has_prefix(shown, "...") ? NULL : g_strdup(shown);
    for (size_t i = 0; i < G_N_ELEMENTS(labels) && !path; i++) {
        g_autofree char *folder = lt_wireshark_folder(wireshark, labels[i]);
        path = find_by_ending(folder, shown + strlen("..."), DEEPEST_FOLDER);
    }
    return path;
}

static bool is_ours(const char *dissector) {
    g_auto(GStrv) others = g_strsplit(LINETAP_DISSECTORS, ",", 0);
    for (const LtProtocol *const *row = lt_protocols; *row; row++)
        if ((*row)->grammar && g_str_equal((*row)->name, dissector))
            return true;
    return g_strv_contains((const char *const *)others, dissector);
}

/* Whether one of linetap's dissectors has this title, short name or filter name, which are the cells of `protocols`. */
static bool is_our_name(const char *protocols, const char *name) {
    g_autofree char *escaped = g_regex_escape_string(name, -1);
    g_autofree char *pattern =
        g_strdup_printf("(?i)^(?=(?:.*\\t)?%s(?:\\t|$))[^\\t\\n]*\\t[^\\t\\n]*\\t(\\S+)", escaped);
    g_autofree char *dissector = lt_wireshark_extract(protocols, pattern);
    return dissector && is_ours(dissector);
}

/* The names are sought in the call that failed, or in the whole script if that call takes them from variables. */
static char *claimed_name(const char *script, unsigned long line, const char *protocols) {
    const char *at = script;
    for (; line > 1 && strchr(at, '\n'); line--)
        at = strchr(at, '\n') + 1;
    g_autofree char *call = lt_wireshark_extract(at, STARTS_WITH_A_LITERAL);
    g_autoptr(GRegex) quoted = g_regex_new(QUOTED, G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    for (g_regex_match(quoted, call ? call : script, 0, &match); g_match_info_matches(match);
         g_match_info_next(match, NULL)) {
        g_autofree char *name = g_match_info_fetch(match, 2);
        if (g_str_is_ascii(name) && is_our_name(protocols, name))
            return g_steal_pointer(&name);
    }
    return NULL;
}

void lt_doctor_check_lua(LtDoctor *doctor, const LtWireshark *wireshark, const char *complaints) {
    g_autoptr(GRegex) clash = g_regex_new(CLASH, G_REGEX_MULTILINE | G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    if (!complaints || !g_regex_match(clash, complaints, 0, &match))
        return;
    g_autofree char *protocols = lt_wireshark_ask(wireshark, "-G", "protocols", NULL, NULL);
    for (; g_match_info_matches(match); g_match_info_next(match, NULL)) {
        g_autofree char *shown = g_match_info_fetch(match, 1);
        g_autofree char *line = g_match_info_fetch(match, 2);
        g_autofree char *path = find_script(wireshark, shown);
        g_autofree char *script = NULL;
        g_autofree char *name = path && g_file_get_contents(path, &script, NULL, NULL)
                                    ? claimed_name(script, strtoul(line, NULL, 10), protocols)
                                    : NULL;
        if (name)
            lt_doctor_fail(doctor,
                           "The Lua dissector %s claims the name \"%s\", which one of linetap's has. Wireshark uses "
                           "linetap's, and stops the script with an error. Remove it, or change the name on line %s.",
                           path, name, line);
    }
}
