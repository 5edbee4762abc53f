/* SPDX-License-Identifier: GPL-2.0-or-later
 * The fields of the line that a packet came off. */
#include "capture/core/protocol.h"
#include "plugins/common/fields.h"
#include "plugins/linetap/linetap.h"

static const value_string tap_names[] = {
    {LT_TAP_TWO_LINES, "Both directions, a line each"},
    {LT_TAP_ONE_SIDE, "One direction only"},
    {LT_TAP_MERGED, "Both directions on one line"},
    {0, NULL},
};

enum {
    HF_LINE,
    HF_PROTOCOL,
    HF_TAP,
    HF_BAUD,
    HF_FRAMING,
    HF_LATENCY,
    HF_UNCERTAINTY,
    HF_READ_TIME,
    HF_LENGTH,
    HF_DATA,
    HF_BREAK,
    HF_BREAK_LENGTH,
    HF_BREAK_BITS,
    HF_BIT_RATE,
    HF_NINTH_BIT,
    HF_LINE_ERROR,
    HF_MARKED,
    HF_GAP,
    HF_UNREADABLE,
    HF_NOTICE,
    FIELD_COUNT
};

static const LtField fields[FIELD_COUNT] = {
    [HF_LINE] = {"linetap.line", "Line", FT_STRING, .blurb = "A is what the controller sends, B what it receives"},
    [HF_PROTOCOL] = {"linetap.protocol", "Framed as", FT_STRING},
    [HF_TAP] = {"linetap.tap", "Heard", FT_UINT8, BASE_DEC, VALS(tap_names)},
    [HF_BAUD] = {"linetap.baud", "Baud rate", FT_UINT32},
    [HF_FRAMING] = {"linetap.framing", "Framing", FT_STRING, .blurb = "Data bits, parity and stop bits"},
    [HF_LATENCY] = {"linetap.latency", "Adapter latency", FT_RELATIVE_TIME,
                    .blurb = "The longest that the adapter holds a byte"},
    [HF_UNCERTAINTY] = {"linetap.uncertainty", "Time uncertainty", FT_RELATIVE_TIME,
                        .blurb = "How far, either way, the true time may be from the packet's"},
    [HF_READ_TIME] = {"linetap.read_time", "Last byte read at", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_LOCAL},
    [HF_LENGTH] = {"linetap.length", "Length", FT_UINT16},
    [HF_DATA] = {"linetap.data", "Data", FT_BYTES, .blurb = "The bytes as they came off the line, a BREAK as 00"},
    [HF_BREAK] = {"linetap.break", "BREAK", FT_NONE, .blurb = "A BREAK among bytes that are not decoded"},
    [HF_BREAK_LENGTH] = {"linetap.break_length", "BREAK length", FT_RELATIVE_TIME, .blurb = "As a waveform shows it"},
    [HF_BREAK_BITS] = {"linetap.break_bits", "BREAK length in bits", FT_DOUBLE, .blurb = "At the nominal baud rate"},
    [HF_BIT_RATE] = {"linetap.bit_rate", "Real bit rate", FT_UINT32, .blurb = "The line's, as a waveform shows it"},
    [HF_NINTH_BIT] = {"linetap.ninth_bit", "Ninth data bit set at offset", FT_UINT16},
    [HF_LINE_ERROR] = {"linetap.line_error", "Parity or framing error", FT_NONE,
                       .blurb = "A byte was marked, and the mark is not explained away"},
    [HF_MARKED] = {"linetap.marked", "Marked byte at offset", FT_UINT16,
                   .blurb = "Some drivers mark every byte that came with the bad one"},
    [HF_GAP] = {"linetap.after_gap", "Traffic is missing before this packet", FT_NONE},
    [HF_UNREADABLE] = {"linetap.unreadable", "Not decoded, since the set-up is wrong: see linetap.notice", FT_NONE},
    [HF_NOTICE] = {"linetap.notice", "Notice", FT_STRING, .blurb = "What the recorder had to say"},
};

static int hf[FIELD_COUNT];
static int ett_linetap = -1;

void lt_linetap_tree_register(int proto) {
    static int *const subtrees[] = {&ett_linetap};
    lt_register_fields(proto, fields, hf, FIELD_COUNT);
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}

static void add_time(proto_tree *tree, int field, tvbuff_t *tvb, int offset, int length, LtTime time) {
    nstime_t value = lt_nstime(time);
    proto_tree_add_time(tree, field, tvb, offset, length, &value);
}

static void add_link_fields(const LtStored *packet, tvbuff_t *tvb, proto_tree *tree) {
    const LtLink *link = &packet->link;
    proto_tree_add_string(tree, hf[HF_LINE], tvb, LT_AT_LINE, 1, lt_line_name(packet->line));
    proto_tree_add_string(tree, hf[HF_PROTOCOL], tvb, LT_AT_PROTOCOL, 1, lt_protocol(link->protocol)->name);
    proto_tree_add_uint(tree, hf[HF_TAP], tvb, LT_AT_TAP, 1, link->tap);
    if (link->serial.baud) {
        char settings[LT_SERIAL_TEXT_SIZE];
        proto_tree_add_uint(tree, hf[HF_BAUD], tvb, LT_AT_BAUD, 4, link->serial.baud);
        proto_tree_add_string(tree, hf[HF_FRAMING], tvb, LT_AT_BITS, 2,
                              strchr(lt_serial_describe(&link->serial, settings), ' ') + 1);
    }
    if (link->timed) {
        add_time(tree, hf[HF_LATENCY], tvb, LT_AT_LATENCY, 4, link->latency);
        add_time(tree, hf[HF_UNCERTAINTY], tvb, LT_AT_UNCERTAINTY, 4, packet->uncertainty);
    }
    if (link->timed && packet->run_count)
        add_time(tree, hf[HF_READ_TIME], tvb, 0, 0, lt_stored_run(packet, packet->run_count - 1).read_time);
}

static void add_data_fields(const LtCarrier *carrier, tvbuff_t *tvb, tvbuff_t *wire, proto_tree *tree) {
    const LtStored *packet = carrier->packet;
    proto_tree_add_uint(tree, hf[HF_LENGTH], tvb, LT_AT_LENGTH, 2, (uint32_t)packet->length);
    if (packet->length)
        proto_tree_add_item(tree, hf[HF_DATA], wire, 0, (int)packet->length, ENC_NA);
    if (lt_linetap_is_raw_break(packet))
        proto_tree_add_item(tree, hf[HF_BREAK], wire, 0, 1, ENC_NA);
    if (packet->unreadable)
        proto_tree_add_item(tree, hf[HF_UNREADABLE], tvb, LT_AT_FLAGS, 1, ENC_NA);
    if (carrier->after_gap)
        proto_item_set_generated(proto_tree_add_item(tree, hf[HF_GAP], tvb, LT_AT_SEQUENCE, 2, ENC_NA));
    for (size_t i = 0; packet->marks && packet->line_error && i < packet->length; i++) {
        if (packet->marks[i] != LT_MARK_NONE)
            proto_tree_add_uint(tree, hf[HF_MARKED], wire, (int)i, 1, (uint32_t)i);
    }
}

static void add_measured_fields(const LtStored *packet, tvbuff_t *wire, proto_tree *tree) {
    uint32_t rate = 0;
    for (int i = 0; packet->measures && i < (int)packet->length; i++) {
        LtMeasure measure = lt_stored_measure(packet, (size_t)i);
        if (!measure)
            continue;
        if (packet->marks && packet->marks[i] == LT_MARK_BREAK) {
            add_time(tree, hf[HF_BREAK_LENGTH], wire, i, 1, measure);
            int64_t tenths = (int64_t)(10 * lt_measure_break_bits(measure, &packet->link.serial) + 0.5);
            proto_tree_add_double(tree, hf[HF_BREAK_BITS], wire, i, 1, (double)tenths / 10);
            continue;
        }
        rate = measure & LT_MEASURE_RATE;
        if (measure & LT_MEASURE_NINTH_BIT)
            proto_tree_add_uint(tree, hf[HF_NINTH_BIT], wire, i, 1, (uint32_t)i);
    }
    if (rate)
        proto_tree_add_uint(tree, hf[HF_BIT_RATE], wire, 0, (int)packet->length, rate);
}

proto_tree *lt_linetap_add_fields(const LtCarrier *carrier, tvbuff_t *tvb, tvbuff_t *wire, proto_item *item,
                                  bool wanted) {
    proto_tree *tree = proto_item_add_subtree(item, ett_linetap);
    if (wanted) {
        proto_item_append_text(item, ", %s", lt_linetap_line_title(carrier->packet->line));
        add_link_fields(carrier->packet, tvb, tree);
        add_data_fields(carrier, tvb, wire, tree);
        add_measured_fields(carrier->packet, wire, tree);
    }
    return tree;
}

proto_item *lt_linetap_add_line_error(const LtStored *packet, tvbuff_t *wire, proto_tree *tree) {
    return proto_tree_add_item(tree, hf[HF_LINE_ERROR], wire, 0, (int)packet->length, ENC_NA);
}

proto_item *lt_linetap_add_notice(const LtStored *packet, const LtStoredNotice *notice, const char *text, tvbuff_t *tvb,
                                  proto_tree *tree) {
    return proto_tree_add_string(tree, hf[HF_NOTICE], tvb, LT_AT_DATA + (int)(notice->text - packet->data),
                                 (int)notice->length, text);
}
