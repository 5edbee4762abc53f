# SPDX-License-Identifier: GPL-2.0-or-later
"""Protocols that linetap does not know: raw bytes in another dissector, and captures of a later release."""
import random
import struct
import unittest

import captures
from harness import ROOT, WARN, Test, count, linetap, packets, tshark, values

MODBUS = ["-o", "linetap.payload:mbrtu", "-o", "mbrtu.crc_verification:TRUE"]
LUA = """
local mine = Proto("mine", "Mine")
mine.fields.first = ProtoField.uint8("mine.first")
mine.fields.direction = ProtoField.int8("mine.direction")
function mine.dissector(tvb, pinfo, tree)
    local item = tree:add(mine, tvb())
    item:add(mine.fields.first, tvb(0, 1))
    item:add(mine.fields.direction, pinfo.p2p_dir)
end
"""


def rtu(*values):
    crc = 0xffff
    for value in values:
        crc ^= value
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return bytes(values) + struct.pack("<H", crc)


def polls(chance, number):
    """Yields (line, frame): reads, writes whose response is an echo, exceptions, and an absent unit."""
    for _ in range(number):
        unit, address, size = chance.randrange(1, 5), chance.randrange(250), chance.choice((1, 2, 10, 10, 125))
        request, response = chance.choice((
            ((3, 0, address, 0, size), (3, 2 * size, *chance.randbytes(2 * size))),
            ((6, 0, address, 0, 7), (6, 0, address, 0, 7)),
            ((16, 0, address, 0, 1, 2, 0, 9), (16, 0, address, 0, 1)),
            ((4, 0, address, 0, 1), (0x84, 2))))
        yield "A", rtu(unit, *request)
        if unit != 4:
            yield "B", rtu(unit, *response)


def two_adapters(frames, baud, latency, chance):
    """The wire log of adapters that each hand over what they have at every tick of a timer."""
    word, now, reads = 11 / baud, 1.0, {}
    phases = {line: chance.random() * latency for line in "AB"}
    for line, frame in frames:
        now += chance.choice((4 * word, 8 * word, 0.05))
        for byte in frame:
            now += word
            tick = ((now - phases[line]) // latency + 1) * latency + phases[line]
            reads.setdefault((round(tick, 6), line), bytearray()).append(byte)
    return "".join(f"{time:.6f} {line} {data.hex(' ')}\n" for (time, line), data in sorted(reads.items()))


class Payload(Test):
    def test_modbus_from_two_adapters_reads_in_order_and_with_directions(self):
        for baud, latency in ((19200, 1), (9600, 16), (19200, 16), (115200, 16)):
            with self.subTest(baud=baud, latency=latency):
                chance = random.Random(baud + latency)
                frames = list(polls(chance, 150))
                capture = self.convert(two_adapters(frames, baud, latency / 1000, chance), "--protocol", "raw",
                                       "--baud", baud, "--framing", "8E1", "--latency", latency)
                decoded = packets(capture, ["linetap.data", "_ws.col.Info", "modbus.func_code", "modbus.request_frame",
                                            "_ws.expert"], *MODBUS)
                self.assertEqual([(packet["linetap.data"][0], packet["_ws.col.Info"][0].split(":")[0].strip(),
                                   int(packet["modbus.func_code"][0]), packet["modbus.request_frame"],
                                   packet["_ws.expert"]) for packet in decoded],
                                 [(frame.hex(), "Query" if line == "A" else "Response", frame[1] & 0x7f,
                                   [] if line == "A" or frame[1] & 0x80 else [str(number)], [])
                                  for number, (line, frame) in enumerate(frames)])

    def test_a_damaged_frame_takes_no_other_with_it_on_one_line_or_two(self):
        frames = list(polls(random.Random(3), 40))
        frames[21] = (frames[21][0], frames[21][1][:-1] + b"\x55\x55")
        for lines, options in ((frames, []), ([("A", frame) for _, frame in frames], ["--merged"])):
            capture = self.convert(two_adapters(lines, 115200, 0.016, random.Random(4)), "--protocol", "raw",
                                   "--baud", 115200, "--framing", "8E1", "--latency", 16, *options)
            self.assertEqual([packet.data for packet in captures.read(capture)], [frame for _, frame in frames])

    def test_decode_as_and_a_frame_that_is_cut_short(self):
        capture = self.convert(f"A {rtu(1, 3, 0, 0, 0, 1).hex(' ')}\nB 01 03 20 00 00! 00\n", "--protocol", "raw")
        self.assertEqual(values(capture, "modbus.func_code", "-c1", "-d", "linetap.payload,mbrtu"), ["3"])
        self.assertEqual(values(capture, "frame.number", "-Y", "linetap.line_error", *MODBUS), ["2"])
        self.assertEqual(count(capture, "modbus || linetap.expert.no_dissector"), 0)
        self.assertEqual(count(capture, "linetap.expert.no_dissector", "-o", "linetap.payload:nonesuch"), 2)

    def test_a_lua_dissector(self):
        capture = self.convert("A 07 01\nB 08\nA BREAK\n", "--protocol", "raw")
        script = self.folder / "mine.lua"
        self.folder.chmod(0o755)
        for registration, options in (
                ("", ["-o", "linetap.payload:mine"]),
                ('DissectorTable.get("linetap.protocol"):add(0, mine)', []),
                ('DissectorTable.get("linetap.payload"):add_for_decode_as(mine)', ["-d", "linetap.payload,mine"])):
            script.write_text(LUA + registration)
            decoded = packets(capture, ["mine.first", "mine.direction"], "-X", f"lua_script:{script}", *options)
            self.assertEqual([packet["mine.first"] + packet["mine.direction"] for packet in decoded],
                             [["7", "0"], ["8", "1"], []], registration)


class LaterRelease(Test):
    def test_an_unknown_protocol_and_notice_show_export_and_convert(self):
        stored = list(captures.read(ROOT / "samples/probel08-healthy.pcapng"))
        records = []
        for number, packet in enumerate(stored):
            header = bytearray(packet.header)
            header[captures.AT_PROTOCOL] = 200
            notice = b"\x04\x00\x06\xf0Later" if number == 1 else b""
            records.append((packet.time, captures.TAGS + header + struct.pack(">HH", number, len(packet.data)) +
                            packet.data + notice))
        capture = self.folder / "later.pcap"
        capture.write_bytes(captures.pcap_file(captures.LINK_TYPE, records))
        self.assertEqual(values(capture, "linetap.data", "-Y", "linetap.expert.later_protocol && !linetap.break"),
                         [packet.data.hex() for packet in stored])
        self.assertEqual(count(capture, WARN), 0)
        self.assertRegex(tshark(capture, "-q", "-z", "linetap,health"), "Note .*needs a later linetap")

        exported = linetap("export", capture)
        self.assertIn("number 200, needs a later linetap", exported.stderr)
        linetap("convert", capture, "-w", self.folder / "again.pcapng")
        for again in (capture, self.convert(exported.stdout), self.folder / "again.pcapng"):
            decoded = packets(again, ["linetap.line", "linetap.data", "linetap.notice"])
            self.assertEqual([text for packet in decoded for text in packet["linetap.notice"]], ["Later"])
            for line in "AB":
                self.assertEqual("".join("".join(packet["linetap.data"]) for packet in decoded
                                         if packet["linetap.line"] == [line]),
                                 "".join(packet.data.hex() for packet in stored if packet.line == line))


if __name__ == "__main__":
    unittest.main()
