"""The packed forms give exactly what the plain ones give, in less room."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from phrase_reference import as_arrays, corpora, look_up, options_for

from mtframe import MtframeError, TrainingContext, Workers
from mtframe.kit import spill
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.phrases.fingerprints import ABSENT, Numbering
from mtframe.kit.phrases.scoring import build_table
from mtframe.kit.reordering.table import pair_table
from mtframe_plugins._packed.floats import PackedFloats
from mtframe_plugins._packed.key_map import KeyMap
from mtframe_plugins._packed.pair_scores import load_pair_scores, save_pair_scores
from mtframe_plugins._packed.phrase_table import PackedTable, load_table, save_table
from mtframe_plugins._packed.rows import PackedRows

ONE = Workers(1)


def random_corpus(sentences):
    chance = random.Random(1)
    words = [f"w{number}" for number in range(30)]
    links = [(0, 0), (1, 2), (2, 1), (4, 4), (5, 5)]
    return [(chance.choices(words, k=7), chance.choices(words, k=7), links) for _ in range(sentences)]


def table_of(pairs, **options):
    return build_table(AlignedCorpus(*as_arrays(pairs)), **options)


def rows_of(table):
    return [
        (
            source,
            target,
            block.scores[row].tolist(),
            block.links.row(row).tolist(),
            block.counts[row].tolist(),
        )
        for block in table.pairs(sources_at_once=7)
        for row, (source, target) in enumerate(zip(block.source, block.target, strict=True))
    ]


def size_of(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


@given(st.lists(st.integers(0, 32), min_size=1, max_size=4), st.integers(0, 70), st.integers(0, 99))
def test_rows_come_back_as_they_went_in(widths, count, seed):
    chance = np.random.default_rng(seed)
    columns = [chance.integers(2**width, size=count) for width in widths]
    rows = chance.permutation(count)
    packed = PackedRows.of(columns, ONE)
    assert packed.take(rows).view(np.uint32).tolist() == np.stack(columns, axis=1)[rows].tolist()
    assert packed.words.nbytes <= count * sum(widths) / 8 + 8


@given(st.lists(st.tuples(st.floats(width=32), st.floats(width=32)), max_size=30))
def test_floats_keep_every_bit(rows):
    matrix = np.array(rows, np.float32).reshape(-1, 2)
    assert PackedFloats.of(matrix, ONE).take(np.arange(len(rows))).tobytes() == matrix.tobytes()


@pytest.mark.parametrize("count", [0, 1, 9, 5000])
def test_a_key_map_is_a_dict(count):
    keys = np.random.default_rng(count).integers(-(2**63), 2**63, count + 100)
    numbering = Numbering()
    numbering.add(keys[:count])
    assert KeyMap.of_slots(numbering.slots, ONE).find(keys).tolist() == [*range(count), *[ABSENT] * 100]


@given(corpora, st.sampled_from(["none", "kneser-ney"]), st.booleans())
def test_a_packed_table_is_the_plain_one(tmp_path_factory, pairs, smoothing, rare_pairs):
    folder = tmp_path_factory.mktemp("table")
    plain = table_of(pairs, smoothing=smoothing, rare_pairs=rare_pairs)
    save_table(folder, plain, ONE)
    packed = load_table(folder)
    expected = rows_of(plain)
    assert rows_of(packed) == expected
    asked = [["never", "seen"], *(row[0] for row in expected), *(source for source, _, _ in pairs if source)]
    assert look_up(packed, asked) == look_up(plain, asked)


def test_a_phrase_that_shares_its_part_of_a_key_is_not_taken_for_another(tmp_path, monkeypatch):
    save_table(tmp_path, table_of([("a", "x", [(0, 0)]), ("b", "y", [(0, 0)])]), ONE)
    monkeypatch.setattr(KeyMap, "find", lambda self, keys: np.zeros(len(keys), np.int32))
    assert list(look_up(PackedTable(tmp_path), ["a", "b", "ab"])) == [(("a",), ("x",))]


def test_packing_halves_a_table_at_any_budget_and_format_1_still_opens(tmp_path, monkeypatch):
    pairs = random_corpus(500)
    plain = table_of(pairs)
    reordering = pair_table(TrainingContext(*as_arrays(pairs), workers=ONE), "phrase")
    options = options_for([(row[0], row[1]) for row in rows_of(plain)] + [(["w1"], ["unseen"])])
    old, new, spilt = folders = [tmp_path / name for name in ("old", "new", "spilt")]
    for folder in folders:
        (folder / "table").mkdir(parents=True)
        (folder / "reordering").mkdir()
    plain.save(old / "table")
    reordering.save(old / "reordering")
    for folder, workers in ((new, ONE), (spilt, Workers(2, memory=50_000))):
        save_table(folder / "table", plain, workers)
        save_pair_scores(folder / "reordering", reordering, workers)
        monkeypatch.setattr(spill, "CHUNK", 1000)
    for path in new.glob("*/*"):
        assert path.read_bytes() == (spilt / path.relative_to(new)).read_bytes()
    for folder in (old, new):
        assert rows_of(load_table(folder / "table")) == rows_of(plain)
        scores = load_pair_scores(folder / "reordering", 6).lookup(options)
        assert np.array_equal(scores, reordering.lookup(options))
    for part in ("table", "reordering"):
        assert size_of(new / part) < size_of(old / part) / 2


def test_any_array_that_is_damaged_is_refused(tmp_path):
    """Kernels check no bounds, so nothing may lead them astray."""
    pairs = random_corpus(20)
    save_table(tmp_path, table_of(pairs), ONE)
    refused = set()
    for path in tmp_path.glob("*.npy"):
        whole = np.load(path)
        for damaged in (
            whole[: len(whole) // 2],
            np.full_like(whole, np.nan if whole.dtype.kind == "f" else 0) - 1,
        ):
            np.save(path, damaged)
            try:
                table = load_table(tmp_path)
                look_up(table, [source[:1] for source, _, _ in pairs])
                rows_of(table)
            except MtframeError as error:
                assert "is damaged" in str(error)
                refused.add(path)
        np.save(path, whole)
    assert refused == set(tmp_path.glob("*.npy"))
