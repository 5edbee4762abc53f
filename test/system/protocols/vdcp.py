# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of VDCP."""
from protocols.sony9pin import timecode

ACK = [4]


def message(number, *data):
    body = [number >> 8, number & 0xff, *data]
    return [2, len(body), *body, -sum(body) % 256]


def counted(name):
    return [len(name), *name]


def status(state=4, port=1, errors=(0, 0, 0)):
    return message(0x3085, 0x0f, state, port, 0, *errors, 0x10)


def polls(field, port=1):
    """What is asked and answered in one video field of a server that plays."""
    yield message(0x3005, 0x0f), status(port=port)
    yield message(0x3006, 2), message(0x3086, 2, *timecode(field // 2))


def talk(chance, count):
    field, port = chance.randrange(4_000_000), chance.choice([1, 2, 4, 0x81])
    for turn in range(count):
        name = bytes(chance.choices(b"ABCDEFGH0123", k=8))
        others = [(message(0x1001), ACK), (message(0x1000), ACK), (message(0x2022, port), ACK),
                  (message(0x2024, *name), ACK), (message(0xa024, *counted(name[:5])), ACK),
                  (message(0x3001, port, 0), message(0x3081, 1)), (message(0x3011), message(0x3091, 0, 0, *name * 3))]
        command, reply = chance.choice(others) if chance.random() < 0.2 else list(polls(field + turn, port))[turn % 2]
        yield "A", command, chance.uniform(0.0005, 0.004)
        yield "B", reply, chance.uniform(0.001, 0.012)


def reseal(data, change):
    return bytes(message(data[2] << 8 | data[3], *change(data[4:-1])[:253])) if len(data) > 4 else change(data)
