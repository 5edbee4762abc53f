/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds where elements start when that is not known: on joining, after damage and in ESC mode. */
#pragma once

#include "capture/protocols/esbus/search/lexer.h"

/* How often the two bytes at `position` have been seen as an address. */
uint32_t lt_esbus_times_seen(const LtEsbusLexer *lexer, size_t position);
/* How many bytes from `position`, up to `limit`, could be parts of addresses. */
size_t lt_esbus_address_run(const LtEsbusLine *line, size_t position, size_t limit);
/* Whether what starts at `position` reads as lawful traffic as far as `goal`, or as far as there are bytes. */
bool lt_esbus_reads_clean(const LtEsbusLexer *lexer, size_t position, size_t goal);
/* Whether the NUL at `position` looks like a BREAK that starts a new exchange. */
bool lt_esbus_restarts(const LtEsbusLexer *lexer, size_t position);
/* Where the first whole element after the lexer's position starts, on a line that was joined mid-traffic. */
size_t lt_esbus_find_join(const LtEsbusLexer *lexer);
