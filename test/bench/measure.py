# SPDX-License-Identifier: GPL-2.0-or-later
"""What a command costs in processor time and memory."""
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Sequence

Command = Sequence[object]


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int


def cost(command: Command) -> Cost:
    """Through GNU time, since a child of this large process would start with its peak memory."""
    with tempfile.NamedTemporaryFile("r") as report:
        subprocess.run(["time", "-f", "%U %S %M", "-o", report.name, *map(str, command)], check=True,
                       stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        user, system, kilobytes = report.read().split()
    return Cost(float(user) + float(system), int(kilobytes) * 1024)


def least_costs(commands: Sequence[Command], rounds: int) -> list[Cost]:
    """The commands take turns, and the least of each counts, since other load can only add."""
    return [min(costs) for costs in zip(*([cost(command) for command in commands] for _ in range(rounds)))]


def side_by_side(commands: Sequence[Command]) -> list[Cost]:
    """All at once on one core, so that whatever slows the machine slows each alike."""
    core = max(os.sched_getaffinity(0))
    with ThreadPoolExecutor(len(commands)) as pool:
        return list(pool.map(cost, [["taskset", "-c", core, *command] for command in commands]))


def verdict(met: bool) -> str:
    return "" if met else "  MISSED"
