/* SPDX-License-Identifier: GPL-2.0-or-later
 * Names for devices, frames and numbers. Identities and status follow appendix D of the specification. */
#include "plugins/pil/names.h"

#include "plugins/pil/drive.h"

const value_string lt_pil_accessory_classes[] = {
    {0, "Controller"}, {1, "Mass storage"}, {2, "Printer"},   {3, "Display"}, {4, "Interface"},
    {5, "Instrument"}, {6, "Graphics"},     {15, "Extended"}, {0, NULL},
};

static const value_string accessories[] = {
    {0x00, "HP-41C"},
    {0x10, "HP 82161A or compatible"},
    {0x20, "HP 82162A"},
    {0x23, "HP 2225B ThinkJet"},
    {0x40, "HP 82165A or 82166A"},
    {0x60, "HP 7470A"},
    {0, NULL},
};

const value_string lt_pil_system_statuses[] = {
    {0x00, "All OK"},
    {0x01, "Low battery"},
    {0x02, "Needs manual intervention"},
    {0x20, "Requests control of the loop"},
    {0x3f, "ASCII message follows"},
    {0, NULL},
};

static const range_string drive_statuses[] = {
    {0x00, 0x0f, "Idle"},
    {0x11, 0x11, "End of tape"},
    {0x12, 0x12, "Stalled"},
    {0x13, 0x13, "End of tape and stalled"},
    {PIL_DRIVE_NO_MEDIUM, PIL_DRIVE_NO_MEDIUM, "No medium"},
    {0x15, 0x16, "Device fault"},
    {PIL_DRIVE_NEW_MEDIUM, PIL_DRIVE_NEW_MEDIUM, "New medium, not yet positioned"},
    {0x18, 0x18, "Time-out, no data found"},
    {0x19, 0x19, "Wrong record number"},
    {0x1a, 0x1a, "Checksum error"},
    {0x1c, 0x1c, "Size error, seek beyond the medium"},
    {0x1d, 0x1d, "Write protected"},
    {0x20, 0x3f, "Busy"},
    {0, 0, NULL},
};

static const value_string drive_commands[] = {
    {PIL_DDL_WRITE_BUFFER_0, "Write buffer 0"},
    {PIL_DDL_WRITE_BUFFER_1, "Write buffer 1"},
    {PIL_DDL_WRITE, "Write"},
    {PIL_DDL_SET_BYTE_POINTER, "Set byte pointer"},
    {PIL_DDL_SEEK, "Seek"},
    {PIL_DDL_FORMAT, "Format"},
    {PIL_DDL_PARTIAL_WRITE, "Partial write"},
    {PIL_DDL_REWIND, "Rewind"},
    {PIL_DDL_CLOSE_RECORD, "Close record"},
    {PIL_DDL_COPY_BUFFER, "Copy buffer 0 to 1"},
    {PIL_DDL_EXCHANGE_BUFFERS, "Exchange buffers"},
    {PIL_DDL_VERIFY, "Verify"},
    {PIL_DDT_SEND_BUFFER_0, "Send buffer 0"},
    {PIL_DDT_SEND_BUFFER_1, "Send buffer 1"},
    {PIL_DDT_READ, "Read"},
    {PIL_DDT_SEND_POSITION, "Send position"},
    {PIL_DDT_EXCHANGE_BUFFERS, "Exchange buffers"},
    {PIL_DDT_COPY_BUFFER, "Copy buffer 0 to 1"},
    {PIL_DDT_SEND_GEOMETRY, "Send geometry"},
    {PIL_DDT_SEND_LAST_RECORD, "Send last record number"},
    {0, NULL},
};

const value_string lt_pil_box_commands[] = {
    {LT_PILBOX_TDIS, "TDIS, disconnect from the loop"},
    {LT_PILBOX_COFI, "COFI, the controller is on the loop, and IDY is passed in"},
    {LT_PILBOX_CON, "CON, the controller is on the computer"},
    {LT_PILBOX_COFF, "COFF, the controller is on the loop"},
    {LT_PILBOX_SSRQ, "SSRQ, set the service request"},
    {LT_PILBOX_CSRQ, "CSRQ, clear the service request"},
    {0, NULL},
};

static void say_address(LtText *text, LtPilAddress device) {
    lt_text_add(text, lt_pil_address_name(device).text);
}

void lt_pil_say_device(LtText *text, LtPilAddress device) {
    lt_text_add(text, device == LT_PIL_NOBODY ? "Talker" : "Device ");
    if (device != LT_PIL_NOBODY)
        say_address(text, device);
}

void lt_pil_say_controller(LtText *text, const LtPilRoles *roles) {
    lt_text_add(text, "Controller");
    if (roles->controller != LT_PIL_NOBODY) {
        lt_text_add(text, " ");
        say_address(text, roles->controller);
    }
}

void lt_pil_say_sender(LtText *text, const LtPilRoles *roles, LtPilContent content) {
    if (content == LT_PIL_FROM_CONTROLLER)
        lt_pil_say_controller(text, roles);
    else
        lt_pil_say_device(text, roles->talker);
}

void lt_pil_say_listeners(LtText *text, const LtPilRoles *roles, const char *if_none) {
    size_t count = roles->listener_count;
    lt_text_add(text, count == 0 ? if_none : count == 1 ? "Device " : "Devices ");
    for (size_t i = 0; i < count; i++) {
        lt_text_add(text, i ? ", " : "");
        say_address(text, roles->listeners[i]);
    }
}

void lt_pil_say_receivers(LtText *text, const LtPilRoles *roles, LtPilContent content) {
    if (roles->listener_count || content < LT_PIL_UNASKED)
        lt_pil_say_listeners(text, roles, "Listeners");
    else
        lt_pil_say_controller(text, roles);
}

void lt_pil_say_frame(LtText *text, uint16_t frame) {
    lt_text_add(text, lt_pil_frame_name(frame).text);
}

void lt_pil_say_accessory(LtText *text, unsigned id) {
    const char *model = try_val_to_str(id, accessories);
    lt_text_add(text, val_to_str_const(id >> 4, lt_pil_accessory_classes, "Unknown class"));
    if (model)
        lt_text_format(text, ", %s", model);
}

void lt_pil_say_status(LtText *text, unsigned status, bool drive) {
    unsigned code = status & PIL_STATUS_CODE;
    if (status & PIL_STATUS_SYSTEM)
        lt_text_add(text, val_to_str_const(code, lt_pil_system_statuses, "Unknown system status"));
    else
        lt_text_add(text, drive ? rval_to_str_const(code, drive_statuses, "Unknown") : "Device-specific");
    if (status & PIL_STATUS_SRQ)
        lt_text_add(text, ", requests service");
}

void lt_pil_say_device_id(LtText *text, const LtPilTransfer *transfer) {
    size_t length = 0;
    while (length < transfer->length && transfer->bytes[length] != '\r' && transfer->bytes[length] != '\n')
        length++;
    lt_text_wire(text, transfer->bytes, length);
}

const char *lt_pil_on_loop(packet_info *pinfo, const LtPilLoopNames *loop, const char *name) {
    return loop->number > 1 ? wmem_strdup_printf(pinfo->pool, "%s of loop %u", name, loop->number)
                            : wmem_strdup(pinfo->pool, name);
}

const char *lt_pil_device_key(packet_info *pinfo, const LtPilLoopNames *loop, LtPilAddress device) {
    LtText name;
    lt_text_clear(&name);
    lt_pil_say_device(&name, device);
    return lt_pil_on_loop(pinfo, loop, device == LT_PIL_NOBODY ? "Controller" : name.text);
}

const char *lt_pil_drive_command_name(const LtPilPdu *pdu) {
    return pdu->for_drive ? try_val_to_str(pdu->frame, drive_commands) : NULL;
}
