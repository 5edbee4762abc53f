/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds the serial ports in a USB device's descriptors. */
#include "capture/import/usb/descriptors.h"

#include "capture/import/usb/chip.h"

enum { DEVICE = 1, CONFIGURATION, INTERFACE = 4, ENDPOINT, CLASS_INTERFACE = 0x24 };
enum { DEVICE_SIZE = 18, CONFIGURATION_SIZE = 9, INTERFACE_SIZE = 9, ENDPOINT_SIZE = 7 };
enum { COMMUNICATIONS = 2, ABSTRACT_CONTROL = 2, DATA = 10, VENDORS = 0xFF, UNION = 6, BULK = 2, INTERRUPT };
enum { MOST_INTERFACES = 32 };

typedef struct {
    uint8_t class, subclass, protocol;
    int master; /* the interface whose union names this one, plus 1 */
    LtUsbPort port;
} Interface;

static void add_endpoint(LtUsbPort *port, const uint8_t *endpoint) {
    uint8_t address = endpoint[2], kind = endpoint[3] & 3;
    if (kind == INTERRUPT && address & LT_USB_IN) {
        port->events = address;
    } else if (kind == BULK && address & LT_USB_IN) {
        port->in = address;
        port->packet_size = lt_usb_number(endpoint + 4, 2) & 0x7FF;
    } else if (kind == BULK) {
        port->out = address;
    }
}

static void read_interfaces(Interface *interfaces, const uint8_t *at, const uint8_t *end) {
    Interface *current = NULL;
    for (; end - at >= 2 && at[0] >= 2 && at[0] <= end - at; at += at[0]) {
        if (at[1] == INTERFACE && at[0] >= INTERFACE_SIZE) {
            current = at[2] < MOST_INTERFACES ? &interfaces[at[2]] : NULL;
            if (current)
                *current = (Interface){at[5], at[6], at[7], current->master, current->port};
        } else if (current && at[1] == ENDPOINT && at[0] >= ENDPOINT_SIZE) {
            add_endpoint(&current->port, at);
        } else if (at[1] == CLASS_INTERFACE && at[0] >= 5 && at[2] == UNION && current &&
                   current->class == COMMUNICATIONS && MAX(at[3], at[4]) < MOST_INTERFACES) {
            interfaces[at[4]].master = at[3] + 1;
        }
    }
}

/* A network adapter's RNDIS is ACM with a vendor's protocol. */
static bool is_acm(const Interface *interface) {
    return interface->class == COMMUNICATIONS && interface->subclass == ABSTRACT_CONTROL &&
           interface->protocol != VENDORS;
}

static void configure(LtUsbDescription *description, const uint8_t *bytes, size_t length) {
    Interface interfaces[MOST_INTERFACES] = {0};
    read_interfaces(interfaces, bytes, bytes + length);
    description->configured = true;
    description->port_count = 0;
    for (int number = 0; number < MOST_INTERFACES && description->port_count < LT_USB_MOST_PORTS; number++) {
        const Interface *interface = &interfaces[number];
        LtUsbPort port = interface->port;
        port.interface = number;
        if (interface->master || interface->class == DATA)
            port.interface = interface->master ? interface->master - 1 : MAX(number - 1, 0);
        const Interface *control = &interfaces[port.interface];
        port.events = control->port.events;
        port.chip = is_acm(control) ? &lt_usb_acm : NULL;
        port.number = (unsigned)description->port_count + 1;
        if (port.in && port.out && (port.chip || control->class == VENDORS))
            description->ports[description->port_count++] = port;
    }
    for (size_t i = 0; i < description->port_count; i++)
        description->ports[i].one_of_several = description->port_count > 1;
}

void lt_usb_describe(LtUsbDescription *description, const uint8_t *bytes, size_t length) {
    if (length >= DEVICE_SIZE && bytes[1] == DEVICE) {
        description->identified = true;
        description->usb_version = (uint16_t)lt_usb_number(bytes + 2, 2);
        description->vendor = (uint16_t)lt_usb_number(bytes + 8, 2);
        description->product = (uint16_t)lt_usb_number(bytes + 10, 2);
        description->release = (uint16_t)lt_usb_number(bytes + 12, 2);
        bytes += DEVICE_SIZE;
        length -= DEVICE_SIZE;
    }
    size_t whole = length >= CONFIGURATION_SIZE && bytes[1] == CONFIGURATION ? lt_usb_number(bytes + 2, 2) : 0;
    if (whole > CONFIGURATION_SIZE && whole <= length)
        configure(description, bytes, whole);
}

void lt_usb_place_port(LtUsbPort *port, const LtUsbDescription *description, unsigned bus, unsigned address) {
    port->bus = (uint16_t)bus;
    port->address = (uint16_t)address;
    port->usb_version = description->usb_version;
    port->release = description->release;
    if (!port->one_of_several)
        port->interface = LT_USB_ANY_INTERFACE;
}
