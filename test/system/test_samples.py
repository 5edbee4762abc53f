# SPDX-License-Identifier: GPL-2.0-or-later
"""The sample captures are what their wire logs give, and captures of every format version still open."""
import unittest

import captures
import registry
from harness import ROOT, WARN, Test, count, linetap, run, tshark, values

SAMPLES, FROZEN = ROOT / "samples", ROOT / "test/frozen"
RELEASED = ["esbus", "gvnative", "probel02", "probel08", "pil", "pilbox"]


class Samples(Test):
    def test_they_are_made_from_their_wire_logs(self):
        run(ROOT / "tools/build-samples", self.folder)
        self.assertEqual({file.name for file in self.folder.iterdir()},
                         {file.name for file in SAMPLES.glob("*.pcapng")})
        for rebuilt in self.folder.iterdir():
            self.assertEqual(list(captures.read(rebuilt)), list(captures.read(SAMPLES / rebuilt.name)),
                             f"{rebuilt.name} is out of date: run tools/build-samples")

    def test_each_protocol_has_a_healthy_and_a_faulty_one(self):
        for protocol in registry.with_samples():
            with self.subTest(protocol):
                healthy, faulty = (SAMPLES / f"{protocol}-{state}.pcapng" for state in ("healthy", "faulty"))
                self.assertIn("no faults", tshark(healthy, "-q", "-z", "linetap,health"))
                self.assertRegex(tshark(faulty, "-q", "-z", "linetap,health"), r"Verdict +\d+ fault")

    def test_the_index_lists_each(self):
        pages = [SAMPLES / "README.md", *(ROOT / "docs").glob("*.md")]
        index = "".join(page.read_text() for page in pages)
        self.assertEqual([file.name for file in SAMPLES.glob("*.pcapng") if file.name not in index], [])

    def test_the_profile_loads_and_its_filters_compile(self):
        profile = self.folder / "profiles/linetap"
        linetap("profile", profile)
        rules = [row.split("@")[2] for row in (profile / "colorfilters").read_text().splitlines() if row[0] == "@"]
        buttons = [row.split('","')[2].replace("\\x22", '"')
                   for row in (profile / "dfilter_buttons").read_text().splitlines() if row[0] == '"']
        any_of_them = " || ".join(f"({text})" for text in rules + buttons)
        self.assertGreater(count(SAMPLES / "esbus-faulty.pcapng", any_of_them), 0)
        shown = run("env", f"WIRESHARK_CONFIG_DIR={self.folder}", "tshark", "-C", "linetap", "--color", "-Y", WARN,
                    "-r", SAMPLES / "probel08-faulty.pcapng", "-T", "fields", "-e", "frame.coloring_rule.name").stdout
        self.assertEqual(set(shown.split()), {"Fault"})


class Frozen(Test):
    """These files were written by a release, and are never made again."""

    def test_each_opens_whole_and_frames_again(self):
        for protocol in RELEASED:
            with self.subTest(protocol):
                capture = FROZEN / f"v1-{protocol}.pcapng"
                stored = [packet.data.hex() for packet in captures.read(capture)]
                self.assertEqual(values(capture, "linetap.data", "-Y", protocol.replace("pilbox", "pil")), stored)
                linetap("convert", capture, "-w", self.folder / "again.pcapng")
                again = "".join(packet.data.hex() for packet in captures.read(self.folder / "again.pcapng"))
                self.assertEqual(sorted(bytes.fromhex(again)), sorted(bytes.fromhex("".join(stored))))

    def test_hints_are_still_understood(self):
        self.assertEqual(set(values(FROZEN / "v1-esbus.pcapng", "esbus.no_response")), {"0x8286"})
        table = tshark(FROZEN / "v1-esbus-folded.pcapng", "-q", "-z", "esbus,tributaries")
        self.assertRegex(table, r"8280 +- +60 .*\n8282 +- +60 ")

    def test_marks_notices_and_the_wire_log(self):
        linetap("convert", FROZEN / "v1-raw.log", "-w", self.folder / "converted.pcapng")
        for capture in (FROZEN / "v1-raw.pcapng", self.folder / "converted.pcapng"):
            self.assertEqual(values(capture, "linetap.data", "-Y", "linetap.baud == 19200"), ["41", "00", "42", "43"])
            self.assertEqual(values(capture, "frame.number", "-Y", "linetap.break || linetap.line_error"), ["2", "3"])
            self.assertEqual(values(capture, "linetap.notice"), ["a note", "Line B was unplugged.", "Line B is back."])


if __name__ == "__main__":
    unittest.main()
