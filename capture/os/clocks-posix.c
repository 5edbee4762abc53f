/* SPDX-License-Identifier: GPL-2.0-or-later
 * The clocks of a POSIX system. */
#include "capture/os/clocks.h"

#include <time.h>

#ifndef CLOCK_BOOTTIME
#define CLOCK_BOOTTIME CLOCK_MONOTONIC
#endif

LtTime lt_clocks_read(LtClockKind kind) {
    static const clockid_t ids[] = {
        [LT_CLOCK_AWAKE] = CLOCK_MONOTONIC, [LT_CLOCK_WITH_SLEEP] = CLOCK_BOOTTIME, [LT_CLOCK_WALL] = CLOCK_REALTIME};
    struct timespec time;
    clock_gettime(ids[kind], &time);
    return time.tv_sec * LT_SECOND + time.tv_nsec;
}
