# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of SW-P-02."""
from probel_wire import swp02


def reseal(data, change):
    body = bytes(byte & 0x7f for byte in change(data[1:-1]))
    return data[:1] + body + bytes([-sum(body) % 128])


def crosspoint(code, dest, source):
    return bytes.fromhex(swp02(code, f"{dest >> 7 << 4 | source >> 7:02x} {dest & 127:02x} {source & 127:02x}"))


class Router:
    """The messages that test_causes.py asks for."""
    @staticmethod
    def take(dest, source):
        return crosspoint(2, dest, source)

    @staticmethod
    def update(dest, source):
        return crosspoint(4, dest, source)

    @staticmethod
    def ask(dest):
        return bytes.fromhex(swp02(1, f"{dest >> 7 << 4:02x} {dest & 127:02x}"))

    @staticmethod
    def answer(dest, source):
        return crosspoint(3, dest, source)

    @staticmethod
    def protected(dest, source):
        return bytes.fromhex(swp02(97, f"01 {dest >> 7:02x} {dest & 127:02x} 00 07"))

    @staticmethod
    def restarted():
        return [("B", bytes.fromhex(swp02(100, "7f")))]
