# SPDX-License-Identifier: GPL-2.0-or-later
"""tcp:// and rfc2217:// against the real ser2net, and against a model for the reports that ser2net never sends."""
import random
import socket
import termios
import unittest

from harness import count, run, values, wait_for
from live import EVERY_BYTE, LiveTest, exported, free_port, heard, receive, written
from servers import RFC2217, SER2NET, ServerTest, request

RAW = ("--protocol", "raw")
SHARED = "max-connections: 2"
# SW-P-08: a Crosspoint Connect, and the acknowledgement of its answer.
PROBEL = bytes.fromhex("1002 0200000102 05f6 1003 1006")
NOISE = random.Random(1).randbytes(300)


class Ser2net(ServerTest):
    def hear_across_a_restart(self, accepter, scheme, speed):
        server = self.serve(accepter)
        recorder = self.record(*RAW, "--baud", 19200, "--framing", "8N1", "-a", f"{scheme}://127.0.0.1:{self.number}")
        wait_for(lambda: self.device.speed() == speed, "the line settings")
        self.device.send(EVERY_BYTE + b"\r\0\r\n")
        self.wait_for_bytes(260)
        server.kill()
        server.wait()
        self.wait_for_notice("unplugged")
        self.device = self.port()
        self.serve(accepter)
        wait_for(lambda: self.device.speed() == speed, "the line settings again")
        self.device.send(b"\xff\xff")
        self.wait_for_bytes(262)
        self.stop(recorder)
        self.assertEqual(heard(self.capture)["A"], EVERY_BYTE + b"\r\0\r\n\xff\xff")
        self.assertEqual(count(self.capture, "linetap.unplugged || linetap.reconnected || linetap.settings_changed"), 2)
        self.assertFalse(self.device.has_transmitted())

    def test_tcp(self):
        self.hear_across_a_restart("tcp", "tcp", termios.B2400)

    def test_rfc2217_sets_the_line(self):
        self.hear_across_a_restart("telnet(rfc2217),tcp", "rfc2217", termios.B19200)

    def test_the_user_is_told_that_ser2net_hides_breaks(self):
        if " 4.3." not in run(SER2NET, "-v", status=None).stdout:
            self.skipTest("later releases of ser2net agree to report the line's state")
        self.serve("telnet(rfc2217),tcp")
        recorder = self.record("--protocol", "esbus", "-a", f"rfc2217://127.0.0.1:{self.number}")
        wait_for(lambda: self.device.send(b"\x82\x81") or "no_break" in exported(self.capture), "the notice")
        self.assertEqual(self.stop(recorder).count("cannot report BREAK"), 1)

    def test_a_relay_passes_bytes_and_settings_through_rfc2217(self):
        self.serve("telnet(rfc2217),tcp")
        recorder = self.record(*RAW, "--relay", "-a", "pty:port", "-b", f"rfc2217://127.0.0.1:{self.number}")
        program = self.open_as_program(self.folder / "port")
        settings = termios.tcgetattr(program)
        settings[4:6] = termios.B57600, termios.B57600
        termios.tcsetattr(program, termios.TCSANOW, settings)
        wait_for(lambda: self.device.speed() == termios.B57600, "the line settings")
        program.write(EVERY_BYTE)
        self.assertEqual(receive(self.device.wire, 256), EVERY_BYTE)
        self.device.send(EVERY_BYTE)
        self.assertEqual(receive(program.fileno(), 256), EVERY_BYTE)
        self.stop(recorder)

    def test_auto_listens_at_the_servers_settings_and_never_hunts(self):
        self.serve(RFC2217, SHARED)
        self.connect()
        found = self.device.line_settings()
        recorder = self.record("-a", self.address("rfc2217"))
        for times in range(1, 4):
            self.device.send(NOISE)
            self.wait_for_bytes(times * len(NOISE))
            self.assertEqual(self.device.line_settings(), found)
        self.device.send(PROBEL * 60)
        self.wait_for_bytes(3 * len(NOISE) + 60 * len(PROBEL))
        self.assertIn("(probel08) at 2400 8N1", self.stop(recorder))
        self.assertEqual(self.device.line_settings(), found)

    def test_a_protocol_that_is_readable_changes_nothing(self):
        self.serve(RFC2217)
        recorder = self.record("--protocol", "probel08", "-a", self.address("rfc2217"))
        wait_for(lambda: self.device.speed() == termios.B2400, "ser2net's settings")
        self.device.send(PROBEL * 30)
        self.wait_for_bytes(30 * len(PROBEL))
        self.assertEqual(self.device.speed(), termios.B2400)
        self.assertEqual(self.stop(recorder), "")

    def test_a_protocol_that_is_unreadable_gets_its_own_settings_until_the_end(self):
        self.serve(RFC2217, SHARED)
        self.connect()
        found = self.device.line_settings()
        recorder = self.record("--protocol", "probel08", "-a", self.address("rfc2217"))
        wait_for(lambda: self.device.send(NOISE) or self.device.speed() == termios.B38400, "the protocol's settings")
        self.assertRegex(self.stop(recorder), "cannot be read at 2400 8N1.* changed to 38400")
        self.assertEqual(self.device.line_settings(), found)

    def test_baud_changes_the_rate_alone(self):
        self.serve(RFC2217, SHARED, settings="2400n82,rtscts")
        self.connect()
        found = self.device.line_settings()
        recorder = self.record("--baud", 9600, "-a", self.address("rfc2217"))
        wait_for(lambda: self.device.speed() == termios.B9600, "the rate")
        kept = termios.CSTOPB | termios.CRTSCTS
        self.assertEqual(self.device.settings()[2] & kept, kept)
        self.assertIn("was at 2400 8N2. Its settings are changed to 9600 8N2", self.stop(recorder))
        self.assertEqual(self.device.line_settings(), found)

    def test_another_clients_settings_are_followed_and_kept(self):
        self.serve(RFC2217, SHARED)
        controller = self.connect()
        recorder = self.record(*RAW, "--baud", 9600, "-a", self.address("rfc2217"))
        wait_for(lambda: self.device.speed() == termios.B9600, "the rate")
        self.device.send(b"x")
        self.wait_for_bytes(1)
        controller.sendall(bytes.fromhex("fffb2c") + request(1, (57600).to_bytes(4, "big")))
        self.wait_for_notice("settings_changed")
        self.assertIn("to 57600 8N1", self.stop(recorder))
        self.assertEqual(self.device.speed(), termios.B57600)

    def test_a_tap_backs_off_from_a_controller_that_it_throws_off(self):
        self.serve("tcp", "kickolduser: true")
        controller = self.connect()
        recorder = self.record(*RAW, "-a", self.address("tcp"))
        for _ in range(2):
            self.assertEqual(controller.recv(1), b"")
            controller = self.connect()
        self.wait_for_notice("unplugged", 2)
        said = self.stop(recorder)
        self.assertRegex(said, "(?s)kickolduser.* for 1 s.* for 8 s. A tap needs a server port of its own")

    def test_a_busy_port_is_named_once_and_waited_for(self):
        for accepter, scheme in ("tcp", "tcp"), (RFC2217, "rfc2217"):
            with self.subTest(scheme):
                self.start_again()
                self.serve(accepter)
                controller = self.connect()
                recorder = self.record(*RAW, "-a", self.address(scheme))
                self.wait_for_notice("unplugged")
                controller.close()
                self.wait_for_notice("reconnected")
                said = self.stop(recorder)
                self.assertEqual(said.count('"Port already in use"'), 1, said)
                self.assertIn("a server port of its own", said)
                self.assertEqual(written(self.capture), 0)

    def test_the_wrong_scheme_is_named_and_loses_nothing(self):
        for accepter, scheme, advice in (("tcp", "rfc2217", "se tcp://"), (RFC2217, "tcp", "use rfc2217://"),
                                         ("telnet,tcp", "rfc2217", "Turn RFC 2217 on")):
            with self.subTest(accepter=accepter, scheme=scheme):
                self.start_again()
                self.serve(accepter)
                recorder = self.record(*RAW, "--baud", 9600, "-a", self.address(scheme))
                wait_for(lambda: self.device.speed() == termios.B2400, "ser2net's settings")
                traffic = bytes.fromhex("fffb01 41 ffff fffa2c fffd2c 0d00") + EVERY_BYTE
                self.device.send(traffic)
                self.wait_for_bytes(len(traffic))
                self.assertEqual(self.stop(recorder).count(advice), 1)
                self.assertEqual(heard(self.capture)["A"], traffic)
                self.assertEqual(count(self.capture, "linetap.setup.server"), 1)
                self.assertFalse(self.device.has_transmitted())

    def test_a_relay_with_the_wrong_scheme_alters_no_byte(self):
        for accepter, scheme in ("tcp", "rfc2217"), (RFC2217, "tcp"):
            with self.subTest(scheme):
                self.start_again()
                self.serve(accepter)
                recorder = self.record(*RAW, "--relay", "-a", "pty:port", "-b", self.address(scheme))
                program = self.open_as_program(self.folder / "port")
                self.wait_for_notice("server")
                program.write(EVERY_BYTE * 2)
                self.assertEqual(receive(self.device.wire, 512), EVERY_BYTE * 2)
                self.device.send(EVERY_BYTE)
                self.assertEqual(receive(program.fileno(), 256), EVERY_BYTE)
                self.stop(recorder)

    def test_a_relay_lets_a_program_speak_telnet_itself(self):
        self.serve(RFC2217)
        number = free_port()
        recorder = self.record(*RAW, "--relay", "-a", f"listen://127.0.0.1:{number}", "-b", self.address("tcp"))
        self.wait_for_notice("server")
        with socket.create_connection(("127.0.0.1", number)) as program:
            self.assertEqual(receive(program.fileno(), 1), b"\xff")
            program.sendall(bytes.fromhex("fffb2c") + request(1, (57600).to_bytes(4, "big")) + b"\xff\xff!")
            self.assertEqual(receive(self.device.wire, 2), b"\xff!")
            wait_for(lambda: self.device.speed() == termios.B57600, "the program's rate")
        self.stop(recorder)

    def test_a_relay_changes_nothing_that_its_program_leaves_alone(self):
        self.serve(RFC2217)
        recorder = self.record("--relay", "-a", "pty:port", "-b", self.address("rfc2217"))
        self.open_as_program(self.folder / "port").write(b"take")
        self.assertEqual(receive(self.device.wire, 4), b"take")
        self.assertEqual(self.device.speed(), termios.B2400)
        self.stop(recorder)

    def test_a_port_on_the_other_line_listens_as_the_server_does(self):
        self.serve(RFC2217)
        port = self.port()
        recorder = self.record("-a", self.address("rfc2217"), "-b", port.path)
        wait_for(lambda: port.speed() == termios.B2400, "the server's rate")
        self.stop(recorder)

    def test_a_missing_device_is_named(self):
        self.device.path = self.folder / "missing"
        self.serve("tcp")
        recorder = self.record(*RAW, "-a", self.address("tcp"))
        self.wait_for_notice("unplugged")
        self.assertIn('The server said "Device open failure', self.stop(recorder))
        self.assertEqual(written(self.capture), 0)

    def test_debians_banner_is_not_traffic(self):
        self.serve(RFC2217, r"banner: \r\nser2net port \p device \d [\B] (Debian GNU/Linux)\r\n\r\n")
        recorder = self.record(*RAW, "-a", self.address("rfc2217"))
        self.wait_for_notice("comment")
        self.device.send(b"take")
        self.wait_for_bytes(4)
        self.assertIn("(Debian GNU/Linux)", self.stop(recorder))
        self.assertEqual(heard(self.capture)["A"], b"take")


class Model(LiveTest):
    def accept(self, scheme, *options, suffix=""):
        with socket.create_server(("127.0.0.1", 0)) as server:
            recorder = self.record(*RAW, *options, "-a", f"{scheme}://127.0.0.1:{server.getsockname()[1]}{suffix}")
            client = server.accept()[0]
        self.addCleanup(client.close)
        return recorder, client

    def test_the_start_of_a_greeting_is_traffic_if_no_more_comes(self):
        recorder, client = self.accept("tcp")
        client.sendall(b"\xff\xfb")
        self.stop(recorder)
        self.assertEqual(heard(self.capture)["A"], b"\xff\xfb")

    def test_a_server_that_waits_for_its_client(self):
        recorder, client = self.accept("rfc2217", suffix="?speak-first")
        self.assertEqual(receive(client.fileno(), 3), bytes.fromhex("fffb2c"))
        client.sendall(b"\xff\xff")
        self.wait_for_bytes(1)
        self.stop(recorder)
        self.assertEqual(heard(self.capture)["A"], b"\xff")

    def test_settings_that_cannot_be_put_back_are_named(self):
        recorder, client = self.accept("rfc2217", "--baud", 19200)
        client.sendall(bytes.fromhex("fffd2c fffa2c65 00002580 fff0 fffa2c6608fff0 fffa2c6701fff0 fffa2c6801fff0"))
        self.wait_for_notice("comment")
        client.sendall(request(101, (19200).to_bytes(4, "big")))
        client.shutdown(socket.SHUT_WR)
        self.wait_for_notice("unplugged")
        self.assertIn("could not be put back to 9600 8N1, and may still be at 19200 8N1", self.stop(recorder))

    def test_no_server(self):
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            self.assert_refused(1, "Connection refused", *RAW, "-a", f"tcp://127.0.0.1:{closed.getsockname()[1]}")

    def test_reports_reach_the_capture(self):
        with socket.create_server(("127.0.0.1", 0)) as server:
            recorder = self.record(*RAW, "--baud", 38400, "--framing", "8N1", "-a",
                                   f"rfc2217://127.0.0.1:{server.getsockname()[1]}")
            with server.accept()[0] as client:
                client.sendall(bytes.fromhex("fffd2c fffa2c65 00002580 fff0 fffa2c6608fff0 fffa2c6701fff0"
                                             "fffa2c6801fff0 fffa2c6a10fff0 8281 fffa2c6a04fff0"))
                self.wait_for_bytes(3)
                client.sendall(bytes.fromhex("fffa2c6a02fff0 55"))
                self.wait_for_bytes(4)
                said = self.stop(recorder)
        self.assertIn("A BREAK 82 81!", exported(self.capture))
        self.assertIn("was asked for 38400 8N1 and has set 9600 8N1", said)
        self.assertEqual(values(self.capture, "linetap.data", "-Y", "linetap.overrun"), ["55"])


if __name__ == "__main__":
    unittest.main()
