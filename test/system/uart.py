# SPDX-License-Identifier: GPL-2.0-or-later
"""A serial line bit by bit: what a UART receives, at any settings, of what another sends."""
import bisect
import random
from collections import namedtuple

BREAK = "BREAK"
Settings = namedtuple("Settings", "baud parity")
Received = namedtuple("Received", "time value error is_break")


def parity_bit(value, parity):
    return (bin(value).count("1") + (parity == "O")) % 2


def bits_of(symbol, parity):
    if symbol == BREAK:
        return [0] * 20 + [1] * 2
    return [0] + [symbol >> i & 1 for i in range(8)] + [parity_bit(symbol, parity)] * (parity != "N") + [1]


class Wire:
    """The level of one pair over time."""

    def __init__(self):
        self.times, self.levels, self.reversed = [0.0], [1], False

    def send(self, time, symbols, settings):
        for symbol in symbols:
            for level in bits_of(symbol, settings.parity):
                if level != self.levels[-1]:
                    self.times.append(time)
                    self.levels.append(level)
                time += 1 / settings.baud
        return time

    def level(self, time):
        return self.levels[bisect.bisect_right(self.times, time) - 1] ^ self.reversed

    def falling_edge(self, after):
        edges = range(bisect.bisect_right(self.times, after), len(self.times))
        return next((self.times[i] for i in edges if not self.levels[i] ^ self.reversed), None)


def receive(wire, settings, clock=1.0, restarts=False):
    """With `restarts`, the UART takes a bad stop bit for the next start bit, as a 16550 does."""
    bit = 1 / settings.baud / clock
    start = wire.falling_edge(0)
    while start is not None:
        bits = [wire.level(start + (i + 0.5) * bit) for i in range(10 + (settings.parity != "N"))]
        stop = start + (len(bits) - 0.5) * bit
        if bits[0]:
            start = wire.falling_edge(start + bit / 2)
            continue
        value = sum(level << i for i, level in enumerate(bits[1:9]))
        bad_parity = settings.parity != "N" and bits[9] != parity_bit(value, settings.parity)
        yield Received(stop + bit / 2, value, bad_parity or not bits[-1], not any(bits))
        start = stop - bit / 2 if restarts and any(bits) and not bits[-1] else wire.falling_edge(stop)


def exact_tokens(read):
    return [BREAK if r.is_break else f"{r.value:02x}{'!' * r.error}" for r in read]


def unmarked_tokens(read):
    return [f"{r.value:02x}" for r in read]


def smeared_tokens(read):
    """As ftdi_sio gives them: one status covers a whole USB packet."""
    bad = any(r.error for r in read)
    return [BREAK if bad and not r.value else f"{r.value:02x}{'!' * bad}" for r in read]


ADAPTERS = {"exact": exact_tokens, "unmarked": unmarked_tokens, "smeared": smeared_tokens}


def lay(conversation, settings, chance):
    """The two wires that carry (line, symbols, pause) in turn, with `pause` seconds after each."""
    wires = {"A": Wire(), "B": Wire()}
    time = 1.0
    for line, symbols, pause in conversation:
        time = wires[line].send(time, symbols, settings) + pause + chance.uniform(5, 30) / settings.baud
    return wires


def wire_log(conversation, sender, receiver, seed=0, adapter="exact", latency=0.001, reverse="",
             lines="AB", names="AB"):
    """What adapters that are set to `receiver` read. `lines` are those that are connected, under `names`."""
    chance = random.Random(seed)
    wires = lay(conversation, sender, chance)
    rows = []
    for line, name in zip(lines, names):
        wires[line].reversed = line in reverse
        phase = chance.uniform(0, latency)
        reads = {}
        for received in receive(wires[line], receiver, chance.uniform(0.995, 1.005), restarts=seed % 3 == 2):
            reads.setdefault(phase + ((received.time - phase) // latency + 1) * latency, []).append(received)
        rows += [(time, name, ADAPTERS[adapter](read)) for time, read in reads.items()]
    text = "".join(f"{time:.6f} {name} {' '.join(tokens)}\n" for time, name, tokens in sorted(rows))
    return ("B\n" if "B" in names else "") + text
