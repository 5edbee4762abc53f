/* SPDX-License-Identifier: GPL-2.0-or-later
 * The subcommands. Each gets its own name as argv[0], and returns false with `error` set when it fails. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef bool LtCommand(int argc, char **argv, GError **error);

LtCommand lt_command_record, lt_command_convert, lt_command_export, lt_command_report, lt_command_ports,
    lt_command_protocols, lt_command_profile, lt_command_doctor, lt_command_install, lt_command_uninstall;

/* Wireshark's calls: any command line that starts with an option and holds --capture or --extcap-*.
 * It gets the whole of argv. */
LtCommand lt_command_extcap;
