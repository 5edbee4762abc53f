#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""How fast the linetap on PATH converts a simulated ESbus from two adapters, and in how much memory."""
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import Cost, least_costs, verdict

SHORT, LONG = 60, 600
LEAST_SPEED, MOST_GROWTH = 500, 1.2
BUSES = [(latency, breaks, fault) for fault in ("none", "dead") for latency in (1, 16) for breaks in ("needed", "poll")]


def convert(folder: Path, seconds: int, latency: int, breaks: str, fault: str) -> Cost:
    with open(folder / "bus.log", "w") as log:
        subprocess.run(["esbus-simulate", "--traffic", "busy", "--tributaries", "6", "--seconds", str(seconds),
                        "--latency", str(latency), "--breaks", breaks, "--fault", fault], stdout=log, check=True)
    return least_costs([["linetap", "convert", "--protocol", "esbus", "--latency", latency, log.name,
                         "-w", folder / "bus.pcapng"]], 3)[0]


def main() -> int:
    print(f"{'Latency':>7}  {'BREAK':8}{'Fault':6}{'Times real time':>17}"
          f"{f'MB at {SHORT} s':>13}{f'MB at {LONG} s':>13}")
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        for latency, breaks, fault in BUSES:
            short, long = (convert(Path(folder), seconds, latency, breaks, fault) for seconds in (SHORT, LONG))
            met = LONG / long.seconds >= LEAST_SPEED and long.peak_bytes <= MOST_GROWTH * short.peak_bytes
            all_met &= met
            print(f"{latency:4} ms  {breaks:8}{fault:6}{LONG / long.seconds:17.0f}{short.peak_bytes / 1e6:13.1f}"
                  f"{long.peak_bytes / 1e6:13.1f}{verdict(met)}", flush=True)
    return int(not all_met)


if __name__ == "__main__":
    sys.exit(main())
