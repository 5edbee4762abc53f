#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""How well the linetap and tshark on PATH read simulated healthy router links, with each kind of tap."""
import argparse
import itertools
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Iterator, NamedTuple, Optional

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
from gvnative import wire  # noqa: E402
from harness import WARN, count, linetap, packets  # noqa: E402
from measure import verdict  # noqa: E402
from probel_wire import ACK, swp02, swp08  # noqa: E402
from test_probel_adapters import reads  # noqa: E402

BURSTS, LEAST_RIGHT = 300, 0.995
ACKS = {"gvnative": "06", "probel02": "", "probel08": ACK}
SENDERS = {"A": "Controller", "B": "Router"}
TAPS = {"Two adapters": {"A": "A", "B": "B"}, "Merged": {"A": "A", "B": "A"}, "Controller's pair": {"A": "A"},
        "Router's pair": {"B": "A"}}


class Element(NamedTuple):
    line: str
    data: str
    answers: Optional[int] = None  # the request's place among the elements


def exchanges(protocol: str, dest: int, source: int) -> list[list[str]]:
    """A tally that nobody asked for, and then each kind of request with its replies."""
    if protocol == "gvnative":
        status = f"{dest:04X}|1|N|N|{source:04X}|00000001|||"
        texts = [[f"NY|DJ|{status}"], [f"TI|{dest:04X}|{source:04X}", "ER|00|TI|"], [f"QJ|{dest:04X}", f"JQ|{status}"],
                 ["QN|V", "+NQ|V|1|NEWS|", "NQ|V|1|SPORT|"], ["QT", "ST|20240101000000|"], ["BK|2"]]
        return [[wire(text).hex(" ") for text in exchange] for exchange in texts]
    frame, head = (swp08, "00 00") if protocol == "probel08" else (swp02, "00")
    asked, route = f"{head} {dest:02x}", f"{head} {dest:02x} {source:02x}"
    names = [swp08(100, "00 00"), *(swp08(106, f"00 00 {first:04x} 02 |ONE TWO |") for first in (0, 2))]
    other = names if protocol == "probel08" else [swp02(5, route), swp02(12, route)]
    return [[frame(4, route)], [frame(2, route), frame(4, route)], [frame(1, asked), frame(3, route)], other]


def conversation(protocol: str, chance: random.Random) -> list[Element]:
    """Bursts of up to three requests, among other panels' tallies."""
    elements: list[Element] = []

    def say(line: str, data: str, answers: Optional[int] = None) -> int:
        place = len(elements)
        elements.append(Element(line, data, answers))
        if ACKS[protocol]:
            elements.append(Element("B" if line == "A" else "A", ACKS[protocol]))
        return place

    sources = [0] * 24
    for _ in range(BURSTS):
        owed = []
        for dest in chance.sample(range(24), chance.choice((1, 1, 2, 3))):
            kind = chance.randrange(1, len(exchanges(protocol, 0, 0)))
            sources[dest] = chance.randrange(24) if kind == 1 else sources[dest]
            request, *replies = exchanges(protocol, dest, sources[dest])[kind]
            owed += itertools.product(replies, [say("A", request)])
        for reply, place in owed:
            if chance.random() < 0.2:
                say("B", exchanges(protocol, chance.randrange(64, 128), chance.randrange(24))[0][0])
            say("B", reply, place)
    return elements


def judge(protocol: str, elements: list[Element], heard: dict[str, str], capture: Path) -> Iterator[bool]:
    """Whether each whole element is one packet, from the right sender, and linked to the right request."""
    found = packets(capture, ["frame.number", "linetap.line", "linetap.data", "_ws.col.Source",
                              f"{protocol}.response_to"], "-Y", "linetap.data")
    at = {}
    for line in set(heard.values()):
        places = [place for place, element in enumerate(elements) if heard.get(element.line) == line]
        at.update(zip(reversed(places), (packet for packet in reversed(found) if packet["linetap.line"] == [line])))
    for place, element in list(enumerate(elements))[1:]:
        if element.line in heard:
            packet, request = at.get(place), at.get(element.answers) if element.answers else None
            yield bool(packet and packet["linetap.data"] == [element.data.replace(" ", "")] and
                       packet["_ws.col.Source"] == [SENDERS[element.line]] and
                       packet[f"{protocol}.response_to"] == (request["frame.number"] if request else []))


def score(protocol: str, tap: str, latency: int, seed: int, capture: Path) -> Counter[str]:
    chance = random.Random(seed)
    elements = conversation(protocol, chance)
    rows = [element[:2] for element in elements]
    rows[0] = (rows[0][0], rows[0][1][9:])
    linetap("convert", "--protocol", protocol, "--baud", 38400, "--latency", latency, *["--merged"] * (tap == "Merged"),
            "-", "-w", capture, input=reads(rows, latency / 1000, TAPS[tap], chance))
    right = list(judge(protocol, elements, TAPS[tap], capture))
    return Counter(elements=len(right), right=sum(right), warnings=count(capture, WARN))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("protocols", nargs="*", default=list(ACKS), help="default: all")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    print(f"{'Protocol':10}{'Tap':18}{'Latency':>8}{'Elements':>10}{'Right':>9}{'Warnings':>10}")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for protocol, tap, latency in itertools.product(options.protocols, TAPS, (1, 16)):
            total = sum((score(protocol, tap, latency, seed, Path(folder, "tap.pcapng"))
                         for seed in range(options.seeds)), Counter())
            share = total["right"] / total["elements"]
            met = share >= LEAST_RIGHT and not total["warnings"]
            missed |= not met
            print(f"{protocol:10}{tap:18}{latency:5} ms{total['elements']:10}{share:9.2%}{total['warnings']:10}"
                  f"{verdict(met)}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
