# SPDX-License-Identifier: GPL-2.0-or-later
"""TSL UMD 3.1, 4.0 and 5.0 on UDP, TCP and a serial line."""
import random
import re
import struct
import unittest

import captures
from harness import NetworkTest, Test, joined, packets, tshark
from protocols.tslumd import AMBER, GREEN, RED, colours, display, talk, v3, v4, v5, wrapped

VALUES = ["version", "wrapped", "screen", "address", "text", "tally", "lh", "text_tally", "rh", "checksum.status",
          "changed"]
FIELDS = [*(f"tslumd.{name}" for name in VALUES), "_ws.expert.message", "_ws.expert.severity", "_ws.col.Info"]
WARNING = 0x600000
CAMERA = v5(display(1, "CAM 1", colours(RED, GREEN, AMBER)), screen=2)
TWO = v5(display(1, "ONE"), display(2, "TWO"))
LONG = v5(*(display(index, f"INPUT {index:<6}") for index in range(10)))  # its count starts as a header does


def counted(packet, count):
    return struct.pack("<H", count) + packet[2:]


def shown(packet):
    truths = {"True": "1", "False": "0"}
    return {name: "|".join(truths.get(value, value) for value in packet[f"tslumd.{name}"]) for name in VALUES}


def findings(packet, warnings=True):
    return [text for text, severity in zip(packet["_ws.expert.message"], packet["_ws.expert.severity"])
            if (int(severity) >= WARNING) == warnings]


# A datagram, its fields, and its Warning.
DATAGRAMS = [
    (v3(0, "CAM 1", 10), dict(version="3.1", address="0", text="CAM 1", tally="10", lh="", screen=""), None),
    (v3(126, "A", 2, 0, b"\0"), dict(version="3.1", address="126", text="A"), None),
    (v3(126, "AB", 2, 0, b"\0"), dict(version="3.1", address="126", text="AB"), None),
    (v3(14, "", 0, 0, b"\0") * 8, dict(version="|".join(["3.1"] * 8)), None),
    (v4(5, "B", colours(0, GREEN, RED), colours(AMBER)),
     {"version": "4.0", "lh": "0|3", "text_tally": "2|0", "rh": "1|0", "checksum.status": "1"}, None),
    (v4(5, "", brightness=0, pad=b"\0") + v3(6, "C"), dict(version="4.0|3.1", address="5|6"), None),
    (v4(5, "data", tally=0x40), dict(version="4.0", text=""), None),
    (CAMERA, dict(version="5.0", wrapped="0", screen="2", address="1", lh="1", text_tally="2", rh="3", tally=""), None),
    (wrapped(v5(display(254, "X"), screen=0xfefe)), dict(wrapped="1", screen="65278", address="254", text="X"), None),
    (LONG, dict(version="5.0", address="|".join(map(str, range(10)))), None),
    (v5(display(7, "x" * 756)), dict(wrapped="0", address="7"), None),  # a count of FE 02
    (v5(display(3, "Café 🎥 \0", encoding="utf-16-le"), flags=1), dict(text="Café 🎥"), None),
    (v5(display(3, "a\nb")), dict(text="a\\x0ab"), None),
    (v5(b"anything", flags=2, screen=4), dict(version="5.0", screen="4", address=""), None),
    (v5(struct.pack("<HH", 9, 0x8000) + b"data"), dict(address="9", text=""), None),
    (v5(display(1, "NEXT"), minor=1), dict(version="5.0", text="NEXT"), None),
    (TWO + CAMERA, dict(version="5.0|5.0", address="1|2|1"), None),
    (v3(127, "OB"), dict(address="127"), "header is FF"),
    (v3(128, "OB"), dict(version="", address=""), "header is 00"),
    (v3(1, "OK") + v3(128, "OB"), dict(version="3.1", address="1"), "header is 00"),
    (v3(4, "CAFÉ"), dict(version=""), "accent in UTF-8"),
    (v3(4, "SPLIT")[:8], dict(version=""), "ends early, after 8 of its 18"),
    (v3(4, "SPLIT")[8:], dict(version=""), "serial server"),
    (v4(4, "SHORT")[:20], dict(version=""), "ends early, after 20 of its 22"),
    (v4(6, "OB 2").replace(b"2", b"3"), {"text": "OB 3", "checksum.status": "0"}, "Bad checksum"),
    (v4(6, "OB 2")[:19] + b"\1\0", dict(version="4.0"), "count of extra bytes"),
    (TWO[:-1], dict(version="5.0", screen="0", address="1", lh="0"), "cut short"),
    (wrapped(CAMERA)[:8], dict(screen="2", address=""), "cut short"),
    (CAMERA[:5], dict(version="5.0", screen=""), "cut short"),
    (LONG[:-1], dict(version="5.0", address="|".join(map(str, range(9)))), "cut short"),
    (counted(TWO, len(TWO) - 11), dict(version="5.0", address="1"), "count of 13 does not fit"),
    (TWO[1::-1] + TWO[2:], dict(version="5.0", screen="0"), "count of 5632 does not fit"),
    (counted(TWO[:-1], len(TWO) - 3), dict(version="5.0", address="1"), "length does not fit"),
    (v5(display(3, "odd"), flags=1), dict(address="3"), "odd number"),
    (b"\xfe\x02" + v5(display(254, "X")), dict(address="254"), "not doubled"),
    (b"hello", dict(version=""), "outside any message"),
]


class Network(NetworkTest):
    def test_each_message_and_fault_in_a_datagram(self):
        for data, _, _ in DATAGRAMS:
            self.capture.datagram(data, 50000, 40001)
        for (data, expected, warning), packet in zip(DATAGRAMS, self.read(FIELDS), strict=True):
            with self.subTest(data[:40].hex(" ")):
                self.assertEqual({name: shown(packet)[name] for name in expected}, expected)
                self.assertRegex("; ".join(findings(packet)), warning or "^$")

    def test_ports_and_departures(self):
        send = self.capture.datagram
        notes = {send(CAMERA, 50000, 8900): [], send(v3(1, "A"), 8901, 8901): [],
                 send(wrapped(CAMERA), 50001, 8900): ["Wrapped on UDP"], send(wrapped(CAMERA), 50001, 8900): [],
                 send(v3(1, "A") * 3, 50002, 40001): ["Several messages"],
                 send(v3(1, "A", pad=b"\0"), 50003, 40001): ["NULs"], send(v3(1, "A", pad=b"\0"), 50003, 40001): [],
                 send(v3(1, "A", 1, 0), 50004, 40001): ["brightness 0"],
                 send(v5(b"??", flags=2), 50005, 40001): ["Screen control"],
                 send(v5(display(1, "x" * 2100)), 50006, 40001): ["more than 2048"],
                 send(LONG, 50007, 8900, kept=40): ["capture lacks"],
                 self.capture.connect(8900).send("A", CAMERA): ["Bare on a stream"],
                 self.capture.connect(8901).send("A", v3(1, "A")): ["3.1 or 4.0 on TCP"]}
        for turn in range(6):
            notes[self.capture.connect(40001, router=99).send("A", wrapped(CAMERA))] = ["Many conn"] * (turn == 4)
        foreign = [send(CAMERA, 50000, 8902), send(b"an answer to a client", 40001, 50010)]
        decoded = self.read(FIELDS)
        for number, expected in notes.items():
            packet = decoded[number - 1]
            said = [text for text in findings(packet, False) if not text.startswith("Possible traceroute")]
            with self.subTest(number):
                self.assertTrue(packet["tslumd.version"])
                self.assertEqual((findings(packet), len(said)), ([], len(expected)), said)
                self.assertTrue(all(words in text for words, text in zip(expected, said)), said)
        self.assertEqual([decoded[number - 1]["tslumd.version"] + findings(decoded[number - 1]) for number in foreign],
                         [[], []])

    def test_where_a_message_ends_on_tcp(self):
        three, four, doubled = v3(1, "THREE"), v4(2, "FOUR"), wrapped(v5(display(1, "a"), screen=0xfe00))
        like_three = v5(display(1, "x" * 130, brightness=0))
        like_wrapper = v5(display(7, "x" * 756))
        streams = [[(three, "3.1"), (three[:5], ""), (three[5:], "3.1"), (three + four, "3.1|4.0")],
                   [(four, "4.0"), (four[:18], ""), (four[18:], "4.0"), (three, ""), (four, "3.1|4.0")],
                   [(like_three[:18], ""), (like_three[18:] + CAMERA[:1], "5.0"), (CAMERA[1:], "5.0")],
                   [*((doubled[at:at + 1], "") for at in range(len(doubled) - 1)), (doubled[-1:], "5.0")],
                   [(like_wrapper[:4], ""), (like_wrapper[4:], "5.0")],
                   [(v3(5, "", 0, 0, b"\0"), "3.1"), (v3(126, "A", 2, 0, b"\0"), "3.1")]]
        expected = {}
        for segments in streams:
            connection = self.capture.connect(40001)
            expected |= {connection.send("A", data): version for data, version in segments}
        decoded = self.read(FIELDS)
        self.assertEqual({number: shown(decoded[number - 1])["version"] for number in expected}, expected)
        self.assertEqual([text for packet in decoded for text in findings(packet)], [])

    def test_changes_and_the_table(self):
        red = colours(RED)
        for port, data in enumerate([TWO, TWO, v5(display(1, "ONE  "), display(2, "TWO", red)), v3(1, "OLD", 3),
                                     v4(1, "BAD").replace(b"B", b"C"), v5(display(1, "OTHER"), screen=1),
                                     v5(display(0xffff, "BARS", colours(text=AMBER))), v5(display(2, "TWO", red))]):
            self.capture.datagram(data, 50000 + port, 8900)
        decoded = self.read(FIELDS)
        self.assertEqual([shown(packet)["changed"] for packet in decoded], ["", "", "2", "", "", "", "65535", "2"])
        self.assertEqual(decoded[2]["_ws.col.Info"],
                         ['5.0 bare, screen 0: Display 1 "ONE" off; 2 "TWO" left red (changed)'])
        for passes in ([], ["-2"]):
            table = tshark(self.path, "-q", "-z", "tslumd,displays", *passes)
            rows = [re.split(r"  +", row.strip()) for row in table.splitlines() if ":8900" in row]
            self.assertEqual([[*row[1:5], row[7], *row[9:]] for row in rows],
                             [["-", "1", "OLD", "tally 1, tally 2", "4", "1", "0"],
                              ["0", "1", "BARS", "text amber", "7", "4", "1"],
                              ["0", "2", "TWO", "left red", "8", "5", "3"],
                              ["0", "all", "BARS", "text amber", "7", "1", "0"],
                              ["1", "1", "OTHER", "off", "6", "1", "0"]])


def log_of(reads):
    """Each read is (the pause before it, its bytes)."""
    rows, time = [], 1.0
    for pause, data in reads:
        time += pause + len(data) * 11 / 38400
        rows.append(f"{time:.6f} A {data.hex(' ')}\n")
    return "".join(rows)


class Serial(Test):
    def decode(self, links):
        made = [self.convert(log_of(reads), "-p", "tslumd", "--latency", 1, name=str(number))
                for number, reads in enumerate(links)]
        decoded = iter(packets(joined(made, self.folder), FIELDS))
        return [[next(decoded) for _ in captures.read(capture)] for capture in made]

    def test_a_healthy_stream_is_cut_into_its_messages(self):
        for seed in range(24):
            sent = [bytes(data) for _, data, _ in talk(random.Random(seed), 30)]
            capture = self.convert(log_of([(0, b"".join(sent))]), "-p", "tslumd")
            self.assertEqual([packet.data for packet in captures.read(capture)], sent, seed)

    def test_a_lost_byte_costs_one_message(self):
        forms = [v3(1, "CAM 1"), v4(1, "CAM 1"), v4(1, "", brightness=0, pad=b"\0"), CAMERA, wrapped(CAMERA)]
        for whole in forms:
            reads = [(0.03, whole)] * 8
            for at in range(len(whole)):
                reads += [(0.03, whole[:at] + whole[at + 1:]), (0.03, whole), (0.03, whole)]
            capture = self.convert(log_of(reads), "-p", "tslumd", "--latency", 1)
            self.assertGreaterEqual([packet.data for packet in captures.read(capture)].count(whole),
                                    8 + 2 * len(whole) - (whole[0] >= 0x80), whole.hex(" "))

    def test_a_stall_or_a_late_start_is_no_fault(self):
        forms = [v3(1, "CAM 1", pad=b"\0"), v4(1, "CAM 1"), TWO, wrapped(TWO)]
        stalls = [[read for at in range(2, len(whole)) for read in ((0.3, whole[:at]), (0.3, whole[at:]))]
                  for whole in forms]
        late = [[(0, whole[at:] + whole * 8)] for whole in forms for at in (1, 6, 8)]
        for reads, decoded in zip(stalls + late, self.decode(stalls + late)):
            with self.subTest(reads[0][1][:24].hex(" ")):
                self.assertEqual([text for packet in decoded for text in findings(packet)], [])
                self.assertGreaterEqual(sum(bool(packet["tslumd.text"]) for packet in decoded), 8)


if __name__ == "__main__":
    unittest.main()
