/* SPDX-License-Identifier: GPL-2.0-or-later
 * The pcap files of other serial sniffers. */
#pragma once

#include "capture/import/format.h"

/* NULL if it is not a serial link type. It may read the first packet. */
const LtFormat *lt_sniffer_format(LtPcap *pcap);
