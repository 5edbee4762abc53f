# SPDX-License-Identifier: GPL-2.0-or-later
"""What the recording did, and not the link, raises no alarm: a stalled host, and a line that is left out."""
import random
import unittest

from harness import ROOT, WARN, Test, count, linetap, run, values
from traffic import DECODED, USUAL, probel08
from uart import wire_log

STALL = 2.5


def healthy_rows(talk, latency):
    conversation = list(talk(random.Random(1), 40))
    log = wire_log(conversation, USUAL[talk], USUAL[talk], latency=latency / 1000)
    return [(float(time), line, tokens) for time, line, tokens in (row.split(" ", 2) for row in log.splitlines()[1:])]


def log_of(rows):
    return "".join(f"{time:.6f} {line} {tokens}\n" for time, line, tokens in rows)


def stalled(rows, start, end, order):
    """The rows from `start` to `end` wait for a host that is away, and then come as one read from each line."""
    woke = rows[end][0] + STALL
    backlog = [(woke + i * 1e-5, line, " ".join(row[2] for row in rows[start:end] if row[1] == line))
               for i, line in enumerate(order)]
    return rows[:start] + backlog + [(time + STALL + 0.02, *rest) for time, *rest in rows[end:]]


class Stall(Test):
    def test_a_backlog_is_marked_and_accuses_nobody(self):
        for talk in DECODED:
            rows = healthy_rows(talk, 1)
            for shift, order in enumerate(["AB", "BA"]):
                with self.subTest(talk.__name__, order=order):
                    log = log_of(stalled(rows, len(rows) // 3 + shift, 2 * len(rows) // 3, order))
                    capture = self.convert(log, "--protocol", talk.__name__, "--latency", 1)
                    self.assertEqual(values(capture, "_ws.expert.message", "-Y", WARN), [])
                    self.assertEqual(count(capture, "linetap.held_up"), 1)
        again = self.convert(linetap("export", capture).stdout, name="again")
        self.assertEqual(count(again, "linetap.held_up"), 1)

    def test_a_late_reply_and_a_fast_pty_are_no_backlog(self):
        take, connected = "10 02 02 00 00 01 01 05 f7 10 03", "10 06 10 02 04 00 00 01 01 05 f5 10 03"
        for delays, warned in (([0.02] * 20 + [STALL], True), ([0.0001] * 20, False)):
            rows = [row for turn, delay in enumerate(delays, 1) for row in (
                (turn, "A", take), (turn + delay, "B", connected), (turn + delay + 0.001, "A", "10 06"))]
            capture = self.convert(log_of(rows), "--protocol", "probel08", "--latency", 1)
            self.assertEqual((count(capture, "linetap.held_up"), count(capture, WARN) > 0), (0, warned))


class LineLeftOut(Test):
    def test_a_line_that_was_filtered_out_is_not_silent(self):
        part, again = self.folder / "part.pcapng", self.folder / "again.pcapng"
        for talk in DECODED:
            for line in "AB":
                with self.subTest(talk.__name__, line=line):
                    run("tshark", "-r", ROOT / f"samples/{talk.__name__}-healthy.pcapng", "-w", part,
                        "-Y", f'linetap.line == "{line}"')
                    linetap("convert", part, "-w", again)
                    self.assertEqual(values(again, "_ws.expert.message", "-Y", WARN), [])

    def test_line_b_alone_stays_so_when_it_is_converted_or_exported(self):
        rows = log_of(row for row in healthy_rows(probel08, 1) if row[1] == "B")
        capture = self.convert(f"#@ link --protocol probel08\n{rows}")
        linetap("convert", capture, "-w", self.folder / "again.pcapng")
        for again in (self.folder / "again.pcapng", self.convert(linetap("export", capture).stdout, name="exported")):
            self.assertEqual((count(again, "probel08.command == 4"), count(again, WARN)), (40, 0))
        both = self.convert(f"#@ link --protocol probel08\nB\n{rows}")
        self.assertEqual(count(both, "linetap.setup.silent"), 1)


if __name__ == "__main__":
    unittest.main()
