/* SPDX-License-Identifier: GPL-2.0-or-later
 * Requests that are left waiting on a link that has fallen silent.
 *
 * A wait is judged at the link's next message, and there may never be one. Any other packet, such as a FIN or a marker,
 * still shows that the time-out has passed. It does not show that the link was being heard, so this is only a Note. */
#include "plugins/common/health.h"
#include "plugins/common/info.h"
#include "plugins/common/postdissector.h"
#include "plugins/common/stream-private.h"

struct LtSilence {
    GList place; /* in the stream's queue. Its data is NULL while it is out of that */
    const LtStreamLink *link;
    uint32_t frame; /* of the link's last message */
    LtTime since;   /* the latest that this can have ended */
};

typedef struct {
    uint32_t request;
    const char *device;
} Waiting;

static void leave_queue(LtSilences *silences, LtSilence *silence) {
    if (silence->place.data)
        g_queue_unlink(&silences->links, &silence->place);
    silence->place.data = NULL;
}

static void keep_waiting(LtStream *stream, const LtStreamLink *link, uint32_t frame) {
    LtLine line = LT_LINE_A;
    const LtRequest *request = lt_exchange_oldest_owed(link->exchange, &line);
    if (!request)
        return;
    wmem_list_t *list = wmem_map_lookup(stream->silences.waiting, GUINT_TO_POINTER(frame));
    if (!list) {
        list = wmem_list_new(wmem_file_scope());
        wmem_map_insert(stream->silences.waiting, GUINT_TO_POINTER(frame), list);
    }
    const Waiting waiting = {request->frame, lt_exchange_name(link->exchange, lt_other_line(line))};
    wmem_list_append(list, wmem_memdup(wmem_file_scope(), &waiting, sizeof waiting));
}

/* Past the limit, the rest are left to the next frame. */
static void find_silences(LtStream *stream, const packet_info *pinfo) {
    enum { MOST_LINKS_A_FRAME = 256 };
    LtTime before = lt_frame_time(pinfo) - lt_stream_settings(stream)->timeout_ms * LT_MILLISECOND;
    for (int links = 0; links < MOST_LINKS_A_FRAME && stream->silences.links.head; links++) {
        LtSilence *silence = stream->silences.links.head->data;
        if (silence->since >= before || silence->frame == pinfo->num)
            return;
        leave_queue(&stream->silences, silence);
        keep_waiting(stream, silence->link, pinfo->num);
    }
}

/* The packet is not the protocol's, so it gets no item of the protocol, which a filter on its name would match. */
static void show(LtStream *stream, const Waiting *waiting, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree) {
    const char *column = stream->type->column;
    proto_item *item = proto_tree_add_uint_format(tree, stream->silences.hf_request, tvb, 0, 0, waiting->request,
                                                  "%s: packet %u is still unanswered", column, waiting->request);
    proto_item_set_generated(item);
    lt_info_lead(pinfo, wmem_strdup_printf(pinfo->pool, "%s: packet %u is still unanswered", column, waiting->request));
    lt_flag_format(pinfo, item, &stream->silences.expert, waiting->device,
                   "Packet %u is still unanswered, and its link has been silent for longer than the time-out",
                   waiting->request);
}

static void watch(void *self, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree) {
    LtStream *stream = self;
    if (!PINFO_FD_VISITED(pinfo))
        find_silences(stream, pinfo);
    wmem_list_t *list = wmem_map_lookup(stream->silences.waiting, GUINT_TO_POINTER(pinfo->num));
    for (wmem_list_frame_t *at = list ? wmem_list_head(list) : NULL; at; at = wmem_list_frame_next(at))
        show(stream, wmem_list_frame_data(at), tvb, pinfo, tree);
}

void lt_silence_break(LtStream *stream, const LtPdu *pdu) {
    LtSilence *silence = pdu->link->silence;
    leave_queue(&stream->silences, silence);
    if (!pdu->other_side_heard || !lt_stream_settings(stream)->timeout_ms)
        return;
    if (!stream->silences.watched)
        lt_postdissector_add((LtWatcher){watch, stream}, pdu->tvb, pdu->pinfo);
    stream->silences.watched = true;
    silence->frame = pdu->pinfo->num;
    silence->since = pdu->end + pdu->uncertainty;
    silence->place.data = silence;
    g_queue_push_tail_link(&stream->silences.links, &silence->place);
}

LtSilence *lt_silence_new(const LtStreamLink *link) {
    LtSilence *silence = wmem_new0(wmem_file_scope(), LtSilence);
    silence->link = link;
    return silence;
}

void lt_silences_start_capture(LtStream *stream) {
    stream->silences.watched = false;
    g_queue_init(&stream->silences.links);
    stream->silences.waiting = wmem_map_new(wmem_file_scope(), g_direct_hash, g_direct_equal);
}

void lt_silences_register(LtStream *stream) {
    const LtField field = {".waiting_request", "Still no reply to", FT_FRAMENUM,
                           .blurb = "The oldest request on a link that has fallen silent"};
    const LtFault fault = {".still_waiting", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                           "Link silent past the time-out, with a request waiting"};
    if (stream->protocol->rules->pairing == LT_PAIR_NONE)
        return;
    lt_register_fields(stream->proto, &field, &stream->silences.hf_request, 1);
    lt_register_faults(stream->proto, &fault, &stream->silences.expert, 1);
}
