# SPDX-License-Identifier: GPL-2.0-or-later
"""A healthy Pro-Bel link, joined in mid-traffic through adapters that batch their bytes, raises no alarm."""
import math
import random
import unittest
from collections import defaultdict

from harness import Test, WARN, packets
from probel_wire import acked, swp02, swp08

BYTE_TIME = 10 / 38400
EXCHANGES = 400


def traffic(protocol, rng):
    """Yields (line, hex). The few destinations are retaken often, and other panels take some of their own."""
    def message(line, code, body):
        return acked(line, swp08(code, "00" + body)) if protocol == "probel08" else [(line, swp02(code, body))]

    routes = {}
    for _ in range(EXCHANGES):
        dest, source = rng.choice(("00 10", "00 02", "10 03")), f"{rng.choice((2, 3, 6, 16, 21)):02x}"
        if rng.random() < 0.2:
            yield from message("B", 4, f"00 40 {source}")
        if rng.random() < 0.5:
            routes[dest] = source
            yield from message("A", 2, f"{dest} {source}") + message("B", 4, f"{dest} {source}")
        else:
            yield from message("A", 1, dest) + message("B", 3, f"{dest} {routes.setdefault(dest, source)}")


def reads(rows, latency, heard_as, rng):
    """Each adapter hands over what it holds on a timer of its own."""
    phases = {line: rng.random() for line in "AB"}
    now, batches = 1.0, defaultdict(list)
    for line, data in rows:
        now += rng.choice((0.0006, 0.002, 0.004, 0.03))
        for byte in data.split():
            now += BYTE_TIME
            if heard := heard_as.get(line):
                batches[(math.ceil(now / latency - phases[heard]) + phases[heard]) * latency, heard].append(byte)
    return "".join(f"{time:.6f} {line} {' '.join(data)}\n" for (time, line), data in sorted(batches.items()))


class Adapters(Test):
    def check(self, protocol):
        rng = random.Random(4)
        rows = list(traffic(protocol, rng))
        rows[0] = (rows[0][0], rows[0][1][9:])
        for name, latency, heard_as, linked in (("two", 1, {"A": "A", "B": "B"}, True),
                                                ("two", 16, {"A": "A", "B": "B"}, True),
                                                ("merged", 16, {"A": "A", "B": "A"}, True),
                                                ("router's pair", 16, {"B": "A"}, False)):
            with self.subTest(name, latency=latency):
                capture = self.convert(reads(rows, latency / 1000, heard_as, rng), "--protocol", protocol,
                                       "--latency", latency, *["--merged"] * (name == "merged"))
                replies = packets(capture, [f"{protocol}.response_to", "_ws.col.Source"], "-Y", f"!({WARN})")
                self.assertEqual(len(replies), sum(line in heard_as for line, _ in rows))
                if linked:
                    links = sum(len(reply[f"{protocol}.response_to"]) for reply in replies)
                    self.assertGreaterEqual(links, EXCHANGES - 1)
                else:
                    self.assertEqual({reply["_ws.col.Source"][0] for reply in replies[2:]}, {"Router"})

    def test_swp02(self):
        self.check("probel02")

    def test_swp08(self):
        self.check("probel08")


if __name__ == "__main__":
    unittest.main()
