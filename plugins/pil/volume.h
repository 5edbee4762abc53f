/* SPDX-License-Identifier: GPL-2.0-or-later
 * What has been seen of the medium in a drive: its header, its directory, and the records of its files. */
#pragma once

#include "plugins/pil/lif.h"
#include "plugins/pil/pdu.h"

#define PIL_MAX_FILES 2048    /* in one directory */
#define PIL_MAX_RECORDS 65536 /* that wait, in all drives together, for the rest of their files */

typedef struct {
    uint8_t bytes[LIF_RECORD];
    bool known[LIF_RECORD];
} LtPilRecord;

/* Offsets in a record or a transfer. Empty if `end` is 0. */
typedef struct {
    uint16_t start, end;
} LtPilSpan;

typedef struct LtPilVolume LtPilVolume;

void lt_pil_volumes_register(void);
LtPilVolume *lt_pil_volume_new(LtPilAddress device);
/* `span` of the record has crossed the loop. Puts a header or directory entries on the PDU. */
void lt_pil_volume_take(LtPilVolume *volume, int32_t number, const LtPilRecord *record, LtPilSpan span, bool written,
                        LtPilPdu *pdu);
/* Puts the files that are now whole on the PDU. */
void lt_pil_volume_offer_files(LtPilVolume *volume, LtPilPdu *pdu);
/* The records that have crossed so far may be damaged or misplaced. */
void lt_pil_volume_distrust(LtPilVolume *volume);
/* The medium is formatted or changed. */
void lt_pil_volume_forget(LtPilVolume *volume);
