# SPDX-License-Identifier: GPL-2.0-or-later
"""Sony 9-pin: its tables, its faults, recovery from damage, and AMP on TCP."""
import random
import re
import unittest

from harness import ROOT, WARN, NetworkTest, Test, count, packets, values
from protocols.sony9pin import message, summed, talk
from uart import Settings, wire_log

ACK = message(0x1001)
TIME = [0x12, 0x34, 0x56, 0x01]
LINE = Settings(38400, "O")
INFO = "_ws.col.Info"

# Each command that has no data, or none that is interpreted, and a word of its name.
PLAIN = """000c local, 0011 type, 001d local, 0002 seek, 2000 stop, 2001 play, 2002 record, 2004 standby, 2005 standby,
    200f eject, 2010 fast, 2014 step, 2020 rewind, 2024 step, 2029 playlist, 2030 preroll, 2034 sync, 2040 preview,
    2041 review, 2042 edit, 2043 preview, 2054 clog, 2055 clog, 2060 EE, 2061 EE, 2063 EE, 2064 edit, 2065 edit,
    206a freeze, 206b freeze, 4008 timer, 4010 entry, 4011 entry, 4012 entry, 4013 entry, 4018 shift, 4019 shift,
    401a shift, 401b shift, 401c shift, 401d shift, 401e shift, 401f shift, 4020 reset, 4021 reset, 4022 reset,
    4023 reset, 4024 recall, 4025 recall, 4026 recall, 4027 recall, 402d lock, 403e inhibit, 4040 auto, 4041 auto,
    4042 erase, 4043 erase, 4044 split, 4045 split, 4098 phase, 409b phase, 40a0 level, 40a1 level, 40a2 level,
    40a8 phase, 40a9 phase, 40aa fade, 40b8 key, 6010 in, 6011 out, 6012 audio, 6013 audio, 6028 key, 602b remaining,
    602e speed, 6030 preset, 6031 preroll, 6036 timer, 603e inhibit, 6052 emphasis, 6053 emphasis, 6058 sampling,
    8004 scrub, 8005 play, 8006 Blackmagic, a006 reset, a007 reset, a00f folder, a011 segment, a012 changed, a014 first,
    a015 next, a01c storage, a020 device, a021 device, a02a folder, a02b folder, b000 event, b001 target, b004 make,
    b005 status, b007 keyword, b009 information, b00a move, b00b move, b00d copy, b00e machine, b00f machine,
    b010 options, b011 options, b012 out, b013 live, c001 jump, c002 jump, c003 loaded, c040 archive, c041 load,
    c042 format, c043 unload, c047 archive, c048 archive, c049 abort, 1001 ACK, 7021 extended, 7023 signal, 7028 keys,
    702a meter, 7030 preset, 703e inhibit, 7052 emphasis, 7053 emphasis, 7058 sampling, 70aa fade, 8018 status,
    8021 device, 9000 event, 9003 data, 9009 information, d040 archive"""
# Numbers, their data, and a field with its values.
WITH_DATA = [
    ("2000 2001 2002 2031 4000 4004 4014 4015 4016 4017 4031 a002 a004 a005 7000 7001 7004 7006 7008 7010 7011 7012 "
     "7013 7014 7016 702b 7031 801c", TIME, "timecode", ["01:56:34:12"]),
    ("7004 7006 7008 7014 7016", [0xc2, 0xb4, 0xd6, 0xc1, 0xff, 0xff, 0xff, 0xff], "timecode", ["01:56:34;02"]),
    ("8016", TIME * 2, "timecode", ["01:56:34:12"] * 2),
    ("4005 7005 7007 7009 7015 7017", [0xab, 0xcd, 0xef, 1], "user_bits", ["abcdef01"]),
    ("2031 4014 4015 a002 a004 a005 a010 a016 a017 a018 b002 b003 b006 b008 b00c c044 c045 c046 8014 d048",
     b"NEWS 1  ", "id", ["NEWS 1"]),
    ("2031 4014 a002", [*TIME, *b"CLIP    "], "id", ["CLIP"]),
    ("2011 2012 2013 205c 702e", [96], "speed", ["10"]),
    ("2021 2022 2023 205d", [64, 0], "speed", ["-1"]),
    ("2038 2039 4032 4033 4034 4035 4036 4037 403a 403b 4042 4044 a015 7036", [2], "value", ["2"]),
    ("8003 a001", [0xfe], "clips", ["-2"]),
    ("4030 600a 6021 602a 60aa", [0x11], "data", ["11"]),
    ("40f8 40fa 6023 8002", [1, 2], "data", ["0102"]),
    ("600c", [3], "time_wanted", ["0x03"]),
    ("6020", [0x23], "status_start", ["2"]),
    ("1011", [0xf1, 0xe0], "device_type", ["0xf1e0"]),
    ("1012", [1], "nak", ["0x01"]),
]


def name(text):
    return [*len(text.encode()).to_bytes(2, "big"), *text.encode()]


def long_form(header, *data):
    return summed(header >> 8, header & 0xff, *len(data).to_bytes(2, "big"), *data)


LONG = [
    (long_form(0x4a14, *name("AB")), "id", ["AB"]),
    (long_form(0x4a14, *name("Straße 6")), "id", ["Straße 6"]),
    (long_form(0xaa04, *name("x" * 300)), "id", ["x" * 300]),
    (long_form(0xaa18, *name("Sixsix")), "id", ["Sixsix"]),
    (long_form(0x8a14, *name("One"), *name("Two")), "id", ["One", "Two"]),
    (long_form(0x8213, *name("One")), "id", ["One"]),
    (long_form(0xaa19, *name("Old"), *name("New")), "id", ["Old", "New"]),
    (long_form(0xae02, *TIME, *name("Take")), "timecode", ["01:56:34:12"]),
    (long_form(0xae05, *TIME, *name("Take")), "id", ["Take"]),
    (long_form(0x4f16, *name("Promo 12"), *TIME, *TIME), "id", ["Promo 12"]),
    (summed(0x4f, 0x16, *name("Promo 12"), *TIME, *TIME), "timecode", ["01:56:34:12"] * 2),
    (long_form(0xa210, *name("A form that no table has")), "id", ["A form that no table has"]),
    *[(long_form(header, *name("News")), "folder", ["News"]) for header in (0xa20e, 0x820f, 0x822a)],
]


def log_of(*rows):
    """Each row is a line and bytes, after a time if it has one."""
    return "B\n" + "".join(" ".join(map(str, row[:-1])) + " " + bytes(row[-1]).hex(" ") + "\n" for row in rows)


class Serial(Test):
    def record(self, *rows, options=()):
        return self.convert(log_of(*rows), "--protocol", "sony9pin", *options)

    def faults(self, capture):
        return [(int(packet["frame.number"][0]), *packet["linetap.fault"])
                for packet in packets(capture, ["frame.number", "linetap.fault"], "-Y", WARN)]

    def test_each_command(self):
        cases = [(message(int(number, 16)), None, word) for number, word in map(str.split, PLAIN.split(","))]
        cases += [(message(int(number, 16), *data), field, expected)
                  for numbers, data, field, expected in WITH_DATA for number in numbers.split()] + LONG
        fields = {f"sony9pin.{field}" for _, field, _ in cases if field}
        capture = self.convert("".join(bytes(data).hex(" ") + "\n" for data, _, _ in cases), "--protocol", "sony9pin",
                               "--merged")
        shown = packets(capture, [INFO, "sony9pin.command", "sony9pin.checksum.status", "sony9pin.odd_data", *fields])
        self.assertEqual(len(shown), len(cases))
        for (data, field, expected), packet in zip(cases, shown):
            with self.subTest(bytes(data[:8]).hex()):
                self.assertEqual(packet["sony9pin.command"], [f"0x{data[0] & 0xf0:02x}{data[1]:02x}"])
                self.assertEqual((packet["sony9pin.checksum.status"], packet["sony9pin.odd_data"]), (["1"], []))
                self.assertNotIn("Unknown", packet[INFO][0])
                if field:
                    self.assertEqual(packet[f"sony9pin.{field}"], expected)
                else:
                    self.assertIn(expected.lower(), packet[INFO][0].split(" [")[0].lower())
        table = re.findall(r"\{0x(\w{4}), ", (ROOT / "capture/protocols/sony9pin/commands.c").read_text())
        tested = {packet["sony9pin.command"][0][2:] for packet in shown}
        self.assertEqual(set(table) - tested, {"0101", "0102", "1111", "7020"}, "these four have tests of their own")

    def test_status_is_read_from_where_its_request_said_and_local_is_told_at_each_change(self):
        asked = [(0x02, [1, 0x20]), (0x02, [1, 0x20]), (0x12, [1, 1]), (0x01, [1]), (0x01, [0]), (0x03, [1])]
        capture = self.record(("B", message(0x7020, 1, 1)), *[
            row for wanted, data in asked for row in [("A", message(0x6020, wanted)), ("B", message(0x7020, *data))]])
        bits = [f"sony9pin.status.{bit}" for bit in ("local", "play", "stop", "cued")]
        shown = ["".join(str(int(packet[bit][0] in ("1", "True"))) if packet[bit] else "-" for bit in bits)
                 for packet in packets(capture, bits, "-Y", "sony9pin.command == 0x7020")]
        self.assertEqual(shown, ["----", "101-", "101-", "-101", "1---", "0---", "1---"])
        self.assertEqual(self.faults(capture), [(3, "local"), (13, "local")])
        self.assertEqual(values(capture, "frame.number", "-Y", "sony9pin.short_status"), ["13"])

    def test_the_line_tells_blackmagics_commands_from_odetics_replies(self):
        capture = self.record(("A", message(0x8003, 1)), ("B", ACK), ("A", message(0xa014)), ("B", message(0x8014)))
        self.assertEqual(values(capture, "sony9pin.response_to"), ["1", "3"])
        self.assertEqual(self.faults(capture), [])

    def test_a_pause_ends_a_message_unless_an_adapter_may_have_made_it(self):
        rows = [(1.0, "A", message(0x2000)), (1.003, "B", ACK), (1.1, "A", [0x61, 0x20]), (1.14, "A", [0x01, 0x82]),
                (1.143, "B", message(0x7020, 0))]
        capture = self.record(*rows)
        self.assertEqual(count(capture, "sony9pin.cut_short && sony9pin.command == 0x6020 && !sony9pin.checksum"), 1)
        self.assertEqual(self.faults(self.record(*rows, options=["--latency", "1"])), [])

    def test_the_9_ms_rule(self):
        delays = [0.008, 0.012, 0.002, 0.03, 0.03, 0.03, 0.002]
        rows = [row for second, delay in enumerate(delays, 1)
                for row in [(float(second), "A", message(0x2001)), (second + delay + 3 * 11 / 38400, "B", ACK)]]
        self.assertEqual(self.faults(self.record(*rows)), [(4, "late"), (8, "late"), (10, "late"), (12, "late")])
        self.assertEqual(self.faults(self.record(*rows, options=["--latency", "1"])), [(12, "late")])

    def test_a_time_with_its_hours_first(self):
        capture = self.record(("A", message(0x4014, 0x10, 0x00, 0x12, 0x24)), ("B", ACK))
        self.assertEqual(self.faults(capture), [(1, "no_such_time")])

    def test_a_count_that_wraps(self):
        append = summed(0x42, 0x16, *name("Promo 12"), *TIME, *TIME)
        capture = self.record(("A", message(0x2000)), ("B", ACK), ("A", append), ("B", message(0x1012, 4)),
                              ("A", message(0x2001)), ("B", ACK))
        self.assertEqual(self.faults(capture)[0], (3, "bad_checksum"))
        self.assertEqual(values(capture, "sony9pin.command", "-Y", f"!({WARN})"),
                         ["0x2000", "0x1001", "0x2001", "0x1001"])

    def test_a_lost_byte_spoils_one_message(self):
        for latency in (1, 16):
            chance = random.Random(latency)
            rows = list(talk(chance, 300))
            damaged = range(40, len(rows) - 10, 21)
            for at in damaged:
                line, data, pause = rows[at]
                lost = chance.randrange(len(data))
                rows[at] = line, data[:lost] + data[lost + 1:], pause
            capture = self.convert(wire_log(rows, LINE, LINE, latency=latency / 1000), "--protocol", "sony9pin",
                                   "--latency", str(latency))
            sound = values(capture, "linetap.data", "-Y", "sony9pin.checksum.status == 1")
            self.assertEqual(sorted(sound),
                             sorted(bytes(row[1]).hex() for at, row in enumerate(rows) if at not in damaged))
            self.assertEqual(count(capture, "sony9pin.local"), 0)
            self.assertLessEqual(count(capture, WARN), 2 * len(damaged))

    def test_two_adapters_and_one(self):
        rows = list(talk(random.Random(5), 300))
        for latency in (1, 16):
            capture = self.convert(wire_log(rows, LINE, LINE, latency=latency / 1000), "--protocol", "auto",
                                   "--latency", str(latency))
            self.assertEqual(values(capture, "linetap.data", "-Y", f"sony9pin && !({WARN})"),
                             [bytes(data).hex() for _, data, _ in rows])
        for heard, options, replies in (("AB", ["--merged"], 300), ("A", [], 0), ("B", [], 0)):
            log = "".join(bytes(data).hex(" ") + "\n" for line, data, _ in rows if line in heard)
            capture = self.convert(log, "--protocol", "sony9pin", *options)
            self.assertEqual((self.faults(capture), count(capture, "sony9pin.response_to")), ([], replies))

    def test_it_is_named_when_recorded_as_another_protocol(self):
        log = wire_log(talk(random.Random(1), 30), LINE, Settings(38400, "E"))
        said = values(self.convert(log, "--protocol", "esbus", "--latency", "1"), "linetap.notice")
        self.assertRegex(" ".join(said), "Sony 9-pin.*--protocol sony9pin")


class Text(NetworkTest):
    def test_amp_on_tcp(self):
        for summed_replies in (False, True):
            connection = self.capture.connect(3811)
            connection.send("A", b"CRAT0007204Vtr1\n")
            connection.send("B", b"1001")
            for command, reply in [(long_form(0x4a14, *name("Clip")), ACK),
                                   (message(0x6020, 2), message(0x7020, 2, 0x81)),
                                   (message(0xa014, 0, 0), long_form(0x8a14, *name("One"), *name("Two"))),
                                   (message(0x000c), message(0x1012, 1))]:
                spelt = bytes(command[:-1]).hex().encode()
                connection.send("A", b"CMDS%04d" % len(spelt))
                connection.send("A", spelt + b"\n")
                connection.send("B", bytes(reply if summed_replies else reply[:-1]).hex().upper().encode())
            connection.send("A", b"STOP0000\n")
        fields = ["sony9pin.channel", "sony9pin.id", "sony9pin.command", "sony9pin.response_to", "linetap.fault",
                  "sony9pin.checksum.status", "sony9pin.status.play"]
        shown = self.read(fields)
        channel, clips, commands, replies, faults, sums, playing = (
            [value for packet in shown for value in packet[field]] for field in fields)
        self.assertEqual((channel, clips), (["Vtr1"] * 2, ["Clip", "One", "Two"] * 2))
        self.assertEqual(commands, "0x1001 0x4014 0x1001 0x6020 0x7020 0xa014 0x8014 0x000c 0x1012".split() * 2)
        self.assertEqual((len(replies), faults, sums, len(playing)), (10, ["refused"] * 2, ["1"] * 4, 2))

    def test_a_refused_channel(self):
        connection = self.capture.connect(3811)
        connection.send("A", b"CRAT0007204Vtr9\n")
        connection.send("B", b"1111")
        self.assertIn("refuses Open channel", self.read([INFO])[-1][INFO][0])


if __name__ == "__main__":
    unittest.main()
