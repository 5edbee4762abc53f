#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What the dissectors cost the tshark on PATH: time against a baseline, state for each packet, and growth with size."""
import argparse
import itertools
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Callable, Iterator, NamedTuple, Optional

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import captures  # noqa: E402
import registry  # noqa: E402
import traffic  # noqa: E402
from harness import ROOT, tcp_capture  # noqa: E402
from measure import side_by_side, verdict  # noqa: E402

PACKETS, FEW, MANY = 200_000, 30_000, 300_000
MOST_RATIO, MOST_STATE, MOST_GROWTH = 1.25, 100, 13
Segments = Iterator[tuple[str, bytes]]


class Subject(NamedTuple):
    name: str
    write: Callable[[Path, int, bool], None]  # (file, packets, answered)
    baseline: list[str]
    most_ratio: Optional[float]
    shared: tuple[str, ...] = ()  # options of both runs


def takes(protocol: str, answered: bool) -> Segments:
    for line, symbols, _ in traffic.talk_of(protocol)(random.Random(1), MANY):
        if (answered or line == "A") and len(symbols) > (1 if answered else 2):  # Native has no ACK on TCP
            yield line, bytes(symbols)


def printing(answered: bool) -> Segments:
    """A controller sends lines of text to a printer, and each frame comes back round the loop."""
    for frame in itertools.cycle([0x43f, 0x500, 0x421, 0x500, *b"HELLO HP-IL 0123456789\r", 0x20a]):
        for line in "AB"[:1 + answered]:
            yield line, frame.to_bytes(2, "big")


def acknowledged(segments: Segments) -> Segments:
    """TCP acknowledges even what is never answered. Without that, Wireshark's own analysis takes most of the time."""
    for count, segment in enumerate(segments, 1):
        yield segment
        if count % 50 == 0:
            yield "B", b""


def over_tcp(segments: Callable[[bool], Segments], port: int) -> Callable[[Path, int, bool], None]:
    def write(file: Path, packets: int, answered: bool) -> None:
        chosen = segments(True) if answered else acknowledged(segments(False))
        file.write_bytes(tcp_capture(itertools.islice(chosen, packets), port))
    return write


def router(protocol: str, port: int) -> Subject:
    return Subject(protocol, over_tcp(lambda answered: takes(protocol, answered), port),
                   ["-d", f"tcp.port=={port},echo"], MOST_RATIO)


def write_esbus(file: Path, packets: int, answered: bool) -> None:
    """A busy bus. Unanswered, all but one of its tributaries are dead."""
    if answered:
        log = subprocess.check_output(["esbus-simulate", "--traffic", "busy", "--seconds", "30", "--latency", "0"])
    else:
        log = b"A BREAK 82 81\nB 04\n" + b"A BREAK 82 83 BREAK 82 84 02 02 22 26 b6\n" * 20
    subprocess.run(["linetap", "convert", "--protocol", "esbus", "-", "-w", file], input=log, check=True)
    file.write_bytes(captures.pcap(itertools.islice(itertools.cycle(list(captures.read(file))), packets)))


def from_sample(protocol: str) -> Subject:
    """Its healthy sample, round and round. Unanswered, only line A's packets are kept."""
    def write(file: Path, packets: int, answered: bool) -> None:
        sample = [packet for packet in captures.read(ROOT / f"samples/{protocol}-healthy.pcapng")
                  if answered or packet.line == "A"]
        file.write_bytes(captures.pcap(itertools.islice(itertools.cycle(sample), packets)))
    # What a protocol hands on to IP is Wireshark's own work, which the baseline would skip.
    return Subject(protocol, write, ["--disable-protocol", protocol], MOST_RATIO, ("--disable-protocol", "ip"))


def subject_of(protocol: registry.Protocol) -> Subject:
    return router(protocol.name, protocol.tcp_ports[-1]) if protocol.tcp_ports else from_sample(protocol.name)


SPECIAL = [Subject("esbus", write_esbus, ["--disable-protocol", "esbus"], None),
           Subject("pil", over_tcp(printing, 60001), ["--disable-protocol", "pil"], None)]
SUBJECTS = [*(subject_of(protocol) for name, protocol in registry.protocols().items()
              if name not in ("raw", "auto", "pilbox", *(subject.name for subject in SPECIAL))),
            router("probel02", 2000), *SPECIAL]  # Skinny has port 2000 too


def reading(file: Path, *options: str) -> list[object]:
    return ["tshark", "-nr", file, "-Y", "frame.len == 1", *options]


def measure_speed(subject: Subject, file: Path, rounds: int) -> bool:
    subject.write(file, PACKETS, True)
    pairs = [side_by_side([reading(file, *subject.shared), reading(file, *subject.shared, *subject.baseline)])
             for _ in range(rounds)]
    own, base = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[rounds // 2]
    met = own.seconds / base.seconds <= (subject.most_ratio or float("inf"))
    print(f"{subject.name:10}{own.seconds:9.2f}{base.seconds:12.2f}{own.seconds / base.seconds:7.2f}  "
          f"{' '.join(subject.baseline)}{verdict(met)}", flush=True)
    return met


def measure_growth(subject: Subject, folder: Path, answered: bool) -> bool:
    files = [folder / name for name in ("none", "few", "many")]
    for file, packets in zip(files, (1, FEW, MANY)):
        subject.write(file, packets, answered)
    ten_times = ["sh", "-c", 'for turn in 0 1 2 3 4 5 6 7 8 9; do "$@"; done', "sh"]
    nones, fews, many, base = side_by_side([ten_times + reading(files[0], *subject.shared),
                                            ten_times + reading(files[1], *subject.shared),
                                            reading(files[2], *subject.shared),
                                            reading(files[2], *subject.shared, *subject.baseline)])
    state = (many.peak_bytes - base.peak_bytes) / MANY
    growth = (10 * many.seconds - nones.seconds) / (fews.seconds - nones.seconds)
    met = state <= MOST_STATE and growth <= MOST_GROWTH
    print(f"{subject.name:10}{'yes' if answered else 'never':>9}{state:16.0f}{growth:20.1f}{verdict(met)}", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("protocols", nargs="*", help="default: all")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    subjects = [subject for subject in SUBJECTS if subject.name in options.protocols or not options.protocols]
    with tempfile.TemporaryDirectory() as folder:
        print(f"{PACKETS:,} packets\n{'Protocol':10}{'Seconds':>9}{'Baseline':>12}{'Ratio':>7}  Baseline's options")
        met = [measure_speed(subject, Path(folder, "speed"), options.rounds) for subject in subjects]
        print(f"\n{FEW:,} and {MANY:,} packets")
        print(f"{'Protocol':10}{'Answered':>9}{'Bytes a packet':>16}{'Time at 10x size':>20}")
        met += [measure_growth(subject, Path(folder), answered)
                for subject in {subject.name: subject for subject in reversed(subjects)}.values()
                for answered in (True, False)]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
