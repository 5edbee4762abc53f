/* SPDX-License-Identifier: GPL-2.0-or-later
 * Works out a USB device's chip and ports. */
#include "capture/import/usb/device.h"

#include "capture/import/usb/chip.h"

#include <stdlib.h>
#include <string.h>

enum { GET_DESCRIPTOR = 6, TRANSMITTER_EMPTY = 0x60, STORAGE_COMMAND_SIZE = 31 };

static void see_request(void *user, const LtUsbRequest *request) {
    LtUsbDevice *device = user;
    /* An address may be given to another device later. */
    bool settled = device->busy && device->description.configured;
    if (request->type == LT_USB_IN && request->code == GET_DESCRIPTOR && !settled)
        lt_usb_describe(&device->description, request->data, request->length);
    for (unsigned i = 0; lt_usb_chips[i]; i++)
        device->asked |= (unsigned)lt_usb_chips[i]->recognise(request) << i;
}

static void see_received(LtUsbDevice *device, LtUsbEndpoint *endpoint, const uint8_t *bytes, size_t length) {
    size_t size = lt_ftdi_packet_size(bytes[0]);
    endpoint->ftdi_status += length / size * 2 + MIN(length % size, 2);
    device->transfers++;
    if (length < 2 || (bytes[0] & 0x0F) > 2) {
        device->misfits++;
    } else {
        uint8_t status = bytes[1] & 0xFE;
        device->sound += !(status & ~TRANSMITTER_EMPTY);
        device->calm += status == TRANSMITTER_EMPTY;
        device->idle += status == TRANSMITTER_EMPTY && length == 2;
    }
    /* An event's own status and data are not escaped, so only an escape that no code follows disproves them. */
    for (size_t i = 0; i < length; i++) {
        endpoint->escapes |= endpoint->after_escape && bytes[i] <= LT_CP210X_LAST_EVENT;
        endpoint->false_escapes |= endpoint->after_escape && bytes[i] > LT_CP210X_LAST_EVENT;
        endpoint->after_escape =
            bytes[i] == LT_CP210X_ESCAPE && !(i >= 3 && bytes[i - 3] == LT_CP210X_ESCAPE && bytes[i - 2] == 1);
    }
}

void lt_usb_device_see(LtUsbDevice *device, const LtUrb *urb) {
    bool in = urb->endpoint & LT_USB_IN;
    lt_usb_control_follow(&device->control, urb, see_request, device);
    if (urb->transfer == LT_USB_INTERRUPT && in)
        device->events = urb->endpoint;
    if (urb->transfer != LT_USB_BULK)
        return;
    LtUsbEndpoint *endpoint = (in ? device->in : device->out) + urb->endpoint % LT_USB_ENDPOINTS;
    endpoint->bulk = true;
    endpoint->bytes += urb->length;
    device->busy |= urb->length > 0;
    device->storage |= !in && urb->length == STORAGE_COMMAND_SIZE && memcmp(urb->data, "USBC", 4) == 0;
    if (in && urb->length)
        see_received(device, endpoint, urb->data, urb->length);
}

static bool may_be_ftdi(const LtUsbDevice *device) {
    return !device->misfits && device->calm;
}

static const LtUsbChip *find_chip(const LtUsbDevice *device, LtUsbEvidence *evidence) {
    *evidence = LT_USB_DESCRIBED;
    for (size_t i = 0; lt_usb_chips[i]; i++)
        if (lt_usb_chips[i]->vendor && lt_usb_chips[i]->vendor == device->description.vendor)
            return lt_usb_chips[i];
    *evidence = LT_USB_INFERRED;
    for (size_t i = 0; lt_usb_chips[i]; i++)
        if (device->asked >> i & 1 && !(lt_usb_chips[i] == &lt_usb_ftdi && device->misfits))
            return lt_usb_chips[i];
    if (may_be_ftdi(device) && 2 * device->sound >= device->transfers && (device->idle || device->transfers >= 3))
        return &lt_usb_ftdi;
    *evidence = LT_USB_UNKNOWN;
    return NULL;
}

/* An FTDI chip's ports have the endpoints 1 and 2, 3 and 4, and so on. */
static size_t guess_ftdi_ports(const LtUsbDevice *device, LtUsbFinding *found) {
    size_t count = 0;
    for (uint8_t in = 1; in + 1 < LT_USB_ENDPOINTS; in += 2)
        if (device->in[in].bulk || device->out[in + 1].bulk)
            found[count++].port = (LtUsbPort){.number = in / 2U + 1, .in = LT_USB_IN | in, .out = in + 1};
    for (size_t i = 0; i < count; i++)
        found[i].port.one_of_several = found[count - 1].port.number > 1;
    return count;
}

/* Pairs each endpoint towards the device with the nearest one from it. */
static size_t guess_ports(const LtUsbDevice *device, const LtUsbChip *chip, LtUsbFinding *found) {
    size_t count = 0;
    for (uint8_t in = 1; in < LT_USB_ENDPOINTS; in++)
        if (device->in[in].bulk)
            found[count++].port = (LtUsbPort){.in = LT_USB_IN | in};
    for (uint8_t out = 1; out < LT_USB_ENDPOINTS; out++) {
        LtUsbPort *nearest = NULL;
        for (size_t i = 0; i < count; i++) {
            LtUsbPort *port = &found[i].port;
            if (!port->out && (!nearest || abs(port->in - LT_USB_IN - out) < abs(nearest->in - LT_USB_IN - out)))
                nearest = port;
        }
        if (device->out[out].bulk && nearest)
            nearest->out = out;
        else if (device->out[out].bulk && count < LT_USB_MOST_PORTS)
            found[count++].port = (LtUsbPort){.out = out};
    }
    for (size_t i = 0; i < count; i++) {
        LtUsbPort *port = &found[i].port;
        port->number = (unsigned)i + 1;
        port->one_of_several = count > 1;
        port->events = count > 1 ? 0 : device->events;
        port->interface = chip == &lt_usb_cp210x && port->in ? port->in - LT_USB_IN - 1 : LT_USB_UNKNOWN_INTERFACE;
    }
    return count;
}

static void settle(const LtUsbDevice *device, const LtUsbChip *chip, LtUsbFinding *finding) {
    LtUsbPort *port = &finding->port;
    const LtUsbEndpoint *in = &device->in[port->in % LT_USB_ENDPOINTS];
    lt_usb_place_port(port, &device->description, device->bus, device->address);
    if (port->chip)
        finding->evidence = LT_USB_DESCRIBED;
    else
        port->chip = chip;
    port->unescaped = in->false_escapes || !in->escapes;
    if (!port->chip && !device->description.configured && !may_be_ftdi(device) && port->unescaped) {
        port->chip = &lt_usb_acm;
        finding->evidence = LT_USB_PLAIN;
    }
    finding->bytes = device->out[port->out % LT_USB_ENDPOINTS].bytes + in->bytes -
                     (port->chip == &lt_usb_ftdi ? in->ftdi_status : 0);
}

size_t lt_usb_device_ports(LtUsbDevice *device, const LtUsbChip *chip, LtUsbFinding found[LT_USB_MOST_PORTS]) {
    const LtUsbDescription *description = &device->description;
    lt_usb_control_flush(&device->control, see_request, device);
    LtUsbEvidence evidence = LT_USB_DESCRIBED;
    chip = chip ? chip : find_chip(device, &evidence);
    size_t count = description->port_count;
    for (size_t i = 0; i < count; i++)
        found[i].port = description->ports[i];
    if (!description->configured && !device->storage)
        count = chip == &lt_usb_ftdi ? guess_ftdi_ports(device, found) : guess_ports(device, chip, found);
    for (size_t i = 0; i < count; i++) {
        found[i].evidence = evidence;
        settle(device, chip, &found[i]);
    }
    return count;
}
