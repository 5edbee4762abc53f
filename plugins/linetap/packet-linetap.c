/* SPDX-License-Identifier: GPL-2.0-or-later
 * The linetap dissector: shows how a packet came off the line, and hands its bytes to the protocol's dissector. */
#include "capture/protocol.h"
#include "plugins/common/health.h"
#include "plugins/common/plugin.h"
#include "plugins/linetap/linetap.h"

#define BYTES_IN_INFO 24

static int proto_linetap = -1;
static int hf_line = -1, hf_protocol = -1, hf_tap = -1, hf_baud = -1, hf_framing = -1, hf_latency = -1;
static int hf_uncertainty = -1, hf_data = -1, hf_length = -1, hf_break = -1, hf_line_error = -1, hf_marked = -1;
static int hf_read_time = -1, hf_gap = -1, hf_unreadable = -1;
static int ett_linetap = -1;
static expert_field ei_line_error = EI_INIT, ei_damaged = EI_INIT;
static dissector_table_t protocols;

static const value_string tap_names[] = {
    {LT_TAP_TWO_LINES, "Both directions, a line each"},
    {LT_TAP_ONE_SIDE, "One direction only"},
    {LT_TAP_MERGED, "Both directions on one line"},
    {0, NULL},
};

static const char *const line_titles[LT_LINE_COUNT] = {"Line A", "Line B"};

static nstime_t to_nstime(LtTime time) {
    return (nstime_t){(time_t)(time / LT_SECOND), (int)(time % LT_SECOND)};
}

static void add_time(proto_tree *tree, int field, tvbuff_t *tvb, int offset, int length, LtTime time) {
    nstime_t value = to_nstime(time);
    proto_tree_add_time(tree, field, tvb, offset, length, &value);
}

static void add_link_fields(const LtStored *packet, tvbuff_t *tvb, proto_tree *tree) {
    const LtLink *link = &packet->link;
    proto_tree_add_string(tree, hf_line, tvb, LT_AT_LINE, 1, lt_line_name(packet->line));
    proto_tree_add_string(tree, hf_protocol, tvb, LT_AT_PROTOCOL, 1, lt_protocol(link->protocol)->name);
    proto_tree_add_uint(tree, hf_tap, tvb, LT_AT_TAP, 1, link->tap);
    if (link->serial.baud) {
        char settings[LT_SERIAL_TEXT_SIZE];
        proto_tree_add_uint(tree, hf_baud, tvb, LT_AT_BAUD, 4, link->serial.baud);
        proto_tree_add_string(tree, hf_framing, tvb, LT_AT_BITS, 2,
                              strchr(lt_serial_describe(&link->serial, settings), ' ') + 1);
    }
    if (link->timed) {
        add_time(tree, hf_latency, tvb, LT_AT_LATENCY, 4, link->latency);
        add_time(tree, hf_uncertainty, tvb, LT_AT_UNCERTAINTY, 4, packet->uncertainty);
    }
    if (link->timed && packet->run_count)
        add_time(tree, hf_read_time, tvb, 0, 0, lt_stored_run(packet, packet->run_count - 1).read_time);
}

static bool is_raw(const LtStored *packet) {
    return packet->unreadable || packet->link.protocol == LT_PROTOCOL_RAW || packet->link.protocol == LT_PROTOCOL_AUTO;
}

static bool is_raw_break(const LtStored *packet) {
    return is_raw(packet) && packet->kind == LT_RAW_BREAK && packet->length == 1;
}

static void add_data_fields(const LtCarrier *carrier, tvbuff_t *tvb, proto_tree *tree) {
    const LtStored *packet = carrier->packet;
    proto_tree_add_uint(tree, hf_length, tvb, LT_AT_LENGTH, 2, (uint32_t)packet->length);
    if (packet->length)
        proto_tree_add_item(tree, hf_data, tvb, LT_AT_DATA, (int)packet->length, ENC_NA);
    if (is_raw_break(packet))
        proto_tree_add_item(tree, hf_break, tvb, LT_AT_DATA, 1, ENC_NA);
    if (packet->unreadable)
        proto_tree_add_item(tree, hf_unreadable, tvb, LT_AT_FLAGS, 1, ENC_NA);
    if (carrier->after_gap)
        proto_item_set_generated(proto_tree_add_item(tree, hf_gap, tvb, LT_AT_SEQUENCE, 2, ENC_NA));
    for (size_t i = 0; packet->marks && packet->line_error && i < packet->length; i++) {
        if (packet->marks[i] != LT_MARK_NONE)
            proto_tree_add_uint(tree, hf_marked, tvb, LT_AT_DATA + (int)i, 1, (uint32_t)i);
    }
}

static void set_ends(const LtStored *packet, packet_info *pinfo) {
    static const char *const ends[LT_LINE_COUNT] = {"Controller", "Device"};
    bool directed = packet->length && packet->link.tap != LT_TAP_MERGED && !is_raw(packet);
    const char *source = directed ? ends[packet->line] : line_titles[packet->line];
    const char *destination = directed ? ends[lt_other_line(packet->line)] : "";
    set_address(&pinfo->src, AT_STRINGZ, (int)strlen(source) + 1, source);
    set_address(&pinfo->dst, AT_STRINGZ, (int)strlen(destination) + 1, destination);
}

static void describe_bytes(const LtStored *packet, packet_info *pinfo) {
    if (is_raw_break(packet)) {
        col_set_str(pinfo->cinfo, COL_INFO, "BREAK");
        return;
    }
    size_t shown = MIN(packet->length, BYTES_IN_INFO);
    char text[BYTES_IN_INFO + 1] = "";
    for (size_t i = 0; i < shown; i++) {
        col_append_fstr(pinfo->cinfo, COL_INFO, "%02x ", packet->data[i]);
        text[i] = g_ascii_isprint(packet->data[i]) ? (char)packet->data[i] : '.';
    }
    col_append_fstr(pinfo->cinfo, COL_INFO, "%s |%s|", shown < packet->length ? "..." : "", text);
}

static void dissect_payload(LtCarrier *carrier, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree) {
    const LtStored *packet = carrier->packet;
    if (!packet->length && !packet->hint_length)
        return;
    if (!is_raw(packet)) {
        tvbuff_t *bytes = tvb_new_subset_length(tvb, LT_AT_DATA, (int)packet->length);
        if (dissector_try_uint_with_data(protocols, packet->link.protocol, bytes, pinfo, tree, true, carrier) ||
            !packet->length)
            return;
    }
    if (!packet->unreadable)
        lt_health_heard(pinfo, line_titles[packet->line]);
    if (pinfo->cinfo)
        describe_bytes(packet, pinfo);
}

/* For a protocol's dissector line A is always the controller's, and a line that is not heard is not tapped. */
static LtStored as_heard(const LtStored *packet) {
    LtStored heard = *packet;
    heard.link = lt_link_as_heard(&packet->link);
    if (packet->link.swapped && packet->length && !is_raw(packet))
        heard.line = lt_other_line(packet->line);
    return heard;
}

/* The packet's time, held to a range in which sums of times cannot overflow. */
static LtTime start_of(const packet_info *pinfo) {
    return CLAMP(pinfo->abs_ts.secs, 0, UINT32_MAX) * LT_SECOND + pinfo->abs_ts.nsecs;
}

static int dissect_linetap(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_) {
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "linetap");
    col_clear(pinfo->cinfo, COL_INFO);
    int size = (int)tvb_captured_length(tvb);
    const uint8_t *bytes = size ? tvb_get_ptr(tvb, 0, size) : NULL;
    proto_item *item = proto_tree_add_item(tree, proto_linetap, tvb, 0, size, ENC_NA);
    proto_tree *own = proto_item_add_subtree(item, ett_linetap);

    LtStored packet;
    const char *fault = lt_stored_parse(bytes, (size_t)size, &packet);
    if (fault) {
        col_add_fstr(pinfo->cinfo, COL_INFO, "This packet cannot be read: %s", fault);
        lt_flag_format(pinfo, item, &ei_damaged, NULL, "This packet cannot be read: %s", fault);
        return size;
    }

    LtCarrier carrier = {.packet = &packet, .start = start_of(pinfo)};
    carrier.end =
        carrier.start + (packet.link.timed ? (LtTime)packet.length * lt_serial_word_time(&packet.link.serial) : 0);
    linetap_follow_link(&carrier, pinfo);
    if (proto_field_is_referenced(tree, proto_linetap)) {
        proto_item_append_text(item, ", %s", line_titles[packet.line]);
        add_link_fields(&packet, tvb, own);
        add_data_fields(&carrier, tvb, own);
    }
    if (packet.line_error) {
        proto_item *mark = proto_tree_add_item(own, hf_line_error, tvb, LT_AT_DATA, (int)packet.length, ENC_NA);
        if (!packet.unreadable)
            lt_flag(pinfo, mark, &ei_line_error, line_titles[packet.line]);
    }
    LtStored heard = as_heard(&packet);
    carrier.packet = &heard;
    set_ends(&heard, pinfo);
    dissect_payload(&carrier, tvb, pinfo, tree);
    if (packet.line_error && !packet.unreadable)
        col_append_str(pinfo->cinfo, COL_INFO, " [line error]");
    linetap_show_notices(&packet, bytes, tvb, pinfo, own);
    return size;
}

#define FIELD(id, title, name, type, base, strings, blurb)                                                             \
    { &(id), {title, "linetap." name, type, base, strings, 0, blurb, HFILL}, }

void lt_plugin_register(void) {
    static hf_register_info fields[] = {
        FIELD(hf_line, "Line", "line", FT_STRING, BASE_NONE, NULL,
              "A is what the controller sends, B what it receives"),
        FIELD(hf_protocol, "Framed as", "protocol", FT_STRING, BASE_NONE, NULL, NULL),
        FIELD(hf_tap, "Heard", "tap", FT_UINT8, BASE_DEC, VALS(tap_names), NULL),
        FIELD(hf_baud, "Baud rate", "baud", FT_UINT32, BASE_DEC, NULL, NULL),
        FIELD(hf_framing, "Framing", "framing", FT_STRING, BASE_NONE, NULL, "Data bits, parity and stop bits"),
        FIELD(hf_latency, "Adapter latency", "latency", FT_RELATIVE_TIME, BASE_NONE, NULL,
              "The longest that the adapter holds a byte"),
        FIELD(hf_uncertainty, "Time uncertainty", "uncertainty", FT_RELATIVE_TIME, BASE_NONE, NULL,
              "How far, either way, the true time may be from the packet's"),
        FIELD(hf_read_time, "Last byte read at", "read_time", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_LOCAL, NULL, NULL),
        FIELD(hf_length, "Length", "length", FT_UINT16, BASE_DEC, NULL, NULL),
        FIELD(hf_data, "Data", "data", FT_BYTES, BASE_NONE, NULL, "The bytes as they came off the line, a BREAK as 00"),
        FIELD(hf_break, "BREAK", "break", FT_NONE, BASE_NONE, NULL, "A BREAK among bytes that are not decoded"),
        FIELD(hf_line_error, "Parity or framing error", "line_error", FT_NONE, BASE_NONE, NULL,
              "A byte was marked, and the mark is not explained away"),
        FIELD(hf_marked, "Marked byte at offset", "marked", FT_UINT16, BASE_DEC, NULL,
              "Some drivers mark every byte that came with the bad one"),
        FIELD(hf_gap, "Traffic is missing before this packet", "after_gap", FT_NONE, BASE_NONE, NULL, NULL),
        FIELD(hf_unreadable, "Not decoded, since the set-up is wrong: see linetap.notice", "unreadable", FT_NONE,
              BASE_NONE, NULL, NULL),
    };
    static ei_register_info experts[] = {
        {&ei_line_error,
         {"linetap.expert.line_error", PI_PROTOCOL, PI_WARN, "A byte came with a parity or framing error", EXPFILL}},
        {&ei_damaged, {"linetap.expert.damaged", PI_PROTOCOL, PI_ERROR, "The capture file is damaged", EXPFILL}},
    };
    static int *subtrees[] = {&ett_linetap};

    proto_linetap = proto_register_protocol("linetap serial line", "linetap", "linetap");
    proto_register_field_array(proto_linetap, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    lt_register_experts(proto_linetap, experts, G_N_ELEMENTS(experts));
    register_dissector("linetap", dissect_linetap, proto_linetap);
    protocols = register_dissector_table(LT_PROTOCOL_TABLE, "linetap protocol", proto_linetap, FT_UINT8, BASE_DEC);
    linetap_register_notices(proto_linetap);
    linetap_register_links(proto_linetap);
    linetap_register_health();
}

void lt_plugin_handoff(void) {}
