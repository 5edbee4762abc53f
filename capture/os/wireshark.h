/* SPDX-License-Identifier: GPL-2.0-or-later
 * Where Wireshark and linetap's parts of it are on this system. */
#pragma once

#include <stdbool.h>

typedef struct {
    const char *extcap;    /* the name of linetap's file */
    bool installs_itself;  /* with "linetap install", for this user. Otherwise the build installs, for all users */
    const char *reinstall; /* a sentence that says how to install again */
    const char *remove_personal; /* a sentence that says how to remove what was installed for this user */
} LtPackaging;

extern const LtPackaging lt_packaging;

/* Each text that these return is to be freed. */

/* The path of tshark, or NULL. Run it with child.h. */
char *lt_wireshark_find_tshark(void);
/* The folders that some release of Wireshark, or some user, would put plugins and extcaps under. A "*" is any folder.
 */
char **lt_wireshark_folders(void);
/* Why Wireshark cannot load this plugin, as far as the system shows: whole sentences, or NULL. */
char *lt_wireshark_plugin_obstacle(const char *path, bool personal);
/* The file that lists what was installed, a path on each line. */
char *lt_wireshark_installed_list(void);
