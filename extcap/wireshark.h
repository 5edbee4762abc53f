/* SPDX-License-Identifier: GPL-2.0-or-later
 * The Wireshark that is on this computer, as its tshark describes it. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* The label of the folder that Wireshark runs every extcap in. Without that folder, it runs none. */
#define LT_WIRESHARK_GLOBAL_EXTCAPS "Global Extcap path|Extcap path"

typedef struct {
    char *tshark;  /* its path */
    char *release; /* "4.0" */
    char *folders; /* what -G folders prints */
} LtWireshark;

bool lt_wireshark_find(LtWireshark *wireshark, GError **error);
void lt_wireshark_clear(LtWireshark *wireshark);

/* These return a text to be freed, or NULL. */

/* What tshark prints. `value` and `complaints` may be NULL. `error` is set if tshark cannot be run or crashes. */
char *lt_wireshark_ask(const LtWireshark *wireshark, const char *option, const char *value, char **complaints,
                       GError **error);
/* The first group of the first match in what tshark has printed. */
char *lt_wireshark_extract(const char *text, const char *pattern);
/* The folder whose label matches. */
char *lt_wireshark_folder(const LtWireshark *wireshark, const char *label);
/* Where linetap's plugins and extcap belong on this system. */
char *lt_wireshark_plugin_folder(const LtWireshark *wireshark);
char *lt_wireshark_extcap_folder(const LtWireshark *wireshark);

/* The names of the files of linetap's plugins, for g_strfreev. */
char **lt_wireshark_plugin_names(void);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(LtWireshark, lt_wireshark_clear)
