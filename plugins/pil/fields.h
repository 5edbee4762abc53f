/* SPDX-License-Identifier: GPL-2.0-or-later
 * The fields, subtrees and expert items of the pil protocol. */
#pragma once

#include "plugins/common/compat.h"

/* X(id, name, filter, type, display, strings, mask, description) */
#define PIL_FIELDS(X)                                                                                                  \
    X(frame, "Frame", "pil.frame", FT_UINT16, BASE_HEX, NULL, 0, "The 11 bits")                                        \
    X(frame_class, "Class", "pil.class", FT_STRING, BASE_NONE, NULL, 0, "DOE, CMD, RDY or IDY")                        \
    X(group, "Group", "pil.group", FT_STRING, BASE_NONE, NULL, 0, NULL)                                                \
    X(mnemonic, "Mnemonic", "pil.mnemonic", FT_STRING, BASE_NONE, NULL, 0, NULL)                                       \
    X(name, "Name", "pil.name", FT_STRING, BASE_NONE, NULL, 0, NULL)                                                   \
    X(argument, "Argument", "pil.argument", FT_UINT8, BASE_DEC_HEX, NULL, 0, "A byte, an address or a number")         \
    X(srq, "Service request", "pil.srq", FT_BOOLEAN, BASE_NONE, TFS(&tfs_yes_no), 0, NULL)                             \
    X(poll_sense, "Sense", "pil.poll.sense", FT_UINT8, BASE_DEC, NULL, 0, "1: set the bit when service is needed")     \
    X(poll_bit, "Poll bit", "pil.poll.bit", FT_UINT8, BASE_DEC, NULL, 0, "From 1 to 8")                                \
    X(poll_device, "Needs service", "pil.poll.device", FT_UINT8, BASE_DEC, NULL, 0, "By parallel poll")                \
    X(point, "Heard at", "pil.point", FT_STRING, BASE_NONE, NULL, 0, "The point of the loop")                          \
    X(repeat, "Heard before, at another point", "pil.repeat", FT_NONE, BASE_NONE, NULL, 0, NULL)                       \
    X(response_to, "Came from", "pil.response_to", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), 0,      \
      "The same message at the point before")                                                                          \
    X(response_in, "Goes on in", "pil.response_in", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE), 0,    \
      "The same message at the next point")                                                                            \
    X(was, "Was", "pil.was", FT_UINT16, BASE_HEX, NULL, 0, "The frame at the point before, if it differs")             \
    X(changed_by, "Changed by", "pil.changed_by", FT_STRING, BASE_NONE, NULL, 0, NULL)                                 \
    X(lost_frame, "Lost frame", "pil.lost_frame", FT_FRAMENUM, BASE_NONE, NULL, 0, "Where it was last heard")          \
    X(controller, "Controller", "pil.controller", FT_UINT8, BASE_DEC, NULL, 0, "A device that has taken control")      \
    X(talker, "Talker", "pil.talker", FT_UINT8, BASE_DEC, NULL, 0, NULL)                                               \
    X(talker_secondary, "Talker's secondary address", "pil.talker.secondary", FT_UINT8, BASE_DEC, NULL, 0, NULL)       \
    X(listener, "Listener", "pil.listener", FT_UINT8, BASE_DEC, NULL, 0, NULL)                                         \
    X(listener_secondary, "Listener's secondary address", "pil.listener.secondary", FT_UINT8, BASE_DEC, NULL, 0, NULL) \
    X(remote, "Remote is enabled", "pil.remote", FT_NONE, BASE_NONE, NULL, 0, NULL)                                    \
    X(lockout, "Local controls are locked out", "pil.lockout", FT_NONE, BASE_NONE, NULL, 0, NULL)                      \
    X(devices, "Devices found", "pil.devices", FT_UINT16, BASE_DEC, NULL, 0, "By auto addressing")                     \
    X(functions, "Functions found", "pil.functions", FT_UINT8, BASE_DEC, NULL, 0, "In a multiple address device")      \
    X(transfer, "Transfer", "pil.transfer", FT_BYTES, BASE_NONE, NULL, 0, NULL)                                        \
    X(transfer_length, "Length", "pil.transfer.length", FT_UINT32, BASE_DEC, NULL, 0, NULL)                            \
    X(transfer_text, "Text", "pil.transfer.text", FT_STRING, BASE_NONE, NULL, 0, NULL)                                 \
    X(transfer_start, "First byte in", "pil.transfer.start", FT_FRAMENUM, BASE_NONE, NULL, 0, NULL)                    \
    X(transfer_damaged, "Bytes may be wrong or missing", "pil.transfer.damaged", FT_NONE, BASE_NONE, NULL, 0, NULL)    \
    X(accessory_id, "Accessory ID", "pil.accessory_id", FT_UINT8, BASE_HEX, NULL, 0, NULL)                             \
    X(accessory_class, "Class", "pil.accessory_id.class", FT_UINT8, BASE_DEC, VALS(pil_accessory_classes), 0xf0, NULL) \
    X(device_id, "Device ID", "pil.device_id", FT_STRING, BASE_NONE, NULL, 0, NULL)                                    \
    X(status, "Status", "pil.status", FT_UINT8, BASE_HEX, NULL, 0, "The first byte")                                   \
    X(status_srq, "Requests service", "pil.status.srq", FT_BOOLEAN, 8, TFS(&tfs_yes_no), PIL_STATUS_SRQ, NULL)         \
    X(status_system, "System status", "pil.status.system", FT_UINT8, BASE_DEC, VALS(pil_system_statuses),              \
      PIL_STATUS_CODE, NULL)                                                                                           \
    X(drive_status, "Drive status", "pil.drive.status", FT_UINT8, BASE_HEX, NULL, 0, NULL)                             \
    X(drive_command, "Drive command", "pil.drive.command", FT_STRING, BASE_NONE, NULL, 0, NULL)                        \
    X(drive_record, "Record", "pil.drive.record", FT_UINT16, BASE_DEC, NULL, 0, NULL)                                  \
    X(drive_byte, "Byte pointer", "pil.drive.byte", FT_UINT8, BASE_DEC, NULL, 0, NULL)                                 \
    X(drive_buffer, "Buffer", "pil.drive.buffer", FT_UINT8, BASE_DEC, NULL, 0, NULL)                                   \
    X(drive_next_record, "Record pointer", "pil.drive.position", FT_UINT16, BASE_DEC, NULL, 0, NULL)                   \
    X(drive_last_record, "Last record", "pil.drive.last_record", FT_UINT16, BASE_DEC, NULL, 0, NULL)                   \
    X(drive_tracks, "Tracks", "pil.drive.tracks", FT_UINT32, BASE_DEC, NULL, 0, NULL)                                  \
    X(drive_surfaces, "Surfaces", "pil.drive.surfaces", FT_UINT32, BASE_DEC, NULL, 0, NULL)                            \
    X(drive_sectors, "Sectors per track", "pil.drive.sectors", FT_UINT32, BASE_DEC, NULL, 0, NULL)                     \
    X(file, "File", "pil.file", FT_STRING, BASE_NONE, NULL, 0, "It has crossed whole, and is under Export Objects")    \
    X(box_command, "Box command", "pil.box.command", FT_UINT16, BASE_HEX, VALS(pil_box_commands), 0, NULL)             \
    X(box_reply, "Box's reply to", "pil.box.reply", FT_UINT16, BASE_HEX, VALS(pil_box_commands), 0, NULL)              \
    X(box_ack, "Acknowledgement of a high byte", "pil.box.ack", FT_NONE, BASE_NONE, NULL, 0, NULL)                     \
    X(part, "Bytes", "pil.part", FT_BYTES, BASE_NONE, NULL, 0, "That are not a whole frame")

/* X(id, filter, group, severity, summary) */
#define PIL_EXPERTS(X)                                                                                                 \
    X(changed, "pil.changed", PI_CHECKSUM, PI_WARN, "A command or ready frame was changed on its way")                 \
    X(wrong_data, "pil.wrong_data", PI_CHECKSUM, PI_WARN, "A data frame was changed on its way")                       \
    X(ete, "pil.ete", PI_CHECKSUM, PI_WARN, "The talker reports a transmission error (ETE)")                           \
    X(lost, "pil.lost", PI_SEQUENCE, PI_WARN, "A frame never returned")                                                \
    X(no_rfc, "pil.missing_rfc", PI_SEQUENCE, PI_WARN, "No RFC after a command")                                       \
    X(too_many, "pil.too_many", PI_PROTOCOL, PI_WARN, "More devices than addresses")                                   \
    X(stray, "pil.stray", PI_PROTOCOL, PI_WARN, "Bytes that belong to no frame")                                       \
    X(retried, "pil.retried", PI_SEQUENCE, PI_NOTE, "A frame did not return while the loop was starting or waking")    \
    X(unassigned, "pil.unassigned", PI_PROTOCOL, PI_NOTE, "A frame that the specification does not assign")            \
    X(undecodable, "pil.undecodable", PI_SEQUENCE, PI_NOTE, "A frame whose high byte was not heard")                   \
    X(drive_error, "pil.drive.error", PI_RESPONSE_CODE, PI_NOTE, "The drive reports an error")                         \
    X(no_reply, "pil.box.no_reply", PI_SEQUENCE, PI_NOTE, "The box did not reply to a command")

#define PIL_FIELD_ID(id, ...) int id;
#define PIL_EXPERT_ID(id, ...) expert_field id;

extern int proto_pil, ett_pil, ett_pil_detail;

typedef struct {
    PIL_FIELDS(PIL_FIELD_ID)
} PilFields;
extern PilFields hf_pil;

typedef struct {
    PIL_EXPERTS(PIL_EXPERT_ID)
} PilExperts;
extern PilExperts ei_pil;

void pil_fields_register(void);
