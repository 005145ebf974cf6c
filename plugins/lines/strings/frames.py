"""A string as a frame that stays, around runs of text that are translated.

"  Save\\tCtrl+S"                         "  ", Run("Save"), "\\t", Run(Code("Ctrl+S"))
"Add {n, plural, other {# files}}"       Run("Add ", Frame("{n, plural, other {", Run(#, " files"), "}}"))
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import attrs

from mtframe import Translation
from mtframe.kit.combinations import best_combinations
from mtframe_plugins._strings.codes import split_codes

from .icu import find_choice

# Choices within choices deeper than this are copied.
DEEPEST = 8
# A line break before a small letter, within a clause, only wraps the text. `\n` may also be spelt out.
WRAP = re.compile(r"(?<=[\w,]) *\r?\n *(?=[a-zà-ÿа-я])")
_BREAK = r"(?<![ \t])[ \t]*+(?:(?:\r?\n|\\[nrt]|(?<=\t))[ \t]*+)++"
_BETWEEN_SENTENCES = r"(?<=\w\w\w[.!?]) (?=[A-Z])"
_BLANK = " \t"


class Code(NamedTuple):
    text: str


class Rendering(NamedTuple):
    """A translated run: text, with the run's choices in their new places."""

    parts: Sequence["str | Frame"]
    translation: Translation


@attrs.frozen(eq=False)
class Run:
    items: Sequence["str | Code | Frame"]


@attrs.frozen(eq=False)
class Frame:
    parts: Sequence[str | Run]

    @staticmethod
    def of(text: str, by_sentence: bool, counts: bool = False, depth: int = 0) -> "Frame":
        """Where it `counts`, `#` stands for the number."""
        breaks = re.compile(f"{_BREAK}|{_BETWEEN_SENTENCES}" if by_sentence else _BREAK)
        parts: list[str | Run] = []
        run: list[str | Code | Frame] = []
        for item in _items(text, by_sentence, counts, depth):
            if not isinstance(item, str):
                run.append(item)
                continue
            done = 0
            wraps = {match.end() for match in WRAP.finditer(item)}
            for match in breaks.finditer(item):
                if match.end() not in wraps:
                    parts += [*_trimmed([*run, item[done : match.start()]]), match[0]]
                    run = []
                    done = match.end()
            run.append(item[done:])
        return Frame([*parts, *_trimmed(run)])

    def runs(self) -> Iterator[Run]:
        """Also those within choices."""
        for part in self.parts:
            if isinstance(part, Run):
                yield part
                for item in part.items:
                    if isinstance(item, Frame):
                        yield from item.runs()

    def translations(self, found: Mapping[Run, Sequence[Rendering]], count: int) -> list[Translation]:
        runs = list(self.runs())
        if len(runs) == 1:
            chosen = [{runs[0]: rendering} for rendering in found[runs[0]]]
        else:
            # By rank, since a reranker's order need not be that of the scores.
            merits = [range(0, -len(found[run]), -1) for run in runs]
            chosen = [
                {run: found[run][rank] for run, rank in zip(runs, ranks, strict=True)}
                for ranks in best_combinations(merits, count)
            ]
        distinct: dict[str, Translation] = {}
        for renderings in chosen:
            text = self._text(renderings)
            parts = [rendering.translation for rendering in renderings.values()]
            distinct.setdefault(
                text, parts[0].changed(text) if len(parts) == 1 else Translation.joined(text, parts)
            )
        return list(distinct.values())

    def _text(self, renderings: Mapping[Run, Rendering]) -> str:
        texts = []
        for part in self.parts:
            for each in renderings[part].parts if isinstance(part, Run) else [part]:
                texts.append(each if isinstance(each, str) else each._text(renderings))
        return "".join(texts)


def _items(text: str, by_sentence: bool, counts: bool, depth: int) -> Iterator[str | Code | Frame]:
    done = 0
    while choice := find_choice(text, done):
        cuts, is_plural = choice
        yield from _text_and_codes(text[done : cuts[0]], counts)
        parts: list[str | Run] = []
        for index, (start, end) in enumerate(pairwise(cuts)):
            if index % 2 and depth < DEEPEST:
                parts += Frame.of(text[start:end], by_sentence, counts or is_plural, depth + 1).parts
            else:
                parts.append(text[start:end])
        yield Frame(parts)
        done = cuts[-1]
    yield from _text_and_codes(text[done:], counts)


def _text_and_codes(text: str, counts: bool) -> Iterator[str | Code]:
    for index, part in enumerate(split_codes(text)):
        if index % 2:
            yield Code(part)
        elif counts:
            yield from (Code(each) if each == "#" else each for each in re.split("(#)", part))
        else:
            yield part


def _trimmed(items: Sequence[str | Code | Frame]) -> list[str | Run]:
    """The blanks at the start, the run, and the blanks at the end."""
    kept = [item for item in items if item != ""]
    before = ""
    after = ""
    if kept and isinstance(first := kept[0], str):
        kept[0] = first.lstrip(_BLANK)
        before = first[: len(first) - len(first.lstrip(_BLANK))]
    if kept and isinstance(last := kept[-1], str):
        kept[-1] = last.rstrip(_BLANK)
        after = last[len(last.rstrip(_BLANK)) :]
    return [before, Run(kept), after] if any(item != "" for item in kept) else [before]
