#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Every keyword and information field, with bytes and readings worked out from Tech 3245 and its Supplement 1."""
import re
import unittest

from esmsg_bus import OTHER, PANEL, VTR, Bus, EsmsgTest, equipment, text
from harness import ROOT, run

# The bytes, the mnemonics, Info, and the other fields.
SERVICE_KEYWORDS = [
    ("00", "SNOP", "SYSTEM SERVICE NO OPERATION", dict(keyword=0)),
    ("01 20 2f 02", "CNOP TSTP", "CNOP; TIMELINE STOP", dict(keyword=[0x20, 0x2f], begin=1, end=1)),
    ("04 01 22", "ISGT", "INITIAL SEGMENT, 1 to come", dict(keyword=4, segment__remaining=1, segment__data="22")),
    ("05 00 21", "SSGT READ VTYP", "READ Virtual machine type [reassembled]",
     dict(keyword=[5, 0x22], segment__remaining=0, reassembled__length=2)),
    ("06 02 22 27 06 01 2f", "BLCK READ VMST BLCK TSTP", "READ Virtual machine status; TIMELINE STOP",
     dict(keyword=[6, 0x22, 6, 0x2f], count=[2, 1])),
    ("07 ef", "VMGS", "VIRTUAL MACHINE/GROUP SELECT machine 239", dict(keyword=7, select=0xef)),
    ("07 f0", "VMGS", "VIRTUAL MACHINE/GROUP SELECT virtual group F0", dict(select=0xf0)),
    ("07 02 2f 07 f1 20", "VMGS TSTP VMGS CNOP", "Machine 2: TIMELINE STOP; Virtual group F1: CNOP",
     dict(keyword=[7, 0x2f, 7, 0x20], select=[2, 0xf1])),
    ("03", "SRST", "SYSTEM SERVICE RESET", dict(keyword=3)),
    ("08 01 2f", "SERR", "SYSTEM SERVICE ERROR 01 2F", dict(keyword=8, opaque="012f", faults=["service_error"])),
    ("09 02 f1", "VGAT", "VIRTUAL GROUP ATTACH machine 2, virtual group F1",
     dict(keyword=9, machine_number=2, virtual_group=0xf1)),
    ("0a 01 ff", "VGDT", "VIRTUAL GROUP DISCONNECT machine 1, virtual group FF",
     dict(keyword=0x0a, machine_number=1, virtual_group=0xff)),
    ("10 8280 02 8082 f1", "ALNK", "ASSIGN LINKAGE 8280/2 → 8082/F1",
     dict(keyword=0x10, source__address=0x8280, source__machine=2, destination__address=0x8082,
          destination__machine=0xf1)),
    ("11 fffe 01 8282 00", "DLNK", "DEASSIGN LINKAGE FFFE/1 → 8282/0",
     dict(keyword=0x11, source__address=0xfffe, destination__address=0x8282)),
    ("12 8282 8084", "ASGP", "ASSIGN SUPERVISORY LEVEL GROUP 8282, group 8084",
     dict(keyword=0x12, tributary=0x8282, group=0x8084)),
    ("13 8380 81fe", "DSGP", "DEASSIGN SUPERVISORY LEVEL GROUP 8380, group 81FE",
     dict(keyword=0x13, tributary=0x8380, group=0x81fe)),
    ("14 8282 02 f3", "AVGP", "ASSIGN VIRTUAL GROUP 8282/2, virtual group F3",
     dict(keyword=0x14, tributary=0x8282, machine_number=2, virtual_group=0xf3)),
    ("15 8284 01 f0", "DVGP", "DEASSIGN VIRTUAL GROUP 8284/1, virtual group F0", dict(keyword=0x15, tributary=0x8284)),
    ("16 01 10 11 02", "BCRD LINK STAT", "BC READ Linkage, Status", dict(keyword=0x16, field=[0x10, 0x11])),
    ("17 11 01", "BIRE STAT", "BC I/F ITEM RESPONSE Status = clock but no linkage directory",
     dict(keyword=0x17, field=0x11, bus_status=1)),
    ("18", "RQTT", "REQUEST TIME TRANSMISSION", dict(keyword=0x18)),
    ("19 00 01 2f", "BCUD", "BUS CONTROLLER USER DEFINED 00 01 2F", dict(keyword=0x19, opaque="00012f")),
    ("1f 05 2f", "SEXT", "Extension keyword 1F05 2F", dict(keyword=0x1f05, faults=["unassigned"])),
]

COMMON_KEYWORDS = [
    ("20", "CNOP", "CNOP", dict(keyword=0x20)),
    ("21", "CRST", "CRESET", dict(keyword=0x21)),
    ("22 22", "READ ETYP", "READ Equipment type", dict(keyword=0x22, field=0x22)),
    ("22 01 21 01 23 02 24 02", "READ VTYP TIME TTIM", "READ Virtual machine type, Time standard, Timeline time",
     dict(field=[0x21, 0x23, 0x24])),
    ("23 01 27 02 23 01 02", "IFRE VMST TIME",
     "I/F ITEM RESPONSE Virtual machine status = available, Time standard = 48 fields/s",
     dict(keyword=0x23, field=[0x27, 0x23], machine_status=2, time_standard=1)),
    ("24 01", "TSCE", "TIMELINE SOURCE 01", dict(keyword=0x24, opaque="01")),
    ("25 02", "", "STARTUP RESPONSE 02", dict(keyword=0x25, opaque="02")),
    ("26 02", "EXPR", "EXECUTE PROCEDURE 2", dict(keyword=0x26, procedure=2)),
    ("27 01 24 01 02 01 02 26 01 2f", "DEEV TTIM EXPR TSTP",
     "DEFINE EVENT 1 when Timeline time = 01:02:01:02, EXECUTE PROCEDURE 1; TIMELINE STOP",
     dict(keyword=[0x27, 0x26, 0x2f], event=1, field=0x24, time="01:02:01:02", procedure=1)),
    ("28 02", "CLEV", "CLEAR EVENT 2", dict(keyword=0x28, event=2)),
    ("29 04 01 42", "CERR", "ERROR invalid keyword: 42",
     dict(keyword=0x29, error=4, offending="42", faults=["command_error"])),
    ("2d", "FAIL", "FAILURE", dict(keyword=0x2d, faults=["failure"])),
    ("2f", "TSTP", "TIMELINE STOP", dict(keyword=0x2f)),
    ("30 23 59 59 24", "TRUN", "TIMELINE RUN 23:59:59:24", dict(keyword=0x30, time="23:59:59:24")),
    ("3e 00 03 01 02 2f 20", "UDEF CNOP", "USER DEFINED 01 02 2F; CNOP",
     dict(keyword=[0x3e, 0x20], count=3, data="01022f")),
    ("3f 03 01 2f 3f 07 41 02", "FNPL TSTP UDAT", "FUNCTION POLL TIMELINE STOP, UPDATE, Dialect keyword 41",
     dict(keyword=0x3f03, function=[0x2f, 0x3f07, 0x41])),
    ("3f 04 01 30 29 02", "FNRE TRUN CERR", "FUNCTION RESPONSE TIMELINE RUN, ERROR",
     dict(keyword=0x3f04, function=[0x30, 0x29])),
    ("3f 05 01 26 44 02", "FDPL EBST", "FIELD POLL Event buffer status, Dialect field 44",
     dict(keyword=0x3f05, field=[0x26, 0x44])),
    ("3f 06 01 02", "FDRE", "FIELD RESPONSE {}", dict(keyword=0x3f06, field=[])),
    ("3f 07 24", "UDAT TTIM", "UPDATE Timeline time", dict(keyword=0x3f07, field=0x24)),
    ("3f 08 00 00 01 02 01 24 27 02", "CYCL TTIM VMST",
     "CYCLE every 00:00:01:02, Timeline time, Virtual machine status",
     dict(keyword=0x3f08, time="00:00:01:02", field=[0x24, 0x27])),
    ("3f 09", "MUTE", "MUTE", dict(keyword=0x3f09)),
    ("3f 0a 01 24 26 02", "SIRD TTIM EBST", "SIMULTANEOUS READ Timeline time, Event buffer status",
     dict(keyword=0x3f0a, field=[0x24, 0x26])),
    ("3f 0b 01 00 03 2f 22 21 20", "DEPR TSTP READ VTYP CNOP",
     "DEFINE PROCEDURE 1 {TIMELINE STOP; READ Virtual machine type}; CNOP",
     dict(keyword=[0x3f0b, 0x2f, 0x22, 0x20], procedure=1, count=3)),
    ("3f 0c 00", "DLPR", "DELETE PROCEDURE all", dict(keyword=0x3f0c, procedure=0)),
    ("3f 0d 02", "REPR", "RECALL PROCEDURE 2", dict(keyword=0x3f0d, procedure=2)),
    ("3f 0e ff 00 01 2d", "PRRE FAIL", "PROCEDURE RESPONSE 255 {FAILURE}", dict(keyword=[0x3f0e, 0x2d], procedure=255)),
    ("3f 0f 00", "REEV", "RECALL EVENT all", dict(keyword=0x3f0f, event=0)),
    ("3f 10 02 24 10 00 00 00 01 2f 20 02", "EVRE TTIM TSTP CNOP",
     "EVENT RESPONSE 2 when Timeline time = 10:00:00:00, {TIMELINE STOP; CNOP}",
     dict(keyword=[0x3f10, 0x2f, 0x20], event=2, time="10:00:00:00")),
    ("3f 11 01 26 01 02 27 01 02", "SRDR EBST VMST",
     "SIMULTANEOUS READ RESPONSE Event buffer status = 258 bytes free, Virtual machine status = not available",
     dict(keyword=0x3f11, buffer_space=258, machine_status=1)),
    ("3f ff 10 2f", "EXEX", "FURTHER EXTENSION 10 2F", dict(keyword=0x3fff, opaque="102f")),
    ("3f 02 2f", "CEXT", "Extension keyword 3F02 2F", dict(keyword=0x3f02, faults=["unassigned"])),
]

BUS_FIELDS = [
    ("10 8280 01 8282 02", "LINK", "Linkage = 8280/1 → 8282/2", dict(field=0x10, destination__machine=2)),
    ("10 01 8280 02 8282 01 8282 01 8280 02 02", "LINK", "Linkage = 8280/2 → 8282/1, 8282/1 → 8280/2",
     dict(source__address=[0x8280, 0x8282], source__machine=[2, 1])),
    ("11 00", "STAT", "Status = linkage directory and clock", dict(field=0x11, bus_status=0)),
    ("11 10", "STAT", "Status = linkage directory but no clock", dict(bus_status=0x10)),
    ("11 11", "STAT", "Status = no linkage directory and no clock", dict(bus_status=0x11)),
    ("12 8082 01 8280 8282 02", "SGRP", "Supervisory level group = 8082 {8280, 8282}",
     dict(field=0x12, group=0x8082, tributary=[0x8280, 0x8282])),
    ("12 01 8082 01 8280 02 8084 01 02 02", "SGRP", "Supervisory level group = 8082 {8280}, 8084 {}",
     dict(group=[0x8082, 0x8084])),
    ("13 f0 01 8280 02 8282 01 02", "VGRP", "Virtual group = F0 {8280/2, 8282/1}",
     dict(field=0x13, virtual_group=0xf0, tributary=[0x8280, 0x8282], machine_number=[2, 1])),
    ("13 01 f0 01 8280 02 02 f1 01 8282 00 02 02", "VGRP",
     "Virtual group = F0 {8280/2}, F1 {8282/0}", dict(virtual_group=[0xf0, 0xf1])),
    ("ff 01 05", "SIEX", "Extension field FF01 = 05", dict(field=0xff01, opaque="05")),
]

MACHINE_FIELDS = [
    ("21 01", "VTYP", "Virtual machine type = user defined", dict(field=0x21, machine_type=1)),
    ("21 02", "VTYP", "Virtual machine type = VTR", dict(machine_type=2)),
    ("21 03", "VTYP", "Virtual machine type = audio tape recorder", dict(machine_type=3)),
    ("21 1c", "VTYP", "Virtual machine type = code 1C", dict(machine_type=0x1c)),
    ("22 0e " + text("ACME\rVT-1\r2.0\r"), "ETYP", "Equipment type = ACME VT-1 2.0",
     dict(field=0x22, manufacturer="ACME", product="VT-1", revision="2.0")),
    ("23 00", "TIME", "Time standard = undefined", dict(field=0x23, time_standard=0)),
    ("23 02", "TIME", "Time standard = 50 fields/s", dict(time_standard=2)),
    ("23 03", "TIME", "Time standard = 60 fields/s", dict(time_standard=3)),
    ("24 12 34 56 07", "TTIM", "Timeline time = 12:34:56:07", dict(field=0x24, time="12:34:56:07")),
    ("26 10 00", "EBST", "Event buffer status = 4096 bytes free", dict(field=0x26, buffer_space=4096)),
    ("27 00", "VMST", "Virtual machine status = off", dict(field=0x27, machine_status=0)),
    ("3e 00 02 02 01", "UDND", "User defined = 02 01", dict(field=0x3e, data="0201")),
    ("3f 01 05", "CIEX", "Extension field 3F01 = 05", dict(field=0x3f01, faults=["unassigned"])),
]

ERRORS = {0: "parse error", 1: "cannot do by design", 2: "insufficiently equipped", 3: "buffer overflow",
          4: "invalid keyword", 5: "invalid keyword argument", 0xff: "unspecified"}

# The bytes, the fault, and the other fields.
FAULTS = [
    ("30 10 20", "short", dict(undecoded="1020", time=[], info="TIMELINE RUN [undecoded 10 20]")),
    ("2f 22", "short", dict(keyword=[0x2f, 0x22], missing="Field", info="TIMELINE STOP; READ [cut short]")),
    ("3f", "short", dict(undecoded="3f")),
    ("10 8280 00 82", "short", dict(source__address=0x8280, undecoded="82")),
    ("27 01 24 00 00 00 00", "short", dict(event=1)),
    ("06 02 30 10 2f", "short", dict(keyword=[6, 0x30, 0x2f])),
    ("06 05 2f 20", "bad_count", dict(keyword=6, undecoded="2f20")),
    ("3e ff ff", "bad_count", dict(count=0xffff)),
    ("23 22 09 41 0d", "bad_count", dict(manufacturer=[])),
    ("22 01 21 22", "no_end", dict(field=[0x21, 0x22])),
    ("3f 0b 01 00 03 22 01 21 20", "no_end", dict(keyword=[0x3f0b, 0x22, 0x20])),
    ("2f 02 20", "stray_end", dict(keyword=0x2f, undecoded="0220")),
    ("22 02", "stray_end", dict(field=[])),
    ("12 8202 8082", "bad_address", dict(undecoded="82028082")),
    ("30 1a 00 00 00", "bad_time", dict(time="1A:00:00:00")),
    ("30 00 60 00 00", "bad_time", {}),
    ("06 03 04 00 2f 20", "segment.misplaced", dict(keyword=[6, 4, 0x20], reassembled__length=[])),
    ("3f 0b 01 00 03 04 00 2f", "segment.misplaced", {}),
    ("04 00 04 00 2f", "segment.misplaced", dict(keyword=[4, 4])),
    ("30 80 00 00 00", "odd_value", dict(time="00:00:00:00")),
    ("23 27 03", "odd_value", dict(machine_status=3)),
    ("09 01 02", "odd_value", dict(virtual_group=2)),
    ("12 8281 8082", "odd_value", dict(tributary=0x8281)),
    ("3f 0b 00 00 00", "odd_value", dict(procedure=0)),
    ("3f 0a 24", "no_list", dict(field=0x24)),
    ("0b 2f", "unassigned", dict(keyword=0x0b, opaque="2f")),
    ("23 28 2f", "unassigned", dict(field=0x28, opaque="2f")),
    ("23 22 03 " + text("A\rB"), "odd_text", dict(manufacturer="A", product="B", revision=[])),
    (equipment("%s\x1b\n", "<b>\0"), "odd_text", dict(manufacturer=r"%s\x1b\x0a", product=r"<b>\x00")),
]


def dialect(*row):
    return "-o", "uat:esmsg_dialects:" + ",".join(f'"{cell}"' for cell in row)


class Grammar(EsmsgTest):
    def check_rows(self, rows, keyword="", mnemonic="", words=""):
        bus = Bus()
        for data, mnemonics, info, fields in rows:
            bus.to(PANEL, keyword + data, mnemonic=f"{mnemonic} {mnemonics}".split(), info=words + info, **fields)
        self.check(bus)

    def test_system_service_keywords(self):
        self.check_rows(SERVICE_KEYWORDS)

    def test_common_keywords(self):
        errors = [(f"29 {code:02x} 00", "CERR", f"ERROR {name}", dict(error=code, faults=["command_error"]))
                  for code, name in ERRORS.items()]
        self.check_rows(COMMON_KEYWORDS + errors)

    def test_fields_of_the_bus_controller(self):
        self.check_rows(BUS_FIELDS, "17", "BIRE", "BC I/F ITEM RESPONSE ")

    def test_fields_of_a_machine(self):
        self.check_rows(MACHINE_FIELDS, "23", "IFRE", "I/F ITEM RESPONSE ")

    def test_times_and_joined_messages(self):
        bus = Bus()
        bus.to(PANEL, "30 10 20 b0 55", time="10:20:30;15", time__hours=10, time__minutes=20, time__seconds=30,
               time__frames=15, time__field_mark=1, time__drop_frame=1)
        bus.to(PANEL, "30 09 08 d9 29", time="09:08:59:29", time__field_mark=1, time__drop_frame=0)
        bus.to(PANEL, "30 00 01 00 42", time="00:01:00;02", time__field_mark=0, time__drop_frame=1)
        bus.sent_by(VTR, "23 27 02 23 21 02 23 24 01 02 01 02 20", keyword=[0x23, 0x23, 0x23, 0x20],
                    field=[0x27, 0x21, 0x24], begin=[], end=[])
        self.check(bus)

    def test_high_resolution_time(self):
        bus = Bus()
        bus.to(PANEL, "30 10 20 30 55 80 00 2f", keyword=[0x30, 0x2f], time="10:20:30;15", time__fraction=0x8000)
        bus.to(PANEL, "3f 08 00 00 00 01 01 02 24", time="00:00:00:01", time__fraction=0x0102, field=0x24)
        bus.to(PANEL, "30 10 20 30 15", faults=["short"])
        self.check(bus, "-o", "esmsg.high_resolution_time:TRUE")

    def test_faults(self):
        bus = Bus()
        for data, fault, fields in FAULTS:
            bus.to(PANEL, data, faults=[fault], **fields)
        bus.to(PANEL, "2d 30 10", damaged=True, keyword=[0x2d, 0x30])
        self.check(bus)

    def test_a_fault_points_at_its_byte(self):
        bus = Bus()
        for data in "2f 02 20", "20 20 22 01 21", "20 20 20 20 06 09 2f", "20 20 20 20 20 20 22":
            bus.to(PANEL, data)
        pdml = run("tshark", "-nr", self.capture(bus), "-Y", "esmsg", "-T", "pdml").stdout
        places = re.findall(r'<proto name="esmsg".*? pos="(\d+)".*? pos="(\d+)"[^\n]*\n\s*<field name="_ws.expert"',
                            pdml, re.DOTALL)
        self.assertEqual([int(fault) - int(start) for start, fault in places], [1, 3, 5, 6])


class Dialects(EsmsgTest):
    def test_without_a_table_the_rest_is_opaque(self):
        bus = Bus()
        bus.to(VTR, "41 2f 02", keyword=0x41, opaque="2f02", info="Dialect keyword 41 2F 02")
        bus.to(VTR, "42 00 05", info="Dialect keyword 42 (CONNECT on a Performer) 00 05")
        bus.to(VTR, "06 02 ff 30 2f", keyword=[6, 0xff, 0x2f], opaque="30")
        bus.to(VTR, "3f 0b 01 00 02 41 30 2f", keyword=[0x3f0b, 0x41, 0x2f])
        bus.to(VTR, "22 01 44 ff 02 2f", keyword=[0x22, 0x2f], field=[0x44, 0xff])
        bus.sent_by(VTR, "23 01 21 02 44 01 02", field=[0x21, 0x44], opaque="0102")
        bus.to(VTR, "42 00 05", info="Dialect keyword 42 00 05")
        self.check(bus)

    def test_a_table_carries_the_parse_on(self):
        table = [*dialect("02", "Keyword", "41", "STOP", "0"), *dialect("03", "Keyword", "41", "SPOOL", "2"),
                 *dialect("any", "Keyword", "50", "SET", "values"), *dialect("02", "Field", "0x44", "Timer", "time"),
                 *dialect("02", "Keyword", "FF01", "LABEL", "count"), *dialect("any", "Keyword", "24", "SOURCE", "1")]
        bus = Bus()
        bus.to(VTR, "41 2f", keyword=0x41)
        bus.to(VTR, "50 27 02 24 01 2f", info="SET Virtual machine status = available; SOURCE 01; TIMELINE STOP")
        bus.sent_by(VTR, "23 21 02 23 44 01 02 03 04 20", keyword=[0x23, 0x23, 0x20], time="01:02:03:04")
        bus.sent_by(VTR, "07 01 23 21 03")
        bus.to(VTR, "41 ff 01 02 01 02 2f", keyword=[0x41, 0xff01, 0x2f], info="STOP; LABEL 01 02; TIMELINE STOP")
        bus.to(VTR, "41 07 01 41 01 02 2f", keyword=[0x41, 7, 0x41, 0x2f], data="0102")
        bus.to(VTR, "41 01", faults=["short"])
        bus.sent_by(PANEL, "10 8280 00 8282 00")
        bus.sent_by(PANEL, "41 20", info="STOP; CNOP")
        bus.to(OTHER, "41 2f", keyword=0x41)
        capture = self.check(bus, *table)
        bus.wanted = {min(bus.wanted): dict(info="STOP; TIMELINE STOP")}
        self.check(bus, *table, "-o", "esmsg.machine_type:2", capture=capture)

    def test_a_bad_row_is_refused_by_its_value(self):
        for row, words in [(("VTR", "Keyword", "41", "STOP", "0"), 'Machine type "VTR"'),
                           (("02", "Keyword", "4G", "STOP", "0"), 'Code "4G"'),
                           (("02", "Keyword", "22", "STOP", "0"), "Code 22 has its layout from the standard"),
                           (("02", "Field", "41", "Timer", "-1"), 'Length "-1"')]:
            done = run("tshark", *dialect(*row), "-r", "/dev/null", status=None)
            self.assertNotEqual(done.returncode, 0)
            self.assertIn(words, done.stderr)


class Manual(unittest.TestCase):
    def test_it_lists_every_field(self):
        manual = (ROOT / "docs/esmsg.md").read_text()
        fields = re.findall(r"^F\t[^\t]*\tesmsg\.(\S+)\t", run("tshark", "-G", "fields").stdout, re.MULTILINE)
        self.assertGreater(len(fields), 50)
        self.assertEqual([field for field in fields if f"`{field}`" not in manual], [])


if __name__ == "__main__":
    unittest.main()
