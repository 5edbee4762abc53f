/* SPDX-License-Identifier: GPL-2.0-or-later
 * Listing ports and finding them again, in a made-up sysfs. */
#include "capture/os/ports.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char *root;

static char *make_path(const char *folder, const char *name) {
    g_autofree char *parent = g_build_filename(root, folder, NULL);
    g_assert_cmpint(g_mkdir_with_parents(parent, 0700), ==, 0);
    return g_build_filename(parent, name, NULL);
}

static void put(const char *folder, const char *name, const char *text) {
    g_autofree char *path = make_path(folder, name);
    g_assert_true(g_file_set_contents(path, text, -1, NULL));
}

static void put_link(const char *folder, const char *name, const char *target) {
    g_autofree char *path = make_path(folder, name);
    g_autofree char *full = g_build_filename(root, target, NULL);
    g_assert_cmpint(symlink(full, path), ==, 0);
}

static void add_tty(const char *name, const char *hardware, const char *uart_type) {
    g_autofree char *folder = g_build_filename("sys/class/tty", name, NULL);
    put("dev", name, "");
    put(hardware, "uevent", "");
    put_link(folder, "device", hardware);
    if (uart_type)
        put(folder, "type", uart_type);
}

static void add_adapter(const char *name, const char *socket, const char *driver, const char *serial) {
    g_autofree char *usb = g_build_filename("sys/devices", socket, NULL);
    g_autofree char *hardware = g_build_filename(usb, "interface", name, NULL);
    put(usb, "idVendor", driver);
    put(usb, "product", "Cable\n");
    if (serial)
        put(usb, "serial", serial);
    add_tty(name, hardware, NULL);
    put_link(hardware, "driver", driver);
}

/* GLib removes the folder. */
static void new_computer(void) {
    g_autofree char *folder = g_build_filename(g_get_user_cache_dir(), "computer", NULL);
    g_mkdir_with_parents(folder, 0700);
    g_free(root);
    root = realpath(folder, NULL);
}

static void assert_port(const GPtrArray *ports, guint index, const char *name, const char *driver,
                        LtBreakSupport breaks) {
    const LtPort *port = ports->pdata[index];
    g_assert_true(g_str_has_suffix(port->stable_name, name));
    g_assert_cmpstr(port->driver, ==, driver);
    g_assert_cmpint(port->breaks, ==, breaks);
}

static void test_list(void) {
    new_computer();
    add_adapter("ttyUSB10", "1-1", "ftdi_sio", "A1\x1b[2J\xff\n");
    add_adapter("ttyUSB2", "1-2", "ch341-uart", NULL);
    add_adapter("ttyUSB3", "1-3", "novel", "7");
    add_tty("ttyS0", "sys/devices/uart0", "4\n");
    add_tty("ttyS1", "sys/devices/uart1", "0\n");
    put("sys/class/tty/console", "uevent", "");
    put("sys/devices/1-1/interface/ttyUSB10", "latency_timer", "16\n");
    put_link("dev/serial/by-id", "ftdi", "dev/ttyUSB10");
    put_link("dev/serial/by-id", "any-ch341", "dev/ttyUSB2");
    put_link("dev/serial/by-path", "socket-2", "dev/ttyUSB2");

    g_autoptr(GPtrArray) ports = lt_ports_list(root);
    g_assert_cmpuint(ports->len, ==, 4);
    assert_port(ports, 0, "by-path/socket-2", "ch341-uart", LT_BREAK_NEVER);
    assert_port(ports, 1, "dev/ttyUSB3", "novel", LT_BREAK_UNKNOWN);
    assert_port(ports, 2, "by-id/ftdi", "ftdi_sio", LT_BREAK_REPORTED);
    assert_port(ports, 3, "dev/ttyS0", "uart", LT_BREAK_REPORTED);
    const LtPort *ftdi = ports->pdata[2];
    g_assert_cmpstr(ftdi->description, ==, "Cable A1\\x1b[2J\\xff");
    g_assert_cmpint(lt_port_latency(ftdi, &(LtSerial){9600, 8, 'N', 1}), ==, 16 * LT_MILLISECOND);
    g_assert_true(lt_ports_find(ports, ftdi->stable_name) == ftdi);
}

/* In words of 1 ms: four for each byte up to the trigger level. */
static void test_uart_latency(void) {
    static const struct {
        const char *name, *trigger, *fifo;
        LtTime milliseconds;
    } uarts[] = {{"ttyS0", "8\n", "16\n", 32},  {"ttyS1", "1\n", "16\n", 4}, {"ttyS2", "112\n", "128\n", 448},
                 {"ttyS3", NULL, "256\n", 512}, {"ttyS4", NULL, "1\n", 4},   {"ttyS5", NULL, "0\n", 32}};
    new_computer();
    for (size_t i = 0; i < G_N_ELEMENTS(uarts); i++) {
        g_autofree char *folder = g_build_filename("sys/class/tty", uarts[i].name, NULL);
        add_tty(uarts[i].name, "sys/devices/card", "4\n");
        put(folder, "xmit_fifo_size", uarts[i].fifo);
        if (uarts[i].trigger)
            put(folder, "rx_trig_bytes", uarts[i].trigger);
    }
    g_autoptr(GPtrArray) ports = lt_ports_list(root);
    g_assert_cmpuint(ports->len, ==, G_N_ELEMENTS(uarts));
    for (guint i = 0; i < ports->len; i++) {
        g_autofree char *remedy = lt_port_latency_remedy(ports->pdata[i]);
        g_assert_cmpint(lt_port_latency(ports->pdata[i], &(LtSerial){10000, 8, 'N', 1}), ==,
                        uarts[i].milliseconds * LT_MILLISECOND);
        g_assert_cmpint(remedy != NULL, ==, uarts[i].trigger != NULL);
    }
}

static void assert_found(const GPtrArray *before, guint index, const GPtrArray *after, const char *device) {
    const LtPort *lost = before->pdata[index];
    const LtPort *found = lt_ports_find_again(after, lost, lt_ports_is_anonymous(before, lost));
    g_autofree char *name = found ? g_path_get_basename(found->device) : NULL;
    g_assert_cmpstr(name, ==, device);
}

static void test_find_again(void) {
    new_computer();
    add_adapter("ttyUSB0", "1-1", "ftdi_sio", "A1");
    add_adapter("ttyUSB1", "1-2", "cp210x", "0001");
    add_adapter("ttyUSB2", "1-3", "cp210x", "0001");
    add_adapter("ttyUSB3", "1-4", "ch341", NULL);
    g_autoptr(GPtrArray) before = lt_ports_list(root);

    g_autofree char *ttys = make_path("sys/class", "tty");
    g_autofree char *old = make_path("sys/class", "old");
    g_assert_cmpint(rename(ttys, old), ==, 0);
    add_adapter("ttyUSB4", "2-1", "ftdi_sio", "B2");
    add_adapter("ttyUSB5", "2-2", "ftdi_sio", "A1");
    add_adapter("ttyUSB6", "1-3", "cp210x", "0001");
    add_adapter("ttyUSB7", "2-4", "ch341", NULL);
    g_autoptr(GPtrArray) after = lt_ports_list(root);

    assert_found(before, 0, after, "ttyUSB5");
    assert_found(before, 1, after, NULL);
    assert_found(before, 2, after, "ttyUSB6");
    assert_found(before, 3, after, NULL);
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, G_TEST_OPTION_ISOLATE_DIRS, NULL);
    g_test_add_func("/ports/list", test_list);
    g_test_add_func("/ports/uart-latency", test_uart_latency);
    g_test_add_func("/ports/find-again", test_find_again);
    return g_test_run();
}
