# SPDX-License-Identifier: GPL-2.0-or-later
"""linetap record on ports and demos: what it hears, its manners, and what it refuses."""
import fcntl
import os
import random
import re
import shutil
import signal
import termios
import time
import unittest

import registry
from harness import WARN, count, linetap, packets, run, values, wait_for
from live import EVERY_BYTE, LiveTest, heard, receive

RAW = ("--protocol", "raw")
NOBODY = 65534


def on_hangup(action):
    return lambda: signal.signal(signal.SIGHUP, action)


class Ports(LiveTest):
    def test_two_lines_are_heard_and_nothing_is_sent(self):
        a, b = self.port(), self.port()
        before = a.settings()
        recorder = self.record(*RAW, "--baud", 19200, "--framing", "8N2", "-a", a.path, "-b", b.path)
        self.assertEqual(a.speed(), termios.B19200)
        self.assertTrue(a.settings()[2] & termios.CSTOPB)
        a.send(EVERY_BYTE + b"\xff\0\0\xff\xff")
        b.send(EVERY_BYTE[::-1])
        self.wait_for_bytes(517)
        self.stop(recorder)
        self.assertEqual(heard(self.capture), {"A": EVERY_BYTE + b"\xff\0\0\xff\xff", "B": EVERY_BYTE[::-1]})
        self.assertEqual(count(self.capture, "linetap.line_error"), 0)
        self.assertFalse(a.has_transmitted() or b.has_transmitted())
        self.assertEqual(a.settings(), before)

    def test_each_signal_ends_it_cleanly_with_what_has_arrived(self):
        port = self.port()
        for how in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            recorder = self.record(*RAW, "--baud", 31250, "-a", port.path, preexec_fn=on_hangup(signal.SIG_DFL))
            port.send(b"last words")
            self.assertEqual(self.stop(recorder, how), "")
            self.assertEqual(heard(self.capture)["A"], b"last words")
            self.capture.unlink()

    def test_under_nohup_it_outlives_the_terminal(self):
        port = self.port()
        recorder = self.record(*RAW, "-a", port.path, preexec_fn=on_hangup(signal.SIG_IGN))
        recorder.send_signal(signal.SIGHUP)
        for size, byte in enumerate((b"1", b"2"), 1):
            port.send(byte)
            self.wait_for_bytes(size)
        self.stop(recorder)
        self.assertEqual(heard(self.capture)["A"], b"12")

    def test_times_are_those_of_the_wall_clock(self):
        port = self.port()
        recorder = self.record(*RAW, "-b", port.path)
        before = time.time()
        port.send(b"x")
        self.wait_for_bytes(1)
        after = time.time()
        self.stop(recorder)
        [packet] = packets(self.capture, ["frame.time_epoch", "linetap.line"])
        self.assertEqual(packet["linetap.line"], ["B"])
        self.assertTrue(before - 0.01 < float(packet["frame.time_epoch"][0]) < after)

    def test_a_port_without_break_gets_one_note(self):
        port = self.port()
        recorder = self.record("--protocol", "esbus", "--merged", "-a", port.path)
        port.send(bytes.fromhex("00 82 81 04") * 3)
        self.wait_for_bytes(12)
        self.assertEqual(self.stop(recorder).count("cannot report BREAK"), 1)
        self.assertEqual(count(self.capture, "linetap.setup.no_break && linetap.data"), 1)
        self.assertEqual(count(self.capture, WARN), 0)

    def test_auto_tries_other_settings_by_listening_only(self):
        port = self.port()
        noise = random.Random(1)
        recorder = self.record("-a", port.path)
        first = port.speed()
        wait_for(lambda: port.send(noise.randbytes(20)) or port.speed() != first, "another baud rate")
        self.stop(recorder)
        self.assertFalse(port.has_transmitted())

    def test_the_status_line_is_on_a_terminal(self):
        a, b, terminal = self.port(), self.port(), self.port()
        recorder = self.record(*RAW, "-a", a.path, "-b", b.path, stderr=terminal.slave)
        a.send(b"x")
        shown = b""
        while not re.search(rb"0:00:\d\d +A: 1 packet, 0 errors +B: 0 packets, 0 errors", shown):
            shown += receive(terminal.wire, 1)
            self.assertLess(len(shown), 10000)
        self.assertNotIn(b"\n", shown)
        self.stop(recorder)

    def test_ports_has_a_heading_or_says_that_there_are_none(self):
        self.assertRegex(linetap("ports").stdout, "^(NAME +DEVICE +DRIVER +BREAK|No serial ports)")


class Refusals(LiveTest):
    def test_a_missing_port_leaves_an_earlier_capture_alone(self):
        self.assert_refused(1, "linetap ports", *RAW, "-a", self.folder / "ttyUSB9")
        self.capture.write_text("earlier")
        linetap("record", *RAW, "-a", self.folder / "ttyUSB9", "-w", self.capture, "--overwrite", status=1)
        self.assertEqual(self.capture.read_text(), "earlier")

    def test_a_file_is_not_a_port(self):
        self.capture.write_text("A 01")
        self.assert_refused(1, "linetap convert", *RAW, "-a", self.capture)

    def test_a_port_in_use(self):
        first, second, third = self.port(), self.port(), self.port()
        self.record(*RAW, "-a", first.path)
        fcntl.flock(second.slave, fcntl.LOCK_EX)
        fcntl.ioctl(third.slave, termios.TIOCEXCL)
        for port in (first, second, third):
            before = port.settings()
            self.assert_refused(1, "in use", *RAW, "--baud", 300, "-a", port.path)
            self.assertEqual(port.settings(), before)

    def test_join_needs_no_protocol_to_be_chosen(self):
        self.assert_refused(1, "no PIL-Box replied", "--protocol", "auto", "--join", "--baud", 9600,
                            "-a", self.port().path)

    def test_no_permission(self):
        port = self.port()
        os.chmod(port.path, 0)
        self.folder.chmod(0o755)
        program = shutil.copy(shutil.which("linetap"), self.folder)
        said = run(program, "record", *RAW, "-a", port.path, "-w", "-", status=1,
                   user=NOBODY if os.geteuid() == 0 else None).stderr
        self.assertRegex(said, r"^linetap: no permission .* usermod .*\n$")

    def test_wrong_usage(self):
        port = self.port().path
        for words, arguments in {
            "no source": "",
            "given twice": "-a x -b y -b filsize:1",
            "same port": f"-a {port} -b {port}",
            "leave out -b": "-a x -b y --merged",
            "both ends": "-a x --relay",
            "one source": "-a x -b y --join",
            "--protocol pilbox": "-a x --join --protocol esbus",
            "not a source": "-a udp://127.0.0.1:1",
            "HOST:PORT": "-a tcp://127.0.0.1",
            "1 to 65535": "-a rfc2217://127.0.0.1:70000",
            "needs a path": "-a pty:",
            "esbus-faulty": "-a demo:morse",
            "only source": "-a demo:esbus -b x",
            "above 0": "-a demo:esbus --duration 0",
            "seconds": "-a demo:esbus --duration soon",
            "bad capture filter": "-a demo:esbus -f nonsense",
            "no option before it": "-a demo:esbus stray",
        }.items():
            with self.subTest(arguments):
                self.assert_refused(2, words, *arguments.split())


class Demos(LiveTest):
    def play(self, spellings, seconds):
        """All at once, since demos run in real time."""
        captures = [self.folder / f"{number}.pcapng" for number in range(len(spellings))]
        recorders = [self.start("linetap", "record", *spelling.split(), "--duration", seconds, "-w", capture)
                     for spelling, capture in zip(spellings, captures)]
        for recorder in recorders:
            self.finish(recorder)
        return zip(spellings, captures)

    def test_any_spelling_gives_a_healthy_bus(self):
        spellings = ["-a demo:esbus", "--protocol esbus -a demo:esbus -b demo:esbus",
                     "--protocol esbus --merged --baud 9600 -b demo:", "--protocol auto -a demo:esbus-healthy"]
        for spelling, capture in self.play(spellings, 1):
            with self.subTest(spelling):
                self.assertEqual(set(values(capture, "linetap.line", "-Y", "esbus.tributary")), {"A", "B"})
                self.assertEqual(count(capture, WARN), 0)

    def test_each_healthy_demo_decodes_with_no_warning(self):
        offered = linetap("--extcap-config", "--extcap-interface", "linetap-demo").stdout
        names = re.findall(r"{value=(\w+)}", offered)
        self.assertEqual(names, registry.with_samples())
        for name, (_, capture) in zip(names, self.play([f"-a demo:{name}" for name in names], 1)):
            with self.subTest(name):
                shown = values(capture, "frame.protocols", "-Y", f"!({WARN})")
                self.assertIn(name.replace("pilbox", "pil"), shown[0])
                self.assertEqual(count(capture, WARN), 0)

    def test_pil_and_pilbox_stand_for_each_other(self):
        for _, capture in self.play(["--protocol pil -a demo:pilbox", "--protocol pilbox -a demo:pil"], 1):
            self.assertGreater(count(capture, "pil.frame"), 0)
            self.assertEqual(count(capture, WARN), 0)

    def test_a_stall_makes_no_fault(self):
        recorder = self.record("-a", "demo:esbus", "--duration", 1)
        recorder.send_signal(signal.SIGSTOP)
        started = time.monotonic()
        wait_for(lambda: time.monotonic() > started + 0.4)
        recorder.send_signal(signal.SIGCONT)
        self.finish(recorder)
        self.assertEqual(count(self.capture, WARN), 0)


if __name__ == "__main__":
    unittest.main()
