/* SPDX-License-Identifier: GPL-2.0-or-later
 * The wire logs in samples/, built into the program. */
#pragma once

#include <string.h>

typedef struct {
    const char *name; /* "probel08-healthy" */
    const char *text;
} LtSample;

/* Ends with a row of NULLs. */
extern const LtSample lt_samples[];

static inline const char *lt_sample_text(const char *name) {
    const LtSample *sample = lt_samples;
    while (sample->name && strcmp(sample->name, name) != 0)
        sample++;
    return sample->text;
}
