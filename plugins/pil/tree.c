/* SPDX-License-Identifier: GPL-2.0-or-later
 * The fields of a frame: what it is, who it is from and for, and how it fared round the loop. */
#include "plugins/common/fields.h"
#include "plugins/pil/pil.h"

enum {
    HF_FRAME,
    HF_FRAME_CLASS,
    HF_GROUP,
    HF_MNEMONIC,
    HF_NAME,
    HF_ARGUMENT,
    HF_SRQ,
    HF_POLL_SENSE,
    HF_POLL_BIT,
    HF_POINT,
    HF_REPEAT,
    HF_RESPONSE_TO,
    HF_RESPONSE_IN,
    HF_WAS,
    HF_CHANGED_BY,
    HF_LOST_FRAME,
    HF_CONTROLLER,
    HF_TALKER,
    HF_TALKER_SECONDARY,
    HF_LISTENER,
    HF_LISTENER_SECONDARY,
    HF_REMOTE,
    HF_LOCKOUT,
    HF_DRIVE_COMMAND,
    HF_BOX_COMMAND,
    HF_BOX_REPLY,
    HF_BOX_ACK,
    HF_PART,
    FIELD_COUNT
};

static const LtField fields[FIELD_COUNT] = {
    [HF_FRAME] = {"pil.frame", "Frame", FT_UINT16, BASE_HEX, .blurb = "The 11 bits"},
    [HF_FRAME_CLASS] = {"pil.class", "Class", FT_STRING, .blurb = "DOE, CMD, RDY or IDY"},
    [HF_GROUP] = {"pil.group", "Group", FT_STRING},
    [HF_MNEMONIC] = {"pil.mnemonic", "Mnemonic", FT_STRING},
    [HF_NAME] = {"pil.name", "Name", FT_STRING},
    [HF_ARGUMENT] = {"pil.argument", "Argument", FT_UINT8, BASE_DEC_HEX, .blurb = "A byte, an address or a number"},
    [HF_SRQ] = {"pil.srq", "Service request", FT_BOOLEAN, BASE_NONE, TFS(&tfs_yes_no)},
    [HF_POLL_SENSE] = {"pil.poll.sense", "Sense", FT_UINT8, .blurb = "1: set the bit when service is needed"},
    [HF_POLL_BIT] = {"pil.poll.bit", "Poll bit", FT_UINT8, .blurb = "From 1 to 8"},
    [HF_POINT] = {"pil.point", "Heard at", FT_STRING, .blurb = "The point of the loop"},
    [HF_REPEAT] = {"pil.repeat", "Heard before, at another point", FT_NONE},
    [HF_RESPONSE_TO] = {"pil.response_to", "Came from", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_REQUEST),
                        .blurb = "The same message at the point before"},
    [HF_RESPONSE_IN] = {"pil.response_in", "Goes on in", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE),
                        .blurb = "The same message at the next point"},
    [HF_WAS] = {"pil.was", "Was", FT_UINT16, BASE_HEX, .blurb = "The frame at the point before, if it differs"},
    [HF_CHANGED_BY] = {"pil.changed_by", "Changed by", FT_STRING},
    [HF_LOST_FRAME] = {"pil.lost_frame", "Lost frame", FT_FRAMENUM, .blurb = "Where it was last heard"},
    [HF_CONTROLLER] = {"pil.controller", "Controller", FT_UINT8, .blurb = "A device that has taken control"},
    [HF_TALKER] = {"pil.talker", "Talker", FT_UINT8},
    [HF_TALKER_SECONDARY] = {"pil.talker.secondary", "Talker's secondary address", FT_UINT8},
    [HF_LISTENER] = {"pil.listener", "Listener", FT_UINT8},
    [HF_LISTENER_SECONDARY] = {"pil.listener.secondary", "Listener's secondary address", FT_UINT8},
    [HF_REMOTE] = {"pil.remote", "Remote is enabled", FT_NONE},
    [HF_LOCKOUT] = {"pil.lockout", "Local controls are locked out", FT_NONE},
    [HF_DRIVE_COMMAND] = {"pil.drive.command", "Drive command", FT_STRING},
    [HF_BOX_COMMAND] = {"pil.box.command", "Box command", FT_UINT16, BASE_HEX, VALS(lt_pil_box_commands)},
    [HF_BOX_REPLY] = {"pil.box.reply", "Box's reply to", FT_UINT16, BASE_HEX, VALS(lt_pil_box_commands)},
    [HF_BOX_ACK] = {"pil.box.ack", "Acknowledgement of a high byte", FT_NONE},
    [HF_PART] = {"pil.part", "Bytes", FT_BYTES, .blurb = "That are not a whole frame"},
};

static int hf[FIELD_COUNT];

void lt_pil_tree_register(int proto) {
    lt_register_fields(proto, fields, hf, FIELD_COUNT);
    lt_pil_results_register(proto);
}

static proto_item *add_string(const LtPilView *view, int field, const char *value) {
    return proto_tree_add_string(view->tree, field, view->tvb, view->offset, view->length, value);
}

static void add_uint(const LtPilView *view, int field, unsigned value) {
    proto_tree_add_uint(view->tree, field, view->tvb, view->offset, view->length, value);
}

static void add_bits(const LtPilView *view) {
    static const char *const classes[] = {"DOE", "DOE", "DOE", "DOE", "CMD", "RDY", "IDY", "IDY"};
    uint16_t frame = view->pdu->frame;
    const LtPilMessage *message = lt_pil_message(frame);
    const char *group = lt_pil_group(frame);
    add_uint(view, hf[HF_FRAME], frame);
    add_string(view, hf[HF_FRAME_CLASS], classes[frame >> 8]);
    if (group)
        add_string(view, hf[HF_GROUP], group);
    add_string(view, hf[HF_MNEMONIC], message->mnemonic);
    add_string(view, hf[HF_NAME], message->name);
    if (message->count > 1)
        add_uint(view, hf[HF_ARGUMENT], (uint8_t)(frame - message->code));
    if (message->code == LT_PIL_PPE) {
        add_uint(view, hf[HF_POLL_SENSE], lt_pil_poll_sense(frame));
        add_uint(view, hf[HF_POLL_BIT], lt_pil_poll_bit(frame));
    }
    if (lt_pil_has_srq_bit(frame))
        proto_tree_add_boolean(view->tree, hf[HF_SRQ], view->tvb, view->offset, view->length,
                               (frame & LT_PIL_SRQ) != 0);
}

static void add_lap(const LtPilView *view) {
    const LtPilPdu *pdu = view->pdu;
    proto_item_set_generated(add_string(view, hf[HF_POINT], lt_pil_point(pdu, pdu->point)->name));
    if (pdu->repeat)
        lt_add_mark(view->tree, hf[HF_REPEAT], view->tvb);
    if (pdu->repeat && pdu->was != pdu->frame) {
        lt_add_number(view->tree, hf[HF_WAS], view->tvb, pdu->was);
        proto_item_set_generated(add_string(view, hf[HF_CHANGED_BY], lt_pil_point(pdu, pdu->from)->receiver));
    }
    if (pdu->fault >= LT_PIL_RETRIED && pdu->fault <= LT_PIL_LOST)
        lt_add_number(view->tree, hf[HF_LOST_FRAME], view->tvb, pdu->earlier);
}

static void add_links(const LtPilView *view) {
    const LtPilPdu *pdu = view->pdu;
    if (pdu->earlier && (pdu->repeat || pdu->kind == LT_PIL_KIND_BOX_REPLY))
        lt_add_number(view->tree, hf[HF_RESPONSE_TO], view->tvb, pdu->earlier);
    if (pdu->later)
        lt_add_number(view->tree, hf[HF_RESPONSE_IN], view->tvb, pdu->later);
}

static void add_address(const LtPilView *view, int primary, int secondary, LtPilAddress device) {
    if (device == LT_PIL_NOBODY)
        return;
    lt_add_number(view->tree, primary, view->tvb, lt_pil_primary(device));
    if (lt_pil_secondary(device) >= 0)
        lt_add_number(view->tree, secondary, view->tvb, (uint32_t)lt_pil_secondary(device));
}

static void add_roles(const LtPilView *view) {
    const LtPilTransfer *transfer = lt_pil_completed(view->pdu);
    const LtPilRoles *now = view->pdu->roles, *roles = transfer ? transfer->roles : now;
    if (now->controller != LT_PIL_NOBODY)
        lt_add_number(view->tree, hf[HF_CONTROLLER], view->tvb, lt_pil_primary(now->controller));
    add_address(view, hf[HF_TALKER], hf[HF_TALKER_SECONDARY], roles->talker);
    for (size_t i = 0; i < roles->listener_count; i++)
        add_address(view, hf[HF_LISTENER], hf[HF_LISTENER_SECONDARY], roles->listeners[i]);
    if (now->remote)
        lt_add_mark(view->tree, hf[HF_REMOTE], view->tvb);
    if (now->lockout)
        lt_add_mark(view->tree, hf[HF_LOCKOUT], view->tvb);
}

static void add_frame(const LtPilView *view) {
    const LtPilPdu *pdu = view->pdu;
    add_bits(view);
    add_lap(view);
    add_roles(view);
    const char *drive_command = lt_pil_drive_command_name(pdu);
    if (drive_command)
        proto_item_set_generated(add_string(view, hf[HF_DRIVE_COMMAND], drive_command));
    if (!lt_pil_completed(pdu))
        lt_pil_add_place(view->tree, view->tvb, pdu->place);
}

static void add_other(const LtPilView *view) {
    uint8_t kind = view->pdu->kind;
    if (kind == LT_PIL_KIND_BOX_COMMAND || kind == LT_PIL_KIND_BOX_REPLY)
        add_uint(view, kind == LT_PIL_KIND_BOX_COMMAND ? hf[HF_BOX_COMMAND] : hf[HF_BOX_REPLY], view->pdu->frame);
    else
        proto_tree_add_item(view->tree, kind == LT_PIL_KIND_ACK ? hf[HF_BOX_ACK] : hf[HF_PART], view->tvb, view->offset,
                            view->length, ENC_NA);
    if (lt_pil_completed(view->pdu))
        add_roles(view);
}

void lt_pil_add_pdu(const LtPilView *view) {
    if (view->pdu->kind == LT_PIL_KIND_FRAME)
        add_frame(view);
    else
        add_other(view);
    add_links(view);
    lt_pil_add_results(view);
}
