/* SPDX-License-Identifier: GPL-2.0-or-later
 * linetap ports: lists the computer's serial ports. */
#include "capture/source/ports.h"

#include "capture/core/error.h"
#include "extcap/commands.h"
#include "extcap/options.h"

#include <stdio.h>
#include <string.h>

enum { COLUMNS = 5 };

typedef struct {
    const char *cells[COLUMNS];
} Row;

static const Row heading = {{"NAME", "DEVICE", "DRIVER", "BREAK", "ADAPTER"}};

static Row row_of(const LtPort *port) {
    static const char *const breaks[] = {
        [LT_BREAK_UNKNOWN] = "unknown",
        [LT_BREAK_REPORTED] = "yes",
        [LT_BREAK_SOMETIMES] = "maybe",
        [LT_BREAK_NEVER] = "no",
    };
    return (Row){{port->stable_name, port->device, port->driver, breaks[port->breaks],
                  *port->description ? port->description : "-"}};
}

static void print_row(Row row, const int widths[COLUMNS]) {
    for (size_t column = 0; column < COLUMNS - 1; column++)
        printf("%-*s  ", widths[column], row.cells[column]);
    puts(row.cells[COLUMNS - 1]);
}

static void widen(int widths[COLUMNS], Row row) {
    for (size_t column = 0; column < COLUMNS; column++)
        widths[column] = MAX(widths[column], (int)strlen(row.cells[column]));
}

bool lt_command_ports(int argc, char **argv, GError **error) {
    const GOptionEntry none[] = {G_OPTION_ENTRY_NULL};
    if (!lt_options_parse(NULL, none, "", "Lists serial ports: stable name, driver, and whether it reports BREAK.",
                          &argc, &argv, error))
        return false;
    if (argc > 1) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "ports takes no arguments: leave out \"%s\"", argv[1]);
        return false;
    }
    g_autoptr(GPtrArray) ports = lt_ports_list("");
    if (!ports->len) {
        puts("No serial ports. Plug an adapter in, or try \"linetap record -a demo:esbus -w demo.pcapng\".");
        return true;
    }
    int widths[COLUMNS] = {0};
    widen(widths, heading);
    for (guint i = 0; i < ports->len; i++)
        widen(widths, row_of(ports->pdata[i]));
    print_row(heading, widths);
    for (guint i = 0; i < ports->len; i++)
        print_row(row_of(ports->pdata[i]), widths);
    return true;
}
