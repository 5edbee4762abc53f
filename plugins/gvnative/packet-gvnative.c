/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Grass Valley Native Protocol, on serial links and TCP. */
#include "plugins/gvnative/follow.h"

LtStream *lt_gvnative_stream;
LtGvnativePreferences lt_gvnative_preferences = {.response_timeout = 2000};

static void dissect(LtUnit *unit) {
    LtGvnativeElement element = {.unit = unit, .note = unit->note, .kind = lt_gvnative_kind(unit->bytes, unit->length)};
    element.readable =
        element.kind == LT_GVNATIVE_MESSAGE && unit->length >= LT_GV_SHORTEST && unit->length <= LT_PACKET_MAX_BYTES;
    element.sound = element.readable && unit->sound;
    if (unit->first_pass)
        lt_gvnative_follow(&element);
    else if (element.readable && element.note->command)
        lt_gvnative_message_read(&element.message, unit->bytes, unit->length,
                                 lt_gvnative_command(element.note->command), unit->pinfo->pool);
    else
        element.readable = element.sound = false;
    lt_unit_sent_by(unit, lt_gvnative_sender(&element) == GV_ROUTER ? LT_LINE_B : LT_LINE_A);

    if (unit->info)
        lt_gvnative_describe(&element);
    if (unit->tree)
        lt_gvnative_tree_add(&element);
    lt_gvnative_judge(&element);
    if (lt_router_stats_wanted(lt_gvnative_stats))
        lt_gvnative_count(&element);
}

static bool from_router(const LtElement *message) {
    return lt_gvnative_is_response(message->bytes + LT_GV_AT_CODE);
}

static const LtStreamType stream_type = {
    .name = "gvnative",
    .column = "GV Native",
    .grammar = &lt_gvnative_grammar,
    .serial = LT_PROTOCOL_GVNATIVE,
    .heuristic = true,
    .link_size = sizeof(LtGvnativeLink),
    .note_size = sizeof(LtGvnativeNote),
    .dissect = dissect,
    .debt = lt_gvnative_debt,
    .timeout_ms = &lt_gvnative_preferences.response_timeout,
    .from_server = from_router,
};

void lt_gvnative_register(void) {
    int proto = proto_register_protocol("Grass Valley Native Protocol", "GV Native", stream_type.name);
    lt_gvnative_stream = lt_stream_register(&stream_type, proto);
    lt_gvnative_stats = lt_router_stats_register(stream_type.name, "Native Protocol");
    lt_gvnative_commands_register();
    lt_gvnative_names_register();
    lt_gvnative_sequences_register();
    lt_gvnative_tree_register(proto);
    lt_gvnative_faults_register(proto);

    module_t *preferences = lt_stream_preferences(lt_gvnative_stream);
    prefs_register_uint_preference(preferences, "response_timeout", "Response time-out (ms)",
                                   "How long a request may wait before it is flagged as unanswered", 10,
                                   &lt_gvnative_preferences.response_timeout);
    prefs_register_uint_preference(preferences, "port_refresh_interval", "Refresh interval of the port (s)",
                                   "As set in the router, for captures that do not show it. 0 is off", 10,
                                   &lt_gvnative_preferences.refresh_interval);
}

void lt_gvnative_handoff(void) {
    lt_stream_handoff(lt_gvnative_stream);
}
