/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the Windows files of this folder share. Portable code does not include it. */
#pragma once

#include "capture/os/waiter.h"

#include <windows.h>

#define LT_CHANNEL_EVENTS 2

typedef struct {
    gssize (*read)(LtChannel *self, void *buffer, size_t size);
    gssize (*write)(LtChannel *self, const void *bytes, size_t size);
    bool (*await_input)(LtChannel *self, DWORD milliseconds);
    /* Adds what has happened since the last call, and resets the events. */
    void (*take_news)(LtChannel *self, LtReadiness *readiness);
    void (*close)(LtChannel *self);
} LtChannelKind;

/* An implementation embeds this first. */
struct LtChannel {
    const LtChannelKind *kind;
    HANDLE events[LT_CHANNEL_EVENTS]; /* one of them is set when there is news */
};

/* A zeroed implementation of this size, with its events. */
void *lt_channel_new(const LtChannelKind *kind, size_t size);

/* Says how many bytes wait to be read. False if the device has gone. */
typedef bool LtCountWaiting(HANDLE handle, void *user, DWORD *count);
/* Takes over a handle that was opened with FILE_FLAG_OVERLAPPED, and begins to read. */
LtChannel *lt_overlapped_adopt(HANDLE handle, LtCountWaiting *count_waiting, void *user);

/* These return a text to be freed. */
gunichar2 *lt_win32_widen(const char *text);
/* The system's words for an error, with no full stop. */
char *lt_win32_describe(DWORD cause);
/* A string from the registry, or NULL. */
char *lt_win32_registry_text(HKEY key, const wchar_t *subkey, const wchar_t *name);
