# SPDX-License-Identifier: GPL-2.0-or-later
"""A router that stops answering is found, even if its link says no more, and a capture's end accuses nobody."""
import unittest

from connections import ACK, FIN, Capture
from gvnative import wire
from harness import Test, packets, tshark
from probel_wire import swp02, swp08

# The port, a request, its reply, a request that may be ignored, and the Warning for silence.
PROTOCOLS = {
    "gvnative": (12345, *map(wire, ("QT", "ST|20240101000000|", "QD")), "no_response"),
    "probel02": (2002, *map(bytes.fromhex, (swp02(1, "00 05"), swp02(3, "00 05 01"), swp02(50))), "no_reply"),
    "probel08": (2008, *map(bytes.fromhex, (swp08(1, "00 00 05"), swp08(3, "00 00 05 01"), swp08(8))), "no_reply"),
}
PAST_THE_TIME_OUT = 3


class Silence(Test):
    def setUp(self):
        super().setUp()
        self.capture = Capture()

    def found(self, fields):
        """From each frame that has one of the fields, to its values. One pass and two must agree."""
        self.path = self.capture.write(self.folder / "silence.pcap")
        decoded = packets(self.path, fields)
        self.assertEqual(decoded, packets(self.path, fields, "-2"))
        rows = ([value for values in packet.values() for value in values] for packet in decoded)
        return {frame: values for frame, values in enumerate(rows, 1) if values}

    def test_any_later_packet_shows_that_the_time_out_has_passed(self):
        expected = {}
        for port, request, reply, optional, _ in PROTOCOLS.values():
            dead, sound, lax = (self.capture.connect(port) for _ in range(3))
            self.capture.connect(port, handshake=False).send("A", request)
            lax.send("A", optional)
            sound.send("A", request)
            sound.send("B", reply)
            unanswered = dead.send("A", request)
            self.capture.now += 0.5
            dead.send("B", b"", flags=ACK)
            self.capture.now += PAST_THE_TIME_OUT
            expected[dead.send("A", b"", flags=FIN | ACK)] = [str(unanswered)]
            dead.send("B", b"", flags=FIN | ACK)
        for port, request, *_ in PROTOCOLS.values():
            self.capture.connect(port).send("A", request)
        self.assertEqual(self.found([f"{name}.waiting_request" for name in PROTOCOLS]), expected)
        self.assertEqual(tshark(self.path, "-Y", f"tcp.len == 0 && ({' || '.join(PROTOCOLS)})"), "")
        health = tshark(self.path, "-q", "-z", "linetap,health")
        self.assertIn("no faults", health)
        for name, frame in zip(PROTOCOLS, expected):
            self.assertRegex(health, rf"Note +Router .* 1 +{frame} +{name}.still_waiting")

    def test_a_router_that_hung_before_the_capture_began_is_flagged(self):
        expected = []
        for port, request, _, optional, _ in PROTOCOLS.values():
            hung, one_way = (self.capture.connect(port, handshake=False) for _ in range(2))
            one_way.send("A", request)
            hung.send("A", request)
            hung.send("B", b"", flags=ACK)
            self.capture.now += PAST_THE_TIME_OUT
            one_way.send("A", optional)
            expected.append(hung.send("A", optional))
        self.assertEqual(list(self.found([f"{name}.{row[-1]}" for name, row in PROTOCOLS.items()])), expected)


if __name__ == "__main__":
    unittest.main()
