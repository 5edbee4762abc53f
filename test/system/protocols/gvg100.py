# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of GVG-100."""
from uart import BREAK


def talk(chance, count):
    effects, select_every = chance.choice([0, 1]), chance.choice([4, 1000])
    for turn in range(count):
        if turn % select_every == 0:
            yield "A", [BREAK, 0x30], 0.001
            yield "B", [0x84], 0.002
        bus, source = chance.choice([0xc1, 0xc2, 0xc4]), chance.randrange(10)
        block, reply = chance.choice([([3, effects, bus, source], [1, 0x80]), ([3, effects, 0xfb, 0x4a], [1, 0x80]),
                                      ([2, effects, bus - 0x80], [3, effects, bus, source])])
        yield "A", block, 0.002
        yield "B", reply, 0.016


def reseal(data, change):
    body = change(data[1:])[:255]
    return bytes([len(body)]) + body if len(data) > 1 else change(data)
