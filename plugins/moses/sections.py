"""The sections of a moses.ini, and the command-line flags that take their place: `-stack 50` is `[stack]`."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mtframe import MtframeError
from mtframe.formats.lines import read_lines

_SHORT_FLAGS = {
    "f": "config", "i": "input-file", "v": "verbose", "th": "threads", "fd": "factor-delimiter",
    "s": "stack", "b": "beam-threshold", "dl": "distortion-limit", "cbp": "cube-pruning-pop-limit",
    "mp": "monotone-at-punctuation", "du": "drop-unknown", "xi": "xml-input", "t": "report-segmentation",
    "ttl": "ttable-limit", "tm": "weight-t", "lm": "weight-l", "d": "weight-d", "w": "weight-w", "u": "weight-u",
    "mbr": "minimum-bayes-risk", "dpb": "decoding-graph-backoff",
}  # fmt: skip
_FLAG = re.compile(r"--?([A-Za-z].*)", re.DOTALL)
# Python's float also reads "nan", "1_0" and other scripts' digits.
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_TRUTH = dict.fromkeys(("", "1", "y", "yes", "true"), True) | dict.fromkeys(("0", "n", "no", "false"), False)


class Line(NamedTuple):
    text: str
    where: str  # a file and line, or a flag

    def error(self, fault: str) -> MtframeError:
        return MtframeError(f"{self.where}: {fault}")

    def number(self, word: str) -> float:
        if not _NUMBER.fullmatch(word) or not math.fabs(float(word)) < 1e30:
            raise self.error(f"'{word[:40]}' is not a number. Write one like -0.25.")
        return float(word)

    def count(self, word: str) -> int:
        if not re.fullmatch("[0-9]{1,9}", word):
            raise self.error(f"'{word[:40]}' is not a whole number. Write one from 0 up.")
        return int(word)

    def truth(self, word: str) -> bool:
        if word.lower() not in _TRUTH:
            raise self.error(f"'{word[:40]}' is neither true nor false. Write 1 or 0.")
        return _TRUTH[word.lower()]


class Section(NamedTuple):
    label: str  # as the user wrote it: [stack], or -s
    where: str
    lines: list[Line]

    @property
    def whole(self) -> Line:
        """For a section that holds one value. With none, it is a switch that is on."""
        text = " ".join(" ".join(line.text for line in self.lines).split())
        return Line(text, self.lines[0].where if self.lines else self.where)

    def error(self, fault: str) -> MtframeError:
        return MtframeError(f"{self.where}: {self.label} {fault}")


Sections = dict[str, Section]


def read_sections(path: Path) -> Sections:
    """A section that appears twice has the lines of both."""
    sections: Sections = {}
    current = None
    for number, raw in enumerate(read_lines(path), 1):
        line = Line(raw.partition("#")[0].strip(), f"{path}, line {number}")
        if line.text.startswith("["):
            if not (header := re.fullmatch(r"\[([^\[\]]+)\]", line.text)):
                raise line.error("write a [section] on a line of its own, and its values below it.")
            name = header[1].strip()
            current = sections.setdefault(name, Section(f"[{name}]", line.where, []))
        elif line.text and current is None:
            raise line.error(
                "this stands before any [section], so the file is not a moses.ini. "
                "Give one, or a run's model folder."
            )
        elif line.text and current is not None:
            current.lines.append(line)
    return sections


def parse_flags(arguments: Sequence[str]) -> Sections:
    """By their long names. A flag has one dash or two, and takes all the values up to the next flag."""
    sections: Sections = {}
    current = None
    for argument in arguments:
        if flag := _FLAG.fullmatch(argument):
            current = Section(argument, "The command line", [])
            # As in Moses, the first of two holds.
            sections.setdefault(_SHORT_FLAGS.get(flag[1], flag[1]), current)
        elif current is None:
            raise MtframeError(f"'{argument}' follows no flag. Start with -f moses.ini.")
        else:
            current.lines.append(Line(argument, current.label))
    return sections


def take_switch(sections: Sections, name: str, default: bool = False) -> bool:
    if name not in sections:
        return default
    value = sections.pop(name).whole
    return value.truth(value.text)


def take_count(sections: Sections, name: str, default: int) -> int:
    if name not in sections:
        return default
    value = sections.pop(name).whole
    return value.count(value.text)
