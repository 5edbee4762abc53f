/* SPDX-License-Identifier: GPL-2.0-or-later
 * The sources that Windows lacks. Each says how to do the same there. */
#include "capture/core/error.h"
#include "capture/source/source.h"

static bool refuse_pty(LtSource *source G_GNUC_UNUSED, GError **error) {
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                "Windows has no pseudo-terminals: make a pair of virtual COM ports, as com0com does, and give one to "
                "the program and the other to linetap. For a program that speaks TCP, use listen://HOST:PORT");
    return false;
}

const LtSourceKind lt_pty_kind = {.prefix = "pty:", .size = sizeof(LtSource), .prepare = refuse_pty};

static bool refuse_usb(LtSource *source G_GNUC_UNUSED, GError **error) {
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                "usb:PORT needs Linux: capture with USBPcap in Wireshark, and give the file to linetap convert");
    return false;
}

const LtSourceKind lt_usb_kind = {.prefix = LT_USB_PREFIX, .size = sizeof(LtSource), .prepare = refuse_usb};
