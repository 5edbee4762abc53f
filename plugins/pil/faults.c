/* SPDX-License-Identifier: GPL-2.0-or-later
 * The expert items of PIL, who is to blame for each, and who is listed in the health table. */
#include "plugins/common/health.h"
#include "plugins/pil/drive.h"
#include "plugins/pil/pil.h"

enum {
    CHANGED,
    WRONG_DATA,
    ETE,
    LOST,
    NO_RFC,
    TOO_MANY,
    STRAY,
    RETRIED,
    UNASSIGNED,
    UNDECODABLE,
    DRIVE_ERROR,
    NO_REPLY,
    FAULT_COUNT
};

static const LtFault faults[FAULT_COUNT] = {
    [CHANGED] = {"pil.changed", LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING,
                 "A command or ready frame was changed on its way"},
    [WRONG_DATA] = {"pil.wrong_data", LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING, "A data frame was changed on its way"},
    [ETE] = {"pil.ete", LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING, "The talker reports a transmission error (ETE)"},
    [LOST] = {"pil.lost", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "A frame never returned"},
    [NO_RFC] = {"pil.missing_rfc", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "No RFC after a command"},
    [TOO_MANY] = {"pil.too_many", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "More devices than addresses"},
    [STRAY] = {"pil.stray", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Bytes that belong to no frame"},
    [RETRIED] = {"pil.retried", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                 "A frame did not return while the loop was starting or waking"},
    [UNASSIGNED] = {"pil.unassigned", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                    "A frame that the specification does not assign"},
    [UNDECODABLE] = {"pil.undecodable", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "A frame whose high byte was not heard"},
    [DRIVE_ERROR] = {"pil.drive.error", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_NOTE, "The drive reports an error"},
    [NO_REPLY] = {"pil.box.no_reply", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "The box did not reply to a command"},
};

static expert_field ei[FAULT_COUNT];

void lt_pil_faults_register(int proto) {
    lt_register_faults(proto, faults, ei, FAULT_COUNT);
}

static const char *key_of(const LtPilView *view, LtPilAddress device) {
    return lt_pil_device_key(view->pinfo, view->sighting->roles->loop, device);
}

static void judge_lap(const LtPilView *view) {
    const LtPilSighting *sighting = view->sighting;
    const LtPilPoint *from = lt_pil_point(sighting, sighting->from);
    const char *culprit = lt_pil_on_loop(view->pinfo, sighting->roles->loop, from->receiver);
    LtText was, now;
    lt_text_clear(&was);
    lt_text_clear(&now);
    lt_pil_say_frame(&was, sighting->was);
    lt_pil_say_frame(&now, sighting->frame);
    if (sighting->fault == LT_PIL_CHANGED)
        lt_flag_format(view->pinfo, view->item, &ei[lt_pil_is_data(sighting->was) ? WRONG_DATA : CHANGED], culprit,
                       "%s was changed to %s between %s and %s", was.text, now.text, from->name,
                       lt_pil_point(sighting, sighting->point)->name);
    else if (sighting->fault == LT_PIL_NO_RFC)
        lt_flag_format(view->pinfo, view->item, &ei[NO_RFC], key_of(view, sighting->roles->controller),
                       "No RFC after %s", was.text);
    else if (sighting->fault == LT_PIL_LOST)
        lt_flag_format(view->pinfo, view->item, &ei[LOST], culprit,
                       "%s never returned: something is unplugged, off or hung after %s", was.text, from->name);
    else
        lt_flag_format(view->pinfo, view->item, &ei[RETRIED], culprit,
                       "%s did not return after %s, as is usual while a loop starts or wakes", was.text, from->name);
}

static void judge_message(const LtPilView *view) {
    const LtPilSighting *sighting = view->sighting;
    if (sighting->frame == LT_PIL_ETE) {
        bool named = sighting->roles->talker != PIL_NOBODY && sighting->content != PIL_FROM_CONTROLLER;
        lt_flag(view->pinfo, view->item, &ei[ETE], named ? key_of(view, sighting->roles->talker) : NULL);
    } else if (!lt_pil_has_srq_bit(sighting->frame) && lt_pil_message(sighting->frame)->code == LT_PIL_UNASSIGNED) {
        lt_flag(view->pinfo, view->item, &ei[UNASSIGNED], NULL);
    }
}

static void judge_finding(const LtPilView *view, const LtPilFinding *finding) {
    if (finding->kind == PIL_FOUND_TOO_MANY) {
        lt_flag(view->pinfo, view->item, &ei[TOO_MANY], NULL);
    } else if (finding->kind == PIL_FOUND_NO_REPLY) {
        lt_flag_format(view->pinfo, view->item, &ei[NO_REPLY],
                       lt_pil_on_loop(view->pinfo, view->sighting->roles->loop, "PIL-Box"),
                       "The box did not reply to the command before; its jumpers may be set for another baud rate");
    } else if (finding->kind == PIL_FOUND_DRIVE_STATUS && lt_pil_drive_status_is_error(finding->number)) {
        LtText meaning;
        lt_text_clear(&meaning);
        lt_pil_say_status(&meaning, finding->number, true);
        lt_flag_format(view->pinfo, view->item, &ei[DRIVE_ERROR], key_of(view, finding->device),
                       "The drive reports: %s", meaning.text);
    }
}

void lt_pil_judge(const LtPilView *view) {
    const LtPilSighting *sighting = view->sighting;
    if (sighting->fault)
        judge_lap(view);
    if (sighting->counts)
        judge_message(view);
    if (sighting->kind == LT_PIL_KIND_STRAY || sighting->kind == LT_PIL_KIND_UNDECODABLE)
        lt_flag(view->pinfo, view->item, &ei[sighting->kind == LT_PIL_KIND_STRAY ? STRAY : UNDECODABLE], NULL);
    for (const LtPilFinding *finding = sighting->findings; finding; finding = finding->next)
        judge_finding(view, finding);
}

void lt_pil_list_devices(const LtPilView *view) {
    const LtPilSighting *sighting = view->sighting;
    const LtPilTransfer *transfer = lt_pil_completed(sighting);
    if (transfer && transfer->content == PIL_DEVICE_ID && transfer->roles->talker != PIL_NOBODY) {
        LtText id;
        lt_text_clear(&id);
        lt_pil_say_device_id(&id, transfer);
        lt_health_label(view->pinfo, key_of(view, transfer->roles->talker), id.text);
    }
    if (sighting->counts && lt_pil_is_command(sighting->frame))
        lt_health_heard(view->pinfo, key_of(view, sighting->roles->controller));
    else if (sighting->counts && lt_pil_is_data(sighting->frame) && sighting->roles->talker != PIL_NOBODY)
        lt_health_heard(view->pinfo, key_of(view, sighting->roles->talker));
}
