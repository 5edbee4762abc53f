# SPDX-License-Identifier: GPL-2.0-or-later
"""PIL's frames, the operational sequences of its specification, and each fault."""
import unittest

from harness import WARN, Test, joined, packets, tshark, values

WARNING = 0x600000
FIELDS = """frame mnemonic talker talker.secondary listener listener.secondary controller devices functions transfer
transfer.text transfer.damaged accessory_id accessory_id.class device_id status status.system poll.device poll.bit
remote lockout response_in changed_by was lost_frame changed wrong_data ete lost missing_rfc too_many retried
unassigned unfinished.text unfinished.start cleared unaddressed nrd_ignored srq_cleared poll.unconfigured
unexpected_idy ear_traffic""".split()
SCRIPTS = []


def played(script):
    """In `script`, "441" goes out on A and comes back on B, "441." is followed by RFC, and "B041" is one frame."""
    def mark(test):
        SCRIPTS.append(script)
        test.script = script
        return test
    return mark


def rows_of(script):
    rows = []
    for word in script.split():
        frames = [word.rstrip(".")] + ["500"] * word.endswith(".")
        rows += [f"{word[0]} {word[1:]}\n"] if word[0] in "AB" else [f"{x} {f}\n" for f in frames for x in "AB"]
    return rows


class Sequence(Test):
    decoded = {}

    def capture_of(self, script, time=1):
        return self.convert("".join(f"{time}.0 {row}" for row in rows_of(script)), "--protocol", "pil", name=str(time))

    def decode_all(self):
        """All go in one capture, so that tshark starts once. Its time makes each a link of its own."""
        captures = [self.capture_of(script, time) for time, script in enumerate(SCRIPTS, 1)]
        found = packets(joined(captures, self.folder), [f"pil.{field}" for field in FIELDS] +
                        ["_ws.expert.severity", "_ws.col.Source", "_ws.col.Destination", "_ws.col.Info"], "-2")
        before = 0
        for script in SCRIPTS:
            self.decoded[script] = found[before:before + len(rows_of(script))]
            for packet in self.decoded[script]:
                for field in "pil.response_in", "pil.lost_frame", "pil.unfinished.start":
                    packet[field] = [str(int(number) - before) for number in packet[field]]
            before += len(rows_of(script))
        self.assertEqual(before, len(found))

    def setUp(self):
        super().setUp()
        if not self.decoded:
            self.decode_all()
        self.script = getattr(self, self.id().rpartition(".")[2]).script
        self.packets = self.decoded[self.script]

    def assert_healthy(self):
        self.assertEqual(self.warned(), [])

    def warned(self):
        return [number for number, packet in enumerate(self.packets, 1)
                if any(int(severity) >= WARNING for severity in packet["_ws.expert.severity"])]

    def only(self, field, number):
        self.assertEqual(self.warned(), [number])
        self.assertEqual(self.having(field), [number])
        return self.packets[number - 1]

    def noted(self, field, *numbers):
        self.assertEqual([self.warned(), self.having(field)], [[], list(numbers)])

    def all(self, field):
        return [value for packet in self.packets for value in packet[f"pil.{field}"]]

    def having(self, field):
        return [number for number, packet in enumerate(self.packets, 1) if packet[f"pil.{field}"]]

    def first(self, frame):
        return next(packet for packet in self.packets if int(packet["pil.frame"][0], 16) == frame)

    def ends(self, frame):
        packet = self.first(frame)
        return packet["_ws.col.Source"] + packet["_ws.col.Destination"]


class Frames(Test):
    def test_all_2048(self):
        expected = ["DAB"] * 512 + ["END"] * 512 + ["CMD"] * 256 + ["RDY"] * 256 + ["IDY"] * 512
        runs = """400 NUL 401 GTL 404 SDC 405 PPD 408 GET 40f ELN 410 NOP 411 LLO 414 DCL 415 PPU 418 EAR 420-43e LAD
            43f UNL 440-45e TAD 45f UNT 460-47e SAD 480-48f PPE 490 IFC 492 REN 493 NRE 49a AAU 49b LPD 4a0-4bf DDL
            4c0-4df DDT 500 RFC 540 ETO 541 ETE 542 NRD 560 SDA 561 SST 562 SDI 563 SAI 564 TCT 580-59e AAD 59f IAA
            5a0-5be AEP 5bf IEP 5c0-5de AES 5df IES 5e0-5fe AMP 5ff IMP""".split()
        for span, mnemonic in zip(runs[::2], runs[1::2]):
            for frame in range(int(span[:3], 16), int(span[-3:], 16) + 1):
                expected[frame] = mnemonic
        capture = self.convert("".join(f"A {frame:03x}\n" for frame in range(2048)), "--protocol", "pil")
        fields = [f"pil.{field}" for field in "frame mnemonic class group name argument srq".split()]
        got = [{field[4:]: "".join(value) for field, value in packet.items()} for packet in packets(capture, fields)]
        self.assertEqual([int(packet["frame"], 16) for packet in got], list(range(2048)))
        self.assertEqual([packet["mnemonic"] for packet in got], expected)
        self.assertEqual([packet["class"] for packet in got],
                         ["DOE"] * 1024 + ["CMD"] * 256 + ["RDY"] * 256 + ["IDY"] * 512)
        self.assertEqual([frame for frame in range(2048) if got[frame]["srq"] in ("1", "True")],
                         [*range(0x100, 0x200), *range(0x300, 0x400), *range(0x700, 0x800)])
        for frame, group, name, argument in (
                (0x341, "", "End byte", "65"), (0x408, "ACG", "Group execute trigger", ""),
                (0x414, "UCG", "Device clear", ""), (0x43E, "LAG", "Listen address", "30"),
                (0x441, "TAG", "Talk address", "1"), (0x465, "SAG", "Secondary address", "5"),
                (0x4DF, "ACG", "Device dependent talker command", "31"), (0x4E0, "", "Unassigned command", "224"),
                (0x563, "ARG", "Send accessory ID", ""), (0x5E2, "AAG", "Auto multiple primary", "2")):
            self.assertEqual([got[frame][field] for field in ("group", "name", "argument")], [group, name, argument])


class Operations(Sequence):
    @played("A490 A490 A490 490 B490 A500 B490 B500 49a.")  # two of the others come back late
    def test_power_on(self):
        self.assert_healthy()
        self.assertEqual(self.having("retried"), [2, 3, 4])

    @played("421. 442. 560 A490 B041 B490 500 048 20a")
    def test_interface_clear_flushes_the_loop(self):
        self.assert_healthy()
        self.assertEqual(self.all("transfer"), ["480a"])
        self.assertEqual(self.first(0x20A)["pil.listener"], [])

    @played("A031 A031 031 02e 035 00d 00a 032 032 00d 00a")
    def test_talk_only_power_on(self):
        self.assert_healthy()
        self.assertEqual(self.all("transfer.text"), [r"1.5\r\n", r"22\r\n"])
        self.assertEqual(self.ends(0x2E), ["Talker", "Listeners"])

    @played("43f. 421. 422. 443. A560 B04f A04f B24b A24b B04b A04b B540 45f.")
    def test_data_transfer(self):
        self.assert_healthy()
        self.assertEqual(self.all("transfer"), ["4f4b4b"])
        end = self.first(0x540)
        self.assertEqual((end["pil.talker"], end["pil.listener"]), (["3"], ["1", "2"]))
        self.assertEqual(self.ends(0x4F), ["Device 3", "Devices 1, 2"])

    @played("441. A563 B060 A060 B540 422. 04f 045 43f.")
    def test_controller_sends_with_no_eto_and_a_talker_left_addressed(self):
        self.assert_healthy()
        end = self.first(0x43F)
        self.assertEqual((end["pil.talker"], end["pil.listener"], end["pil.transfer.text"]), ([], ["2"], ["OE"]))
        self.assertEqual(self.ends(0x4F), ["Controller", "Device 2"])

    @played("421. 041 20a 048 049")
    def test_a_transfer_that_the_capture_ends_in(self):
        self.assert_healthy()
        self.assertEqual([self.all("transfer"), self.having("unfinished.text")], [["410a"], [11]])
        self.assertEqual(self.all("unfinished.text") + self.all("unfinished.start"), ["HI", "9"])
        self.assertIn('Device 1: 2 bytes "HI" so far', self.first(0x49)["_ws.col.Info"][0])

    @played("441. A560 B035 A035 B036 542 A036 B540 A560 B037 A037 B540")
    def test_interruption(self):
        self.assert_healthy()
        self.assertEqual(self.all("transfer.text"), ["56", "7"])
        self.assertEqual(self.first(0x36)["pil.response_in"], ["11"])

    @played("A600 B700 43f. 441. A561 B080 A080 B540 442. 561 443. A561 B1c1 A1c1 B540")
    def test_serial_poll(self):
        self.assert_healthy()
        self.assertEqual(self.all("status"), ["0x80", "0xc1"])
        self.assertEqual(self.first(0x1C1)["pil.talker"], ["3"])
        self.assertIn("Device 1 → Controller: status 80", self.first(0x540)["_ws.col.Info"][0])
        self.assertIn("Low battery, requests service", self.first(0x1C1)["_ws.col.Info"][0])

    @played("441. A563 B020 A020 B540 A562 B048 A048 B01b A01b B00d A00d B00a A00a B540 442. 562 45f.")
    def test_identities(self):
        self.assert_healthy()
        self.assertEqual([self.all("accessory_id"), self.all("accessory_id.class")], [["0x20"], ["2"]])
        self.assertEqual(self.all("device_id"), [r"H\x1b"])

    @played("43f. 415. 422. 48a. 43f. 425. 480. 43f. A600 B601 A600 B705 A600 B700 425. 405. A600 B600")
    def test_parallel_poll(self):
        self.assert_healthy()
        self.assertEqual(self.all("poll.device"), ["2", "5"])
        self.assertEqual([self.first(frame)["pil.poll.device"] for frame in (0x705, 0x700)], [["2"], ["5"]])
        self.assertEqual(self.first(0x48A)["pil.poll.bit"], ["3"])

    @played("49a. A581 B584 581 49a. A581 B59f 581 49a. 581")
    def test_auto_addressing(self):
        self.assert_healthy()
        self.assertEqual(self.all("devices"), ["3", "30", "0"])

    @played("A49a A583 A585 A49a A581 A441 A49a A581 A582 A584 A441")
    def test_auto_addressing_at_one_point(self):
        self.assert_healthy()
        self.assertEqual(self.all("devices"), ["2", "3"])

    @played("49a. A581 B59f A581 B583")
    def test_too_many_devices(self):
        self.assertEqual(self.warned(), [8])
        self.assertEqual(self.having("too_many"), [8])

    @played("49a. A5c0 B5df 5a1 A5c0 B5c4 5a2 421. 463. 464. 442. 460. A560 B041 A041 B540")
    def test_extended_addressing(self):
        self.assert_healthy()
        self.assertEqual(self.all("devices"), ["31", "35"])
        self.assertEqual(self.ends(0x41), ["Device 2.0", "Devices 1.3, 1.4"])
        self.assertEqual(self.first(0x540)["pil.listener.secondary"], ["3", "4"])

    @played("49a. A5e1 B5e3 A5c0 B5c4 A5c0 B5c2")
    def test_multiple_addressing(self):
        self.assert_healthy()
        self.assertEqual([self.all("devices"), self.all("functions")], [["2"], ["4", "2"]])

    @played("492. 421. 411. 401. 493. 422.")
    def test_remote_and_local(self):
        self.assert_healthy()
        self.assertEqual([self.having("remote"), self.having("lockout")], [list(range(1, 17)), list(range(9, 17))])
        self.assertEqual(self.ends(0x401), ["Controller", "Device 1"])

    @played("421. 424. 404. 408. 414.")
    def test_clear_and_trigger(self):
        self.assert_healthy()
        self.assertEqual([self.ends(frame)[1] for frame in (0x404, 0x408, 0x414)], ["Devices 1, 4"] * 2 + ["All"])

    @played("43f. 49b. A400 A400 400. 441. A442 442.")
    def test_power_down_and_waking(self):
        self.assertEqual([self.having("retried"), self.warned()], [[10, 11], [20]])

    @played("43f. 418 A500 B700 B700 A400 B700 B400 500 441. A561 B0c0 A0c0 B540")
    def test_asynchronous_requests(self):
        self.assert_healthy()
        self.assertEqual(self.all("status"), ["0xc0"])

    @played("421. A041 A600 B700 B041 042 43f.")
    def test_identify_overtakes_a_slow_transfer(self):
        self.assert_healthy()
        self.assertEqual(self.all("transfer.text"), ["AB"])

    @played("49a. A581 B583 441. 564 442. A564 B421 A421 B500 A500 B041 A041 B43f A43f B500 A500 490. 45f.")
    def test_passing_control(self):
        self.assert_healthy()
        self.assertIn("Device 1 did not take control", self.first(0x442)["_ws.col.Info"][0])
        self.assertEqual(self.first(0x421)["pil.controller"], ["2"])
        self.assertEqual(self.ends(0x41), ["Controller 2", "Device 1"])
        self.assertEqual(self.ends(0x45F), ["Controller", "All"])

    @played("490 441 421 041 43f")
    def test_a_link_without_rfc(self):
        self.assert_healthy()


class Faults(Sequence):
    @played("43f. A421 B423 500 45f.")
    def test_changed_command(self):
        packet = self.only("changed", 6)
        self.assertEqual(packet["pil.was"] + packet["pil.changed_by"], ["0x0421", "Between A and B"])
        health = tshark(self.capture_of(self.script), "-q", "-z", "linetap,health")
        self.assertRegex(health, r"Warning +Between A and B .*pil\.changed")

    @played("43f. A421 B021 500")
    def test_command_that_returns_as_data(self):
        self.only("changed", 6)

    @played("421. 041 A042 B043 044 43f.")
    def test_controller_data_returns_wrong(self):
        self.only("wrong_data", 8)
        self.assertEqual([self.all("transfer.text"), self.having("transfer.damaged")], [["ABD"], [11]])

    @played("441. A560 B041 A040 B540")
    def test_talker_data_returns_wrong(self):
        self.only("wrong_data", 7)

    @played("421. 041 541 43f.")
    def test_ete(self):
        self.only("ete", 7)

    @played("43f. A421 490.")
    def test_command_never_returns(self):
        """IFC may be sent at any time (5.4), so the loss shows only when IFC has returned without the command."""
        self.assertEqual(self.only("lost", 8)["pil.lost_frame"], ["5"])
        self.assertEqual(self.having("cleared"), [6])

    @played("43f. A600 600")
    def test_identify_never_returns(self):
        self.only("lost", 6)

    @played("441. A560 45f.")
    def test_request_never_returns(self):
        self.only("lost", 6)

    @played("441. A560 B041 A041 45f.")
    def test_talker_falls_silent(self):
        self.only("lost", 8)

    @played("421. 041 A042 042 43f.")
    def test_lost_data_that_is_sent_again_counts_once(self):
        self.only("lost", 8)
        self.assertEqual(self.all("transfer.text"), ["AB"])

    @played("490 43f 442. 441 421. 45f.")  # the first is known only at the first RFC
    def test_missing_rfc(self):
        self.assertEqual([self.warned(), self.having("missing_rfc")], [[7, 11]] * 2)

    @played("402. 45f.")
    def test_an_unassigned_command_is_a_note(self):
        self.assert_healthy()
        self.assertEqual(self.having("unassigned"), [1])


class Asynchronous(Sequence):
    """Section 5.4."""

    @played("43f. A421 A490 B421 B490 500 45f. A500 A490 B500 B490 500 421. A041 A490 B141 B490 500")
    def test_frames_return_before_ifc(self):
        self.noted("cleared", 6, 16, 26)

    @played("442. A560 B041 A041 490 A500 B042 B540 B500 43f. 421. A041 490 A500 B041 B500 43f.")
    def test_frames_arrive_between_ifc_and_rfc(self):
        self.assert_healthy()

    @played("442. A560 490. 421. A041 490. 43f.")
    def test_ifc_destroys_what_a_device_holds(self):
        self.noted("cleared", 6, 15)

    @played("421. A041 A490 A490 490.")
    def test_but_a_frame_is_lost_if_ifc_is_too(self):
        self.assertEqual(self.only("lost", 7)["pil.lost_frame"], ["5"])

    @played("43f A500 600 500 45f. 43f A500 600 A500 A542 B542 45f. 43f A500 600 A500 A542 B500 B542 45f. "
            "43f A500 600 A500 A542 B500 B500 B542 45f. 43f A500 600 A500 B500 A542 B500 B542 45f.")
    def test_idy_overtakes_rfc_and_none_one_or_two_return(self):
        self.assert_healthy()

    @played("43f. 418 A500 B700 A400 B500 B400 500 418 A500 B700 A400 A400 B500 B700 B400 A500 B400 B700 B500 43f.")
    def test_the_command_that_ends_ear_is_sent_again_and_all_return(self):
        self.noted("unexpected_idy")

    @played("43f A500 A600 B500 A421 B700 B421 500 A600 A490 B700 B490 500 45f. A600 490. 45f.")
    def test_idy_returns_after_the_next_command_is_sent_or_never(self):
        self.only("lost", 26)

    @played("43f A500 600 500 45f A500 43f. A421 B500 500")
    def test_faults_are_still_found_afterwards(self):
        self.assertEqual([self.having("lost"), self.having("changed")], [[11], [16]])


class Patience(Test):
    def test_a_controller_that_waits_a_second_before_ifc_has_given_up(self):
        for time, lost in (("1.9", []), ("2.1", ["4"])):
            log = f"1.0 A 040\n1.0 B 040\n1.0 A 041\n{time} A 490\n{time} B 490\n{time} A 500\n{time} B 500\n"
            self.assertEqual(values(self.convert(log, "--protocol", "pil"), "frame.number", "-Y", WARN), lost)


class DeviceRules(Sequence):
    """Each script has the breach, and then traffic that is like it but lawful."""

    @played("45f. A560 B041 A041 B540 560 441. A560 B041 A041 B540 45f. 560 041")
    def test_a_device_talks_after_unt(self):
        self.only("unaddressed", 6)

    @played("43f. A561 B000 A000 B540 490. A563 B540")
    def test_a_device_talks_after_ifc_but_at_first_the_talker_is_not_known(self):
        self.only("unaddressed", 14)

    @played("442. A560 B041 542 A041 B042 A042 B043 A043 B540 A560 B044 542 A044 B540 A560 B045 A045 B540")
    def test_the_talker_ignores_nrd(self):
        self.only("nrd_ignored", 10)

    @played("421. A141 B041 A042 B142 442. A560 B143 A043 B540")
    def test_a_device_clears_the_service_request(self):
        self.noted("srq_cleared", 6)

    @played("43f. A600 B604 415. A600 B704 421. 48a. A600 B604 A600 B606 405. A600 B604 A600 B700")
    def test_a_poll_bit_that_is_not_assigned(self):
        self.noted("poll.unconfigured", 12, 24, 30)

    @played("490. 43f. B700 418. 49b. B700 400 A500 B700 B500 B700 45f. A700 B700")
    def test_a_device_sends_idy_without_ear(self):
        self.noted("unexpected_idy", 9, 24)

    @played("442. 418. 600 A560 B041 A041 B540 400. A560 B041 A041 B540")
    def test_a_transfer_while_ear_is_in_force(self):
        self.noted("ear_traffic", 11)

    @played("49a. " + " ".join(f"A5c0 B5df {0x5A0 + primary:x}" for primary in range(31)) + " 5c0 A5c0 B5c1")
    def test_961_extended_devices_and_one_more(self):
        self.assertEqual(self.all("devices")[-1], "961")
        self.only("too_many", 132)

    @played("49a. A5e0 B5ff 5e0 A5e0 B5e1 49a. A5e0 B5e2")
    def test_31_multiple_address_devices_and_one_more(self):
        self.only("too_many", 10)


if __name__ == "__main__":
    unittest.main()
