/* SPDX-License-Identifier: GPL-2.0-or-later
 * The line settings of a link that is heard through an RFC 2217 server. */
#include "capture/source/remote.h"

#include "capture/core/protocol.h"

static void share_settings(const LtSource *server, LtSource *other) {
    if (!other || other->kind == &lt_rfc2217_kind || server->context->transmits)
        return;
    LtSerial serial = server->context->framing_chosen ? other->serial : server->serial;
    serial.baud = server->context->baud_chosen ? other->serial.baud : server->serial.baud;
    if (!lt_serial_equal(&serial, &other->serial))
        lt_source_tune(other, &serial, NULL);
}

bool lt_remote_is_settling(LtSource *const sources[LT_LINE_COUNT]) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        if (sources[line] && sources[line]->connected && sources[line]->settling)
            return true;
    return false;
}

bool lt_remote_follow(LtSource *const sources[LT_LINE_COUNT]) {
    bool reported = false;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        if (sources[line] && sources[line]->reported) {
            sources[line]->reported = false;
            share_settings(sources[line], sources[lt_other_line(line)]);
            reported = true;
        }
    }
    return reported;
}

bool lt_remote_rescue(LtSource *const sources[LT_LINE_COUNT], const LtPipeline *pipeline, const LtSerial *usual) {
    bool changed = false;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtSource *source = sources[line], *other = sources[lt_other_line(line)];
        if (!source || !source->takes_settings || !source->connected || source->settling || source->rescued)
            continue;
        LtProtocolId protocol = lt_pipeline_link(pipeline)->protocol;
        if (!lt_pipeline_is_garbled(pipeline, line))
            continue;
        LtSerial own = source->serial;
        LtSerial next = other && !lt_pipeline_is_garbled(pipeline, other->line) ? other->serial : *usual;
        source->rescued = true;
        if (lt_serial_equal(&own, &next) || !lt_source_tune(source, &next, NULL))
            continue;
        char from[LT_SERIAL_TEXT_SIZE], to[LT_SERIAL_TEXT_SIZE];
        lt_source_event(
            source, LT_NOTICE_SETTINGS,
            "%s cannot be read at %s, where %s was. Its settings are changed to %s, and will be put back at "
            "the end, unless linetap is killed.",
            lt_protocol(protocol)->title, lt_serial_describe(&own, from), source->name, lt_serial_describe(&next, to));
        share_settings(source, other);
        changed = true;
    }
    return changed;
}
