/* SPDX-License-Identifier: GPL-2.0-or-later
 * A simulated ESbus: a controller's exchanges, laid out in time and heard through adapters. */
#include "capture/protocols/esbus/simulation/wire.h"

#include "capture/core/protocol.h"

static bool wire_next(LtReader *reader, LtRead *read, G_GNUC_UNUSED GError **error) {
    LtEsbusWire *wire = (LtEsbusWire *)reader;
    for (;; wire->play(wire)) {
        LtTime a = lt_adapter_next_read(wire->adapters[LT_LINE_A], wire->now);
        LtTime b = lt_adapter_next_read(wire->adapters[LT_LINE_B], wire->now);
        if (wire->duration && MIN(MIN(a, b), wire->now) >= wire->duration)
            return false;
        if (MIN(a, b) == INT64_MAX)
            continue;
        LtLine line = a <= b ? LT_LINE_A : LT_LINE_B;
        wire->truth = lt_adapter_read(wire->adapters[line], read);
        read->line = line;
        return true;
    }
}

static void wire_free(LtReader *reader) {
    LtEsbusWire *wire = (LtEsbusWire *)reader;
    for (size_t i = 0; i < LT_LINE_COUNT; i++)
        lt_adapter_free(wire->adapters[i]);
    g_rand_free(wire->chance);
    g_free(wire);
}

void lt_esbus_wire_init(LtEsbusWire *wire, const LtEsbusPace *pace, const LtEsbusTapping *tapping, uint32_t seed) {
    *wire = (LtEsbusWire){
        .reader = {lt_protocol_default_link(LT_PROTOCOL_ESBUS), wire_next, wire_free},
        .chance = g_rand_new_with_seed(seed),
        .pace = *pace,
        .needs_break = true,
        .tapping = *tapping,
    };
    wire->reader.link.tap = tapping->tap;
    wire->reader.link.latency = tapping->declared_latency;
    for (size_t i = 0; i < LT_LINE_COUNT; i++) {
        wire->tapping.adapters[i].word = lt_serial_word_time(&wire->reader.link.serial);
        wire->adapters[i] = lt_adapter_new(&wire->tapping.adapters[i], g_rand_int(wire->chance));
    }
}

LtTime lt_esbus_wire_pick(LtEsbusWire *wire, LtTimeRange span) {
    return span.least + (LtTime)((double)(span.most - span.least) * g_rand_double(wire->chance));
}

bool lt_esbus_wire_happens(LtEsbusWire *wire, double probability) {
    return g_rand_double(wire->chance) < probability;
}

static void hear(LtEsbusWire *wire, LtLine line, const LtWireByte *byte) {
    if (wire->tapping.tap == LT_TAP_TWO_LINES)
        lt_adapter_hear(wire->adapters[line], byte);
    else if (wire->tapping.tap == LT_TAP_MERGED || line == wire->tapping.side)
        lt_adapter_hear(wire->adapters[LT_LINE_A], byte);
}

void lt_esbus_wire_send(LtEsbusWire *wire, LtLine line, LtEsbusKind kind, const uint8_t *bytes, size_t length) {
    LtTime word = lt_serial_word_time(&wire->reader.link.serial);
    bool controller = line == LT_LINE_A, is_break = kind == LT_ESBUS_BREAK;
    wire->now += wire->extra_delay + lt_esbus_wire_pick(wire, controller ? wire->pace.gap : wire->pace.answer_delay);
    LtWireByte byte = {
        .is_break = is_break,
        .element = {++wire->elements, wire->now, (uint16_t)length, wire->tributary, controller ? wire->missed : 0,
                    (uint8_t)kind, (uint8_t)line},
    };
    size_t corrupted = wire->corrupts ? (size_t)g_rand_int_range(wire->chance, length > 1, (gint32)length) : length;
    for (size_t i = 0; i < length; i++) {
        wire->now += (i ? wire->pace.byte_gap : 0) + (is_break ? 2 * word : word);
        byte.end = is_break && wire->pace.early_break ? wire->now - word : wire->now;
        byte.corrupt = i == corrupted;
        byte.value = (uint8_t)(bytes[i] ^ (byte.corrupt ? 1 << g_rand_int_range(wire->chance, 0, 8) : 0));
        hear(wire, line, &byte);
    }
    wire->extra_delay = 0;
    wire->corrupts = false;
    if (controller)
        wire->missed = 0;
}

void lt_esbus_wire_break(LtEsbusWire *wire) {
    wire->tributary = 0;
    wire->needs_break = false;
    lt_esbus_wire_send(wire, LT_LINE_A, LT_ESBUS_BREAK, &(uint8_t){0}, 1);
}

void lt_esbus_wire_address(LtEsbusWire *wire, uint16_t address) {
    if (wire->needs_break)
        lt_esbus_wire_break(wire);
    wire->tributary = lt_esbus_select_address(address);
    wire->needs_break = !lt_esbus_is_poll(address);
    lt_esbus_wire_send(wire, LT_LINE_A, LT_ESBUS_ADDRESS, (uint8_t[]){(uint8_t)(address >> 8), (uint8_t)address}, 2);
}

void lt_esbus_wire_character(LtEsbusWire *wire, LtLine line, LtEsbusCharacter character) {
    lt_esbus_wire_send(wire, line, LT_ESBUS_CHARACTER, &(uint8_t){(uint8_t)character}, 1);
}

void lt_esbus_wire_block(LtEsbusWire *wire, LtLine line, const uint8_t *data, size_t length) {
    uint8_t block[LT_ESBUS_MAX_BLOCK] = {LT_ESBUS_STX, (uint8_t)length};
    memcpy(block + 2, data, length);
    block[length + 2] = lt_esbus_checksum(block + 1, length + 1);
    lt_esbus_wire_send(wire, line, LT_ESBUS_BLOCK, block, length + LT_ESBUS_BLOCK_OVERHEAD);
}

void lt_esbus_wire_miss(LtEsbusWire *wire) {
    wire->now += wire->pace.timeout;
    wire->missed = wire->tributary;
    wire->needs_break = true;
}

void lt_esbus_wire_deliver(LtEsbusWire *wire, uint16_t address, const uint8_t *data, size_t length, bool corrupted) {
    for (int attempt = !corrupted; attempt < 2; attempt++) {
        lt_esbus_wire_address(wire, address);
        wire->corrupts = !attempt;
        lt_esbus_wire_block(wire, LT_LINE_A, data, length);
        if (attempt && lt_esbus_is_group(address))
            wire->now += wire->pace.timeout;
        else
            lt_esbus_wire_character(wire, LT_LINE_B, attempt ? LT_ESBUS_ACK : LT_ESBUS_NAK);
    }
}

void lt_esbus_wire_fetch(LtEsbusWire *wire, uint16_t address, const uint8_t *data, size_t length, bool corrupted) {
    for (int attempt = !corrupted; attempt < 2; attempt++) {
        lt_esbus_wire_address(wire, address);
        lt_esbus_wire_character(wire, LT_LINE_A, LT_ESBUS_TEN);
        wire->corrupts = !attempt;
        lt_esbus_wire_block(wire, LT_LINE_B, data, length);
        lt_esbus_wire_character(wire, LT_LINE_A, attempt ? LT_ESBUS_ACK : LT_ESBUS_NAK);
        wire->now += wire->pace.timeout * lt_esbus_wire_happens(wire, 0.5);
    }
}

void lt_esbus_wire_assign(LtEsbusWire *wire, uint16_t address, uint8_t assignment) {
    lt_esbus_wire_address(wire, address);
    lt_esbus_wire_send(wire, LT_LINE_A, LT_ESBUS_GROUP_ASSIGN, (uint8_t[]){LT_ESBUS_GRP, assignment}, 2);
    lt_esbus_wire_character(wire, LT_LINE_B, LT_ESBUS_ACK);
}
