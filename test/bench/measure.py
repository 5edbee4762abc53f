# SPDX-License-Identifier: GPL-2.0-or-later
"""What a command costs in processor time and memory."""
import subprocess
import tempfile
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


def verdict(met: bool) -> str:
    return "" if met else "  MISSED"
