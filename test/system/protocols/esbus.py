# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of ESbus."""


def reseal(data, change):
    body = change(data[2:-1])[:255] or b"\0"
    return bytes([2, len(body), *body, -(len(body) + sum(body)) % 256]) if data[:1] == b"\2" else change(data)
