"""The memory budget changes where arrays are, and never what is in them."""

import mmap
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from run_tools import files_in, small_config

import mtframe
from mtframe import FIRST_WORD, Corpus, MtframeError, Ragged, Text, TrainingContext, Vocabulary, Workers
from mtframe.config.config import Config
from mtframe.kit import spill
from mtframe.kit.links import model1
from mtframe.kit.links.grids import Bitext
from mtframe.kit.ngram.counting import count_in_shards
from mtframe.kit.ngram.trie import count_ngrams
from mtframe.kit.phrases import extraction
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.phrases.numbering import numbered
from mtframe.kit.phrases.scoring import build_table
from mtframe.kit.reordering.table import pair_table

WORDS, LENGTH = 300, 10


def is_mapped(array):
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(getattr(array, "obj", array), mmap.mmap)


def test_an_array_moves_to_a_nameless_file_as_it_grows(tmp_path):
    growing = spill.Growing(np.int32, Workers(1, memory=10_000, scratch=tmp_path), 2)
    rows, places = np.arange(2000).reshape(-1, 2), []
    for piece in np.split(rows, 100):
        growing.append(piece)
        places.append(is_mapped(growing.array))
    assert places == sorted(places)
    assert (places[0], places[-1]) == (False, True)
    assert growing.grow(1003).tolist() == rows.tolist() + [[0, 0]] * 3
    assert not list(tmp_path.iterdir())


@given(st.lists(st.lists(st.integers(0, 60), max_size=30), max_size=8), st.integers(1, 5000))
def test_keys_are_numbered_by_first_appearance_at_any_budget(chunks, memory):
    keys = np.random.default_rng(1).integers(-(2**63), 2**63, 61)
    given_chunks = [(keys[chunk], np.array(chunk, np.int16)) for chunk in chunks]
    seen = {}
    for chunk, found in zip(chunks, numbered(given_chunks, Workers(1, memory=memory)), strict=True):
        fresh = [place for place, key in enumerate(chunk) if key not in seen and key not in chunk[:place]]
        assert found.numbers.tolist() == [seen.setdefault(key, len(seen)) for key in chunk]
        assert (found.fresh.tolist(), found.distinct, found.columns[0].tolist()) == (fresh, len(seen), chunk)


@given(st.lists(st.lists(st.integers(3, 6), max_size=9), min_size=1, max_size=20), st.integers(1, 6))
def test_shards_give_the_trie_of_the_whole_text(rows, order):
    sentences = Ragged.from_rows(rows)
    (whole, counts), (merged, sums) = (
        count_ngrams(sentences, 7, order),
        count_in_shards(sentences, 7, order, Workers(2, memory=300)),
    )
    assert [each.tobytes() for each in (*merged, sums)] == [each.tobytes() for each in (*whole, counts)]


def random_context(pairs, memory):
    random = np.random.default_rng(1)
    vocabulary, bounds = Vocabulary(map(str, range(WORDS))), np.arange(pairs + 1) * LENGTH
    source = (WORDS ** random.random(bounds[-1])).astype(np.int32) + FIRST_WORD - 1
    target = np.where(random.random(len(source)) < 0.8, source, source[::-1])
    positions = np.tile(np.arange(LENGTH), pairs)
    linked_to = (positions + random.choice([0, 0, 0, 0, 1, -1], len(positions))).clip(0, LENGTH - 1)
    links = Ragged(np.stack([positions, linked_to], axis=1).astype(np.int16), bounds)
    corpus = Corpus(*(Text(Ragged(side, bounds), vocabulary) for side in (source, target)))
    return TrainingContext(corpus, links, workers=Workers(1, memory=memory))


def phrases(context):
    aligned = AlignedCorpus(context.corpus, context.alignments, context.workers)
    return build_table(aligned, 4, context.workers, "kneser-ney").arrays


def orientations(context):
    table = pair_table(context, "phrase")
    return table.slots, table.rows


def ngrams(context):
    trie, counts = count_in_shards(context.corpus.source.tokens, WORDS + FIRST_WORD, 7, context.workers)
    return (*trie, counts)


@pytest.mark.parametrize("step", [phrases, orientations, ngrams])
def test_a_step_keeps_to_the_budget_and_gives_the_same_bytes(step, monkeypatch):
    def measured(memory):
        context = random_context(8000, memory)
        tracemalloc.start()
        try:
            arrays = step(context)
            return tracemalloc.get_traced_memory()[1], [array.tobytes() for array in arrays]
        finally:
            tracemalloc.stop()

    monkeypatch.setattr(spill, "CHUNK", 2000)
    monkeypatch.setattr(extraction, "CHUNK_WORDS", 500)
    budget = 2 << 20
    step(random_context(1000, 100_000))  # so that kernels are loaded
    (free, expected), (bounded, found) = measured(1 << 40), measured(budget)
    assert found == expected
    assert bounded < budget < free / 3


def test_shards_of_model_1_add_up_to_the_whole(monkeypatch):
    context = random_context(4000, 10_000)
    bitext, size = Bitext(context.corpus.source.tokens, context.corpus.target.tokens), WORDS + FIRST_WORD
    whole = model1.train_model1(bitext, size, size, 2, Workers(1))
    monkeypatch.setattr(model1, "SHARD_CELLS", 1)
    monkeypatch.setattr(model1, "SHARD_CELLS_PER_SLOT", 0)
    assert len(bitext.batches()) > 2
    for found, expected in zip(
        model1.train_model1(bitext, size, size, 2, context.workers), whole, strict=True
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_the_budget_is_in_no_key_and_changes_no_byte(small_run, tmp_path, monkeypatch):
    files, mapped = [], spill._mapped
    monkeypatch.setattr(spill, "_mapped", lambda *arguments: files.append(1) or mapped(*arguments))
    mtframe.run(small_config(tmp_path, top='memory = "1MB"'))
    assert files
    assert files_in(tmp_path / "run" / "model") == files_in(small_run.out / "model")
    assert all(step["cached"] for step in mtframe.run(small_config(tmp_path)).steps.values())


def test_sizes(tmp_path):
    def size(text):
        return Config.read(small_config(tmp_path, top=f'memory = "{text}"')).general.memory_bytes

    assert [size("2GB"), size("1.5 gib"), size("500M")] == [2 << 30, 3 << 29, 500 << 20]
    for wrong in ("2", "0GB", "-1GB", "much"):
        with pytest.raises(MtframeError, match=f'config.toml: memory is "{wrong}". Give a size'):
            size(wrong)
