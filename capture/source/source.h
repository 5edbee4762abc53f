/* SPDX-License-Identifier: GPL-2.0-or-later
 * One live line: a port, a connection or a pseudo-terminal, which may go away and come back. */
#pragma once

#include "capture/os/waiter.h"
#include "capture/source/chunk.h"
#include "capture/source/clock.h"

/* The most that waits to be written to a source. */
#define LT_SOURCE_MAX_OUTGOING (1024 * 1024)

#define LT_USB_PREFIX "usb:"

typedef enum { LT_CONNECT_FAILED, LT_CONNECT_PENDING, LT_CONNECT_DONE } LtConnect;

typedef struct LtSource LtSource;

/* The functions after `disconnect` may be NULL. */
typedef struct {
    const char *prefix;
    size_t size;    /* of the implementation, which embeds LtSource first and starts zeroed */
    bool hosts;     /* a program comes to it, and may come and go as it likes */
    bool can_wait;  /* what is not read stays with the sender, so nothing is lost by reading late */
    LtTime latency; /* until `connect` knows better */
    LtTime retry;   /* between calls of `connect` after one has failed */
    /* Sets `channel`. Never blocks, and is called again while it is pending. */
    LtConnect (*connect)(LtSource *self, LtTime now, GError **error);
    void (*disconnect)(LtSource *self);
    /* Before the first `connect`. */
    bool (*prepare)(LtSource *self, GError **error);
    void (*clear)(LtSource *self);
    /* In place of reading `channel`, for a source that hears both lines and knows its own times: hands all that has
     * come to the context's `hear`. False if the source has gone. */
    bool (*pull)(LtSource *self, LtTime now);
    /* Whether what has come must stay unread for now. */
    bool (*defers)(LtSource *self, LtTime now);
    /* Undoes the escapes in what was read, and adds them to what is to be written. */
    void (*decode)(LtSource *self, const uint8_t *raw, size_t length, LtChunk *chunk);
    void (*encode)(LtSource *self, const uint8_t *bytes, size_t length);
    /* Applies `serial` to a connected source. */
    bool (*tune)(LtSource *self, GError **error);
    /* Lays over `serial` the settings that the hosted program has asked for. */
    void (*asked)(LtSource *self, LtSerial *serial);
    /* Called every so often while connected. */
    void (*tend)(LtSource *self, LtTime now);
    /* After the source has gone: sets `retry_at`, in place of lt_source_back_off. */
    void (*lost)(LtSource *self, LtTime now);
} LtSourceKind;

/* What the sources of a link share. It outlives them. */
typedef struct {
    const LtClock *clock;
    LtWaiter *waiter;
    bool transmits;                   /* otherwise they are never sent data */
    bool between_sockets;             /* a relay with a network at both ends */
    bool baud_chosen, framing_chosen; /* by the user */
    bool ending;                      /* the last reads have begun */
    /* Is given the sources' events, and `listener`. */
    void (*tell)(void *listener, LtLine line, const LtNotice *notice);
    /* Is given what a source pulls. Its `serial` and `latency` hold for the read, and `reported` says that they differ.
     */
    void (*hear)(void *listener, const LtRead *read);
    void *listener;
} LtSourceContext;

struct LtSource {
    const LtSourceKind *kind;
    const LtSourceContext *context;
    char *name;          /* as the user gave it */
    const char *address; /* the name without its prefix */
    const char *device;  /* what the name leads to now, if that is something else; or NULL */
    LtLine line;
    LtSerial serial;
    LtTime latency;
    bool hides_breaks;
    bool connected;
    bool unreachable;    /* the last attempt to connect has failed */
    bool may_half_close; /* a socket that has finished sending stays connected, and is then `half_closed` */
    bool half_closed;
    bool settling;       /* its server has yet to tell or confirm the line settings */
    bool takes_settings; /* its server has agreed to RFC 2217 */
    bool reported;       /* its server has given `serial`, and the link has yet to follow */
    bool rescued;        /* its line has proved unreadable, and other settings have had their one try */
    bool turned_away;    /* its server refused the last connection, and has not shown that it takes this one */
    char *why_lost;      /* whole sentences about the last disconnection, or NULL */
    LtChannel *channel;
    LtReadiness readiness;
    LtTime connected_at, retry_at, backoff;
    LtTime read_at; /* when the last read of this connection returned bytes, or 0 */
    GByteArray *outgoing;
    bool overflowed;             /* `outgoing` has been full since it was last empty */
    LtNoticeSet waiting_notices; /* for bytes to ride on */
    char *notices[LT_NOTICE_COUNT];
};

extern const LtSourceKind lt_port_kind, lt_pty_kind, lt_tcp_kind, lt_rfc2217_kind, lt_listen_kind, lt_usb_kind;

/* Connects, unless it is a source that waits for a program. */
LtSource *lt_source_open(const char *name, LtLine line, const LtSerial *serial, const LtSourceContext *context,
                         GError **error);
void lt_source_free(LtSource *source);

/* For a source that is not connected: tries, sets `retry_at`, and says whether it now is. */
bool lt_source_reconnect(LtSource *source);
/* Ends any connection, through no fault of the source's. The next is due after `pause`. */
void lt_source_hang_up(LtSource *source, LtTime pause);
/* For a source that has just gone: sets `retry_at`. */
void lt_source_back_off(LtSource *source, LtTime now);
/* Fills `chunk`, perhaps with nothing. False if the source has gone, and is now disconnected. */
bool lt_source_read(LtSource *source, LtChunk *chunk);
/* Queues the bytes and writes what it can. A source that is not connected drops them, as a closed port would. */
void lt_source_send(LtSource *source, const uint8_t *bytes, size_t length);
/* Writes what it can of the queue. */
void lt_source_flush(LtSource *source);
/* The settings also hold for later connections. */
bool lt_source_tune(LtSource *source, const LtSerial *serial, GError **error);
/* Raises a notice, in place of any of its kind that is still waiting. */
void lt_source_notice(LtSource *source, LtNoticeCode code, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* Raises a notice as a packet of its own, at once. */
void lt_source_event(LtSource *source, LtNoticeCode code, const char *format, ...) G_GNUC_PRINTF(3, 4);
