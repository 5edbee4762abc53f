#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What linetap report costs, with its tshark: time against the health table, and memory against the number of files."""
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Callable

import dissectors
from measure import side_by_side, verdict

MOST_RATIO, MOST_GROWTH, ROUNDS = 1.5, 1.1, 3
FORMATS = ("text", "html")  # JSON costs what text does


def write_bus(file: Path, seconds: int, *options: str) -> None:
    log = subprocess.check_output(["esbus-simulate", "--traffic", "busy", "--seconds", str(seconds), "--latency", "0"])
    subprocess.run(["linetap", "convert", "--protocol", "esbus", "-", "-w", file, *options], input=log, check=True,
                   stderr=subprocess.DEVNULL)


def measure_speed(name: str, write: Callable[[Path], None], file: Path) -> bool:
    write(file)
    commands = [["tshark", "-nqr", file, "-z", "linetap,health"],
                *(["linetap", "report", file, "--format", form] for form in FORMATS)]
    rounds = [side_by_side(commands) for _ in range(ROUNDS)]
    ratios = [sorted(costs[place].seconds / costs[0].seconds for costs in rounds)[ROUNDS // 2]
              for place in range(1, len(commands))]
    met = max(ratios) <= MOST_RATIO
    print(f"{name:24}{rounds[0][0].seconds:8.2f}{''.join(f'{ratio:7.2f}' for ratio in ratios)}{verdict(met)}",
          flush=True)
    return met


def measure_memory(folder: Path) -> bool:
    write_bus(folder / "bus.pcapng", 2000, "--ring-buffer", "packets:50000")
    files = sorted(folder.glob("bus_*"))
    counts = (1, len(files) // 3, len(files))
    costs = side_by_side([["linetap", "report", *files[:count], "--format", "html"] for count in counts])
    met = costs[2].peak_bytes / costs[1].peak_bytes <= MOST_GROWTH
    print(f"\n{'Files of 50,000 packets':24}{'Peak MB':>8}")
    for count, cost in zip(counts, costs):
        print(f"{count:<24}{cost.peak_bytes / 1e6:8.0f}{verdict(met or count != counts[2])}")
    return met


def main() -> int:
    router = dissectors.router("probel08", 2008)
    subjects = {"ESbus, 400 s": lambda file: write_bus(file, 400),
                "SW-P-08 on TCP": lambda file: router.write(file, dissectors.PACKETS, True)}
    with tempfile.TemporaryDirectory() as folder:
        print(f"{'Capture':24}{'Health':>8}{''.join(f'{form:>7}' for form in FORMATS)}")
        met = [measure_speed(name, write, Path(folder, "speed")) for name, write in subjects.items()]
        met.append(measure_memory(Path(folder)))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
