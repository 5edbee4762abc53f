/* SPDX-License-Identifier: GPL-2.0-or-later
 * The checks of linetap doctor. */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct {
    unsigned problems;
} LtDoctor;

void lt_doctor_pass(const char *format, ...) G_GNUC_PRINTF(1, 2);
/* The text names the cause and the remedy. */
void lt_doctor_fail(LtDoctor *doctor, const char *format, ...) G_GNUC_PRINTF(2, 3);

void lt_doctor_check_wireshark(LtDoctor *doctor);
