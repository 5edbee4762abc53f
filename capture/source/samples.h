/* SPDX-License-Identifier: GPL-2.0-or-later
 * The wire logs in samples/, built into the program. */
#pragma once

#include "capture/core/embedded.h"

extern const LtEmbedded lt_samples[];

static inline const char *lt_sample_text(const char *name) {
    return lt_embedded_text(lt_samples, name);
}
