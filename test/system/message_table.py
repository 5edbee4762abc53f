# SPDX-License-Identifier: GPL-2.0-or-later
"""Tests a protocol from a table of messages."""
from harness import Test, packets


class TableTest(Test):
    protocol = end = ""

    def tokens(self, text):
        """A protocol whose messages have no ending is written in hex."""
        if isinstance(text, bytes):
            return text.hex(" ")
        return (text + self.end).encode().hex(" ") if self.end else text

    def check(self, fields, rows, *options):
        """Each row is a message and what its packet must hold. A message starts with its line, and may be a pause.
        Fields that the row leaves out must be absent, and `to` counts back to the request."""
        log, time, expected = f"#@ link --protocol {self.protocol}\nB\n", 1.0, []
        for row in rows:
            if isinstance(row, (int, float)):
                time += row
                continue
            text, wanted = row
            time += 0.05
            log += f"{time:.3f} {'AB'[text[0] in ('B', ord('B'))]} {self.tokens(text[2:])}\n"
            expected.append((text, wanted))
        names = {"to": f"{self.protocol}.response_to", "fault": "linetap.fault",
                 **{field: f"{self.protocol}.{field}" for field in fields}}
        decoded = packets(self.convert(log, *options), list(names.values()))
        self.assertEqual(len(decoded), len(expected))
        for number, ((text, wanted), packet) in enumerate(zip(expected, decoded), 1):
            shown = {short: "|".join(packet[name]) for short, name in names.items() if packet[name]}
            wanted = {name: str(number - value if name == "to" else value) for name, value in wanted.items()}
            with self.subTest(text):
                self.assertEqual(shown, wanted)
