# SPDX-License-Identifier: GPL-2.0-or-later
"""Builds an ESbus wire log from messages, and checks what tshark shows for each block."""
import re
import struct

from harness import Test, packets, tshark

PANEL, VTR, ATR, OTHER = 0x8280, 0x8282, 0x8284, 0x8286
ALL, GROUP_1, GROUP_65 = 0x8080, 0x8082, 0x8182
ACK, NAK, RST, SVC = "04", "05", "07", "08"
WORD = 11 / 38400
INFO = "_ws.col.Info"
WARNINGS = ("short bad_count no_end stray_end too_deep bad_address bad_time command_error service_error failure "
            "segment.misplaced segment.missing segment.repeated segment.orphaned too_long misrouted").split()
NOTES = "unassigned odd_value no_list odd_text segment.unheard route_doubtful too_many_linkages".split()
NOTE_SEVERITY = 0x00400000
USER0 = 147
AS_USER0 = "-o", 'uat:user_dlts:"User 0 (DLT=147)","esmsg","0","","0",""'


def text(string):
    return string.encode().hex(" ")


def equipment(maker, product, revision="1"):
    """I/F ITEM RESPONSE with EQUIPMENT TYPE."""
    string = f"{maker}\r{product}\r{revision}\r"
    return f"23 22 {len(string):02x} {text(string)}"


def end(address, machine=0):
    return f"{address:04x} {machine:02x} "


class Frames:
    """What each frame should show. A keyword argument names an esmsg field, with __ for a dot, or else is `info` or
    `faults`. A frame has no fault of esmsg's unless it says so. `later` holds what only a second pass can know."""

    def __init__(self):
        self.frames = 0
        self.wanted = {}
        self.hindsight = {}

    def expect(self, **wanted):
        self.wanted[self.frames] = {"faults": [], **wanted}
        return self.frames

    def later(self, frame, **wanted):
        self.hindsight.setdefault(frame, {}).update(wanted)


class Bus(Frames):
    """A controller that sends BREAK before each exchange. Each method that sends a block returns its frame."""

    def __init__(self, timed=False, lines="AB"):
        super().__init__()
        self.timed, self.lines = timed, lines
        self.now = 1000.0
        self.rows = []

    def send(self, line, tokens):
        self.now += WORD * (len(tokens.split()) + 1 + (tokens == "BREAK"))
        if line in self.lines:
            self.rows.append(f"{self.now:.6f} {line} {tokens}" if self.timed else f"{line} {tokens}")
            self.frames += 1

    def address(self, address):
        self.send("A", "BREAK")
        self.send("A", address.to_bytes(2, "big").hex(" "))

    def block(self, line, data, damaged, wanted):
        body = bytes.fromhex(data)
        counted = bytes([len(body) % 256]) + body
        self.send(line, f"02 {counted.hex(' ')} {(damaged - sum(counted)) % 256:02x}")
        return self.expect(**wanted) if line in self.lines else None

    def to(self, address, data, /, answer=ACK, damaged=False, **wanted):
        self.address(address)
        frame = self.block("A", data, damaged, wanted)
        if answer and address >= PANEL:
            self.send("B", answer)
        return frame

    def sent_by(self, address, data, /, answer=ACK, damaged=False, **wanted):
        self.poll(address, SVC)
        self.send("A", address.to_bytes(2, "big").hex(" "))
        self.send("A", "09")
        frame = self.block("B", data, damaged, wanted)
        self.send("A", answer)
        return frame

    def poll(self, address, status=ACK):
        self.address(address + 1)
        self.send("B", status)

    def assign(self, address, byte):
        self.address(address)
        self.send("A", f"01 {byte:02x}")
        self.send("B", ACK)

    def log(self):
        return "\n".join(self.rows) + "\n"


class Carrier(Frames):
    """A pcap file with the data of one block in each packet."""

    def __init__(self, link_type):
        super().__init__()
        self.file = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262144, link_type)]

    def add(self, packet, cut=0, **wanted):
        self.frames += 1
        seconds, millis = divmod(self.frames, 1000)
        self.file.append(struct.pack("<IIII", seconds, millis * 1000, len(packet), len(packet) + cut) + packet)
        return self.expect(**wanted)

    def write(self, folder):
        (folder / "carrier.pcap").write_bytes(b"".join(self.file))
        return folder / "carrier.pcap"


def field_name(key):
    return INFO if key == "info" else "esmsg." + key.replace("__", ".")


def plain(value):
    if isinstance(value, str) and re.fullmatch(r"0x[0-9a-f]+|0|[1-9]\d*", value):
        return int(value, 0)
    return {"True": 1, "False": 0}.get(value, value)


class EsmsgTest(Test):
    maxDiff = None
    passes = (), ("-2",)

    def capture(self, bus):
        return self.convert(bus.log(), "--protocol", "esbus")

    def compare(self, row, wanted):
        for key, value in wanted.items():
            if key == "faults":
                found = [fault for fault in WARNINGS + NOTES for _ in row[f"esmsg.{fault}"]]
                self.assertCountEqual(found, value, row[INFO])
            else:
                values = value if isinstance(value, list) else [value]
                self.assertEqual(list(map(plain, row[field_name(key)])), list(map(plain, values)), (key, row[INFO]))
        warnings = sum(int(severity) > NOTE_SEVERITY for severity in row["_ws.expert.severity"])
        if not row["esbus.block.checksum.status"] == ["0"] and "faults" in wanted:
            self.assertEqual(warnings, sum(fault in WARNINGS for fault in wanted["faults"]), row[INFO])

    def check(self, frames, *arguments, capture=None):
        """Compares one pass with what is wanted, and two if they should know more. Returns the capture.
        AnyBytes checks that the passes agree in all else."""
        capture = capture or self.capture(frames)
        keys = {key for wanted in (*frames.wanted.values(), *frames.hindsight.values()) for key in wanted} - {"faults"}
        fields = list({*map(field_name, keys), *(f"esmsg.{fault}" for fault in WARNINGS + NOTES), INFO,
                       "_ws.malformed", "_ws.expert.severity", "esbus.block.checksum.status"})
        for passes in self.passes[:1 + bool(frames.hindsight)]:
            rows = packets(capture, fields, *arguments, *passes)
            self.assertEqual(len(rows), frames.frames)
            self.assertFalse(any(row["_ws.malformed"] for row in rows))
            for frame, wanted in frames.wanted.items():
                with self.subTest(frame=frame, passes=passes):
                    self.compare(rows[frame - 1], {**wanted, **(frames.hindsight.get(frame, {}) if passes else {})})
        return capture

    def table(self, capture, name, *arguments):
        """The rows of a statistics table, with single spaces between their cells."""
        lines = tshark(capture, *arguments, "-q", "-z", f"esmsg,{name}").splitlines()
        return [" ".join(line.split()) for line in lines if re.match(r"\s*[0-9A-F?]+/", line)]
