import gzip
import random
from itertools import islice, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import Corpus, MtframeError, Ragged, TrainingContext, Workers
from mtframe.formats.alignments import check_links, format_links, read_gold_links, score_links
from mtframe.kit.links.grids import MAX_WORDS, Grid
from mtframe_plugins._hmm.forward_backward import infer_links
from mtframe_plugins._hmm.jumps import BUCKETS, MAX_JUMP, OBSERVED, START_CLASS, Jumps
from mtframe_plugins.aligners.file import File
from mtframe_plugins.aligners.hmm import Hmm
from mtframe_plugins.aligners.ibm1 import Ibm1

both = pytest.mark.parametrize("kind", [Hmm, Ibm1])
TINY = Corpus.from_lines(
    ["das haus", "das buch", "ein buch", "ein haus"], ["the house", "the book", "a book", "a house"]
)


def trained(aligner, corpus, folder, jobs=1):
    folder.mkdir(exist_ok=True)
    aligner.train(TrainingContext(corpus, workers=Workers(jobs)), folder)
    aligner.source_vocabulary, aligner.target_vocabulary = corpus.source.vocabulary, corpus.target.vocabulary
    aligner.load(folder)
    return aligner


def lines(aligner, corpus, jobs=1):
    links = aligner.align(corpus, Workers(jobs))
    check_links(links, corpus, "output")
    return list(format_links(links))


def enumerate_paths(words, emissions, nulls, jumps, null):
    """Posteriors, with the null word's last, and counts of jumps, by visiting every alignment."""
    length = len(words)
    posteriors, counts = np.zeros((len(nulls), length + 1)), np.zeros(jumps.weights.shape)
    for path in product(range(length + 1), repeat=len(nulls)):
        probability, place, made = 1.0, 0, []
        for j, i in enumerate(path):
            probability *= null * nulls[j] if i == length else (1 - null) * emissions[j, i]
        for arrival in [i + 1 for i in path if i < length] + [length + 1]:
            word_class = jumps.classes[words[place - 1]] if place else START_CLASS
            buckets = np.clip(np.arange(1, length + 2) - place, -MAX_JUMP, MAX_JUMP) + MAX_JUMP
            probability *= (
                jumps.weights[word_class, buckets[arrival - 1]] / jumps.weights[word_class, buckets].sum()
            )
            made.append((word_class, buckets[arrival - 1]))
            place = arrival
        posteriors[np.arange(len(path)), list(path)] += probability
        for jump in made:
            counts[jump] += probability
    total = counts[START_CLASS].sum()
    return posteriors / total, counts / total


@given(st.tuples(st.integers(0, 4), st.integers(0, 3)) | st.just((MAX_JUMP + 2, 2)), st.integers(0, 999))
def test_forward_backward_equals_enumeration(shape, seed):
    (length, generated), rng = shape, np.random.default_rng(seed)
    words = rng.integers(0, 3, length)
    jumps = Jumps(np.array([1, 2, 1], np.int32), rng.uniform(0.1, 1, (3, BUCKETS)).astype(np.float32))
    emissions, nulls = (
        rng.uniform(0.1, 1, size).astype(np.float32) for size in ((generated, length), generated)
    )
    posteriors, counts = enumerate_paths(words, emissions, nulls, jumps, 0.2)
    sides = Ragged.from_rows([words]), Ragged.from_rows([[0] * generated])
    grid = Grid(*sides, np.array([0, emissions.size]), emissions.ravel(), nulls)
    np.testing.assert_allclose(infer_links(grid, jumps, 0.2)[OBSERVED], counts, atol=1e-4)
    np.testing.assert_allclose(np.column_stack([emissions, nulls]), posteriors, atol=1e-4)


@both
def test_four_sentences_and_then_new_text(kind, tmp_path):
    aligner = trained(kind(), TINY, tmp_path)
    assert lines(aligner, TINY) == ["0-0 1-1"] * 4
    new = Corpus.from_lines(["haus", "", "das", "", "neu ein buch"], ["the house", "a", "", "", "a book"])
    found = lines(aligner, new)
    assert "0-1" in found[0] and found[1:4] == ["", "", ""] and "1-0 2-1" in found[4]
    assert lines(aligner, Corpus.from_lines([], [])) == []


def test_hmm_places_unknown_and_repeated_words_by_their_neighbours(tmp_path):
    new = Corpus.from_lines(["das xxx haus", "das haus das haus"], ["the yyy house", "the house the house"])
    assert lines(trained(Hmm(), TINY, tmp_path), new) == ["0-0 1-1 2-2", "0-0 1-1 2-2 3-3"]


def test_hmm_knows_a_new_form_by_its_prefix(tmp_path):
    corpus = Corpus.from_lines(
        ["katze hunde", "hunde katze", "katze", "hunde"] * 9, ["cat dog", "cat dog", "cat", "dog"] * 9
    )
    new = Corpus.from_lines(["Katzen Hunden", "Hunden Katzen"], ["cat dog"] * 2)
    assert lines(trained(Hmm(null_probability=0.1), corpus, tmp_path / "cut"), new) == ["0-0 1-1", "0-1 1-0"]
    assert len(set(lines(trained(Hmm(null_probability=0.1, prefix=0), corpus, tmp_path / "whole"), new))) == 1


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("Berlin", "berlin"),
        ("%(name)s", "%(name)s"),
        ("1.000", "1,000"),
        ("12", "١٢"),
        ("?", "？"),
        (".", "。"),
    ],
)
def test_hmm_can_prefer_links_between_identical_tokens(tmp_path, source, target):
    rng = random.Random(1)
    rows = [rng.sample(range(9), 3) for _ in range(100)]
    corpus = Corpus.from_lines(
        [*(f"s{a} s{b} s{c}" for a, b, c in rows), f"{source} eins zwei"],
        [
            *("t{} t{} t{}".format(*rng.sample(row, 3)) for row in rows),
            f"one two {target}",
        ],
    )
    assert "0-2" not in lines(trained(Hmm(), corpus, tmp_path / "off"), corpus)[-1]
    assert "0-2" in lines(trained(Hmm(identical=2), corpus, tmp_path / "on"), corpus)[-1]


def test_evidence_outweighs_the_prior_for_identical_tokens(tmp_path):
    corpus = Corpus.from_lines(["die", "sterben"] * 50 + ["die sterben"], ["the", "die"] * 50 + ["the die"])
    assert lines(trained(Hmm(identical=2), corpus, tmp_path), corpus)[-1] == "0-0 1-1"


def test_hmm_aligns_characters(tmp_path):
    rng = random.Random(1)
    words = ["".join(rng.choices("abcdefgh", k=rng.randint(3, 9))) for _ in range(200)]
    corpus = Corpus.from_lines(map(" ".join, words), (" ".join(word.translate({97: "x"})) for word in words))
    expected = [" ".join(f"{i}-{i}" for i in range(len(word))) for word in words]
    assert lines(trained(Hmm(), corpus, tmp_path), corpus) == expected


def test_long_lines_are_aligned_up_to_a_limit(tmp_path, caplog):
    rng = random.Random(1)
    rows = [rng.choices(range(50), k=length) for length in [5] * 300 + [1025, MAX_WORDS + 1]]
    corpus = Corpus.from_lines(
        *([" ".join(f"{side}{word}" for word in row) for row in rows] for side in "st")
    )
    found = lines(trained(Hmm(), corpus, tmp_path), corpus)
    assert found[-2:] == [" ".join(f"{i}-{i}" for i in range(1025)), ""]
    assert f"over {MAX_WORDS} words get no links: 1." in caplog.text


@pytest.fixture(scope="module")
def hansards(shared):
    def side(language):
        with gzip.open(shared / f"data/hansards/train.{language}.gz", "rt", encoding="utf-8") as file:
            return (shared / f"data/hansards/gold.{language}").read_text("utf-8").splitlines() + list(
                islice(file, 10_000)
            )

    return Corpus.from_lines(side("fr"), side("en"))


@pytest.mark.parametrize(("kind", "limit"), [(Hmm, 0.10), (Ibm1, 0.35)])
def test_real_text_has_a_low_error_rate_and_the_same_bytes_with_more_workers(
    kind, limit, hansards, shared, tmp_path
):
    one, three = (trained(kind(), hansards, tmp_path / str(jobs), jobs) for jobs in (1, 3))
    for path in (tmp_path / "1").iterdir():
        assert path.read_bytes() == (tmp_path / "3" / path.name).read_bytes()
    assert lines(one, hansards) == lines(three, hansards, 3)
    gold = read_gold_links(shared / "data/hansards/gold.links")
    assert score_links(one.align(hansards.take(np.arange(447)), Workers(1)), gold).error_rate < limit


def test_a_higher_null_probability_gives_fewer_links(hansards, tmp_path):
    corpus = hansards.take(np.arange(500))
    low, high = (trained(Hmm(null_probability=null), corpus, tmp_path / str(null)) for null in (0.05, 0.5))
    assert len(high.align(corpus, Workers(1)).values) < 0.95 * len(low.align(corpus, Workers(1)).values)


def test_hmm_refuses_a_model_with_any_file_cut_short(tmp_path):
    trained(Hmm(identical=2), TINY, tmp_path)
    for path in list(tmp_path.iterdir()):
        content = path.read_bytes()
        path.write_bytes(content[:-1])
        with pytest.raises(MtframeError, match="Copy the model again"):
            Hmm(identical=2).load(tmp_path)
        path.write_bytes(content)


def from_file(folder, content):
    (folder / "train.align").write_text(content)
    return trained(File(path=folder / "train.align"), TINY, folder / "model")


def test_file_gives_the_lines_of_the_pairs_that_were_kept(tmp_path):
    aligner = from_file(tmp_path, "0-0\n9-9\n\n1-1 0-1\n")
    assert lines(aligner, TINY.take(np.array([0, 2, 3]))) == ["0-0", "", "0-1 1-1"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0-0\n0-0\n", r"train\.align has 2 lines, but the corpus has 3"),
        ("\n0-0\n0-0 7-0\n", r"train\.align, line 3: the link 7-0 is outside .* tokenised"),
        ("\n0-0\n2-0\n", r"train\.align, line 3: .* swapped"),
    ],
)
def test_file_refuses_links_that_do_not_fit(tmp_path, content, message):
    corpus = Corpus.from_lines(["", "a", "a"], ["", "x", "x y z"]).take(np.array([1, 2]))
    with pytest.raises(MtframeError, match=message):
        from_file(tmp_path, content).align(corpus, Workers(1))
