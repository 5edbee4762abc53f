# SPDX-License-Identifier: GPL-2.0-or-later
"""Each Pro-Bel fault is named at its packet, and what only looks like one raises no alarm."""
import unittest

from harness import Test, packets, tcp_capture, tshark
from probel_wire import ACK, NAK, acked, log, swp02, swp08

WARNING = 0x600000
EMPTY = "10 02 00 00 10 03"


def take(dest, source):
    return swp08(2, f"00 00 {dest:02x} {source:02x}")


def connected(dest, source):
    return swp08(4, f"00 00 {dest:02x} {source:02x}")


def good_take(dest, source):
    return acked("A", take(dest, source)) + acked("B", connected(dest, source))


def names(first, level=0):
    return acked("B", swp08(106, f"{level:02x} 00 {first:04x} 02 |ONE TWO |"))


ASK_NAMES = acked("A", swp08(100, "00 00"))
POLL = acked("A", swp08(1, "00 00 00")) + acked("B", swp08(3, "00 00 00 00"))
POLL02 = [("A", swp02(1, "00 00")), ("B", swp02(3, "00 00 00"))]


class Scenario(Test):
    protocol = ""

    def read(self, capture, *arguments):
        fields = ["_ws.expert.message", "_ws.expert.severity", "_ws.malformed"]
        self.packets = packets(capture, fields + [f"{self.protocol}.{name}" for name in self.fields], *arguments)
        self.assertFalse(any(packet["_ws.malformed"] for packet in self.packets))

    def expect(self, rows, warnings, notes=(), *arguments, timed=True, options=()):
        """`warnings` are all that there may be, and `notes` some, as (packet, words)."""
        text = rows if isinstance(rows, str) else log(rows, timed)
        self.capture = self.convert(text, "--protocol", self.protocol, *options)
        self.read(self.capture, *arguments)
        self.check(warnings, notes)

    def on_tcp(self, rows, port):
        self.capture = self.folder / "tcp.pcap"
        self.capture.write_bytes(tcp_capture([(line, bytes.fromhex(data)) for line, data in rows], port))
        self.read(self.capture)

    def check(self, warnings, notes=()):
        items = [(number, message, int(severity, 0) >= WARNING) for number, packet in enumerate(self.packets, 1)
                 for message, severity in zip(packet["_ws.expert.message"], packet["_ws.expert.severity"])]
        raised = [(number, message) for number, message, warns in items if warns]
        self.assertEqual([number for number, _ in raised], [number for number, _ in warnings], raised)
        for (_, message), (_, words) in zip(raised, warnings):
            self.assertIn(words, message)
        for wanted, words in notes:
            self.assertTrue(any(number == wanted and words in message for number, message, _ in items), items)

    def linked(self, name):
        """From each packet that has the field to its value."""
        field = f"{self.protocol}.{name}"
        return {number: int(packet[field][0], 0) for number, packet in enumerate(self.packets, 1) if packet[field]}

    def table(self, name):
        return tshark(self.capture, "-q", "-z", f"{self.protocol},{name}")


class Swp08(Scenario):
    protocol = "probel08"
    fields = ["response_to", "ack_to", "retransmission", "unanswered", "unbroken_to", "checksum.expected", "dest"]

    def test_undoubled_dle_before_each_byte_that_matters(self):
        frames = [swp08(2, body, doubled=False) for body in
                  ("00 00 10 03", "00 00 10 04", "00 00 10 02", "00 00 10 06", "00 00 10 10", "00 00 78 71")]
        self.expect([row for frame in frames for row in (("A", frame), ("A", take(9, 1)))], [
            (1, "Frame ends early: probably an undoubled DLE"), (4, "Undoubled DLE"),
            (6, "a DLE was not doubled"), (7, "Undoubled DLE: joined to packet 6"),
            (10, "probably an undoubled DLE"), (12, "probably an undoubled DLE"), (14, "the checksum is 10"),
        ], [(2, "joined to packet 1")], timed=False)
        self.assertEqual(list(self.linked("dest").values()).count(9), len(frames))

    def test_damage_is_named_and_never_costs_the_next_frame(self):
        whole = take(1, 2)
        self.expect([("A", "05 e6 10 03"), ("A", whole.replace("f6", "f7")), ("A", whole.replace("00 00", "00")),
                     ("A", whole[:-3]), ("A", take(9, 1)), ("A", "55 10"), ("A", take(9, 2)), ("A", whole[:11])], [
            (2, "Bad checksum: 0xf7, should be 0xf6"), (3, "Wrong byte count: 5, but the frame has 4"),
            (4, "Cut short"), (6, "outside any message"),
        ], [(1, "before the capture"), (8, "lacks the rest")], timed=False)
        self.assertEqual(self.linked("checksum.expected"), {2: 0xF6})
        self.assertEqual(self.linked("dest"), {2: 1, 5: 9, 7: 9})

    def test_nak_of_a_keep_alive_makes_a_route_flip_back(self):
        self.expect(good_take(64, 122) + good_take(64, 127) + [16, ("A", EMPTY), ("B", NAK)] + good_take(64, 122), [
            (9, "Empty message"), (10, "packet 9, which is an empty message"), (11, "superseded take")])
        self.assertEqual(self.linked("ack_to")[10], 9)

    def test_going_back_to_a_source_is_no_fault_and_nor_is_its_retry(self):
        self.expect(good_take(5, 1) + good_take(5, 2) + [("A", take(5, 1)), ("B", NAK)] + good_take(5, 1) + [5] + POLL,
                    [(10, "Rejects packet 9, though its checksum is good")], [(11, "Retry of packet 9")])
        self.assertEqual(self.linked("response_to")[13], 11)
        self.assertRegex(self.table("errors"), r"Controller +Retry +1")
        self.assertRegex(self.table("times"), r"Connect \(2\) +3 +3 +0\b")

    def test_a_lost_ack(self):
        tally = ("B", connected(1, 1))
        self.expect(POLL + [tally, 0.9, tally, ("A", ACK), ("B", connected(2, 2)), 2] + POLL,
                    [(6, "Packet 5 got no ACK"), (9, "Packet 8 got no ACK")])
        self.assertEqual(self.linked("retransmission"), {6: 5})

    def test_a_controller_that_never_acknowledges_gets_one_note(self):
        self.expect((POLL[:3] + [2]) * 3 + [("B", ACK)], [], [(4, "has sent none"), (10, "No frame is waiting")])

    def test_lists_with_and_without_gaps(self):
        whole = ASK_NAMES + names(0) + names(2) + names(4)
        self.expect(whole + ASK_NAMES + names(0) + names(4) + names(6) + ASK_NAMES + names(272),
                    [(13, "sources 2 to 3 are missing")], [(19, "starts at source 272")])
        self.assertEqual(self.linked("unbroken_to"), {3: 1, 5: 3, 7: 5, 11: 1})
        self.assertEqual(self.linked("response_to"), {3: 1, 5: 1, 7: 1, 11: 9, 13: 9, 15: 9, 19: 17})

    def test_a_long_list_does_not_make_the_next_request_late(self):
        parts = [row for first in range(0, 20, 2) for row in names(first) + [0.3]]
        self.expect(ASK_NAMES + POLL[:2] + parts + POLL[2:], [])

    def test_names_for_another_level(self):
        self.expect(ASK_NAMES + names(0, level=1) + names(2, level=1), [], [(3, "for level 1, but level 0 was asked")])
        self.assertEqual(self.linked("response_to"), {3: 1, 5: 1})

    def test_wrong_lengths_under_a_good_checksum(self):
        self.expect(acked("A", swp08(100, "00")) + names(0) + acked("B", swp08(22, "00 02 00 00 05 01 06"))
                    + acked("B", swp08(22, "00 04 00 05 06")) + acked("B", swp08(107, "00 00 00 09 01 |PAD     |")), [
            (1, "1 byte after the command, not 2. The matrix byte"), (5, "7 bytes"), (7, "5 bytes")])
        self.assertEqual(self.linked("response_to"), {3: 1})

    def test_refusals_find_their_requests(self):
        self.expect(ASK_NAMES + acked("A", take(1, 2)) + acked("A", swp08(200, "01"))
                    + [row for code in (200, 2, 100) for row in acked("B", swp08(99, f"{code:02x}"))] + [5] + POLL,
                    [(7, "Unknown command 200"), (9, "Take source 2"), (11, "Source names request")],
                    [(5, "Unknown command 200")])
        self.assertEqual(self.linked("response_to"), {7: 5, 9: 3, 11: 1, 15: 13})

    def test_request_97_unanswered(self):
        ask = acked("A", swp08(97))
        self.expect(ask + [10] + acked("B", swp08(8)) + [10] + ask + POLL + ask + ask,
                    [(3, "Packet 1 is unanswered: Supported commands request (97)"), (9, "Packet 5"),
                     (13, "Packet 11")], [(3, "other direction"), (5, "Packet 3 is unanswered")])

    def test_takes_that_fail(self):
        rows = acked("A", take(1, 2)) + acked("B", connected(1, 7)) + acked("A", take(3, 4)) + [2] + POLL
        self.expect(rows + acked("B", connected(3, 4)),
                    [(3, "Another source than packet 1"), (7, "Packet 5 is unanswered: Take source 4")], [(11, "Late")])
        self.assertEqual(self.linked("unanswered"), {7: 5})
        one_pass = self.packets
        self.read(self.capture, "-2")
        self.assertEqual(self.packets, one_pass)
        self.expect(rows + POLL, [(3, "Another source"), (11, "Packet 5 is unanswered")], timed=False)

    def test_protects_that_fail(self):
        def asked(code, state, device):
            return acked("A", swp08(code, "00 00 01 09")) + acked("B", swp08(code + 1, f"00 {state} 00 01 {device}"))
        self.expect(asked(12, "00", "00") + asked(12, "01", "08") + asked(14, "01", "08"),
                    [(3, "still not protected"), (7, "Another device"), (11, "still protected")])

    def test_pipelining_through_unsolicited_tallies_on_tcp(self):
        rows = [("A", take(dest, 1)) for dest in range(9)] + [("B", ACK)] * 9 + [("B", connected(20, 5))]
        rows += [("B", connected(dest, 1)) for dest in (1, 0, *range(2, 9))] + [("A", ACK)] * 10
        self.on_tcp(rows, 2008)
        self.check([])
        self.assertEqual(list(self.linked("response_to").values()), [5, 4, *range(6, 13)])
        self.assertEqual(list(self.linked("ack_to").values()), [*range(4, 13), *range(22, 32)])

    def test_a_tally_confirms_a_take(self):
        self.expect(acked("A", take(1, 2)) + acked("B", swp08(3, "00 00 01 02")) + acked("A", take(0, 0)) + POLL
                    + [5] + POLL, [])

    def test_a_dump_has_a_row_for_each_destination(self):
        self.expect(acked("B", swp08(22, "00 03 09 13 14 15")), [])
        self.assertRegex(self.table("crosspoints"), r"(?s)\b9\b[^\n]*\b19\b.*\b10\b[^\n]*\b20\b.*\b11\b[^\n]*\b21\b")


class Swp02(Scenario):
    protocol = "probel02"
    fields = ["response_to", "dest", "command"]

    def test_damage_is_named_and_never_costs_the_next_message(self):
        good = ("A", swp02(1, "00 09"))
        self.expect([("A", "05 7a"), ("A", "ff 01 00 05 7b"), ("A", "ff 01 80 05 7a"), ("A", "ff 02 00"), good,
                     ("A", "12 34"), good, ("A", swp02(20, "01 6b 03")), good, ("A", "fe 02 01 f1 02 7e"),
                     ("A", "fe 79" + " 00" * 122), ("A", "fe 03 01"), good, ("A", "ff 02 00")], [
            (2, "Bad checksum: 0x7b, should be 0x7a"), (3, "bit 7"), (4, "Cut short"), (6, "outside any message"),
            (10, "should be 0x7d"), (11, "120 bytes"), (12, "Cut short"),
        ], [(1, "before the capture"), (8, "Unknown command 20"), (14, "lacks the rest")], timed=False)
        self.assertEqual([number for number, dest in self.linked("dest").items() if dest == 9], [5, 7, 9, 13])

    def test_on_a_merged_tap_a_message_that_is_cut_short_is_its_senders(self):
        self.expect([("A", POLL02[0][1]), ("A", "ff 03 00"), ("A", POLL02[1][1])], [(2, "Cut short")],
                    options=("--merged",))
        self.assertRegex(self.table("errors"), r"Router +Message cut short")

    def test_pacing_is_judged_only_where_the_times_allow(self):
        def after(*pauses):
            ends = [1 + sum(pauses[:n + 1]) + n * 50 / 38400 for n in range(len(pauses))]
            return "".join(f"{end:.7f} A {swp02(1, '00 01')}\n" for end in ends)
        text = after(0, 0.0006, 0.000505, 0.0003, 0)
        self.expect(text, [(4, "Pacing"), (5, "Pacing")])
        self.read(self.capture, "-o", "probel02.pacing:0")
        self.check([])
        self.expect(text, [], options=("--latency", "16"))

    def test_takes_that_fail(self):
        self.expect([("A", swp02(2, "00 01 02")), ("B", swp02(4, "00 01 07")), ("A", swp02(2, "00 03 04")), 2, *POLL02,
                     ("A", swp02(66, "10 00 00 01")), ("B", swp02(120, "42"))],
                    [(2, "Another source"), (4, "Packet 3 is unanswered"), (7, "Refuses packet 6")])
        self.assertRegex(self.table("times"), r"Connect \(2\) +2 +1 +1\b")

    def test_a_take_that_later_ones_overtake_needs_no_time_out(self):
        def ask(dest):
            return "A", swp02(2, f"00 {dest:02x} 01")

        def done(dest):
            return "B", swp02(4, f"00 {dest:02x} 01")
        slow = [ask(1), *POLL02, *POLL02, ask(2), done(2), ask(3), done(1), done(3)]
        self.on_tcp([*slow, ask(4), ask(5), done(5), *POLL02, ask(6), ask(7), done(7), ask(8)], 2002)
        self.check([(18, "Packet 14 is unanswered")])
        self.read(self.capture, "-2")
        self.check([(18, "Packet 14 is unanswered")])

    def test_without_times_an_interrogate_shows_that_a_take_failed(self):
        self.expect([("A", swp02(2, "00 00 05")), *POLL02], [(3, "Packet 1 is unanswered")], timed=False)

    def test_tcp_may_open_inside_a_message_and_end_with_one_of_unknown_length(self):
        self.on_tcp([("B", "05 02 6e"), ("A", swp02(0)), *POLL02, ("A", "ff 14 6c"), ("A", "01 7f"),
                     ("A", swp02(20, "01 02"))], 2002)
        self.check([], [(7, "before the capture"), (10, "packet before"), (10, "Unknown command 20")])

    def test_a_router_is_judged_once_its_line_is_heard(self):
        rows = [POLL02[0], 0.5] * 40 + POLL02 * 40 + [("A", swp02(2, "00 03 04")), 2, *POLL02]
        self.read(self.convert(log(rows), "--protocol", "probel02"), "-Y", "probel02.no_reply")
        self.assertIn("Packet 121 is unanswered", self.packets[-1]["_ws.expert.message"][-1])

    def test_the_time_out_is_a_preference(self):
        self.expect([POLL02[0], 2, ("B", swp02(4, "00 05 05")), POLL02[1]], [], (), "-o", "probel02.timeout:3000")

    def test_routers_may_ignore_the_opening_requests(self):
        self.expect([("A", swp02(0, "00")), ("A", swp02(50)), ("A", swp02(75)), 30, *POLL02], [],
                    [(4, "Packet 1 is unanswered"), (4, "Packet 3 is unanswered")])

    def test_what_a_router_reports(self):
        self.expect([("B", swp02(9, "30")), ("B", swp02(51, "00 01")), ("B", swp02(3, "07 05 7f")), ("A", "")],
                    [(1, "bus fault"), (1, "overheating")], [(2, "standby"), (3, "no such destination")])

    def test_a_salvo_reaches_the_crosspoint_table_only_if_it_is_set(self):
        def salvo(dest, action):
            return [("A", swp02(5, f"00 {dest} 21")), ("B", swp02(12, f"00 {dest} 21")),
                    ("A", swp02(6, action)), ("B", swp02(13, action))]
        self.expect(salvo("46", "01") + salvo("50", "00"), [])
        table = self.table("crosspoints")
        self.assertRegex(table, r"\b80\b.*\b33\b.*Controller")
        self.assertNotRegex(table, r"\b70\b")

    def test_more_requests_than_can_be_followed(self):
        def burst(code, rest):
            return [("AB"[code > 1], swp02(code, f"{dest // 128 * 16:02x} {dest % 128:02x} {rest}"))
                    for dest in range(600)]
        self.expect(POLL02 + burst(1, "") + burst(3, "00") + POLL02, [], [(259, "Over 256 requests")], timed=False)
        links = self.linked("response_to")
        self.assertEqual(len(links), 514)
        self.assertTrue(all(reply - request in (600, 1) for reply, request in links.items()))

    def test_a_gap_in_the_capture_accuses_nobody(self):
        self.capture = self.convert(log(POLL02 + [5] + POLL02), "--protocol", "probel02")
        tshark(self.capture, "-Y", "frame.number != 2", "-w", self.folder / "cut.pcapng")
        self.read(self.folder / "cut.pcapng")
        self.check([])


if __name__ == "__main__":
    unittest.main()
