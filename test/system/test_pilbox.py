# SPDX-License-Identifier: GPL-2.0-or-later
"""Joining a loop and relaying to a program, over ptys, against a model of the PIL-Box."""
import termios
import unittest

from harness import WARN, count, values, wait_for
from live import LiveTest, receive, send
from pil_model import LAD, RFC, UNL, BoxEncoder, Device, Loop

COFF, COFI, TDIS = 0x497, 0x495, 0x494


class Box(Device):
    """As a member of a Loop, it hands each frame but RFC to the computer, and passes on what comes back."""

    def __init__(self, wire, acknowledged=False, seven_bits=False):
        super().__init__(None)
        self.wire, self.acknowledged, self.encoder, self.computer = wire, acknowledged, BoxEncoder(seven_bits), None

    def take_frame(self):
        while (low := receive(self.wire, 1)[0]) < 0x40:
            assert low >= 0x20, f"{low:02x} is neither byte of a frame"
            self.encoder.high = low
        high = self.encoder.high
        return (high & 0x1E) << 6 | low & 0x7F if low & 0x80 else (high & 0x1F) << 6 | low & 0x3F

    def obey_command(self, reply=True):
        command = self.take_frame()
        if reply:
            send(self.wire, self.encoder.encode(command)[-1:])
        return command

    def process(self, frame):
        if frame == RFC:
            return frame
        *high, low = self.encoder.encode(frame)
        send(self.wire, bytes(high))
        if high and self.acknowledged:
            assert receive(self.wire, 1) == b"\r"
        send(self.wire, bytes([low]))
        if self.computer:
            self.computer()
        return self.take_frame()


class Program(Box):
    """The computer's end of the link, with one virtual device."""

    def __init__(self, port, device):
        super().__init__(port.fileno())
        self.device = device

    def serve(self):
        send(self.wire, self.encoder.encode(self.device.process(self.take_frame())))


def print_line(loop, address):
    loop.command(LAD + address)
    loop.write(b"HELLO\r\n", end=True)
    loop.command(UNL)


class Joining(LiveTest):
    def join(self, *arguments, **options):
        self.box_port = self.port()
        recorder = self.start("linetap", "record", "--protocol", "pilbox", "--join", "-b", self.box_port.path,
                              *arguments, "-w", self.capture)
        wait_for(self.box_port.has_transmitted, "the first command")
        return recorder, Box(self.box_port.wire, **options)

    def leave(self, recorder, box):
        recorder.terminate()
        self.assertEqual(box.obey_command(), TDIS)
        self.finish(recorder)

    def check_silent_device(self, *arguments, **options):
        recorder, box = self.join(*arguments, **options)
        self.assertEqual([box.obey_command(), box.obey_command()], [COFF, COFI])
        loop = Loop(box, Device(0x20, b"PRINTER"))
        loop.command(0x490, 0x49A)
        loop.send(0x581)
        loop.ask(1, 0x563)
        print_line(loop, 1)
        every_frame = [frame for frame in range(2048) if frame & ~0xB != TDIS]
        self.assertEqual([box.process(frame) for frame in every_frame], every_frame)
        self.leave(recorder, box)
        self.assertEqual(*([frame for hop, frame in loop.heard if hop == side] for side in (0, 1)))
        early = ["-c", "100"]
        self.assertEqual(values(self.capture, "pil.accessory_id", *early), ["0x20"])
        self.assertEqual(values(self.capture, "pil.transfer.text", *early), [r"HELLO\r\n"])
        self.assertEqual(count(self.capture, WARN, *early), 0)

    def test_each_frame_is_passed_on(self):
        self.check_silent_device("--baud", "115200")

    def test_a_slow_box_in_the_7_bit_form(self):
        self.check_silent_device("--baud", "9600", acknowledged=True, seven_bits=True)

    def test_the_rate_is_found_and_old_firmware_needs_no_cofi(self):
        recorder, box = self.join()
        self.assertEqual([box.obey_command(reply=False), box.obey_command()], [COFF, COFF])
        self.assertEqual(self.box_port.speed(), termios.B115200)
        self.assertEqual(box.obey_command(reply=False), COFI)
        wait_for(self.capture.exists, "the capture")
        self.assertEqual(box.process(0x441), 0x441)
        self.leave(recorder, box)

    def test_no_box(self):
        self.assert_refused(1, "no PIL-Box replied", "--protocol", "pilbox", "--join", "--baud", "9600",
                            "-b", self.port().path)


class Relay(LiveTest):
    def test_a_program_works_through_the_relay(self):
        port, link = self.port(), self.folder / "box"
        recorder = self.record("--protocol", "pilbox", "--relay", "-a", f"pty:{link}", "-b", port.path)
        box, program = Box(port.wire), Program(self.open_as_program(link), Device(0x2E, b"PRINTER"))
        box.computer = program.serve
        send(program.wire, program.encoder.encode(COFF))
        self.assertEqual(box.obey_command(), COFF)
        self.assertEqual(receive(program.wire, 1), b"\x97")
        loop = Loop(box).start()
        print_line(loop, 1)
        self.stop(recorder)
        self.assertEqual([int(frame, 16) for frame in values(self.capture, "pil.frame")],
                         [frame for _, frame in loop.heard if frame != RFC])
        self.assertEqual(values(self.capture, "pil.device_id"), ["PRINTER"])
        self.assertEqual(count(self.capture, WARN), 0)


if __name__ == "__main__":
    unittest.main()
