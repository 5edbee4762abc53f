/* SPDX-License-Identifier: GPL-2.0-or-later
 * A USB device in software, attached to the running kernel over USB/IP. */
#include "rig.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { CMD_SUBMIT = 1, CMD_UNLINK, RET_SUBMIT, RET_UNLINK };
enum { GET_DESCRIPTOR = 6, DEVICE_DESCRIPTOR = 1, CONFIG_DESCRIPTOR, STRING_DESCRIPTOR, CLASS_OR_VENDOR = 0x60 };

typedef struct {
    uint32_t command, seqnum, devid, direction, endpoint, arg[5];
    uint8_t setup[8];
} Header;

void usb_plug(Adapter *adapter) {
    int pair[2];
    int port = adapter->name - 'A';
    FILE *attach = fopen("/sys/devices/platform/vhci_hcd.0/attach", "w");
    if (!attach || socketpair(AF_UNIX, SOCK_STREAM, 0, pair))
        die("plug");
    fprintf(attach, "%d %d %d 2", port, pair[1], 0x10002 + port);
    if (fclose(attach))
        die("attach");
    close(pair[1]);
    *adapter = (Adapter){.chip = adapter->chip, .name = adapter->name, .fd = pair[0], .stubborn = adapter->stubborn};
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

static size_t device_descriptor(const Chip *chip, uint8_t *out) {
    const uint16_t words[] = {18 | DEVICE_DESCRIPTOR << 8,
                              chip->usb_version,
                              0,
                              64 << 8,
                              chip->vendor_id,
                              chip->product_id,
                              chip->chip_version,
                              1 | 2 << 8,
                              (chip->has_serial ? 3 : 0) | 1 << 8};
    memcpy(out, words, sizeof words);
    return sizeof words;
}

/* Its length, or 0 if there is none. */
static size_t descriptor(const Adapter *adapter, unsigned type, unsigned index, uint8_t *out) {
    const Chip *chip = adapter->chip;
    const char *strings[] = {"\t", chip->maker, chip->product, adapter->name == 'A' ? "RIG0000A" : "RIG0000B"};
    if (type == DEVICE_DESCRIPTOR)
        return device_descriptor(chip, out);
    if (type == CONFIG_DESCRIPTOR) {
        memcpy(out, chip->configuration, chip->configuration[2]);
        return chip->configuration[2];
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

static void control(Adapter *adapter, const Header *header, const uint8_t *sent, size_t wanted) {
    const uint8_t *setup = header->setup;
    Request request = {setup[1], (unsigned)(setup[2] | setup[3] << 8), (unsigned)(setup[4] | setup[5] << 8),
                       .length = wanted < MAX_REPLY ? wanted : MAX_REPLY};
    if (!header->direction)
        memcpy(request.data, sent, request.length);
    bool taken = true;
    if (setup[0] & CLASS_OR_VENDOR) {
        taken = adapter->chip->control(adapter, &request);
    } else if (request.request == GET_DESCRIPTOR) {
        size_t length = descriptor(adapter, setup[3], setup[2], request.data);
        request.length = length < request.length ? length : request.length;
        taken = length;
    }
    reply(adapter, RET_SUBMIT, header->seqnum, taken ? 0 : -EPIPE, header->direction ? request.data : NULL,
          taken ? request.length : 0);
}

static void forget_read(Adapter *adapter, size_t index) {
    memmove(adapter->reads + index, adapter->reads + index + 1, (--adapter->pending - index) * sizeof *adapter->reads);
}

void usb_serve(Adapter *adapter) {
    Header header;
    uint8_t sent[4096];
    if (recv(adapter->fd, &header, sizeof header, MSG_WAITALL) != sizeof header)
        die("recv");
    if (ntohl(header.command) == CMD_UNLINK) {
        for (size_t i = 0; i < adapter->pending; i++)
            if (adapter->reads[i].number == header.arg[0])
                forget_read(adapter, i);
        reply(adapter, RET_UNLINK, header.seqnum, -ECONNRESET, NULL, 0);
        return;
    }
    size_t length = ntohl(header.arg[1]);
    if (!header.direction && length &&
        (length > sizeof sent || recv(adapter->fd, sent, length, MSG_WAITALL) != (ssize_t)length))
        die("recv");
    if (header.endpoint == 0) {
        control(adapter, &header, sent, length);
    } else if (!header.direction) {
        printf("%c transmitted %zu\n", adapter->name, length);
        reply(adapter, RET_SUBMIT, header.seqnum, 0, NULL, length);
    } else if (adapter->pending < MAX_READS) {
        adapter->reads[adapter->pending].number = header.seqnum;
        adapter->reads[adapter->pending++].endpoint = ntohl(header.endpoint);
    }
}

/* `pending` if there is none. */
static size_t oldest_read(const Adapter *adapter, uint32_t endpoint) {
    size_t index = 0;
    while (index < adapter->pending && adapter->reads[index].endpoint != endpoint)
        index++;
    return index;
}

bool usb_is_reading(const Adapter *adapter, uint32_t endpoint) {
    return oldest_read(adapter, endpoint) < adapter->pending;
}

void usb_send(Adapter *adapter, uint32_t endpoint, const uint8_t *bytes, size_t length) {
    size_t index = oldest_read(adapter, endpoint);
    if (index < adapter->pending && length) {
        reply(adapter, RET_SUBMIT, adapter->reads[index].number, 0, bytes, length);
        forget_read(adapter, index);
    }
}
