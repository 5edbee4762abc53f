#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What recording costs. Plays traffic in real time to the linetap on PATH, through two pseudo-terminals that each get
a write every millisecond, as adapters with 1 ms latency would."""
import argparse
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
Writes = list[tuple[bytes, bytes]]  # for each millisecond, what lines A and B deliver


class Result(NamedTuple):
    cpu_percent: float
    megabytes: float
    sent: int
    lost: int


def paced(a: bytes, b: bytes, bytes_per_second: float, seconds: int) -> Writes:
    """Both lines full, each repeating its bytes."""
    ends = [int(millisecond * bytes_per_second / 1000) for millisecond in range(seconds * 1000 + 1)]
    a, b = (data * (ends[-1] // len(data) + 1) for data in (a, b))
    return [(a[start:end], b[start:end]) for start, end in zip(ends, ends[1:])]


def polling(seconds: int) -> Writes:
    """An ESbus that polls six tributaries without a pause, which makes the most packets that it can."""
    return [(bytes([0x82, 0x81 + 2 * (millisecond % 6)]), b"\x04") for millisecond in range(seconds * 1000)]


def cpu_seconds(pid: int) -> float:
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def peak_megabytes(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6


def recorded(capture: Path) -> list[bytes]:
    lines = {"A": bytearray(), "B": bytearray()}
    for row in subprocess.check_output(["linetap", "export", capture], text=True).splitlines():
        words = row.split("#")[0].replace("BREAK", "00").replace("!", "").split()
        if len(words) > 2:
            lines[words[1]] += bytes.fromhex("".join(words[2:]))
    return [bytes(lines["A"]), bytes(lines["B"])]


def play(wires: list[int], writes: Writes) -> None:
    """Never waits for the recorder: what does not fit is lost, as it would be in an adapter."""
    start = time.monotonic()
    for millisecond, pair in enumerate(writes):
        for phase, (wire, data) in enumerate(zip(wires, pair)):
            time.sleep(max(0, start + (millisecond + phase / 2) / 1000 - time.monotonic()))
            try:
                os.write(wire, data)
            except BlockingIOError:
                pass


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
        megabytes = peak_megabytes(recorder.pid)
        recorder.send_signal(signal.SIGINT)
        recorder.wait()
        got = recorded(capture)
    for fd in wires + ports:
        os.close(fd)
    sent = [b"".join(line) for line in zip(*writes)]
    lost = sum(len(line) - len(os.path.commonprefix([line, heard])) for line, heard in zip(sent, got))
    return Result(100 * share, megabytes, sum(map(len, sent)), lost)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=10, help="of each run (default: 10)")
    seconds = parser.parse_args().seconds
    noise = [random.Random(seed).randbytes(100000) for seed in (1, 2)]
    take = bytes.fromhex("10 02 02 00 00 05 07 05 ed 10 03")
    reply = bytes.fromhex("10 06 10 02 04 00 00 05 07 05 eb 10 03")
    runs = [
        ("ESbus, polling without a pause", "esbus", 38400, polling(seconds)),
        ("SW-P-08, both lines full", "probel08", 38400, paced(take + b"\x10\x06", reply, 3840, seconds)),
        ("Raw, both lines full", "raw", 38400, paced(*noise, 3840, seconds)),
        ("Raw, both lines full", "raw", 1000000, paced(*noise, 100000, seconds)),
    ]
    print(f"{'Traffic':32}{'bit/s':>8}{'% of a core':>13}{'MB':>6}{'Bytes':>9}{'Lost':>6}")
    met = True
    for title, protocol, baud, writes in runs:
        result = measure(protocol, baud, writes)
        cheap = baud > 38400 or (result.cpu_percent < MOST_CPU_PERCENT and result.megabytes < MOST_MEGABYTES)
        met &= cheap and not result.lost
        print(f"{title:32}{baud:8}{result.cpu_percent:13.2f}{result.megabytes:6.1f}{result.sent:9}{result.lost:6}",
              "" if cheap and not result.lost else " MISSED", flush=True)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
