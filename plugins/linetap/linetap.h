/* SPDX-License-Identifier: GPL-2.0-or-later
 * The parts of the linetap plugin. */
#pragma once

#include "plugins/common/carrier.h"

void linetap_register_notices(int proto);
/* Adds each notice to the tree, the expert items and Info. `base` is where the bytes that were parsed begin. */
void linetap_show_notices(const LtStored *packet, const uint8_t *base, tvbuff_t *tvb, packet_info *pinfo,
                          proto_tree *tree);

void linetap_register_links(int proto);
/* Fills in the carrier's link_id and after_gap. */
void linetap_follow_link(LtCarrier *carrier, packet_info *pinfo);

void linetap_register_health(void);
