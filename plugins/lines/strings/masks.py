"""The words that stand for codes while a piece is translated."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mtframe import Vocabulary
from mtframe.kit.markup import SPACE, is_markup, is_tag
from mtframe_plugins._strings.codes import is_unnumbered, split_codes

from .frames import Code, Frame

_PAIRED = re.compile(r"(?:\{\{?|\[)(/?)(\w+)(?:=[^\]]*)?(?:\}\}?|\])")


class Mask(NamedTuple):
    token: str  # markup, which tokenisers keep whole
    original: str | Frame
    is_tag: bool = False  # these keep their order, and what they enclose
    is_unnumbered: bool = False  # these keep their order too


class Masks:
    """When `strict`, all that must keep its order becomes a tag, across which the search moves no word."""

    def __init__(
        self, codes: Sequence[str], stand_ins: Sequence[str], known: Vocabulary, strict: bool
    ) -> None:
        self.all: list[Mask] = []
        self._known = known
        self._taken = set(codes)
        self._stand_ins = [each for each in reversed(stand_ins) if each not in self._taken]
        self._closed = {pair[2] for code in codes if (pair := _PAIRED.fullmatch(code)) and pair[1]}
        self._order_is_forced = strict and sum(map(_holds_unnumbered, codes)) > 1
        self._count = 0

    def of_code(self, item: Code | Frame) -> str:
        if isinstance(item, Frame):
            return self.of_text(item)
        code = item.text
        if (pair := _PAIRED.fullmatch(code)) and pair[2] in self._closed:
            return self.of_tag(code, closes=bool(pair[1]))
        word = SPACE.join(code.split())
        if is_tag(word) and word.replace(SPACE, " ") == code:
            return self._add(Mask(code, code, is_tag=True))
        unnumbered = _holds_unnumbered(code)
        if unnumbered and self._order_is_forced:
            return self._add(Mask(self._fresh("<x{}/>"), code, is_unnumbered=True))
        # Two `%s` must be told apart, to see whether they were swapped.
        is_repeated = unnumbered and any(mask.token == code for mask in self.all)
        gains_nothing = word in self._known or code.startswith("&") or not self._stand_ins
        stays = is_markup(word) and word == code and gains_nothing and not is_repeated
        return self._add(Mask(code if stays else self._stand_in(), code, is_unnumbered=unnumbered))

    def of_text(self, original: str | Frame) -> str:
        return self._add(Mask(self._stand_in(), original))

    def of_tag(self, original: str, closes: bool) -> str:
        return self._add(Mask(self._fresh("</g{}>" if closes else "<g{}>"), original, is_tag=True))

    def split(self, text: str) -> list[str]:
        """Text and tokens by turns."""
        tokens = sorted({mask.token for mask in self.all}, key=len, reverse=True)
        return re.split(f"({'|'.join(map(re.escape, tokens))})", text) if tokens else [text]

    def _add(self, mask: Mask) -> str:
        self.all.append(mask)
        return mask.token

    def _stand_in(self) -> str:
        return self._stand_ins.pop() if self._stand_ins else self._fresh("{{c{}}}")

    def _fresh(self, form: str) -> str:
        self._count += 1
        while form.format(self._count) in self._taken:
            self._count += 1
        return form.format(self._count)


def joined_codes(items: Sequence[str | Code | Frame]) -> list[str | Code | Frame]:
    """Codes that touch, as in `%d%%`, become one, so that nothing parts them. Tags stay apart."""
    joined: list[str | Code | Frame] = []
    for item in filter(None, items):
        last = joined[-1] if joined else None
        if isinstance(item, Code) and isinstance(last, Code) and not _may_pair(item) and not _may_pair(last):
            joined[-1] = Code(last.text + item.text)
        else:
            joined.append(item)
    return joined


def _may_pair(code: Code) -> bool:
    return code.text.startswith(("<", "{{", "{/", "[")) and len(code.text) > 2


def _holds_unnumbered(code: str) -> bool:
    return any(map(is_unnumbered, split_codes(code)[1::2]))
