/* SPDX-License-Identifier: GPL-2.0-or-later
 * The protocols that linetap frames. */
#include "capture/core/protocol.h"

#include "capture/core/error.h"

static const LtProtocol *const protocols[LT_PROTOCOL_COUNT] = {
    [LT_PROTOCOL_RAW] = &lt_protocol_raw,           [LT_PROTOCOL_ESBUS] = &lt_protocol_esbus,
    [LT_PROTOCOL_GVNATIVE] = &lt_protocol_gvnative, [LT_PROTOCOL_PROBEL02] = &lt_protocol_probel02,
    [LT_PROTOCOL_PROBEL08] = &lt_protocol_probel08, [LT_PROTOCOL_PIL] = &lt_protocol_pil,
    [LT_PROTOCOL_PILBOX] = &lt_protocol_pilbox,     [LT_PROTOCOL_AUTO] = &lt_protocol_auto,
};

const LtProtocol *lt_protocol(LtProtocolId id) {
    return protocols[id];
}

const LtProtocol *lt_protocol_find(const char *name, GError **error) {
    g_autoptr(GString) names = g_string_new(NULL);
    for (size_t i = 0; i < LT_PROTOCOL_COUNT; i++) {
        if (g_ascii_strcasecmp(name, protocols[i]->name) == 0)
            return protocols[i];
        g_string_append_printf(names, "%s%s", i ? ", " : "", protocols[i]->name);
    }
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "unknown protocol \"%s\": choose one of %s", name, names->str);
    return NULL;
}

LtLink lt_protocol_default_link(LtProtocolId id) {
    return (LtLink){.protocol = id, .serial = protocols[id]->serial, .tap = LT_TAP_TWO_LINES, .timed = true};
}

bool lt_protocol_settings_are_open(const LtLink *link) {
    return !link->serial_chosen && lt_serial_equal(&link->serial, &protocols[link->protocol]->serial);
}
