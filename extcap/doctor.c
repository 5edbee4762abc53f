/* SPDX-License-Identifier: GPL-2.0-or-later
 * linetap doctor: says why Wireshark does not show linetap, or why a port does not open. */
#include "extcap/doctor.h"

#include "capture/core/error.h"
#include "capture/core/printable.h"
#include "capture/os/ports.h"
#include "extcap/commands.h"
#include "extcap/options.h"

#include <stdio.h>

G_GNUC_PRINTF(2, 0) static void report(const char *label, const char *format, va_list arguments) {
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    g_autofree char *printable = lt_printable(text, -1);
    printf("%-8s %s\n", label, printable);
}

void lt_doctor_pass(const LtDoctor *doctor, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!doctor->quiet)
        report("ok", format, arguments);
    va_end(arguments);
}

void lt_doctor_note(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    report("note", format, arguments);
    va_end(arguments);
}

void lt_doctor_fail(LtDoctor *doctor, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!doctor->quiet)
        report("PROBLEM", format, arguments);
    else if (!doctor->advice)
        doctor->advice = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    doctor->problems++;
}

static void check_port(LtDoctor *doctor, const char *path) {
    g_autofree char *obstacle = lt_port_obstacle(path);
    if (obstacle)
        lt_doctor_fail(doctor, "%s", obstacle);
    else
        lt_doctor_pass(doctor, "You may open %s.", path);
}

static void check_listed_ports(LtDoctor *doctor) {
    g_autoptr(GPtrArray) ports = lt_ports_list("");
    if (!ports->len)
        lt_doctor_pass(doctor, "There is no serial port to check. The demos need none.");
    for (unsigned i = 0; i < ports->len; i++) {
        const LtPort *port = ports->pdata[i];
        g_autofree char *obstacle = lt_port_obstacle(port->device);
        /* Most computers list a built-in port that nobody means to use. */
        if (!*port->model && obstacle)
            lt_doctor_note("You may not open the built-in port %s. If you need it, run \"linetap doctor %s\".",
                           port->device, port->device);
        else
            check_port(doctor, port->device);
    }
}

bool lt_doctor_conclude(const LtDoctor *doctor, GError **error) {
    fflush(stdout);
    if (doctor->problems)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "%u problem%s: the remedies are above", doctor->problems,
                    doctor->problems == 1 ? "" : "s");
    return !doctor->problems;
}

bool lt_command_doctor(int argc, char **argv, GError **error) {
    if (!lt_options_parse(
            NULL, NULL, "[PORT...]",
            "Checks that Wireshark finds the plugins and the interfaces, and that you may open the ports.", &argc,
            &argv, error))
        return false;
    LtDoctor doctor = {0};
    lt_doctor_check_wireshark(&doctor);
    for (int i = 1; i < argc; i++)
        check_port(&doctor, argv[i]);
    if (argc == 1)
        check_listed_ports(&doctor);
    return lt_doctor_conclude(&doctor, error);
}
