/* SPDX-License-Identifier: GPL-2.0-or-later
 * What to tell the user about a verdict. */
#include "capture/recorder/diagnosis/advice.h"

#include "capture/core/protocol.h"

/* Logs of odds. */
#define BETTER_THAN_NOISE 6.0
#define TOO_CLOSE_TO_CALL 4.0
#define WORTH_A_WORD 10.0

/* A receiver that is this many times too slow keeps hardly a bit of each byte. */
#define FAR_TOO_SLOW 4

/* Clean bytes point to a mistake only if its score is this many times that of an unknown protocol. */
#define CLEARLY_A_MISTAKE 1.3
#define BYTES_TO_A_STRAY_MARK 100

#define PAYLOAD_ADVICE "The preference linetap.payload gives them to any dissector."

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

char *lt_advise_other_protocol(const LtLink *link, const LtProtocol *other) {
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%s: this looks like %s",
                    link->protocol == LT_PROTOCOL_AUTO ? "Not decoded" : "Wrong protocol", other->title);
    if (other->id != LT_PROTOCOL_RAW) {
        g_string_append_printf(text, ". Record or convert it again with --protocol %s.", other->name);
        return g_string_free(text, false);
    }
    g_string_append(text, ", which linetap does not decode. To see its bytes, use --protocol raw");
    if (link->serial.baud)
        g_string_append_printf(text, " --baud %u and its framing, which is often %u%c%u", link->serial.baud,
                               other->serial.data_bits, other->serial.parity, other->serial.stop_bits);
    if (other->name)
        g_string_append_printf(text, ". Wireshark then decodes it with -o linetap.payload:%s.", other->name);
    else
        g_string_append(text, ". " PAYLOAD_ADVICE);
    return g_string_free(text, false);
}

static void add_parity_advice(GString *text, const char *verb, unsigned data_bits, char parity, char or_else) {
    g_string_append_printf(text, "the line probably has %s parity", parity_name(parity));
    if (or_else)
        g_string_append_printf(text, ", or else %s parity: the adapter's error marks cannot tell",
                               parity_name(or_else));
    g_string_append_printf(text, ". %s --framing %u%c1", verb, data_bits, parity);
    if (or_else)
        g_string_append_printf(text, ", and then %u%c1", data_bits, or_else);
    g_string_append_c(text, '.');
}

char *lt_advise_parity(const LtLink *link, const LtVerdict *verdict) {
    GString *text = g_string_new("Wrong parity: ");
    add_parity_advice(text, "Use", link->serial.data_bits, verdict->reading.parity, verdict->other_parity);
    g_string_append(text, " The bytes are still decoded, and their error marks are ignored.");
    return g_string_free(text, false);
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

static const char *what_was_expected(const LtLink *link) {
    return lt_named_protocol(link) ? lt_protocol(link->protocol)->title : "any protocol that linetap knows";
}

static char *advise_unrecognised(const LtLink *link, const LtVerdict *verdict, const bool lines[LT_LINE_COUNT]) {
    return g_strdup_printf(
        "The traffic on %s does not look like %s, and is shown as bytes. %s, and look for noise or a "
        "missing ground.",
        lines_named(lines), what_was_expected(link),
        verdict->proven ? "The other line is read, so check the polarity of this pair and the parity"
                        : "Check the baud rate, the parity and the polarity of the pair");
}

typedef bool Differs(const LtGuess *rival, const LtGuess *best, const LtSerial *own);

/* The likeliest guess that is nearly as good as the best and differs from it in some way, or NULL. */
static const LtGuess *find_rival(const GArray *guesses, const LtLink *link, Differs *differs, double margin) {
    const LtGuess *best = &g_array_index(guesses, LtGuess, 0);
    for (const LtGuess *rival = best + 1; rival < best + guesses->len; rival++)
        if (rival->score > best->score - margin && differs(rival, best, &link->serial))
            return rival;
    return NULL;
}

static bool has_third_rate(const LtGuess *rival, const LtGuess *best, const LtSerial *own) {
    return rival->serial.baud != best->serial.baud && rival->serial.baud != own->baud;
}

static bool has_third_parity(const LtGuess *rival, const LtGuess *best, const LtSerial *own) {
    return rival->serial.baud == own->baud && rival->serial.parity != best->serial.parity &&
           lt_frames_otherwise(&rival->serial, own);
}

static bool is_only_reversed(const LtGuess *rival, G_GNUC_UNUSED const LtGuess *best, const LtSerial *own) {
    return rival->serial.baud == own->baud && (rival->reversed[LT_LINE_A] || rival->reversed[LT_LINE_B]);
}

static void add_baud_advice(GString *text, const LtLink *link, const GArray *guesses) {
    const LtGuess *best = &g_array_index(guesses, LtGuess, 0),
                  *rival = find_rival(guesses, link, has_third_rate, TOO_CLOSE_TO_CALL);
    uint32_t first = best->serial.baud, second = rival ? rival->serial.baud : 0;
    uint32_t usual = best->protocol->serial.baud;
    bool far_too_slow = first / link->serial.baud >= FAR_TOO_SLOW;
    /* The protocol's own rate is then as good a bet as any. */
    if (far_too_slow && usual != first && usual / link->serial.baud >= FAR_TOO_SLOW) {
        second = MAX(first, usual);
        first = MIN(first, usual);
    }
    g_string_append_printf(text, "Wrong baud rate: the line probably runs at %u", first);
    if (second)
        g_string_append_printf(text, ", or else %u", second);
    g_string_append_printf(text, ". Try --baud %u", first);
    if (best->serial.parity != link->serial.parity)
        g_string_append_printf(text, " --framing 8%c1", best->serial.parity);
    g_string_append_c(text, '.');
    if (far_too_slow)
        g_string_append(text, " So slow a receiver cannot tell the rate for sure, and the next try will tell more.");
    if (find_rival(guesses, link, is_only_reversed, WORTH_A_WORD))
        g_string_append(text, " If that does not help, the polarity may be reversed.");
}

static void add_framing_advice(GString *text, const LtLink *link, const GArray *guesses) {
    const LtGuess *best = &g_array_index(guesses, LtGuess, 0),
                  *rival = find_rival(guesses, link, has_third_parity, TOO_CLOSE_TO_CALL);
    g_string_append(text, "Wrong parity or framing: ");
    add_parity_advice(text, "Try", best->serial.data_bits, best->serial.parity,
                      (char)(rival ? rival->serial.parity : 0));
}

/* If one pair is reversed and the settings are right, another that makes no sense as it stands is reversed too. */
static bool seems_reversed(const LtStretch *stretch, const LtGuess *guess, LtLine line) {
    LtFit fit = lt_signature_fit(guess->protocol, &stretch->lines[line]);
    return guess->reversed[line] || (guess->reversed[lt_other_line(line)] && 2 * fit.explained < fit.length);
}

static void add_polarity_advice(GString *text, const bool lines[LT_LINE_COUNT]) {
    g_string_append_printf(text, "Reversed polarity on %s, it seems. Exchange the two wires of %s pair at the adapter.",
                           lines_named(lines), lines[LT_LINE_A] && lines[LT_LINE_B] ? "each" : "that");
}

/* Returns the kind of mistake that the best guess points to. Where it points to none, `text` is left empty. */
static LtNoticeCode add_advice(GString *text, const LtStretch *stretch, const LtLink *link, const GArray *guesses,
                               const bool lines[LT_LINE_COUNT]) {
    const LtGuess *best = &g_array_index(guesses, LtGuess, 0);
    if (best->score < BETTER_THAN_NOISE)
        return LT_NOTICE_UNRECOGNISED;
    if (best->serial.baud != link->serial.baud) {
        add_baud_advice(text, link, guesses);
        return LT_NOTICE_WRONG_BAUD;
    }
    bool reversed[LT_LINE_COUNT];
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        reversed[line] = lines[line] && seems_reversed(stretch, best, line);
    if (reversed[LT_LINE_A] || reversed[LT_LINE_B]) {
        add_polarity_advice(text, reversed);
        return LT_NOTICE_REVERSED;
    }
    if (!lt_frames_otherwise(&best->serial, &link->serial) && best->serial.data_bits == link->serial.data_bits)
        return LT_NOTICE_UNRECOGNISED;
    add_framing_advice(text, link, guesses);
    return LT_NOTICE_WRONG_PARITY;
}

static bool arrives_clean(const LtStretch *stretch) {
    size_t marked = 0;
    for (const LtStretchLine *line = stretch->lines; line < stretch->lines + LT_LINE_COUNT; line++) {
        for (size_t at = 0; at < line->length; at++)
            marked += line->marks[at] != LT_MARK_NONE;
    }
    return marked <= stretch->length / BYTES_TO_A_STRAY_MARK;
}

/* `mistake` is what the line settings would have to be, or is empty. */
static char *advise_unknown_protocol(const LtLink *link, const bool lines[LT_LINE_COUNT], const char *mistake) {
    return g_strdup_printf("Probably another protocol: the traffic on %s does not look like %s, yet its bytes arrive "
                           "clean. To see them, use --protocol raw. " PAYLOAD_ADVICE " Some adapters report no errors, "
                           "so if the protocol is right, check the line settings and the wiring%s%s",
                           lines_named(lines), what_was_expected(link), *mistake ? ". " : ".", mistake);
}

char *lt_advise_garbled(const LtStretch *stretch, const LtLink *link, const LtVerdict *verdict, LtNoticeCode *code) {
    const LtProtocol *expected = lt_named_protocol(link);
    bool lines[LT_LINE_COUNT];
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        lines[line] = verdict->reading.unreadable[line] && stretch->lines[line].length;
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GArray) guesses = link->serial.baud ? lt_guess_settings(stretch, link, expected) : NULL;
    *code = guesses ? add_advice(text, stretch, link, guesses, lines) : LT_NOTICE_UNRECOGNISED;
    if (!verdict->proven && arrives_clean(stretch)) {
        double mistaken = *code == LT_NOTICE_UNRECOGNISED ? 0 : g_array_index(guesses, LtGuess, 0).score;
        double unknown = mistaken ? lt_score_as_unknown(stretch, link) : 0;
        if (mistaken <= CLEARLY_A_MISTAKE * unknown) {
            *code = LT_NOTICE_UNRECOGNISED;
            return advise_unknown_protocol(link, lines, mistaken > unknown ? text->str : "");
        }
    }
    if (*code == LT_NOTICE_UNRECOGNISED)
        return advise_unrecognised(link, verdict, lines);
    const LtGuess *rival =
        *code != LT_NOTICE_WRONG_BAUD ? find_rival(guesses, link, has_third_rate, TOO_CLOSE_TO_CALL) : NULL;
    if (rival)
        g_string_append_printf(text, " If that does not help, the line may run at %u.", rival->serial.baud);
    const LtProtocol *likeliest = g_array_index(guesses, LtGuess, 0).protocol;
    if (expected && likeliest != expected)
        g_string_append_printf(text, " It may also be the wrong protocol: it looks like %s.", likeliest->title);
    return g_strconcat(text->str, " The traffic is shown as bytes.", NULL);
}
