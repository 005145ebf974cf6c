import attrs
import numpy as np
import phrase_reference as reference
import pytest
import reordering_reference as slow
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import log_softmax
from sklearn.metrics import normalized_mutual_info_score

from mtframe import MtframeError, Options, Ragged, Text
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.reordering.instances import classes_of
from mtframe_plugins._reordering.features import Batch, Templates, feature_keys, spell
from mtframe_plugins._reordering.selection import Examples, FeatureCounts, relevance
from mtframe_plugins._reordering.weights import LinearModel

ALL = Templates.of(slow.GROUPS, 2)


def vocabularies(options):
    return options.sentences.vocabulary, options.target.vocabulary


def paper_example():
    """Alrajeh and Niranjan's three phrase pairs."""
    start, end = np.array([[0, 2, 5], [2, 5, 6]], np.int32)
    return Options(
        Text.from_words([["f1", "f2", "f3", "f4", "f5", "f6"]]), np.zeros(3, np.int32), start, end,
        Text.from_words([["e1"], ["e4", "e5"], ["e2", "e3"]]),
        Ragged.from_links([[(0, 0), (1, 0)], [(0, 1), (2, 0)], [(0, 0), (0, 1)]]),
        np.zeros(3, np.int8), np.zeros((3, 0), np.float32),
    )  # fmt: skip


def test_the_papers_example_has_its_ten_features_and_three_vectors():
    options = paper_example()
    keys = feature_keys(options, Templates.of(["links", "context"], 1), *vocabularies(options))
    ten = ["f1&e1", "f2&e1", "+f3", "f3&e5", "f5&e4", "-f2", "+f6", "f6&e2", "f6&e3", "-f5"]
    assert sorted(spell(keys.values, *vocabularies(options))) == sorted(ten)
    rows = [spell(keys.row(row), *vocabularies(options)) for row in range(3)]
    vectors = ["".join(str(row.count(feature)) for feature in ten) for row in rows]
    assert vectors == ["1110000000", "0001111000", "0000000111"]


def test_edges_and_corners_are_spelt_for_people():
    options = paper_example()
    keys = feature_keys(options, Templates.of(["edges", "corners"], 1), *vocabularies(options))
    assert spell(keys.row(2), *vocabularies(options)) == [
        "[f6", "f6]", "place 01", "&[e2", "&e3]", "shape 11111111",
        "-f5&[e2", "-f5&e3]", "+</s>&[e2", "+</s>&e3]",
    ]  # fmt: skip


@given(reference.corpora)
def test_instances_are_the_consistent_pairs_with_their_orientations(pairs):
    options, classes = slow.instances_of(slow.context_of(pairs))
    found = [
        (
            phrase.sentence,
            phrase.start,
            phrase.source,
            phrase.target,
            list(map(tuple, phrase.links.tolist())),
            row,
        )
        for phrase, row in zip(options.phrases(*vocabularies(options)), classes.tolist(), strict=True)
    ]
    expected = [
        (
            tuple(pairs[each[0]][0]),
            each[1],
            *reference.phrases_of(pairs, each),
            links,
            reference.orientation_classes(pairs, each),
        )
        for each, links in reference.instances(pairs, 7)
    ]
    assert sorted(found) == sorted(expected)


@given(reference.corpora, st.integers(1, 3))
def test_block_orientations_agree_with_brute_force(pairs, max_length):
    aligned = AlignedCorpus(*reference.as_arrays(pairs))
    extracted = aligned.extract(max_length)
    expected = [slow.block_classes(pairs, instance) for instance in extracted.tolist()]
    assert classes_of(aligned, extracted, "block").tolist() == expected


def test_a_phrase_that_changes_places_with_a_long_block_is_a_swap():
    pairs = [(list("abcd"), list("BCDA"), [(0, 3), (1, 0), (2, 1), (3, 2)])]
    aligned = AlignedCorpus(*reference.as_arrays(pairs))
    last = aligned.extract(1)[-1:]
    assert [classes_of(aligned, last, unit)[0, 0] for unit in ("phrase", "block")] == [2, 1]


@given(reference.corpora, st.sets(st.sampled_from(slow.GROUPS), min_size=1), st.integers(0, 3))
def test_features_are_those_of_the_definition(pairs, groups, window):
    options = slow.instances_of(slow.context_of(pairs)).options
    keys = feature_keys(options, Templates.of(groups, window), *vocabularies(options))
    expected = slow.features(options, groups, window)
    assert keys.lengths.tolist() == list(map(len, expected))
    # The same columns under other names.
    ours = slow.matrix([set(keys.row(row).tolist()) for row in range(keys.rows)])[0]
    assert sorted(ours.T.tolist()) == sorted(slow.matrix(expected)[0].T.tolist())


def counted(present, classes):
    counts = FeatureCounts()
    counts.add([Examples(Ragged.from_rows([np.flatnonzero(row) for row in present], np.int64), classes)])
    return counts


def test_relevance_is_scikit_learns_and_selection_follows_it():
    random = np.random.default_rng(0)
    classes = random.choice(3, (300, 2), p=[0.6, 0.1, 0.3]).astype(np.int8)
    present = random.random((300, 20)) < random.random((3, 20))[classes[:, 0]] * random.random(20)
    expected = np.array([
        max(normalized_mutual_info_score(column, side, average_method="min") for side in classes.T)
        for column in present.T
    ])  # fmt: skip
    counts, ranking = counted(present, classes), np.argsort(-expected).tolist()
    everything = counts.select(1, 0, 0)
    np.testing.assert_allclose(relevance(everything.counts, everything.totals, 0), expected[everything.keys])
    assert counts.select(0.25, 0, 0).keys.tolist() == ranking[:5]
    assert counts.select(1, expected[ranking[6:8]].mean(), 0).keys.tolist() == ranking[:7]


def test_shrinkage_prefers_a_common_feature_to_one_seen_once():
    classes = np.repeat(np.arange(2000) % 3, 2).reshape(-1, 2).astype(np.int8)
    common = (classes[:, 0] == 0) & (np.arange(2000) < 300) | (np.arange(2000) < 100)
    counts = counted(np.stack([np.arange(2000) == 1, common], axis=1), classes)
    assert [counts.select(0.5, 0, shrinkage).keys.tolist() for shrinkage in (0, 100)] == [[0], [1]]


@pytest.fixture
def linear(tmp_path):
    options = slow.instances_of(slow.context_of(slow.toy_language(30))).options
    keys, random = feature_keys(options, ALL, *vocabularies(options)), np.random.default_rng(0)
    known = np.unique(keys.values)[::2].copy()
    weights, bias = random.normal(size=(len(known), 2, 3)), random.normal(size=(9, 2, 3))
    LinearModel.build(known, weights, bias).save(tmp_path)
    has = np.array([np.isin(known, keys.row(row)) for row in range(keys.rows)])
    logits = np.einsum("nm,msc->nsc", has, weights) + bias[np.minimum(has.sum(axis=1), 8)]
    return options, log_softmax(logits, axis=2).reshape(-1, 6)


def test_a_linear_model_scores_options_in_any_order(linear, tmp_path):
    options, expected = linear
    model = LinearModel.load(tmp_path)
    for rows in (np.arange(len(options)).repeat(2), np.arange(len(options))[::-1], np.arange(0)):
        scores = model.scores(Batch.of(options.take(rows), *vocabularies(options)), ALL)
        np.testing.assert_allclose(scores, expected[rows], atol=2e-3)


def test_empty_phrases_and_stray_links_read_nothing_outside_them():
    options = paper_example()
    empty = options.target.with_tokens(Ragged.from_rows([[], [], []]))
    odd = attrs.evolve(options, end=options.start, target=empty)
    keys = feature_keys(odd, Templates.of(["links"], 1), *vocabularies(options))
    assert not len(keys.values)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("buckets", lambda a: a[::-1]),
        ("entries", lambda a: a[:-1]),
        ("bias", lambda a: a[:0]),
        ("step", lambda a: a * np.inf),
    ],
)
def test_a_damaged_model_is_refused(linear, tmp_path, name, damage):
    np.save(tmp_path / f"{name}.npy", damage(np.load(tmp_path / f"{name}.npy")))
    with pytest.raises(MtframeError, match="is damaged"):
        LinearModel.load(tmp_path)
