# SPDX-License-Identifier: GPL-2.0-or-later
"""On every kind of source, and however it ends, a tap sends no data and leaves the settings as it found them."""
import os
import random
import select
import signal
import socket
import termios
import tty
import unittest
from concurrent.futures import ThreadPoolExecutor

from harness import PATIENCE, wait_for
from live import EVERY_BYTE, free_port, send, written
from servers import RFC2217, ServerTest

# With what a terminal would echo or answer, and enough noise to make auto try other settings.
TRAFFIC = EVERY_BYTE + random.Random(1).randbytes(300)
CHOSEN = ("--protocol", "raw", "--baud", 19200, "--framing", "8N2")
RUNS = ((None, CHOSEN), (signal.SIGINT, ()), (signal.SIGINT, CHOSEN), (signal.SIGTERM, CHOSEN))


def rest(fd):
    """What waits at a descriptor whose other end has closed."""
    return os.read(fd, 100) if select.select([fd], [], [], 0)[0] else b""


def watch(fd):
    """What a program reads from its port, and each state of the settings, until the port goes."""
    states = []
    try:
        while True:
            states += [state for state in [termios.tcgetattr(fd)] if state not in states]
            if select.select([fd], [], [], 0.01)[0]:
                return os.read(fd, 100), states
    except (OSError, termios.error):
        return b"", states


class Tap(ServerTest):
    def check(self, scene):
        """`scene` sets up a source, taps it and looks at what is left."""
        for how, options in RUNS:
            with self.subTest(end=how, options=options):
                self.start_again()
                self.how, self.options = how, options
                scene()

    def tap(self, source, connect):
        """Records `source` to the end, while traffic goes to the descriptor that `connect` gives."""
        seconds = 0.5
        while True:
            ending = () if self.how else ("--duration", seconds)
            recorder = self.start("linetap", "record", *self.options, *ending, "-a", source, "-w", self.capture)
            wait_for(self.capture.exists, "the capture")
            try:
                send(connect(), TRAFFIC)
            except (OSError, termios.error):
                self.assertIsNone(self.how)
            if self.how:
                self.wait_for_bytes(len(TRAFFIC))
                recorder.send_signal(self.how)
            self.finish(recorder)
            if written(self.capture) >= len(TRAFFIC):
                return
            # On a busy machine, the recording can be over before the traffic comes.
            seconds *= 4
            self.assertLess(seconds, PATIENCE)
            self.capture.unlink()

    def tap_device(self, source, settings):
        found = settings()
        self.tap(source, lambda: self.device.wire)
        self.assertEqual(settings(), found)
        self.assertFalse(self.device.has_transmitted())

    def tap_server(self, accepter, scheme):
        self.serve(accepter, "max-connections: 2", settings="2400n81,rtscts")
        self.connect()
        self.tap_device(self.address(scheme), self.device.line_settings)

    def test_port(self):
        def scene():
            tty.setcbreak(self.device.slave)
            self.tap_device(self.device.path, self.device.settings)
        self.check(scene)

    def test_tcp(self):
        self.check(lambda: self.tap_server("tcp", "tcp"))

    def test_rfc2217(self):
        self.check(lambda: self.tap_server(RFC2217, "rfc2217"))

    def test_rfc2217_to_a_plain_server(self):
        self.check(lambda: self.tap_server("tcp", "rfc2217"))

    def test_listen(self):
        def scene():
            number, clients = free_port(), []

            def connect():
                clients.append(socket.create_connection(("127.0.0.1", number)))
                self.addCleanup(clients[-1].close)
                return clients[-1].fileno()
            self.tap(f"listen://127.0.0.1:{number}", connect)
            self.assertEqual(rest(clients[-1].fileno()), b"")
        self.check(scene)

    def test_pty(self):
        """The pseudo-terminal goes with the recorder, so the program watches it until then."""
        def scene():
            link, watchers = self.folder / "port", []

            def connect():
                fd = self.open_as_program(link).fileno()
                settings = termios.tcgetattr(fd)
                settings[4:6] = termios.B4800, termios.B4800
                termios.tcsetattr(fd, termios.TCSANOW, settings)
                watchers.append((termios.tcgetattr(fd), self.pool.submit(watch, fd)))
                return fd
            self.tap(f"pty:{link}", connect)
            found, watcher = watchers[-1]
            self.assertEqual(watcher.result(), (b"", [found]))
            self.assertFalse(link.is_symlink())
        with ThreadPoolExecutor() as self.pool:
            self.check(scene)


if __name__ == "__main__":
    unittest.main()
