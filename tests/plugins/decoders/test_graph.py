import math
from collections import Counter
from itertools import pairwise, permutations

import attrs
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from run_tools import QUICK, corpus_config, files_in, small_config, small_pairs

import mtframe
from mtframe import BEGIN, END, UNKNOWN, Derivations, MtframeError, Ragged, Text, bounds_of
from mtframe.store.loading import open_model
from mtframe.testing import check_plugin
from mtframe_plugins.decoders.graph import GraphDecoder
from mtframe_plugins.decoders.graph.batch import Batch, Piece
from mtframe_plugins.decoders.graph.debruijn import Graph

GRAPH = '[decoder]\nuse = "graph"\npairs = 30\npenalty = 1\niterations = 60\n'
# With a tokeniser named, no line step leaves translations out of a list.
PLAIN = 'tokenize = "moses"'
WORDS = [3, 4, 5, 6]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graph")
    return mtframe.run(small_config(folder, GRAPH + QUICK, PLAIN), folder / "run", jobs=1)


@pytest.fixture(scope="module")
def loaded(run):
    return open_model(run.out)


def batch_of(loaded, tokens, edges):
    """`tokens` are (word, anchor, weight); `edges` maps n-grams to weights."""
    word, anchor, weight = map(np.array, zip(*tokens, strict=True))
    graph = Graph.of(
        word, anchor, weight, Ragged.from_rows(list(edges)), np.array(list(edges.values()), float), 1.0
    )
    sentence = Text.from_words([[f"x{index}" for index in range(len(tokens))]], loaded.vocabulary)
    return Batch(sentence, [Piece(0, 0, len(tokens), graph)], loaded.first.decoder.plugin.target_vocabulary)


def searched(model, batch, beam, nbest):
    found = batch.search(model, [model.weight(name) for name in GraphDecoder.score_names], beam, nbest)
    return found, model.scored(found).lists


def ngrams_of(words, length):
    padded = (BEGIN, *words, END)
    return Counter(padded[start : start + length] for start in range(len(padded) - length + 1))


@given(st.lists(st.sampled_from(WORDS), min_size=2, max_size=7), st.sampled_from([2, 3]))
def test_a_sentence_comes_back_from_its_own_ngrams(loaded, words, length):
    edges = ngrams_of(words, length)
    assume(sum(ngrams_of(other, length) == edges for other in set(permutations(words))) == 1)
    model = attrs.evolve(loaded.first, weights={"graph.words": 1.0, "graph.edges": 1.0})
    lists = searched(model, batch_of(loaded, [(word, 0, 1.0) for word in sorted(words)], edges), 500, 1)[1]
    assert lists.target.tokens.values.tolist() == words


def slow_scores(path, tokens, edges):
    said, left, gained, jumps = (BEGIN, *(tokens[each][0] for each in path), END), dict(edges), 0, 0
    for end in range(2, len(said) + 1):
        completed = [edge for edge in edges if said[:end][-len(edge) :] == edge]
        gain = sum(min(max(left[edge], 0), 1) for edge in completed)
        left |= {edge: left[edge] - 1 for edge in completed}
        gained, jumps = gained + gain, jumps + (gain == 0)
    weights, size = [tokens[each][2] for each in path], len(tokens)
    return [sum(weights), sum(map(math.log, weights)), gained, jumps, size * min(1 - size / len(path), 0)]


@pytest.mark.parametrize("seed", range(40))
def test_the_search_matches_exhaustive_search(loaded, seed):
    """The graphs have cycles, repeated words, separate components and copies."""
    random = np.random.default_rng(seed)
    copies, size = seed % 3, 5
    tokens = [(UNKNOWN, 2 * index, 1.0) for index in range(copies)]
    tokens += [
        (random.choice(WORDS[:3]), random.integers(size), random.uniform(0.1, 1))
        for _ in range(size - copies)
    ]
    edges = {
        (random.choice([BEGIN, *WORDS]), *random.choice(WORDS, random.integers(2)), random.choice([END, *WORDS])):
        random.uniform(0.1, 2) for _ in range(seed // 2)
    }  # fmt: skip
    weights = {name: random.normal() for name in loaded.first.weights} | {
        "graph.words": 3,
        "lm": seed % 2 / 4,
    }
    model, batch = attrs.evolve(loaded.first, weights=weights), batch_of(loaded, tokens, edges)
    found, lists = searched(model, batch, 1000, 50)

    paths = [
        path
        for length in range(1, size + 1)
        for path in permutations(range(size), length)
        if [each for each in path if each < copies] == list(range(copies))
    ]
    own = np.array([slow_scores(path, tokens, edges) for path in paths])
    everything = model.scored(
        Derivations(found.space, Ragged.from_rows(paths), bounds_of([len(paths)]), own)
    ).lists
    assert lists.scores(weights)[0] == pytest.approx(everything.scores(weights)[0], abs=1e-4)
    assert (np.diff(model.scored(found).paths.lengths) == np.diff(found.paths.lengths)).all()
    for row in range(found.paths.rows):
        np.testing.assert_allclose(
            found.scores[row], own[paths.index(tuple(found.paths.row(row)))], atol=1e-9
        )
    assert len(set(map(tuple, lists.target))) == len(lists)


def test_a_run_needs_no_aligner_and_no_table(run):
    assert run.test["test"]["bleu"] > 80
    assert not [step for step in run.steps if step.startswith(("align", "tables", "reordering"))]


def test_it_keeps_the_contract():
    check_plugin(GraphDecoder, pairs=20, penalty=1, iterations=30)


def test_lists_are_distinct_and_scored_by_their_features(loaded):
    system = loaded
    found = system.nbest("Meine Schwester hat den Stadtplan vergessen.", 20)
    assert len({each.text for each in found}) == 20
    assert found[0].text == "My sister forgot the map."
    assert {("Schwester", "sister"), ("Stadtplan", "map")} <= {
        (p["source"], p["target"]) for p in found[0].phrases
    }
    assert (1, 1) in found[0].alignment
    for each in found:
        assert each.score == pytest.approx(sum(system.weights[name] * x for name, x in each.features.items()))


@pytest.mark.parametrize(
    "line", ["", "Xyz", "Xyz qrs Xyz abc", " ".join(f"w{index}" for index in range(100))]
)
def test_unknown_words_are_copied_through(loaded, line):
    assert loaded.translate(line).text == line


def test_unknown_words_and_placeholders_come_out_once(loaded):
    words = loaded.translate("Der {name} hat den Zeppelin und %s vergessen.").words
    assert [word for word in words if word in ("{name}", "Zeppelin", "%s")] == ["{name}", "Zeppelin", "%s"]
    assert loaded.translate("Kaffee").text.lower().count("coffee") == 1


def test_a_long_line_is_translated_to_its_end(loaded):
    line = " ".join(source for source, _ in small_pairs()[:170]) + " Zeppelin"
    found = loaded.nbest(line, 3)
    assert len(found[0].source_words) > 1025
    assert len({each.text for each in found}) == 3
    assert 0.6 < len(found[0].words) / len(found[0].source_words) < 1.4
    assert "Zeppelin" in found[0].words[-50:]


@pytest.mark.parametrize("line", ["Der Kaffee ist leider kalt .", "der Zeppelin ist kalt", ""])
def test_the_drawn_path_spells_the_translation(loaded, line):
    model, sentence = loaded.first, Text.from_words([line.split()], loaded.vocabulary)
    graph = model.decoder.plugin.graph(model, sentence)
    steps = [graph.edges[edge] for edge in graph.path]
    assert all(one[1] == other[0] for one, other in pairwise(steps))
    assert [graph.nodes[step[1]] for step in steps[:-1]] == model.decode(sentence, 1).lists.target.words(0)


def test_workers_do_not_change_the_bytes(run, tmp_path):
    again = mtframe.run(small_config(tmp_path, GRAPH + QUICK, PLAIN), tmp_path / "run", jobs=2)
    assert files_in(again.out / "model") == files_in(run.out / "model")


@pytest.mark.parametrize(
    "settings",
    [
        *([f"tune.use={name}"] for name in ("pro", "mira", "perceptron", "ordinal")),
        ["rerank.use=mbr", "rerank.nbest=10"],
        ["features.ngram_hits.enabled=true", "rerank.nbest=10"],
        ["tables.extracted.enabled=true", "reordering.lexicalized.enabled=true"],
        ["decoder.learner=ridge", "decoder.ngrams=[2]", "decoder.selection=dice"],
        ["decoder.ngrams=[1,2,3]"],
    ],
)
def test_other_plugins_and_options_work(run, settings):
    result = mtframe.run(
        run.out.parent / "config.toml", run.out.parent / "other", settings=[*settings, "tune.rounds=1"]
    )
    assert result.test["test"]["bleu"] > 60


def test_a_tiny_corpus_trains(tmp_path):
    config = corpus_config(
        tmp_path, [("a b", "x y"), ("b", "y"), ("a", "x"), ("a b", "x y")], extra='[decoder]\nuse = "graph"'
    )
    assert mtframe.load(mtframe.run(config).out).translate("a b").text == "x y"


@pytest.mark.parametrize("lengths", ["[]", "[0]", "[1, 1]"])
def test_bad_lengths_are_refused(tmp_path, lengths):
    with pytest.raises(MtframeError, match=r"\[decoder\]: ngrams must be"):
        mtframe.run(small_config(tmp_path, f"{GRAPH}ngrams = {lengths}"))
