/* SPDX-License-Identifier: GPL-2.0-or-later
 * Names for devices, frames and numbers. */
#pragma once

#include "plugins/common/text.h"
#include "plugins/pil/pdu.h"

extern const value_string lt_pil_accessory_classes[], lt_pil_system_statuses[], lt_pil_box_commands[];

/* Each appends to `text`. */
void lt_pil_say_device(LtText *text, LtPilAddress device);
/* "Controller", with the address of a device that has taken control. */
void lt_pil_say_controller(LtText *text, const LtPilRoles *roles);
/* Who sends data of this kind, and who gets it. */
void lt_pil_say_sender(LtText *text, const LtPilRoles *roles, LtPilContent content);
void lt_pil_say_receivers(LtText *text, const LtPilRoles *roles, LtPilContent content);
void lt_pil_say_listeners(LtText *text, const LtPilRoles *roles, const char *if_none);
void lt_pil_say_frame(LtText *text, uint16_t frame);
void lt_pil_say_accessory(LtText *text, unsigned id);
void lt_pil_say_status(LtText *text, unsigned status, bool drive);
/* Up to the end of its first line. */
void lt_pil_say_device_id(LtText *text, const LtPilTransfer *transfer);

/* A name in statistics, with its loop if that is not the first. */
const char *lt_pil_on_loop(packet_info *pinfo, const LtPilLoopNames *loop, const char *name);
const char *lt_pil_device_key(packet_info *pinfo, const LtPilLoopNames *loop, LtPilAddress device);
/* What a DDL or DDT means to the drive that it is for, or NULL. */
const char *lt_pil_drive_command_name(const LtPilPdu *pdu);
