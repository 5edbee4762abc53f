/* SPDX-License-Identifier: GPL-2.0-or-later
 * Wireshark's profile: the files of plugins/profile/, filled in with each protocol's filters. */
#pragma once

#include "capture/core/embedded.h"

#include <glib.h>
#include <stdbool.h>

/* One for each file, under its name. */
extern const LtEmbedded lt_profile_templates[];

/* Makes the folder if it is missing, and replaces the profile's files in it. */
bool lt_profile_write(const char *folder, GError **error);
