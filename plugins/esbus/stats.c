/* SPDX-License-Identifier: GPL-2.0-or-later
 * Feeds the ESbus statistics, and writes their figures. */
#include "plugins/esbus/stats.h"

#include <inttypes.h>

static int esbus_tap = -1;

static LtEsbusEvent *new_event(const LtEsbusPacket *packet, const LtSummary *summary) {
    const LtCarrier *carrier = packet->read.carrier;
    LtEsbusEvent *event = wmem_new(packet->pinfo->pool, LtEsbusEvent);
    *event = (LtEsbusEvent){
        .link_id = carrier->link_id,
        .link = carrier->packet->link,
        .after_gap = carrier->after_gap,
        .summary = *summary,
        .names = wmem_alloc_array(packet->pinfo->pool, const char *, summary->tally_count),
    };
    for (size_t i = 0; i < summary->tally_count; i++)
        event->names[i] = lt_esbus_name(packet, (uint16_t)summary->tallies[i].address);
    return event;
}

void lt_esbus_tap_summary(const LtEsbusPacket *packet, const LtSummary *summary) {
    if (have_tap_listener(esbus_tap))
        tap_queue_packet(esbus_tap, packet->pinfo, new_event(packet, summary));
}

void lt_esbus_tap_element(const LtEsbusPacket *packet) {
    if (!have_tap_listener(esbus_tap))
        return;
    const LtEsbusElement *element = &packet->read.element;
    LtSummary summary = {
        .duration = (uint64_t)(packet->read.carrier->end - packet->read.carrier->start),
        .tallies = wmem_alloc_array(packet->pinfo->pool, LtTally, LT_ELEMENT_MAX_TALLIES),
    };
    lt_summary_add(&summary, element);

    LtEsbusEvent *event = new_event(packet, &summary);
    event->address = element->hint.tributary;
    event->name = lt_esbus_name(packet, event->address);
    event->traffic.blocks_to = lt_esbus_is_block(&packet->read) && !element->hint.from_tributary;
    event->traffic.blocks_from = lt_esbus_is_block(&packet->read) && element->hint.from_tributary;
    event->traffic.errors = packet->in_error;
    event->resets = lt_esbus_is_reset(&packet->read);
    event->assigns = packet->read.links.assigns;
    event->assignment = packet->read.links.assignment;
    event->lone_device = packet->read.links.lone_device;
    tap_queue_packet(esbus_tap, packet->pinfo, event);
}

GString **lt_esbus_put_count(GString **cell, uint64_t count) {
    g_string_append_printf(*cell, "%" PRIu64, count);
    return cell + 1;
}

GString **lt_esbus_put_ratio(GString **cell, uint64_t part, uint64_t whole, double scale) {
    if (whole)
        g_string_append_printf(*cell, "%.2f", scale * (double)part / (double)whole);
    else
        g_string_append_c(*cell, '-');
    return cell + 1;
}

GString **lt_esbus_put_milliseconds(GString **cell, uint64_t microseconds, uint64_t count) {
    return lt_esbus_put_ratio(cell, microseconds, count, (double)LT_MICROSECOND / (double)LT_MILLISECOND);
}

GString **lt_esbus_put_spread(GString **cell, const LtSpread *spread) {
    cell = lt_esbus_put_milliseconds(cell, spread->min, spread->count != 0);
    cell = lt_esbus_put_milliseconds(cell, spread->sum, spread->count);
    return lt_esbus_put_milliseconds(cell, spread->max, spread->count != 0);
}

void lt_esbus_stats_register(void) {
    esbus_tap = register_tap(ESBUS_TAP);
    lt_table_register(&lt_esbus_tributary_table);
    lt_table_register(&lt_esbus_bus_table);
}
