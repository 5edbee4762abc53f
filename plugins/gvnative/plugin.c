/* SPDX-License-Identifier: GPL-2.0-or-later
 * The Native Protocol plugin's entry points. */
#include "plugins/common/plugin.h"
#include "plugins/gvnative/gvnative.h"

void lt_plugin_register(void) {
    lt_gvnative_register();
}

void lt_plugin_handoff(void) {
    lt_gvnative_handoff();
}
