/* SPDX-License-Identifier: GPL-2.0-or-later
 * Why takes go wrong: the values of linetap.cause. They are found in the route events of all connections to a router,
 * so a protocol gets them by calling lt_exchange_route, and needs no rows of its own. docs/router-links.md has the
 * rules. */
#pragma once

#include "capture/core/crosspoints.h"
#include "capture/core/fault.h"
#include "capture/core/text.h"

typedef struct LtExchange LtExchange;
typedef struct LtReport LtReport;

typedef enum {
    LT_CAUSE_NONE,
    LT_CAUSE_CONTENTION,
    LT_CAUSE_OVERRIDDEN,
    LT_CAUSE_OFFSET,
    LT_CAUSE_OTHER_LEVEL,
    LT_CAUSE_PROTECTED,
    LT_CAUSE_RESTART,
    LT_CAUSE_COUNT
} LtCause;

/* The rows that every router protocol has: each cause but LT_CAUSE_NONE, and these. Their names start with a dot. */
enum { LT_ROUTER_FAULT_RENAMED = LT_CAUSE_COUNT, LT_ROUTER_FAULT_COUNT };
extern const LtFault lt_router_faults[LT_ROUTER_FAULT_COUNT];

/* The time in which a router was away, and what it has said since. */
typedef struct {
    uint32_t heard_in;        /* the packet of the router's latest sound message */
    uint32_t owed_in;         /* that of the oldest request since then that is owed a reply, or 0 */
    LtTime heard_at, owed_at; /* their times */
    bool missed;              /* since then a request has gone unanswered, and not a take, which a router may ignore */
    uint32_t dropped_after;   /* if it has since ended a connection: how many there had been */

    uint32_t left_in, back_in; /* the packets on each side of the latest outage, or 0 */
    LtTime back_at, length;
    bool by_drop, was_restart;
    uint32_t kept, lost; /* routes that it still has, and the weight of those that it has not */
    uint32_t since;
    const LtDestination *last_lost;
    uint32_t named_in; /* the packet of the latest restart that was named, or 0 */
    LtTime named_at;
} LtOutage;

/* Of one router. All zeros is the start. */
typedef struct {
    struct LtTake *takes; /* a ring of the latest, which are numbered from 1 */
    uint32_t take_count;
    uint32_t settled;    /* no take up to this number can still go astray */
    uint32_t before_gap; /* the last take before missing traffic */
    LtTime blind_until;  /* a take that the capture does not show may be the reason for a change before this */
    uint32_t overrides, other_changes, last_override_in, last_overridden;
    uint32_t named_index[LT_CAUSE_COUNT]; /* one more than the index of the message that last named each */
    uint32_t connections;
    LtOutage outage;
} LtCauses;

/* FOR THE ENGINE */

/* Applies the event to the router's crosspoints, and names any cause that it shows. Returns as lt_crosspoints_apply. */
bool lt_causes_route(LtExchange *exchange, const LtRouteEvent *event, const LtRouteOrigin *origin);
/* Traffic is missing before the message in hand. */
void lt_causes_gap(LtExchange *exchange);
/* Call after the rules, for each message. */
void lt_causes_heard(LtExchange *exchange);
/* The connection is closed or reset at `now`, by the end that sends on `line`. */
void lt_causes_closed(LtExchange *exchange, LtLine line, LtTime now);
/* Gives a Warning the cause that it is a symptom of, or may prove to be. */
void lt_causes_explain(LtExchange *exchange, LtReport *report);
/* The first packet that a later cause may rest on, or 0. */
uint32_t lt_causes_recalls(const LtCauses *causes);

/* FOR RULES */

/* Whether another connection has just asked for this route, so that a report of it is no answer to this one's take. */
bool lt_causes_is_anothers(LtExchange *exchange, const LtRouteEvent *report);
/* Whether the router has just come back from a dropped connection or a silence. */
bool lt_causes_just_back(LtExchange *exchange);
