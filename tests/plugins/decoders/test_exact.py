"""The exact decoder against brute force, the unpruned stack decoder, and Moses."""

import gzip
import random

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from search_reference import SOURCE, best_scores, part, random_pairs
from search_reference import system as orderly_system

import mtframe
from mtframe import MtframeError, StatefulFeature, Text
from mtframe.translation.search.scorer import Scorer
from mtframe_plugins.decoders.exact import ExactDecoder, beam, graph, search
from mtframe_plugins.decoders.exact.relaxation import Relaxation
from mtframe_plugins.decoders.exact.sentence import sentence_of

SHORT = st.lists(st.sampled_from([*"aabbcc", "q", "<b>"]), max_size=5)


def system(*arguments, **options):
    """Jumps cost nothing, since a nearly monotone search leaves the relaxation nothing to do."""
    first = orderly_system(*arguments, **options)
    return attrs.evolve(first, weights=first.weights | {"distortion": 0.0, "bigrams": 3.0})


def decoded(first, words, nbest=1):
    """The scores, the translations and the gap."""
    lists = first.decode(Text.from_words([words], SOURCE), nbest).lists
    return lists.scores(first.weights), list(map(tuple, lists.target)), lists.features[0, -1]


def unpruned(pairs, words, **options):
    return decoded(system(pairs, ("phrase",), pop_limit=10**6, stack_size=10**6, **options), words)[0][0]


@pytest.mark.parametrize("units", [(), ("phrase",)])
@given(seed=st.integers(0, 1000), words=SHORT, limit=st.integers(0, 5))
def test_the_nbest_list_is_that_of_brute_force(units, seed, words, limit):
    pairs = random_pairs(seed)
    first = system(pairs, units, decoder=ExactDecoder, distortion_limit=limit)
    best = best_scores(words, pairs, limit, units, first.weights)
    scores, texts, gap = decoded(first, words, 30)
    assert gap == 0
    assert scores == pytest.approx(sorted(best.values(), reverse=True)[:30], abs=1e-4)
    assert scores == pytest.approx([best[text] for text in texts], abs=1e-4)


@pytest.mark.parametrize("rounds", [1, 2, 8])
def test_with_a_beam_of_one_the_gap_never_hides_a_better_translation(rounds, monkeypatch, caplog):
    monkeypatch.setattr(search, "FIRST_WIDTH", 1)
    missed = uncertified = 0
    for seed in range(40):
        draw, pairs = random.Random(seed), random_pairs(seed)
        words, limit = draw.choices([*"aaabbbccc", "q", "<b>"], k=11), draw.randrange(2, 7)
        first = system(pairs, ("phrase",), decoder=ExactDecoder, distortion_limit=limit, rounds=rounds)
        (score,), _, gap = decoded(first, words)
        best = unpruned(pairs, words, distortion_limit=limit)
        assert score - 1e-4 <= best <= score + gap + 1e-4
        missed, uncertified = missed + (best > score + 1e-4), uncertified + (gap > 0)
    assert caplog.text.count("No certificate") == uncertified
    assert {1: missed > 0, 2: uncertified > 0, 8: uncertified == 0}[rounds]


def test_subgradient_steps_lower_the_bound_but_never_below_the_best_score():
    closed = []
    for seed in range(20):
        pairs, words = random_pairs(seed), random.Random(seed).choices("abc", k=9)
        first, best = system(pairs, ("phrase",)), unpruned(pairs, words)
        space = first.space(first.options(Text.from_words([words], SOURCE), 20))
        sentence = sentence_of(space, 0, 6)
        relaxation = Relaxation(sentence, graph.build_graph(space, sentence, 1000), space.estimate)
        start = relaxation.best.bound
        for _ in range(50):
            relaxation.step(best)
        assert best - 1e-4 <= relaxation.best.bound <= start
        closed.append((start - best, relaxation.best.bound - best))
    before, after = np.sum(closed, axis=0)
    assert after < before / 2


def test_a_graph_that_outgrows_its_room_is_built_again(monkeypatch):
    first, words = system(random_pairs(3), ("phrase",), decoder=ExactDecoder), list("abcabcab")
    expected = decoded(first, words, 5)[1]
    monkeypatch.setattr(graph, "_NODES", 1)
    monkeypatch.setattr(graph, "_ARCS", 1)
    assert decoded(first, words, 5)[1] == expected


def test_a_beam_that_overflows_its_buffer_still_finds_the_best():
    pairs = {(word,): [(one, two) for one in "xyz" for two in "xyz"] for word in "abc"}
    words, first = list("abcabcab"), system(pairs, ("phrase",), decoder=ExactDecoder)
    # Each hypothesis has at least nine extensions.
    nbest = beam._BUFFER // (4 * search.LIST_WIDTH)
    scores, texts, _ = decoded(first, words, nbest)
    stack = system(pairs, ("phrase",), pop_limit=10**6, stack_size=10**6)
    assert len(set(texts)) == nbest
    assert scores[:20] == pytest.approx(decoded(stack, words, 20)[0], abs=1e-4)


@pytest.mark.parametrize(("length", "limit"), [(65, -1), (257, 6), (1025, 0)])
def test_long_lines(length, limit):
    pairs, words = random_pairs(3), random.Random(length).choices("abcq", k=length)
    first = system(pairs, decoder=ExactDecoder, distortion_limit=limit, rounds=2)
    lists, chosen, paths = first.decode(Text.from_words([words], SOURCE), 1)
    covered = [position for row in paths.row(0) for position in range(chosen.start[row], chosen.end[row])]
    assert sorted(covered) == list(range(length))
    rival = decoded(system(pairs, distortion_limit=limit), words)[0][0]
    assert rival <= lists.scores(first.weights)[0] + lists.features[0, -1] + 1e-3


def test_block_reordering_is_refused_by_name():
    with pytest.raises(MtframeError, match=r"cannot handle 'block'.*--without block"):
        decoded(system(random_pairs(1), ("phrase", "block"), decoder=ExactDecoder), ["a"])


class Everything(StatefulFeature):
    name = "everything"

    def extend(self, state, phrase):
        return (state * 1009 + phrase.row + 1) % 1_000_000_007, 0.0


def test_a_feature_with_too_many_states_is_refused_by_name():
    first = system(random_pairs(1), decoder=ExactDecoder, state_limit=200)
    assert decoded(first, list("abcabc"))[2] == 0
    first = attrs.evolve(first, scorers=[*first.scorers, Scorer(part("everything", Everything()))])
    with pytest.raises(MtframeError, match=r"over 200 .*so far, 'everything' has \d+, 'bigrams'"):
        decoded(first, list("abcabc"))


def test_it_takes_the_place_of_a_models_decoder_and_keeps_its_limits(small_run):
    model = small_run.out / "model"
    line, settings = "Der Zug ist heute nicht hier .", ["decoder.distortion_limit=0", "decoder.table_limit=1"]
    stack = mtframe.load(model, settings=settings).translate(line)
    exact = mtframe.load(model, settings=[*settings, "decoder.use=exact"]).translate(line)
    assert exact.features["exact.gap"] == 0
    assert exact.score == pytest.approx(stack.score, abs=1e-4)
    with pytest.raises(MtframeError, match="cannot share a trained model"):
        mtframe.load(model, settings=["decoder.use=graph"])


def test_on_mosess_model_short_sentences_score_as_in_moses(shared):
    lines = gzip.decompress((shared / "data/multi30k/tok/test.de.gz").read_bytes()).decode().splitlines()
    moses = {}
    for entry in gzip.decompress((shared / "moses/test.nbest.gz").read_bytes()).decode().splitlines():
        fields = entry.split("|||")
        moses.setdefault(int(fields[0]), float(fields[3]))
    exact = mtframe.load(shared / "moses/moses.ini", settings=["decoder.use=exact"])
    for row in [row for row, line in enumerate(lines) if len(line.split()) < 9][:10]:
        found = exact.translate(lines[row])
        assert found.features["exact.gap"] == 0
        assert found.score == pytest.approx(moses[row], abs=2e-3)
