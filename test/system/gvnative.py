# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes Native Protocol traffic for tests."""
ACK = b"\x06"


def message(text, sequence="0", checksum=None):
    """`text` has | for each HT. The checksum is the manual's: the negative sum of all between SOH and itself."""
    body = f"N{sequence}{text}".replace("|", "\t").encode("latin-1")
    return b"\x01" + body + (checksum or f"{-sum(body) % 256:02X}").encode() + b"\x04"


def nak(code):
    return b"\x15" + code.encode() + b"\x04"


def wire(what):
    """Text is a message, which a leading + marks as having more to follow. Bytes are themselves."""
    if isinstance(what, bytes):
        return what
    return message(what[1:], sequence="1") if what.startswith("+") else message(what)


def wire_log(rows):
    """Rows of (line, what) or (seconds, line, what)."""
    return "".join(f"{''.join(f'{time:.6f} ' for time in times)}{line} {wire(what).hex(' ')}\n"
                   for *times, line, what in rows)
