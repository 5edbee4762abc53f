/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tells the links of a capture apart, and finds where their traffic is missing.
 *
 * A recording's number is a hash of its first packet, so logs that begin alike are namesakes. When they are merged,
 * only their sequence numbers tell them apart. */
#include "plugins/linetap/linetap.h"

#define MAX_NAMESAKES 64

typedef struct Link Link;
struct Link {
    Link *namesake; /* the one that began before it */
    uint32_t id;
    uint32_t first_frame, last_frame;
    uint32_t digest; /* of its bytes since it has had a namesake */
    LtContinuity continuity;
};

typedef struct {
    uint32_t link : 31, after_gap : 1;
} Placing;

static wmem_map_t *newest_links; /* by recording */
static uint32_t link_count;
static GArray *placings; /* by frame number */

static void start_capture(void) {
    newest_links = wmem_map_new(wmem_file_scope(), g_direct_hash, g_direct_equal);
    link_count = 0;
    placings = g_array_new(false, true, sizeof(Placing));
}

static void end_capture(void) {
    g_clear_pointer(&placings, g_array_unref);
}

void lt_linetap_follow_register(void) {
    register_init_routine(start_capture);
    register_cleanup_routine(end_capture);
}

static Link *add_link(uint16_t recording, Link *namesake, uint32_t frame) {
    Link *link = wmem_new(wmem_file_scope(), Link);
    *link = (Link){.namesake = namesake, .id = link_count++, .first_frame = frame};
    wmem_map_insert(newest_links, GUINT_TO_POINTER(recording), link);
    return link;
}

/* Of two links that both expect a packet. One that has been silent since the other began has ended. Otherwise they are
 * taking turns, and unless they have said the same so far, a wrong guess must accuse nobody. */
static Link *choose(Link *newer, Link *older) {
    if (older->last_frame < newer->first_frame)
        return newer;
    if (newer->digest != older->digest)
        newer->continuity.interrupted = older->continuity.interrupted = true;
    return older->last_frame < newer->last_frame ? older : newer;
}

static Link *find_link(const LtStored *packet, uint32_t frame) {
    Link *newest = wmem_map_lookup(newest_links, GUINT_TO_POINTER(packet->recording));
    Link *due = NULL, *latest = newest;
    unsigned count = 0;
    for (Link *link = newest; link; link = link->namesake, count++) {
        if (link->continuity.next_sequence == packet->sequence)
            due = due ? choose(due, link) : link;
        if (link->last_frame > latest->last_frame)
            latest = link;
    }
    if (!newest || (!due && count < MAX_NAMESAKES && lt_stored_opens_recording(packet)))
        return add_link(packet->recording, newest, frame);
    Link *link = due ? due : latest;
    for (size_t i = 0; count > 1 && i < packet->length; i++)
        link->digest = link->digest * 31 + packet->data[i] + 1;
    return link;
}

void lt_linetap_follow(LtCarrier *carrier, const packet_info *pinfo) {
    if (pinfo->num >= placings->len)
        g_array_set_size(placings, pinfo->num + 1);
    Placing *placing = &g_array_index(placings, Placing, pinfo->num);
    if (!PINFO_FD_VISITED(pinfo)) {
        Link *link = find_link(carrier->packet, pinfo->num);
        link->last_frame = pinfo->num;
        *placing = (Placing){link->id, lt_stored_follows_gap(carrier->packet, &link->continuity)};
    }
    carrier->link_id = (uint32_t)placing->link * LT_PROTOCOL_ID_LIMIT + carrier->packet->link.protocol;
    carrier->after_gap = placing->after_gap;
}

uint32_t lt_linetap_stream_of(const packet_info *pinfo) {
    return placings && pinfo->num < placings->len ? g_array_index(placings, Placing, pinfo->num).link : 0;
}

uint32_t lt_linetap_stream_count(void) {
    return link_count;
}
