/* SPDX-License-Identifier: GPL-2.0-or-later
 * linetap ports: lists the computer's serial ports. */
#include "capture/os/ports.h"

#include "extcap/columns.h"
#include "extcap/commands.h"
#include "extcap/options.h"

#include <stdio.h>

static void add_port(GPtrArray *table, const LtPort *port) {
    static const char *const breaks[] = {
        [LT_BREAK_UNKNOWN] = "unknown",
        [LT_BREAK_REPORTED] = "yes",
        [LT_BREAK_SOMETIMES] = "maybe",
        [LT_BREAK_NEVER] = "no",
    };
    lt_columns_add(table, (const char *[]){port->stable_name, port->device, port->driver, breaks[port->breaks],
                                           port->description, NULL});
}

bool lt_command_ports(int argc, char **argv, GError **error) {
    if (!lt_options_parse_none("Lists serial ports: stable name, driver, and whether it reports BREAK.", argc, argv,
                               error))
        return false;
    g_autoptr(GPtrArray) ports = lt_ports_list("");
    if (!ports->len) {
        puts("No serial ports. Plug an adapter in, or try \"linetap record -a demo:healthy -w demo.pcapng\".");
        return true;
    }
    g_autoptr(GPtrArray) table = lt_columns_new((const char *[]){"NAME", "DEVICE", "DRIVER", "BREAK", "ADAPTER", NULL});
    for (guint i = 0; i < ports->len; i++)
        add_port(table, ports->pdata[i]);
    lt_columns_print(table);
    return true;
}
