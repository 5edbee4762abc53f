/* SPDX-License-Identifier: GPL-2.0-or-later
 * The framer of the router protocols, with Native Protocol's grammar: splits, pauses, and the order of two adapters. */
#include "capture/core/protocol.h"
#include "capture/protocols/gvnative/gvnative.h"
#include "capture/recorder/pipeline.h"
#include "capture/simulation/adapter.h"
#include "test/support/collect.h"

#include <string.h>

#define QUERY "\001N0QTDD\004"
#define ACK "\006"

typedef struct {
    GPtrArray *packets;
    LtPipeline *pipeline;
} Tap;

static Tap open_tap(uint32_t baud, LtTime latency, bool timed) {
    LtLink link = lt_protocol_default_link(LT_PROTOCOL_GVNATIVE);
    link.serial.baud = baud;
    link.latency = latency;
    link.timed = timed;
    GPtrArray *packets = lt_packets_new();
    return (Tap){packets, lt_pipeline_new(&link, lt_packets_sink(packets))};
}

static void hear(const Tap *tap, LtLine line, LtTime time, const char *bytes, size_t length) {
    lt_pipeline_feed(tap->pipeline,
                     &(LtRead){.line = line, .time = time, .bytes = (const uint8_t *)bytes, .length = length});
}

static void hear_text(const Tap *tap, LtLine line, int milliseconds, const char *text) {
    hear(tap, line, milliseconds * LT_MILLISECOND, text, strlen(text));
}

/* Ends the recording. Gives each packet's line, kind and length, and + if it has a hint. */
static char *close_tap(const Tap *tap) {
    lt_pipeline_finish(tap->pipeline);
    GString *text = g_string_new("");
    for (unsigned i = 0; i < tap->packets->len; i++) {
        const LtPacket *packet = tap->packets->pdata[i];
        if (packet->length)
            g_string_append_printf(text, "%s%s:%c%zu%s", text->len ? " " : "", lt_line_name(packet->line),
                                   "?MANC"[packet->kind], packet -> length, packet -> hint_length ? "+" : "");
    }
    g_ptr_array_unref(tap->packets);
    return g_string_free(text, false);
}

static void expect(const Tap *tap, const char *packets) {
    g_autofree char *found = close_tap(tap);
    g_assert_cmpstr(found, ==, packets);
}

static void test_any_split(void) {
    static const char bytes[] =
        "TDD\004" QUERY "\001N0" ACK "QTDD\004\02575\004\001N0Q" QUERY "xx" ACK "\001N0\02572\004QTDD\004\001N";
    g_autoptr(GRand) chance = g_rand_new_with_seed(1);
    for (int round = 0; round < 200; round++) {
        Tap tap = open_tap(9600, 0, false);
        for (size_t at = 0, size; at < strlen(bytes); at += size) {
            size = (size_t)g_rand_int_range(chance, 1, 2 + round);
            size = MIN(size, strlen(bytes) - at);
            hear(&tap, LT_LINE_A, 0, bytes + at, size);
        }
        expect(&tap, "A:?4 A:M8 A:A1 A:M8 A:N4 A:C4 A:M8 A:?2 A:A1 A:N4 A:M8 A:C2+");
    }
}

static void test_pauses(void) {
    Tap tap = open_tap(9600, 0, true);
    hear_text(&tap, LT_LINE_A, 1000, "\001N0");
    hear_text(&tap, LT_LINE_A, 1700, "QTDD\004");
    hear_text(&tap, LT_LINE_A, 2000, "\001N0");
    hear_text(&tap, LT_LINE_A, 3300, "QTDD\004");
    hear_text(&tap, LT_LINE_A, 4000, "\001N0");
    hear_text(&tap, LT_LINE_A, 5300, QUERY);
    expect(&tap, "A:M8 A:C3 A:M5+ A:C3 A:M8");
}

static void test_bare_nak_precedes_its_retry(void) {
    Tap tap = open_tap(9600, 0, true);
    hear_text(&tap, LT_LINE_A, 1000, QUERY);
    hear_text(&tap, LT_LINE_B, 1002, "\025");
    hear_text(&tap, LT_LINE_A, 1020, QUERY);
    hear_text(&tap, LT_LINE_B, 1600, ACK);
    expect(&tap, "A:M8 B:N1 A:M8 B:A1");
}

static void test_reply_follows_the_ack_of_a_tally(void) {
    Tap tap = open_tap(38400, 16 * LT_MILLISECOND, true);
    hear_text(&tap, LT_LINE_A, 1000, QUERY);
    hear_text(&tap, LT_LINE_B, 1012, ACK "\001N0NYDB\004");
    hear_text(&tap, LT_LINE_B, 1044, "\001N0STDB\004");
    hear_text(&tap, LT_LINE_A, 1055, ACK ACK);
    expect(&tap, "A:M8 B:A1 B:M8 A:A1 B:M8 A:A1");
}

static void test_order_is_by_last_byte(void) {
    Tap tap = open_tap(9600, 0, false);
    hear_text(&tap, LT_LINE_A, 0, "\001N0");
    hear_text(&tap, LT_LINE_B, 0, ACK);
    hear_text(&tap, LT_LINE_A, 0, "\001N0");
    hear_text(&tap, LT_LINE_B, 0, ACK);
    hear_text(&tap, LT_LINE_A, 0, "QTDD\004");
    expect(&tap, "A:C3 B:A1 B:A1 A:M8");
}

static void test_endless_message_is_cut_at_the_limit(void) {
    g_autofree char *endless = g_strnfill(LT_PACKET_MAX_BYTES + 10, 'x');
    endless[0] = LT_GV_SOH;
    const uint8_t *bytes = (const uint8_t *)endless;
    g_assert_cmpuint(lt_grammar_cut(&lt_gvnative_grammar, (LtSpan){bytes, LT_PACKET_MAX_BYTES - 1}).length, ==, 0);
    g_assert_cmpuint(lt_grammar_cut(&lt_gvnative_grammar, (LtSpan){bytes, strlen(endless)}).length, ==,
                     LT_PACKET_MAX_BYTES);
}

static char *frame_noise(bool ticking) {
    static const char *const scraps[] = {QUERY, ACK, "\001N0Q", "TDD\004", "x", "\025", "\02575\004"};
    g_autoptr(GRand) chance = g_rand_new_with_seed(2);
    g_autoptr(GPtrArray) packets = lt_packets_new();
    LtLink link = lt_protocol_default_link(LT_PROTOCOL_GVNATIVE);
    link.latency = 16 * LT_MILLISECOND;
    LtFramer *framer = lt_protocol_framer_new(&link, lt_packets_sink(packets));
    LtTime now = 0;
    uint64_t serial = 0, sum = 0;
    for (int read = 0; read < 3000; read++) {
        LtTime next = now + LT_MILLISECOND * (INT64_C(1) << g_rand_int_range(chance, 0, 11));
        for (; ticking && now < next; now += 7 * LT_MILLISECOND)
            framer->advance(framer, now);
        framer->advance(framer, now = next);
        const char *scrap = scraps[g_rand_int_range(chance, 0, G_N_ELEMENTS(scraps))];
        LtByte bytes[sizeof QUERY];
        uint8_t line = g_rand_boolean(chance);
        for (size_t i = 0; scrap[i]; i++)
            bytes[i] = (LtByte){serial++, now, now - link.latency, now, (uint8_t)scrap[i], 0, line, i == 0};
        framer->feed(framer, bytes, strlen(scrap));
    }
    framer->flush(framer, LT_FLUSH_END);
    framer->free(framer);
    GString *order = g_string_new("");
    for (unsigned i = 0; i < packets->len; i++) {
        const LtPacket *packet = packets->pdata[i];
        g_string_append_printf(order, "%" G_GUINT64_FORMAT "+%zu ", packet->bytes[0].serial, packet->length);
        for (size_t at = 0; at < packet->length; at++)
            sum += packet->bytes[at].serial + 1;
    }
    g_assert_cmpuint(sum, ==, serial * (serial + 1) / 2);
    return g_string_free(order, false);
}

static void test_noise_loses_nothing_whatever_the_clock(void) {
    g_autofree char *rarely = frame_noise(false), *often = frame_noise(true);
    g_assert_cmpstr(rarely, ==, often);
}

/* A healthy link through two modelled adapters. Each element causes the next, so only one order is right. */
typedef struct {
    Tap tap;
    LtAdapter *adapters[LT_LINE_COUNT];
    GByteArray *lines;
    GRand *chance;
    LtTime now, word;
} Wire;

static void read_until(Wire *wire, LtTime until) {
    for (;;) {
        LtTime a = lt_adapter_next_read(wire->adapters[LT_LINE_A], until);
        LtTime b = lt_adapter_next_read(wire->adapters[LT_LINE_B], until);
        if (MIN(a, b) == INT64_MAX)
            return;
        LtLine line = b < a ? LT_LINE_B : LT_LINE_A;
        LtRead read;
        lt_adapter_read(wire->adapters[line], &read);
        read.line = line;
        lt_pipeline_feed(wire->tap.pipeline, &read);
    }
}

static void transmit(Wire *wire, LtLine line, const char *bytes, int most_microseconds_before) {
    wire->now += g_rand_int_range(wire->chance, 100, most_microseconds_before) * LT_MICROSECOND;
    for (; *bytes; bytes++) {
        wire->now += wire->word;
        read_until(wire, wire->now);
        lt_adapter_hear(wire->adapters[line], &(LtWireByte){.end = wire->now, .value = (uint8_t)*bytes});
    }
    g_byte_array_append(wire->lines, &(uint8_t){line}, 1);
}

static void say(Wire *wire, LtLine line, const char *body, int most_microseconds_before) {
    g_autofree char *message = g_strdup_printf("\001N%s..\004", body);
    size_t length = strlen(message);
    g_snprintf(message + length - LT_GV_TRAILER_SIZE, LT_GV_TRAILER_SIZE + 1, "%02X\004",
               lt_gvnative_checksum((const uint8_t *)message, length));
    transmit(wire, line, message, most_microseconds_before);
    transmit(wire, lt_other_line(line), ACK, 1000);
}

static void converse(Wire *wire) {
    static const char *const exchanges[][4] = {
        {"0TI\t0001\t0002", "0ER\t00\tTI\t"},
        {"0QT", "0ST\t20240101000000\t"},
        {"0QJ\t0001", "0JQ\t0001\t1\tN\tN\t0002\t00000001\t\t\t"},
        {"0QN\tV", "1NQ\tV\t1\tA\t", "0NQ\tV\t1\tB\t"},
        {"0QT", "0NY\tDJ\t0001\t0", "0ST\t20240101000000\t"},
        {"0BK\t2"},
    };
    const char *const *exchange = exchanges[g_rand_int_range(wire->chance, 0, G_N_ELEMENTS(exchanges))];
    say(wire, LT_LINE_A, *exchange, g_rand_boolean(wire->chance) ? 1000 : 200000);
    while (*++exchange)
        say(wire, LT_LINE_B, *exchange, 10000);
}

/* The share of the elements that are not in their place. */
static double misplaced(uint32_t baud, const LtAdapterModel *model) {
    g_autoptr(GRand) chance = g_rand_new_with_seed(baud);
    g_autoptr(GByteArray) lines = g_byte_array_new();
    Wire wire = {open_tap(baud, model->latency, true),
                 {lt_adapter_new(model, 1), lt_adapter_new(model, 2)},
                 lines,
                 chance,
                 LT_SECOND,
                 10 * LT_SECOND / baud};
    for (int exchange = 0; exchange < 2000; exchange++)
        converse(&wire);
    read_until(&wire, wire.now + LT_SECOND);
    lt_pipeline_finish(wire.tap.pipeline);
    unsigned place = 0, wrong = 0;
    for (unsigned i = 0; i < wire.tap.packets->len; i++) {
        const LtPacket *packet = wire.tap.packets->pdata[i];
        if (packet->length)
            wrong += packet->line != lines->data[place++];
    }
    g_assert_cmpuint(place, ==, lines->len);
    g_ptr_array_unref(wire.tap.packets);
    lt_adapter_free(wire.adapters[LT_LINE_A]);
    lt_adapter_free(wire.adapters[LT_LINE_B]);
    return (double)wrong / place;
}

static void test_two_adapters(void) {
    for (uint32_t baud = 9600; baud <= 38400; baud *= 4) {
        for (int latency = 1; latency <= 16; latency *= 16) {
            for (int stalls = 0; stalls <= 1; stalls++) {
                const LtAdapterModel model = {.latency = latency * LT_MILLISECOND,
                                              .free_running = true,
                                              .jitter = 100 * LT_MICROSECOND,
                                              .stall_interval = stalls * LT_SECOND,
                                              .longest_stall = 30 * LT_MILLISECOND};
                double share = misplaced(baud, &model);
                g_test_message("%u bit/s, %d ms, %s: %.2f%% misplaced", baud, latency, stalls ? "stalls" : "no stalls",
                               100 * share);
                g_assert_cmpfloat(share, <, 0.005);
            }
        }
    }
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/grammar/any-split", test_any_split);
    g_test_add_func("/grammar/pauses", test_pauses);
    g_test_add_func("/grammar/bare-nak", test_bare_nak_precedes_its_retry);
    g_test_add_func("/grammar/reply-after-ack", test_reply_follows_the_ack_of_a_tally);
    g_test_add_func("/grammar/order-by-last-byte", test_order_is_by_last_byte);
    g_test_add_func("/grammar/limit", test_endless_message_is_cut_at_the_limit);
    g_test_add_func("/grammar/noise", test_noise_loses_nothing_whatever_the_clock);
    g_test_add_func("/grammar/two-adapters", test_two_adapters);
    return g_test_run();
}
