"""Counting the rules of markovised binary trees (Klein and Manning 2003).

Empty elements and function tags go. A chain of phrases over the same words becomes one symbol, so the only
unary rules rewrite a phrase as a tag. `A → X Y Z` becomes `A → X [A after X]` and `[A after X] → Y Z`.
"""

import re
from collections import Counter
from typing import NamedTuple

from mtframe_plugins._parsing.parsed_text import treebank_word
from mtframe_plugins._parsing.treebank import Tree

TAG = 0
PHRASE = 1
REST = 2
_WRAPPERS = ("", "ROOT", "TOP", "S1", "VROOT")
_FUNCTION_TAGS = re.compile(r"(?<=.)[-=].*")


class Symbol(NamedTuple):
    kind: int
    labels: tuple[str, ...]  # a chain, from the top
    ancestors: tuple[str, ...] = ()
    after: tuple[str, ...] = ()


class TreeCounts:
    def __init__(self, parents: int, siblings: int) -> None:
        self._parents = parents
        self._siblings = siblings
        self.roots: Counter[Symbol] = Counter()
        self.binary: Counter[tuple[Symbol, Symbol, Symbol]] = Counter()  # parent, left, right
        self.unary: Counter[tuple[Symbol, Symbol]] = Counter()
        self.words: Counter[tuple[Symbol, str]] = Counter()

    @property
    def tags(self) -> list[Symbol]:
        return sorted({tag for tag, _ in self.words})

    def add(self, tree: Tree) -> None:
        if kept := _cleaned(tree):
            while kept.label in _WRAPPERS and len(kept.children) == 1:
                kept = kept.children[0]
            self.roots[self._count(kept, ())] += 1

    def _count(self, tree: Tree, ancestors: tuple[str, ...]) -> Symbol:
        """`ancestors` starts with the parent."""
        if tree.word:
            tag = Symbol(TAG, (tree.label,))
            self.words[tag, treebank_word(tree.word)] += 1
            return tag
        chain = [tree.label]
        while len(tree.children) == 1 and not tree.children[0].word:
            tree = tree.children[0]
            chain.append(tree.label)
        above = (*reversed(chain), *ancestors)
        symbol = parent = Symbol(PHRASE, tuple(chain), ancestors[: self._parents])
        *firsts, last = [self._count(child, above[: self._parents]) for child in tree.children]
        if not firsts:
            self.unary[symbol, last] += 1
        for done, child in enumerate(firsts, 1):
            after = tuple(each.labels[0] for each in firsts[max(0, done - self._siblings) : done])
            rest = (
                Symbol(REST, above[:1], above[1 : 1 + self._parents], after) if done < len(firsts) else last
            )
            self.binary[parent, child, rest] += 1
            parent = rest
        return symbol


def _cleaned(tree: Tree) -> Tree | None:
    if tree.word:
        return None if tree.label == "-NONE-" else tree
    children = tuple(filter(None, map(_cleaned, tree.children)))
    return Tree(_FUNCTION_TAGS.sub("", tree.label), children) if children else None
