/* SPDX-License-Identifier: GPL-2.0-or-later
 * The linetap plugin: the serial line that every protocol is carried on. */
#include "plugins/common/plugin.h"
#include "plugins/common/tcp-watch.h"
#include "plugins/linetap/linetap.h"

void lt_plugin_register(void) {
    lt_linetap_register();
    lt_tcp_watch_register(proto_get_id_by_filter_name("linetap"));
}

void lt_plugin_handoff(void) {}
