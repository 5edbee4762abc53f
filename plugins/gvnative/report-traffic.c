/* SPDX-License-Identifier: GPL-2.0-or-later
 * What an element adds to the tables of response times and of crosspoints. */
#include "plugins/gvnative/report.h"

LtRouterStats *gv_stats;

static LtNamed named(const LtUnit *unit, GvNameSpace space, GvId id) {
    if (id == GV_NO_ID || (space == GV_SOURCE_NAMES && !(id & GV_NAMED) && id >= GV_NO_SOURCE))
        return (LtNamed){LT_NO_NUMBER, NULL};
    GvId index = gv_resolve(unit, space, id);
    return (LtNamed){index & GV_NAMED ? LT_NO_NUMBER : (int32_t)index, gv_id_name(unit, space, id)};
}

static void count_route(const GvElement *element, LtCrosspointNews news, const GvRoute *route) {
    const LtUnit *unit = element->unit;
    if (route->dest == GV_NO_ID || route->source == GV_NO_ID)
        return;
    LtCrosspoint crosspoint = {
        .news = news,
        .matrix = LT_NO_NUMBER,
        .level = {LT_NO_NUMBER, NULL},
        .dest = named(unit, GV_DEST_NAMES, route->dest),
        .source = named(unit, GV_SOURCE_NAMES, route->source),
        .by = news == LT_CROSSPOINT_ASKED ? gv_device(element, GV_CONTROLLER) : NULL,
    };
    if (route->levels == GV_ALL_LEVELS) {
        lt_router_count_crosspoint(gv_stats, unit, &crosspoint);
        return;
    }
    for (GvId level = 0; level < 32; level++) {
        if (route->levels >> level & 1) {
            crosspoint.level = named(unit, GV_LEVEL_NAMES, level);
            lt_router_count_crosspoint(gv_stats, unit, &crosspoint);
        }
    }
}

static void count_routes(const GvElement *element, LtCrosspointNews news) {
    const GvMessage *message = &element->message;
    for (size_t entry = 0; entry < gv_route_count(message); entry++) {
        GvRoute route = gv_route(message, entry);
        count_route(element, news, &route);
    }
    if (gv_route_count(message) == 0 && !element->note->sequence) {
        GvRoute nothing = {gv_route(message, 0).dest, GV_NO_SOURCE, GV_ALL_LEVELS};
        count_route(element, news, &nothing);
    }
}

void gv_report_traffic(const GvElement *element) {
    const GvNote *note = element->note;
    for (const GvFinding *finding = note->findings; finding; finding = finding->next)
        if (finding->kind == GV_FOUND_WITHDRAWN)
            count_route(element, LT_CROSSPOINT_REFUSED, &finding->route);
    if (!element->sound || note->flags & GV_NOTE_WRONG_DIRECTION)
        return;
    const GvCommand *command = element->message.command;
    if (!gv_from_router(command) && !(note->flags & GV_NOTE_DUPLICATE))
        lt_router_count_request(gv_stats, element->unit, gv_command_label(command));
    if (note->flags & GV_NOTE_FIRST_REPLY)
        lt_router_count_reply(gv_stats, element->unit, gv_command_label(gv_command(note->request)), note->reply.time);
    if (element->message.missing)
        return;
    if (command->role == GV_TAKE)
        count_routes(element, LT_CROSSPOINT_ASKED);
    else if (command->role == GV_STATUS || command->role == GV_STATUS_NOTIFICATION)
        count_routes(element, LT_CROSSPOINT_REPORTED);
}
