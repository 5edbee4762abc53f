/* SPDX-License-Identifier: GPL-2.0-or-later
 * Chooses the next line settings to listen at, while --protocol auto has recognised nothing. */
#include "capture/recorder/diagnosis/hunt.h"

#include "capture/recorder/diagnosis/settings.h"

/* A receiver that expects no parity still gets the right bytes from a sender that has it, and their marks then show
 * which it is. So only a link with BREAKs, whose marks say less, needs a row with parity. */
static const LtSerial usual[] = {
    {38400, 8, 'E', 1}, {38400, 8, 'N', 1},  {9600, 8, 'N', 1}, {115200, 8, 'N', 1}, {19200, 8, 'N', 1},
    {57600, 8, 'N', 1}, {230400, 8, 'N', 1}, {4800, 8, 'N', 1}, {2400, 8, 'N', 1},   {1200, 8, 'N', 1},
};
#define ALL_TRIED ((1U << G_N_ELEMENTS(usual)) - 1)

static bool take(LtHunt *hunt, size_t index, LtSerial *next) {
    if (hunt->tried >> index & 1)
        return false;
    hunt->tried |= 1U << index;
    *next = usual[index];
    return true;
}

static bool take_likeliest(LtHunt *hunt, const GArray *guesses, LtSerial *next) {
    for (unsigned guess = 0; guess < guesses->len; guess++) {
        LtSerial serial = g_array_index(guesses, LtGuess, guess).serial;
        for (size_t i = 0; i < G_N_ELEMENTS(usual); i++) {
            if (lt_serial_equal(&usual[i], &serial) && take(hunt, i, next))
                return true;
        }
    }
    return false;
}

bool lt_hunt_next(LtHunt *hunt, const LtStretch *stretch, const LtLink *link, LtSerial *next) {
    uint32_t own = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(usual); i++)
        own |= (uint32_t)lt_serial_equal(&usual[i], &link->serial) << i;
    bool more = (hunt->tried | own) != ALL_TRIED;
    hunt->tried = more ? hunt->tried | own : own;
    g_autoptr(GArray) guesses = lt_guess_settings(stretch, link, NULL);
    bool taken = take_likeliest(hunt, guesses, next);
    for (size_t i = 0; !taken; i++)
        taken = take(hunt, i, next);
    return more;
}
