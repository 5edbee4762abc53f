# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of Native Protocol."""

ACK_INSIDE_MESSAGE = True


def reseal(data, change):
    body = b"N" + change(data[2:-3]).replace(b"\1", b"").replace(b"\4", b"")
    return b"\1" + body + b"%02X\4" % (-sum(body) % 256) if data[:1] == b"\1" else change(data)
