# SPDX-License-Identifier: GPL-2.0-or-later
"""record --relay between programs, ports and TCP."""
import contextlib
import os
import random
import select
import socket
import struct
import termios
import threading
import unittest

from harness import WARN, count, packets, wait_for
from live import EVERY_BYTE, LiveTest, free_port, heard, receive, send

RELAY = ("--protocol", "raw", "--relay")


def rest_of(connection):
    """All that comes before the other side closes."""
    data = b""
    with contextlib.suppress(ConnectionResetError):
        while more := connection.recv(65536):
            data += more
    return data


class RelayTest(LiveTest):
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


class Relay(RelayTest):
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

    def test_parity_is_even_only_if_the_user_or_a_named_protocol_says_so(self):
        odd = termios.PARENB | termios.PARODD
        for arguments, steps, said in (
                (["auto"], [(termios.B9600, 0)], r"9600 8N1\. .*--framing 8E1"),
                (["auto"], [(termios.B38400, 0)], r"38400 8N1\. .*--framing 8E1"),
                (["auto", "--baud", 9600], [(termios.B9600, 0)], r"9600 8N1\. "),
                (["esbus"], [(termios.B9600, 0)], r"9600 8E1\. .*--framing 8N1"),
                (["auto", "--framing", "8E1"], [(termios.B1200, odd), (termios.B9600, 0)], r"(?s)8O1\.\n.*8E1\.\n")):
            with self.subTest(arguments):
                self.capture.unlink(missing_ok=True)
                recorder = self.relay("--protocol", *arguments)
                program = self.open_as_program(self.link)
                for speed, flags in steps:
                    settings = termios.tcgetattr(program)
                    settings[2] = settings[2] & ~odd | flags
                    settings[4:6] = speed, speed
                    termios.tcsetattr(program, termios.TCSANOW, settings)
                    self.converse(program.fileno(), self.device.wire, [(b"?", b"!")])
                self.assertRegex(self.stop(recorder), said)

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

    def test_what_waited_for_equipment_that_has_gone_is_never_sent(self):
        with socket.create_server(("127.0.0.1", 0)) as server:
            server.settimeout(30)
            server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            recorder = self.record(*RELAY, "-a", f"pty:{self.link}", "-b", f"tcp://127.0.0.1:{server.getsockname()[1]}")
            program = self.open_as_program(self.link).fileno()
            os.set_blocking(program, False)
            with server.accept()[0]:
                while select.select([], [program], [], 1.1)[1]:
                    os.write(program, b"old" * 1000)
            with server.accept()[0] as device:
                send(device.fileno(), b"?")
                self.assertEqual(receive(program, 1), b"?")
                self.converse(program, device.fileno(), [(b"new", b"!")])
                self.stop(recorder)


class Connections(RelayTest):
    """A program on listen://."""

    def setUp(self):
        super().setUp()
        self.number = free_port()
        self.router = self.serve(0)
        self.router_number = self.router.getsockname()[1]

    def kept(self, connection):
        self.addCleanup(connection.close)
        connection.settimeout(30)
        return connection

    def serve(self, number):
        return self.kept(socket.create_server(("127.0.0.1", number)))

    def listen(self, equipment=None):
        return self.record(*RELAY, "-a", f"listen://:{self.number}",
                           "-b", equipment or f"tcp://127.0.0.1:{self.router_number}")

    def call(self):
        return self.kept(socket.create_connection(("127.0.0.1", self.number)))

    def accept(self):
        return self.kept(self.router.accept()[0])

    def pair(self):
        """A program and the router's end of its connection, which have talked."""
        program, router = self.call(), self.accept()
        self.converse(program.fileno(), router.fileno(), [(b"?", b"!")])
        return program, router

    def assert_turned_away(self):
        program = self.call()
        with contextlib.suppress(ConnectionError):
            program.sendall(b"old take")
        self.assertEqual(rest_of(program), b"")

    def test_a_second_program_is_refused_and_its_take_is_never_sent(self):
        recorder = self.listen(self.device.path)
        first = self.call()
        self.converse(first.fileno(), self.device.wire, [(b"1", b"!")])
        for _ in range(3):
            self.assert_turned_away()
        self.converse(first.fileno(), self.device.wire, [(b"2", b"!")])
        first.close()
        self.converse(self.call().fileno(), self.device.wire, [(b"3", b"!")])
        self.assertIn("from 127.0.0.1, since another program is connected", self.stop(recorder))
        self.assertEqual(heard(self.capture)["A"], b"123")
        self.assertGreater(count(self.capture, f"linetap.refused && {WARN}"), 0)

    def test_a_tap_refuses_a_second_program_too(self):
        recorder = self.record("--protocol", "raw", "-a", f"listen://:{self.number}")
        self.call().sendall(b"1")
        self.wait_for_bytes(1)
        self.assert_turned_away()
        self.assertIn("another program is connected", self.stop(recorder))

    def test_programs_that_send_and_leave_at_once_are_all_served(self):
        recorder = self.listen(self.device.path)
        for byte in b"12345678":
            with self.call() as program:
                program.sendall(bytes([byte]))
        self.assertEqual(receive(self.device.wire, 8), b"12345678")
        self.assertNotIn("refused", self.stop(recorder))

    def test_the_routers_close_is_passed_on_after_its_last_bytes(self):
        recorder = self.listen()
        program, router = self.pair()
        router.sendall(b"bye")
        router.close()
        self.assertEqual(rest_of(program), b"bye")
        program.close()
        self.pair()
        self.stop(recorder)
        self.assertEqual(count(self.capture, 'linetap.unplugged && linetap.line == "B"'), 1)
        self.assertEqual(count(self.capture, "linetap.reconnected"), 1)

    def test_programs_are_refused_while_the_router_is_away(self):
        recorder = self.listen()
        program, router = self.pair()
        self.router.close()
        router.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        router.close()
        self.assertEqual(rest_of(program), b"")
        self.assert_turned_away()
        self.router = self.serve(self.router_number)
        self.pair()
        self.assertIn("since the equipment is not connected", self.stop(recorder))

    def test_an_unplugged_port_is_passed_on(self):
        recorder = self.listen(self.device.path)
        program = self.call()
        self.converse(program.fileno(), self.device.wire, [(b"?", b"!")])
        self.device.unplug()
        self.assertEqual(rest_of(program), b"")
        self.assert_turned_away()
        self.assertIn("unplugged", self.stop(recorder))

    def test_a_programs_close_is_passed_on_and_is_no_fault(self):
        recorder = self.listen()
        program, router = self.pair()
        program.close()
        self.assertEqual(rest_of(router), b"")
        router.sendall(b"late reply")
        router.close()
        self.pair()
        self.stop(recorder)
        self.assertEqual(count(self.capture, WARN), 0)
        self.assertEqual(count(self.capture, "linetap.hung_up"), 1)

    def test_a_program_that_half_closes_gets_its_reply(self):
        recorder = self.listen()
        program, router = self.pair()
        program.sendall(b"question")
        program.shutdown(socket.SHUT_WR)
        self.assertEqual(rest_of(router), b"question")
        reply = random.Random(1).randbytes(200000)
        threading.Thread(target=lambda: (router.sendall(reply), router.close()), daemon=True).start()
        self.assertEqual(rest_of(program), reply)
        self.assertNotIn("disconnected", self.stop(recorder))

    def test_a_program_that_half_closes_gets_a_ports_reply_and_then_the_end(self):
        self.listen(self.device.path)
        program = self.call()
        program.sendall(b"?")
        program.shutdown(socket.SHUT_WR)
        self.wait_for_notice("hung_up")
        self.device.send(b"reply")
        self.assertEqual(rest_of(program), b"reply")

    def test_a_router_that_half_closes_is_still_sent_to(self):
        self.listen()
        program, router = self.pair()
        router.shutdown(socket.SHUT_WR)
        self.assertEqual(rest_of(program), b"")
        program.sendall(b"take")
        program.close()
        self.assertEqual(rest_of(router), b"take")

    def test_a_program_gets_the_routers_greeting(self):
        self.listen()
        self.accept().sendall(b"hello")
        self.wait_for_bytes(5)
        program = self.call()
        self.accept().sendall(b"welcome")
        self.assertEqual(receive(program.fileno(), 7), b"welcome")

    def test_a_close_is_passed_between_two_servers(self):
        other = self.serve(0)
        self.record(*RELAY, "-a", f"tcp://127.0.0.1:{other.getsockname()[1]}",
                    "-b", f"tcp://127.0.0.1:{self.router_number}")
        for _ in range(2):
            with self.kept(other.accept()[0]) as controller:
                with self.accept() as router:
                    wait_for(lambda: controller.send(b"?") and select.select([router], [], [], 0.2)[0], "a byte")
                self.assertEqual(rest_of(controller), b"")


if __name__ == "__main__":
    unittest.main()
