# SPDX-License-Identifier: GPL-2.0-or-later
"""A recording's time: steps of the wall clock, a sleep, and a recorder that is held up."""
import os
import shutil
import signal
import time
import unittest
from pathlib import Path

from harness import ROOT, WARN, count, joined, linetap, packets, values, wait_for
from live import LiveTest, exported, heard, written

DAYS = 3 * 86400
# SW-P-08: a connect and the router's ACK and reply, and then the controller's ACK.
CONNECT = bytes.fromhex("1002 02 00 00 05 07 05 ED 1003")
CONNECTED = bytes.fromhex("1002 04 00 00 05 07 05 EB 1003")
ACK = bytes.fromhex("1006")


def reads_of(capture):
    """(time, line, tokens) for each read."""
    rows = (row.split("#")[0].split() for row in exported(capture).splitlines())
    return [(float(row[0]), row[1], row[2:]) for row in rows if row[2:]]


def held_up(capture, start, end):
    """The wire log of a capture, had the recorder read nothing between these two shares of its reads."""
    reads = reads_of(capture)
    first, last = int(len(reads) * start), int(len(reads) * end)
    rows = [f"{at:.6f} {line} {' '.join(tokens)}" for at, line, tokens in reads]
    woke = reads[last - 1][0]
    backlog = [f"{woke:.6f} {line} " + " ".join(token for read in reads[first:last] if read[1] == line
                                                for token in read[2]) for line in ("AB", "BA")[first % 2]]
    head = exported(capture).splitlines()[0]
    tapped = {read[1] for read in reads}
    return "\n".join([head, *rows[:first], f'{reads[first - 1][0]:.6f} A #@ held_up "Held up."',
                      *(row for row in backlog if row.split()[1] in tapped),
                      f'{woke:.6f} A #@ caught_up "Caught up."', *rows[last:], ""])


class Router(LiveTest):
    def record_router(self, *arguments, **options):
        self.a, self.b = self.port(), self.port()
        self.sent = 0
        return self.record("--protocol", "probel08", "-a", self.a.path, "-b", self.b.path, *arguments, **options)

    def send(self, port, data, wait=True):
        port.send(data)
        self.sent += len(data)
        if wait:
            wait_for(lambda: sum(map(written, self.folder.glob("live*.pcapng"))) >= self.sent, "the bytes")

    def answer(self, wait=True):
        self.send(self.b, ACK + CONNECTED, False)
        time.sleep(0.01)
        self.send(self.a, ACK, wait)

    def take(self, wait=True):
        self.send(self.a, CONNECT, False)
        time.sleep(0.01)
        self.answer(wait)

    def copies(self, capture):
        """The capture, and what comes of converting it again and of converting its wire log."""
        linetap("convert", capture, "-w", self.folder / "again")
        return capture, self.folder / "again", self.convert(linetap("export", capture).stdout)


class HoldUps(Router):
    def test_a_stopped_recorder_marks_it_and_accuses_nobody(self):
        recorder = self.record_router()
        self.take()
        self.send(self.a, CONNECT)
        recorder.send_signal(signal.SIGSTOP)
        wait_for(lambda: Path(f"/proc/{recorder.pid}/stat").read_text().split()[2] == "T", "the stop")
        self.answer(False)
        spans = []
        for _ in range(5):
            start = time.time()
            self.take(False)
            spans.append((start, time.time()))
            time.sleep(0.5)
        recorder.send_signal(signal.SIGCONT)
        self.wait_for_notice("caught_up")
        self.take()
        self.assertIn("held up", self.stop(recorder))
        for capture in self.copies(self.capture):
            self.assertEqual(count(capture, WARN), 0)
            self.assertGreater(count(capture, "linetap.held_up"), 0)
            takes = packets(capture, ["frame.time_epoch", "linetap.uncertainty"], "-Y", "probel08.command == 2")
            self.assertEqual(len(takes), 8)
            for take, (start, end) in zip(takes[2:], spans):
                at, doubt = (float(value) for [value] in take.values())
                self.assertTrue(at - doubt <= start and end <= at + doubt, (start, end, at, doubt))
            self.assertLess(float(takes[-1]["linetap.uncertainty"][0]), 2)

    def test_no_protocol_accuses_anybody_of_a_backlog(self):
        bus = self.folder / "two-adapters.pcapng"
        linetap("record", "-p", "esbus", "-a", "demo:esbus", "--duration", 0.7, "-w", bus)
        for sample in (bus, *sorted(ROOT.glob("samples/*-healthy.pcapng"))):
            with self.subTest(sample.name):
                shares = ((0.05, 0.5), (0.2, 0.9), (0.33, 0.4), (0.5, 0.62), (0.61, 1), (0.71, 0.83))
                made = joined([self.convert(held_up(sample, *share), name=str(share[0])) for share in shares],
                              self.folder)
                # Wireshark's own TCP analysis doubts the order of a backlog that SLIP carries.
                self.assertEqual(values(made, "_ws.expert.message", "-Y", f"linetap.fault || ({WARN} && !tcp)"), [])
                linetap("convert", made, "--trigger", 0, "-w", self.capture)
                self.assertEqual(written(self.capture), 0)
                self.assertEqual(heard(made), {line: data * len(shares) for line, data in heard(sample).items()})


class Steps(Router):
    def faked(self):
        """The environment for a recorder whose clock the test sets."""
        preload = Path(shutil.which("linetap")).parent / "libfake-clock.so"
        self.assertTrue(preload.exists(), "build the target tests")
        self.step(0)
        return {**os.environ, "LD_PRELOAD": str(preload), "ASAN_OPTIONS": "verify_asan_link_order=0"}

    def record_with_clock(self, *arguments):
        return self.record_router(*arguments, env=self.faked())

    def step(self, seconds, asleep=0):
        """Sets how far the recorder's wall clock is ahead, and how much of that it has slept."""
        (self.folder / "next").symlink_to(f"{seconds} {asleep}")
        (self.folder / "next").rename(self.folder / "clock")

    def ahead(self, capture):
        """Of the last packet's time, to the hour."""
        return round((float(values(capture, "frame.time_epoch")[-1]) - time.time()) / 3600) * 3600

    def test_packets_follow_a_forward_step_or_a_sleep_and_nobody_is_late(self):
        for asleep, notice in ((0, "time_jump"), (DAYS, "caught_up")):
            with self.subTest(notice):
                self.capture.unlink(missing_ok=True)
                recorder = self.record_with_clock("--duration", 3600)
                self.take()
                self.send(self.a, CONNECT)
                self.step(DAYS, asleep)
                self.wait_for_notice(notice)
                self.answer()
                self.take()
                self.assertIn("stepped forward by 259", self.stop(recorder))
                for capture in self.copies(self.capture):
                    self.assertEqual((self.ahead(capture), count(capture, WARN)), (DAYS, 0))
                self.assertEqual(count(self.capture, "linetap.clock_step"), 1)

    def test_the_last_file_of_a_ring_gives_the_time_alone(self):
        for seconds, ahead, words in ((DAYS, DAYS, "carry its time"), (-7200, 0, r"add -(7200\.0|7199\.9)")):
            with self.subTest(seconds):
                recorder = self.record_with_clock("-b", "packets:2")
                self.step(seconds)
                wait_for(lambda: any("clock_step" in exported(file) for file in self.folder.glob("live_*")), "the step")
                self.take()
                self.take()
                self.stop(recorder)
                files = sorted(self.folder.glob("live_*"))
                self.assertEqual(self.ahead(files[-1]), ahead)
                self.assertRegex(" ".join(values(files[-1], "_ws.expert.message", "-Y", "linetap.clock_step")), words)
                for file in files:
                    file.unlink()

    def test_a_folded_demo_goes_on_across_a_step(self):
        recorder = self.record("-p", "esbus", "-a", "demo:esbus", "--fold", env=self.faked())
        self.wait_for_bytes(10)
        self.step(DAYS)
        self.wait_for_notice("clock_step")
        self.wait_for_bytes(written(self.capture) + 10)
        self.stop(recorder)
        self.assertEqual((self.ahead(self.capture), count(self.capture, WARN)), (DAYS, 0))

    def test_the_unit_starts_after_the_time_is_set(self):
        self.assertIn("\nAfter=time-sync.target\n", (ROOT / "docs/linetap.service").read_text())


if __name__ == "__main__":
    unittest.main()
