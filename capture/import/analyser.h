/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the exports of logic analysers share: a row for each byte, with the time of its start bit. */
#pragma once

#include "capture/import/format.h"

/* It starts as zeros. */
typedef struct {
    bool started[LT_LINE_COUNT], checked;
    LtTime last[LT_LINE_COUNT];
} LtAnalyser;

/* Reads a value as an analyser shows it. `radix` is for one that does not show its own. */
bool lt_analyser_value(LtLog *log, const char *text, LtRadix radix, uint8_t *value, GError **error);
/* Fails if `start` is before that of the line's last byte. */
bool lt_analyser_follow(LtAnalyser *analyser, LtLine line, LtTime start, GError **error);
/* Says so, once, if a bit of this length does not fit the baud rate. `remedy` names the options. */
void lt_analyser_check_bit(LtAnalyser *analyser, LtLog *log, LtTime bit, const char *remedy);
/* `start` may be LT_NO_TIME. */
void lt_analyser_add(LtLog *log, LtLine line, LtTime start, uint8_t value, LtMark mark);
