/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows the parts of a message that has a layout. */
#include "plugins/common/parts.h"

#include "capture/core/printable.h"

const value_string lt_checksum_states[] = {{0, "Bad"}, {1, "Good"}, {0, NULL}};

static int start_of(const LtPlace *place, const LtPart *part) {
    return place->offset + (int)(part->bytes - place->first) * place->width;
}

static int size_of(const LtPlace *place, const LtPart *part) {
    return (int)part->length * place->width;
}

proto_item *lt_show_value(const LtPlace *place, int field, const LtPart *part, int64_t value) {
    const LtPdu *pdu = place->pdu;
    if (!pdu->tree)
        return NULL;
    int start = start_of(place, part), size = size_of(place, part);
    enum ftenum type = proto_registrar_get_ftype(field);
    if (type == FT_BOOLEAN)
        return proto_tree_add_boolean(pdu->tree, field, pdu->tvb, start, size, (uint32_t)value);
    if (type == FT_INT8 || type == FT_INT32)
        return proto_tree_add_int(pdu->tree, field, pdu->tvb, start, size, (int32_t)value);
    return proto_tree_add_uint(pdu->tree, field, pdu->tvb, start, size, (uint32_t)value);
}

proto_item *lt_show_number(const LtPlace *place, int field, const LtPart *part) {
    return lt_show_value(place, field, part, lt_part_number(part));
}

proto_item *lt_show_real(const LtPlace *place, int field, const LtPart *part, double value) {
    const LtPdu *pdu = place->pdu;
    return proto_tree_add_double(pdu->tree, field, pdu->tvb, start_of(place, part), size_of(place, part), value);
}

void lt_show_text(const LtPlace *place, int field, const LtPart *part) {
    const LtPdu *pdu = place->pdu;
    bool is_time = part->kind == LT_PART_TIME;
    if (!pdu->info || (is_time && !lt_timecode_is_bcd(part->bytes)))
        return;
    LtText text;
    lt_text_clear(&text);
    if (is_time)
        lt_text_timecode(&text, part->bytes);
    else
        lt_text_name(&text, part->bytes, part->length);
    lt_text_add(pdu->info, is_time ? " " : " \"");
    lt_text_part(pdu->info, text.text, text.length);
    lt_text_add(pdu->info, is_time ? "" : "\"");
    if (!pdu->tree)
        return;
    g_autofree char *whole =
        text.full ? lt_printable((const char *)part->bytes, (gssize)lt_unpadded_length(part->bytes, part->length))
                  : NULL;
    proto_tree_add_string(pdu->tree, field, pdu->tvb, start_of(place, part), size_of(place, part),
                          whole ? whole : text.text);
}

void lt_show_bytes(const LtPlace *place, int field, const LtPart *part) {
    enum { MOST_IN_INFO = 16 };
    const LtPdu *pdu = place->pdu;
    for (size_t i = 0; pdu->info && i < MIN(part->length, MOST_IN_INFO); i++) {
        static const char digits[] = "0123456789abcdef";
        const char pair[] = {' ', digits[part->bytes[i] >> 4], digits[part->bytes[i] & 0x0f]};
        lt_text_part(pdu->info, pair, sizeof pair);
    }
    if (part->length > MOST_IN_INFO)
        lt_text_add(pdu->info, LT_ELLIPSIS);
    if (pdu->tree && part->length)
        proto_tree_add_bytes_with_length(pdu->tree, field, pdu->tvb, start_of(place, part), size_of(place, part),
                                         part->bytes, (int)part->length);
}

void lt_show_checksum(const LtPlace *place, const int fields[2], const uint8_t *found, uint8_t expected) {
    if (!place->pdu->tree)
        return;
    proto_item *item = lt_show_number(place, fields[0], &(LtPart){.bytes = found, .length = 1});
    if (*found != expected)
        proto_item_append_text(item, " [should be 0x%02x]", expected);
    lt_add_number(place->pdu->tree, fields[1], place->pdu->tvb, *found == expected);
}
