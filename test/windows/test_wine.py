# SPDX-License-Identifier: GPL-2.0-or-later
"""linetap.exe and tshark.exe under Wine. tools/windows/test puts them on PATH, and makes the ports."""
import os
import shutil
import signal
import socket
import subprocess
import sys
import termios
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
from harness import ROOT, Test, count, linetap, run, wait_for  # noqa: E402
from live import EVERY_BYTE, exported, free_port, heard, receive  # noqa: E402
from servers import RFC2217, ServerTest  # noqa: E402

PREFIX = Path(os.environ["WINEPREFIX"])
PERSONAL = next(PREFIX.glob("drive_c/users/*/AppData/Roaming")) / "Wireshark"
UNPACKED = next(PREFIX.glob("drive_c/*/linetap.exe")).parent
SAMPLE = ROOT / "samples/esbus-healthy.log"


def setUpModule():
    if not (PERSONAL / "extcap/linetap.exe").exists():
        linetap("install")


def carried(capture, line):
    rows = (row.split("#")[0].split() for row in exported(capture).splitlines())
    return bytes.fromhex("".join(word for row in rows if line in row[:2] for word in row[2:]))


class Installing(Test):
    def test_uninstall_leaves_only_what_is_the_users_and_install_brings_the_demo_back(self):
        own = PERSONAL / "profiles/linetap/my-notes"
        own.write_text("mine")
        self.addCleanup(own.unlink)
        linetap("uninstall")
        self.assertEqual([path for path in PERSONAL.rglob("*") if path.is_file()], [own])
        said = linetap("install").stdout
        self.assertEqual(said.count("Wireshark loads"), len(list(UNPACKED.glob("plugins/4.0/*.dll"))))
        self.assertTrue((PERSONAL / "profiles/linetap/colorfilters").is_file())
        shown = run("tshark", "-i", "linetap-demo", "-c", 100).stdout
        self.assertEqual(shown.count(" ESbus ") + shown.count(" ESmsg "), 100, shown)

    def test_the_doctor_names_what_a_plugin_lacks(self):
        original, installed = UNPACKED / "plugins/4.0/linetap.dll", PERSONAL / "plugins/4.0/epan/linetap.dll"
        self.addCleanup(shutil.copy, original, installed)
        for had, wanted, words in ((b"glib-2.0-0.dll", b"glib-9.9-9.dll", "cannot be loaded"),
                                   (b"proto_register_plugin", b"proto_register_absent", "this Wireshark's libwire")):
            installed.write_bytes(original.read_bytes().replace(had, wanted))
            said = linetap("doctor", "COM99", status=1).stdout
            self.assertIn(f"linetap.dll needs {wanted.decode()}, which {words}", said)
            self.assertIn("send linetap's developers", said)
            self.assertIn("There is no port COM99", said)

    def test_the_program_and_the_plugins_import_only_what_windows_and_wireshark_have(self):
        windows = {"advapi32", "kernel32", "ole32", "setupapi", "shell32", "user32", "ws2_32", "winmm"}
        self.assertEqual([path.name for path in sorted(UNPACKED.glob("plugins/*"))], ["4.0", "4.4", "4.6"])
        for path in (UNPACKED / "linetap.exe", *UNPACKED.glob("plugins/*/*.dll")):
            rows = run("x86_64-w64-mingw32-objdump", "-p", path).stdout.splitlines()
            names = {row.split()[-1].lower()[:-4] for row in rows if "DLL Name" in row and "api-ms-win-crt" not in row}
            wanted = {"glib-2.0-0", "libwireshark", "libwsutil"} if path.suffix == ".dll" else set()
            self.assertEqual(names - windows, wanted, path)


class Files(Test):
    def test_names_in_any_script_and_binary_streams(self):
        shutil.copy(SAMPLE, self.folder / "журнал 記録.log")
        linetap("convert", "журнал 記録.log", "-w", "κατάσταση.pcapng", cwd=self.folder)
        piped = subprocess.run(["linetap", "convert", "-", "-w", "-"], capture_output=True, check=True,
                               input=b"#\n" * 600_000 + SAMPLE.read_bytes()).stdout
        self.assertEqual(piped, (self.folder / "κατάσταση.pcapng").read_bytes())
        self.assertIn("cannot read 無い.log", linetap("convert", "無い.log", "-w", "NUL", status=1).stderr)
        linetap("convert", SAMPLE, "-w", "NUL")

    def test_an_input_is_not_written_over_under_another_name(self):
        shutil.copy(SAMPLE, self.folder / "a.log")
        said = linetap("convert", "a.log", "-w", ".\\A.LOG", cwd=self.folder, status=2).stderr
        self.assertIn("both the input and the output", said)

    def test_a_report(self):
        linetap("convert", ROOT / "samples/esbus-faulty.log", "-w", "障害.pcapng", cwd=self.folder)
        linetap("report", "障害.pcapng", "-w", "報告.html", cwd=self.folder, status=None)
        self.assertIn("ESbus", (self.folder / "報告.html").read_text())

    def test_a_ring_buffer(self):
        (self.folder / "a.b").mkdir()
        linetap("convert", SAMPLE, "--ring-buffer=packets:10", "--ring-buffer=files:2", "-w", "a.b\\ring",
                cwd=self.folder)
        self.assertEqual(len(list(self.folder.glob("a.b/ring_*"))), 2)


class Live(ServerTest):
    def com(self, number):
        return self.port(PREFIX.parent / f"COM{number}")

    def test_a_tap_hears_every_byte_through_unplugging_and_never_transmits(self):
        a, b = self.com(20), self.com(21)
        recorder = self.record("-p", "raw", "--baud", 19200, "-a", "com20", "-b", "\\\\.\\COM21")
        self.assertEqual(a.speed(), termios.B19200)
        a.send(EVERY_BYTE * 40)
        b.send(b"\r\n\x1a")
        self.wait_for_bytes(40 * 256 + 3)
        self.assertIn("is in use", linetap("record", "-a", "demo:esbus", "-w", self.capture, status=1).stderr)
        self.assertFalse(a.has_transmitted() or b.has_transmitted())
        a.unplug()
        self.wait_for_notice("unplugged")
        a = self.com(20)
        self.wait_for_notice("reconnected")
        a.send(b"back")
        self.wait_for_bytes(40 * 256 + 7)
        said = self.stop(recorder)
        self.assertEqual(heard(self.capture), {"A": EVERY_BYTE * 40 + b"back", "B": b"\r\n\x1a"})
        self.assertRegex(said, "from 12 ms.*Device Manager, open COM21.*Latency Timer to 1")
        self.assertRegex(exported(self.capture), r"latency[ =:]+12\b")

    def test_a_port_with_no_line_status_says_so_and_a_killed_recorder_leaves_a_whole_capture(self):
        port = self.com(20)
        recorder = self.record("-p", "esbus", "-a", "COM20")
        port.send(b"\x00\x82\x81")
        self.wait_for_bytes(3)
        recorder.send_signal(signal.SIGKILL)
        self.assertIn("COM20 cannot report BREAK", self.finish(recorder, -signal.SIGKILL))
        self.assertGreater(count(self.capture, "esbus"), 0)

    def test_a_port_through_tshark(self):
        port = self.com(20)
        options = ["linea:COM20", "protocol:raw", "baud:4800"]
        capturing = self.start("tshark", "-i", "linetap", "-c1", "-w", self.capture,
                               *(f"-oextcap.linetap.{option}" for option in options))
        wait_for(lambda: port.speed() == termios.B4800, "the port to be set", 120)
        wait_for(lambda: port.send(b"hello") or capturing.poll() is not None, "a packet", 120)
        self.finish(capturing)
        self.assertIn(b"hello", carried(self.capture, "A"))

    def test_a_relay_between_a_listener_and_a_port(self):
        port, number = self.com(20), free_port()
        recorder = self.record("-p", "raw", "--relay", "-a", f"listen://127.0.0.1:{number}", "-b", "COM20")
        for _ in range(2):
            with socket.create_connection(("127.0.0.1", number)) as program:
                program.sendall(EVERY_BYTE * 100)
                self.assertEqual(receive(port.wire, 25600), EVERY_BYTE * 100)
                program.shutdown(socket.SHUT_WR)
                port.send(b"reply")
                self.assertEqual(receive(program.fileno(), 5), b"reply")
        self.stop(recorder)
        self.assertEqual(carried(self.capture, "A"), EVERY_BYTE * 200)

    def test_a_server_that_goes_and_comes_back(self):
        with socket.create_server(("127.0.0.1", 0)) as server:
            server.settimeout(60)
            recorder = self.record("-p", "raw", "-a", f"tcp://127.0.0.1:{server.getsockname()[1]}")
            for words in (b"first", b"second"):
                with server.accept()[0] as connection:
                    connection.sendall(words)
            self.wait_for_bytes(11)
        self.assertIn("was disconnected", self.stop(recorder))
        self.assertEqual(carried(self.capture, "A"), b"firstsecond")

    def test_an_rfc2217_server_is_set_and_put_back(self):
        self.serve(RFC2217, "max-connections: 2")
        self.connect()
        recorder = self.record("-p", "raw", "--baud", 19200, "-a", self.address("rfc2217"))
        wait_for(lambda: self.device.speed() == termios.B19200, "the port to be set")
        self.device.send(EVERY_BYTE)
        self.wait_for_bytes(256)
        self.stop(recorder)
        self.assertEqual(carried(self.capture, "A"), EVERY_BYTE)
        self.assertEqual(self.device.speed(), termios.B2400)

    def test_refusals_name_the_way(self):
        self.com(20)
        self.assertRegex(linetap("ports").stdout, r"COM21 +FTSER2K +\w+ +USB Serial Port \(COM21\)")
        self.assert_refused(1, "no such port as COM99", "-a", "COM99")
        self.assert_refused(1, "is not a serial port", "-a", SAMPLE)
        self.assert_refused(2, "the same port", "-a", "COM20", "-b", "com20:")
        self.assert_refused(2, "com0com", "--relay", "-a", "pty:x", "-b", "COM20")
        self.assert_refused(1, "cannot connect", "-a", f"tcp://127.0.0.1:{free_port()}")


if __name__ == "__main__":
    unittest.main()
