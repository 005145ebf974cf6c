"""The inside algorithm: inside(A, i, k) = Σ_{A → B C} P(A → B C) Σ_j inside(B, i, j) inside(C, j, k).

A cell depends on its words alone, and the translations of one sentence share most of their stretches of words.
So cells are kept from one to the next, in a trie: a stretch's key is the cell of the stretch without its last
word, and that word. When the cells run out, all are forgotten.
"""

import math
from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged
from mtframe.kit.hashing import combine, table_size
from mtframe.kit.kernel import inner, lean_kernel

from .grammar import Grammar
from .lexicon import Lexicon

FEWEST_CELLS = 4096
_FREE = -1


class Chart(NamedTuple):
    inside: Array  # float64 (cells, symbols)
    keys: Array  # int64, by slot
    cells: Array  # int64, by slot
    spans: Array  # int64: the cell of the present sentence's words from start up to stop
    pairs: Array  # float64: the sum over j for each pair of children; 0 between uses


def log_inside(grammar: Grammar, lexicon: Lexicon, sentences: Ragged) -> Array:
    """The log-probability of each row of lexicon entries; -inf if it has no parse. No row is empty."""
    longest = int(sentences.lengths.max(initial=0))
    cells = max(FEWEST_CELLS, longest * (longest + 1) // 2)
    chart = Chart(
        np.empty((cells, len(grammar.root))),
        np.full(table_size(cells), _FREE),
        np.empty(table_size(cells), np.int64),
        np.empty((longest, longest + 1), np.int64),
        np.zeros(len(grammar.pair_right)),
    )
    scores = np.empty(sentences.rows)
    _parse(grammar, lexicon.emissions, sentences, chart, scores)
    return scores + np.bincount(sentences.row_of_value(), lexicon.log_unigrams[sentences.values], len(scores))


@inner
def _fill_word(grammar: Grammar, emissions: Array, cell: Array) -> None:
    for tag in range(len(emissions)):
        cell[tag] = emissions[tag]
    for rule in range(len(grammar.unary_tag)):
        cell[grammar.unary_parent[rule]] += grammar.unary_probability[rule] * cell[grammar.unary_tag[rule]]


@inner
def _fill_span(grammar: Grammar, chart: Chart, start: int, stop: int, cell: Array) -> None:
    for split in range(start + 1, stop):
        left = chart.inside[chart.spans[start, split]]
        right = chart.inside[chart.spans[split, stop]]
        skip_tags = stop - split > 1
        for symbol in range(len(grammar.pair_starts) // 2):
            inside = left[symbol]
            if inside > 0:
                first = grammar.pair_starts[2 * symbol + skip_tags]
                end = grammar.pair_starts[2 * symbol + 2]
                for pair in range(np.uint64(first), np.uint64(end)):
                    chart.pairs[pair] += inside * right[grammar.pair_right[pair]]
    for rule in range(len(grammar.binary_pair)):
        cell[grammar.binary_parent[rule]] += (
            grammar.binary_probability[rule] * chart.pairs[grammar.binary_pair[rule]]
        )
    for index in range(len(chart.pairs)):
        chart.pairs[index] = 0


@inner
def _slot(chart: Chart, key: int) -> int:
    mask = len(chart.keys) - 1
    slot = combine(0, key) & mask
    while chart.keys[slot] != key and chart.keys[slot] != _FREE:
        slot = (slot + 1) & mask
    return slot


@inner
def _fill_chart(grammar: Grammar, emissions: Array, words: Array, chart: Chart, used: int) -> int:
    """Returns how many cells are now in use."""
    for stop in range(1, len(words) + 1):
        for start in range(stop - 1, -1, -1):
            shorter = chart.spans[start, stop - 1] + 1 if stop - start > 1 else 0
            key = (shorter << 32) + words[stop - 1]
            slot = _slot(chart, key)
            if chart.keys[slot] == _FREE:
                chart.keys[slot] = key
                chart.cells[slot] = used
                cell = chart.inside[used]
                used += 1
                for symbol in range(len(cell)):
                    cell[symbol] = 0
                if stop - start == 1:
                    _fill_word(grammar, emissions[words[start]], cell)
                else:
                    _fill_span(grammar, chart, start, stop, cell)
            chart.spans[start, stop] = chart.cells[slot]
    return used


@lean_kernel
def _parse(grammar: Grammar, emissions: Array, sentences: Ragged, chart: Chart, scores: Array) -> None:
    used = 0
    for row in range(len(scores)):
        words = sentences.values[sentences.bounds[row] : sentences.bounds[row + 1]]
        if used + len(words) * (len(words) + 1) // 2 > len(chart.inside):
            used = 0
            for slot in range(len(chart.keys)):
                chart.keys[slot] = _FREE
        used = _fill_chart(grammar, emissions, words, chart, used)
        total = 0.0
        whole = chart.inside[chart.spans[0, len(words)]]
        for symbol in range(len(whole)):
            total += grammar.root[symbol] * whole[symbol]
        scores[row] = math.log(total) if total > 0 else -math.inf
