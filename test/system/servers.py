# SPDX-License-Identifier: GPL-2.0-or-later
"""The real ser2net on loopback, with a pseudo-terminal as its port."""
import os
import shutil
import socket
import termios
from pathlib import Path

from harness import PATIENCE, wait_for
from live import LiveTest, free_port

SER2NET = shutil.which("ser2net", path=os.environ["PATH"] + ":/usr/sbin") or "ser2net"
RFC2217 = "telnet(rfc2217),tcp"
LISTENING = "0A"


def is_listening(number):
    rows = (row.split() for row in Path("/proc/net/tcp").read_text().splitlines())
    return any(row[1].endswith(f":{number:04X}") and row[3] == LISTENING for row in rows)


def request(code, value):
    """A command of RFC 2217."""
    return bytes([0xFF, 0xFA, 44, code]) + value + b"\xff\xf0"


class ServerTest(LiveTest):
    def setUp(self):
        super().setUp()
        self.start_again()

    def start_again(self):
        self.device, self.number = self.port(), free_port()
        self.capture.unlink(missing_ok=True)

    def address(self, scheme):
        return f"{scheme}://127.0.0.1:{self.number}"

    def serve(self, accepter, option="chardelay: true", settings="2400n81"):
        (self.folder / "ser2net.yaml").write_text(f"connection: &tap\n"
                                                  f"  accepter: {accepter},127.0.0.1,{self.number}\n"
                                                  f"  connector: serialdev,{self.device.path},{settings},local\n"
                                                  f"  options:\n    {option}\n")
        server = self.start(SER2NET, "-n", "-u", "-c", "ser2net.yaml", "-P", "ser2net.pid")
        wait_for(lambda: is_listening(self.number), "ser2net")
        return server

    def connect(self):
        """Another client, such as a controller. While it stays, ser2net keeps the port open and does not reset it."""
        client = socket.create_connection(("127.0.0.1", self.number), PATIENCE)
        self.addCleanup(client.close)
        wait_for(lambda: self.device.speed() == termios.B2400, "ser2net's settings")
        return client
