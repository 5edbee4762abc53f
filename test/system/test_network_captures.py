# SPDX-License-Identifier: GPL-2.0-or-later
"""A TCP connection, taken as lines A and B."""
import random
import re
import struct
import unittest

from captures import pcap_file
from connections import ACK, FIN, SYN, Capture
from harness import WARN, Test, count, linetap, run, values
from usb_traffic import tokens


def as_ipv6(packet):
    """With a hop-by-hop header."""
    addresses = b"".join(b"\xfd" + bytes(11) + packet[at:at + 4] for at in (12, 16))
    header = struct.pack(">IHBB", 6 << 28, len(packet) - 12, 0, 64) + addresses
    return header + bytes([6, 0, 1, 4, 0, 0, 0, 0]) + packet[20:]


class Network(Test):
    def setUp(self):
        super().setUp()
        self.capture = Capture()
        self.path = self.folder / "tcp.pcap"

    def export(self, *arguments, status=0):
        return linetap("export", *arguments, self.capture.write(self.path), status=status)

    def rows(self, *arguments):
        """Without their times, and with only the kind of a notice."""
        rows = self.export(*arguments).stdout.splitlines()
        return [re.sub(r' ".*', "", row.split(" ", 1)[1]) for row in rows if row[0].isdigit()]

    def test_each_link_type(self):
        connection = self.capture.connect(4001)
        connection.send("A", b"\1")
        connection.send("B", b"\2\3")
        for version, kind, convert in ((4, b"\x08\0", bytes), (6, b"\x86\xdd", as_ipv6)):
            for link_type, header in ((1, bytes(12) + kind), (1, bytes(12) + b"\x88\xa8\0\1\x81\0\0\2" + kind),
                                      (0, bytes([2 if version == 4 else 24, 0, 0, 0])), (113, bytes(14) + kind),
                                      (276, kind + bytes(18)), (101, b"")):
                with self.subTest(link_type=link_type, version=version):
                    self.path.write_bytes(pcap_file(link_type, [(10**9, header + convert(record[16:]) + bytes(6))
                                                                for record in self.capture.records]))
                    log = linetap("export", self.path).stdout
                    self.assertEqual((tokens(log, "A"), tokens(log, "B")), ("01", "02 03"))
        self.assertIn("to [fd00::7f01:1]:4001", linetap("export", "--stream", 1, self.path, status=1).stderr)

    def test_resent_and_reordered_segments_give_each_byte_once(self):
        for seed in range(12):
            chance, self.capture = random.Random(seed), Capture()
            connection = self.capture.connect(4001, handshake=False)
            connection.sent["A"] = 2**31 - 100 - seed
            sent = [(line, chance.randbytes(chance.randint(1, 9))) for line in "AB" * 40]
            for line, data in sent:
                connection.send(line, data)
            records = self.capture.records
            for _ in range(30):
                at = chance.randrange(len(records) - 3)
                records.insert(at + chance.randint(1, 3), records.pop(at) if chance.random() < 0.5 else records[at])
            self.assertEqual(self.rows(), [f"{line} {data.hex(' ').upper()}" for line, data in sent], seed)

    def test_missing_bytes_are_marked_where_they_belong(self):
        connection = self.capture.connect(4001)
        connection.send("A", b"\1")
        connection.lose("A", b"\2")
        connection.send("B", b"\3")
        connection.send("A", b"\4\5", kept=1)
        self.capture.now += 5
        connection.send("B", b"\6")
        connection.send("B", b"\6\7", back=1)
        connection.send("B", b"\0", flags=ACK, back=1)
        connection.send("A", b"", flags=FIN | ACK)
        connection.send("B", b"", flags=FIN | ACK)
        connection.send("A", b"", flags=ACK)
        self.assertEqual(self.rows(), ["A 01", "A #@ lost", "B 03", "A 04", "A #@ lost", "B 06", "B 07"])

    def test_connections_are_listed_and_numbered_as_wireshark_numbers_them(self):
        self.capture.connect(80)
        again = self.capture.connect(4001)
        again.send("A", b"\1")
        self.assertEqual(self.rows(), ["A 01"])
        again.sent = {"A": 50000, "B": 60000}
        again.send("A", b"", flags=SYN)
        again.send("B", b"", flags=SYN | ACK)
        again.send("A", b"\2\2")
        self.assertRegex(self.export(status=1).stderr,
                         r"--stream 2 +TCP from 127.2.0.2:49152 to 127.1.0.2:4001, 2 bytes")
        self.assertEqual(values(self.path, "tcp.stream", "-Y", "tcp.len > 0"), ["1", "2"])
        self.assertEqual((self.rows("--stream", 1), self.rows("--stream", 2)), (["A 01"], ["A 02 02"]))

    def test_a_telnet_server_gives_settings_and_breaks(self):
        connection = self.capture.connect(4001)
        for line, data in (("A", "fffb2c fffa2c01 00004b00 fff0 fffa2c0207fff0 fffa2c0303fff0 fffa2c0401fff0"),
                           ("B", "fffd2c"), ("A", "fffa2c0505fff0 fffa2c0506fff0 82 ffff"),
                           ("B", "ff"), ("B", "ff 04")):
            connection.send(line, bytes.fromhex(data))
        self.assertEqual(self.rows(), ["A BREAK 82 FF", "B FF 04"])
        self.assertIn("--baud 19200 --framing 7E1", self.export().stdout)

    def test_esbus_through_a_serial_server_reads_clean(self):
        connection = self.capture.connect(4001)
        log = run("esbus-simulate", "--seed", 3, "--latency", 0, "--adapter", "exact", "--traffic", "busy",
                  "--seconds", 1)
        for time, line, *words in (row.split() for row in log.stdout.splitlines() if row[0].isdigit()):
            self.capture.now = float(time)
            connection.send(line, bytes.fromhex("".join(words).replace("BREAK", "00")))
        capture = self.folder / "bus.pcapng"
        linetap("convert", "-p", "esbus", self.capture.write(self.path), "-w", capture)
        self.assertEqual(count(capture, "esbus.break"), log.stdout.count(" A BREAK"))
        self.assertEqual(count(capture, WARN), 0)


if __name__ == "__main__":
    unittest.main()
