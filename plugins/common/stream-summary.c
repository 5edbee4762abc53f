/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows a summary of folded exchanges, and counts them in health and the table of response times. */
#include "capture/core/summary.h"
#include "plugins/common/health.h"
#include "plugins/common/stream-tables.h"

enum { FOLDED, DURATION, MESSAGES, COMMAND, REQUESTS, REPLIES, LEAST, MEAN, MOST, FIELD_COUNT };

static const LtField fields[FIELD_COUNT] = {
    [FOLDED] = {".folded", "Folded polls", FT_NONE, .blurb = "Stands for routine exchanges in which nothing changed"},
    [DURATION] = {".folded.duration", "Duration", FT_RELATIVE_TIME},
    [MESSAGES] = {".folded.messages", "Messages", FT_UINT32},
    [COMMAND] = {".folded.command", "Command", FT_UINT16, BASE_HEX},
    [REQUESTS] = {".folded.requests", "Requests", FT_UINT32},
    [REPLIES] = {".folded.replies", "Replies", FT_UINT32},
    [LEAST] = {".folded.time_min", "Shortest response time", FT_RELATIVE_TIME},
    [MEAN] = {".folded.time_mean", "Mean response time", FT_RELATIVE_TIME},
    [MOST] = {".folded.time_max", "Longest response time", FT_RELATIVE_TIME},
};

static void add_command(const LtStream *stream, const LtPdu *pdu, const LtFoldedCommand *row, const char *name) {
    const int *ids = stream->summary_fields;
    proto_item *item = lt_add_number(pdu->tree, ids[COMMAND], pdu->tvb, row->command);
    proto_item_append_text(item, " (%s)", name);
    proto_tree *tree = proto_item_add_subtree(item, stream->ett);
    lt_add_number(tree, ids[REQUESTS], pdu->tvb, row->requests);
    lt_add_number(tree, ids[REPLIES], pdu->tvb, row->replies);
    if (!row->replies || !pdu->link->timed)
        return;
    lt_add_time(tree, ids[LEAST], pdu->tvb, row->least);
    lt_add_time(tree, ids[MEAN], pdu->tvb, row->total / row->replies);
    lt_add_time(tree, ids[MOST], pdu->tvb, row->most);
}

static void count_in_health(const LtPdu *pdu, const LtFolded *folded) {
    lt_health_lasting(pdu->pinfo, folded->duration);
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        if (folded->messages[line])
            lt_health_heard_times(pdu->pinfo, pdu->link->names[line], folded->messages[line]);
    for (const LtFoldedCommand *row = folded->commands; row < folded->commands + folded->command_count; row++)
        if (row->replies && pdu->link->timed)
            lt_health_responses(pdu->pinfo, pdu->link->names[LT_LINE_B],
                                (LtResponses){row->replies, row->least, row->total, row->most});
}

void lt_summaries_show(const LtStream *stream, LtPdu *pdu, const LtStored *packet, proto_tree *tree) {
    column_info *columns = pdu->pinfo->cinfo;
    LtFolded folded;
    col_set_str(columns, COL_PROTOCOL, stream->type->column);
    if (!stream->summary_fields || packet->kind != LT_KIND_FOLDED ||
        !lt_folded_decode(&folded, packet->hint, packet->hint_length)) {
        col_set_str(columns, COL_INFO, "A summary that this release cannot read");
        return;
    }
    const int *ids = stream->summary_fields;
    uint32_t messages = folded.messages[LT_LINE_A] + folded.messages[LT_LINE_B];
    lt_set_ends(pdu->pinfo, pdu->link->names[LT_LINE_A], pdu->link->names[LT_LINE_B]);
    pdu->tree = proto_item_add_subtree(proto_tree_add_item(tree, stream->proto, pdu->tvb, 0, 0, ENC_NA), stream->ett);
    lt_add_mark(pdu->tree, ids[FOLDED], pdu->tvb);
    lt_add_number(pdu->tree, ids[MESSAGES], pdu->tvb, messages);
    col_add_fstr(columns, COL_INFO, "Folded %u message%s with no change", messages, plurality(messages, "", "s"));
    if (pdu->link->timed) {
        lt_add_time(pdu->tree, ids[DURATION], pdu->tvb, folded.duration);
        col_append_fstr(columns, COL_INFO, " in %.1f s", (double)folded.duration / LT_SECOND);
    }
    for (const LtFoldedCommand *row = folded.commands; row < folded.commands + folded.command_count; row++) {
        LtText name;
        lt_text_clear(&name);
        if (stream->protocol->rules->name_command)
            stream->protocol->rules->name_command(&name, row->command);
        add_command(stream, pdu, row, name.text);
        col_append_fstr(columns, COL_INFO, "%s %u of %s", row == folded.commands ? ":" : ",", row->requests, name.text);
        if (have_tap_listener(stream->tap))
            lt_stream_count(stream, pdu,
                            (LtTableEvent){LT_EVENT_FOLDED, row->command,
                                           .folded = wmem_memdup(pdu->pinfo->pool, row, sizeof *row)});
    }
    count_in_health(pdu, &folded);
}

void lt_summaries_register(LtStream *stream) {
    if (!stream->protocol->new_folding)
        return;
    stream->summary_fields = wmem_alloc_array(wmem_epan_scope(), int, FIELD_COUNT);
    lt_register_fields(stream->proto, fields, stream->summary_fields, FIELD_COUNT);
}
