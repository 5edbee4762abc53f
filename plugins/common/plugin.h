/* SPDX-License-Identifier: GPL-2.0-or-later
 * A plugin's entry points. Each plugin folder defines these, and entry.c exports them to Wireshark. */
#pragma once

void lt_plugin_register(void);
void lt_plugin_handoff(void);
