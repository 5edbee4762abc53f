# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of Sony 9-pin."""


def summed(*body):
    return [*body, sum(body) % 256]


def message(number, *data):
    return summed(number >> 8 | len(data), number & 0xff, *data)


def timecode(frame):
    parts = (frame % 25, frame // 25 % 60, frame // 1500 % 60, frame // 90000 % 24)
    return [part // 10 * 16 + part % 10 for part in parts]


def polls(field, status=(0, 0x81, 0x80, 0)):
    """What is asked and answered in one video field of a deck that plays."""
    yield message(0x6020, len(status)), message(0x7020, *status)
    yield message(0x600c, 3), message(0x7004, *timecode(field // 2))


def talk(chance, count):
    field, size = chance.randrange(4_000_000), chance.choice([2, 4, 9, 15])
    status = [0, 0x81, 0x80, *[0] * 12][:size]
    for turn in range(count):
        name = bytes(chance.choices(b"ABCDEFGH0123", k=8))
        commands = [message(0x2001), message(0x2000), message(0x2013, chance.randrange(128)),
                    message(0x2031, *timecode(chance.randrange(10 ** 6))), message(0x2031, *name),
                    summed(0x4a, 0x14, 0, 10, 0, 8, *name)]
        command, reply = list(polls(field + turn, status))[turn % 2]
        if chance.random() < 0.15:
            command, reply = chance.choice(commands), message(0x1001)
        yield "A", command, chance.uniform(0.0005, 0.004)
        yield "B", reply, chance.uniform(0.001, 0.012)


def reseal(data, change):
    body = change(data[2:-1])[:15]
    return bytes(message((data[0] & 0xf0) << 8 | data[1], *body)) if len(data) > 2 else change(data)
