/* SPDX-License-Identifier: GPL-2.0-or-later
 * Folding: what stays whole, when it is written, and how much room a quiet bus takes. */
#include "capture/core/protocol.h"
#include "capture/core/stored.h"
#include "capture/output/fold.h"
#include "capture/protocols/esbus/fold-summary.h"
#include "test/support/collect.h"

#define STEP LT_MILLISECOND

enum { CYCLE_PACKETS = 6, PCAPNG_OVERHEAD = 48 };

typedef struct {
    LtLink link;
    GPtrArray *out;
    LtFold *fold;
    LtTime now;
    uint64_t sent;
    unsigned tributaries;
} Bus;

static Bus new_bus(unsigned tributaries) {
    Bus bus = {lt_protocol_default_link(LT_PROTOCOL_ESBUS), lt_packets_new(), .now = LT_SECOND,
               .tributaries = tributaries};
    bus.fold = lt_fold_new(lt_packets_sink(bus.out));
    return bus;
}

static void send_packet(Bus *bus, LtPacket packet, uint16_t value, LtEsbusHint hint) {
    LtByte bytes[] = {{.value = (uint8_t)(value >> 8)}, {.value = (uint8_t)value}};
    uint8_t encoded[LT_ESBUS_MAX_HINT];
    packet.link = &bus->link;
    packet.time = bus->now += STEP;
    packet.length = packet.kind == LT_ESBUS_ADDRESS ? 2 : 1;
    packet.bytes = bytes + 2 - packet.length;
    packet.hint = encoded;
    packet.hint_length = lt_esbus_hint_encode(&hint, encoded);
    LtSink sink = lt_fold_sink(bus->fold);
    lt_sink_put(&sink, &packet);
    bus->sent++;
}

static uint16_t address_of(unsigned index) {
    return lt_esbus_address((uint8_t)(0x82 + index / 64), (uint8_t)(0x80 + index % 64 * 2));
}

/* A way in which one exchange differs from a poll that gets ACK. */
typedef struct {
    const char *name;
    unsigned other_tributary;
    uint8_t status;
    uint16_t candidate;
    bool silent, doubtful, late, line_error, marked;
} Change;

static void exchange(Bus *bus, unsigned index, const Change *change) {
    static const LtNotice marker = {LT_NOTICE_MARKER, "here"};
    uint16_t address = address_of(change->other_tributary ? change->other_tributary : index);
    send_packet(bus, (LtPacket){.kind = LT_ESBUS_ADDRESS}, address | 1,
                (LtEsbusHint){.state = LT_ESBUS_STATE_ACTIVE, .tributary = address});
    if (change->silent) {
        send_packet(bus, (LtPacket){.kind = LT_ESBUS_BREAK, .faulty = true}, 0,
                    (LtEsbusHint){.miss = change->doubtful ? LT_ESBUS_MISS_DOUBTFUL : LT_ESBUS_MISS_CERTAIN,
                                  .candidates = {change->candidate},
                                  .candidate_count = change->candidate != 0,
                                  .missed_request = LT_ESBUS_REQUEST_POLL,
                                  .missed = address});
        return;
    }
    send_packet(
        bus,
        (LtPacket){.kind = LT_ESBUS_CHARACTER,
                   .line_error = change->line_error,
                   .notices = &marker,
                   .notice_count = change->marked},
        change->status ? change->status : LT_ESBUS_ACK,
        (LtEsbusHint){LT_ESBUS_STATE_POLL, address, true, .answers = LT_ESBUS_REQUEST_POLL, .late = change->late});
}

static const Change no_change = {0};

static void idle(Bus *bus, unsigned cycles) {
    for (unsigned i = 0; i < cycles * bus->tributaries; i++)
        exchange(bus, i % bus->tributaries, &no_change);
}

static const LtPacket *packet_at(const Bus *bus, unsigned index) {
    return g_ptr_array_index(bus->out, index);
}

/* How many packets are out, whole or folded. They must stand for an unbroken run, in order. */
static uint64_t accounted(const Bus *bus) {
    static LtTally tallies[LT_SUMMARY_MAX_TALLIES];
    uint64_t count = 0;
    for (unsigned i = 0; i < bus->out->len; i++) {
        const LtPacket *packet = packet_at(bus, i);
        LtSummary summary = {.packets = 1, .tallies = tallies};
        g_assert_true(packet->length || lt_summary_decode(&summary, packet->hint, packet->hint_length));
        g_assert_cmpint(packet->time, >=, i ? packet_at(bus, i - 1)->time + STEP : 0);
        count += summary.packets;
    }
    return count;
}

static size_t whole_between(const Bus *bus, LtTime after, LtTime until) {
    size_t count = 0;
    for (unsigned i = 0; i < bus->out->len; i++)
        count += packet_at(bus, i)->length && packet_at(bus, i)->time > after && packet_at(bus, i)->time <= until;
    return count;
}

static size_t finish(Bus *bus) {
    size_t size = 0;
    lt_fold_finish(bus->fold);
    g_assert_cmpuint(accounted(bus), ==, bus->sent);
    for (unsigned i = 0; i < bus->out->len; i++) {
        g_autofree uint8_t *stored = g_malloc(lt_stored_size_limit(packet_at(bus, i)));
        size += PCAPNG_OVERHEAD + lt_stored_write(packet_at(bus, i), stored);
    }
    g_ptr_array_unref(bus->out);
    return size;
}

static void test_change_stays_whole(const void *change) {
    Bus bus = new_bus(3);
    idle(&bus, 20);
    LtTime cycle_start = bus.now;
    exchange(&bus, 0, &no_change);
    exchange(&bus, 1, change);
    exchange(&bus, 2, &no_change);
    g_assert_cmpuint(whole_between(&bus, cycle_start - CYCLE_PACKETS * STEP, bus.now), ==, 2 * (size_t)CYCLE_PACKETS);
    g_assert_cmpuint(whole_between(&bus, cycle_start - CYCLE_PACKETS * STEP * 15, cycle_start), ==, CYCLE_PACKETS);

    idle(&bus, 4);
    LtTime settled = bus.now;
    idle(&bus, 20);
    g_assert_cmpuint(whole_between(&bus, settled, bus.now), ==, 0);
    finish(&bus);
}

static void test_repeated_nak_stays_whole(void) {
    Bus bus = new_bus(1);
    for (unsigned i = 0; i < 50; i++)
        exchange(&bus, 0, &(Change){.status = LT_ESBUS_NAK});
    g_assert_cmpuint(bus.out->len, ==, 100);
    finish(&bus);
}

/* Tributary 0 is dead, and in one cycle its miss is put down to tributary 1, or perhaps to `candidate`. */
static bool doubtful_miss_stays_whole(uint16_t candidate) {
    Bus bus = new_bus(3);
    LtTime doubt = 0;
    for (unsigned cycle = 0; cycle < 40; cycle++) {
        exchange(&bus, 0, &(Change){.silent = true});
        exchange(&bus, 1, &(Change){.silent = cycle == 20, .doubtful = true, .candidate = candidate});
        doubt = cycle == 20 ? bus.now : doubt;
        exchange(&bus, 2, &no_change);
    }
    bool whole = whole_between(&bus, doubt - STEP, doubt);
    finish(&bus);
    return whole;
}

static void test_doubt(void) {
    g_assert_false(doubtful_miss_stays_whole(address_of(0)));
    g_assert_false(doubtful_miss_stays_whole(0));
    g_assert_true(doubtful_miss_stays_whole(address_of(2)));
}

static void test_written_within_a_second(void) {
    Bus bus = new_bus(3);
    for (unsigned i = 0; i < 1000; i++) {
        idle(&bus, 1);
        g_assert_cmpint((LtTime)(bus.sent - accounted(&bus)) * STEP, <, 800 * LT_MILLISECOND);
    }
    lt_fold_advance(bus.fold, bus.now + 800 * LT_MILLISECOND);
    g_assert_cmpuint(accounted(&bus), ==, bus.sent);
    g_assert_cmpuint(whole_between(&bus, bus.now - CYCLE_PACKETS * STEP, bus.now), ==, CYCLE_PACKETS);
    finish(&bus);
}

static size_t size_of_quiet(unsigned tributaries, LtTime rest, LtTime duration) {
    Bus bus = new_bus(tributaries);
    for (; bus.now < duration; bus.now += rest)
        idle(&bus, 1);
    return finish(&bus);
}

static void test_room_for_a_day(void) {
    const unsigned sizes[] = {1, 6, 10, 64, 200};
    const LtTime rests[] = {0, 400 * LT_MILLISECOND, 2 * LT_SECOND};
    const LtTime minute = 60 * LT_SECOND;
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++) {
        for (size_t j = 0; j < G_N_ELEMENTS(rests); j++) {
            size_t four_minutes =
                size_of_quiet(sizes[i], rests[j], 5 * minute) - size_of_quiet(sizes[i], rests[j], minute);
            g_assert_cmpuint(four_minutes * 15 * 24, <, 40000000);
        }
    }
}

static void test_limits(void) {
    Bus bus = new_bus(8000);
    idle(&bus, 5);
    for (unsigned i = 0; i < 100000; i++)
        send_packet(&bus, (LtPacket){.kind = LT_ESBUS_BREAK}, 0, (LtEsbusHint){0});
    g_assert_cmpuint(bus.sent - accounted(&bus), <, 4000);
    finish(&bus);
}

static void test_any_bytes_as_a_summary(void) {
    enum { LENGTH = 600 };
    g_autoptr(GRand) chance = g_rand_new_with_seed(1);
    uint8_t hint[LENGTH] = {0};
    g_autofree LtTally *tallies = g_new(LtTally, lt_summary_tally_limit(LENGTH));
    LtSummary summary = {.tallies = tallies};
    g_assert_true(lt_summary_decode(&summary, hint, 1 + LT_SUMMARY_MAX_TALLIES));
    g_assert_false(lt_summary_decode(&summary, hint, 2 + LT_SUMMARY_MAX_TALLIES));
    g_assert_false(lt_summary_decode(&summary, hint, 0));
    for (unsigned i = 0; i < 20000; i++) {
        size_t length = (size_t)g_rand_int_range(chance, 1, 40);
        hint[i % 40] = (uint8_t)g_rand_int(chance);
        lt_summary_decode(&summary, hint, length);
        g_assert_cmpuint(summary.tally_count, <=, lt_summary_tally_limit(length));
    }
}

int main(int argc, char **argv) {
    static const Change changes[] = {
        {"/fold/whole/busy", .status = LT_ESBUS_BSY},
        {"/fold/whole/service", .status = LT_ESBUS_SVC},
        {"/fold/whole/reset", .status = LT_ESBUS_RST},
        {"/fold/whole/reserved", .status = 0x7f},
        {"/fold/whole/miss", .silent = true},
        {"/fold/whole/late", .late = true},
        {"/fold/whole/line-error", .line_error = true},
        {"/fold/whole/marker", .marked = true},
        {"/fold/whole/new-tributary", .other_tributary = 9},
    };
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++)
        g_test_add_data_func(changes[i].name, &changes[i], test_change_stays_whole);
    g_test_add_func("/fold/repeated-nak", test_repeated_nak_stays_whole);
    g_test_add_func("/fold/doubt", test_doubt);
    g_test_add_func("/fold/within-a-second", test_written_within_a_second);
    g_test_add_func("/fold/room-for-a-day", test_room_for_a_day);
    g_test_add_func("/fold/limits", test_limits);
    g_test_add_func("/fold/any-bytes", test_any_bytes_as_a_summary);
    return g_test_run();
}
