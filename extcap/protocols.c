/* SPDX-License-Identifier: GPL-2.0-or-later
 * linetap protocols: lists the registry. */
#include "capture/core/protocol.h"
#include "extcap/columns.h"
#include "extcap/commands.h"
#include "extcap/options.h"

static const char *or_empty(const char *text) {
    return text ? text : "";
}

static void add_protocol(GPtrArray *table, const LtProtocol *protocol) {
    const LtSerial *serial = &protocol->serial;
    g_autofree char *number = g_strdup_printf("%u", protocol->id);
    g_autofree char *settings =
        g_strdup_printf("%u,%u%c%u", serial->baud, serial->data_bits, serial->parity, serial->stop_bits);
    const char *line = protocol->traits & LT_NETWORK_ONLY   ? ""
                       : protocol->traits & LT_WIDE_SYMBOLS ? "frames"
                                                            : settings;
    lt_columns_add(table, (const char *[]){protocol->name, number, line, or_empty(protocol->tcp_ports),
                                           or_empty(protocol->udp_ports), protocol->title, NULL});
}

bool lt_command_protocols(int argc, char **argv, GError **error) {
    if (!lt_options_parse_none("Lists the protocols: the name for --protocol, the number in captures, the default line "
                               "settings, and the ports that Wireshark decodes.",
                               argc, argv, error))
        return false;
    g_autoptr(GPtrArray) table =
        lt_columns_new((const char *[]){"NAME", "NUMBER", "LINE", "TCP", "UDP", "PROTOCOL", NULL});
    for (const LtProtocol *const *row = lt_protocols; *row; row++)
        add_protocol(table, *row);
    lt_columns_print(table);
    return true;
}
