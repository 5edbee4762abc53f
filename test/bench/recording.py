#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What recording costs. Plays traffic in real time through two pseudo-terminals, a write each millisecond, as adapters
with 1 ms latency deliver it. linetap and esbus-simulate must be on PATH."""
import argparse
import contextlib
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

MOST_CPU_PERCENT, MOST_MEGABYTES = 3, 10
Writes = list[tuple[float, int, bytes]]  # the time, the line from 0, and the bytes


class Result(NamedTuple):
    cpu_percent: float
    megabytes: float
    delay_ms: float  # from the last byte to its packet in the file
    sent: int
    lost: int


def paced(patterns: list[bytes], bytes_per_second: int, seconds: int) -> Writes:
    """Both lines full, each repeating its pattern, and half a millisecond out of step."""
    ends = [millisecond * bytes_per_second // 1000 for millisecond in range(seconds * 1000 + 1)]
    lines = [pattern * (ends[-1] // len(pattern) + 1) for pattern in patterns]
    return [((millisecond + line / 2) / 1000, line, data[start:end])
            for millisecond, (start, end) in enumerate(zip(ends, ends[1:])) for line, data in enumerate(lines)]


def wire_log(*command: str) -> Writes:
    log = subprocess.check_output(command, text=True)
    rows = (row.split("#")[0].replace("BREAK", "00").replace("!", "").split() for row in log.splitlines())
    return [(float(row[0]), "AB".index(row[1]), bytes.fromhex("".join(row[2:]))) for row in rows if len(row) > 2]


def esbus(traffic: str, seconds: int) -> Writes:
    return wire_log("esbus-simulate", f"--traffic={traffic}", f"--seconds={seconds}", "--adapter=nul", "--stalls=none")


def by_line(writes: Writes) -> list[bytes]:
    return [b"".join(data for _, line, data in writes if line == wanted) for wanted in (0, 1)]


def cpu_seconds(pid: int) -> float:
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def peak_megabytes(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6


def play(wires: list[int], writes: Writes) -> None:
    """Keeps time as hardware does, if it may, and never waits for the recorder: what does not fit is lost."""
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    start = time.monotonic()
    for due, line, data in writes:
        time.sleep(max(0, start + due - time.monotonic()))
        with contextlib.suppress(BlockingIOError):
            os.write(wires[line], data)
    os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def delay_until_whole(capture: Path) -> float:
    """The seconds from now until the file last grows."""
    start = last = time.monotonic()
    size = capture.stat().st_size
    while time.monotonic() < start + 0.5:
        time.sleep(0.002)
        if capture.stat().st_size != size:
            size, last = capture.stat().st_size, time.monotonic()
    return last - start


def measure(protocol: str, baud: int, writes: Writes) -> Result:
    wires, ports = zip(os.openpty(), os.openpty())
    with tempfile.TemporaryDirectory() as folder:
        capture = Path(folder, "bench.pcapng")
        recorder = subprocess.Popen(["linetap", "record", "--quiet", "--protocol", protocol, "--baud", str(baud),
                                     "-a", os.ttyname(ports[0]), "-b", os.ttyname(ports[1]), "-w", capture])
        while not capture.exists() and recorder.poll() is None:
            time.sleep(0.01)
        for wire in wires:
            os.set_blocking(wire, False)
        cpu, start = cpu_seconds(recorder.pid), time.monotonic()
        play(list(wires), writes)
        share = (cpu_seconds(recorder.pid) - cpu) / (time.monotonic() - start)
        delay = delay_until_whole(capture)
        megabytes = peak_megabytes(recorder.pid)
        recorder.send_signal(signal.SIGINT)
        recorder.wait()
        got = by_line(wire_log("linetap", "export", str(capture)))
    for fd in wires + ports:
        os.close(fd)
    sent = by_line(writes)
    lost = sum(len(line) - len(os.path.commonprefix([line, heard])) for line, heard in zip(sent, got))
    return Result(100 * share, megabytes, 1000 * delay, sum(map(len, sent)), lost)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=8, help="of each run (default: 8)")
    seconds = parser.parse_args().seconds
    noise = [random.Random(seed).randbytes(100000) for seed in (1, 2)]
    take = bytes.fromhex("10 02 02 00 00 05 07 05 ed 10 03")
    reply = bytes.fromhex("10 06 10 02 04 00 00 05 07 05 eb 10 03")
    runs = [
        ("ESbus, polls alone", "esbus", 38400, esbus("idle", seconds)),
        ("ESbus, polls and messages", "esbus", 38400, esbus("busy", seconds)),
        ("SW-P-08, both lines full", "probel08", 38400, paced([take + b"\x10\x06", reply], 3840, seconds)),
        ("Raw, both lines full", "raw", 38400, paced(noise, 3840, seconds)),
        ("Raw, both lines full", "raw", 1000000, paced(noise, 100000, seconds)),
    ]
    print(f"{'Traffic':32}{'bit/s':>8}{'% of a core':>13}{'MB':>6}{'Delay, ms':>11}{'Bytes':>9}{'Lost':>6}")
    met = True
    for title, protocol, baud, writes in runs:
        result = measure(protocol, baud, writes)
        cheap = baud > 38400 or (result.cpu_percent < MOST_CPU_PERCENT and result.megabytes < MOST_MEGABYTES)
        met &= cheap and not result.lost
        print(f"{title:32}{baud:8}{result.cpu_percent:13.2f}{result.megabytes:6.1f}{result.delay_ms:11.0f}"
              f"{result.sent:9}{result.lost:6}", "" if cheap and not result.lost else " MISSED", flush=True)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
