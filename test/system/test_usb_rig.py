# SPDX-License-Identifier: GPL-2.0-or-later
"""linetap under a real kernel and its drivers, with the modelled adapters of test/usb-rig. One boot plays all."""
import itertools
import math
import platform
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import ROOT, WARN, count, linetap, packets, run, values
from live import exported, heard
from usb_traffic import tokens as tokens_in

RIG = ROOT / "test/usb-rig"
BOTH = "-a /dev/ttyUSB0 -b /dev/ttyUSB1"
EXAMPLE = (RIG / "example.script").read_text()
WORD = 11 / 38400
USB = ("/dev/ttyUSB0", "/dev/ttyUSB1")
DEVICES = {"ft232": USB, "pl2303": USB, "ch341": USB, "cp210x": USB, "cdc-acm": ("/dev/ttyACM0", "/dev/ttyACM1"),
           "16550": ("/dev/ttyS1", "/dev/ttyS2")}
ERRORS = "0.1 A 18 00! 82 81\n0.2 A 00 ff 00 00 ec\n0.3 A 04 11 22! 33\n0.4 A 08 44!\n0.5 A 04 55!\n2 A 00 66\n3 A 08\n"

# Each scene is a script for the adapters, and the shell command that it is played to. {record} writes NAME.pcapng.
# The chip is an FT232R, unless the name ends in a dot and another chip.
SCENES = {
    "example": (EXAMPLE, f"linetap ports; exec {{record}} --protocol esbus {BOTH}"),
    "unplug": ("0.1 A 00 a1\n0.1 B 00 b1\n0.5 A unplug\n0.6 B 00 b2\n1 B unplug\n"
               "2 B plug\n4 A plug\n6 A 00 a2\n6 B 00 b3\n", f"exec {{record}} --protocol raw {BOTH}"),
    "marks": ("0.1 A 10 00\n0.2 A 04 00\n0.3 A 04 11 22\n0.4 A 00 ff 00 ff\n0.5 A 18 00 82\n0.6 A 02 55\n0 B stubborn\n"
              "0.7 B 00 66\n", f"exec {{record}} --protocol raw --baud 31250 --framing 7O2 {BOTH}"),
    "clock": ("".join(f"{number / 2} A 00 {number:02x}\n" for number in range(1, 7)),
              "(sleep 2.7; date -s -1hour) & exec {record} --protocol raw -a /dev/ttyUSB0"),
    "busy": ("".join(f"{number / 1000} A 00 82 81 04\n" for number in range(800)),
             "{record} --protocol raw -a /dev/ttyUSB0 --duration 1.4"),
    **{f"errors.{chip}": (ERRORS, f"exec {{record}} --protocol raw -a {DEVICES[chip][0]}")
       for chip in ("pl2303", "ch341", "cp210x", "cdc-acm")},
    "drip.16550": ("".join(f"{number * 3.5 * WORD} A 00 55\n" for number in range(28)),
                   "echo 14 >/sys/class/tty/ttyS1/rx_trig_bytes; "
                   "exec {record} --protocol raw --baud 38400 --framing 8E1 -a /dev/ttyS1"),
}

OVERHEARD = "0.1 A 00 b1 ec 00\n0.2 A 18 00! 82\n0.3 A 04 44!\n0.4 A 00 55\n"
# What each chip shows of that script.
OVERHEARD_TOKENS = {"ft232": "B1 EC 00 BREAK 82 44! 55", "pl2303": "B1 EC 00 BREAK 82 44! 55",
                    "ch341": "B1 EC 00 00 82 44 55", "cp210x": "B1 EC 00 BREAK 82 44! 55",
                    "cdc-acm": "B1 EC 00 BREAK 82 44 55"}
# The port is open already, and its adapter goes and comes back.
LATE = ("0.1 A 00 a1\n0.5 A unplug\n1 A plug\n3 A 00 a2\n",
        "linetap ports; exec 5</dev/ttyUSB0; stty raw -echo <&5; "
        "(cat <&5; exec 5<&-; sleep 1.5; timeout 3 cat /dev/ttyUSB[02]) & "
        "exec {record} --protocol raw -a usb:/dev/ttyUSB0 5<&-")
# dumpcap captures these scenes too. Then linetap meets a user without rights, and a kernel without usbmon.
BEFORE_OVERHEARING = """dumpcap -q -i usbmon0 -w usbmon.pcapng 2>dumpcap.stderr & dumpcap=$!
until [ -s usbmon.pcapng ]; do kill -0 $dumpcap; sleep 0.1; done"""
AFTER_OVERHEARING = "kill $dumpcap; wait $dumpcap"
REFUSALS = ("for user in 65534 0; do setpriv --reuid $user linetap record -a usb:ttyUSB0 -w - --duration 1; "
            "echo status $? >&2; busybox rmmod usbmon; done 2>refusals.txt; "
            "linetap record -a usb:ttyS1 -w - 2>>refusals.txt; "
            "linetap --extcap-config --extcap-interface linetap")


def overheard_scene(chip):
    """Another program opens the port after linetap has started, sends two bytes and a BREAK, and reads."""
    device, name = DEVICES[chip][0], f"overheard.{chip}"
    return (OVERHEARD + ("0.6 A unplug\n" if chip == "ft232" else ""),
            f"(until [ -e {name}.pcapng ]; do sleep 0.1; done; ls -l /proc/$$/fd; exec 5<>{device}; "
            f"stty 19200 raw -echo parenb parodd inpck <&5; printf hi >&5; perl -e \"ioctl STDIN, 0x5409, 0\" <&5; "
            f"timeout 2 cat <&5 >{name}.read) & exec {{record}} --protocol raw -a usb:{device}")


def healthy_bus():
    """The time, line and text of each byte or BREAK on a simulated wire."""
    log = run("esbus-simulate", "--seed", 3, "--latency", 0, "--adapter", "exact", "--traffic", "busy", "--breaks",
              "cycle", "--seconds", 1).stdout
    rows = (row.split() for row in log.splitlines() if row[0].isdigit())
    return [(float(time) - (len(tokens) - 1 - index) * WORD, line, token)
            for time, line, *tokens in rows for index, token in enumerate(tokens)]


def script_of(wire, period):
    """A packet for the bytes of each line in each period."""
    def packet(byte):
        return math.ceil(byte[0] / period) * period, byte[1]

    script = ""
    for (time, line), group in itertools.groupby(sorted(wire, key=packet), packet):
        tokens = " ".join(token for _, _, token in group)
        script += f"{time:.6f} {line} {'18' if 'BREAK' in tokens else '00'} {tokens.replace('BREAK', '00!')}\n"
    return script


def healthy_scene(wire, chip):
    """It also shows the ports' settings before and after, and what each UART has sent. At 2 ms, a BREAK and the address
    after it often share a USB packet."""
    a, b = DEVICES[chip]
    show = f"stty -gF {a}; stty -gF {b}"
    return (script_of(wire, 1e-5 if chip == "16550" else 0.002),
            f"linetap ports; stty -F {a} 4800 ixoff; stty -F {b} 4800 cstopb; {show}; trap : INT; "
            f"{{record}} --protocol esbus -a {a} -b {b} && {show} && cat /proc/tty/driver/serial")


def bytes_of(script, line):
    rows = (row.split() for row in script.splitlines())
    return bytes.fromhex("".join("".join(row[3:]) for row in rows if row[1] == line).replace("!", ""))


def tokens_of(capture, line="A"):
    return tokens_in(exported(capture), line)


@unittest.skipUnless(platform.machine() == "x86_64", "the guest runs this machine's programs on an emulated x86-64")
class Rig(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="linetap-")
        cls.addClassCleanup(folder.cleanup)
        cls.folder = Path(folder.name)
        shutil.copy(shutil.which("linetap"), cls.folder)
        commands = ["PATH=$PWD:$PATH"]
        cls.wire = healthy_bus()
        scenes = {f"healthy.{chip}": healthy_scene(cls.wire, chip) for chip in DEVICES} | SCENES

        def play(name, script, command):
            (cls.folder / f"{name}.script").write_text(script)
            command = command.format(record=f"linetap record -w {name}.pcapng")
            return f"CHIP={name.partition('.')[2]} play {name}.script sh -c '{command}'"

        commands += [play(name, *scene) for name, scene in scenes.items()]
        commands += [BEFORE_OVERHEARING,
                     *(play(f"overheard.{chip}", *overheard_scene(chip)) for chip in OVERHEARD_TOKENS),
                     AFTER_OVERHEARING, play("late", *LATE), play("refusals", "0 A 00\n", REFUSALS)]
        subprocess.run([RIG / "run", cls.folder, "bash", "-ec", "\n".join(commands)], check=True)

    def result(self, name):
        """The capture of a scene that ended well with nothing transmitted, and what the adapters were told."""
        self.assertEqual((self.folder / f"{name}.status").read_text(), "0\n", self.said(name))
        told = (self.folder / f"{name}.adapters").read_text()
        self.assertNotRegex(told, "transmitted|BREAK")
        return self.folder / f"{name}.pcapng", told

    def said(self, name):
        return (self.folder / f"{name}.stderr").read_text()

    def printed(self, name):
        return (self.folder / f"{name}.stdout").read_text()

    def test_each_driver_reads_a_healthy_bus_whole_and_with_no_warning(self):
        breaks = sum(token == "BREAK" for _, _, token in self.wire)
        self.assertGreater(breaks, 50)
        for chip in DEVICES:
            with self.subTest(chip):
                capture, _ = self.result(f"healthy.{chip}")
                self.assertEqual(count(capture, f"{WARN} || linetap.line_error"), 0)
                shown = packets(capture, ["linetap.line", "linetap.data", "esbus.break"])
                self.assertEqual(sum(bool(packet["esbus.break"]) for packet in shown), breaks)
                for line in "AB":
                    got = [data for packet in shown if packet["linetap.line"] == [line] and not packet["esbus.break"]
                           for data in packet["linetap.data"]]
                    sent = [token for _, own, token in self.wire if own == line and token != "BREAK"]
                    self.assertEqual("".join(got).upper(), "".join(sent))

    def test_a_tap_on_each_driver_sends_nothing_and_leaves_the_settings(self):
        for chip in DEVICES:
            with self.subTest(chip):
                self.result(f"healthy.{chip}")
                settings = re.findall(r"^[0-9a-f:]{40,}$", self.printed(f"healthy.{chip}"), re.MULTILINE)
                self.assertEqual(len(set(settings)), 2)
                self.assertEqual(settings[2:], settings[:2])
        self.assertRegex(self.printed("healthy.16550"), r"\n1: .* tx:0 rx:[1-9].*\n2: .* tx:0 rx:[1-9]")

    def test_each_chip_listens_at_38400_8e1_with_rts_low_and_is_set_back_to_4800(self):
        cycles = {"pl2303": "line 38400 8E rts 0 line 4800 8N", "cdc-acm": "line 38400 8E rts 0 line 4800 8N",
                  "cp210x": "baud 38400 format 8E rts 0 baud 4800 format 8N",
                  "ch341": "divisor 6483 format 8E (rts 1 )?rts 0 divisor 6482 format 8N"}
        for (chip, cycle), line in itertools.product(cycles.items(), "AB"):
            with self.subTest(chip, line=line):
                told = self.result(f"healthy.{chip}")[1]
                self.assertRegex(" ".join(re.findall(rf"^{line} (.*)", told, re.MULTILINE)), cycle)

    def test_ports_and_the_recording_agree_with_each_driver_on_break(self):
        for chip, driver, reports in (("pl2303", "pl2303", "no"), ("ch341", "ch341-uart", "no"),
                                      ("cp210x", "cp210x", "maybe"), ("cdc-acm", "cdc_acm", "maybe")):
            with self.subTest(chip):
                name = f"healthy.{chip}"
                self.assertRegex(self.printed(name), f"{DEVICES[chip][0]} +{driver} +{reports} ")
                self.assertEqual("BREAK" in tokens_of(self.result(name)[0]), reports != "no")
                self.assertEqual("cannot report BREAK" in self.said(name), reports == "no")

    def test_no_driver_loses_a_byte_to_a_break_or_an_error(self):
        plain = "82 81 FF 00 00 EC 11 22 33 44 55 66"
        for chip, tokens in (("pl2303", f"00 {plain}"), ("ch341", f"00 {plain}"), ("cdc-acm", f"BREAK {plain}"),
                             ("cp210x", "BREAK 82 81 FF 00 00 EC 11 22! 33 44! 55! 66")):
            with self.subTest(chip):
                self.assertEqual(tokens_of(self.result(f"errors.{chip}")[0]), tokens)

    def test_errors_that_cdc_acm_only_counts_are_shown_even_after_the_last_byte(self):
        capture, _ = self.result("errors.cdc-acm")
        notices = values(capture, "linetap.notice", "-Y", f"linetap.counted_errors && {WARN}")
        self.assertEqual([re.search(r"counted (\d+)", notice)[1] for notice in notices], ["1", "2", "1"])
        self.assertEqual(count(self.result("errors.cp210x")[0], "linetap.counted_errors"), 0)

    def test_the_latency_of_a_uart_covers_what_its_fifo_holds(self):
        """Bytes that come 3.5 words apart keep putting off the time-out, so the first of 14 waits 45 words."""
        capture, _ = self.result("drip.16550")
        reads = [row.split("#")[0].split()[2:] for row in exported(capture).splitlines() if row[0].isdigit()]
        self.assertEqual([len(read) for read in reads], [14, 14])
        self.assertAlmostEqual(float(values(capture, "linetap.latency")[0]), 4 * 14 * WORD, places=4)
        self.assertIn("write 1 to /sys/class/tty/ttyS1/rx_trig_bytes", self.said("drip.16550"))
        usual = values(self.result("healthy.16550")[0], "linetap.latency")[0]
        self.assertAlmostEqual(float(usual), 4 * 8 * WORD, places=4)

    def test_the_example_is_recorded_whole_and_reads_clean(self):
        capture, _ = self.result("example")
        self.assertEqual(heard(capture), {line: bytes_of(EXAMPLE, line) for line in "AB"})
        self.assertEqual(count(capture, f"{WARN} || linetap.line_error"), 0)
        self.assertEqual(self.said("example"), "")
        self.assertEqual(count(capture, "esbus.break"), EXAMPLE.count("A 18 00"))
        self.assertEqual(values(capture, "esbus.block.checksum.status"), ["1"] * 8)

    def test_each_status_in_the_example_follows_its_poll(self):
        shown = packets(self.result("example")[0], ["linetap.line", "esbus.address", "esbus.tributary"])
        polls = [(poll, answer) for poll, answer in zip(shown, shown[1:])
                 if poll["esbus.address"] and int(poll["esbus.address"][0], 16) & 1]
        self.assertEqual(len(polls), 138)
        for poll, answer in polls:
            self.assertEqual((answer["linetap.line"], answer["esbus.tributary"]), (["B"], poll["esbus.tributary"]))

    def test_the_adapters_are_set_and_restored(self):
        told = self.result("example")[1]
        for line in "AB":
            own = " ".join(re.findall(rf"^{line} (.*)", told, re.MULTILINE))
            self.assertRegex(own, "format 8E divisor c04e .*modem 0200 (latency 1 )+latency 16 format 8N divisor 4138")

    def test_ports_lists_them(self):
        self.assertRegex(self.printed("example"),
                         r"/dev/ttyUSB0 +ftdi_sio +yes +FTDI FT232R USB UART RIG0000A\n.*ttyUSB1 .*RIG0000B\n")

    def test_adapters_that_come_back_under_each_others_names_keep_their_lines(self):
        capture, _ = self.result("unplug")
        self.assertEqual(heard(capture), {"A": b"\xa1\xa2", "B": b"\xb1\xb2\xb3"})
        self.assertEqual(values(capture, "linetap.line", "-Y", "linetap.unplugged"), ["A", "B"])
        self.assertEqual(values(capture, "linetap.line", "-Y", "linetap.reconnected"), ["B", "A"])
        self.assertIn("/dev/ttyUSB0 is back as /dev/ttyUSB1", self.said("unplug"))

    def test_marks_overruns_and_a_latency_that_stays_high(self):
        capture, told = self.result("marks")
        self.assertIn("A format 7O", told)
        self.assertEqual(tokens_of(capture), "BREAK 00! 11! 22! FF 00 FF BREAK 82! 55")
        self.assertEqual(values(capture, "linetap.data", "-Y", "linetap.overrun"), ["55"])
        self.assertEqual(values(capture, "linetap.data", "-Y", "linetap.setup.high_latency"), ["66"])

    def test_a_step_of_the_wall_clock_is_marked_and_moves_nothing(self):
        capture, _ = self.result("clock")
        self.assertRegex(self.said("clock"), r"stepped back by (3599|3600)\.")
        self.assertEqual(count(capture, "linetap.clock_step && frame.number > 1"), 1)
        times = [float(time) for time in values(capture, "frame.time_relative", "-Y", "linetap.data")]
        self.assertEqual([round(time, 1) for time in times], [0, 0.5, 1, 1.5, 2, 2.5])

    def test_closing_on_a_busy_line_echoes_nothing(self):
        capture, _ = self.result("busy")
        self.assertTrue(0 < len(heard(capture)["A"]) < 2400)

    def assert_overheard(self, log, chip):
        self.assertEqual((tokens_in(log, "A"), tokens_in(log, "B")), ("68 69 BREAK", OVERHEARD_TOKENS[chip]))
        self.assertIn("--baud 19200 --framing 8O1", log[:log.index(" A 68 69")].split("#@ link")[-1])
        self.assertEqual("#@ counted_errors" in log, chip == "cdc-acm")

    def test_usb_overhears_another_program_on_each_chip_and_never_opens_the_port(self):
        for chip in OVERHEARD_TOKENS:
            with self.subTest(chip):
                name = f"overheard.{chip}"
                self.assertEqual((self.folder / f"{name}.status").read_text(), "0\n", self.said(name))
                self.assert_overheard(exported(self.folder / f"{name}.pcapng"), chip)
                self.assertRegex((self.folder / f"{name}.read").read_bytes(), b"(?s)^\xb1\xec\0.*\x55$")
                self.assertIn("/dev/usbmon", self.printed(name))
                self.assertNotIn("/dev/tty", self.printed(name))
        self.assertEqual(count(self.folder / "overheard.ft232.pcapng", "linetap.unplugged"), 1)

    def test_usb_joins_an_open_port_and_follows_an_adapter_that_comes_back(self):
        self.assertRegex(exported(self.folder / "late.pcapng"),
                         r"(?s)settings are assumed.* B A1\n.*#@ unplugged.*#@ reconnected.* B A2")

    def test_a_capture_of_the_real_usbmon_converts_with_its_descriptors_and_without(self):
        whole, bare = self.folder / "usbmon.pcapng", self.folder / "bare.pcapng"
        run("tshark", "-r", whole, "-Y", "!usb.bDescriptorType", "-w", bare)
        for capture in (whole, bare):
            listed = re.findall(r"--device (\S+) +(\S+) adapter.*, [1-9]\d* bytes",
                                linetap("export", capture, status=1).stderr)
            chips = {device: title.lower().replace("ftdi", "ft232") for device, title in listed}
            self.assertCountEqual(chips.values(), OVERHEARD_TOKENS)
            for device, chip in chips.items():
                with self.subTest(chip, capture=capture.name):
                    self.assert_overheard(linetap("export", "--device", device, capture).stdout, chip)

    def test_usb_says_what_it_needs_and_is_in_the_dialog(self):
        self.assertRegex((self.folder / "refusals.txt").read_text(),
                         r"(?s)may not read /dev/usbmon1: .*setfacl.*status 1.*"
                         r"modprobe usbmon.*status 1.*ttyS1 is not an")
        self.assertRegex(self.printed("refusals"), r"value \{arg=0\}\{value=usb:/dev/ttyUSB0\}")


if __name__ == "__main__":
    unittest.main()
