/* SPDX-License-Identifier: GPL-2.0-or-later
 * The PIL plugin: HP-IL, the PIL-Box, and the LIF volumes of its drives. */
#include "plugins/common/plugin.h"
#include "plugins/pil/pil.h"

void lt_plugin_register(void) {
    lt_pil_register();
}

void lt_plugin_handoff(void) {
    lt_pil_handoff();
}
