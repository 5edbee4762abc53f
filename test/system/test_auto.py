# SPDX-License-Identifier: GPL-2.0-or-later
"""--protocol auto recognises each protocol on many healthy links, and finds no fault with their set-up."""
import random
import unittest

import registry
import traffic
from harness import Test, linetap
from uart import BREAK

LINKS, FIRST_SEED = 100, 8000
LATENCIES = (0, 1, 16)


def healthy_log(protocol, seed, word, latency):
    """What two adapters read, each at the ticks of its own latency timer."""
    chance = random.Random(seed)
    phases = {line: chance.uniform(0, latency) for line in "AB"}
    time, reads = 1.0, {}
    for line, symbols, pause in traffic.talk_of(protocol)(chance, chance.choice([20, 60])):
        end = time + len(symbols) * word
        for symbol in symbols:
            time += word
            tick = time + (phases[line] - time) % latency if latency else end
            reads.setdefault((round(tick, 6), line), []).append(symbol if symbol == BREAK else f"{symbol:02x}")
        time += pause + chance.uniform(1, 3) * word
    return "B\n" + "".join(f"{tick:.6f} {line} {' '.join(read)}\n" for (tick, line), read in sorted(reads.items()))


class Auto(Test):
    def test_healthy_links(self):
        for name in registry.decoded():
            baud, _, framing = registry.protocols()[name].line.partition(",")
            for seed in range(FIRST_SEED, FIRST_SEED + LINKS) if framing else ():
                latency = LATENCIES[seed % len(LATENCIES)]
                log = healthy_log(name, seed, (10 + ("N" not in framing)) / int(baud), latency / 1000)
                said = linetap("convert", "--protocol", "auto", "--baud", baud, "--framing", framing,
                               "--latency", latency, "-", "-w", self.folder / "auto.pcapng", input=log).stderr
                with self.subTest(name, seed=seed):
                    self.assertRegex(said, rf"\A[^\n]*Recognised [^\n]*\({name}\)[^\n]*\n\Z")


if __name__ == "__main__":
    unittest.main()
