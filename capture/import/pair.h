/* SPDX-License-Identifier: GPL-2.0-or-later
 * Two readers as one. Each function takes over both. */
#pragma once

#include "capture/import/import.h"

/* Each reads a file of its own, which becomes line A or B. Both stop when either fails. */
LtReader *lt_pair_of_files(LtReader *a, LtReader *b);
/* Each reads one line of the same file. */
LtReader *lt_pair_of_twins(LtReader *a, LtReader *b);
