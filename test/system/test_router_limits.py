# SPDX-License-Identifier: GPL-2.0-or-later
"""Each limit that the pages of the router protocols state, with tshark under a cap on memory and time."""
import resource
import unittest

from connections import Capture
from gvnative import wire
from harness import Test, packets, tshark
from probel_wire import ACK, NAK, swp02, swp08

MOST_MEMORY, MOST_SECONDS = 400 << 20, 30
SEGMENT = 60000


def setUpModule():
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS,) * 2)


class Limits(Test):
    protocol, port = "", 0

    def setUp(self):
        super().setUp()
        self.capture = Capture()

    def talk(self, *turns):
        """A new connection, of (line, message...) turns and pauses. Returns the last frame of each turn."""
        connection, frames = self.capture.connect(self.port), []
        for turn in turns:
            if isinstance(turn, tuple):
                data = b"".join(map(self.encode, turn[1:]))
                frames.append([connection.send(turn[0], data[at:at + SEGMENT])
                               for at in range(0, len(data), SEGMENT)][-1])
            else:
                self.capture.now += turn
        return frames

    def read(self, *names):
        """Gives a function from a frame and a field to the field's values."""
        self.path = self.capture.write(self.folder / "limits.pcap")
        decoded = packets(self.path, ["_ws.malformed", *(f"{self.protocol}.{name}" for name in names)])
        self.assertFalse(any(packet["_ws.malformed"] for packet in decoded))
        return lambda frame, name: decoded[frame - 1][f"{self.protocol}.{name}"]


class Native(Limits):
    protocol, port, encode = "gvnative", 12345, staticmethod(wire)

    def test_lengths(self):
        [fits], [over] = (self.talk(("B", "KB|T|" + "x" * size)) for size in (4085, 4086))
        [crowded] = self.talk(("A", *["BK"] * 7000, b"\6" * 2000))
        *_, named = self.talk(("B", f"NQ|D|1|{'n' * 65}|0001|N|00000001|"), ("A", "QJ|0001"))
        field = self.read("command", "cut_short", "ack", "dest_label")
        self.assertEqual((field(fits, "command"), field(over, "command")), (["KB"], []))
        self.assertTrue(field(over, "cut_short"))
        self.assertEqual(len(field(crowded, "command") + field(crowded, "ack")), 8192)
        self.assertEqual(field(named, "dest_label"), ["n" * 64])

    def test_what_a_link_remembers(self):
        dests = [f"{dest:04X}" for dest in range(1000)]
        _, timed_out = self.talk(("A", *(f"QJ|{dest}" for dest in dests)), 3, ("A", "BK"))
        _, tallied = self.talk(("A", *(f"TI|{dest}|0001" for dest in dests)),
                               ("B", *(f"NY|DJ|{dest}|1|N|N|0001|00000001" for dest in dests)))
        held, forgotten = (self.talk(("A", "BK|I|01", *(f"PR|{dest}|00000001" for dest in dests[:count]),
                                      *(f"UP|{dest}|00000001" for dest in dests[1:count])), 1.5, ("A", "BK"))[-1]
                           for count in (256, 257))
        field = self.read("no_response", "confirms", "protect_lapse")
        self.assertEqual((len(field(timed_out, "no_response")), len(field(tallied, "confirms"))), (256, 256))
        self.assertEqual((len(field(held, "protect_lapse")), len(field(forgotten, "protect_lapse"))), (1, 0))

    def test_sequences(self):
        [many] = self.talk(("B", *["+NQ|V|1|A|"] * 2999, "NQ|V|1|A|"))
        [large] = self.talk(("B", *["+NQ|V|1|" + "A" * 3985] * 399, "NQ|V|1|A|"))
        field = self.read("sequence.messages", "sequence.part")
        self.assertEqual((field(many, "sequence.messages"), len(field(many, "sequence.part"))), (["3000"], 2048))
        self.assertEqual(field(large, "sequence.messages"), ["400"])
        self.assertAlmostEqual(len(field(large, "sequence.part")) * 4000, 1e6, delta=1e5)


class Swp08(Limits):
    protocol, port, encode = "probel08", 2008, staticmethod(bytes.fromhex)

    def test_frames_and_takes_that_are_remembered(self):
        def take(dest, source=1):
            return swp08(130, f"00 00 {dest:04x} {source:04x}")
        _, acked = self.talk(("A", *(take(dest) for dest in range(1000))), ("B", *[ACK] * 1000))

        def flip_back(between):
            takes = [take(0, 1), take(0, 2), *[take(1)] * between]
            turns = [turn for frame in takes for turn in (("A", frame), ("B", ACK))]
            return self.talk(*turns, ("A", swp08(7)), ("B", NAK), ("A", takes[0]))[-1]
        found, forgotten = flip_back(254), flip_back(255)
        field = self.read("ack_to", "superseded")
        self.assertEqual(len(field(acked, "ack_to")), 256)
        self.assertEqual((len(field(found, "superseded")), len(field(forgotten, "superseded"))), (1, 0))


class Swp02(Limits):
    protocol, port, encode = "probel02", 2002, staticmethod(bytes.fromhex)

    def test_limits(self):
        def route(code, dest, source="00 01"):
            return swp02(code, f"{dest // 128:02x} {dest % 128:02x} {source}")
        [noise] = self.talk(("A", "55" * 2500, swp02(50)))
        _, timed_out = self.talk(("A", *(route(65, dest, "") for dest in range(1000))), 2, ("A", swp02(50)))
        late, too_late = (self.talk(("A", route(66, 1)), pause, ("B", route(68, 1, "00 01 00")))[-1]
                          for pause in (10.9, 11.1))
        self.talk(("A", *(route(69, dest) for dest in range(10000, 15000)), swp02(6, "00")))
        field = self.read("stray", "unanswered", "response_to")
        self.assertEqual([len(stray) // 2 for stray in field(noise, "stray")], [1024, 1024, 452])
        self.assertEqual(len(field(timed_out, "unanswered")), 256)
        self.assertEqual((len(field(late, "response_to")), len(field(too_late, "response_to"))), (1, 0))
        salvo = [row for row in tshark(self.path, "-q", "-z", "probel02,crosspoints").splitlines() if "asked" in row]
        self.assertEqual(len(salvo), 4096)
        self.assertIn(" 10904 (panel", salvo[0])


if __name__ == "__main__":
    unittest.main()
