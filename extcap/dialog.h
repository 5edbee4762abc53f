/* SPDX-License-Identifier: GPL-2.0-or-later
 * The options dialog of each interface, in Wireshark's extcap sentences. */
#pragma once

#include <stdbool.h>

/* The value of a port list that names no port. */
#define LT_DIALOG_NO_PORT "none"

/* Prints every option, or with `reload` only the choices of the option of that name. */
void lt_dialog_print(bool demo, const char *reload);
