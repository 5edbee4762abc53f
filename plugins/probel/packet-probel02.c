/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Pro-Bel SW-P-02 and 02x. */
#include "plugins/probel/follow.h"

static const LtProbelCommand *command_of(uint8_t code, size_t body_length G_GNUC_UNUSED) {
    return &lt_probel02_commands[code];
}

static LtProbel probel = {
    .dialect = SWP02, .title = "SW-P-02", .commands = lt_probel02_commands, .command = command_of, .pacing = 2};

static void follow(const LtProbelElement *element, LtProbelKind kind, const LtProbelMessage *message, bool sound) {
    if (element->unit->first_pass)
        lt_probel_follow02(element, kind, message, sound);
    else
        lt_unit_sent_by(element->unit, element->note->line);
}

static void show_checksum(const LtProbelElement *element, uint8_t expected) {
    const LtUnit *unit = element->unit;
    lt_probel_add_checksum(element, (LtProbelView){unit->tvb, (int)unit->length - 1}, unit->bytes[unit->length - 1],
                           expected);
    lt_probel_judge_damage(element, expected);
}

static void dissect_message(const LtProbelElement *element) {
    const LtUnit *unit = element->unit;
    LtProbelMessage message;
    lt_probel02_read(&message, unit->bytes + 1, unit->length - 2);
    uint8_t expected = lt_probel02_checksum(unit->bytes + 1, unit->length - 2);
    bool sound = unit->bytes[unit->length - 1] == expected && !lt_probel02_has_high_bit(unit->bytes, unit->length);
    follow(element, LT_PROBEL_MESSAGE, &message, sound);
    lt_probel_show(element, &message, (LtProbelView){unit->tvb, 1});
    show_checksum(element, expected);
    if (sound)
        lt_probel_judge(element, &message);
}

static void show_extended(const LtProbelElement *element) {
    LtUnit *unit = element->unit;
    uint8_t body[LT_PROBEL_LONGEST];
    size_t escaped = unit->length - LT_PROBEL02_OVERHEAD;
    size_t size = lt_probel02_unescape(unit->bytes + 2, escaped, body);
    lt_text_format(unit->info, "02x message, %zu byte%s", size, plurality(size, "", "s"));
    lt_probel_add(element, unit->tree, FIELD_BYTE_COUNT, (LtProbelView){unit->tvb, 1}, 1, unit->bytes[1]);
    lt_probel_add_bytes(element, FIELD_EXTENDED_DATA,
                        size == escaped ? (LtProbelView){unit->tvb, 2} : lt_probel_view_of(element, body, size), size);
    show_checksum(element, lt_probel02_checksum(body, size));
    if (size > LT_PROBEL02_EXTENDED_LIMIT)
        lt_probel_flag(element, FAULT_OVERLONG, unit->line, "Over the limit of %d bytes", LT_PROBEL02_EXTENDED_LIMIT);
}

/* A stored kind may not fit its bytes, and a message of unknown length may have been ended by the capture's end. */
static LtProbelKind kind_of(const LtUnit *unit) {
    uint8_t start = unit->bytes[0];
    if (start < LT_PROBEL02_START_EXTENDED || unit->length > LT_PROBEL_LONGEST)
        return LT_PROBEL_STRAY;
    LtProbelKind whole = start == LT_PROBEL02_START ? LT_PROBEL_MESSAGE : LT_PROBEL_EXTENDED;
    return unit->kind == whole && unit->length >= LT_PROBEL02_OVERHEAD && !unit->cut_off ? whole : LT_PROBEL_CUT_SHORT;
}

static void dissect_other(const LtProbelElement *element, LtProbelKind kind) {
    follow(element, kind, NULL, false);
    if (kind == LT_PROBEL_EXTENDED)
        show_extended(element);
    else if (kind == LT_PROBEL_CUT_SHORT)
        lt_probel_show_cut_short(element, ": the receiver discards it");
    else
        lt_probel_show_stray(element);
}

static void dissect(LtUnit *unit) {
    const LtProbelElement element = {&probel, unit, unit->note};
    LtProbelKind kind = kind_of(unit);
    if (kind == LT_PROBEL_MESSAGE)
        dissect_message(&element);
    else
        dissect_other(&element, kind);
    lt_probel_judge_pacing(&element);
    lt_probel_judge_waits(&element);
}

static bool from_server(const LtElement *element) {
    return element->kind == LT_PROBEL_MESSAGE &&
           lt_probel_usual_line(&lt_probel02_commands[element->bytes[1]]) == LT_LINE_B;
}

void lt_probel02_register(void) {
    static const LtStreamType type = {
        .name = "probel02",
        .column = "SW-P-02",
        .grammar = &lt_probel02_grammar,
        .serial = LT_PROTOCOL_PROBEL02,
        .heuristic = true,
        .link_size = sizeof(LtProbelLink02),
        .note_size = sizeof(LtProbelNote),
        .dissect = dissect,
        .debt = lt_probel_debt,
        .timeout_ms = &probel.timeout_ms,
        .from_server = from_server,
    };
    lt_probel_register(&probel, &type, "Pro-Bel SW-P-02");
    prefs_register_uint_preference(lt_stream_preferences(probel.stream), "pacing", "Pacing (characters)",
                                   "The pause that the router needs between messages on a serial line, or 0 for none",
                                   10, &probel.pacing);
}

void lt_probel02_handoff(void) {
    lt_stream_handoff(probel.stream);
}
