# SPDX-License-Identifier: GPL-2.0-or-later
"""Recordings that nobody watches: kills, full disks, slow readers, unplugging, rotation, the trigger and the filter."""
import random
import re
import resource
import signal
import subprocess
import termios
import unittest

from harness import ROOT, WARN, count, linetap, packets, run, values, wait_for
from live import EVERY_BYTE, LiveTest, heard, receive

RAW = ("--protocol", "raw", "--baud", 1000000)
ESBUS = ("--protocol", "esbus", "-a", "demo:esbus")


class Mishaps(LiveTest):
    def test_a_killed_recording_is_whole(self):
        port = self.port()
        recorder = self.record(*RAW, "-a", port.path)
        port.send(EVERY_BYTE)
        self.wait_for_bytes(256)
        recorder.kill()
        self.finish(recorder, -signal.SIGKILL)
        self.assertEqual(heard(self.capture)["A"], EVERY_BYTE)

    def test_an_earlier_capture_is_replaced_only_when_asked(self):
        self.capture.write_text("earlier")
        self.assertIn("--overwrite", linetap("record", *ESBUS, "-w", self.capture, status=1).stderr)
        self.assertEqual(self.capture.read_text(), "earlier")
        linetap("record", *ESBUS, "-w", self.capture, "--overwrite", "--duration", 0.3)
        self.assertGreater(count(self.capture, "linetap"), 0)

    def test_a_full_disk_ends_it_with_one_line_and_a_readable_file(self):
        said = linetap("record", *ESBUS, "-w", "/dev/full", status=1).stderr
        self.assertRegex(said, r"^linetap: .*disk is full.*\n$")
        said = linetap("record", *ESBUS, "-w", self.capture, status=1,
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20001, 20001))).stderr
        self.assertRegex(said, r"^linetap: .* is kept\n$")
        self.assertGreater(count(self.capture, "linetap"), 100)

    def test_with_its_streams_closed_no_notice_spoils_the_capture(self):
        run("sh", "-c", 'linetap record -p auto -a demo:esbus --duration 0.5 -w "$0" <&- >&- 2>&-', self.capture)
        self.assertEqual(count(self.capture, "linetap.recognised"), 1)

    def test_unplugging_is_marked_and_the_link_is_followed(self):
        link = self.folder / "adapter"
        a, b = self.port(), self.port(link)
        recorder = self.record(*RAW, "-a", a.path, "-b", link)
        b.send(b"before")
        self.wait_for_bytes(6)
        b.unplug()
        self.wait_for_notice("unplugged")
        a.send(b"meanwhile")
        b = self.port(link)
        self.wait_for_notice("reconnected")
        b.send(b"after")
        self.wait_for_bytes(20)
        said = self.stop(recorder)
        self.assertEqual((said.count("was unplugged"), said.count("heard again")), (1, 1))
        self.assertEqual(heard(self.capture), {"A": b"meanwhile", "B": b"beforeafter"})
        self.assertEqual(count(self.capture, '(linetap.unplugged || linetap.reconnected) && linetap.line == "B"'), 2)


class Readers(LiveTest):
    def record_to_a_stalled_reader(self, data):
        """Its standard error and exit status. The reader takes nothing until the port has given all of `data`."""
        port = self.port()
        recorder = self.start("linetap", "record", *RAW, "-a", port.path, "-w", "-", stdout=subprocess.PIPE)
        start = receive(recorder.stdout.fileno(), 4)
        port.send(data)
        recorder.send_signal(signal.SIGINT)
        rest, said = recorder.communicate()
        self.capture.write_bytes(start + rest)
        return said.decode(), recorder.returncode

    def test_a_slow_reader_loses_nothing(self):
        data = random.Random(1).randbytes(500000)
        self.assertEqual(self.record_to_a_stalled_reader(data)[1], 0)
        self.assertEqual(heard(self.capture)["A"], data)

    def test_past_the_queue_the_loss_is_marked_and_reported(self):
        said, status = self.record_to_a_stalled_reader(b"U" * 36000000)
        self.assertEqual(status, 1)
        self.assertIn("lost to a slow reader", said)
        self.assertEqual(count(self.capture, "linetap.lost"), 1)

    def test_a_pipe_into_tshark_ends_when_tshark_does(self):
        recorder = self.start("linetap", "record", *ESBUS, "-w", "-", stdout=subprocess.PIPE)
        shown = run("tshark", "-i", "-", "-c", 50, "-T", "fields", "-e", "linetap.line", stdin=recorder.stdout).stdout
        recorder.stdout.close()
        self.assertEqual(set(shown.split()), {"A", "B"})
        self.assertEqual(recorder.wait(60), 0)
        self.assertEqual(recorder.stderr.read(), b"")

    def test_a_stopped_terminal_does_not_stop_the_recording(self):
        port, terminal = self.port(), self.port()
        termios.tcflow(terminal.slave, termios.TCOOFF)
        recorder = self.record("--protocol", "esbus", "-a", port.path, stderr=terminal.slave)
        port.send(b"\0\x82\x81")
        self.wait_for_bytes(3)
        self.stop(recorder)


class Keeping(LiveTest):
    def files(self):
        return sorted(self.folder.glob("live_*.pcapng"))

    def test_b_is_both_a_line_and_a_ring(self):
        a, b = self.port(), self.port()
        recorder = self.record(*RAW, "-a", a.path, "-b", "packets:1", "-b", b.path, "-b", "files:2")
        for number in range(1, 5):
            b.send(bytes([number]))
            wait_for(lambda: f"_{number:05}_" in self.files()[-1].name and f"B {number:02}" in
                     linetap("export", self.files()[-1], status=None).stdout, "the next file")
        self.stop(recorder)
        self.assertEqual([heard(file)["B"] for file in self.files()], [b"\3", b"\4"])

    def test_a_ring_leaves_the_files_of_an_earlier_run(self):
        earlier = self.folder / "live_00001_20200101000000.pcapng"
        linetap("record", *ESBUS, "--duration", 0.1, "-w", earlier)
        linetap("record", *ESBUS, "-b", "packets:5", "-b", "files:1", "--overwrite", "--duration", 0.3,
                "-w", self.capture)
        self.assertEqual((self.files()[0], len(self.files())), (earlier, 2))

    def test_each_file_of_a_ring_decodes_alone(self):
        for condition in ("filesize:10", "duration:0.3"):
            linetap("record", *ESBUS, "-b", condition, "-b", "files:2", "--duration", 1, "-w", self.capture)
            self.assertEqual(len(self.files()), 2)
            self.assertNotIn("_00001_", self.files()[0].name)
            self.assertEqual(count(self.files()[0], f'{WARN} || (linetap.line == "B" && !esbus.tributary)'), 0)
            for file in self.files():
                file.unlink()

    def test_the_trigger_keeps_what_led_to_a_fault(self):
        port = self.port()
        recorder = self.record("--protocol", "probel08", "-a", port.path, "--trigger", "0")
        port.send(bytes.fromhex("1006"))
        self.stop(recorder)
        self.assertEqual(count(self.capture, "linetap.data"), 0)
        self.capture.unlink()
        recorder = self.record("--protocol", "probel08", "-a", port.path, "--trigger", "600,0")
        port.send(bytes.fromhex("1006 1015"))
        self.wait_for_bytes(4)
        self.stop(recorder)
        self.assertEqual(values(self.capture, "linetap.data"), ["1006", "1015"])

    def test_the_filter_keeps_what_matches(self):
        linetap("record", *ESBUS, "-f", "line a and length = 2 and data[0] >= 0x80", "--duration", 0.5,
                "-w", self.capture)
        kept = packets(self.capture, ["esbus.address"], "-Y", "linetap.data")
        self.assertGreater(len(kept), 50)
        self.assertTrue(all(packet["esbus.address"] for packet in kept))

    def test_the_filters_in_the_manual_keep_what_it_says(self):
        meanings = {
            "ESbus blocks": "esbus.block.data",
            "ESbus answers other than ACK": 'linetap.line == "B" && !(esbus.char == 4)',
            "Polls and selects of ESbus tributary 8280": "esbus.address in {0x8280, 0x8281}",
            "SW-P-08 without its link ACKs": "!probel08.ack",
            "SW-P-08 connects and their replies": "probel08.command in {2, 4}",
        }
        filters = dict(re.findall(r"^\| (.*) \| `(.*)` \|$", (ROOT / "docs/unattended.md").read_text(), re.MULTILINE))
        whole = {"ESbus": self.folder / "esbus.pcapng", "SW-P-08": self.folder / "probel08.pcapng"}
        linetap("record", *ESBUS, "--duration", 0.5, "-w", whole["ESbus"])
        linetap("convert", "--protocol", "probel08", ROOT / "samples/probel08-healthy.log", "-w", whole["SW-P-08"])
        for title, meaning in meanings.items():
            with self.subTest(title):
                source = whole["ESbus" if "ESbus" in title else "SW-P-08"]
                linetap("convert", source, "-f", filters[title], "-w", self.capture)
                kept = values(self.capture, "linetap.data")
                self.assertTrue(kept)
                self.assertEqual(kept, values(source, "linetap.data", "-Y", meaning))

    def test_the_example_unit_records(self):
        unit = (ROOT / "docs/linetap.service").read_text().replace("\\\n", " ")
        [command] = [row.split()[1:] for row in unit.splitlines() if row.startswith("ExecStart=")]
        words = ["demo:esbus" if word.startswith("/dev/") else word.split("/")[-1] for word in command]
        linetap(*words, "--duration", 0.3, cwd=self.folder)
        [capture] = self.folder.glob("*.pcapng")
        self.assertGreater(count(capture, "esbus"), 0)


if __name__ == "__main__":
    unittest.main()
