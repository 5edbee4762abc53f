# SPDX-License-Identifier: GPL-2.0-or-later
"""Installing, packaging and uninstalling into a folder, linetap doctor, and the help that is installed."""
import os
import re
import shutil
import unittest
from pathlib import Path

from harness import ROOT, Test, linetap, run

BUILD = Path(shutil.which("linetap")).parents[1]
STOCK = {"PATH": "/usr/bin:/bin"}
PLUGINS = sorted(BUILD.glob("plugins/*/epan/*.so"))
COMMANDS = re.findall(r"(?m)^  (\w+) +[A-Z]", linetap("--help").stdout)


def stock_folder(label, environment=STOCK):
    return Path(re.search(rf"(?m)^(?:{label}):\s*(.+)$", run("tshark", "-G", "folders", env=environment).stdout)[1])


@unittest.skipUnless(PLUGINS, "the linetap on PATH is not in a build folder")
class Installing(Test):
    def test_install_and_uninstall(self):
        environment = os.environ | {"DESTDIR": str(self.folder)}
        run("cmake", "--install", BUILD, env=environment)
        for path in ("/usr/local/bin/linetap", stock_folder("Global Extcap path|Extcap path") / "linetap",
                     stock_folder("Global configuration") / "profiles/linetap/colorfilters",
                     *(stock_folder("Global Plugins") / "epan" / plugin.name for plugin in PLUGINS)):
            self.assertTrue(Path(f"{self.folder}{path}").is_file(), path)
        run("cmake", "-P", ROOT / "cmake/uninstall.cmake", cwd=BUILD, env=environment)
        self.assertEqual([path for path in self.folder.rglob("*") if path.is_file() or path.name == "linetap"], [])

    def test_the_installed_program_removes_itself_and_nothing_else(self):
        environment = os.environ | {"DESTDIR": str(self.folder)}
        run("cmake", "--install", BUILD, env=environment)
        own = Path(f"{self.folder}{stock_folder('Global configuration')}/profiles/linetap/my-notes")
        own.write_text("mine")
        self.assertIn("apt remove", linetap("uninstall", env=environment, status=1).stderr)
        run(self.folder / "usr/local/bin/linetap", "uninstall", env=environment, cwd="/")
        self.assertEqual([path for path in self.folder.rglob("*") if path.is_file() or path.name == "linetap"],
                         [own.parent, own])

    def test_the_package(self):
        run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        package, = self.folder.glob("linetap_*.deb")
        self.assertIn(f"wireshark-common (>= {PLUGINS[0].parents[1].name})", run("dpkg-deb", "-f", package).stdout)
        run("dpkg-deb", "-x", package, self.folder / "root")
        self.assertTrue(Path(f"{self.folder}/root{stock_folder('Global Plugins')}/epan/linetap.so").is_file())
        self.assertIn("apt remove", run(self.folder / "root/usr/bin/linetap", "uninstall", status=1).stderr)
        run(self.folder / "root/usr/bin/linetap", "record", "-a", "demo:probel08", "--duration", "0.3", "-w", "demo",
            cwd=self.folder)
        self.assertIn("SW-P-08", run("tshark", "-r", self.folder / "demo").stdout)


@unittest.skipUnless(PLUGINS, "the linetap on PATH is not in a build folder")
class Doctor(Test):
    def examine(self, plugin=None, extcap=None):
        """What the doctor says to a user whose home has these files, on a machine with no other linetap."""
        if list(stock_folder("Global Plugins").glob("epan/linetap*.so")):
            self.skipTest("linetap is installed on this machine")
        for place, file in ((plugin, BUILD / PLUGINS[0].parent / "linetap.so"), (extcap, BUILD / "bin/linetap")):
            if place:
                (self.folder / place).mkdir(parents=True)
                shutil.copy(file, self.folder / place)
        return run(BUILD / "bin/linetap", "doctor", env=STOCK | {"HOME": str(self.folder)}, status=1).stdout

    def test_all_is_well(self):
        said = linetap("doctor", "/dev/null").stdout
        self.assertEqual(said.count("Wireshark loads"), len(PLUGINS))
        self.assertIn("lists the interfaces", said)

    def test_nothing_is_installed(self):
        said = self.examine()
        self.assertIn("linetap.so is not installed", said)
        self.assertIn("The extcap is not installed", said)

    def test_another_release(self):
        self.assertIn("is for Wireshark version 3.6", self.examine(plugin=".local/lib/wireshark/plugins/3.6/epan"))

    def test_wrong_folders(self):
        said = self.examine(plugin=".local/lib/wireshark/plugins", extcap=".local/lib/wireshark/extcap/linetap")
        self.assertRegex(said, "linetap.so is in the wrong folder")
        self.assertRegex(said, "extcap .* is in the wrong folder")

    def test_a_personal_plugin(self):
        said = self.examine(plugin=f".local/lib/wireshark/plugins/{PLUGINS[0].parents[1].name}/epan")
        self.assertRegex(said, "ignores when run as root" if os.getuid() == 0 else "loads .*/linetap.so")

    def test_lua_dissectors_that_claim_our_names(self):
        scripts = self.folder / ".local/lib/wireshark/plugins"
        claims = {"name.lua": ("quartz", 'local p = Proto("quartz", "Mine")'),
                  "title.lua": ("Evertz Quartz", "-- a comment\nlocal p = Proto('mine', 'Evertz Quartz')"),
                  f"{'long' * 15}/variable.lua": ("ESMSG", 'local name = "ESMSG"\nlocal p = Proto(name, "Messages")'),
                  "not-ours.lua": (None, 'local d = Dissector.get("quartz")\nlocal p = Proto("ip", "My IP")'),
                  "harmless.lua": (None, 'local p = Proto("quartz2", "My Quartz")')}
        for file, (_, script) in claims.items():
            (scripts / file).parent.mkdir(parents=True, exist_ok=True)
            (scripts / file).write_text(script)
        self.folder.chmod(0o755)
        said = linetap("doctor", "/dev/null", env=os.environ | {"HOME": str(self.folder)}, status=1).stdout
        self.assertEqual(dict(re.findall(r'Lua dissector (.*) claims the name "(.*)"', said)),
                         {str(scripts / file): name for file, (name, _) in claims.items() if name})
        self.assertEqual(said.count("Wireshark loads"), len(PLUGINS))

    def test_a_port_that_is_missing_or_forbidden(self):
        wire, port = os.openpty()
        self.addCleanup(os.close, wire)
        self.addCleanup(os.close, port)
        os.fchmod(port, 0)
        without_power = ["setpriv", "--bounding-set=-all"] * (os.getuid() == 0)
        said = run(*without_power, BUILD / "bin/linetap", "doctor", os.ttyname(port), self.folder / "gone", env=STOCK,
                   status=1).stdout
        self.assertIn(f"No permission for {os.ttyname(port)}", said)
        self.assertRegex(said, "gone: No such file.*Plug the adapter in")


def completions(line):
    script = 'source "$0"; COMP_LINE=$1 COMP_POINT=${#1}; _linetap; echo "${COMPREPLY[*]}"'
    return run("bash", "-c", script, ROOT / "tools/completion.bash", line).stdout.strip()


class Help(unittest.TestCase):
    def test_the_man_page_has_every_option(self):
        manual = (ROOT / "docs/linetap.1").read_text().replace("\\-", "-")
        options = {option for name in COMMANDS for option in re.findall(r"--[a-z-]+", linetap(name, "--help").stdout)}
        self.assertEqual({option for option in options if option not in manual}, set())

    def test_the_man_page_and_completion_offer_the_names_that_the_program_takes(self):
        manual = (ROOT / "docs/linetap.1").read_text()
        for option in ("--protocol", "--format"):
            refusal = linetap("convert", option, "x", ROOT / "samples/pil-healthy.log", "-w", "-", status=2).stderr
            names = [name for listed in re.findall(r"one of ([\w, ]+)", refusal) for name in listed.split(", ")]
            self.assertCountEqual(completions(f"linetap convert {option} ").split(), names)
            if option == "--format":
                self.assertEqual([name for name in names if f" {name} " not in manual], [])
        demos = re.findall(r"{value=([\w-]+)}", linetap("--extcap-config", "--extcap-interface=linetap-demo").stdout)
        self.assertEqual(completions("linetap record -a demo:").split(), demos)

    def test_the_dialog_has_only_options_of_record(self):
        calls = re.findall(r"{call=(.*?)}", linetap("--extcap-config", "--extcap-interface=linetap").stdout)
        self.assertEqual(set(calls) - set(completions("linetap record --").split()), {"--other-a", "--other-b"})

    def test_completion(self):
        for line, offered in {"linetap co": "convert", "linetap record --protocol pro": "probel02 probel08",
                              "linetap record --ov": "--overwrite", "linetap convert --protocol=es": "esbus",
                              "linetap record -a demo:es": "esbus esbus-faulty", "linetap export ": "",
                              "linetap record -b file": "filesize: files:"}.items():
            self.assertEqual(completions(line), offered)

    def test_wrong_usage(self):
        for arguments in ([], ["frobnicate"], ["record", "--baud", "fast", "-a", "demo:esbus", "-w", "/dev/null"],
                          ["convert", "--protocol", "x25", "-", "-w", "/dev/null"], ["ports", "--nonsense"]):
            self.assertEqual(len(linetap(*arguments, status=2).stderr.splitlines()), 1, arguments)


if __name__ == "__main__":
    unittest.main()
