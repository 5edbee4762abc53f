# SPDX-License-Identifier: GPL-2.0-or-later
"""Which TCP connections are PIL's, and segments that the capture dropped."""
import random
import unittest

from connections import ACK, Capture
from harness import WARN, Test, count, packets, values
from pil_model import AAU, IFC, LAD, RFC, SAI, UNL, Device, Loop, box_reads


def session():
    loop = Loop(Device(0x2E, b"P"), Device(0x3E)).start()
    loop.command(LAD + 1)
    loop.write(b"AAB")
    loop.command(UNL)
    loop.ask(2, SAI)
    return loop.heard


def word(number):
    return number.to_bytes(2, "big")


def play(capture, heard, first_port=60000, dropped=None, acknowledged=True, host=1, handshake=True):
    """Returns the number of each frame's packet."""
    hops = [capture.connect(first_port + hop, handshake, router=host) for hop in range(3)]
    numbers = []
    for index, (hop, frame) in enumerate(heard):
        numbers.append((hops[hop].lose if index == dropped else hops[hop].send)("A", word(frame)))
        if acknowledged:
            hops[hop].send("B", b"", flags=ACK)
    return numbers


def random_bytes(chance):
    return [(chance.choice("AB"), chance.randbytes(chance.choice([1, 2, 2, 2, 30]))) for _ in range(10)]


def readings(chance):
    """Each is a lawful frame or nearly so."""
    return [("A", word(chance.randrange(2048))) for _ in range(20)]


def text(chance):
    return [(chance.choice("AB"), bytes(chance.choices(b"abc 012\r\n\t\x04\x05", k=chance.choice([1, 2, 2, 20]))))
            for _ in range(10)]


def length_prefixed(chance):
    """The lengths are those that look most like PIL."""
    lines, segments = chance.choice(["A", "AB"]), []
    for length in chance.choices([IFC, AAU, RFC, UNL, 2, 40], k=4):
        line = chance.choice(lines)
        segments += [(line, word(length)), (line, chance.choice([b"x", b"\0"]) * length)]
    return segments


class Tcp(Test):
    def setUp(self):
        super().setUp()
        self.capture = Capture()

    def written(self):
        return self.capture.write(self.folder / "tcp.pcap")

    def talk(self, segments, port, **options):
        connection = self.capture.connect(port, **options)
        for line, data in segments:
            connection.send(line, data)


class Claims(Tcp):
    def test_the_heuristic_takes_a_loop_and_none_of_1000_other_connections(self):
        chance = random.Random(7)
        numbers = play(self.capture, session(), 41000)
        for index in range(1000):
            kind = [random_bytes, readings, text, length_prefixed][index % 4]
            self.talk(kind(chance), 42000 + index % 100, handshake=index % 3 > 0)
        capture = self.written()
        self.assertEqual(values(capture, "frame.number", "-2", "-Y", "pil"), list(map(str, numbers)))
        self.assertEqual(values(capture, "frame.number", "-Y", "pil"), list(map(str, numbers[3:])))

    def test_a_loop_that_is_joined_late_or_is_open(self):
        play(self.capture, session()[14:], 41000, handshake=False)
        self.talk([("A", word(IFC))] * 3, 41500)
        capture = self.written()
        self.assertIn("AAB", values(capture, "pil.transfer.text"))
        self.assertEqual(values(capture, "pil.mnemonic", "-Y", f"tcp.port == 41500 || {WARN}"), ["IFC"] * 2)

    def test_default_ports_leave_other_protocols_and_clients_alone(self):
        http = [("A", b"GET / HTTP/1.1\r\n\r\n"), ("B", b"HTTP/1.1 200 OK\r\n\r\n"), ("B", b"0\r"), ("A", word(IFC))]
        ssh = [("B", b"SSH-2.0-x\r\n"), ("A", b"SSH-2.0-y\r\n"), ("A", b"\0\0\0\4"), ("A", b"2\x97")]
        like_pil = [("B", word(IFC)), ("A", word(IFC)), ("B", b"2\x97"), ("A", b"2\x97")]
        for port in 59999, 60000, 60009:
            for handshake in True, False:
                self.talk(http, port, handshake=handshake)
                self.talk(ssh, port, handshake=handshake)
                self.talk(like_pil, 999, client_port=port, handshake=handshake)
            for server in 41000, 61000:
                self.talk(like_pil, server, client_port=port)
                self.talk(like_pil[2:], server, client_port=port)
            self.talk([("A", word(40)), ("A", b"x" * 40)] * 3, port)
        self.assertEqual(count(self.written(), "pil", "-2"), 0)

    def test_a_hop_whose_client_has_a_default_port_too(self):
        self.talk([("A", word(UNL)), ("A", word(RFC))], 60005, client_port=60001, handshake=False)
        self.assertEqual(values(self.written(), "pil.mnemonic"), ["UNL", "RFC"])


class Drops(Tcp):
    def drop_each(self, acknowledged):
        """Each run is a loop of its own, on its own hosts. No hop loses its first frame or its last."""
        heard = session()
        for dropped in range(3, len(heard) - 3):
            play(self.capture, heard, dropped=dropped, acknowledged=acknowledged, host=dropped)
        return len(heard) - 6

    def test_an_acknowledged_segment_accuses_nobody(self):
        runs = self.drop_each(True)
        found = packets(self.written(), ["linetap.fault", "_ws.col.Source"],
                        "-Y", "pil.not_captured || linetap.fault")
        self.assertEqual([packet["linetap.fault"] for packet in found], [[]] * runs)

    def test_without_acknowledgements_the_second_pass_accuses_nobody(self):
        self.drop_each(False)
        self.assertEqual(count(self.written(), "linetap.fault", "-2"), 0)

    def test_a_box_on_tcp(self):
        reads = box_reads([("B" if hop else "A", frame) for hop, frame in session() if hop != 1], controller="A")
        for dropped in range(2, len(reads) - 2):
            connection = self.capture.connect(59999)
            for index, read in enumerate(reads):
                (connection.lose if index == dropped else connection.send)(*read)
        capture = self.written()
        self.assertEqual(count(capture, "pil.not_captured"), len(reads) - 4)
        self.assertEqual(count(capture, "linetap.fault"), 0)

    def test_a_segment_that_is_resent_is_not_heard_twice(self):
        hop = self.capture.connect(60000)
        for frame, back in (UNL, 0), (UNL, 2), (RFC, 0):
            hop.send("A", word(frame), back=back)
        found = packets(self.written(), ["pil.mnemonic", "pil.part"], "-Y", "pil")
        self.assertEqual([packet["pil.mnemonic"] + packet["pil.part"] for packet in found],
                         [["UNL"], ["043f"], ["RFC"]])

    def test_a_frame_that_a_program_drops_is_still_lost(self):
        heard = session()
        at = heard.index((1, ord("B")))
        numbers = play(self.capture, heard[:at] + heard[at + 2:])
        self.assertEqual(values(self.written(), "frame.number", "-2", "-Y", "pil.lost"), [str(numbers[at])])


if __name__ == "__main__":
    unittest.main()
