/* SPDX-License-Identifier: GPL-2.0-or-later
 * Properties of the two Pro-Bel grammars, over seeded traffic. */
#include "capture/protocols/probel/probel02.h"
#include "capture/protocols/probel/probel08.h"

#include <string.h>

enum { ROUNDS = 3000, MESSAGES = 4, SEED = 8 };

typedef struct {
    const LtGrammar *grammar;
    void (*add_message)(GByteArray *wire, GRand *rand);
    uint8_t specials[6]; /* the bytes that the grammar cares about */
} Dialect;

static void add(GByteArray *wire, unsigned byte) {
    g_byte_array_append(wire, &(uint8_t){(uint8_t)byte}, 1);
}

static unsigned below(GRand *rand, unsigned limit) {
    return (unsigned)g_rand_int_range(rand, 0, (int32_t)limit);
}

/* A connect, an unknown command of any length, or an 02x message. */
static void add_swp02(GByteArray *wire, GRand *rand) {
    unsigned kind = below(rand, 3);
    bool extended = kind == 2;
    unsigned length = kind == 0 ? 3 : below(rand, 20);
    unsigned second = extended ? length : 2 + 18 * kind;
    unsigned sum = extended ? 0 : second;
    add(wire, extended ? 0xFE : 0xFF);
    add(wire, second);
    for (unsigned i = 0; i < length; i++) {
        unsigned byte = below(rand, extended ? 256 : 128);
        sum += byte;
        add(wire, byte & 0x7F);
        if (byte > 0x7F)
            add(wire, 0xF1);
    }
    add(wire, -sum & 0x7F);
}

static const Dialect swp08;

static uint8_t awkward_byte(const Dialect *dialect, GRand *rand) {
    return g_rand_boolean(rand) ? dialect->specials[below(rand, sizeof dialect->specials)] : (uint8_t)below(rand, 256);
}

static void add_swp08(GByteArray *wire, GRand *rand) {
    unsigned length = 1 + below(rand, 20);
    unsigned sum = 0;
    g_byte_array_append(wire, (const uint8_t *)"\x10\x02", 2);
    for (unsigned i = 0; i < length + 2; i++) {
        unsigned trailer = i == length ? length : -sum & 0xFF;
        unsigned byte = i < length ? awkward_byte(&swp08, rand) : trailer;
        sum += byte;
        add(wire, byte);
        if (byte == 0x10)
            add(wire, byte);
    }
    g_byte_array_append(wire, (const uint8_t *)"\x10\x03", 2);
}

static const Dialect swp02 = {&lt_probel02_grammar, add_swp02, {0xFF, 0xFE, 0xF1, 0x00, 0x02, 0x64}};
static const Dialect swp08 = {&lt_probel08_grammar, add_swp08, {0x10, 0x10, 0x02, 0x03, 0x06, 0x15}};

/* One line for each element, with the bytes arriving `step` at a time. */
static char *cut_all(const LtGrammar *grammar, const GByteArray *wire, size_t step) {
    GString *elements = g_string_new("");
    g_autoptr(GByteArray) held = g_byte_array_new();
    for (size_t at = 0; at < wire->len; at += step) {
        g_byte_array_append(held, wire->data + at, (unsigned)MIN(step, wire->len - at));
        while (held->len > 0) {
            LtCut cut = lt_grammar_cut(grammar, (LtSpan){held->data, held->len, .final = at + step >= wire->len});
            if (cut.length == 0)
                break;
            g_assert_cmpuint(cut.offset + cut.length, <=, held->len);
            g_autofree char *text = g_base64_encode(held->data + cut.offset, cut.length);
            g_string_append_printf(elements, "%s %s %u\n", cut.sound ? "sound" : "other", text, cut.kind);
            g_byte_array_remove_range(held, (unsigned)cut.offset, (unsigned)cut.length);
        }
    }
    g_assert_cmpuint(held->len, ==, 0);
    return g_string_free(elements, false);
}

static void damage(const Dialect *dialect, GByteArray *wire, GRand *rand) {
    unsigned at = below(rand, wire->len);
    unsigned how = below(rand, 3);
    if (how == 0)
        wire->data[at] = awkward_byte(dialect, rand);
    else if (how == 1)
        g_byte_array_remove_range(wire, at, 1 + below(rand, wire->len - at));
    else
        add(wire, awkward_byte(dialect, rand));
}

static void test_damage_never_costs_the_next_message(const void *data) {
    const Dialect *dialect = data;
    g_autoptr(GRand) rand = g_rand_new_with_seed(SEED);
    for (unsigned round = 0; round < ROUNDS; round++) {
        g_autoptr(GByteArray) wire = g_byte_array_new();
        dialect->add_message(wire, rand);
        damage(dialect, wire, rand);
        size_t start = wire->len;
        dialect->add_message(wire, rand);
        g_autofree char *text = g_base64_encode(wire->data + start, wire->len - start);
        g_autofree char *wanted = g_strdup_printf("sound %s ", text);
        g_autofree char *elements = cut_all(dialect->grammar, wire, wire->len);
        g_assert_nonnull(strstr(elements, wanted));
    }
}

static void test_any_split_gives_the_same_elements(const void *data) {
    const Dialect *dialect = data;
    g_autoptr(GRand) rand = g_rand_new_with_seed(SEED);
    for (unsigned round = 0; round < ROUNDS; round++) {
        g_autoptr(GByteArray) wire = g_byte_array_new();
        for (unsigned i = 0; i < MESSAGES; i++) {
            dialect->add_message(wire, rand);
            damage(dialect, wire, rand);
        }
        g_autofree char *at_once = cut_all(dialect->grammar, wire, wire->len);
        g_autofree char *in_steps = cut_all(dialect->grammar, wire, 1 + below(rand, 4));
        g_assert_cmpstr(in_steps, ==, at_once);
    }
}

static void test_an_endless_element_is_cut_at_the_limit(void) {
    uint8_t bytes[2 * LT_PROBEL_LONGEST];
    memset(bytes, 0x55, sizeof bytes);
    memcpy(bytes, (uint8_t[]){0xFF, 0x14}, 2);
    g_assert_cmpuint(lt_probel02_grammar.cut(&(LtSpan){bytes, LT_PROBEL_LONGEST - 1}).length, ==, 0);
    g_assert_cmpuint(lt_probel02_grammar.cut(&(LtSpan){bytes, sizeof bytes}).length, ==, LT_PROBEL_LONGEST);
    memcpy(bytes, (uint8_t[]){0x10, 0x02}, 2);
    g_assert_cmpuint(lt_probel08_grammar.cut(&(LtSpan){bytes, LT_PROBEL_LONGEST - 1}).length, ==, 0);
    g_assert_cmpuint(lt_probel08_grammar.cut(&(LtSpan){bytes, sizeof bytes}).length, ==, LT_PROBEL_LONGEST);
}

static void test_entries_stay_inside_the_body(void) {
    g_autoptr(GRand) rand = g_rand_new_with_seed(SEED);
    size_t entries = 0;
    for (unsigned round = 0; round < 20 * ROUNDS; round++) {
        size_t length = 1 + below(rand, 40);
        g_autofree uint8_t *data = g_malloc(length);
        for (size_t i = 0; i < length; i++)
            data[i] = (uint8_t)below(rand, i > 0 && g_rand_boolean(rand) ? 5 : 256);
        LtProbelMessage message;
        (round % 2 ? lt_probel02_read : lt_probel08_read)(&message, data, length);
        for (size_t i = 0; i < message.entries; i++, entries++) {
            LtProbelEntry entry;
            lt_probel_entry(&message, i, &entry);
            g_assert_cmpuint(entry.at + entry.size, <=, message.length);
        }
    }
    g_assert_cmpuint(entries, >, ROUNDS);
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    g_test_add_data_func("/probel02/damage", &swp02, test_damage_never_costs_the_next_message);
    g_test_add_data_func("/probel08/damage", &swp08, test_damage_never_costs_the_next_message);
    g_test_add_data_func("/probel02/split", &swp02, test_any_split_gives_the_same_elements);
    g_test_add_data_func("/probel08/split", &swp08, test_any_split_gives_the_same_elements);
    g_test_add_func("/probel/limit", test_an_endless_element_is_cut_at_the_limit);
    g_test_add_func("/probel/entries", test_entries_stay_inside_the_body);
    return g_test_run();
}
