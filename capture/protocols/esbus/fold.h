/* SPDX-License-Identifier: GPL-2.0-or-later
 * Folds the unchanged poll cycles of an idle ESbus into summary packets. */
#pragma once

#include "capture/core/folding.h"

LtFoldingNew lt_esbus_folding_new;
