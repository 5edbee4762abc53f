/* SPDX-License-Identifier: GPL-2.0-or-later
 * record --relay: passes bytes between two sources, and follows the line settings of the program on one. */
#include "capture/source/relay.h"

/* The even parity of `auto` is only the first setting that a tap tries. */
void lt_relay_prepare(LtRelay *relay, const char *const names[LT_LINE_COUNT], LtLink *link, bool framing_chosen) {
    bool follows = g_str_has_prefix(names[LT_LINE_A], lt_pty_kind.prefix) ||
                   g_str_has_prefix(names[LT_LINE_B], lt_pty_kind.prefix);
    relay->untold = follows && !framing_chosen && link->protocol == LT_PROTOCOL_AUTO;
    if (relay->untold)
        link->serial.parity = 'N';
    relay->parity = link->serial.parity == 'E' ? 'E' : 'N';
    relay->guessed = !framing_chosen && (relay->untold || relay->parity == 'E' || link->protocol == LT_PROTOCOL_RAW);
    relay->asked = link->serial;
}

bool lt_relay_holds_back(const LtRelay *relay, LtLine line) {
    return relay->ends[line]->kind->can_wait && relay->ends[lt_other_line(line)]->outgoing->len > 0;
}

void lt_relay_pass(LtRelay *relay, LtLine from, const LtChunk *chunk) {
    LtSource *to = relay->ends[lt_other_line(from)];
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
    if (!program->kind->asked)
        return false;
    asked.parity = relay->parity;
    program->kind->asked(program, &asked);
    if (lt_serial_equal(&asked, &relay->asked) && !(relay->untold && program->read_at))
        return false;
    relay->untold = false;
    relay->asked = asked;
    char text[LT_SERIAL_TEXT_SIZE];
    g_autoptr(GError) error = NULL;
    if (!lt_source_tune(relay->ends[lt_other_line(line)], &asked, &error)) {
        lt_source_notice(program, LT_NOTICE_SETTINGS, "The program changed the line settings, but %s.", error->message);
        return false;
    }
    program->serial = asked;
    const char *doubt =
        !relay->guessed || asked.parity != relay->parity ? ""
        : relay->parity == 'E'
            ? " The parity is the protocol's, since a pseudo-terminal hides it. For none, give --framing 8N1."
            : " A pseudo-terminal hides even parity: if the program asks for it, give --framing 8E1.";
    lt_source_notice(program, LT_NOTICE_SETTINGS, "The program set the line to %s.%s", lt_serial_describe(&asked, text),
                     doubt);
    return true;
}
