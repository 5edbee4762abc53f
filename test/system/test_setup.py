# SPDX-License-Identifier: GPL-2.0-or-later
"""Each set-up mistake, made on a bit-level UART model, gets one message and no flood of faults."""
import itertools
import random
import termios
import time
import unittest

import traffic
from foreign import FOREIGN
from harness import WARN, Test, count, linetap, packets, run, values, wait_for
from live import LiveTest
from traffic import DECODED, USUAL
from uart import ADAPTERS, Settings, wire_log

EXCHANGES = 20
USUAL_RATES = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400)


def sample_of(talk):
    """The same protocol, with many kinds of message."""
    def sampled(chance, exchanges):
        return traffic.sample(talk.__name__) * 2
    sampled.__name__ = talk.__name__
    return sampled


def noise(rows):
    return "".join(f"{'AB'[row % 2]} {random.Random(row).randbytes(50).hex(' ')}\n" for row in range(rows))


class SetUpTest(Test):
    def said_of(self, protocol, log):
        return linetap("convert", "--protocol", protocol, "-", "-w", self.folder / "said.pcapng", input=log).stderr

    def record(self, talk, sender=None, receiver=None, protocol=None, seed=0, adapter="exact", latency=1,
               exchanges=EXCHANGES, **wiring):
        """Converts what the receiver makes of the talk, and returns the lines on the terminal."""
        sender = sender or USUAL[talk]
        receiver = receiver or sender
        conversation = list(talk(random.Random(seed), exchanges))
        self.log = wire_log(conversation, sender, receiver, seed, adapter, latency / 1000, **wiring)
        self.capture = self.folder / "capture.pcapng"
        done = linetap("convert", "--protocol", protocol or talk.__name__, "--latency", latency,
                       "--baud", receiver.baud, "--framing", f"8{receiver.parity}1", "-", "-w", self.capture,
                       input=self.log)
        return done.stderr.splitlines()

    def assert_one_message(self, said, pattern):
        said = [line for line in said if "cannot report BREAK" not in line]
        self.assertEqual(len(said), 1, said)
        self.assertRegex(said[0], pattern)

    def assert_one_warning(self, field):
        """The capture has this Warning and no other, and every byte."""
        rows = packets(self.capture, [field, "linetap.data", "_ws.expert.severity"])
        warned = [row for row in rows if any(int(severity) >= 0x600000 for severity in row["_ws.expert.severity"])]
        self.assertEqual([bool(row[field]) for row in warned], [True])
        tokens = sum(len(row.split()) - 2 for row in self.log.splitlines() if "." in row)
        self.assertEqual(sum(len(data) for row in rows for data in row["linetap.data"]), 2 * tokens)


class Mistakes(SetUpTest):
    def test_a_right_set_up_gets_no_message(self):
        for talk in DECODED:
            for seed, wiring in enumerate([{}, {}, {"lines": "A", "names": "A"}, {"lines": "B", "names": "A"}]):
                with self.subTest(talk.__name__, wiring=wiring):
                    adapter, latency = (("exact", 1), ("smeared", 16))[seed % 2]
                    self.assertEqual(self.record(talk, seed=seed, adapter=adapter, latency=latency, **wiring), [])

    def test_the_wrong_baud_rate_names_the_right_one(self):
        for talk in DECODED:
            usual = USUAL[talk]
            for seed, baud in enumerate(sorted({9600, 19200, 38400, 115200} - {usual.baud})):
                with self.subTest(talk.__name__, receiver=baud):
                    said = self.record(talk, usual, usual._replace(baud=baud), seed=seed, adapter=list(ADAPTERS)[seed])
                    self.assert_one_message(said, rf"Wrong baud rate: .* runs at (\d+, or else )?{usual.baud}\b")
            self.assert_one_warning("linetap.setup.baud")

    def test_a_line_at_an_unusual_rate(self):
        for talk, baud in ((traffic.probel08, 9600), (traffic.probel02, 19200), (traffic.gvnative, 19200)):
            with self.subTest(talk.__name__):
                said = self.record(talk, Settings(baud, "N"), USUAL[talk])
                self.assert_one_message(said, f"Try --baud {baud}")

    def test_the_wrong_parity_names_the_right_one(self):
        for talk in DECODED:
            usual = USUAL[talk]
            for parity in sorted(set("NEO") - {usual.parity}):
                with self.subTest(talk.__name__, parity=parity):
                    other = usual._replace(parity=parity)
                    self.assert_one_message(self.record(talk, usual, other), f"Wrong parity.*8{usual.parity}1")
                    self.assert_one_message(self.record(talk, other, usual), f"Wrong parity.*8{parity}1")
            self.assert_one_warning("linetap.setup.parity")

    def test_a_receiver_that_is_far_too_slow_says_that_it_cannot_tell(self):
        said = self.record(traffic.pilbox, receiver=Settings(9600, "N"))
        self.assert_one_message(said, "Try --baud 115200.*cannot tell the rate")

    def test_smeared_marks_name_both_parities(self):
        for parity in "EO":
            said = self.record(traffic.gvnative, Settings(9600, parity), Settings(9600, "N"), adapter="smeared",
                               latency=100)
            self.assert_one_message(said, "cannot tell. Use --framing (8E1, and then 8O1|8O1, and then 8E1)")

    def test_mistakes_amid_many_kinds_of_message(self):
        for talk in DECODED:
            usual = USUAL[talk]
            with self.subTest(talk.__name__):
                for line in "AB":
                    said = self.record(sample_of(talk), usual, reverse=line)
                    self.assert_one_message(said, f"Reversed polarity on line {line}")
                said = self.record(sample_of(talk), usual._replace(parity="O"), usual, latency=16)
                self.assert_one_message(said, "Wrong parity.*--framing 8O1")

    def test_the_wrong_parity_is_still_decoded(self):
        self.record(traffic.probel08, Settings(38400, "E"), Settings(38400, "O"))
        self.assertEqual(count(self.capture, "probel08.command == 4 && probel08.response_to && !linetap.line_error"),
                         EXCHANGES)

    def test_reversed_polarity_names_the_pair(self):
        for talk in DECODED:
            for reverse, named in (("AB", "lines A and B"), ("A", "line A"), ("B", "line B")):
                with self.subTest(talk.__name__, reverse=reverse):
                    self.assert_one_message(self.record(talk, reverse=reverse), f"Reversed polarity on {named}")
            self.assert_one_warning("linetap.setup.polarity")

    def test_swapped_lines_are_decoded_the_right_way_round(self):
        for talk in DECODED:
            with self.subTest(talk.__name__):
                self.assert_one_message(self.record(talk, names="BA"), "swapped")
                self.assert_one_warning("linetap.setup.swapped")
        self.record(traffic.probel02, names="BA")
        self.assertEqual(values(self.capture, "linetap.line", "-Y", "probel02.response_to"), ["A"] * EXCHANGES)

    def test_a_silent_line_accuses_nobody(self):
        for talk in DECODED:
            with self.subTest(talk.__name__):
                self.assert_one_message(self.record(talk, lines="B", names="B"), "Line A is silent")
                self.assert_one_message(self.record(talk, lines="A"), "Line B is silent")
                self.assert_one_warning("linetap.setup.silent")

    def test_the_wrong_protocol_names_the_right_one(self):
        names = {talk: f"--protocol {talk.__name__}" for talk in USUAL}
        for chosen in DECODED:
            for talk in [talk for talk in names if talk != chosen]:
                with self.subTest(talk.__name__, chosen=chosen.__name__):
                    self.assert_one_message(self.record(talk, protocol=chosen.__name__), names[talk])
            self.assert_one_warning("linetap.setup.protocol")

    def test_other_protocols_on_the_same_cable_at_esbus_settings(self):
        for talk, name in [(traffic.gvg100, "--protocol gvg100")]:
            self.assert_one_message(self.record(talk, receiver=USUAL[traffic.esbus], protocol="esbus"), name)
            self.assert_one_warning("linetap.setup.protocol")

    def test_clean_bytes_are_another_protocol_and_no_mistake_in_the_wiring(self):
        names = {"modbus": "like Modbus RTU.*", "nmea": "like NMEA 0183.*", "dmx": "like DMX512.*"}
        for talk, settings in FOREIGN.items():
            for seed, protocol in enumerate(["auto", "esbus", "gvnative", "probel08"]):
                with self.subTest(talk.__name__, protocol=protocol):
                    said = self.record(talk, settings, protocol=protocol, seed=seed, exchanges=40,
                                       adapter=list(ADAPTERS)[seed % 3])
                    self.assert_one_message(said, names.get(talk.__name__, "^(linetap: )?Probably another protocol.*")
                                            + r"--protocol raw.*linetap\.payload")
        self.assert_one_warning("linetap.setup.unrecognised")

    def test_marks_that_spill_from_breaks_are_no_wrong_parity(self):
        """Addresses with an even number of ones, all marked, and ACKs, which have an odd number."""
        for low in (0xa5, 0x81):
            polls = f"A 82! {low:02x}! BREAK\nA 82! dd! BREAK\nB 04 04\n"
            self.assertEqual(self.said_of("esbus", "A BREAK\n" + polls * 40), "")

    def test_an_adapter_without_break_gets_a_note(self):
        def often(chance, exchanges):
            return [("A", ["BREAK", 0x82, 0x81], 0), ("B", [4], 0.001)] * 20 * exchanges
        said = self.record(often, Settings(38400, "E"), protocol="esbus", adapter="unmarked")
        self.assertEqual(["cannot report BREAK" in line for line in said], [True])
        self.assertEqual(count(self.capture, "linetap.setup.no_break"), 1)
        self.assertEqual(count(self.capture, WARN), 0)

    def test_both_directions_on_line_a_are_read_as_merged(self):
        capture = self.convert("82 81 04 82 83 04\n" * 10, "--protocol", "esbus")
        self.assertEqual(count(capture, "esbus.response_to"), 20)
        self.assertEqual(count(capture, f"linetap.setup.merged && !({WARN})"), 1)

    def test_faults_are_not_taken_for_mistakes(self):
        for seed, fault in enumerate(["dead", "flaky", "twin", "corrupt", "loss"] * 4):
            tap = ["two", "merged", "controller", "tributaries"][seed % 4]
            log = run("esbus-simulate", "--seed", seed, "--seconds", 1, "--fault", fault, "--tap", tap,
                      "--traffic", ["idle", "busy"][seed % 3 == 0]).stdout
            self.assertEqual(linetap("convert", "-", "-w", self.folder / "bus.pcapng", input=log).stderr, "", seed)

    def test_unusual_traffic_is_not_taken_for_a_mistake(self):
        polls = ["fd f1", "ff ff", "80 a1", "83 81"]
        logs = [("esbus", f"A {first}\nB 04\nA {second}\nB 04\n" * 200) for first in polls for second in polls]
        logs += [("esbus", "A BREAK 82 80 03\nB 04\n" + f"A {'41 0d ' * 100}\nB {'7e 55 ' * 100}\n"),
                 ("esbus", "A BREAK 82 80 02 02 22 24 00\nB 05\n" * 50),
                 ("probel02", "A ff 02 00 05 07 11\n" * 50)]
        replies = traffic.native_message("ST", "19990131235900", "") + traffic.native_message("ER", "00", "TI", "")
        logs += [("gvnative", f"{bytes(replies).hex(' ')}\n" * 50)]
        block = bytes(traffic.esbus_block(list(random.Random(1).randbytes(250))))
        logs += [("esbus", "A a7" + " BREAK de ab BREAK de bb" * 30),
                 ("esbus", "A BREAK f6 BREAK bb f6 cf BREAK BREAK f6 e5\nB 04 04 04\n" * 30),
                 ("esbus", f"A 82 80 09\nB {block[:200].hex(' ')}"),
                 ("esbus", f"A {block[:99].hex(' ')} BREAK {block[99:].hex(' ')}\n" * 3),
                 ("esbus", "A 04 04 04\nA 04! 0c! 04! 04!\nA 04! 04! 44! 04!\n" * 40),
                 ("pilbox", f"A 22{' ff' * 100} c2 34 c0 df a1 20 {bytes(range(128, 256)).hex(' ')} 34 c0 df 32 94")]
        for protocol, log in logs:
            self.assertEqual(self.said_of(protocol, log), "", log[:40])

    def test_what_noise_makes_by_chance_proves_nothing(self):
        """Minutes of noise hold each of these."""
        for element in (traffic.esbus_block([7] * 40), [0, 0x82, 0x80, 3], traffic.probel02_message(2, 0, 5, 7)):
            log = f"{noise(50)}A {bytes(element).hex(' ')}\n{noise(100)}"
            self.assertNotIn("Recognised", self.said_of("auto", log))
        self.assertIn("does not look like", self.said_of("probel02", log))
        self.assertLess(count(self.folder / "said.pcapng", WARN), 100)
        self.assertNotIn("swapped", self.said_of("pilbox", f"B 32 97\n{noise(10)}"))

    def test_decoding_resumes_when_the_noise_ends(self):
        take = bytes(traffic.probel08_message(2, 0, 0, 5, 7)).hex(" ")
        capture = self.convert(f"{noise(100).replace('B', 'A')}A {take}\n", "--protocol", "probel08")
        self.assertEqual(count(capture, "linetap.setup.unrecognised"), 1)
        self.assertEqual(count(capture, "probel08.source == 7 && probel08.checksum.status == 1"), 1)


class Auto(SetUpTest):
    def test_each_protocol_is_recognised_and_none_of_it_lost(self):
        fields = ["linetap.protocol", "linetap.line", "linetap.data", "frame.time_epoch"]
        for talk in DECODED:
            with self.subTest(talk.__name__):
                self.record(talk)
                named = packets(self.capture, fields)
                self.assert_one_message(self.record(talk, protocol="auto"), rf"Recognised .*\({talk.__name__}\)")
                self.assertEqual(packets(self.capture, fields), named)

    def test_one_message_is_enough(self):
        messages = {"gvnative": traffic.native_message("QT"), "probel02": traffic.probel02_message(2, 0, 5, 7),
                    "probel08": traffic.probel08_message(1, 0, 0, 5)}
        for protocol, message in messages.items():
            capture = self.convert(bytes(message).hex(" "), "--protocol", "auto")
            self.assertEqual(count(capture, f"{protocol}.checksum.status == 1"), 1, protocol)

    def test_a_log_takes_the_settings_of_its_protocol(self):
        capture = self.convert("1.0 A " + bytes(traffic.native_message("QT")).hex(" "), "--protocol", "auto")
        self.assertEqual(values(capture, "linetap.baud"), ["9600"])


class Listening(LiveTest):
    def play_until_recognised(self, talk, sender):
        """Gives each port what a UART at its present speed would receive, so sound messages come only once the
        recorder has tried the sender's. It may have moved on by the time that it reads them. A pty keeps no parity."""
        ports = {"A": self.port(), "B": self.port()}
        recorder = self.record("--protocol", "auto", "-a", ports["A"].path, "-b", ports["B"].path)
        rates = {getattr(termios, f"B{rate}"): rate for rate in USUAL_RATES}
        turns = itertools.count()

        def play():
            receiver = sender._replace(baud=rates[ports["A"].speed()])
            seed = next(turns)
            log = wire_log(list(talk(random.Random(seed), 6)), sender, receiver, seed, "unmarked")
            for _, line, *tokens in (row.split() for row in log.splitlines()[1:]):
                ports[line].send(bytes.fromhex("".join(tokens)))
            time.sleep(0.3)
            return b"Recognised" in self.capture.read_bytes()

        wait_for(play, "the protocol to be recognised")
        self.assertEqual(ports["B"].speed(), ports["A"].speed())
        self.assertFalse(any(port.has_transmitted() for port in ports.values()))
        self.assertRegex(self.stop(recorder), rf"Recognised .*\({talk.__name__}\)")
        self.assertGreater(count(self.capture, f"{talk.__name__}.checksum.status == 1"), 0)

    def test_a_slower_line(self):
        self.play_until_recognised(traffic.gvnative, Settings(9600, "N"))

    def test_a_faster_line(self):
        self.play_until_recognised(traffic.probel08, Settings(115200, "N"))


if __name__ == "__main__":
    unittest.main()
