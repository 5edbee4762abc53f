/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a stream registers for TCP and UDP, and the names of a link's ends there. */
#include "plugins/common/stream-network.h"

#include "plugins/common/fields.h"
#include "plugins/common/health.h"

#include <epan/to_str.h>

void lt_network_open_link(LtStream *stream, LtStreamLink *link, packet_info *pinfo, bool from_server) {
    const char *const *ends = stream->protocol->ends;
    wmem_map_t *servers = stream->network->servers;
    const address *server = from_server ? &pinfo->src : &pinfo->dst, *client = from_server ? &pinfo->dst : &pinfo->src;
    char *name =
        wmem_strdup_printf(wmem_file_scope(), server->type == AT_IPv6 ? "%s [%s]:%u" : "%s %s:%u", ends[LT_LINE_B],
                           address_to_str(pinfo->pool, server), from_server ? pinfo->srcport : pinfo->destport);
    if (!wmem_map_contains(servers, name))
        wmem_map_insert(servers, name, GUINT_TO_POINTER(++stream->server_count));
    *link = (LtStreamLink){
        .tcp = true,
        .datagram = pinfo->ptype == PT_UDP,
        .timed = true,
        .server_id = GPOINTER_TO_UINT(wmem_map_lookup(servers, name)),
        .names = {wmem_strdup_printf(wmem_file_scope(), "%s %s", ends[LT_LINE_A], address_to_str(pinfo->pool, client)),
                  name},
    };
    lt_stream_init_link(stream, link);
}

void lt_network_start_capture(LtStream *stream) {
    stream->network->carries = (LtChunks){.item_size = sizeof(LtCarry)};
    stream->network->servers = wmem_map_new(wmem_file_scope(), wmem_str_hash, g_str_equal);
}

void lt_network_register(LtStream *stream, void (*apply)(void)) {
    const LtField part = {".part", "Part of a message", FT_BYTES, .blurb = "A TCP segment that completes no message"};
    const LtFault missing = {".missing_segment", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                             "A TCP segment is missing from the capture, or comes late"};
    stream->network = wmem_new0(wmem_epan_scope(), LtNetwork);
    lt_register_fields(stream->proto, &part, &stream->network->hf_part, 1);
    lt_register_faults(stream->proto, &missing, &stream->network->missing, 1);
    stream->preferences = prefs_register_protocol(stream->proto, apply);
    lt_ports_register(stream);
}
