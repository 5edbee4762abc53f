/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the SW-P-02 and SW-P-08 dissectors share. */
#pragma once

#include "capture/protocols/probel/rules.h"
#include "plugins/common/stream.h"

/* The fields that no layout has. They follow those of LtProbelField. */
typedef enum {
    FIELD_COMMAND = LT_PROBEL_FIELD_COUNT,
    FIELD_DATA,
    FIELD_STRAY,
    FIELD_BYTE_COUNT,
    FIELD_CHECKSUM,
    FIELD_CHECKSUM_STATUS,
    FIELD_CHECKSUM_EXPECTED,
    FIELD_EXTENDED_DATA,
    FIELD_ACK,
    FIELD_NAK,
    FIELD_NAME,
    FIELD_DEST_PANEL,
    FIELD_SOURCE_PANEL,
    FIELD_DEST_LABEL,
    FIELD_SOURCE_LABEL,
    FIELD_DEVICE_LABEL,
    FIELD_NO_RESPONSE,
    FIELD_RETRANSMISSION,
    FIELD_UNBROKEN,
    FIELD_COUNT
} LtProbelOwnField;

/* One of the two protocols. */
typedef struct {
    int ett_entry, ett_number;
    int fields[FIELD_COUNT];
} LtProbel;

/* The message in hand. */
typedef struct {
    const LtProbel *probel;
    const LtPdu *pdu;
} LtProbelElement;

/* A place in a buffer. For a message, that of its command byte. */
typedef struct {
    tvbuff_t *tvb;
    int offset;
} LtProbelView;

static inline LtProbelView lt_probel_further(LtProbelView view, size_t bytes) {
    return (LtProbelView){view.tvb, view.offset + (int)bytes};
}

/* tree.c */
void lt_probel_register_fields(LtProbel *probel, const LtStream *stream, bool swp02);
/* `field` is an LtProbelOwnField or an LtProbelField, that holds a number or a boolean. */
proto_item *lt_probel_add(const LtProbelElement *element, proto_tree *tree, unsigned field, LtProbelView view,
                          size_t size, uint32_t value);
void lt_probel_add_generated(const LtProbelElement *element, LtProbelOwnField field, uint32_t value);
void lt_probel_add_bytes(const LtProbelElement *element, LtProbelOwnField field, LtProbelView view, size_t length);
void lt_probel_add_checksum(const LtProbelElement *element, LtProbelView view, uint8_t found, uint8_t expected);
/* Bytes that the protocol has decoded, as a tab of their own if anybody will look. */
LtProbelView lt_probel_view_of(const LtProbelElement *element, const uint8_t *bytes, size_t length);
/* Shows the whole element as bytes, in the tree and the Info column. */
void lt_probel_show_bytes(const LtProbelElement *element, const char *what);

/* tree-messages.c: fills the tree and the Info column. */
void lt_probel_show(const LtProbelElement *element, const LtProbelMessage *message, LtProbelView view);

/* info.c */
void lt_probel_describe(const LtPdu *pdu, const LtProbelMessage *message);
void lt_probel_describe_entry(const LtPdu *pdu, const LtProbelMessage *message, const LtProbelEntry *entry,
                              LtText *text);
