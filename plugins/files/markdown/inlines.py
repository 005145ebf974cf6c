"""A block's text cut into words and codes, each as it was written.

markdown-it says what the tokens are, but not where. So its rules are made to note where a token ends.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

from markdown_it import MarkdownIt, rules_inline
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

from mtframe_plugins._html.elements import INLINE, UNTRANSLATED, VOID
from mtframe_plugins._inline import Piece, Role, own_placeholder, single_line, text_pieces
from mtframe_plugins.files.markdown.blocks import Block

Rule = Callable[[StateInline, bool], bool]

# Widespread extensions. At the start of a line: tasks, footnotes, alerts, admonitions and templates.
_MARKER = re.compile(
    r"\[[ xX]\](?= )|\[\^[^\]\s]+\]:|\[![A-Za-z]+\]|(?::::|!!!|\?\?\?|\{%|\{\{[<%]).*|:(?= )"
)
# Anywhere: footnotes, wiki links, mathematics, templates, attributes and emoji.
_VERBATIM = re.compile(
    r"\[\^[^\[\]\s]+\]|\[\[[^\[\]\n]+\]\]|\$\$[^$]+\$\$|\$(?=\S)[^$\n`]+(?<=\S)\$(?!\d)"
    r"|\{\{[^{}\n]+\}\}|\{%[^{}\n]+%\}|(?<!\w):[a-z][a-z0-9_+-]+:(?!\w)"
)
_ATTRIBUTES = re.compile(r"\{:? ?[#.][^{}\n]+\}")
_LINE_END = re.compile(r"[ ]*\\?\n[ \t]*")
_TAG = re.compile(r"<(/?)([A-Za-z][\w-]*)")


class Inlines:
    def __init__(self, references: dict[str, Any]) -> None:
        self._references = references

    def pieces(self, block: Block) -> list[Piece]:
        tokens = _parser().parseInline(block.text, self._references)[0].children or []
        return list(_with_code_whole(_soft_breaks_as_spaces(list(_pieces(block, tokens, 0)))))


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark").enable("strikethrough").disable("text_join")
    for name, rule in [
        ("backticks", rules_inline.backtick),
        ("link", rules_inline.link),
        ("image", rules_inline.image),
        ("autolink", rules_inline.autolink),
    ]:
        parser.inline.ruler.at(name, _noting_end(rule))
    parser.inline.ruler.after("image", "extension", _extension)
    # Every address counts as one, since nothing is rendered.
    parser.validateLink = lambda url: True  # type: ignore[method-assign]
    return parser


def _noting_end(rule: Rule) -> Rule:
    def noting(state: StateInline, silent: bool) -> bool:
        count = len(state.tokens)
        is_found = rule(state, silent)
        if len(state.tokens) > count:
            state.tokens[-1].meta["end"] = state.pos
        return is_found

    return noting


def _extension(state: StateInline, silent: bool) -> bool:
    starts_line = state.pos == 0 or state.src[state.pos - 1] == "\n"
    patterns = [_MARKER, _ATTRIBUTES, _VERBATIM] if starts_line else [_ATTRIBUTES, _VERBATIM]
    # While the parser looks for the end of a link, only CommonMark counts.
    for pattern in [] if silent else patterns:
        if found := pattern.match(state.src, state.pos, state.posMax):
            state.push("verbatim" if pattern is _VERBATIM else "marker", "", 0).meta["end"] = found.end()
            state.pos = found.end()
            return True
    return False


def _pieces(block: Block, tokens: Sequence[Token], offset: int) -> Iterator[Piece]:
    """`offset` is where the tokens start in the block's text."""
    start = offset
    labels = []  # where the text of each open link starts
    remaining = iter(tokens)
    for token in remaining:
        if token.markup == "autolink":
            token = Token("verbatim", "", 0, meta=[next(remaining), next(remaining)][1].meta)
        end = offset + token.meta["end"] if "end" in token.meta else _end(token, block.text, start)
        raw = block.raw(start, end)
        if token.type == "text":
            yield from text_pieces(raw)
        elif token.type == "text_special":  # an escape or an entity
            yield Piece("text", single_line(token.content), raw)
        elif token.type == "link_open":
            labels.append(end)
            yield Piece("open", "", raw, "link")
        elif token.type == "link_close":
            yield _link_end(raw, block.text[labels.pop() : start])
        elif token.type == "image":
            label_end = start + len("![") + len(token.content)
            yield Piece("open", "", "![", "link")
            yield from _pieces(block, token.children or [], start + len("!["))
            yield _link_end(block.raw(label_end, end), token.content)
        elif token.type == "html_inline":
            yield _tag(raw)
        elif token.nesting:
            yield Piece("open" if token.nesting > 0 else "close", "", raw, token.tag)
        else:
            yield Piece(
                "empty" if token.type in ("code_inline", "verbatim") else "break", "", raw, token.type
            )
        start = end


def _end(token: Token, text: str, start: int) -> int:
    if token.type in ("softbreak", "hardbreak"):
        found = _LINE_END.search(text, start)
        return found.end() if found else start
    if token.type == "link_open":
        return start + len("[")
    return start + len(token.content if token.type in ("text", "html_inline") else token.markup)


def _link_end(raw: str, label: str) -> Piece:
    """`[text]` finds its address by its text, so a translation must name the old one."""
    return Piece("close", "", f"][{single_line(label)}]" if raw in ("]", "][]") else raw, "link")


def _tag(raw: str) -> Piece:
    found = _TAG.match(raw)
    if found is None:
        return Piece("empty", "", raw)
    name = found[2].lower()
    role: Role = "close" if found[1] else "empty" if name in VOID or raw.endswith("/>") else "open"
    return Piece(role if name in INLINE else "break", own_placeholder(raw), raw, f"<{name}>")


def _soft_breaks_as_spaces(pieces: Sequence[Piece]) -> Iterator[Piece]:
    """But a marker keeps its line."""
    for position, piece in enumerate(pieces):
        neighbours = {each.name for each in pieces[max(0, position - 1) : position + 2]}
        is_space = piece.name == "softbreak" and "marker" not in neighbours
        yield Piece("text", " ", piece.raw) if is_space else piece


def _with_code_whole(pieces: Iterator[Piece]) -> Iterator[Piece]:
    """`<kbd>Ctrl</kbd>` as one code."""
    for piece in pieces:
        if piece.role != "open" or piece.name.strip("<>") not in UNTRANSLATED:
            yield piece
            continue
        raws = [piece.raw]
        for inner in pieces:
            raws.append(inner.raw)
            if inner.role == "close" and inner.name == piece.name:
                break
        yield Piece("empty", "", "".join(raws))
