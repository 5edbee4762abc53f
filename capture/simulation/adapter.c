/* SPDX-License-Identifier: GPL-2.0-or-later
 * A model of a serial adapter, its driver and the host that reads it: bytes on a wire in, reads out. */
#include "capture/simulation/adapter.h"

#include <math.h>

#define PACKET_BYTES 62
#define UART_TIMEOUT_WORDS 4
#define SHORTEST_STALL (3 * LT_MILLISECOND)

const char *const lt_adapter_names[LT_ADAPTER_KIND_COUNT] = {"exact",  "ftdi",    "ftdi-late", "nul",
                                                             "pl2303", "cdc-acm", "uart"};

typedef struct {
    LtWireByte wire;
    LtTime read_time;
    uint8_t mark;
} Held;

struct LtAdapter {
    LtAdapterModel model;
    GRand *chance, *stall_chance;
    GArray *held; /* what has been sent to the host, and then the open packet */
    guint sent;
    LtTime tick, period; /* when the open packet goes */
    LtTime last_read, stall_start, stall_end;
    bool break_pending; /* the flag of a BREAK is still to be used on a packet */
    GByteArray *values, *marks;
    GArray *truth;
};

LtAdapter *lt_adapter_new(const LtAdapterModel *model, uint32_t seed) {
    LtAdapter *adapter = g_new(LtAdapter, 1);
    *adapter = (LtAdapter){
        .model = *model,
        .chance = g_rand_new_with_seed(seed),
        .stall_chance = g_rand_new_with_seed(model->stall_seed),
        .held = g_array_new(FALSE, FALSE, sizeof(Held)),
        .values = g_byte_array_new(),
        .marks = g_byte_array_new(),
        .truth = g_array_new(FALSE, FALSE, sizeof(LtWireByte)),
    };
    adapter->period = (LtTime)((double)model->latency * g_rand_double_range(adapter->chance, 0.998, 1));
    adapter->tick = (LtTime)((double)model->latency * g_rand_double(adapter->chance));
    return adapter;
}

void lt_adapter_free(LtAdapter *adapter) {
    g_rand_free(adapter->chance);
    g_rand_free(adapter->stall_chance);
    g_array_unref(adapter->held);
    g_byte_array_unref(adapter->values);
    g_byte_array_unref(adapter->marks);
    g_array_unref(adapter->truth);
    g_free(adapter);
}

static Held *held_at(const LtAdapter *adapter, guint index) {
    return &g_array_index(adapter->held, Held, index);
}

static LtTime exponential(GRand *chance, LtTime mean) {
    return (LtTime)(-(double)mean * log(1 - g_rand_double(chance)));
}

static LtTime after_stall(LtAdapter *adapter, LtTime time) {
    const LtAdapterModel *model = &adapter->model;
    if (!model->stall_interval)
        return time;
    while (adapter->stall_end < time) {
        adapter->stall_start = adapter->stall_end + exponential(adapter->stall_chance, model->stall_interval);
        adapter->stall_end = adapter->stall_start + (LtTime)g_rand_double_range(adapter->stall_chance, SHORTEST_STALL,
                                                                                (double)model->longest_stall);
    }
    return time >= adapter->stall_start ? adapter->stall_end : time;
}

static uint8_t mark_of_error(const Held *byte) {
    return byte->wire.value ? LT_MARK_ERROR : LT_MARK_BREAK;
}

/* Moves each BREAK back past any number of the packet's earlier bytes. */
static void report_breaks_early(LtAdapter *adapter, Held *packet, guint length) {
    for (guint i = 0, limit = 0; i < length; i++) {
        if (!packet[i].wire.is_break)
            continue;
        Held moved = packet[i];
        guint to = i - (guint)g_rand_int_range(adapter->chance, 0, (gint32)(i - limit) + 1);
        memmove(packet + to + 1, packet + to, (i - to) * sizeof *packet);
        packet[to] = moved;
        limit = i + 1;
    }
}

static void mark_packet(LtAdapter *adapter, Held *packet, guint length) {
    LtAdapterKind kind = adapter->model.kind;
    bool breaks = false, errors = false, pending = adapter->break_pending;
    for (guint i = 0; i < length; i++) {
        breaks |= packet[i].wire.is_break;
        errors |= packet[i].wire.corrupt;
    }
    adapter->break_pending = breaks && g_rand_boolean(adapter->chance);
    bool ftdi = kind == LT_ADAPTER_FTDI || kind == LT_ADAPTER_FTDI_LATE;
    bool spills = ftdi && (errors || (breaks && (kind == LT_ADAPTER_FTDI || g_rand_boolean(adapter->chance))));
    bool exact = kind == LT_ADAPTER_EXACT || kind == LT_ADAPTER_UART;
    for (guint i = 0; i < length; i++) {
        const LtWireByte *wire = &packet[i].wire;
        bool own = (exact && wire->corrupt) || ((exact || kind == LT_ADAPTER_CDC_ACM) && wire->is_break);
        bool last_nul = ftdi && (breaks || pending) && i + 1 == length && !wire->value;
        packet[i].mark = own || spills || last_nul ? mark_of_error(&packet[i]) : LT_MARK_NONE;
    }
    if (kind == LT_ADAPTER_CDC_ACM)
        report_breaks_early(adapter, packet, length);
}

static void send_packet(LtAdapter *adapter, LtTime time) {
    const LtAdapterModel *model = &adapter->model;
    adapter->tick = time + adapter->period;
    mark_packet(adapter, held_at(adapter, adapter->sent), adapter->held->len - adapter->sent);
    time += model->jitter / 3 + exponential(adapter->chance, model->jitter * 2 / 3);
    adapter->last_read = after_stall(adapter, MAX(time, adapter->last_read));
    for (; adapter->sent < adapter->held->len; adapter->sent++)
        held_at(adapter, adapter->sent)->read_time = adapter->last_read;
}

static void run_timer(LtAdapter *adapter, LtTime now) {
    if (adapter->sent < adapter->held->len && adapter->tick < now)
        send_packet(adapter, adapter->tick);
}

/* Each byte starts the wait for idle words again. */
static void hear_in_fifo(LtAdapter *adapter, const LtWireByte *byte) {
    LtTime timeout = UART_TIMEOUT_WORDS * adapter->model.word;
    run_timer(adapter, byte->end);
    g_array_append_val(adapter->held, ((Held){.wire = *byte}));
    adapter->tick = byte->end + timeout;
    if ((adapter->held->len - adapter->sent + 1) * timeout > adapter->model.latency)
        send_packet(adapter, byte->end);
}

void lt_adapter_hear(LtAdapter *adapter, const LtWireByte *byte) {
    const LtAdapterModel *model = &adapter->model;
    if (byte->end < model->opened || (model->loss > 0 && g_rand_double(adapter->chance) < model->loss))
        return;
    if (model->kind == LT_ADAPTER_UART) {
        hear_in_fifo(adapter, byte);
        return;
    }
    bool continues = adapter->sent < adapter->held->len &&
                     held_at(adapter, adapter->held->len - 1)->wire.element.number == byte->element.number;
    if (!model->latency && continues)
        adapter->tick = byte->end;
    run_timer(adapter, byte->end);
    if (adapter->sent == adapter->held->len && (!model->free_running || !adapter->period))
        adapter->tick = byte->end + adapter->period;
    else if (adapter->tick < byte->end)
        adapter->tick += ((byte->end - adapter->tick) / adapter->period + 1) * adapter->period;

    g_array_append_val(adapter->held, ((Held){.wire = *byte}));
    bool full = model->latency && adapter->held->len - adapter->sent == PACKET_BYTES;
    if (full || (byte->is_break && model->kind == LT_ADAPTER_FTDI))
        send_packet(adapter, byte->end);
}

LtTime lt_adapter_next_read(LtAdapter *adapter, LtTime now) {
    run_timer(adapter, now);
    return adapter->sent && held_at(adapter, 0)->read_time < now ? held_at(adapter, 0)->read_time : INT64_MAX;
}

const LtWireByte *lt_adapter_read(LtAdapter *adapter, LtRead *read) {
    LtTime time = held_at(adapter, 0)->read_time;
    adapter->values->len = adapter->marks->len = adapter->truth->len = 0;
    guint length = 0;
    for (; length < adapter->sent && held_at(adapter, length)->read_time == time; length++) {
        const Held *byte = held_at(adapter, length);
        g_byte_array_append(adapter->values, &byte->wire.value, 1);
        g_byte_array_append(adapter->marks, &byte->mark, 1);
        g_array_append_val(adapter->truth, byte->wire);
    }
    g_array_remove_range(adapter->held, 0, length);
    adapter->sent -= length;
    *read = (LtRead){.time = time, .bytes = adapter->values->data, .marks = adapter->marks->data, .length = length};
    return &g_array_index(adapter->truth, LtWireByte, 0);
}
