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
