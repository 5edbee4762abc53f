# SPDX-License-Identifier: GPL-2.0-or-later
"""What healthy routers do that is worth a Note at most, and how Health puts a cause above its symptoms."""
import re
import unittest

import test_causes as scenes
from gvnative import message, wire_log
from harness import WARN, NetworkTest, count, packets, tshark, values
from probel_wire import swp08


class Routers(NetworkTest):
    def stage(self, name="probel08"):
        return scenes.Stage(self.capture, name)

    def path(self):
        return self.capture.write(self.folder / "network.pcap")

    def say(self, stage, *rows):
        """Of (line, command, body), or seconds to wait."""
        for row in rows:
            if isinstance(row, tuple):
                stage.send(row[0], bytes.fromhex(swp08(*row[1:])))
            else:
                stage.wait(row)

    def findings(self, *arguments):
        rows = packets(self.path(), ["_ws.expert.message", "linetap.fault"], "-Y", "_ws.expert && !tcp.flags.syn == 1",
                       *arguments)
        return ([text for row in rows for text in row["_ws.expert.message"]],
                [word for row in rows for word in row["linetap.fault"]])

    def expect(self, patterns, faults=(), *arguments):
        texts, words = self.findings(*arguments)
        self.assertEqual((len(texts), words), (len(patterns), list(faults)), texts)
        for text, pattern in zip(texts, patterns):
            self.assertRegex(text, pattern)

    def test_the_list_of_commands_a_mute_matrix_and_a_quiet_salvo(self):
        poll = [("A", 1, "00 00 01"), ("B", 3, "00 00 01 02")]
        salvo = [("A", 120, "00 00 01 02 00"), ("B", 122, "00 00 01 02 00"), ("A", 121, "00 00"), ("B", 123, "00 00")]
        self.say(self.stage(), ("A", 97), ("B", 98, "02 00 01 15"), *poll, *[("A", 8), ("B", 9, "00 00")] * 2)
        self.say(self.stage(), *salvo, 2, *poll)
        self.say(self.stage(), *salvo, ("B", 4, "00 00 01 02"), 2, *poll)
        self.say(self.stage(), *poll, ("A", 1, "10 00 01"), 0.1, *poll, 0.95, *poll)
        self.expect(["has no Take", "lacks command 8", "brought no Connected", "Matrix 1 .* has answered nothing",
                     "is unanswered"], ["no_reply"])

    def test_names_as_text_on_another_level_and_changed(self):
        def names(level, name, code="01"):
            return "B", 106, f"{level} {code} 00 00 01 {name.hex()}"
        self.say(self.stage(), ("A", 100, "00 01"), names("01", "CAMÉRA  ".encode("latin-1")),
                 names("01", "CAMÉRA ".encode()), names("02", b"MIC 1   "), names("01", b"CAM1", "00"),
                 names("01", b"VTR1", "00"))
        native = self.stage("gvnative")
        for name in "Régie", "Régie".encode().decode("latin-1"):
            native.send("B", message(f"NQ|S|1|{name}|0001|N|00000001"))
        self.expect(["for level 1, but level 0", "for level 2", "for level 1", 'changed from "CAM1" to "VTR1"'])
        self.assertEqual(values(self.path(), "probel08.name")[:2], ["CAMÉRA"] * 2)
        self.assertEqual(values(self.path(), "gvnative.source_name"), ["Régie"] * 2)

    def test_extended_umd_labels_answer_their_request(self):
        self.say(self.stage(), ("A", 232, "00 00"), ("B", 236, "00 00 00 00 02 |CAM1CAM2|"))
        self.assertEqual(values(self.path(), "probel08.name", "-Y", "probel08.response_to"), ["CAM1", "CAM2"])

    def test_acks_may_queue_and_a_controller_may_miss_its_first_frame(self):
        stage = self.stage()
        stage.client.send("B", bytes.fromhex(swp08(4, "00 00 01 02")))
        stage.wait(2)
        stage.client.send("A", b"".join(stage.says.ask(dest) for dest in range(12)))
        for dest in range(12):
            stage.wait(0.2)
            stage.client.send("B", stage.says.ACK)
            stage.send("B", stage.says.answer(dest, 1))
        mute = self.stage()
        for dest in range(3):
            mute.client.send("B", mute.says.update(dest, 1))
            mute.wait(2)
        self.expect(["from a device that has sent none so far"])

    def test_each_late_take_is_noted_and_counted_once(self):
        stage = self.stage("probel02")
        for line, build in ("A", stage.says.take), ("B", stage.says.update):
            for route in scenes.TAKES:
                stage.send(line, build(*route))
                stage.wait(0.4)
        self.assertEqual(count(self.path(), "probel02.late"), 4)
        self.assertRegex(tshark(self.path(), "-qz", "probel02,times"), r"Connect \(2\) +4 +4 +0 ")

    def test_a_take_that_crosses_ours_is_no_fault(self):
        for name in "probel02", "probel08", "gvnative":
            for heard in True, False:
                stage = self.stage(name)
                rival = stage.connect() if heard else None
                stage.send("A", stage.says.take(2, 3))
                if heard:
                    stage.send("A", stage.says.take(2, 9), rival)
                stage.update(2, 9)
                stage.update(2, 3)
        self.assertEqual(self.findings()[1], ["mismatch"] * 3)
        self.expect(["another panel's take"] * 3, [], "-2")

    def test_a_late_segment_does_not_bring_back_an_older_source(self):
        stage = self.stage("probel02")
        stage.update(2, 1)
        start, older = stage.client.sent["B"], stage.says.update(2, 5)
        stage.client.lose("B", older)
        stage.update(2, 7)
        stage.client.send_at("B", start, older)
        self.assertEqual(values(self.path(), "probel02.source"), ["1", "7", "5"])
        self.assertRegex(tshark(self.path(), "-qz", "probel02,crosspoints"), r"2 \(panel 3\) +all +7 \(panel 8\)")

    def test_native_may_pause_for_longer_on_a_slow_link(self):
        take = message("TD|MON1|CAM1")
        log = wire_log([(1, "A", take[:6]), (4, "A", take[6:]), (4.1, "B", b"\6")])
        self.assertEqual(count(self.convert(log, "--protocol", "gvnative", "--baud", "300"), WARN), 0)

    def test_health_puts_a_cause_above_its_symptoms(self):
        stage = self.stage("probel02")
        for _ in range(9):
            stage.send("A", b"\xff\x01\x00\x01\x00")
        scenes.both_higher(stage)
        scenes.a_reboot_in_silence(self.stage("probel02"))
        health = tshark(self.path(), "-qz", "linetap,health")
        self.assertEqual(re.findall(r"^Warning +\S+ \S+ +(\S+ \S+).*?  +(\d+) ", health, re.MULTILINE),
                         [("Cause: Takes", "3"), ("Symptom: Request", "3"), ("Cause: The", "1"),
                          ("Symptom: Request", "5"), ("Bad checksum", "9")])


if __name__ == "__main__":
    unittest.main()
