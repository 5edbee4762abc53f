# SPDX-License-Identifier: GPL-2.0-or-later
"""What holds for every protocol, on seeded inputs."""
import itertools
import random
import re
import unittest

import captures
import mutation
import registry
import traffic
from harness import Test, count, joined, linetap, tshark
from uart import BREAK

OURS = re.compile(rf'<field name="((?:{"|".join(registry.dissectors())})\.[^"]*)"[^>]* show="([^"]*)"')
# What only a later packet can tell.
FROM_LATER = re.compile(r"(_in|\.unanswered\w*|\.no_response|^pil\.unfinished.*|\.part|^esmsg\.refused)$")
# What a later packet can disprove: the true answer to a take that a panel's crossed, or a late first ACK.
WITHDRAWN = re.compile(r"\.(other_source|never_acks)$")
# Their ACK can come in the middle of a message, and is then a packet before it.
ACK_INSIDE_MESSAGE = {"auto", *(name for name in registry.decoded() if registry.own(name, "ACK_INSIDE_MESSAGE"))}
TALKS = {name: traffic.talk_of(name) for name in registry.decoded()}


def noise(chance, length):
    favourites = chance.choices([0, 1, 2, 3, 4, 6, 9, 0x10, 0x15, 0x32, 0x4e, 0x81, 0x82, 0xfe, 0xff], k=5)
    return [chance.choice(favourites) if chance.random() < 0.5 else chance.randrange(256) for _ in range(length)]


def tokens(protocol, symbols):
    digits = 3 if protocol == "pil" else 2
    return " ".join(symbol if symbol == BREAK else f"{symbol:0{digits}x}" for symbol in symbols)


def noisy_reads(protocol, chance, exchanges):
    """Healthy exchanges, so that the set-up is judged sound, and then noise."""
    talk = TALKS.get(protocol, traffic.probel08)
    reads = [(line, symbols) for line, symbols, _ in talk(chance, exchanges)] if exchanges else []
    for _ in range(300):
        symbols = noise(chance, chance.randint(1, 30))
        reads.append((chance.choice("AB"), [chance.randrange(0x800)] if protocol == "pil" else symbols))
    return reads


def split_log(protocol, reads, longest, chance):
    """The reads in pieces of up to `longest` symbols, each at the time when its last ends."""
    baud, _, framing = registry.protocols()[protocol].line.partition(",")
    word = (10 + ("N" not in framing)) / int(baud) if framing else 0.0001
    rows, time = [], 1.0
    for line, symbols in reads:
        while symbols:
            size = chance.randint(1, longest)
            time += len(symbols[:size]) * word
            rows.append(f"{time:.7f} {line} {tokens(protocol, symbols[:size])}\n")
            symbols = symbols[size:]
        time += 0.0005
    return "".join(rows)


def framed(capture):
    return [(packet.time, packet.line, packet.data, packet.hint) for packet in captures.read(capture)]


class Properties(Test):
    def test_noise_loses_no_byte_and_is_never_malformed(self):
        made = []
        for protocol, (latency, exchanges, merged) in itertools.product(
                registry.offered(), ((16, 20, False), (1, 20, False), (0, 20, False), (0, 0, False), (1, 20, True))):
            reads = noisy_reads(protocol, random.Random(protocol), exchanges)
            log = "".join(f"{1 + index / 100:.2f} {line} {tokens(protocol, symbols)}\n"
                          for index, (line, symbols) in enumerate(reads))
            made.append(self.convert(log, "--protocol", protocol, "--latency", latency, *["--merged"] * merged,
                                     name=str(len(made))))
            with self.subTest(protocol, latency=latency, exchanges=exchanges, merged=merged):
                for line in "A" if merged else "AB":
                    sent = b"".join((0 if symbol == BREAK else symbol).to_bytes(1 + (protocol == "pil"), "big")
                                    for on, symbols in reads if on == line or merged for symbol in symbols)
                    kept = b"".join(data for _, on, data, _ in framed(made[-1]) if on == line)
                    order = sorted if protocol in ACK_INSIDE_MESSAGE else bytes
                    self.assertEqual(order(kept), order(sent))
        self.assertEqual(count(joined(made, self.folder), "_ws.malformed || _ws.expert.group == Malformed"), 0)

    def test_splitting_reads_changes_no_message(self):
        """With latency, the reads decide the order of the two lines, so each is compared by itself."""
        for protocol, latency in itertools.product(TALKS, (0, 1, 16)):
            chance = random.Random(protocol)
            reads = [(line, symbols) for line, symbols, _ in TALKS[protocol](chance, 30)]
            results = []
            for longest in (1000, 1, 3):
                log = split_log(protocol, reads, longest, chance)
                packets = [packet[1:] for packet in framed(self.convert(log, "-p", protocol, "--latency", latency))]
                by_line = [[data for on, data, _ in packets if on == line] for line in "AB"]
                results.append(by_line if latency else packets)
            with self.subTest(protocol, latency=latency):
                self.assertGreaterEqual(len(packets), len(reads))
                self.assertEqual(results[1], results[0])
                self.assertEqual(results[2], results[0])

    def assert_passes_agree(self, capture):
        one, two = ([set(OURS.findall(packet)) for packet in tshark(capture, "-T", "pdml", *more).split("<packet>")]
                    for more in ([], ["-2"]))
        self.assertGreater(sum(map(len, one)), len(one) / 2)
        for number, (first, second) in enumerate(zip(one, two)):
            if any(WITHDRAWN.search(field) for field, _ in first - second):
                continue
            self.assertEqual(first - second, set(), f"only one pass shows this in packet {number}")
            self.assertEqual({field for field in second - first if not FROM_LATER.search(field[0])}, set(),
                             f"only two passes show this in packet {number}")

    def test_one_pass_agrees_with_two(self):
        for protocol, conversations in captures.corpus(self.folder).items():
            chance = random.Random(protocol)
            packets = mutation.mutated(conversations, protocol, chance, 1500)
            for carrier, content in mutation.carriers(packets, protocol, chance).items():
                with self.subTest(protocol, carrier=carrier):
                    (self.folder / "mutated.pcap").write_bytes(content)
                    self.assert_passes_agree(self.folder / "mutated.pcap")

    def test_export_then_convert_and_framing_again_change_nothing(self):
        """test/unit/test_round_trip.c does the same with noise, notices and each kind of tap."""
        first, again = self.folder / "first.pcapng", self.folder / "again.pcapng"
        for log, arguments in captures.logs():
            if "--fold" not in arguments:
                linetap("convert", *arguments, log, "-w", first)
                linetap("convert", first, "-w", again)
                self.assertEqual(framed(again), framed(first), log.name)
                self.assertEqual(framed(self.convert(linetap("export", first).stdout)), framed(first), log.name)


if __name__ == "__main__":
    unittest.main()
