# SPDX-License-Identifier: GPL-2.0-or-later
"""convert reads a logic analyser's waveforms."""
import random
import struct
import subprocess
import unittest

from harness import WARN, Test, count, linetap, packets, run, values, wait_for
from waveforms import Uart, digital_csv, pulse_code, samples, session, through_sigrok

TEXT = b"The quick brown fox jumps over the lazy dog, 0123456789 times.\r\n"


class WaveformTest(Test):
    def write(self, name, data):
        (self.folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return self.folder / name

    def decode(self, path, *options, protocol="raw", **more):
        """The exported rows as (seconds, line, token). What convert said is left in self.said."""
        self.capture = self.folder / "wave.pcapng"
        self.said = linetap("convert", "--protocol", protocol, path, *options, "-w", self.capture, **more).stderr
        self.log = linetap("export", self.capture).stdout
        rows = [row.split("#")[0].split() for row in self.log.splitlines()]
        return [(float(row[0]), row[1], row[2]) for row in rows if len(row) == 3]

    def decode_samples(self, wires, rate, *options, **more):
        return self.decode(self.write("wave.bin", samples(wires, rate)), "--samplerate", rate, *options, **more)

    def assert_words(self, rows, words, line="A"):
        self.assertEqual([token for _, on, token in rows if on == line], [f"{word & 255:02X}" for word in words])

    def refusal(self, path, *options, status=1):
        return linetap("convert", "--protocol", "raw", path, *options, "-w", self.folder / "no", status=status).stderr


class Measuring(WaveformTest):
    def test_settings_are_found_whatever_the_clock_and_the_samples(self):
        chance = random.Random(1)
        for framing in ("8N1", "8N2", "8E1", "8O1", "7E1", "7O2", "7N1", "6N1", "5N1", "5E1", "9N1"):
            for _ in range(3):
                baud, inverted = chance.choice((1200, 9600, 31250, 38400, 115200, 921600)), chance.random() < 0.5
                error, per_bit = chance.uniform(0.97, 1.03), chance.choice((3.3, 4, 8.7, 50))
                words = [chance.getrandbits(int(framing[0])) for _ in range(100)]
                with self.subTest(framing=framing, baud=baud, inverted=inverted, error=error, per_bit=per_bit):
                    wire = Uart(baud * error, framing, inverted).send(words)
                    self.assert_words(self.decode_samples({0: wire}, round(baud * per_bit)), words)
                    self.assertIn(f"{baud} {framing}, {'inverted' if inverted else 'idle high'}", self.said)

    def test_glitches_and_ringing_change_no_byte(self):
        chance = random.Random(2)
        data = bytearray(samples({0: Uart(9600).send(TEXT * 2, gap=3)}, 1000000))
        for at in range(50, len(data), 170):
            data[at + chance.randrange(10)] ^= 1
        ringing = b"\1" * 3000 + b"\0\0\0\1\1\1" * 1200
        for start in (b"", ringing):
            rows = self.decode(self.write("wave.bin", start + data), "--samplerate", "1M")
            self.assert_words(rows[-2 * len(TEXT):], TEXT * 2)
            self.assertLessEqual(len(rows), 2 * len(TEXT) + bool(start))

    def test_bad_parity_is_shown_and_not_taken_for_a_ninth_bit(self):
        wire = Uart(19200, "8E1").send(TEXT)
        wire.framing = "8O1"
        rows = self.decode_samples({0: wire.send(b"abc")}, 1000000)
        self.assertEqual([token for _, _, token in rows if "!" in token], ["61!", "62!", "63!"])

    def test_ninth_bits_are_kept(self):
        words = list(range(240, 280)) + list(range(0, 512, 7))
        self.decode_samples({0: Uart(19200, "9N1").send(words)}, 1000000)
        self.assertEqual(len(values(self.capture, "linetap.ninth_bit")), sum(word > 255 for word in words))

    def test_each_line_has_its_own_rate_and_polarity(self):
        wires = {0: Uart(9600).send(TEXT), 1: Uart(57600, inverted=True).send(TEXT, gap=20)}
        rows = self.decode_samples(wires, 1000000, "--channels", "D0,D1")
        for line, wire in zip("AB", wires.values()):
            self.assert_words(rows, TEXT, line)

    def test_what_is_given_is_used_and_a_mistake_is_named(self):
        self.decode_samples({0: Uart(9600).send(TEXT)}, 1000000, "--baud", 19200)
        self.assertRegex(self.said, "19200 .*it looks like 9600 8N1")
        self.decode_samples({0: Uart(9600).send(TEXT)}, 1000000, "--polarity", "inverted")
        self.assertIn("inverted", self.said)

    def test_words_that_are_all_alike_are_said_to_prove_little(self):
        self.decode_samples({0: Uart(250000, "8N2").send(bytes(100))}, 1000000)
        self.assertIn("too alike", self.said)


class Formats(WaveformTest):
    def test_each_format_gives_the_bytes_of_sigroks_decoder_at_their_samples(self):
        wires = {2: Uart(38400, "8E1").send(TEXT, gap=2.3), 11: Uart(38400, "8E1").bits(1, 5).send(TEXT[::-1])}
        raw = self.write("wave.bin", samples(wires, 1000000, 2))
        made = through_sigrok(raw, 1000000, self.folder / "wave.sr", channels=16)
        for channel, words in ((2, TEXT), (11, TEXT[::-1])):
            theirs = run("sigrok-cli", "-i", made, "-P", f"uart:rx={channel}:baudrate=38400:parity=even",
                         "-A", "uart=rx-data").stdout
            self.assertEqual(bytes.fromhex(theirs.replace("uart-1:", "")), words)
        for path, *options in ([made], [through_sigrok(raw, 1000000, self.folder / "wave.vcd", "vcd", 16)],
                               [raw, "--samplerate", "1M", "--format", "samples16"],
                               [self.write("wave.csv", digital_csv(wires)), "--channels", "Channel 2,Channel 11"]):
            with self.subTest(path.name):
                rows = self.decode(path, "--channels", "2,11", *options)
                self.assert_words(rows, TEXT)
                self.assert_words(rows, TEXT[::-1], "B")
                starts = sorted(wires[2].starts + wires[11].starts)
                self.assertLess(max(abs(row[0] - 11 / 38400 - start) for row, start in zip(rows, starts)), 0.51e-6)

    def test_old_sessions_analog_channels_and_a_session_from_a_pipe(self):
        data = samples({1: Uart(9600).send(TEXT)}, 1000000, 3)
        parts = {f"logic-1-{1 + at // 10000}": data[at:at + 10000] for at in range(0, len(data), 10000)}
        for members in ({"logic-1": data}, {"analog-1-3-1": bytes(400), **parts}):
            path = session(self.folder / "old.sr", members, width=3, more="analog3 = A0\n")
            self.assert_words(self.decode(path), TEXT)
        with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as cat:
            self.assert_words(self.decode("-", stdin=cat.stdout), TEXT)

    def test_a_simulators_vcd(self):
        head = "$timescale\n 10ps\n$end\n$scope module top $end\n$var wire 8 # bus [7:0] $end\n"
        head += "".join(f"$var wire 1 n{number} net{number} $end\n" for number in range(100))
        head += "$var reg 1 $a tx $end $upscope $end $enddefinitions $end\n$dumpvars x$a bx # $end\n"
        body = "".join(f"#{round(time * 1e11)}\n{level}$a\nb101 #\n" for time, level in Uart(9600).send(TEXT).edges)
        self.assert_words(self.decode(self.write("wave.vcd", head + body), "--channels", "top.tx"), TEXT)

    def test_a_csv_with_times_before_the_trigger_saved_by_a_spreadsheet(self):
        text = digital_csv({0: Uart(9600).send(TEXT)}, -0.02).replace(",", ";").replace(".", ",").replace("\n", "\r\n")
        self.assert_words(self.decode(self.write("wave.csv", ("sep=;\r\n" + text).encode("utf-16"))), TEXT)
        self.assertIn("moved forward by 86400 s", self.said)

    def test_channels_are_listed(self):
        data = samples({0: Uart(9600).send(b"U"), 1: Uart(9600).send(b"UU")}, 1000000)
        path = session(self.folder / "two.sr", {"logic-1-1": data})
        self.assertIn('"TX" (10 edges), "RX" (20 edges)', self.refusal(path, status=2))
        self.assertIn('choose among "TX", "RX"', self.refusal(path, "--channels", "CTS", status=2))

    def test_damaged_and_endless_files_are_refused(self):
        self.assertIn("is missing", self.refusal(session(self.folder / "a.sr", {"logic-1-1": "x", "logic-1-3": "x"})))
        self.assertIn("no logic samples", self.refusal(session(self.folder / "a.sr", {"analog-1-1-1": "x"})))
        whole = session(self.folder / "a.sr", {f"logic-1-{n}": bytes(100000) for n in range(1, 6)}).read_bytes()
        self.assertIn("damaged", self.refusal(self.write("a.sr", whole[:-30])))
        for size, cause in ((0xF0000000, "limit of 16 GiB"), (10, "more than it says")):
            lying = whole.replace(struct.pack("<I", 100000), struct.pack("<I", size))
            self.assertIn(cause, self.refusal(self.write("a.sr", lying)))
        self.assertIn("row 4: the time goes back",
                      self.refusal(self.write("a.csv", "Time [s],TX\n0,1\n2,0\n1,1\n")))

    def test_samples_come_out_while_the_pipe_is_open(self):
        out = self.folder / "live.pcapng"
        command = ["linetap", "convert", "--protocol", "raw", "--samplerate", "1M", "-", "-w", out]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as live:
            for text in (TEXT, b"and more"):
                live.stdin.write(samples({0: Uart(9600).send(text)}, 1000000))
                live.stdin.flush()
                wait_for(lambda: out.exists() and text in out.read_bytes(), "the bytes")
        self.assertEqual(live.returncode, 0)


class Protocols(WaveformTest):
    def test_breaks_are_measured_and_judged_and_survive_export(self):
        wire = Uart(38400 * 1.01, "8E1")
        for space, mark in [(20, 2)] * 10 + [(14, 2), (60, 2), (20, 1)]:
            wire.send_break(space, mark).send(b"\x82\x81").bits(1, 100)
        self.decode_samples({0: wire}, 4000000, protocol="esbus")
        fields = ["frame.time_epoch", "linetap.break_length", "linetap.bit_rate", "linetap.fault", "esbus.long_break"]
        found = packets(self.capture, fields)
        for packet, start, bits in zip(found[::2], wire.starts[::3], [20] * 10 + [14, 60, 20]):
            self.assertAlmostEqual(float(packet["frame.time_epoch"][0]), start, delta=0.25e-6)
            self.assertAlmostEqual(float(packet["linetap.break_length"][0]), bits * wire.bit, delta=0.25e-6)
        self.assertAlmostEqual(int(found[-1]["linetap.bit_rate"][0]), 38784, delta=30)
        self.assertEqual([(at, packet["linetap.fault"]) for at, packet in enumerate(found) if packet["linetap.fault"]],
                         [(20, ["short_break"]), (25, ["short_mark"])])
        self.assertEqual([at for at, packet in enumerate(found) if packet["esbus.long_break"]], [22])
        self.assertEqual(packets(self.convert(self.log), fields), found)

    def test_the_pulse_code_at_two_points_and_at_the_limits_of_its_timing(self):
        frames = [0x490, 0x500, 0x49A, 0x500, 0x600, 0x43F, 0x500]
        first, second = pulse_code(frames, pulse=0.7e-6, idle=1.7e-6), pulse_code(frames, 660e-6, 1.5e-6, 9e-6)
        for wire in second:
            wire.edges = [(time, 1 - level) for time, level in wire.edges]
        rows = self.decode_samples(dict(enumerate(first + second)), 8000000, "--channels", "0,1,2,3", protocol="pil")
        self.assertEqual([row[1:] for row in rows], [(line, f"{frame:03X}") for frame in frames for line in "AB"])
        self.assertEqual([row[0] for row in rows[:2]], [500e-6, 660e-6])
        self.assertEqual(count(self.capture, WARN), 0)

    def test_pulses_that_make_no_frame_are_a_warning(self):
        wires = dict(enumerate(pulse_code([0x490, "10010", 0x500])))
        rows = self.decode_samples(wires, 4000000, "--channels", "0,1", protocol="pil")
        self.assertEqual([token for _, _, token in rows], ["490", "500"])
        self.assertEqual(count(self.capture, "linetap.bad_pulses"), 1)


if __name__ == "__main__":
    unittest.main()
