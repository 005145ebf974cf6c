"""The task of translating sentences."""

import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mtframe import Sample, Task
from mtframe.engine import merged

# In distinct pairs, since a corpus that repeats itself is as small as what it repeats.
SMALL = 18_000
# Under this there is too little to learn units from, or to choose among them by.
LEAST_FOR_TRIAL = 2000
# The share of running words that occur once, which is about the share of new text that is unknown (Good 1953).
SPARSE = 0.1
_PUNCTUATION = '.,;:!?¿¡()"“”«»'
_LINES_FOR_SCRIPT = 200


class Sentences(Task):
    """Translating running text. It takes any data that no other task recognises.

    A small corpus is trained on again with its held-out pairs, and may have its units chosen by trial. For a script
    without spaces, words are tried against characters if the extra `segment` is installed.
    """

    name = "sentences"
    default = True
    preset_file = Path(__file__).with_name("presets.toml")

    def recognizes(self, sample: Sample) -> str | None:
        return "the lines are running text"

    def settings(self, preset: str, sample: Sample) -> dict[str, Any]:
        cases = tomllib.loads(self.preset_file.read_text("utf-8"))["when"]
        additions = [cases[case].get(table, {}) for case in _cases(sample) for table in ("always", preset)]
        settings = reduce(merged, additions, self.stated_settings(preset))
        if candidate := settings.get("trial", {}).get("one_side_cut"):
            shares = [_share_seen_once(side) for side in zip(*sample.pairs, strict=True)]
            candidate["tokenizers"]["subword"]["whole"] = [sample.languages[shares.index(min(shares))]]
        return settings


def _cases(sample: Sample) -> Iterator[str]:
    """The tables under [when] that hold."""
    config = sample.config
    names_units = "tokenize" in _section(config, "data")
    if not sample.files or config.get("defaults") is False:
        return
    if names_units and config.get("task") != Sentences.name:
        return
    size = len(set(sample.pairs))
    may_choose_units = not names_units and size >= LEAST_FOR_TRIAL
    sides = list(zip(*sample.pairs, strict=True))
    unspaced = any(map(_is_unspaced, sides))
    if not names_units:
        yield "raw"
    if may_choose_units and unspaced and find_spec("icu4py"):
        yield "unspaced"
    if _section(config, "tune").get("metric") == "chrf":
        yield "chrf"
    if size >= SMALL:
        return
    yield "small"
    if not names_units:
        yield "raw_and_small"
    if not may_choose_units or unspaced:
        return
    if _have_different_scripts(*sides):
        yield "two_scripts"
    yield "open_units"
    if any(_share_seen_once(side) >= SPARSE for side in sides):
        yield "sparse"


def _section(config: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    """What is not a table is left for the run to report."""
    section = config.get(name)
    return section if isinstance(section, Mapping) else {}


def _is_unspaced(lines: Sequence[str]) -> bool:
    """Whether much of the text is in runs of such a script that are too long to be words."""
    text = "\n".join(lines[:: len(lines) // _LINES_FOR_SCRIPT + 1])
    if text.isascii():
        return False
    import regex

    from mtframe.kit.graphemes import UNSPACED

    return 5 * sum(map(len, regex.findall(f"[{UNSPACED}]{{8,}}", text))) > len(text)


def _have_different_scripts(sources: Sequence[str], targets: Sequence[str]) -> bool:
    source, target = (
        Counter(filter(str.isalpha, "".join(lines[:: len(lines) // _LINES_FOR_SCRIPT + 1]).lower()))
        for lines in (sources, targets)
    )
    return 10 * (source & target).total() < min(source.total(), target.total())


def _share_seen_once(lines: Iterable[str]) -> float:
    counts = Counter(word.strip(_PUNCTUATION) for line in lines for word in line.lower().split())
    return sum(count == 1 for count in counts.values()) / counts.total()
