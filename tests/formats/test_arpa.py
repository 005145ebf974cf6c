import bz2
import contextlib
import gzip
import lzma
import re

import kenlm
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ngram_reference import arpa_of, format_arpa, parse_arpa, slow_word_scores, text_of, word_scores

from mtframe import MtframeError
from mtframe.formats import arpa
from mtframe.formats.arpa import read_arpa, read_order
from mtframe.formats.lines import read_lines
from mtframe.kit.ngram.kneser_ney import estimate

SAMPLE = """\\data\\
ngram 1=5
ngram 2=3
ngram 3=1

\\1-grams:
-2\t<unk>
-99\t<s>\t-0.5
-1\t</s>
-0.7\tle\t-0.25
-0.9\tcafé\t-0.125

\\2-grams:
-0.3\t<s> le\t-0.1
-0.4\tle café\t-0.75
-0.2\tcafé </s>

\\3-grams:
-0.05\t<s> le café

\\end\\
"""
PROBES = ["le café", "le le thé"]
# "le café" is no trigram's context, but its back-off weight is still owed.
SCORES = [-0.3, -0.05, -0.75 - 0.2, -0.3, -0.1 - 0.25 - 0.7, -0.25 - 2, -1]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("arpa") / "lm.arpa"

    def read(content, *options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_arpa(path, *options)

    read.path = path
    return read


FORMS = {
    "plain": SAMPLE,
    "SRILM": "Made with ngram-count.\n\\see the manual\n\n" + SAMPLE,
    "IRSTLM": "\n" + re.sub(r"ngram (\d)=", r"ngram  \1=     ", SAMPLE).replace("\n\n\\end", "\n\\end"),
    "spaces": SAMPLE.replace("\t", "  ").replace("\n", " \n "),
    "blank lines": SAMPLE.replace("\n", "\n\n"),
    "no blank lines": SAMPLE.replace("\n\n", "\n").rstrip(),
    "CRLF": SAMPLE.replace("\n", "\r\n"),
    "CR": SAMPLE.replace("\n", "\r"),
    "numbers": SAMPLE.replace("-0.05", "-5E-2").replace("-0.7\t", "-.07e+1\t").replace("-99", "-inf"),
    "<UNK>": SAMPLE.replace("<unk>", "<UNK>"),
    "weight at the top": SAMPLE.replace("<s> le café", "<s> le café\t-3"),
    "NFD": SAMPLE.replace("é", "e\u0301"),
    "BOM": SAMPLE.encode("utf-8-sig"),
    "UTF-16": SAMPLE.encode("utf-16"),
    "gz": gzip.compress(SAMPLE.encode()),
    "bz2": bz2.compress(SAMPLE.encode()),
    "xz": lzma.compress(SAMPLE.encode()),
}


@pytest.mark.parametrize("batch", [1, 3, 1000])
@pytest.mark.parametrize("form", FORMS)
def test_forms(form, batch, read, monkeypatch):
    monkeypatch.setattr(arpa, "_BATCH", batch)
    np.testing.assert_allclose(word_scores(read(FORMS[form]), PROBES), SCORES, atol=1e-6)
    assert read_order(read.path) == 3


def test_another_encoding(read):
    with pytest.raises(MtframeError, match="line 11 is not utf-8"):
        read(SAMPLE.encode("latin-1"))
    np.testing.assert_allclose(
        word_scores(read(SAMPLE.encode("latin-1"), "latin-1"), PROBES), SCORES, atol=1e-6
    )


def test_a_missing_unknown_word_scores_as_in_kenlm(read, caplog):
    model = read(SAMPLE.replace("-2\t<unk>\n", "").replace("1=5", "1=4"))
    theirs = kenlm.Model(str(read.path))
    expected = [score for line in PROBES for score, _, _ in theirs.full_scores(line)]
    np.testing.assert_allclose(word_scores(model, PROBES), expected, atol=1e-4)
    assert "has no <unk>" in caplog.text


def test_a_positive_log_probability_is_read_as_zero(read, caplog):
    assert word_scores(read(SAMPLE.replace("-0.3", "1.2e-07")), ["le"])[0] == 0
    assert "above 0" in caplog.text


@pytest.mark.parametrize("batch", [2, 1000])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\data\\", "data", r"has no \\data\\"),
        ("\\data\\", "iARPA\n\\data\\", "line 1: .*compile-lm"),
        ("ngram 2=3", "ngram 3=3", "line 3: expected 'ngram 2=COUNT'"),
        ("ngram 2=3", "ngram 2=99999999999999", "line 13: 3 2-grams follow"),
        ("\\2-grams:", "\\3-grams:", r"line 13: expected \\2-grams:"),
        ("-0.4", "-0,4", "line 15: '-0,4' stands where"),
        ("-0.4", "nan", "line 15: 'nan' stands where"),
        ("-0.4", "-1e", "line 15: '-1e' stands where"),
        ("-0.75", "inf", "line 15: 'inf' stands where"),
        ("-0.75", "-0.75 1", "line 15: expected a log10 probability"),
        ("café </s>", "café", "line 16: expected a log10 probability"),
        ("café </s>", "thé </s>", "line 16: the word 'thé'"),
        ("café </s>", "le café", "line 16: this 2-gram is listed twice"),
        ("-1\t</s>", "-1", "line 9: expected a log10 probability"),
        ("-2\t<unk>", "-2\tle", "line 10: the 1-gram 'le' is listed twice"),
        ("</s>", "stop", "has no 1-gram </s>"),
        ("\\end\\\n", "", "line 20: the file ends before"),
        ("\\end\\\n", "\\end\\\nmore", "line 22: the file goes on"),
    ],
)
def test_errors_name_the_file_and_line(old, new, message, batch, read, monkeypatch):
    monkeypatch.setattr(arpa, "_BATCH", batch)
    with pytest.raises(MtframeError, match=rf"lm\.arpa,? {message}"):
        read(SAMPLE.replace(old, new))


def test_reserved_spellings_are_plain_words(read):
    lines = ["a <s> b </s> <unk>", "<UNK> \\<s> \\\\<s> \\ \\end\\ \\a", "<s> <s> a"]
    model = estimate(text_of(lines), 3)
    again = read(arpa_of(model))
    assert again.vocabulary.words == model.vocabulary.words
    np.testing.assert_allclose(word_scores(again, lines), word_scores(model, lines), atol=1e-6)
    escaped = kenlm.Model(str(read.path)).score("a \\<s> b \\</s> \\<unk>")
    assert escaped == pytest.approx(word_scores(model, lines[:1]).sum(), abs=1e-5)


def test_reads_the_model_of_lmplz_as_kenlm_does(shared, tmp_path):
    lines = list(read_lines(shared / "data/multi30k/tok/tune.en.gz"))
    (tmp_path / "lm.arpa").write_bytes(gzip.decompress((shared / "moses/lm.arpa.gz").read_bytes()))
    theirs = kenlm.Model(str(tmp_path / "lm.arpa"))
    expected = [score for line in lines for score, _, _ in theirs.full_scores(line)]
    np.testing.assert_allclose(
        word_scores(read_arpa(shared / "moses/lm.arpa.gz"), lines), expected, atol=1e-5
    )


WORDS = ["<s>", "</s>", "<unk>", "a", "b"]
weights = st.tuples(st.floats(-9, 0), st.just(0.0) | st.floats(-3, 1))
ngrams = st.lists(st.sampled_from([*WORDS, "a", "b"]), min_size=2, max_size=5).map(tuple)


@settings(max_examples=150)
@given(
    st.fixed_dictionaries({(word,): weights for word in WORDS}),
    st.dictionaries(ngrams, weights, max_size=40),
    st.lists(st.text("aabbz", max_size=10).map(" ".join), min_size=5),
)
def test_any_set_of_ngrams_scores_by_backing_off(read, unigrams, longer, lines):
    """Contexts and suffixes may be missing, and weights may belong to n-grams that nothing extends."""
    entries = unigrams | {ngram: (p, b if len(ngram) < 5 else 0) for ngram, (p, b) in longer.items()}
    model, expected = read(format_arpa(entries, 5)), slow_word_scores(entries, 5, lines)
    np.testing.assert_allclose(word_scores(model, lines), expected, atol=1e-5)
    np.testing.assert_allclose(slow_word_scores(parse_arpa(arpa_of(model)), 5, lines), expected, atol=1e-5)


@settings(max_examples=200)
@given(st.from_regex(r"[-+]?[0-9]{0,3}\.?[0-9]{0,25}([eE][-+]?[0-9]?)?", fullmatch=True).filter(bool))
def test_numbers_are_read_as_python_reads_them(read, number):
    content = SAMPLE.replace("-0.125", number)
    try:
        expected = float(number)
    except ValueError:
        with pytest.raises(MtframeError, match="line 11"):
            read(content)
    else:
        if abs(expected) < 1e9:
            model = read(content)
            assert model.backoff[1 + model.vocabulary["café"]] == pytest.approx(expected, rel=2e-7, abs=1e-30)


PIECES = re.findall(rb"\s|\S+", SAMPLE.encode())
ODD = [
    b"",
    b"\r",
    b"\\",
    b"-1e999",
    b"1e999",
    b"9" * 400,
    b"-0e99999",
    b"\xc2\xa0",
    b"\xe2\x80\xa8",
    b"<UNK>",
    b"1=0",
]
edits = st.tuples(
    st.integers(0, len(PIECES)), st.integers(0, 4), st.sampled_from(PIECES + ODD) | st.binary(max_size=6)
)


@settings(max_examples=1000)
@given(st.lists(edits, min_size=1, max_size=3), st.none() | st.integers(0, len(PIECES)))
def test_fuzzed_files_give_a_model_or_our_error(read, changes, cut):
    pieces = list(PIECES)
    for start, length, piece in changes:
        pieces[start : start + length] = [piece]
    model = None
    with contextlib.suppress(MtframeError):
        model = read(b"".join(pieces[:cut]))
    if model:
        scores = word_scores(model, PROBES)
        assert np.isfinite(scores).all()
        np.testing.assert_allclose(word_scores(read(arpa_of(model)), PROBES), scores, rtol=1e-5, atol=1e-5)
