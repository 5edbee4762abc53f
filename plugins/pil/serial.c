/* SPDX-License-Identifier: GPL-2.0-or-later
 * Takes PIL from serial captures and logs, where each link is a loop and each packet one PDU. */
#include "plugins/pil/conversation.h"

static wmem_map_t *conversations;

void lt_pil_serial_register(void) {
    conversations = wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), g_direct_hash, g_direct_equal);
}

static LtPilConversation *conversation_of(const LtCarrier *carrier) {
    const LtLink *link = &carrier->packet->link;
    LtPilConversation *conversation = wmem_map_lookup(conversations, GUINT_TO_POINTER(carrier->link_id));
    if (!conversation) {
        conversation = lt_pil_conversation_new(link->protocol == LT_PROTOCOL_PILBOX, link->tap);
        wmem_map_insert(conversations, GUINT_TO_POINTER(carrier->link_id), conversation);
    }
    return conversation;
}

void lt_pil_take_serial(const LtCarrier *carrier, tvbuff_t *tvb, const packet_info *pinfo) {
    LtPilConversation *conversation = conversation_of(carrier);
    lt_pil_loop_take_packet(&conversation->loop, carrier, lt_pil_pdu_count());
    LtPilPdu *pdu = lt_pil_pdu_add(pinfo, true);
    pdu->end = tvb_captured_length(tvb);
    lt_pil_conversation_take(conversation, pdu);
}
