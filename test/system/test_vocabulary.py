# SPDX-License-Identifier: GPL-2.0-or-later
"""Every Warning and Error of every protocol carries linetap.fault and linetap.device."""
import unittest

from connections import Capture
from gvnative import message
from harness import ROOT, WARN, Test, count, joined, packets, run, tshark, values

WARNING = 0x00600000


class Vocabulary(Test):
    def everything(self):
        """Each sample, a notice, and a fault on TCP."""
        network = Capture()
        network.connect(12345).send("A", message("QT", checksum="00"))
        # SLIP's two samples hold the same TCP connection, and Wireshark would warn of the second.
        samples = [file for file in sorted(ROOT.glob("samples/*.pcapng")) if file.stem != "slip-healthy"]
        return joined([*samples, ROOT / "test/frozen/v1-raw.pcapng",
                       network.write(self.folder / "network.pcap")], self.folder)

    def test_each_warning_has_one_word_and_one_device(self):
        capture = self.everything()
        for passes in ([], ["-2"]):
            whole = packets(capture, ["frame.number", "_ws.expert.severity", "linetap.fault", "linetap.device"],
                            *passes)
            for packet in whole:
                warnings = sum(int(severity) >= WARNING for severity in packet["_ws.expert.severity"])
                self.assertEqual([len(packet["linetap.fault"]), len(packet["linetap.device"])], [warnings] * 2, packet)
            self.assertEqual(values(capture, "frame.number", "-Y", "linetap.fault && linetap.device", *passes),
                             [packet["frame.number"][0] for packet in whole if packet["linetap.fault"]])
        words = {word for packet in whole for word in packet["linetap.fault"]}
        self.assertLessEqual({"unplugged", "line_error", "bad_checksum", "no_reply"}, words)
        self.assertEqual([word for word in words if not word.isidentifier() or not word.islower()], [])

    def test_a_column_and_a_colour_rule_need_no_other_field(self):
        capture = self.everything()
        whole = packets(capture, ["linetap.fault", "linetap.device"], "-Y", WARN)
        (self.folder / "colorfilters").write_text("@Fault@linetap.fault@[0,0,0][65535,0,0]\n")
        coloured = run("env", f"WIRESHARK_CONFIG_DIR={self.folder}", "tshark", "-nr", capture, "--color", "-T",
                       "fields", "-e", "frame.coloring_rule.name").stdout
        self.assertEqual(coloured.split(), ["Fault"] * len(whole))
        shown = tshark(capture, "-o", 'gui.column.format:"Device","%Cus:linetap.device"').split("\n")
        self.assertEqual([sorted(row.strip().split(",")) for row in shown if row.strip()],
                         [sorted(packet["linetap.device"]) for packet in whole])

    def test_the_fields_do_not_make_a_network_packet_a_serial_one(self):
        network = Capture()
        network.connect(12345).send("A", message("QT", checksum="00"))
        capture = network.write(self.folder / "network.pcap")
        self.assertEqual(values(capture, "linetap.device", "-Y", "!linetap && !probel02"), ["Controller 127.2.0.1"])
        self.assertEqual(count(capture, 'frame.protocols contains "linetap"'), 0)


if __name__ == "__main__":
    unittest.main()
