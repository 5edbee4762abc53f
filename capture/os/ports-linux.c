/* SPDX-License-Identifier: GPL-2.0-or-later
 * Lists serial ports from Linux's sysfs. */
#include "capture/core/printable.h"
#include "capture/os/ports.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The name given to the ports of the kernel's serial core, whose own drivers' names vary with its version. */
#define UART "uart"

#define TIMER_FILE "device/latency_timer"
#define TRIGGER_FILE "rx_trig_bytes"
#define USUAL_TRIGGER 8

/* From the drivers' source in Linux 6.1. test/usb-rig runs the first six. */
static const struct {
    const char *driver;
    LtBreakSupport breaks;
    LtErrorSupport errors;
} drivers[] = {
    {UART, LT_BREAK_REPORTED, LT_ERRORS_MARKED},      {"ftdi_sio", LT_BREAK_REPORTED, LT_ERRORS_MARKED},
    {"cp210x", LT_BREAK_SOMETIMES, LT_ERRORS_MARKED}, {"cdc_acm", LT_BREAK_SOMETIMES, LT_ERRORS_COUNTED},
    {"pl2303", LT_BREAK_NEVER, LT_ERRORS_UNSAFE},     {"ch341-uart", LT_BREAK_NEVER, LT_ERRORS_COUNTED},
    {"ch341", LT_BREAK_NEVER, LT_ERRORS_COUNTED},     {"f81232", LT_BREAK_REPORTED, LT_ERRORS_MARKED},
    {"ark3116", LT_BREAK_NEVER, LT_ERRORS_UNSAFE},    {"belkin", LT_BREAK_NEVER, LT_ERRORS_UNSAFE},
    {"digi_2", LT_BREAK_NEVER, LT_ERRORS_UNSAFE},     {"digi_4", LT_BREAK_NEVER, LT_ERRORS_UNSAFE},
    {"f81534", LT_BREAK_NEVER, LT_ERRORS_UNSAFE},     {"f81534a", LT_BREAK_NEVER, LT_ERRORS_UNSAFE},
    {"ssu100", LT_BREAK_NEVER, LT_ERRORS_UNSAFE},
};

/* "" if there is no such file, or no `folder`. */
static char *attribute(const char *folder, const char *name) {
    g_autofree char *path = folder ? g_build_filename(folder, name, NULL) : NULL;
    g_autofree char *text = NULL;
    return lt_printable(path && g_file_get_contents(path, &text, NULL, NULL) ? g_strstrip(text) : "", -1);
}

/* The nearest of `folder` and its parents that holds `name`, or NULL. */
static char *folder_with(const char *folder, const char *name) {
    char *at = g_strdup(folder);
    for (char *slash = at + strlen(at); slash; slash = strrchr(at, '/')) {
        *slash = '\0';
        g_autofree char *path = g_strconcat(at, "/", name, NULL);
        if (g_file_test(path, G_FILE_TEST_EXISTS))
            return at;
    }
    g_free(at);
    return NULL;
}

static char *driver_name(const char *hardware) {
    g_autofree char *link = g_build_filename(hardware, "driver", NULL);
    g_autofree char *target = g_file_read_link(link, NULL);
    return g_path_get_basename(target ? target : "unknown");
}

static char *link_to(const char *root, const char *kind, const char *device) {
    g_autofree char *folder = g_strconcat(root, "/dev/serial/", kind, NULL);
    g_autoptr(GDir) links = g_dir_open(folder, 0, NULL);
    for (const char *name; links && (name = g_dir_read_name(links));) {
        g_autofree char *link = g_build_filename(folder, name, NULL);
        g_autofree char *target = realpath(link, NULL);
        if (g_strcmp0(target, device) == 0)
            return lt_printable(link, -1);
    }
    return NULL;
}

/* Anonymous adapters take turns at one name under by-id. */
static char *stable_name(const char *root, const GPtrArray *ports, const LtPort *port) {
    char *name = lt_ports_is_anonymous(ports, port) ? NULL : link_to(root, "by-id", port->device);
    if (!name)
        name = link_to(root, "by-path", port->device);
    return name ? name : g_strdup(port->device);
}

static void describe_usb(LtPort *port, const char *hardware) {
    g_autofree char *usb = folder_with(hardware, "idVendor");
    g_autofree char *interface = folder_with(hardware, "bInterfaceNumber");
    g_autofree char *vendor = attribute(usb, "idVendor");
    g_autofree char *product = attribute(usb, "idProduct");
    g_autofree char *interface_number = attribute(interface, "bInterfaceNumber");
    g_autofree char *port_number = attribute(hardware, "port_number");
    g_autofree char *maker = attribute(usb, "manufacturer");
    g_autofree char *name = attribute(usb, "product");
    port->model = usb ? g_strjoin(":", vendor, product, interface_number, port_number, NULL) : g_strdup("");
    port->serial = attribute(usb, "serial");
    port->socket = g_strdup(usb ? usb : "");
    port->description = g_strstrip(g_strjoin(" ", maker, name, port->serial, NULL));
}

static unsigned number(const LtPort *port, const char *name) {
    g_autofree char *text = attribute(port->folder, name);
    return (unsigned)g_ascii_strtoull(text, NULL, 10);
}

/* A driver that does not show its level, as for an Exar card or a Raspberry Pi, usually sets half of the FIFO. */
static unsigned read_trigger(const LtPort *port) {
    if (!g_str_equal(port->driver, UART))
        return 0;
    unsigned level = number(port, TRIGGER_FILE);
    if (!level)
        level = (number(port, "xmit_fifo_size") + 1) / 2;
    return level ? level : USUAL_TRIGGER;
}

char *lt_port_latency_remedy(const LtPort *port) {
    const char *name = port->trigger ? TRIGGER_FILE : TIMER_FILE;
    return number(port, name) ? g_strdup_printf("As root, write 1 to %s/%s", port->folder, name) : NULL;
}

/* With low latency asked for, ftdi_sio shows 1 ms even if the adapter refused. Writing the old value back makes it ask
 * again for 1 ms, and this time report a refusal. Only root may do that. */
static void check_timer(LtPort *port) {
    g_autofree char *old = g_strdup_printf("%d", (int)(port->timer / LT_MILLISECOND));
    g_autofree char *file = g_build_filename(port->folder, TIMER_FILE, NULL);
    int fd = open(file, O_WRONLY | O_CLOEXEC);
    if (fd < 0 || write(fd, old, strlen(old)) >= 0 || errno != EIO)
        port->timer = number(port, TIMER_FILE) * LT_MILLISECOND;
    if (fd >= 0)
        close(fd);
}

void lt_port_check_latency(LtPort *port) {
    port->trigger = read_trigger(port);
    if (port->timer > LT_MILLISECOND)
        check_timer(port);
}

/* NULL for a console or a pseudo-terminal, and for a UART that is not fitted. */
static LtPort *describe(const char *root, const char *folder, const char *name) {
    g_autofree char *link = g_build_filename(folder, "device", NULL);
    if (!g_file_test(link, G_FILE_TEST_EXISTS))
        return NULL;
    g_autofree char *hardware = realpath(link, NULL);
    g_autofree char *uart_type = attribute(folder, "type");
    if (!hardware || g_str_equal(uart_type, "0"))
        return NULL;
    LtPort *port = g_new0(LtPort, 1);
    port->device = g_strconcat(root, "/dev/", name, NULL);
    port->driver = *uart_type ? g_strdup(UART) : driver_name(hardware);
    port->folder = g_strdup(folder);
    port->timer = number(port, TIMER_FILE) * LT_MILLISECOND;
    port->trigger = read_trigger(port);
    for (size_t i = 0; i < G_N_ELEMENTS(drivers); i++) {
        if (g_str_equal(drivers[i].driver, port->driver)) {
            port->breaks = drivers[i].breaks;
            port->errors = drivers[i].errors;
        }
    }
    describe_usb(port, hardware);
    return port;
}

/* USB first, and ttyUSB2 before ttyUSB10. */
static int compare_ports(const void *a, const void *b) {
    const LtPort *first = *(const LtPort *const *)a;
    const LtPort *second = *(const LtPort *const *)b;
    int order = !*first->model - !*second->model;
    return order ? order : strverscmp(first->device, second->device);
}

GPtrArray *lt_ports_list(const char *root) {
    GPtrArray *ports = g_ptr_array_new_with_free_func(lt_port_free);
    g_autofree char *class = g_strconcat(root, "/sys/class/tty", NULL);
    g_autoptr(GDir) ttys = g_dir_open(class, 0, NULL);
    for (const char *name; ttys && (name = g_dir_read_name(ttys));) {
        g_autofree char *folder = g_build_filename(class, name, NULL);
        LtPort *port = describe(root, folder, name);
        if (port)
            g_ptr_array_add(ports, port);
    }
    g_ptr_array_sort(ports, compare_ports);
    for (guint i = 0; i < ports->len; i++) {
        LtPort *port = ports->pdata[i];
        port->stable_name = stable_name(root, ports, port);
    }
    return ports;
}
