# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of all protocols need to know of LRC."""


def talk(chance, count):
    for _ in range(count):
        dest, source = chance.randint(1, 300), chance.randint(1, 1200)
        yield "A", list(f"~XPOINT:S#{{{source}}};D#{{{dest}}}\\".encode()), 0.004
        yield "B", list(f"~XPOINT!D#{{{dest}}};S#{{{source}}}\\".encode()), chance.uniform(0.02, 0.1)


def reseal(data, change):
    return b"~" + change(data[1:-1]).replace(b"~", b"").replace(b"\\", b"") + b"\\"


def route(operator, dest, source, level):
    return f"~XPOINT{operator}D#{{{dest}.{level + 1}}};S#{{{source}.{level + 1}}}\\".encode()


class Router:
    """The messages that test_causes.py asks for."""
    HAS_LEVELS = True

    @staticmethod
    def take(dest, source, level=0):
        return route(":", dest, source, level)

    @staticmethod
    def update(dest, source, level=0):
        return route("!", dest, source, level)

    @staticmethod
    def ask(dest):
        return f"~XPOINT?D#{{{dest}}}\\".encode()

    @staticmethod
    def answer(dest, source):
        return route("%", dest, source, 0)

    @staticmethod
    def protected(dest, source):
        return f"~LOCK!D#{{{dest}}};V${{ON}};U#{{7}}\\".encode()

    refuse = protected
