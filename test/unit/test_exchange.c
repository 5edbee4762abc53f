/* SPDX-License-Identifier: GPL-2.0-or-later
 * The exchange engine: each way of pairing, time-outs, the routers' crosspoints, and the routers' judges. */
#include "capture/core/exchange.h"
#include "capture/protocols/registry.h"

/* A made-up protocol. A message is one letter: a capital asks, the same small letter replies, and "*" answers any. */
static int fit(const LtRequest *request, const void *reply) {
    char letter = *(const char *)reply;
    return letter == '*' || g_ascii_toupper(letter) == request->command;
}

static void step(LtExchange *exchange) {
    const LtMessage *message = exchange->message;
    if (message->line == LT_LINE_A)
        lt_exchange_request(exchange, (LtRequest){message->bytes[0], .owed = true});
    else
        lt_exchange_reply(exchange, fit, message->bytes, NULL);
}

static void name_command(LtText *text, uint16_t command) {
    lt_text_format(text, "%c", command);
}

static void write_miss(void *log, const LtExchange *exchange G_GNUC_UNUSED, const LtReport *report) {
    g_assert_true(report->unanswered && report->culprit == LT_LINE_B);
    g_string_append_printf(log, "!%u", report->about->frame);
}

/* Plays a script of messages, in which "." is a pause past the time-out, "?" asks about the silence and "|" is a gap.
 * `expected` has each message, with the number of the one that it answers and "!" before each whose wait it ends. */
static void check(LtPairing pairing, LtTap tap, const char *script, const char *expected) {
    static const LtFault faults[] = {[LT_FAULT_NO_REPLY] = {"letters.no_reply", LT_NO_REPLY_ROW}};
    const LtRules rules = {step, pairing, {1000}, faults, G_N_ELEMENTS(faults), name_command};
    const LtProtocol protocol = {.ends = {"Controller", "Deck"}, .rules = &rules};
    g_autoptr(GString) log = g_string_new(NULL);
    const LtObserver observer = {&protocol, &rules.defaults, .report = write_miss, .self = log};
    LtRouter *router = lt_router_new(false);
    LtExchange *exchange = lt_exchange_new(&observer, router, protocol.ends);
    LtMessage message = {.length = 1, .tap = tap, .timed = true, .other_side_heard = tap != LT_TAP_ONE_SIDE};
    for (const char *at = script; *at; at++) {
        g_string_append_c(log, *at);
        message.start = message.end += *at == '.' ? 2 * LT_SECOND : LT_MILLISECOND;
        if (*at == '?')
            lt_exchange_advance(exchange, message.start);
        if (strchr(".?|", *at))
            continue;
        message.bytes = (const uint8_t *)at;
        message.line = g_ascii_isupper(*at) ? LT_LINE_A : LT_LINE_B;
        message.after_gap = at > script && at[-1] == '|';
        message.index = message.frame++;
        LtOutcome outcome = {0};
        lt_exchange_step(exchange, &message, &outcome);
        if (outcome.response_to)
            g_string_append_printf(log, "=%u", outcome.response_to);
    }
    g_assert_cmpstr(log->str, ==, expected);
    lt_exchange_free(exchange);
    lt_router_free(router);
}

static void test_pairings(void) {
    check(LT_PAIR_LATEST, LT_TAP_TWO_LINES, "AB**C", "AB!1*=2*=2C");
    check(LT_PAIR_IN_ORDER, LT_TAP_TWO_LINES, "ABBCbab*", "ABBCb!1=2ab=3*=4");
    check(LT_PAIR_OLDEST, LT_TAP_TWO_LINES, "ABBb*bb", "ABBb=2*=1b=3b");
    check(LT_PAIR_NEWEST, LT_TAP_TWO_LINES, "AABaab", "AABa=2a=2b=3");
}

static void test_time_outs(void) {
    check(LT_PAIR_OLDEST, LT_TAP_TWO_LINES, "A.Bab", "A.B!1a=1b=2");
    check(LT_PAIR_OLDEST, LT_TAP_TWO_LINES, "AB.ab", "AB.a=1b=2");
    check(LT_PAIR_OLDEST, LT_TAP_TWO_LINES, "A?.??B", "A?.?!1?B");
    check(LT_PAIR_OLDEST, LT_TAP_TWO_LINES, "A.|Ba", "A.|Ba");
    check(LT_PAIR_LATEST, LT_TAP_ONE_SIDE, "AB.?C", "AB.?C");
}

static void test_queue_limit(void) {
    LtQueue queue = {0};
    for (uint32_t index = 0; index < 1000; index++)
        lt_queue_put(&queue, &(LtRequest){.index = index});
    lt_queue_withdraw(&queue, 900);
    g_assert_cmpuint(queue.count, ==, LT_QUEUE_LIMIT - 1);
    g_assert_cmpuint(lt_queue_oldest(&queue)->index, ==, 1000 - LT_QUEUE_LIMIT);
    g_assert_null(lt_queue_find(&queue, 900));
    g_assert_cmpuint(lt_queue_find(&queue, 901)->index, ==, 901);
    lt_queue_free(&queue);
}

static void tell(LtRouter *router, LtRouteKind kind, LtId dest, LtId source, LtRouteOrigin origin) {
    LtRouteEvent event = lt_route_event(kind, dest, source);
    origin.labels = (LtLabels){router->names, UINT32_MAX};
    lt_crosspoints_apply(&router->crosspoints, &event, &origin);
}

static void test_crosspoints(void) {
    LtRouter *router = lt_router_new(false);
    const uint8_t name[] = "MON";
    lt_names_learn((LtLabels){router->names, 0}, LT_NAMES_OF_DESTS, 5, name, sizeof name - 1);
    tell(router, LT_ROUTE_TALLY, 5, 1, (LtRouteOrigin){.frame = 1});
    const LtDestination *destination = lt_crosspoints_find(&router->crosspoints, LT_NO_MATRIX, 5);
    const LtConnection *now = &destination->all_levels->now;

    tell(router, LT_ROUTE_ASSUMED_TAKE, lt_names_id(router->names, name, sizeof name - 1), 2,
         (LtRouteOrigin){.controller = "Panel", .frame = 2});
    g_assert_true(now->state == LT_CONNECTION_ASKED && now->source == 2);
    g_assert_cmpstr(now->by, ==, "Panel");
    tell(router, LT_ROUTE_REFUSAL, 5, 2, (LtRouteOrigin){.frame = 3});
    g_assert_true(now->state == LT_CONNECTION_REPORTED && now->source == 1 && now->changes == 0);

    tell(router, LT_ROUTE_TALLY, 5, 4, (LtRouteOrigin){.frame = 5});
    tell(router, LT_ROUTE_TALLY, 5, 3, (LtRouteOrigin){.frame = 6, .overtaken_at = 5});
    g_assert_cmpuint(now->source, ==, 4);

    tell(router, LT_ROUTE_PROTECTED, 5, LT_NO_ID, (LtRouteOrigin){.frame = 7});
    tell(router, LT_ROUTE_UNPROTECTED, 5, LT_NO_ID, (LtRouteOrigin){.frame = 8, .overtaken_at = 7});
    g_assert_true(destination->protected_levels && destination->protected_in == 7);

    for (LtId dest = 0; dest < LT_CROSSPOINT_LIMIT; dest++)
        tell(router, LT_ROUTE_TALLY, dest, 1, (LtRouteOrigin){.frame = 9});
    g_assert_cmpuint(router->crosspoints.size, ==, LT_CROSSPOINT_LIMIT);
    lt_router_free(router);
}

static void write_finding(void *log, const LtFinding *finding) {
    g_string_append_printf(log, "%s %s %u-%u: %s\n", lt_fault_word(finding->fault), finding->device, finding->since,
                           finding->packet, finding->text);
}

/* `messages` alternate between the controller and the router. Silence follows them. */
static void check_judge(const LtProtocol *protocol, const char *const *messages, const char *expected) {
    g_autoptr(GString) log = g_string_new(NULL);
    LtJudge *judge = protocol->new_judge((LtFindingSink){write_finding, log});
    for (uint32_t i = 0; messages[i]; i++) {
        LtStored packet = {.link = lt_protocol_default_link(protocol->id),
                           .line = i % 2,
                           .data = (const uint8_t *)messages[i],
                           .length = strlen(messages[i])};
        packet.kind = lt_grammar_cut(protocol->grammar, (LtSpan){packet.data, packet.length, packet.line, true}).kind;
        LtTime time = (i + 1) * (10 * LT_MILLISECOND);
        judge->take(judge, &(LtCarrier){&packet, i + 1, time, time});
    }
    g_assert_true(judge->is_waiting(judge));
    judge->advance(judge, 5 * LT_SECOND);
    judge->advance(judge, 6 * LT_SECOND);
    g_assert_cmpstr(log->str, ==, expected);
    judge->free(judge);
}

static void test_router_judges(void) {
    /* CONNECT and CONNECTED, whose multiplier of 0x10 adds 128 to the destination. */
    const char *const swp02[] = {"\xff\x02\x10\x01\x05\x68", "\xff\x04\x10\x01\x03\x68", "\xff\x02\x10\x02\x05\x67",
                                 NULL};
    check_judge(&lt_protocol_probel02, swp02,
                "mismatch Router 1-2: The router answered Take source 5 (panel 6)" LT_ARROW
                "dest 129 (panel 130) with source 3 (panel 4)\n"
                "no_reply Router 3-0: No reply from the router to Take source 5 (panel 6)" LT_ARROW
                "dest 130 (panel 131)\n");
    const char *const native[] = {"\001N0QTDD\004", "\006", NULL};
    check_judge(&lt_protocol_gvnative, native,
                "no_reply Router 1-0: No reply from the router to QT Query date and time\n");
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/exchange/pairings", test_pairings);
    g_test_add_func("/exchange/time-outs", test_time_outs);
    g_test_add_func("/exchange/queue-limit", test_queue_limit);
    g_test_add_func("/exchange/crosspoints", test_crosspoints);
    g_test_add_func("/exchange/router-judges", test_router_judges);
    return g_test_run();
}
