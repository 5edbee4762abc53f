# SPDX-License-Identifier: GPL-2.0-or-later
"""Each Native Protocol command and response, with the fields and the words that the manual's layout calls for."""
import unittest

from connections import Capture
from gvnative import message, wire
from harness import WARN, Test, packets, values

STATUS = "2|N|N|CAM_1|00000003|||P|C|VTR_2|00000004|PANEL3|CAM_9|"
STATUS_WORDS = "Status CAM_1 → MON on levels 0-1, VTR_2 → MON on level 2, protected by PANEL3, chopping with CAM_9"
STATUS_FIELDS = ("dest_name=MON source_name=CAM_1,VTR_2 level=0,1,2 protected=0,1 chopping=0,1 protected_by=PANEL3 "
                 "chop_source_name=CAM_9")
TIE_STATUS = "MON|1|P|C|S|C|TL_1|00000001|PANEL3|TL_2|CAM_1|CAM_2|"
TIE_FIELDS = ("source_name=TL_1 chop_source_name=TL_2 has_downstream_source=1 has_downstream_chop=1 "
              "downstream_source=CAM_1 downstream_chop=CAM_2")
DEST_16 = "dest 16 (panel 17)"

# The line, the message, its Info (or None), and its fields.
COMMANDS = [
    ("A", "AS|EDIT_1|VTR_2", "Assign machine VTR_2 to EDIT_1", "dest_name=EDIT_1 source_name=VTR_2"),
    ("A", "DA|EDIT_1|VTR_2|", "De-assign machine VTR_2 from EDIT_1", "dest_name=EDIT_1 source_name=VTR_2"),
    ("A", "CH|MON|1|CAM_2|00000002", "Chop CAM_2 → MON on level 1", "dest_name=MON source_name=CAM_2 level=1"),
    ("A", "CT|MON", "Clear tie lines to MON", "dest_name=MON"),
    ("A", "PR|MON|80000001", "Protect MON on levels 0,31", "dest_name=MON level=0,31"),
    ("A", "UP|MON|00000001", "Unprotect MON on level 0", "dest_name=MON level=0"),
    ("A", "PI|0001|00000001", "Protect by index 0001 00000001", "parameter=0001,00000001"),
    ("A", "UI|0001|00000001", "Unprotect by index 0001 00000001", "parameter=0001,00000001"),
    ("A", "TA|MON|2|CAM_1|0000047d|VTR_2|00000002", "Take CAM_1 → MON on levels 0,2-6,10, VTR_2 → MON on level 1",
     "count=2 source_name=CAM_1,VTR_2 level=0,2,3,4,5,6,10,1"),
    ("A", "TD|MON 2|CAM 1", "Take CAM 1 → MON 2", "level="),
    ("A", "TD|MON|CAM_1|00000008|", "Take CAM_1 → MON on level 3", "dest_name=MON source_name=CAM_1 level=3"),
    ("A", "TI|0010|00ab", f"Take source 171 (panel 172) → {DEST_16}", "dest=16 source=171 dest_panel=17 level="),
    ("A", "TI|10|0F|01|", None, "dest=16 source=15 level=1 source_panel=16"),
    ("A", "TJ|0010|2|0001|00000001|0002|00000006", None, "dest=16 source=1,2 level=0,1,2"),
    ("A", "TM|MON", "Take MON → the monitor", "dest_name=MON"),
    ("A", "TS|NEWS", "Take salvo NEWS", "salvo=NEWS"),
    ("A", "ST|19990131235900", "Set date and time to 1999-01-31 23:59:00", ""),
    ("A", "QT", "Query date and time", ""),
    ("B", "ST|20240229000001|", "Date and time: 2024-02-29 00:00:01", ""),
    ("A", "QA", "Query assignments that changed", ""),
    ("A", "QA|EDIT_1", "Query machines assigned to EDIT_1", "dest_name=EDIT_1"),
    ("B", "AQ|EDIT_1|2|VTR_1|VTR_2|", "Machines assigned to EDIT_1: VTR_1, VTR_2", "source_name=VTR_1,VTR_2"),
    ("B", "AQ|EDIT_1|0|", "Machines assigned to EDIT_1: none", "count=0"),
    *[("A", f"{code}|MON", "Query status of MON", "dest_name=MON") for code in ("QC", "QD", "Qd", "QL", "Ql")],
    *[("A", f"{code}|", "Query status of all that changed", "") for code in ("QC", "QD", "Qd", "QJ", "Qj", "QL", "Ql")],
    *[("A", f"{code}|0010", f"Query status of {DEST_16}", "dest=16") for code in ("QJ", "Qj")],
    *[("A", f"{code}|0010|0002", f"Query status of {DEST_16} on level 2", "dest=16 level=2") for code in ("QI", "Qi")],
    ("B", "CQ|MON|00000003|N|N|CAM_1|00000001|||", "Status CAM_1 → MON on level 0", "dest_levels=0x00000003"),
    ("B", f"DQ|MON|{STATUS}", STATUS_WORDS, STATUS_FIELDS),
    ("B", "DQ|MON|0|", "Status no source → MON", "source_name="),
    ("B", "dQ|MON|1|N|N|NO_XPT|00000001|||", "Status NO_XPT → MON on level 0", "source_name=NO_XPT"),
    *[("B", f"{code}|{TIE_STATUS}", None, TIE_FIELDS) for code in ("LQ", "lQ")],
    ("B", "IQ|0010|0002|P|C|0003|0004|", None, "dest=16 level=2 source=3 chop_source=4 protected=1"),
    ("B", "iQ|0010|0002|N|N|fffe||", f"Status no source → {DEST_16} on level 2", "source=65534 source_panel="),
    ("B", "JQ|0010|2|N|N|0001|00000001|||P|C|0002|00000002|P1|0003|", None, "source=1,2 chop_source=3 protected_by=P1"),
    ("B", "JQ|0010|2|N|N|0001|00000001|N|N|0002|00000002", None, "source=1,2 level=0,1 protected_by="),
    ("B", "JQ|0010|2|P|N|0001|00000001|N||N|N|0002|00000002||", None, "source=1,2 protected_by=N"),
    ("B", "jQ|0010|1|N|N|FFFE|00000001|||", f"Status no source → {DEST_16} on level 0", "source=65534"),
    ("A", "QE", "Query all error definitions", ""),
    ("A", "QE|42", "Query definition of error 42", "defined_error=0x42 error="),
    ("B", "EQ|42|No such dest|", "Definition of error 42: No such dest", "defined_error=0x42"),
    ("A", "QV|NEWS", "Query salvo NEWS", "salvo=NEWS"),
    ("B", "VQ|NEWS|2|A|CAM_1|00000001|B|CAM_2|00000002|", "Salvo NEWS: CAM_1 → A on level 0, CAM_2 → B on level 1",
     "dest_name=A,B source_name=CAM_1,CAM_2"),
    *[("A", f"QN|{kind}", None, f"selector={kind}") for kind in "S D L V R T M Y IS ID A IA".split()],
    ("B", "NQ|S|2|CAM_1|N|00000001|00AB|T|00000002|", "Source names: CAM_1, 00AB (tie line)",
     "source= on_tie_line=0,1"),
    ("B", "NQ|S|2|A,[b]|000A|N|00000001||000B|N|00000001",
     "Source names: A,[b] = source 10 (panel 11), no name = source 11 (panel 12)", "source=10,11"),
    ("B", "NQ|D|1|MON|N|00000001|", "Destination names: MON", "dest_name=MON dest="),
    ("B", "NQ|D|1|MON|0010|T|00000001|", f"Destination names: MON = {DEST_16} (tie line)", "dest=16"),
    ("B", "NQ|L|2|VIDEO|00|N|TC|001f|R|", "Level names: VIDEO = level 0, TC = level 31 (restricted)",
     "level_name=VIDEO,TC level=0,31 restricted=0,1"),
    ("B", "NQ|V|A|1|2|3|4|5|6|7|8|9|10|", None, "count=10 salvo=1,2,3,4,5,6,7,8,9,10"),
    ("B", "NQ|V|0", "Salvo names: none", "count=0"),
    ("B", "NQ|R|EDIT|2|2|A|B|", "Room EDIT, class 2: A, B", "room=EDIT room_class=2 dest_name=A,B"),
    ("B", "NQ|T|1|TL_1|R|ENC|SDI|DEC|PAL|", "Tie lines: TL_1 from ENC to DEC (reserved)",
     "tie_line=TL_1 reserved=1 upstream_level=SDI downstream_level=PAL"),
    ("B", "NQ|M|1|TL_1|N|D2A|ENC|DEC|", "Tie lines: TL_1 from ENC to DEC type D2A", "tie_line_type=D2A"),
    ("B", "NQ|Y|2|D2A|00000005|00000002|00000008|A2D|00000002|00000001|", None,
     "tie_line_type=D2A,A2D end_levels=0x00000005,0x00000002 begin_levels=0x00000002,0x00000008,0x00000001"),
    *[("B", f"NQ|{kind}|1|EAST|", "Area names 1 EAST", "parameter=1,EAST") for kind in ("A", "IA")],
    ("A", "BK", "Keep-alive", ""),
    *[("A", f"BK|{letter}", None, f"selector={letter}") for letter in "NRTtFDAPIEd2"],
    ("A", "BK|f|0010", "Clear change flags: sources", "changes=0x0010 changes.sources=1 changes.reset=0"),
    ("A", "BK|I|1E", "Set refresh interval to 30 s", "refresh_interval=30"),
    ("A", "BK|I|100|", None, "refresh_interval=256"),
    ("A", "BK|E|ON", "Turn echo on", "echo=1"),
    ("B", "KB|N|CENTRAL|", "System name: CENTRAL", "system_name=CENTRAL"),
    ("B", "KB|R|7.2|", "Software revision: 7.2", "revision=7.2"),
    ("B", "KB|T|smsApp|", "System software: smsApp", "software=smsApp"),
    ("B", "KB|t|native|", "Protocol software: native", "software=native"),
    ("B", "KB|d|NP1\x1b\xff|", r"Port name: NP1\x1bÿ", ""),
    ("B", "KB|I|00|", "Refresh interval: off", "refresh_interval=0"),
    ("B", "KB|E|OFF|", "Echo: off", "echo=0"),
    ("B", "KB|E|Echo = ON|", "Echo: on", "echo=1"),
    ("B", "KB|F|FF06|", "Change flags: protects dropped, destinations, switchover",
     "changes.reset=0 changes.protects=1 changes.dests=1 changes.tie_lines=0 changes.switchover=1"),
    ("B", "KB|P|PnlLck=ON|ChopLck=OFF|SlvLck=OFF|ProtOvr=ON|MonCtl=OFF|CtlblLvls=00000003|", None,
     "panel_lock=1 chop_lock=0 salvo_lock=0 protect_override=1 monitor_control=0 level=0,1"),
    *[("B", f"KB|{letter}|", None, f"parameter={letter}") for letter in "DA2"],
    ("B", "ER|00|TA|", "Accepted TA", "error=0x00 error_command=TA"),
    ("B", "ER|00", "Accepted", "error=0x00"),
    ("B", "ER|01|MC|23 prot_status|MON|00000001|", "Protect status of MON on level 0", "mcpu_error=23"),
    *[("A", f"{code}|{kind}", f"{verb} {what}", f"selector={kind}")
      for code, verb in (("SB", "Subscribe to"), ("UB", "Unsubscribe from"))
      for kind, what in (("DJ", "status by index"), ("DS", "status by name"), ("AL", "alarms"), ("EV", "events"))],
    ("B", "NY|DJ|0010|1|N|N|0002|00000001", f"Tally source 2 (panel 3) → {DEST_16} on level 0", "dest=16 source=2"),
    ("B", f"NY|DS|MON|{STATUS}", None, STATUS_FIELDS),
    ("B", "NY|DS|laid|out|otherwise", None, ""),
    ("B", "NY|AL|1|fan", "Alarm 1 fan", "parameter=1,fan"),
    ("B", "NY|EV|x", "Event x", "parameter=x"),
    ("A", "QB", "Query alarm definitions", ""),
    ("A", "QH|AB", "Query signal alarms", "selector=AB"),
    ("A", "QH|AC", "Query other alarms", "selector=AC"),
    ("A", "ZZ|1", "Unknown command ZZ 1", "parameter=1"),
    ("B", "HQ|1|", "Unknown response HQ 1", "parameter=1"),
]

FAULTS = [
    ("B", "ER|42|TA|MOM|", "Refused TA: unknown destination name (error 42) MOM", "error=0x42 parameter=MOM"),
    ("B", "ER|c5|SB", "Refused SB: not supported (error C5)", "error=0xc5"),
    ("B", "ER|F0|TA|", "Refused TA: error F0", "error=0xf0"),
    *[("B", f"ER|01|MC|{text}|", f"Refused: {words}", f"error=0x01 mcpu_error={text[:2]}") for text, words in (
        ("10 bus_protect|MON|00000001", "MON is protected on level 0"),
        ("10 bus_protect", "the destination is protected"),
        ("20 src_exclusion|CAM|MON", "CAM is excluded from MON"),
        ("21 prot_denied|MON|00000001", "protect denied for MON on level 0"),
        ("22 unprot_denied|MON|00000001", "unprotect denied for MON on level 0"),
        ("25 salvo_exclusion", "the salvo is excluded"),
        ("31 no_levels|CAM|MON", "CAM and MON share no level"),
        ("32 tieline_busy", "the tie line is busy"),
        ("33 no_assign", "the machine is not assigned"),
        ("39 no_xpt|CAM|MON|00000002", "no crosspoint for CAM → MON on level 1"),
        ("40 other_error|x", "other MCPU error: x"))],
    ("A", "TI|0010", f"[Source is missing] Take ? → {DEST_16}", "dest=16"),
    ("A", "TI|00G0|0001", None, "dest= source=1 unreadable=00G0"),
    ("A", "TA|MON|0", None, "count=0"),
    ("A", "TA|MON|2|CAM|00000001", "[The count says 2, but the message has 1] Take CAM → MON on level 0", ""),
    ("A", "ST|19991331235900", None, "date="),
    ("A", message("BK|I", checksum="A4"), "[Bad checksum A4, should be A3] Query refresh interval",
     "checksum.status=0 checksum.expected=0xa3 command=BK"),
    ("A", message("BK|I", checksum="zz"), None, "checksum.status=0"),
]

TRUTH = {"True": "1", "False": "0"}


class Commands(Test):
    def check(self, table):
        """Each message has a connection of its own. Returns the frames of all, and of those with a Warning."""
        capture = Capture()
        frames = [capture.connect(12345, handshake=False).send(line, wire(text)) for line, text, _, _ in table]
        path = capture.write(self.folder / "commands.pcap")
        expected = [dict(pair.split("=") for pair in fields.split()) for *_, fields in table]
        names = sorted({f"gvnative.{name}" for fields in expected for name in fields} | {"gvnative.command"})
        decoded = packets(path, ["_ws.col.Info", *names])
        self.assertEqual(len(decoded), len(table))
        for (_, text, info, _), fields, packet in zip(table, expected, decoded):
            with self.subTest(text):
                self.assertEqual(packet["gvnative.command"], [wire(text)[3:5].decode()])
                if info:
                    self.assertEqual(packet["_ws.col.Info"][0].replace("\\\\", "\\"), info)
                for name, value in fields.items():
                    self.assertEqual(",".join(TRUTH.get(v, v) for v in packet[f"gvnative.{name}"]), value, name)
        return frames, [int(frame) for frame in values(path, "frame.number", "-Y", WARN)]

    def test_each_command_is_decoded_without_a_warning(self):
        _, warned = self.check(COMMANDS)
        self.assertEqual([COMMANDS[frame - 1][1] for frame in warned], [])

    def test_each_error_is_put_in_words_with_a_warning(self):
        frames, warned = self.check(FAULTS)
        self.assertEqual(warned, frames)


if __name__ == "__main__":
    unittest.main()
