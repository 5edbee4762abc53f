# SPDX-License-Identifier: GPL-2.0-or-later
"""VDCP: its tables, its pairing, the failures that an ACK hides, and recovery from damage."""
import random
import re
import unittest

from harness import ROOT, WARN, NetworkTest, Test, count, packets, values
from protocols import sony9pin
from protocols.vdcp import ACK, counted, message, status, talk
from test_sony9pin import INFO, LINE, TIME, log_of
from uart import wire_log

NAME, POLL = b"NEWS 1  ", message(0x3005, 0x0f)
# Each command that has no data, or none that is interpreted, and a word of its name.
PLAIN = """000c disable, 000d enable, 1000 stop, 1001 play, 1002 record, 1003 freeze, 1004 still, 1005 step,
    1006 continue, 1009 unfreeze, 2029 clear, 2030 preset, 2031 video, 2032 sample, 2033 audio, 2034 input, 2035 output,
    2037 parameters, 203a mode, 2041 subcarrier, 2042 horizontal, 3002 next, 3003 last, 3007 active, 3008 type,
    3011 list, 3015 archived, 3018 added, 3019 deleted, 3025 multi, 3083 last, 3088 type, 3097 compression, 30a5 multi,
    5061 macros, 50e1 macros"""
# Numbers, their data, and a field with its values.
WITH_DATA = [
    ("0014 0015 0016 2024 2026 2027 202a 202e 2050 2051 3014 3016", NAME, "id", ["NEWS 1"]),
    ("8015 a024 a026 b014 b016", counted("Straße".encode()), "id", ["Straße"]),
    ("2052", [*NAME, 1], "id", ["NEWS 1"]),
    ("201d", NAME * 2, "id", ["NEWS 1"] * 2),
    ("a01d", [*counted(b"Old"), *counted(b"New")], "id", ["Old", "New"]),
    ("201f", [*NAME, *NAME, *TIME, *TIME], "timecode", ["01:56:34:12"] * 2),
    ("2023", [*NAME, *TIME], "timecode", ["01:56:34:12"]),
    ("2025 202c", [*NAME, *TIME, 0x41, 0, 0, 0], "timecode", ["01:56:34:12", "00:00:00;01"]),
    ("3094 4001", TIME, "timecode", ["01:56:34:12"]),
    ("201e 3086", [1, *TIME], "timecode", ["01:56:34:12"]),
    ("3090", [0x13, *TIME, *TIME, 0, 9, *TIME], "timecode", ["01:56:34:12"] * 3),
    ("3082 3091 3095 3098 3099", [0, 3, *NAME, *b"TWO     "], "id", ["NEWS 1", "TWO"]),
    ("b091", [1, 0], "remaining", ["256"]),
    ("b087", [1, *counted(b"On air")], "id", ["On air"]),
    ("3087", [0], "active", ["0"]),
    ("2021 2022", [0x82], "port", ["-2"]),
    ("3001", [3, 1], "port", ["3"]),
    ("3081", [1], "granted", ["1"]),
    ("3085", [0x05, 0x80, 0x81, 0, 0, 0], "port", ["-1"]),
    ("3085", [0x46, 0xff, 0xff, 0, 0, 0], "error", ["0x000000"]),
    ("3085", [0x06, 0, 0xff, 0, 0, 0], "error", []),
    ("3005 3010 3017", [0x0f], "groups", ["0x0f"]),
    ("3006", [2], "position_type", ["2"]),
    ("3096", [1, 0x55], "data", ["55"]),
    ("1007", [0xfe], "frames", ["-2"]),
    ("1007", [0, 0, 1, 0], "frames", ["256"]),
    ("1008", [0xff, 0x80, 0], "speed", ["-0.5"]),
    ("100a 2020 202b 202d 2038 2039", [2], "value", ["2"]),
    ("2043", [1, 2], "data", ["0102"]),
    ("5060 5062 5063 5064 5065 5066 5067 50e2", [0, 7], "macro", ["7"]),
]


def exchanges(*pairs):
    return [row for command, reply in pairs for row in [("A", command), ("B", reply)] if row[1]]


class Serial(Test):
    def record(self, rows, *options):
        return self.convert(log_of(*rows), "--protocol", "vdcp", *options)

    def test_each_command(self):
        cases = [(message(int(number, 16)), INFO, word) for number, word in map(str.split, PLAIN.split(","))]
        cases += [(message(int(number, 16), *data), f"vdcp.{field}", expected)
                  for numbers, data, field, expected in WITH_DATA for number in numbers.split()]
        capture = self.convert("".join(bytes(case[0]).hex(" ") + "\n" for case in cases), "--protocol", "vdcp",
                               "--merged")
        shown = packets(capture, ["vdcp.command", "vdcp.checksum.status", *{case[1] for case in cases}])
        self.assertEqual([packet["vdcp.command"] + packet["vdcp.checksum.status"] for packet in shown],
                         [["0x" + bytes(case[0][2:4]).hex(), "1"] for case in cases])
        for (data, field, expected), packet in zip(cases, shown):
            with self.subTest(bytes(data).hex()):
                self.assertFalse(packet[INFO][0].startswith("Unknown"))
                if field == INFO:
                    self.assertIn(expected, re.sub(r"\[.*?]", "", packet[INFO][0]).lower())
                else:
                    self.assertEqual(packet[field], expected)
        table = re.findall(r"\{0x(\w{4}), ", (ROOT / "capture/protocols/vdcp/commands.c").read_text())
        self.assertEqual(set(table) - {bytes(case[0][2:4]).hex() for case in cases}, set())

    def test_an_error_names_the_commands_since_its_ports_last_status(self):
        capture = self.record(exchanges(
            (message(0x2022, 1), ACK), (message(0x1000), ACK), (POLL, status()),
            (message(0x2024, *NAME), ACK), (message(0x1003), [5, 1]), (message(0x1001), ACK),
            (message(0x3005, 1), message(0x3085, 1, 2, 1)),
            (message(0x2022, 2), ACK), (POLL, status(port=2)),
            (message(0x2022, 1), ACK), (POLL, status(errors=(0, 2, 2))),
            (message(0x3017, 1), ACK), (POLL, status(errors=(0x80, 0, 0))), (POLL, status(errors=(0, 0, 0x80)))))
        for passes in ([], ["-2"]):
            failed = packets(capture, ["vdcp.error", "vdcp.suspect", INFO], "-Y", f"vdcp.error && {WARN}", *passes)
            self.assertEqual([(*packet["vdcp.error"], *packet["vdcp.suspect"]) for packet in failed],
                             [("0x000202", "7", "11", "19"), ("0x800000", "23"), ("0x000080",)])
        self.assertIn('ID not found, cue not done, after Cue "NEWS 1", Play, Select]', failed[0][INFO][0])
        self.assertIn("open and select", failed[2][INFO][0])

    def test_a_reply_takes_the_oldest_command_that_it_suits(self):
        capture = self.record([("A", message(0x2024, *NAME)), ("A", message(0x1001)), ("B", ACK), ("B", ACK),
                               ("A", message(0x3006, 1)), ("A", message(0x1000)), ("A", POLL), ("B", status()),
                               ("A", message(0x3007)), ("A", message(0x1001)), ("B", ACK),
                               ("A", POLL), ("B", message(0x50e2, 0, 1, 0)), ("A", ACK)])
        self.assertEqual(values(capture, "vdcp.response_to"), ["1", "2", "7", "10", "12", "13"])
        self.assertEqual([(*packet["frame.number"], *packet["vdcp.no_response"])
                          for packet in packets(capture, ["frame.number", "vdcp.no_response"], "-Y", WARN)],
                         [("8", "0x3006", "0x1000"), ("11", "0x3007")])

    def test_a_poll_that_was_given_up_does_not_take_the_reply_to_its_repeat(self):
        capture = self.record([(1.0, "A", POLL), (1.102, "A", POLL), (1.108, "B", status()), (1.12, "A", POLL),
                               (1.14, "B", status())])
        self.assertEqual(values(capture, "vdcp.response_to"), ["2", "4"])
        self.assertEqual(values(capture, "frame.number", "-Y", WARN), ["3"])
        self.assertEqual(values(capture, "frame.number", "-Y", "vdcp.late"), ["5"])

    def test_a_lost_byte_spoils_one_message(self):
        for latency in (1, 16):
            chance = random.Random(latency)
            rows = list(talk(chance, 300))
            damaged = [at for at in range(40, len(rows) - 10, 21) if rows[at][1] != ACK]
            for at in damaged:
                # The next message's first byte would make up for one like it in the data, with a good checksum.
                lost = chance.choice([place for place, byte in enumerate(rows[at][1])
                                      if place < 2 or byte not in (2, 4)])
                rows[at] = rows[at][0], rows[at][1][:lost] + rows[at][1][lost + 1:], rows[at][2]
            capture = self.convert(wire_log(rows, LINE, LINE, latency=latency / 1000), "--protocol", "vdcp",
                                   "--latency", str(latency))
            whole = [bytes(data).hex() for at, (_, data, _) in enumerate(rows) if at not in damaged and data != ACK]
            self.assertCountEqual(values(capture, "linetap.data", "-Y", "vdcp.checksum.status == 1"), whole)
            self.assertLessEqual(count(capture, WARN), 2 * len(damaged))

    def test_two_adapters_and_one(self):
        rows = list(talk(random.Random(5), 300))
        for latency in (1, 16):
            capture = self.convert(wire_log(rows, LINE, LINE, latency=latency / 1000), "--protocol", "auto",
                                   "--latency", str(latency))
            self.assertEqual(values(capture, "linetap.data", "-Y", f"vdcp && !({WARN})"),
                             [bytes(row[1]).hex() for row in rows])
        for heard, options, replies in (("AB", ["--merged"], 300), ("A", [], 0), ("B", [], 0)):
            capture = self.convert("".join(bytes(row[1]).hex(" ") + "\n" for row in rows if row[0] in heard),
                                   "--protocol", "vdcp", *options)
            self.assertEqual((count(capture, WARN), count(capture, "vdcp.response_to")), (0, replies))


class Network(NetworkTest):
    def test_sony_messages_are_named(self):
        connection = self.capture.connect(8000)
        for number in (0x2001, 0x2000, 0x2002):
            connection.send("A", bytes(sony9pin.message(number)))
        said = [packet["_ws.expert.message"][0] for packet in self.read(["_ws.expert.message"], "-Y", WARN)]
        self.assertEqual(said, ["Not VDCP: this looks like Sony 9-pin"] * 3)


if __name__ == "__main__":
    unittest.main()
