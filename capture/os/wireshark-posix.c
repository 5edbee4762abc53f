/* SPDX-License-Identifier: GPL-2.0-or-later
 * Where Wireshark is on a POSIX system. */
#include "capture/os/wireshark.h"

#include <glib.h>
#include <glob.h>
#include <unistd.h>

char *lt_wireshark_find_tshark(void) {
    return g_find_program_in_path("tshark");
}

char *lt_wireshark_search(const char *const *places, const char *name) {
    static const char *const tops[] = {"~/.local/lib", "~/.config",    "/usr/lib",       "/usr/lib/*",
                                       "/usr/lib64",   "/usr/libexec", "/usr/local/lib", "/usr/local/lib/*"};
    char *path = NULL;
    for (size_t top = 0; top < G_N_ELEMENTS(tops) && !path; top++) {
        for (const char *const *place = places; *place && !path; place++) {
            g_autofree char *pattern = g_build_filename(tops[top], "wireshark", *place, name, NULL);
            glob_t found;
            if (glob(pattern, GLOB_TILDE, NULL, &found) == 0)
                path = g_strdup(found.gl_pathv[0]);
            globfree(&found);
        }
    }
    return path;
}

bool lt_wireshark_ignores_personal_plugins(void) {
    return getuid() == 0;
}
