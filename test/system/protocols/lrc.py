# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of LRC."""


def talk(chance, count):
    for _ in range(count):
        dest, source = chance.randint(1, 300), chance.randint(1, 1200)
        yield "A", list(f"~XPOINT:S#{{{source}}};D#{{{dest}}}\\".encode()), 0.004
        yield "B", list(f"~XPOINT!D#{{{dest}}};S#{{{source}}}\\".encode()), chance.uniform(0.02, 0.1)


def reseal(data, change):
    return b"~" + change(data[1:-1]).replace(b"~", b"").replace(b"\\", b"") + b"\\"
