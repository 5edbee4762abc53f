# SPDX-License-Identifier: GPL-2.0-or-later
"""The GVG-100 editor protocol: each command, the pairing, the faults, and what adapters do to its BREAKs."""
import unittest

from harness import WARN, count, values
from message_table import TableTest

ACCEPTED = ("B 01 80", dict(to=1))
SELECT = [("A BREAK", {}), ("A 30", {}), ("B 84", dict(to=1))]
OPENING = [*SELECT, *[("A 03 01 c1 02", {}), ACCEPTED] * 5]
COMMANDS = {"c1 07": "Program bus: source 7", "c2 07": "Preset bus: source 7", "c3 07": "Key bus: source 7",
            "c4 07": "Second key bus: source 7", "c5 03 10 02": "Analogue control 3: 528", "c6 4a": "Lamp on CUT",
            "c7 01 02": "Lamp off button 01 02", "c8 05": "Wipe pattern 5", "ca 01": "Transition mode 01",
            "cc 81 02 05": "Auto transition rate: 125 frames, and run", "cd 00 02 05": "Key transition rate: 25 frames",
            "fd 00 05 00": "Fade to black rate: 50 frames", "da 04": "Learn memory 4", "db 04": "Recall memory 4",
            "de 01": "Memory transfer 01", "f2": "All stop", "fb 0b": "Press AUTO TRANS", "6c": "Read version",
            "e0 01": "Write 0xe0 01"}


class Gvg100(TableTest):
    protocol = "gvg100"

    def test_each_command(self):
        log = "".join(f"A {len(data.split()) + 1:02x} 01 {data}\n" for data in COMMANDS)
        capture = self.convert(log, "--protocol", "gvg100")
        self.assertEqual(values(capture, "_ws.col.Info"), [f"{said}, effects 1" for said in COMMANDS.values()])
        self.assertEqual([int(button, 0) for button in values(capture, "gvg100.button")], [0x4a, 0x102, 0x0b])

    def test_replies_keep_their_order(self):
        self.check([], [*OPENING, ("A 02 00 41", {}), ("A 03 00 c2 00", {}), ("B 03 00 c1 00", dict(to=2)),
                        ("B 01 40", dict(to=2, fault="refused")),
                        ("A 02 00 5e", {}), ("B 84 00 de" + " 85" * 130, dict(to=1))])

    def test_a_line_error_lasts_until_the_next_selection(self):
        self.check([], [*OPENING, ("A 03 01 c1 01", {}), ("B 85", dict(fault="refused")),
                        ("A 03 01 c1 01", dict(fault="not_selected")), 2, *OPENING])

    def test_silence(self):
        self.check(["no_response"], [
            *OPENING, ("A 03 01 c1 01", {}), 2, ("A 03 01 c1 01", dict(fault="no_reply")),
            ("A BREAK", {}), ("A 30", {}), 2, ("A BREAK", dict(no_response="0x30", fault="no_reply"))])

    def test_a_lost_byte_costs_one_block(self):
        self.check([], [*OPENING, ("A 03 01 c1", dict(fault="cut_short")), ("A 03 01 c2 04", {}),
                        ("B 01", dict(fault="cut_short", to=1)), ("A 03 01 c2 04", {}), ACCEPTED], "--latency", "1")

    def test_marks_that_a_driver_gets_wrong(self):
        rows = ["A 00 30", "B 84", "A 03 BREAK c1 BREAK", "B 01 80", "A 00! 30! 03! 01! c1! 02!", "B 84 01 80"]
        rows = ["A 03 01 c1 02", "B 01 80"] * 40 + rows
        log = "".join(f"{1 + index / 50:.2f} {row}\n" for index, row in enumerate(rows))
        capture = self.convert(log, "--protocol", "gvg100")
        self.assertEqual(count(capture, WARN), 0)
        self.assertEqual(values(capture, "gvg100.crosspoint")[-2:], ["0", "2"])

    def test_one_adapter_for_both_directions(self):
        capture = self.convert("A BREAK 30 84 02 01 41 03 01 c1 05 03 01 c1 06 01 80\n", "-p", "gvg100", "--merged")
        self.assertEqual(values(capture, "gvg100.response_to"), ["2", "4", "6"])


if __name__ == "__main__":
    unittest.main()
