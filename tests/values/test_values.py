"""The values that plugins are handed, against plain lists and dicts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import UNKNOWN, Ragged, SparseValues, Text, Vocabulary, Workers
from mtframe.native.cache_folder import cache_folder

words = st.sampled_from(["a", "b", "c", "<s>", "NULL", "ü"])
rows = st.lists(st.lists(words, max_size=4), max_size=5)


@given(st.lists(st.tuples(rows, st.none() | st.lists(words)), min_size=1, max_size=3), st.lists(words))
def test_texts_of_any_vocabularies_join_and_keep_their_words(parts, other_words):
    texts = [Text.from_words(lines, None if known is None else Vocabulary(known)) for lines, known in parts]
    joined, expected = Text.concatenate(texts), [line for lines, _ in parts for line in lines]
    assert list(joined) == expected
    flat = [word for line in expected for word in line]
    tokens = joined.tokens.values.tolist()
    assert len(set(zip(flat, tokens, strict=True))) == len(set(flat)) == len(set(tokens))
    other = Vocabulary(other_words)
    ids = [other.words.index(word) if word in other_words else UNKNOWN for word in flat]
    assert joined.ids(other).values.tolist() == ids
    assert list(joined.take(np.arange(len(joined))[::-1])) == expected[::-1]


@given(st.lists(st.tuples(*[st.dictionaries(words, st.integers(1, 9))] * 2), min_size=1, max_size=5))
def test_sparse_values_add_up(pairs):
    first, second = (SparseValues.from_rows(side) for side in zip(*pairs, strict=True))
    sums = [{name: one.get(name, 0) + two.get(name, 0) for name in one | two} for one, two in pairs]
    both = first.plus(second)
    assert [both.row(index) for index in range(len(pairs))] == sums
    assert both.dot({"a": 2, "z": 1}).tolist() == [2 * row.get("a", 0) for row in sums]
    assert both.sums(Ragged.from_rows([[0, 0]])).row(0) == {
        name: 2 * value for name, value in sums[0].items()
    }


def test_workers_keep_order_read_little_ahead_and_pass_on_errors():
    read = []
    results = Workers(2).map(
        lambda number: 10 // (5 - number), (read.append(each) or each for each in range(1000))
    )
    assert [next(results) for _ in range(5)] == [2, 2, 3, 5, 10]
    with pytest.raises(ZeroDivisionError):
        next(results)
    assert len(read) < 20


def test_a_cache_that_cannot_be_written_gives_way_to_a_temporary_one(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MTFRAME_CACHE", str(tmp_path / "file/cache"))
    folder = cache_folder.__wrapped__()
    assert folder.is_dir()
    assert tmp_path not in folder.parents
