/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the files of the ESbus supervisory dissector share. */
#pragma once

#include "capture/output/fold-summary.h"
#include "plugins/common/carrier.h"

#define ESBUS_CONTROLLER "Controller"
#define ESBUS_GROUP_JOIN 0x80   /* in the byte after GRP; without it, leave */
#define ESBUS_GROUP_NUMBER 0x7f /* 0 is every group */

typedef enum { ESBUS_BLOCK_TAKEN, ESBUS_BLOCK_UNANSWERED, ESBUS_BLOCK_REFUSED } EsbusBlockFate;

/* What earlier and later packets say about one. Frame numbers are 0 for none. */
typedef struct {
    LtTime interval; /* a poll's poll interval, an answer's response time, or LT_NO_TIME */
    uint32_t uncertainty_us;
    uint32_t request;    /* that this packet answers */
    uint32_t response;   /* that answers this packet */
    uint32_t unanswered; /* whose wait this packet ends */
    uint32_t timeout;    /* that ends the wait for an answer to this packet */
    uint8_t assignment;  /* the byte after GRP, if `assigns` */
    uint8_t last_block;  /* the EsbusBlockFate of the last block in this direction */
    bool assigns : 1;    /* a group assignment takes effect here */
    bool answers_block : 1, answers_damaged : 1;
    bool lone_device : 1; /* the group address has shown itself to be one device's */
} EsbusLinks;

typedef struct {
    size_t count_at;
    size_t data_length; /* as much of it as is there */
    bool whole, good;
} EsbusBlock;

/* The packet that is being dissected. */
typedef struct {
    packet_info *pinfo;
    tvbuff_t *tvb;
    const uint8_t *data; /* the tvb's bytes */
    proto_tree *tree;    /* NULL unless some of its fields are wanted */
    const LtCarrier *carrier;
    LtEsbusElement element; /* its length suits its kind */
    EsbusBlock block;
    EsbusLinks links;
    bool in_error; /* counts among the tributary's errors */
} EsbusPacket;

/* From 1, for a capture that is merged from several recordings. */
static inline uint32_t esbus_link_number(uint32_t link_id) {
    return link_id / LT_PROTOCOL_COUNT + 1;
}

/* For the health table, which takes counts of 32 bits. */
static inline uint32_t esbus_times(uint64_t count) {
    return (uint32_t)MIN(count, UINT32_MAX);
}

static inline bool esbus_is_block(const EsbusPacket *packet) {
    return packet->element.kind == LT_ESBUS_BLOCK || packet->element.kind == LT_ESBUS_BARE_BLOCK;
}

static inline bool esbus_is_reset(const EsbusPacket *packet) {
    return lt_element_character(&packet->element) == LT_ESBUS_RST && lt_element_is_status(&packet->element);
}

static inline bool esbus_is_one_sided(const EsbusPacket *packet) {
    return packet->carrier->packet->link.tap == LT_TAP_ONE_SIDE;
}

/* packet-esbus.c */
void esbus_register(void);
void esbus_handoff(void);
/* Adds a generated address field, with the name that the address has at this packet. */
proto_item *esbus_add_tributary(const EsbusPacket *packet, proto_tree *tree, uint16_t address);
proto_item *esbus_add_no_response(const EsbusPacket *packet, proto_tree *tree, uint16_t address);
proto_item *esbus_add_time(const EsbusPacket *packet, proto_tree *tree, int field, LtTime time);

/* links.c */
void esbus_links_register(void);
/* Fills in `links` and the element's times. */
void esbus_link(EsbusPacket *packet);
void esbus_link_summary(const EsbusPacket *packet, const LtSummary *summary);

/* faults.c */
void esbus_faults_register(int proto);
/* Raises the packet's expert items on `item`, and names them in Info. */
void esbus_judge(EsbusPacket *packet, proto_item *item);
void esbus_judge_tally(const EsbusPacket *packet, proto_item *item, const LtTally *tally);
void esbus_flag_bad_summary(const EsbusPacket *packet, proto_item *item);

/* words.c */
extern const value_string esbus_character_names[];
/* What the element says, but for the messages in a block. */
const char *esbus_describe(const EsbusPacket *packet);
/* "a poll", "TEN" */
const char *esbus_request_name(LtEsbusRequest request);

/* names.c. Strings last as long as the packet. */
void esbus_names_register(module_t *preferences);
const char *esbus_user_name(uint16_t address);
/* The user's name, or else the equipment's own, or NULL. */
const char *esbus_name(const EsbusPacket *packet, uint16_t address);
/* "8280", "Group 3" or "All". */
char *esbus_format_address(wmem_allocator_t *scope, uint16_t address, bool lone_device);
/* The same with its name, if it has one: "8280 (VTR 1)". */
const char *esbus_label(const EsbusPacket *packet, uint16_t address);
/* The name in the health table, which never changes; NULL for address 0. */
const char *esbus_device(const EsbusPacket *packet, uint16_t address);
const char *esbus_controller(const EsbusPacket *packet);
/* Lists a tributary in the health table, with the number of packets heard from it. */
void esbus_list_device(const EsbusPacket *packet, uint16_t address, uint64_t heard);

/* summary.c */
void esbus_summary_register(int proto);
void esbus_dissect_summary(EsbusPacket *packet, proto_item *item);

/* stats.c */
void esbus_stats_register(void);
void esbus_tap_element(const EsbusPacket *packet);
void esbus_tap_summary(const EsbusPacket *packet, const LtSummary *summary);
