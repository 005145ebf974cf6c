"""The cache's kernels against counting by hand."""

import gzip
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mtframe
from mtframe import LinkedPair, Ragged, Spans, Text, Vocabulary
from mtframe_plugins.learners.phrase_cache.cache import MOST_UNLINKED, ORDER, START_RECORD, Cache
from mtframe_plugins.learners.phrase_cache.linking import link
from mtframe_plugins.learners.phrase_cache.scoring import MOST_OFFERED, CachedPhrases, _compare, _follow
from mtframe_plugins.learners.phrase_cache.words import hashes


@st.composite
def pairs(draw):
    source = draw(st.lists(st.sampled_from("abc"), min_size=1, max_size=5))
    target = draw(st.lists(st.sampled_from("xyz"), min_size=1, max_size=6))
    positions = st.tuples(st.integers(0, len(source) - 1), st.integers(0, len(target) - 1))
    return LinkedPair(source, target, sorted(draw(st.sets(positions, max_size=6))))


def phrase_pairs(pair):
    for start in range(len(pair.source)):
        for end in range(start + 1, len(pair.source) + 1):
            linked = [other for one, other in pair.links if start <= one < end]
            inside = [one for one, other in pair.links if linked and min(linked) <= other <= max(linked)]
            if linked and all(start <= one < end for one in inside):
                taken = {other for _, other in pair.links}
                before = max((each + 1 for each in taken if each < min(linked)), default=0)
                after = min((each for each in taken if each > max(linked)), default=len(pair.target)) - 1
                for first in {min(linked), max(before, min(linked) - MOST_UNLINKED)}:
                    for last in {max(linked), min(after, max(linked) + MOST_UNLINKED)}:
                        yield tuple(pair.source[start:end]), tuple(pair.target[first : last + 1])


def filled(kept, removed):
    cache = Cache()
    for pair in (*removed, *kept):
        cache.count([pair], 1)
    cache.count(removed, -1)
    return cache


@given(st.lists(pairs(), min_size=1, max_size=5), st.lists(pairs(), max_size=2))
def test_the_most_frequent_consistent_pairs_are_offered(kept, removed):
    table = CachedPhrases(filled(kept, removed))
    counts = Counter(each for pair in kept for each in phrase_pairs(pair))
    for source in {source for pair in (*kept, *removed) for source, _ in phrase_pairs(pair)}:
        spans = Spans(*np.array([[0], [0], [len(source)]], np.int32))
        offered = [
            counts[source, tuple(words)] for words in table.lookup(Text.from_words([source]), spans).target
        ]
        expected = sorted((count for (one, _), count in counts.items() if one == source), reverse=True)
        assert sorted(offered, reverse=True) == expected[:MOST_OFFERED]


@given(
    st.lists(pairs(), max_size=4),
    st.lists(pairs(), max_size=2),
    st.lists(st.sampled_from("wxyz"), max_size=8),
)
def test_ngram_rewards_count_the_cached_ngrams(kept, removed, words):
    cache = filled(kept, removed)
    ids = np.ones(len(words), np.int32)
    _, scores = _follow(cache.tables.ngrams, START_RECORD, hashes(words), ids, np.ones(2), cache.time)
    line, sentences = "^" + "".join(words), ["^" + "".join(pair.target) for pair in kept]
    expected = [
        sum(
            any(line[end - order : end] in each for each in sentences)
            for end in range(max(order, 2), len(line) + 1)
        )
        for order in range(1, ORDER + 1)
    ]
    assert list(scores[:ORDER]) == expected


@given(st.lists(st.sampled_from("abcd"), min_size=1, max_size=6), st.lists(pairs(), min_size=1, max_size=4))
def test_similarity_is_dices_coefficient(line, learnt):
    lines = Ragged(hashes(line), np.array([0, len(line)]))
    similarity = np.zeros(len(learnt))
    rows = np.arange(len(learnt))
    _compare(lines, np.zeros(len(learnt), np.int32), filled(learnt, []).sources, rows + 1, similarity)
    for pair, found in zip(learnt, similarity, strict=True):
        shared = min(len(line), sum(word in line for word in pair.source))
        assert found == 2 * shared / (len(line) + len(pair.source))


def test_new_words_are_linked_by_spelling_and_by_their_places():
    source, target = ["Merkel", "qux", "7", "Diskussion"], ["Merkel", "zork", "7", "discussion"]
    assert link(source, target, [], (Vocabulary(), Vocabulary())) == [(0, 0), (1, 1), (2, 2), (3, 3)]


@pytest.mark.usefixtures("moses_cache")
def test_links_agree_with_those_of_moses(shared):
    system = mtframe.load(shared / "moses/moses.ini")
    tables = [each.plugin for each in system.first.tables.parts]
    files = ("data/multi30k/tok/train.de.gz", "data/multi30k/tok/train.en.gz", "moses/train.align.gz")
    sides = [gzip.decompress((shared / name).read_bytes()).decode().splitlines()[:100] for name in files]
    agreed = total = 0
    for source, target, theirs in zip(*sides, strict=True):
        ours = {
            f"{one}-{other}"
            for one, other in link(source.split(), target.split(), tables, (Vocabulary(),) * 2)
        }
        agreed += 2 * len(ours & set(theirs.split()))
        total += len(ours) + len(theirs.split())
    assert agreed / total > 0.8
