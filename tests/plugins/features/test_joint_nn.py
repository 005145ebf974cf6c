"""The joint network against numerical gradients, a plain forward pass, and a language with planted rules."""

import random

import numpy as np
import pytest
from feature_tools import lists_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from mtframe import BEGIN, END, Corpus, MtframeError, Options, Ragged, Text, TrainingContext, Workers
from mtframe.kit.storage import save_array
from mtframe.registry.components import LoadedComponent
from mtframe.registry.kinds import FEATURE
from mtframe.registry.plugin_class import PluginClass
from mtframe.testing import check_plugin
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.search.space import Space
from mtframe_plugins.features.joint_nn import JointNetwork
from mtframe_plugins.features.joint_nn.examples import Examples, affiliations
from mtframe_plugins.features.joint_nn.model import Model
from mtframe_plugins.features.joint_nn.training import Batch, Network, gradients, train_network

WINDOW = 3


def planted(source):
    """`bank` depends on the source word two to its right."""
    target = []
    for position, word in enumerate(source):
        if word == "bank":
            target.append("shore" if source[position + 2 : position + 3] == ["a"] else "lender")
        else:
            target.append(word.upper())
    return target


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    draw = random.Random(1)
    sources = [draw.choices(["a", "b", "c", "bank"], k=draw.randrange(1, 9)) for _ in range(3000)] + [
        ["once"]
    ]
    corpus = Corpus(Text.from_words(sources), Text.from_words(map(planted, sources)))
    links = Ragged.from_links([[(word, word) for word in range(len(source))] for source in sources])
    examples = Examples.of(corpus, links, WINDOW)
    network, folder = train_network(examples, 8, 32, 10, 1, Workers(1)), tmp_path_factory.mktemp("joint")
    Model.of(network, examples).save(folder)
    return corpus, examples, network, folder


def loaded(world, folder=None, **options):
    plugin = JointNetwork(**options)
    plugin.source_vocabulary, plugin.target_vocabulary = (
        world[0].source.vocabulary,
        world[0].target.vocabulary,
    )
    plugin.load(folder or world[3])
    return Scorer(LoadedComponent("joint_nn", PluginClass(JointNetwork, FEATURE, "mtframe"), plugin))


def distribution(world, source, centre, history):
    """The log-probabilities of all words, by the textbook's forward pass."""
    corpus, examples, network, _ = world
    words = (
        [BEGIN] * WINDOW
        + list(examples.source_numbers[corpus.source.vocabulary.ids(source)])
        + [END] * WINDOW
    )
    before = [BEGIN] * 3 + list(examples.target_numbers[corpus.target.vocabulary.ids(history)])
    inputs = [*network.source[words[centre : centre + 2 * WINDOW + 1]], *network.target[before[:-4:-1]]]
    hidden = np.maximum(np.concatenate(inputs) @ network.weights + network.bias[0], 0)
    return network.output @ hidden + network.output_bias[:, 0]


def number(world, word):
    return world[1].target_numbers[world[0].target.vocabulary[word]]


def test_gradients_are_the_numerical_ones():
    draw = np.random.default_rng(1)
    shapes = (6, 2), (5, 2), (12, 4), (1, 4), (5, 4), (5, 1)
    network, log_noise = Network(*(draw.normal(0, 0.5, shape) for shape in shapes)), draw.normal(size=5)
    batch = Batch(*(draw.integers(5, size=shape) for shape in ((7, 3), (7, 3), 7, 4)))
    for matrix, rows, values in zip(
        network, batch.rows(network), gradients(network, batch, log_noise)[1], strict=True
    ):
        analytic, numerical = np.zeros_like(matrix), np.zeros_like(matrix)
        np.add.at(analytic, rows, values)
        for index in np.ndindex(matrix.shape):
            for change in (1e-6, -1e-6):
                matrix[index] += change
                numerical[index] += gradients(network, batch, log_noise)[0] / (2 * change)
                matrix[index] -= change
        assert np.abs(analytic).max() > 0.01
        assert analytic == pytest.approx(numerical, abs=1e-5)


@given(st.lists(st.sets(st.tuples(st.integers(0, 3), st.integers(0, 4)), max_size=6), max_size=4))
def test_affiliation_follows_the_papers_rule(pairs):
    expected = []
    for pair, links in enumerate(pairs):
        for word in range(5):
            nearest = min(
                (target for _, target in links), key=lambda each: (abs(each - word), -each), default=None
            )
            sources = sorted(source for source, target in links if target == nearest)
            expected.append(4 * pair + (sources[(len(sources) - 1) // 2] if links else word * 4 // 5))
    rows = np.arange(len(pairs) + 1)
    links = Ragged.from_links(list(map(sorted, pairs)))
    assert affiliations(4 * rows[:-1], 4 * rows[1:], 5 * rows, links).tolist() == expected


def test_it_learns_the_planted_rule_and_is_about_normalised(world):
    draw, masses = random.Random(2), []
    for _ in range(100):
        source = draw.choices(["a", "b", "c", "bank"], k=8)
        target = planted(source)
        for position, word in enumerate(target):
            scores = distribution(world, source, position, target[:position])
            assert scores.argmax() == number(world, word)
            masses.append(logsumexp(scores))
    assert np.abs(masses).mean() < 0.2


def test_the_search_scores_as_the_plain_network_does(world):
    sentences = [["c"], ["bank", "b", "a", "once", "c"]]
    targets, centres = [["A", "B"], ["shore"], [], ["never", "C"]], [2, 1, 0, 4, 4]
    spans = np.array([[1, 0, 3, 3], [3, 1, 4, 5]], np.int32)
    options = Options(
        Text.from_words(sentences), np.ones(4, np.int32), *spans, Text.from_words(targets),
        Ragged.from_links([[(0, 1), (1, 0)], [], [], [(1, 1)]]), np.zeros(4, np.int8), np.zeros((4, 0), np.float32),
    )  # fmt: skip
    scorer, words = loaded(world), [word for target in targets for word in target]
    expected = sum(
        distribution(world, sentences[1], centre, words[:position])[number(world, words[position])]
        for position, centre in enumerate(centres)
    )
    values = Space(options, [scorer], {}).features(Ragged.from_rows([range(4)]))[0]
    assert values[0] == pytest.approx([expected, 1], abs=1e-3)
    assert scorer.is_compiled


def test_the_second_pass_takes_the_mean_over_source_words(world):
    source, words = ["bank", "b", "a"], ["shore", "B", "A"]
    expected = sum(
        logsumexp(
            [
                distribution(world, source, centre, words[:position])[number(world, word)]
                for centre in range(3)
            ],
            b=1 / 3,
        )
        for position, word in enumerate(words)
    )
    lists = lists_of(["never"], ["shore B A", "lender B A", ""], sources=["", "bank b a"])
    scores = loaded(world, stage="rerank").sentence_scores(lists)
    assert scores[[0, 1, 3]] == pytest.approx(np.array([[0, 1], [expected, 0], [0, 0]]), abs=1e-3)
    assert scores[1, 0] > scores[2, 0] + 1


@pytest.mark.parametrize(
    ("name", "damage"),
    [("history", lambda array: array[:, :-1]), ("source_numbers", lambda array: array + 99),
     ("window_weights", lambda array: array[1:])],
)  # fmt: skip
def test_a_damaged_model_is_refused(world, tmp_path, name, damage):
    model = Model.of(world[2], world[1])
    model.save(tmp_path)
    save_array(tmp_path, name, damage(getattr(model, name)))
    with pytest.raises(MtframeError, match="is damaged"):
        loaded(world, tmp_path)


def test_a_corpus_of_one_pair_without_links_trains(tmp_path):
    corpus = Corpus.from_lines(["x"], ["y"])
    JointNetwork().train(TrainingContext(corpus, Ragged.no_links(1)), tmp_path)
    scorer = loaded((corpus,), tmp_path, stage="rerank")
    assert scorer.sentence_scores(lists_of(["y"], sources=["x"]))[0] == pytest.approx([0, 1], abs=0.5)


def test_the_second_pass_keeps_the_contract():
    check_plugin(JointNetwork, stage="rerank", epochs=1, hidden=16)
