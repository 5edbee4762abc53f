# SPDX-License-Identifier: GPL-2.0-or-later
"""Scrambled Pro-Bel traffic is never malformed, loses no byte, and reads the same in one pass and in two."""
import os
import random
import unittest

from harness import Test, packets, tcp_capture, tshark
from probel_wire import ACK, NAK, data_of, log, swp02, swp08
from test_probel_commands import SWP02, SWP08

SEED = int(os.environ.get("LINETAP_SEED", "1"))
MESSAGES = 1000


def scrambled(table, write, extras, rng):
    """Messages in any order, with odd bodies under good checksums, and some damaged afterwards."""
    for _ in range(MESSAGES):
        line, code, text, _ = rng.choice(table)
        body = bytearray(data_of(code, text)[1:])
        if rng.random() < 0.3:
            at = rng.randrange(len(body) + 1)
            body[at:at + rng.randrange(3)] = bytes(rng.choice((0, 1, 16, 127, 255)) for _ in range(rng.randrange(3)))
        wire = bytearray.fromhex(write(code, body.hex()))
        if rng.random() < 0.15:
            at = rng.randrange(len(wire))
            wire[at:at + rng.randrange(4)] = rng.randbytes(rng.randrange(3))
        yield from [(rng.choice("AB" + line * 8), wire.hex(" "))] * rng.choice((1, 1, 1, 2))
        yield rng.choice("AB"), rng.choice(extras)


class Noise(Test):
    def check(self, protocol, port, rows):
        rows = [(line, data) for line, data in rows if data]
        two_lines = self.convert(log(rows), "--protocol", protocol, name="two")
        merged = self.convert(log([("A", data) for _, data in rows], timed=False), "--protocol", protocol, "--merged")
        tcp = self.folder / "tcp.pcap"
        tcp.write_bytes(tcp_capture([(line, bytes.fromhex(data)) for line, data in rows], port))
        fields = ["_ws.malformed", "_ws.expert.message", "_ws.col.Source", "_ws.col.Info", "linetap.data",
                  f"{protocol}.response_to", f"{protocol}.dest", f"{protocol}.name"]
        for capture in (two_lines, merged, tcp):
            with self.subTest(capture.name):
                one_pass = packets(capture, fields)
                self.assertFalse(any(packet["_ws.malformed"] for packet in one_pass))
                self.assertTrue(one_pass == packets(capture, fields, "-2"))
                kept = sum(len(data.replace(":", "")) for packet in one_pass for data in packet["linetap.data"])
                self.assertEqual(kept, 0 if capture == tcp else sum(len(data.replace(" ", "")) for _, data in rows))
        tables = [word for name in ("times", "errors", "crosspoints") for word in ("-z", f"{protocol},{name}")]
        self.assertIn("Bad checksum", tshark(two_lines, "-q", *tables))

    def test_swp02(self):
        extras = ["", "", "", swp02(120, "02"), swp02(120), "fe 02 01 f1 02 7d", swp02(6, "00"), swp02(13, "00")]
        self.check("probel02", 2002, scrambled(SWP02, swp02, extras, random.Random(SEED)))

    def test_swp08(self):
        extras = [ACK, ACK, ACK, NAK, "", swp08(99, "02"), swp08(99), "10 02 00 00 10 03"]
        self.check("probel08", 2008, scrambled(SWP08, swp08, extras, random.Random(SEED)))


if __name__ == "__main__":
    unittest.main()
