/* SPDX-License-Identifier: GPL-2.0-or-later
 * Lists COM ports. An adapter keeps its number when it is plugged in again, so the name is its stable name too. */
#include "capture/core/printable.h"
#include "capture/os/ports.h"
#include "capture/os/win32.h"

#include <setupapi.h>

#define DEVICE_PREFIX "\\\\.\\"
#define FTDI_DRIVER "FTSER2K"
#define FTDI_DEFAULT_TIMER_MS 16
#define UART_DRIVER "Serial"
#define UART_DEFAULT_TRIGGER 8

static DWORD number(HKEY key, const wchar_t *name, DWORD otherwise) {
    DWORD value = 0, size = sizeof value;
    return RegGetValueW(key, NULL, name, RRF_RT_REG_DWORD, NULL, &value, &size) == ERROR_SUCCESS ? value : otherwise;
}

static void take_property(char **text, HDEVINFO devices, SP_DEVINFO_DATA *device, DWORD property) {
    wchar_t wide[256] = L"";
    SetupDiGetDeviceRegistryPropertyW(devices, device, property, NULL, (BYTE *)wide, sizeof wide - sizeof *wide, NULL);
    g_autofree char *value = g_utf16_to_utf8(wide, -1, NULL, NULL, NULL);
    if (!value || !*value)
        return;
    g_free(*text);
    *text = lt_printable(value, -1);
}

/* `parameters` is the key "Device Parameters" of the device. */
static void describe(LtPort *port, HDEVINFO devices, SP_DEVINFO_DATA *device, HKEY parameters) {
    take_property(&port->driver, devices, device, SPDRP_SERVICE);
    take_property(&port->description, devices, device, SPDRP_FRIENDLYNAME);
    if (g_ascii_strcasecmp(port->driver, FTDI_DRIVER) == 0)
        port->timer = number(parameters, L"LatencyTimer", FTDI_DEFAULT_TIMER_MS) * LT_MILLISECOND;
    else if (g_ascii_strcasecmp(port->driver, UART_DRIVER) == 0)
        port->trigger = number(parameters, L"RxFIFO", UART_DEFAULT_TRIGGER);
}

static void describe_all(const GPtrArray *ports) {
    static const GUID ports_class = {0x4d36e978, 0xe325, 0x11ce, {0xbf, 0xc1, 0x08, 0x00, 0x2b, 0xe1, 0x03, 0x18}};
    HDEVINFO devices = SetupDiGetClassDevsW(&ports_class, NULL, NULL, DIGCF_PRESENT);
    if (devices == INVALID_HANDLE_VALUE)
        return;
    SP_DEVINFO_DATA device = {.cbSize = sizeof device};
    for (DWORD i = 0; SetupDiEnumDeviceInfo(devices, i, &device); i++) {
        HKEY parameters = SetupDiOpenDevRegKey(devices, &device, DICS_FLAG_GLOBAL, 0, DIREG_DEV, KEY_QUERY_VALUE);
        if (parameters == INVALID_HANDLE_VALUE)
            continue;
        g_autofree char *name = lt_win32_registry_text(parameters, NULL, L"PortName");
        LtPort *port = name ? lt_ports_find(ports, name) : NULL;
        if (port)
            describe(port, devices, &device, parameters);
        RegCloseKey(parameters);
    }
    SetupDiDestroyDeviceInfoList(devices);
}

static LtPort *port_new(const char *name) {
    g_autofree char *printable = lt_printable(name, -1);
    LtPort *port = g_new(LtPort, 1);
    *port = (LtPort){.device = g_ascii_strup(printable, -1),
                     .stable_name = g_ascii_strup(printable, -1),
                     .driver = g_strdup("unknown"),
                     .description = g_strdup(""),
                     .model = g_strdup(""),
                     .serial = g_strdup(""),
                     .socket = g_strdup("")};
    return port;
}

/* COM2 before COM10. */
static int compare_ports(const void *a, const void *b) {
    const char *first = (*(const LtPort *const *)a)->device, *second = (*(const LtPort *const *)b)->device;
    return strlen(first) == strlen(second) ? strcmp(first, second) : (int)strlen(first) - (int)strlen(second);
}

/* Each serial driver names its ports under this key while they are present. */
static GPtrArray *list_names(void) {
    GPtrArray *ports = g_ptr_array_new_with_free_func(lt_port_free);
    HKEY key;
    if (RegOpenKeyExW(HKEY_LOCAL_MACHINE, L"HARDWARE\\DEVICEMAP\\SERIALCOMM", 0, KEY_QUERY_VALUE, &key) !=
        ERROR_SUCCESS)
        return ports;
    wchar_t value[256];
    for (DWORD i = 0;
         RegEnumValueW(key, i, value, &(DWORD){G_N_ELEMENTS(value)}, NULL, NULL, NULL, NULL) == ERROR_SUCCESS; i++) {
        g_autofree char *name = lt_win32_registry_text(key, NULL, value);
        if (name)
            g_ptr_array_add(ports, port_new(name));
    }
    RegCloseKey(key);
    g_ptr_array_sort(ports, compare_ports);
    return ports;
}

static bool have_same_names(const GPtrArray *a, const GPtrArray *b) {
    bool same = a->len == b->len;
    for (guint i = 0; same && i < a->len; i++)
        same = compare_ports(&a->pdata[i], &b->pdata[i]) == 0;
    return same;
}

/* The list is asked for often while one line's adapter is away, and the other line waits meanwhile. So the slow part,
 * SetupAPI, is asked again only when a port has come or gone. */
GPtrArray *lt_ports_list(const char *root G_GNUC_UNUSED) {
    static GPtrArray *last;
    g_autoptr(GPtrArray) ports = list_names();
    if (!last || !have_same_names(ports, last)) {
        describe_all(ports);
        g_clear_pointer(&last, g_ptr_array_unref);
        last = g_steal_pointer(&ports);
    }
    return g_ptr_array_ref(last);
}

/* Opening a port changes neither its timer nor its trigger. */
void lt_port_check_latency(LtPort *port G_GNUC_UNUSED) {}

char *lt_port_latency_remedy(const LtPort *port) {
    return g_strdup_printf("In Device Manager, open %s, then Port Settings and Advanced, and set %s to 1", port->device,
                           port->trigger ? "Receive Buffer" : "Latency Timer");
}

/* COM3, com3, COM3: and \\.\COM3 are one port. */
char *lt_port_resolve(const char *path) {
    g_autofree char *name =
        g_ascii_strup(path + (g_str_has_prefix(path, DEVICE_PREFIX) ? strlen(DEVICE_PREFIX) : 0), -1);
    if (g_str_has_suffix(name, ":"))
        name[strlen(name) - 1] = '\0';
    g_autofree gunichar2 *wide = lt_win32_widen(name);
    wchar_t target[1024];
    return *name && QueryDosDeviceW(wide, target, G_N_ELEMENTS(target)) ? g_steal_pointer(&name) : NULL;
}

char *lt_port_link_stamp(const char *path G_GNUC_UNUSED) {
    return NULL;
}

/* Only opening a port would show whether it is in use, and that can move its DTR and RTS. */
char *lt_port_obstacle(const char *path) {
    g_autoptr(GPtrArray) ports = lt_ports_list("");
    return lt_ports_find(ports, path)
               ? NULL
               : g_strdup_printf("There is no port %s. Plug the adapter in, and see \"linetap ports\".", path);
}
