# SPDX-License-Identifier: GPL-2.0-or-later
"""Healthy conversations in each protocol, as (line, symbols, pause in seconds), made from a seeded random source."""
import itertools

import registry
from gvnative import message
from harness import ROOT
from probel_wire import swp02, swp08
from uart import BREAK, Settings


def esbus_block(data):
    return [2, len(data), *data, -(len(data) + sum(data)) % 256]


def esbus(chance, count):
    highs = chance.choice([[0x82], [0x82, 0x83], [0xf0], list(range(0x83, 0xfc))])
    addresses = sorted({(chance.choice(highs), chance.randrange(0x80, 0x100, 2)) for _ in range(chance.randint(2, 8))})
    break_every = chance.choice([1, len(addresses), 500])
    for turn in range(count * 4):
        high, low = addresses[turn % len(addresses)]
        wants_service = turn % 41 == 40
        yield "A", [BREAK] * (turn % break_every == break_every - 1) + [high, low | 1], 0
        yield "B", [8 if wants_service else 4], 0
        if wants_service:
            yield "A", [high, low, 9], 0
            yield "B", esbus_block([0x2f]), 0
            yield "A", [4, BREAK], 0


def native_message(*fields):
    return list(message("|".join(fields)))


def gvnative(chance, count):
    for _ in range(count):
        yield "A", native_message("TI", f"{chance.randrange(64):04X}", f"{chance.randrange(64):04X}"), 0
        yield "B", [6], 0.002
        yield "B", native_message("ER", "00", "TI", ""), 0
        yield "A", [6], chance.uniform(0.01, 0.1)


def probel02_message(code, *body):
    return list(bytes.fromhex(swp02(code, bytes(body).hex())))


def probel02(chance, count):
    for _ in range(count):
        crosspoint = (0, chance.randrange(128), chance.randrange(128))
        yield "A", probel02_message(2, *crosspoint), 0.002
        yield "B", probel02_message(4, *crosspoint), chance.uniform(0.06, 0.1)


def probel08_message(code, *body):
    return list(bytes.fromhex(swp08(code, bytes(body).hex())))


def probel08(chance, count):
    for _ in range(count):
        crosspoint = (0, 0, chance.randrange(128), chance.randrange(128))
        yield "A", probel08_message(2, *crosspoint), 0
        yield "B", [0x10, 6], 0.002
        yield "B", probel08_message(4, *crosspoint), 0
        yield "A", [0x10, 6], chance.uniform(0.01, 0.1)


def pil(chance, count):
    """The frames of a calculator that prints, on their way out and back."""
    for _ in range(count):
        for frame in [0x43f, 0x500, 0x421, 0x500, *chance.choices(b"HELLO WORLD 0123", k=6)]:
            yield "A", [frame], 0.001
            yield "B", [frame], 0.001


def pilbox(chance, count):
    """A calculator prints through the box, and the host passes each frame on."""
    yield "A", [0x32, 0x97], 0
    yield "B", [0x97], 0.01
    high = 0x32
    for _ in range(count):
        for frame in [0x43f, 0x421, *chance.choices(b"HELLO WORLD 0123", k=6), 0x43f]:
            new_high, low = 0x20 | frame >> 6 & 0x1e, 0x80 | frame & 0x7f
            yield "B", [new_high] * (new_high != high) + [low], 0.001
            yield "A", [low], 0.001
            high = new_high


def sample(protocol):
    """The conversation in the protocol's healthy sample."""
    rows = [row.split("#")[0].split() for row in (ROOT / f"samples/{protocol}-healthy.log").read_text().splitlines()]
    return [(line, [token if token == BREAK else int(token, 16) for token in tokens], 0.002)
            for _, line, *tokens in (row for row in rows if len(row) > 2)]


def talk_of(protocol):
    """The protocol's model, here or in its own module. Without one, its healthy sample is played round and round."""
    def repeat_sample(_, count):
        rows = sample(protocol)
        return itertools.islice(itertools.cycle(rows), len(rows) * -(-2 * count // len(rows)))
    return registry.own(protocol, "talk") or globals().get(protocol, repeat_sample)


def gvg100(chance, count):
    return registry.own("gvg100", "talk")(chance, count)


DECODED = (esbus, gvnative, probel02, probel08, pilbox)
USUAL = {esbus: Settings(38400, "E"), gvnative: Settings(9600, "N"), probel02: Settings(38400, "N"),
         probel08: Settings(38400, "N"), pilbox: Settings(115200, "N"),
         gvg100: Settings(38400, "O")}
