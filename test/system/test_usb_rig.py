# SPDX-License-Identifier: GPL-2.0-or-later
"""linetap under a real kernel and ftdi_sio, with the modelled adapters of test/usb-rig. One boot plays every scene."""
import platform
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import ROOT, WARN, count, packets, values
from live import exported, heard

RIG = ROOT / "test/usb-rig"
BOTH = "-a /dev/ttyUSB0 -b /dev/ttyUSB1"
EXAMPLE = (RIG / "example.script").read_text()

# Each scene is a script for the adapters, and the shell command that it is played to. {record} writes NAME.pcapng.
SCENES = {
    "example": (EXAMPLE, f"linetap ports; exec {{record}} --protocol esbus {BOTH}"),
    "unplug": ("0.1 A 00 a1\n0.1 B 00 b1\n0.5 A unplug\n0.6 B 00 b2\n1 B unplug\n"
               "2 B plug\n4 A plug\n6 A 00 a2\n6 B 00 b3\n", f"exec {{record}} --protocol raw {BOTH}"),
    "marks": ("0.1 A 10 00\n0.2 A 04 00\n0.3 A 04 11 22\n0.4 A 00 ff 00 ff\n0.5 A 18 00 82\n0.6 A 02 55\n0 B stubborn\n"
              "0.7 B 00 66\n", f"exec {{record}} --protocol raw --baud 31250 --framing 7O2 {BOTH}"),
    "clock": ("".join(f"{number / 2} A 00 {number:02x}\n" for number in range(1, 7)),
              "(sleep 2.7; date -s -1hour) & exec {record} --protocol raw -a /dev/ttyUSB0"),
    "busy": ("".join(f"{number / 1000} A 00 82 81 04\n" for number in range(800)),
             "{record} --protocol raw -a /dev/ttyUSB0 --duration 1.4"),
}


def bytes_of(script, line):
    rows = (row.split() for row in script.splitlines())
    return bytes.fromhex("".join("".join(row[3:]) for row in rows if row[1] == line))


@unittest.skipUnless(platform.machine() == "x86_64", "the guest runs this machine's programs on an emulated x86-64")
class Rig(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="linetap-")
        cls.addClassCleanup(folder.cleanup)
        cls.folder = Path(folder.name)
        shutil.copy(shutil.which("linetap"), cls.folder)
        commands = ["PATH=$PWD:$PATH"]
        for name, (script, command) in SCENES.items():
            (cls.folder / f"{name}.script").write_text(script)
            commands.append(f"play {name}.script sh -c '{command.format(record=f'linetap record -w {name}.pcapng')}'")
        subprocess.run([RIG / "run", cls.folder, "bash", "-ec", "\n".join(commands)], check=True)

    def result(self, name):
        """The capture of a scene that ended well with nothing transmitted, and what the adapters were told."""
        self.assertEqual((self.folder / f"{name}.status").read_text(), "0\n", self.said(name))
        told = (self.folder / f"{name}.adapters").read_text()
        self.assertNotRegex(told, "transmitted|BREAK")
        return self.folder / f"{name}.pcapng", told

    def said(self, name):
        return (self.folder / f"{name}.stderr").read_text()

    def test_the_example_is_recorded_whole_and_reads_clean(self):
        capture, _ = self.result("example")
        self.assertEqual(heard(capture), {line: bytes_of(EXAMPLE, line) for line in "AB"})
        self.assertEqual(count(capture, f"{WARN} || linetap.line_error"), 0)
        self.assertEqual(self.said("example"), "")
        self.assertEqual(count(capture, "esbus.break"), EXAMPLE.count("A 18 00"))
        self.assertEqual(values(capture, "esbus.block.checksum.status"), ["1"] * 8)

    def test_each_status_in_the_example_follows_its_poll(self):
        shown = packets(self.result("example")[0], ["linetap.line", "esbus.address", "esbus.tributary"])
        polls = [(poll, answer) for poll, answer in zip(shown, shown[1:])
                 if poll["esbus.address"] and int(poll["esbus.address"][0], 16) & 1]
        self.assertEqual(len(polls), 138)
        for poll, answer in polls:
            self.assertEqual((answer["linetap.line"], answer["esbus.tributary"]), (["B"], poll["esbus.tributary"]))

    def test_the_adapters_are_set_and_restored(self):
        told = self.result("example")[1]
        for line in "AB":
            own = " ".join(re.findall(rf"^{line} (.*)", told, re.MULTILINE))
            self.assertRegex(own, "format 8E divisor c04e .*modem 0200 (latency 1 )+latency 16 format 8N divisor 4138")

    def test_ports_lists_them(self):
        self.assertRegex((self.folder / "example.stdout").read_text(),
                         r"/dev/ttyUSB0 +ftdi_sio +yes +FTDI FT232R USB UART RIG0000A\n.*ttyUSB1 .*RIG0000B\n")

    def test_adapters_that_come_back_under_each_others_names_keep_their_lines(self):
        capture, _ = self.result("unplug")
        self.assertEqual(heard(capture), {"A": b"\xa1\xa2", "B": b"\xb1\xb2\xb3"})
        self.assertEqual(values(capture, "linetap.line", "-Y", "linetap.unplugged"), ["A", "B"])
        self.assertEqual(values(capture, "linetap.line", "-Y", "linetap.reconnected"), ["B", "A"])
        self.assertIn("/dev/ttyUSB0 is back as /dev/ttyUSB1", self.said("unplug"))

    def test_marks_overruns_and_a_latency_that_stays_high(self):
        capture, told = self.result("marks")
        self.assertIn("A format 7O", told)
        rows = [row.split("#")[0].split()[1:] for row in exported(capture).splitlines()]
        self.assertEqual(" ".join(word for row in rows if row[:1] == ["A"] for word in row[1:]),
                         "BREAK 00! 11! 22! FF 00 FF BREAK 82! 55")
        self.assertEqual(values(capture, "linetap.data", "-Y", "linetap.overrun"), ["55"])
        self.assertEqual(values(capture, "linetap.data", "-Y", "linetap.setup.high_latency"), ["66"])

    def test_a_step_of_the_wall_clock_is_marked_and_moves_nothing(self):
        capture, _ = self.result("clock")
        self.assertRegex(self.said("clock"), r"stepped back by (3599|3600)\.")
        self.assertEqual(count(capture, "linetap.clock_step && frame.number > 1"), 1)
        times = [float(time) for time in values(capture, "frame.time_relative", "-Y", "linetap.data")]
        self.assertEqual([round(time, 1) for time in times], [0, 0.5, 1, 1.5, 2, 2.5])

    def test_closing_on_a_busy_line_echoes_nothing(self):
        capture, _ = self.result("busy")
        self.assertTrue(0 < len(heard(capture)["A"]) < 2400)


if __name__ == "__main__":
    unittest.main()
