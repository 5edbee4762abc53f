/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the files of the PIL dissector share. They all show what the first pass left in the PDUs. */
#pragma once

#include "plugins/pil/names.h"

/* A PDU while it is being shown. */
typedef struct {
    const LtPilPdu *pdu;
    const LtPilTransfer *unfinished; /* that the capture ends in, at this byte; or NULL */
    packet_info *pinfo;
    tvbuff_t *tvb;
    int offset, length;
    proto_item *item;
    proto_tree *tree; /* NULL unless some of its fields are wanted */
} LtPilView;

/* packet-pil.c */
void lt_pil_register(void);
void lt_pil_handoff(void);

/* tree.c and tree-results.c */
void lt_pil_tree_register(int proto);
void lt_pil_results_register(int proto);
void lt_pil_add_pdu(const LtPilView *view);
void lt_pil_add_results(const LtPilView *view);
void lt_pil_add_place(proto_tree *tree, tvbuff_t *tvb, LtPilPlace place);
/* Adds the header or the directory entries that the PDU completes, as a protocol of their own. */
void lt_pil_add_lif(const LtPilView *view, proto_tree *root);

/* info.c and info-results.c */
void lt_pil_describe(LtText *info, const LtPilView *view);
void lt_pil_describe_results(LtText *info, const LtPilView *view);
void lt_pil_name_ends(packet_info *pinfo, const LtPilPdu *pdu);
/* With C's escapes, or NULL if the transfer is not text. */
const char *lt_pil_transfer_text(wmem_allocator_t *scope, const LtPilTransfer *transfer);

/* faults.c */
void lt_pil_faults_register(int proto);
void lt_pil_add_faults(const LtPilView *view);
/* Lists the sender in the health table. */
void lt_pil_list_devices(const LtPilView *view);

/* stats.c */
void lt_pil_stats_register(void);
void lt_pil_tap_packet(packet_info *pinfo);

/* export.c */
void lt_pil_export_register(int proto_pil, int proto_lif);
void lt_pil_export_files(const LtPilView *view);
