/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the files of the ESbus supervisory dissector share. */
#pragma once

#include "capture/protocols/esbus/judge.h"
#include "plugins/common/carrier.h"
#include "plugins/esbus/groups.h"

/* The packet that is being dissected. */
typedef struct {
    packet_info *pinfo;
    tvbuff_t *tvb;
    proto_tree *tree; /* NULL unless some of its fields are wanted */
    LtEsbusReading read;
    bool in_error; /* counts among the tributary's errors */
} LtEsbusPacket;

/* packet-esbus.c */
void lt_esbus_register(void);
void lt_esbus_handoff(void);

/* follow.c */
void lt_esbus_follow_register(void);
/* Fills in `links` and the element's times. */
void lt_esbus_follow(LtEsbusPacket *packet);
void lt_esbus_follow_summary(const LtEsbusPacket *packet, const LtSummary *summary);

/* tree.c and tree-summary.c, for a packet that has a tree. */
void lt_esbus_tree_register(int proto);
void lt_esbus_add_element(const LtEsbusPacket *packet);
/* Each adds a generated address field, with the name that the address has at this packet. */
void lt_esbus_add_tributary(const LtEsbusPacket *packet, proto_tree *tree, uint16_t address);
proto_item *lt_esbus_add_no_response(const LtEsbusPacket *packet, proto_tree *tree, uint16_t address);
/* Adds nothing for LT_NO_TIME. */
void lt_esbus_add_time(const LtEsbusPacket *packet, proto_tree *tree, int field, LtTime time);
void lt_esbus_summary_register(int proto);
void lt_esbus_add_totals(const LtEsbusPacket *packet, const LtSummary *summary);
proto_item *lt_esbus_add_tally(const LtEsbusPacket *packet, const LtTally *tally);

/* faults.c */
void lt_esbus_faults_register(int proto);
/* Raises the packet's expert items on `item`, and names them in Info. */
void lt_esbus_judge(LtEsbusPacket *packet, proto_item *item);
void lt_esbus_judge_tally(LtEsbusPacket *packet, proto_item *item, const LtTally *tally);
void lt_esbus_flag_bad_summary(const LtEsbusPacket *packet, proto_item *item);

/* words.c */
extern const value_string lt_esbus_character_names[];
/* What the element says, but for the messages in a block. */
const char *lt_esbus_describe(const LtEsbusPacket *packet);
void lt_esbus_name_ends(const LtEsbusPacket *packet);
const char *lt_esbus_describe_summary(const LtEsbusPacket *packet, const LtSummary *summary);
/* The commonest status, or 0 for none; and that in a word, or "silent". */
uint8_t lt_esbus_tally_status(const LtTally *tally);
const char *lt_esbus_tally_outcome(const LtTally *tally);

/* names.c. Strings last as long as the packet. */
void lt_esbus_names_register(module_t *preferences);
const char *lt_esbus_user_name(uint16_t address);
/* The user's name, or else the equipment's own, or NULL. */
const char *lt_esbus_name(const LtEsbusPacket *packet, uint16_t address);
/* "8280", "Group 3" or "All". */
char *lt_esbus_format_address(wmem_allocator_t *scope, uint16_t address, bool lone_device);
/* The same with its name, if it has one: "8280 (VTR 1)". */
const char *lt_esbus_label(const LtEsbusPacket *packet, uint16_t address);
/* The name in the health table, which never changes; NULL for address 0. */
const char *lt_esbus_device(const LtEsbusPacket *packet, uint16_t address);
const char *lt_esbus_controller(const LtEsbusPacket *packet);
/* Lists a tributary in the health table, with the number of packets heard from it. */
void lt_esbus_list_device(const LtEsbusPacket *packet, uint16_t address, uint64_t heard);

/* stats.c */
void lt_esbus_stats_register(void);
void lt_esbus_tap_element(const LtEsbusPacket *packet);
void lt_esbus_tap_summary(const LtEsbusPacket *packet, const LtSummary *summary);
