/* SPDX-License-Identifier: GPL-2.0-or-later
 * One annotation of a sigrok decoder, from any of the forms in which sigrok-cli prints it. */
#pragma once

#include "capture/core/link.h"

typedef enum {
    LT_SIGROK_UNTIMED,
    LT_SIGROK_SAMPLES,
    LT_SIGROK_TRACE_BEGIN, /* a JSON trace has two rows for each annotation, with times in nanoseconds here */
    LT_SIGROK_TRACE_END,
} LtSigrokForm;

typedef struct {
    LtSigrokForm form;
    int64_t start, end;
    char decoder[32]; /* such as "uart-1" */
    char class[32];   /* such as "rx-data" or "RX bits", or empty */
    char text[32];
    const char *whole; /* where the text stands in the row, and how long it is uncut */
    size_t length;
} LtSigrokRow;

bool lt_sigrok_scan(const char *text, LtSigrokRow *row);
