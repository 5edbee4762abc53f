/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds a port in the list, by its path or by the adapter that it belongs to. */
#include "capture/os/ports.h"

/* A UART interrupts at its trigger level, or after this many words with no new byte (TL16C550C data sheet, FIFO
 * interrupt mode). So each byte up to the level can put the interrupt off by this much. */
#define UART_TIMEOUT_WORDS 4
/* Assumed of an adapter that has no timer to read. */
#define USB_HOLD (8 * LT_MILLISECOND)

LtPort *lt_ports_find(const GPtrArray *ports, const char *path) {
    g_autofree char *device = lt_port_resolve(path);
    for (guint i = 0; i < ports->len; i++) {
        LtPort *port = ports->pdata[i];
        if (g_strcmp0(port->device, device) == 0)
            return port;
    }
    return NULL;
}

static bool alike(const LtPort *a, const LtPort *b) {
    return g_str_equal(a->model, b->model) && g_str_equal(a->serial, b->serial);
}

bool lt_ports_is_anonymous(const GPtrArray *ports, const LtPort *port) {
    for (guint i = 0; i < ports->len; i++)
        if (ports->pdata[i] != port && alike(ports->pdata[i], port))
            return true;
    return !*port->serial;
}

const LtPort *lt_ports_find_again(const GPtrArray *ports, const LtPort *lost, bool anonymous) {
    for (guint i = 0; i < ports->len; i++) {
        const LtPort *port = ports->pdata[i];
        if (alike(port, lost) && (!anonymous || g_str_equal(port->socket, lost->socket)))
            return port;
    }
    return NULL;
}

LtTime lt_port_latency(const LtPort *port, const LtSerial *serial) {
    if (port->timer)
        return port->timer;
    if (port->trigger)
        return MAX(LT_MILLISECOND, lt_serial_word_time(serial) * UART_TIMEOUT_WORDS * port->trigger);
    return USB_HOLD;
}

void lt_port_free(void *port) {
    LtPort *self = port;
    g_free(self->device);
    g_free(self->stable_name);
    g_free(self->driver);
    g_free(self->description);
    g_free(self->model);
    g_free(self->serial);
    g_free(self->socket);
    g_free(self->folder);
    g_free(self);
}
