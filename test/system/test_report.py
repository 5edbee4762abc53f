# SPDX-License-Identifier: GPL-2.0-or-later
"""linetap report: incidents over rotated, folded and triggered files, and each of its four formats."""
import json
import os
import re
import shutil
import unittest
from html.parser import HTMLParser

from connections import Capture
from harness import ROOT, Test, joined, linetap, run, tshark, values
from probel_wire import ACK, NAK, acked, log, swp02, swp08

NIGHT = 1772402400  # 2026-03-01 22:00:00 UTC
DROPOUTS = (3, 9.5, 16)
UTC = {**os.environ, "TZ": "UTC"}
MARKUP = "<b>&\"'\\"


def polling(dropouts, seconds=20):
    """A bus of two tributaries and a cycle of 20 ms, where 8282 is silent for a second from each of the dropouts."""
    rows = [f"{NIGHT - 0.01:.6f} A BREAK"]
    for poll in range(seconds * 100):
        end = NIGHT + poll / 100
        silent = poll % 2 and any(start <= poll / 100 < start + 1 for start in dropouts)
        rows += [f"{end:.6f} A 82 {'83' if poll % 2 else '81'}",
                 f"{end + 0.004:.6f} A BREAK" if silent else f"{end + 0.0005:.6f} B 04"]
    return "\n".join(rows) + "\n"


def take(dest, source, reported=None):
    """An SW-P-08 take and its reply, with their ACKs."""
    return (acked("A", swp08(2, f"00 00 {dest:02x} {source:02x}")) +
            acked("B", swp08(4, f"00 00 {dest:02x} {source if reported is None else reported:02x}")))


def naming(name):
    """Gives destination 0 the name."""
    return acked("A", swp08(102, "00 01")) + acked("B", swp08(107, f"00 01 00 00 01 |{name:8}|"))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


class ReportTest(Test):
    def rotated(self, text, protocol, *arguments):
        self.convert(text, "--protocol", protocol, *arguments, name="night")
        return sorted(self.folder.glob("night_*.pcapng"))

    def report(self, *arguments, **options):
        return json.loads(linetap("report", "--format", "json", *arguments, **options).stdout)

    def page(self, *captures):
        linetap("report", *captures, "-w", self.folder / "report.html", env=UTC)
        return Page(self.folder / "report.html")

    def with_tshark(self, ending):
        """An environment in which tshark's command line has this ending."""
        script = self.folder / "tshark"
        script.write_text(f'#!/bin/sh\n"{shutil.which("tshark")}" "$@" {ending}\n')
        script.chmod(0o755)
        return {**UTC, "PATH": f"{self.folder}:{os.environ['PATH']}"}


class Night(ReportTest):
    def assert_dropouts(self, incidents):
        self.assertEqual([(each["fault"], each["device"], each["count"], each["cause"]) for each in incidents],
                         [("no_reply", "Tributary 8282", 50, None)] * 3)
        for incident, start in zip(incidents, DROPOUTS):
            self.assertAlmostEqual(incident["start"], NIGHT + start, delta=0.1)
            self.assertAlmostEqual(incident["end"], NIGHT + start + 1, delta=0.1)

    def test_three_dropouts_over_five_files_are_three_incidents(self):
        files = self.rotated(polling(DROPOUTS), "esbus", "--ring-buffer", "packets:801")
        self.assertEqual(len(files), 5)
        report = self.report(*reversed(files), files[0], "--check", status=3)
        self.assert_dropouts(report["incidents"])
        self.assertEqual(report["gaps"], [])
        second = report["incidents"][1]
        self.assertEqual(values(second["file"], "frame.number", "-Y", "linetap.fault")[0], str(second["packet"]))
        text = linetap("report", self.folder, env=UTC).stdout
        self.assertRegex(text.splitlines()[0], "^3 incidents.*Tributary 8282: No answer")
        self.assertEqual(re.findall(r"(?m)^\d\. 2026-03-01 22:00:(\d\d\.\d)", text), ["03.0", "09.5", "16.0"])

    def test_a_healthy_link_has_none(self):
        files = self.rotated(polling([], 5), "esbus", "--ring-buffer", "packets:201")
        report = self.report(*files, "--check")
        self.assertEqual((report["incidents"], report["verdict"]), ([], "No faults in 5.0 s."))

    def test_folded_files_tell_the_same(self):
        files = self.rotated(polling(DROPOUTS), "esbus", "--fold", "--ring-buffer", "packets:50")
        self.assert_dropouts(self.report(*files)["incidents"])
        self.assertRegex(self.page(*files).text, r"Tributary 8280No faults1,0000\.21 ms")

    def test_a_triggered_file_tells_the_same_and_what_it_lacks(self):
        report = self.report(self.convert(polling(DROPOUTS), "--protocol", "esbus", "--trigger", "0.5"))
        self.assert_dropouts(report["incidents"])
        self.assertEqual([(round(gap["start"] - NIGHT, 1), round(gap["end"] - NIGHT, 1)) for gap in report["gaps"]],
                         [(4.5, 9.0), (11.0, 15.5)])

    def test_damaged_files_are_named_and_the_rest_reported(self):
        files = self.rotated(polling(DROPOUTS), "esbus", "--ring-buffer", "packets:801")
        files[1].write_bytes(files[1].read_bytes()[:10002])
        (self.folder / "other.pcapng").write_text("Not a capture.")
        done = linetap("report", self.folder, "--format", "json", status=1)
        report = json.loads(done.stdout)
        self.assert_dropouts(report["incidents"])
        self.assertEqual(len(report["gaps"]), 1)
        for name in (files[1].name, "other.pcapng"):
            self.assertIn(name, done.stderr)
            self.assertIn(name, " ".join(report["limits"]))

    def test_a_wrong_set_up_that_each_file_repeats_is_one_fault(self):
        files = self.rotated((ROOT / "samples/setup-faulty-swapped.log").read_text(), "probel08",
                             "--ring-buffer", "packets:4")
        self.assertGreater(len(files), 2)
        incidents = self.report(*files)["incidents"]
        self.assertEqual([each["count"] for each in incidents if each["fault"] == "swapped"], [1])


class Routers(ReportTest):
    def test_exchanges_and_names_carry_over_from_file_to_file(self):
        rows = naming("MON 1") + take(0, 1) + take(0, 2, 3)
        files = self.rotated(log(rows), "probel08", "--ring-buffer", "packets:2")
        incident, = self.report(*files)["incidents"]
        self.assertEqual((incident["fault"], incident["file"], incident["packet"]), ("mismatch", str(files[5]), 1))
        self.assertIn(f"packet 1 of {files[4].name}", incident["text"])
        self.assertIn("MON 1", self.page(*files).text)

    def test_a_night_too_long_for_one_tshark_keeps_its_names_and_its_requests(self):
        capture = Capture()
        router = capture.connect(2008)

        def play(rows, name):
            for line, data in rows:
                router.send(line, bytes.fromhex(data))
            return capture.write(self.folder / name)

        play(naming("MON 1"), "1.pcap")
        capture.records += [capture.records[-1][:8] + bytes([1, 0, 0, 0] * 2 + [0])] * 150_000
        first = play(take(0, 2)[:2], "1.pcap")
        request = len(capture.records) - 1
        capture.records.clear()
        page = self.page(first, play(take(0, 2, 3)[2:], "2.pcap"))
        self.assertEqual(page.tags.count("article"), 1)
        self.assertIn(f"packet {request} of 1.pcap", page.text)
        self.assertRegex(page.text, "MON 1.*" + swp08(4, "00 00 00 03"))

    def test_ignored_takes_are_one_incident_until_the_router_works(self):
        ignored = [("A", swp08(2, "00 00 05 01")), ("B", ACK), 30]
        rows = take(0, 1) + ignored * 3 + take(0, 1) + [3] + take(0, 2) + [3] + ignored + take(0, 1)
        incidents = self.report(self.convert(log(rows), "--protocol", "probel08"))["incidents"]
        self.assertEqual([(each["fault"], each["count"]) for each in incidents], [("no_reply", 3), ("no_reply", 1)])

    def test_a_log_without_times_has_incidents_without_times(self):
        good = [("A", swp02(1, "00 05")), ("B", swp02(3, "00 05 07"))]
        bad = [good[0], ("B", good[1][1][:-2] + "00")]
        capture = self.convert(log(good + bad * 2 + good * 12 + bad + good, timed=False), "--protocol", "probel02")
        with capture.open("rb") as piped:
            report = self.report("-", stdin=piped)
        self.assertEqual([(each["count"], each["start"], each["end"]) for each in report["incidents"]
                          if each["fault"] == "bad_checksum"], [(2, None, None), (1, None, None)])
        self.assertIn("no times", " ".join(report["limits"]))


class Formats(ReportTest):
    def test_every_protocol_agrees_with_health(self):
        samples = sorted(ROOT.glob("samples/*-faulty.pcapng"))
        capture = joined(samples, self.folder)
        rows = [re.split("  +", row) for row in tshark(capture, "-q", "-z", "linetap,incidents").splitlines()]
        verdict = next(row for row in rows if row[0] == "Verdict")
        incidents = self.report(capture)["incidents"]
        self.assertGreater(len(incidents), len(samples))
        self.assertEqual((f"{sum(each['count'] for each in incidents)} faults", str(len(incidents))),
                         (verdict[1], verdict[4]))

    def test_text_from_the_wire_stays_text(self):
        rows = naming(MARKUP + "\x1b") + take(0, 2, 3)
        capture = self.convert(log(rows) + '9.0 A #@ marker "</style><script>x</script>"\n', "--protocol", "probel08")
        capture = capture.rename(self.folder / "<i>\n.pcapng")
        page = self.page(capture)
        self.assertIn(MARKUP[:-1], page.text)
        self.assertIn("</style><script>x</script>", page.text)
        self.assertFalse({"script", "i", "img", "link"} & set(page.tags))
        self.assertEqual(set(page.links), {"#i1"})
        self.assertEqual(self.report(capture)["markers"][0]["text"], "</style><script>x</script>")
        self.assertIn("<i>\\x0a.pcapng", linetap("report", capture).stdout)
        self.assertNotIn("\x1b", page.text)

    def test_a_cause_comes_first(self):
        rows = [row for source in (1, 4, 7) for row in take(source, source, source + 1) + [1]]
        capture = self.convert(log(rows), "--protocol", "probel08")
        sentence = r"Cause: offset\. Takes land one source higher"
        self.assertRegex(linetap("report", capture).stdout, rf"\A{sentence}.* incidents")
        self.assertRegex(self.page(capture).text, rf"incidents in .*\n{sentence}")
        mismatch = next(each for each in self.report(capture)["incidents"] if each["fault"] == "mismatch")
        self.assertEqual(mismatch["cause"], "offset")
        self.assertIn("one source higher", mismatch["cause_text"])

    def test_the_page_stays_small(self):
        refused = [("A", swp08(2, "00 00 00 02")), ("B", NAK)]
        rows = naming(MARKUP) + (refused + take(0, 2) + [3] + take(0, 1)) * 1500
        page = self.page(self.convert(log(rows), "--protocol", "probel08"))
        self.assertIn("1,500 incidents", page.text)
        self.assertIn("Response times", page.text)
        self.assertLess((self.folder / "report.html").stat().st_size, 2_000_000)

    def test_the_copy_has_comments_and_is_still_read_whole(self):
        files = self.rotated(log(take(0, 1) + take(0, 2, 3)), "probel08", "--ring-buffer", "packets:3")
        copy, again = self.folder / "copy.pcapng", self.folder / "again.pcapng"
        linetap("report", *files, "-w", copy)
        comments = values(copy, "frame.comment", "--disable-protocol", "linetap")
        self.assertEqual(len(comments), 9)
        self.assertRegex(comments[0], "Controller . Router: Take source 1")
        self.assertRegex(comments[7], r"FAULT of Router \(mismatch\): .*packet 5\b")
        self.assertEqual(linetap("export", copy).stdout, linetap("export", joined(files, self.folder)).stdout)
        linetap("report", copy, "-w", again)
        self.assertEqual(again.read_bytes(), copy.read_bytes())


class Mistakes(ReportTest):
    SAMPLE = ROOT / "samples/esbus-faulty.pcapng"

    def test_wrong_usage_is_refused(self):
        capture = shutil.copy(self.SAMPLE, self.folder)
        for arguments, advice in (([], "no capture"), ([capture, "--format", "pdf"], "give text, html"),
                                  ([capture, "-w", self.folder / "out.pdf"], "add --format"),
                                  ([capture, "-w", capture], "both the input and the output")):
            self.assertIn(advice, linetap("report", *arguments, status=2).stderr)
        self.assertIn("linetap convert", linetap("report", self.SAMPLE.with_suffix(".log"), status=1).stderr)

    def test_a_missing_tshark_gets_advice_and_spares_an_earlier_report(self):
        alone = shutil.copy(shutil.which("linetap"), self.folder)
        earlier = self.folder / "report.html"
        earlier.write_text("earlier")
        done = run(alone, "report", self.SAMPLE, "-w", earlier, status=1, env={**os.environ, "PATH": str(self.folder)})
        self.assertRegex(done.stderr, "tshark.*Install it")
        self.assertEqual(sorted(file.name for file in self.folder.iterdir()), ["linetap", "report.html"])
        self.assertEqual(earlier.read_text(), "earlier")

    def test_a_disabled_dissector_is_no_clean_bill(self):
        done = linetap("report", self.SAMPLE, status=1, env=self.with_tshark("--disable-protocol esbus"))
        self.assertEqual(done.stdout, "")
        self.assertIn("ESbus is missing or disabled", done.stderr)


if __name__ == "__main__":
    unittest.main()
