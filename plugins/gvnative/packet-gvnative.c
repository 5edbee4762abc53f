/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Grass Valley Native Protocol, on serial links and TCP. */
#include "plugins/common/plugin.h"
#include "plugins/gvnative/describe.h"
#include "plugins/gvnative/follow.h"
#include "plugins/gvnative/report.h"
#include "plugins/gvnative/sequence.h"
#include "plugins/gvnative/tree.h"

LtStream *gv_stream;

static void describe_message(const GvElement *element, const GvCommand *request) {
    LtText *info = element->unit->info;
    const GvSequence *sequence = gv_sequence_of(element);
    gv_describe_message(info, element->unit, &element->message, request);
    if (sequence && gv_more_follows(&element->message))
        lt_text_add(info, " (more follows)");
    else if (sequence)
        lt_text_format(info, " (last of %u messages, %u entries in all)", sequence->parts, sequence->entries);
}

static void describe(const GvElement *element) {
    const LtUnit *unit = element->unit;
    const GvCommand *request = element->note->request ? gv_command(element->note->request) : NULL;
    if (element->readable) {
        describe_message(element, request);
    } else if (element->kind == LT_GVNATIVE_ACK) {
        lt_text_add(unit->info, request && !request->unknown ? "ACK of " : "ACK");
        lt_text_add(unit->info, request ? request->code : "");
    } else if (element->kind == LT_GVNATIVE_NAK) {
        gv_describe_nak(unit->info, gv_nak_code(unit));
    } else {
        enum { MOST_QUOTED = 40 };
        bool noise = element->kind == LT_GVNATIVE_NOISE;
        lt_text_add(unit->info, !noise ? "Start of a message \"" : unit->opening ? "End of a message \"" : "Bytes \"");
        lt_text_wire(unit->info, unit->bytes, MIN(unit->length, MOST_QUOTED));
        lt_text_add(unit->info, unit->length > MOST_QUOTED ? "\"..." : "\"");
    }
}

static void dissect(LtUnit *unit) {
    GvElement element = {.unit = unit, .note = unit->note, .kind = lt_gvnative_kind(unit->bytes, unit->length)};
    element.readable =
        element.kind == LT_GVNATIVE_MESSAGE && unit->length >= LT_GV_SHORTEST && unit->length <= LT_PACKET_MAX_BYTES;
    element.sound = element.readable && unit->sound;
    if (unit->first_pass)
        gv_follow(&element);
    else if (element.readable && element.note->command)
        gv_message_read(&element.message, unit->bytes, unit->length, gv_command(element.note->command),
                        unit->pinfo->pool);
    else
        element.readable = element.sound = false;
    lt_unit_sent_by(unit, gv_sender(&element) == GV_ROUTER ? LT_LINE_B : LT_LINE_A);

    if (unit->info)
        describe(&element);
    if (unit->tree)
        gv_tree_add(&element);
    gv_report_faults(&element);
    if (lt_router_stats_wanted(gv_stats))
        gv_report_traffic(&element);
}

static bool from_router(const LtElement *message) {
    return lt_gvnative_is_response(message->bytes + LT_GV_AT_CODE);
}

static const LtStreamType stream_type = {
    .name = "gvnative",
    .column = "GV Native",
    .grammar = &lt_gvnative_grammar,
    .serial = LT_PROTOCOL_GVNATIVE,
    .ports = "12345",
    .heuristic = true,
    .link_size = sizeof(GvLink),
    .note_size = sizeof(GvNote),
    .dissect = dissect,
    .from_server = from_router,
};

void lt_plugin_register(void) {
    int proto = proto_register_protocol("Grass Valley Native Protocol", "GV Native", stream_type.name);
    gv_stream = lt_stream_register(&stream_type, proto);
    gv_stats = lt_router_stats_register(stream_type.name, "Native Protocol");
    gv_commands_register();
    gv_ids_register();
    gv_sequences_register();
    gv_tree_register(proto);
    gv_faults_register(proto);

    module_t *preferences = lt_stream_preferences(gv_stream);
    prefs_register_uint_preference(preferences, "response_timeout", "Response time-out (ms)",
                                   "How long a request may wait before it is flagged as unanswered", 10,
                                   &gv_preferences.response_timeout);
    prefs_register_uint_preference(preferences, "port_refresh_interval", "Refresh interval of the port (s)",
                                   "As set in the router, for captures that do not show it. 0 is off", 10,
                                   &gv_preferences.refresh_interval);
}

void lt_plugin_handoff(void) {
    lt_stream_handoff(gv_stream);
}
