/* SPDX-License-Identifier: GPL-2.0-or-later
 * A logic analyser's recording as a reader. docs/waveforms.md describes it. */
#pragma once

#include "capture/import/import.h"

/* Whether `name`, as --format takes it, is a waveform's. It may be NULL. */
bool lt_waveform_is_format(const char *name);
/* Those names, with commas between. Free it with g_free. */
char *lt_waveform_format_names(void);
/* By the format that the options name, or else by the content. It leaves the input at its start. */
bool lt_waveform_recognise(LtInput *input, const LtImportOptions *options);
/* Of an input that is recognised. Each read is one byte, BREAK or wide symbol. From a pipe, empty reads come too. */
LtReader *lt_waveform_open(LtInput *input, const LtImportOptions *options, GError **error);
