#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Segments, the state of the system and the links between blocks, in one pass and in two."""
import unittest

from esmsg_bus import ALL, ATR, GROUP_1, GROUP_65, NAK, OTHER, PANEL, RST, VTR, Bus, EsmsgTest, end, equipment
from harness import WARN, count, tshark, values

STOP = "2f"
SET_TIME = "04 02 30 10", "05 01 20 30", "05 00 15"  # TIMELINE RUN 10:20:30:15
WHOLE = dict(reassembled__length=5, time="10:20:30:15")
LOST = dict(reassembled__length=[], time=[])


def link(source, destination, source_machine=0, destination_machine=0):
    return end(source, source_machine) + end(destination, destination_machine)


class Segments(EsmsgTest):
    def test_each_tributary_and_direction_is_joined_apart(self):
        bus = Bus()
        first = bus.to(VTR, "07 01 " + SET_TIME[0], **LOST)
        bus.to(ATR, "04 01 22")
        bus.sent_by(VTR, "04 01 23 27")
        bus.to(VTR, SET_TIME[1])
        bus.to(VTR, STOP, keyword=0x2f)
        bus.to(ATR, "05 00 22", field=0x22, reassembled__length=2)
        bus.sent_by(VTR, "05 00 02", machine_status=2)
        last = bus.to(VTR, SET_TIME[2], **WHOLE, reassembled__count=3, machine=1,
                      info="TIMELINE RUN 10:20:30:15 [machine 1, reassembled]")
        bus.later(first, reassembled__in=last)
        for _ in range(2):
            bus.to(VTR, "04 00 2f", keyword=[4, 0x2f], reassembled__length=1)
        bus.to(VTR, "04 01")
        bus.to(VTR, "05 00", keyword=5)
        bus.to(VTR, "06 03 04 00 2f", keyword=[6, 4, 0x2f], info="TIMELINE STOP [machine 1, reassembled]")
        self.check(bus)

    def test_missing_repeated_and_orphaned(self):
        bus = Bus()
        bus.to(VTR, SET_TIME[1], faults=["segment.orphaned"])
        bus.to(VTR, SET_TIME[2], **LOST)

        bus.to(VTR, "04 03 30")
        bus.to(VTR, SET_TIME[1], faults=["segment.missing"])
        bus.to(VTR, SET_TIME[2], **LOST)

        bus.to(VTR, SET_TIME[0])
        bus.to(VTR, SET_TIME[1])
        bus.to(VTR, SET_TIME[0], faults=["segment.missing"])
        bus.to(VTR, SET_TIME[0], faults=["segment.repeated"])
        original = bus.to(VTR, SET_TIME[1])
        bus.to(VTR, SET_TIME[1], faults=["segment.repeated"], repeat_of=original)
        bus.to(VTR, SET_TIME[2], **WHOLE)
        bus.to(VTR, "2d" + SET_TIME[2], faults=["failure", "segment.repeated"], **LOST)

        bus.to(VTR, "04 03 30")
        bus.to(VTR, "05 02 10")
        bus.to(VTR, SET_TIME[1])
        bus.to(VTR, "05 02 10", faults=["segment.repeated"])
        bus.to(VTR, SET_TIME[2], **WHOLE)

        bus.to(VTR, SET_TIME[0])  # the end of one message and the start of the next are lost
        bus.to(VTR, SET_TIME[1])
        bus.to(VTR, "05 01 59 59", faults=["segment.missing"])
        bus.to(VTR, SET_TIME[2], **LOST)
        self.check(bus)

    def test_a_capture_may_begin_inside_a_message(self):
        bus = Bus(timed=True)
        bus.poll(ATR)
        bus.now += 0.5
        bus.to(ATR, STOP)
        bus.to(VTR, SET_TIME[1], faults=["segment.unheard"])
        bus.to(VTR, SET_TIME[2], **LOST)
        bus.now += 0.6
        bus.sent_by(VTR, SET_TIME[2], faults=["segment.orphaned"])
        self.check(bus)

    def test_a_block_sent_again_after_nak_counts_once(self):
        bus = Bus()
        for send in bus.to, bus.sent_by:
            address = VTR if send == bus.to else ATR
            first = send(address, "04 02 3e 00", NAK)
            send(address, "04 02 3e 00", NAK, damaged=True)
            send(address, "04 02 3e 00", repeat_of=first, info="INITIAL SEGMENT, 2 to come [sent again]")
            send(address, "05 01 02 aa", NAK, damaged=True)
            send(address, "05 01 02 aa", repeat_of=[])
            send(address, f"05 00 {address % 256:02x}", NAK, reassembled__length=5)
            send(address, f"05 00 {address % 256:02x}", reassembled__length=[])
        bus.sent_by(VTR, "2d", NAK, faults=["failure"])
        bus.sent_by(VTR, "2d", keyword=0x2d)
        bus.sent_by(VTR, "2d", NAK, damaged=True)
        bus.sent_by(VTR, "2d", faults=["failure"])

        bus.to(OTHER, SET_TIME[0])  # another message comes between the two sendings
        bus.to(OTHER, SET_TIME[1], NAK)
        bus.to(OTHER, STOP)
        bus.to(OTHER, SET_TIME[1])
        bus.to(OTHER, SET_TIME[2], **WHOLE)
        self.check(bus)

    def test_a_refused_block_that_is_not_sent_again_does_not_count(self):
        bus = Bus()
        bus.to(VTR, SET_TIME[0])
        bus.to(VTR, SET_TIME[1], NAK)
        bus.to(VTR, SET_TIME[2], **LOST, faults=["segment.missing"])
        bus.to(VTR, "22 21 09 01 f1", NAK)
        bus.to(VTR, "20")
        bus.to(VTR, "07 f1 20", member=[])
        bus.sent_by(VTR, "23 21 02", response_to=[])
        bus.sent_by(PANEL, "10" + link(PANEL, VTR))
        for _ in range(2):
            bus.sent_by(PANEL, "21 11" + link(PANEL, VTR) + "10" + link(PANEL, ATR), NAK)
        stop = bus.sent_by(PANEL, STOP)
        bus.to(ATR, "21", forwarded_from=[])
        bus.to(ATR, STOP, forwarded_from=stop, faults=["misrouted"])
        self.check(bus)

    def test_a_refused_reset_does_not_count(self):
        bus = Bus()
        read, update = bus.to(VTR, "07 02 22 27 22 26"), bus.to(VTR, "3f 07 23")
        bus.to(VTR, SET_TIME[0])
        bus.sent_by(VTR, "07 02 04 01 23 27")
        bus.to(VTR, "21 03", NAK)
        bus.sent_by(VTR, "05 00 02", machine=2, machine_status=2, response_to=read)
        bus.to(VTR, SET_TIME[1], machine=2)
        bus.to(VTR, "3f 09", NAK)
        bus.to(VTR, SET_TIME[2], **WHOLE)
        bus.sent_by(VTR, "23 26 00 00 23 23 02", machine=2, response_to=read, update_of=update)

        bus.sent_by(ATR, "04 01 23 27")
        bus.sent_by(ATR, "03", NAK)
        bus.sent_by(ATR, "05 00 02", machine_status=2)
        self.check(bus)

    def test_a_refused_reset_counts_when_it_is_sent_again(self):
        bus = Bus()
        bus.to(VTR, "22 27")
        bus.to(VTR, SET_TIME[0])
        bus.to(VTR, "21 03", NAK)
        bus.sent_by(VTR, "07 02 04 01 23 27")
        bus.to(VTR, "21 03")
        bus.sent_by(VTR, "05 00 02", machine=0, faults=["segment.orphaned"])
        bus.sent_by(VTR, "23 27 02", response_to=[])
        bus.to(VTR, SET_TIME[1], faults=["segment.orphaned"])
        self.check(bus)

    def test_a_refused_block_that_assigns_a_linkage_afresh_leaves_it_standing(self):
        bus = Bus()
        bus.sent_by(PANEL, "10" + link(PANEL, VTR))
        bus.sent_by(PANEL, "11" + link(PANEL, VTR) + "10" + link(PANEL, VTR), NAK)
        bus.sent_by(PANEL, STOP)
        bus.to(ATR, STOP, faults=["misrouted"])
        self.check(bus)

    def test_long_after_a_silence_the_same_block_is_new(self):
        bus = Bus(timed=True)
        first = bus.to(VTR, STOP, None)
        bus.to(VTR, STOP, None, repeat_of=first)
        bus.now += 2
        original = bus.sent_by(PANEL, STOP)
        bus.to(VTR, STOP, repeat_of=[], forwarded_from=original)
        bus.to(ATR, "22 27")
        bus.now += 2
        read = bus.to(ATR, "22 27")
        bus.sent_by(ATR, "23 27 02", response_to=read)
        self.check(bus)

    def test_one_side_does_not_hear_the_nak(self):
        for lines in "AB":
            bus = Bus(lines=lines)
            send = bus.to if lines == "A" else bus.sent_by
            send(VTR, SET_TIME[0])
            send(VTR, SET_TIME[1], NAK)
            send(VTR, SET_TIME[1])
            send(VTR, SET_TIME[2], **WHOLE)
            self.check(bus)

    def test_resets_cancel_segments(self):
        bus = Bus()
        for reset in lambda: bus.to(VTR, "03"), lambda: bus.poll(VTR, RST), lambda: bus.to(ALL, "03"):
            bus.to(VTR, SET_TIME[0])
            bus.sent_by(VTR, "04 01 20")
            reset()
            bus.to(VTR, SET_TIME[1], faults=["segment.orphaned"])
            bus.to(VTR, SET_TIME[2], **LOST)
            bus.sent_by(VTR, "04 00 21")
        self.check(bus)

    def test_a_capture_of_only_the_messages_still_reads(self):
        bus, kept = Bus(timed=True), self.folder / "kept.pcapng"
        bus.to(VTR, "22 24")
        for segment in "04 01 23 24", "05 00 10 20 30 15":
            bus.sent_by(VTR, segment, NAK)
            bus.sent_by(VTR, segment)
        bus.to(VTR, SET_TIME[0])
        bus.to(VTR, SET_TIME[1])
        bus.now += 2  # too long to bridge
        bus.to(VTR, SET_TIME[2])
        tshark(self.capture(bus), "-Y", "esmsg", "-w", kept)
        self.assertEqual(values(kept, "esmsg.time"), ["10:20:30:15"])
        self.assertEqual(values(kept, "esmsg.response_to"), ["1"])
        self.assertEqual(count(kept, WARN), 0)


class State(EsmsgTest):
    def test_the_machine_in_force(self):
        bus = Bus()
        bus.to(VTR, STOP, machine=0, machine__assumed=1)
        bus.to(VTR, "07 02", machine=[])
        bus.to(VTR, STOP, machine=2, machine__assumed=[], info="TIMELINE STOP [machine 2]")
        bus.to(ATR, STOP, machine=0)
        bus.sent_by(VTR, "20", machine=0)
        bus.sent_by(VTR, "07 05 20", machine=5)
        bus.to(VTR, "21 07 03 21 21", machine=[2, 3])
        bus.to(VTR, "3f 0b 01 00 02 07 09 2f", machine=3)
        bus.to(VTR, "07 04", NAK, damaged=True)
        bus.to(VTR, "07 06", NAK)
        bus.to(VTR, STOP, machine=3)
        bus.to(VTR, "2f 07 01 2f", NAK, machine=[3, 1])
        bus.to(VTR, "2f 07 01 2f", machine=[3, 1])
        bus.to(VTR, "2f 03 2f", machine=[1, 0])
        bus.sent_by(VTR, "20", machine=0, machine__assumed=[])
        bus.to(VTR, "07 01")
        bus.poll(VTR, RST)
        bus.to(VTR, STOP, machine=0)
        self.check(bus)

    def test_groups(self):
        bus = Bus()
        bus.to(GROUP_1, STOP, member=[])
        bus.assign(VTR, 0x81)
        bus.assign(ATR, 0x80)
        bus.to(GROUP_1, STOP, member=[VTR, ATR])
        bus.to(GROUP_65, "07 02 2f", member=ATR)
        bus.to(ATR, STOP, machine=2)
        bus.to(VTR, STOP, machine=0)
        bus.assign(ATR, 0x01)
        bus.to(VTR, "03")
        bus.to(GROUP_1, STOP, member=VTR)
        bus.poll(VTR, RST)
        bus.to(GROUP_1, STOP, member=[])
        bus.to(GROUP_65, STOP, member=ATR)
        bus.assign(ATR, 0x00)
        bus.to(GROUP_65, STOP, member=[])
        bus.to(PANEL, "17 12 8082 01 8282 8284 02")
        bus.to(GROUP_1, STOP, member=[VTR, ATR])
        bus.to(PANEL, "17 12 8082 01 8284 02")
        bus.to(GROUP_1, STOP, member=ATR)
        bus.to(ALL, "07 07")
        bus.to(VTR, STOP, machine=7)
        bus.to(OTHER, STOP, machine=7)
        self.check(bus)

    def test_virtual_groups(self):
        bus = Bus()
        bus.to(VTR, "09 02 f1 09 01 f1 09 01 f2")
        bus.to(ATR, "09 00 f1")
        bus.to(VTR, "07 f1 2f", machine=0xf1, member=[VTR, VTR], member__machine=[1, 2])
        bus.to(VTR, "0a 01 f1")
        bus.to(ALL, "07 f1 2f", member=[VTR, ATR], member__machine=[2, 0])
        bus.to(VTR, "03")
        bus.to(ALL, STOP, member=ATR)
        bus.poll(ATR, RST)
        bus.to(ALL, STOP, member=[])
        bus.to(PANEL, "17 13 f1 01 8284 03 02")
        bus.to(ALL, STOP, member=ATR, member__machine=3)
        self.check(bus)

    def test_names_and_the_table_of_machines(self):
        bus = Bus()
        bus.sent_by(PANEL, "10" + link(PANEL, VTR), info="ASSIGN LINKAGE 8280/0 → 8282/0")
        bus.sent_by(VTR, equipment("WRONG", "ONE"), NAK, damaged=True)
        bus.sent_by(VTR, equipment("ACME  ", "VT-1", "2.0") + "23 21 02 23 27 02")
        bus.to(PANEL, equipment("ACME  ", "VT-1", "2.0"))
        bus.sent_by(VTR, "07 01" + equipment("ACME", "TC-9") + "29 01 00", faults=["command_error"])
        bus.to(VTR, "09 01 f1 09 01 ff 2f")
        bus.to(ATR, "09 00 f1")
        bus.poll(ATR, RST)
        bus.sent_by(PANEL, "11" + link(PANEL, VTR), info="DEASSIGN LINKAGE 8280/0 → 8282/0 (ACME VT-1)")
        capture = self.check(bus)
        self.assertEqual(self.table(capture, "machines", "-o", 'uat:esbus_names:"8280","Desk"'), [
            "8280/0 (Desk) 1 0 0",
            "8282/0 ACME VT-1 2.0 VTR available 1 3 0",
            "8282/1 ACME TC-9 1 F1, FF 0 2 1",
            "8284/0 0 0 0"])


class Responses(EsmsgTest):
    def test_a_response_finds_its_read(self):
        bus = Bus()
        status = bus.to(VTR, "22 27")
        both = bus.to(VTR, "22 01 21 23 02")
        other = bus.to(ATR, "22 27")
        first = bus.sent_by(VTR, "23 21 02", response_to=both, response_time=[])
        second = bus.sent_by(VTR, "23 27 02 23 23 02", response_to=[status, both])
        bus.later(both, response_in=[first, second])
        bus.sent_by(VTR, "23 27 01", response_to=[])
        bus.sent_by(ATR, "23 27 00", response_to=other)

        one, two = bus.to(VTR, "07 01 22 26"), bus.to(VTR, "07 02 22 26")
        bus.sent_by(VTR, "07 03 23 26 00 00", response_to=[])
        bus.sent_by(VTR, "07 01 23 26 00 01", response_to=one)
        bus.sent_by(VTR, "07 02 23 26 00 02", response_to=two)

        reads = [bus.to(OTHER, "22 27") for _ in range(5)]  # one more than can wait
        for read in reads[1:4]:
            bus.sent_by(OTHER, "23 27 02", response_to=read)
        after_a_loss = bus.to(OTHER, "22 27")
        bus.sent_by(OTHER, "23 27 02", response_to=after_a_loss)

        bus.to(ATR, "22 26", NAK)
        again = bus.to(ATR, "22 26")
        bus.sent_by(ATR, "23 26 00 03", response_to=again)
        bus.to(ATR, "3f 0b 01 00 02 22 26")
        bus.sent_by(ATR, "23 26 00 04", response_to=[])
        for forget in lambda: bus.poll(ATR, RST), lambda: bus.to(ATR, "21"):
            bus.to(ATR, "22 26")
            forget()
            bus.sent_by(ATR, "23 26 00 05", response_to=[])
        self.check(bus)

    def test_the_other_requests(self):
        bus = Bus()
        for request, response in [("3f 0a 01 27 02", "3f 11 01 27 02 02"), ("3f 03 01 2f 02", "3f 04 01 02"),
                                  ("3f 05 01 24 02", "3f 06 01 24 02"), ("3f 0d 05", "3f 0e 05 00 01 2f"),
                                  ("3f 0f 01", "3f 10 01 24 00 00 00 00 2f")]:
            asked = bus.to(VTR, request)
            bus.sent_by(VTR, response, response_to=asked)
            bus.sent_by(VTR, response, response_to=[])
        asked = bus.to(VTR, "3f 0d 00")
        bus.sent_by(VTR, "3f 0e 01 00 00", response_to=asked)
        bus.sent_by(VTR, "3f 0e 02 00 00", response_to=asked)
        asked = bus.sent_by(PANEL, "16 11")
        bus.to(PANEL, "17 11 00", response_to=asked)
        asked = bus.to(ALL, "22 21")
        for address in VTR, ATR:
            bus.sent_by(address, "23 21 02", response_to=asked)
            bus.sent_by(address, "23 21 02", response_to=[])
        asked = bus.to(VTR, "3f 07 27")
        bus.sent_by(VTR, "23 27 01", update_of=asked, response_to=[])
        bus.sent_by(VTR, "23 27 02", update_of=asked)
        bus.to(VTR, "3f 09")
        bus.sent_by(VTR, "23 27 01", update_of=[])
        self.check(bus)

    def test_an_error_finds_the_command_that_it_refuses(self):
        bus = Bus()

        def refuses(address, error, command):
            frame = bus.sent_by(address, error, response_to=command, faults=["command_error"])
            if command:
                bus.later(command, response_in=frame, refused=1)

        connect, read = bus.to(VTR, "20 42 00 01"), bus.to(VTR, "22 26")
        procedure, last = bus.to(VTR, "3f 0b 01 00 02 26 09"), bus.to(VTR, "28 77")
        refuses(ATR, "29 04 01 42", [])
        refuses(VTR, "29 04 01 42", connect)
        refuses(VTR, "29 04 01 42", [])
        refuses(VTR, "29 05 02 22 26", read)
        bus.sent_by(VTR, "23 26 00 00", response_to=[])
        refuses(VTR, "29 05 02 26 09", procedure)
        refuses(VTR, "29 05 01 77", last)
        refuses(VTR, "29 ff 00", bus.to(VTR, STOP))
        refuses(ATR, "29 01 01 30", bus.to(ALL, "30 00 00 00 00"))
        bus.to(VTR, "04 01 3e 00")
        refuses(VTR, "29 01 01 3e", bus.to(VTR, "05 00 00"))
        self.check(bus)


class Forwards(EsmsgTest):
    def test_the_exchanges_of_chapter_4(self):
        bus = Bus()
        bus.sent_by(PANEL, "07 02")
        start = bus.sent_by(PANEL, "22 27")
        copy = bus.to(VTR, "22 27", forwarded_from=start, origin=PANEL, origin__machine=2, forward_delay=[],
                      info="READ Virtual machine status [from 8280/2]")
        tally = bus.sent_by(VTR, "23 27 02", response_to=copy)
        bus.to(PANEL, "07 02 23 27 02", forwarded_from=tally, response_to=start)
        bus.later(start, forwarded_in=copy)
        bus.to(ATR, "22 27", forwarded_from=[])

        joined = bus.sent_by(PANEL, "06 01 2f 06 02 41 00")
        bus.to(PANEL, STOP, forwarded_from=[])
        bus.to(VTR, STOP, forwarded_from=joined)
        bus.to(VTR, "41 00", NAK, forwarded_from=joined)
        bus.to(VTR, "41 00", forwarded_from=[])
        first, second = bus.sent_by(PANEL, "20"), bus.sent_by(PANEL, "20")
        bus.to(VTR, "20", forwarded_from=first)
        bus.to(VTR, "20", forwarded_from=second)
        for segment in SET_TIME:
            original = bus.sent_by(PANEL, segment)
            bus.to(VTR, segment, forwarded_from=original)
        failure = bus.sent_by(VTR, "2d", faults=["failure"])
        bus.to(PANEL, "2d", forwarded_from=failure)
        self.check(bus)

    def test_delays_run_from_start_to_start(self):
        bus = Bus(timed=True)
        bus.sent_by(PANEL, "22 27")
        ends = [bus.now]
        bus.now += 0.02
        bus.to(VTR, "22 27")
        ends.append(bus.now)
        bus.now += 0.3
        bus.sent_by(VTR, "23 27 02")
        ends.append(bus.now - 11 / 38400)  # this block is a byte longer
        bus.now += 5.1
        bus.to(PANEL, "23 27 02")
        capture = self.capture(bus)
        [forward] = values(capture, "esmsg.forward_delay")
        self.assertAlmostEqual(float(forward), ends[1] - ends[0], 5)
        self.assertAlmostEqual(float(values(capture, "esmsg.response_time")[0]), ends[2] - ends[1], 5)
        delay = f"{(ends[1] - ends[0]) * 1000:.1f}"
        self.assertEqual(self.table(capture, "linkages"), [f"8280/0 8282/0 seen in use 10 1 0 {delay} {delay}"])

    def test_a_forward_is_checked_against_the_directory(self):
        bus = Bus()
        serial = iter(range(256))

        def forward(destination, before="", after="", faults=(), source=PANEL):
            message = f"26 {next(serial):02x}"
            original = bus.sent_by(source, before + message)
            return bus.to(destination, after + message, forwarded_from=original, faults=list(faults))

        assigned = bus.sent_by(OTHER, "10" + link(PANEL, VTR) + "10" + link(PANEL, ATR, 1, 2))
        forward(VTR)
        wrong = forward(OTHER, faults=["misrouted"])
        doubtful = forward(ATR, "07 01", faults=["route_doubtful"])
        forward(ATR, after="07 02")
        machine = forward(ATR, after="07 03", faults=["misrouted"])
        unlinked = forward(PANEL, source=VTR)
        bus.to(PANEL, "03")
        bus.poll(PANEL, RST)
        forward(OTHER, faults=["misrouted"])
        removed = bus.sent_by(PANEL, "11" + link(PANEL, VTR))
        forward(OTHER)
        self.assertEqual(self.table(self.check(bus), "linkages"), [
            f"8280/0 8282/0 removed {removed} 1 0",
            f"8280/0 8286/0 not linked {wrong} 3 2",
            f"8280/1 8284/0 seen in use {doubtful} 1 0",
            f"8280/1 8284/2 assigned {assigned} 1 0",
            f"8280/1 8284/3 not linked {machine} 1 1",
            f"8282/0 8280/0 seen in use {unlinked} 1 0"])

    def test_linkages_choose_between_equal_messages(self):
        bus = Bus()
        bus.sent_by(PANEL, "10" + link(PANEL, VTR) + "10" + link(OTHER, ATR) + "10" + link(OTHER, GROUP_1))
        first, second = bus.sent_by(PANEL, STOP), bus.sent_by(OTHER, STOP)
        bus.to(ATR, STOP, forwarded_from=second)
        bus.to(VTR, STOP, forwarded_from=first)
        bus.to(GROUP_1, STOP, forwarded_from=second)
        bus.to(ATR, STOP, forwarded_from=[])
        last = bus.sent_by(PANEL, "20 11" + link(PANEL, VTR) + "10" + link(PANEL, ATR))
        bus.to(VTR, "20", forwarded_from=last)
        self.check(bus)

    def test_the_controller_reports_its_directory(self):
        bus = Bus()
        bus.sent_by(PANEL, "10" + link(PANEL, VTR))
        report = bus.to(PANEL, "17 10 01" + link(PANEL, ATR) + "02")
        bus.sent_by(PANEL, STOP)
        bus.to(VTR, STOP, faults=["misrouted"], info="[misrouted from 8280/0] TIMELINE STOP")
        self.assertEqual(self.table(self.capture(bus), "linkages"),
                         [f"8280/0 8282/0 removed {report} 1 1", f"8280/0 8284/0 reported {report} 0 0"])
        bus.to(PANEL, "17 11 11")
        bus.sent_by(PANEL, STOP)
        bus.to(VTR, STOP)
        for machine in range(17):
            bus.sent_by(PANEL, "10" + link(PANEL, ATR, 0, machine), faults=["too_many_linkages"] * (machine == 16))
        bus.sent_by(PANEL, STOP)
        bus.to(VTR, STOP)
        self.check(bus)


if __name__ == "__main__":
    unittest.main()
