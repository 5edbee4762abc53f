# SPDX-License-Identifier: GPL-2.0-or-later
"""The recorder's judge: the trigger and the fault filter keep what tshark warns of, and a terminal hears of it."""
import re
import select
import struct
import unittest
from collections import Counter, defaultdict

import captures
from harness import ROOT, Test, count, linetap, packets, values, wait_for
from live import LiveTest, written
from traffic import probel02_message

AT_RECORDING, AT_SEQUENCE = len(captures.TAGS) + 20, len(captures.TAGS) + 22
# The recorder does not judge what ESbus messages and LIF records mean.
UNJUDGED = ["--disable-protocol", "esmsg", "--disable-protocol", "lif"]
# Each way to keep part of a capture, and the way to keep the whole that it is a part of.
PARTS = {"--trigger 0": "", "--trigger 0.02,0.004": "", "--trigger 2,1": "", "-f fault": "",
         "--fold --trigger 0": "--fold"}
WORD = 11 / 38400


def timed(log):
    """The wire log, with each row straight after the last if it has no times."""
    if re.search(r"^\s*\d+\.\d", log, re.MULTILINE):
        return log
    rows, time = [], 1.0
    for row in log.splitlines():
        tokens = [token for token in row.split("#")[0].split() if token not in ("A", "B")]
        time += WORD * (len(tokens) + tokens.count("BREAK"))
        rows.append(f"{time:.6f} {row}\n" if row.split("#")[0].strip() else f"{row}\n")
    return "".join(rows)


def records(capture, recording):
    """The time and bytes of each packet, as part of the recording with this number."""
    content, at = capture.read_bytes(), 0
    while at < len(content):
        kind, size = struct.unpack_from("=2I", content, at)
        if kind == 6:
            high, low, length = struct.unpack_from("=3I", content, at + 12)
            stored = content[at + 28:at + 28 + length]
            yield high << 32 | low, stored[:AT_RECORDING] + struct.pack(">H", recording) + stored[AT_SEQUENCE:]
        at += size


def row(time, line, *message):
    return f"{time:.3f} {line} {bytes(probel02_message(*message)).hex(' ')}\n"


def takes(seconds):
    """At each second, a take of the destination with that number, and its answer."""
    return "".join(row(at, "A", 2, 0, at % 128, 1) + row(at + 0.01, "B", 4, 0, at % 128, 1) for at in seconds)


class EveryWarning(Test):
    def logs(self):
        return captures.logs()

    def merge(self):
        """One file of every log, kept in every way. For each packet: its log, its way, and its time."""
        merged, owners = [], []
        for log, arguments in self.logs():
            text = timed(log.read_text())
            for way in ["", "--fold", *PARTS]:
                if "--fold" in way and "esbus" not in arguments:
                    continue
                recording = len(merged) and struct.unpack_from(">H", merged[-1][1], AT_RECORDING)[0]
                for time, stored in records(self.convert(text, *arguments, *way.split()), recording + 1):
                    merged.append((time, stored))
                    owners.append((log.name, way, time))
        (self.folder / "merged.pcap").write_bytes(captures.pcap_file(captures.LINK_TYPE, merged))
        return self.folder / "merged.pcap", owners

    def warnings(self, capture, owners, *arguments):
        """By log and way: the time, word and device of each Warning."""
        found = defaultdict(Counter)
        fields = ["frame.number", "linetap.fault", "linetap.device"]
        for packet in packets(capture, fields, "-Y", "linetap.fault", *arguments):
            log, way, time = owners[int(packet["frame.number"][0]) - 1]
            for word, device in zip(packet["linetap.fault"], packet["linetap.device"]):
                found[log, way][time, word, re.sub(r" (on link|of loop) \d+", "", device)] += 1
        return found

    def test_a_part_has_the_warnings_of_the_whole_and_no_other(self):
        capture, owners = self.merge()
        sizes = Counter((log, way) for log, way, _ in owners)
        judged, every = self.warnings(capture, owners, *UNJUDGED), self.warnings(capture, owners)
        wrong = []
        for log, _ in [key for key in sizes if not key[1]]:
            for part, whole in PARTS.items():
                if (log, whole) in sizes:
                    wrong += [(log, part, "lost", warning) for warning in judged[log, whole] - judged[log, part]]
                    wrong += [(log, part, "false", warning) for warning in every[log, part] - every[log, whole]]
            if "healthy" in log:
                self.assertEqual(sizes[log, "--trigger 2,1"], 0, log)
        self.assertFalse(wrong, "\n".join(map(str, ["", *wrong[:60]])))
        words = {word for (_, way), found in judged.items() if way == "--trigger 0" for _, word, _ in found}
        self.assertLessEqual({"no_reply", "refused", "mismatch", "bad_checksum", "line_error"}, words)


class Esbus(Test):
    def test_a_device_at_a_group_address_is_not_accused_near_a_later_fault(self):
        polls = "A BREAK 82 81\nB 04\n" * 200
        log = (polls + "A BREAK 80 a0 09\nB 03 03 c1 12 00 2a\n" + polls
               + "A BREAK 80 a0 02 02 41 00 bd\nB 04\nA BREAK 82 81\nB 07\n")
        capture = self.convert(timed(log), "--protocol", "esbus", "--trigger", "0.01")
        self.assertEqual(values(capture, "linetap.fault"), ["reset"])
        self.assertEqual(count(capture, "esbus.lone_device"), 2)
        self.assertLess(count(capture, "esbus"), 30)


class Routers(Test):
    def test_a_request_is_kept_though_its_wait_ends_an_hour_later(self):
        log = takes(range(1, 20)) + row(30, "A", 2, 0, 5, 1) + takes(range(3630, 3650))
        for way in ("--trigger 2,1.5", "-f fault"):
            capture = self.convert(log, "--protocol", "probel02", *way.split())
            self.assertEqual(values(capture, "linetap.fault"), ["no_reply"])
            self.assertEqual(values(capture, "probel02.dest", "-Y", "probel02.command == 2"),
                             ["5", "46", "47"] if "trigger" in way else ["5", "46"])

    def test_damage_during_a_wait_does_not_part_the_request_from_its_verdict(self):
        log = takes(range(1, 20)) + row(30, "A", 2, 0, 5, 1) + "30.1 B 55!\n" + takes(range(100, 110))
        whole = values(self.convert(log, "--protocol", "probel02"), "linetap.fault")
        self.assertIn("line_error", whole)
        self.assertEqual(values(self.convert(log, "--protocol", "probel02", "--trigger", "0"), "linetap.fault"), whole)

    def test_a_trigger_that_kept_nothing_says_so(self):
        (self.folder / "in.log").write_text(takes(range(1, 21)))
        command = ["convert", "--protocol", "probel02", "in.log", "-w", "out.pcapng", "--trigger", "2,1"]
        self.assertRegex(linetap(*command, cwd=self.folder).stderr, "trigger kept nothing.* 40 packets")
        (self.folder / "in.log").write_text(takes(range(1, 21)) + "22.0 B 55!\n")
        self.assertEqual(linetap(*command, cwd=self.folder).stderr, "")

    def test_the_fault_filter_keeps_nothing_of_a_healthy_link(self):
        for sample in ROOT.glob("samples/*-healthy.pcapng"):
            linetap("convert", sample, "-f", "fault", "-w", self.folder / "faults.pcapng")
            self.assertEqual(written(self.folder / "faults.pcapng"), 0, sample.name)


class Live(LiveTest):
    def wait_to_hear(self, recorder, words):
        said = bytearray()

        def has_said():
            if select.select([recorder.stderr], [], [], 0)[0]:
                said.extend(recorder.stderr.raw.read(4096))
            return words in said.decode(errors="replace")
        wait_for(has_said, repr(words))

    def test_a_dead_router_is_reported_and_kept_with_no_further_packet(self):
        controller, router = self.port(), self.port()
        recorder = self.record("--protocol", "probel02", "-a", controller.path, "-b", router.path, "--trigger", "0")
        for dest in range(20):
            router.send(bytes(probel02_message(4, 0, dest, 1)))
            controller.send(bytes(probel02_message(5, 0, dest, 1)))
        controller.send(bytes(probel02_message(2, 0, 55, 1)))
        self.wait_to_hear(recorder, "warning: No reply")
        wait_for(lambda: count(self.capture, "probel02.dest == 55"), "the take in the capture")
        controller.send(bytes(probel02_message(1, 0, 56)))
        self.assertNotIn("kept nothing", self.stop(recorder))
        self.assertIn("no_reply", values(self.capture, "linetap.fault", "-Y", "probel02.dest == 56"))

    def test_a_flood_of_faults_is_a_few_lines(self):
        port = self.port()
        recorder = self.record("--protocol", "esbus", "-a", port.path, "--merged")
        polls = bytes.fromhex("82 81 04 82 83 04") * 100
        resets = b"".join(bytes([0x83, low, 7]) for low in range(0x81, 0x100, 2))
        port.send(polls + resets)
        self.wait_for_bytes(len(polls + resets))
        said = self.stop(recorder)
        self.assertIn("warning: Tributary 8380: RST", said)
        self.assertEqual(count(self.capture, "esbus.reset"), 64)
        self.assertLess(said.count("warning: "), 32)

    def test_a_trigger_that_kept_nothing_says_so(self):
        said = linetap("record", "-a", "demo:esbus", "--duration", 0.3, "--trigger", 1, "-w", self.capture).stderr
        self.assertIn("trigger kept nothing", said)


if __name__ == "__main__":
    unittest.main()
