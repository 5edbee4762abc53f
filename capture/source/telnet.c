/* SPDX-License-Identifier: GPL-2.0-or-later
 * The client's side of telnet with the COM port option (RFC 854, RFC 2217). */
#include "capture/source/telnet.h"

#include <string.h>

enum { SE = 240, BRK = 243, SB = 250, WILL, WONT, DO, DONT, IAC };
enum { BINARY = 0, SUPPRESS_GO_AHEAD = 3, COM_PORT = 44, LAST_OPTION = 49 };
enum {
    SET_BAUDRATE = 1, /* the other settings follow, in the order of LtTelnetSetting */
    SET_CONTROL = 5,
    NOTIFY_LINESTATE = 6,
    SET_LINESTATE_MASK = 10,
    FROM_SERVER = 100, /* added to each of these */
};
enum { BREAK_ON = 5 };
enum { OVERRUN = 0x02, PARITY_ERROR = 0x04, FRAMING_ERROR = 0x08, BREAK_DETECTED = 0x10 };
enum { IN_DATA, AFTER_IAC, AFTER_VERB, IN_PARAMETERS, AFTER_PARAMETER_IAC };

/* In the order of their codes, which start at 1. */
static const char parities[] = "NOEMS";

/* A server that asks and asks, and reads no answer, gets no more of them. */
#define MOST_UNSENT 65536

static void put(LtTelnet *self, uint8_t verb, uint8_t option) {
    if (self->out)
        g_byte_array_append(self->out, (const uint8_t[]){IAC, verb, option}, 3);
}

void lt_telnet_encode(GByteArray *out, const uint8_t *bytes, size_t length) {
    for (size_t i = 0; i < length; i++)
        g_byte_array_append(out, (const uint8_t[]){bytes[i], IAC}, bytes[i] == IAC ? 2 : 1);
}

static void command(LtTelnet *self, uint8_t code, uint32_t value) {
    uint32_t big_endian = GUINT32_TO_BE(value);
    size_t size = code == SET_BAUDRATE ? 4 : 1;
    put(self, SB, COM_PORT);
    lt_telnet_encode(self->out, &code, 1);
    lt_telnet_encode(self->out, (const uint8_t *)&big_endian + 4 - size, size);
    g_byte_array_append(self->out, (const uint8_t[]){IAC, SE}, 2);
}

void lt_telnet_request(LtTelnet *telnet, LtTelnetSetting setting, uint32_t value) {
    command(telnet, (uint8_t)(SET_BAUDRATE + setting), value);
    telnet->awaited[setting]++;
}

void lt_telnet_from_serial(const LtSerial *serial, uint32_t values[LT_TELNET_SETTINGS]) {
    values[LT_TELNET_BAUD] = serial->baud;
    values[LT_TELNET_DATA_BITS] = serial->data_bits;
    values[LT_TELNET_PARITY] = (uint32_t)strcspn(parities, (const char[]){serial->parity, '\0'}) + 1;
    values[LT_TELNET_STOP_BITS] = serial->stop_bits;
}

LtSerial lt_telnet_to_serial(const uint32_t values[LT_TELNET_SETTINGS], LtSerial serial) {
    if (values[LT_TELNET_BAUD])
        serial.baud = values[LT_TELNET_BAUD];
    if (values[LT_TELNET_DATA_BITS])
        serial.data_bits = (uint8_t)values[LT_TELNET_DATA_BITS];
    if (values[LT_TELNET_PARITY])
        serial.parity = parities[values[LT_TELNET_PARITY] - 1];
    if (values[LT_TELNET_STOP_BITS])
        serial.stop_bits = values[LT_TELNET_STOP_BITS] == 2 ? 2 : 1;
    return serial;
}

/* Traffic can look like one request, so it takes two different ones, or the one for the COM port. */
LtGreeting lt_telnet_greeting(const uint8_t *raw, size_t length) {
    static const uint8_t least[] = {IAC, WILL, 0}, most[] = {IAC, DONT, LAST_OPTION};
    for (size_t i = 0; i < LT_GREETING_SIZE; i++) {
        if (i == length)
            return LT_GREETING_UNSURE;
        if (raw[i] < least[i % 3] || raw[i] > most[i % 3])
            return LT_GREETING_NONE;
        if (i == 2 && raw[i] == COM_PORT)
            return LT_GREETING_TELNET;
    }
    return memcmp(raw, raw + 3, 3) != 0 ? LT_GREETING_TELNET : LT_GREETING_NONE;
}

void lt_telnet_start(LtTelnet *telnet, GByteArray *out, bool com_port) {
    *telnet = (LtTelnet){.out = out, .com_port = com_port};
    if (com_port)
        put(telnet, WILL, COM_PORT);
    put(telnet, WILL, BINARY);
    put(telnet, DO, BINARY);
    put(telnet, WILL, SUPPRESS_GO_AHEAD);
    put(telnet, DO, SUPPRESS_GO_AHEAD);
}

/* All that we accept was offered at the start, so only refusals need an answer. */
static void negotiate(LtTelnet *self, uint8_t verb, uint8_t option) {
    bool com_port = option == COM_PORT && self->com_port;
    bool offered = option == BINARY || option == SUPPRESS_GO_AHEAD || (com_port && verb == DO);
    self->refused |= com_port && verb == DONT;
    if (com_port && verb == DO && !self->agreed) {
        self->agreed = true;
        for (LtTelnetSetting setting = 0; setting < LT_TELNET_SETTINGS; setting++)
            lt_telnet_request(self, setting, 0);
        command(self, SET_LINESTATE_MASK, BREAK_DETECTED | FRAMING_ERROR | PARITY_ERROR | OVERRUN);
    } else if (!offered && (verb == DO || verb == WILL) && self->out && self->out->len < MOST_UNSENT) {
        put(self, verb == DO ? WONT : com_port ? DO : DONT, option);
    }
}

static void end_break(LtTelnet *self, LtChunk *chunk) {
    if (self->mark == LT_MARK_BREAK) {
        lt_chunk_add(chunk, 0, LT_MARK_BREAK);
        self->mark = LT_MARK_NONE;
        self->after_data = false;
    }
}

/* A report is not tied to a byte. Some servers also pass on the NUL that a UART makes of a BREAK, so a NUL next to the
 * report is the BREAK, and without one a BREAK is added. An error goes on the byte before, or else the one after. */
static void report(LtTelnet *self, LtMark mark, LtChunk *chunk) {
    end_break(self, chunk);
    self->reports_break |= mark == LT_MARK_BREAK;
    if (self->after_data && (mark == LT_MARK_ERROR || chunk->bytes[chunk->length - 1] == 0)) {
        chunk->marks[chunk->length - 1] = (uint8_t)mark;
        chunk->marked = true;
    } else {
        self->mark = (uint8_t)mark;
    }
    self->after_data = false;
}

static void take_data(LtTelnet *self, uint8_t byte, LtChunk *chunk) {
    if (byte)
        end_break(self, chunk);
    lt_chunk_add(chunk, byte, (LtMark)self->mark);
    self->after_data = self->mark == LT_MARK_NONE;
    self->mark = LT_MARK_NONE;
}

static void take_setting(LtTelnet *self, LtTelnetSetting setting, uint32_t value) {
    static const uint32_t least[] = {1, 5, 1, 1}, most[] = {UINT32_MAX, 8, sizeof parities - 1, 3};
    if (self->awaited[setting])
        self->awaited[setting]--;
    if (value >= least[setting] && value <= most[setting])
        self->reported[setting] = value;
}

static void take_parameters(LtTelnet *self, LtChunk *chunk) {
    if (self->parameter_count < 3 || self->parameters[0] != COM_PORT)
        return;
    int code = self->parameters[1] - (self->from_client ? 0 : FROM_SERVER);
    uint32_t value = 0;
    for (size_t i = 2; i < self->parameter_count; i++)
        value = value << 8 | self->parameters[i];
    if (code >= SET_BAUDRATE && code < SET_BAUDRATE + LT_TELNET_SETTINGS) {
        take_setting(self, (LtTelnetSetting)(code - SET_BAUDRATE), value);
    } else if (code == SET_CONTROL && value == BREAK_ON && self->from_client) {
        lt_chunk_add(chunk, 0, LT_MARK_BREAK);
        self->after_data = false;
    } else if (code == SET_LINESTATE_MASK) {
        self->reports_break = value & BREAK_DETECTED;
    } else if (code == NOTIFY_LINESTATE) {
        self->overrun |= (value & OVERRUN) != 0;
        if (value & (BREAK_DETECTED | FRAMING_ERROR | PARITY_ERROR))
            report(self, value & BREAK_DETECTED ? LT_MARK_BREAK : LT_MARK_ERROR, chunk);
    }
}

static uint8_t take_command(LtTelnet *self, uint8_t byte, LtChunk *chunk) {
    self->verb = byte;
    self->parameter_count = 0;
    if (byte == IAC)
        take_data(self, byte, chunk);
    else if (byte == BRK)
        report(self, LT_MARK_BREAK, chunk);
    else if (byte >= SB)
        return byte == SB ? IN_PARAMETERS : AFTER_VERB;
    return IN_DATA;
}

static uint8_t take_parameter(LtTelnet *self, uint8_t byte) {
    if (self->parameter_count < sizeof self->parameters)
        self->parameters[self->parameter_count++] = byte;
    return IN_PARAMETERS;
}

static uint8_t next_state(LtTelnet *self, uint8_t byte, LtChunk *chunk) {
    switch (self->state) {
    case AFTER_IAC:
        return take_command(self, byte, chunk);
    case AFTER_VERB:
        negotiate(self, self->verb, byte);
        return IN_DATA;
    case IN_PARAMETERS:
        return byte == IAC ? AFTER_PARAMETER_IAC : take_parameter(self, byte);
    case AFTER_PARAMETER_IAC:
        if (byte == IAC)
            return take_parameter(self, byte);
        take_parameters(self, chunk);
        return IN_DATA;
    default:
        if (byte == IAC)
            return AFTER_IAC;
        take_data(self, byte, chunk);
        return IN_DATA;
    }
}

void lt_telnet_decode(LtTelnet *telnet, const uint8_t *raw, size_t length, LtChunk *chunk) {
    telnet->after_data = false;
    for (size_t i = 0; i < length; i++)
        telnet->state = next_state(telnet, raw[i], chunk);
    end_break(telnet, chunk);
}
