/* SPDX-License-Identifier: GPL-2.0-or-later
 * The options that record, convert and the extcap share. */
#pragma once

#include "capture/output/output.h"

/* As typed; NULL or FALSE where an option was not given. */
typedef struct {
    char *protocol, *baud, *framing, *latency;
    gboolean merged;
    char *path, *trigger, *filter;
    char **ring_buffer;
    gboolean fold;
} LtOptions;

/* Parses --protocol, --baud, --framing, --latency, --merged, -w, --ring-buffer, --fold, --trigger and -f into `shared`
 * (NULL for a command without them), and the command's `own` entries. Operands are left in argv. */
bool lt_options_parse(LtOptions *shared, const GOptionEntry *own, const char *operands, const char *summary, int *argc,
                      char ***argv, GError **error);
/* For a command that takes only --help. */
bool lt_options_parse_none(const char *summary, int argc, char **argv, GError **error);
/* Lays the options that were given over `link`. A protocol brings its line settings, if the link's are open. */
bool lt_options_apply_link(const LtOptions *options, LtLink *link, GError **error);
/* Fills in the path, rotation, folding, trigger and filter. The strings stay the options' own. */
bool lt_options_apply_output(const LtOptions *options, LtOutputOptions *output, GError **error);
/* A decimal number of `unit`s, from 0 to `most`, for the option `name`. */
bool lt_options_parse_time(const char *name, const char *text, LtTime unit, LtTime most, LtTime *time, GError **error);
void lt_options_clear(LtOptions *options);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(LtOptions, lt_options_clear)
