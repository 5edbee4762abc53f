# SPDX-License-Identifier: GPL-2.0-or-later
"""One session reads the same on every kind of link: logs, a PIL-Box, and virtual loops on TCP."""
import random
import unittest

from harness import Test, count, linetap, packets, tcp_capture, tshark, values, WARN
from pil_model import (LAD, RECORD, SST, UNL, Device, Drive, Loop, box_reads, hop_segments, hops_capture,
                       lif_directory, lif_entry, wire_log)

FIELDS = ["pil.devices", "pil.accessory_id", "pil.device_id", "pil.drive.status", "lif.name", "pil.file",
          "pil.transfer.length"]
EXPECTED = [["3"], ["0x2e", "0x10", "0x3e"], ["PRINTER", "HP9114B"], ["0x00"], ["DATA"], ["DATA"],
            ["1", "9", "1", "7", "1", "1", "2", "64", "2", "256", "5"]]


def session():
    medium = bytes(2 * RECORD) + lif_directory(lif_entry(b"DATA", 0xE088, 3, 1)) + bytes(range(256))
    loop = Loop(Device(0x2E, b"PRINTER\r\n"), Drive(medium), Device(0x3E)).start()
    loop.ask(2, SST)
    loop.read_records(2, 2, 64)
    loop.read_records(2, 3, RECORD)
    loop.command(LAD + 1)
    loop.write(b"HELLO")
    loop.command(UNL)
    return loop


def byte_log(reads, line=None):
    return "".join(f"{line or own} {data.hex(' ')}\n" for own, data in reads)


class Links(Test):
    def saved(self, content):
        (self.folder / "tcp.pcap").write_bytes(content)
        return self.folder / "tcp.pcap"

    def check(self, capture, *arguments, expected=EXPECTED):
        found = packets(capture, FIELDS + ["_ws.expert.severity"], *arguments)
        self.assertEqual([[value for packet in found for value in packet[field]] for field in FIELDS], expected)
        self.assertEqual([packet for packet in found if packet["_ws.expert.severity"] and
                          max(map(int, packet["_ws.expert.severity"])) >= 0x600000], [])

    def test_two_lines_merged_and_swapped(self):
        lines = session().lines()
        self.check(self.convert(wire_log(lines), "--protocol", "pil"))
        self.check(self.convert(wire_log(("A", frame) for _, frame in lines), "--protocol", "pil", "--merged"))
        self.check(self.convert(wire_log(("AB"[line == "A"], frame) for line, frame in lines), "--protocol", "pil"))

    def test_box(self):
        for options in ({}, {"seven_bits": True, "acknowledged": True}, {"controller": "A"}, {"with_rfc": True}):
            with self.subTest(**options):
                self.check(self.convert(byte_log(box_reads(session().lines(), **options)), "--protocol", "pilbox"))

    def test_box_merged(self):
        reads = box_reads(session().lines(), acknowledged=True)
        self.check(self.convert(byte_log([read for read in reads if read[1] != b"\r"], "A"), "--protocol", "pilbox",
                                "--merged"))

    def test_box_that_is_heard_on_one_side_says_what_it_cannot_know(self):
        capture = self.convert("A 32 97 90 20 90 34 c0 df\n", "--protocol", "pilbox")
        self.assertEqual(values(capture, "pil.frame"), ["0x0010", "0x0540"])
        self.assertEqual(count(capture, f"pil.undecodable && !({WARN})"), 2)

    def test_box_faults(self):
        capture = self.convert("A 32 97\nA 32 97\nB 97\nB 30 a1\nA a3\nB c1\nA c1\nB 05\nB df\nA df\n",
                               "--protocol", "pilbox")
        self.assertEqual(values(capture, "frame.number", "-Y", "pil.box.no_reply || pil.stray"), ["2", "8"])
        self.assertEqual(values(capture, "pil.changed_by", "-Y", WARN), ["Computer"])

    def test_box_encoding_on_tcp(self):
        reads = box_reads(session().lines(), controller="A", acknowledged=True)
        self.check(self.saved(tcp_capture(reads, 59999)), "-2")

    def test_every_hop(self):
        capture = self.saved(hops_capture(hop_segments(session().heard)))
        self.check(capture)
        self.check(capture, "-2")
        self.assertEqual(values(capture, "pil.changed_by", "-Y", 'pil.mnemonic == "AAD"'),
                         [f"Program at 127.0.0.1:6000{hop}" for hop in range(3)])

    def test_hops_on_other_ports(self):
        self.check(self.saved(hops_capture(hop_segments(session().heard, first_port=4100))), "-2")
        capture = self.saved(hops_capture(hop_segments([(0, 0x441), (0, 0x500)], first_port=4100)))
        for arguments in (("-d", "tcp.port==4100,pil"), ("-o", "pil.tcp.port:4100-4103")):
            self.assertEqual(values(capture, "pil.mnemonic", *arguments), ["TAD", "RFC"])

    def test_two_loops_on_two_hosts(self):
        first = hop_segments(session().heard, "10.0.0.1")
        second = hop_segments(session().heard[8:], "10.0.0.2")
        capture = self.saved(hops_capture([segment for pair in zip(first, second) for segment in pair]))
        self.assertEqual(count(capture, WARN), 0)
        self.assertIn("Device 2 of loop 2", tshark(capture, "-q", "-z", "pil,devices"))

    def test_the_program_that_changes_or_drops_a_frame_is_named(self):
        heard = session().heard
        at = heard.index((2, ord("O")), len(heard) - 20)
        heard[at:at + 2] = [(2, ord("N")), (3, ord("N"))]
        heard += [(0, 0x600), (1, 0x600), (2, 0x600), (0, 0x600)]
        health = tshark(self.saved(hops_capture(hop_segments(heard))), "-q", "-z", "linetap,health")
        self.assertEqual(health.count("\nWarning"), 2, health)
        self.assertRegex(health, r"127\.0\.0\.1:60001 .*pil\.wrong_data")
        self.assertRegex(health, r"127\.0\.0\.1:60002 .*pil\.lost")

    def test_a_loss_in_the_second_lap(self):
        heard = [(0, 0x43F), (1, 0x43F), (2, 0x43F), (0, 0x500), (0, 0x490)]
        self.assertEqual(values(self.saved(hops_capture(hop_segments(heard))), "pil.lost_frame"), ["4"])

    def test_segments_of_any_size_and_retransmissions(self):
        stream = b"".join(frame.to_bytes(2, "big") for hop, frame in session().heard if hop == 0)
        chance, segments, at = random.Random(1), [], 0
        while at < len(stream):
            again, end = min(at, chance.choice([0, 0, 1, 3])), at + chance.randint(1, 9)
            segments.append(("127.0.0.1", 60000, stream[at - again:end], -again))
            at = end
        self.check(self.saved(hops_capture(segments)), "-o", "tcp.analyze_sequence_numbers:FALSE",
                   expected=[[]] + EXPECTED[1:])

    def test_a_segment_that_the_capture_lacks_accuses_nobody(self):
        segments = hop_segments([(0, 0x441), (0, 0x500), (0, 0x421), (0, 0x43F), (0, 0x500)])
        segments[3] = segments[3][:3] + (2,)
        self.assertEqual(count(self.saved(hops_capture(segments)), "pil.missing_rfc"), 0)

    def test_other_traffic_on_the_ports_is_left_alone(self):
        segments = [("127.0.0.1", port, b"GET / HTTP/1.1\r\n\r\n", 0) for port in (59999, 60000)]
        self.assertEqual(count(self.saved(hops_capture(segments)), "pil"), 0)

    def test_noise_is_never_malformed(self):
        chance = random.Random(2)
        frames = [frame for _, frame in session().heard]
        noisy = [(chance.randrange(3), chance.choice([frame] * 3 + [chance.randrange(2048)])) for frame in frames]
        segments = hop_segments(session().heard[:200] + noisy) + [("127.0.0.1", 59999, b"\x32\x97", 0)]
        segments += [("127.0.0.1", port, chance.randbytes(300), 0) for port in (59999, 60000) for _ in range(5)]
        capture = self.saved(hops_capture(segments))
        text = tshark(capture, "-V", "-O", "pil,lif", "-z", "pil,devices")
        self.assertNotRegex(text, "Malformed|Dissector bug")
        one, two = (packets(capture, ["_ws.col.Info", "pil.unfinished"], *passes) for passes in ([], ["-2"]))
        self.assertEqual([row for row, known in zip(one, two) if not known["pil.unfinished"]],
                         [row for row in two if not row["pil.unfinished"]])

    def test_a_scope_log_in_hex(self):
        text = "".join(f"{frame:03X}  " if line == "A" else f"{frame:03x}  " for line, frame in session().lines())
        (self.folder / "Scope.log").write_text("\n".join(text[at:at + 75] for at in range(0, len(text), 75)))
        linetap("convert", "Scope.log", "-w", "scope.pcapng", cwd=self.folder)
        self.check(self.folder / "scope.pcapng")


if __name__ == "__main__":
    unittest.main()
