/* SPDX-License-Identifier: GPL-2.0-or-later
 * Preloaded, this steps one process's wall clock or makes it seem to have slept. libfaketime cannot do the second.
 * The symbolic link "clock" in the working folder reads "SECONDS_AHEAD SECONDS_ASLEEP". */
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int fake_clock_gettime(clockid_t id, struct timespec *time) __asm__("clock_gettime");

__attribute__((visibility("default"))) int fake_clock_gettime(clockid_t id, struct timespec *time) {
    char text[64] = "", *rest = NULL;
    int result = (int)syscall(SYS_clock_gettime, id, time);
    if (result != 0 || (id != CLOCK_REALTIME && id != CLOCK_BOOTTIME) || readlink("clock", text, sizeof text - 1) < 0)
        return result;
    long ahead = strtol(text, &rest, 10);
    time->tv_sec += id == CLOCK_REALTIME ? ahead : strtol(rest, NULL, 10);
    return 0;
}
