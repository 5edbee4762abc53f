# SPDX-License-Identifier: GPL-2.0-or-later
"""tcp:// and rfc2217:// against the real ser2net, and against a model for the reports that ser2net never sends."""
import os
import shutil
import socket
import termios
import unittest
from pathlib import Path

from harness import count, run, values, wait_for
from live import EVERY_BYTE, LiveTest, exported, free_port, heard, receive

RAW = ("--protocol", "raw")
SER2NET = shutil.which("ser2net", path=os.environ["PATH"] + ":/usr/sbin") or "ser2net"
LISTENING = "0A"


def is_listening(number):
    rows = (row.split() for row in Path("/proc/net/tcp").read_text().splitlines())
    return any(row[1].endswith(f":{number:04X}") and row[3] == LISTENING for row in rows)


class Ser2net(LiveTest):
    def setUp(self):
        super().setUp()
        self.device, self.number = self.port(), free_port()

    def serve(self, accepter):
        (self.folder / "ser2net.yaml").write_text(f"connection: &tap\n"
                                                  f"  accepter: {accepter},127.0.0.1,{self.number}\n"
                                                  f"  connector: serialdev,{self.device.path},2400n81,local\n")
        server = self.start(SER2NET, "-n", "-u", "-c", "ser2net.yaml", "-P", "ser2net.pid")
        wait_for(lambda: is_listening(self.number), "ser2net")
        return server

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


class Model(LiveTest):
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
