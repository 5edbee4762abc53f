# SPDX-License-Identifier: GPL-2.0-or-later
"""Every Pro-Bel command, in one healthy conversation for each protocol."""
import unittest

from harness import Test, WARN, count, packets, run, tcp_capture, tshark
from probel_wire import acked, log, swp02, swp08

# Line, command, body, and every value that it must show. "<" means that it answers the last request.
SWP02 = [
    ("A", 0, "00", ""),
    ("B", 0, "01 12 34", "<"),
    ("A", 1, "30 05", "dest=389"),
    ("B", 3, "3a 05 07", "< dest=389 source=263 bad_source=1"),
    ("A", 2, "77 7f 7e", "dest=1023 source=1022 bad_source=0"),
    ("B", 4, "77 7f 7e", "< dest=1023 source=1022 bad_source=0"),
    ("A", 5, "10 00 02", "dest=128 source=2 bad_source=0"),
    ("B", 12, "10 00 02", "< dest=128 source=2 bad_source=0"),
    ("A", 6, "01", "action=1"),
    ("B", 13, "01", "< result=1"),
    ("A", 7, "01", "card=1"),
    ("B", 8, "01 02", "<"),
    ("A", 7, "00", "card=0"),
    ("B", 8, "01 02 03", "<"),
    ("A", 7, "00", "card=0"),
    ("B", 9, "40", "< idle=1 bus_fault=0 overheat=0"),
    ("A", 7, "00", "card=0"),
    ("B", 10, "01 02 03", "<"),
    ("A", 14, "00", "card=0"),
    ("B", 15, "00 04 05 08", "< size=4 source=0,1,2,3,4,5,6,7 locked=1,0,1,0,0,0,0,1"),
    ("A", 31, "01", "card=1"),
    ("A", 35, "01 02 03 7f", "dest=2 source=131 bad_source=0 salvo=127"),
    ("B", 37, "01 02 03 7f", "< dest=2 source=131 bad_source=0 salvo=127"),
    ("A", 36, "00 7f", "action=0 salvo=127"),
    ("B", 38, "02 7f", "< result=2 salvo=127"),
    ("A", 50, "", ""),
    ("B", 51, "03 02", "< active_card=1 active=1 standby=2"),
    ("A", 65, "7f 7f", "dest=16383"),
    ("B", 67, "7f 7f 07 7f 02", "< dest=16383 source=1023 update_disabled=0 bad_source=1"),
    ("A", 66, "08 00 10 01", "dest=1024 source=2049"),
    ("B", 68, "08 00 10 01 01", "< dest=1024 source=2049 update_disabled=1 bad_source=0"),
    ("A", 69, "09 00 00 05", "dest=1152 source=5"),
    ("B", 70, "09 00 00 05", "< dest=1152 source=5"),
    ("A", 71, "09 01 00 06 03", "dest=1153 source=6 salvo=3"),
    ("B", 72, "09 01 00 06 03", "< dest=1153 source=6 salvo=3"),
    ("A", 75, "", ""),
    ("B", 76, "40 00 00 02 02 00 01 00 00 10 00 20", "< level=1,27 dest_count=256,16 source_count=128,32"),
    ("A", 75, "", ""),
    ("B", 77, "00 00 01 00 00 40 00 20 01 00 02 00 00 00",
     "< level=7 dest_count=64 source_count=32 first_dest=128 first_source=256"),
    ("A", 101, "01 02", "dest=130"),
    ("B", 96, "03 01 02 02 01", "< protection=3 dest=130 device=257"),
    ("A", 102, "01 03 00 09", "dest=131 device=9"),
    ("B", 97, "01 01 03 00 09", "< protection=1 dest=131 device=9"),
    ("A", 103, "00 09", "device=9"),
    ("B", 99, "00 09 |PANEL9  |", "< device=9 name=PANEL9"),
    ("A", 104, "01 03 00 09", "dest=131 device=9 device_label=PANEL9"),
    ("B", 98, "00 01 03 00 00", "< protection=0 dest=131 device=0"),
    ("A", 105, "02 01 00", "entries=2 first=128"),
    ("B", 100, "02 01 00 05 11 01 01 06 30", "< entries=2 dest=128,129 device=133,6 protection=1,3"),
    ("A", 105, "01 00 00", "entries=1 first=0"),
    ("B", 100, "7f", "< entries=127"),
    ("A", 123, "01 02 03", "subcommand=1"),
    ("A", 7, "00", "card=0"),
    ("B", 16, "01 02 03 04", "<"),
    ("B", 17, "01 02 03 04", ""),
]
SWP02_NAMED = [11, 18, 19, *range(21, 31), 32, 33, 34, *range(42, 47), 73, 74, *range(82, 87), *range(90, 96),
               *range(106, 112), *range(124, 128)]

SWP08 = [
    ("A", 1, "12 30 05", "matrix=1 level=2 dest=389"),
    ("B", 3, "12 3a 05 07", "< matrix=1 level=2 dest=389 source=263 bad_source=1"),
    ("A", 2, "ff 77 7f 7e", "matrix=15 level=15 dest=1023 source=1022 bad_source=0"),
    ("B", 4, "ff 77 7f 7e", "< matrix=15 level=15 dest=1023 source=1022 bad_source=0"),
    ("A", 7, "", ""),
    ("A", 7, "02 01 ff", "function=2 matrix=1 level=255"),
    ("A", 8, "", ""),
    ("B", 9, "02 00", "< active_card=0 active=1 standby=0"),
    ("A", 10, "01 10 02", "matrix=0 level=1 dest=130"),
    ("B", 11, "01 03 12 02 01", "< matrix=0 level=1 protection=3 dest=130 device=257"),
    ("A", 12, "01 10 03 09", "matrix=0 level=1 dest=131 device=9"),
    ("B", 13, "01 01 10 03 09", "< matrix=0 level=1 protection=1 dest=131 device=9"),
    ("A", 14, "01 10 03 09", "matrix=0 level=1 dest=131 device=9"),
    ("B", 15, "01 00 10 03 00", "< matrix=0 level=1 protection=0 dest=131 device=0"),
    ("A", 17, "01 09", "device=137"),
    ("B", 18, "01 09 |   DESK1|", "< device=137 name=DESK1"),
    ("B", 17, "", ""),
    ("A", 34, "", "<"),
    ("A", 19, "00 01 00", "matrix=0 level=0 first=256"),
    ("B", 20, "00 02 01 00 10 89 33 ff",
     "< matrix=0 level=0 entries=2 first=256 dest=256,257 protection=1,3 device=137,1023 device_label=DESK1"),
    ("A", 19, "00 01 02", "matrix=0 level=0 first=258"),
    ("B", 20, "00 01 01 02 00 00", "< matrix=0 level=0 entries=1 first=258 dest=258 protection=0 device=0"),
    ("A", 21, "21", "matrix=2 level=1"),
    ("B", 22, "21 03 00 13 bf 10", "< matrix=2 level=1 entries=3 first=0 dest=0,1,2 source=19,191,16"),
    ("B", 23, "21 02 00 03 01 00 03 ff", "< matrix=2 level=1 entries=2 first=3 dest=3,4 source=256,1023"),
    ("A", 29, "11 12 04 00 01 00", "matrix=17 level=18 dest=1024 device=256"),
    ("B", 141, "11 12 01 04 00 01 00", "< matrix=17 level=18 protection=1 dest=1024 device=256"),
    ("A", 97, "", ""),
    ("B", 98, "01 02 03 01 82", "< supported=3,1,130"),
    ("A", 100, "30 00", "matrix=3 level=0 name_length=0"),
    ("B", 106, "30 00 00 00 02 |CAM1VT| 00 00",
     "< matrix=3 level=0 name_length=0 first=0 entries=2 source=0,1 name=CAM1,VT"),
    ("A", 101, "30 02 01 10", "matrix=3 level=0 name_length=2 source=272"),
    ("B", 106, "30 02 01 10 01 |TWELVE_CHARS|",
     "< matrix=3 level=0 name_length=2 first=272 entries=1 source=272 name=TWELVE_CHARS"),
    ("A", 102, "30 01", "matrix=3 level=0 name_length=1"),
    ("B", 107, "30 01 00 00 01 |MON1    |", "< matrix=3 level=0 name_length=1 first=0 entries=1 dest=0 name=MON1"),
    ("A", 103, "30 00 02 00", "matrix=3 level=0 name_length=0 dest=512"),
    ("B", 107, "30 00 02 00 01 |TX|1b ff",
     r"< matrix=3 level=0 name_length=0 first=512 entries=1 dest=512 name=TX\x1bÿ"),
    ("A", 104, "30 03", "matrix=3 level=0 name_length=3"),
    ("B", 108, "30 03 00 00 01 |LABEL           |",
     "< matrix=3 level=0 name_length=3 first=0 entries=1 source=0 name=LABEL"),
    ("A", 105, "30 00 00 01", "matrix=3 level=0 name_length=0 source=1"),
    ("B", 108, "30 00 00 01 01 |UMD |", "< matrix=3 level=0 name_length=0 first=1 entries=1 source=1 name=UMD"),
    ("A", 112, "03 00 00", "matrix=3 dest=0 dest_label=MON1"),
    ("B", 113, "03 00 00 02 03 00 00 01 04 01 01 00",
     "< matrix=3,3,4 dest=0 dest_label=MON1 entries=2 level=0,1 source=1,256 source_label=VT"),
    ("A", 114, "30 00", "matrix=3 level=0 name_length=0"),
    ("B", 116, "30 00 00 00 01 |ASSO|", "< matrix=3 level=0 name_length=0 first=0 entries=1 source=0 name=ASSO"),
    ("A", 115, "30 00 00 07", "matrix=3 level=0 name_length=0 source=7"),
    ("B", 116, "30 00 00 07 01 |SEVN|", "< matrix=3 level=0 name_length=0 first=7 entries=1 source=7 name=SEVN"),
    ("A", 117, "02 00 03 00 00 01 01 |MON2|",
     "name_type=2 name_length=0 matrix=3 level=0 first=1 entries=1 dest=1 name=MON2"),
    ("A", 120, "31 00 01 00 05",
     "matrix=3 level=1 dest=1 dest_label=MON2 source=0 source_label=CAM1 bad_source=0 salvo=5"),
    ("B", 122, "31 00 01 00 05",
     "< matrix=3 level=1 dest=1 dest_label=MON2 source=0 source_label=CAM1 bad_source=0 salvo=5"),
    ("A", 124, "05 00", "salvo=5 salvo_index=0"),
    ("B", 125, "01 11 01 02 05 00 01", "< matrix=0 level=1 dest=129 source=130 salvo=5 salvo_index=0 validity=1"),
    ("A", 121, "00 05", "action=0 salvo=5"),
    ("B", 123, "00 05", "< result=0 salvo=5"),
    ("A", 129, "10 11 ff ff", "matrix=16 level=17 dest=65535"),
    ("B", 131, "10 11 ff ff 10 10 00", "< matrix=16 level=17 dest=65535 source=4112 status=0"),
    ("A", 130, "00 00 04 00 10 03", "matrix=0 level=0 dest=1024 source=4099"),
    ("B", 132, "00 00 04 00 10 03", "< matrix=0 level=0 dest=1024 source=4099"),
    ("A", 138, "00 20 08 00", "matrix=0 level=32 dest=2048"),
    ("B", 139, "00 20 02 08 00 00 07", "< matrix=0 level=32 protection=2 dest=2048 device=7"),
    ("A", 140, "00 20 08 01 00 07", "matrix=0 level=32 dest=2049 device=7"),
    ("B", 141, "00 20 01 08 01 00 07", "< matrix=0 level=32 protection=1 dest=2049 device=7"),
    ("A", 142, "00 20 08 01 00 07", "matrix=0 level=32 dest=2049 device=7"),
    ("B", 143, "00 20 00 08 01 00 00", "< matrix=0 level=32 protection=0 dest=2049 device=0"),
    ("A", 147, "00 20 08 00", "matrix=0 level=32 first=2048"),
    ("B", 148, "00 20 01 08 00 20 07", "< matrix=0 level=32 entries=1 first=2048 dest=2048 protection=2 device=7"),
    ("A", 149, "00 20", "matrix=0 level=32"),
    ("B", 151, "00 20 02 00 00 10 00 00 01", "< matrix=0 level=32 entries=2 first=0 dest=0,1 source=4096,1"),
    ("A", 228, "14 15 04", "matrix=20 level=21 name_length=4"),
    ("B", 234, f"14 15 04 00 00 01 |{'WIDE':32}|",
     "< matrix=20 level=21 name_length=4 first=0 entries=1 source=0 name=WIDE"),
    ("A", 229, "14 15 00 10 00", "matrix=20 level=21 name_length=0 source=4096"),
    ("B", 234, "14 15 00 10 00 01 |FAR |",
     "< matrix=20 level=21 name_length=0 first=4096 entries=1 source=4096 name=FAR"),
    ("A", 230, "14 00", "matrix=20 name_length=0"),
    ("B", 235, "14 00 00 00 01 |OUT |", "< matrix=20 name_length=0 first=0 entries=1 dest=0 name=OUT"),
    ("A", 231, "14 00 10 00", "matrix=20 name_length=0 dest=4096"),
    ("B", 235, "14 00 10 00 01 |END |", "< matrix=20 name_length=0 first=4096 entries=1 dest=4096 name=END"),
    ("A", 233, "15 00 03 01 00", ""),
    ("B", 236, "15 00 01 00 01 |UMD1|", "< matrix=21 name_length=0 first=256 entries=1 source=256 name=UMD1"),
    ("A", 232, "15 03", "matrix=21 name_length=3"),
    ("B", 236, "15 00 00 00 01 |UMD0|", "< matrix=21 name_length=0 first=0 entries=1 source=0 name=UMD0"),
    ("A", 233, "15 03 01 00", "matrix=21 name_length=3 source=256"),
    ("B", 236, "15 00 01 00 01 |UMD1|", "< matrix=21 name_length=0 first=256 entries=1 source=256 name=UMD1"),
    ("A", 248, "00 20 04 00 08 00 06", "matrix=0 level=32 dest=1024 source=2048 salvo=6"),
    ("B", 250, "00 20 04 00 08 00 06", "< matrix=0 level=32 dest=1024 source=2048 salvo=6"),
    ("A", 252, "06 01 00", "salvo=6 salvo_index=256"),
    ("B", 253, "00 20 04 00 08 00 06 01 00 00",
     "< matrix=0 level=32 dest=1024 source=2048 salvo=6 salvo_index=256 validity=0"),
]
SWP08_NAMED = [0, 25, 26, 27, 28, 30, 41, 43, 44, 76, 77, 78, 79, 87, 88, 89, 90, 111, 153, 155]
REFUSALS = {"probel02": 120, "probel08": 99}  # in test_probel_faults.py


def wanted_values(text):
    return {name: values.split(",") for name, values in (word.split("=") for word in text.split() if word != "<")}


# A protect dump of 127 entries is how a router says that it has restarted.
FAULT = f"({WARN} && !(probel02.cause.restart && probel02.entries == 127))"


class Commands(Test):
    def check(self, protocol, table, capture):
        names = sorted({name for *_, text in table for name in wanted_values(text)})
        fields = ["frame.number"] + [f"{protocol}.{name}" for name in names + ["command", "response_to"]]
        shown = packets(capture, fields, "-Y", f"{protocol}.checksum.status == 1 && !({FAULT} || _ws.malformed)")
        self.assertEqual(len(shown), len(table))
        request = None
        for (_, code, body, text), packet in zip(table, shown):
            with self.subTest(command=code, body=body):
                found = {field.split(".")[1]: [{"True": "1", "False": "0"}.get(value, value) for value in values]
                         for field, values in packet.items() if values}
                number = found.pop("number")
                self.assertEqual(found.pop("response_to", None), request if "<" in text else None)
                self.assertEqual(found, {"command": [str(code)], **wanted_values(text)})
                request = request if "<" in text else number

    def check_one_adapter(self, protocol, rows):
        messages = len(rows)
        merged = self.convert(log([("A", data) for _, data in rows]), "--protocol", protocol, "--merged")
        self.assertEqual(count(merged, f"{protocol} && !({FAULT})"), messages)
        for side in "AB":
            heard = [("A", data) if line == side else 0.05 for line, data in rows]
            capture = self.convert(log(heard), "--protocol", protocol)
            self.assertEqual(count(capture, f"{protocol} && !({FAULT})"), sum(line == side for line, _ in rows))

    def test_swp02(self):
        table = SWP02 + [("A", code, "01 02", "") for code in SWP02_NAMED]
        rows = [(line, swp02(code, body)) for line, code, body, _ in table]
        self.check("probel02", table, self.convert(log(rows, timed=False), "--protocol", "probel02"))
        self.check_one_adapter("probel02", rows)

    def test_swp08(self):
        table = SWP08 + [("A", code, "01 02", "") for code in SWP08_NAMED]
        rows = [row for line, code, body, _ in table for row in acked(line, swp08(code, body))]
        self.check("probel08", table, self.convert(log(rows), "--protocol", "probel08"))
        self.check_one_adapter("probel08", rows)
        capture = self.folder / "bytewise.pcap"
        capture.write_bytes(tcp_capture([(line, bytes([b])) for line, data in rows for b in bytes.fromhex(data)], 7800))
        self.check("probel08", table, capture)

    def test_the_tables_have_every_command(self):
        listed = [row.split("\t") for row in run("tshark", "-G", "values").stdout.splitlines() if "\tprobel0" in row]
        for protocol, table, named in (("probel02", SWP02, SWP02_NAMED), ("probel08", SWP08, SWP08_NAMED)):
            known = {int(row[2], 0) for row in listed if row[1] == f"{protocol}.command"}
            self.assertEqual(known, {code for _, code, *_ in table} | {*named, REFUSALS[protocol]})

    def test_info_reads_as_a_sentence(self):
        frames = [("A", swp08(2, "01 00 01 00")), ("B", swp08(106, "00 01 00 00 01 |CAM 1   |")),
                  ("B", swp08(107, "00 01 00 01 01 |MON 2   |")), ("A", swp08(2, "01 00 01 00"))]
        lines = tshark(self.convert(log(frames), "--protocol", "probel08")).splitlines()
        self.assertIn("Take source 0 (panel 1) → dest 1 (panel 2), level 1", lines[0])
        self.assertIn("Take CAM 1 → MON 2, level 1", lines[3])


if __name__ == "__main__":
    unittest.main()
