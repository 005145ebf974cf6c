"""Placeholders, tags, entities, URLs and e-mail addresses, each as one word that must come out whole.

A word holds no whitespace, so a space inside markup is written as SPACE. No pattern matches that symbol
itself, which makes the spelling reversible. Every repetition is bounded or stops where the next match could
start, so a search takes linear time.
"""

import re

SPACE = "\u2581"

_VALUE = rf"""(?:"[^"<{SPACE}]*+"|'[^'<{SPACE}]*+'|[^\s"'<>{SPACE}]++)"""
# Without an `=`, as in `x <y and z> 0`, words between angle brackets are prose.
_ATTRIBUTES = rf"(?: [\w:.@-]++(?! ?=))*+ [\w:.@-]++ ?= ?{_VALUE}(?: [\w:.@-]++(?: ?= ?{_VALUE})?)*+"
_TAG = rf"</?(?:[A-Za-z][\w:.-]*+|\d\d?)(?:{_ATTRIBUTES})? ?/?>"
_BRACES = (
    rf"\$?\{{\{{\{{?[^{{}}{SPACE}]{{1,200}}+\}}\}}\}}?|\{{%[^{{}}{SPACE}]{{1,200}}%\}}"
    rf"|[$%]?\{{(?:[^\s{{}}{SPACE}]{{0,200}}+| \$?[\w.-]++ |\w++, ?(?:number|date|time)(?:, ?[\w:/]++)?)\}}"
)
_FORMAT = r"%(?:\(\w++\)|\d\d?\$)?[-+#]?\d{0,3}(?:\.\d\d?)?(?:ll?|z)?"
# `%dx%d` holds two placeholders, and `20%ige` and `100%sicher` none.
_PRINTF = (
    rf"(?<!\d){_FORMAT}[sd@]|{_FORMAT}[sdiufFgeExXcr](?![A-Za-zÀ-ž])"
    rf"|(?<![0-9A-Za-z])%(?:[1-9]|[A-Z_]{{2,40}}%)(?![0-9A-Za-z$])"
)
_ENTITY = r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|#\d{1,7}|#[xX][0-9A-Fa-f]{1,6});"
# Chinese and Japanese go on after a URL without a space.
_IN_URL = rf"""[^\s<>"()\[\]«»\u2018-\u201f…{SPACE}\u3000-\u9fff\uff00-\uffef]"""
_URL = (
    r"(?<![A-Za-z0-9])(?:[A-Za-z][A-Za-z0-9+]{1,15}://|www\.|mailto:)"
    rf"(?:{_IN_URL}|\({_IN_URL}*+\)|\[{_IN_URL}*+\])+(?<![.,;:!?'*`])"
)
_EMAIL = r"(?<![A-Za-z0-9_.+-])[A-Za-z0-9][A-Za-z0-9_.+-]{0,63}+@(?:[A-Za-z0-9-]{1,63}+\.){1,8}[A-Za-z]{2,24}"

_MARKUP = re.compile(f"({_TAG}|{_BRACES}|{_PRINTF}|{_ENTITY}|{_URL}|{_EMAIL})")
_HINT = re.compile(r"[<{%&@]|://|www\.")


def split_markup(line: str) -> list[str]:
    """Text and markup by turns, text first and last: `a <b c="d">` gives ["a ", '<b▁c="d">', ""]."""
    if not _HINT.search(line):
        return [line]
    parts = _MARKUP.split(line)
    parts[1::2] = [SPACE.join(markup.split()) for markup in parts[1::2]]
    return parts


def markup_spans(line: str) -> list[tuple[int, int]]:
    """Where each piece of markup starts and ends."""
    return [match.span() for match in _MARKUP.finditer(line)]


def is_markup(word: str) -> bool:
    return not word.isalnum() and _MARKUP.fullmatch(word.replace(SPACE, " ")) is not None


def is_tag(word: str) -> bool:
    return word[0] == "<" and is_markup(word)


def spelling(word: str) -> str:
    """The word as it stood in the text."""
    return word.replace(SPACE, " ") if SPACE in word and is_markup(word) else word
