# SPDX-License-Identifier: GPL-2.0-or-later
"""Finds the commands in README.md and docs/*.md."""
import re
import shlex
import shutil
from collections import namedtuple

from harness import ROOT

Command = namedtuple("Command", "page row text")
BLOCK = re.compile(r"^ *```(?P<language>\w*)\n(?P<fenced>(?s:.*?))^ *```$|(?<=\n\n)(?P<indented>(?: {4}.*\n)+)", re.M)
# One line, or several that end in a backslash or a pipe.
LINE = re.compile(r"^ *(?:\$ )?(\S(?:.*[\\|]\n)*.*)", re.M)
# In running text, most are fragments. These forms are whole.
INLINE = re.compile(r"`(linetap (?:ports|doctor|--\w+)|tshark (?:--version|-G [^`]+|-q -z [\w,]+))`")


def words(text):
    lexer = shlex.shlex(text, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    return list(lexer)


def programs(text):
    """The first word of each part of a pipeline or list."""
    found = words(text)
    return [word for before, word in zip(["|", *found], found) if before in ("|", "&&", "||", ";", "&")]


def commands_of(page, known):
    """Each line of an sh block, and each line of an unlabelled block that starts with a program."""
    text = page.read_text()

    def command(offset, line):
        return Command(page.stem, text.count("\n", 0, offset) + 1, re.sub(r"\\?\n *| +# .*", " ", line).strip())

    for block in BLOCK.finditer(text):
        body = "indented" if block["indented"] else "fenced"
        for line in LINE.finditer(block[body]):
            first = line[1].split()[0]
            is_program = first in known or shutil.which(first)
            if not first.startswith("#") and (block["language"] == "sh" or not block["language"] and is_program):
                yield command(block.start(body) + line.start(), line[1])
    for inline in INLINE.finditer(text):
        yield command(inline.start(), inline[1].replace("tshark -q", "tshark -r bus.pcapng -q"))


def commands(known=()):
    return [command for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
            for command in commands_of(page, known)]
