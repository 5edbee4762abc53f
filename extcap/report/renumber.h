/* SPDX-License-Identifier: GPL-2.0-or-later
 * A dissector's sentence may name a packet by its number in tshark's input. This gives the number that a reader has. */
#pragma once

#include "extcap/report/files.h"

/* Of one run of tshark. All zeros is its start. */
typedef struct {
    GArray *stretches;
    uint64_t count;
} LtNumbering;

/* Takes each packet that tshark is given, before its sentences. */
void lt_numbering_add(LtNumbering *numbering, const LtFrame *frame);
/* Counts packets in their own files, or with `joined` in the copy of them all. NULL if `text` names no packet. */
char *lt_numbering_rewrite(const LtNumbering *numbering, const char *text, bool joined);
void lt_numbering_clear(LtNumbering *numbering);
