# SPDX-License-Identifier: GPL-2.0-or-later
"""What the router protocols share on TCP: ports, heuristics, segments that are split, lost or repeated, and noise."""
import random
import struct
import unittest

from connections import ACK as ACK_FLAG, FIN
from gvnative import ACK, message, nak, wire, wire_log
from harness import WARN, NetworkTest, count, packets, tshark, values
from test_gvnative_commands import COMMANDS, FAULTS

TAKE, ECHO, QUERY, TIME = map(wire, ("TI|0001|0002", "ER|00|TI|", "QT", "ST|20240101000000|"))
CONNECT_02 = bytes.fromhex("ff 02 12 47 2b 7a")
SKINNY_KEEP_ALIVE = struct.pack("<III", 4, 0, 0)
FIELDS = ["gvnative.command", "gvnative.checksum.status", "gvnative.ack", "gvnative.nak", "gvnative.data"]


def pieces(data, chance):
    while data:
        size = chance.choice((1, 2, 3, 7, 20, 90))
        yield data[:size]
        data = data[size:]


def mutations(chance, number=1500):
    """Rows of (seconds, line, bytes): messages with parameters swapped about under good checksums, ACKs and noise."""
    known = [(line, text) for line, text, _, _ in COMMANDS + FAULTS if isinstance(text, str)]
    words = [word for _, text in known for word in text.split("|")]
    now = 0.0
    for _ in range(number):
        line, text = chance.choice(known)
        fields = text.split("|")
        for _ in range(chance.randrange(3)):
            at = chance.randrange(1, len(fields) + 1)
            fields[at:at + chance.randrange(3)] = chance.sample(words, chance.randrange(3))
        data = message("|".join(fields), sequence=chance.choice("0001"))
        if chance.random() < 0.3:
            line, data = chance.choice("AB"), chance.choice((ACK, nak("75"), data, data[:-2], chance.randbytes(9)))
        now += chance.choice((0.1, 0.1, 0.1, 1))
        yield now, line, data


class Streams(NetworkTest):
    def commands(self, *arguments):
        decoded = self.read(["gvnative.command"], *arguments)
        return {frame: found for frame, packet in enumerate(decoded, 1) if (found := packet["gvnative.command"])}

    def test_any_split_gives_the_same_elements(self):
        stream = (TAKE[9:] + TAKE + b"junk" + QUERY[:4] + ACK + QUERY[4:] + TAKE[:6] + message("BK", checksum="00") +
                  TAKE[:8] + nak("72") + TAKE[8:] + QUERY)
        for seed in range(30):
            connection = self.capture.connect(12345, handshake=False)
            for piece in pieces(stream, random.Random(seed)) if seed else [stream]:
                connection.send("A", piece)
        found = {}
        for packet in self.read(["tcp.stream", *FIELDS]):
            for field in FIELDS:
                found.setdefault(packet["tcp.stream"][0], {}).setdefault(field, []).extend(packet[field])
        self.assertEqual(found["0"]["gvnative.command"], ["TI", "QT", "BK", "TI", "QT"])
        self.assertEqual(found["0"]["gvnative.data"], [TAKE[9:].hex(), b"junk".hex(), TAKE[:6].hex()])
        self.assertEqual(list(found.values()), [found["0"]] * 30)

    def test_what_the_capture_loses_or_repeats_raises_no_warning(self):
        connection = self.capture.connect(12345, handshake=False)
        connection.send("B", TIME[5:])
        expected = {connection.send("A", QUERY): ["QT"]}
        connection.lose("B", TIME)
        self.capture.now += 5
        expected[connection.send("A", TAKE + TAKE[:5])] = ["TI"]
        connection.lose("A", TAKE[5:9])
        expected[connection.send("A", TAKE[9:] + TAKE)] = ["TI"]
        self.capture.now += 1
        connection.send("A", TAKE, back=len(TAKE))
        expected[connection.send("B", ECHO)] = ["ER"]
        expected[connection.send("A", TAKE + QUERY, kept=len(TAKE) + 3)] = ["TI"]
        self.capture.now += 5
        expected[connection.send("A", TAKE)] = ["TI"]
        self.assertEqual(self.commands(), expected)
        self.assertEqual(self.commands("-o", "tcp.analyze_sequence_numbers:FALSE"), expected)
        self.assertEqual(values(self.path, "frame.number", "-Y", "gvnative.partial"), ["1", "4", "7"])
        faults = "gvnative.noise || gvnative.cut_short || gvnative.no_response"
        self.assertEqual(count(self.path, faults), 0)

    def test_overlapping_and_late_segments_are_read_once(self):
        connection = self.capture.connect(12345)
        connection.send("A", TAKE[:9])
        expected = {connection.send("A", TAKE[4:], back=5): ["TI"]}
        connection.lose("A", QUERY)
        expected[connection.send("A", TAKE)] = ["TI"]
        expected[connection.send("A", QUERY, back=len(QUERY + TAKE))] = ["QT"]
        connection.send("A", QUERY, back=len(QUERY + TAKE))
        self.assertEqual(self.commands("-o", "tcp.analyze_sequence_numbers:FALSE"), expected)

    def test_a_sender_that_closes_in_mid_message_is_flagged(self):
        frame = self.capture.connect(12345).send("A", TAKE[:9], flags=FIN | ACK_FLAG)
        self.assertTrue(self.read(["gvnative.cut_short"])[frame - 1]["gvnative.cut_short"])

    def test_other_ports_need_a_sound_first_message(self):
        expected = {self.capture.connect(41001).send("A", TAKE): ["TI"]}
        split = self.capture.connect(40002)
        expected[[split.send("A", bytes([byte])) for byte in QUERY][-1]] = ["QT"]
        expected[split.send("B", message("ER|00", checksum="00"))] = ["ER"]
        for data in (message("QT", checksum="00"), b"GET " + TAKE, TAKE[:-1], ACK):
            self.capture.connect(40003).send("A", data)
        joined = self.capture.connect(61001, handshake=False)
        expected[joined.send("B", ECHO)] = ["ER"]
        self.assertEqual(self.commands(), expected)
        self.assertEqual(count(self.path, "gvnative.swapped || (tcp.port == 40003 && gvnative)"), 0)
        self.assertEqual(self.commands("--disable-heuristic", "gvnative_tcp"), {})

    def test_the_preference_and_decode_as_choose_ports(self):
        damaged = message("QT", checksum="00")
        usual, chosen, taken = (self.capture.connect(port).send("A", damaged) for port in (12345, 41001, 23))
        self.assertEqual(list(self.commands()), [usual])
        self.assertEqual(list(self.commands("-o", "gvnative.tcp.port:23,41001")), [chosen, taken])
        self.assertEqual(list(self.commands("-d", "tcp.port==41001,gvnative")), [usual, chosen])

    def test_skinny_and_sw_p_02_share_port_2000(self):
        phone, panel = self.capture.connect(2000), self.capture.connect(2000, handshake=False)
        long_message = struct.pack("<III", 255, 0, 0) + bytes(251)
        skinny = [phone.send("A", SKINNY_KEEP_ALIVE)]
        phone.send("A", long_message[:100])
        skinny.append(phone.send("A", long_message[100:]))
        panel.send("A", CONNECT_02[3:] + CONNECT_02[:2])
        probel = [panel.send("A", CONNECT_02[2:]), panel.send("A", CONNECT_02 * 2)]
        decoded = list(enumerate(self.read(["skinny.messageId", "probel02.dest"]), 1))
        self.assertEqual([frame for frame, packet in decoded if packet["skinny.messageId"]], skinny)
        self.assertEqual([frame for frame, packet in decoded if packet["probel02.dest"]], probel)
        self.assertEqual(count(self.path, f"probel02 && {WARN}"), 0)

    def check_survives(self, path):
        fields = ["_ws.malformed", "_ws.col.Info", "_ws.expert.message", "gvnative.response_to"]
        decoded = packets(path, fields)
        self.assertEqual([packet for packet in decoded if packet["_ws.malformed"]], [])
        self.assertEqual(decoded, packets(path, fields, "-2"))
        tables = [word for table in ("crosspoints", "errors", "times") for word in ("-z", f"gvnative,{table}")]
        self.assertRegex(tshark(path, "-q", *tables), r"TI Take by index +[1-9]")

    def test_mutations_on_tcp_are_never_malformed(self):
        connection = self.capture.connect(12345)
        for seconds, line, data in mutations(random.Random(4)):
            self.capture.now = seconds
            connection.send(line, data)
        for data in (ACK * 9000, b"\1" + b"x" * 60000, message("TJ|1|1" + "|1|FFFFFFFE" * 370)):
            connection.send("A", data)
        self.check_survives(self.capture.write(self.folder / "mutations.pcap"))

    def test_mutations_on_a_serial_link_are_never_malformed(self):
        self.check_survives(self.convert(wire_log(mutations(random.Random(5))), "--protocol", "gvnative"))


if __name__ == "__main__":
    unittest.main()
