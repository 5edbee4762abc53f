# SPDX-License-Identifier: GPL-2.0-or-later
"""Live recordings for the tests: a recorder in the background, and pseudo-terminals that stand in for ports."""
import os
import select
import signal
import socket
import subprocess
import termios
import tty

from harness import PATIENCE, Test, linetap, packets, wait_for

EVERY_BYTE = bytes(range(256))


def receive(fd, size):
    """Exactly `size` bytes from a descriptor."""
    data = b""
    while len(data) < size:
        more = os.read(fd, size - len(data)) if select.select([fd], [], [], 30)[0] else b""
        if not more:
            raise AssertionError(f"only {len(data)} of {size} bytes came: {data[-40:].hex()}")
        data += more
    return data


def send(fd, data):
    while data:
        data = data[os.write(fd, data):]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def exported(capture):
    """The wire log of a capture that may still be growing."""
    return linetap("export", capture, status=None).stdout


def written(capture):
    """How many bytes of traffic a capture holds so far."""
    rows = (row.split("#")[0].split() for row in exported(capture).splitlines())
    return sum(len(row[2:]) for row in rows)


def heard(capture):
    """The bytes of each line, as tshark shows them."""
    lines = {"A": b"", "B": b""}
    for packet in packets(capture, ["linetap.line", "linetap.data"]):
        lines[packet["linetap.line"][0]] += bytes.fromhex("".join(packet["linetap.data"]))
    return lines


class Port:
    """linetap opens `path`, and the test is the equipment at `wire`."""

    def __init__(self, link=None):
        self.wire, self.slave = os.openpty()
        self.path = os.ttyname(self.slave)
        if link:
            link.unlink(missing_ok=True)
            link.symlink_to(self.path)
            self.path = link

    def send(self, data):
        send(self.wire, data)

    def settings(self):
        return termios.tcgetattr(self.slave)

    def line_settings(self):
        """Without the input flags, which a later ser2net changes in order to report BREAK to a client that asks."""
        return self.settings()[1:]

    def speed(self):
        return self.settings()[5]

    def has_transmitted(self):
        return bool(select.select([self.wire], [], [], 0)[0])

    def unplug(self):
        for fd in (self.wire, self.slave):
            if fd is not None:
                os.close(fd)
        self.wire = self.slave = None


class LiveTest(Test):
    def setUp(self):
        super().setUp()
        self.capture = self.folder / "live.pcapng"

    def port(self, link=None):
        port = Port(link)
        self.addCleanup(port.unplug)
        return port

    def open_as_program(self, path):
        fd = os.open(path, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(fd, termios.TCSANOW)
        program = os.fdopen(fd, "r+b", buffering=0)
        self.addCleanup(program.close)
        return program

    def start(self, *command, **options):
        options.setdefault("stderr", subprocess.PIPE)
        process = subprocess.Popen([str(word) for word in command], cwd=self.folder, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def record(self, *arguments, **options):
        """A recorder that has opened its sources, and writes `self.capture`."""
        process = self.start("linetap", "record", *arguments, "-w", self.capture, **options)
        wait_for(lambda: process.poll() is not None or any(self.folder.glob("live*.pcapng")), "the capture")
        self.assertIsNone(process.poll(), process.returncode and process.stderr.read())
        return process

    def wait_for_bytes(self, size):
        wait_for(lambda: written(self.capture) >= size, f"{size} bytes in the capture")

    def wait_for_notice(self, name, times=1):
        wait_for(lambda: exported(self.capture).count(f"#@ {name} ") >= times, f"the notice {name}")

    def finish(self, process, status=0):
        """What the process said on standard error."""
        said = (process.communicate(timeout=PATIENCE)[1] or b"").decode()
        self.assertEqual(process.returncode, status, said)
        return said

    def stop(self, process, how=signal.SIGINT):
        process.send_signal(how)
        return self.finish(process)

    def assert_refused(self, status, words, *arguments, **options):
        """record fails with one line that holds `words`, and makes no capture."""
        said = linetap("record", *arguments, "-w", self.folder / "refused.pcapng", status=status, **options).stderr
        self.assertEqual(len(said.splitlines()), 1, said)
        self.assertIn(words, said)
        self.assertFalse((self.folder / "refused.pcapng").exists())
