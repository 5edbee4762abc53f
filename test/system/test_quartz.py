# SPDX-License-Identifier: GPL-2.0-or-later
"""Evertz Quartz: each command, the pairing, and the faults."""
import unittest

from message_table import TableTest

OPENING = [("A .SV9,1", {}), ("B .UV009,001", {"to": 1})]


class Quartz(TableTest):
    protocol, end = "quartz", "\r"

    def test_each_command(self):
        rows = [
            ("A .SVAZ12,4100", dict(command="S", level="V|A|Z", dest=12, source=4100)),
            ("B .UVAZ012,4100", dict(command="U", level="V|A|Z", dest=12, source=4100, to=1)),
            ("A .IA3", dict(command="I", level="A", dest=3)),
            ("B .AA003,007", dict(command="A", level="A", dest=3, source=7, to=1)),
            ("A .LV1,-", dict(command="L", level="V", dest=1)),
            ("B .AV001,005V002,006", dict(command="A", level="V|V", dest="1|2", source="5|6", to=1)),
            ("A .LV1,9", dict(command="L", level="V", dest=1, source=9)),
            ("B .A", dict(command="A", to=1)),
            ("A .MVA1-3,5,B4+6,7+8", dict(command="M", level="V|A|B", dest="1|3|4|6", source="5|7|8")),
            ("B .A", dict(command="A", to=1)),
            ("B .BA002,17", dict(command="BA", dest=2, lock=17)),
            ("B .P", dict(command="P", fault="restart")),
            ("A .XY1", dict(command="XY")),
            ("B .E", dict(command="E", to=1, fault="refused")),
        ]
        for lock in ("BL", "BU", "BI"):
            rows += [(f"A .{lock}2", dict(command=lock, dest=2)),
                     ("B .BA002,0", dict(command="BA", dest=2, lock=0, to=1))]
        for letter, field, what in zip("DSLETM", ("dest", "source", "level") * 2, (4, 5, "A") * 2):
            reply = (f"B .RA{letter}{what},A,B.1  ", {"command": f"RA{letter}", field: what, "name": "A,B.1", "to": 1})
            rows += [(f"A .R{letter}{what}", {"command": f"R{letter}", field: what}), reply,
                     (f"A .W{letter}{what},A,B.1", {"command": f"W{letter}", field: what, "new_name": "A,B.1"}), reply,
                     ("B .A", dict(command="A"))]
        for command in ("F", "QC", "QR", "QS", "QD", "QL"):
            rows += [(f"A .{command}3", dict(command=command, salvo=3)), ("B .A", dict(command="A", to=1))]
        for text, command in (("#01", "#01"), ("#40,1", "#40"), ("?C", "?C"), ("!5", "!"), ("&", "&")):
            rows += [(f"A .{text}", dict(command=command)), ("B .A1.26", dict(command="A", to=1))]
        self.check(["command", "level", "dest", "source", "name", "new_name", "lock", "salvo"], rows)

    def test_names(self):
        self.check(["name", "source_label"], [
            ("A .RS1", {}), ("A .RS2", {}), ("A .RS3", {}),
            ("B .RASCAM 1", dict(name="CAM 1", to=3)),
            ("B .RAS003,Kamera Süd", dict(name="Kamera Süd", to=2)),
            (b"B .RAS002,Cam\xe9ra\x1b\r", dict(name="Caméra\\x1b", to=4)),
            ("B .UV001,001", dict(source_label="CAM 1"))])

    def test_pairing_among_updates_that_nobody_asked_for(self):
        self.check([], [
            ("A .SV1,5", {}), ("A .SV2,6", {}), ("A .IV3", {}), ("B .UV004,001", {}), ("B .UV002,006", dict(to=3)),
            ("B .UV001,005", dict(to=5)), ("B .UA001,005", {}), ("B .AV003,001", dict(to=5)),
            ("A .QC1", {}), ("B .A", dict(to=1)), ("A .SV7,7", {}), ("B .A", dict(to=1))])

    def test_what_is_owed_a_reply(self):
        self.check([], [
            *OPENING, ("A .SV9,1", {}), ("A .BL9", {}), 3, ("A .SV9,2", {}), 3, ("A .#01", dict(fault="no_reply")),
            ("B .A", dict(to=1))])

    def test_damage(self):
        self.check([], [
            *OPENING * 3, (b"B \r", {}), (b"B \n", {}), (b"B \xff\xfb\x01", {}),
            (b"A .SV1,", dict(fault="cut_short")), ("A .SV1,2", {}), ("B .UV001,002", dict(to=1)),
            (b"A .SV1,3\n", dict(fault="cut_short")), ("A SV1,4", dict(fault="noise")),
            ("A .SV1", dict(fault="bad_syntax")), ("B .E", dict(to=1, fault="refused")),
            ("A .sv1,2", dict(fault="bad_syntax")), ("A .SV1,12345678901", dict(fault="bad_syntax"))])


if __name__ == "__main__":
    unittest.main()
