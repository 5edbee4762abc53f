# SPDX-License-Identifier: GPL-2.0-or-later
"""A router's names from a spreadsheet or an earlier capture."""
import unittest

from harness import WARN, Test, count, linetap, packets, run, tshark
from probel_wire import acked, log, swp08

TAKE = acked("A", swp08(2, "00 00 01 02"))  # source 2 to destination 1
NAMING = acked("A", swp08(102, "00 01")) + acked("B", swp08(107, '00 01 00 01 01 |TX, "A" |'))
TABLE = "Kind,Number,Name\nsource,2,Süd\ndestination,1,MON\n"


class Names(Test):
    def setUp(self):
        super().setUp()
        self.capture = self.convert(log(TAKE + [5.0] + TAKE), "--protocol", "probel08")
        self.table = self.folder / "names.csv"

    def labels(self, names, capture=None):
        rows = packets(capture or self.capture, ["probel08.source_label", "probel08.dest_label"],
                       "-o", f"probel08.names:{names}", "-Y", "probel08.command == 2")
        return [row["probel08.source_label"] + row["probel08.dest_label"] for row in rows]

    def test_tables_as_spreadsheets_save_them(self):
        for saved in (TABLE.encode("utf-8-sig"),
                      'Hall;;\r\n;;\r\nName;No.;Type\r\n"Süd";2,0;In\r\nMON;0x1;Output\r\n;3;\r\n'.encode("cp1252"),
                      "#\tSource\tDestination\n1\t\tMON\n2\tSüd\t\n".encode("utf-16"),
                      "Input,Input name,Output,Output name\n2,Süd,1,MON\n".encode(),
                      "Source,Name\n2,Süd\n\nDestination,Name\n1,MON\n".encode(),
                      "src,2,Süd\ndst,1,MON".encode()):
            with self.subTest(saved):
                self.table.write_bytes(saved)
                self.assertEqual(self.labels(self.table), [["Süd", "MON"]] * 2)

    def test_an_earlier_capture(self):
        earlier = self.convert(log(NAMING), "--protocol", "probel08", name="earlier")
        self.assertEqual(self.labels(earlier), [['TX, "A"']] * 2)
        self.assertEqual(tshark(earlier, "-q", "-z", "probel08,names"),
                         'Kind,Number,Name,Matrix,Level\ndestination,1,"TX, ""A""",0,\n')
        self.assertIn('TX, "A"', linetap("report", "--names", earlier, self.capture).stdout)

    def test_the_router_s_own_name_takes_over_without_a_finding(self):
        self.table.write_text(TABLE)
        switched = TAKE + acked("B", swp08(4, "00 00 01 02"))
        capture = self.convert(log(switched + NAMING + switched), "--protocol", "probel08", name="renamed")
        self.assertEqual(self.labels(self.table, capture), [["Süd", "MON"], ["Süd", 'TX, "A"']])
        self.assertEqual(count(capture, f'{WARN} || _ws.expert.message contains "MON"',
                               "-o", f"probel08.names:{self.table}"), 0)

    def test_the_report_takes_names_and_refuses_bad_ones(self):
        self.table.write_text(TABLE)
        self.assertIn("MON", linetap("report", "--names", self.table, self.capture).stdout)
        for text, complaint in ((TABLE + "source,x,A", 'line 4: "x" is not a number'),
                                (TABLE + "camera,3,A", '"camera" is not a kind'),
                                (TABLE + "source,2,A", "second name"), (TABLE + "source,,A", "no number"),
                                (TABLE + 'source,3,"A\nB"', "line break"), (TABLE + "source,3,A\0", "not plain text"),
                                ("Number,Name\n1,A", "holds no names")):
            self.table.write_text(text)
            self.assertIn(complaint, linetap("report", "--names", self.table, self.capture, status=1).stderr)
        self.assertIn("probel08.names is not used",
                      run("tshark", "-r", self.capture, "-o", f"probel08.names:{self.table}").stderr)


if __name__ == "__main__":
    unittest.main()
