/* SPDX-License-Identifier: GPL-2.0-or-later
 * Names for devices, and words for what they say. */
#pragma once

#include "plugins/common/text.h"
#include "plugins/pil/sighting.h"

extern const value_string pil_accessory_classes[], pil_accessories[], pil_system_statuses[], pil_drive_commands[],
    pil_box_commands[];
extern const range_string pil_drive_statuses[];

/* Each appends to `text`. */
void pil_say_device(LtText *text, PilAddress device);
/* "Controller", with the address of a device that has taken control. */
void pil_say_controller(LtText *text, const PilRoles *roles);
/* Who sends data of this kind, and who gets it. */
void pil_say_sender(LtText *text, const PilRoles *roles, PilContent content);
void pil_say_receivers(LtText *text, const PilRoles *roles, PilContent content);
void pil_say_listeners(LtText *text, const PilRoles *roles, const char *if_none);
/* "TAD 1", "DAB 41": addresses and command numbers in decimal, bytes in hex. */
void pil_say_frame(LtText *text, uint16_t frame);
void pil_say_accessory(LtText *text, unsigned id);
void pil_say_status(LtText *text, unsigned status, bool drive);
/* Up to the end of its first line. */
void pil_say_device_id(LtText *text, const PilTransfer *transfer);

/* The name of the device in statistics, with its loop if that is not the first. */
const char *pil_device_key(packet_info *pinfo, const PilLoopNames *loop, PilAddress device);
/* The bytes with C's escapes, or NULL if they are not text. */
const char *pil_as_text(wmem_allocator_t *scope, const uint8_t *bytes, size_t length);
