"""Rule probabilities by relative frequency, as arrays.

Symbols are numbered with the tags first. Binary rules are grouped by their pair of children, and the pairs by
their left child, with those whose right child is a tag first.
"""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array
from mtframe.kit.storage import load_array, require, require_indices, save_array

from .estimation import REST, TreeCounts

_PROBABILITIES = ("root", "binary_probability", "unary_probability")


class Grammar(NamedTuple):
    root: Array  # each symbol's probability of being the whole sentence
    # Left child b has pairs pair_starts[2b] up to pair_starts[2b + 2]; from [2b + 1] on, the right is no tag.
    pair_starts: Array
    pair_right: Array
    binary_pair: Array
    binary_parent: Array
    binary_probability: Array
    unary_tag: Array
    unary_parent: Array
    unary_probability: Array

    @staticmethod
    def estimate(counts: TreeCounts) -> "Grammar":
        totals: Counter[object] = Counter()
        for rule, count in (*counts.binary.items(), *counts.unary.items()):
            totals[rule[0]] += count
        tags = counts.tags
        symbols = tags + sorted({rule[0] for rule in (*counts.binary, *counts.unary)})
        number = {symbol: index for index, symbol in enumerate(symbols)}
        binary = sorted(counts.binary, key=lambda rule: (rule[1:], rule[0]))
        unary = sorted(counts.unary)
        numbered = np.array([[number[each] for each in rule] for rule in binary], np.int64).reshape(-1, 3)
        pairs, binary_pair = np.unique(numbered[:, 1] * len(symbols) + numbered[:, 2], return_inverse=True)
        left, right = np.divmod(pairs, len(symbols))
        lefts = sum(symbol.kind != REST for symbol in symbols)
        return Grammar(
            np.array([counts.roots[symbol] for symbol in symbols]) / counts.roots.total(),
            np.searchsorted(2 * left + (right >= len(tags)), np.arange(2 * lefts + 1)),
            right,
            binary_pair,
            numbered[:, 0],
            np.array([counts.binary[rule] / totals[rule[0]] for rule in binary]),
            np.array([number[tag] for _, tag in unary]),
            np.array([number[parent] for parent, _ in unary]),
            np.array([counts.unary[rule] / totals[rule[0]] for rule in unary]),
        )

    def save(self, folder: Path) -> None:
        for name, array in self._asdict().items():
            save_array(folder, name, array.astype(_type_of(name)))

    @staticmethod
    def load(folder: Path, tags: int) -> "Grammar":
        grammar = Grammar(*(load_array(folder, name, _type_of(name)) for name in Grammar._fields))
        symbols = len(grammar.root)
        pairs = len(grammar.pair_right)
        for name, size in (
            ("pair_starts", pairs + 1), ("pair_right", symbols), ("binary_pair", pairs),
            ("binary_parent", symbols), ("unary_tag", tags), ("unary_parent", symbols),
        ):  # fmt: skip
            require_indices(getattr(grammar, name), size, folder / f"{name}.npy")
        fits = (
            len(grammar.binary_pair) == len(grammar.binary_parent) == len(grammar.binary_probability)
            and len(grammar.unary_tag) == len(grammar.unary_parent) == len(grammar.unary_probability)
            and len(grammar.pair_starts) % 2 == 1
            and tags <= len(grammar.pair_starts) // 2 <= symbols
        )
        require(fits, folder, "its arrays do not fit each other")
        return grammar


def _type_of(name: str) -> type:
    # Unsigned, so that a kernel does not test each index for being negative.
    return np.float64 if name in _PROBABILITIES else np.uint32
