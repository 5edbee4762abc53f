/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds protocols in the registry, and makes what their descriptors call for. */
#include "capture/core/protocol.h"

#include "capture/core/error.h"

const LtProtocol *lt_protocol(LtProtocolId id) {
    const LtProtocol *const *row = lt_protocols;
    while (*row && (*row)->id != id)
        row++;
    return *row;
}

const LtProtocol *lt_protocol_with(LtTrait trait) {
    const LtProtocol *const *row = lt_protocols;
    while (*row && !((*row)->traits & trait))
        row++;
    return *row;
}

const LtProtocol *lt_protocol_carrying(LtProtocolId id) {
    const LtProtocol *const *row = lt_protocols;
    while (*row && (*row)->carries != id)
        row++;
    return *row;
}

static bool lists_port(const char *ports, uint16_t port) {
    for (char *end = NULL; ports; ports = *end ? end + 1 : NULL) {
        guint64 low = g_ascii_strtoull(ports, &end, 10), high = *end == '-' ? g_ascii_strtoull(end + 1, &end, 10) : low;
        if (port >= low && port <= high)
            return true;
    }
    return false;
}

const LtProtocol *lt_protocol_on_tcp_port(uint16_t port) {
    const LtProtocol *const *row = lt_protocols;
    while (*row && !((*row)->rules && lists_port((*row)->tcp_ports, port)))
        row++;
    return *row;
}

char *lt_protocol_names(void) {
    GString *names = g_string_new(NULL);
    for (const LtProtocol *const *row = lt_protocols; *row; row++) {
        if (!((*row)->traits & LT_NETWORK_ONLY))
            g_string_append_printf(names, "%s%s", names->len ? ", " : "", (*row)->name);
    }
    return g_string_free(names, false);
}

const LtProtocol *lt_protocol_find(const char *name, GError **error) {
    const LtProtocol *const *row = lt_protocols;
    while (*row && g_ascii_strcasecmp(name, (*row)->name) != 0)
        row++;
    if (*row)
        return *row;
    g_autofree char *names = lt_protocol_names();
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "unknown protocol \"%s\": choose one of %s", name, names);
    return NULL;
}

LtFramer *lt_protocol_framer_new(const LtLink *link, LtSink sink) {
    const LtProtocol *protocol = lt_protocol(link->protocol);
    return protocol->new_framer ? protocol->new_framer(link, sink)
                                : lt_grammar_framer_new(protocol->grammar, link, sink);
}

LtLink lt_protocol_default_link(LtProtocolId id) {
    return (LtLink){.protocol = id, .serial = lt_protocol(id)->serial, .tap = LT_TAP_TWO_LINES, .timed = true};
}

bool lt_protocol_settings_are_open(const LtLink *link) {
    return !link->serial_chosen && lt_serial_equal(&link->serial, &lt_protocol(link->protocol)->serial);
}
