/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the files of the linetap dissector share. */
#pragma once

#include "capture/core/framer.h"
#include "plugins/common/carrier.h"

/* Whether the bytes belong to no protocol's dissector. */
static inline bool lt_linetap_is_raw(const LtStored *packet) {
    return packet->unreadable || packet->link.protocol == LT_PROTOCOL_RAW || packet->link.protocol == LT_PROTOCOL_AUTO;
}

static inline bool lt_linetap_is_raw_break(const LtStored *packet) {
    return lt_linetap_is_raw(packet) && packet->kind == LT_RAW_BREAK && packet->length == 1;
}

/* packet-linetap.c */
void lt_linetap_register(void);

/* follow.c */
void lt_linetap_follow_register(void);
/* Fills in the carrier's link_id and after_gap. */
void lt_linetap_follow(LtCarrier *carrier, const packet_info *pinfo);
/* Of a packet that has been followed, from 0. */
uint32_t lt_linetap_stream_of(const packet_info *pinfo);
uint32_t lt_linetap_stream_count(void);

/* conversations.c */
void lt_linetap_conversations_register(int proto);
/* Call once the protocol has named the ends. `tree` is NULL unless linetap's fields are wanted. */
void lt_linetap_converse(const LtCarrier *carrier, tvbuff_t *wire, packet_info *pinfo, proto_tree *tree);

/* tree.c */
void lt_linetap_tree_register(int proto);
/* Returns the subtree of `item`, which has the fields of the line and its bytes if they are `wanted`. */
proto_tree *lt_linetap_add_fields(const LtCarrier *carrier, tvbuff_t *tvb, tvbuff_t *wire, proto_item *item,
                                  bool wanted);
proto_item *lt_linetap_add_line_error(const LtStored *packet, tvbuff_t *wire, proto_tree *tree);
proto_item *lt_linetap_add_notice(const LtStored *packet, const LtStoredNotice *notice, const char *text, tvbuff_t *tvb,
                                  proto_tree *tree);

/* words.c */
const char *lt_linetap_line_title(LtLine line);
void lt_linetap_name_ends(const LtStored *packet, packet_info *pinfo);
void lt_linetap_say_bytes(const LtStored *packet, packet_info *pinfo);
/* Puts the notice in Info, and returns its printable text. */
const char *lt_linetap_say_notice(const LtStored *packet, const LtStoredNotice *notice, packet_info *pinfo);

/* faults.c */
void lt_linetap_faults_register(int proto);
void lt_linetap_flag_damage(packet_info *pinfo, proto_item *item, const char *cause);
void lt_linetap_flag_later_protocol(const LtStored *packet, packet_info *pinfo, proto_item *item);
void lt_linetap_flag_no_dissector(packet_info *pinfo, proto_item *item, const char *name);
void lt_linetap_flag_line_error(const LtStored *packet, packet_info *pinfo, proto_item *item);
void lt_linetap_flag_notice(const LtStored *packet, LtNoticeCode code, const char *text, packet_info *pinfo,
                            proto_item *item);

/* payload.c */
void lt_linetap_payload_register(int proto);
void lt_linetap_payload_handoff(void);
/* Returns whether the dissector that the user has chosen took a raw packet's bytes. `item` is the linetap line. */
bool lt_linetap_hand_on(const LtCarrier *carrier, tvbuff_t *bytes, packet_info *pinfo, proto_tree *tree,
                        proto_item *item);

/* digest.c */
void lt_linetap_digest_register(void);

/* stats.c */
void lt_linetap_stats_register(void);
