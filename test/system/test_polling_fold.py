# SPDX-License-Identifier: GPL-2.0-or-later
"""--fold on protocols that poll at every video field."""
import re
import unittest

from harness import WARN, Test, count, packets, tshark, values
from protocols import sony9pin, vdcp

FIELDS_A_SECOND = 60
WORD = 11 / 38400


def several_ports(field):
    port = field % 3 + 1
    yield vdcp.message(0x2022, port), vdcp.ACK
    yield vdcp.message(0x3005, 0x0f), vdcp.status(state=1 << port, port=port)


def log_of(polls, seconds, events=None, heard="AB"):
    """`events` has other exchanges for some fields. A reply may be missing, and may come after a delay of its own."""
    rows = ["B"] * (heard == "AB")
    for field in range(seconds * FIELDS_A_SECOND):
        time = 1 + field / FIELDS_A_SECOND
        for command, reply, *delay in (events or {}).get(field, polls(field)):
            for line, data, pause in (("A", command, 0.0003), ("B", reply, delay[0] if delay else 0.001)):
                time += pause + len(data) * WORD
                if data and line in heard:
                    rows.append(f"{time:.6f} {line if heard == 'AB' else 'A'} {bytes(data).hex(' ')}")
    return "\n".join(rows) + "\n"


SONY_EVENTS = {
    100: sony9pin.polls(100, status=(1, 0x81, 0x80, 0)),
    200: [(sony9pin.message(0x2001), [])],
    260: [(sony9pin.message(0x600c, 3), [])],
    300: [(sony9pin.message(0x600c, 3), sony9pin.message(0x7004, 0x0a, 0, 0, 0))],
    340: [(sony9pin.message(0x600c, 3), sony9pin.message(0x7004, 0, 6, 0, 0), 0.011)],
    400: [(sony9pin.message(0x600c, 3), [0x74, 4, 0, 0, 0, 0, 0])],
    450: sony9pin.polls(450, status=(1, 0x81, 0x80, 0)),
    500: sony9pin.polls(90000),
    550: sony9pin.polls(550, status=(0, 0xa0, 0x02, 0)),
}
VDCP_EVENTS = {
    100: [(vdcp.message(0x2024, *b"MISSING "), vdcp.ACK)],
    101: [(vdcp.message(0x3005, 0x0f), vdcp.status(errors=(0, 2, 0)))],
    200: [(vdcp.message(0x3006, 2), [])],
    300: [(vdcp.message(0x3006, 2), [5, 4])],
    400: [(vdcp.message(0x3005, 0x0f), vdcp.status(errors=(0, 0, 0x80)))],
    500: vdcp.polls(90000),
}


class Folding(Test):
    def both(self, protocol, log, *options):
        return [self.convert(log, "--protocol", protocol, *options, *fold, name=f"capture{len(fold)}")
                for fold in ([], ["--fold"])]

    def test_a_quiet_day_is_under_50_mb(self):
        seconds = 40
        for protocol, polls, heard in [("sony9pin", sony9pin.polls, "AB"), ("sony9pin", sony9pin.polls, "A"),
                                       ("sony9pin", sony9pin.polls, "B"), ("vdcp", vdcp.polls, "AB"),
                                       ("vdcp", vdcp.polls, "A"), ("vdcp", several_ports, "AB")]:
            with self.subTest(protocol, polls=polls.__name__, heard=heard):
                capture = self.convert(log_of(polls, seconds, heard=heard), "--protocol", protocol, "--fold")
                self.assertLess(capture.stat().st_size * 86400 / seconds, 50e6)

    def test_every_fault_and_figure_is_kept(self):
        for protocol, polls, events, faults in [("sony9pin", sony9pin.polls, SONY_EVENTS, 7),
                                                ("vdcp", vdcp.polls, VDCP_EVENTS, 4)]:
            with self.subTest(protocol):
                whole, folded = self.both(protocol, log_of(polls, 10, events))
                self.assertLess(folded.stat().st_size, whole.stat().st_size / 4)
                found = [packets(capture, ["frame.time_epoch", "linetap.fault", "linetap.device", "linetap.data"],
                                 "-Y", WARN) for capture in (whole, folded)]
                self.assertEqual((found[1], len(found[0])), (found[0], faults))
                tables = [tshark(capture, "-q", "-z", f"{protocol},times", "-z", "linetap,health")
                          for capture in (whole, folded)]
                times = r"(?m)^\w.*(?: +\d+){3}(?: +\d+\.\d+){3}"
                heard = r"\w+ +Packets heard +\d+"
                for figures in (times, heard):
                    self.assertEqual(*([row.split() for row in re.findall(figures, table)] for table in tables))
                    self.assertRegex(tables[1], figures)
                self.assertEqual(count(folded, f'{protocol}.timecode == "00:30:00:00"'), 1, "a jump is a change")
                self.assertEqual(sum(map(int, values(folded, f"{protocol}.folded.messages"))),
                                 count(whole, "linetap.data") - count(folded, "linetap.data"))

    def test_the_trigger_finds_the_same_faults_among_summaries(self):
        events = {100: [(vdcp.message(0x3006, 2), [])], 500: [(vdcp.message(0x3006, 2), [5, 4])]}
        for capture in self.both("vdcp", log_of(vdcp.polls, 10, events), "--trigger", "2,1"):
            self.assertEqual(values(capture, "linetap.fault"), ["no_reply", "refused"])


if __name__ == "__main__":
    unittest.main()
