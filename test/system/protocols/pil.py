# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of PIL."""


def reseal(data, change):
    frame = (change(data) + data + b"\0\0")[:2]
    return bytes([frame[0] & 7, frame[1]])
