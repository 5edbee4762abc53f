# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of Quartz."""


def talk(chance, count):
    for _ in range(count):
        dest, source = chance.randint(1, 300), chance.randint(1, 1200)
        levels = chance.choice(["V", "VA", "VAB", "B"])
        command, reply = chance.choice([(f"S{levels}{dest},{source}", f"U{levels}{dest:03},{source:03}")] * 3 + [
            (f"IV{dest}", f"AV{dest:03},{source:03}"), ("#01", "A"), (f"BI{dest}", f"BA{dest:03},0"),
            (f"RS{source}", f"RAS{source:03},CAM {source:<4}")])
        yield "A", list(f".{command}\r".encode()), 0.004
        yield "B", list(f".{reply}\r".encode()), chance.uniform(0.02, 0.1)


def reseal(data, change):
    return b"." + change(data[1:-1]).replace(b"\r", b"") + b"\r"


class Router:
    """The messages that test_causes.py asks for."""
    HAS_LEVELS = True

    @staticmethod
    def take(dest, source, level=0):
        return f".S{'VA'[level]}{dest},{source}\r".encode()

    @staticmethod
    def update(dest, source, level=0):
        return f".U{'VA'[level]}{dest:03},{source:03}\r".encode()

    @staticmethod
    def ask(dest):
        return f".IV{dest}\r".encode()

    @staticmethod
    def answer(dest, source):
        return f".AV{dest:03},{source:03}\r".encode()

    @staticmethod
    def protected(dest, source):
        return f".BA{dest:03},255\r".encode()

    @staticmethod
    def refuse(dest, source):
        return b""

    @staticmethod
    def restarted():
        return [("B", b"\r.P\r")]
