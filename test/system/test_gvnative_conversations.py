# SPDX-License-Identifier: GPL-2.0-or-later
"""Native Protocol conversations: what is linked to what, and what is flagged where.

A script has a row for each packet: its line, the message, and after => the Warnings and fields that it must have.
It may have no other Warning. A link's value is a row's number, from 1, or - for none. A row "wait N" passes N seconds.
"""
import itertools
import random
import unittest

from connections import Capture
from gvnative import ACK, message, nak, wire, wire_log
from harness import Test, packets, tshark, values

WARNINGS = set("checksum.bad cut_short noise not_native bad_parameter bad_count wrong_direction rejected ack_on_tcp "
               "no_ack too_soon refused no_response other_source protect_lapse broken_sequence".split())
LINKS = {"response_to", "ack_to", "retransmission", "confirms", "sequence.first_in", "sequence.part"}
ECHO_ON = "A BK|E|ON\nB KB|E|ON|\n"
REFRESH_2_S = "A BK|I|02\nB KB|I|02|\n"
NAMES = "A QN|IS\nB NQ|S|2|CAM1|0000|N|00000001|CAM2|0001|N|00000001|\nA QN|ID\nB NQ|D|1|MON|0005|N|00000001|\n"

ON_TCP = {
    "pipelined replies keep their order": """
        A QT
        A QJ|0001
        A QJ|0002
        B ST|20240101000000| => response_to=1
        B NY|DJ|0002|1|N|N|0001|00000001 => response_to=-
        B JQ|0001|0| => response_to=2
        B JQ|0002|0| => response_to=3""",
    "echoes without a command go to takes in turn": """
        A QJ
        A TI|0001|0001
        A TI|0002|0001
        B JQ|0001|0 => response_to=1
        B ER|00 => response_to=2
        A TI|0003|0001
        B ER|00 => response_to=3
        B ER|00 => response_to=6""",
    "the echo ends a poll": """
        A QD
        B DQ|A|0| => response_to=1
        B DQ|B|0| => response_to=1
        B ER|00|QD| => response_to=1
        B DQ|C|0| => response_to=-""",
    "silence is normal without the echo": """
        A SB|DJ
        B ER|00 => response_to=1
        A TI|0001|0001
        A QD
        A QV|NEWS
        wait 5
        A QD
        A QD
        B DQ|A|0| => response_to=7
        A QT
        B ST|20240101000000""",
    "a take that the router passes over": ECHO_ON + """
        A TI|0001|0001
        A QT
        B ST|20240101000000| => no_response response_to=4""",
    "a take that times out, and its late echo": ECHO_ON + """
        A TI|0001|0001
        wait 3
        A BK => no_response
        B ER|00|TI| => response_to=3""",
    "a later echo shows that a take was owed one": """
        A TI|0001|0001
        wait 3
        A TI|0002|0001
        A TI|0003|0001
        B ER|00|TI| => no_response response_to=2
        A QT
        B ST|20240101000000| => no_response""",
    "but not if the echo was turned on in between": """
        A TI|0001|0001
        wait 3
        A BK|E|ON
        B KB|E|ON|
        A TI|0002|0001
        B ER|00|TI| => response_to=4""",
    "a keep-alive takes no other's reply": """
        A BK
        A BK|D
        A BK|I
        B KB|I|00| => response_to=3
        wait 3
        A BK""",
    "the end of a poll shows that the echo is on": "A QJ\nB ER|00|QJ|\nA TI|0001|0001\nwait 3\nA BK => no_response",
    "a slow reply is still the reply": "A QT\nwait 3\nB ST|20240101000000| => response_to=1",
    "the echo is turned off": ECHO_ON + "A BK|E|OFF\nA TI|0001|0001\nB KB|E|OFF|\nwait 3\nA BK",
    "a request waits behind a long reply": """
        A QN|V
        A QT
        B +NQ|V|1|A|
        wait 1.5
        B +NQ|V|1|B|
        wait 1.5
        B NQ|V|1|C| => response_to=1
        B ST|20240101000000| => response_to=2""",
    "an error goes to the take that it names": """
        A TD|MON|CAM
        A TD|MOM|CAM
        A TD|MON|VTR
        B ER|42|TD|MOM| => refused response_to=2
        B ER|47|TD| => refused response_to=3""",
    "the MCPU refuses after the echo": ECHO_ON + """
        A TD|MON|CAM
        A TD|PGM|CAM
        B ER|00|TD| => response_to=3
        B ER|00|TD| => response_to=4
        B ER|01|MC|10 bus_protect|MON|00000001| => refused response_to=3
        A QD|MON
        B DQ|MON|1|P|N|VTR|00000001|P1||""",
    "a tally with another source": """
        A TI|0001|0002
        B NY|DJ|0009|1|N|N|0003|00000001
        B NY|DJ|0001|1|N|N|0003|00000001 => other_source""",
    "quick takes to one destination": """
        A TI|0001|0002
        A TI|0001|0003
        B NY|DJ|0001|1|N|N|0002|00000001 => confirms=1
        B NY|DJ|0001|1|N|N|0003|00000001 => confirms=2
        B NY|DJ|0001|1|N|N|0004|00000001 => confirms=-""",
    "a status that was asked for before the take": """
        A QJ|0001
        A TI|0001|0002
        B JQ|0001|1|N|N|0003|00000001|||
        A QJ|0001
        B JQ|0001|1|N|N|0003|00000001||| => other_source""",
    "other levels keep their sources": """
        A TJ|0001|1|0002|00000002
        B NY|DJ|0001|2|N|N|0007|00000001|N|N|0002|00000002 => confirms=1
        A TI|0001|0003
        B NY|DJ|0001|2|N|N|0007|00000004|N|N|0003|00000003 => confirms=3""",
    "a take by name and a tally by index": NAMES + """
        A TD|MON|CAM2
        B NY|DJ|0005|1|N|N|0001|00000001 => confirms=5 dest_label=MON source_label=CAM2
        A TD|MON|CAM1
        B NY|DJ|0005|1|N|N|0001|00000001 => other_source""",
    "the manual answers QN ID with NQ S": """
        A QN|IS
        A QN|ID
        B NQ|S|1|CAM|0000|N|00000001| => source_name=CAM response_to=1
        B +NQ|S|1|MON|0000|N|00000001| => dest_name=MON source_name=- response_to=2
        B NQ|S|1|PGM|0001|N|00000001| => dest_name=PGM sequence.entries=2
        A TI|0001|0000 => dest_label=PGM source_label=CAM""",
    "a name changes": NAMES + """
        A TI|0005|0000 => source_label=CAM1
        B NQ|S|1|NEW|0000|N|00000001|
        A TI|0005|0000 => source_label=NEW""",
    "sequences are joined across a tally": """
        A +TA|MON|2|A|00000001|B|00000002
        A TA|MON|1|C|00000004 => sequence.messages=2 sequence.entries=3 sequence.part=1,2
        A QN|V
        B +NQ|V|1|X|
        B NY|EV|1 => sequence.first_in=-
        B NQ|V|2|Y|Z| => sequence.entry=X,Y,Z sequence.first_in=4 response_to=3""",
    "a sequence never ends": "A +TA|MON|1|A|00000001\nA BK => broken_sequence",
    "a protect lapses once": REFRESH_2_S + """
        A PR|MON|00000001
        B ER|01|MC|23 prot_status|MON|00000001| => response_to=3
        wait 1.9
        A BK => late_refresh
        wait 1.5
        A BK|2
        wait 1
        A BK => protect_lapse
        wait 3
        A BK""",
    "a protect that is denied or released cannot lapse": REFRESH_2_S + """
        A PR|MON|00000001
        A PR|PGM|00000003
        B ER|01|MC|21 prot_denied|MON|00000001| => refused response_to=3
        A UP|PGM|00000001
        A UP|PGM|00000002
        wait 3
        A BK""",
    "the router has refreshing off": "A BK|I|02\nB KB|I|00|\nA PR|MON|00000001\nwait 3\nA BK",
    "ACK and NAK are faults": "A BK\nB ACK => ack_on_tcp ack\nB NAK75 => ack_on_tcp nak=0x75",
    "a response from the controller": "A BK\nA ER|00 => wrong_direction",
    "a long message is only noted": f"B KB|T|{'x' * 105}| => too_long\nB KB|T|{'x' * 104}| => too_long=-",
    "more requests than are remembered": "A QT\n" * 300 + "B ST|20240101000000|\n" * 299 +
                                         "B ST|20240101000000| => response_to=300",
}

ON_SERIAL = """
    A BK
    B ACK => ack_to=1
    A BK => retransmission=-
    B ACK => ack_to=3
    A DAMAGED => checksum.bad
    B NAK75 => rejected ack_to=5
    A QT => retransmission=5 retries=1
    wait 0.5
    A QT => no_ack retransmission=5 retries=2
    B ACK => ack_to=8
    B ST|20240101000000| => response_to=8
    A NAK74 => rejected ack_to=10
    B ST|20240101000000| => retransmission=10 response_to=8
    A ACK => ack_to=12
    A TI|0001|0001
    A TI|0002|0001 => too_soon
    B ACK => ack_to=14
    B ACK => ack_to=15
    A TI|0003|0001
    wait 0.5
    A TI|0004|0001 => too_soon
    B ACK => ack_to=19
    A BK
    B ACK => ack_to=21
    B ACK => stray_ack
    A NO_EOT => cut_short
    wait 1
    B NAK76 => rejected ack_to=24
    A QT => retransmission=24
    B ACK
    B ST|20240101000000| => response_to=26
    A ACK
    A NO_SOH => noise
    B NAK77 => rejected ack_to=30
    A CRLF => departure"""

HEALTHY = ["A BK|E|ON", "B ACK", "B KB|E|ON|", "A ACK", "A QT", "B ACK", "B ST|20240101000000|", "A ACK",
           "A ST|20240101000000", "B ACK", "B ER|00|ST|", "A ACK", "A TI|0001|0002", "B ACK", "B ER|00|TI|", "A ACK",
           *["A QJ|0001", "B ACK", "B JQ|0001|1|N|N|0002|00000001|||", "A ACK", "wait 3"] * 3]

BYTES = {"ACK": ACK, "DAMAGED": message("QU", checksum="DD"), "NO_EOT": message("QT")[:-1], "NO_SOH": message("BK")[1:],
         "CRLF": b"\r\n", **{f"NAK{code}": nak(str(code)) for code in range(71, 80)}}


def parse(script):
    """Rows of (seconds to wait first, line, bytes, expectations)."""
    rows, pause = [], 0.0
    for text in filter(None, map(str.strip, script.splitlines())):
        line, _, rest = text.partition(" ")
        if line == "wait":
            pause = float(rest)
            continue
        what, _, expected = rest.partition(" => ")
        rows.append((pause, line, BYTES.get(what) or wire(what), dict(w.partition("=")[::2] for w in expected.split())))
        pause = 0.0
    return rows


class Conversations(Test):
    def check(self, path, scripts):
        """`scripts` has, for each name, its rows and their frames."""
        names = WARNINGS.union(*(row[3] for rows, _ in scripts.values() for row in rows))
        fields = ["_ws.col.Info", *(f"gvnative.{name}" for name in sorted(names))]
        decoded = packets(path, fields)
        self.assertEqual(decoded, packets(path, fields, "-2"))
        for title, (rows, frames) in scripts.items():
            for number, (row, frame) in enumerate(zip(rows, frames), 1):
                with self.subTest(title, row=number, info=decoded[frame - 1]["_ws.col.Info"]):
                    self.check_packet(decoded[frame - 1], row[3], frames)

    def check_packet(self, packet, expected, frames):
        self.assertEqual({name for name in WARNINGS if packet[f"gvnative.{name}"]}, WARNINGS & set(expected))
        for name, value in expected.items():
            found = packet[f"gvnative.{name}"]
            if name in LINKS:
                found = [str(frames.index(int(frame)) + 1) for frame in found]
            self.assertEqual(",".join(found) or "-", value) if value else self.assertTrue(found, name)

    def serial(self, script, *arguments, lines="AB"):
        """`lines` gives the line that hears each end, or - for none."""
        now, log, heard = 0.0, [], []
        for row in parse(script):
            now += row[0] + 0.002 + len(row[2]) / 960
            if (line := lines["AB".index(row[1])]) != "-":
                log.append((now, line, row[2]))
                heard.append(row)
        path = self.convert(wire_log(log), "--protocol", "gvnative", *arguments)
        self.check(path, {lines: (heard, list(range(1, len(heard) + 1)))})
        return path

    def test_on_tcp(self):
        capture, scripts = Capture(), {}
        for title, script in ON_TCP.items():
            connection, rows, frames = capture.connect(12345), parse(script), []
            for pause, line, data, _ in rows:
                capture.now += pause
                frames.append(connection.send(line, data))
            scripts[title] = rows, frames
        self.check(capture.write(self.folder / "tcp.pcap"), scripts)

    def test_acks_naks_and_retries(self):
        table = tshark(self.serial(ON_SERIAL), "-q", "-z", "gvnative,errors")
        self.assertRegex(table, r"Controller +NAK 75: checksum error +1 +6 +6")
        self.assertRegex(table, r"Router +Retry after no ACK +1 +8 +8")
        self.assertRegex(table, r"Controller +Message not acknowledged before the next +1 +15 +15")
        self.assertRegex(table, r"Router +Message not acknowledged before the next +1 +19 +19")

    def test_a_dead_router_is_flagged(self):
        self.serial("A BK\nB CRLF\nwait 0.5\nA BK => no_ack\nwait 0.5\nA BK => no_ack retries=2")

    def test_a_link_without_acks_is_healthy(self):
        self.serial("\n".join(row for row in HEALTHY if "ACK" not in row))

    def test_one_pair_is_healthy(self):
        self.serial("\n".join(HEALTHY), lines="A-")
        path = self.serial("\n".join(HEALTHY), lines="-A")
        self.assertEqual(values(path, "_ws.col.Source")[-1], "Router")

    def test_a_merged_tap_tells_the_ends_apart(self):
        path = self.serial("\n".join(HEALTHY), "--merged", lines="AA")
        senders = [{"A": "Controller", "B": "Router"}[row[0]] for row in HEALTHY if not row.startswith("wait")]
        self.assertEqual(values(path, "_ws.col.Source"), senders)

    def test_two_adapters_raise_no_warning(self):
        """Each adapter gives its bytes up to 16 ms late, and its reader is now and then stalled."""
        chance, word, now = random.Random(6), 1 / 3840, 1.0
        ends = {"A": [], "B": []}
        for pause, line, data, _ in parse("\n".join(HEALTHY * 40)):
            now += pause / 100 + chance.uniform(0.0001, 0.001 if data == ACK else 0.008)
            for byte in data:
                now += word
                ends[line].append((now, byte))
        reads = []
        for line, heard in ends.items():
            tick, heard = 1 + chance.uniform(0, 0.016), heard[3:]
            while heard:
                tick += 0.016 + (chance.uniform(0.003, 0.03) if chance.random() < 0.01 else 0)
                if data := bytes(byte for _, byte in itertools.takewhile(lambda timed: timed[0] <= tick, heard)):
                    reads.append((tick, line, data))
                    heard = heard[len(data):]
        path = self.convert(wire_log(sorted(reads)), "--protocol", "gvnative", "--baud", "38400", "--latency", "16")
        decoded = packets(path, ["gvnative.response_to", "_ws.col.Info", *(f"gvnative.{name}" for name in WARNINGS)])
        self.assertEqual([p["_ws.col.Info"] for p in decoded if any(p[f"gvnative.{name}"] for name in WARNINGS)], [])
        self.assertGreaterEqual(sum(len(packet["gvnative.response_to"]) for packet in decoded), 40 * 7 - 2)

    def test_a_message_is_joined_across_a_pause(self):
        whole = message("TI|0001|0002")
        path = self.convert(wire_log([(1.0, "A", whole[:7]), (2.2, "A", whole[7:]), (2.21, "B", ACK)]),
                            "--protocol", "gvnative")
        first, second, ack = packets(path, ["gvnative.source", "gvnative.ack_to", "gvnative.retransmission"])
        self.assertEqual((first["gvnative.source"], second["gvnative.source"]), ([], ["2"]))
        self.assertEqual((ack["gvnative.ack_to"], second["gvnative.retransmission"]), (["2"], []))

    def test_the_tables_join_the_connections_to_one_router(self):
        capture = Capture()
        first, second = (capture.connect(12345, router=1) for _ in range(2))
        for _, line, data, _ in parse(NAMES):
            first.send(line, data)
        take = second.send("A", wire("TI|0005|0001"))
        capture.now += 0.004
        second.send("B", wire("ER|00|TI|"))
        for dest, source in ((5, 1), (6, 1), (6, 0)):
            first.send("B", wire(f"NY|DJ|{dest:04X}|1|N|N|{source:04X}|00000001"))
        second.send("A", wire("TI|0006|0001|0000"))
        second.send("B", wire("ER|47|TI|"))
        path = capture.write(self.folder / "two.pcap")
        tables = tshark(path, "-q", "-z", "gvnative,crosspoints", "-z", "gvnative,times")
        self.assertRegex(tables, rf"5 \(panel 6\) MON +0 +1 \(panel 2\) CAM2 +reported +Controller 127.2.0.2 +{take} ")
        self.assertRegex(tables, r"6 \(panel 7\) +0 +0 \(panel 1\) CAM1 +reported +another controller or a panel")
        self.assertRegex(tables, r"TI Take by index +2 +2 +0 +1.000 +3.000 +5.000")


if __name__ == "__main__":
    unittest.main()
