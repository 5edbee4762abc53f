/* SPDX-License-Identifier: GPL-2.0-or-later
 * Text files that are built into the program by cmake/embed.cmake. */
#pragma once

#include <string.h>

/* A table of them ends with a row of NULLs. */
typedef struct {
    const char *name; /* without its ending */
    const char *text;
} LtEmbedded;

static inline const char *lt_embedded_text(const LtEmbedded *files, const char *name) {
    while (files->name && strcmp(files->name, name) != 0)
        files++;
    return files->text;
}
