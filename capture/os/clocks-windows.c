/* SPDX-License-Identifier: GPL-2.0-or-later
 * The clocks of Windows. */
#include "capture/os/clocks.h"

#include <windows.h>

#define UNIT 100 /* nanoseconds, of file times and interrupt times */
#define UNITS_BEFORE_1970 116444736000000000
/* The two clocks that show a sleep each advance in steps of up to 16 ms. */
#define COARSENESS (32 * LT_MILLISECOND)

static LtTime read_counter(void) {
    LARGE_INTEGER count, rate;
    QueryPerformanceCounter(&count);
    QueryPerformanceFrequency(&rate);
    return count.QuadPart / rate.QuadPart * LT_SECOND + count.QuadPart % rate.QuadPart * LT_SECOND / rate.QuadPart;
}

/* The performance counter runs on while the computer sleeps. This is never more than it has slept, and changes only
 * after a sleep. */
static LtTime time_asleep(void) {
    static LtTime known;
    LtTime with_sleep = (LtTime)GetTickCount64() * LT_MILLISECOND;
    ULONGLONG awake = 0;
    QueryUnbiasedInterruptTime(&awake);
    LtTime least = with_sleep - (LtTime)awake * UNIT - COARSENESS;
    if (least - known > LT_SECOND)
        known = least;
    return known;
}

LtTime lt_clocks_read(LtClockKind kind) {
    if (kind != LT_CLOCK_WALL)
        return read_counter() - (kind == LT_CLOCK_AWAKE ? time_asleep() : 0);
    FILETIME time;
    GetSystemTimePreciseAsFileTime(&time);
    return (((LtTime)time.dwHighDateTime << 32 | time.dwLowDateTime) - UNITS_BEFORE_1970) * UNIT;
}
