/* SPDX-License-Identifier: GPL-2.0-or-later
 * What has been seen of the medium in a drive: its header, its directory, and the records of its files. */
#pragma once

#include "plugins/pil/lif.h"
#include "plugins/pil/sighting.h"

#define PIL_MAX_FILES 2048    /* in one directory */
#define PIL_MAX_RECORDS 65536 /* that wait, in all drives together, for the rest of their files */

typedef struct {
    uint8_t bytes[LIF_RECORD];
    bool known[LIF_RECORD];
} PilRecord;

/* Offsets in a record. Empty if `end` is 0. */
typedef struct {
    uint16_t start, end;
} PilSpan;

typedef struct PilVolume PilVolume;

void pil_volumes_register(void);
PilVolume *pil_volume_new(PilAddress device);
/* `span` of the record has crossed the loop. Puts a header or directory entries on the sighting. */
void pil_volume_take(PilVolume *volume, int32_t number, const PilRecord *record, PilSpan span, bool written,
                     PilSighting *sighting);
/* Puts the files that are now whole on the sighting. */
void pil_volume_offer_files(PilVolume *volume, PilSighting *sighting);
/* The records that have crossed so far may be damaged or misplaced. */
void pil_volume_distrust(PilVolume *volume);
/* The medium is formatted or changed. */
void pil_volume_forget(PilVolume *volume);
