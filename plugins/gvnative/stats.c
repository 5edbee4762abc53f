/* SPDX-License-Identifier: GPL-2.0-or-later
 * What an element adds to the tables of response times and of crosspoints. */
#include "plugins/gvnative/gvnative.h"

LtRouterStats *lt_gvnative_stats;

static LtNamed named(const LtUnit *unit, LtGvnativeNameSpace space, LtGvnativeId id) {
    if (id == GV_NO_ID || (space == GV_SOURCE_NAMES && !(id & GV_NAMED) && id >= GV_NO_SOURCE))
        return (LtNamed){LT_NO_NUMBER, NULL};
    LtGvnativeId index = lt_gvnative_resolve(unit, space, id);
    return (LtNamed){index & GV_NAMED ? LT_NO_NUMBER : (int32_t)index, lt_gvnative_id_name(unit, space, id)};
}

static void count_route(const LtGvnativeElement *element, LtCrosspointNews news, const LtGvnativeRoute *route) {
    const LtUnit *unit = element->unit;
    if (route->dest == GV_NO_ID || route->source == GV_NO_ID)
        return;
    LtCrosspoint crosspoint = {
        .news = news,
        .matrix = LT_NO_NUMBER,
        .level = {LT_NO_NUMBER, NULL},
        .dest = named(unit, GV_DEST_NAMES, route->dest),
        .source = named(unit, GV_SOURCE_NAMES, route->source),
        .by = news == LT_CROSSPOINT_ASKED ? lt_gvnative_device(element, GV_CONTROLLER) : NULL,
    };
    if (route->levels == GV_ALL_LEVELS) {
        lt_router_count_crosspoint(lt_gvnative_stats, unit, &crosspoint);
        return;
    }
    for (LtGvnativeId level = 0; level < GV_LEVEL_COUNT; level++) {
        if (route->levels >> level & 1) {
            crosspoint.level = named(unit, GV_LEVEL_NAMES, level);
            lt_router_count_crosspoint(lt_gvnative_stats, unit, &crosspoint);
        }
    }
}

static void count_routes(const LtGvnativeElement *element, LtCrosspointNews news) {
    const LtGvnativeMessage *message = &element->message;
    for (size_t entry = 0; entry < lt_gvnative_route_count(message); entry++) {
        LtGvnativeRoute route = lt_gvnative_route(message, entry);
        count_route(element, news, &route);
    }
    if (lt_gvnative_route_count(message) == 0 && !element->note->sequence) {
        LtGvnativeRoute nothing = {lt_gvnative_route(message, 0).dest, GV_NO_SOURCE, GV_ALL_LEVELS};
        count_route(element, news, &nothing);
    }
}

void lt_gvnative_count(const LtGvnativeElement *element) {
    const LtGvnativeNote *note = element->note;
    for (const LtGvnativeFinding *finding = note->findings; finding; finding = finding->next)
        if (finding->kind == GV_FOUND_WITHDRAWN)
            count_route(element, LT_CROSSPOINT_REFUSED, &finding->route);
    if (!element->sound || note->flags & GV_NOTE_WRONG_DIRECTION)
        return;
    const LtGvnativeCommand *command = element->message.command;
    if (!lt_gvnative_from_router(command) && !(note->flags & GV_NOTE_DUPLICATE))
        lt_router_count_request(lt_gvnative_stats, element->unit, lt_gvnative_command_label(command));
    if (note->flags & GV_NOTE_FIRST_REPLY)
        lt_router_count_reply(lt_gvnative_stats, element->unit,
                              lt_gvnative_command_label(lt_gvnative_command(note->request)), note->reply.time);
    if (element->message.missing)
        return;
    if (command->role == GV_TAKE)
        count_routes(element, LT_CROSSPOINT_ASKED);
    else if (command->role == GV_STATUS || command->role == GV_STATUS_NOTIFICATION)
        count_routes(element, LT_CROSSPOINT_REPORTED);
}
