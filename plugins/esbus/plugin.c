/* SPDX-License-Identifier: GPL-2.0-or-later
 * The ESbus plugin: the supervisory level, and the messages that its blocks carry. */
#include "plugins/common/plugin.h"
#include "plugins/esbus/esbus.h"
#include "plugins/esbus/esmsg/esmsg.h"

void lt_plugin_register(void) {
    lt_esbus_register();
    lt_esmsg_register();
    lt_esmsg_set_namer(lt_esbus_user_name);
}

void lt_plugin_handoff(void) {
    lt_esbus_handoff();
    lt_esmsg_handoff();
}
