/* SPDX-License-Identifier: GPL-2.0-or-later
 * Wireshark's profile: the files of plugins/profile/, filled in with each protocol's filters. */
#include "extcap/profile.h"

#include "capture/core/error.h"
#include "capture/core/protocol.h"
#include "extcap/commands.h"
#include "extcap/options.h"

#include <errno.h>

#define PLACEHOLDER(member, suffix)                                                                                    \
    { "${" #member "}", offsetof(LtProfileFilters, member), suffix }

static const struct {
    const char *text;
    size_t offset;
    const char *suffix;
} placeholders[] = {
    PLACEHOLDER(message, ""),  PLACEHOLDER(routine, ""),          PLACEHOLDER(answer, ""),
    PLACEHOLDER(take, ""),     PLACEHOLDER(no_answer, ""),        PLACEHOLDER(never_answered, ""),
    PLACEHOLDER(in_doubt, ""), PLACEHOLDER(response_time, "_ms"),
};

/* The filter that matches what any protocol's does. */
static GString *any_of(size_t offset, const char *suffix) {
    GString *any = g_string_new(NULL);
    for (const LtProtocol *const *row = lt_protocols; *row; row++) {
        const char *filter = G_STRUCT_MEMBER(const char *, &(*row)->filters, offset);
        if (filter)
            g_string_append_printf(any, "%s%s%s", any->len ? " || " : "", filter, suffix);
    }
    return any;
}

static bool write_file(const char *folder, const LtEmbedded *template, GError **error) {
    g_autoptr(GString) text = g_string_new(template->text);
    for (size_t i = 0; i < G_N_ELEMENTS(placeholders); i++) {
        g_autoptr(GString) filter = any_of(placeholders[i].offset, placeholders[i].suffix);
        /* Every file but the colour rules has its filters inside quotes. */
        if (!g_str_equal(template->name, "colorfilters"))
            g_string_replace(filter, "\"", "\\x22", 0);
        g_string_replace(text, placeholders[i].text, filter->str, 0);
    }
    g_autofree char *path = g_build_filename(folder, template->name, NULL);
    return g_file_set_contents(path, text->str, (gssize)text->len, error);
}

bool lt_profile_write(const char *folder, GError **error) {
    if (g_mkdir_with_parents(folder, 0755) != 0) {
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "cannot make the folder %s: %s", folder, g_strerror(errno));
        return false;
    }
    const LtEmbedded *template = lt_profile_templates;
    while (template->name && write_file(folder, template, error))
        template ++;
    return !template->name;
}

bool lt_command_profile(int argc, char **argv, GError **error) {
    if (!lt_options_parse(
            NULL, NULL, "FOLDER",
            "Writes linetap's Wireshark profile into a folder, such as ~/.config/wireshark/profiles/linetap.", &argc,
            &argv, error))
        return false;
    if (argc != 2)
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "give one folder to write the profile into");
    return argc == 2 && lt_profile_write(argv[1], error);
}
