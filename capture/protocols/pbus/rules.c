/* SPDX-License-Identifier: GPL-2.0-or-later
 * P-Bus's messages. Finds those that a device would drop in silence, and pairs the few replies. */
#include "capture/protocols/pbus/pbus.h"

#define HIGHEST_COMMON_REGISTER 0x7f

/* Grass Valley's manual gives a read as S in one place and R in another, so its length tells it from a recall. */
const LtPbusForm lt_pbus_forms[] = {
    {"Learn", 'L', .bitmap = 6, .register_number = 3},
    {"Recall", 'R', .bitmap = 6, .register_number = 3},
    {"Trigger", 'T', .bitmap = 6, .trigger = 1},
    {"Query", 'Q', .device = 2},
    {"Read", 'R', .device = 2, .register_number = 3},
    {"Read", 'S', .device = 2, .register_number = 3},
    {"Clear", 'C', .device = 2},
    {"Write", 'W', .has_text = true},
    {"Name", 'Q', .has_text = true, .from_device = true},
    {"Register", 'W', .has_text = true, .from_device = true},
    {0},
};

enum { WRONG_DIGIT = LT_FAULT_OWN, WRONG_LENGTH, NOT_RECALLED, HIGH_REGISTER, FAULT_COUNT };

static const LtFault faults[FAULT_COUNT] = {
    [LT_FAULT_NO_REPLY] = {"pbus.no_reply", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Optional query unanswered"},
    [LT_FAULT_NOISE] = {"pbus.noise", LT_NOISE_ROW},
    [LT_FAULT_CUT_SHORT] = {"pbus.cut_short", LT_CUT_SHORT_ROW},
    [LT_FAULT_FRAGMENT] = {"pbus.fragment", LT_FRAGMENT_ROW},
    [WRONG_DIGIT] = {"pbus.wrong_digit", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Not an upper-case hex digit"},
    [WRONG_LENGTH] = {"pbus.wrong_length", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Wrong length for the command"},
    [NOT_RECALLED] = {"pbus.not_recalled", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Trigger before any recall"},
    [HIGH_REGISTER] = {"pbus.high_register", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Register above 127"},
};

bool lt_pbus_is_reply(const uint8_t *bytes, size_t length, LtLine sender, bool two_lines) {
    if (two_lines || sender == LT_LINE_B)
        return sender == LT_LINE_B && (bytes[0] == 'Q' || bytes[0] == 'W');
    return bytes[0] == 'Q' && length > 1 && !g_ascii_isdigit(bytes[1]) && bytes[1] != ' ';
}

static size_t digits_of(const LtPbusForm *form) {
    return (size_t)form->bitmap + form->device + form->register_number + form->trigger;
}

static uint32_t take_last(uint64_t *number, unsigned digits) {
    uint32_t last = (uint32_t)(*number & ((UINT64_C(1) << 4 * digits) - 1));
    *number >>= 4 * digits;
    return last;
}

LtPbusMessage lt_pbus_parse(const uint8_t *bytes, size_t length, bool reply) {
    LtPbusMessage message = {0};
    bool closed = bytes[length - 1] == '\r', hex = true;
    uint64_t number = 0;
    for (size_t at = 1; at + closed < length; at++) {
        if (bytes[at] == ' ' || bytes[at] == '\n')
            continue;
        hex &= g_ascii_isxdigit(bytes[at]) && !g_ascii_islower(bytes[at]);
        number = number << 4 | (g_ascii_xdigit_value((char)bytes[at]) & 0xf);
        message.digits++;
    }
    for (const LtPbusForm *form = lt_pbus_forms; form->letter; form++) {
        if ((uint8_t)form->letter == bytes[0] && form->from_device == reply &&
            (!message.form || digits_of(form) == message.digits))
            message.form = form;
    }
    const LtPbusForm *form = message.form;
    if (!closed)
        message.flaw = LT_PBUS_NO_CR;
    else if (form && !form->has_text)
        message.flaw = !hex                                ? LT_PBUS_WRONG_DIGIT
                       : message.digits != digits_of(form) ? LT_PBUS_WRONG_LENGTH
                                                           : LT_PBUS_SOUND;
    if (form && !message.flaw) {
        message.trigger = take_last(&number, form->trigger);
        message.register_number = take_last(&number, form->register_number);
        message.device = take_last(&number, form->device);
        message.bitmap = take_last(&number, form->bitmap);
    }
    return message;
}

void lt_pbus_say_devices(LtText *text, uint32_t bitmap) {
    lt_text_add(text, !bitmap ? "no device" : bitmap & (bitmap - 1) ? "devices " : "device ");
    for (uint32_t rest = bitmap; rest; rest &= rest - 1) {
        lt_text_add(text, rest == bitmap ? "" : ", ");
        lt_text_number(text, (uint32_t)g_bit_nth_lsf(rest, -1));
    }
}

static int fit(const LtRequest *request, const void *reply) {
    bool query = lt_pbus_forms[request->command].letter == 'Q';
    return query == (((const LtPbusForm *)reply)->letter == 'Q') ? LT_EXACT_FIT : 0;
}

static void flag_flaw(LtExchange *exchange, const LtPbusMessage *message) {
    const LtMessage *bytes = exchange->message;
    /* C is also a digit, so the tail of a message can start with it. */
    if (!message->form || bytes->cut_off || (bytes->opening && message->form->letter == 'C'))
        lt_exchange_flag_fragment(exchange, false);
    else if (message->flaw == LT_PBUS_NO_CR)
        lt_exchange_flag(exchange, LT_FAULT_CUT_SHORT, bytes->line, "No CR ends it, so the devices drop it");
    else if (message->flaw == LT_PBUS_WRONG_DIGIT)
        lt_exchange_flag(exchange, WRONG_DIGIT, bytes->line,
                         "A character is not an upper-case hex digit, so the devices drop it");
    else
        lt_exchange_flag(exchange, WRONG_LENGTH, bytes->line, "%zu digits where %zu are due, so the devices drop it",
                         message->digits, digits_of(message->form));
}

static void take_command(LtExchange *exchange, const LtPbusMessage *message) {
    uint32_t *recalled = exchange->state;
    const LtPbusForm *form = message->form;
    if (form->trigger && message->bitmap & ~*recalled)
        lt_exchange_flag(
            exchange, NOT_RECALLED, LT_LINE_A,
            "The capture has no recall for one of these devices, and without one a trigger may do nothing");
    if (message->register_number > HIGHEST_COMMON_REGISTER)
        lt_exchange_flag(exchange, HIGH_REGISTER, LT_LINE_A, "Some devices ignore a register above 127");
    if (form->letter == 'R' || form->trigger) /* so that the Note comes once */
        *recalled |= message->bitmap;
    if (form->device && form->letter != 'C')
        lt_exchange_request(exchange, (LtRequest){(uint16_t)(form - lt_pbus_forms), message->device, .owed = true});
}

static void step(LtExchange *exchange) {
    LtMessage *bytes = exchange->message;
    if (bytes->kind == LT_PBUS_SPARE)
        return;
    bool two_lines = bytes->tap == LT_TAP_TWO_LINES;
    bool reply = lt_pbus_is_reply(bytes->bytes, bytes->length, bytes->line, two_lines);
    if (!two_lines && reply)
        bytes->line = LT_LINE_B;
    LtPbusMessage message = lt_pbus_parse(bytes->bytes, bytes->length, reply);
    if (!message.form || message.flaw)
        flag_flaw(exchange, &message);
    else if (reply)
        lt_exchange_reply(exchange, fit, message.form, NULL);
    else if (bytes->line == LT_LINE_A)
        take_command(exchange, &message);
}

static void name_command(LtText *text, uint16_t command) {
    lt_text_add(text, lt_pbus_forms[command].title);
}

static void describe(LtText *text, const LtRequest *request, LtLabels labels G_GNUC_UNUSED) {
    lt_text_format(text, "%s of device %u", lt_pbus_forms[request->command].title, request->subject);
}

const LtRules lt_pbus_rules = {
    .step = step,
    .pairing = LT_PAIR_NEWEST,
    .defaults = {.timeout_ms = 1000}, /* The protocol sets none. */
    .faults = faults,
    .fault_count = FAULT_COUNT,
    .name_command = name_command,
    .describe = describe,
    .state_size = sizeof(uint32_t),
};
