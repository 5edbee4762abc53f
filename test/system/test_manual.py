# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the manual's commands as they are written, with stand-ins for their ports, servers and files."""
import os
import re
import shutil
import signal
import socket
import termios
import threading
import tty
import unittest
from pathlib import Path

import manual
from harness import ROOT, linetap, run, wait_for
from live import EVERY_BYTE, heard, receive
from servers import RFC2217, ServerTest
from test_pilbox import Box

RUN = {"linetap", "tshark", "editcap", "mergecap", "capinfos", "echo", "printf", "cat", "grep", "head", "stty"}
RUN_AS_LOGGERS = {"socat", "jpnevulator"}
NOT_RUN = {
    "needs a display": "wireshark",
    "needs another computer": "ssh",
    "needs rights over this computer": "sudo journalctl systemctl dumpcap",
    "needs a logic analyser's recording": "sigrok-cli",
    "builds, installs, tests or measures linetap": "cmake ninja tools/ test/ build/ BUILD=",
}
NOT_RUN_STARTS = tuple(" ".join(NOT_RUN.values()).split())
COMMANDS = manual.commands(RUN | RUN_AS_LOGGERS | set(NOT_RUN_STARTS) | {"tools/bench"})

FILES = ROOT / "test/cases/files"
# What a command reads, by its name or else its ending. Other captures and logs are the sample of the page's protocol.
INPUTS = {"socat.txt": FILES / "socat.txt", "a.txt": FILES / "sigrok.txt", ".csv": FILES / "saleae.csv",
          "pasted-hex.txt": "FF 02 00 05 07 72 FF 04 00 05 07 70\n" * 8,
          "Scope.log": "TAD 01  RFC     SAI     DAB 10\n"}
PORT = r"/dev/(?:tty\w+|serial/[\w./-]+)"


def commands_with(program):
    return [command for command in COMMANDS if program in manual.programs(command.text)]


class ManualTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.ports = {}

    def stand_in_port(self, match):
        if match[0] not in self.ports:
            self.ports[match[0]] = self.port()
        return self.ports[match[0]].path

    def stand_in_server(self, match):
        self.start_again()
        if match[1] == "tcp":
            self.addCleanup(socket.create_server(("127.0.0.1", self.number)).close)
        elif match[1] == "rfc2217":
            self.serve(RFC2217)
        return self.address(match[1])

    def localised(self, text):
        """The command with nothing in it that leads out of the test's folder, its ports and loopback."""
        text = re.sub(r"(?<=[ :])/tmp/", "./", text)
        server = r"\b(tcp|rfc2217|listen)://\S*:\w+"
        self.assertNotRegex(re.sub(f"{server}|{PORT}|/dev/null", "", text), r"[ :=>'\"](/|~|\.\./)|\$\(|`",
                            "the test has no stand-in for this")
        return re.sub(PORT, self.stand_in_port, re.sub(server, self.stand_in_server, text))

    def provide_inputs(self, command, folder):
        (folder / "samples").symlink_to(ROOT / "samples")
        found = manual.words(command.text)
        for before, name in zip(found, found[1:]):
            if before in ("-w", ">") or not re.fullmatch(r"[\w-]+\.(pcapng|pcap|log|txt|csv)", name):
                continue
            ending = ".pcapng" if name.endswith(".pcap") else Path(name).suffix
            sample = ROOT / f"samples/{command.page}-faulty{ending}"
            source = INPUTS.get(name) or INPUTS.get(ending) or (
                sample if sample.exists() else ROOT / f"samples/esbus-faulty{ending}")
            if isinstance(source, str):
                (folder / name).write_text(source)
            else:
                self.assertTrue(source.exists(), f"add {name} to INPUTS")
                shutil.copy(source, folder / name)


class EveryCommand(ManualTest):
    def run_command(self, command, folder):
        self.ports = {}
        self.provide_inputs(command, folder)
        text = re.sub(r" --duration \S+", "", self.localised(command.text))
        text = text.replace("linetap record", "linetap record --duration 0.2")
        text = re.sub(r"tshark(?=.* -i linetap)", "tshark -a duration:1", text)
        if "--join" in text:
            box = Box(*(port.wire for port in self.ports.values()))
            threading.Thread(target=lambda: [box.obey_command() for _ in range(3)], daemon=True).start()
        try:
            run("bash", "-o", "pipefail", "-c", text, cwd=folder, input="")
        except AssertionError as failure:
            raise AssertionError(f"{text}: {str(failure).partition(' exited ')[2]}") from None
        for name in re.findall(r"(?:-w|>) (\w[\w.-]*)", text):
            self.assertTrue(any(file.stat().st_size for file in folder.glob(f"{Path(name).stem}*")), name)

    def test_each_runs_or_has_a_reason_not_to(self):
        ran = set()
        for command in COMMANDS:
            programs = set(manual.programs(command.text))
            if command.text in ran or programs & RUN_AS_LOGGERS or any(
                    program.startswith(NOT_RUN_STARTS) for program in programs):
                continue
            ran.add(command.text)
            with self.subTest(f"{command.page}.md:{command.row}"):
                self.assertLessEqual(programs, RUN, "add the program to RUN or to NOT_RUN")
                folder = self.folder / str(len(ran))
                folder.mkdir()
                self.run_command(command, folder)
        self.assertGreater(len(ran), 40)

    def test_commands_are_found_in_each_form(self):
        page = self.folder / "page.md"
        page.write_text("Run `linetap ports`, or `linetap convert`.\n\n    linetap a  # why\n    Packet 1\n\n"
                        "```\n$ linetap b \\\n  -w - |\n  cat\nlinetap: said\n```\n"
                        "```sh\nother c\n```\n```yaml\ncat d\n```\n")
        self.assertEqual([(command.row, command.text.split()) for command in manual.commands_of(page, RUN)],
                         [(3, ["linetap", "a"]), (7, "linetap b -w - | cat".split()), (13, ["other", "c"]),
                          (1, ["linetap", "ports"])])


class OtherLoggers(ManualTest):
    """The ports start as Linux leaves them: echoing, editing lines, and at another rate."""

    def start_logger(self, program):
        [command] = commands_with(program)
        text = self.localised(command.text)
        for port in self.ports.values():
            settings = port.settings()
            settings[tty.ISPEED] = settings[tty.OSPEED] = termios.B1200
            termios.tcsetattr(port.slave, termios.TCSANOW, settings)
        for setup in commands_with("stty"):
            if setup.page == command.page and 0 < command.row - setup.row <= len(self.ports):
                run("bash", "-c", self.localised(setup.text))
        logger = self.start("bash", "-c", f"exec {text}")
        self.log = self.folder / manual.words(text)[-1]

        def is_ready():
            held = {os.path.realpath(fd) for fd in Path(f"/proc/{logger.pid}/fd").iterdir()}
            return all(port.path in held and port.speed() == termios.B38400 for port in self.ports.values())

        wait_for(is_ready, f"{program} to open both ports at 38400 bit/s")
        return logger, *self.ports.values()

    def logged(self):
        linetap("convert", "--protocol", "raw", self.log, "-w", self.capture)
        return heard(self.capture)

    def test_jpnevulator_hears_every_byte_and_sends_none(self):
        logger, controller, router = self.start_logger("jpnevulator")
        for port, last in ((controller, "FE FF"), (router, "01 00")):
            port.send(EVERY_BYTE if port is controller else EVERY_BYTE[::-1])
            wait_for(lambda: last in self.log.read_text(), "the bytes in the log")
        logger.send_signal(signal.SIGTERM)
        logger.wait()
        self.assertFalse(controller.has_transmitted() or router.has_transmitted())
        self.assertEqual(self.logged(), {"A": EVERY_BYTE, "B": EVERY_BYTE[::-1]})

    def test_socat_passes_every_byte_at_the_links_rate(self):
        logger, controller, router = self.start_logger("socat")
        for sender, receiver, data in ((controller, router, EVERY_BYTE), (router, controller, EVERY_BYTE[::-1])):
            sender.send(data)
            self.assertEqual(receive(receiver.wire, len(data)), data)
        logger.send_signal(signal.SIGTERM)
        logger.wait()
        self.assertFalse(controller.has_transmitted() or router.has_transmitted())
        self.assertEqual(self.logged(), {"A": EVERY_BYTE, "B": EVERY_BYTE[::-1]})


class PilBoxRelay(ManualTest):
    def test_a_program_opens_the_path_that_no_list_of_ports_has(self):
        [command] = [command for command in COMMANDS if command.page == "pil" and "--relay" in command.text]
        self.start("bash", "-c", f"exec {self.localised(command.text)}")
        [box] = self.ports.values()
        link = self.folder / "pilbox"
        wait_for(link.exists, "the program's port")
        program = self.open_as_program(link)
        program.write(b"\x32\x57")
        self.assertEqual(Box(box.wire).obey_command(), 0x497)
        self.assertEqual(receive(program.fileno(), 1)[0] & 0x3F, 0x17)


if __name__ == "__main__":
    unittest.main()
