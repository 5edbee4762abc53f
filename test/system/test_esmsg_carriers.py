#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""ESbus messages from other carriers, and any bytes from any carrier."""
import random
import struct
import unittest

from esmsg_bus import ACK, ALL, AS_USER0, GROUP_1, NAK, PANEL, RST, USER0, VTR, Bus, Carrier, EsmsgTest
from harness import tshark

RAW_IP, UPPER_PDU = 101, 252
DISSECTOR_NAME, TCP_INFO, DIRECTION = 12, 34, 35
SENT, RECEIVED = 0, 1


def upper_pdu(data, *tags):
    tags = (DISSECTOR_NAME, b"esmsg\0\0\0"), *tags, (0, b"")
    return b"".join(struct.pack(">HH", tag, len(value)) + value for tag, value in tags) + bytes.fromhex(data)


def datagram(source, destination, data):
    """Between two ports of the loopback address."""
    udp = struct.pack(">HHHH", source, destination, 8 + len(bytes.fromhex(data)), 0) + bytes.fromhex(data)
    return struct.pack(">BBHIBBH", 0x45, 0, 20 + len(udp), 0, 64, 17, 0) + b"\x7f\0\0\1" * 2 + udp


class Carriers(EsmsgTest):
    def test_a_user_link_type(self):
        link = Carrier(USER0)
        read = link.add(b"\x22\x27", info="READ Virtual machine status")
        link.add(b"\x04\x01\x23\x27")
        link.add(b"\x05\x00\x02", machine_status=2, response_to=read, response_time="0.002000000")
        link.add(b"\x05\x00\x01", faults=["segment.orphaned"])
        link.add(b"\x30\x10", cut=3, keyword=0x30)
        link.add(b"", keyword=[])
        self.check(link, *AS_USER0, capture=link.write(self.folder))

    def test_inside_lapb_frames(self):
        link = Carrier(USER0)
        link.add(bytes.fromhex("03 00 2f 12 34"), keyword=0x2f)
        self.check(link, "-o", AS_USER0[1].replace('"0"', '"2"'), capture=link.write(self.folder))

    def test_an_upper_pdu(self):
        link = Carrier(UPPER_PDU)
        sent, received = ((DIRECTION, struct.pack(">I", way)) for way in (SENT, RECEIVED))
        read = link.add(upper_pdu("07 02 22 27", sent), machine=2)
        link.add(upper_pdu("23 27 00", sent), response_to=[])
        link.add(upper_pdu("23 27 02", received), machine=0, response_to=read)
        foreign_data = TCP_INFO, b"\0\1" + b"\xff" * 18
        link.add(upper_pdu("2d", foreign_data), faults=["failure"])
        self.check(link, capture=link.write(self.folder))

    def test_each_pair_of_ends_is_a_link(self):
        link = Carrier(RAW_IP)
        first, second = (link.add(datagram(port, 3245, "22 27")) for port in (50001, 50002))
        link.add(datagram(3245, 50001, "23 27 02"), response_to=first)
        link.add(datagram(3245, 50002, "23 27 02"), response_to=second)
        self.check(link, "-d", "udp.port==3245,esmsg", capture=link.write(self.folder))


PIECES = """
01 01 02 02 03 0400 0401 0402 0500 0501 0602 0605 0701 07f1 0700 08 0901f1 0a01f1 10 11 12 14 16 17 1710 171101 1712
1713 171001 8280 8282 8082 828000 828201 10828000828200 f1 11828000828200 1f 20 21 22 2227 23 232102 232203410d42
232702 24 27 27012400000000 29040122 290000 2d 2f 30 3e0001 3f 3f03 3f0727 3f08 3f09 3f0b010002 3f0d00 3f0e010000 3f11
41 ff 00
""".split()


class AnyBytes(EsmsgTest):
    seed = 3245

    def test_nothing_is_malformed_and_one_pass_agrees_with_two(self):
        chance, bus, data = random.Random(self.seed), Bus(timed=True), "20"
        for _ in range(1500):
            if chance.random() < 0.7:
                data = "".join(chance.choice(PIECES) if chance.random() < 0.95 else chance.randbytes(1).hex()
                               for _ in range(chance.randint(1, 8)))
            address, answer = chance.choice((PANEL, VTR)), chance.choice((ACK,) * 7 + (NAK,))
            chance.choice((
                lambda: bus.to(address, data, answer, damaged=chance.random() < 0.05),
                lambda: bus.sent_by(address, data, answer, damaged=chance.random() < 0.05),
            ) * 8 + (
                lambda: bus.to(chance.choice((ALL, GROUP_1)), data),
                lambda: bus.assign(address, chance.choice((0x81, 0x01))),
                lambda: bus.poll(address, RST),
            ))()
        capture = self.capture(bus)
        hindsight = "[Response in", "[Forwarded in", "[Reassembled in", "Reassembled in", "[That response is"
        everything = "-Y", "esmsg", "-P", "-O", "esmsg", "-z", "esmsg,linkages", "-z", "esmsg,machines"
        one, two = ([line for line in tshark(capture, *passes, *everything).splitlines()
                     if not line.strip().startswith(hindsight)] for passes in self.passes)
        self.assertGreater(len(one), 10000)
        self.assertEqual([line for line in one if "Malformed" in line or "Dissector bug" in line], [])
        self.assertIsNone(next((pair for pair in zip(one, two) if pair[0] != pair[1]), None))
        self.assertEqual(len(one), len(two))


if __name__ == "__main__":
    unittest.main()
