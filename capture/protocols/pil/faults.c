/* SPDX-License-Identifier: GPL-2.0-or-later
 * The faults of PIL: what each is called, how it is put in a sentence, and who is to blame. */
#include "capture/protocols/pil/faults.h"

const LtFault lt_pil_faults[PIL_FAULT_COUNT] = {
    [PIL_FAULT_CHANGED] = {"pil.changed", LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING,
                           "A command or ready frame was changed on its way", .word = "mismatch"},
    [PIL_FAULT_WRONG_DATA] = {"pil.wrong_data", LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING,
                              "A data frame was changed on its way", .word = "mismatch"},
    [PIL_FAULT_ETE] = {"pil.ete", LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING,
                       "The talker reports a transmission error (ETE)", .word = "bad_checksum"},
    [PIL_FAULT_LOST] = {"pil.lost", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "A frame never returned",
                        .word = "no_reply"},
    [PIL_FAULT_NO_RFC] = {"pil.missing_rfc", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "No RFC after a command"},
    [PIL_FAULT_TOO_MANY] = {"pil.too_many", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "More devices than addresses",
                            "too many devices"},
    [PIL_FAULT_STRAY] = {"pil.stray", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Bytes that belong to no frame"},
    [PIL_FAULT_UNADDRESSED] = {"pil.unaddressed", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                               "A device talks without being addressed", "no talker is addressed"},
    [PIL_FAULT_NRD_IGNORED] = {"pil.nrd_ignored", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                               "The talker goes on sending after NRD", "NRD ignored"},
    [PIL_FAULT_SRQ_CLEARED] = {"pil.srq_cleared", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                               "A device cleared the service request bit", "service request cleared"},
    [PIL_FAULT_POLL_BIT] = {"pil.poll.unconfigured", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                            "A device set a parallel poll bit that no PPE has assigned", "poll bit not assigned"},
    [PIL_FAULT_UNEXPECTED_IDY] = {"pil.unexpected_idy", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                                  "A device sent its own IDY while asynchronous requests were disabled",
                                  "not enabled by EAR"},
    [PIL_FAULT_EAR_TRAFFIC] =
        {"pil.ear_traffic", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
         "The controller sent more than commands and IDY while asynchronous requests were enabled", "EAR is in force"},
    [PIL_FAULT_CLEARED] = {"pil.cleared", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                           "IFC was sent while a frame was still out"},
    [PIL_FAULT_NOT_CAPTURED] = {"pil.not_captured", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                                "The capture lacks frames that the loop carried", "frames not captured"},
    [PIL_FAULT_RETRIED] = {"pil.retried", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                           "A frame did not return while the loop was starting or waking"},
    [PIL_FAULT_UNASSIGNED] = {"pil.unassigned", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                              "A frame that the specification does not assign"},
    [PIL_FAULT_UNDECODABLE] = {"pil.undecodable", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                               "A frame whose high byte was not heard"},
    [PIL_FAULT_DRIVE_ERROR] = {"pil.drive.error", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_NOTE,
                               "The drive reports an error"},
    [PIL_FAULT_BOX_SILENT] = {"pil.box.no_reply", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                              "The box did not reply to a command", "no reply to the command before"},
};

typedef enum { BLAME_LOOP, BLAME_STRETCH, BLAME_DEVICE, BLAME_CONTROLLER, BLAME_BOX } Blame;

/* A fault with no sentence is told by its summary. */
static const struct {
    Blame blame;
    const char *sentence;
} accounts[PIL_FAULT_COUNT] = {
    [PIL_FAULT_CHANGED] = {BLAME_STRETCH, "{was} was changed to {frame} between {from} and {point}"},
    [PIL_FAULT_WRONG_DATA] = {BLAME_STRETCH, "{was} was changed to {frame} between {from} and {point}"},
    [PIL_FAULT_ETE] = {BLAME_DEVICE},
    [PIL_FAULT_LOST] = {BLAME_STRETCH, "{was} never returned: something is unplugged, off or hung after {from}"},
    [PIL_FAULT_NO_RFC] = {BLAME_CONTROLLER, "No RFC after {was}"},
    [PIL_FAULT_UNADDRESSED] = {BLAME_STRETCH,
                               "A device between {from} and {point} answered {was}, but no talker is addressed"},
    [PIL_FAULT_NRD_IGNORED] = {BLAME_DEVICE, "The talker sent {frame} after NRD, where it must end with ETO or ETE"},
    [PIL_FAULT_SRQ_CLEARED] = {BLAME_STRETCH, "A device between {from} and {point} cleared the service request bit"},
    [PIL_FAULT_POLL_BIT] =
        {BLAME_STRETCH,
         "A device between {from} and {point} changed {was} to {frame}, but no PPE has assigned that bit"},
    [PIL_FAULT_EAR_TRAFFIC] = {BLAME_CONTROLLER,
                               "The controller sent {frame} after EAR, with no command to end asynchronous requests"},
    [PIL_FAULT_CLEARED] = {BLAME_CONTROLLER, "IFC was sent while {was} was still out after {from}"},
    [PIL_FAULT_RETRIED] =
        {BLAME_STRETCH,
         "{was} did not return after {from}, as is usual while a loop starts or wakes, or when IDY overtakes RFC"},
    [PIL_FAULT_BOX_SILENT] = {BLAME_BOX, "The box did not reply to the command before; its jumpers may be set for "
                                         "another baud rate"},
};

char *lt_pil_finding_text(const LtPilFinding *finding, const LtPilLoopNames *loop) {
    const char *sentence = accounts[finding->fault].sentence;
    if (!sentence)
        return g_strdup(lt_pil_faults[finding->fault].summary);
    GString *text = g_string_new(sentence);
    g_string_replace(text, "{was}", lt_pil_frame_name(finding->was).text, 1);
    g_string_replace(text, "{frame}", lt_pil_frame_name(finding->frame).text, 1);
    g_string_replace(text, "{from}", loop->points[finding->from].name, 1);
    g_string_replace(text, "{point}", loop->points[finding->point].name, 1);
    return g_string_free(text, false);
}

char *lt_pil_finding_device(const LtPilFinding *finding, const LtPilLoopNames *loop) {
    Blame blame = accounts[finding->fault].blame;
    if (blame == BLAME_STRETCH)
        return g_strdup(loop->points[finding->from].receiver);
    if (finding->device != LT_PIL_NOBODY)
        return g_strconcat("Device ", lt_pil_address_name(finding->device).text, NULL);
    return g_strdup(blame == BLAME_CONTROLLER ? "Controller" : blame == BLAME_BOX ? "PIL-Box" : NULL);
}
