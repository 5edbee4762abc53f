# SPDX-License-Identifier: GPL-2.0-or-later
"""The ESbus dissector through tshark: columns, names, links, and captures that are filtered, merged or forged."""
import random
import re
import struct
import unittest

from harness import WARN, Test, count, joined, packets, run, tshark, values

CONVERSATION = """#: convert --protocol esbus
A BREAK 82 81
B 08
A 82 80 09
B 02 11 23 22 0e 41 43 4d 45 0d 56 54 2d 31 0d 32 2e 30 0d c7
A 04
A 01 83
B 04
A BREAK 82 83
A BREAK 80 86
A BREAK 80 80
"""
COLUMNS = ["_ws.col.Source", "_ws.col.Destination", "_ws.col.Info"]
LINKS = ["esbus.response_to", "esbus.time", "esbus.no_response", "esbus.no_response_to", "esbus.poll_interval"]

# Offsets in a pcapng packet block, whose data is a stored packet: see docs/format.md.
PACKET_BLOCK, AT_STORED = 6, 28 + 16
AT_KIND, AT_DATA = AT_STORED + 3, AT_STORED + 26


def name(address, text):
    return "-o", f'uat:esbus_names:"{address}","{text}"'


def columns(capture, *arguments):
    return [tuple("".join(row[column]) for column in COLUMNS) for row in packets(capture, COLUMNS, *arguments)]


def edit_packets(capture, edit):
    """Calls edit(data, start, end) for each packet block."""
    data = bytearray(capture.read_bytes())
    at = 0
    while at < len(data):
        block, size = struct.unpack_from("=II", data, at)
        if block == PACKET_BLOCK:
            edit(data, at, at + 28 + struct.unpack_from("=I", data, at + 20)[0])
        at += size
    capture.write_bytes(data)


class Dissector(Test):
    def simulated(self, *options):
        return self.convert(run("esbus-simulate", "--seconds", 3, *options).stdout)

    def test_columns_read_as_a_conversation(self):
        capture = self.convert(CONVERSATION)
        rows = columns(capture)
        named = "8280 (ACME VT-1)"
        self.assertEqual(rows[:5] + [rows[5][:2]] + rows[6:], [
            ("Controller", "All", "BREAK"),
            ("Controller", "8280", "Poll 8280"),
            ("8280", "Controller", "SVC: has a message to send"),
            ("Controller", "8280", "Select 8280"),
            ("Controller", "8280", "TEN: send your message"),
            (named, "Controller"),
            ("Controller", named, "ACK: block received"),
            ("Controller", named, "GRP: join group 3"),
            (named, "Controller", "ACK: groups changed"),
            ("Controller", "All", "BREAK"),
            ("Controller", "8282", "Poll 8282"),
            ("Controller", "All", "[8282 did not answer a poll] BREAK"),
            ("Controller", "Group 3", "Select Group 3"),
            ("Controller", "All", "BREAK"),
            ("Controller", "All", "Select all (all-call)"),
        ])
        self.assertEqual(columns(capture, "-2"), rows)
        self.assertRegex(columns(capture, "--disable-protocol", "esmsg")[5][2], "^Block: 23 22 0E ")

    def test_second_pass_links_forward(self):
        rows = packets(self.convert(CONVERSATION), ["esbus.response_in", "esbus.timeout_in"], "-2")
        links = {(number, field): found for number, row in enumerate(rows, 1) for field, found in row.items() if found}
        self.assertEqual(links, {(2, "esbus.response_in"): ["3"], (5, "esbus.response_in"): ["6"],
                                 (6, "esbus.response_in"): ["7"], (8, "esbus.response_in"): ["9"],
                                 (11, "esbus.timeout_in"): ["12"]})

    def test_the_users_names_come_first_and_stay_text(self):
        rows = columns(self.convert(CONVERSATION), *name("0X8281", "Régie %s"), *name("8282", "Mixer"))
        self.assertEqual(rows[6][1], "8280 (Régie %s)")
        self.assertEqual(rows[11][2], "[8282 (Mixer) did not answer a poll] BREAK")

    def test_bad_names_are_refused(self):
        capture = self.convert(CONVERSATION)
        for address, text in (("8200", "x"), ("18280", "x"), ("8280", ""), ("8280", "a\\x1bb"), ("8280", "x" * 65)):
            with self.subTest(address=address, text=text):
                done = run("tshark", "-nr", capture, *name(address, text), status=None)
                self.assertNotEqual(done.returncode, 0)
                self.assertRegex(done.stderr, "not an ESbus address|1 to 64 printable characters")

    def test_doubt_names_candidates_and_accuses_nobody(self):
        capture = self.simulated("--fault", "flaky", "--latency", 16, "--breaks", "poll", "--seconds", 10)
        fields = ["esbus.no_response", "esbus.candidate", "esbus.no_answer", "_ws.expert.message"]
        rows = packets(capture, fields, "-Y", "esbus.doubtful_miss")
        self.assertTrue(any(row["esbus.candidate"] for row in rows))
        for row in rows:
            self.assertFalse(row["esbus.no_answer"])
            message = " ".join(row["_ws.expert.message"])
            self.assertIn("Lower latency would settle it", message)
            for address in row["esbus.no_response"] + row["esbus.candidate"]:
                self.assertIn(f"{int(address, 0):04X}", message)
        self.assertRegex(tshark(capture, "-q", "-z", "linetap,health"), r"\nNote +Link +An answer is missing")
        fields = LINKS + COLUMNS + ["_ws.expert.message"]
        self.assertEqual(packets(capture, fields), packets(capture, fields, "-2"))

    def test_a_filtered_capture_keeps_its_misses_and_invents_no_links(self):
        capture = self.convert(CONVERSATION, "-f", "line b or fault")
        self.assertEqual(values(capture, "esbus.no_response"), ["0x8282"])
        self.assertEqual(count(capture, WARN), 1)
        self.assertEqual(count(capture, "esbus.response_to || esbus.no_response_to"), 0)

    def merged(self, *logs):
        captures = [self.convert(log, "--protocol", "esbus", name=str(number)) for number, log in enumerate(logs)]
        run("mergecap", "-w", self.folder / "merged.pcapng", *captures)
        return self.folder / "merged.pcapng"

    def test_merged_recordings_are_kept_apart(self):
        log = "1.0{0} A BREAK\n1.1{0} A 82 81\n1.1{0}1 B 04\n"
        capture = self.merged(log.format("00"), log.format("001"))
        self.assertEqual(values(capture, "esbus.response_to"), ["3", "4"])
        self.assertIn("8280 on link 2", tshark(capture, "-q", "-z", "esbus,tributaries"))

    def test_merged_logs_that_begin_alike_are_kept_apart(self):
        capture = self.merged(CONVERSATION, CONVERSATION + "A BREAK 82 81\nB 04\n", CONVERSATION)
        self.assertEqual(count(capture, "linetap.after_gap"), 0)
        self.assertEqual(count(capture, 'esbus.poll && esbus.name == "ACME VT-1"'), 1)
        tables = tshark(capture, "-2", "-q", "-z", "esbus,tributaries", "-z", "esmsg,machines")
        self.assertEqual(re.findall(r"^8280( on link .)? +ACME VT-1 +(\d)", tables, re.MULTILINE),
                         [("", "1"), (" on link 2", "2"), (" on link 3", "1")])
        self.assertIn("8280/0 on link 3", tables)

    def test_at_most_64_logs_that_begin_alike_are_kept_apart(self):
        capture = joined([self.convert("A BREAK 82 81\nB 04\n", "--protocol", "esbus")] * 65, self.folder)
        self.assertEqual(values(capture, "frame.number", "-Y", "linetap.after_gap"), [str(64 * 3 + 1)])

    def test_logs_that_are_in_step_and_have_differed_pair_nothing(self):
        capture = self.merged("1.0 A BREAK\n1.100 A 82 81\n1.102 B 04\n", "1.0 A BREAK\n1.1005 A 82 83\n1.101 B 04\n")
        self.assertEqual(count(capture, "linetap.after_gap"), 2)
        self.assertEqual(count(capture, f"esbus.response_to || {WARN}"), 0)

    def test_interleaved_logs_that_begin_alike_are_kept_apart(self):
        start = "1.0 A BREAK\n"
        capture = self.merged(start + "1.1 A 82 81\n1.101 B 04\n1.3 A 82 81\n1.301 B 04\n",
                              start + "1.3005 A 82 81\n1.3015 B 06\n")
        self.assertEqual(values(capture, "esbus.response_to"), ["3", "5", "6"])
        self.assertEqual(count(capture, "linetap.after_gap"), 0)

    def test_forged_packets_are_never_malformed(self):
        chance = random.Random(1)

        def forge(data, start, end):
            data[start + AT_KIND] = chance.randrange(12)
            for _ in range(2):
                data[chance.randrange(start + AT_DATA, end)] = chance.randrange(256)

        capture = self.simulated("--traffic", "escapes", "--fault", "flaky")
        edit_packets(capture, forge)
        text = tshark(capture, "-2", "-V", "-z", "esbus,tributaries", "-z", "esbus,bus", "-z", "linetap,health")
        self.assertNotRegex(text, "Malformed Packet|Dissector bug")
        self.assertGreater(text.count("\nESbus Supervisory Protocol"), 1000)


if __name__ == "__main__":
    unittest.main()
