import gzip
import math
import re
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from feature_tools import lists_of, trained, written
from hypothesis import given
from hypothesis import strategies as st

from mtframe import Corpus, MtframeError, TrainingContext
from mtframe.formats.monolingual import read_sentences
from mtframe_plugins._ngram_counts.runs import merged, tally
from mtframe_plugins.features.ngram_hits import NgramHits
from mtframe_plugins.features.ngram_prob import NgramProbability

START, STOP = 0, 1
lines = st.lists(st.sampled_from(["a", "A", "b", "c", "ü", "x1", "x2", "<s>"]), max_size=7).map(" ".join)


def folded(line):
    return re.sub(r"\d", "9", line.lower()).split()


def ngrams(words, n):
    return [tuple(words[i : i + n]) for i in range(len(words) - n + 1)]


def count(text):
    return Counter(
        g for line in text if line for n in range(1, 5) for g in ngrams([START, *folded(line), STOP], n)
    )


def slow_probability(counts, line, order, min_word_count):
    def pruned(gram):
        rare = any(counts[(word,)] < min_word_count for word in gram if isinstance(word, str))
        return 0 if rare or (len(gram) > 2 and counts[gram] < 2) else counts[gram]

    words, total = [START, *folded(line), STOP], 0
    tokens = sum(number for gram, number in counts.items() if len(gram) == 1 and gram != (START,))
    for i in range(1, len(words)):
        gram = tuple(words[max(0, i + 1 - order) : i + 1])
        history = pruned(gram[:-1]) if len(gram) > 1 else tokens
        total += math.log(max(pruned(gram) / history if history else 0, 1e-5))
    return total


@given(st.lists(lines, min_size=1, max_size=30).filter(any), st.lists(lines, min_size=1), st.integers(1, 4))
def test_scores_match_slow_counting(tmp_path, text, others, min_word_count):
    path, counts, asked = written(tmp_path / "text", "\n".join(text)), count(text), [*others, *text, "new a"]
    feature = trained(NgramProbability(text=path, min_word_count=min_word_count), tmp_path)
    expected = [[slow_probability(counts, line, n, min_word_count) for n in range(1, 5)] for line in asked]
    assert feature.score_all(lists_of(asked)) == pytest.approx(np.array(expected))
    expected = [
        [
            sum((g in counts) == hit for g in ngrams(folded(line), n))
            for hit in (True, False)
            for n in range(1, 5)
        ]
        for line in asked
    ]
    assert trained(NgramHits(text=path), tmp_path).score_all(lists_of(asked)).tolist() == expected


@given(st.lists(st.lists(st.integers(0, 400), max_size=300), max_size=6))
def test_merging_in_the_smallest_blocks_adds_up(tmp_path, runs):
    pieces = list(merged((tally(np.array(run, np.int64)) for run in runs), 1, tmp_path))
    found = [pair for piece in pieces for pair in zip(*piece, strict=True)]
    assert found == sorted(Counter(key for run in runs for key in run).items())


def test_a_small_budget_holds_and_changes_no_byte(tmp_path):
    words = np.random.default_rng(1).zipf(1.2, (12_000, 20)) % 50_000
    letters = str.maketrans("0123456789", "abcdefghij")
    path = written(tmp_path / "text", "\n".join(" ".join(map(str, row)) for row in words).translate(letters))
    roomy = trained(NgramProbability(text=path), tmp_path)
    tracemalloc.start()
    tight = trained(NgramProbability(text=path, memory=16), tmp_path, jobs=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 << 20
    for file in roomy.folder.iterdir():
        assert file.read_bytes() == (tight.folder / file.name).read_bytes()


def test_both_features_share_one_pass(tmp_path):
    asked = []

    class Context(TrainingContext):
        def shared(self, name, inputs, build):
            asked.append((name, inputs))
            return super().shared(name, inputs, build)

    context = Context(Corpus.from_lines(["x"], ["a b"]), scratch=tmp_path)
    NgramHits(memory=64).train(context, tmp_path)
    NgramProbability(min_count=5).train(context, tmp_path)
    assert asked[0] == asked[1]


def test_noisy_lines_are_skipped_and_escapes_undone(tmp_path):
    path = written(tmp_path / "text", "table 1 | 2 – 3\nit 's fine\n")
    asked = lists_of(["table", "It &apos;s"])
    assert trained(NgramHits(text=path, order=2), tmp_path).score_all(asked)[:, :2].tolist() == [
        [0, 0],
        [2, 1],
    ]
    assert trained(NgramHits(text=path, noise=1), tmp_path).score_all(asked)[0, 0] == 1


def test_count_files_give_what_their_text_gives(tmp_path):
    text = ["a b c a b", "A b c 1 b", "a b c 2 c"] * 2
    marked = Counter(
        g for line in text for n in range(1, 6) for g in ngrams(["<S>", *line.split(), "</S>"], n)
    )
    (tmp_path / "counts").mkdir()
    for part in range(2):
        entries = "".join(f"{' '.join(gram)}\t{number}\n" for gram, number in list(marked.items())[part::2])
        (tmp_path / "counts" / f"{part}.gz").write_bytes(gzip.compress(entries.encode()))
    asked = lists_of(["a b c 7 b", "c b a", ""])
    from_counts = trained(NgramProbability(counts=tmp_path / "counts", min_word_count=1), tmp_path)
    from_text = trained(NgramProbability(min_word_count=1), tmp_path, text, text)
    assert from_counts.score_all(asked).tolist() == from_text.score_all(asked).tolist()


def test_counts_without_boundaries_score_without_them(tmp_path):
    path = written(tmp_path / "counts", "a 30\nb 20\na b 15\n")
    scores = trained(NgramProbability(counts=path, order=2), tmp_path).score_all(lists_of(["a b", ""]))
    assert scores == pytest.approx(np.log([[0.6 * 0.4, 0.6 * 0.5], [1, 1]]))


@pytest.mark.parametrize("line", ["of the", "12", "of the -3", "of the 1.5", "a " + "9" * 5000])
def test_a_bad_count_is_named_by_line(tmp_path, line):
    with pytest.raises(MtframeError, match="counts, line 2"):
        trained(NgramHits(counts=written(tmp_path / "counts", f"a 1\n{line}\n")), tmp_path)


def test_an_empty_text_is_refused(tmp_path):
    with pytest.raises(MtframeError, match=r"no words to count in .*empty"):
        trained(NgramHits(text=written(tmp_path / "empty", "\n")), tmp_path)


@pytest.mark.parametrize("start", ["", '<?xml version="1.0"?>', "<!DOCTYPE GWENG>\n<GWENG>"])
def test_gigaword_gives_the_sentences_of_its_stories(tmp_path, start):
    sgml = """
<DOC id="X_1" type="story" >
<HEADLINE>
No sentence
</HEADLINE>
<TEXT>
<P>
Mr. Smith left AT&amp;T in the U.S. Midwest on
Monday. "Why?" He did not say.
</P>
<P>It rained.</P>
</TEXT>
</DOC>
<DOC id="X_2" type="other" >
<TEXT>
Stocks 1 2 3
</TEXT>
</DOC>
<DOC>
<TEXT>
Cut short"""
    assert list(read_sentences(written(tmp_path / "sgml", start + sgml))) == [
        "Mr. Smith left AT&T in the U.S. Midwest on Monday.", '"Why?"', "He did not say.", "It rained.", "Cut short",
    ]  # fmt: skip
