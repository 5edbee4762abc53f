/* SPDX-License-Identifier: GPL-2.0-or-later
 * Asks tshark what it has loaded, and looks for what it has not. */
#include "extcap/doctor.h"

#include "capture/os/process.h"
#include "capture/os/wireshark.h"

#include <string.h>
#include <unistd.h>

#define REINSTALL "Install linetap again with tools/install."

typedef struct {
    char *release; /* "4.0" */
    char *folders, *plugins, *complaints;
} Wireshark;

/* What tshark prints, or NULL if it cannot be run. */
static char *ask_tshark(const char *option, const char *value, char **complaints) {
    char *output = NULL;
    g_autofree char *errors = NULL;
    g_autofree char *tshark = lt_wireshark_find_tshark();
    if (tshark)
        lt_process_run((const char *[]){tshark, option, value, NULL}, NULL, &output, &errors, NULL);
    if (complaints)
        *complaints = g_steal_pointer(&errors);
    return output;
}

/* The first group of the first match, or NULL. */
static char *find(const char *text, const char *pattern) {
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_MULTILINE | G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    return text && g_regex_match(regex, text, 0, &match) ? g_match_info_fetch(match, 1) : NULL;
}

static char *folder(const Wireshark *wireshark, const char *label) {
    g_autofree char *pattern = g_strdup_printf("^(?:%s):\\s*(.+)$", label);
    return find(wireshark->folders, pattern);
}

static void explain_plugin(LtDoctor *doctor, const Wireshark *wireshark, const char *name) {
    g_autofree char *personal = folder(wireshark, "Personal Plugins");
    g_autofree char *global = folder(wireshark, "Global Plugins");
    g_autofree char *path = lt_wireshark_search((const char *[]){"plugins/*/epan", "plugins/*", "plugins", NULL}, name);
    g_autofree char *release = find(path, "/plugins/(\\d+[.-]\\d+)/");
    g_autofree char *about_plugin = g_strdup_printf("^(?:tshark: )?(.*%s.*)$", name);
    g_autofree char *complaint = find(wireshark->complaints, about_plugin);
    if (complaint)
        lt_doctor_fail(doctor, "Wireshark %s refuses %s: %s. " REINSTALL, wireshark->release, name, complaint);
    else if (!path)
        lt_doctor_fail(doctor, "The plugin %s is not installed: it belongs in %s/epan. " REINSTALL, name, global);
    else if (release && !g_str_equal(release, wireshark->release))
        lt_doctor_fail(doctor, "%s is for Wireshark version %s, but this is version %s. " REINSTALL, path, release,
                       wireshark->release);
    else if (lt_wireshark_ignores_personal_plugins() && personal && g_str_has_prefix(path, personal))
        lt_doctor_fail(doctor,
                       "%s is a personal plugin, which Wireshark ignores when run as root. Run it as an "
                       "ordinary user, or install for all users with tools/install.",
                       path);
    else if (access(path, R_OK) != 0)
        lt_doctor_fail(doctor, "You may not read %s. " REINSTALL, path);
    else
        lt_doctor_fail(doctor, "%s is in the wrong folder. Move it to %s/epan%s.", path, global,
                       g_getenv("WIRESHARK_PLUGIN_DIR") ? ", or unset WIRESHARK_PLUGIN_DIR" : "");
}

static void check_plugin(LtDoctor *doctor, const Wireshark *wireshark, const char *name) {
    g_autofree char *version_pattern = g_strdup_printf("^%s\\s+(\\S+)", name);
    g_autofree char *path_pattern = g_strdup_printf("^%s\\s.*\\t(.+)$", name);
    g_autofree char *twice_pattern = g_strdup_printf("(%s.*multiple directories)", name);
    g_autofree char *version = find(wireshark->plugins, version_pattern);
    g_autofree char *path = find(wireshark->plugins, path_pattern);
    g_autofree char *twice = find(wireshark->complaints, twice_pattern);
    if (!version || !path)
        explain_plugin(doctor, wireshark, name);
    else if (twice)
        lt_doctor_fail(
            doctor, "%s is installed both for you and for all users. Run tools/install --personal --uninstall.", name);
    else if (!g_str_equal(version, LINETAP_VERSION))
        lt_doctor_fail(doctor, "%s is from linetap %s, and this is " LINETAP_VERSION ". " REINSTALL, path, version);
    else
        lt_doctor_pass("Wireshark loads %s.", path);
}

static void check_interfaces(LtDoctor *doctor, const Wireshark *wireshark) {
    g_autofree char *interfaces = ask_tshark("-D", NULL, NULL);
    g_autofree char *global = folder(wireshark, "Global Extcap path|Extcap path");
    g_autofree char *programs = folder(wireshark, "Program");
    g_autofree char *dumpcap = g_build_filename(programs ? programs : "/usr/bin", "dumpcap", NULL);
    g_autofree char *path = lt_wireshark_search((const char *[]){"extcap", "extcap/*", NULL}, "linetap");
    if (g_file_test(dumpcap, G_FILE_TEST_EXISTS) && !g_file_test(dumpcap, G_FILE_TEST_IS_EXECUTABLE))
        lt_doctor_fail(doctor,
                       "You may not run %s, which Wireshark needs for any interface. Run \"sudo usermod -aG "
                       "wireshark %s\", and log in again.",
                       dumpcap, g_get_user_name());
    else if (interfaces && strstr(interfaces, ". linetap-demo"))
        lt_doctor_pass("Wireshark lists the interfaces linetap and linetap-demo.");
    else if (!path)
        lt_doctor_fail(doctor, "The extcap is not installed: it belongs in %s. " REINSTALL, global);
    else if (!g_file_test(path, G_FILE_TEST_IS_EXECUTABLE))
        lt_doctor_fail(doctor, "The extcap %s cannot be run. Run chmod +x on it.", path);
    else
        lt_doctor_fail(doctor, "The extcap %s is in the wrong folder for Wireshark %s. Move it to %s%s.", path,
                       wireshark->release, global,
                       g_getenv("WIRESHARK_EXTCAP_DIR") ? ", or unset WIRESHARK_EXTCAP_DIR" : "");
}

void lt_doctor_check_wireshark(LtDoctor *doctor) {
    g_autofree char *version = ask_tshark("--version", NULL, NULL);
    g_autofree char *release = find(version, "^TShark \\(Wireshark\\) (\\d+\\.\\d+)");
    if (!release) {
        lt_doctor_fail(doctor, "tshark, which says what Wireshark has loaded, is not on PATH. Install it.");
        return;
    }
    lt_doctor_pass("This is linetap " LINETAP_VERSION ", and Wireshark %s.", release);
    g_autofree char *complaints = NULL;
    g_autofree char *folders = ask_tshark("-G", "folders", NULL);
    g_autofree char *plugins = ask_tshark("-G", "plugins", &complaints);
    Wireshark wireshark = {release, folders, plugins, complaints};
    g_auto(GStrv) names = g_strsplit(LINETAP_PLUGINS, ",", 0);
    for (char **name = names; *name; name++)
        check_plugin(doctor, &wireshark, *name);
    check_interfaces(doctor, &wireshark);
}
