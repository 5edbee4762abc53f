# SPDX-License-Identifier: GPL-2.0-or-later
"""convert and export on a run of rotated files."""
import unittest

from harness import ROOT, Test, linetap, run, tcp_capture
from usb_traffic import tokens

LOG = ROOT / "samples/probel08-healthy.log"


class Runs(Test):
    def setUp(self):
        super().setUp()
        linetap("convert", "-p", "probel08", LOG, "-w", self.folder / "whole.pcapng")
        self.whole = linetap("export", self.folder / "whole.pcapng").stdout

    def night(self, packets):
        folder = self.folder / f"night{packets}"
        folder.mkdir()
        linetap("convert", "-p", "probel08", LOG, "-w", folder / "link.pcapng", "--ring-buffer", f"packets:{packets}")
        return sorted(folder.iterdir())

    def test_a_run_reads_as_the_whole_in_any_order(self):
        files = self.night(7)
        self.assertGreater(len(files), 3)
        self.assertEqual(linetap("export", *reversed(files)).stdout, self.whole)
        linetap("convert", *files, "-w", self.folder / "joined.pcapng")
        self.assertEqual(linetap("export", self.folder / "joined.pcapng").stdout, self.whole)
        self.assertEqual(linetap("export", *files[:2]).stdout.splitlines()[:8], self.whole.splitlines()[:8])
        self.assertIn("both the input", linetap("convert", *files, "-w", files[1], status=2).stderr)

    def test_a_damaged_file_is_named_and_the_rest_are_kept(self):
        files = self.night(7)
        files[1].write_bytes(files[1].read_bytes()[:-300])
        (self.folder / "empty").touch()
        done = linetap("export", *files, self.folder / "empty", status=1)
        self.assertIn(files[1].name, done.stderr)
        self.assertIn("#@ skipped", done.stdout)
        self.assertEqual(done.stdout.splitlines()[-1], self.whole.splitlines()[-1])
        self.assertIn("leave it out", linetap("export", *files, LOG, status=2).stderr)

    def test_two_captures_of_one_line_each_are_lines_a_and_b(self):
        sides = [self.convert(f"{number}.0 A 0{number}\n", "-p", "raw", name=f"side{number}") for number in (1, 2)]
        linetap("convert", *sides, "-w", self.folder / "both.pcapng")
        log = linetap("export", self.folder / "both.pcapng").stdout
        self.assertEqual((tokens(log, "A"), tokens(log, "B")), ("01", "02"))

    def test_a_connection_goes_on_across_files(self):
        (self.folder / "tcp.pcap").write_bytes(tcp_capture([("A", b"\1"), ("B", b"\2"), ("A", b"\3")], 4001))
        run("editcap", "-c", 4, "tcp.pcap", "part.pcapng", cwd=self.folder)
        log = linetap("export", *self.folder.glob("part*")).stdout
        self.assertEqual((tokens(log, "A"), tokens(log, "B")), ("01 03", "02"))


if __name__ == "__main__":
    unittest.main()
