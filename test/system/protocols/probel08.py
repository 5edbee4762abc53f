# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of SW-P-08."""
from probel_wire import swp08

ACK_INSIDE_MESSAGE = True


def reseal(data, change):
    body = change(data[2:-2].replace(b"\x10\x10", b"\x10")[:-2])[:255]
    content = bytes([*body, len(body), -(sum(body) + len(body)) % 256])
    return b"\x10\2" + content.replace(b"\x10", b"\x10\x10") + b"\x10\3" if len(data) > 2 else change(data)


def crosspoint(code, dest, source, level=0):
    return bytes.fromhex(swp08(code, bytes([level, dest >> 7 << 4 | source >> 7, dest & 127, source & 127]).hex()))


class Router:
    """The messages that test_causes.py asks for."""
    ACK = b"\x10\x06"
    HAS_LEVELS = True

    @staticmethod
    def take(dest, source, level=0):
        return crosspoint(2, dest, source, level)

    @staticmethod
    def update(dest, source, level=0):
        return crosspoint(4, dest, source, level)

    @staticmethod
    def ask(dest):
        return bytes.fromhex(swp08(1, f"00 {dest >> 7 << 4:02x} {dest & 127:02x}"))

    @staticmethod
    def answer(dest, source):
        return crosspoint(3, dest, source)

    @staticmethod
    def protected(dest, source):
        return bytes.fromhex(swp08(13, f"00 01 {dest >> 7 << 4:02x} {dest & 127:02x} 07"))
