# SPDX-License-Identifier: GPL-2.0-or-later
"""Draws the waveforms of serial lines and of PIL's pulse code, and writes them as logic analysers do."""
import subprocess
import zipfile


class Wire:
    """The edges of one channel, as (seconds, level)."""

    def __init__(self, level=1):
        self.edges, self.now = [(0.0, level)], 0.0

    def hold(self, level, seconds):
        if level != self.edges[-1][1]:
            self.edges.append((self.now, level))
        self.now += seconds
        return self


class Uart(Wire):
    def __init__(self, baud, framing="8N1", inverted=False):
        super().__init__(int(not inverted))
        self.bit, self.framing, self.inverted, self.starts = 1 / baud, framing, inverted, []
        self.bits(1, 30)

    def bits(self, level, count):
        return self.hold(level ^ self.inverted, count * self.bit)

    def send(self, words, gap=0):
        size, parity, stop = int(self.framing[0]), self.framing[1], int(self.framing[2])
        for word in words:
            self.starts.append(self.now)
            data = [word >> place & 1 for place in range(size)]
            for level in [0, *data, *([] if parity == "N" else [(sum(data) + (parity == "O")) % 2])]:
                self.bits(level, 1)
            self.bits(1, stop + gap)
        return self

    def send_break(self, space=20, mark=2):
        self.starts.append(self.now)
        return self.bits(0, space).bits(1, mark)


def pulse_code(frames, start=500e-6, pulse=1e-6, idle=2e-6, period=300e-6):
    """The channels of the high and the low pulses, as section 1.4 has them. A frame may be a string of its bits."""
    high, low = Wire(0), Wire(0)

    def hold(level, seconds):
        high.hold(int(level > 0), seconds)
        low.hold(int(level < 0), seconds)

    for number, frame in enumerate(frames):
        hold(0, start + number * period - high.now)
        for place, bit in enumerate(frame if isinstance(frame, str) else f"{frame:011b}"):
            for level in ([1, -1] if bit == "1" else [-1, 1]) * (1 if place else 2):
                hold(level, pulse)
            hold(0, idle)
    hold(0, period)
    return high, low


def changes(wires):
    """(seconds, the levels as bits) for each edge, and for the end. `wires` maps channel numbers to wires."""
    levels = sum(wire.edges[0][1] << channel for channel, wire in wires.items())
    yield 0.0, levels
    for time, channel in sorted((time, channel) for channel, wire in wires.items() for time, _ in wire.edges[1:]):
        levels ^= 1 << channel
        yield time, levels
    yield max(wire.now for wire in wires.values()) + 1e-3, levels


def samples(wires, rate, width=1):
    points = [(round(time * rate), levels) for time, levels in changes(wires)]
    return b"".join(levels.to_bytes(width, "little") * (end - start)
                    for (start, levels), (end, _) in zip(points, points[1:]))


def digital_csv(wires, first=0.0):
    rows = ["Time [s]," + ",".join(f"Channel {channel}" for channel in wires)]
    rows += [f"{first + time:.9f}," + ",".join(str(levels >> channel & 1) for channel in wires)
             for time, levels in changes(wires)]
    return "\n".join(rows) + "\n"


def session(path, members, rate="1 MHz", width=1, more=""):
    """A session with the channels TX and RX, whose members are given."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("metadata", f"[device 1]\ncapturefile = logic-1\nunitsize = {width}\nsamplerate = {rate}\n"
                                  f"probe1 = TX\nprobe2 = RX\n{more}")
        for name, data in members.items():
            file.writestr(name, data)
    return path


def through_sigrok(raw, rate, output, kind="srzip", channels=8):
    """Has the real sigrok-cli write a file of raw samples in another format."""
    subprocess.run(["sigrok-cli", "-I", f"binary:samplerate={rate}:numchannels={channels}", "-i", raw, "-O", kind,
                    "-o", output], check=True)
    return output
