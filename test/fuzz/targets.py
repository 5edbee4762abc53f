# SPDX-License-Identifier: GPL-2.0-or-later
"""The libFuzzer targets, and the inputs that each starts from."""
import io
import re
import struct
from typing import NamedTuple

import captures
import harness
import registry
import usb_traffic
import waveforms

FOLDER = harness.ROOT / "test/fuzz"
USER0, RTAC = 147, 250
# As fuzz_framer.c reads them: two lines at 1 ms, at 16 ms and with no latency, and one merged line.
LINKS = (0x04, 0x08, 0x00, 0x03)
# A read with BREAKs marked, 0.7 ms after the one before.
READ = 0x12


class Target(NamedTuple):
    name: str
    program: str
    seeds: list
    longest: int  # input
    environment: dict = {}
    words: frozenset = frozenset()  # that the fuzzer may put in


def framer_seeds(conversations, count):
    """Stretches of `count` packets. Short ones run many times faster, since framing two lines is a search."""
    for packets in conversations:
        for turn, start in enumerate(range(0, min(len(packets), 160), count)):
            reads = [bytes([READ | (packet.line == "B"), len(packet.data[:255])]) + packet.data[:255]
                     for packet in packets[start:start + count]]
            yield bytes([packets[0].header[captures.AT_PROTOCOL], LINKS[turn % len(LINKS)]]) + b"".join(reads)


def framers(corpus):
    everything = [conversation for conversations in corpus.values() for conversation in conversations]
    for protocol in [protocol for protocol in registry.offered() if protocol != "auto"]:
        seeds = list(framer_seeds(corpus.get(protocol, everything[:2]), 8))
        # One that is longer than any packet can be, on a single line.
        seeds.append(bytes([0, 0x02]) + (bytes([0, 255]) + b"\1" * 255) * 17)
        yield Target(f"{protocol} framer", "fuzz_framer", seeds, 5000, {"FUZZ_PROTOCOL": protocol})
    yield Target("diagnosis", "fuzz_framer", list(framer_seeds(everything, 40))[::4], 3000)


def importers():
    logs = [log for pattern in ("test/cases/files/*", "test/fuzz/seeds/*", "samples/*-faulty.log")
            for log in harness.ROOT.glob(pattern)]
    seeds = [log.read_bytes()[:1000] for log in sorted(logs)]
    seeds += [seed[:200].decode(errors="replace").encode("utf-16") for seed in seeds[:2]]
    words = frozenset(word for source in harness.ROOT.glob("capture/import/**/*.c")
                      for word in re.findall(r'"([^"\\%\n]{2,16})"', source.read_text()))
    refusal = harness.linetap("convert", "--format", "", "-", status=2).stderr
    for name in refusal.split("use one of ")[1].split(";")[0].split(", "):
        yield Target(f"{name} importer", "fuzz_log", seeds, 2000, {"FUZZ_FORMAT": name}, words)
    yield Target("choice of importer", "fuzz_log", seeds, 2000, {}, words)


def capture_readers(corpus):
    stored = [file.read_bytes()[:1500] for file in sorted(harness.ROOT.glob("samples/*.pcapng"))]
    stored += [captures.pcap(conversations[0][:8]) for conversations in corpus.values()]
    yield Target("capture reader", "fuzz_capture", stored, 4000)
    events = [(second * 10**9, struct.pack(">IIB3x", second, 0, event) + b"\0A"[:event % 3])
              for event, second in enumerate(range(100000, 100011))]
    yield Target("sniffer importer", "fuzz_capture", [captures.pcap_file(link, events) for link in (USER0, RTAC)], 1000)
    buses = [bus for link in (usb_traffic.USBMON, usb_traffic.USBPCAP) for _, bus in usb_traffic.each_chip(link)]
    undescribed = [captures.pcap_file(bus.link_type, bus.records[6:]) for bus in buses]
    yield Target("USB importer", "fuzz_capture", [*map(bytes, buses), *undescribed], 4000)
    talks = ([("A", b"take"), ("B", b"done")], [("A", b"\xff\xfb\x2c\xff\xfa\x2c\5\5\xff\xf0"), ("B", b"\xff\xff")])
    yield Target("TCP importer", "fuzz_capture", [harness.tcp_capture(talk * 3, 4001) for talk in talks], 2000)


def waveform_reader():
    """The last byte of a seed gives the options, as fuzz_waveform.c reads them."""
    serial = {0: waveforms.Uart(250000).send_break().send(b"take 5"), 1: waveforms.Uart(250000, "7E1").send(b"OK")}
    pulses = dict(enumerate(waveforms.pulse_code([0x490, 0x500], start=5e-6, period=60e-6)))
    seeds = []
    for wires, choice in ((serial, b"\2"), (pulses, b"\1")):
        samples = waveforms.samples(wires, 2000000)[:1000]
        vcd = "$timescale 1ns $end $var wire 1 a A $end $var wire 1 b B $end $enddefinitions $end\n" + "".join(
            f"#{round(time * 1e9)} {levels & 1}a {levels >> 1}b\n" for time, levels in waveforms.changes(wires))
        files = (samples, waveforms.session(io.BytesIO(), {"logic-1-1": samples}).getvalue(), vcd.encode(),
                 waveforms.digital_csv(wires).encode())
        seeds += [file + choice for file in files]
    return Target("waveform reader", "fuzz_waveform", seeds, 3000)


def targets(corpus):
    """`corpus` is as captures.corpus gives it."""
    escapes = bytes.fromhex("00 ff 00 00 ff ff ff fa 2c 6a 10 ff f0 41")
    return [*framers(corpus), *importers(), *capture_readers(corpus), waveform_reader(),
            Target("port and server escapes", "fuzz_source", [escapes], 500)]
