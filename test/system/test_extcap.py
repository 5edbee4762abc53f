# SPDX-License-Identifier: GPL-2.0-or-later
"""The extcap: under the real tshark, and by the calls and control pipes that only Wireshark's window uses."""
import os
import re
import signal
import struct
import termios
import unittest

import registry
from harness import WARN, count, linetap, run, tshark, wait_for
from live import LiveTest, heard, receive, send

SET, ADD = 1, 2


def call(*arguments, interface="linetap", **options):
    return linetap("--extcap-interface", interface, *arguments, **options).stdout


def message(control, command, payload=b"", kind=b"T"):
    return kind + struct.pack(">I", len(payload) + 2)[1:] + bytes([control, command]) + payload


class Tshark(LiveTest):
    def start_tshark(self, *arguments):
        """It writes to standard output, since dumpcap may run as a user who cannot write in the test's folder."""
        with self.capture.open("wb") as capture:
            return self.start("tshark", *arguments, "-w", "-", stdout=capture)

    def test_both_interfaces_are_listed(self):
        self.assertEqual(re.findall(r"\d+\. (linetap\S*)", run("tshark", "-D").stdout), ["linetap", "linetap-demo"])

    def test_the_demo_needs_no_options(self):
        said = self.finish(self.start_tshark("-i", "linetap-demo", "-c", 300))
        self.assertNotIn("extcap", said)
        self.assertEqual(count(self.capture, f"esbus && !({WARN})"), 300)

    def test_another_demo_with_a_capture_filter(self):
        choice = "-oextcap.linetap_demo.demo:probel08"
        self.finish(self.start_tshark("-i", "linetap-demo", choice, "-f", "line b", "-c2"))
        self.assertEqual(count(self.capture, 'probel08 && linetap.line == "B"'), 2)

    def test_a_port_with_its_settings(self):
        port = self.port()
        os.chmod(port.path, 0o666)
        options = [f"linea:{port.path}", "protocol:raw", "baud:4800", "framing:8N1"]
        capturing = self.start_tshark("-i", "linetap", "-c1", *(f"-oextcap.linetap.{option}" for option in options))
        wait_for(lambda: port.speed() == termios.B4800, "the port to be set")
        port.send(b"hello")
        self.finish(capturing)
        self.assertEqual(heard(self.capture)["A"], b"hello")

    def test_a_failure_is_told_in_our_words_alone(self):
        said = run("tshark", "-i", "linetap", "-o", f"extcap.linetap.linea:{self.folder}/gone", status=None).stderr
        self.assertIn("no such port", said)
        self.assertNotIn("no device named", said)


class Dialog(LiveTest):
    def test_the_port_lists_reload(self):
        dialog = call("--extcap-config")
        for name in ("line-a", "line-b"):
            number = re.search(rf"number=(\d+)}}{{call=--{name}}}.*{{reload=true}}", dialog)[1]
            reloaded = call("--extcap-config", "--extcap-reload-option", name)
            self.assertRegex(reloaded, rf"^(value {{arg={number}}}.*\n)+$")

    def test_every_protocol_is_offered(self):
        dialog = call("--extcap-config")
        number = re.search(r"number=(\d+)}{call=--protocol}", dialog)[1]
        self.assertCountEqual(re.findall(rf"{{arg={number}}}{{value=(\w+)}}", dialog), registry.offered())

    def test_the_link_type(self):
        self.assertIn("{number=252}", call("--extcap-dlts"))

    def test_the_filter_check(self):
        self.assertEqual(call("--extcap-capture-filter", "line b and data[0] != 4"), "")
        self.assertEqual(call("--extcap-capture-filter", ""), "")
        self.assertRegex(call("--extcap-capture-filter=line c"), "^bad capture filter.*\n$")

    def test_an_unknown_interface(self):
        call("--extcap-config", interface="other", status=2)


class Toolbar(LiveTest):
    def open_fifo(self, name):
        os.mkfifo(self.folder / name)
        fd = os.open(self.folder / name, os.O_RDWR)
        self.addCleanup(os.close, fd)
        return fd

    def await_message(self, fd, control, command, pattern):
        for _ in range(500):
            prefix = receive(fd, 4)
            self.assertEqual(prefix[:1], b"T")
            body = receive(fd, int.from_bytes(prefix[1:], "big"))
            if body[:2] == bytes([control, command]) and re.search(pattern, body[2:].decode()):
                return
        self.fail(f"no message like {pattern}")

    def test_counters_log_and_marker(self):
        listed = linetap("--extcap-interfaces", "--extcap-version=4.0").stdout
        control = {name: int(number) for number, name in re.findall(r"{number=(\d+)}.*?{display=(\w+)}", listed)}
        to_extcap, from_extcap = self.open_fifo("in"), self.open_fifo("out")
        self.capture.touch()
        port = self.port()
        extcap = self.start("linetap", "--capture", "--extcap-interface", "linetap", "--fifo", self.capture,
                            "--extcap-control-out", "out", "--extcap-control-in", "in",
                            "--line-a", port.path, "--line-b", "none", "--protocol", "raw")
        self.await_message(from_extcap, control["Counts"], SET, "A: 0 packets")
        port.send(b"x")
        self.await_message(from_extcap, control["Counts"], SET, r"A: 1 packet, 0 errors$")
        press = message(control["Mark"], SET)
        send(to_extcap, message(0, 0) + message(1, 1, b"later", kind=b"Q") + press)
        for byte in message(control["Note"], SET, "VTR 2 stalled: 100%s é\x1b".encode()) + press:
            send(to_extcap, bytes([byte]))
        self.await_message(from_extcap, control["Log"], ADD, "VTR 2 stalled")
        send(to_extcap, press)
        self.await_message(from_extcap, control["Log"], ADD, "no new note.*press Enter")
        send(to_extcap, message(control["Note"], SET, b"typed without Enter"))
        self.await_message(from_extcap, control["Log"], ADD, "typed without Enter")
        port.unplug()
        self.await_message(from_extcap, control["Log"], ADD, r"Warning: .* unplugged.*\n$")
        self.assertEqual(self.stop(extcap, signal.SIGTERM), "")
        markers = tshark(self.capture, "-Y", "linetap.marker && !linetap.data").splitlines()
        self.assertEqual(len(markers), 4)
        self.assertIn("Marker 1", markers[0])
        self.assertIn("VTR 2 stalled: 100%s é", markers[1])
        self.assertIn("Note on the last marker: typed without Enter", markers[3])


if __name__ == "__main__":
    unittest.main()
