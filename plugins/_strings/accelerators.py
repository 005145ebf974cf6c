"""The mark before the letter that opens a menu item from the keyboard: `&Save`, `Sa_ve`, `保存(&S)`."""

import re
from collections.abc import Callable
from typing import NamedTuple

_APPENDED = re.compile(r" ?\(([&_])([A-Za-z0-9])\)")
_MARKED = re.compile(r"(?<![\w&])([^\W_]*+)([&_])([^\W_]++)(?![\w&;=])")


class Accelerator(NamedTuple):
    mark: str
    letter: str
    word: str  # that holds the letter, without the mark; empty if the letter stood in brackets
    is_initial: bool


def without_accelerator(text: str, is_word: Callable[[str], bool]) -> tuple[str, Accelerator | None]:
    """A string has one at most. `R&D` has none, since `RD` is no word, and `user_name` none, being two words."""
    if "&" not in text and "_" not in text:
        return text, None
    if appended := _APPENDED.search(text):
        rest = text[: appended.start()] + text[appended.end() :]
        return rest, Accelerator(appended[1], appended[2], "", True)
    marked = [match for match in _MARKED.finditer(text) if _is_accelerator(match, is_word)]
    if len(marked) != 1 or (marked[0][2] == "_" and text.count("_") > 1):
        return text, None
    before, mark, after = marked[0].groups()
    rest = text[: marked[0].start(2)] + text[marked[0].end(2) :]
    return rest, Accelerator(mark, after[0], before + after, not before)


def _is_accelerator(match: re.Match[str], is_word: Callable[[str], bool]) -> bool:
    before, mark, after = match.groups()
    if mark == "&":
        return not before or (not match[0].isupper() and (after.islower() or is_word(before + after)))
    is_identifier = before.islower() and all(len(part) > 2 and is_word(part) for part in (before, after))
    if is_identifier:
        return False
    return (not before and after.istitle()) or is_word(before + after)
