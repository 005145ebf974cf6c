"""Trees in the Penn Treebank's brackets: `(S (NP (PRP It)) (VP (VBZ works)))`, on one line or several."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mtframe import MtframeError
from mtframe.formats.lines import normalize, read_lines
from mtframe.formats.monolingual import SET_ENCODING

DEEPEST = 200
_TOKEN = re.compile(r"[()]|[^() ]+")
_COMMENT = ("*", "#", ";", "%")
_MIXED = "Give each word a bracket and a tag of its own, as in (NN dog). Write ( as -LRB- and ) as -RRB-."


class Tree(NamedTuple):
    """A tag with its word, or a phrase with its children. An outermost bracket's label may be empty."""

    label: str
    children: tuple["Tree", ...] = ()
    word: str = ""


def read_trees(path: Path, encoding: str = "utf-8") -> Iterator[Tree]:
    """Between trees, a line that starts with one of * # ; % is a comment."""
    brackets: list[list[Tree | str]] = []
    opened = 0
    for number, line in enumerate(map(normalize, read_lines(path, encoding, SET_ENCODING)), 1):
        if not brackets and line.startswith(_COMMENT):
            continue
        try:
            for token in _TOKEN.findall(line):
                opened = opened if brackets else number
                if tree := _read_token(token, brackets):
                    yield tree
        except ValueError as error:
            start = f" The tree starts on line {opened}." if opened != number else ""
            raise MtframeError(f"{path}, line {number}: {error}{start}") from None
    if brackets:
        raise MtframeError(
            f"{path}, line {opened}: the tree that starts here is never closed. Add a ) to it."
        )


def _read_token(token: str, brackets: list[list[Tree | str]]) -> Tree | None:
    """`brackets` holds what has been read of each open one. Returns a tree when its last one closes."""
    if token == "(":
        if len(brackets) == DEEPEST:
            raise ValueError(f"brackets are nested {DEEPEST} deep. Check that each is closed.")
        brackets.append([])
    elif not brackets:
        raise ValueError(f"'{token[:40]}' stands outside any tree. Check the brackets before it.")
    elif token != ")":
        brackets[-1].append(token)
    else:
        tree = _closed(brackets.pop())
        if not brackets:
            return tree
        if not tree.label:
            raise ValueError("a bracket inside a tree has no label. Label it, or close the tree before it.")
        brackets[-1].append(tree)
    return None


def _closed(items: list[Tree | str]) -> Tree:
    label, rest = (items[0], items[1:]) if items and isinstance(items[0], str) else ("", items)
    words = [item for item in rest if isinstance(item, str)]
    if words and len(rest) > 1:
        raise ValueError(f"the word '{words[0][:40]}' is not alone in its bracket. {_MIXED}")
    if label and not rest:
        raise ValueError(f"({label[:40]}) is empty. {_MIXED}")
    if words:
        return Tree(label, word=words[0])
    return Tree(label, tuple(item for item in rest if isinstance(item, Tree)))
