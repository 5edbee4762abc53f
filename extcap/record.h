/* SPDX-License-Identifier: GPL-2.0-or-later
 * record's command line, which Wireshark's capture call shares. */
#pragma once

#include "extcap/recording.h"

/* Parses the options and records. With no `watcher`, and unless told to be quiet, it reports on standard error. */
bool lt_record(int argc, char **argv, LtWatcher *watcher, GError **error);
