# SPDX-License-Identifier: GPL-2.0-or-later
"""Healthy conversations in protocols that linetap does not decode, in the form of traffic.py."""
import functools
import operator
import struct

from uart import BREAK, Settings


def rtu_frame(*data):
    crc = 0xffff
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xa001 * (crc & 1)
    return [*data, crc & 0xff, crc >> 8]


def modbus(chance, count):
    registers, highest = chance.choice([1, 2, 10, 60]), chance.choice([1, 100, 65536])
    for turn in range(count):
        unit = chance.choice([1, 2, 17])
        values = struct.pack(f">{registers}H", *(chance.randrange(highest) for _ in range(registers)))
        yield "A", rtu_frame(unit, 3, 0, turn % 256, 0, registers), 0.004
        yield "B", rtu_frame(unit, 3, len(values), *values), 0.03


def nmea(chance, count):
    for second in range(count):
        body = f"GPGGA,1235{second % 60:02},4807.{chance.randrange(1000):03},N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,"
        yield "A", list(f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n".encode()), 0.9


def console(chance, count):
    for _ in range(count):
        command = chance.choice(["show status", "ls -l /var/log", "GET TEMP", "?"])
        yield "A", list(f"{command}\r".encode()), 0.01
        yield "B", list(f"{command}\r\n\x1b[1meth0\x1b[0m is up, {chance.randrange(9999)} packets\r\n> ".encode()), 0.5


def dmx(chance, count):
    palette = chance.choice([[0], [0, 0, 0, 255], [0, 0, 128, 255], range(256)])
    levels = chance.choices(palette, k=chance.choice([24, 96, 512]))
    for _ in range(count // 4 + 2):
        yield "A", [BREAK, 0, *levels], 0.002


def visca(chance, count):
    for _ in range(count):
        yield "A", [0x81, 1, 6, 1, chance.randrange(24), chance.randrange(20), 3, chance.randint(1, 3), 0xff], 0.002
        yield "B", [0x90, 0x41, 0xff, 0x90, 0x51, 0xff], 0.05


def pelco(chance, count):
    for _ in range(count):
        body = [1, 0, chance.choice([0, 2, 4, 8, 16]), chance.choice([0, 0x20, 0x3f]), chance.choice([0, 0x20])]
        yield "A", [0xff, *body, sum(body) % 256], 0.05


def midi(chance, count):
    for _ in range(4 * count):
        yield "A", [chance.choice([0x80, 0x90, 0xb0]), chance.randrange(36, 96), chance.randrange(128)], 0.01


def telemetry(chance, count):
    """Binary records of no standard."""
    for turn in range(count):
        yield "A", [0xaa, 0x55, 1, turn % 256], 0.002
        yield "B", [0xaa, 0x55, *struct.pack("<Ihhf", turn, chance.randint(-50, 50), 0, chance.gauss(20, 1))], 0.02


FOREIGN = {modbus: Settings(19200, "E"), nmea: Settings(4800, "N"), console: Settings(115200, "N"),
           dmx: Settings(250000, "N"), visca: Settings(9600, "N"), pelco: Settings(2400, "N"),
           midi: Settings(31250, "N"), telemetry: Settings(57600, "N")}
