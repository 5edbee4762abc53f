/* SPDX-License-Identifier: GPL-2.0-or-later
 * Requests that are left waiting on a link that has fallen silent.
 *
 * A wait is judged at the link's next element, and there may never be one. Any other packet, such as a FIN or a marker,
 * still shows that the time-out has passed. It does not show that the link was being heard, so this is only a Note. */
#include "plugins/common/fields.h"
#include "plugins/common/health.h"
#include "plugins/common/stream-private.h"

struct LtSilence {
    GList place; /* in the stream's queue. Its data is NULL while it is out of that */
    const LtStreamLink *link;
    uint32_t frame; /* of the link's last element */
    LtTime since;   /* the latest that this can have ended */
};

typedef struct {
    uint32_t request;
    const char *device;
} Noted;

static void leave_queue(LtSilences *silences, LtSilence *silence) {
    if (silence->place.data)
        g_queue_unlink(&silences->links, &silence->place);
    silence->place.data = NULL;
}

void lt_silence_break(LtStream *stream, const LtUnit *unit) {
    LtSilence *silence = unit->link->silence;
    leave_queue(&stream->silences, silence);
    if (!unit->other_side_heard)
        return;
    silence->frame = unit->pinfo->num;
    silence->since = unit->end + unit->uncertainty;
    silence->place.data = silence;
    g_queue_push_tail_link(&stream->silences.links, &silence->place);
}

static void note_debt(LtStream *stream, const LtStreamLink *link, uint32_t frame) {
    LtDebt debt = stream->type->debt(link);
    if (!debt.frame)
        return;
    wmem_list_t *list = wmem_map_lookup(stream->silences.noted, GUINT_TO_POINTER(frame));
    if (!list) {
        list = wmem_list_new(wmem_file_scope());
        wmem_map_insert(stream->silences.noted, GUINT_TO_POINTER(frame), list);
    }
    const Noted noted = {debt.frame, link->names[debt.owed_by]};
    wmem_list_append(list, wmem_memdup(wmem_file_scope(), &noted, sizeof noted));
}

/* Past the limit, the rest are left to the next frame. */
static void follow(LtStream *stream, const packet_info *pinfo) {
    enum { MOST_LINKS_A_FRAME = 256 };
    LtTime before = lt_frame_time(pinfo) - *stream->type->timeout_ms * LT_MILLISECOND;
    for (int links = 0; links < MOST_LINKS_A_FRAME && stream->silences.links.head; links++) {
        LtSilence *silence = stream->silences.links.head->data;
        if (silence->since >= before || silence->frame == pinfo->num)
            return;
        leave_queue(&stream->silences, silence);
        note_debt(stream, silence->link, pinfo->num);
    }
}

static void show(LtStream *stream, const Noted *noted, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree) {
    proto_item *item = proto_tree_add_item(tree, stream->proto, tvb, 0, 0, ENC_NA);
    proto_item_append_text(item, ": packet %u is still unanswered", noted->request);
    col_append_fstr(pinfo->cinfo, COL_INFO, " [%s: packet %u is still unanswered]", stream->type->column,
                    noted->request);
    lt_add_number(proto_item_add_subtree(item, stream->ett), stream->silences.hf_request, tvb, noted->request);
    lt_flag_format(pinfo, item, &stream->silences.expert, noted->device,
                   "Packet %u is still unanswered, and its link has been silent for longer than the time-out",
                   noted->request);
}

static int dissect_any_frame(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_) {
    LtStream *stream = lt_stream_called(pinfo);
    if (!PINFO_FD_VISITED(pinfo))
        follow(stream, pinfo);
    wmem_list_t *list = wmem_map_lookup(stream->silences.noted, GUINT_TO_POINTER(pinfo->num));
    for (wmem_list_frame_t *at = list ? wmem_list_head(list) : NULL; at; at = wmem_list_frame_next(at))
        show(stream, wmem_list_frame_data(at), tvb, pinfo, tree);
    return 0;
}

LtSilence *lt_silence_new(LtStream *stream, const LtStreamLink *link) {
    /* A postdissector costs time in every frame, so those who never open the protocol's traffic get none. */
    if (!stream->silences.watching)
        register_postdissector(create_dissector_handle(dissect_any_frame, stream->proto));
    stream->silences.watching = true;
    LtSilence *silence = wmem_new0(wmem_file_scope(), LtSilence);
    silence->link = link;
    return silence;
}

void lt_silences_start_capture(LtStream *stream) {
    g_queue_init(&stream->silences.links);
    stream->silences.noted = wmem_map_new(wmem_file_scope(), g_direct_hash, g_direct_equal);
}

void lt_silences_register(LtStream *stream) {
    const LtField field = {".waiting_request", "Still no reply to", FT_FRAMENUM,
                           .blurb = "The oldest request on a link that has fallen silent"};
    const LtFault fault = {".still_waiting", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                           "Link silent past the time-out, with a request waiting"};
    lt_register_fields(stream->proto, &field, &stream->silences.hf_request, 1);
    lt_register_faults(stream->proto, &fault, &stream->silences.expert, 1);
}
