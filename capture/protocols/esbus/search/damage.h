/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds where damage on the controller's line ends, and lawful traffic takes over. */
#pragma once

#include "capture/protocols/esbus/search/lexer.h"

/* How far lawful traffic must run to show that damage has ended. */
#define LT_ESBUS_RESUMED_BYTES 8

bool lt_esbus_resumes(const LtEsbusLexer *lexer, size_t position);
bool lt_esbus_may_follow_block(const LtEsbusLexer *lexer, size_t position);
/* Where the block at the lexer's position ends, given that it fails its checksum. That is where its count says, unless
 * it was broken off or the count is itself the damage. */
size_t lt_esbus_damaged_end(const LtEsbusLexer *lexer, bool count_is_plausible);
