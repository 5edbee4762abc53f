/* SPDX-License-Identifier: GPL-2.0-or-later
 * COM ports. Windows gives a port to one program at a time, and each program sets it up for itself. */
#include "capture/core/error.h"
#include "capture/os/ports.h"
#include "capture/os/tty.h"
#include "capture/os/win32.h"

#include <winioctl.h>

#define DRIVER_BUFFER_SIZE 65536
#define SETTLING_MS 2
#define BAUD_TOLERANCE 0.03
enum { XON = 0x11, XOFF = 0x13 };

struct LtTty {
    HANDLE handle;
    LtChannel *channel; /* owns the handle */
    char *path;
    bool transmit, in_band;
    DCB saved;
    LtLineCounts counted;
};

static DCB raw_settings(const LtTty *tty, const LtSerial *serial) {
    static const char parities[] = {
        [NOPARITY] = 'N', [ODDPARITY] = 'O', [EVENPARITY] = 'E', [MARKPARITY] = 'M', [SPACEPARITY] = 'S'};
    const char *parity = memchr(parities, serial->parity, sizeof parities);
    BYTE long_stop = serial->data_bits == 5 ? ONE5STOPBITS : TWOSTOPBITS;
    return (DCB){.DCBlength = sizeof(DCB),
                 .BaudRate = serial->baud,
                 .ByteSize = serial->data_bits,
                 .Parity = parity ? (BYTE)(parity - parities) : NOPARITY,
                 .StopBits = serial->stop_bits > 1 ? long_stop : ONESTOPBIT,
                 .fBinary = TRUE,
                 .fParity = serial->parity != 'N',
                 .fDtrControl = DTR_CONTROL_ENABLE,
                 .fRtsControl = tty->transmit ? RTS_CONTROL_ENABLE : RTS_CONTROL_DISABLE,
                 .XonChar = XON,
                 .XoffChar = XOFF,
                 .XonLim = tty->saved.XonLim,
                 .XoffLim = tty->saved.XoffLim};
}

bool lt_tty_set(LtTty *tty, const LtSerial *serial, GError **error) {
    DCB raw = raw_settings(tty, serial), got = raw;
    if (tty->transmit)
        FlushFileBuffers(tty->handle);
    if (SetCommState(tty->handle, &raw) && GetCommState(tty->handle, &got) &&
        ABS((double)got.BaudRate - raw.BaudRate) <= BAUD_TOLERANCE * raw.BaudRate)
        return true;
    char text[LT_SERIAL_TEXT_SIZE];
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, LT_TTY_REFUSES, tty->path, lt_serial_describe(serial, text));
    return false;
}

static bool set_escape(const LtTty *tty, uint8_t escape) {
    OVERLAPPED request = {.hEvent = CreateEventW(NULL, TRUE, FALSE, NULL)};
    DWORD length = 0;
    bool taken = DeviceIoControl(tty->handle, IOCTL_SERIAL_LSRMST_INSERT, &escape, 1, NULL, 0, &length, &request) ||
                 (GetLastError() == ERROR_IO_PENDING && GetOverlappedResult(tty->handle, &request, &length, TRUE));
    CloseHandle(request.hEvent);
    return taken;
}

/* Microsoft documents that XON is refused as the escape. A driver that takes it may agree to requests that it does not
 * know, and undoing escapes that it never made would damage the data. */
static bool ask_for_in_band_status(const LtTty *tty) {
    if (!set_escape(tty, XON))
        return set_escape(tty, LT_TTY_IN_BAND_ESCAPE);
    set_escape(tty, 0);
    return false;
}

/* The driver has one flag for each kind of error, so these counts are the least that there were. */
static bool count_waiting(HANDLE handle, void *user, DWORD *count) {
    LtLineCounts *counted = user;
    DWORD errors = 0;
    COMSTAT status;
    if (!ClearCommError(handle, &errors, &status))
        return false;
    counted->breaks += (errors & CE_BREAK) != 0;
    counted->framing += (errors & CE_FRAME) != 0;
    counted->parity += (errors & CE_RXPARITY) != 0;
    counted->overruns += (errors & (CE_OVERRUN | CE_RXOVER)) != 0;
    *count = status.cbInQue;
    return true;
}

LtLineCounts lt_tty_count(LtTty *tty) {
    LtLineCounts counted = tty->counted;
    tty->counted = (LtLineCounts){0};
    return counted;
}

static void explain(const char *path, DWORD cause, GError **error) {
    g_autofree char *words = lt_win32_describe(cause);
    if (cause == ERROR_FILE_NOT_FOUND || cause == ERROR_PATH_NOT_FOUND)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, LT_TTY_MISSING, path);
    else if (cause == ERROR_ACCESS_DENIED || cause == ERROR_SHARING_VIOLATION || cause == ERROR_BUSY)
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    "%s is in use by another program: close that program, or tap its cable with another adapter", path);
    else
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED, LT_TTY_FAILED, path, words);
}

static HANDLE open_port(const char *path, bool transmit, DCB *settings, GError **error) {
    g_autofree char *device = lt_port_resolve(path);
    if (!device) {
        g_set_error(error, LT_ERROR, LT_ERROR_FAILED,
                    g_file_test(path, G_FILE_TEST_EXISTS) ? LT_TTY_NOT_A_PORT : LT_TTY_MISSING, path);
        return NULL;
    }
    g_autofree char *name = g_strconcat("\\\\.\\", device, NULL);
    g_autofree gunichar2 *wide = lt_win32_widen(name);
    HANDLE handle = CreateFileW(wide, GENERIC_READ | (transmit ? GENERIC_WRITE : 0), 0, NULL, OPEN_EXISTING,
                                FILE_FLAG_OVERLAPPED, NULL);
    if (handle == INVALID_HANDLE_VALUE) {
        explain(path, GetLastError(), error);
        return NULL;
    }
    if (GetCommState(handle, settings))
        return handle;
    CloseHandle(handle);
    g_set_error(error, LT_ERROR, LT_ERROR_FAILED, LT_TTY_NOT_A_PORT, path);
    return NULL;
}

/* What came at the old settings is noise, and is thrown away once the adapter has handed it over. */
static void start_reading(LtTty *tty, bool marks) {
    SetupComm(tty->handle, DRIVER_BUFFER_SIZE, DRIVER_BUFFER_SIZE);
    SetCommTimeouts(tty->handle, &(COMMTIMEOUTS){0});
    tty->in_band = marks && ask_for_in_band_status(tty);
    Sleep(SETTLING_MS);
    PurgeComm(tty->handle, PURGE_RXCLEAR);
    ClearCommError(tty->handle, &(DWORD){0}, NULL);
    tty->channel = lt_overlapped_adopt(tty->handle, count_waiting, &tty->counted);
}

LtTty *lt_tty_open(const char *path, const LtSerial *serial, LtTtyUse use, GError **error) {
    DCB saved = {.DCBlength = sizeof saved};
    HANDLE handle = open_port(path, use.transmit, &saved, error);
    if (!handle)
        return NULL;
    LtTty *tty = g_new(LtTty, 1);
    *tty = (LtTty){.handle = handle, .path = g_strdup(path), .transmit = use.transmit, .saved = saved};
    if (!lt_tty_set(tty, serial, error)) {
        lt_tty_close(tty, false);
        return NULL;
    }
    start_reading(tty, use.marks);
    return tty;
}

LtChannel *lt_tty_channel(LtTty *tty) {
    return tty->channel;
}

LtTtyMarks lt_tty_marks(const LtTty *tty) {
    return tty->in_band ? LT_TTY_IN_BAND : LT_TTY_PLAIN;
}

bool lt_tty_is_pseudo(const LtTty *tty G_GNUC_UNUSED) {
    return false;
}

/* Only the speed and the framing are put back, since the old flow control could raise RTS or send an XON. */
void lt_tty_close(LtTty *tty, bool busy G_GNUC_UNUSED) {
    DCB old = raw_settings(tty, &(LtSerial){.baud = tty->saved.BaudRate, .data_bits = tty->saved.ByteSize});
    old.Parity = tty->saved.Parity;
    old.fParity = tty->saved.fParity;
    old.StopBits = tty->saved.StopBits;
    if (tty->transmit)
        FlushFileBuffers(tty->handle);
    if (tty->in_band)
        set_escape(tty, 0);
    SetCommState(tty->handle, &old);
    if (tty->channel)
        lt_channel_close(tty->channel);
    else
        CloseHandle(tty->handle);
    g_free(tty->path);
    g_free(tty);
}
