# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of P-Bus."""


def talk(chance, count):
    for turn in range(count):
        devices = 1 << chance.randrange(24) | 1 << chance.randrange(4)
        if turn % 25 == 24:
            yield "A", list(b"Q02\r"), 0.004
            yield "B", list(b"QCLIP PLAYER\r"), 0.02
        yield "A", list(f"R{devices:06X}{chance.randrange(100):03X}\r".encode()), 0.03
        yield "A", list(f"T{devices:06X}{chance.randrange(8)}\r".encode()), chance.uniform(0.02, 0.1)
