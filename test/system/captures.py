# SPDX-License-Identifier: GPL-2.0-or-later
"""Takes linetap's captures apart and builds them again, as docs/format.md lays them out."""
import shlex
import struct
from dataclasses import dataclass

import registry
from harness import ROOT, linetap

TAGS = b"\0\x0c\0\x08linetap\0\0\0\0\0"
AT_PROTOCOL, AT_LINE, AT_KIND, HEADER = 1, 2, 3, 22
HINT = 3
LINK_TYPE = 252


@dataclass
class Packet:
    time: int
    header: bytes  # up to the sequence number
    data: bytes
    hint: bytes

    @property
    def line(self):
        return "AB"[self.header[AT_LINE] & 1]


def sections(rest):
    while rest:
        kind, length = struct.unpack_from(">BH", rest)
        yield kind, rest[3:3 + length]
        rest = rest[3 + length:]


def read(capture):
    content, at = capture.read_bytes(), 0
    while at < len(content):
        kind, size, _, high, low, length = struct.unpack_from("=6I", content, at)
        if kind == 6:
            stored = content[at + 28 + len(TAGS):at + 28 + length]
            end = HEADER + 4 + int.from_bytes(stored[HEADER + 2:HEADER + 4], "big")
            yield Packet(high << 32 | low, stored[:HEADER], stored[HEADER + 4:end],
                         dict(sections(stored[end:])).get(HINT, b""))
        at += size


def pcap_file(link_type, records):
    """Of (time in nanoseconds, bytes)."""
    return struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 262144, link_type) + b"".join(
        struct.pack("<IIII", time // 10**9 & 0xffffffff, time % 10**9, len(data), len(data)) + data
        for time, data in records)


def pcap(packets):
    """A pcap file of the packets, numbered with no gaps."""
    def stored(number, packet):
        hint = struct.pack(">BH", HINT, len(packet.hint)) + packet.hint if packet.hint else b""
        return TAGS + packet.header + struct.pack(">HH", number & 0xffff, len(packet.data)) + packet.data + hint
    return pcap_file(LINK_TYPE, [(packet.time, stored(number, packet)) for number, packet in enumerate(packets)])


def logs():
    """Yields each sample and case that can be converted, with its arguments."""
    for log in sorted([*ROOT.glob("samples/*.log"), *ROOT.glob("test/cases/*.log")]):
        rows = [row for row in log.read_text().splitlines() if row.startswith("#: convert ")]
        if rows:
            yield log, shlex.split(rows[0])[2:]


def corpus(folder):
    """For each protocol, the packets of each of its samples and cases."""
    found = {}
    for log, arguments in logs():
        linetap("convert", *arguments, log, "-w", folder / "corpus.pcapng")
        packets = [packet for packet in read(folder / "corpus.pcapng") if packet.data or packet.hint]
        if packets:
            found.setdefault(registry.name_of(packets[-1].header[AT_PROTOCOL]), []).append(packets)
    return found
