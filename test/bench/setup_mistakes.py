#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""How well the linetap on PATH names each set-up mistake, made on a bit-level model of a UART."""
import argparse
import itertools
import os
import random
import re
import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, Iterator, NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import traffic  # noqa: E402
from harness import linetap  # noqa: E402
from measure import verdict  # noqa: E402
from traffic import DECODED, USUAL  # noqa: E402
from uart import ADAPTERS, Settings, wire_log  # noqa: E402

RATES = (9600, 19200, 38400, 57600, 115200)
ONE_PAIR = {"lines": "A", "names": "A"}
OUTCOMES = RIGHT, AMONG, CANNOT_TELL, NOTHING, WRONG = "Right", "Among others", "Cannot tell", "No message", "Wrong"
ALONE = "(?!.*If that does not help)"
SECOND_PLACE = "Probably another protocol"  # comes before the remedy


class Case(NamedTuple):
    mistake: str
    talk: Any
    sender: Settings
    receiver: Settings
    right: str  # a pattern for the one message
    among: str = "$^"  # for one that names the right remedy with others
    wiring: dict[str, str] = {}
    protocol: str = ""  # that the user names, if not the talk's


def wrong_settings(talk: Any) -> Iterator[Case]:
    usual = USUAL[talk]
    for other in (usual._replace(baud=baud) for baud in RATES if baud != usual.baud):
        for sender, receiver in ((usual, other), (other, usual)):
            yield Case("Baud rate", talk, sender, receiver, rf"runs at {sender.baud}\.{ALONE}", rf"\b{sender.baud}\b")
    for other in (usual._replace(parity=parity) for parity in "NEO" if parity != usual.parity):
        for sender, receiver in ((usual, other), (other, usual)):
            yield Case("Parity", talk, sender, receiver, rf"--framing 8{sender.parity}1\.{ALONE}", f"8{sender.parity}1")


def wrong_wiring(talk: Any) -> Iterator[Case]:
    link = talk, USUAL[talk], USUAL[talk]
    for wiring in ({}, {}, ONE_PAIR, {"lines": "B", "names": "A"}):
        yield Case("None", *link, "^$", wiring=wiring)
    for named, wiring in (("line A", {"reverse": "A"}), ("line B", {"reverse": "B"}),
                          ("lines A and B", {"reverse": "AB"}), ("line A", {"reverse": "A", **ONE_PAIR})):
        yield Case("Polarity", *link, f"Reversed polarity on {named}, it seems{ALONE}", "[Rr]eversed", wiring)
    yield Case("Swapped lines", *link, "swapped", wiring={"names": "BA"})
    yield Case("Silent line", *link, "Line B is silent", wiring={"lines": "A"})
    yield Case("Silent line", *link, "Line A is silent", wiring={"lines": "B", "names": "B"})


def wrong_protocols(talk: Any) -> Iterator[Case]:
    for wiring in ({}, ONE_PAIR):
        yield Case("None, with auto", talk, USUAL[talk], USUAL[talk], rf"Recognised .*\({talk.__name__}\)",
                   wiring=wiring, protocol="auto")
    for other in (other for other in USUAL if other != talk):
        yield Case("Protocol", other, USUAL[other], USUAL[other], f"--protocol {other.__name__}",
                   protocol=talk.__name__)


def conversation(talk: Any, chance: random.Random) -> list[Any]:
    """Takes or polls, or else the protocol's healthy sample, which has many kinds of message."""
    if talk in DECODED and chance.random() < 0.5:
        return traffic.sample(talk.__name__) * chance.choice([2, 4])
    return list(talk(chance, chance.choice([15, 60])))


def message(case: Case, seed: int) -> str:
    """The set-up messages. A driver that gives no marks hides a wrong parity, which then does no harm."""
    chance = random.Random(repr((seed, case.talk.__name__, case.sender, case.receiver, case.wiring, case.protocol)))
    adapter = chance.choice([name for name in ADAPTERS if name != "unmarked" or case.mistake != "Parity"])
    latency = chance.choice([1, 16])
    log = wire_log(conversation(case.talk, chance), case.sender, case.receiver, chance.getrandbits(32), adapter,
                   latency / 1000, **case.wiring)
    said = linetap("convert", "--protocol", case.protocol or case.talk.__name__, "--latency", latency, "--baud",
                   case.receiver.baud, "--framing", f"8{case.receiver.parity}1", "-", "-w", os.devnull, input=log)
    return "\n".join(line for line in said.stderr.splitlines() if "cannot report BREAK" not in line)


def outcome(case: Case, said: str) -> str:
    patterns = {RIGHT: case.right, AMONG: case.among, CANNOT_TELL: "does not look like|cannot tell", NOTHING: "^$"}
    if SECOND_PLACE in said:
        del patterns[RIGHT]
    fitting = (name for name, pattern in patterns.items() if said or name != AMONG if re.search(pattern, said))
    return WRONG if "\n" in said else next(fitting, WRONG)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--verbose", action="store_true", help="show each run that is not right")
    options = parser.parse_args()
    cases = [case for talk in DECODED for kind in (wrong_wiring, wrong_settings, wrong_protocols)
             for case in kind(talk)]
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for case, seed in itertools.product(cases, range(options.first_seed, options.first_seed + options.seeds)):
        said = message(case, seed)
        totals[case.mistake][outcome(case, said)] += 1
        if options.verbose and outcome(case, said) != RIGHT:
            print(outcome(case, said), case.talk.__name__, *case[2:4], case.wiring, f"seed {seed}:", said)
    print(f"{'Mistake':18}{'Runs':>6}", *(f"{name:>13}" for name in OUTCOMES))
    healthy = totals["None"][RIGHT] == totals["None"].total()
    for mistake, counts in totals.items():
        print(f"{mistake:18}{counts.total():6}", *(f"{counts[name]:13}" for name in OUTCOMES),
              verdict(healthy or mistake != "None"))
    return int(not healthy)


if __name__ == "__main__":
    sys.exit(main())
