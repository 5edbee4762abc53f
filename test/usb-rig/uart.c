/* SPDX-License-Identifier: GPL-2.0-or-later
 * Feeds QEMU's 16550s. In loopback mode a UART receives what is written to it, on the guest's own clock. */
#include "rig.h"

#if defined(__x86_64__)
#include <sys/io.h>

enum { DATA, INTERRUPT_ENABLE, MODEM_CONTROL = 4, REGISTERS = 8 };
enum { ON_RECEIVED_DATA = 0x01, LOOPBACK = 0x10 };

static unsigned short address(const Adapter *adapter, int offset) {
    static const unsigned short bases[ADAPTERS] = {0x2f8, 0x3e8};
    static bool allowed[ADAPTERS];
    int index = adapter->name - 'A';
    if (!allowed[index] && ioperm(bases[index], REGISTERS, 1))
        die("ioperm");
    allowed[index] = true;
    return (unsigned short)(bases[index] + offset);
}

bool uart_is_reading(const Adapter *adapter) {
    return inb(address(adapter, INTERRUPT_ENABLE)) & ON_RECEIVED_DATA;
}

/* Loopback cannot make a BREAK or an error, so the status is left out. */
void uart_send(Adapter *adapter, const Packet *packet) {
    uint8_t modem = inb(address(adapter, MODEM_CONTROL));
    outb(modem | LOOPBACK, address(adapter, MODEM_CONTROL));
    for (size_t i = 0; i < packet->length; i++)
        outb(packet->bytes[i], address(adapter, DATA));
    outb(modem, address(adapter, MODEM_CONTROL));
}
#endif
