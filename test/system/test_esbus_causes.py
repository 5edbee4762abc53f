# SPDX-License-Identifier: GPL-2.0-or-later
"""Why an ESbus fails: a tributary that restarts, and two at one address. A scan of absent addresses is no failure."""
import random
import re
import unittest

from harness import WARN, Test, count, joined, packets, run, tshark, values

WORD = 11 / 38400
ONE, TWO = 0x8280, 0x8282


def bus(polls):
    """A timed log of (select address, the tokens that answer its poll)."""
    rows, time = ["#: convert --protocol esbus", "B"], 1.0
    for address, answer in polls:
        time += 6 * WORD
        rows.append(f"{time:.7f} A BREAK {address >> 8:02x} {address & 0xff | 1:02x}")
        time += (len(answer.split()) + 1 if answer else 7) * WORD
        rows += [f"{time:.7f} B {answer}"] * bool(answer)
    return "\n".join([*rows, f"{time + 3 * WORD:.7f} A BREAK", ""])


def beside_a_healthy_one(*answers):
    return bus(poll for answer in answers for poll in ((ONE, "04"), (TWO, answer)))


class CauseTest(Test):
    def causes(self, capture, *arguments):
        """Each is on a Warning. A line error on the same packet is counted against "Line B"."""
        rows = packets(capture, ["linetap.cause", "linetap.device"], "-Y", f"linetap.cause && {WARN}", *arguments)
        return [(*row["linetap.cause"], max(row["linetap.device"])) for row in rows]

    def causes_of_all(self, logs):
        captures = [self.convert(log, name=f"bus{i}") for i, log in enumerate(logs)]
        return self.causes(joined(captures, self.folder))


class Restart(CauseTest):
    def test_a_tributary_that_had_been_answering(self):
        for silence, said in ((0, "then reported a reset"), (3, "then missed 3 polls, and reported a reset")):
            capture = self.convert(beside_a_healthy_one("04", "04", *[""] * silence, "07", "04"))
            self.assertEqual(self.causes(capture, "-2"), [("restart", "Tributary 8282")])
            self.assertIn(said, values(capture, "_ws.expert.message", "-Y", "linetap.cause")[0])

    def test_power_up_is_none(self):
        starts = (["07"], ["", "", "07"], ["07", "07"])
        self.assertEqual(self.causes_of_all(beside_a_healthy_one(*start, "04", "04") for start in starts), [])

    def test_the_trigger_and_folding_keep_it(self):
        for silence in (0, 1500):
            log = beside_a_healthy_one(*["04"] * 300, *[""] * silence, "07", *["04"] * 20)
            for options in (["--trigger", "0"], ["--fold"], ["--fold", "--trigger", "0"]):
                with self.subTest(options, silence=silence):
                    self.assertEqual(self.causes(self.convert(log, *options)), [("restart", "Tributary 8282")])


class SharedAddress(CauseTest):
    def test_answers_that_are_doubled_or_collide(self):
        for answer, said in (("04 04", "got two answers"), ("0c!", "got a garbled answer")):
            for options in ([], ["--trigger", "0"], ["--fold"]):
                with self.subTest(answer, options=options):
                    capture = self.convert(beside_a_healthy_one(*[answer] * 12), *options)
                    self.assertEqual(set(self.causes(capture)), {("contention", "Tributary 8282")})
            named = packets(capture, ["_ws.expert.message"], "-Y", "esbus.shared_address")
            self.assertEqual([said in " ".join(row["_ws.expert.message"]) for row in named], [True])

    def test_noise_on_the_line_is_not_taken_for_it(self):
        chance = random.Random(1)
        logs = [bus((address, "0c!" if chance.random() < rate else "04") for _ in range(400) for address in (ONE, TWO))
                for rate in (0.01, 0.05, 0.2)]
        self.assertEqual(self.causes_of_all([*logs, bus([(ONE, "0c!"), (ONE, "04")] * 40)]), [])

    def test_simulated_buses(self):
        def simulate(fault, seed):
            return run("esbus-simulate", "--seconds", 2, "--seed", seed, "--fault", fault,
                       "--latency", (1, 16)[seed % 2 and fault != "twin"]).stdout
        faults = ["none", "dead", "flaky", "slow", "corrupt", "loss"] * 3
        self.assertEqual(self.causes_of_all(simulate(fault, 50 + i + i // 6) for i, fault in enumerate(faults)), [])
        for seed in range(50, 53):
            log = simulate("twin", seed)
            twin = re.search(r"# Fault: .* at ([0-9A-F]{4})", log)[1]
            self.assertEqual(set(self.causes(self.convert(log))), {("contention", f"Tributary {twin}")})


class Scan(Test):
    ADDRESSES = range(0x8280, 0x82c0, 2)
    LIVE = [(ONE, "04"), (TWO, "04")]

    def scan(self, tries=1):
        return [(address, dict(self.LIVE).get(address, "")) for address in self.ADDRESSES for _ in range(tries)]

    def test_one_scan_is_a_note(self):
        timed = bus(self.scan() + self.LIVE * 50)
        for log, notes in ((timed, 30), (re.sub(r"(?m)^[\d.]+ ", "", timed), 30), (bus(self.scan(2) + self.LIVE), 60)):
            capture = self.convert(log)
            self.assertEqual((count(capture, "esbus.scan"), count(capture, WARN)), (notes, 0))
        self.assertIn("no faults", tshark(capture, "-q", "-z", "linetap,health").lower())
        self.assertEqual(count(self.convert(timed, "--trigger", "0"), "esbus"), 0)

    def test_addresses_that_are_polled_again_are_missed(self):
        capture = self.convert(bus(self.scan()[:6] * 5))
        self.assertEqual((count(capture, "esbus.scan"), count(capture, "esbus.no_answer")), (0, 20))

    def test_a_tributary_that_dies_during_a_scan_is_missed(self):
        capture = self.convert(bus(self.LIVE + [(TWO, "")] + self.scan()[2:]))
        self.assertEqual(values(capture, "linetap.device", "-Y", WARN), ["Tributary 8282"])


if __name__ == "__main__":
    unittest.main()
