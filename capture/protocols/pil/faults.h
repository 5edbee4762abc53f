/* SPDX-License-Identifier: GPL-2.0-or-later
 * The faults of PIL: what each is called, how it is put in a sentence, and who is to blame. */
#pragma once

#include "capture/protocols/pil/laps.h"

typedef enum {
    PIL_FAULT_CHANGED,
    PIL_FAULT_WRONG_DATA,
    PIL_FAULT_ETE,
    PIL_FAULT_LOST,
    PIL_FAULT_NO_RFC,
    PIL_FAULT_TOO_MANY,
    PIL_FAULT_STRAY,
    PIL_FAULT_UNADDRESSED,
    PIL_FAULT_NRD_IGNORED,
    PIL_FAULT_SRQ_CLEARED,
    PIL_FAULT_POLL_BIT,
    PIL_FAULT_UNEXPECTED_IDY,
    PIL_FAULT_EAR_TRAFFIC,
    PIL_FAULT_RETRIED,
    PIL_FAULT_CLEARED,
    PIL_FAULT_NOT_CAPTURED,
    PIL_FAULT_UNASSIGNED,
    PIL_FAULT_UNDECODABLE,
    PIL_FAULT_DRIVE_ERROR,
    PIL_FAULT_BOX_SILENT,
    PIL_FAULT_COUNT
} LtPilFaultKind;

extern const LtFault lt_pil_faults[PIL_FAULT_COUNT];

typedef struct {
    const char *name;     /* "line A", or where a TCP hop ends */
    const char *receiver; /* whoever handles a frame between this point and the next */
} LtPilPoint;

typedef struct {
    unsigned number; /* the dissector's, from 1 */
    bool tcp, box;
    bool many_points, merged;
    LtPilPoint points[LT_PIL_MAX_POINTS];
} LtPilLoopNames;

/* A fault, small enough to keep for each packet. */
typedef struct {
    uint8_t fault;       /* a LtPilFaultKind */
    uint8_t point, from; /* where `frame` and `was` were heard */
    uint16_t frame, was; /* the frame that shows the fault, and the earlier one that it is about */
    LtPilAddress device;
} LtPilFinding;

/* Free both with g_free. The device is NULL for the loop as a whole. */
char *lt_pil_finding_text(const LtPilFinding *finding, const LtPilLoopNames *loop);
char *lt_pil_finding_device(const LtPilFinding *finding, const LtPilLoopNames *loop);
