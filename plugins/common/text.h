/* SPDX-License-Identifier: GPL-2.0-or-later
 * Lines of text, with Wireshark's API. */
#pragma once

#include "capture/core/text.h"
#include "plugins/common/compat.h"
