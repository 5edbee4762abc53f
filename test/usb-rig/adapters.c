/* SPDX-License-Identifier: GPL-2.0-or-later
 * Plays a script through two serial adapters that exist only in software. README.md gives the script's form. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "rig.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* The seconds that a packet waits for a read, before the port is taken to be closed. */
#define READER_PATIENCE 0.5

typedef struct {
    double at;
    Adapter *adapter;
    const char *action;
} Row;

static Adapter adapters[ADAPTERS] = {{.name = 'A', .fd = -1}, {.name = 'B', .fd = -1}};

_Noreturn void die(const char *what) {
    perror(what);
    exit(1);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void serve_until(double deadline) {
    do {
        struct pollfd fds[ADAPTERS] = {{adapters[0].fd, POLLIN, 0}, {adapters[1].fd, POLLIN, 0}};
        int64_t left = (int64_t)((deadline - now()) * 1e9);
        left = left > 0 ? left : 0;
        ppoll(fds, ADAPTERS, &(struct timespec){left / 1000000000, left % 1000000000}, NULL);
        for (int i = 0; i < ADAPTERS; i++)
            if (fds[i].revents)
                usb_serve(&adapters[i]);
    } while (now() < deadline);
}

static bool is_reading(const Adapter *adapter) {
    return adapter->chip->control ? usb_is_reading(adapter, DATA_ENDPOINT) : uart_is_reading(adapter);
}

static Packet read_packet(const char *text) {
    char *end = NULL;
    Packet packet = {.status = (uint8_t)strtoul(text, &end, 16)};
    for (text = end; packet.length < MAX_PACKET; text = end + packet.flagged[packet.length++]) {
        packet.bytes[packet.length] = (uint8_t)strtoul(text, &end, 16);
        if (end == text)
            break;
        packet.flagged[packet.length] = *end == '!';
    }
    return packet;
}

static void play(Adapter *adapter, const char *action) {
    if (strstr(action, "unplug")) {
        close(adapter->fd);
        adapter->fd = -1;
    } else if (strstr(action, "plug")) {
        usb_plug(adapter);
    } else if (!strstr(action, "stubborn")) {
        double deadline = now() + (adapter->closed ? 0 : READER_PATIENCE);
        while (!is_reading(adapter) && now() < deadline)
            serve_until(now() + 0.0002);
        adapter->closed = !is_reading(adapter);
        Packet packet = read_packet(action);
        if (!adapter->closed) /* a closed port hears nothing */
            adapter->chip->send(adapter, &packet);
    }
}

static bool next_row(FILE *script, Row *row) {
    static char line[512];
    while (fgets(line, sizeof line, script)) {
        char *rest = NULL;
        row->at = strtod(line, &rest);
        if (rest != line && rest[0] == ' ' && (rest[1] == 'A' || rest[1] == 'B')) {
            row->adapter = &adapters[rest[1] - 'A'];
            row->action = rest + 2;
            return true;
        }
    }
    return false;
}

static void fit(Adapter *adapter, const Chip *chip) {
    adapter->chip = chip;
    if (chip->control)
        usb_plug(adapter);
    while (access(chip->devices[adapter->name - 'A'], F_OK) != 0)
        serve_until(now() + 0.01);
}

/* Until they have all been open for a second, so that a program such as stty does not start the script. */
static void await_readers(const bool plays[ADAPTERS]) {
    for (double since = now(); now() < since + 1; serve_until(now() + 0.01))
        for (int i = 0; i < ADAPTERS; i++)
            if (plays[i] && !is_reading(&adapters[i]))
                since = now();
}

int main(int argc, char **argv) {
    FILE *script = argc == 3 && chip_named(argv[1]) ? fopen(argv[2], "r") : NULL;
    if (!script)
        die("usage: adapters CHIP SCRIPT");
    setlinebuf(stdout);
    for (int i = 0; i < ADAPTERS; i++)
        fit(&adapters[i], chip_named(argv[1]));
    Row row;
    bool plays[ADAPTERS] = {false};
    while (next_row(script, &row)) {
        plays[row.adapter - adapters] = true;
        row.adapter->stubborn |= strstr(row.action, "stubborn") != NULL;
    }
    puts("ready");
    await_readers(plays);
    double start = now();
    for (rewind(script); next_row(script, &row);) {
        serve_until(start + row.at);
        play(row.adapter, row.action);
    }
    serve_until(now() + 1);
    puts("done");
    for (;;)
        serve_until(now() + 60);
}
