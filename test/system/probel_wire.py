# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes Pro-Bel messages for the tests, from the framing rules alone."""
ACK, NAK = "10 06", "10 15"


def data_of(code, body):
    """`body` is hex, with any text between bars: "00 01 |CAM 1   |"."""
    pieces = body.split("|")
    return bytes([code]) + b"".join(piece.encode("latin-1") if i % 2 else bytes.fromhex(piece)
                                    for i, piece in enumerate(pieces))


def swp02(code, body=""):
    data = data_of(code, body)
    return (b"\xff" + data + bytes([-sum(data) & 0x7F])).hex(" ")


def swp08(code, body="", doubled=True):
    data = data_of(code, body)
    data += bytes([len(data)])
    data += bytes([-sum(data) & 0xFF])
    return (b"\x10\x02" + (data.replace(b"\x10", b"\x10\x10") if doubled else data) + b"\x10\x03").hex(" ")


def log(rows, timed=True):
    """A wire log of ("A" or "B", hex) rows, 50 ms apart. A number among them is a pause in seconds."""
    now, lines = 1.0, []
    for row in rows:
        now += 0.05 if isinstance(row, tuple) else row
        if isinstance(row, tuple):
            lines.append(f"{now:.6f} " * timed + " ".join(row))
    return "\n".join(lines) + "\n"


def acked(line, frame):
    return [(line, frame), ("B" if line == "A" else "A", ACK)]
