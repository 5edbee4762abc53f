/* SPDX-License-Identifier: GPL-2.0-or-later
 * This process on a POSIX system. */
#include "capture/os/process.h"

#include <fcntl.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <unistd.h>

static volatile sig_atomic_t stopping;

/* Otherwise the capture or a port could get the number of standard error, and with it our messages. */
static void fill_closed_streams(void) {
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
            return;
    }
}

void lt_process_start(void) {
    fill_closed_streams();
    setlocale(LC_CTYPE, "");
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static void stop(int number G_GNUC_UNUSED) {
    stopping = 1;
}

void lt_process_catch_stop(void) {
    const struct sigaction end = {.sa_handler = stop};
    struct sigaction hangup;
    sigaction(SIGINT, &end, NULL);
    sigaction(SIGTERM, &end, NULL);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* as nohup leaves it */
        sigaction(SIGHUP, &end, NULL);
}

bool lt_process_must_stop(void) {
    return stopping;
}

bool lt_process_pause(int milliseconds) {
    return poll(NULL, 0, milliseconds) == 0;
}

int lt_process_status_width(void) {
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    if (!isatty(STDERR_FILENO) || (foreground > 0 && foreground != getpgrp()))
        return 0;
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col - 1 : G_MAXINT;
}
