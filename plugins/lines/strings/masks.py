"""The words that stand for codes while a piece is translated."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mtframe import Vocabulary
from mtframe.formats.moses_escapes import unescape
from mtframe.kit.markup import SPACE, is_markup, is_tag
from mtframe_plugins._strings.codes import is_count, is_unnumbered, split_codes

from .frames import Code, Frame
from .habits import Habits
from .pairing import closing, may_pair, only_looks_like_a_tag


class Mask(NamedTuple):
    token: str  # markup, which tokenisers keep whole
    original: str | Frame
    is_tag: bool = False  # these keep their order, and what they enclose
    is_unnumbered: bool = False  # these keep their order too


class Masks:
    """Of one piece of the string `whole`.

    When `strict`, all that must keep its order becomes a tag, across which the search moves no word.
    """

    def __init__(self, whole: str, habits: Habits, known: Vocabulary, strict: bool) -> None:
        self.all: list[Mask] = []
        self._whole = whole
        self._stand_ins = [each for each in habits.stand_ins if each not in whole]
        self._escapes = habits.escapes
        self._known = known
        self._strict = strict
        self._count = 0

    def masked(self, items: Sequence[str | Code | Frame]) -> str:
        """The text of a run, with a token for each of its codes and choices."""
        items = _joined_codes(items)
        codes = [item.text if isinstance(item, Code) else "" for item in items]
        closes = closing([unescape(code) for code in codes] if self._escapes else codes)
        order_is_forced = self._strict and sum(map(_holds_unnumbered, codes)) > 1
        parts = []
        for place, item in enumerate(items):
            if isinstance(item, str):
                parts.append(item)
            elif isinstance(item, Frame):
                parts.append(self.of_text(item))
            elif place in closes:
                parts.append(self.of_tag(item.text, closes[place]))
            else:
                parts.append(self._of_code(item.text, order_is_forced))
        return "".join(parts)

    def of_text(self, original: str | Frame, counts: bool = False) -> str:
        return self._add(Mask(self._stand_in(counts), original))

    def of_tag(self, original: str, closes: bool) -> str:
        return self._add(Mask(self._fresh("</g{}>" if closes else "<g{}>"), original, is_tag=True))

    def split(self, text: str) -> list[str]:
        """Text and tokens by turns."""
        tokens = sorted({mask.token for mask in self.all}, key=len, reverse=True)
        return re.split(f"({'|'.join(map(re.escape, tokens))})", text) if tokens else [text]

    def _add(self, mask: Mask) -> str:
        self.all.append(mask)
        return mask.token

    def _of_code(self, code: str, order_is_forced: bool) -> str:
        if only_looks_like_a_tag(code, self._whole):
            return self.of_text(code)
        word = SPACE.join(code.split())
        if is_tag(word) and word.replace(SPACE, " ") == code:
            return self._add(Mask(code, code, is_tag=True))
        unnumbered = _holds_unnumbered(code)
        if unnumbered and order_is_forced:
            return self._add(Mask(self._fresh("<x{}/>"), code, is_unnumbered=True))
        # Two `%s` must be told apart, to see whether they were swapped.
        is_repeated = unnumbered and any(mask.token == code for mask in self.all)
        gains_nothing = word in self._known or code.startswith("&") or not self._stand_ins
        # One without a letter or digit, such as `{}`, would pass the sentence's capital on to the next word.
        is_word = is_markup(word) and word == code and any(map(str.isalnum, word))
        stays = is_word and gains_nothing and not is_repeated
        return self._add(Mask(code if stays else self._stand_in(is_count(code)), code, False, unnumbered))

    def _stand_in(self, counts: bool) -> str:
        """A placeholder that the models know, and of the same kind: one for a number may bring a counting word."""
        for each in self._stand_ins:
            if is_count(each) == counts:
                self._stand_ins.remove(each)
                return each
        return self._fresh("{{c{}}}")

    def _fresh(self, form: str) -> str:
        self._count += 1
        while form.format(self._count) in self._whole:
            self._count += 1
        return form.format(self._count)


def _joined_codes(items: Sequence[str | Code | Frame]) -> list[str | Code | Frame]:
    """Codes that touch, as in `%d%%`, become one, so that nothing parts them. Tags stay apart."""
    joined: list[str | Code | Frame] = []
    for item in filter(None, items):
        last = joined[-1] if joined else None
        if (
            isinstance(item, Code)
            and isinstance(last, Code)
            and not (may_pair(item.text) or may_pair(last.text))
        ):
            joined[-1] = Code(last.text + item.text)
        else:
            joined.append(item)
    return joined


def _holds_unnumbered(code: str) -> bool:
    return any(map(is_unnumbered, split_codes(code)[1::2]))
