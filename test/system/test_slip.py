# SPDX-License-Identifier: GPL-2.0-or-later
"""SLIP: frames reach Wireshark's IP dissector whole, and damaged ones do not."""
import unittest

from gvnative import message
from harness import Test, packets, values
from protocols.slip import connection, frame

IP6 = bytes.fromhex("6000000000003b40") + bytes(15) + b"\1" + bytes(15) + b"\xc0"


class Slip(Test):
    def test_frames(self):
        syn, _, ack = (data for _, data in connection([]))
        rows = [(ack[30:], {}), (syn, {"ip.checksum.status": ["1"]}), (ack[1:], {"ip.checksum.status": ["1"]}),
                (frame(IP6), {"ipv6.dst": ["::c0"]}), (ack[:-2] + b"\xc0", {"linetap.fault": ["wrong_length"]}),
                (ack[:-2] + b"\1\xc0", {"linetap.fault": ["bad_checksum"]}),
                (b"\xc0\xdb\1\xc0", {"linetap.fault": ["bad_escape"]}), (b"\x12\xc0", {"linetap.fault": ["noise"]})]
        capture = self.convert("".join(f"A {data.hex(' ')}\n" for data, _ in rows), "--protocol", "slip")
        decoded = packets(capture, ["ip.checksum.status", "ipv6.dst", "linetap.fault"], "-o", "ip.check_checksum:TRUE")
        self.assertEqual([{name: found for name, found in packet.items() if found} for packet in decoded],
                         [wanted for _, wanted in rows])

    def test_the_trigger_keeps_a_fault_of_the_router_inside(self):
        rows = []
        for dest in range(20):
            reply = message("ER|05|TI|" if dest == 10 else "ER|00|TI|")
            rows += [("A", message(f"TI|{dest:04X}|0001")), ("B", reply[:5]), ("B", reply[5:])]
        log = "".join(f"{1 + index / 4:.2f} {line} {data.hex(' ')}\n"
                      for index, (line, data) in enumerate(connection(rows)))
        capture = self.convert(log, "--protocol", "slip", "--trigger", "0")
        self.assertEqual(values(capture, "linetap.fault"), ["refused"])
        self.assertIn("10", values(capture, "gvnative.dest"))
        self.assertNotIn("11", values(capture, "gvnative.dest"))


if __name__ == "__main__":
    unittest.main()
