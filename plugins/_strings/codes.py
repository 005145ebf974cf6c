"""The parts of a string that a program reads, and that a translation must hold unchanged.

These are the tokenisers' markup (placeholders, tags, URLs), and paths, variables, shortcuts and the like.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mtframe.kit.markup import markup_spans

_NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
_FILE = r"[A-Za-z0-9_*~$-]*+(?:\.[A-Za-z0-9_*-]++)*+(?<![/\\])"
_FOLDER = r"[A-Za-z0-9_.*~$-]++"
_MODIFIER = r"(?:Ctrl|CTRL|Control|Strg|Alt|ALT|AltGr|Shift|SHIFT|Cmd|Command|Meta|Super|Option|Win|Fn)"
_VALUE = r"[A-Za-z0-9_%+/:-]*+(?:\.[A-Za-z0-9]++)*+"

# These may hold markup, so they are looked for first.
_QUOTED = re.compile(
    r"``[^`\n]{1,200}+``|`[^`\s](?:[^`\n]{0,200}+(?<! ))`(?!`)"
    r"|<(code|kbd|samp|tt)>[^<\n]{1,200}+</\1>"
    r"|\{\{/?\w++\}\}|%%|#\{[\w.]++\}|(?<![\w%])%[A-Za-z_]{3,40}+%(?![\w(])"
    r"|%(?:\([\w.-]++\)|\d\d?\$)[-+#0' ]{0,3}\d{0,3}(?:\.\d\d?)?(?:hh?|ll?|[jztL])?[A-Za-z]"
)
# Markdown's links and emphasis. The groups are the codes, and what they enclose is text.
_ENCLOSING = (
    re.compile(r"(!?\[)[^\[\]\n]{1,200}+(\]\([^\s()]{1,500}+\))"),
    re.compile(r"(?<![\w*])(\*{1,3}+)(?=\w)[^*\n]{1,200}+(?<!\s)(\1)(?![\w*])"),
    re.compile(r"(?<!\w)(_)(?=[^\W_])[^_\n]{1,200}+(?<!\s)(_)(?!\w)"),
)
_ANYWHERE = (
    r"\[X\d++X\]",  # Weblate's stand-in for a placeholder
    r"\[/?(?:b|i|u|s|url|code|color|size|quote)(?:=[^\s\]]{1,200}+)?\]",
    rf"\${_NAME}\$|\$t?\([\w.:-]++\)|\[\[[\w.-]++\]\]|&&",
    r"(?<!\d)%(?:L\d|[-+#0]?\*?\d{0,3}(?:\.[\d*]\d?)?(?:hh?|ll?|[jztL])?[A-Za-z])(?![a-z])",
    r"\{\{|\}\}",
)
_AS_A_WORD = (
    rf"[A-Za-z]:\\(?:{_FOLDER}\\)*+(?:{_FILE})?",
    rf"\\\\(?:{_FOLDER}\\)++(?:{_FILE})?",
    rf"(?:~|\.\.?)?/(?=[A-Za-z_.])(?:{_FOLDER}/)*+(?:{_FILE})?(?<=[\w/*])(?<!\s/)",
    rf"(?:{_FOLDER}/)++[\w*-]++(?:\.[a-z][a-z0-9]{{0,7}}+)++",
    rf"(?:[a-z0-9-]++\.)++[a-z]{{2,}}+/(?:{_FOLDER}/)*+(?:{_FILE})?",
    r"(?:[a-z][a-z0-9_-]++/){2,}+[a-z0-9_*-]*+",
    r"\*\.[A-Za-z0-9]++|__[A-Za-z0-9]++(?:_[A-Za-z0-9]++)*+__(?:\.[a-z]++)?",
    rf"\??{_NAME}=(?=\w){_VALUE}(?:&{_NAME}={_VALUE})*+",
    rf"\$(?![A-Z]{{1,2}}\b){_NAME}|[:@#]{_NAME}(?:[.-]\w++)*+",
    r"[A-Z]{1,2}&[A-Z](?![0-9])",  # an abbreviation, which would else be cut into letters
    r"--[a-z][a-z0-9-]*+(?:=\w++)?",
    rf"{_NAME}(?:(?:\.|::){_NAME})*+\(\)",
    rf"(?:{_MODIFIER}\+)++(?:[A-Za-z0-9]++|[^\s\w])",
)
# A word in a script without spaces may touch a code; a Latin one would be part of it.
_WORD_START = r"(?<![0-9A-Za-zÀ-\u1fff_/\\:.*@$>)\]}-])"
_CODE = re.compile("|".join([*_ANYWHERE, f"{_WORD_START}(?:{'|'.join(_AS_A_WORD)})(?![A-Za-zÀ-ž])"]))
_MEASURE = r"""\d++(?:\.\d++)?['"′″](?:\d++["″])?"""
_FEET = re.compile(rf"(?<![\w.]){_MEASURE}(?: ?[x×] ?{_MEASURE})*+(?!\w)")
_OPENS_QUOTE = re.compile(r"""(?<!\w)['"]\w|[„‚“‘]""")
_HINT = re.compile(r"""[`<{}%$\[\\/*=:@+&#_'"′″]|--|\(\)|www\.""")
# printf and str.format fill these in the order in which they stand.
_UNNUMBERED = re.compile(r"%[-+#0-9.*]*+[a-zA-Z]{0,2}[A-Za-z@]|\{(?:[:!][^{}]*+)?\}")
_COUNT = re.compile(r"\A#\Z|%(?:\(\w+\))?[-+#$.\dlz]*+[diuf]|:[.,\d]*+[df]\}|(?i:count|num|total|\bn\b)")


class Span(NamedTuple):
    start: int
    end: int


def code_spans(text: str) -> list[Span]:
    """In order, and without overlaps."""
    if not _HINT.search(text):
        return []
    spans = [Span(*match.span()) for match in _QUOTED.finditer(text)]
    for pattern in _ENCLOSING:
        found = pattern.finditer(_blanked(text, spans, "x"))
        spans += [Span(*match.span(group)) for match in found for group in (1, 2)]
    spans += [Span(*span) for span in markup_spans(_blanked(text, spans))]
    spans += [Span(*match.span()) for match in _CODE.finditer(_blanked(text, spans))]
    rest = _blanked(text, spans)
    if not _OPENS_QUOTE.search(_FEET.sub("", rest)):
        spans += [Span(*match.span()) for match in _FEET.finditer(rest)]
    return list(_outermost(sorted(spans)))


def split_codes(text: str) -> list[str]:
    """Text and codes by turns, text first and last."""
    parts = []
    done = 0
    for start, end in code_spans(text):
        parts += [text[done:start], text[start:end]]
        done = end
    return [*parts, text[done:]]


def is_unnumbered(code: str) -> bool:
    return _UNNUMBERED.fullmatch(code) is not None


def is_count(code: str) -> bool:
    """Whether the placeholder seems to stand for a number, to which the words around it may agree."""
    return _COUNT.search(code) is not None


def _blanked(text: str, spans: list[Span], blank: str = ")") -> str:
    """With a character that starts no code in place of each of theirs, so that positions stay."""
    characters = list(text)
    for start, end in spans:
        characters[start:end] = blank * (end - start)
    return "".join(characters)


def _outermost(spans: list[Span]) -> Iterator[Span]:
    """A tag may hold a placeholder in an attribute."""
    done = 0
    for span in spans:
        if span.start >= done:
            yield span
            done = span.end
