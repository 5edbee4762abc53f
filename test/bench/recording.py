#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What recording costs. Plays traffic in real time through two pseudo-terminals, a write each millisecond, as adapters
with 1 ms latency deliver it. The floor is what a program costs that only reads the same bytes and the clock.
linetap, esbus-simulate and bare-reader must be on PATH."""
import argparse
import contextlib
import os
import random
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import termios
import time
from functools import partial
from pathlib import Path
from typing import Callable, Iterator, NamedTuple, Sequence

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import registry  # noqa: E402
from measure import verdict  # noqa: E402
from traffic import sample  # noqa: E402

MOST_CPU_PERCENT, MOST_MEGABYTES = 3, 10
USUAL_BAUD, HIGH_BAUD = 38400, 1000000
WORD_BITS = 10
WARM_UP = 0.5  # seconds in which the set-up is judged, once for a whole recording
Writes = list[tuple[float, int, bytes]]  # the time, the line from 0, and the bytes


class Traffic(NamedTuple):
    title: str
    protocol: str
    make: Callable[[int, float], Writes]  # from the baud rate and the seconds


class Result(NamedTuple):
    cpu_percent: float
    megabytes: float
    delay_ms: float  # from the last byte to its packet in the file
    lost: int


def full(patterns: Sequence[bytes], baud: int, seconds: float) -> Writes:
    """Both lines full, each repeating its pattern, and half a millisecond out of step."""
    ends = [millisecond * baud // WORD_BITS // 1000 for millisecond in range(int(seconds * 1000) + 1)]
    lines = [pattern * (ends[-1] // len(pattern) + 1) for pattern in patterns]
    return [((millisecond + line / 2) / 1000, line, data[start:end])
            for millisecond, (start, end) in enumerate(zip(ends, ends[1:])) for line, data in enumerate(lines)]


def repeating(line_a: str, line_b: str) -> Callable[[int, float], Writes]:
    return partial(full, [bytes.fromhex(line_a), bytes.fromhex(line_b)])


def value_bytes(word: str) -> bytes:
    """A PIL frame has three digits."""
    return bytes.fromhex("0" * (len(word) % 2) + word)


def wire_log(*command: str) -> Writes:
    log = subprocess.check_output(command, text=True)
    rows = (row.split("#")[0].replace("BREAK", "00").replace("!", "").split() for row in log.splitlines())
    return [(float(row[0]), "AB".index(row[1]), b"".join(map(value_bytes, row[2:]))) for row in rows if len(row) > 2]


def esbus(traffic: str, baud: int, seconds: float) -> Writes:
    """A faster bus is the usual one, speeded up with its adapters."""
    speed = baud / USUAL_BAUD
    log = wire_log("esbus-simulate", f"--traffic={traffic}", f"--seconds={seconds * speed}", f"--latency={speed}",
                   "--adapter=nul", "--stalls=none")
    return [(due / speed, line, data) for due, line, data in log]


def from_sample(protocol: str) -> Traffic:
    lines = [bytes(0 if symbol == "BREAK" else symbol for on, symbols, _ in sample(protocol) if on == line
                   for symbol in symbols) for line in "AB"]
    return Traffic(f"{registry.protocols()[protocol].title}, its sample", protocol,
                   partial(full, [pattern for pattern in lines if pattern]))


TRAFFIC = [
    Traffic("ESbus, polls alone", "esbus", partial(esbus, "idle")),
    Traffic("ESbus, polls and messages", "esbus", partial(esbus, "busy")),
    Traffic("Native Protocol, both lines full", "gvnative",
            repeating(b"\x01N0BK\tE\tON01\x04\x06".hex(), b"\x06\x01N0KB\tE\tON\tF8\x04".hex())),
    Traffic("SW-P-02, both lines full", "probel02", repeating("ff 02 00 05 07 72", "ff 04 00 05 07 70")),
    Traffic("SW-P-08, both lines full", "probel08",
            repeating("10 02 02 00 00 05 07 05 ed 10 03 10 06", "10 06 10 02 04 00 00 05 07 05 eb 10 03")),
    Traffic("PIL, both lines full", "pil", repeating("0048 0050", "0048 0050")),
    Traffic("PIL-Box, both lines full", "pilbox", repeating("20 c8 d0 b9 b1", "20 c8 d0 b9 b1")),
    Traffic("Raw, both lines full", "raw", partial(full, [random.Random(seed).randbytes(100000) for seed in (1, 2)])),
]
TRAFFIC += [from_sample(name) for name in registry.decoded() if name not in {traffic.protocol for traffic in TRAFFIC}]


def by_line(writes: Writes) -> list[bytes]:
    return [b"".join(data for _, line, data in writes if line == wanted) for wanted in (0, 1)]


def cpu_seconds(pid: int) -> float:
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def peak_megabytes(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6


@contextlib.contextmanager
def reading(command: Callable[[str, str], list[str]]) -> Iterator[tuple[Sequence[int], int]]:
    """The wires of two ports, and the process id of a program that has opened them."""
    wires, ports = zip(os.openpty(), os.openpty())
    with subprocess.Popen(command(*map(os.ttyname, ports))) as reader:
        try:
            while any(termios.tcgetattr(port)[3] & termios.ICANON for port in ports) and reader.poll() is None:
                time.sleep(0.01)
            for wire in wires:
                os.set_blocking(wire, False)
            yield wires, reader.pid
        finally:
            reader.send_signal(signal.SIGINT)
    for fd in wires + ports:
        os.close(fd)


def play(wires: Sequence[int], pid: int, writes: Writes) -> float:
    """Keeps time as hardware does, if it may, and never waits for the reader: what does not fit is lost. Returns the
    percentage of a core that the reader took."""
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    start, warm = time.monotonic(), None
    for due, line, data in writes:
        time.sleep(max(0, start + due - time.monotonic()))
        with contextlib.suppress(BlockingIOError):
            os.write(wires[line], data)
        if not warm and due >= WARM_UP:
            warm = cpu_seconds(pid), time.monotonic()
    percent = 100 * (cpu_seconds(pid) - warm[0]) / (time.monotonic() - warm[1])
    os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    return percent


def delay_until_whole(capture: Path) -> float:
    """The seconds from now until the file last grows."""
    start = last = time.monotonic()
    size = capture.stat().st_size
    while time.monotonic() < start + 0.5:
        time.sleep(0.002)
        if capture.stat().st_size != size:
            size, last = capture.stat().st_size, time.monotonic()
    return last - start


def floor(writes: Writes) -> float:
    with reading(lambda a, b: ["bare-reader", a, b]) as (wires, pid):
        return play(wires, pid, writes)


def record(program: str, protocol: str, baud: int, writes: Writes) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        capture = Path(folder, "bench.pcapng")
        command = [program, "record", "--quiet", "--protocol", protocol, "--baud", str(baud), "-w", str(capture)]
        with reading(lambda a, b: [*command, "-a", a, "-b", b]) as (wires, pid):
            percent = play(wires, pid, writes)
            delay, megabytes = delay_until_whole(capture), peak_megabytes(pid)
        got = by_line(wire_log("linetap", "export", str(capture)))
    lost = sum(len(line) - len(os.path.commonprefix([line, heard])) for line, heard in zip(by_line(writes), got))
    return Result(percent, megabytes, 1000 * delay, lost)


def report(traffic: Traffic, baud: int, options: argparse.Namespace) -> bool:
    """The readers take turns. Of the rounds, the median time counts, and the worst of everything else."""
    writes = traffic.make(baud, WARM_UP + options.seconds)
    results, floors, others = [], [], []
    for _ in range(options.rounds):
        results.append(record("linetap", traffic.protocol, baud, writes))
        floors.append(floor(writes))
        if options.against:
            others.append(record(options.against, traffic.protocol, baud, writes).cpu_percent)
    percent = statistics.median(result.cpu_percent for result in results)
    worst = Result(*map(max, zip(*results)))
    met = not worst.lost and (baud > USUAL_BAUD or (percent < MOST_CPU_PERCENT and worst.megabytes < MOST_MEGABYTES))
    other = f"{statistics.median(others):7.2f}" if others else ""
    print(f"{traffic.title:34}{baud:8}{percent:13.2f}{statistics.median(floors):7.2f}{other}{worst.megabytes:6.1f}"
          f"{worst.delay_ms:11.0f}{sum(map(len, by_line(writes))):9}{worst.lost:6}{verdict(met)}", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2, help="measured in each round (default: 2)")
    parser.add_argument("--rounds", type=int, default=3, help="at each rate (default: 3)")
    parser.add_argument("--only", metavar="REGEX", default="", help="the traffic whose title matches")
    parser.add_argument("--against", metavar="PROGRAM", help="another build of linetap, to take its turn as well")
    options = parser.parse_args()
    print(f"{'Traffic':34}{'bit/s':>8}{'% of a core':>13}{'Floor':>7}{'  Other' if options.against else ''}{'MB':>6}"
          f"{'Delay, ms':>11}{'Bytes':>9}{'Lost':>6}")
    met = [report(traffic, baud, options) for baud in (USUAL_BAUD, HIGH_BAUD)
           for traffic in TRAFFIC if re.search(options.only, traffic.title)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
