# SPDX-License-Identifier: GPL-2.0-or-later
"""Each limit that the pages on ESbus, its messages and PIL state, under a cap on memory and time."""
import random
import resource
import unittest

import captures
from esmsg_bus import ALL, AS_USER0, ATR, GROUP_1, OTHER, PANEL, USER0, VTR, Bus, Carrier, EsmsgTest
from harness import Test, count, packets, tcp_capture, tshark, values
from pil_model import DDL, IDY, LAD, RECORD, RFC, SAI, TAD, UNL, hop_segments, hops_capture, lif_entry, lif_header

MOST_MEMORY, MOST_FRAMER_MEMORY, MOST_SECONDS = 500 << 20, 150 << 20, 20
TRIBUTARIES = [0x8280 + (number // 64 << 8) + number % 64 * 2 for number in range(257)]
SAD, PPE_SET = 0x460, 0x488


def setUpModule():
    """Each program that a test runs inherits these."""
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS,) * 2)


def cap_framer_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_FRAMER_MEMORY,) * 2)


class Floods(Test):
    """Far more than a bus could carry."""

    def check_reads(self, reads, *arguments):
        log = "".join(f"{time:.3f} {line} {data.hex(' ')}\n" for time, line, data in reads)
        capture = self.convert(log, "--protocol", "esbus", "--latency", 1, *arguments, preexec_fn=cap_framer_memory)
        packets = list(captures.read(capture))
        capture.unlink()
        for wanted in "AB":
            self.assertEqual(b"".join(packet.data for packet in packets if packet.line == wanted),
                             b"".join(data for _, line, data in reads if line == wanted))

    def check(self, make_read):
        """The flood follows a healthy bus."""
        chance = random.Random(1)
        exchange = ("A", bytes.fromhex("00 82 81")), ("B", b"\x04")
        reads = [(turn / 250 + step / 1000, *read) for turn in range(60) for step, read in enumerate(exchange)]
        reads += [(0.25 + turn / 1000, line, make_read(chance, line)) for turn in range(1000) for line in "AB"]
        self.check_reads(reads)

    def test_fast_polls_on_a_host_that_stalls(self):
        """After a stall a read is as long as a tty allows, and hundreds of readings weigh the same."""
        polls = b"".join(bytes([0x82, 0x81 + 2 * number]) for number in range(7)) * 10000
        lines = ("A", polls, 37), ("B", b"\x04" * 70000, 18.5)
        for seed in range(3):
            chance, reads, millisecond, sent = random.Random(seed), [], 0, dict(A=0, B=0)
            while millisecond < 2500:
                millisecond += chance.randrange(50, 200) if chance.random() < 0.01 else 1
                for line, data, rate in lines:
                    start, sent[line] = sent[line], min(int(millisecond * rate), sent[line] + 4095)
                    reads.append((millisecond / 1000, line, data[start:sent[line]]))
            with self.subTest(seed=seed):
                self.check_reads(reads, "--baud", 1000000)

    def test_noise(self):
        self.check(lambda chance, line: chance.randbytes(100))

    def test_polls_and_acks_that_cannot_be_paired(self):
        polls = bytes.fromhex("82 81 82 83") * 20
        self.check(lambda chance, line: polls if line == "A" else b"\x04" * chance.randrange(30, 50))


class Messages(EsmsgTest):
    def test_nesting_is_limited_to_32(self):
        bus = Bus()
        bus.to(PANEL, "01" * 31 + "2f" + "02" * 31, keyword=0x2f)
        bus.to(PANEL, "01" * 32 + "22 21" + "02" * 32, faults=["too_deep"])
        bus.to(PANEL, "01" * 256, faults=["too_deep"])
        bus.to(PANEL, "".join(f"06 {count:02x}" for count in range(200, -1, -2)), faults=["too_deep"])
        bus.to(PANEL, "27 01 24 00 00 00 00" * 36 + "2f", faults=["too_deep"], keyword=[0x27] * 33)
        self.check(bus)

    def test_the_longest_message(self):
        bus = Bus()
        data = bytes.fromhex("3e fd fd") + bytes(0xfdfd)
        for number in range(256):
            wanted = dict(reassembled__length=256 * 254, count=0xfdfd) if number == 255 else {}
            bus.to(VTR, f"{5 if number else 4:02x} {255 - number:02x} {data[number * 254:][:254].hex()}", **wanted)
        self.check(bus)

    def test_reassembly_is_limited_to_65536_bytes(self):
        link = Carrier(USER0)
        for extra, wanted in (0, dict(reassembled__length=65536)), (1, dict(faults=["too_long"])):
            link.add(b"\x04\x01\x41" + bytes(59999))
            link.add(b"\x05\x00" + bytes(5536 + extra), **{"reassembled__length": [], **wanted})
        self.check(link, *AS_USER0, capture=link.write(self.folder))

    def test_a_group_reaches_256_tributaries(self):
        bus = Bus()
        for address in TRIBUTARIES:
            bus.assign(address, 0x81)
        bus.to(GROUP_1, "2f", member=TRIBUTARIES[:256])
        bus.to(TRIBUTARIES[256], "07 03 2f", machine=3)
        self.check(bus)

    def test_the_limits_of_what_waits(self):
        bus = Bus()
        reads = [bus.to(VTR, f"07 {number % 200:02x} 22 {0x21 + 2 * (number // 200):02x}") for number in range(257)]
        bus.sent_by(VTR, "07 00 23 21 02", response_to=[])
        bus.sent_by(VTR, "07 01 23 21 02", response_to=reads[1])
        commands = [bus.to(ATR, f"26 {number:02x}") for number in range(65)]
        bus.sent_by(ATR, "29 05 02 26 00", response_to=[], faults=["command_error"])
        bus.sent_by(ATR, "29 05 02 26 01", response_to=commands[1], faults=["command_error"])
        sent = [bus.sent_by(PANEL, f"3e 00 02 {number:04x}") for number in range(257)]
        bus.to(OTHER, "3e 00 02 0000", forwarded_from=[])
        bus.to(OTHER, "3e 00 02 0001", forwarded_from=sent[1])
        self.check(bus)

    def test_messages_to_a_group_keep_and_show_no_more_than_their_limits(self):
        bus = Bus()
        for address in TRIBUTARIES[:256]:
            bus.assign(address, 0x81)
        bus.to(ALL, "".join(f"09 {machine:02x} f1" for machine in range(5)))
        bus.to(ALL, "07 f1 20 07 00 20" * 40, member=[address for address in TRIBUTARIES for _ in range(5)][:1024])
        for turn in range(400):
            bus.to(ALL, "".join(f"{9 + turn % 2:02x} {machine:02x} f2" for machine in range(85)))
        bus.to(VTR, "09 77 f3")
        bus.to(ALL, "07 f3 20", member=VTR)
        self.check(bus)


class Loops(Test):
    def one_point(self, frames, size=60000):
        """A virtual loop of which one hop is heard, with many frames in each segment."""
        data = b"".join(frame.to_bytes(2, "big") for frame in frames)
        segments = [("A", data[at:at + size]) for at in range(0, len(data), size)]
        (self.folder / "loop.pcap").write_bytes(tcp_capture(segments, 60000))
        return self.folder / "loop.pcap"

    def drive(self, *writes):
        """The frames that have device 1 say that it is a drive, and write each (record, bytes) to it."""
        yield from (TAD + 1, SAI, 0x10, LAD + 1)
        for record, data in writes:
            yield from (DDL + 4, *record.to_bytes(2, "big"), DDL + 2, *data, UNL, LAD + 1)

    def files(self, capture):
        return int(tshark(capture, "-q", "-z", "pil,devices").splitlines()[-2].split()[-1])

    def test_a_long_transfer_is_shown_in_parts(self):
        capture = self.convert("A 421 500\n" + ("A" + " 041" * 1000 + "\n") * 66 + "A 43f\n", "--protocol", "pil")
        self.assertEqual(values(capture, "pil.transfer.length", "-Y", "pil.transfer"), ["65536", "464"])

    def test_32_listeners_and_32_devices_in_a_parallel_poll(self):
        each = [(LAD + 1 + number // 20, SAD + number % 20) for number in range(33)]
        polled = [frame for device in each for frame in (UNL, *device, PPE_SET)]
        capture = self.one_point([*polled, *(frame for device in each for frame in device), IDY + 1], size=2)
        last = packets(capture, ["pil.listener", "pil.poll.device"])[-1]
        self.assertEqual([len(found) for found in last.values()], [32, 32])

    def test_32_hops_in_a_loop(self):
        (self.folder / "hops.pcap").write_bytes(hops_capture(hop_segments([(hop, UNL) for hop in range(33)])))
        self.assertEqual(values(self.folder / "hops.pcap", "frame.number", "-Y", "pil && !pil.repeat",
                                "-o", "pil.tcp.port:60000-60032"), ["1", "33"])

    def test_8_commands_in_a_row_without_rfc(self):
        self.assertEqual(count(self.one_point([UNL, RFC, *range(LAD, LAD + 20)], size=2), "pil.missing_rfc"), 8)

    def test_8192_frames_in_a_segment_have_fields_and_all_are_counted(self):
        capture = self.one_point([0x541] * 9000)
        self.assertEqual(len(values(capture, "pil.frame")), 8192)
        self.assertRegex(tshark(capture, "-q", "-z", "linetap,health"), r" 9000 +\d+ +pil\.ete")

    def test_2048_files_in_a_directory(self):
        entries = b"".join(lif_entry(b"F%d" % number, 0xE080, 300 + number, 1, b"\0\1") for number in range(2049))
        capture = self.one_point(self.drive((0, lif_header(b"FULL", records=257)), (2, entries.ljust(257 * RECORD)),
                                            (300 + 2047, bytes(2 * RECORD))))
        self.assertEqual(self.files(capture), 1)

    def test_65536_records_that_wait_for_their_files(self):
        def waiting(records):
            for record in records:
                yield from (DDL + 4, *record.to_bytes(2, "big"), DDL + 2, 0x200)

        first = [TAD + 2, SAI, 0x10, LAD + 2, *waiting(range(3, 65536)), UNL]
        entries = lif_entry(b"F", 0xE088, 10, 4) + lif_entry(b"G", 0xE088, 20, 1)
        second = self.drive((2, entries.ljust(RECORD, b"\xff")), (20, bytes(RECORD)), (10, bytes(4 * RECORD)))
        table = tshark(self.one_point([*first, *second]), "-q", "-z", "pil,devices")
        self.assertRegex(table, r"\nDevice 1 .* 1\n")


if __name__ == "__main__":
    unittest.main()
