# SPDX-License-Identifier: GPL-2.0-or-later
"""The pcapng that linetap writes, the linetap dissector, and the health table."""
import re
import unittest
from datetime import datetime

import traffic
from harness import WARN, Test, count, linetap, packets, run, tshark, values


def row(time, line, message):
    return f"{time:.3f} {line} {bytes(message).hex(' ')}\n"


def takes(dests, spoil=()):
    """A take and its answer each second. Those of the destinations in `spoil` have a bad checksum."""
    rows = []
    for second, dest in enumerate(dests, 1):
        answer = traffic.probel02_message(4, 0, dest, 1)
        answer[-1] ^= dest in spoil
        rows += [row(second, "A", traffic.probel02_message(2, 0, dest, 1)), row(second + 0.01, "B", answer)]
    return "".join(rows)


class File(Test):
    def test_interfaces_directions_and_statistics(self):
        capture = self.convert("1.0 A 01 02\n2.0 B 03\n", "--protocol", "raw", "--baud", "10000", "--framing", "7O2")
        fields = ["frame.interface_name", "frame.packet_flags_direction", "frame.time_epoch", "linetap.framing"]
        self.assertEqual([[packet[field][0] for field in fields] for packet in packets(capture, fields)], [
            ["Line A", "0x00000002", "0.997800000", "7O2"], ["Line B", "0x00000001", "1.998900000", "7O2"]])
        details = run("capinfos", capture).stdout
        self.assertEqual(len(re.findall(r"Description = Line [AB]: .*10000 7O2", details)), 2)
        self.assertEqual(details.count("Number of stat entries = 1"), 2)

    def test_raw_breaks_and_marks(self):
        capture = self.convert("A 41 BREAK 42! 43\nA 1b 5b 32 4a\n", "--protocol", "raw")
        self.assertEqual(values(capture, "linetap.data"), ["41", "00", "4243", "1b5b324a"])
        self.assertEqual(values(capture, "frame.number", "-Y", "linetap.break"), ["2"])
        self.assertEqual(values(capture, "frame.number", "-Y", f"linetap.line_error && {WARN}"), ["3"])
        self.assertEqual(values(capture, "linetap.uncertainty"), [])
        self.assertNotIn("\x1b", tshark(capture))

    def test_a_notice_stays_text(self):
        capture = self.convert('1.0 A #@ marker "%s%n \\033[2J"\n', "--protocol", "raw")
        self.assertEqual(count(capture, 'linetap.marker && linetap.notice contains "%s%n" && !linetap.data'), 1)
        self.assertNotIn("\x1b", tshark(capture, "-V"))

    def test_a_later_format_is_named_and_not_guessed_at(self):
        capture = self.convert("A 41\n", "--protocol", "raw")
        capture.write_bytes(capture.read_bytes().replace(b"linetap\0\0\0\0\0\1", b"linetap\0\0\0\0\0\2"))
        self.assertIn("needs a later linetap", tshark(capture))
        self.assertEqual(count(capture, "linetap.data || _ws.malformed"), 0)

    def test_packets_that_were_cut_out_accuse_nobody(self):
        capture = self.convert(takes(range(20)), "--protocol", "probel02")
        tshark(capture, "-Y", 'linetap.line == "A"', "-w", self.folder / "cut.pcapng")
        self.assertEqual(count(self.folder / "cut.pcapng", "linetap.after_gap"), 19)
        self.assertEqual(count(self.folder / "cut.pcapng", WARN), 0)

    def test_merged_recordings_stay_apart(self):
        ask = self.convert("B\n" + row(1, "A", traffic.probel02_message(1, 0, 5)), "--protocol", "probel02", name="one")
        tell = self.convert(row(1.01, "B", traffic.probel02_message(3, 0, 5, 1)), "--protocol", "probel02", name="two")
        run("mergecap", "-w", self.folder / "both.pcapng", ask, tell)
        self.assertEqual(values(self.folder / "both.pcapng", "probel02.command"), ["1", "3"])
        self.assertEqual(count(self.folder / "both.pcapng", "probel02.response_to"), 0)

    def test_the_trigger_keeps_the_seconds_around_a_fault(self):
        capture = self.convert(takes(range(30), spoil=[10]), "--protocol", "probel02", "--trigger", "2.5,1.5")
        self.assertEqual(values(capture, "probel02.dest", "-Y", "probel02.command == 2"), ["8", "9", "10", "11"])
        self.assertEqual(values(capture, "frame.number", "-Y", "linetap.skipped"), ["1"])

    def test_rotation_by_the_logs_own_times(self):
        (self.folder / "in.log").write_text(takes(range(9)))
        linetap("convert", "--protocol", "probel02", "in.log", "-w", "ring.pcapng", "--ring-buffer", "duration:2.5",
                "--ring-buffer", "files:2", cwd=self.folder)
        files = sorted(self.folder.glob("ring_*.pcapng"))
        self.assertEqual([file.name[:11] for file in files], ["ring_00002_", "ring_00003_"])
        self.assertEqual([values(file, "probel02.dest")[::2] for file in files], [["3", "4", "5"], ["6", "7", "8"]])


class Health(Test):
    def health(self, log, *arguments, table="health"):
        capture = self.convert(log, "--protocol", "probel02")
        shown = tshark(capture, "-q", "-z", ",".join(["linetap", table, *arguments]))
        return [re.split(r"  +", line) for line in shown.splitlines()[3:-1]]

    def test_a_healthy_link_has_no_faults(self):
        self.assertEqual(self.health(takes(range(5))), [["Verdict", "no faults"],
                                                        ["OK", "Controller", "Packets heard", "5", "1"],
                                                        ["OK", "Router", "Packets heard", "5", "2"]])

    def test_faults_come_worst_first_with_count_and_first_packet(self):
        log = row(0.5, "A", [0xff, 2]) + takes(range(9), spoil=[3, 5, 6])
        findings = [cells[-3:] for cells in self.health(log) if cells[0] in ("Warning", "Error")]
        self.assertEqual(findings[0], ["3", "9", "probel02.bad_checksum"])
        self.assertEqual(findings[-1], ["1", "1", "probel02.cut_short"])
        self.assertEqual(self.health(log, "frame.number > 17")[0], ["Verdict", "no faults"])

    def test_faults_are_grouped_into_incidents_with_their_times(self):
        request, reply, damaged = "A ff 01 00 05 7a", "B ff 03 00 05 07 71", "B ff 03 00 05 07 00"
        spoilt = (10, 15, 30, 60, 61)  # in tenths of a second, so only the pause after the third is of 2 s
        log = "".join(f"{100 + tenth / 10:.1f} {request}\n{100.05 + tenth / 10:.2f} "
                      f"{damaged if tenth in spoilt else reply}\n" for tenth in range(70))
        cells = next(cells for cells in self.health(log, table="incidents") if "probel02.bad_checksum" in cells)
        self.assertEqual((cells[3], cells[6]), ("5", "2"))
        for shown, expected in zip(cells[7:], (101.05, 106.15), strict=True):
            self.assertAlmostEqual(datetime.fromisoformat(shown).timestamp(), expected, delta=0.01)


if __name__ == "__main__":
    unittest.main()
