# SPDX-License-Identifier: GPL-2.0-or-later
"""Captures of USB adapters. test_usb_rig.py has those of the real drivers, and the live source."""
import re
import unittest

import usb_traffic as usb
from harness import Test, linetap, run, tcp_capture, values
from usb_traffic import Bus, tokens


class Usb(Test):
    def export(self, bus, *arguments, status=0):
        (self.folder / "usb.pcap").write_bytes(bytes(bus))
        return linetap("export", *arguments, "usb.pcap", cwd=self.folder, status=status)

    def settings(self, bus):
        return re.findall(r"--baud (\d+) --framing (\w+)", self.export(bus).stdout)

    def test_each_chip_in_each_capture_format(self):
        received = {"cdc-acm": "BREAK 82 44", "ch341": "00 82 44"}
        for link_type in (usb.USBMON, usb.USBMON_SHORT, usb.USBPCAP):
            for chip, bus in usb.each_chip(link_type):
                with self.subTest(chip, link_type=link_type):
                    done = self.export(bus)
                    self.assertEqual(done.stderr, "")
                    self.assertEqual(tokens(done.stdout, "A"), "68 BREAK 69")
                    self.assertEqual(tokens(done.stdout, "B"), received.get(chip, "BREAK 82 44!"))
                    self.assertIn("--baud 19200 --framing 7E2", done.stdout)
                    self.assertEqual("counted_errors" in done.stdout, chip == "cdc-acm")

    def test_long_ftdi_transfers_read_as_wiresharks_own_dissector_reads_them(self):
        data = bytes(range(200))
        packets = "".join("0160" + data[at:at + 62].hex() for at in range(0, len(data), 62))
        log = self.export(usb.ft232(Bus()).bulk(0x81, packets)).stdout
        self.assertEqual(bytes.fromhex(tokens(log, "B")), data)
        self.assertEqual(bytes.fromhex("".join(values(self.folder / "usb.pcap", "ftdi-ft.if_a_rx_payload"))), data)

    def test_ftdi_divisors(self):
        """The rates are those of AN232B-05. Divisors such as 26 stand for the standard rate that is nearest."""
        for plug, value, index, baud in ((usb.ft232, 0x2710, 0, 300), (usb.ft232, 0x4138, 0, 9600),
                                         (usb.ft232, 0x001A, 0, 115200), (usb.ft232, 0x0060, 0, 31250),
                                         (usb.ft232, 0x0004, 1, 685714), (usb.ft232, 0, 0, 3000000),
                                         (usb.ft232, 1, 0, 2000000), (usb.ft2232h, 0x0004, 1, 750000),
                                         (usb.ft2232h, 0x04E2, 0x201, 9600)):
            with self.subTest(baud):
                bus = plug(Bus()).control(0x40, 3, value, index).bulk(2, "55")
                self.assertEqual(self.settings(bus)[0][0], str(baud))

    def test_settings_hold_from_the_first_byte_and_follow_the_program_unless_given(self):
        bus = usb.acm(Bus()).control(0x21, 0x20, 0, 1, usb.coding(9600)).control(0x21, 0x20, 0, 1, usb.coding(4800))
        bus.bulk(2, "55").control(0x21, 0x20, 0, 1, usb.coding(115200, parity=1)).bulk(2, "66")
        self.assertEqual(self.settings(bus), [("4800", "8N1"), ("115200", "8O1")])
        linetap("convert", "-p", "raw", "--baud", 300, "usb.pcap", "-w", "out.pcapng", cwd=self.folder)
        self.assertEqual(self.settings((self.folder / "out.pcapng").read_bytes()), [("300", "8N1"), ("300", "8O1")])

    def test_the_ports_of_one_chip_are_kept_apart(self):
        for bus in (usb.ft2232h(Bus()), Bus()):
            bus.control(0x40, 3, 0x4138, 1).control(0x40, 3, 0x809C, 2).bulk(2, "a1").bulk(4, "a2")
            bus.bulk(0x81, "0260 b1").bulk(0x83, "0260" + "b2" * 100)
            self.assertRegex(self.export(bus, status=1).stderr, r"1\.5:2 +FTDI.*101 bytes\n.*1\.5:1 +FTDI.*2 bytes\n")
            for name in ("1.5:2", "1.5.3"):
                log = self.export(bus, "--device", name).stdout
                self.assertEqual((tokens(log, "A"), tokens(log, "B")), ("A2", " ".join(["B2"] * 100)))
                self.assertIn("--baud 19200", log)

    def test_without_descriptors_the_chip_is_worked_out_or_asked_for(self):
        done = self.export(Bus().bulk(0x81, "0160").bulk(2, "68").bulk(0x81, "0160 69"))
        self.assertEqual(tokens(done.stdout, "B"), "69")
        self.assertRegex(done.stderr, "(?s)the chip is FTDI.*settings are not known")
        self.assertEqual(tokens(self.export(Bus().bulk(0x82, "0103 ec 55")).stdout, "B"), "01 03 EC 55")
        for data, chip, read in (("0160 69", "ftdi", "69"), ("0160 69", "ch341", "01 60 69"),
                                 ("55 ec00", "cp210x", "55 EC")):
            self.assertIn("--chip", self.export(Bus().bulk(0x81, data), status=1).stderr)
            self.assertEqual(tokens(self.export(Bus().bulk(0x81, data), "--chip", chip).stdout, "B"), read)

    def test_other_devices_are_passed_over_and_other_links_are_listed(self):
        bus = usb.ft232(Bus()).bulk(2, "68")
        bus.address = 6
        bus.bulk(2, b"USBC".hex() + "00" * 27)
        self.assertEqual(tokens(self.export(bus).stdout, "A"), "68")
        bus.address = 7
        usb.acm(bus).bulk(2, "69 6a")
        self.assertRegex(self.export(bus, status=1).stderr, r"--device 1\.7 +CDC-ACM.*\n.*--device 1\.5 +FTDI")
        self.assertIn("--device 1.7", self.export(bus, "--device", "1.9", status=1).stderr)
        self.export(bus, "--device", "five", status=2)
        self.export(bus, "--chip", "8250", status=2)

    def test_losses_are_marked(self):
        log = self.export(usb.ft232(Bus()).bulk(2, "68 69", cut=1).bulk(0x81, "0162 55")).stdout
        self.assertRegex(log, r"A 68\n.* A #@ lost .*\n.* B #@ overrun .*\n.* B 55\n")

    def test_a_capture_of_mixed_link_types(self):
        (self.folder / "tcp.pcap").write_bytes(tcp_capture([("A", b"\1")], 4001))
        self.export(usb.ft232(Bus()).bulk(2, "68"))
        run("mergecap", "-w", "mixed.pcapng", "tcp.pcap", "usb.pcap", cwd=self.folder)
        mixed = self.folder / "mixed.pcapng"
        self.assertRegex(linetap("export", mixed, status=1).stderr, r"--device 1\.5 .*\n.*--stream 0 ")
        self.assertEqual(tokens(linetap("export", "--device", "1.5", mixed).stdout, "A"), "68")
        self.assertEqual(tokens(linetap("export", "--stream", 0, mixed).stdout, "A"), "01")
        run("mergecap", "-w", "three.pcapng", mixed, self.convert("9.0 A 77\n", "-p", "raw"), cwd=self.folder)
        self.assertEqual(tokens(linetap("export", self.folder / "three.pcapng").stdout, "A"), "77")

    def test_the_live_source_is_line_a_alone(self):
        for more in (["-b", "tcp://127.0.0.1:1"], ["--merged"], ["--join"]):
            self.assertIn("only source", linetap("record", "-a", "usb:ttyUSB0", *more, "-w", "-", status=2).stderr)
        self.assertIn("not a serial port", linetap("record", "-a", "usb:/dev/null", "-w", "-", status=1).stderr)


if __name__ == "__main__":
    unittest.main()
