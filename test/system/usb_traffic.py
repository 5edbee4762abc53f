# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes captures of USB serial adapters, as usbmon and USBPcap make them."""
import struct

from captures import pcap_file

USBMON, USBMON_SHORT, USBPCAP = 220, 189, 249
INTERRUPT, CONTROL, BULK = 1, 2, 3


def tokens(log, line):
    """Those of one line of a wire log."""
    rows = [row.split("#")[0].split()[1:] for row in log.splitlines()]
    return " ".join(word for row in rows if row[:1] == [line] for word in row[1:])


def interface(number, *endpoints, kind=(255, 255), size=64):
    """Each endpoint is its address and its type in a descriptor: 2 for bulk, 3 for interrupt."""
    return bytes([9, 4, number, 0, len(endpoints), *kind, 0, 0]) + b"".join(
        struct.pack("<BBBBHB", 7, 5, address, transfer, size, 0) for address, transfer in endpoints)


class Bus:
    def __init__(self, link_type=USBMON):
        self.link_type, self.records, self.address = link_type, [], 5

    def add(self, complete, transfer, endpoint, data, setup=b"", failed=False, cut=0):
        kept = data[:len(data) - cut]
        if self.link_type == USBPCAP:
            stage = bytes([3 if complete else 0] * (transfer == CONTROL))
            packet = struct.pack("<HQIHBHHBBI", 27 + len(stage), 1, 0xC0000004 * failed, 9, complete, 1, self.address,
                                 endpoint, transfer, len(setup + data)) + stage + setup + kept
        else:
            packet = struct.pack("<QBBBBHBBqiiII8s", 1, b"SC"[complete], transfer, endpoint, self.address, 1,
                                 0 if setup else 45, 0 if data else 60, 0, 0, -32 * failed if complete else -115,
                                 len(data), len(kept), setup) + bytes(16 * (self.link_type == USBMON)) + kept
        self.records.append((10**9 + len(self.records) * 10**6, packet))

    def transfer(self, transfer, endpoint, data, setup=b"", failed=False, cut=0):
        inward = endpoint & 0x80
        self.add(False, transfer, endpoint, b"" if inward else data, setup, cut=0 if inward else cut)
        self.add(True, transfer, endpoint, data if inward else b"", failed=failed, cut=cut if inward else 0)
        return self

    def control(self, kind, code, value, index=0, data=b"", failed=False):
        setup = struct.pack("<BBHHH", kind, code, value, index, len(data))
        return self.transfer(CONTROL, kind & 0x80, data, setup, failed)

    def bulk(self, endpoint, data, cut=0):
        return self.transfer(BULK, endpoint, bytes.fromhex(data), cut=cut)

    def event(self, endpoint, data):
        return self.transfer(INTERRUPT, endpoint, bytes.fromhex(data))

    def plug(self, vendor, product, release, *interfaces):
        self.control(0x80, 6, 0x100, 0, struct.pack("<BBH4BHHH4B", 18, 1, 0x200, 0, 0, 0, 64, vendor, product, release,
                                                    0, 0, 0, 1))
        whole = struct.pack("<BBH5B", 9, 2, 9 + len(b"".join(interfaces)), len(interfaces), 1, 0, 0x80, 50)
        return self.control(0x80, 6, 0x200, 0, whole + b"".join(interfaces)).control(0x80, 6, 0x200, 0, whole)

    def __bytes__(self):
        return pcap_file(self.link_type, self.records)


def ft232(bus):
    return bus.plug(0x0403, 0x6001, 0x600, interface(0, (0x81, 2), (2, 2)))


def ft2232h(bus):
    return bus.plug(0x0403, 0x6010, 0x700, interface(0, (0x81, 2), (2, 2), size=512),
                    interface(1, (0x83, 2), (4, 2), size=512))


def acm(bus):
    """Its port is not its first interface."""
    return bus.plug(0x1209, 1, 0x100, interface(0, (0x84, 2), (4, 2), kind=(8, 6)),
                    interface(1, (0x83, 3), kind=(2, 2)) + bytes([5, 0x24, 6, 1, 2]),
                    interface(2, (0x81, 2), (2, 2), kind=(10, 0)))


def vendors(bus, vendor):
    return bus.plug(vendor, 1, 0x400, interface(0, (0x83, 3), (0x81, 2), (2, 2)))


def coding(baud, stop_bits=0, parity=0, data_bits=8):
    return struct.pack("<IBBB", baud, stop_bits, parity, data_bits)


def each_chip(link_type):
    """For each chip, a capture in which the port is set to 19200 7E2, and sends 68, BREAK and 69, and receives."""
    state = "a1 20 0000 0000 0200 "
    ftdi = ft232(Bus(link_type)).control(0x40, 3, 0x809C).control(0x40, 4, 0x1207).bulk(2, "68")
    ftdi.control(0x40, 4, 0x5207).control(0x40, 4, 0x1207).bulk(2, "69")
    yield "ftdi", ftdi.bulk(0x81, "0160").bulk(0x81, "0178 00 82").bulk(0x81, "0170").bulk(0x81, "0164 44")
    for name, bus in (("cdc-acm", acm(Bus(link_type))), ("pl2303", vendors(Bus(link_type), 0x067B))):
        bus.control(0x21, 0x20, 0, 1, coding(19200, 2, 2, 7)).bulk(2, "68").control(0x21, 0x23, 0xFFFF, 1)
        bus.control(0x21, 0x23, 0, 1).control(0x21, 0x23, 250, 1, failed=True).bulk(2, "69")
        bus.event(0x83, state).event(0x83, "0400").bulk(0x81, "00 82" if name == "pl2303" else "82")
        yield name, bus.event(0x83, state + "2000").bulk(0x81, "44")
    bus = vendors(Bus(link_type), 0x10C4).control(0x41, 0, 1).control(0x41, 0x1E, 0, 0, struct.pack("<I", 19200))
    bus.control(0x41, 3, 0x0722).control(0x41, 0x15, 0xEC).bulk(2, "68").control(0x41, 5, 1).control(0x41, 5, 0)
    yield "cp210x", bus.bulk(2, "69").bulk(0x81, "ec 01").bulk(0x81, "18 00 82 ec 03 30 ec 01 04 44")
    bus = vendors(Bus(link_type), 0x1A86).control(0x40, 0x9A, 0x1312, 0xD982).control(0x40, 0x9A, 0x2518, 0xDE)
    bus.bulk(2, "68").control(0x40, 0x9A, 0x1805, 0x9E9E).control(0x40, 0x9A, 0x1805, 0xDE9F)
    yield "ch341", bus.bulk(2, "69").bulk(0x81, "00 82").bulk(0x81, "44")
