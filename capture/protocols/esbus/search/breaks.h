/* SPDX-License-Identifier: GPL-2.0-or-later
 * Puts BREAKs back in their place when a driver reports them apart from the data, as cdc-acm does. */
#pragma once

#include "capture/protocols/esbus/search/lexer.h"

/* Moves a BREAK out of the lexer's next element, or to before it. False if that cannot be told until more is read,
 * which is never so if the element has `settled`. */
bool lt_esbus_place_breaks(LtEsbusLexer *lexer, bool settled);
