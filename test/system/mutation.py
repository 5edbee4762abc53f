# SPDX-License-Identifier: GPL-2.0-or-later
"""Damages real packets. Most get their checksum back, so that the damage reaches what a dissector remembers."""
from dataclasses import replace

import registry
from captures import AT_KIND, AT_LINE, pcap
from harness import tcp_capture

EDGES = [0, 1, 2, 3, 4, 9, 0x10, 0x30, 0x46, 0x7f, 0x80, 0xfe, 0xff]


def damage(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 1, 2, 5])):
        at, byte = chance.randint(0, len(data)), chance.choice([chance.randrange(256), chance.choice(EDGES)])
        stretch = data[at:at + chance.randint(1, 12)]
        removed, put = chance.choice([(1, [byte]), (1, [byte]), (0, [byte]), (len(stretch), []), (len(data), []),
                                      (0, stretch * chance.choice([1, 2, 40]))])
        data[at:at + removed] = put
    return bytes(data[:1000])


def damage_header(header, chance):
    at = chance.choice([AT_LINE, AT_KIND, AT_KIND, chance.randrange(AT_KIND, len(header))])
    return header[:at] + bytes([chance.choice([0, 1, 2, 5, 9, chance.randrange(256)])]) + header[at + 1:]


def mutate(packet, protocol, chance):
    kind = chance.random()
    if kind < 0.6 and (reseal := registry.own(protocol, "reseal")):
        return replace(packet, data=reseal(packet.data, lambda body: damage(body, chance)))
    if kind < 0.75:
        return replace(packet, data=damage(packet.data, chance))
    if kind < 0.87:
        return replace(packet, hint=damage(packet.hint, chance))
    if kind < 0.97:
        return replace(packet, header=damage_header(packet.header, chance))
    return replace(packet, time=chance.choice([0, packet.time + 10**12, chance.getrandbits(62)]))


def mutated(conversations, protocol, chance, count):
    """About `count` packets: stretches of the conversations, with a share of their packets damaged."""
    packets = []
    while len(packets) < count:
        conversation = chance.choice(conversations)
        start = chance.choice([0, chance.randrange(len(conversation))])
        share = chance.choice([0.005, 0.05, 0.3, 1])
        stretch = conversation[start:start + chance.choice([3, 30, 200, 1500])]
        packets += [mutate(packet, protocol, chance) if chance.random() < share else packet for packet in stretch]
    return packets


def over_tcp(packets, port, chance):
    """A pcap file of the same bytes on a TCP port, with some messages split and some joined."""
    segments = []
    for packet in packets:
        cut = chance.choice([0, 0, 0, chance.randint(0, len(packet.data))])
        if segments and segments[-1][0] == packet.line and len(segments[-1][1]) < 1000 and chance.random() < 0.3:
            segments[-1][1] += packet.data
        else:
            segments += [[packet.line, part] for part in (packet.data[:cut], packet.data[cut:]) if part]
    return tcp_capture(segments, port)


def carriers(packets, protocol, chance):
    """A pcap file of the packets for each way that the protocol is carried."""
    ports = registry.protocols()[protocol].tcp_ports
    return {"serial": pcap(packets)} | ({"tcp": over_tcp(packets, ports[-1], chance)} if ports else {})
