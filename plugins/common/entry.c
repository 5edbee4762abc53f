/* SPDX-License-Identifier: GPL-2.0-or-later
 * What Wireshark looks for in a plugin. */
#include "plugins/common/compat.h"
#include "plugins/common/plugin.h"

WS_DLL_PUBLIC_DEF const char plugin_version[] = LINETAP_VERSION;
WS_DLL_PUBLIC_DEF const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
WS_DLL_PUBLIC_DEF const int plugin_want_minor = WIRESHARK_VERSION_MINOR;
WS_DLL_PUBLIC_DEF void plugin_register(void);
WS_DLL_PUBLIC_DEF uint32_t plugin_describe(void);

void plugin_register(void) {
    static const proto_plugin plugin = {lt_plugin_register, lt_plugin_handoff};
    proto_register_plugin(&plugin);
}

uint32_t plugin_describe(void) {
    return LT_PLUGIN_OF_DISSECTORS;
}
