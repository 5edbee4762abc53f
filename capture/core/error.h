/* SPDX-License-Identifier: GPL-2.0-or-later
 * Errors. Each message is one line that names the cause and the remedy. */
#pragma once

#include <glib.h>

#define LT_ERROR g_quark_from_static_string("linetap")

typedef enum {
    LT_ERROR_FAILED,      /* exit status 1 */
    LT_ERROR_USAGE,       /* exit status 2 */
    LT_ERROR_READER_GONE, /* the pipe's reader has closed it, which is how Wireshark ends a capture */
    LT_ERROR_FOUND_FAULT, /* exit status 3: report --check has found a fault */
} LtErrorCode;
