/* SPDX-License-Identifier: GPL-2.0-or-later
 * A waiter on Windows: it sleeps on the channels' events and on a timer. */
#include "capture/core/error.h"
#include "capture/os/win32.h"

/* Each line may have a listener and a connection. */
#define MOST_CHANNELS (2 * LT_LINE_COUNT)
#define TIMER_UNIT 100 /* nanoseconds */

#ifndef CREATE_WAITABLE_TIMER_HIGH_RESOLUTION
#define CREATE_WAITABLE_TIMER_HIGH_RESOLUTION 2
#endif

typedef struct {
    LtChannel *channel;
    LtReadiness *readiness;
} Watch;

struct LtWaiter {
    HANDLE timer;
    bool rung;
    Watch watches[MOST_CHANNELS];
    size_t count;
};

LtWaiter *lt_waiter_new(GError **error) {
    HANDLE timer = CreateWaitableTimerExW(NULL, NULL, CREATE_WAITABLE_TIMER_HIGH_RESOLUTION, TIMER_ALL_ACCESS);
    if (timer)
        return g_memdup2(&(LtWaiter){.timer = timer}, sizeof(LtWaiter));
    g_autofree char *cause = lt_win32_describe(GetLastError());
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "cannot make a fine timer (%s): use Windows 10 version 1903 or later",
                cause);
    return NULL;
}

void lt_waiter_free(LtWaiter *waiter) {
    CloseHandle(waiter->timer);
    g_free(waiter);
}

bool lt_waiter_add(LtWaiter *waiter, LtChannel *channel, LtReadiness *readiness, GError **error G_GNUC_UNUSED) {
    g_assert(waiter->count < MOST_CHANNELS);
    waiter->watches[waiter->count++] = (Watch){channel, readiness};
    return true;
}

/* A channel's events always tell of room. */
void lt_waiter_await_room(LtWaiter *waiter G_GNUC_UNUSED, LtChannel *channel G_GNUC_UNUSED,
                          LtReadiness *readiness G_GNUC_UNUSED) {}

void lt_waiter_remove(LtWaiter *waiter, LtChannel *channel) {
    for (size_t i = 0; i < waiter->count; i++)
        if (waiter->watches[i].channel == channel)
            waiter->watches[i] = waiter->watches[--waiter->count];
}

void lt_waiter_set_alarm(LtWaiter *waiter, LtTime span) {
    const LARGE_INTEGER from_now = {.QuadPart = -(MAX(span, 0) / TIMER_UNIT + 1)};
    waiter->rung = false;
    SetWaitableTimer(waiter->timer, &from_now, 0, NULL, NULL, FALSE);
}

bool lt_waiter_wait(LtWaiter *waiter, bool may_sleep) {
    /* The timer is first, so that a busy line cannot hide it. */
    HANDLE handles[1 + MOST_CHANNELS * LT_CHANNEL_EVENTS] = {waiter->timer};
    DWORD count = 1;
    for (size_t i = 0; i < waiter->count; i++)
        for (size_t event = 0; event < LT_CHANNEL_EVENTS; event++)
            handles[count++] = waiter->watches[i].channel->events[event];
    waiter->rung |= WaitForMultipleObjects(count, handles, FALSE, may_sleep ? INFINITE : 0) == WAIT_OBJECT_0;
    for (const Watch *watch = waiter->watches; watch < waiter->watches + waiter->count; watch++)
        watch->channel->kind->take_news(watch->channel, watch->readiness);
    return waiter->rung;
}
