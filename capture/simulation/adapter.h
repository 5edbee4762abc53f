/* SPDX-License-Identifier: GPL-2.0-or-later
 * A model of a serial adapter, its driver and the host that reads it: bytes on a wire in, reads out. */
#pragma once

#include "capture/core/read.h"

/* A byte on the wire, with the truth about the element that it is part of. */
typedef struct {
    LtTime end; /* when a receiver has it */
    uint8_t value;
    bool is_break, corrupt;
    struct {
        uint64_t number;
        LtTime time;
        uint16_t length, tributary;
        uint16_t missed; /* the tributary whose silence this element ends */
        uint8_t kind, line;
    } element;
} LtWireByte;

typedef enum {
    LT_ADAPTER_EXACT,     /* flags each byte rightly, as a cp210x does */
    LT_ADAPTER_FTDI,      /* sends its packet at a BREAK, with every byte in it marked */
    LT_ADAPTER_FTDI_LATE, /* sends at its usual time, and flags the packet's last NUL, or marks every byte */
    LT_ADAPTER_NUL,       /* flags nothing, as a ch341 */
    LT_ADAPTER_PL2303,    /* flags nothing either, since linetap must not ask its driver for marks */
    LT_ADAPTER_CDC_ACM,   /* reports a BREAK apart from the data, so up to a packet early. Marks no error */
    LT_ADAPTER_UART,      /* flags each byte rightly. Its trigger level is a quarter of the latency, in words */
    LT_ADAPTER_KIND_COUNT
} LtAdapterKind;

extern const char *const lt_adapter_names[LT_ADAPTER_KIND_COUNT];

typedef struct {
    LtAdapterKind kind;
    LtTime latency;                       /* 0 gives a read for each burst, the moment it ends */
    LtTime word;                          /* the time that a byte takes, for a UART */
    bool free_running;                    /* the latency timer ticks regardless; otherwise a byte starts it */
    LtTime jitter;                        /* the mean delay of a read */
    LtTime stall_interval, longest_stall; /* the mean time between stalls of the host, or 0 for none */
    uint32_t stall_seed;                  /* adapters with the same stall together */
    LtTime opened;                        /* bytes that end before this are not heard */
    double loss;                          /* the share of bytes that go missing */
} LtAdapterModel;

typedef struct LtAdapter LtAdapter;

LtAdapter *lt_adapter_new(const LtAdapterModel *model, uint32_t seed);
void lt_adapter_free(LtAdapter *adapter);
/* Bytes come in order of time. */
void lt_adapter_hear(LtAdapter *adapter, const LtWireByte *byte);
/* When the next read returns, given that every byte before `now` has been heard. INT64_MAX if not by then. */
LtTime lt_adapter_next_read(LtAdapter *adapter, LtTime now);
/* Takes that read, but for its line. It and the truth of its bytes hold until the next call. */
const LtWireByte *lt_adapter_read(LtAdapter *adapter, LtRead *read);
