/* SPDX-License-Identifier: GPL-2.0-or-later
 * The linetap plugin: the serial line that every protocol is carried on. */
#include "plugins/common/plugin.h"
#include "plugins/linetap/linetap.h"

void lt_plugin_register(void) {
    lt_linetap_register();
}

void lt_plugin_handoff(void) {
    lt_linetap_payload_handoff();
}
