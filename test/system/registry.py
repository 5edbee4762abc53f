# SPDX-License-Identifier: GPL-2.0-or-later
"""The protocols, as the linetap on PATH lists them, so that none goes untested."""
import functools
import importlib
import re
from typing import NamedTuple

from harness import ROOT, linetap


class Protocol(NamedTuple):
    name: str
    number: int
    line: str  # such as "38400,8E1", "frames", or "-" where it has no serial form
    tcp_ports: list
    udp_ports: list
    title: str


def ports(cell):
    """The first port of each range."""
    return [int(part.split("-")[0]) for part in cell.split(",") if cell != "-"]


@functools.cache
def protocols():
    rows = [row.split(maxsplit=5) for row in linetap("protocols").stdout.splitlines()[1:]]
    return {name: Protocol(name, int(number), line, ports(tcp), ports(udp), title)
            for name, number, line, tcp, udp, title in rows}


def offered():
    """The names that --protocol takes."""
    return [name for name, protocol in protocols().items() if protocol.line != "-"]


def with_samples():
    return [name for name in protocols() if name not in ("raw", "auto")]


def decoded():
    return [name for name in offered() if name not in ("raw", "auto")]


@functools.cache
def dissectors():
    """The filter names of all that the plugins register, which is more than the registry has."""
    sources = "".join(source.read_text() for source in ROOT.glob("plugins/**/*.c"))
    own_names = re.findall(r'proto_register_protocol\([^;]*"(\w+)"\)', sources)
    return sorted({*own_names, *protocols()} - {"raw", "auto"})


def name_of(number):
    return next(name for name, protocol in protocols().items() if protocol.number == number)


@functools.cache
def own(name, attribute, default=None):
    """What test/system/protocols/NAME.py has under that name: `talk`, `reseal` or `ACK_INSIDE_MESSAGE`."""
    if not (ROOT / f"test/system/protocols/{name}.py").exists():
        return default
    return getattr(importlib.import_module(f"protocols.{name}"), attribute, default)
