/* SPDX-License-Identifier: GPL-2.0-or-later
 * The columns of a frame: what it is, who it is from and for, and how it fared round the loop. */
#include "plugins/common/info.h"
#include "plugins/common/carrier.h"
#include "plugins/pil/pil.h"

#define HEARD_BEFORE "\xe2\x86\xb3 "

static void say_place(LtText *info, LtPilPlace place) {
    if (place.record == PIL_UNKNOWN && place.byte == PIL_UNKNOWN)
        return;
    lt_text_add(info, place.record != PIL_UNKNOWN ? ", record " : ", buffer ");
    lt_text_number(info, (uint32_t)(place.record != PIL_UNKNOWN ? place.record : place.buffer));
    if (place.byte != PIL_UNKNOWN) {
        lt_text_add(info, " byte ");
        lt_text_number(info, (uint32_t)place.byte);
    }
}

static void say_meaning(LtText *info, const LtPilPdu *pdu) {
    uint16_t frame = pdu->frame;
    const LtPilMessage *message = lt_pil_message(frame);
    const char *drive_command = lt_pil_drive_command_name(pdu);
    if (!lt_pil_is_data(frame)) {
        lt_text_add(info, "  ");
        lt_text_add(info, drive_command ? drive_command : message->name);
    } else if (g_ascii_isprint((char)frame) && pdu->content != LT_PIL_STATUS && pdu->content != LT_PIL_ACCESSORY_ID) {
        lt_text_add(info, (const char[]){' ', '\'', (char)frame, '\'', '\0'});
    }
    if (message->code == LT_PIL_PPE)
        lt_text_format(info, ": set bit %u if service is %sneeded", lt_pil_poll_bit(frame),
                       lt_pil_poll_sense(frame) ? "" : "not ");
    if (message->code == LT_PIL_LAD && pdu->roles->remote)
        lt_text_add(info, ", go to remote");
    if (!lt_pil_completed(pdu))
        say_place(info, pdu->place);
}

static void say_frame(LtText *info, const LtPilPdu *pdu) {
    lt_text_add(info, pdu->repeat ? HEARD_BEFORE : "");
    lt_pil_say_frame(info, pdu->frame);
    if (!pdu->repeat)
        say_meaning(info, pdu);
    if (lt_pil_has_srq_bit(pdu->frame) && pdu->frame & LT_PIL_SRQ)
        lt_text_add(info, ", service request");
    if (pdu->repeat && pdu->was != pdu->frame && !pdu->fault) {
        lt_text_add(info, " (was ");
        lt_pil_say_frame(info, pdu->was);
        lt_text_add(info, ")");
    }
    if (pdu->repeat && pdu->roles->loop->tcp && !pdu->roles->loop->box) {
        lt_text_add(info, " from ");
        lt_text_add(info, lt_pil_point(pdu, pdu->from)->name);
    }
}

static void say_fault(packet_info *pinfo, const LtPilPdu *pdu) {
    static const struct {
        const char *before, *after;
    } texts[] = {
        [LT_PIL_SOUND] = {"", ""},
        [LT_PIL_RETRIED] = {"", " has not returned yet"},
        [LT_PIL_CLEARED] = {"", " is still out"},
        [LT_PIL_LOST] = {"", " never returned"},
        [LT_PIL_CHANGED] = {"changed, was ", ""},
        [LT_PIL_NO_RFC] = {"no RFC after ", ""},
    };
    LtText fault;
    lt_text_clear(&fault);
    lt_text_add(&fault, texts[pdu->fault].before);
    lt_pil_say_frame(&fault, pdu->was);
    lt_text_add(&fault, texts[pdu->fault].after);
    lt_info_lead(pinfo, fault.text);
}

static void say_other(LtText *info, const LtPilPdu *pdu) {
    static const char *const texts[] = {
        [LT_PIL_KIND_STRAY] = "Stray bytes",
        [LT_PIL_KIND_HIGH] = "First byte of a frame",
        [LT_PIL_KIND_UNDECODABLE] = "Unknown frame: its high byte was not heard",
        [LT_PIL_KIND_ACK] = "Acknowledgement of a high byte",
        [LT_PIL_KIND_BOX_COMMAND] = "Box command ",
        [LT_PIL_KIND_BOX_REPLY] = "Box accepts ",
        [PIL_KIND_RESENT] = "Bytes that TCP has sent before",
    };
    lt_text_add(info, texts[pdu->kind]);
    if (pdu->kind == LT_PIL_KIND_BOX_COMMAND || pdu->kind == LT_PIL_KIND_BOX_REPLY)
        lt_text_add(info, val_to_str_const(pdu->frame, lt_pil_box_commands, "of an unknown kind"));
}

void lt_pil_describe(LtText *info, const LtPilView *view) {
    const LtPilPdu *pdu = view->pdu;
    if (pdu->kind == LT_PIL_KIND_FRAME)
        say_frame(info, pdu);
    else
        say_other(info, pdu);
    if (pdu->fault)
        say_fault(view->pinfo, pdu);
    lt_pil_describe_results(info, view);
}

static void say_addressee(LtText *text, const LtPilPdu *pdu) {
    const LtPilRoles *roles = pdu->roles;
    uint16_t frame = pdu->frame, code = lt_pil_message(frame)->code;
    const char *group = lt_pil_group(frame);
    if (code == LT_PIL_LAD || code == LT_PIL_TAD)
        lt_pil_say_device(text, frame & LT_PIL_ADDRESS_MASK);
    else if (code == LT_PIL_DDT || code == LT_PIL_NRD || code == LT_PIL_TCT || lt_pil_is_request(code))
        lt_pil_say_device(text, roles->talker);
    else if (code != LT_PIL_NUL && group && strcmp(group, "ACG") == 0)
        lt_pil_say_listeners(text, roles, "Listeners");
    else
        lt_text_add(text, "All");
}

static bool has_ends(const LtPilPdu *pdu) {
    const LtPilLoopNames *loop = pdu->roles->loop;
    return pdu->kind == LT_PIL_KIND_FRAME || (loop->box && !loop->tcp && !loop->merged);
}

void lt_pil_name_ends(packet_info *pinfo, const LtPilPdu *pdu) {
    if (!has_ends(pdu))
        return;
    const LtPilRoles *roles = pdu->roles;
    LtText source, destination;
    lt_text_clear(&source);
    lt_text_clear(&destination);
    if (pdu->kind != LT_PIL_KIND_FRAME) {
        lt_text_add(pdu->point == LT_LINE_A ? &source : &destination, "Computer");
        lt_text_add(pdu->point == LT_LINE_A ? &destination : &source, "PIL-Box");
    } else if (lt_pil_is_data(pdu->frame)) {
        lt_pil_say_sender(&source, roles, pdu->content);
        lt_pil_say_receivers(&destination, roles, pdu->content);
    } else if (lt_pil_is_eot(pdu->frame)) {
        lt_pil_say_sender(&source, roles, pdu->content);
        if (pdu->content == LT_PIL_FROM_CONTROLLER)
            lt_pil_say_listeners(&destination, roles, "Listeners");
        else
            lt_pil_say_controller(&destination, roles);
    } else {
        lt_pil_say_controller(&source, roles);
        say_addressee(&destination, pdu);
    }
    lt_set_ends(pinfo, wmem_strdup(pinfo->pool, source.text), wmem_strdup(pinfo->pool, destination.text));
}
