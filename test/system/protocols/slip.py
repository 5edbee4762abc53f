# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of SLIP."""
import struct

from gvnative import message

SYN, PUSH, ACK = 2, 8, 16
ENDS = {"A": (bytes([192, 0, 2, 1]), 50000), "B": (bytes([192, 0, 2, 219]), 12345)}


def checksum(data):
    total = sum(struct.unpack(f">{(len(data) + 1) // 2}H", data + b"\0" * (len(data) % 2)))
    return (0xffff - total % 0xffff).to_bytes(2, "big")


def frame(packet):
    return b"\xc0" + packet.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"


def connection(messages):
    """Yields (line, frame) for a TCP connection that carries (line, bytes)."""
    sent = {"A": 1000, "B": 5000}
    opening = [("A", b"", SYN), ("B", b"", SYN | ACK), ("A", b"", ACK)]
    for line, data, flags in opening + [(line, data, PUSH | ACK) for line, data in messages]:
        other = "AB"[line == "A"]
        (source, source_port), (dest, dest_port) = ENDS[line], ENDS[other]
        tcp = struct.pack(">HHIIBBH", source_port, dest_port, sent[line],
                          sent[other] * (flags != SYN), 0x50, flags, 8192)
        pseudo = source + dest + struct.pack(">HH", 6, 20 + len(data))
        tcp += checksum(pseudo + tcp + bytes(4) + data) + bytes(2) + data
        ip = struct.pack(">BBHHHBB", 0x45, 0, 20 + len(tcp), sent[line] & 0xffff, 0x4000, 64, 6)
        sent[line] += len(data) + bool(flags & SYN)
        yield line, frame(ip + checksum(ip + source + dest) + source + dest + tcp)


def talk(chance, count):
    takes = [message(f"TI|{chance.randrange(300):04X}|{chance.randrange(300):04X}") for _ in range(count)]
    for line, data in connection([row for take in takes for row in (("A", take), ("B", message("ER|00|TI|")))]):
        yield line, list(data), 0.004 if line == "A" else chance.uniform(0.02, 0.1)
