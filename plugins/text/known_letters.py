"""What to do with a letter that the corpus lacks."""

import json
import logging
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import attrs

from mtframe import TextStep, TrainingContext, option

log = logging.getLogger(__name__)

_MOST_WARNINGS = 10


@attrs.define
class KnownLetters(TextStep):
    """Reads a letter that the corpus lacks as its other case or its base: Ł as ł, L or l. Else it leaves it out.

    It warns once for each such letter.
    """

    name = "known_letters"

    keep: bool = option(
        False, "Let a letter through whose other case is unknown too. For sides that share their alphabet."
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        # A model that only serves tuning lacks letters that the user's will have.
        (folder / "warns.json").write_text(json.dumps(context.final), "utf-8")

    def load(self, folder: Path) -> None:
        self._warns = json.loads((folder / "warns.json").read_bytes())
        self._warned_of: set[str] = set()

    def apply(self, words: Sequence[str]) -> list[str]:
        known = self.source_vocabulary
        return [each for letter in words for each in ([letter] if letter in known else self._read(letter))]

    def _read(self, letter: str) -> list[str]:
        for form in _other_cases(letter) if self.keep else _plainer_forms(letter):
            if form and all(each in self.source_vocabulary for each in form):
                is_case = form == [letter.swapcase()]
                self._warn("case" if is_case else letter, letter, f"is read as '{''.join(form)}'")
                return form
        self._warn(letter, letter, "is copied" if self.keep else "is left out")
        return [letter] if self.keep else []

    def _warn(self, kind: str, letter: str, outcome: str) -> None:
        if self._warns and kind not in self._warned_of and len(self._warned_of) < _MOST_WARNINGS:
            self._warned_of.add(kind)
            code = " ".join(f"U+{ord(each):04X}" for each in letter)
            others = " Other letters change their case likewise." if kind == "case" else ""
            log.warning("'%s' (%s) is not in the training data, and %s.%s", letter, code, outcome, others)


def _other_cases(letter: str) -> list[list[str]]:
    return [[letter.lower()], [letter.upper()]]


def _plainer_forms(letter: str) -> Iterator[list[str]]:
    """The nearest first. Some are several letters, as for ß and ﬁ."""
    yield from _other_cases(letter)
    if letter == "’":
        yield ["'"]
    decomposed = unicodedata.normalize("NFKD", letter)
    bare = "".join(_base(each) for each in decomposed if not unicodedata.combining(each))
    for form in (decomposed, bare):
        yield from map(list, (form, form.casefold(), form.upper()))


def _base(letter: str) -> str:
    """Unicode does not decompose ø or ı, but their names tell: LATIN SMALL LETTER O WITH STROKE."""
    name = unicodedata.name(letter, "").partition(" WITH ")[0].replace("DOTLESS ", "").replace("FINAL ", "")
    with suppress(KeyError):
        return unicodedata.lookup(name)
    return letter
