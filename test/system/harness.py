# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the linetap and tshark that are on PATH."""
import functools
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from connections import Capture

ROOT = Path(__file__).resolve().parents[2]
WARN = '_ws.expert.severity >= "Warning"'
PATIENCE = 120


def run(*command, status=0, timeout=PATIENCE, **options):
    """The finished process, with text output. Any other exit status than `status` fails the test."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, errors="replace", timeout=timeout, **options)
    if status is not None and done.returncode != status:
        complaint = " ".join(line for line in done.stderr.splitlines() if "Running as user" not in line)
        raise AssertionError(f"{' '.join(words[:6])} exited {done.returncode}: {complaint[:2000]}")
    return done


def linetap(*arguments, **options):
    return run("linetap", *arguments, **options)


def tshark(capture, *arguments):
    return run("tshark", "-nr", capture, *arguments).stdout


@functools.cache
def backslash():
    """As tshark prints one in a field: releases after 4.0 double it."""
    return "\\" if "(Wireshark) 4.0." in run("tshark", "--version").stdout else "\\\\"


def packets(capture, fields, *arguments):
    """For each packet, a dictionary from each field to the list of its values."""
    columns = [word for field in fields for word in ("-e", field)]
    text = tshark(capture, *arguments, "-T", "fields", "-E", "aggregator=\x1f", "-E", "separator=\x1e", *columns)
    return [{field: [value for value in cell.split("\x1f") if value] for field, cell in zip(fields, row.split("\x1e"))}
            for row in text.replace(backslash(), "\\").split("\n")[:-1]]


def values(capture, field, *arguments):
    """Every value of the field in the capture, in order."""
    return [value for packet in packets(capture, [field], *arguments) for value in packet[field]]


def count(capture, display_filter, *arguments):
    return len(values(capture, "frame.number", "-Y", display_filter, *arguments))


def joined(captures, folder):
    """One capture of the packets of each in turn."""
    run("mergecap", "-a", "-w", folder / "joined.pcapng", *captures)
    return folder / "joined.pcapng"


def wait_for(condition, what="a condition", seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.01)
    return result


def tcp_capture(segments, port):
    """A pcap file of one connection that carries (line, bytes) segments a millisecond apart. Line A is the client."""
    capture = Capture()
    connection = capture.connect(port)
    for line, data in segments:
        connection.send(line, data)
    return bytes(capture)


class Test(unittest.TestCase):
    """A test with a folder of its own."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="linetap-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def convert(self, log, *arguments, name="capture", **options):
        """The capture that is made from the text of a wire log."""
        (self.folder / f"{name}.log").write_text(log)
        linetap("convert", *arguments, f"{name}.log", "-w", f"{name}.pcapng", cwd=self.folder, **options)
        return self.folder / f"{name}.pcapng"


class NetworkTest(Test):
    """A test that builds a capture of a network."""

    def setUp(self):
        super().setUp()
        self.capture = Capture()

    def read(self, fields, *arguments):
        """The packets, which one pass and two must agree on."""
        self.path = self.capture.write(self.folder / "network.pcap")
        decoded = packets(self.path, fields, *arguments)
        self.assertEqual(decoded, packets(self.path, fields, "-2", *arguments))
        return decoded
