# SPDX-License-Identifier: GPL-2.0-or-later
"""PIL mass storage: drive commands, LIF, and the files under Export Objects."""
import random
import unittest

from harness import WARN, Test, packets, tshark, values
from pil_model import (DDL, DDT, LAD, RECORD, SAI, SST, TAD, UNL, UNT, Device, Drive, Loop, lif_directory, lif_entry,
                       lif_header, lif_text, wire_log)

BODY = random.Random(1).randbytes(3 * RECORD)
TEXT = lif_text(b"FIRST LINE", b"ODD")
ENTRIES = [
    lif_entry(b"PROG", 0xE214, 4, 3, (1201).to_bytes(3, "little")),
    lif_entry(b"OLD", 0x0000, 7, 1),
    lif_entry(b"NOTES", 0x0001, 8, 2),
]
MEDIUM = (lif_header(b"WORK") + bytes(RECORD) + lif_directory(*ENTRIES) + lif_directory() + BODY + bytes(RECORD) +
          TEXT.ljust(2 * RECORD, b"\0"))


class Storage(Test):
    def setUp(self):
        super().setUp()
        self.drive = Drive(MEDIUM)
        self.loop = Loop(self.drive, Device(0x2E)).start()

    def captured(self):
        return self.convert(wire_log(self.loop.lines()), "--protocol", "pil")

    def files(self, *arguments, kind="pil"):
        folder = self.folder / "files"
        tshark(self.captured(), "-q", "--export-objects", f"{kind},{folder}", *arguments)
        return {path.name: path.read_bytes() for path in folder.glob("*")}

    def test_header_directory_and_commands(self):
        self.loop.read_records(1, 0, RECORD)
        self.loop.read_records(1, 2, RECORD)
        self.loop.command(LAD + 2, DDL + 4, UNL)
        self.drive.status = 0x1D
        self.loop.ask(1, SST)
        self.loop.ask(2, SST)
        capture = self.captured()
        fields = ["lif.label", "lif.tracks", "lif.name", "lif.type", "lif.size", "lif.date", "pil.drive.command",
                  "pil.drive.status", "pil.drive.record", "pil.drive.byte", "_ws.col.Info"]
        found = packets(capture, fields, "-Y", f"!pil.repeat && !({WARN})")
        self.assertEqual(len(found), len(values(capture, "frame.number", "-Y", "!pil.repeat")))
        header, directory = (packet for packet in found if packet["lif.label"] or packet["lif.name"])
        self.assertEqual([header[field] for field in fields[:2]], [["WORK"], ["77"]])
        self.assertEqual([directory[field] for field in fields[2:5]],
                         [["PROG", "OLD", "NOTES"], ["0xe214", "0x0000", "0x0001"], ["601", "256", "512"]])
        self.assertEqual(directory["lif.date"][0], "84-03-01 09:30:00")
        self.assertEqual(directory["pil.drive.record"] + directory["pil.drive.byte"], ["2", "255"])
        self.assertEqual([name for packet in found for name in packet["pil.drive.command"]], ["Seek", "Read"] * 2)
        status, = (packet for packet in found if packet["pil.drive.status"])
        self.assertIn("Write protected", status["_ws.col.Info"][0])

    def test_files_that_are_read_whole(self):
        self.loop.read_records(1, 2, 4 * 32)
        self.loop.read_records(1, 4, 601)
        self.loop.read_records(1, 8, len(TEXT))
        self.loop.read_records(1, 4, 3 * RECORD)
        self.assertEqual(self.files("-2"), {"PROG": BODY[:601], "NOTES": TEXT})

    def test_files_with_the_header_that_pyilper_imports(self):
        self.loop.read_records(1, 2, 4 * 32)
        self.loop.read_records(1, 4, 601)
        self.loop.read_records(1, 8, len(TEXT))
        self.assertEqual(self.files(kind="lif"), {"PROG.lif": ENTRIES[0] + BODY[:601],
                                                  "NOTES.lif": lif_entry(b"NOTES", 0x0001, 8, 1) + TEXT})

    def test_a_file_is_read_in_pieces_between_status_polls(self):
        self.loop.read_records(1, 2, 32)
        self.loop.read_records(1, 4, 100)
        for length in (300, 201):
            self.loop.ask(1, SST)
            self.loop.command(TAD + 1, DDT + 0)
            self.loop.read(limit=length)
        self.assertEqual(self.files(), {"PROG": BODY[:601]})

    def test_a_file_with_a_hole_or_a_wrong_byte_is_not_offered(self):
        self.loop.read_records(1, 2, RECORD)
        self.loop.read_records(1, 4, 255)
        self.loop.read_records(1, 5, 2 * RECORD)
        self.loop.read_records(1, 8, 2 * RECORD)
        at = max(index for index, heard in enumerate(self.loop.heard) if heard == (0, ord("F")))
        self.loop.heard[at] = (0, ord("G"))
        self.assertEqual(self.files(), {})

    def test_files_that_are_written_get_safe_names(self):
        names = [b"../../x", b"CON", b"-rf \x1b\xff", b""]
        self.loop.read_records(1, 0, 32)
        for index in range(len(names)):
            self.loop.write_records(1, 10 + index, BODY[index:index + RECORD])
        self.loop.write_records(1, 2, lif_directory(*(lif_entry(name, 0xE088, 10 + index, 1)
                                                      for index, name in enumerate(names))))
        self.assertEqual(self.files(), {name: BODY[index:index + RECORD]
                                        for index, name in enumerate(["______x", "CON_", "_rf___", "_"])})

    def test_a_new_entry_does_not_take_the_records_of_an_older_file(self):
        self.loop.read_records(1, 4, RECORD)
        self.loop.seek(1, 2)
        self.loop.tell(1, 3, [96])
        self.loop.tell(1, 6, lif_entry(b"NEW", 0xE080, 4, 1, (9).to_bytes(2, "big")), end=True)
        self.loop.write_records(1, 4, b"0123456789")
        self.assertEqual(self.files(), {"NEW": b"0123456789"})

    def test_a_directory_that_is_kept_in_buffer_1(self):
        self.loop.seek(1, 2)
        self.loop.command(TAD + 1, DDT + 2, DDT + 4, DDT + 1)
        self.loop.read(limit=32)
        self.loop.write_records(1, 20, BODY[:RECORD])
        self.loop.tell(1, 3, [32])
        self.loop.tell(1, 1, lif_entry(b"CACHED", 0xE088, 20, 1))
        self.loop.seek(1, 2)
        self.loop.command(LAD + 1, DDL + 10, DDL + 8, UNL)
        self.assertEqual(self.files(), {"CACHED": BODY[:RECORD]})
        self.assertEqual(values(self.captured(), "lif.name"), ["PROG", "CACHED"])

    def test_a_copy_from_drive_to_drive(self):
        self.loop = Loop(Drive(MEDIUM), Drive()).start()
        self.loop.write_records(2, 2, lif_directory(lif_entry(b"COPY", 0xE088, 30, 2)))
        self.loop.seek(1, 4)
        self.loop.seek(2, 30)
        self.loop.command(LAD + 2, DDL + 2, TAD + 1, DDT + 2)
        self.loop.read(limit=2 * RECORD)
        self.assertEqual(self.files(), {"COPY": BODY[:2 * RECORD]})

    def test_a_change_of_medium_forgets_the_directory(self):
        self.loop.read_records(1, 2, RECORD)
        self.drive.status = 0x17
        self.loop.ask(1, SST)
        self.loop.read_records(1, 4, 3 * RECORD)
        self.assertEqual(self.files(), {})

    def test_a_drive_is_known_by_preference_where_its_requests_are_not_heard(self):
        self.loop.heard.clear()
        self.loop.ask(1, SAI)
        self.loop.read_records(1, 2, RECORD)
        self.loop.ask(1, SST)
        self.loop.read_records(1, 4, 601)
        self.loop.command(UNT)
        log = wire_log(("A", frame) for hop, frame in self.loop.heard if hop == 1)
        capture = self.convert(log, "--protocol", "pil")
        self.assertEqual(values(capture, "pil.file"), [])
        self.assertEqual(values(capture, "pil.file", "-o", "pil.drives:1"), ["PROG"])

    def test_statistics(self):
        self.loop.read_records(1, 2, 32)
        self.loop.read_records(1, 4, 601)
        table = tshark(self.captured(), "-q", "-z", "pil,devices")
        self.assertRegex(table, r"Device 1 +10 Mass storage.* HP9114B +0 +6 +641 +4 +1\n")
        self.assertRegex(table, r"Device 2 +2E Printer +0 +1 +1 +0 +0\n")


if __name__ == "__main__":
    unittest.main()
