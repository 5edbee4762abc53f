/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a stream registers for TCP and UDP, and the names of a link's ends there. */
#include "plugins/common/stream-network.h"

#include "plugins/common/fields.h"
#include "plugins/common/health.h"

#include <epan/to_str.h>

typedef struct LtHost {
    uint32_t id;
    uint64_t seats; /* a bit for each that is taken */
} LtHost;

static LtHost *host_of(wmem_map_t *hosts, const char *key) {
    LtHost *host = wmem_map_lookup(hosts, key);
    if (!host) {
        host = wmem_new(wmem_file_scope(), LtHost);
        *host = (LtHost){wmem_map_size(hosts) + 1};
        wmem_map_insert(hosts, wmem_strdup(wmem_file_scope(), key), host);
    }
    return host;
}

void lt_network_vacate(LtSeat seat) {
    seat.host->seats &= ~seat.bit;
}

LtSeat lt_network_open_link(LtStream *stream, LtStreamLink *link, packet_info *pinfo, bool from_server) {
    const char *const *ends = stream->protocol->ends;
    wmem_map_t *servers = stream->network->servers;
    const address *server = from_server ? &pinfo->src : &pinfo->dst, *client = from_server ? &pinfo->dst : &pinfo->src;
    char *name =
        wmem_strdup_printf(wmem_file_scope(), server->type == AT_IPv6 ? "%s [%s]:%u" : "%s %s:%u", ends[LT_LINE_B],
                           address_to_str(pinfo->pool, server), from_server ? pinfo->srcport : pinfo->destport);
    if (!wmem_map_contains(servers, name))
        wmem_map_insert(servers, name, GUINT_TO_POINTER(++stream->server_count));
    const char *client_name =
        wmem_strdup_printf(pinfo->pool, "%s %s", ends[LT_LINE_A], address_to_str(pinfo->pool, client));
    LtHost *host = host_of(stream->network->hosts, wmem_strconcat(pinfo->pool, client_name, " ", name, NULL));
    uint64_t first_free = pinfo->ptype == PT_TCP ? ~host->seats & (host->seats + 1) : 0;
    host->seats |= first_free;
    if (first_free > 1)
        client_name = wmem_strdup_printf(pinfo->pool, "%s #%d", client_name, __builtin_ctzll(first_free) + 1);
    *link = (LtStreamLink){
        .tcp = true,
        .datagram = pinfo->ptype == PT_UDP,
        .timed = true,
        .server_id = GPOINTER_TO_UINT(wmem_map_lookup(servers, name)),
        .names = {wmem_strdup(wmem_file_scope(), client_name), name},
    };
    lt_stream_init_link(stream, link);
    link->exchange->host = host->id;
    return (LtSeat){host, first_free};
}

void lt_network_start_capture(LtStream *stream) {
    stream->network->carries = (LtChunks){.item_size = sizeof(LtCarry)};
    stream->network->hosts = wmem_map_new(wmem_file_scope(), wmem_str_hash, g_str_equal);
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
