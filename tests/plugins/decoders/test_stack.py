"""The stack decoder, and the core's feature values, against brute force on random small systems."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from search_reference import SOURCE, TARGET, Bigrams, best_scores, features, noise, random_pairs, system

from mtframe import Text


@pytest.mark.parametrize("search", ["cube", "beam"])
@pytest.mark.parametrize("units", [(), ("phrase",), ("block",), ("phrase", "block")])
@given(
    seed=st.integers(0, 1000),
    words=st.lists(st.sampled_from([*"aabbcc", "q", "<b>"]), max_size=5),
    limit=st.integers(0, 5),
)
def test_without_pruning_the_nbest_list_is_that_of_brute_force(search, units, seed, words, limit):
    pairs = random_pairs(seed)
    first = system(pairs, units, search=search, distortion_limit=limit, pop_limit=10**5, stack_size=10**5)
    best = best_scores(words, pairs, limit, units, first.weights)

    lists, options, paths = first.decode(Text.from_words([words], SOURCE), 30)

    scores = lists.scores(first.weights)
    assert scores == pytest.approx(sorted(best.values(), reverse=True)[:30], abs=1e-4)
    assert len({tuple(text) for text in lists.target}) == len(lists)
    for row, text in enumerate(lists.target):
        assert scores[row] == pytest.approx(best[tuple(text)], abs=1e-4)
        path = [
            (options.start[each], options.end[each], tuple(options.target.words(each)))
            for each in paths.row(row)
        ]
        values = dict(zip(lists.names, lists.features[row], strict=True))
        assert values == pytest.approx(features(words, pairs, path, units), abs=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {"pop_limit": 1, "stack_size": 1},
        {"search": "beam", "stack_size": 2},
        {"search": "beam", "beam_threshold": 0.0},
        {"distortion_limit": -1, "pop_limit": 5},
        {"distortion_limit": 0, "table_limit": 1},
    ],
)
@pytest.mark.parametrize("length", [1, 65, 257, 1025])
def test_however_hard_it_prunes_every_word_is_translated_once(options, length):
    words = random.Random(length).choices("abcq", k=length)
    _, chosen, paths = system(random_pairs(3), ("phrase", "block"), **options).decode(
        Text.from_words([words], SOURCE), 3
    )
    for path in map(paths.row, range(paths.rows)):
        covered = [position for row in path for position in range(chosen.start[row], chosen.end[row])]
        assert sorted(covered) == list(range(length))


def test_a_sentence_is_translated_alike_in_any_batch():
    draw = random.Random(1)
    sentences = [draw.choices("abcq", k=draw.randrange(30)) for _ in range(20)]
    first = system(random_pairs(5), ("phrase",), pop_limit=10)
    together = first.decode(Text.from_words(sentences, SOURCE), 50).lists
    alone = [first.decode(Text.from_words([words], SOURCE), 50).lists for words in sentences]
    assert list(together.target) == [words for lists in alone for words in lists.target]
    assert together.features.tobytes() == b"".join(lists.features.tobytes() for lists in alone)


def test_the_table_limit_keeps_the_options_with_the_best_estimates():
    targets = [(first, second) for first in "xyz" for second in "xyz"]
    first = system({("a",): targets})

    def estimate(target):
        ids = TARGET.ids(target)
        guess = Bigrams.table[0, ids[0]] + Bigrams.table[ids[0], ids[1]]
        return first.weights["table.p"] * noise(("a",), target) + first.weights["bigrams"] * guess

    kept = first.options(Text.from_words([["a", "a"]], SOURCE), 4)
    assert [tuple(words) for words in kept.target] == 2 * sorted(targets, key=estimate, reverse=True)[:4]
    assert kept.start.tolist() == [0] * 4 + [1] * 4


def test_a_forcing_table_shuts_out_the_others_leftmost_and_longest_first():
    pairs = {("a",): [("x",)], ("b",): [("x",)], ("c",): [("x",)], ("c", "a"): [("x",)]}
    forced = {("a",): [("short",)], ("a", "b"): [("long",)], ("b", "c"): [("late",)]}
    first = system(pairs, forced=forced, distortion_limit=0)
    assert list(first.decode(Text.from_words(["cabc"], SOURCE), 10).lists.target) == [["x", "long", "x"]]
