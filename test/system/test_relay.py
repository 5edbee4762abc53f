# SPDX-License-Identifier: GPL-2.0-or-later
"""record --relay between programs, ports and TCP."""
import random
import socket
import termios
import threading
import unittest

from harness import WARN, count, packets
from live import EVERY_BYTE, LiveTest, free_port, heard, receive, send

RELAY = ("--protocol", "raw", "--relay")


class Relay(LiveTest):
    def setUp(self):
        super().setUp()
        self.device, self.link = self.port(), self.folder / "port"

    def relay(self, *arguments):
        return self.record(*RELAY, *arguments, "-a", f"pty:{self.link}", "-b", self.device.path)

    def converse(self, program, device, turns):
        for question, answer in turns:
            send(program, question)
            self.assertEqual(receive(device, len(question)), question)
            send(device, answer)
            self.assertEqual(receive(program, len(answer)), answer)

    def test_the_order_is_exact(self):
        recorder = self.relay()
        turns = [(bytes([number]), bytes([255 - number])) for number in range(256)]
        self.converse(self.open_as_program(self.link).fileno(), self.device.wire, turns)
        self.stop(recorder)
        shown = [(packet["linetap.line"][0], bytes.fromhex(packet["linetap.data"][0]))
                 for packet in packets(self.capture, ["linetap.line", "linetap.data"])]
        self.assertEqual(shown, [pair for turn in turns for pair in zip("AB", turn)])
        self.assertFalse(self.link.is_symlink())

    def test_a_protocol_is_decoded(self):
        recorder = self.relay("--protocol", "probel08")
        interrogate, tally = bytes.fromhex("1002 01000005 04f6 1003"), bytes.fromhex("1006 1002 0300000507 05ec 1003")
        self.converse(self.open_as_program(self.link).fileno(), self.device.wire, [(interrogate, tally)])
        self.stop(recorder)
        self.assertEqual(count(self.capture, "probel08.source == 7 && probel08.response_to == 1"), 1)
        self.assertEqual(count(self.capture, WARN), 0)

    def test_both_ways_at_once(self):
        recorder = self.relay("--baud", 1000000)
        program = self.open_as_program(self.link).fileno()
        data = {line: random.Random(line).randbytes(300000) for line in "AB"}
        threading.Thread(target=send, args=[program, data["A"]], daemon=True).start()
        threading.Thread(target=send, args=[self.device.wire, data["B"]], daemon=True).start()
        self.assertEqual(receive(self.device.wire, 300000), data["A"])
        self.assertEqual(receive(program, 300000), data["B"])
        self.stop(recorder)
        self.assertEqual(heard(self.capture), data)

    def test_the_port_follows_the_program(self):
        recorder = self.relay("--framing", "8N1")
        program = self.open_as_program(self.link)
        for speed, flags in ((termios.B230400, termios.CSTOPB), (termios.B1200, termios.PARENB | termios.PARODD)):
            settings = termios.tcgetattr(program)
            settings[2] = settings[2] & ~termios.CSTOPB | flags
            settings[4:6] = speed, speed
            termios.tcsetattr(program, termios.TCSANOW, settings)
            self.converse(program.fileno(), self.device.wire, [(b"?", b"!")])
            self.assertEqual(self.device.speed(), speed)
        said = self.stop(recorder)
        self.assertRegex(said, r"(?s)230400 8N2.*1200 8O1")
        self.assertEqual(count(self.capture, "linetap.settings_changed && linetap.data"), 2)

    def test_programs_come_and_go_and_get_nothing_stale(self):
        recorder = self.relay()
        for number in range(1, 3):
            self.device.send(b"nobody there")
            self.wait_for_bytes(number * 14 - 2)
            with self.open_as_program(self.link) as program:
                self.converse(program.fileno(), self.device.wire, [(b"?", b"!")])
        self.assertEqual(self.stop(recorder), "")

    def test_a_program_that_stops_reading_costs_the_capture_nothing(self):
        recorder = self.relay("--baud", 1000000)
        self.open_as_program(self.link)
        self.device.send(b"U" * 1200000)
        self.assertIn("recorded but not passed on", self.stop(recorder))
        self.assertEqual(len(heard(self.capture)["B"]), 1200000)

    def test_only_a_dead_link_is_replaced(self):
        self.link.write_text("mine")
        self.assert_refused(1, "File exists", "-a", f"pty:{self.link}")
        self.assertEqual(self.link.read_text(), "mine")
        self.link.unlink()
        self.link.symlink_to("/dev/pts/999999")
        self.relay()
        self.assertTrue(self.link.exists())
        self.assert_refused(1, "File exists", "-a", f"pty:{self.link}")

    def test_a_program_on_tcp_and_a_port(self):
        number = free_port()
        recorder = self.record(*RELAY, "-a", f"listen://:{number}", "-b", self.device.path)
        for _ in range(2):
            with socket.create_connection(("127.0.0.1", number)) as program:
                self.converse(program.fileno(), self.device.wire, [(EVERY_BYTE, EVERY_BYTE[::-1])])
        self.stop(recorder)
        self.assertEqual(heard(self.capture), {"A": EVERY_BYTE * 2, "B": EVERY_BYTE[::-1] * 2})

    def test_a_program_on_a_pty_and_equipment_on_tcp(self):
        with socket.create_server(("127.0.0.1", 0)) as server:
            recorder = self.record(*RELAY, "-a", f"pty:{self.link}", "-b", f"tcp://127.0.0.1:{server.getsockname()[1]}")
            with server.accept()[0] as device:
                self.converse(self.open_as_program(self.link).fileno(), device.fileno(), [(EVERY_BYTE, b"\xff")])
                self.stop(recorder)
        self.assertEqual(heard(self.capture), {"A": EVERY_BYTE, "B": b"\xff"})


if __name__ == "__main__":
    unittest.main()
