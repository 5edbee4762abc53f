# SPDX-License-Identifier: GPL-2.0-or-later
"""Folded ESbus captures through tshark: what stays whole, and that the tables agree with the unfolded capture."""
import re
import unittest

from harness import WARN, Test, count, linetap, packets, run, tshark

WORD = 11 / 38400
ADDRESSES = (0x8280, 0x8282, 0x8284)
ACK, BSY = 4, 6


def polling(cycles, status):
    """A bus with exact times and a cycle of 15 ms. status(cycle, address) is a character, or None for silence."""
    rows = ["#: convert --protocol esbus", "0.990000 A BREAK"]
    for cycle in range(cycles):
        for slot, address in enumerate(ADDRESSES):
            end = 1 + 0.015 * cycle + 0.005 * slot
            answer = status(cycle, address)
            rows.append(f"{end:.7f} A {address >> 8:02x} {address & 0xff | 1:02x}")
            rows.append(f"{end + 0.0002 + WORD:.7f} B {answer:02x}" if answer else f"{end + 0.003:.7f} A BREAK")
    return "\n".join(rows) + "\n"


def tables(capture):
    """The words of each row, without the health table's frame numbers."""
    text = tshark(capture, "-q", "-z", "esbus,tributaries", "-z", "esbus,bus", "-z", "linetap,health")
    health = re.search(r"^linetap Health\n.*?^=", text, re.MULTILINE | re.DOTALL)[0]
    column = re.search(r"Count( +First packet)", health.splitlines()[1])
    counts = "\n".join(row[:column.start(1)] + row[column.end(1):] for row in health.splitlines())
    return sorted(row.split() for row in text.replace(health, counts).splitlines() if not row.startswith("="))


class Folding(Test):
    def both(self, log):
        return self.convert(log, name="whole"), self.convert(log, "--fold", name="folded")

    def test_summaries_keep_counts_and_times(self):
        folded = self.convert(polling(400, lambda cycle, address: BSY if address == 0x8282 else ACK), "--fold")
        names = ["cycles", "polls", "status", "time.mean", "poll_interval.max", "duration"]
        rows = packets(folded, ["esbus.poll", "esbus.tributary", "_ws.col.Info"] + [f"esbus.fold.{n}" for n in names])
        summaries = [row for row in rows if row["esbus.fold.cycles"]]
        whole_polls = sum(len(row["esbus.poll"]) for row in rows)
        self.assertLessEqual(whole_polls, 4 * len(ADDRESSES))
        self.assertEqual(whole_polls + sum(int(n) for row in summaries for n in row["esbus.fold.polls"]), 1200)
        for row in summaries:
            cycles = int(row["esbus.fold.cycles"][0])
            self.assertEqual([int(value, 0) for value in row["esbus.tributary"]], list(ADDRESSES))
            self.assertEqual([int(value, 0) for value in row["esbus.fold.status"]], [ACK, BSY, ACK])
            self.assertEqual(row["esbus.fold.time.mean"], ["0.000200000"] * 3)
            self.assertAlmostEqual(float(row["esbus.fold.poll_interval.max"][0]), 0.015, 5)
            self.assertAlmostEqual(float(row["esbus.fold.duration"][0]), 0.015 * cycles - 0.0048 + 3 * WORD, 5)
            self.assertRegex(row["_ws.col.Info"][0], rf"^Folded {cycles} .*: 8282 BSY, 2 tributaries available")

    def test_a_miss_stays_whole_until_the_tributary_is_known_to_be_silent(self):
        def status(cycle, address):
            return None if address == 0x8282 and (cycle == 50 or 100 <= cycle < 300) else ACK

        whole, folded = self.both(polling(400, status))
        self.assertEqual(count(folded, f"esbus.break && esbus.no_response_to && {WARN}"), 1 + 10 + 1)
        self.assertGreater(count(folded, f"esbus.fold.misses && esbus.no_response == 0x8282 && {WARN}"), 0)
        rows = tables(folded)
        self.assertIn("Warning Tributary 8282 No answer 201 esbus.no_answer".split(), rows)
        self.assertEqual(rows, tables(whole))

    def test_tables_agree_on_simulated_buses(self):
        for options in ("--traffic idle --latency 1", "--traffic idle --latency 16 --fault dead --adapter nul",
                        "--traffic idle --latency 16 --fault flaky --breaks poll", "--latency 16 --fault corrupt",
                        "--traffic idle --tap controller", "--traffic idle --tap tributaries"):
            with self.subTest(options):
                log = run("esbus-simulate", "--seconds", 8, "--tributaries", 4, *options.split()).stdout
                whole, folded = self.both(log)
                self.assertEqual(tables(folded), tables(whole))
                if "flaky" not in options and "idle" in options:
                    self.assertLess(folded.stat().st_size, whole.stat().st_size / 2)

    def test_a_damaged_summary_is_flagged(self):
        folded = self.convert(polling(20, lambda cycle, address: ACK), "--fold")
        first_tally = bytes([0x80, 0x85, 0x02])  # 8280, seven bits to a byte
        self.assertEqual(folded.read_bytes().count(first_tally), 1)
        self.assertEqual(count(folded, "_ws.expert"), 0)
        folded.write_bytes(folded.read_bytes().replace(first_tally, bytes([0x80, 0x85, 0x7f])))
        self.assertEqual(count(folded, f"esbus.bad_summary && {WARN} && !_ws.malformed"), 1)

    def test_other_protocols_pass_through(self):
        (self.folder / "raw.log").write_text(polling(20, lambda cycle, address: ACK))
        linetap("convert", "--protocol", "raw", "--fold", "raw.log", "-w", "raw.pcapng", cwd=self.folder)
        rows = packets(self.folder / "raw.pcapng", ["linetap.length"])
        self.assertEqual(sum(int(row["linetap.length"][0]) for row in rows), 1 + 20 * 9)


if __name__ == "__main__":
    unittest.main()
