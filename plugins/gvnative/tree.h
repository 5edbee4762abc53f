/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol's fields, and the tree of one element. */
#pragma once

#include "plugins/gvnative/element.h"

void gv_tree_register(int proto);
/* Call only if the unit has a tree. */
void gv_tree_add(const GvElement *element);
/* A NAK's code, or -1. */
int gv_nak_code(const LtUnit *unit);
