/* SPDX-License-Identifier: GPL-2.0-or-later
 * Where Wireshark is on Windows, and why it cannot load a plugin there. */
#include "capture/os/win32.h"
#include "capture/os/wireshark.h"

#define APP_PATH L"Software\\Microsoft\\Windows\\CurrentVersion\\App Paths\\Wireshark.exe"
#define AT(module, offset) ((const void *)((const char *)(module) + (offset)))

const LtPackaging lt_packaging = {
    .extcap = "linetap.exe",
    .installs_itself = true,
    .reinstall = "Run \"linetap install\" in the unpacked zip.",
    .remove_personal = "Run \"linetap uninstall\".",
};

static char *tshark_in(const char *folder, const char *subfolder) {
    g_autofree char *path = folder ? g_build_filename(folder, subfolder, "tshark.exe", NULL) : NULL;
    return path && g_file_test(path, G_FILE_TEST_IS_REGULAR) ? g_steal_pointer(&path) : NULL;
}

/* Wireshark's installer does not put its folder on PATH. */
char *lt_wireshark_find_tshark(void) {
    g_autofree char *installed = lt_win32_registry_text(HKEY_LOCAL_MACHINE, APP_PATH, L"Path");
    char *path = g_find_program_in_path("tshark.exe");
    if (!path)
        path = tshark_in(installed, "");
    return path ? path : tshark_in(g_getenv("ProgramFiles"), "Wireshark");
}

static char *program_folder(void) {
    g_autofree char *tshark = lt_wireshark_find_tshark();
    return tshark ? g_path_get_dirname(tshark) : NULL;
}

static char *personal_folder(void) {
    const char *data = g_getenv("APPDATA");
    return g_build_filename(data ? data : g_get_home_dir(), "Wireshark", NULL);
}

char **lt_wireshark_folders(void) {
    char *folders[] = {personal_folder(), program_folder(), NULL};
    return g_memdup2(folders, sizeof folders);
}

char *lt_wireshark_installed_list(void) {
    g_autofree char *folder = personal_folder();
    return g_build_filename(folder, "linetap-installed.txt", NULL);
}

static char *missing_from(HMODULE plugin, const IMAGE_IMPORT_DESCRIPTOR *import) {
    const char *name = AT(plugin, import->Name);
    HMODULE library = LoadLibraryA(name);
    if (!library) {
        g_autofree char *cause = lt_win32_describe(GetLastError());
        return g_strdup_printf("%s, which cannot be loaded from Wireshark's folder (%s)", name, cause);
    }
    for (const IMAGE_THUNK_DATA *entry = AT(plugin, import->OriginalFirstThunk); entry->u1.AddressOfData; entry++) {
        const IMAGE_IMPORT_BY_NAME *symbol = AT(plugin, entry->u1.AddressOfData);
        if (!IMAGE_SNAP_BY_ORDINAL(entry->u1.Ordinal) && !GetProcAddress(library, (const char *)symbol->Name))
            return g_strdup_printf("%s, which this Wireshark's %s does not have", (const char *)symbol->Name, name);
    }
    return NULL;
}

/* Windows only tells Wireshark that some module or procedure was not found, so each import is tried by itself. */
static char *first_missing_import(HMODULE plugin) {
    const IMAGE_NT_HEADERS *headers = AT(plugin, ((const IMAGE_DOS_HEADER *)plugin)->e_lfanew);
    DWORD table = headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT].VirtualAddress;
    char *missing = NULL;
    for (const IMAGE_IMPORT_DESCRIPTOR *import = AT(plugin, table); table && import->Name && !missing; import++)
        missing = missing_from(plugin, import);
    return missing;
}

char *lt_wireshark_plugin_obstacle(const char *path, bool personal G_GNUC_UNUSED) {
    g_autofree char *folder = program_folder();
    g_autofree gunichar2 *wide_folder = lt_win32_widen(folder ? folder : "");
    g_autofree gunichar2 *wide_path = lt_win32_widen(path);
    SetErrorMode(SEM_FAILCRITICALERRORS);
    SetDllDirectoryW(wide_folder);
    HMODULE plugin = LoadLibraryExW(wide_path, NULL, DONT_RESOLVE_DLL_REFERENCES);
    g_autofree char *cause = plugin ? first_missing_import(plugin) : lt_win32_describe(GetLastError());
    SetDllDirectoryW(NULL);
    if (!plugin)
        return g_strdup_printf("Windows cannot load %s (%s). See whether a virus scanner or a policy blocks it. %s",
                               path, cause, lt_packaging.reinstall);
    FreeLibrary(plugin);
    return cause ? g_strdup_printf("%s needs %s. It is made for the x64 Wireshark.", path, cause) : NULL;
}
