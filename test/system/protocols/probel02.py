# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of SW-P-02."""


def reseal(data, change):
    body = bytes(byte & 0x7f for byte in change(data[1:-1]))
    return data[:1] + body + bytes([-sum(body) % 128])
