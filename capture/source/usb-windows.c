/* SPDX-License-Identifier: GPL-2.0-or-later
 * Windows has no usbmon, so the source only says how to do the same there. */
#include "capture/core/error.h"
#include "capture/source/source.h"

static bool refuse(LtSource *source G_GNUC_UNUSED, GError **error) {
    g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                "usb:PORT needs Linux: capture with USBPcap in Wireshark, and give the file to linetap convert");
    return false;
}

const LtSourceKind lt_usb_kind = {.prefix = LT_USB_PREFIX, .size = sizeof(LtSource), .prepare = refuse};
