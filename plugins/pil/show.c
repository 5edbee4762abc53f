/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows each frame: what it is, who it is from and for, and how it fared round the loop. */
#include "plugins/pil/show.h"

#include "plugins/common/health.h"
#include "plugins/pil/drive.h"

#include <string.h>

/* More frames than this in one TCP segment are still followed, flagged and counted, but get no tree of their own. */
#define MAX_SHOWN 8192
/* Wireshark queues no more than 5,000 tapped items for a packet. */
#define MAX_HEARD 1000

int pil_tap = -1, pil_export_tap = -1;

static proto_item *generated(proto_item *item) {
    proto_item_set_generated(item);
    return item;
}

proto_item *pil_add_number(const PilView *view, proto_tree *tree, int field, uint32_t value) {
    return generated(proto_tree_add_uint(tree, field, view->tvb, view->offset, 0, value));
}

static void add_mark(const PilView *view, int field) {
    generated(proto_tree_add_item(view->tree, field, view->tvb, view->offset, 0, ENC_NA));
}

static proto_item *add_string(const PilView *view, int field, const char *value) {
    return proto_tree_add_string(view->tree, field, view->tvb, view->offset, view->length, value);
}

static void add_uint(const PilView *view, int field, unsigned value) {
    proto_tree_add_uint(view->tree, field, view->tvb, view->offset, view->length, value);
}

static const PilPoint *point_of(const PilSighting *sighting, uint8_t point) {
    return &sighting->roles->loop->points[point];
}

static void add_bits(const PilView *view) {
    static const char *const classes[] = {"DOE", "DOE", "DOE", "DOE", "CMD", "RDY", "IDY", "IDY"};
    uint16_t frame = view->sighting->frame;
    const LtPilMessage *message = lt_pil_message(frame);
    const char *group = lt_pil_group(frame);
    add_uint(view, hf_pil.frame, frame);
    add_string(view, hf_pil.frame_class, classes[frame >> 8]);
    if (group)
        add_string(view, hf_pil.group, group);
    add_string(view, hf_pil.mnemonic, message->mnemonic);
    add_string(view, hf_pil.name, message->name);
    if (message->count > 1)
        add_uint(view, hf_pil.argument, (uint8_t)(frame - message->code));
    if (message->code == LT_PIL_PPE) {
        add_uint(view, hf_pil.poll_sense, frame >> 3 & 1);
        add_uint(view, hf_pil.poll_bit, (frame & 7U) + 1);
    }
    if (lt_pil_has_srq_bit(frame))
        proto_tree_add_boolean(view->tree, hf_pil.srq, view->tvb, view->offset, view->length, frame >> 8 & 1);
}

static void add_lap(const PilView *view) {
    const PilSighting *sighting = view->sighting;
    generated(add_string(view, hf_pil.point, point_of(sighting, sighting->point)->name));
    if (sighting->repeat)
        add_mark(view, hf_pil.repeat);
    if (sighting->repeat && sighting->was != sighting->frame) {
        pil_add_number(view, view->tree, hf_pil.was, sighting->was);
        generated(add_string(view, hf_pil.changed_by, point_of(sighting, sighting->from)->receiver));
    }
    if (sighting->fault == LT_PIL_LOST || sighting->fault == LT_PIL_RETRIED)
        pil_add_number(view, view->tree, hf_pil.lost_frame, sighting->earlier);
}

static void add_links(const PilView *view) {
    const PilSighting *sighting = view->sighting;
    if (sighting->earlier && (sighting->repeat || sighting->kind == LT_PIL_KIND_BOX_REPLY))
        pil_add_number(view, view->tree, hf_pil.response_to, sighting->earlier);
    if (sighting->later)
        pil_add_number(view, view->tree, hf_pil.response_in, sighting->later);
}

static void add_address(const PilView *view, int primary, int secondary, PilAddress device) {
    if (device == PIL_NOBODY)
        return;
    pil_add_number(view, view->tree, primary, pil_primary(device));
    if (pil_secondary(device) >= 0)
        pil_add_number(view, view->tree, secondary, (uint32_t)pil_secondary(device));
}

static void add_roles(const PilView *view) {
    const PilTransfer *transfer = pil_completed(view->sighting);
    const PilRoles *now = view->sighting->roles, *roles = transfer ? transfer->roles : now;
    if (now->controller != PIL_NOBODY)
        pil_add_number(view, view->tree, hf_pil.controller, pil_primary(now->controller));
    add_address(view, hf_pil.talker, hf_pil.talker_secondary, roles->talker);
    for (size_t i = 0; i < roles->listener_count; i++)
        add_address(view, hf_pil.listener, hf_pil.listener_secondary, roles->listeners[i]);
    if (now->remote)
        add_mark(view, hf_pil.remote);
    if (now->lockout)
        add_mark(view, hf_pil.lockout);
}

void pil_show_place(const PilView *view, PilPlace place) {
    if (place.record != PIL_UNKNOWN)
        pil_add_number(view, view->tree, hf_pil.drive_record, (uint32_t)place.record);
    if (place.byte != PIL_UNKNOWN)
        pil_add_number(view, view->tree, hf_pil.drive_byte, (uint32_t)place.byte);
    if (place.buffer != PIL_UNKNOWN)
        pil_add_number(view, view->tree, hf_pil.drive_buffer, (uint32_t)place.buffer);
}

static void say_place(LtText *info, PilPlace place) {
    if (place.record == PIL_UNKNOWN && place.byte == PIL_UNKNOWN)
        return;
    lt_text_add(info, place.record != PIL_UNKNOWN ? ", record " : ", buffer ");
    lt_text_number(info, (uint32_t)(place.record != PIL_UNKNOWN ? place.record : place.buffer));
    if (place.byte != PIL_UNKNOWN) {
        lt_text_add(info, " byte ");
        lt_text_number(info, (uint32_t)place.byte);
    }
}

static const char *drive_command_name(const PilSighting *sighting) {
    return sighting->for_drive ? try_val_to_str(sighting->frame, pil_drive_commands) : NULL;
}

static void say_meaning(LtText *info, const PilSighting *sighting) {
    uint16_t frame = sighting->frame;
    const LtPilMessage *message = lt_pil_message(frame);
    const char *drive_command = drive_command_name(sighting);
    if (!lt_pil_is_data(frame)) {
        lt_text_add(info, "  ");
        lt_text_add(info, drive_command ? drive_command : message->name);
    } else if (g_ascii_isprint((char)frame) && sighting->content != PIL_STATUS &&
               sighting->content != PIL_ACCESSORY_ID) {
        lt_text_add(info, (const char[]){' ', '\'', (char)frame, '\'', '\0'});
    }
    if (message->code == LT_PIL_PPE)
        lt_text_format(info, ": set bit %u if service is %sneeded", (frame & 7U) + 1, frame & 8 ? "" : "not ");
    if (message->code == LT_PIL_LAD && sighting->roles->remote)
        lt_text_add(info, ", go to remote");
    if (!pil_completed(sighting))
        say_place(info, sighting->place);
}

static void say_frame(LtText *info, const PilSighting *sighting) {
    lt_text_add(info, sighting->repeat ? "\xe2\x86\xb3 " : "");
    pil_say_frame(info, sighting->frame);
    if (!sighting->repeat)
        say_meaning(info, sighting);
    if (lt_pil_has_srq_bit(sighting->frame) && sighting->frame & LT_PIL_SRQ)
        lt_text_add(info, ", service request");
    if (sighting->repeat && sighting->was != sighting->frame && !sighting->fault) {
        lt_text_add(info, " (was ");
        pil_say_frame(info, sighting->was);
        lt_text_add(info, ")");
    }
    if (sighting->repeat && sighting->roles->loop->tcp && !sighting->roles->loop->box) {
        lt_text_add(info, " from ");
        lt_text_add(info, point_of(sighting, sighting->from)->name);
    }
}

static void flag_fault(const PilView *view) {
    const PilSighting *sighting = view->sighting;
    const PilPoint *from = point_of(sighting, sighting->from);
    LtText was, now;
    lt_text_clear(&was);
    lt_text_clear(&now);
    pil_say_frame(&was, sighting->was);
    pil_say_frame(&now, sighting->frame);
    if (sighting->fault == LT_PIL_CHANGED) {
        lt_text_format(view->info, " [changed, was %s]", was.text);
        lt_flag_format(view->pinfo, view->item, lt_pil_is_data(sighting->was) ? &ei_pil.wrong_data : &ei_pil.changed,
                       from->receiver, "%s was changed to %s between %s and %s", was.text, now.text, from->name,
                       point_of(sighting, sighting->point)->name);
    } else if (sighting->fault == LT_PIL_NO_RFC) {
        lt_text_format(view->info, " [no RFC after %s]", was.text);
        lt_flag_format(view->pinfo, view->item, &ei_pil.no_rfc,
                       pil_device_key(view->pinfo, sighting->roles->loop, sighting->roles->controller),
                       "No RFC after %s", was.text);
    } else {
        bool lost = sighting->fault == LT_PIL_LOST;
        lt_text_format(view->info, lost ? " [%s never returned]" : " [%s has not returned yet]", was.text);
        lt_flag_format(view->pinfo, view->item, lost ? &ei_pil.lost : &ei_pil.retried, from->receiver,
                       lost ? "%s never returned: something is unplugged, off or hung after %s"
                            : "%s did not return after %s, as is usual while a loop starts or wakes",
                       was.text, from->name);
    }
}

static void show_frame(const PilView *view) {
    const PilSighting *sighting = view->sighting;
    if (view->tree) {
        add_bits(view);
        add_lap(view);
        add_roles(view);
        if (drive_command_name(sighting))
            generated(add_string(view, hf_pil.drive_command, drive_command_name(sighting)));
        if (!pil_completed(sighting))
            pil_show_place(view, sighting->place);
    }
    if (view->info)
        say_frame(view->info, sighting);
    if (sighting->fault)
        flag_fault(view);
    if (!sighting->counts)
        return;
    const PilRoles *roles = sighting->roles;
    if (sighting->frame == LT_PIL_ETE) {
        bool named = roles->talker != PIL_NOBODY && sighting->content != PIL_FROM_CONTROLLER;
        lt_flag(view->pinfo, view->item, &ei_pil.ete,
                named ? pil_device_key(view->pinfo, roles->loop, roles->talker) : NULL);
    }
    if (!lt_pil_has_srq_bit(sighting->frame) && lt_pil_message(sighting->frame)->code == LT_PIL_UNASSIGNED)
        lt_flag(view->pinfo, view->item, &ei_pil.unassigned, NULL);
}

static void show_other(const PilView *view) {
    static const char *const words[] = {
        [LT_PIL_KIND_STRAY] = "Stray bytes",
        [LT_PIL_KIND_HIGH] = "First byte of a frame",
        [LT_PIL_KIND_UNDECODABLE] = "Unknown frame: its high byte was not heard",
        [LT_PIL_KIND_ACK] = "Acknowledgement of a high byte",
        [LT_PIL_KIND_BOX_COMMAND] = "Box command ",
        [LT_PIL_KIND_BOX_REPLY] = "Box accepts ",
        [PIL_KIND_RESENT] = "Bytes that TCP has sent before",
    };
    const PilSighting *sighting = view->sighting;
    uint8_t kind = sighting->kind;
    lt_text_add(view->info, words[kind]);
    if (kind == LT_PIL_KIND_BOX_COMMAND || kind == LT_PIL_KIND_BOX_REPLY) {
        add_uint(view, kind == LT_PIL_KIND_BOX_COMMAND ? hf_pil.box_command : hf_pil.box_reply, sighting->frame);
        lt_text_add(view->info, val_to_str_const(sighting->frame, pil_box_commands, "of an unknown kind"));
    } else {
        proto_tree_add_item(view->tree, kind == LT_PIL_KIND_ACK ? hf_pil.box_ack : hf_pil.part, view->tvb, view->offset,
                            view->length, ENC_NA);
    }
    if (view->tree && pil_completed(sighting))
        add_roles(view);
    if (kind == LT_PIL_KIND_STRAY || kind == LT_PIL_KIND_UNDECODABLE)
        lt_flag(view->pinfo, view->item, kind == LT_PIL_KIND_STRAY ? &ei_pil.stray : &ei_pil.undecodable, NULL);
}

static void say_addressee(LtText *text, const PilSighting *sighting) {
    const PilRoles *roles = sighting->roles;
    uint16_t frame = sighting->frame, code = lt_pil_message(frame)->code;
    const char *group = lt_pil_group(frame);
    if (code == LT_PIL_LAD || code == LT_PIL_TAD)
        pil_say_device(text, frame & LT_PIL_ADDRESS_MASK);
    else if (code == LT_PIL_DDT || code == LT_PIL_NRD || code == LT_PIL_TCT || lt_pil_is_request(code))
        pil_say_device(text, roles->talker);
    else if (code != LT_PIL_NUL && group && strcmp(group, "ACG") == 0)
        pil_say_listeners(text, roles, "Listeners");
    else
        lt_text_add(text, "All");
}

static void set_name(packet_info *pinfo, address *end, const LtText *name) {
    set_address(end, AT_STRINGZ, (int)name->length + 1, wmem_strdup(pinfo->pool, name->text));
}

static bool has_ends(const PilSighting *sighting) {
    const PilLoopNames *loop = sighting->roles->loop;
    return sighting->kind == LT_PIL_KIND_FRAME || (loop->box && !loop->tcp && !loop->merged);
}

static void set_ends(packet_info *pinfo, const PilSighting *sighting) {
    const PilRoles *roles = sighting->roles;
    LtText source, destination;
    lt_text_clear(&source);
    lt_text_clear(&destination);
    if (sighting->kind != LT_PIL_KIND_FRAME) {
        lt_text_add(sighting->point == LT_LINE_A ? &source : &destination, "Computer");
        lt_text_add(sighting->point == LT_LINE_A ? &destination : &source, "PIL-Box");
    } else if (lt_pil_is_data(sighting->frame)) {
        pil_say_sender(&source, roles, sighting->content);
        pil_say_receivers(&destination, roles, sighting->content);
    } else if (lt_pil_is_eot(sighting->frame)) {
        pil_say_sender(&source, roles, sighting->content);
        if (sighting->content == PIL_FROM_CONTROLLER)
            pil_say_listeners(&destination, roles, "Listeners");
        else
            pil_say_controller(&destination, roles);
    } else {
        pil_say_controller(&source, roles);
        say_addressee(&destination, sighting);
    }
    set_name(pinfo, &pinfo->src, &source);
    set_name(pinfo, &pinfo->dst, &destination);
}

static void note_health(packet_info *pinfo, const PilSighting *sighting) {
    const PilRoles *roles = sighting->roles;
    if (lt_pil_is_command(sighting->frame))
        lt_health_heard(pinfo, pil_device_key(pinfo, roles->loop, roles->controller));
    else if (lt_pil_is_data(sighting->frame) && roles->talker != PIL_NOBODY)
        lt_health_heard(pinfo, pil_device_key(pinfo, roles->loop, roles->talker));
}

static void show_sighting(PilView where, bool opens_column) {
    PilView *view = &where;
    const PilSighting *sighting = view->sighting;
    packet_info *pinfo = view->pinfo;
    bool detailed = proto_field_is_referenced(view->root, proto_pil);
    LtText info;
    lt_text_clear(&info);
    view->info = pinfo->cinfo || (detailed && PTREE_DATA(view->root)->visible) ? &info : NULL;
    /* From 4.4 on, a dissector that adds no item is left out of frame.protocols. */
    view->item = proto_tree_add_item(view->root, proto_pil, view->tvb, view->offset, view->length, ENC_NA);
    view->tree = detailed ? proto_item_add_subtree(view->item, ett_pil) : NULL;

    if (sighting->kind == LT_PIL_KIND_FRAME)
        show_frame(view);
    else
        show_other(view);
    if (view->tree)
        add_links(view);
    pil_show_findings(view);

    if (view->info) {
        col_append_sep_str(pinfo->cinfo, COL_INFO, opens_column ? "" : " | ", info.text);
        if (detailed)
            proto_item_append_text(view->item, ", %s", info.text);
    }
}

bool pil_show_packet(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree) {
    uint32_t first, count = pil_sightings_of(pinfo, &first);
    if (!count || pil_sighting(first + count - 1)->end > tvb_captured_length(tvb))
        return false;
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "PIL");
    col_clear(pinfo->cinfo, COL_INFO);
    const PilSighting *named = pil_sighting(first);
    PilView view = {.pinfo = pinfo, .tvb = tvb};
    for (uint32_t i = 0; i < count; i++) {
        view.sighting = pil_sighting(first + i);
        view.offset += view.length;
        view.length = (int)view.sighting->end - view.offset;
        view.root = i < MAX_SHOWN ? tree : NULL;
        show_sighting(view, i == 0);
        if (view.sighting->counts && i < MAX_HEARD && lt_health_wanted())
            note_health(pinfo, view.sighting);
        if (named->kind != LT_PIL_KIND_FRAME)
            named = view.sighting;
    }
    tap_queue_packet(pil_tap, pinfo, NULL);
    /* Follow TCP Stream runs without columns, and needs the IP addresses left as they are. */
    if (pinfo->cinfo && has_ends(named))
        set_ends(pinfo, named);
    return true;
}
