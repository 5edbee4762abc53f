/* SPDX-License-Identifier: GPL-2.0-or-later
 * The pcap files of other serial sniffers. */
#pragma once

#include "capture/import/format.h"

/* Goes by the first packet of a link type. NULL if that is not a serial one. */
const LtFormat *lt_sniffer_format(const LtPcapPacket *first);
