/* SPDX-License-Identifier: GPL-2.0-or-later
 * What to tell the user about a verdict. */
#include "capture/diagnosis/advice.h"

#include "capture/protocol.h"

/* Logs of odds. */
#define BETTER_THAN_NOISE 6.0
#define TOO_CLOSE_TO_CALL 2.5

static const char *parity_name(char parity) {
    return parity == 'N' ? "no" : parity == 'E' ? "even" : "odd";
}

static const char *lines_named(const bool lines[LT_LINE_COUNT]) {
    return !lines[LT_LINE_B] ? "line A" : !lines[LT_LINE_A] ? "line B" : "lines A and B";
}

char *lt_advise_recognised(const LtLink *link) {
    char settings[LT_SERIAL_TEXT_SIZE];
    const LtProtocol *protocol = lt_protocol(link->protocol);
    return g_strdup_printf("Recognised %s (%s)%s%s.", protocol->title, protocol->name, link->serial.baud ? " at " : "",
                           link->serial.baud ? lt_serial_describe(&link->serial, settings) : "");
}

char *lt_advise_other_protocol(const LtLink *link, const LtSignature *other) {
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%s: this looks like %s",
                    link->protocol == LT_PROTOCOL_AUTO ? "Not decoded" : "Wrong protocol", lt_signature_title(other));
    if (other->protocol == LT_PROTOCOL_RAW)
        g_string_append_printf(text,
                               ", which linetap does not decode. To see its bytes, use --protocol raw --baud %u and "
                               "its framing, which is often %u%c%u.",
                               link->serial.baud, other->serial.data_bits, other->serial.parity,
                               other->serial.stop_bits);
    else
        g_string_append_printf(text, ". Record or convert it again with --protocol %s.",
                               lt_protocol(other->protocol)->name);
    return g_string_free(text, false);
}

char *lt_advise_parity(const LtLink *link, char parity) {
    return g_strdup_printf("Wrong parity: the line probably has %s parity. Use --framing %u%c1. The bytes are still "
                           "decoded, and their error marks are ignored.",
                           parity_name(parity), link->serial.data_bits, parity);
}

char *lt_advise_swapped(void) {
    return g_strdup(
        "Lines A and B are swapped: the controller is on line B. Exchange -a and -b. This capture is decoded "
        "the right way round.");
}

char *lt_advise_merged(void) {
    return g_strdup("Line A carries both directions, so it is read as if --merged had been given.");
}

char *lt_advise_silent_line(LtLine line, const LtVerdict *verdict) {
    if (verdict->may_be_idle)
        return g_strdup_printf(
            "Line %s is silent. If the controller is not just listening, check that pair's wiring and adapter.",
            lt_line_name(line));
    bool controller = (line == LT_LINE_A) != verdict->reading.swapped;
    return g_strdup_printf("Line %s is silent, though line %s has traffic that %s. %s. Nobody is accused of not "
                           "answering until line %s is heard.",
                           lt_line_name(line), lt_line_name(lt_other_line(line)),
                           controller ? "answers it" : "calls for answers",
                           controller ? "Check that pair's wiring and adapter"
                                      : "Either no device answers, or that pair's wiring or adapter is at fault",
                           lt_line_name(line));
}

char *lt_advise_no_traffic(const LtLink *link, LtTime span) {
    return g_strdup_printf("%s silent: nothing has come in %.0f s. If the link is not just idle, check the wiring and "
                           "that this is the right port.",
                           link->tap == LT_TAP_TWO_LINES ? "Lines A and B are" : "Line A is", (double)span / LT_SECOND);
}

static char *advise_unrecognised(const LtLink *link, const bool lines[LT_LINE_COUNT]) {
    bool named = lt_signature_of(link->protocol);
    return g_strdup_printf("The traffic on %s does not look like %s, and is shown as bytes. Check the baud rate, the "
                           "parity and the polarity of the pair, and look for noise or a missing ground.",
                           lines_named(lines),
                           named ? lt_protocol(link->protocol)->title : "any protocol that linetap knows");
}

/* Another rate that is worth trying, or 0. A receiver that is far too slow can only tell that the line is faster. */
static uint32_t second_choice(const LtLink *link, const GArray *guesses) {
    const LtGuess *best = &g_array_index(guesses, LtGuess, 0);
    uint32_t usual = lt_protocol(link->protocol)->serial.baud;
    if (lt_signature_of(link->protocol) && usual != best->serial.baud &&
        MIN(usual, best->serial.baud) > link->serial.baud)
        return usual;
    for (const LtGuess *next = best; next < best + guesses->len && next->score > best->score - TOO_CLOSE_TO_CALL;
         next++) {
        if (next->serial.baud != best->serial.baud && next->serial.baud != link->serial.baud)
            return next->serial.baud;
    }
    return 0;
}

static void add_baud_advice(GString *text, const LtLink *link, const GArray *guesses) {
    const LtGuess *best = &g_array_index(guesses, LtGuess, 0);
    uint32_t second = second_choice(link, guesses);
    g_string_append_printf(text, "Wrong baud rate: the line probably runs at %u", best->serial.baud);
    if (second)
        g_string_append_printf(text, ", or else %u", second);
    g_string_append_printf(text, ". Try --baud %u", best->serial.baud);
    if (best->serial.parity != link->serial.parity)
        g_string_append_printf(text, " --framing 8%c1", best->serial.parity);
    g_string_append_c(text, '.');
}

/* If one pair is reversed and the settings are right, another that makes no sense as it stands is reversed too. */
static bool seems_reversed(const LtStretch *stretch, const LtGuess *guess, LtLine line) {
    LtFit fit = lt_signature_fit(guess->signature, &stretch->lines[line]);
    return guess->reversed[line] || (guess->reversed[lt_other_line(line)] && 2 * fit.explained < fit.length);
}

char *lt_advise_garbled(const LtStretch *stretch, const LtLink *link, const LtVerdict *verdict, LtNoticeCode *code) {
    const LtSignature *expected = lt_signature_of(link->protocol);
    bool lines[LT_LINE_COUNT];
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        lines[line] = verdict->reading.unreadable[line] && stretch->lines[line].length;
    *code = LT_NOTICE_UNRECOGNISED;
    g_autoptr(GArray) guesses = link->serial.baud ? lt_guess_settings(stretch, link, expected) : NULL;
    const LtGuess *best = guesses ? &g_array_index(guesses, LtGuess, 0) : NULL;
    if (!best || best->score < BETTER_THAN_NOISE)
        return advise_unrecognised(link, lines);

    bool reversed[LT_LINE_COUNT];
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        reversed[line] = lines[line] && seems_reversed(stretch, best, line);
    bool framed_wrongly = (best->serial.parity == 'N') != (link->serial.parity == 'N') || link->serial.data_bits != 8;
    g_autoptr(GString) text = g_string_new(NULL);
    if (best->serial.baud != link->serial.baud) {
        *code = LT_NOTICE_WRONG_BAUD;
        add_baud_advice(text, link, guesses);
    } else if (reversed[LT_LINE_A] || reversed[LT_LINE_B]) {
        *code = LT_NOTICE_REVERSED;
        g_string_printf(text, "Reversed polarity on %s, it seems. Exchange the two wires of %s pair at the adapter.",
                        lines_named(reversed), reversed[LT_LINE_A] && reversed[LT_LINE_B] ? "each" : "that");
    } else if (framed_wrongly) {
        *code = LT_NOTICE_WRONG_PARITY;
        g_string_printf(text, "Wrong parity or framing: the line probably has %s parity. Try --framing 8%c1.",
                        parity_name(best->serial.parity), best->serial.parity);
    } else {
        return advise_unrecognised(link, lines);
    }
    if (expected && best->signature != expected)
        g_string_append_printf(text, " It may also be the wrong protocol: it looks like %s.",
                               lt_signature_title(best->signature));
    return g_strconcat(text->str, " The traffic is shown as bytes.", NULL);
}
