/* SPDX-License-Identifier: GPL-2.0-or-later
 * What Wireshark looks for in a plugin. */
#include "plugins/common/compat.h"
#include "plugins/common/plugin.h"

#define EXPORTED __attribute__((visibility("default")))

EXPORTED const char plugin_version[] = LINETAP_VERSION;
EXPORTED const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
EXPORTED const int plugin_want_minor = WIRESHARK_VERSION_MINOR;
EXPORTED void plugin_register(void);
EXPORTED uint32_t plugin_describe(void);

void plugin_register(void) {
    static const proto_plugin plugin = {lt_plugin_register, lt_plugin_handoff};
    proto_register_plugin(&plugin);
}

uint32_t plugin_describe(void) {
    return LT_PLUGIN_OF_DISSECTORS;
}
