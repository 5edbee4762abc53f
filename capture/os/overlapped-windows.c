/* SPDX-License-Identifier: GPL-2.0-or-later
 * A COM port or a named pipe as a channel.
 *
 * A read of one byte is always waiting. When it ends, the bytes that came with that one are read too. This needs none
 * of a port's time-outs, on whose meaning Windows and Wine disagree. */
#include "capture/os/win32.h"

/* For bytes that the driver has said are there. */
#define READ_PATIENCE_MS 100
/* For the last write, when the channel is closed. */
#define WRITE_PATIENCE_MS 1000

typedef struct {
    LtChannel channel;
    HANDLE handle;
    LtCountWaiting *count_waiting;
    void *user;
    OVERLAPPED in, out;
    bool reading, writing; /* the system has taken the request. Without `reading`, the channel is broken */
    uint8_t first, outgoing[LT_CHANNEL_WHOLE_WRITE];
} Overlapped;

static bool has_begun(BOOL result) {
    return result || GetLastError() == ERROR_IO_PENDING;
}

static void await_first_byte(Overlapped *self) {
    self->reading = has_begun(ReadFile(self->handle, &self->first, 1, NULL, &self->in));
    if (!self->reading)
        SetEvent(self->in.hEvent);
}

/* Ends a request, by force if it takes too long, and returns how many bytes it has moved. */
static DWORD finish(const Overlapped *self, OVERLAPPED *request, DWORD patience) {
    DWORD count = 0;
    if (!HasOverlappedIoCompleted(request) && WaitForSingleObject(request->hEvent, patience) != WAIT_OBJECT_0)
        CancelIoEx(self->handle, request);
    GetOverlappedResult(self->handle, request, &count, TRUE);
    return count;
}

static gssize overlapped_read(LtChannel *channel, void *buffer, size_t size) {
    Overlapped *self = (Overlapped *)channel;
    DWORD length = 0, waiting = 0;
    if (!self->reading)
        return LT_CHANNEL_BROKEN;
    if (!GetOverlappedResult(self->handle, &self->in, &length, FALSE)) {
        /* The driver of an unplugged adapter need not end the read, so it is asked whether it is still there. */
        bool present = GetLastError() == ERROR_IO_INCOMPLETE && self->count_waiting(self->handle, self->user, &waiting);
        return present ? LT_CHANNEL_NOT_YET : LT_CHANNEL_BROKEN;
    }
    uint8_t *bytes = buffer;
    *bytes = self->first;
    if (!self->count_waiting(self->handle, self->user, &waiting) && !length)
        return LT_CHANNEL_BROKEN;
    waiting = (DWORD)MIN(waiting, size - length);
    if (waiting && has_begun(ReadFile(self->handle, bytes + length, waiting, NULL, &self->in)))
        length += finish(self, &self->in, READ_PATIENCE_MS);
    await_first_byte(self);
    return length ? (gssize)length : LT_CHANNEL_NOT_YET;
}

static gssize overlapped_write(LtChannel *channel, const void *bytes, size_t size) {
    Overlapped *self = (Overlapped *)channel;
    if (self->writing && !HasOverlappedIoCompleted(&self->out))
        return LT_CHANNEL_NOT_YET;
    size = MIN(size, sizeof self->outgoing);
    memcpy(self->outgoing, bytes, size);
    self->writing = has_begun(WriteFile(self->handle, self->outgoing, (DWORD)size, NULL, &self->out));
    return self->writing ? (gssize)size : LT_CHANNEL_BROKEN;
}

static bool overlapped_await_input(LtChannel *channel, DWORD milliseconds) {
    const Overlapped *self = (const Overlapped *)channel;
    return !self->reading || HasOverlappedIoCompleted(&self->in) ||
           WaitForSingleObject(self->in.hEvent, milliseconds) == WAIT_OBJECT_0;
}

static bool take_event(HANDLE event) {
    return WaitForSingleObject(event, 0) == WAIT_OBJECT_0 && ResetEvent(event);
}

static void overlapped_take_news(LtChannel *channel, LtReadiness *readiness) {
    const Overlapped *self = (const Overlapped *)channel;
    readiness->readable |= take_event(self->in.hEvent);
    readiness->writable |= take_event(self->out.hEvent);
}

static void overlapped_close(LtChannel *channel) {
    Overlapped *self = (Overlapped *)channel;
    if (self->writing)
        finish(self, &self->out, WRITE_PATIENCE_MS);
    if (self->reading)
        finish(self, &self->in, 0);
    CloseHandle(self->handle);
}

LtChannel *lt_overlapped_adopt(HANDLE handle, LtCountWaiting *count_waiting, void *user) {
    static const LtChannelKind kind = {overlapped_read, overlapped_write, overlapped_await_input, overlapped_take_news,
                                       overlapped_close};
    Overlapped *self = lt_channel_new(&kind, sizeof *self);
    self->handle = handle;
    self->count_waiting = count_waiting;
    self->user = user;
    self->in.hEvent = self->channel.events[0];
    self->out.hEvent = self->channel.events[1];
    await_first_byte(self);
    return &self->channel;
}
