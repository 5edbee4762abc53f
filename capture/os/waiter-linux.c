/* SPDX-License-Identifier: GPL-2.0-or-later
 * A waiter on Linux. With poll, each sleep would join every queue and start a timer. With level-triggered epoll, it
 * would ask the tty that was just read once more, and wait there for the kernel's worker. */
#include "capture/core/error.h"
#include "capture/os/posix.h"
#include "capture/os/waiter.h"

#include <errno.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define INPUT_EVENTS (EPOLLIN | EPOLLRDHUP | EPOLLET)
#define HANG_UP_EVENTS (EPOLLRDHUP | EPOLLHUP | EPOLLERR)
#define MOST_EVENTS (LT_LINE_COUNT + 1)

struct LtWaiter {
    int epoll, timer;
    LtReadiness alarm;
};

static bool fail(GError **error) {
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                "cannot wait for the lines (%s): close some programs, or raise \"ulimit -n\"", g_strerror(errno));
    return false;
}

LtWaiter *lt_waiter_new(GError **error) {
    LtWaiter *waiter = g_new(LtWaiter, 1);
    *waiter = (LtWaiter){.epoll = epoll_create1(EPOLL_CLOEXEC), .timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC)};
    if (waiter->epoll < 0 || waiter->timer < 0)
        fail(error);
    else if (lt_waiter_add(waiter, &(LtChannel){waiter->timer}, &waiter->alarm, error))
        return waiter;
    lt_waiter_free(waiter);
    return NULL;
}

void lt_waiter_free(LtWaiter *waiter) {
    if (waiter->epoll >= 0)
        close(waiter->epoll);
    if (waiter->timer >= 0)
        close(waiter->timer);
    g_free(waiter);
}

bool lt_waiter_add(LtWaiter *waiter, LtChannel *channel, LtReadiness *readiness, GError **error) {
    struct epoll_event interest = {INPUT_EVENTS, {.ptr = readiness}};
    return epoll_ctl(waiter->epoll, EPOLL_CTL_ADD, channel->fd, &interest) == 0 || fail(error);
}

void lt_waiter_await_room(LtWaiter *waiter, LtChannel *channel, LtReadiness *readiness) {
    struct epoll_event interest = {INPUT_EVENTS | EPOLLOUT, {.ptr = readiness}};
    epoll_ctl(waiter->epoll, EPOLL_CTL_MOD, channel->fd, &interest);
}

void lt_waiter_remove(LtWaiter *waiter, LtChannel *channel) {
    epoll_ctl(waiter->epoll, EPOLL_CTL_DEL, channel->fd, NULL);
}

void lt_waiter_set_alarm(LtWaiter *waiter, LtTime span) {
    span = MAX(span, 1); /* 0 would stop the timer */
    waiter->alarm.readable = false;
    timerfd_settime(waiter->timer, 0, &(struct itimerspec){.it_value = {span / LT_SECOND, span % LT_SECOND}}, NULL);
}

bool lt_waiter_wait(LtWaiter *waiter, bool may_sleep) {
    struct epoll_event events[MOST_EVENTS];
    int count = epoll_wait(waiter->epoll, events, MOST_EVENTS, may_sleep ? -1 : 0);
    for (int i = 0; i < count; i++) {
        LtReadiness *readiness = events[i].data.ptr;
        readiness->readable |= (events[i].events & (EPOLLIN | HANG_UP_EVENTS)) != 0;
        readiness->writable |= (events[i].events & EPOLLOUT) != 0;
        readiness->hung_up |= (events[i].events & HANG_UP_EVENTS) != 0;
    }
    return waiter->alarm.readable;
}
