/* SPDX-License-Identifier: GPL-2.0-or-later
 * demo:NAME, a simulated link that never ends. */
#pragma once

#include "capture/core/read.h"

#define LT_DEMO_PREFIX "demo:"

/* The names of the demos, such as "esbus" and "esbus-faulty". Free them with g_strfreev. */
char **lt_demo_names(void);
/* Its times count from 0. "NAME-healthy" is NAME, and an empty name or "faulty" is a demo of `protocol`. */
LtReader *lt_demo_open(const char *name, LtProtocolId protocol, GError **error);
