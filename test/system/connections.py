# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes captures of several TCP connections, with the losses and repeats of real ones."""
import struct

FIN, SYN, PUSH, ACK = 0x01, 0x02, 0x08, 0x10


class Capture:
    def __init__(self):
        self.records = []
        self.now = 0.0
        self.connections = 0

    def connect(self, port, handshake=True, router=None, client_port=49152, client=None):
        """Each connection has a client and a server of its own, unless `client` or `router` numbers one."""
        self.connections += 1
        return Connection(self, client or self.connections, router or self.connections, client_port, port, handshake)

    def datagram(self, data, source_port, target_port, back=False, kept=65000):
        """From the client to the server, unless `back`. Returns the frame's number."""
        ends = [bytes([127, 2, 0, 1]), bytes([127, 1, 0, 1])][::-1 if back else 1]
        header = (struct.pack(">BBHIBBH", 0x45, 0, 28 + len(data), 0, 64, 17, 0) + b"".join(ends) +
                  struct.pack(">HHHH", source_port, target_port, 8 + len(data), 0))
        return self.add(header + data, len(header) + kept)

    def add(self, packet, kept):
        self.now += 0.001
        seconds, micros = divmod(round(self.now * 1e6), 1000000)
        self.records.append(struct.pack("<IIII", seconds, micros, min(kept, len(packet)), len(packet)) + packet[:kept])
        return len(self.records)

    def __bytes__(self):
        return struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101) + b"".join(self.records)

    def write(self, path):
        path.write_bytes(bytes(self))
        return path


class Connection:
    """Line A is the client."""

    def __init__(self, capture, client, server, client_port, port, handshake):
        self.capture = capture
        self.ends = {"A": (struct.pack(">BBH", 127, 2, client), client_port),
                     "B": (struct.pack(">BBH", 127, 1, server), port)}
        self.sent = {"A": 1000, "B": 2000}
        if handshake:
            self.send("A", b"", flags=SYN)
            self.send("B", b"", flags=SYN | ACK)
            self.send("A", b"", flags=ACK)

    def send(self, line, data, flags=PUSH | ACK, back=0, kept=65000):
        """Returns the frame's number. It starts `back` bytes before the next that is due, and `kept` are captured."""
        other = "B" if line == "A" else "A"
        start = self.sent[line] - back
        (source, source_port), (target, target_port) = self.ends[line], self.ends[other]
        acked = self.sent[other] if flags & ACK else 0
        tcp = struct.pack(">HHIIBBHI", source_port, target_port, start, acked, 0x50, flags, 65535, 0)
        header = struct.pack(">BBHIBBH", 0x45, 0, 40 + len(data), 0, 64, 6, 0) + source + target + tcp
        self.sent[line] = max(self.sent[line], start + len(data) + bool(flags & (SYN | FIN)))
        return self.capture.add(header + data, len(header) + kept)

    def lose(self, line, data):
        self.sent[line] += len(data)

    def send_at(self, line, sequence, data):
        """Sends bytes from any place in the stream."""
        return self.send(line, data, back=self.sent[line] - sequence)
