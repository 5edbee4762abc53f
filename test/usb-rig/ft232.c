/* SPDX-License-Identifier: GPL-2.0-or-later
 * Two FT232R adapters in software, attached to the running kernel over USB/IP. README.md gives the script's form. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { CMD_SUBMIT = 1, CMD_UNLINK, RET_SUBMIT, RET_UNLINK };
enum { GET_DESCRIPTOR = 6, DEVICE_DESCRIPTOR = 1, CONFIG_DESCRIPTOR, STRING_DESCRIPTOR, VENDOR_REQUEST = 0x40 };
enum { SET_MODEM = 1, SET_DIVISOR = 3, SET_FORMAT, GET_STATUS, SET_LATENCY = 9, GET_LATENCY };
enum { TRANSMITTER_EMPTY = 0x60, DEFAULT_LATENCY = 16 };
enum { ADAPTERS = 2, MAX_READS = 16, PACKET_SIZE = 64, MAX_REPLY = 128 };

/* The seconds that a packet waits for a read, before the port is taken to be closed. */
#define READER_PATIENCE 0.5

typedef struct {
    uint32_t command, seqnum, devid, direction, endpoint, arg[5];
    uint8_t setup[8];
} Header;

typedef struct {
    char name;
    int fd;
    size_t pending;
    uint32_t reads[MAX_READS]; /* bulk reads that the host is waiting on */
    uint8_t latency_ms;
    bool stubborn, closed;
} Adapter;

typedef struct {
    double at;
    Adapter *adapter;
    const char *action;
} Row;

static Adapter adapters[ADAPTERS] = {{.name = 'A', .fd = -1}, {.name = 'B', .fd = -1}};

static const uint8_t device[] = {18, 1, 0, 2, 0, 0, 0, 8, 0x03, 0x04, 0x01, 0x60, 0, 6, 1, 2, 3, 1};
static const uint8_t config[] = {9,   2, 32, 0, 1,    1, 0,  0xa0, 45, 9, 4, 0, 0, 2,  255, 255,
                                 255, 2, 7,  5, 0x81, 2, 64, 0,    0,  7, 5, 2, 2, 64, 0,   0};

static _Noreturn void die(const char *what) {
    perror(what);
    exit(1);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void plug(Adapter *adapter) {
    int pair[2];
    int port = adapter->name - 'A';
    FILE *attach = fopen("/sys/devices/platform/vhci_hcd.0/attach", "w");
    if (!attach || socketpair(AF_UNIX, SOCK_STREAM, 0, pair))
        die("plug");
    fprintf(attach, "%d %d %d 2", port, pair[1], 0x10002 + port);
    if (fclose(attach))
        die("attach");
    close(pair[1]);
    *adapter = (Adapter){.name = adapter->name, .fd = pair[0], .latency_ms = DEFAULT_LATENCY};
}

/* Without `data`, `length` is how much the adapter took. */
static void reply(const Adapter *adapter, uint32_t command, uint32_t seqnum, int status, const void *data,
                  size_t length) {
    uint8_t out[sizeof(Header) + MAX_REPLY];
    Header header = {
        .command = htonl(command), .seqnum = seqnum, .arg = {htonl((uint32_t)status), htonl((uint32_t)length)}};
    memcpy(out, &header, sizeof header);
    if (data)
        memcpy(out + sizeof header, data, length);
    if (send(adapter->fd, out, sizeof header + (data ? length : 0), MSG_NOSIGNAL) < 0)
        die("send");
}

/* Its length, or 0 if there is none. */
static size_t descriptor(const Adapter *adapter, int type, int index, uint8_t *out) {
    const char *strings[] = {"\t", "FTDI", "FT232R USB UART", adapter->name == 'A' ? "RIG0000A" : "RIG0000B"};
    if (type == DEVICE_DESCRIPTOR || type == CONFIG_DESCRIPTOR) {
        size_t size = type == DEVICE_DESCRIPTOR ? sizeof device : sizeof config;
        memcpy(out, type == DEVICE_DESCRIPTOR ? device : config, size);
        return size;
    }
    if (type != STRING_DESCRIPTOR || index > 3)
        return 0;
    uint8_t length = 2;
    for (const char *letter = strings[index]; *letter; letter++, length += 2) {
        out[length] = (uint8_t)*letter;
        out[length + 1] = index ? 0 : 0x04; /* string 0 is the language, 0409 */
    }
    out[0] = length;
    out[1] = STRING_DESCRIPTOR;
    return length;
}

/* False if the adapter refuses. */
static bool vendor_request(Adapter *adapter, int request, unsigned value, uint8_t *out) {
    if (request == SET_MODEM) {
        printf("%c modem %04x\n", adapter->name, value);
    } else if (request == SET_DIVISOR) {
        printf("%c divisor %04x\n", adapter->name, value);
    } else if (request == SET_FORMAT) {
        printf("%c format %u%c%s\n", adapter->name, value & 15, "NOEMS???"[value >> 8 & 7],
               value & 0x4000 ? " BREAK" : "");
    } else if (request == GET_STATUS) {
        out[1] = TRANSMITTER_EMPTY; /* or close() waits 30 s */
    } else if (request == SET_LATENCY) {
        if (adapter->stubborn)
            return false;
        adapter->latency_ms = (uint8_t)value;
        printf("%c latency %u\n", adapter->name, value);
    } else if (request == GET_LATENCY) {
        out[0] = adapter->latency_ms;
    }
    return true;
}

static void control(Adapter *adapter, const Header *header, size_t wanted) {
    uint8_t data[MAX_REPLY] = {0};
    const uint8_t *setup = header->setup;
    size_t length = 2;
    if (setup[0] & VENDOR_REQUEST)
        length = vendor_request(adapter, setup[1], (unsigned)(setup[2] | setup[3] << 8), data) ? length : 0;
    else if (setup[1] == GET_DESCRIPTOR)
        length = descriptor(adapter, setup[3], setup[2], data);
    reply(adapter, RET_SUBMIT, header->seqnum, length ? 0 : -EPIPE, header->direction ? data : NULL,
          length < wanted ? length : wanted);
}

static void forget_read(Adapter *adapter, size_t index) {
    memmove(adapter->reads + index, adapter->reads + index + 1, (--adapter->pending - index) * sizeof *adapter->reads);
}

static void serve_request(Adapter *adapter) {
    Header header;
    uint8_t sent[4096];
    if (recv(adapter->fd, &header, sizeof header, MSG_WAITALL) != sizeof header)
        die("recv");
    if (ntohl(header.command) == CMD_UNLINK) {
        for (size_t i = 0; i < adapter->pending; i++)
            if (adapter->reads[i] == header.arg[0])
                forget_read(adapter, i);
        reply(adapter, RET_UNLINK, header.seqnum, -ECONNRESET, NULL, 0);
        return;
    }
    size_t length = ntohl(header.arg[1]);
    if (!header.direction && length &&
        (length > sizeof sent || recv(adapter->fd, sent, length, MSG_WAITALL) != (ssize_t)length))
        die("recv");
    if (header.endpoint == 0) {
        control(adapter, &header, length);
    } else if (!header.direction) {
        printf("%c transmitted %zu\n", adapter->name, length);
        reply(adapter, RET_SUBMIT, header.seqnum, 0, NULL, length);
    } else if (adapter->pending < MAX_READS) {
        adapter->reads[adapter->pending++] = header.seqnum;
    }
}

static void serve_until(double deadline) {
    do {
        struct pollfd fds[ADAPTERS] = {{adapters[0].fd, POLLIN, 0}, {adapters[1].fd, POLLIN, 0}};
        int64_t left = (int64_t)((deadline - now()) * 1e9);
        left = left > 0 ? left : 0;
        ppoll(fds, ADAPTERS, &(struct timespec){left / 1000000000, left % 1000000000}, NULL);
        for (int i = 0; i < ADAPTERS; i++)
            if (fds[i].revents)
                serve_request(&adapters[i]);
    } while (now() < deadline);
}

static void await_reader(const Adapter *adapter) {
    while (adapter->fd >= 0 && !adapter->pending)
        serve_until(now() + 0.002);
}

static void send_packet(Adapter *adapter, const char *text) {
    uint8_t packet[PACKET_SIZE] = {0x01};
    size_t length = 1;
    for (char *end = NULL; length < sizeof packet; text = end) {
        packet[length] = (uint8_t)strtoul(text, &end, 16);
        if (end == text)
            break;
        length++;
    }
    packet[1] |= TRANSMITTER_EMPTY;
    if (adapter->pending) { /* a closed port hears nothing */
        reply(adapter, RET_SUBMIT, adapter->reads[0], 0, packet, length);
        forget_read(adapter, 0);
    }
}

static void play(Adapter *adapter, const char *action) {
    if (strstr(action, "unplug")) {
        close(adapter->fd);
        adapter->fd = -1;
    } else if (strstr(action, "plug")) {
        plug(adapter);
    } else if (!strstr(action, "stubborn")) {
        double deadline = now() + (adapter->closed ? 0 : READER_PATIENCE);
        while (!adapter->pending && now() < deadline)
            serve_until(now() + 0.0002);
        adapter->closed = !adapter->pending;
        send_packet(adapter, action);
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

int main(int argc, char **argv) {
    FILE *script = argc == 2 ? fopen(argv[1], "r") : NULL;
    if (!script)
        die("usage: ft232 SCRIPT");
    setlinebuf(stdout);
    for (int i = 0; i < ADAPTERS; i++) {
        plug(&adapters[i]);
        while (access(i ? "/dev/ttyUSB1" : "/dev/ttyUSB0", F_OK) != 0)
            serve_until(now() + 0.01);
    }
    Row row;
    bool plays[ADAPTERS] = {false};
    while (next_row(script, &row)) {
        plays[row.adapter - adapters] = true;
        row.adapter->stubborn |= strstr(row.action, "stubborn") != NULL;
    }
    puts("ready");
    for (int i = 0; i < ADAPTERS; i++)
        if (plays[i])
            await_reader(&adapters[i]);
    double start = now() + 1;
    for (rewind(script); next_row(script, &row);) {
        serve_until(start + row.at);
        play(row.adapter, row.action);
    }
    serve_until(now() + 1);
    puts("done");
    for (;;)
        serve_until(now() + 60);
}
