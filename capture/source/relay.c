/* SPDX-License-Identifier: GPL-2.0-or-later
 * record --relay: passes bytes between two sources, and follows the line settings of the program on one. */
#include "capture/source/relay.h"

bool lt_relay_holds_back(const LtRelay *relay, LtLine line) {
    return relay->ends[line]->kind->can_wait && relay->ends[lt_other_line(line)]->outgoing->len > 0;
}

void lt_relay_pass(LtRelay *relay, LtLine from, const LtChunk *chunk) {
    LtSource *to = relay->ends[lt_other_line(from)];
    if (!to->connected && to->kind->hosts)
        lt_source_reconnect(to);
    bool overflowed = to->overflowed;
    lt_source_send(to, chunk->bytes, chunk->length);
    if (to->overflowed && !overflowed)
        lt_source_notice(relay->ends[from], LT_NOTICE_LOST,
                         "%s has stopped taking bytes, so those from here are recorded but not passed on. Check that "
                         "its program is running.",
                         to->name);
}

bool lt_relay_follow(LtRelay *relay) {
    LtLine line = relay->ends[LT_LINE_A]->kind->asked ? LT_LINE_A : LT_LINE_B;
    LtSource *program = relay->ends[line];
    LtSerial asked = relay->asked;
    if (program->kind->asked)
        program->kind->asked(program, &asked);
    if (lt_serial_equal(&asked, &relay->asked))
        return false;
    relay->asked = asked;
    char text[LT_SERIAL_TEXT_SIZE];
    g_autoptr(GError) error = NULL;
    if (!lt_source_tune(relay->ends[lt_other_line(line)], &asked, &error)) {
        lt_source_notice(program, LT_NOTICE_SETTINGS, "The program changed the line settings, but %s.", error->message);
        return false;
    }
    program->serial = asked;
    lt_source_notice(program, LT_NOTICE_SETTINGS, "The program set the line to %s.", lt_serial_describe(&asked, text));
    return true;
}
