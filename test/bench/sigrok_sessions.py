#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""How much faster than sigrok-cli's UART decoder the linetap on PATH reads the same session, and in how much memory."""
import random
import sys
import tempfile
from pathlib import Path

from measure import cost, least_costs, verdict

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
from waveforms import Uart, samples, through_sigrok  # noqa: E402

LEAST_RATIO, MOST_GROWTH, LONGER = 25, 1.2, 5
WORDS = 500
# The baud rate, the sample rate, the idle bits after each word, and how many times the words are sent.
LINES = [(115200, 1000000, 0, 120), (38400, 4000000, 10, 60), (38400, 24000000, 10, 20)]


def make_session(folder: Path, stretch: bytes, rate: int, times: int) -> Path:
    with open(folder / "line.bin", "wb") as raw:
        for _ in range(times):
            raw.write(stretch)
    (folder / "line.sr").unlink(missing_ok=True)
    return through_sigrok(folder / "line.bin", rate, folder / "line.sr")


def main() -> int:
    print(f"{'Baud':>7}{'MHz':>5}{'Words':>7}{'sigrok s':>10}{'linetap s':>11}{'Ratio':>7}{'MB':>6}{'MB, longer':>12}")
    all_met = True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for baud, rate, gap, times in LINES:
            stretch = samples({0: Uart(baud).send(random.Random(baud).randbytes(WORDS), gap)}, rate)
            path = make_session(folder, stretch, rate, times)
            ours = ["linetap", "convert", "--protocol", "raw", path, "-w", folder / "line.pcapng"]
            theirs = cost(["sigrok-cli", "-i", path, "-P", f"uart:rx=0:baudrate={baud}", "-A", "uart=rx-data"])
            own = least_costs([ours], 3)[0]
            make_session(folder, stretch, rate, LONGER * times)
            longer = cost(ours)
            ratio = theirs.seconds / max(own.seconds, 0.01)
            met = ratio >= LEAST_RATIO and longer.peak_bytes <= MOST_GROWTH * own.peak_bytes
            all_met &= met
            print(f"{baud:7}{rate / 1e6:5.0f}{WORDS * times:7}{theirs.seconds:10.2f}{own.seconds:11.2f}{ratio:7.0f}"
                  f"{own.peak_bytes / 1e6:6.1f}{longer.peak_bytes / 1e6:12.1f}{verdict(met)}", flush=True)
    return int(not all_met)


if __name__ == "__main__":
    sys.exit(main())
