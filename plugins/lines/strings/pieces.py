"""What the system is shown of a run of text, and how its translation gets back what was taken out."""

import re
from collections.abc import Callable, Sequence

from mtframe import Segment, Translation, Vocabulary
from mtframe_plugins._strings.accelerators import without_accelerator
from mtframe_plugins._strings.letter_case import upper

from .accelerators import with_accelerator
from .capitals import WORD, plain_forms
from .frames import WRAP, Frame, Rendering, Run
from .habits import Habits
from .masks import Masks
from .numbers import NUMBER, follower, reformatted
from .punctuation import INVERTED, WORDLESS_ENDINGS, Quotation, ending, quotations

# After so few words, each of these marks ends a label, whose words are those that it has without the mark.
_LABEL_WORDS = {":": 3, "：": 3, "...": 3, "…": 3, "?": 1, "!": 1}
_IDENTIFIER = re.compile(r"(?<![\w.'’-])[a-z][a-z0-9]++(?:(?:[._][A-Za-z]|[A-Z])[A-Za-z0-9]++)++(?![\w'’-])")
_SENTENCE_START = re.compile(r"\A|(?<=[.!?] )")
# With the stop of an ordinal, as in `21. oder 22. November`.
_NUMBER_OR_ORDINAL = re.compile(rf"{NUMBER.pattern}(?:(?<!\d{{3}})\.(?= \w))?")


class Piece:
    """`text` is shown to the system. A `strict` piece also hides its numbers, quotation marks and last mark."""

    def __init__(
        self, run: Run, segment: Segment, habits: Habits, known: Vocabulary, strict: bool = False
    ) -> None:
        self.run = run
        self.habits = habits
        self._segment = segment
        self._known = known
        self.masks = Masks(segment.text, habits, known, strict)
        self.text = self.masks.masked(run.items)
        self._before = ""
        self.peeled: str | None = None  # the last mark, if it is put back after translating; "" for none
        self._after = ""
        self._wraps = [(match.start() / len(self.text), match[0]) for match in WRAP.finditer(self.text)]
        self.text = WRAP.sub(" ", self.text)
        self._take_accelerator()
        self.text = self._outside_masks(self.text, self._with_identifiers_hidden)
        self._is_shouted = False
        self.has_words = bool(self._words())
        if self.has_words:
            self._peel(strict)
            self._take_capitals()
        if strict:
            self._hide_quotes()
            self.text = self._outside_masks(self.text, self._with_numbers_hidden)

    @property
    def segment(self) -> Segment:
        return self._segment._replace(text=self.text)

    def stricter(self) -> "Piece":
        return Piece(self.run, self._segment, self.habits, self._known, strict=True)

    def rendered(self, translation: Translation) -> Rendering:
        """The translation must hold each mask's token as often as `text` does."""
        text = self._outside_masks(translation.text, self._with_numbers_formatted, translation.terms)
        text = self._with_quoted_capitals(text, translation.terms)
        if self.peeled is not None:
            text = self._ready_for_mark(text, self.peeled)
        if self._is_shouted:
            language = self.habits.languages[1]
            text = self._outside_masks(text, lambda part: upper(part, language), translation.terms)
        parts = self.masks.split(text)
        if self._accelerator:
            parts = with_accelerator(parts, self._accelerator, translation)
        for share, wrap in self._wraps:
            _wrap(parts, share, wrap)
        originals = {mask.token: mask.original for mask in self.masks.all}
        restored = [originals[part] if index % 2 else part for index, part in enumerate(parts)]
        return Rendering([self._before, *_unquoting(restored), self._after], translation)

    def _words(self) -> list[str]:
        return WORD.findall(" ".join(self.masks.split(self.text)[::2]))

    def _outside_masks(self, text: str, change: Callable[[str], str], terms: Sequence[str] = ()) -> str:
        parts = self.masks.split(text)
        for index in range(0, len(parts), 2):
            around = (
                re.split(f"({'|'.join(map(re.escape, terms))})", parts[index]) if terms else [parts[index]]
            )
            around[::2] = map(change, around[::2])
            parts[index] = "".join(around)
        return "".join(parts)

    def _take_accelerator(self) -> None:
        def is_word(word: str) -> bool:
            return any(form in self._known for form in (word, word.lower(), word.capitalize()))

        parts = self.masks.split(self.text)
        plain, self._accelerator = without_accelerator("\0".join(parts[::2]), is_word)
        if self._accelerator and plain.count("\0") == len(parts) // 2:
            parts[::2] = plain.split("\0")
            self.text = "".join(parts)

    def _peel(self, strict: bool) -> None:
        """Takes off the quotation marks around the whole, and a last mark that should bring no words."""
        quoted = quotations(self.text)
        if quoted and quoted[0].opener.start == 0 and quoted[0].closer.stop == len(self.text):
            opener, closer = quoted[0]
            self._before, self._after = self._quote_marks(self.text[opener], self.text[closer])
            self.text = self.text[opener.stop : closer.start]
        last = ending(self.masks.split(self.text)[-1])
        mark = last.strip()
        is_label = len(self._words()) <= _LABEL_WORDS.get(mark, 0) and mark not in self.habits.particles
        if is_label or (strict and (mark in WORDLESS_ENDINGS or mark in self.habits.steady_endings)):
            self.peeled = mark
            self.text = self.text.removesuffix(last).replace(INVERTED.get(mark, ""), "")
            self._after = (mark and (self.habits.endings.get(mark) or last)) + self._after

    def _ready_for_mark(self, text: str, mark: str) -> str:
        """Without a last mark of its own, and with the `¿` that goes with this one in Spanish."""
        own = ending(self.masks.split(text)[-1])
        # Before another mark, a stop belongs to an abbreviation.
        if own != "." or mark in ("", "."):
            text = text.removesuffix(own) or text
        if mark in self.habits.inverted and INVERTED[mark] not in text:
            start = [match.start() for match in _SENTENCE_START.finditer(text)][-1]
            text = text[:start] + INVERTED[mark] + text[start:]
        return text

    def _with_quoted_capitals(self, text: str, terms: Sequence[str]) -> str:
        """The name of a button keeps its capital: `Click “Save”`."""
        pairs = zip(self._quotations(self.text), self._quotations(text), strict=False)
        for original, quotation in reversed(list(pairs)):
            at = quotation.opener.stop
            if self.text[original.opener.stop].isupper() and not text.startswith(tuple(terms), at):
                word = WORD.match(text, at)
                if word and word[0].islower():
                    text = text[:at] + upper(text[at], self.habits.languages[1]) + text[at + 1 :]
        return text

    def _quotations(self, text: str) -> list[Quotation]:
        """Not those within a tag."""
        parts = self.masks.split(text)
        return quotations("".join("x" * len(part) if at % 2 else part for at, part in enumerate(parts)))

    def _quote_marks(self, opener: str, closer: str) -> tuple[str, str]:
        mark = opener.strip()
        return self.habits.openers.get(mark, opener), self.habits.closers.get(mark, closer)

    def _take_capitals(self) -> None:
        forms, self._is_shouted = plain_forms(self._words(), self._known, self.habits.languages[0])
        if forms:
            self.text = self._outside_masks(
                self.text, lambda part: WORD.sub(lambda word: forms.get(word[0], word[0]), part)
            )

    def _hide_quotes(self) -> None:
        for opener, closer in reversed(self._quotations(self.text)):
            first, second = self._quote_marks(self.text[opener], self.text[closer])
            inside = self.text[opener.stop : closer.start]
            hidden = self.masks.of_tag(first, closes=False) + inside + self.masks.of_tag(second, closes=True)
            self.text = self.text[: opener.start] + hidden + self.text[closer.stop :]

    def _with_identifiers_hidden(self, text: str) -> str:
        """`setup.py` would be copied anyway, but must not get a capital."""
        return _IDENTIFIER.sub(
            lambda name: name[0] if name[0] in self._known else self.masks.of_text(name[0]), text
        )

    def _with_numbers_hidden(self, text: str) -> str:
        def hidden(number: re.Match[str]) -> str:
            if follower(number) in self.habits.units:
                return number[0]
            return self.masks.of_text(reformatted(number[0], self.habits.separators), counts=True)

        return _NUMBER_OR_ORDINAL.sub(hidden, text)

    def _with_numbers_formatted(self, text: str) -> str:
        """Only those that were copied: the others are as the models learnt them."""
        if not self.habits.separators:
            return text
        copied = set(NUMBER.findall(self.text))
        signs = self.habits.separators
        return NUMBER.sub(
            lambda found: reformatted(found[0], signs) if found[0] in copied else found[0], text
        )


def _wrap(parts: list[str], share: float, wrap: str) -> None:
    """Breaks the line at the space nearest to this share of its length; if it has none, between letters."""
    wanted = share * sum(map(len, parts))
    places = []
    offset = 0
    for index, part in enumerate(parts):
        if index % 2 == 0:
            places += [
                (character != " ", abs(offset + at - wanted), index, at)
                for at, character in enumerate(part)
                if offset + at and not part[max(at - 1, 0) : at].isspace() and character != "\n"
            ]
        offset += len(part)
    if places:
        _, _, index, at = min(places)
        parts[index] = parts[index][:at] + wrap + parts[index][at:].removeprefix(" ")


def _unquoting(parts: Sequence[str | Frame]) -> list[str | Frame]:
    """In ICU, a straight apostrophe before a choice would quote it."""
    mended = list(parts)
    for index, part in enumerate(parts[:-1]):
        if isinstance(part, str) and part.endswith("'") and isinstance(parts[index + 1], Frame):
            mended[index] = part[:-1] + "’"
    return mended
