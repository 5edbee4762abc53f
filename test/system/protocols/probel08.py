# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of SW-P-08."""

ACK_INSIDE_MESSAGE = True


def reseal(data, change):
    body = change(data[2:-2].replace(b"\x10\x10", b"\x10")[:-2])[:255]
    content = bytes([*body, len(body), -(sum(body) + len(body)) % 256])
    return b"\x10\2" + content.replace(b"\x10", b"\x10\x10") + b"\x10\3" if len(data) > 2 else change(data)
