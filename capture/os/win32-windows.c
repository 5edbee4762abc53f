/* SPDX-License-Identifier: GPL-2.0-or-later
 * Text to and from Windows, which holds it as UTF-16. */
#include "capture/os/win32.h"

gunichar2 *lt_win32_widen(const char *text) {
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    return g_utf8_to_utf16(valid, -1, NULL, NULL, NULL);
}

char *lt_win32_describe(DWORD cause) {
    g_autofree char *text = g_strchomp(g_win32_error_message((int)cause));
    if (g_str_has_suffix(text, "."))
        text[strlen(text) - 1] = '\0';
    return *text ? g_steal_pointer(&text) : g_strdup_printf("Windows error %lu", cause);
}

char *lt_win32_registry_text(HKEY key, const wchar_t *subkey, const wchar_t *name) {
    wchar_t text[1024];
    DWORD size = sizeof text;
    if (RegGetValueW(key, subkey, name, RRF_RT_REG_SZ, NULL, text, &size) != ERROR_SUCCESS)
        return NULL;
    return g_utf16_to_utf8(text, -1, NULL, NULL, NULL);
}
