# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of Native Protocol."""
from gvnative import message

ACK_INSIDE_MESSAGE = True
SERIAL_ACK = b"\6"


def reseal(data, change):
    body = b"N" + change(data[2:-3]).replace(b"\1", b"").replace(b"\4", b"")
    return b"\1" + body + b"%02X\4" % (-sum(body) % 256) if data[:1] == b"\1" else change(data)


def status(dest, source, level=0, protect="N"):
    return f"{dest:04X}|1|{protect}|N|{source:04X}|{1 << level:08X}"


class Router:
    """The messages that test_causes.py asks for."""
    HAS_LEVELS = True

    @staticmethod
    def take(dest, source, level=0):
        return message(f"TI|{dest:04X}|{source:04X}|{level:04X}")

    @staticmethod
    def update(dest, source, level=0):
        return message("NY|DJ|" + status(dest, source, level))

    @staticmethod
    def ask(dest):
        return message(f"QJ|{dest:04X}")

    @staticmethod
    def answer(dest, source):
        return message("JQ|" + status(dest, source))

    @staticmethod
    def protected(dest, source):
        return message("NY|DJ|" + status(dest, source, protect="P"))

    @staticmethod
    def refuse(dest, source):
        return message(f"ER|01|MC|10|MON{dest}|00000001")

    @staticmethod
    def restarted():
        return [("A", message("BK|F")), ("B", message("KB|F|FFFF"))]
