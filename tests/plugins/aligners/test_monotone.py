import math
from itertools import accumulate, pairwise, product

import numpy as np
import pytest
from word_tools import KNOWN, letter_corpus, lexicon_of

from mtframe import Ragged, Text, Workers, bounds_of
from mtframe_plugins._letters import lattice as lattices
from mtframe_plugins._letters.labels import spelt_labels
from mtframe_plugins.aligners.monotone import model

LONGEST = 2


def ragged(rows):
    return Ragged(np.concatenate(rows).astype(np.int32), bounds_of([len(row) for row in rows]))


def paths(letters, symbols, longest):
    """Each as a list of (letter, the symbols that it writes)."""
    for lengths in product(range(longest + 1), repeat=len(letters)):
        if sum(lengths) == len(symbols):
            cuts = pairwise(accumulate(lengths, initial=0))
            yield [
                (letter, tuple(symbols[start:end]))
                for letter, (start, end) in zip(letters, cuts, strict=True)
            ]


@pytest.mark.parametrize("seed", range(20))
def test_the_lattice_agrees_with_listing_every_path(seed):
    random = np.random.default_rng(seed)
    letters = random.integers(5, 8, random.integers(1, 5)).tolist()
    symbols = random.integers(5, 8, random.integers(1, 8)).tolist()
    source, target = ragged([letters]), ragged([symbols])
    every = list(paths(letters, symbols, lattices.longest_labels(source, target, LONGEST)[0]))
    steps = sorted({step for path in every for step in path})
    weights = dict(zip(steps, random.uniform(0.1, 1, len(steps)), strict=True))
    masses = [math.prod(weights[step] for step in path) for path in every]
    expected = [np.average([path.count(step) for path in every], weights=masses) for step in steps]

    lattice = lattices.build_lattice(source, target, LONGEST)
    starts = lattice.tail % (len(symbols) + 1)
    arcs = zip(lattice.letter, starts, lattice.length, strict=True)
    parameter = np.array([steps.index((letter, tuple(symbols[at : at + n]))) for letter, at, n in arcs])
    by_step = np.array(list(weights.values()))
    assert lattices.path_sums(lattice, parameter, by_step) == pytest.approx([sum(masses)])
    counts = lattices.expected_counts(lattice, parameter, by_step, np.array([0.5]))
    assert 2 * counts == pytest.approx(expected)
    lengths = lattices.best_lengths(lattice, np.log(by_step[parameter]), source.bounds).tolist()
    chosen = [[len(written) for _, written in path] for path in every].index(lengths)
    assert masses[chosen] == pytest.approx(max(masses))


def written(pairs):
    """For each of the pairs, what each letter writes, after training on them and a lexicon."""
    corpus = letter_corpus(pairs + lexicon_of(KNOWN))
    source, target = corpus.source.tokens, corpus.target.tokens
    links = model.align(model.estimate(corpus, 4, 10, 1), source, target, 4, Workers(1))
    labels = spelt_labels(source.bounds, target, links)
    spelt = ["".join(row) for row in Text(labels, corpus.target.vocabulary)]
    return [spelt[start:end] for start, end in pairwise(source.bounds[: len(pairs) + 1])]


def test_a_letter_writes_several_symbols_or_none():
    assert written(lexicon_of(["taxi", "cine"])) == [["t", "a", "ks", "i"], ["θ", "i", "n", ""]]


def test_a_letter_that_is_spelt_out_keeps_all_its_symbols():
    assert written([("w", "d a b e l j u")]) == [["dabelju"]]


def test_blocks_and_samples_bound_memory_without_losing_a_pair(monkeypatch):
    pairs = lexicon_of(KNOWN[:50])
    whole = written(pairs)
    monkeypatch.setattr(model, "ARCS_IN_A_BLOCK", 500)
    assert written(pairs) == whole
    monkeypatch.setattr(model, "ARCS_TRAINED_ON", 5000)
    assert ["".join(row) for row in written(pairs)] == [phones.replace(" ", "") for _, phones in pairs]
