/* SPDX-License-Identifier: GPL-2.0-or-later
 * The preference NAME.names, which gives a router names that its link never sends, and tshark -z NAME,names. */
#pragma once

#include "capture/core/names.h"
#include "plugins/common/compat.h"

typedef struct LtGivenNames LtGivenNames;

/* `routers` holds each LtRouter of the capture. */
LtGivenNames *lt_given_names_register(const char *protocol, module_t *preferences, GHashTable *routers);
/* Reads the file if it has changed, and tells the user if that fails. Call it as a capture starts. */
void lt_given_names_load(LtGivenNames *given);
void lt_given_names_apply(const LtGivenNames *given, LtNames *names);
