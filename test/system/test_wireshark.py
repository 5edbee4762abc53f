# SPDX-License-Identifier: GPL-2.0-or-later
"""Serial links in Wireshark's views: the bytes pane, Info, Conversations, Follow, the flow graph and the profile."""
import csv
import re
import unittest
from xml.etree import ElementTree

from harness import ROOT, Test, count, joined, linetap, run, tshark
from probel_wire import ACK, acked, log, swp08

SAMPLES = ROOT / "samples"
TAKE, TALLY = swp08(2, "00 00 01 02"), swp08(4, "00 00 01 02")
EXCHANGE = acked("A", TAKE) + acked("B", TALLY)


class Views(Test):
    def link(self, rows=EXCHANGE, name="capture"):
        return self.convert(log(rows), "--protocol", "probel08", name=name)

    def test_the_wire_has_a_tab_with_the_fields_on_it(self):
        capture = self.link()
        self.assertRegex(tshark(capture, "-x", "-c", "1"), rf"Wire \(11 bytes\):\n0000  {TAKE} ")
        first = ElementTree.fromstring(tshark(capture, "-T", "pdml", "-c", "1"))
        self.assertEqual([(item.get("pos"), item.get("size")) for item in first.iter()
                          if item.get("name") == "probel08"], [("0", "11")])

    def test_the_fault_leads_info(self):
        starts = {"esbus": r"\[8286 did not answer a poll\] BREAK", "probel08": r"\[[^]]+\] \w",
                  "gvnative": r"\[[^]]+\] \w", "pil": r"\[[^]]+ never returned\] \w"}
        for name, start in starts.items():
            with self.subTest(name):
                rows = tshark(SAMPLES / f"{name}-faulty.pcapng", "-T", "fields", "-e", "_ws.col.Info")
                self.assertRegex(rows, f"(?m)^{start}")
                self.assertNotRegex(rows, r"(?m)^\[[^]]+\] ;")

    def test_conversations_count_the_wire_s_bytes_of_each_link(self):
        capture = joined([self.link(), self.link(acked("B", TALLY), "other")], self.folder)
        shown = tshark(capture, "-q", "-z", "conv,linetap", "-z", "endpoints,linetap", "-z", "follow,linetap,raw,1")
        self.assertRegex(shown, r"Controller +<-> Router +2 13 bytes +2 13 bytes +4 26 bytes")
        self.assertRegex(shown, r"(?m)^Router on link 2 +2 +13( bytes)? +1 +11( bytes)? +1 +2\b")
        self.assertIn(f"\n\t{TALLY}\n{ACK}\n===".replace(" ", ""), shown)
        self.assertEqual(count(capture, 'linetap.src == "Router" && linetap.addr == "Controller"'), 2)

    def test_a_tributary_that_gains_a_name_is_one_node(self):
        capture = SAMPLES / "esbus-healthy.pcapng"
        # Which of the two draws a serial link depends on the release of Wireshark.
        shown = tshark(capture, "-z", "flow,any,standard", "-z", "flow,any,network", "-z", "endpoints,linetap",
                       "-T", "fields", "-e", "_ws.col.Source")
        sources = set(re.findall(r"(?m)^(8282(?: \(.*\))?)$", shown))
        self.assertEqual(len(sources), 2)
        nodes = re.search(r"(?m)^\|Time.*\n.*", shown)[0]
        self.assertEqual(nodes.count("8282"), 1)
        self.assertEqual(len(re.findall(r"(?m)^8282 +\d", shown)), 1)
        self.assertGreater(count(capture, 'linetap.src == "8282"'), 0)

    def test_the_profile_has_short_response_times_and_graphs(self):
        profile = self.folder / "profiles/linetap"
        linetap("profile", profile)
        graphs = {row[1]: row[2].replace("\\x22", '"')
                  for row in csv.reader((profile / "io_graphs").read_text().splitlines()[1:])}
        shown = run("env", f"WIRESHARK_CONFIG_DIR={self.folder}", "tshark", "-C", "linetap", "-r", self.link(),
                    "-Y", f"({graphs['Messages']}) && !({graphs['Faults']})").stdout
        self.assertRegex(shown, r"SW-P-08 \d{2,3}(\.\d{1,3})? \w")

    def test_the_dialog_says_which_way_the_lines_run(self):
        shown = linetap("--extcap-config", "--extcap-interface", "linetap").stdout
        self.assertIn("{display=Line A: from the controller}", shown)
        self.assertIn("{display=Line B: to the controller}", shown)


if __name__ == "__main__":
    unittest.main()
