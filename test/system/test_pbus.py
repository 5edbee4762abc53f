# SPDX-License-Identifier: GPL-2.0-or-later
"""Peripheral Bus II: each message, and those that a device would drop."""
import unittest

from harness import values
from message_table import TableTest

FIELDS = ["command", "device", "register", "trigger", "name", "data"]
OPENING = [("A R000001001", dict(command="R", device=0, register=1))] * 3


class Pbus(TableTest):
    protocol, end = "pbus", "\r"

    def test_each_message(self):
        self.check(FIELDS, [
            *OPENING, ("A L8000030FF", dict(command="L", device="0|1|23", register=255)),
            ("A T 000100 \nA", dict(command="T", device=8, trigger=10)), (b"A \n", {}),
            ("A Q17", dict(command="Q", device=23)), ("B QSTILL STORE ", dict(command="Q", name="STILL STORE", to=1)),
            ("A S02010", dict(command="S", device=2, register=16)), ("B W1 2", dict(command="W", data="1 2", to=1)),
            ("A R02010", dict(command="R", device=2, register=16)), ("A C02", dict(command="C", device=2))])

    def test_what_a_device_drops(self):
        self.check(FIELDS, [
            *OPENING, ("A T00000100", dict(command="T", fault="wrong_length")),
            ("A L00000G001", dict(command="L", fault="wrong_digit")),
            (b"A R000001001", dict(command="R", fault="cut_short")), *OPENING, ("A X1", dict(fault="noise"))])

    def test_one_adapter_for_both_directions(self):
        capture = self.convert("A " + b"Q02\rQSTILL\rT0000010\r".hex(" "), "-p", "pbus", "--merged")
        self.assertEqual(values(capture, "pbus.name", "-Y", "pbus.response_to == 1"), ["STILL"])


if __name__ == "__main__":
    unittest.main()
