import gzip
from collections import Counter

import kenlm
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ngram_reference import arpa_of, parse_arpa, slow_kneser_ney, slow_word_scores, text_of, word_scores

from mtframe import END, MtframeError, Text, Vocabulary
from mtframe.formats.lines import read_lines
from mtframe.kit.ngram import perfect_hash
from mtframe.kit.ngram.automaton import (
    BLANK_STATE,
    build_automaton,
    load_automaton,
    save_automaton,
    score_end,
    score_words,
)
from mtframe.kit.ngram.kneser_ney import estimate
from mtframe.kit.ngram.trie import count_ngrams

corpora = st.lists(st.text("aaabbcdefg", min_size=1, max_size=12).map(" ".join), min_size=1, max_size=25)
TINY = ["a man rides a bike", "a man walks", "a dog walks", "the dog runs"]


def assert_same_entries(ours, theirs, tolerance):
    assert ours.keys() == theirs.keys()
    assert np.abs(np.array(list(ours.values())) - np.array([theirs[g] for g in ours])).max() < tolerance


@pytest.fixture(scope="module")
def multi30k(shared):
    return estimate(text_of(read_lines(shared / "data/multi30k/tok/train.en.gz")), 5)


def columns(arpa):
    """The n-grams in order, and their two numbers. Quicker than `parse_arpa` for a real model."""
    rows = [line + "\t0" * (2 - line.count("\t")) for line in arpa.split("\n") if "\t" in line]
    fields = "\t".join(sorted(rows, key=lambda row: row.split("\t")[1])).split("\t")
    return fields[1::3], np.array([fields[0::3], fields[2::3]], float)


def test_equals_lmplz(multi30k, shared):
    ngrams, numbers = columns(gzip.decompress((shared / "moses/lm.arpa.gz").read_bytes()).decode())
    our_ngrams, our_numbers = columns(arpa_of(multi30k))
    assert len(ngrams) == 781_386
    assert np.array_equal(np.array(our_ngrams, object), np.array(ngrams, object))
    assert np.abs(our_numbers - numbers).max() < 1e-5


def test_kenlm_scores_our_file_as_we_do_and_has_the_same_states(multi30k, shared, tmp_path):
    (tmp_path / "lm.arpa").write_text(arpa_of(multi30k), "utf-8")
    theirs = kenlm.Model(str(tmp_path / "lm.arpa"))
    lines = list(read_lines(shared / "data/multi30k/tok/test.en.gz"))
    expected = [score for line in lines for score, _, _ in theirs.full_scores(line)]
    np.testing.assert_allclose(word_scores(multi30k, lines), expected, atol=1e-5)

    automaton, pairs = build_automaton(multi30k), set()
    for line in lines:
        our_state, their_state = automaton.start_state, kenlm.State()
        theirs.BeginSentenceWrite(their_state)
        for word in line.split():
            our_state, _ = score_words(automaton, our_state, multi30k.vocabulary.ids([word]))
            previous, their_state = their_state, kenlm.State()
            theirs.BaseScore(previous, word, their_state)
            pairs.add((our_state, their_state))
    assert len(pairs) == len(dict(pairs)) == len({state for _, state in pairs})
    assert sum(array.nbytes for array in automaton) < 20e6


@given(corpora, st.integers(1, 10))
def test_counts(lines, order):
    text = text_of(lines)
    trie, counts = count_ngrams(text.tokens, len(text.vocabulary), order)
    names, spelt = ["<unk>", "<s>", "</s>", *text.vocabulary.words[3:]], [()]
    for context, word in zip(trie.context[1:], trie.word[1:], strict=True):
        spelt.append((*spelt[context], names[word]))
    expected = Counter({("<unk>",): 0})
    for words in (("<s>", *line.split(), "</s>") for line in lines):
        expected.update(words[i : i + n] for n in range(1, order + 1) for i in range(len(words) - n + 1))
    assert sorted(zip(spelt[1:], counts[1:], strict=True)) == sorted(expected.items())
    assert [spelt[suffix] for suffix in trie.suffix] == [ngram[1:] for ngram in spelt]


@pytest.mark.parametrize("order", [1, 2, 3, 7, 10])
@pytest.mark.parametrize("pruned", [False, True])
@given(lines=corpora, data=st.data())
def test_equals_the_slow_estimate_and_scores_by_backing_off(order, pruned, lines, data):
    thresholds = sorted(data.draw(st.lists(st.integers(0, 2 * pruned), min_size=order, max_size=order)))
    model, expected = estimate(text_of(lines), order, thresholds), slow_kneser_ney(lines, order, thresholds)
    assert_same_entries(parse_arpa(arpa_of(model)), expected, 1e-5)
    probes = [*lines, "", "z a z", *data.draw(corpora)]
    np.testing.assert_allclose(
        word_scores(model, probes), slow_word_scores(expected, order, probes), atol=1e-5
    )


@given(corpora, st.integers(1, 4), st.sampled_from([[], [1], [0, 1]]))
def test_every_state_sums_to_one(lines, order, prune):
    model = estimate(text_of(lines), order, prune[:order])
    automaton = build_automaton(model)
    words = np.array([0, *range(END, len(model.vocabulary))], np.int32).reshape(-1, 1)
    for state in range(len(automaton.backoffs)):
        assert sum(np.exp(score_words(automaton, state, word)[1]) for word in words) == pytest.approx(1, 1e-5)


@pytest.mark.parametrize("lines", [TINY, ["a b c"] * 50, ["s m i t h"]])
def test_discounts_fall_back_with_one_warning(lines, caplog):
    assert np.isfinite(word_scores(estimate(text_of(lines), 5), [*lines, "new"])).all()
    assert [record.levelname for record in caplog.records] == ["WARNING"]


def test_blank_rows_and_unused_or_extra_words_change_nothing():
    other = Text.from_words(map(str.split, ["", *TINY, ""]), Vocabulary(["unused", "walks", "a"]))
    expected = parse_arpa(arpa_of(estimate(text_of(TINY), 3)))
    assert_same_entries(parse_arpa(arpa_of(estimate(other, 3))), expected, 1e-6)


@pytest.mark.parametrize(
    ("lines", "prune", "message"),
    [([""], [], "no words"), (TINY, [1, 0], "fall"), (TINY, [-1], "negative"), (TINY, [0] * 4, "at most 3")],
)
def test_refusals(lines, prune, message):
    with pytest.raises(MtframeError, match=message):
        estimate(text_of(lines), 3, prune)


def test_an_unknown_word_forgets_the_context():
    model = estimate(text_of(TINY), 3)
    automaton = build_automaton(model)
    state, _ = score_words(automaton, automaton.start_state, model.vocabulary.ids(["a", "zebra"]))
    assert state == BLANK_STATE
    assert score_end(automaton, state) == automaton.unigrams["log_probability"][END]


def test_the_perfect_hash_grows_when_pilots_run_out(monkeypatch):
    model = estimate(text_of(TINY * 2 + [f"w{i} w{i * i % 97}" for i in range(300)]), 3)
    expected = word_scores(model, TINY)
    monkeypatch.setattr(perfect_hash, "KEYS_PER_BUCKET", 200)
    np.testing.assert_array_equal(word_scores(model, TINY), expected)
    with pytest.raises(ValueError, match="distinct"):
        perfect_hash.find_pilots(np.array([5, 7, 5]))


@pytest.mark.parametrize(
    ("table", "field", "value"),
    [
        ("slots", "next", 10**6),
        ("unigrams", "next", -1),
        ("backoffs", "shorter", 3),
        ("backoffs", "shorter", -1),
    ],
)
def test_a_damaged_automaton_is_refused(table, field, value, tmp_path):
    model = estimate(text_of(TINY), 3)
    automaton = build_automaton(model)
    save_automaton(tmp_path, automaton)
    with pytest.raises(MtframeError, match="words do not fit"):
        load_automaton(tmp_path, len(model.vocabulary) + 1)
    getattr(automaton, table)[field][3] = value
    save_automaton(tmp_path, automaton)
    with pytest.raises(MtframeError, match=f"{table}.npy is damaged"):
        load_automaton(tmp_path, len(model.vocabulary))


def test_the_filters_keep_every_key_and_turn_most_others_away():
    keys = np.random.default_rng(1).choice(1 << 16, (4000, 2)) @ [1 << 32, 1]
    present, absent = np.split(np.random.default_rng(1).permutation(np.unique(keys)[:3900]), [3000])
    plain, size = perfect_hash.find_pilots(present)
    filtered = perfect_hash.with_filters(plain, present)
    slots = [perfect_hash.slot_of(key, filtered, size) for key in present.tolist()]
    assert slots == [perfect_hash.slot_of(key, plain, size) for key in present.tolist()]
    assert len(set(slots)) == len(present)
    assert np.mean([perfect_hash.slot_of(key, filtered, size) == 0 for key in absent.tolist()]) > 0.8
