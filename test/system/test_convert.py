# SPDX-License-Identifier: GPL-2.0-or-later
"""linetap convert and export as commands: files, pipes, messages, exit statuses and limits."""
import os
import resource
import subprocess
import unittest

from harness import PATIENCE, ROOT, Test, linetap, run, values, wait_for

FILES = ROOT / "test/cases/files"
EXCHANGE = "1.0 A FF 02 00 05 07 72\n1.1 B FF 04 00 05 07 70\n2.0 A FF 01 10 48 27\n2.1 B FF 03 10 48 0A 1B\n"
SALEAE = "Time [s],Value,Parity Error,Framing Error\n"
ROW_LIMIT = 1 << 20


def rows(capture):
    """The reads of a capture, without their times."""
    return [row.split(" ", 1)[1] for row in linetap("export", capture).stdout.splitlines() if row[0].isdigit()]


def header(capture):
    return linetap("export", capture).stdout.splitlines()[0]


class Command(Test):
    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def fails(self, status, pattern, *arguments, **options):
        done = linetap(*arguments, status=status, cwd=self.folder, **options)
        self.assertRegex(done.stderr, rf"\Alinetap: [^\n]*{pattern}[^\n]*\n\Z")


class Convert(Command):
    def test_a_bad_row_keeps_what_came_before(self):
        self.write("bad.log", EXCHANGE + "3.0 A FF ZZ\n" + EXCHANGE)
        self.fails(1, 'bad.log: row 5: "ZZ" is not a byte; .*kept: 4 packets',
                   "convert", "--protocol", "probel02", "bad.log", "-w", "out")
        self.assertEqual(values(self.folder / "out", "linetap.line"), list("ABAB"))

    def test_an_input_that_cannot_be_read_leaves_the_output_alone(self):
        earlier = self.write("out", "earlier")
        self.write("letter.txt", "Dear all,\nthe router is broken.\n")
        (self.folder / "binary").write_bytes(bytes(range(256)))
        for name, cause in ("absent", "No such file"), (".", "directory"), ("letter.txt", "known format"), \
                ("binary", "binary data"):
            self.fails(1, cause, "convert", "--protocol", "raw", name, "-w", "out")
        self.assertEqual(earlier.read_text(), "earlier")

    def test_the_input_is_never_the_output(self):
        log = self.write("in.log", EXCHANGE)
        os.symlink(log, self.folder / "soft")
        os.link(log, self.folder / "hard")
        for name in "in.log", "./in.log", "soft", "hard":
            self.fails(2, "both the input and the output", "convert", "--protocol", "raw", "in.log", "-w", name)
        with log.open() as same:
            self.fails(2, "both the input and the output", "convert", "--protocol", "raw", "-", "-w", log, stdin=same)
        run("sh", "-c", "linetap export in.log >> in.log", status=2, cwd=self.folder)
        self.assertEqual(log.read_text(), EXCHANGE)

    def test_wrong_usage(self):
        self.write("in.log", EXCHANGE)
        for cause, *arguments in (["no input", "--protocol", "raw"], ["--protocol", "in.log"],
                                  ["too many", "--protocol", "raw", "a", "b", "c"],
                                  ["wirelog", "--protocol", "raw", "--format", "x", "in.log"],
                                  ["--samplerate", "--protocol", "raw", "--samplerate", "0", "in.log"],
                                  ["from 0 to 1000", "--protocol", "raw", "--latency", "1001", "in.log"],
                                  ["--samplerate", "--protocol", "raw", FILES / "sigrok.txt"]):
            self.fails(2, cause, "convert", "-w", "out", *arguments)
        self.fails(2, "one capture", "export")

    def test_pipes(self):
        """Line B is first named past what is kept of a pipe in memory."""
        log = "".join(f"{i}.0 A{' 55' * 100}\n" for i in range(1, 5000)) + "5000.0 B 04\n"
        done = run("sh", "-c", "linetap convert --protocol raw - -w - | linetap export -", input=log)
        self.assertEqual(done.stdout.split("\n", 2)[1:], ["B", log.replace(".0 ", ".000000 ")])

    def test_two_files_share_one_clock(self):
        a = self.write("a.csv", SALEAE + "-0.5,0x01,,\n1.5,0x03,,\n")
        b = self.write("b.csv", SALEAE + "0.5,0x02,,\n")
        out = self.folder / "out"
        linetap("convert", "--protocol", "raw", a, b, "-w", out)
        self.assertEqual(rows(out), ["A 01", "B 02", "A 03"])
        self.assertEqual(values(out, "frame.time_relative"), ["0.000000000", "1.000000000", "2.000000000"])
        linetap("convert", "--protocol", "raw", "-b", b, "-a", a, "--swap", "-w", out)
        self.assertEqual(rows(out), ["B 01", "A 02", "B 03"])

    def test_two_files_need_times_and_one_line_each(self):
        self.write("one.log", "1.0 A 01\n"), self.write("both.log", EXCHANGE), self.write("bare.txt", "01 02\n")
        self.fails(1, "bare.txt has no times", "convert", "--protocol", "raw", "one.log", "bare.txt", "-w", "out")
        self.fails(1, "both.log holds both", "convert", "--protocol", "raw", "both.log", "one.log", "-w", "out")

    def test_times_of_day_are_local(self):
        out = self.folder / "out"
        linetap("convert", "--protocol", "raw", FILES / "socat.txt", "-w", out, env={**os.environ, "TZ": "CET-1"})
        self.assertIn("\n1741076102.104200 A FF", linetap("export", out).stdout)

    def test_a_user_link_type(self):
        self.write("dump.txt", "000000 ff 02 00\n000000 05 07 72\n")
        run("text2pcap", "-l", "147", "dump.txt", "user.pcapng", cwd=self.folder)
        linetap("convert", "--protocol", "probel02", "user.pcapng", "-w", "out", cwd=self.folder)
        self.assertEqual([data.replace(":", "") for data in values(self.folder / "out", "linetap.data")],
                         ["ff0200050772"])

    def test_progress(self):
        errors = self.folder / "errors"
        with errors.open("w") as stream, subprocess.Popen(
                ["linetap", "convert", "--protocol", "raw", "-", "-w", self.folder / "out"],
                stdin=subprocess.PIPE, stderr=stream, text=True) as process:
            process.stdin.write("B 01\n")
            wait_for(lambda: process.stdin.write("A 55 55 55 55\n" * 2000) and "converting: " in errors.read_text())
        self.assertEqual(process.returncode, 0)


class Reframe(Command):
    def test_export_then_convert_gives_the_same_packets(self):
        first = self.convert(EXCHANGE + '2.5 A #@ marker "here"\n', "--protocol", "probel02", "--latency", "16",
                             "--baud", "19200", "--framing", "8O1")
        second = self.convert(linetap("export", first).stdout, name="second")
        fields = ["-T", "fields", "-e", "frame.time_epoch", "-e", "linetap.data", "-e", "_ws.col.Info"]
        self.assertEqual(*(run("tshark", "-nr", capture, *fields).stdout for capture in (first, second)))
        self.assertEqual(header(second), "#@ link --protocol probel02 --baud 19200 --framing 8O1 --latency 16")

    def test_another_protocol_keeps_chosen_settings_and_replaces_defaults(self):
        out = self.folder / "out"
        for chosen, settings in ([], "38400 --framing 8E1"), (["--baud", "19200"], "19200 --framing 8N1"):
            linetap("convert", "--protocol", "esbus", self.convert(EXCHANGE, "--protocol", "raw", *chosen), "-w", out)
            self.assertIn(f"--protocol esbus --baud {settings}", header(out))

    def test_a_recording_keeps_its_settings(self):
        linetap("record", "-a", "demo:esbus", "--duration", "0.5", "-w", "live", cwd=self.folder)
        linetap("convert", "--protocol", "raw", "live", "-w", "out", cwd=self.folder)
        self.assertIn("--protocol raw --baud 38400 --framing 8E1", header(self.folder / "out"))

    def test_what_editcap_and_mergecap_make(self):
        first = self.convert(EXCHANGE, "--protocol", "probel02")
        run("editcap", "-F", "pcap", "-r", first, "cut", "3-4", cwd=self.folder)
        self.assertEqual(rows(self.folder / "cut"), ["A FF 01 10 48 27", "B FF 03 10 48 0A 1B"])
        later = self.convert("5.0 A FF 01 10 48 27\nB\n", "--protocol", "probel02", name="later")
        run("mergecap", "-w", "joined", first, later, cwd=self.folder)
        self.assertEqual([row.split(" #")[0] for row in rows(self.folder / "joined")], rows(first) + rows(later))

    def test_packet_comments_carry_over_and_markers_are_not_doubled(self):
        first = self.convert(EXCHANGE + '2.5 A #@ marker "here"\n', "--protocol", "probel02")
        run("editcap", "-a", "2:late", "-a", "4:wrong source", first, "noted", cwd=self.folder)
        linetap("convert", "noted", "-w", "out", cwd=self.folder)
        self.assertEqual(rows(self.folder / "out"), [
            "A FF 02 00 05 07 72", 'B FF 04 00 05 07 70 #@ comment "Comment on packet 2: late"',
            "A FF 01 10 48 27", 'B FF 03 10 48 0A 1B #@ comment "Comment on packet 4: wrong source"',
            'A #@ marker "here"'])

    def test_a_full_disk(self):
        with open("/dev/full", "w") as full:
            done = subprocess.run(["linetap", "export", self.convert(EXCHANGE, "--protocol", "raw")], stdout=full,
                                  stderr=subprocess.PIPE, text=True, timeout=PATIENCE)
        self.assertEqual(done.returncode, 1)
        self.assertIn("No space left", done.stderr)


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (48 << 20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20,) * 2)


class Limits(Command):
    """Each runs in 48 MB of memory and 20 s of processor time."""

    def setUp(self):
        super().setUp()
        if linetap("--version", status=None, preexec_fn=cap).returncode:
            self.skipTest("the address sanitizer needs more memory than the cap")

    def capped(self, source, status=0, after="> /dev/null"):
        """Standard error from converting what a shell command prints."""
        script = f"{{ {source}; }} | linetap convert --protocol raw - -w - {after}"
        return run("sh", "-c", script, status=status, preexec_fn=cap, cwd=self.folder)

    def test_the_longest_row(self):
        longest = "1.00 A" + " 55" * ((ROW_LIMIT - 6) // 3) + " "
        self.assertEqual(len(longest), ROW_LIMIT)
        self.write("fits", longest + "\n"), self.write("over", longest + " \n")
        self.capped("cat fits")
        self.assertIn("row 1: the row is longer than the limit", self.capped("cat over", status=1).stderr)

    def test_endless_input_is_refused_at_once(self):
        for source, cause in ("cat /dev/zero", "binary"), ("yes 'some words'", "known format"), \
                ("printf '1.0 A'; yes ' 55' | tr -d '\\n'", "longer than the limit"):
            self.assertIn(cause, self.capped(source, status=1).stderr)

    def test_unbroken_hex_has_no_limit(self):
        done = self.capped("head -c 6000000 /dev/zero | tr '\\0' 5",
                           after="| linetap export - | grep -v '#' | tr -cd 5 | wc -c")
        self.assertEqual(int(done.stdout), 6000000)

    def test_memory_does_not_grow(self):
        """The capture is over 50 MB, and the reads that it is taken apart into would be more."""
        done = self.capped("seq -f '%.0f.0 B 55 AA' 600000", after="| linetap export - | grep -c ' B 55 AA$'")
        self.assertEqual(int(done.stdout), 600000)


if __name__ == "__main__":
    unittest.main()
