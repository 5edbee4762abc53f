/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of SLIP, which hands each sound frame to Wireshark's IP dissector. */
#include "capture/protocols/slip/slip.h"
#include "plugins/common/foreign.h"
#include "plugins/common/plugin.h"
#include "plugins/common/stream.h"

enum { LENGTH, BYTES, FIELD_COUNT };

static const LtField fields[FIELD_COUNT] = {
    [LENGTH] = {"slip.length", "Length without escapes", FT_UINT32},
    [BYTES] = {"slip.bytes", "Bytes", FT_BYTES},
};

static int hf[FIELD_COUNT];
static dissector_handle_t ip4, ip6;

static void dissect(LtPdu *pdu) {
    LtSlipFrame own;
    const LtSlipFrame *frame = pdu->parsed ? pdu->parsed : &own;
    if (!pdu->parsed)
        lt_slip_unpack(&own, pdu->bytes, pdu->length);
    if (pdu->tree)
        lt_add_number(pdu->tree, hf[LENGTH], pdu->tvb, (uint32_t)frame->length);
    /* On a network, the carrier's own addresses and ports must stay as they are. */
    if (frame->content != LT_SLIP_IP || pdu->link->tcp) {
        proto_tree_add_item(pdu->tree, hf[BYTES], pdu->tvb, 0, (int)pdu->length, ENC_NA);
        lt_text_format(pdu->info, frame->length ? "Frame of %zu bytes" : "Spare END", frame->length);
        return;
    }
    const uint8_t *packet = wmem_memdup(pdu->pinfo->pool, frame->packet, frame->length);
    tvbuff_t *tvb = tvb_new_child_real_data(pdu->tvb, packet, (unsigned)frame->length, (int)frame->length);
    add_new_data_source(pdu->pinfo, tvb, "IP packet");
    lt_call_foreign(packet[0] >> 4 == 4 ? ip4 : ip6, tvb, pdu->pinfo, proto_tree_get_root(pdu->item));
}

static const LtStreamType type = {
    .protocol = &lt_protocol_slip,
    .column = "SLIP",
    .dissect = dissect,
    .fields = fields,
    .field_ids = hf,
    .field_count = FIELD_COUNT,
};

void lt_plugin_register(void) {
    lt_stream_register(&type);
}

void lt_plugin_handoff(void) {
    ip4 = find_dissector("ip");
    ip6 = find_dissector("ipv6");
    lt_streams_handoff();
}
