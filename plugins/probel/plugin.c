/* SPDX-License-Identifier: GPL-2.0-or-later
 * The Pro-Bel plugin's entry points. */
#include "plugins/common/plugin.h"
#include "plugins/probel/probel.h"

void lt_plugin_register(void) {
    lt_probel02_register();
    lt_probel08_register();
}

void lt_plugin_handoff(void) {
    lt_probel02_handoff();
    lt_probel08_handoff();
}
