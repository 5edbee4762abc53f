/* SPDX-License-Identifier: GPL-2.0-or-later
 * Hands raw bytes to the dissector that the user has chosen, with the direction in each form that dissectors look for.
 */
#include "plugins/common/foreign.h"
#include "plugins/linetap/linetap.h"

#include <epan/decode_as.h>
#include <epan/prefs-int.h>

#define PAYLOAD_TABLE "linetap.payload"
#define SERIAL_TABLE "rtacser.data" /* Wireshark's own list of what a serial line may carry */

enum { FIRST_CLIENT_PORT = 49152, CLIENT_PORTS = 16384 };

static dissector_table_t payloads;
static const char *preferred = "";

static void prompt(packet_info *pinfo _U_, char *text) {
    g_strlcpy(text, "Raw bytes as", MAX_DECODE_AS_PROMPT_LEN);
}

void lt_linetap_payload_register(int proto) {
    payloads = register_decode_as_next_proto(proto, PAYLOAD_TABLE, "linetap raw bytes", prompt);
    prefs_register_string_preference(prefs_register_protocol(proto, NULL), "payload", "Dissector of raw bytes",
                                     "The name of any dissector, such as mbrtu for Modbus RTU", &preferred);
}

static void offer(const char *table _U_, void *handle, void *data _U_) {
    dissector_add_for_decode_as(PAYLOAD_TABLE, handle);
}

void lt_linetap_payload_handoff(void) {
    if (find_dissector_table(SERIAL_TABLE))
        dissector_table_foreach_handle(SERIAL_TABLE, offer, NULL);
}

static const char *protocol_of(dissector_handle_t handle) {
    int proto = dissector_handle_get_protocol_index(handle);
    return proto < 0 ? "" : proto_get_protocol_filter_name(proto);
}

/* Some dissectors have no name, or another than their protocol's. */
static dissector_handle_t find_preferred(void) {
    dissector_handle_t handle = find_dissector(preferred);
    for (GSList *at = dissector_table_get_dissector_handles(payloads); at && !handle; at = at->next)
        handle = strcmp(protocol_of(at->data), preferred) == 0 ? at->data : NULL;
    return handle;
}

/* A dissector that is also at home on TCP tells a request from a response by its server's port. One that has no port
 * yet, as Modbus RTU has none, is given port 0, which no real traffic uses. */
static uint32_t server_port(dissector_handle_t handle) {
    const char *protocol = protocol_of(handle);
    module_t *module = prefs_find_module(protocol);
    pref_t *preference = module ? prefs_find_preference(module, "tcp.port") : NULL;
    if (!preference || prefs_get_type(preference) != PREF_DECODE_AS_RANGE)
        return 0;
    const range_t *ports = prefs_get_range_value(protocol, "tcp.port");
    if (ports->nranges)
        return ports->ranges[0].low;
    g_autofree char *setting = g_strdup_printf("%s.tcp.port:0", protocol), *complaint = NULL;
    prefs_set_pref(setting, &complaint);
    prefs_apply(module);
    return 0;
}

static dissector_handle_t listed_for(const char *table, int proto) {
    dissector_table_t listed = find_dissector_table(table);
    GSList *at = listed ? dissector_table_get_dissector_handles(listed) : NULL;
    while (at && dissector_handle_get_protocol_index(at->data) != proto)
        at = at->next;
    return at ? at->data : NULL;
}

/* Wireshark's serial protocols are the same bytes on TCP. In 4.6 only that form of Modbus RTU looks at the ports. */
static dissector_handle_t form_with_directions(dissector_handle_t handle) {
    static dissector_handle_t asked, found;
    if (handle != asked) {
        int proto = dissector_handle_get_protocol_index(handle);
        found = listed_for(SERIAL_TABLE, proto) ? listed_for("tcp.port", proto) : NULL;
        asked = handle;
    }
    return found ? found : handle;
}

static void give_direction(const LtCarrier *carrier, dissector_handle_t handle, packet_info *pinfo) {
    LtLine line = carrier->packet->line;
    uint32_t client = FIRST_CLIENT_PORT + lt_link_number(carrier->link_id) % CLIENT_PORTS;
    pinfo->srcport = pinfo->destport = client;
    if (carrier->packet->link.tap == LT_TAP_MERGED)
        return;
    *(line == LT_LINE_A ? &pinfo->destport : &pinfo->srcport) = server_port(handle);
    pinfo->p2p_dir = line == LT_LINE_A ? P2P_DIR_SENT : P2P_DIR_RECV;
    lt_set_ends(pinfo, lt_linetap_line_title(line), lt_linetap_line_title(lt_other_line(line)));
}

bool lt_linetap_hand_on(const LtCarrier *carrier, tvbuff_t *bytes, packet_info *pinfo, proto_tree *tree,
                        proto_item *item) {
    const LtStored *packet = carrier->packet;
    if (!packet->length || packet->unreadable || lt_linetap_is_raw_break(packet))
        return false;
    dissector_handle_t handle = dissector_get_payload_handle(payloads);
    if (!handle && *preferred)
        handle = find_preferred();
    if (!handle)
        handle = dissector_get_uint_handle(find_dissector_table(LT_PROTOCOL_TABLE), LT_PROTOCOL_RAW);
    if (!handle) {
        if (*preferred)
            lt_linetap_flag_no_dissector(pinfo, item, preferred);
        return false;
    }
    give_direction(carrier, handle, pinfo);
    return lt_call_foreign(form_with_directions(handle), bytes, pinfo, tree);
}
