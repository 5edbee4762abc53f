/* SPDX-License-Identifier: GPL-2.0-or-later
 * The pil and pilbox framers, and the state machine that joins a loop. */
#include "capture/protocols/pil/decoder.h"
#include "capture/protocols/pil/pilbox-join.h"
#include "test/support/imported.h"

#include <string.h>

typedef struct {
    const char *name, *log;
    const char *packets; /* of each: the line, the length, the frame or the kind, and "!" if it is faulty */
} Case;

#define BOX "#: convert --protocol pilbox\n"
#define PLAIN "#: convert --protocol pil\n"

static const Case cases[] = {
    {"8-bit", BOX "A 20 c1 22 c1 24 c1 28 8a 30 bf 34 c0 36 81 3e ff\n",
     "A2 041 A2 0c1 A2 141 A2 20a A2 43f A2 540 A2 581 A2 7ff "},
    {"7-bit", BOX "B 21 41\nA 23 41\nB 33 42\nA 42\nB 3f 7f\n", "B2 041 A2 0c1 B2 4c2 A1 4c2 B2 7ff "},
    {"shared-high-byte", BOX "B 34 e3\nA 20 90\nB 90\nA 34 c0\n", "B2 563 A2 010 B1 010 A2 540 "},
    {"acknowledgement", BOX "B 32\nA 0d\nB 90\nA 90\n", "B2 490 A1 ack A1 490 "},
    {"acknowledgement-before-a-high-byte", BOX "B 32\nA 0d 30 30\nB 90\n", "A1 ack A1 stray! B2 490 A1 high "},
    {"commands", BOX "A 32 97\nB 97\nA 32 54\nB 54\n", "A2 command 497 B1 reply 497 A2 command 494 B1 reply 494 "},
    {"no-high-byte-yet", BOX "B c1\nA c1\nB 30 c1\nA c1\n", "B1 unknown A1 unknown B2 441 A1 441 "},
    {"strays", BOX "B 30 30 c1\nA 01 02 c1\n", "B1 stray! B2 441 A2 stray! A1 441 "},
    {"a-slow-low-byte", BOX "1.0 B 30\n2.0 B c1\n2.1 A c1\n", "B1 high B1 441 A1 441 "},
    {"a-changed-command", PLAIN "A 421\nB 423\nA 500\nB 500\n", "A2 421 B2 423! A2 500 B2 500 "},
    {"the-last-frame-is-lost", PLAIN "B\n1.0 A 421\n3.1 A #@ marker \"End\"\n", "A2 421 A0 unreturned! "},
    {"and-is-said-once", PLAIN "B\n1.0 A 600\n3.1 A #@ unreturned \"Old.\"\n9.0 A #@ marker \"End\"\n",
     "A2 600 A0 unreturned! "},
    {"it-may-have-returned-unheard", PLAIN "B\n1.0 A 421\n3.1 B #@ marker \"Late\"\n3.2 B #@ overrun \"Lost.\"\n",
     "A2 421 B0 stray "},
    {"the-last-frame-may-yet-return", PLAIN "B\n1.0 A 421\n2.9 A #@ marker \"End\"\n", "A2 421 "},
    {"a-device-may-hold-rfc", PLAIN "B\n1.0 A 421\n1.1 B 421\n1.2 A 500\n30.0 A #@ marker \"End\"\n",
     "A2 421 B2 421 A2 500 "},
    {"but-not-for-ever", PLAIN "B\n1.0 A 041\n31.1 A #@ marker \"End\"\n", "A2 041 A0 unreturned! "},
    {"eto-ends-at-the-controller", PLAIN "B\n1.0 A 560\n1.1 B 540\n99.0 A #@ marker \"End\"\n", "A2 560 B2 540 "},
};

static void test_case(const void *data) {
    static const char *const kinds[] = {"stray", "", "high", "unknown", "ack", "command ", "reply "};
    const Case *test = data;
    g_autoptr(GPtrArray) packets = lt_imported_packets(test->log, strlen(test->log));
    g_autoptr(GString) text = g_string_new(NULL);
    for (size_t i = 0; i < packets->len; i++) {
        const LtPacket *packet = packets->pdata[i];
        if (packet->notice_count && packet->notices->code == LT_NOTICE_MARKER)
            continue;
        g_string_append_printf(
            text, "%s%zu %s", lt_line_name(packet->line), packet->length,
            packet->notice_count && packet->notices->code == LT_NOTICE_UNRETURNED ? "unreturned" : kinds[packet->kind]);
        if (packet->hint_length)
            g_string_append_printf(text, "%x%02x", packet->hint[0], packet->hint[1]);
        g_string_append(text, packet->faulty ? "! " : " ");
    }
    g_assert_cmpstr(text->str, ==, test->packets);
}

static void assert_output(LtJoinOutput output, const char *bytes) {
    g_assert_cmpmem(output.bytes, output.length, bytes, strlen(bytes));
}

static LtPilboxJoin joined(void) {
    LtPilboxJoin join;
    assert_output(lt_pilbox_joiner.start(&join, 115200, 0), "\x32\x97");
    assert_output(lt_pilbox_joiner.receive(&join, 0x97, 0), "\x32\x95");
    assert_output(lt_pilbox_joiner.receive(&join, 0x95, 0), "");
    g_assert_cmpint(join.state, ==, LT_JOINED);
    return join;
}

static void test_join_answers_nothing_but_a_box(void) {
    LtPilboxJoin join;
    lt_pilbox_joiner.start(&join, 9600, 0);
    for (const char *noise = "login:\r\n"; *noise; noise++)
        assert_output(lt_pilbox_joiner.receive(&join, (uint8_t)*noise, 0), "");
    assert_output(lt_pilbox_joiner.advance(&join, LT_PILBOX_JOIN_PATIENCE), "");
    g_assert_cmpint(join.state, ==, LT_ABSENT);
}

static void test_join_passes_on_a_frame_that_crosses_its_leaving(void) {
    LtPilboxJoin join = joined();
    assert_output(lt_pilbox_joiner.receive(&join, 0x20, 0), "");
    assert_output(lt_pilbox_joiner.receive(&join, 0xc1, 0), "\xc1");
    assert_output(lt_pilbox_joiner.leave(&join, 0), "\x32\x94");
    assert_output(lt_pilbox_joiner.receive(&join, 0xc2, 0), "\x20\xc2");
    assert_output(lt_pilbox_joiner.receive(&join, 0x94, 0), "");
    g_assert_cmpint(join.state, ==, LT_LEFT);
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *path = g_strconcat("/pil/framer/", cases[i].name, NULL);
        g_test_add_data_func(path, &cases[i], test_case);
    }
    g_test_add_func("/pil/join/answers-nothing-but-a-box", test_join_answers_nothing_but_a_box);
    g_test_add_func("/pil/join/a-frame-crosses-its-leaving", test_join_passes_on_a_frame_that_crosses_its_leaving);
    return g_test_run();
}
