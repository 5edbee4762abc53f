/* SPDX-License-Identifier: GPL-2.0-or-later
 * Where Wireshark is on a POSIX system. */
#include "capture/os/process.h"
#include "capture/os/wireshark.h"

#include <unistd.h>

const LtPackaging lt_packaging = {
    .extcap = "linetap",
    .reinstall = "Install linetap again with tools/install.",
    .remove_personal = "Run tools/install --personal --uninstall.",
};

char *lt_wireshark_find_tshark(void) {
    return g_find_program_in_path("tshark");
}

char **lt_wireshark_folders(void) {
    static const char *const tops[] = {"~/.local/lib", "~/.config",    "/usr/lib",       "/usr/lib/*",
                                       "/usr/lib64",   "/usr/libexec", "/usr/local/lib", "/usr/local/lib/*"};
    char **folders = g_new0(char *, G_N_ELEMENTS(tops) + 1);
    for (size_t i = 0; i < G_N_ELEMENTS(tops); i++) {
        bool personal = *tops[i] == '~';
        folders[i] = g_build_filename(personal ? g_get_home_dir() : "", tops[i] + personal, "wireshark", NULL);
    }
    return folders;
}

char *lt_wireshark_plugin_obstacle(const char *path, bool personal) {
    if (personal && getuid() == 0)
        return g_strdup_printf("%s is a personal plugin, which Wireshark ignores when run as root. Run it as an "
                               "ordinary user, or install for all users with tools/install.",
                               path);
    return access(path, R_OK) == 0 ? NULL : g_strdup_printf("You may not read %s. %s", path, lt_packaging.reinstall);
}

/* cmake/install.cmake writes it. */
char *lt_wireshark_installed_list(void) {
    g_autofree char *program = lt_process_path();
    return g_canonicalize_filename("../../share/linetap/installed.txt", program);
}
