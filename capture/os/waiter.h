/* SPDX-License-Identifier: GPL-2.0-or-later
 * Sleeps until a channel has news or an alarm rings. This happens for each read, so it is most of what recording
 * costs: nothing is set up for one sleep alone. */
#pragma once

#include "capture/os/channel.h"

/* A waiter tells of each change once. It only sets these, and their owner clears them. */
typedef struct {
    bool readable, writable;
    bool hung_up; /* so the end follows what is still to be read */
} LtReadiness;

typedef struct LtWaiter LtWaiter;

LtWaiter *lt_waiter_new(GError **error);
void lt_waiter_free(LtWaiter *waiter);

/* Watches for input and hang-ups, until the channel is removed. */
bool lt_waiter_add(LtWaiter *waiter, LtChannel *channel, LtReadiness *readiness, GError **error);
/* From now on, also watches for room to write. */
void lt_waiter_await_room(LtWaiter *waiter, LtChannel *channel, LtReadiness *readiness);
void lt_waiter_remove(LtWaiter *waiter, LtChannel *channel);

/* In place of any alarm that has yet to ring. */
void lt_waiter_set_alarm(LtWaiter *waiter, LtTime span);
/* Takes the news, and says whether the alarm has rung. With no news, it sleeps if it may. */
bool lt_waiter_wait(LtWaiter *waiter, bool may_sleep);
