# SPDX-License-Identifier: GPL-2.0-or-later
"""Nothing spoils a recording: a second writer, a deletion, a reader that stalls, or a merge with another link."""
import os
import signal
import subprocess
import unittest

from harness import ROOT, WARN, count, joined, linetap, run, values, wait_for
from live import LiveTest, exported, heard, receive

RAW = ("--protocol", "raw", "--baud", 1000000)
SAMPLE = ROOT / "samples/probel08-healthy.pcapng"


class Writers(LiveTest):
    def test_a_second_writer_is_refused_and_a_reader_is_not(self):
        port = self.port()
        recorder = self.record(*RAW, "-a", port.path)
        port.send(b"before")
        self.wait_for_bytes(6)
        os.link(self.capture, self.folder / "hard")
        (self.folder / "soft").symlink_to(self.capture)
        for name in (self.capture, self.folder / "hard", self.folder / "soft"):
            for command in (("record", "-a", "demo:esbus", "--duration", 0.1, "--overwrite"), ("convert", SAMPLE)):
                self.assertIn("in use", linetap(*command, "-w", name, status=1).stderr)
        linetap("convert", self.capture, "-w", self.folder / "copy")
        port.send(b"after")
        self.stop(recorder)
        self.assertEqual(heard(self.capture)["A"], b"beforeafter")
        linetap("convert", SAMPLE, "-w", self.capture)

    def test_a_file_that_is_taken_away_is_reported_and_started_again(self):
        for word, spoil in (("deleted", os.unlink), ("emptied", lambda path: os.truncate(path, 0))):
            with self.subTest(word):
                self.capture.unlink(missing_ok=True)
                port = self.port()
                recorder = self.record(*RAW, "-a", port.path)
                port.send(b"before")
                self.wait_for_bytes(6)
                spoil(self.capture)
                self.wait_for_notice("lost")
                port.send(b"after")
                recorder.terminate()
                self.assertRegex(self.finish(recorder, 1), f"warning: .* was {word}")
                self.assertEqual(heard(self.capture)["A"], b"after")

    def test_a_file_that_is_renamed_goes_on(self):
        port = self.port()
        recorder = self.record(*RAW, "-a", port.path)
        wait_for(lambda: self.capture.stat().st_size, "the header")
        moved = self.capture.rename(self.folder / "moved")
        port.send(b"after")
        self.stop(recorder)
        self.assertEqual(heard(moved)["A"], b"after")

    def test_each_rotated_file_says_that_a_line_is_still_unplugged(self):
        a, b = self.port(), self.port()
        recorder = self.record(*RAW, "-a", a.path, "-b", b.path, "-b", "packets:1")
        b.unplug()
        wait_for(lambda: any("unplugged" in exported(file) for file in self.folder.glob("live_*")), "the notice")
        a.send(b"meanwhile")
        self.stop(recorder)
        last = max(self.folder.glob("live_*"))
        self.assertNotIn("_00001_", last.name)
        self.assertEqual(values(last, "linetap.line", "-Y", "linetap.unplugged"), ["B"])


class Readers(LiveTest):
    def test_sigterm_ends_a_recording_whose_reader_has_stalled(self):
        port = self.port()
        recorder = self.start("linetap", "record", *RAW, "-a", port.path, "-w", "-", stdout=subprocess.PIPE)
        receive(recorder.stdout.fileno(), 4)
        port.send(b"U" * 500000)
        recorder.send_signal(signal.SIGTERM)
        self.assertEqual(recorder.wait(30), 1)
        self.assertIn(b"bytes behind", recorder.stderr.read())

    def test_duration_ends_a_recording_whose_fifo_nobody_opens(self):
        os.mkfifo(self.capture)
        said = linetap("record", "-a", "demo:esbus", "--duration", 0.1, "-w", self.capture, status=1, timeout=30)
        self.assertIn("no program opened the fifo", said.stderr)

    def test_a_relay_works_before_its_fifo_is_opened_and_nothing_is_lost(self):
        os.mkfifo(self.folder / "fifo")
        port, link = self.port(), self.folder / "program"
        recorder = self.start("linetap", "record", *RAW, "--relay", "-a", f"pty:{link}", "-b", port.path, "-w", "fifo")
        wait_for(link.exists, "the relay")
        self.open_as_program(link).write(b"early")
        self.assertEqual(receive(port.wire, 5), b"early")
        with open(self.folder / "fifo", "rb") as reader:
            recorder.terminate()
            self.capture.write_bytes(reader.read())
        self.finish(recorder)
        self.assertEqual(heard(self.capture)["A"], b"early")


class Merges(LiveTest):
    def log(self, name, start, row="FF 02 00 05 07 72", protocol="probel02", tapped="B\n"):
        rows = "".join(f"{start + second}.0 A {row}\n" for second in range(0, 20, 2))
        return self.convert(tapped + rows, "--protocol", protocol, name=name)

    def test_several_links_are_refused(self):
        first = self.log("first", 100)
        run("editcap", "-t", 5, first, self.folder / "namesake")
        run("editcap", "-r", first, self.folder / "tail", "3-9")
        pairs = {
            "itself": (first, first),
            "a namesake": (first, self.folder / "namesake"),
            "without their starts": (self.folder / "tail", self.folder / "tail"),
            "another": (first, self.log("other", 105, "FF 01 10 48 27")),
            "a later one of another protocol": (first, self.log("later", 200, "10 06", "probel08")),
            "a later one with one side heard": (first, self.log("half", 200, tapped="")),
        }
        for title, pair in pairs.items():
            with self.subTest(title):
                run("mergecap", "-w", self.capture, *pair)
                self.assertIn("several links", linetap("export", self.capture, status=1).stderr)
                said = linetap("convert", self.capture, "-w", self.folder / "out", status=1).stderr
                self.assertIn("several links", said)

    def test_runs_of_one_link_are_joined(self):
        linetap("convert", joined([SAMPLE] * 3, self.folder), "-w", self.capture)
        self.assertEqual(count(self.capture, WARN), 0)
        self.assertEqual(heard(self.capture), {line: data * 3 for line, data in heard(SAMPLE).items()})


class Notices(LiveTest):
    def test_only_conclusions_are_dropped_by_converting_again(self):
        concluded = {"baud", "parity", "polarity", "swapped", "silent", "protocol", "recognised", "unrecognised",
                     "merged", "idle", "unreturned"}
        fields = [row.split('"')[1] for row in (ROOT / "capture/core/notice.c").read_text().splitlines()
                  if '{"linetap.' in row]
        names = sorted({field.split(".")[-1] for field in fields} - concluded)
        self.assertIn("held_up", names)
        log = "".join(f'{n + 1}.0 A 01\n{n + 1}.5 A #@ {name} "Text."\n' for n, name in enumerate(names))
        linetap("convert", self.convert(log, "--protocol", "raw"), "-w", self.capture)
        self.assertEqual([row.split()[3] for row in exported(self.capture).splitlines() if '"Text."' in row], names)

    def test_a_marker_that_is_not_printable_does_not_grow(self):
        for text in ("a\\011b", "\\011" * 900):
            first = self.convert(f'1.0 A 01\n2.0 A #@ marker "{text}"\n', "--protocol", "raw")
            linetap("convert", first, "-w", self.capture)
            self.assertIn(f'#@ marker "{text}"\n', exported(self.capture))


if __name__ == "__main__":
    unittest.main()
