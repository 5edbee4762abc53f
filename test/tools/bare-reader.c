/* SPDX-License-Identifier: GPL-2.0-or-later
 * The least that any recorder must do: sleeps until one of its ports has bytes, reads them, and reads the clock. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

static int watch(int epoll, const char *path) {
    int fd = open(path, O_RDONLY | O_NOCTTY | O_NONBLOCK);
    struct termios settings;
    if (fd < 0 || tcgetattr(fd, &settings) != 0)
        return -1;
    cfmakeraw(&settings);
    if (tcsetattr(fd, TCSANOW, &settings) != 0)
        return -1;
    return epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN | EPOLLET, {.fd = fd}});
}

int main(int argc, char **argv) {
    int epoll = epoll_create1(0);
    for (int i = 1; i < argc; i++) {
        if (watch(epoll, argv[i]) != 0) {
            perror(argv[i]);
            return 1;
        }
    }
    struct epoll_event event;
    char bytes[BUFSIZ];
    struct timespec now;
    while (epoll_wait(epoll, &event, 1, -1) == 1 && read(event.data.fd, bytes, sizeof bytes) != 0)
        clock_gettime(CLOCK_MONOTONIC, &now);
    return 0;
}
