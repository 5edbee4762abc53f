/* SPDX-License-Identifier: GPL-2.0-or-later
 * The expert items of ESbus messages. */
#include "plugins/esbus/esmsg/faults.h"

#include "plugins/common/health.h"

static const struct {
    const char *filter;
    int group, severity;
    const char *summary;
} faults[ESMSG_FAULT_COUNT] = {
    [ESMSG_FAULT_SHORT] = {"esmsg.short", PI_PROTOCOL, PI_WARN, "The message is cut short"},
    [ESMSG_FAULT_COUNT_OVERRUNS] = {"esmsg.bad_count", PI_PROTOCOL, PI_WARN, "The count is more than the bytes left"},
    [ESMSG_FAULT_NO_END] = {"esmsg.no_end", PI_PROTOCOL, PI_WARN, "BEGIN has no END"},
    [ESMSG_FAULT_STRAY_END] = {"esmsg.stray_end", PI_PROTOCOL, PI_WARN, "END has no BEGIN"},
    [ESMSG_FAULT_TOO_DEEP] = {"esmsg.too_deep", PI_PROTOCOL, PI_WARN, "The message is nested too deep to decode"},
    [ESMSG_FAULT_BAD_ADDRESS] = {"esmsg.bad_address", PI_PROTOCOL, PI_WARN, "Not an address: a byte is below 80"},
    [ESMSG_FAULT_BAD_TIME] = {"esmsg.bad_time", PI_PROTOCOL, PI_WARN, "Not a time: a digit is out of range"},
    [ESMSG_FAULT_UNASSIGNED] = {"esmsg.unassigned", PI_PROTOCOL, PI_NOTE,
                                "The 1986 standard does not assign this code, so what follows is not decoded"},
    [ESMSG_FAULT_ODD_VALUE] = {"esmsg.odd_value", PI_PROTOCOL, PI_NOTE, "The standard does not define this value"},
    [ESMSG_FAULT_NO_LIST] = {"esmsg.no_list", PI_PROTOCOL, PI_NOTE, "The standard puts this between BEGIN and END"},
    [ESMSG_FAULT_ODD_TEXT] = {"esmsg.odd_text", PI_PROTOCOL, PI_NOTE,
                              "EQUIPMENT TYPE should be three printable texts, each ended by CR"},
    [ESMSG_FAULT_ERROR] = {"esmsg.command_error", PI_RESPONSE_CODE, PI_WARN, "A command was refused with ERROR"},
    [ESMSG_FAULT_SERVICE_ERROR] = {"esmsg.service_error", PI_RESPONSE_CODE, PI_WARN,
                                   "The system service level reports an error"},
    [ESMSG_FAULT_FAILURE] = {"esmsg.failure", PI_RESPONSE_CODE, PI_ERROR,
                             "The machine reports FAILURE and needs an operator"},
    [ESMSG_FAULT_SEGMENT_MISPLACED] = {"esmsg.segment.misplaced", PI_PROTOCOL, PI_WARN,
                                       "A segment is inside another message, and not the end of a block"},
    [ESMSG_FAULT_SEGMENT_MISSING] = {"esmsg.segment.missing", PI_SEQUENCE, PI_WARN,
                                     "A segment is missing, so its message is lost"},
    [ESMSG_FAULT_SEGMENT_REPEATED] = {"esmsg.segment.repeated", PI_SEQUENCE, PI_WARN,
                                      "A segment that was accepted is sent again"},
    [ESMSG_FAULT_SEGMENT_ORPHANED] = {"esmsg.segment.orphaned", PI_SEQUENCE, PI_WARN,
                                      "A segment has no INITIAL SEGMENT before it"},
    [ESMSG_FAULT_SEGMENT_UNHEARD] = {"esmsg.segment.unheard", PI_SEQUENCE, PI_NOTE,
                                     "The segments before this one are not in the capture, and may have been sent"},
    [ESMSG_FAULT_TOO_LONG] = {"esmsg.too_long", PI_PROTOCOL, PI_WARN, "The segments are too long to reassemble"},
    [ESMSG_FAULT_MISROUTED] = {"esmsg.misrouted", PI_SEQUENCE, PI_WARN, "The forward contradicts a known linkage"},
    [ESMSG_FAULT_ROUTE_DOUBTFUL] = {"esmsg.route_doubtful", PI_SEQUENCE, PI_NOTE,
                                    "The forward differs from a linkage, but the capture may have missed a change"},
    [ESMSG_FAULT_TOO_MANY_LINKAGES] = {"esmsg.too_many_linkages", PI_PROTOCOL, PI_NOTE,
                                       "The source has too many linkages to follow, so its forwards are not checked"},
};

static expert_field experts[ESMSG_FAULT_COUNT];

void esmsg_faults_register(int proto) {
    static ei_register_info infos[ESMSG_FAULT_COUNT - 1];
    for (size_t i = 1; i < ESMSG_FAULT_COUNT; i++) {
        experts[i] = (expert_field)EI_INIT;
        infos[i - 1] = (ei_register_info){
            &experts[i], {faults[i].filter, faults[i].group, faults[i].severity, faults[i].summary, EXPFILL}};
    }
    lt_register_experts(proto, infos, G_N_ELEMENTS(infos));
}

void esmsg_flag(packet_info *pinfo, proto_item *item, EsmsgFault fault, const char *device, const char *detail) {
    if (detail && *detail)
        lt_flag_format(pinfo, item, &experts[fault], device, "%s: %s", faults[fault].summary, detail);
    else
        lt_flag(pinfo, item, &experts[fault], device);
}
