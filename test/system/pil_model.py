# SPDX-License-Identifier: GPL-2.0-or-later
"""A simulated PIL loop, and the forms in which its frames are captured."""
import struct

SDC, LAD, UNL, TAD, UNT, IFC, AAU, DDL, DDT = 0x404, 0x420, 0x43F, 0x440, 0x45F, 0x490, 0x49A, 0x4A0, 0x4C0
RFC, ETO, NRD, SDA, SST, SDI, SAI, AAD, IDY, END = 0x500, 0x540, 0x542, 0x560, 0x561, 0x562, 0x563, 0x580, 0x600, 0x200
RECORD = 256


class Device:
    def __init__(self, accessory_id, device_id=b""):
        self.accessory_id, self.device_id, self.status = accessory_id, device_id, 0
        self.address, self.talks, self.listens, self.sending = None, False, False, None

    def data(self):
        return b""

    def receive(self, frame):
        pass

    def obey(self, frame):
        pass

    def next_byte(self):
        frame = next(self.sending, ETO)
        if frame == ETO:
            self.sending = None
        return frame

    def take_command(self, frame):
        self.sending = None
        if frame == AAU:
            self.address = None
        elif frame == IFC:
            self.talks = self.listens = False
        elif frame & ~0x1F == TAD:
            self.talks = frame - TAD == self.address
            self.listens &= not self.talks
        elif frame == UNL:
            self.listens = False
        elif frame - LAD == self.address:
            self.talks, self.listens = False, True
        elif self.talks if frame & ~0x1F == DDT else self.listens:
            self.obey(frame)

    def process(self, frame):
        if frame < 0x400:
            if self.sending:
                return self.next_byte()
            if self.listens:
                self.receive(frame)
        elif frame < RFC:
            self.take_command(frame)
        elif frame & ~0x1F == AAD and self.address is None:
            self.address = frame - AAD
            return frame + 1
        elif frame == NRD and self.sending:
            self.sending = iter(())
        elif self.talks and SDA <= frame <= SAI and (frame != SDI or self.device_id):
            self.sending = iter(self.data() if frame == SDA else
                                {SST: [self.status], SDI: self.device_id, SAI: [self.accessory_id]}[frame])
            return self.next_byte()
        return frame


class Drive(Device):
    """It only sends what a test has put on its medium."""

    def __init__(self, medium=b"", device_id=b"HP9114B"):
        super().__init__(0x10, device_id)
        self.medium, self.seek, self.at, self.command = medium, b"", 0, None

    def obey(self, frame):
        self.command = frame
        if frame == DDT + 2:
            self.at = int.from_bytes(self.seek[-2:], "big") * RECORD

    def receive(self, frame):
        if self.command == DDL + 4:
            self.seek += bytes([frame & 0xFF])

    def data(self):
        while self.at < len(self.medium):
            self.at += 1
            yield self.medium[self.at - 1]


class Loop:
    """`heard` lists (hop, frame). Hop 0 leaves the controller, and the last comes back to it."""

    def __init__(self, *devices):
        self.devices, self.heard = devices, []

    def send(self, frame):
        self.heard.append((0, frame))
        for hop, device in enumerate(self.devices, 1):
            frame = device.process(frame)
            self.heard.append((hop, frame))
        return frame

    def command(self, *frames):
        for frame in frames:
            self.send(frame)
            self.send(RFC)

    def write(self, data, end=False):
        for index, byte in enumerate(data, 1):
            self.send(byte | (END if end and index == len(data) else 0))

    def read(self, request=SDA, limit=None):
        frame, length = self.send(request), 0
        while frame < 0x400:
            length += 1
            if length == limit:
                self.send(NRD)
            frame = self.send(frame)

    def ask(self, address, request):
        self.command(TAD + address)
        self.read(request)
        self.command(UNT)

    def start(self):
        self.command(IFC, AAU)
        self.send(AAD + 1)
        for address in range(1, len(self.devices) + 1):
            self.ask(address, SAI)
            self.ask(address, SDI)
        return self

    def tell(self, address, ddl, data=b"", end=False):
        self.command(LAD + address, DDL + ddl)
        self.write(data, end)
        self.command(UNL)

    def seek(self, address, record):
        self.tell(address, 4, record.to_bytes(2, "big"))

    def read_records(self, address, record, length):
        self.seek(address, record)
        self.command(TAD + address, DDT + 2)
        self.read(limit=length)
        self.command(UNT)

    def write_records(self, address, record, data):
        self.seek(address, record)
        self.tell(address, 2, data, end=True)

    def lines(self):
        """(line, frame) on either side of the controller."""
        return [("B" if hop else "A", frame) for hop, frame in self.heard if hop in (0, len(self.devices))]


def wire_log(frames):
    return "".join(f"{line} {frame:03x}\n" for line, frame in frames)


def lif_header(label, directory=2, records=2):
    return struct.pack(">H6sIIIHHIII6s", 0x8000, label.ljust(6), directory, 0, records, 1, 0, 77, 2, 16,
                       bytes.fromhex("840229120000")).ljust(RECORD, b"\0")


def lif_entry(name, kind, start, records, detail=b""):
    return struct.pack(">10sHII6sH4s", name.ljust(10), kind, start, records, bytes.fromhex("840301093000"), 0x8001,
                       detail)


def lif_directory(*entries):
    return b"".join(entries).ljust(RECORD, b"\xff")


def lif_text(*lines):
    return b"".join(struct.pack(">H", len(line)) + line + b"\0" * (len(line) % 2) for line in lines) + b"\xff\xff"


class BoxEncoder:
    """The bytes of a PIL-Box's link, with one high byte remembered for both directions."""

    def __init__(self, seven_bits=False):
        self.seven_bits, self.high = seven_bits, None

    def encode(self, frame, always_high=False):
        if self.seven_bits:
            high, low = 0x20 | frame >> 6, 0x40 | frame & 0x3F
        else:
            high, low = 0x20 | frame >> 6 & 0x1E, 0x80 | frame & 0x7F
        known, self.high = high == self.high and not always_high, high
        return bytes([low] if known else [high, low])


def box_reads(frames, controller="B", seven_bits=False, acknowledged=False, with_rfc=False):
    """(line, bytes) for the frames of Loop.lines(), after the box command that goes with the controller's line."""
    encoder = BoxEncoder(seven_bits)
    command = encoder.encode(0x496 if controller == "A" else 0x497)
    reads = [("A", command), ("B", command[1:])]
    for side, frame in frames:
        if frame != RFC or with_rfc:
            line, data = "A" if side == controller else "B", encoder.encode(frame, with_rfc)
            split = acknowledged and line == "B" and len(data) == 2
            reads += [("B", data[:1]), ("A", b"\r"), ("B", data[1:])] if split else [(line, data)]
    return reads


def hops_capture(segments):
    """A pcap file of (IPv4 address, port, bytes, shift) segments, with one connection to each address and port.
    `shift` moves the sequence number, for a loss or a retransmission."""
    out, sent = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101)], {}
    for host, port, data, shift in segments:
        sequence = sent.get((host, port), 1000) + shift
        sent[host, port] = sequence + len(data)
        tcp = struct.pack(">HHIIBBHI", 50000 + port % 1000, port, sequence, 1, 0x50, 0x18, 65535, 0)
        ip = struct.pack(">BBHIBBH", 0x45, 0, 40 + len(data), 0, 64, 6, 0) + bytes(map(int, host.split("."))) * 2
        seconds, millis = divmod(len(out), 1000)
        out.append(struct.pack("<IIII", seconds, millis * 1000, 40 + len(data), 40 + len(data)) + ip + tcp + data)
    return b"".join(out)


def hop_segments(heard, host="127.0.0.1", first_port=60000):
    return [(host, first_port + hop, frame.to_bytes(2, "big"), 0) for hop, frame in heard]
