/* SPDX-License-Identifier: GPL-2.0-or-later
 * The options with which convert and export choose one link of a USB or network capture. */
#pragma once

#include "capture/import/import.h"

typedef struct {
    char *device, *stream, *chip;
} LtChoiceOptions;

/* Rows for a table of GOptionEntry. */
#define LT_CHOICE_ENTRIES(options)                                                                                     \
    {                                                                                                                  \
        "device",                                                                                                      \
        0,                                                                                                             \
        0,                                                                                                             \
        G_OPTION_ARG_FILENAME,                                                                                         \
        &(options)->device,                                                                                            \
        "Of a USB capture: the adapter",                                                                               \
        "BUS.ADDRESS[:PORT]"},                                                                                         \
        {"chip", 0, 0, G_OPTION_ARG_FILENAME, &(options)->chip, "Its chip: ftdi, cdc-acm, cp210x, ch341 or pl2303",    \
         "CHIP"},                                                                                                      \
    {                                                                                                                  \
        "stream", 0, 0, G_OPTION_ARG_FILENAME, &(options)->stream,                                                     \
            "Of a network capture: the connection, as tcp.stream", "N"                                                 \
    }

/* `options` outlives `choice`. */
bool lt_choice_options_apply(const LtChoiceOptions *options, LtImportChoice *choice, GError **error);
void lt_choice_options_clear(LtChoiceOptions *options);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(LtChoiceOptions, lt_choice_options_clear)
