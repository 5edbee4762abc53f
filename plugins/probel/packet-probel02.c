/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Pro-Bel SW-P-02 and 02x. */
#include "capture/framing/probel/probel02.h"
#include "plugins/probel/probel.h"

enum { OVERHEAD = 3 /* start byte, command or count, and checksum */ };

typedef struct {
    Exchange exchange;
    LtRequest last_sent;            /* the times of the controller's last message, if `frame` is set */
    bool open_ended[LT_LINE_COUNT]; /* the last message has no known length, and was cut at a good checksum */
} Link;

static const LtProbelCommand *command_of(uint8_t code, size_t body_length G_GNUC_UNUSED) {
    return &lt_probel02_commands[code];
}

static Probel probel = {.dialect = SWP02, .title = "SW-P-02", .commands = lt_probel02_commands, .command = command_of};

/* The manual's "two character times" are 500 microseconds at 38,400 bit/s, where two bytes take 521. */
enum { PACING_PERCENT = 96 };
static unsigned pacing_characters = 2;

static LtTime least_pause(const LtUnit *unit) {
    return unit->word_time * MIN(pacing_characters, UINT16_MAX) * PACING_PERCENT / 100;
}

static void follow_pacing(const Element *element, Link *link) {
    const LtUnit *unit = element->unit;
    LtTime pause = unit->start - link->last_sent.end;
    LtTime doubt = unit->uncertainty + link->last_sent.uncertainty;
    if (link->last_sent.frame && pause + doubt < least_pause(unit) && pause + doubt >= -unit->word_time) {
        element->note->flags |= NOTE_HASTY;
        element->note->pause_us = (uint32_t)(MAX(pause + doubt, 0) / LT_MICROSECOND);
    }
    link->last_sent = (LtRequest){.frame = unit->pinfo->num, .end = unit->end, .uncertainty = unit->uncertainty};
}

/* `message` is NULL unless the element is a sound one of SW-P-02. `heard_on` is the line before any merging is undone.
 */
static void follow(const Element *element, const LtProbelMessage *message, LtLine heard_on, bool paced) {
    const LtUnit *unit = element->unit;
    Link *link = unit->link->state;
    probel_begin(element, &link->exchange);
    if (unit->after_gap)
        link->last_sent.frame = 0;
    if (paced && unit->line == LT_LINE_A && unit->link->timed && least_pause(unit) > 0)
        follow_pacing(element, link);
    if (link->open_ended[heard_on])
        element->note->flags |= NOTE_TAIL;
    link->open_ended[heard_on] =
        message && (message->command->traits & LT_PROBEL_OPEN || (unit->link->tcp && !message->command->layout));
    if (message) {
        probel_remember(element, message);
        probel_follow(element, &link->exchange, message);
    }
    probel_expire(element, &link->exchange);
}

static void find_sender(const Element *element, const LtProbelMessage *message, bool sound) {
    LtUnit *unit = element->unit;
    Link *link = unit->link->state;
    if (!unit->first_pass)
        lt_unit_sent_by(unit, element->note->line);
    else if (unit->link->tap == LT_TAP_ONE_SIDE)
        lt_unit_sent_by(unit, probel_pair_sender(element, &link->exchange, sound ? message : NULL));
    else if (message)
        lt_unit_sent_by(unit, lt_probel_usual_line(message->command));
}

/* On a merged link, it is a guess who sent what both ends may send. */
static bool sender_is_known(const LtUnit *unit, const LtProbelCommand *command) {
    return unit->link->tap == LT_TAP_TWO_LINES ||
           (command && (command->traits & (LT_PROBEL_REQUEST | LT_PROBEL_EITHER_WAY)) == LT_PROBEL_REQUEST);
}

static void show_damage(const Element *element, uint8_t expected) {
    const LtUnit *unit = element->unit;
    uint8_t found = unit->bytes[unit->length - 1];
    probel_add_checksum(element, (View){unit->tvb, (int)unit->length - 1}, found, expected);
    if (found != expected)
        probel_flag_bad_checksum(element, found, expected);
    else if (lt_probel02_has_high_bit(unit->bytes, unit->length))
        probel_flag(element, FAULT_HIGH_BIT, unit->line, "Damaged: a byte has bit 7 set, which the checksum misses");
}

static void dissect_message(const Element *element) {
    LtUnit *unit = element->unit;
    LtLine heard_on = unit->line;
    LtProbelMessage message;
    lt_probel02_read(&message, unit->bytes + 1, unit->length - 2);
    uint8_t expected = lt_probel02_checksum(unit->bytes + 1, unit->length - 2);
    bool sound = unit->bytes[unit->length - 1] == expected && !lt_probel02_has_high_bit(unit->bytes, unit->length);
    find_sender(element, &message, sound);
    if (unit->first_pass)
        follow(element, sound ? &message : NULL, heard_on, sender_is_known(unit, message.command));

    probel_show(element, &message, (View){unit->tvb, 1});
    show_damage(element, expected);
    if (sound)
        probel_judge(element, &message);
}

static void show_extended(const Element *element) {
    LtUnit *unit = element->unit;
    uint8_t body[LT_PROBEL_LONGEST];
    size_t escaped = unit->length - OVERHEAD;
    size_t size = lt_probel02_unescape(unit->bytes + 2, escaped, body);
    lt_text_format(unit->info, "02x message, %zu byte%s", size, plurality(size, "", "s"));
    probel_add(element, unit->tree, FIELD_COUNT, (View){unit->tvb, 1}, 1, unit->bytes[1]);
    probel_add_bytes(element, FIELD_EXTENDED_DATA,
                     size == escaped ? (View){unit->tvb, 2} : probel_view_of(element, body, size), size);
    show_damage(element, lt_probel02_checksum(body, size));
    if (size > LT_PROBEL02_EXTENDED_LIMIT)
        probel_flag(element, FAULT_OVERLONG, unit->line, "Over the limit of %d bytes", LT_PROBEL02_EXTENDED_LIMIT);
}

/* A stored kind may not fit its bytes, and a message of unknown length may have been ended by the capture's end. */
static LtProbelKind kind_of(const LtUnit *unit) {
    uint8_t start = unit->bytes[0];
    if (start < LT_PROBEL02_START_EXTENDED || unit->length > LT_PROBEL_LONGEST)
        return LT_PROBEL_STRAY;
    LtProbelKind whole = start == LT_PROBEL02_START ? LT_PROBEL_MESSAGE : LT_PROBEL_EXTENDED;
    return unit->kind == whole && unit->length >= OVERHEAD && !unit->cut_off ? whole : LT_PROBEL_CUT_SHORT;
}

static void dissect_other(const Element *element, LtProbelKind kind) {
    LtUnit *unit = element->unit;
    LtLine heard_on = unit->line;
    find_sender(element, NULL, false);
    if (unit->first_pass)
        follow(element, NULL, heard_on, kind == LT_PROBEL_EXTENDED && sender_is_known(unit, NULL));
    if (kind == LT_PROBEL_EXTENDED)
        show_extended(element);
    else if (kind == LT_PROBEL_CUT_SHORT)
        probel_show_cut_short(element, ": the receiver discards it");
    else
        probel_show_stray(element);
}

static void dissect(LtUnit *unit) {
    const Element element = {&probel, unit, unit->note};
    LtProbelKind kind = kind_of(unit);
    if (kind == LT_PROBEL_MESSAGE)
        dissect_message(&element);
    else
        dissect_other(&element, kind);
    if (element.note->flags & NOTE_HASTY)
        probel_flag(&element, FAULT_PACING, unit->line,
                    "Pacing: at most %u \xc2\xb5s after the message before, where %u \xc2\xb5s are needed",
                    element.note->pause_us, (unsigned)(least_pause(unit) / LT_MICROSECOND));
    probel_judge_waits(&element);
}

static bool from_server(const LtElement *element) {
    return element->kind == LT_PROBEL_MESSAGE &&
           lt_probel_usual_line(&lt_probel02_commands[element->bytes[1]]) == LT_LINE_B;
}

void probel02_register(void) {
    static const LtStreamType type = {
        .name = "probel02",
        .column = "SW-P-02",
        .grammar = &lt_probel02_grammar,
        .serial = LT_PROTOCOL_PROBEL02,
        .ports = "2000,2002,2006",
        .heuristic = true,
        .link_size = sizeof(Link),
        .note_size = sizeof(Note),
        .dissect = dissect,
        .from_server = from_server,
    };
    probel_register(&probel, &type, "Pro-Bel SW-P-02");
    prefs_register_uint_preference(lt_stream_preferences(probel.stream), "pacing", "Pacing (characters)",
                                   "The pause that the router needs between messages on a serial line, or 0 for none",
                                   10, &pacing_characters);
}

void probel02_handoff(void) {
    lt_stream_handoff(probel.stream);
}
