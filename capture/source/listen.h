/* SPDX-License-Identifier: GPL-2.0-or-later
 * The callers of a listen:// source: connections that have arrived, and have yet to be accepted. */
#pragma once

#include "capture/source/source.h"

/* Costs nothing unless the waiter has had news of one. */
bool lt_listen_has_caller(LtSource *source);
/* Closes the first caller's connection unread. Returns its address, or NULL if it has gone. */
char *lt_listen_refuse(LtSource *source);
