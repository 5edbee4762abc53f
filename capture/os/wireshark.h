/* SPDX-License-Identifier: GPL-2.0-or-later
 * Where Wireshark and linetap's parts of it are on this system. */
#pragma once

#include <stdbool.h>

/* The path of tshark, to be freed, or NULL. Run it with lt_process_run. */
char *lt_wireshark_find_tshark(void);
/* The first file called `name` that some release of Wireshark, or some user, has put in one of `places`. These are
 * patterns under a folder of Wireshark's, and end with NULL. Returns a path to be freed, or NULL. */
char *lt_wireshark_search(const char *const *places, const char *name);
/* Whether Wireshark leaves out this user's personal plugins. */
bool lt_wireshark_ignores_personal_plugins(void);
