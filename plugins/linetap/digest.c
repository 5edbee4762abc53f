/* SPDX-License-Identifier: GPL-2.0-or-later
 * Prints the digest for linetap report. It runs for every packet of a night, so it avoids printf. */
#include "capture/core/digest.h"

#include "capture/core/printable.h"
#include "capture/core/protocol.h"
#include "plugins/common/health.h"
#include "plugins/linetap/linetap.h"

#include <epan/dissectors/packet-tcp.h>
#include <epan/epan_dissect.h>
#include <epan/stat_tap_ui.h>
#include <epan/to_str.h>
#include <stdio.h>
#include <wiretap/wtap.h>

/* Nothing is sent to it, so its filter asks for fields and is never run. */
#define IDLE_TAP "linetap.digest"

enum { FLUSH_SIZE = 32768, UDP_HEADER = 8, TCP_HEADER = 20, MOST_BYTES_BEFORE_PORTS = 300 };

static struct {
    GString *rows;
    bool decodes;
    bool concerned;        /* a dissector of ours has spoken of this packet */
    GHashTable *protocols; /* of LtProtocol, by Wireshark's number */
    GArray *time_fields;
    int linetap;
    dissector_handle_t of_tags, of_lines;
    int segment_length; /* of TCP's data in this packet */
} digest;

static void start_row(LtDigestRow letter) {
    g_string_append_c(digest.rows, '\n');
    g_string_append_c(digest.rows, (char)letter);
}

static void add_text(const char *text) {
    g_string_append_c(digest.rows, '\t');
    size_t length = 0;
    while (text && (uint8_t)text[length] >= ' ')
        length++;
    g_autofree char *printable = text && text[length] ? lt_printable(text, -1) : NULL;
    if (printable)
        length = strlen(text = printable);
    g_string_append_len(digest.rows, text, (gssize)MIN(length, LT_DIGEST_LONGEST_CELL));
}

static void add_number(int64_t number) {
    char digits[sizeof "\t-9223372036854775808"], *end = digits + sizeof digits, *at = end;
    for (int64_t rest = number; rest || at == end; rest /= 10)
        *--at = (char)('0' + ABS(rest % 10));
    if (number < 0)
        *--at = '-';
    *--at = '\t';
    g_string_append_len(digest.rows, at, end - at);
}

static void add_tally(LtDigestRow letter, const LtHealthEvent *event) {
    start_row(letter);
    add_text(*event->device ? event->device : LT_WHOLE_LINK);
    add_number((int64_t)event->count);
    add_number(event->moment.end - event->moment.start);
}

static void add_responses(const char *device, const LtResponses *responses) {
    start_row(LT_DIGEST_RESPONSES);
    add_text(device);
    add_number((int64_t)responses->count);
    add_number(responses->shortest);
    add_number(responses->sum);
    add_number(responses->longest);
}

static tap_packet_status tell_event(void *self _U_, packet_info *pinfo _U_, epan_dissect_t *edt _U_, const void *data,
                                    tap_flags_t flags _U_) {
    const LtHealthEvent *event = data;
    digest.concerned = true;
    if (event->teaches)
        start_row(LT_DIGEST_TEACHES);
    if (event->missing) {
        start_row(LT_DIGEST_MISSING);
        add_number(event->missing);
    } else if (event->responses.count) {
        add_responses(event->device, &event->responses);
    } else if (event->label) {
        start_row(LT_DIGEST_LABEL);
        add_text(event->device);
        add_text(event->label);
    } else if (event->severity >= PI_WARN) {
        add_tally(LT_DIGEST_FAULT, event);
        const char *cells[] = {event->word, event->filter, event->fault, event->text, event->cause};
        for (size_t i = 0; i < G_N_ELEMENTS(cells); i++)
            add_text(cells[i]);
    } else if (event->severity == PI_NOTE) {
        start_row(LT_DIGEST_NOTE);
        add_text(event->filter);
        add_number((int64_t)event->count);
        add_text(event->fault);
    } else if (!event->fault && *event->device) {
        add_tally(LT_DIGEST_HEARD, event);
    }
    return TAP_PACKET_DONT_REDRAW;
}

static void add_response_times(proto_tree *tree) {
    for (unsigned i = 0; i < digest.time_fields->len; i++) {
        const GPtrArray *found = proto_get_finfo_ptr_array(tree, g_array_index(digest.time_fields, int, i));
        for (unsigned n = 0; found && n < found->len; n++) {
            const nstime_t *value = lt_field_time(found->pdata[n]);
            LtTime time = CLAMP(value->secs, INT32_MIN, INT32_MAX) * LT_SECOND + value->nsecs;
            add_responses(NULL, &(LtResponses){1, time, time, time});
        }
    }
}

static tap_packet_status note_segment(void *self _U_, packet_info *pinfo _U_, epan_dissect_t *edt _U_,
                                      const void *header, tap_flags_t flags _U_) {
    digest.segment_length = (int)MIN(((const struct tcpheader *)header)->th_seglen, INT_MAX);
    return TAP_PACKET_DONT_REDRAW;
}

/* What the segment or the datagram carries, or NULL. Its header is found by its ports, so any layers may come first
 * (RFC 9293, 3.1; RFC 768). */
static tvbuff_t *find_data(tvbuff_t *frame, const packet_info *pinfo, bool tcp) {
    int size = (int)tvb_captured_length(frame);
    for (int at = 0; at <= MIN(size - (tcp ? TCP_HEADER : UDP_HEADER), MOST_BYTES_BEFORE_PORTS); at++) {
        if (tvb_get_ntohl(frame, at) != (pinfo->srcport << 16 | pinfo->destport))
            continue;
        int start = at + (tcp ? (tvb_get_uint8(frame, at + 12) >> 4) * 4 : UDP_HEADER);
        int length = MIN(tcp ? digest.segment_length : tvb_get_ntohs(frame, at + 4) - UDP_HEADER, size - start);
        return length > 0 ? tvb_new_subset_length(frame, start, length) : NULL;
    }
    return NULL;
}

static void add_network(packet_info *pinfo, tvbuff_t *frame) {
    const LtProtocol *protocol = NULL;
    for (wmem_list_frame_t *at = wmem_list_tail(pinfo->layers); at && !protocol; at = wmem_list_frame_prev(at))
        protocol = g_hash_table_lookup(digest.protocols, wmem_list_frame_data(at));
    bool tcp = pinfo->ptype == PT_TCP;
    start_row(LT_DIGEST_NETWORK);
    add_text(protocol ? protocol->title : NULL);
    add_text(tcp ? "TCP" : "UDP");
    tvbuff_t *data = digest.decodes ? find_data(frame, pinfo, tcp) : NULL;
    unsigned length = data ? tvb_captured_length(data) : 0, shown = MIN(length, LT_DIGEST_MOST_BYTES);
    char hex[2 * LT_DIGEST_MOST_BYTES + 1] = "";
    if (shown)
        *bytes_to_hexstr(hex, tvb_get_ptr(data, 0, (int)shown), shown) = '\0';
    add_number(length);
    add_text(hex);
}

static void add_address(packet_info *pinfo, const address *end) {
    add_text(end->type == AT_STRINGZ ? end->data : address_to_str(pinfo->pool, end));
}

static void flush(void *self _U_) {
    (void)fwrite(digest.rows->str, 1, digest.rows->len, stdout);
    g_string_truncate(digest.rows, 0);
}

/* The frame is tapped after all that it holds. */
static tap_packet_status tell_packet(void *self _U_, packet_info *pinfo, epan_dissect_t *edt, const void *data _U_,
                                     tap_flags_t flags _U_) {
    bool networked = pinfo->ptype == PT_TCP || pinfo->ptype == PT_UDP;
    if (digest.concerned && edt->tree)
        add_response_times(edt->tree);
    if (digest.concerned && networked)
        add_network(pinfo, edt->tvb);
    if (digest.decodes && (digest.concerned || wmem_list_find(pinfo->layers, GINT_TO_POINTER(digest.linetap)))) {
        start_row(LT_DIGEST_DECODE);
        add_address(pinfo, &pinfo->src);
        add_address(pinfo, &pinfo->dst);
        add_text(col_get_text(pinfo->cinfo, COL_INFO));
    }
    start_row(LT_DIGEST_PACKET);
    add_number(pinfo->num);
    digest.concerned = false;
    if (digest.rows->len >= FLUSH_SIZE)
        flush(NULL);
    return TAP_PACKET_DONT_REDRAW;
}

/* Returns a filter that names each field of response times, which is what has the dissectors add them. */
static char *survey_protocols(void) {
    GString *filter = g_string_new(NULL);
    if (!proto_is_protocol_enabled(find_protocol_by_id(digest.linetap))) {
        start_row(LT_DIGEST_ABSENT);
        add_text("linetap");
    }
    for (const LtProtocol *const *each = lt_protocols; *each; each++) {
        const LtProtocol *protocol = *each;
        if (protocol == &lt_protocol_raw || protocol == &lt_protocol_auto)
            continue;
        int proto = proto_get_id_by_filter_name(protocol->name);
        g_hash_table_insert(digest.protocols, GINT_TO_POINTER(proto), (void *)protocol);
        if (proto < 0 ? !find_dissector(protocol->name) : !proto_is_protocol_enabled(find_protocol_by_id(proto))) {
            start_row(LT_DIGEST_ABSENT);
            add_text(protocol->title);
        }
        const char *name = protocol->filters.response_time;
        int field = name ? proto_registrar_get_id_byname(name) : -1;
        if (field >= 0 && proto_registrar_get_ftype(field) == FT_RELATIVE_TIME && !strstr(filter->str, name)) {
            g_array_append_val(digest.time_fields, field);
            g_string_append_printf(filter, "%s%s", filter->len ? " || " : "", name);
        }
    }
    return g_string_free(filter, false);
}

/* Wireshark's own dissector of the tags takes a fifth of the time, and adds nothing that the digest needs. */
static int skip_tags(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    if (tvb_memeql(tvb, 0, lt_stored_tags, LT_STORED_TAGS_SIZE) != 0)
        return call_dissector_with_data(digest.of_tags, tvb, pinfo, tree, data);
    call_dissector(digest.of_lines, tvb_new_subset_remaining(tvb, LT_STORED_TAGS_SIZE), pinfo, tree);
    return (int)tvb_captured_length(tvb);
}

static void take_over_tags(void) {
    digest.of_lines = find_dissector("linetap");
    digest.of_tags = dissector_get_uint_handle(find_dissector_table("wtap_encap"), WTAP_ENCAP_WIRESHARK_UPPER_PDU);
    dissector_change_uint("wtap_encap", WTAP_ENCAP_WIRESHARK_UPPER_PDU, create_dissector_handle(skip_tags, -1));
}

static void listen_to(const char *tap, void *key, const char *filter, unsigned flags, tap_packet_cb tell) {
    GString *fault = register_tap_listener(tap, key, filter, flags, NULL, tell, flush, NULL);
    if (fault) {
        fprintf(stderr, "tshark: -z " LT_DIGEST_COMMAND ": %s\n", fault->str);
        exit(1);
    }
}

static LtStarted start(const char *argument, void *data _U_) {
    digest.rows = g_string_new(NULL);
    digest.decodes = strstr(argument, LT_DIGEST_DECODES);
    digest.protocols = g_hash_table_new(NULL, NULL);
    digest.time_fields = g_array_new(false, false, sizeof(int));
    digest.linetap = proto_get_id_by_filter_name("linetap");
    take_over_tags();
    start_row(LT_DIGEST_VERSION);
    add_text(LINETAP_VERSION);
    g_autofree char *filter = survey_protocols();
    flush(NULL);
    listen_to(LT_HEALTH_TAP, &digest.concerned, NULL, TL_REQUIRES_NOTHING, tell_event);
    listen_to("frame", &digest.rows, NULL, digest.decodes ? TL_REQUIRES_COLUMNS : TL_REQUIRES_NOTHING, tell_packet);
    if (digest.decodes)
        listen_to("tcp", &digest.segment_length, NULL, TL_REQUIRES_NOTHING, note_segment);
    if (strstr(argument, LT_DIGEST_TIMES))
        listen_to(IDLE_TAP, &digest.time_fields, filter, TL_REQUIRES_NOTHING, NULL);
    return LT_STARTED; // NOLINT(readability-redundant-control-flow): it has a value from 4.6 on
}

void lt_linetap_digest_register(void) {
    stat_tap_ui command = {.group = REGISTER_STAT_GROUP_GENERIC, .cli_string = LT_DIGEST_COMMAND, .tap_init_cb = start};
    register_tap(IDLE_TAP);
    register_stat_tap_ui(&command, NULL);
}
