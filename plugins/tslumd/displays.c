/* SPDX-License-Identifier: GPL-2.0-or-later
 * What each display of TSL UMD shows: its changes, and the table of them all. */
#include "plugins/tslumd/displays.h"

#include "plugins/common/table.h"

#define TAP "tslumd_displays"
enum { NO_SCREEN = -1 };

const value_string lt_tsl_colours[] = {{0, "off"}, {1, "red"}, {2, "green"}, {3, "amber"}, {0, NULL}};

typedef struct {
    uint32_t server_id;
    int32_t screen, address;
} Place;

typedef struct {
    Place place;
    uint32_t first_index; /* of the message that first named it */
    uint64_t shown;       /* a hash of its text and lamps */
} Known;

/* A display as one message leaves it. */
typedef struct Sighting {
    Place place;
    const char *receiver, *sender, *text, *lamps;
    unsigned brightness;
    uint64_t shown;
    struct Sighting *next;
} Sighting;

typedef struct {
    Sighting last;
    uint32_t messages, changes, since;
    double since_time;
} Row;

static int tap;
static wmem_map_t *known_by_place;
static wmem_array_t *known;   /* of pointers to Known, in the order that they were first named */
static wmem_array_t *changes; /* of what change_key gives, rising */

void lt_tsl_say_label(LtText *text, const LtTslMessage *message, const LtTslDisplay *display) {
    const uint8_t *bytes = message->bytes + display->text_at;
    if (!lt_tsl_is_v5(message) || !(message->bytes[LT_TSL_FLAGS_AT] & LT_TSL_UTF16)) {
        lt_text_name(text, bytes, display->text_length);
        return;
    }
    enum { HIGH_SURROGATE = 0xd800, LOW_SURROGATE = 0xdc00, SURROGATE_MASK = 0xfc00, REPLACEMENT = 0xfffd };
    char utf8[2 * LT_TSL_LONGEST];
    size_t length = 0;
    for (size_t at = 0; at + 2 <= display->text_length; at += 2) {
        gunichar unit = lt_tsl_word(bytes + at),
                 next = at + 4 <= display->text_length ? lt_tsl_word(bytes + at + 2) : 0;
        if ((unit & SURROGATE_MASK) == HIGH_SURROGATE && (next & SURROGATE_MASK) == LOW_SURROGATE) {
            unit = 0x10000 + ((unit - HIGH_SURROGATE) << 10) + next - LOW_SURROGATE;
            at += 2;
        }
        length += (size_t)g_unichar_to_utf8(g_unichar_validate(unit) ? unit : REPLACEMENT, utf8 + length);
    }
    while (length && (!utf8[length - 1] || utf8[length - 1] == ' '))
        length--;
    lt_text_name(text, (const uint8_t *)utf8, length);
}

static void say_part(LtText *text, size_t start, const char *words) {
    lt_text_add(text, text->length > start ? ", " : "");
    lt_text_add(text, words);
}

void lt_tsl_say_lamps(LtText *text, const LtTslDisplay *display) {
    static const char *const tallies[] = {"tally 1", "tally 2", "tally 3", "tally 4"};
    static const char *const lamps[] = {"right ", "text ", "left "}, *const sides[] = {"left display: ",
                                                                                       "right display: "};
    size_t start = text->length;
    for (unsigned bit = 0; bit < G_N_ELEMENTS(tallies); bit++)
        if (display->tally >> bit & 1)
            say_part(text, start, tallies[bit]);
    bool differ = display->colour_count == 2 && display->colours[0] != display->colours[1];
    for (unsigned side = 0; side < 1U + differ; side++) {
        const char *heading = differ ? sides[side] : "";
        for (unsigned lamp = G_N_ELEMENTS(lamps); lamp-- > 0;) {
            unsigned colour = display->colours[side] >> 2 * lamp & 3;
            if (!colour)
                continue;
            say_part(text, start, heading);
            lt_text_add(text, lamps[lamp]);
            lt_text_add(text, lt_tsl_colours[colour].strptr);
            heading = "";
        }
    }
    if (text->length == start)
        lt_text_add(text, "off");
}

/* FNV-1a. Padding is no part of what is shown. */
static uint64_t hash_shown(const LtTslMessage *message, const LtTslDisplay *display) {
    const uint64_t prime = UINT64_C(0x100000001b3);
    const uint8_t lamps[] = {display->tally, display->brightness, display->colours[0], display->colours[1]};
    const uint8_t *text = message->bytes + display->text_at;
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (size_t at = 0; at < sizeof lamps; at++)
        hash = (hash ^ lamps[at]) * prime;
    for (size_t at = 0, length = lt_unpadded_length(text, display->text_length); at < length; at++)
        hash = (hash ^ text[at]) * prime;
    return hash;
}

static unsigned hash_place(const void *key) {
    const Place *place = key;
    return (place->server_id * 65599 + (unsigned)place->screen) * 65599 + (unsigned)place->address;
}

static int compare_places(const void *left, const void *right) {
    const Place *a = left, *b = right;
    if (a->server_id != b->server_id)
        return LT_COMPARE(a->server_id, b->server_id);
    return a->screen != b->screen ? LT_COMPARE(a->screen, b->screen) : LT_COMPARE(a->address, b->address);
}

static gboolean same_place(const void *left, const void *right) {
    return compare_places(left, right) == 0;
}

static bool reaches(Place sent_to, Place place) {
    return sent_to.server_id == place.server_id && place.screen != NO_SCREEN &&
           (sent_to.screen == LT_TSL_ALL || sent_to.screen == place.screen) &&
           (sent_to.address == LT_TSL_ALL || sent_to.address == place.address);
}

static uint64_t change_key(const LtPdu *pdu, const LtTslDisplay *display) {
    return (uint64_t)pdu->index * LT_TSL_LONGEST + display->start;
}

static int compare_keys(const void *left, const void *right) {
    return LT_COMPARE(*(const uint64_t *)left, *(const uint64_t *)right);
}

bool lt_tsl_changed(const LtPdu *pdu, const LtTslDisplay *display) {
    uint64_t key = change_key(pdu, display);
    return bsearch(&key, wmem_array_get_raw(changes), wmem_array_get_count(changes), sizeof key, compare_keys);
}

static Known *known_at(const LtPdu *pdu, const Sighting *sighting) {
    Known *display = wmem_map_lookup(known_by_place, &sighting->place);
    if (!display) {
        display = wmem_new(wmem_file_scope(), Known);
        *display = (Known){sighting->place, pdu->index, sighting->shown};
        wmem_map_insert(known_by_place, &display->place, display);
        wmem_array_append_one(known, display);
    }
    return display;
}

/* Returns whether the first pass finds a change. A sighting that has text is wanted for the table, and joins `*end`. */
static bool show_on(Known *display, const LtPdu *pdu, const Sighting *sighting, Sighting ***end) {
    if (sighting->text) {
        **end = wmem_memdup(pdu->pinfo->pool, sighting, sizeof *sighting);
        (**end)->place = display->place;
        *end = &(**end)->next;
    }
    if (!pdu->first_pass || display->shown == sighting->shown)
        return false;
    display->shown = sighting->shown;
    return true;
}

static void add_words(Sighting *sighting, const LtPdu *pdu, const LtTslMessage *message, const LtTslDisplay *display) {
    LtText label, lamps;
    lt_text_clear(&label);
    lt_text_clear(&lamps);
    lt_tsl_say_label(&label, message, display);
    lt_tsl_say_lamps(&lamps, display);
    sighting->text = wmem_strdup(pdu->pinfo->pool, label.text);
    sighting->lamps = wmem_strdup(pdu->pinfo->pool, lamps.text);
    sighting->receiver = pdu->link->names[lt_other_line(pdu->line)];
    sighting->sender = lt_pdu_sender(pdu);
    sighting->brightness = display->brightness;
}

void lt_tsl_follow(const LtPdu *pdu, const LtTslMessage *message) {
    bool tapped = have_tap_listener(tap);
    if (!(tapped || pdu->first_pass) || message->flaw == LT_TSL_BAD_CHECKSUM)
        return;
    Sighting *first = NULL, **end = &first;
    for (LtTslDisplay display = {0}; lt_tsl_next_display(message, &display);) {
        if (!display.has_text)
            continue;
        int32_t screen = lt_tsl_is_v5(message) ? lt_tsl_word(message->bytes + LT_TSL_SCREEN_AT) : NO_SCREEN;
        Sighting sighting = {{pdu->link->server_id, screen, display.address}, .shown = hash_shown(message, &display)};
        if (tapped)
            add_words(&sighting, pdu, message, &display);
        Known *named = known_at(pdu, &sighting);
        bool changed = show_on(named, pdu, &sighting, &end);
        unsigned others = screen == LT_TSL_ALL || display.address == LT_TSL_ALL ? wmem_array_get_count(known) : 0;
        for (unsigned i = 0; i < others; i++) {
            Known *other = *(Known **)wmem_array_index(known, i);
            if (other != named && other->first_index <= pdu->index && reaches(sighting.place, other->place))
                changed |= show_on(other, pdu, &sighting, &end);
        }
        uint64_t key = change_key(pdu, &display);
        if (changed)
            wmem_array_append_one(changes, key);
    }
    if (first)
        tap_queue_packet(tap, pdu->pinfo, first);
}

static void count(LtTable *table, packet_info *pinfo, const void *data) {
    for (const Sighting *seen = data; seen; seen = seen->next) {
        char key[sizeof "ffffffff -1ffff ffff"];
        g_snprintf(key, sizeof key, "%x %d %x", seen->place.server_id, seen->place.screen, seen->place.address);
        Row *row = lt_table_row(table, key);
        if (row->messages++ && row->last.shown == seen->shown)
            continue;
        row->changes += row->since != 0;
        row->since = pinfo->num;
        row->since_time = nstime_to_sec(&pinfo->rel_ts);
        row->last = (Sighting){seen->place,
                               lt_table_keep_text(table, row->last.receiver, seen->receiver),
                               lt_table_keep_text(table, row->last.sender, seen->sender),
                               lt_table_keep_text(table, row->last.text, seen->text),
                               lt_table_keep_text(table, row->last.lamps, seen->lamps),
                               seen->brightness,
                               seen->shown};
    }
}

static void describe_number(GString *cell, int32_t number) {
    if (number == LT_TSL_ALL || number == NO_SCREEN)
        g_string_append(cell, number == NO_SCREEN ? "-" : "all");
    else
        g_string_append_printf(cell, "%d", number);
}

static void describe(const void *data, GString **cells) {
    const Row *row = data;
    g_string_append(*cells, row->last.receiver);
    describe_number(*++cells, row->last.place.screen);
    describe_number(*++cells, row->last.place.address);
    g_string_append(*++cells, row->last.text);
    g_string_append(*++cells, row->last.lamps);
    g_string_append_printf(*++cells, "%u", row->last.brightness);
    g_string_append(*++cells, row->last.sender);
    g_string_append_printf(*++cells, "%u", row->since);
    g_string_append_printf(*++cells, "%.3f", row->since_time);
    g_string_append_printf(*++cells, "%u", row->messages);
    g_string_append_printf(*++cells, "%u", row->changes);
}

static const LtColumn columns[] = {
    {"Receiver", false}, {"Screen", true},     {"Display", true}, {"Text", false},
    {"Lamps", false},    {"Brightness", true}, {"Set by", false}, {"Since packet", true},
    {"Since (s)", true}, {"Messages", true},   {"Changes", true},
};

static const LtTableType table_type = {
    .title = "TSL UMD Displays",
    .command = "tslumd,displays",
    .tap = TAP,
    .columns = columns,
    .column_count = G_N_ELEMENTS(columns),
    .row_size = sizeof(Row),
    .count = count,
    .describe = describe,
    .compare = compare_places, /* a row starts with its place */
    .if_empty = "no displays",
};

static void start_capture(void) {
    known_by_place = wmem_map_new(wmem_file_scope(), hash_place, same_place);
    known = wmem_array_new(wmem_file_scope(), sizeof(Known *));
    changes = wmem_array_new(wmem_file_scope(), sizeof(uint64_t));
}

void lt_tsl_displays_register(void) {
    tap = register_tap(TAP);
    lt_table_register(&table_type);
    register_init_routine(start_capture);
}
