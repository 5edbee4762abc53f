/* SPDX-License-Identifier: GPL-2.0-or-later
 * The checks of linetap doctor. */
#pragma once

#include "extcap/wireshark.h"

typedef struct {
    unsigned problems;
    bool quiet;   /* it prints nothing */
    char *advice; /* when quiet: the first problem, to be freed */
    bool refused; /* Wireshark has found a plugin and failed to load it, which the developers should hear of */
} LtDoctor;

void lt_doctor_pass(const LtDoctor *doctor, const char *format, ...) G_GNUC_PRINTF(2, 3);
void lt_doctor_note(const char *format, ...) G_GNUC_PRINTF(1, 2);
/* The text names the cause and the remedy. */
void lt_doctor_fail(LtDoctor *doctor, const char *format, ...) G_GNUC_PRINTF(2, 3);

void lt_doctor_check_wireshark(LtDoctor *doctor);
/* `complaints` are what tshark has printed while starting, or NULL. */
void lt_doctor_check_lua(LtDoctor *doctor, const LtWireshark *wireshark, const char *complaints);
/* The first problem with tshark or the plugins, and its remedy, to be freed; or NULL. It prints nothing. */
char *lt_doctor_advise_on_plugins(void);
/* Fails if there were problems. */
bool lt_doctor_conclude(const LtDoctor *doctor, GError **error);
