/* SPDX-License-Identifier: GPL-2.0-or-later
 * A channel is a socket or a handle with overlapped reads, and each kind has its own calls. */
#include "capture/os/win32.h"

void *lt_channel_new(const LtChannelKind *kind, size_t size) {
    LtChannel *channel = g_malloc0(size);
    channel->kind = kind;
    for (size_t i = 0; i < LT_CHANNEL_EVENTS; i++)
        channel->events[i] = CreateEventW(NULL, TRUE, FALSE, NULL);
    return channel;
}

static bool count_in_pipe(HANDLE pipe, void *user G_GNUC_UNUSED, DWORD *count) {
    return PeekNamedPipe(pipe, NULL, 0, NULL, count, NULL);
}

LtChannel *lt_channel_open_pipe(const char *path) {
    g_autofree gunichar2 *wide = lt_win32_widen(path);
    HANDLE pipe = CreateFileW(wide, GENERIC_READ | GENERIC_WRITE, 0, NULL, OPEN_EXISTING, FILE_FLAG_OVERLAPPED, NULL);
    return pipe == INVALID_HANDLE_VALUE ? NULL : lt_overlapped_adopt(pipe, count_in_pipe, NULL);
}

void lt_channel_close(LtChannel *channel) {
    channel->kind->close(channel);
    for (size_t i = 0; i < LT_CHANNEL_EVENTS; i++)
        CloseHandle(channel->events[i]);
    g_free(channel);
}

gssize lt_channel_read(LtChannel *channel, void *buffer, size_t size) {
    return channel->kind->read(channel, buffer, size);
}

gssize lt_channel_write(LtChannel *channel, const void *bytes, size_t size) {
    return channel->kind->write(channel, bytes, size);
}

bool lt_channel_await_input(LtChannel *channel, LtTime span) {
    return channel->kind->await_input(channel, (DWORD)(span / LT_MILLISECOND));
}
