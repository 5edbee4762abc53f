# SPDX-License-Identifier: GPL-2.0-or-later
"""Simulated ESbuses through convert and the real dissector: a Warning comes only where there is a fault."""
import itertools
import random
import re
import unittest

from harness import WARN, Test, count, packets, run

ADAPTERS = ["exact", "ftdi", "ftdi-late", "nul", "pl2303"]
PI_WARN = 0x600000


class Simulated(Test):
    def simulate(self, *options, name="capture"):
        """The capture, and the select address of the faulty tributary."""
        log = run("esbus-simulate", "--seconds", 2, *options).stdout
        culprit = int(re.search(r"# Fault: .* at ([0-9A-F]{4})", log)[1], 16)
        return self.convert(log, name=name), culprit

    def test_a_healthy_bus_has_no_warning(self):
        links = [("--adapter", adapter, "--latency", latency) for adapter in ADAPTERS for latency in (1, 16)]
        links += [("--tap", tap, "--latency", 16) for tap in ("merged", "controller", "tributaries")]
        links += [("--traffic", "escapes"), ("--latency", 16, "--stalls", "apart"), ("--declared", 16)]
        for seed, options in enumerate(links):
            with self.subTest(options):
                capture, _ = self.simulate("--seed", 200 + seed, *options)
                shown = packets(capture, ["esbus.char", "_ws.expert.severity"])
                self.assertGreater(sum(bool(packet["esbus.char"]) for packet in shown), 10)
                self.assertEqual([int(level) for packet in shown for level in packet["_ws.expert.severity"]
                                  if int(level) >= PI_WARN], [])

    def test_a_poor_line_makes_no_miss(self):
        """Every poll is answered, whatever becomes of the answers. It takes 150 ms to learn that a line is poor."""
        spoilers = {"marked": lambda byte, chance: f"{byte:02x}!",
                    "refused": lambda byte, chance: "05" if byte == 4 else f"{byte:02x}",
                    "garbled": lambda byte, chance: f"{byte ^ 1 << chance.randrange(8):02x}!"}
        for (name, spoil), seed in itertools.product(spoilers.items(), (3, 4, 5, 7)):
            with self.subTest(name, seed=seed):
                chance = random.Random(seed)
                log = run("esbus-simulate", "--seconds", 2, "--seed", seed, "--adapter", "exact", "--latency", 16,
                          "--traffic", "idle").stdout
                log = re.sub(r"(?m)(?<=\d B ).*", lambda read: " ".join(
                    spoil(int(word, 16), chance) if chance.random() < 0.2 else word for word in read[0].split()), log)
                capture = self.convert(log)
                self.assertGreater(count(capture, "esbus.char == 5 || linetap.line_error"), 10)
                self.assertEqual(count(capture, "esbus.no_answer && frame.time_relative > 0.15"), 0)

    def test_only_the_dead_tributary_is_accused(self):
        capture, dead = self.simulate("--fault", "dead", "--latency", 16, "--breaks", "needed", "--traffic", "busy")
        warnings = packets(capture, ["esbus.no_response"], "-Y", WARN)
        self.assertGreater(len(warnings), 100)
        self.assertEqual({int(text, 0) for packet in warnings for text in packet["esbus.no_response"] or ["0"]}, {dead})

    def test_reads_that_cannot_decide_accuse_nobody_else(self):
        capture, flaky = self.simulate("--fault", "flaky", "--latency", 16, "--breaks", "poll", "--adapter", "nul",
                                       "--traffic", "busy", "--tributaries", 6)
        self.assertGreater(count(capture, "esbus.doubtful_miss"), 3)
        self.assertEqual(count(capture, f"{WARN} && !(esbus.no_response == {flaky})"), 0)


if __name__ == "__main__":
    unittest.main()
