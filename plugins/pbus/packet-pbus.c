/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Peripheral Bus II. */
#include "capture/protocols/pbus/pbus.h"
#include "plugins/common/plugin.h"
#include "plugins/common/stream.h"

enum { COMMAND, DEVICE, REGISTER, TRIGGER, NAME, DATA, BYTES, FIELD_COUNT };

static const LtField fields[FIELD_COUNT] = {
    [COMMAND] = {"pbus.command", "Command", FT_STRING},
    [DEVICE] = {"pbus.device", "Device", FT_UINT32},
    [REGISTER] = {"pbus.register", "Register", FT_UINT32},
    [TRIGGER] = {"pbus.trigger", "Trigger", FT_UINT32},
    [NAME] = {"pbus.name", "Name", FT_STRING},
    [DATA] = {"pbus.data", "Data", FT_STRING},
    [BYTES] = {"pbus.bytes", "Bytes", FT_BYTES},
};

static int hf[FIELD_COUNT];

/* Spaces may stand among the digits, so each number is tied to all of them. */
static proto_item *add_number(const LtPdu *pdu, int field, uint32_t number) {
    return proto_tree_add_uint(pdu->tree, hf[field], pdu->tvb, 1, (int)pdu->length - 2, number);
}

static void add_device(const LtPdu *pdu, uint32_t device) {
    proto_item_append_text(add_number(pdu, DEVICE, device), " (%u to a device that counts from 1)", device + 1);
}

static void add_fields(const LtPdu *pdu, const LtPbusMessage *message) {
    const LtPbusForm *form = message->form;
    proto_item_append_text(lt_add_name(pdu->tree, hf[COMMAND], pdu->tvb, 0, 1), " (%s)", form->title);
    if (message->flaw)
        return;
    for (uint32_t device = 0; device < LT_PBUS_DEVICES; device++) {
        if (message->bitmap >> device & 1)
            add_device(pdu, device);
    }
    if (form->device)
        add_device(pdu, message->device);
    if (form->register_number)
        add_number(pdu, REGISTER, message->register_number);
    if (form->trigger)
        add_number(pdu, TRIGGER, message->trigger);
    if (form->has_text)
        lt_add_name(pdu->tree, hf[form->letter == 'Q' ? NAME : DATA], pdu->tvb, 1, pdu->length - 2);
}

static void say_message(const LtPdu *pdu, const LtPbusMessage *message) {
    const LtPbusForm *form = message->form;
    LtText *info = pdu->info;
    lt_text_add(info, form->title);
    lt_text_add(info, message->flaw || form->has_text ? ": " : form->register_number ? " register " : " ");
    if (message->flaw) {
        lt_text_wire(info, pdu->bytes, pdu->length - (message->flaw != LT_PBUS_NO_CR));
    } else if (form->has_text) {
        lt_text_name(info, pdu->bytes + 1, pdu->length - 2);
    } else {
        if (form->register_number || form->trigger) {
            lt_text_number(info, form->trigger ? message->trigger : message->register_number);
            lt_text_add(info, " on ");
        }
        if (form->bitmap)
            lt_pbus_say_devices(info, message->bitmap);
        else
            lt_text_format(info, "device %u", message->device);
    }
}

static void dissect(LtPdu *pdu) {
    bool reply = lt_pbus_is_reply(pdu->bytes, pdu->length, pdu->line, true);
    LtPbusMessage message = lt_pbus_parse(pdu->bytes, pdu->length, reply);
    if (!message.form) {
        proto_tree_add_item(pdu->tree, hf[BYTES], pdu->tvb, 0, (int)pdu->length, ENC_NA);
        if (pdu->kind == LT_PBUS_SPARE)
            lt_text_add(pdu->info, "Spare space or line ending");
        else
            lt_text_wire(pdu->info, pdu->bytes, pdu->length);
        return;
    }
    if (pdu->tree)
        add_fields(pdu, &message);
    if (pdu->info)
        say_message(pdu, &message);
}

static const LtStreamType type = {
    .protocol = &lt_protocol_pbus,
    .column = "P-Bus",
    .dissect = dissect,
    .fields = fields,
    .field_ids = hf,
    .field_count = FIELD_COUNT,
};

void lt_plugin_register(void) {
    lt_stream_register(&type);
}

void lt_plugin_handoff(void) {
    lt_streams_handoff();
}
