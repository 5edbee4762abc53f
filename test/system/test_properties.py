# SPDX-License-Identifier: GPL-2.0-or-later
"""What holds for every protocol, on seeded inputs."""
import random
import re
import unittest

import captures
import mutation
import traffic
from harness import Test, count, linetap, tshark
from uart import BREAK

OURS = re.compile(r'<field name="((?:linetap|esbus|esmsg|gvnative|probel0[28]|pil|lif)\.[^"]*)"[^>]* show="([^"]*)"')
# What only a later packet can tell.
FROM_LATER = re.compile(r"(_in|\.unanswered\w*|\.no_response|^pil\.unfinished.*|\.part|^esmsg\.refused)$")


def noise(chance, length):
    favourites = chance.choices([0, 1, 2, 3, 4, 6, 9, 0x10, 0x15, 0x32, 0x4e, 0x81, 0x82, 0xfe, 0xff], k=5)
    return [chance.choice(favourites) if chance.random() < 0.5 else chance.randrange(256) for _ in range(length)]


def tokens(symbols):
    return " ".join(symbol if symbol == BREAK else f"{symbol:02x}" for symbol in symbols)


class Properties(Test):
    def test_noise_loses_no_byte_and_is_never_malformed(self):
        for talk in (traffic.esbus, traffic.gvnative, traffic.probel02, traffic.probel08, traffic.pilbox):
            for protocol, latency, opening in ((talk.__name__, 16, 20), (talk.__name__, 0, 0), ("auto", 1, 20)):
                chance = random.Random(protocol)
                reads = [(line, symbols) for line, symbols, _ in talk(chance, opening)]
                reads += [(chance.choice("AB"), noise(chance, chance.randint(1, 30))) for _ in range(300)]
                log = "".join(f"{1 + index / 100:.2f} {line} {tokens(symbols)}\n"
                              for index, (line, symbols) in enumerate(reads))
                capture = self.convert(log, "--protocol", protocol, "--latency", latency)
                with self.subTest(talk.__name__, protocol=protocol, latency=latency):
                    for line in "AB":
                        sent = [0 if symbol == BREAK else symbol
                                for on, symbols in reads if on == line for symbol in symbols]
                        kept = b"".join(packet.data for packet in captures.read(capture) if packet.line == line)
                        self.assertEqual(sorted(kept), sorted(sent))
                    self.assertEqual(count(capture, "_ws.malformed"), 0)

    def test_splitting_reads_changes_no_message(self):
        for talk in (traffic.esbus, traffic.gvnative, traffic.probel02, traffic.probel08, traffic.pilbox):
            chance = random.Random(talk.__name__)
            reads = [(line, symbols) for line, symbols, _ in talk(chance, 30)]
            results = []
            for longest in (1000, 1, 3):
                rows, time = [], 1.0
                for line, symbols in reads:
                    while symbols:
                        size = chance.randint(1, longest)
                        time += len(symbols[:size]) * (11 if talk is traffic.esbus else 10) / traffic.USUAL[talk].baud
                        rows.append(f"{time:.7f} {line} {tokens(symbols[:size])}\n")
                        symbols = symbols[size:]
                    time += 0.0005
                capture = self.convert("".join(rows), "--protocol", talk.__name__)
                results.append([(packet.line, packet.data, packet.hint) for packet in captures.read(capture)])
            with self.subTest(talk.__name__):
                self.assertGreaterEqual(len(results[0]), len(reads))
                self.assertEqual(results[1], results[0])
                self.assertEqual(results[2], results[0])

    def assert_passes_agree(self, capture):
        one, two = ([set(OURS.findall(packet)) for packet in tshark(capture, "-T", "pdml", *more).split("<packet>")]
                    for more in ([], ["-2"]))
        self.assertGreater(sum(map(len, one)), len(one) / 2)
        for number, (first, second) in enumerate(zip(one, two)):
            self.assertEqual(first - second, set(), f"only one pass shows this in packet {number}")
            self.assertEqual({field for field in second - first if not FROM_LATER.search(field[0])}, set(),
                             f"only two passes show this in packet {number}")

    def test_one_pass_agrees_with_two(self):
        for protocol, conversations in captures.corpus(self.folder).items():
            chance = random.Random(protocol)
            packets = mutation.mutated(conversations, protocol, chance, 1500)
            files = {"serial": captures.pcap(packets)}
            if protocol in mutation.TCP_PORTS:
                files["tcp"] = mutation.over_tcp(packets, protocol, chance)
            for carrier, content in files.items():
                with self.subTest(protocol, carrier=carrier):
                    (self.folder / "mutated.pcap").write_bytes(content)
                    self.assert_passes_agree(self.folder / "mutated.pcap")

    def test_framing_a_capture_again_changes_nothing(self):
        for log, arguments in captures.logs():
            linetap("convert", *arguments, log, "-w", self.folder / "first.pcapng")
            if "--fold" not in arguments:
                linetap("convert", self.folder / "first.pcapng", "-w", self.folder / "again.pcapng")
                first, again = ([(packet.time, packet.line, packet.data, packet.hint)
                                 for packet in captures.read(self.folder / name)]
                                for name in ("first.pcapng", "again.pcapng"))
                self.assertEqual(first, again, log.name)


if __name__ == "__main__":
    unittest.main()
