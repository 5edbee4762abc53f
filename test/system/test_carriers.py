# SPDX-License-Identifier: GPL-2.0-or-later
"""Which TCP and UDP traffic a grammar gets: segments out of order, other protocols on its ports, and datagrams."""
import random
import struct
import unittest

import captures
from connections import ACK as ACK_FLAG, SYN
from gvnative import message, wire
from harness import WARN, NetworkTest, count, tshark, values

ROUTERS = "gvnative || probel02 || probel08"
QUERY, TIME = wire("QT"), wire("ST|20240101000000|")
FOREIGN = [
    [("A", b"GET / HTTP/1.1\r\nHost: a\r\n\r\n"), ("B", b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n"), ("B", b"ok")],
    [("B", b"SSH-2.0-x\r\n"), ("A", b"SSH-2.0-y\r\n"), ("A", bytes(range(40, 76)))],
    [("A", bytes.fromhex("16 03 01 00 04 01 00 00 00")), ("B", bytes.fromhex("15 03 03 00 02 02 28"))],
]


def take(dest):
    return wire(f"TI|{dest:04X}|0001")


def connected(dest, source):
    body = bytes([4, 0, dest, source])
    return b"\xff" + body + bytes([-sum(body) & 0x7f])


def unrelated(chance):
    """The segments of one connection of random, text or length-prefixed traffic."""
    kind, prefix = chance.randrange(3), chance.choice((">B", ">H", "<H", ">I", "<I"))
    for _ in range(8):
        data = chance.randbytes(chance.choice((1, 2, 3, 4, 6, 8, 16, 60, 254, 255)))
        if kind == 1:
            data = bytes(32 + byte % 95 for byte in data) + chance.choice((b"\r", b"\n", b"\r\n"))
        elif kind == 2:
            data = bytes(byte & chance.choice((0, 3, 0x7f, 0xff)) for byte in data)
            data = struct.pack(prefix, len(data)) + data
        yield chance.choice("AB"), data


class Carriers(NetworkTest):
    def found(self, field, *arguments):
        return {frame: packet[field] for frame, packet in enumerate(self.read([field], *arguments), 1) if packet[field]}

    def verdict(self):
        return next(row for row in tshark(self.path, "-q", "-z", "linetap,health").splitlines() if "Verdict" in row)

    def test_every_message_is_decoded_once_in_any_order_of_segments(self):
        takes = 12
        stream = b"".join(map(take, range(takes)))
        for seed in range(60):
            chance = random.Random(seed)
            connection = self.capture.connect(12345)
            origin = connection.sent["A"]
            cuts = sorted({0, len(stream), *chance.sample(range(len(stream)), chance.choice((3, 10, 40)))})
            spans = list(zip(cuts, cuts[1:]))
            spans += [tuple(sorted(chance.sample(range(len(stream)), 2))) for _ in range(seed % 3)]
            chance.shuffle(spans)
            for start, end in spans:
                self.capture.now += chance.choice((0, 0.3))
                connection.send_at("A", origin + start, stream[start:end])
        for options in ([], ["-o", "tcp.relative_sequence_numbers:FALSE"]):
            dests = {}
            for packet in self.read(["tcp.stream", "gvnative.dest", "_ws.malformed"], *options):
                dests.setdefault(packet["tcp.stream"][0], []).extend(map(int, packet["gvnative.dest"]))
                self.assertFalse(packet["_ws.malformed"])
            self.assertEqual([sorted(found) for found in dests.values()], [list(range(takes))] * 60)
        self.assertNotIn("missed", self.verdict())

    def test_a_late_reply_is_decoded_on_ethernet_and_ipv6(self):
        connection = self.capture.connect(2002)
        connection.send("B", connected(1, 1))
        connection.lose("B", connected(2, 9))
        connection.send("B", connected(3, 1))
        connection.send("B", connected(2, 9), back=12)
        connection.send("B", connected(2, 9), back=12)
        connection.send("B", b"\0", back=1, flags=ACK_FLAG)
        expected = {4: ["1"], 5: ["3"], 6: ["2"]}
        self.assertEqual(self.found("probel02.dest"), expected)
        self.assertRegex(self.verdict(), r"no faults *$")

        def as_ipv6(ip):
            return (struct.pack(">IHBB", 6 << 28, len(ip) - 20, 6, 64) + bytes(12) + ip[12:16] + bytes(12) + ip[16:20] +
                    ip[20:])
        for kind, rewrite in ((b"\x08\x00", bytes), (b"\x86\xdd", as_ipv6)):
            frames = [(number * 10**6, bytes(12) + b"\x81\x00\x00\x05" + kind + rewrite(record[16:]) + bytes(6))
                      for number, record in enumerate(self.capture.records)]
            self.path.write_bytes(captures.pcap_file(1, frames))
            self.assertEqual(values(self.path, "probel02.dest"), ["1", "3", "2"])
            self.assertEqual(count(self.path, "probel02"), 3)

    def test_the_verdict_says_that_a_message_was_missed(self):
        connection = self.capture.connect(2002)
        connection.send("B", connected(1, 1))
        connection.lose("B", connected(1, 9))
        frame = connection.send("B", connected(3, 1))
        self.assertEqual(list(self.found("probel02.missing_segment")), [frame])
        self.assertRegex(self.verdict(), "no faults, but the capture missed a message .*6 bytes")

    def test_default_ports_leave_other_protocols_alone(self):
        chance = random.Random(1)
        for port in (12345, 2000, 2002, 2008, 8910):
            for handshake in (True, False):
                for segments in FOREIGN:
                    connection = self.capture.connect(port, handshake)
                    for line, data in segments:
                        connection.send(line, data)
                for server in (50000, 5432, 999) if handshake else (5432, 999):
                    connection = self.capture.connect(server, handshake, client_port=port)
                    connection.send("A", b"hello\n")
                    connection.send("B", b"\x06")
            self.capture.connect(port, handshake=False).send("B", bytes(chance.choices(range(32, 127), k=300)))
        self.assertEqual(self.read(["frame.number"], "-Y", ROUTERS), [])

    def test_a_client_on_a_default_port_keeps_its_own_protocol_and_its_ends(self):
        expected = {self.capture.connect(server, handshake, client_port=client).send("A", QUERY): ["QT"]
                    for server, client, handshake in ((12345, 2007, False), (41001, 2007, True), (41001, 12345, True))}
        expected[self.capture.connect(50000, client_port=12345).send("A", TIME)] = ["ST"]
        self.assertEqual(self.found("gvnative.command"), expected)
        self.assertEqual(count(self.path, "probel08 || gvnative.swapped"), 0)

    def test_a_connection_inherits_nothing_from_another_with_its_ports(self):
        expected = {}
        for turn, (client, ours) in enumerate(((1, False), (1, True), (2, False), (1, False), (2, True), (2, True))):
            connection = self.capture.connect(12345, handshake=False, router=1, client=client)
            connection.sent = {"A": 100000 * turn, "B": 300000 * turn}
            connection.send("A", b"", flags=SYN)
            connection.send("B", b"", flags=SYN | ACK_FLAG)
            if ours:
                expected |= {connection.send("A", QUERY): ["QT"], connection.send("B", TIME): ["ST"]}
            for line, data in [] if ours else FOREIGN[1]:
                connection.send(line, data)
        self.assertEqual(self.found("gvnative.command"), expected)
        self.assertEqual(count(self.path, "gvnative.missing_segment"), 0)

    def test_no_heuristic_takes_unrelated_traffic(self):
        chance = random.Random(14)
        for number in range(1000):
            connection = self.capture.connect(41000 + number % 100, handshake=number % 2)
            for line, data in unrelated(chance):
                connection.send(line, data)
        self.assertEqual(values(self.capture.write(self.folder / "other.pcap"), "tcp.stream", "-Y", ROUTERS), [])

    def test_datagrams_by_preference_and_by_decode_as(self):
        send = self.capture.datagram
        both = send(QUERY + take(1), 50000, 41000)
        reply = send(TIME, 41000, 50000, back=True)
        cut_short = send(QUERY + take(2)[:9], 50000, 41000)
        damaged = send(message("QT", checksum="00"), 50000, 41000)
        snapped = send(QUERY + take(3), 50000, 41000, kept=len(QUERY) + 5)
        self.assertEqual(self.found("gvnative.command"), {})
        for choice in (["-o", "gvnative.udp.port:41000"], ["-d", "udp.port==41000,gvnative"]):
            self.assertEqual(self.found("gvnative.command", *choice),
                             {both: ["QT", "TI"], reply: ["ST"], cut_short: ["QT"], damaged: ["QT"], snapped: ["QT"]})
        self.assertEqual(self.found("gvnative.response_to", *choice), {reply: [str(both)]})
        self.assertEqual(self.found("linetap.device", *choice, "-Y", WARN),
                         {1: ["Controller 127.2.0.1"], 2: ["Controller 127.2.0.1"]})
        self.assertEqual(values(self.path, "frame.number", *choice, "-Y", "gvnative.cut_short"), [str(cut_short)])


if __name__ == "__main__":
    unittest.main()
