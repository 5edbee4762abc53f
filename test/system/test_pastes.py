# SPDX-License-Identifier: GPL-2.0-or-later
"""convert on what the real tools print for one known exchange."""
import os
import pty
import shutil
import socket
import subprocess
import tty
import unittest

from harness import PATIENCE, Test, linetap, run, tcp_capture, wait_for

# SW-P-08: connect, and connected, with a destination and a source that show as a quote and as #.
TAKE = bytes.fromhex("10 02 02 00 00 27 23 05 af 10 03")
ANSWER = bytes.fromhex("10 06 10 02 04 00 00 27 23 05 ad 10 03")
ACK = ANSWER[:2]
EXCHANGE = [("A", TAKE), ("B", ANSWER), ("A", ACK)]
SAMPLES_IN_A_BIT = 10


def needs(tool):
    return unittest.skipUnless(shutil.which(tool), f"{tool} is not installed")


class Pastes(Test):
    def read(self, text, *options):
        """The bytes, joined for as long as they stay on one line."""
        turns = []
        for row in linetap("export", self.convert(text, "--protocol", "probel08", *options)).stdout.splitlines():
            words = [word for word in row.split("#")[0].split() if "." not in word]
            if words[1:]:
                data = turns.pop()[1] if turns and turns[-1][0] == words[0] else b""
                turns.append((words[0], data + bytes.fromhex("".join(words[1:]))))
        return turns

    def test_python(self):
        for spell in repr, bytearray, list, bytes.hex, lambda data: data.hex(":"), lambda data: list(map(hex, data)):
            log = "".join(f"INFO:swp:{'sent' if line == 'A' else 'got'} {spell(data)}\n" for line, data in EXCHANGE)
            self.assertEqual(self.read(log), EXCHANGE, log)

    @needs("xxd")
    def test_xxd(self):
        (self.folder / "bytes").write_bytes(ANSWER * 3)
        for options in [], ["-e"], ["-e", "-g2"], ["-g4"], ["-i"], ["-p"], ["-u", "-g1"]:
            dump = run("xxd", *options, "bytes", cwd=self.folder).stdout
            self.assertEqual(self.read(dump), [("A", ANSWER * 3)], dump)

    def test_tshark(self):
        (self.folder / "tcp").write_bytes(tcp_capture(EXCHANGE, 2008))
        for options in ["-x"], ["-Px"], ["-qz", "follow,tcp,hex,0"], ["-qz", "follow,tcp,raw,0"]:
            text = run("tshark", "-nr", self.folder / "tcp", *options).stdout
            self.assertEqual(self.read(text), EXCHANGE, text)

    @needs("sigrok-cli")
    def test_sigrok_packets(self):
        bits = [1] * 20 + [bit for byte in TAKE for bit in [0, *(byte >> n & 1 for n in range(8)), 1]] + [1] * 20
        (self.folder / "samples").write_bytes(bytes(bit for bit in bits for _ in range(SAMPLES_IN_A_BIT)))
        rate = str(38400 * SAMPLES_IN_A_BIT)
        for options in ["-A", "uart=rx-packet"], ["-A", "uart=rx-packet", "--protocol-decoder-samplenum"], [], \
                ["--protocol-decoder-samplenum"]:
            text = run("sigrok-cli", "-I", f"binary:numchannels=1:samplerate={rate}", "-i", self.folder / "samples",
                       "-P", "uart:rx=0:baudrate=38400:rx_packet_delim=3", *options).stdout
            self.assertEqual(self.read(text, "--samplerate", rate), [("A", TAKE)], text)

    @needs("ser2net")
    def test_ser2net(self):
        router, port = pty.openpty()
        self.addCleanup(os.close, router), self.addCleanup(os.close, port)
        tty.setraw(port)
        trace, path = self.folder / "trace", self.folder / "socket"
        (self.folder / "ser2net.yaml").write_text(
            f"connection: &link\n  accepter: unix,{path}\n  connector: serialdev,{os.ttyname(port)},38400n81,local\n"
            f"  options:\n    trace-both: {trace}\n    trace-both-hexdump: true\n    trace-both-timestamp: true\n")
        server = subprocess.Popen(["ser2net", "-n", "-u", "-c", "ser2net.yaml", "-P", "pid"], cwd=self.folder,
                                  stderr=subprocess.DEVNULL)
        self.addCleanup(server.wait), self.addCleanup(server.kill)
        with socket.socket(socket.AF_UNIX) as client:
            wait_for(lambda: client.connect_ex(str(path)) == 0, "ser2net to listen")
            client.settimeout(PATIENCE)
            client.sendall(TAKE)
            wait_for(lambda: trace.exists() and "10 03" in trace.read_text(), "the take")
            os.write(router, ANSWER)
            self.assertEqual(client.makefile("rb").read(len(ANSWER)), ANSWER)
        self.assertEqual(self.read(trace.read_text()), EXCHANGE[:2])


if __name__ == "__main__":
    unittest.main()
