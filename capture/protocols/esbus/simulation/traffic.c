/* SPDX-License-Identifier: GPL-2.0-or-later
 * Random ESbus traffic and faults, for measuring the framer. */
#include "capture/protocols/esbus/simulation/traffic.h"

const char *const lt_break_style_names[LT_BREAK_STYLE_COUNT] = {"needed", "cycle", "poll"};
const char *const lt_esbus_fault_names[LT_FAULT_COUNT] = {"none", "dead", "flaky", "slow", "twin", "corrupt", "loss"};

typedef struct {
    LtEsbusWire wire;
    LtEsbusScenario scenario;
    uint16_t addresses[LT_ESBUS_MAX_SIMULATED];
    uint16_t culprit;
} Traffic;

static unsigned below(GRand *chance, unsigned limit) {
    return (unsigned)g_rand_int_range(chance, 0, (gint32)limit);
}

static LtTime microseconds(GRand *chance, unsigned least, unsigned most) {
    return (least + below(chance, most - least + 1)) * LT_MICROSECOND;
}

static LtTimeRange draw_span(GRand *chance, unsigned least, unsigned width) {
    LtTime start = microseconds(chance, 10, least);
    return (LtTimeRange){start, start + microseconds(chance, 20, width)};
}

static LtEsbusTapping draw_tapping(GRand *chance, LtAdapterKind kind, LtTime latency) {
    LtAdapterModel model = {.kind = kind, .latency = latency, .opened = microseconds(chance, 50000, 250000)};
    model.free_running = kind == LT_ADAPTER_FTDI || kind == LT_ADAPTER_FTDI_LATE || below(chance, 3);
    LtEsbusTapping tapping = {LT_TAP_TWO_LINES, LT_LINE_A, latency, {model, model}};
    if (!latency)
        return tapping;

    model.jitter = microseconds(chance, 30, 250);
    model.stall_interval = microseconds(chance, 200000, 1500000);
    model.longest_stall = 30 * LT_MILLISECOND;
    model.stall_seed = g_rand_int(chance);
    tapping.adapters[LT_LINE_A] = tapping.adapters[LT_LINE_B] = model;
    tapping.adapters[LT_LINE_B].stall_seed += !below(chance, 4);
    if (!below(chance, 3))
        tapping.adapters[below(chance, 2)].opened += microseconds(chance, 0, 16000);
    return tapping;
}

LtEsbusScenario lt_esbus_scenario(uint32_t seed, LtAdapterKind adapter, LtTime latency) {
    static const double services[] = {0.002, 0.01, 0.02, 0.05, 0.2};
    static const unsigned blocks[] = {6, 24, 24, 64, LT_ESBUS_MAX_DATA};
    static const LtTwins twins[] = {{1, 0}, {0, 1}, {0.5, 0.5}, {0.3, 0}, {1, 0.3}, {0.1, 0.9}};
    g_autoptr(GRand) chance = g_rand_new_with_seed(seed);
    LtEsbusScenario scenario = {.seed = g_rand_int(chance), .duration = 5 * LT_SECOND};
    scenario.tributaries = 2 + below(chance, 9);
    scenario.breaks = below(chance, LT_BREAK_STYLE_COUNT);
    scenario.shuffled = !below(chance, 4);
    scenario.serves_later = !below(chance, 4);
    scenario.service = services[below(chance, G_N_ELEMENTS(services))];
    scenario.busy = 0.02 * below(chance, 4);
    scenario.chores = 0.02 * below(chance, 3);
    scenario.longest_block = blocks[below(chance, G_N_ELEMENTS(blocks))];
    unsigned rests = below(chance, 6);
    if (rests == 3)
        scenario.rest.least = scenario.rest.most = microseconds(chance, 1000, 10000);
    if (rests == 4)
        scenario.rest.most = microseconds(chance, 1000, 10000);
    if (rests == 5)
        scenario.frame = below(chance, 2) ? 20 * LT_MILLISECOND : LT_SECOND * 1001 / 60000;
    scenario.pace.gap = draw_span(chance, 200, below(chance, 4) ? 400 : 1200);
    scenario.pace.answer_delay = draw_span(chance, 300, below(chance, 4) ? 500 : 1200);
    scenario.pace.timeout = microseconds(chance, 1720, 2500);
    scenario.pace.byte_gap = below(chance, 4) ? 0 : microseconds(chance, 0, 60);
    scenario.pace.early_break = below(chance, 2);
    scenario.tapping = draw_tapping(chance, adapter, latency);
    scenario.twins = twins[below(chance, G_N_ELEMENTS(twins))];
    return scenario;
}

static bool suffers(Traffic *traffic, LtEsbusFault fault, uint16_t address, double probability) {
    return traffic->scenario.fault == fault && address == traffic->culprit &&
           lt_esbus_wire_happens(&traffic->wire, probability);
}

/* Rich in bytes that look like a BREAK, an address or a status. */
static void draw_bytes(Traffic *traffic, uint8_t *bytes, size_t length) {
    static const uint8_t tricky[] = {0x00, 0x00, 0x00, 0x02, 0x04, 0x04, 0x81, 0x82, 0xff, 0x09};
    GRand *chance = traffic->wire.chance;
    for (size_t i = 0; i < length; i++)
        bytes[i] = below(chance, 3) ? tricky[below(chance, sizeof tricky)] : (uint8_t)below(chance, 256);
}

/* A USER DEFINED message, or a short one. */
static size_t draw_message(Traffic *traffic, uint8_t *data) {
    GRand *chance = traffic->wire.chance;
    size_t length = 1 + below(chance, below(chance, 4) ? MIN(traffic->scenario.longest_block, 12)
                                                       : traffic->scenario.longest_block);
    memset(data, 0x20, length);
    if (length > 3) {
        memcpy(data, (uint8_t[]){0x3e, 0, (uint8_t)(length - 3)}, 3);
        draw_bytes(traffic, data + 3, length - 3);
    }
    return length;
}

static uint16_t draw_live_tributary(Traffic *traffic) {
    const LtEsbusScenario *scenario = &traffic->scenario;
    unsigned index = below(traffic->wire.chance, scenario->tributaries);
    if (traffic->addresses[index] == traffic->culprit && scenario->fault == LT_FAULT_DEAD)
        index = (index + 1) % scenario->tributaries;
    return traffic->addresses[index];
}

static void serve(Traffic *traffic, uint16_t address) {
    uint8_t data[LT_ESBUS_MAX_DATA];
    size_t length = draw_message(traffic, data);
    lt_esbus_wire_fetch(&traffic->wire, address, data, length,
                        suffers(traffic, LT_FAULT_CORRUPT, traffic->culprit, 0.2));
    uint16_t destination = draw_live_tributary(traffic);
    lt_esbus_wire_deliver(&traffic->wire, destination, data, length,
                          suffers(traffic, LT_FAULT_CORRUPT, traffic->culprit, 0.2));
}

/* Returns whether the tributary asks for service. */
static bool poll_tributary(Traffic *traffic, uint16_t address) {
    LtEsbusWire *wire = &traffic->wire;
    wire->needs_break |= traffic->scenario.breaks == LT_BREAK_EVERY_POLL;
    lt_esbus_wire_address(wire, address | 1);
    if (suffers(traffic, LT_FAULT_DEAD, address, 1) || suffers(traffic, LT_FAULT_FLAKY, address, 0.1)) {
        lt_esbus_wire_miss(wire);
        return false;
    }
    if (suffers(traffic, LT_FAULT_TWIN, address, 1)) {
        wire->corrupts = lt_esbus_wire_happens(wire, traffic->scenario.twins.garbled);
        lt_esbus_wire_character(wire, LT_LINE_B, LT_ESBUS_ACK);
        if (lt_esbus_wire_happens(wire, traffic->scenario.twins.doubled))
            lt_esbus_wire_character(wire, LT_LINE_B, LT_ESBUS_ACK);
        return false;
    }
    if (suffers(traffic, LT_FAULT_SLOW, address, 1))
        wire->extra_delay = 6 * LT_MILLISECOND;
    bool asks = lt_esbus_wire_happens(wire, traffic->scenario.service);
    bool busy = lt_esbus_wire_happens(wire, traffic->scenario.busy);
    lt_esbus_wire_character(wire, LT_LINE_B, asks ? LT_ESBUS_SVC : busy ? LT_ESBUS_BSY : LT_ESBUS_ACK);
    return asks;
}

static void escape(Traffic *traffic) {
    LtEsbusWire *wire = &traffic->wire;
    lt_esbus_wire_address(wire, draw_live_tributary(traffic));
    lt_esbus_wire_character(wire, LT_LINE_A, LT_ESBUS_ESC);
    lt_esbus_wire_character(wire, LT_LINE_B, LT_ESBUS_ACK);
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        uint8_t bytes[16];
        size_t length = 1 + below(wire->chance, sizeof bytes);
        for (size_t i = 0; i < length; i++)
            bytes[i] = (uint8_t)below(wire->chance, 256);
        lt_esbus_wire_send(wire, line, LT_ESBUS_ESCAPED, bytes, length);
    }
}

static void do_chores(Traffic *traffic) {
    LtEsbusWire *wire = &traffic->wire;
    uint8_t data[LT_ESBUS_MAX_DATA];
    if (lt_esbus_wire_happens(wire, traffic->scenario.chores)) {
        uint16_t address = draw_live_tributary(traffic);
        lt_esbus_wire_assign(wire, address, below(wire->chance, 4) ? (uint8_t)below(wire->chance, 256) : 0);
    }
    if (lt_esbus_wire_happens(wire, traffic->scenario.chores))
        lt_esbus_wire_deliver(wire, LT_ESBUS_ALL_CALL, data, draw_message(traffic, data), false);
    if (lt_esbus_wire_happens(wire, traffic->scenario.escapes))
        escape(traffic);
}

static void play_cycle(LtEsbusWire *wire) {
    Traffic *traffic = (Traffic *)wire;
    const LtEsbusScenario *scenario = &traffic->scenario;
    bool waiting[LT_ESBUS_MAX_SIMULATED] = {0};
    wire->needs_break |= scenario->breaks == LT_BREAK_EVERY_CYCLE;
    for (unsigned i = 0; i < scenario->tributaries; i++) {
        waiting[i] = poll_tributary(traffic, traffic->addresses[i]);
        if (waiting[i] && !scenario->serves_later)
            serve(traffic, traffic->addresses[i]);
    }
    for (unsigned i = 0; i < scenario->tributaries && scenario->serves_later; i++)
        if (waiting[i])
            serve(traffic, traffic->addresses[i]);
    do_chores(traffic);
    wire->now += lt_esbus_wire_pick(wire, scenario->rest);
    if (scenario->frame)
        wire->now += scenario->frame - wire->now % scenario->frame;
}

static int by_address(const void *a, const void *b) {
    return *(const uint16_t *)a - *(const uint16_t *)b;
}

/* Addresses come in a few clusters, as an installation's do. */
static void draw_addresses(Traffic *traffic) {
    GRand *chance = traffic->wire.chance;
    unsigned count = traffic->scenario.tributaries, high = 0;
    for (unsigned i = 0; i < count;) {
        if (!high || !below(chance, 3))
            high = 0x82 + below(chance, 0x7e);
        uint16_t address = (uint16_t)(high << 8 | 0x80 | below(chance, 64) << 1);
        bool taken = false;
        for (unsigned j = 0; j < i; j++)
            taken |= traffic->addresses[j] == address;
        if (!taken)
            traffic->addresses[i++] = address;
    }
    if (!traffic->scenario.shuffled)
        qsort(traffic->addresses, count, sizeof *traffic->addresses, by_address);
    traffic->culprit = traffic->addresses[below(chance, count)];
}

LtEsbusWire *lt_esbus_traffic_new(const LtEsbusScenario *scenario, uint16_t *culprit) {
    LtEsbusTapping tapping = scenario->tapping;
    for (size_t i = 0; i < LT_LINE_COUNT && scenario->fault == LT_FAULT_LOSS; i++)
        tapping.adapters[i].loss = 0.001;
    Traffic *traffic = g_new0(Traffic, 1);
    lt_esbus_wire_init(&traffic->wire, &scenario->pace, &tapping, scenario->seed);
    traffic->wire.play = play_cycle;
    traffic->wire.duration = tapping.adapters[LT_LINE_A].opened + scenario->duration;
    traffic->scenario = *scenario;
    draw_addresses(traffic);
    *culprit = traffic->culprit;
    return &traffic->wire;
}
