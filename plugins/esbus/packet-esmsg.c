/* SPDX-License-Identifier: GPL-2.0-or-later
 * ESbus system service and common messages. */
#include "plugins/esbus/esmsg.h"

static int proto_esmsg = -1;

static int dissect_esmsg(tvbuff_t *tvb, packet_info *pinfo _U_, proto_tree *tree, void *data _U_) {
    proto_tree_add_item(tree, proto_esmsg, tvb, 0, -1, ENC_NA);
    return (int)tvb_captured_length(tvb);
}

void esmsg_register(void) {
    proto_esmsg = proto_register_protocol("ESbus Messages", "ESmsg", "esmsg");
    register_dissector("esmsg", dissect_esmsg, proto_esmsg);
}

bool esmsg_dissect(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, EsmsgContext *context) {
    return dissect_esmsg(tvb, pinfo, tree, context) > 0;
}

void esmsg_handoff(void) {}
void esmsg_note_gap(packet_info *pinfo _U_, uint32_t link_id _U_) {}
void esmsg_note_reset(packet_info *pinfo _U_, uint32_t link_id _U_, uint16_t tributary _U_) {}
void esmsg_note_group(packet_info *pinfo _U_, uint32_t link_id _U_, uint16_t tributary _U_, uint8_t byte _U_) {}
void esmsg_set_namer(const char *(*name_of)(uint16_t address) _U_) {}

const char *esmsg_equipment(uint32_t link_id _U_, uint16_t tributary _U_, uint32_t frame _U_) {
    return NULL;
}
