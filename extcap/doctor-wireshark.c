/* SPDX-License-Identifier: GPL-2.0-or-later
 * Asks tshark what it has loaded, and looks for what it has not. */
#include "capture/os/wireshark.h"
#include "extcap/doctor.h"
#include "extcap/wireshark.h"

#include <string.h>

/* What tshark -G plugins prints. */
typedef struct {
    char *rows, *complaints;
} Loaded;

/* The first file that matches, where a "*" stands for any one folder. */
static char *first_match(const char *pattern) {
    const char *star = strchr(pattern, '*');
    if (!star)
        return g_file_test(pattern, G_FILE_TEST_EXISTS) ? g_strdup(pattern) : NULL;
    g_autofree char *parent = g_strndup(pattern, (size_t)(star - pattern));
    g_autoptr(GDir) folder = g_dir_open(parent, 0, NULL);
    char *path = NULL;
    for (const char *name; folder && !path && (name = g_dir_read_name(folder));) {
        g_autofree char *candidate = g_strconcat(parent, name, star + 1, NULL);
        path = strchr(name, '*') ? NULL : first_match(candidate);
    }
    return path;
}

/* The first file called `name` in one of these places under a folder of Wireshark's. */
static char *search(const char *const *places, const char *name) {
    g_auto(GStrv) tops = lt_wireshark_folders();
    char *path = NULL;
    for (char **top = tops; *top && !path; top++) {
        for (const char *const *place = places; *place && !path; place++) {
            g_autofree char *pattern = g_build_filename(*top, *place, name, NULL);
            path = first_match(g_strdelimit(pattern, "/", G_DIR_SEPARATOR));
        }
    }
    return path;
}

static void explain_plugin(LtDoctor *doctor, const LtWireshark *wireshark, const Loaded *loaded, const char *name) {
    g_autofree char *personal = lt_wireshark_folder(wireshark, "Personal Plugins");
    g_autofree char *home = lt_wireshark_plugin_folder(wireshark);
    g_autofree char *own_place = g_strdup_printf("plugins/%s/epan", wireshark->release);
    g_autofree char *path = search((const char *[]){own_place, "plugins/*/epan", "plugins/*", "plugins", NULL}, name);
    g_autofree char *release = lt_wireshark_extract(path, "\\bplugins.(\\d+[.-]\\d+)\\b");
    g_autofree char *about_plugin = g_strdup_printf("^(?:tshark: )?(.*%s.*)$", name);
    g_autofree char *complaint = lt_wireshark_extract(loaded->complaints, about_plugin);
    bool other_release = release && !g_str_equal(release, wireshark->release);
    g_autofree char *obstacle = path && !other_release
                                    ? lt_wireshark_plugin_obstacle(path, personal && g_str_has_prefix(path, personal))
                                    : NULL;
    doctor->refused |= complaint != NULL;
    if (complaint)
        lt_doctor_fail(doctor, "Wireshark %s refuses %s: %s. %s", wireshark->release, name, complaint,
                       obstacle ? obstacle : lt_packaging.reinstall);
    else if (!path)
        lt_doctor_fail(doctor, "The plugin %s is not installed: it belongs in %s. %s", name, home,
                       lt_packaging.reinstall);
    else if (other_release)
        lt_doctor_fail(doctor, "%s is for Wireshark version %s, but this is version %s. %s", path, release,
                       wireshark->release, lt_packaging.reinstall);
    else if (obstacle)
        lt_doctor_fail(doctor, "%s", obstacle);
    else
        lt_doctor_fail(doctor, "%s is in the wrong folder. Move it to %s%s.", path, home,
                       g_getenv("WIRESHARK_PLUGIN_DIR") ? ", or unset WIRESHARK_PLUGIN_DIR" : "");
}

static void check_plugin(LtDoctor *doctor, const LtWireshark *wireshark, const Loaded *loaded, const char *name) {
    g_autofree char *version_pattern = g_strdup_printf("^%s\\s+(\\S+)", name);
    g_autofree char *path_pattern = g_strdup_printf("^%s\\s.*\\t(.+)$", name);
    g_autofree char *twice_pattern = g_strdup_printf("(%s.*multiple directories)", name);
    g_autofree char *version = lt_wireshark_extract(loaded->rows, version_pattern);
    g_autofree char *path = lt_wireshark_extract(loaded->rows, path_pattern);
    g_autofree char *twice = lt_wireshark_extract(loaded->complaints, twice_pattern);
    if (!version || !path)
        explain_plugin(doctor, wireshark, loaded, name);
    else if (twice)
        lt_doctor_fail(doctor, "%s is installed both for you and for all users. %s", name,
                       lt_packaging.remove_personal);
    else if (!g_str_equal(version, LINETAP_VERSION))
        lt_doctor_fail(doctor, "%s is from linetap %s, and this is " LINETAP_VERSION ". %s", path, version,
                       lt_packaging.reinstall);
    else
        lt_doctor_pass(doctor, "Wireshark loads %s.", path);
}

static void check_interfaces(LtDoctor *doctor, const LtWireshark *wireshark) {
    g_autofree char *interfaces = lt_wireshark_ask(wireshark, "-D", NULL, NULL, NULL);
    g_autofree char *home = lt_wireshark_extcap_folder(wireshark);
    g_autofree char *global = lt_wireshark_folder(wireshark, LT_WIRESHARK_GLOBAL_EXTCAPS);
    g_autofree char *programs = lt_wireshark_folder(wireshark, "Program");
    g_autofree char *dumpcap = g_build_filename(programs ? programs : "/usr/bin", "dumpcap", NULL);
    g_autofree char *path = search((const char *[]){"extcap", "extcap/*", NULL}, lt_packaging.extcap);
    if (g_file_test(dumpcap, G_FILE_TEST_EXISTS) && !g_file_test(dumpcap, G_FILE_TEST_IS_EXECUTABLE))
        lt_doctor_fail(doctor,
                       "You may not run %s, which Wireshark needs for any interface. Run \"sudo usermod -aG "
                       "wireshark %s\", and log in again.",
                       dumpcap, g_get_user_name());
    else if (interfaces && strstr(interfaces, ". linetap-demo"))
        lt_doctor_pass(doctor, "Wireshark lists the interfaces linetap and linetap-demo.");
    else if (!path)
        lt_doctor_fail(doctor, "The extcap is not installed: it belongs in %s. %s", home, lt_packaging.reinstall);
    else if (!g_file_test(path, G_FILE_TEST_IS_EXECUTABLE))
        lt_doctor_fail(doctor, "The extcap %s cannot be run. Run chmod +x on it.", path);
    else if (home && g_str_has_prefix(path, home) && global && !g_file_test(global, G_FILE_TEST_IS_DIR))
        lt_doctor_fail(doctor, "Wireshark runs no extcap while its folder %s is missing. Make it, as an administrator.",
                       global);
    else if (home && g_str_has_prefix(path, home))
        lt_doctor_fail(doctor,
                       "The extcap %s is in place, but Wireshark lists no interface of it. See whether it runs with "
                       "--extcap-interfaces, and whether Wireshark's preference capture.no_extcap is set.",
                       path);
    else
        lt_doctor_fail(doctor, "The extcap %s is in the wrong folder for Wireshark %s. Move it to %s%s.", path,
                       wireshark->release, home,
                       g_getenv("WIRESHARK_EXTCAP_DIR") ? ", or unset WIRESHARK_EXTCAP_DIR" : "");
}

/* For a tshark that does not get far enough to say what is wrong. */
static void check_plugin_files(LtDoctor *doctor) {
    g_auto(GStrv) names = lt_wireshark_plugin_names();
    for (char **name = names; *name; name++) {
        g_autofree char *path = search((const char *[]){"plugins/*/epan", NULL}, *name);
        g_autofree char *obstacle = path ? lt_wireshark_plugin_obstacle(path, false) : NULL;
        if (obstacle)
            lt_doctor_fail(doctor, "%s", obstacle);
    }
}

static void check_plugins(LtDoctor *doctor, const LtWireshark *wireshark) {
    g_autoptr(GError) crash = NULL;
    g_autofree char *complaints = NULL;
    g_autofree char *rows = lt_wireshark_ask(wireshark, "-G", "plugins", &complaints, &crash);
    g_auto(GStrv) names = lt_wireshark_plugin_names();
    doctor->refused |= crash != NULL;
    if (crash)
        lt_doctor_fail(doctor, "%s while loading the plugins. \"linetap uninstall\" removes them.", crash->message);
    for (char **name = names; *name && !crash; name++)
        check_plugin(doctor, wireshark, &(Loaded){rows, complaints}, *name);
    /* Such a script does the plugins no harm, so it is no answer to why they fail. */
    if (!doctor->quiet)
        lt_doctor_check_lua(doctor, wireshark, complaints);
}

void lt_doctor_check_wireshark(LtDoctor *doctor) {
    g_auto(LtWireshark) wireshark = {0};
    g_autoptr(GError) error = NULL;
    if (lt_wireshark_find(&wireshark, &error)) {
        lt_doctor_pass(doctor, "This is linetap " LINETAP_VERSION ", and Wireshark %s.", wireshark.release);
        check_plugins(doctor, &wireshark);
        check_interfaces(doctor, &wireshark);
    } else {
        doctor->refused = wireshark.tshark != NULL;
        lt_doctor_fail(doctor, "%s.", error->message);
        if (wireshark.tshark)
            check_plugin_files(doctor);
    }
    if (doctor->refused)
        lt_doctor_note("If that does not help, send linetap's developers these lines, the version of your system, and "
                       "what \"%s\" prints with --version and with -G plugins.",
                       wireshark.tshark);
}

char *lt_doctor_advise_on_plugins(void) {
    g_auto(LtWireshark) wireshark = {0};
    g_autoptr(GError) error = NULL;
    if (!lt_wireshark_find(&wireshark, &error))
        return g_strconcat(error->message, ".", NULL);
    LtDoctor doctor = {.quiet = true};
    check_plugins(&doctor, &wireshark);
    return doctor.advice;
}
