/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows the findings as expert items, and says who is listed in the health table. */
#include "plugins/common/health.h"
#include "plugins/pil/drive.h"
#include "plugins/pil/pil.h"

static expert_field ei[PIL_FAULT_COUNT];

void lt_pil_faults_register(int proto) {
    lt_register_faults(proto, lt_pil_faults, ei, PIL_FAULT_COUNT);
}

static const char *key_of(const LtPilView *view, LtPilAddress device) {
    return lt_pil_device_key(view->pinfo, view->pdu->roles->loop, device);
}

static void add_finding(const LtPilView *view, const LtPilFinding *finding) {
    const LtPilLoopNames *loop = view->pdu->roles->loop;
    g_autofree char *device = lt_pil_finding_device(finding, loop), *text = lt_pil_finding_text(finding, loop);
    lt_flag_format(view->pinfo, view->item, &ei[finding->fault],
                   device ? lt_pil_on_loop(view->pinfo, loop, device) : NULL, "%s", text);
}

static void add_drive_error(const LtPilView *view, const LtPilResult *status) {
    LtText meaning;
    lt_text_clear(&meaning);
    lt_pil_say_status(&meaning, status->number, true);
    lt_flag_format(view->pinfo, view->item, &ei[PIL_FAULT_DRIVE_ERROR], key_of(view, status->device),
                   "The drive reports: %s", meaning.text);
}

void lt_pil_add_faults(const LtPilView *view) {
    for (const LtPilResult *result = view->pdu->results; result; result = result->next)
        if (result->kind == PIL_FOUND_FAULT)
            add_finding(view, lt_pil_result_data(result));
        else if (result->kind == PIL_FOUND_DRIVE_STATUS && lt_pil_drive_status_is_error(result->number))
            add_drive_error(view, result);
}

void lt_pil_list_devices(const LtPilView *view) {
    const LtPilPdu *pdu = view->pdu;
    const LtPilTransfer *transfer = lt_pil_completed(pdu);
    if (transfer && transfer->content == LT_PIL_DEVICE_ID && transfer->roles->talker != LT_PIL_NOBODY) {
        LtText id;
        lt_text_clear(&id);
        lt_pil_say_device_id(&id, transfer);
        lt_health_label(view->pinfo, key_of(view, transfer->roles->talker), id.text);
    }
    if (pdu->counts && lt_pil_is_command(pdu->frame))
        lt_health_heard(view->pinfo, key_of(view, pdu->roles->controller));
    else if (pdu->counts && lt_pil_is_data(pdu->frame) && pdu->roles->talker != LT_PIL_NOBODY)
        lt_health_heard(view->pinfo, key_of(view, pdu->roles->talker));
}
