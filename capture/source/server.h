/* SPDX-License-Identifier: GPL-2.0-or-later
 * A serial server as a source: what tcp:// and rfc2217:// share. */
#pragma once

#include "capture/source/tcp.h"
#include "capture/source/telnet.h"

/* For a server to greet or to answer. */
#define LT_SERVER_PATIENCE (2 * LT_SECOND)

typedef struct {
    LtTcp tcp;
    bool com_port; /* the scheme is rfc2217:// */
    bool warned;   /* of the wrong scheme */
    /* The rest is of this connection. */
    LtGreeting greeting;
    LtTime unsure_since; /* or 0 */
    LtTelnet telnet;
    bool heard_traffic;
    char refusal[512]; /* in the server's words, or empty */
} LtServer;

/* Takes the server for a telnet one from here on. */
void lt_server_start_telnet(LtServer *self);
/* Says once in a recording that the server is not what its scheme says. `text` follows its name. */
void lt_server_warn(LtServer *self, const char *text);

LtConnect lt_server_connect(LtSource *source, LtTime now, GError **error);
bool lt_server_defers(LtSource *source, LtTime now);
void lt_server_decode(LtSource *source, const uint8_t *raw, size_t length, LtChunk *chunk);
void lt_server_encode(LtSource *source, const uint8_t *bytes, size_t length);
void lt_server_lost(LtSource *source, LtTime now);
