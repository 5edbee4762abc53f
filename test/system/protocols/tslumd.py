# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of TSL UMD, and its messages."""
import struct

LABELS = ["CAM 1", "CAM 2", "CAM 12", "VT A", "STUDIO B", "OB 2", "GFX", "PGM", "SIXTEEN LETTERS!", "A", ""]
RED, GREEN, AMBER = 1, 2, 3


def colours(left=0, text=0, right=0):
    return left << 4 | text << 2 | right


def v3(address, label, tally=0, brightness=3, pad=b" "):
    return bytes([0x80 + address & 0xff, brightness << 4 | tally]) + label.encode().ljust(16, pad)


def v4(address, label, left=0, right=0, **more):
    start = v3(address, label, **more)
    return start + bytes([-sum(start) & 0x7f, 2, left, right])


def display(index, label, lamps=0, brightness=3, encoding="utf-8"):
    text = label.encode(encoding)
    return struct.pack("<HHH", index, brightness << 6 | lamps, len(text)) + text


def v5(*displays, screen=0, flags=0, minor=0):
    body = struct.pack("<BBH", minor, flags, screen) + b"".join(displays)
    return struct.pack("<H", len(body)) + body


def wrapped(packet):
    return b"\xfe\x02" + packet.replace(b"\xfe", b"\xfe\xfe")


def talk(chance, count):
    """A sender keeps to one version. Nothing is answered, so it sends two messages for each of `count`."""
    version, pad, brightness = chance.randrange(4), chance.choice([b" ", b"\0"]), chance.choice([0, 3, 3])
    labels = {address: chance.choice(LABELS) for address in chance.sample([*range(127), 126], 12)}
    for _ in range(2 * count):
        address, lamps = chance.choice(list(labels)), chance.choice([0, 0, colours(RED, RED, RED), colours(GREEN)])
        if version == 0:
            data = v3(address, labels[address], chance.randrange(4), brightness, pad)
        elif version == 1:
            data = v4(address, labels[address], lamps, lamps, brightness=brightness, pad=pad)
        else:
            chosen = [address, *chance.sample(list(labels), chance.choice([0, 0, 0, 1, 10]))]
            data = v5(*(display(2 * index + 2, labels[index], lamps, brightness) for index in chosen))
        yield "A", list(wrapped(data) if version == 3 else data), chance.choice([0, 0.005, 0.04])


def reseal(data, change):
    if data[:2] == b"\xfe\x02":
        return wrapped(reseal(data[2:].replace(b"\xfe\xfe", b"\xfe"), change))
    if len(data) == 22 and data[0] >= 0x80:
        start = data[:1] + bytes(byte & 0x7f for byte in change(data[1:18]).ljust(17)[:17])
        return start + bytes([-sum(start) & 0x7f]) + data[19:]
    if data[0] >= 0x80 and len(data) == 18:
        return change(data)
    body = change(data[2:])
    return struct.pack("<H", len(body)) + body
