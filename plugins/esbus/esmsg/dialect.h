/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a code means to a type of virtual machine: the standard, then the user's table of dialects. */
#pragma once

#include "plugins/esbus/esmsg/grammar.h"

void lt_esmsg_dialect_register(module_t *preferences);

/* The user's row for `code`, as a term in `scope`, or NULL. `type` may be ESMSG_UNKNOWN. */
const LtEsmsgTerm *lt_esmsg_dialect_term(wmem_allocator_t *scope, LtEsmsgVocabulary vocabulary, int type,
                                         unsigned code);
/* Whether the user's table has codes of two bytes that start with `byte`. */
bool lt_esmsg_dialect_extends(LtEsmsgVocabulary vocabulary, int type, uint8_t byte);
/* A term in `scope` for a code that nobody has described. */
const LtEsmsgTerm *lt_esmsg_opaque_term(wmem_allocator_t *scope, LtEsmsgVocabulary vocabulary, int type, unsigned code);
