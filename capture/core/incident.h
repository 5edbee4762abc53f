/* SPDX-License-Identifier: GPL-2.0-or-later
 * Groups faults into incidents, for the health table and for the report.
 *
 * An incident is a run of one fault of one device. It ends with the last such fault before the device has worked for
 * two seconds. Silence is not work, so a router that stays dead between rare takes has one incident. */
#pragma once

#include "capture/core/link.h"

/* Where a packet is in a capture. Without times, `start` and `end` are 0. */
typedef struct {
    uint64_t packet;   /* counts from 1 */
    LtTime start, end; /* they differ only for a summary of folded packets */
} LtMoment;

typedef struct {
    uint64_t number; /* counts the incidents from 1, as they begin */
    LtTime start, end;
    uint64_t count;
    void *data; /* the caller's, and NULL at first */
} LtIncident;

/* Memory grows with the devices and their kinds of fault, and not with the incidents. */
typedef struct LtIncidents LtIncidents;

LtIncidents *lt_incidents_new(void);
void lt_incidents_free(LtIncidents *incidents);
/* The device sent `count` packets. With 0, it is known to be a device, though it has been silent. */
void lt_incidents_heard(LtIncidents *incidents, const char *device, uint64_t count, LtMoment moment);
/* Adds `count` faults, whose `word` is the value of linetap.fault. Returns the incident that they belong to, whose
 * memory is used again for the next incident of that fault and device. */
LtIncident *lt_incidents_add(LtIncidents *incidents, const char *device, const char *word, uint64_t count,
                             LtMoment moment);
uint64_t lt_incidents_count(const LtIncidents *incidents);
