"""`extracted`, `moses_table` and `lexicalized`, against Moses's own tables where those are at hand."""

import gzip
from collections import defaultdict

import numpy as np
import phrase_reference as reference
import pytest
from hypothesis import given
from hypothesis import strategies as st
from phrase_reference import as_arrays, corpora, look_up, options_for

from mtframe import Corpus, MtframeError, Ragged, TrainingContext, Workers
from mtframe_plugins.reordering.lexicalized import Lexicalized
from mtframe_plugins.tables.extracted import Extracted
from mtframe_plugins.tables.moses_table import MosesTable

# Moses prints six digits.
PRECISION = 1e-5


def lines(path):
    return gzip.decompress(path.read_bytes()).decode().split("\n")[:-1]


def links_of(text):
    return sorted(tuple(map(int, link.split("-"))) for link in text.split())


def recorded(path):
    """The pairs of a Moses table, their probabilities, and their later fields."""
    rows = [line.split("|||") for line in lines(path)]
    assert len(rows) == 88013
    pairs = [(tuple(row[0].split()), tuple(row[1].split())) for row in rows]
    return pairs, np.array([row[2].split() for row in rows], float), [row[3:] for row in rows]


def trained(plugin, context, folder):
    """A context of None shows that the plugin reads nothing from it."""
    plugin.train(context, folder)
    plugin.load(folder)
    return plugin


@pytest.fixture(scope="module")
def multi30k(shared):
    corpus = Corpus.from_lines(
        *(lines(shared / f"data/multi30k/tok/train.{side}.gz") for side in ("de", "en"))
    )
    links = Ragged.from_links([links_of(line) for line in lines(shared / "moses/train.align.gz")])
    return TrainingContext(corpus, links, workers=Workers(1))


def assert_equals_moses(table, shared):
    pairs, probabilities, later = recorded(shared / "moses/phrase-table.gz")
    found = look_up(table, [source for source, _ in pairs])
    assert found.keys() == set(pairs)
    np.testing.assert_allclose([found[pair][0] for pair in pairs], probabilities, rtol=PRECISION)
    assert [found[pair][1] for pair in pairs] == [links_of(fields[0]) for fields in later]
    assert table.score_names == (
        "source_given_target", "lex_source_given_target", "target_given_source", "lex_target_given_source",
    )  # fmt: skip
    assert table.max_length == 7


def test_extracted_equals_moses(shared, multi30k, tmp_path):
    table = trained(Extracted(), multi30k, tmp_path)
    assert len(table.index) == 794588
    assert_equals_moses(table, shared)


def test_moses_table_gives_what_the_file_holds(shared, tmp_path):
    settings = {"path": str(shared / "moses/phrase-table.gz"), "num-features": "4", "input-factor": "0"}
    options = MosesTable.from_moses("TranslationModel0", settings)
    assert_equals_moses(trained(MosesTable(**options), None, tmp_path), shared)


@pytest.mark.parametrize("from_file", [False, True])
def test_lexicalized_equals_moses(shared, multi30k, tmp_path, from_file):
    path = shared / "moses/reordering-table.gz"
    settings = {"path": str(path), "type": "wbe-msd-bidirectional-fe-allff", "num-features": "6"}
    model = Lexicalized(**Lexicalized.from_moses("LexicalReordering0", settings) if from_file else {})
    trained(model, None if from_file else multi30k, tmp_path)
    pairs, probabilities, _ = recorded(path)
    np.testing.assert_allclose(np.exp(model.score_all(options_for(pairs))), probabilities, rtol=PRECISION)
    assert not model.score_all(options_for([(["ein"], ["never-seen"]), (["mann"], ["."] * 3)])).any()


@given(pairs=corpora, max_length=st.integers(1, 7))
def test_lexicalized_follows_its_definition(tmp_path_factory, pairs, max_length):
    counts = defaultdict(lambda: np.full((2, 3), 0.5))
    for instance, _ in reference.instances(pairs, max_length):
        counts[reference.phrases_of(pairs, instance)][
            [0, 1], reference.orientation_classes(pairs, instance)
        ] += 1
    context = TrainingContext(*as_arrays(pairs), max_phrase_length=max_length)
    model = trained(Lexicalized(), context, tmp_path_factory.mktemp("model"))
    asked = [reference.phrases_of(pairs, instance) for instance, _ in reference.instances(pairs, 7)]
    expected = [
        np.log(counts[pair] / counts[pair][0].sum()) if pair in counts else np.zeros((2, 3)) for pair in asked
    ]
    np.testing.assert_allclose(model.score_all(options_for(asked)), np.reshape(expected, (-1, 6)), rtol=1e-6)


def test_extracted_passes_on_its_options(tmp_path):
    context = TrainingContext(*as_arrays([("ab", "xy", [(0, 0), (1, 1)])]))
    table = trained(Extracted(max_length=1, smoothing="kneser-ney", rare_pairs=True), context, tmp_path)
    expected = pytest.approx([0.75, 1, 0.75, 1, np.e, 1, 1])
    assert look_up(table, ["a", "ab"]) == {(("a",), ("x",)): (expected, [(0, 0)])}
    assert len(table.score_names) == 7


@pytest.mark.parametrize(("escaped", "word"), [(True, "'s"), (False, "&apos;s")])
def test_entities_are_read_as_asked(tmp_path_factory, escaped, word):
    path = tmp_path_factory.mktemp("moses") / "table"
    path.write_text("&apos;s ||| &apos;s ||| 0.5 0.5 0.5 0.5 0.5 0.5\n")
    table = trained(MosesTable(path=path, escaped=escaped), None, tmp_path_factory.mktemp("table"))
    model = trained(Lexicalized(path=path, escaped=escaped), None, tmp_path_factory.mktemp("model"))
    assert list(look_up(table, [["'s"], ["&apos;s"]])) == [((word,), (word,))]
    assert model.score_all(options_for([([word], [word])])).all()


@pytest.mark.parametrize(
    ("kind", "columns", "unit"),
    [
        ("msd-bidirectional-fe", (0, 1, 2, 2, 3, 4, 5, 5), "phrase"),
        ("hier-mslr-bidirectional-fe-allff", (0, 1, 2, 3, 4, 5, 6, 7), "block"),
        ("phrase-msd-forward-f", (-1, -1, -1, -1, 0, 1, 2, 2), "phrase"),
        ("wbe-monotonicity-backward-fe", (0, 1, 1, 1, -1, -1, -1, -1), "phrase"),
        ("leftright-bidirectional-f", (0, 1, 1, 0, 2, 3, 3, 2), "phrase"),
        ("fe-msd", (0, 1, 2, 2, -1, -1, -1, -1), "phrase"),
        ("mslr-unidirectional-f", (0, 1, 2, 3, -1, -1, -1, -1), "phrase"),
    ],
)
def test_reordering_types(tmp_path, kind, columns, unit):
    probabilities, with_target = np.arange(1, max(columns) + 2) / 10, "fe" in kind
    path = tmp_path / "table"
    path.write_text(f"a ||| {'x ||| ' * with_target}{' '.join(map(str, probabilities))}\n")
    model = trained(Lexicalized(path=path, type=kind, escaped=False), None, tmp_path)
    assert (model.columns, model.unit, len(set(model.score_names))) == (columns, unit, len(probabilities))
    listed, other_target = np.exp(model.score_all(options_for([("a", "x"), ("a", "y")])))
    np.testing.assert_allclose(listed, probabilities, rtol=1e-6)
    np.testing.assert_allclose(other_target, 1 if with_target else probabilities, rtol=1e-6)


@pytest.mark.parametrize(
    ("plugin", "settings", "message"),
    [
        (MosesTable, {"num-features": "4"}, "num-features=4, but .*table has 2"),
        (MosesTable, {"output-factor": "0,1"}, "output-factor=0,1 is not supported"),
        (Lexicalized, {}, "has no type"),
        (Lexicalized, {"type": "msd-fe", "num-features": "6"}, "num-features=6, but msd-fe has 3"),
        (Lexicalized, {"type": "msd-fe-collapseff"}, "'collapseff' is not supported"),
        (Lexicalized, {"type": "msd-mslr-fe"}, "must have one of msd"),
        (Lexicalized, {"type": "msd"}, "must have one of f, fe"),
        (Lexicalized, {"type": "msd-fe", "default-scores": "1,1,1"}, "'default-scores' is not supported"),
    ],
)
def test_unsupported_settings_are_refused_by_name(tmp_path, plugin, settings, message):
    (tmp_path / "table").write_text("a ||| x ||| 1 1\n")
    with pytest.raises(MtframeError, match=message):
        plugin.from_moses("Model0", {"path": str(tmp_path / "table"), **settings})


@pytest.mark.parametrize("kind", ["hier-msd-bidirectional-fe", "phrase-msd-bidirectional-fe", "msd-f"])
def test_other_types_are_not_trained(kind):
    with pytest.raises(MtframeError, match="set `path`"):
        Lexicalized(type=kind)
