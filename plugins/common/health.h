/* SPDX-License-Identifier: GPL-2.0-or-later
 * Expert items that also count in the health table, tshark -z linetap,health. */
#pragma once

#include "capture/core/fault.h"
#include "capture/core/incident.h"
#include "plugins/common/compat.h"

#define LT_HEALTH_TAP "linetap.health"

/* The fields that go with every Warning and Error. */
#define LT_FIELD_FAULT "linetap.fault"
#define LT_FIELD_DEVICE "linetap.device"
#define LT_FIELD_CAUSE "linetap.cause"
#define LT_WHOLE_LINK "Link" /* the device, where no one end is at fault */

typedef struct {
    uint64_t count;
    LtTime shortest, sum, longest;
} LtResponses;

typedef struct {
    const char *device;
    const char *label; /* what the device is now known as, or NULL */
    const char *fault; /* the expert item's summary, or NULL if the device was only heard */
    const char *filter;
    int severity;
    uint64_t count;
    const char *cause; /* or NULL */
    int64_t missing;   /* see lt_health_missing */
    const char *word;  /* the value of linetap.fault */
    const char *text;  /* the expert item's sentence */
    LtMoment moment;
    const char *suspected; /* a cause that it may prove to have, or NULL */
    /* For the report: */
    bool teaches; /* the packet has changed a router's names */
    LtResponses responses;
} LtHealthEvent;

/* Registers each row that has a name as `ids[row]`. The rows need not outlive the call, but their strings must. */
void lt_register_faults(int proto, const LtFault *faults, expert_field *ids, size_t count);

/* Adds the expert item, and counts it against `device`: the one at fault, or NULL for the link as a whole.
 * A Warning or an Error also gets linetap.fault and linetap.device. Call it on every pass, with or without a tree. */
void lt_flag(packet_info *pinfo, proto_item *item, expert_field *expert, const char *device);
void lt_flag_format(packet_info *pinfo, proto_item *item, expert_field *expert, const char *device, const char *format,
                    ...) G_GNUC_PRINTF(5, 6);
/* The same for a packet that stands for `count` of the fault. */
void lt_flag_times(packet_info *pinfo, proto_item *item, expert_field *expert, const char *device, uint64_t count,
                   const char *format, ...) G_GNUC_PRINTF(6, 7);
/* The same with linetap.cause: a static word such as "offset", or NULL while the traffic has not shown why. */
void lt_flag_caused(packet_info *pinfo, proto_item *item, expert_field *expert, const char *device, const char *cause,
                    const char *text);
/* The same for a cause that the traffic has yet to show. If it does, the table counts this among its symptoms. */
void lt_flag_suspected(packet_info *pinfo, proto_item *item, expert_field *expert, const char *device,
                       const char *cause, const char *text);

/* Lists `device` in the table, faults or none. A device's name must not change within a capture. */
void lt_health_heard(packet_info *pinfo, const char *device);
/* The same for a packet that stands for `count` of its packets. With 0, the device is listed as never heard. */
void lt_health_heard_times(packet_info *pinfo, const char *device, uint64_t count);
/* Shows `label`, such as a name that the capture gave, beside the device's own. */
void lt_health_label(packet_info *pinfo, const char *device, const char *label);
/* Has the verdict say that the capture lacks so many bytes. Less than 0 takes back those that have turned up. */
void lt_health_missing(packet_info *pinfo, int64_t bytes);
/* For a summary of folded packets: what is flagged and heard from here on in it lasted so long from its time. */
void lt_health_lasting(packet_info *pinfo, LtTime length);
/* For such a summary: the response times that it stands for. */
void lt_health_responses(packet_info *pinfo, const char *device, LtResponses responses);
/* Whether the table is open, so that a name is worth formatting. */
bool lt_health_wanted(void);
