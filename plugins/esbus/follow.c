/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs ESbus's pairing on the first pass, and keeps each packet's links for the later ones. */
#include "plugins/esbus/esbus.h"

static GArray *frames; /* LtEsbusLinks, by frame number */
static LtEsbusExchanges *exchanges;

static LtEsbusLinks *links_of(uint32_t frame) {
    if (frame >= frames->len)
        g_array_set_size(frames, frame + 1);
    return &g_array_index(frames, LtEsbusLinks, frame);
}

static void first_pass(const LtEsbusReading *reading) {
    uint32_t frame = reading->carrier->number;
    LtEsbusLinks links = lt_esbus_pair(exchanges, reading);
    *links_of(frame) = links;
    if (links.request)
        links_of(links.request)->response = frame;
    if (links.unanswered)
        links_of(links.unanswered)->timeout = frame;
}

void lt_esbus_follow(LtEsbusPacket *packet) {
    if (!PINFO_FD_VISITED(packet->pinfo))
        first_pass(&packet->read);
    packet->read.links = *links_of(packet->pinfo->num);
    LtEsbusElement *element = &packet->read.element;
    element->poll_interval = lt_element_is_poll(element) ? packet->read.links.interval : LT_NO_TIME;
    element->response_time = packet->read.links.request ? packet->read.links.interval : LT_NO_TIME;
    element->response_uncertainty = packet->read.links.uncertainty_us * LT_MICROSECOND;
}

void lt_esbus_follow_summary(const LtEsbusPacket *packet, const LtSummary *summary) {
    if (!PINFO_FD_VISITED(packet->pinfo))
        lt_esbus_pair_summary(exchanges, packet->read.carrier, summary);
}

static void start_capture(void) {
    frames = g_array_new(FALSE, TRUE, sizeof(LtEsbusLinks));
    exchanges = lt_esbus_exchanges_new();
}

static void end_capture(void) {
    g_clear_pointer(&frames, g_array_unref);
    g_clear_pointer(&exchanges, lt_esbus_exchanges_free);
}

void lt_esbus_follow_register(void) {
    register_init_routine(start_capture);
    register_cleanup_routine(end_capture);
}
