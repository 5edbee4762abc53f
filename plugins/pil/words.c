/* SPDX-License-Identifier: GPL-2.0-or-later
 * The columns of a frame: what it is, who it is from and for, and how it fared round the loop. */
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

static void say_meaning(LtText *info, const LtPilSighting *sighting) {
    uint16_t frame = sighting->frame;
    const LtPilMessage *message = lt_pil_message(frame);
    const char *drive_command = lt_pil_drive_command_name(sighting);
    if (!lt_pil_is_data(frame)) {
        lt_text_add(info, "  ");
        lt_text_add(info, drive_command ? drive_command : message->name);
    } else if (g_ascii_isprint((char)frame) && sighting->content != PIL_STATUS &&
               sighting->content != PIL_ACCESSORY_ID) {
        lt_text_add(info, (const char[]){' ', '\'', (char)frame, '\'', '\0'});
    }
    if (message->code == LT_PIL_PPE)
        lt_text_format(info, ": set bit %u if service is %sneeded", lt_pil_poll_bit(frame),
                       lt_pil_poll_sense(frame) ? "" : "not ");
    if (message->code == LT_PIL_LAD && sighting->roles->remote)
        lt_text_add(info, ", go to remote");
    if (!lt_pil_completed(sighting))
        say_place(info, sighting->place);
}

static void say_frame(LtText *info, const LtPilSighting *sighting) {
    lt_text_add(info, sighting->repeat ? HEARD_BEFORE : "");
    lt_pil_say_frame(info, sighting->frame);
    if (!sighting->repeat)
        say_meaning(info, sighting);
    if (lt_pil_has_srq_bit(sighting->frame) && sighting->frame & LT_PIL_SRQ)
        lt_text_add(info, ", service request");
    if (sighting->repeat && sighting->was != sighting->frame && !sighting->fault) {
        lt_text_add(info, " (was ");
        lt_pil_say_frame(info, sighting->was);
        lt_text_add(info, ")");
    }
    if (sighting->repeat && sighting->roles->loop->tcp && !sighting->roles->loop->box) {
        lt_text_add(info, " from ");
        lt_text_add(info, lt_pil_point(sighting, sighting->from)->name);
    }
}

static void say_fault(LtText *info, const LtPilSighting *sighting) {
    static const struct {
        const char *before, *after;
    } words[] = {
        [LT_PIL_SOUND] = {"", ""},
        [LT_PIL_RETRIED] = {" [", " has not returned yet]"},
        [LT_PIL_LOST] = {" [", " never returned]"},
        [LT_PIL_CHANGED] = {" [changed, was ", "]"},
        [LT_PIL_NO_RFC] = {" [no RFC after ", "]"},
    };
    lt_text_add(info, words[sighting->fault].before);
    lt_pil_say_frame(info, sighting->was);
    lt_text_add(info, words[sighting->fault].after);
}

static void say_other(LtText *info, const LtPilSighting *sighting) {
    static const char *const words[] = {
        [LT_PIL_KIND_STRAY] = "Stray bytes",
        [LT_PIL_KIND_HIGH] = "First byte of a frame",
        [LT_PIL_KIND_UNDECODABLE] = "Unknown frame: its high byte was not heard",
        [LT_PIL_KIND_ACK] = "Acknowledgement of a high byte",
        [LT_PIL_KIND_BOX_COMMAND] = "Box command ",
        [LT_PIL_KIND_BOX_REPLY] = "Box accepts ",
        [PIL_KIND_RESENT] = "Bytes that TCP has sent before",
    };
    lt_text_add(info, words[sighting->kind]);
    if (sighting->kind == LT_PIL_KIND_BOX_COMMAND || sighting->kind == LT_PIL_KIND_BOX_REPLY)
        lt_text_add(info, val_to_str_const(sighting->frame, lt_pil_box_commands, "of an unknown kind"));
}

void lt_pil_describe(LtText *info, const LtPilView *view) {
    const LtPilSighting *sighting = view->sighting;
    if (sighting->kind == LT_PIL_KIND_FRAME)
        say_frame(info, sighting);
    else
        say_other(info, sighting);
    if (sighting->fault)
        say_fault(info, sighting);
    lt_pil_describe_findings(info, view);
}

static void say_addressee(LtText *text, const LtPilSighting *sighting) {
    const LtPilRoles *roles = sighting->roles;
    uint16_t frame = sighting->frame, code = lt_pil_message(frame)->code;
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

static bool has_ends(const LtPilSighting *sighting) {
    const LtPilLoopNames *loop = sighting->roles->loop;
    return sighting->kind == LT_PIL_KIND_FRAME || (loop->box && !loop->tcp && !loop->merged);
}

void lt_pil_name_ends(packet_info *pinfo, const LtPilSighting *sighting) {
    if (!has_ends(sighting))
        return;
    const LtPilRoles *roles = sighting->roles;
    LtText source, destination;
    lt_text_clear(&source);
    lt_text_clear(&destination);
    if (sighting->kind != LT_PIL_KIND_FRAME) {
        lt_text_add(sighting->point == LT_LINE_A ? &source : &destination, "Computer");
        lt_text_add(sighting->point == LT_LINE_A ? &destination : &source, "PIL-Box");
    } else if (lt_pil_is_data(sighting->frame)) {
        lt_pil_say_sender(&source, roles, sighting->content);
        lt_pil_say_receivers(&destination, roles, sighting->content);
    } else if (lt_pil_is_eot(sighting->frame)) {
        lt_pil_say_sender(&source, roles, sighting->content);
        if (sighting->content == PIL_FROM_CONTROLLER)
            lt_pil_say_listeners(&destination, roles, "Listeners");
        else
            lt_pil_say_controller(&destination, roles);
    } else {
        lt_pil_say_controller(&source, roles);
        say_addressee(&destination, sighting);
    }
    lt_set_ends(pinfo, wmem_strdup(pinfo->pool, source.text), wmem_strdup(pinfo->pool, destination.text));
}
