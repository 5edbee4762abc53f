# SPDX-License-Identifier: GPL-2.0-or-later
"""Harris and Imagine LRC: each type, the pairing, and the faults."""
import unittest

from harness import linetap
from message_table import TableTest

TYPES = "XPOINT XPRESET XBUFFER XDISCONNECT XSALVO LOCK PROTECT SRC DEST CHANNELS PROTOCOL CONNECTION DBCHANGE NEW"
OPENING = [("A ~XPOINT:S#{1};D#{9}", {}), ("B ~XPOINT!D#{9};S#{1}", dict(to=1))]


class Lrc(TableTest):
    protocol, end = "lrc", "\\"

    def test_each_type_with_each_operator(self):
        self.check(["type", "op"], [
            (f"{line} ~{word}{sign}D#{{1}};U#{{-1}}", dict(type=word, op=sign) | ({"to": 2} if line == "B" else {}))
            for word in TYPES.split() for line, sign in zip("AABB", ":?!%")])

    def test_numbers_names_and_levels(self):
        self.check(["dest", "source", "level", "dest_name", "source_name"], [
            ("A ~XPOINT:S#{7.2};D#{4.2,5.3}", dict(dest="4|5", source=7, level="2|2|3")),
            ("A ~XPOINT:D${TX 1.Video,MON };S&{Süd}", dict(dest_name="TX 1|MON", source_name="Süd")),
            ("B ~DEST%NAME${TX 5.1,A};I#{3}", dict(dest=3, dest_name="TX 5.1,A")),
            ("B ~SRC%I#{4};NAME&{CAM}", dict(source=4, source_name="CAM")),
            ("B ~CHANNELS%I#{1,2};NAME${V,A}", {}),
            ("A ~XPOINT:S#{9}D#{6}", dict(dest=6, source=9, fault="no_separator"))])

    def test_pairing(self):
        self.check([], [
            ("A ~XPOINT?", {}), ("A ~XPOINT?D#{1,2}", {}), ("A ~XPOINT:S#{5};D#{2}", {}),
            ("B ~XPOINT%D#{2};S#{1}", dict(to=2)), ("B ~XPOINT%D#{3};S#{1}", dict(to=4)),
            ("B ~XPOINT!D#{3};S#{4}", {}), ("B ~XPOINT!D#{2};S#{5}", dict(to=4)),
            ("B ~DEST%I#{8};NAME${TX}", {}), ("A ~XPOINT:S#{5};D${TX}", {}), ("B ~XPOINT!D#{8};S#{5}", dict(to=1))])

    def test_a_lock_refuses_only_a_take_that_is_open(self):
        self.check([], [
            *OPENING, ("B ~LOCK!D#{9};V${ON}", {}), ("A ~XPOINT:S#{2};D#{9}", {}), ("B ~LOCK!D#{8};V${ON}", {}),
            ("B ~LOCK!D#{9};V${ON};U#{3}", dict(to=2, fault="protected|refused"))])

    def test_a_take_is_owed_a_notice_once_the_router_has_sent_one(self):
        self.check([], [
            ("A ~XPOINT:S#{1};D#{2}", {}), 3, *OPENING, ("A ~XPOINT:S#{1};D#{9}", {}), 3,
            ("A ~XPOINT:S#{2};D#{9}", {}), 3, ("A ~LOCK?", dict(fault="no_reply"))])

    def test_damage(self):
        self.check([], [
            *OPENING, (b"A \r\n", {}), ("A LOCK:D#{1}", dict(fault="noise")),
            ("A ~LOCK%D#{1}", dict(fault="direction")),
            (b"A ~XPOINT:S#{1", dict(fault="cut_short")), ("A ~XPOINT:S#{1}", dict(fault="every_dest")),
            ("A ~XPOINT:S#{1};D#{2", dict(fault="bad_syntax")), ("A ~XPOINT", dict(fault="bad_syntax"))])

    def test_it_has_no_serial_form(self):
        refusal = linetap("record", "--protocol", "lrc", "-a", "/dev/null", "-w", self.folder / "out", status=2).stderr
        self.assertIn("no serial form", refusal)


if __name__ == "__main__":
    unittest.main()
