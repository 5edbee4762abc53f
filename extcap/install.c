/* SPDX-License-Identifier: GPL-2.0-or-later
 * linetap install and linetap uninstall. Installing leaves a list of its files, and uninstalling needs only that list.
 */
#include "capture/core/error.h"
#include "capture/os/process.h"
#include "capture/os/wireshark.h"
#include "extcap/commands.h"
#include "extcap/doctor.h"
#include "extcap/options.h"
#include "extcap/profile.h"
#include "extcap/wireshark.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <stdio.h>

#define OWN_FOLDER "[/\\\\](doc|profiles|share)[/\\\\]linetap([/\\\\]|$)"

/* Also removes linetap's own folders, once they are empty. */
static bool remove_file(const char *path, GError **error) {
    if (g_unlink(path) != 0 && errno != ENOENT) {
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "cannot remove %s (%s): %s", path, g_strerror(errno),
                    lt_packaging.installs_itself ? "close Wireshark, and run the linetap that is in the unpacked zip"
                                                 : "run this as the user who installed it, or with sudo");
        return false;
    }
    g_autofree char *folder = g_path_get_dirname(path);
    while (g_regex_match_simple(OWN_FOLDER, folder, G_REGEX_RAW, 0) && g_rmdir(folder) == 0) {
        g_autofree char *child = folder;
        folder = g_path_get_dirname(child);
    }
    return true;
}

/* The program and the list go last, so that the command can be run again after a failure. DESTDIR comes before each
 * path, as it did for the build that installed them. */
static bool remove_listed(const char *list, GError **error) {
    g_autofree char *text = NULL;
    if (!g_file_get_contents(list, &text, NULL, error))
        return false;
    const char *root = lt_packaging.installs_itself ? NULL : g_getenv("DESTDIR");
    g_auto(GStrv) lines = g_strsplit(text, "\n", 0);
    for (guint i = g_strv_length(lines); i--;) {
        g_autofree char *path = g_strconcat(root ? root : "", lines[i], NULL);
        if (g_path_is_absolute(lines[i]) && !g_str_has_suffix(lines[i], "installed.txt") && !remove_file(path, error))
            return false;
    }
    return remove_file(list, error);
}

bool lt_command_uninstall(int argc, char **argv, GError **error) {
    if (!lt_options_parse_none("Removes what was installed with this linetap. Your captures stay.", argc, argv, error))
        return false;
    g_autofree char *list = lt_wireshark_installed_list();
    if (!g_file_test(list, G_FILE_TEST_EXISTS)) {
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "there is no list of installed files at %s%s", list,
                    lt_packaging.installs_itself
                        ? ", so nothing is installed for this user"
                        : ": run the linetap that is installed or, for a package, \"sudo apt remove linetap\"");
        return false;
    }
    return remove_listed(list, error) && puts("linetap is removed.") >= 0;
}

static bool put_file(const char *path, const char *bytes, size_t size, GError **error) {
    g_autofree char *folder = g_path_get_dirname(path);
    g_mkdir_with_parents(folder, 0755);
    return g_file_set_contents(path, bytes, (gssize)size, error);
}

static bool copy_file(const char *from, const char *to, GError **error) {
    g_autofree char *bytes = NULL;
    gsize size = 0;
    return g_file_get_contents(from, &bytes, &size, error) && put_file(to, bytes, size, error);
}

typedef struct {
    GPtrArray *from, *to; /* the paths of what is copied */
    char *profile;        /* its folder */
} Plan;

static void plan_clear(Plan *plan) {
    g_ptr_array_unref(plan->from);
    g_ptr_array_unref(plan->to);
    g_free(plan->profile);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Plan, plan_clear)

static bool find_plugins(const char *program, const char *release, GPtrArray *paths, GError **error) {
    g_autofree char *folder = g_canonicalize_filename("../plugins", program);
    g_auto(GStrv) names = lt_wireshark_plugin_names();
    g_autofree char *own = g_build_filename(folder, release, NULL);
    if (g_file_test(folder, G_FILE_TEST_IS_DIR) && !g_file_test(own, G_FILE_TEST_IS_DIR)) {
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "there are no plugins for Wireshark %s: install a release of Wireshark that has a folder in %s",
                    release, folder);
        return false;
    }
    for (char **name = names; *name; name++) {
        char *path = g_build_filename(own, *name, NULL);
        g_ptr_array_add(paths, path);
        if (!g_file_test(path, G_FILE_TEST_IS_REGULAR)) {
            g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                        "%s is missing: unpack the whole zip, and run the linetap in it", path);
            return false;
        }
    }
    return true;
}

static bool make_plan(Plan *plan, const LtWireshark *wireshark, GError **error) {
    g_autofree char *program = lt_process_path();
    g_autofree char *extcaps = lt_wireshark_extcap_folder(wireshark);
    g_autofree char *plugins = lt_wireshark_plugin_folder(wireshark);
    g_autofree char *configuration = lt_wireshark_folder(wireshark, "Personal configuration");
    if (!extcaps || !plugins || !configuration) {
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "%s does not name its personal folders: use a Wireshark that takes plugins", wireshark->tshark);
        return false;
    }
    plan->profile = g_build_filename(configuration, "profiles", "linetap", NULL);
    g_ptr_array_add(plan->from, g_strdup(program));
    g_ptr_array_add(plan->to, g_build_filename(extcaps, lt_packaging.extcap, NULL));
    g_auto(GStrv) names = lt_wireshark_plugin_names();
    for (char **name = names; *name; name++)
        g_ptr_array_add(plan->to, g_build_filename(plugins, *name, NULL));
    return find_plugins(program, wireshark->release, plan->from, error);
}

static bool write_list(const Plan *plan, const char *list, GError **error) {
    g_autoptr(GString) text = g_string_new(NULL);
    for (const LtEmbedded *file = lt_profile_templates; file->name; file++)
        g_string_append_printf(text, "%s" G_DIR_SEPARATOR_S "%s\n", plan->profile, file->name);
    for (guint i = 0; i < plan->to->len; i++)
        g_string_append_printf(text, "%s\n", (const char *)plan->to->pdata[i]);
    return put_file(list, text->str, text->len, error);
}

/* An earlier installation goes first, since it may hold plugins that this one does not. */
static bool carry_out(const Plan *plan, GError **error) {
    g_autofree char *list = lt_wireshark_installed_list();
    if ((g_file_test(list, G_FILE_TEST_EXISTS) && !remove_listed(list, error)) || !write_list(plan, list, error))
        return false;
    for (guint i = 0; i < plan->to->len; i++)
        if (!copy_file(plan->from->pdata[i], plan->to->pdata[i], error))
            return false;
    return lt_profile_write(plan->profile, error);
}

bool lt_command_install(int argc, char **argv, GError **error) {
    if (!lt_options_parse_none(
            "On Windows, puts the extcap, the plugins and the profile into your own Wireshark folders.", argc, argv,
            error))
        return false;
    if (!lt_packaging.installs_itself) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "install is for the Windows zip: on this system, run tools/install in linetap's source");
        return false;
    }
    g_auto(LtWireshark) wireshark = {0};
    g_auto(Plan) plan = {g_ptr_array_new_with_free_func(g_free), g_ptr_array_new_with_free_func(g_free)};
    if (!lt_wireshark_find(&wireshark, error) || !make_plan(&plan, &wireshark, error) || !carry_out(&plan, error))
        return false;
    /* Where the user may not make this folder, the doctor asks for it. */
    g_autofree char *global = lt_wireshark_folder(&wireshark, LT_WIRESHARK_GLOBAL_EXTCAPS);
    if (global)
        g_mkdir(global, 0755);
    LtDoctor doctor = {0};
    lt_doctor_check_wireshark(&doctor);
    if (!doctor.problems)
        puts("linetap is installed. Start Wireshark, choose the profile linetap, and capture on linetap-demo.");
    return lt_doctor_conclude(&doctor, error);
}
