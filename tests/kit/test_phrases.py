from collections import Counter

import numpy as np
import phrase_reference as reference
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from phrase_reference import as_arrays, corpora, look_up

from mtframe import MtframeError, Ragged, Workers
from mtframe.kit import spill
from mtframe.kit.phrases import extraction
from mtframe.kit.phrases.extraction import JUMP_LEFT, JUMP_RIGHT, MONOTONE, SWAP, AlignedCorpus
from mtframe.kit.phrases.fingerprints import ABSENT, Numbering, Slices, find
from mtframe.kit.phrases.index import IndexArrays, PhraseIndex
from mtframe.kit.phrases.pair_scores import pair_keys
from mtframe.kit.phrases.scoring import build_table

lengths = st.integers(1, 7)


def table_of(pairs, **options):
    return build_table(AlignedCorpus(*as_arrays(pairs)), **options)


def word_pairs(counts):
    """One-word sentences: {"ax": 2} pairs a with x twice."""
    return [([pair[0]], [pair[1]], [(0, 0)]) for pair, count in counts.items() for _ in range(count)]


@given(st.lists(st.lists(st.integers(-3, 3) | st.integers(-(2**63), 2**63 - 1), max_size=30), max_size=8))
def test_numbering_is_a_dict(batches):
    numbering, expected = Numbering(), {}
    for batch in batches:
        numbers, fresh = numbering.add(np.array(batch, np.int64))
        assert fresh.tolist() == [i for i, key in enumerate(batch) if key not in (*expected, *batch[:i])]
        assert numbers.tolist() == [expected.setdefault(key, len(expected)) for key in batch]
    asked = [*expected, -1, 0, 77]
    found = find(numbering.compact(), np.array(asked, np.int64))
    assert found.tolist() == [expected.get(key, ABSENT) for key in asked]


def test_a_table_with_no_empty_slot_is_not_probed_for_ever():
    slots = Numbering(10).slots
    slots["number"] = 0
    assert find(slots, np.array([5], np.int64)).tolist() == [ABSENT]


def test_a_pairs_key_depends_on_where_its_source_ends():
    source, target = Ragged.from_rows([[3, 4], [3], [3, 4, 5]]), Ragged.from_rows([[5], [4, 5], []])
    assert len(set(pair_keys(Slices.of_rows(source), Slices.of_rows(target)))) == 3


@given(corpora, lengths)
def test_instances_links_and_orientations_follow_their_definitions(pairs, max_length):
    aligned = AlignedCorpus(*as_arrays(pairs))
    found, expected = aligned.extract(max_length), dict(reference.instances(pairs, max_length))
    assert sorted(found.tolist()) == sorted(expected)
    links, classes = aligned.links(found), np.minimum(aligned.orientations(found), 2)
    for row, instance in enumerate(found.tolist()):
        assert list(map(tuple, links.row(row).tolist())) == expected[instance]
        assert classes[row].tolist() == reference.orientation_classes(pairs, instance)


def test_orientations_are_the_moves_that_a_decoder_makes():
    order = [2, 3, 1, 4, 0]  # the source word of each target word
    aligned = AlignedCorpus(*as_arrays([("abcde", "vwxyz", sorted((s, t) for t, s in enumerate(order)))]))
    previous, following = aligned.orientations(aligned.extract(1)).T.tolist()
    assert previous == [JUMP_RIGHT, MONOTONE, JUMP_LEFT, JUMP_RIGHT, JUMP_LEFT]
    assert following == [*previous[1:], JUMP_RIGHT]
    swapped = AlignedCorpus(*as_arrays([("ab", "xy", [(0, 1), (1, 0)])]))
    assert swapped.orientations(swapped.extract(1)).tolist() == [[JUMP_RIGHT, SWAP], [SWAP, JUMP_RIGHT]]


def test_one_link_among_unlinked_words_gives_more_instances_than_first_allowed_for():
    aligned = AlignedCorpus(*as_arrays([("a" * 13, "x" * 13, [(6, 6)])]))
    assert len(set(aligned.extract(7).tolist())) == 28 * 28


@settings(max_examples=150)
@given(corpora, lengths)
def test_scores_follow_their_definitions(pairs, max_length):
    forward = reference.target_given_source(pairs, max_length)
    backward = reference.target_given_source(reference.mirrored(pairs), max_length)
    table = table_of(pairs, max_length=max_length)
    found = look_up(table, [["never", "seen"], *(source for source, _ in forward)])
    assert len(table) == len(forward) and found.keys() == forward.keys()
    for (source, target), (scores, links) in found.items():
        assert scores == pytest.approx(
            [*backward[target, source][:2], *forward[source, target][:2]], rel=1e-5
        )
        assert links == forward[source, target][2]


def test_a_corpus_without_links_gives_an_empty_table(tmp_path):
    table_of([("a", "x", [])], smoothing="kneser-ney").save(tmp_path)
    table = PhraseIndex.load(tmp_path)
    assert (len(table), look_up(table, ["a"]), list(table.pairs())) == (0, {}, [])


def random_pairs():
    random = np.random.default_rng(1)
    return [
        (
            random.choice(list("abc"), 6).tolist(),
            random.choice(list("xyz"), 6).tolist(),
            sorted({(i, int(np.clip(i + random.integers(-1, 2), 0, 5))) for i in range(6)}),
        )
        for _ in range(300)
    ]


def test_chunks_and_workers_change_no_array(monkeypatch):
    whole = table_of(random_pairs(), smoothing="kneser-ney")
    monkeypatch.setattr(extraction, "CHUNK_WORDS", 50)
    monkeypatch.setattr(spill, "CHUNK", 100)
    split = table_of(random_pairs(), smoothing="kneser-ney", workers=Workers(3))
    assert [array.tobytes() for array in split.arrays] == [array.tobytes() for array in whole.arrays]


COUNTS = {"ax": 1, "ay": 2, "az": 4, "bx": 1, "by": 3, "cx": 1, "cz": 2, "dw": 1, "dx": 12}


def test_kneser_ney_on_a_worked_example():
    # n = 4, 2, 1, 1, so Y = 1/2 and the discounts are 1/2, 5/4 and 1. Of 9 pairs, 4 hold x and 3 hold a.
    found = look_up(table_of(word_pairs(COUNTS), smoothing="kneser-ney"), "a")
    backward, _, forward, _ = found[("a",), ("x",)][0]
    assert forward == pytest.approx((1 - 0.5 + (0.5 + 1.25 + 1) * 4 / 9) / 7)
    assert backward == pytest.approx((1 - 0.5 + (3 * 0.5 + 1) * 3 / 9) / 15)


@pytest.mark.parametrize("counts", [(1, 1, 1, 1), (1, 2, 3, 9), (5, 5, 5, 5)])
def test_kneser_ney_sums_to_one_even_without_an_estimate_of_its_discounts(counts):
    pairs = word_pairs(dict(zip(["ax", "ay", "bx", "by"], counts, strict=True)))
    found = look_up(table_of(pairs, smoothing="kneser-ney"), "a")
    assert sum(scores[2] for scores, _ in found.values()) == pytest.approx(1)


def test_good_turing_discounts_rare_pairs_alone():
    counts = {"ax": 1, "ay": 12, "bx": 1, "by": 1, "cx": 1, "cy": 2}
    found = look_up(table_of(word_pairs(counts), smoothing="good-turing"), "a")
    assert found[("a",), ("x",)][0][2] == pytest.approx(2 * 1.1 / 4.1 / 13)
    assert found[("a",), ("y",)][0][2] == pytest.approx(12 / 13)


def test_rare_pairs_are_marked_and_counts_are_kept():
    table = table_of(word_pairs(COUNTS), rare_pairs=True)
    assert table.score_names[4:] == ("seen_once", "seen_twice", "seen_three_times")
    totals, seen = Counter("".join(pair * count for pair, count in COUNTS.items())), {}
    for block in table.pairs(sources_at_once=3):
        for [source], [target], scores, counts in zip(*block[:3], block.counts, strict=True):
            count = seen[source + target] = counts[2]
            assert counts[:2].tolist() == [totals[target], totals[source]]
            assert scores[4:].tolist() == [count == 1, count == 2, count == 3]
    assert seen == COUNTS


@pytest.mark.parametrize(
    ("links", "message"),
    [([(0, 2)], "Line 2 .* outside"), ([(-1, 0)], "Line 2 .* outside"), ([(1, 0), (0, 0)], "out of order")],
)
def test_bad_links_never_reach_a_kernel(links, message):
    with pytest.raises(MtframeError, match=message):
        AlignedCorpus(*as_arrays([("a", "x", [(0, 0)]), ("ab", "xy", links)]))


@pytest.mark.parametrize("name", [name for name in IndexArrays._fields if name != "counts"])
@pytest.mark.parametrize("value", [-7, 30000])
def test_an_edited_array_is_refused(tmp_path, name, value):
    table_of(word_pairs(COUNTS)).save(tmp_path)
    array = np.load(tmp_path / f"{name}.npy")
    (array["number"] if name == "slots" else array)[:] = np.nan if name == "scores" else value
    np.save(tmp_path / f"{name}.npy", array)
    with pytest.raises(MtframeError, match="is damaged"):
        table = PhraseIndex.load(tmp_path)
        look_up(table, "abcd")
        list(table.pairs())


def test_any_file_that_is_cut_short_is_refused(tmp_path):
    table_of(word_pairs(COUNTS)).save(tmp_path)
    for path in sorted(tmp_path.iterdir()):
        whole = path.read_bytes()
        path.write_bytes(whole[:-2])
        with pytest.raises(MtframeError, match="train it again"):
            PhraseIndex.load(tmp_path)
        path.write_bytes(whole)
