/* SPDX-License-Identifier: GPL-2.0-or-later
 * The checks of linetap doctor. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct {
    unsigned problems;
    bool refused; /* Wireshark has found a plugin and failed to load it, which the developers should hear of */
} LtDoctor;

void lt_doctor_pass(const char *format, ...) G_GNUC_PRINTF(1, 2);
void lt_doctor_note(const char *format, ...) G_GNUC_PRINTF(1, 2);
/* The text names the cause and the remedy. */
void lt_doctor_fail(LtDoctor *doctor, const char *format, ...) G_GNUC_PRINTF(2, 3);

void lt_doctor_check_wireshark(LtDoctor *doctor);
/* Fails if there were problems. */
bool lt_doctor_conclude(const LtDoctor *doctor, GError **error);
