/* SPDX-License-Identifier: GPL-2.0-or-later
 * A TCP connection as a source, for the kinds that build on it. */
#include "capture/source/tcp.h"

#include "capture/core/error.h"

#include <string.h>

#define CONNECT_PATIENCE (4 * LT_SECOND)

/* Cuts HOST:PORT or [HOST]:PORT in place. */
static bool split_address(char *address, const char **host, const char **port) {
    char *colon = strrchr(address, ':');
    if (!colon)
        return false;
    *colon = '\0';
    if (g_str_has_suffix(colon + 1, "/"))
        *strrchr(colon + 1, '/') = '\0';
    bool bracketed = address[0] == '[' && colon[-1] == ']';
    if (bracketed)
        colon[-1] = '\0';
    *host = address + bracketed;
    *port = colon + 1;
    return g_ascii_string_to_unsigned(*port, 10, 1, UINT16_MAX, NULL, NULL);
}

bool lt_tcp_prepare(LtSource *source, GError **error) {
    g_autofree char *address = g_strdup(source->address);
    const char *host = NULL;
    const char *port = NULL;
    if (!split_address(address, &host, &port) || (!*host && !source->kind->hosts)) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "\"%s\" is not an address: write %sHOST:PORT, with a port from 1 to 65535", source->name,
                    source->kind->prefix);
        return false;
    }
    g_autoptr(GError) cause = NULL;
    ((LtTcp *)source)->addresses = lt_address_look_up(*host ? host : "127.0.0.1", port, &cause);
    if (cause)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "cannot find the host %s (%s): check its name, or give its address", host, cause->message);
    return !cause;
}

static void begin_attempt(LtTcp *self, const LtAddress *address, LtTime now, GError **cause) {
    self->trying = address;
    self->deadline = now + CONNECT_PATIENCE;
    self->source.channel = lt_socket_dial(address, cause);
}

LtConnect lt_tcp_connect(LtSource *source, LtTime now, GError **error) {
    LtTcp *self = (LtTcp *)source;
    g_autoptr(GError) cause = NULL;
    if (!self->trying) {
        begin_attempt(self, self->addresses, now, &cause);
    } else if (lt_socket_is_connected(source->channel, now >= self->deadline, &cause)) {
        self->trying = NULL;
        return LT_CONNECT_DONE;
    }
    while (cause) {
        lt_tcp_disconnect(source);
        if (!lt_address_next(self->trying)) {
            self->trying = NULL;
            g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                        "cannot connect to %s (%s): check the address, and that the serial server is running",
                        source->name, cause->message);
            return LT_CONNECT_FAILED;
        }
        g_clear_error(&cause);
        begin_attempt(self, lt_address_next(self->trying), now, &cause);
    }
    return LT_CONNECT_PENDING;
}

void lt_tcp_disconnect(LtSource *source) {
    g_clear_pointer(&source->channel, lt_channel_close);
}

void lt_tcp_clear(LtSource *source) {
    lt_tcp_disconnect(source);
    g_clear_pointer(&((LtTcp *)source)->addresses, lt_address_free);
}
