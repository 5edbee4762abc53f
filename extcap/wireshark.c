/* SPDX-License-Identifier: GPL-2.0-or-later
 * The Wireshark that is on this computer, as its tshark describes it. */
#include "extcap/wireshark.h"

#include "capture/core/error.h"
#include "capture/os/child.h"
#include "capture/os/wireshark.h"

char *lt_wireshark_ask(const LtWireshark *wireshark, const char *option, const char *value, char **complaints,
                       GError **error) {
    char *output = NULL;
    g_autofree char *errors = NULL;
    lt_child_run((const char *[]){wireshark->tshark, option, value, NULL}, &output, &errors, error);
    if (complaints)
        *complaints = g_steal_pointer(&errors);
    return output;
}

char *lt_wireshark_extract(const char *text, const char *pattern) {
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_MULTILINE | G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    return text && g_regex_match(regex, text, 0, &match) ? g_match_info_fetch(match, 1) : NULL;
}

bool lt_wireshark_find(LtWireshark *wireshark, GError **error) {
    *wireshark = (LtWireshark){.tshark = lt_wireshark_find_tshark()};
    g_autoptr(GError) failure = NULL;
    g_autofree char *version =
        wireshark->tshark ? lt_wireshark_ask(wireshark, "--version", NULL, NULL, &failure) : NULL;
    wireshark->release = lt_wireshark_extract(version, "^TShark \\(Wireshark\\) (\\d+\\.\\d+)");
    if (wireshark->release)
        wireshark->folders = lt_wireshark_ask(wireshark, "-G", "folders", NULL, &failure);
    if (failure)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "%s. If it works after \"linetap uninstall\", a plugin is the cause", failure->message);
    else if (!wireshark->release)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "tshark, which says what Wireshark has loaded, is not on PATH. Install it");
    return wireshark->release && !failure;
}

void lt_wireshark_clear(LtWireshark *wireshark) {
    g_free(wireshark->tshark);
    g_free(wireshark->release);
    g_free(wireshark->folders);
}

char *lt_wireshark_folder(const LtWireshark *wireshark, const char *label) {
    g_autofree char *pattern = g_strdup_printf("^(?:%s):\\s*(.+)$", label);
    return lt_wireshark_extract(wireshark->folders, pattern);
}

static char *folder_under(const LtWireshark *wireshark, const char *label, const char *name) {
    g_autofree char *parent = lt_wireshark_folder(wireshark, label);
    return parent ? g_build_filename(parent, name, NULL) : NULL;
}

char *lt_wireshark_plugin_folder(const LtWireshark *wireshark) {
    return folder_under(wireshark, lt_packaging.installs_itself ? "Personal Plugins" : "Global Plugins", "epan");
}

/* Wireshark 4.0 does not list its personal folder of extcaps. */
char *lt_wireshark_extcap_folder(const LtWireshark *wireshark) {
    if (!lt_packaging.installs_itself)
        return lt_wireshark_folder(wireshark, LT_WIRESHARK_GLOBAL_EXTCAPS);
    char *listed = lt_wireshark_folder(wireshark, "Personal Extcap path");
    return listed ? listed : folder_under(wireshark, "Personal configuration", "extcap");
}

char **lt_wireshark_plugin_names(void) {
    return g_strsplit(LINETAP_PLUGINS, ",", 0);
}
