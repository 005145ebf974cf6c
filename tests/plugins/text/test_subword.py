import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mtframe import MtframeError, Text
from mtframe.engine import SMALL_CORPUS
from mtframe.formats.lines import normalize
from mtframe_plugins.text.subword import Subword
from mtframe_plugins.text.truecase import Truecase

GERMAN, ENGLISH = ((SMALL_CORPUS / f"train.{side}").read_text("utf-8").splitlines() for side in ("de", "en"))
AWKWARD = [
    *"aZİßΣ日本ก่é1.,?¿'-\\ ￭▁\u200d\u0301😀",
    " ",
    "the",
    "%s",
    "{0}",
    '<a b="c d">',
    "www.a.b",
    r"\uffed",
]


def learnt(folder, lines=ENGLISH, others=GERMAN, **options):
    made = Subword(**options)
    made.language = "en"
    made.learn(iter(lines), iter(others), folder)
    made.load(folder)
    return made


@pytest.fixture(scope="module")
def subword(tmp_path_factory):
    return learnt(tmp_path_factory.mktemp("subword"), size=500)


def test_frequent_pairs_of_letters_merge_first(tmp_path):
    # The five letters, sentencepiece's own two pieces, and one merge.
    made = learnt(tmp_path, ["xab yab"], ["zab"], size=8)
    assert made.tokenize("¿Zabx, ab?") == ["¿￭", "Z", "￭ab", "￭x", "￭,", "ab", "?"]


@settings(max_examples=500, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(AWKWARD)).map("".join) | st.text())
def test_text_comes_back_exactly(subword, text):
    line = normalize(text)
    words = subword.tokenize(line)
    assert " ".join(words).split() == words
    assert subword.detokenize(words, "") == line


def test_markup_and_numbers_stay_whole(subword):
    words = subword.tokenize('Open<a href="x y">%(name)s</a> (1,234.5)')
    assert [word for word in words if subword.is_protected(word)] == ['<a▁href="x▁y">', "%(name)s", "</a>"]
    assert "1,234.5" in words


def test_metrics_count_words_and_not_pieces(subword):
    words = subword.tokenize("Unquestionably, (Zürich) won.")
    assert len(words) > 10
    assert subword.whole_words(words) == ["Unquestionably", ",", "(", "Zürich", ")", "won", "."]


def test_both_sides_learn_the_same_bytes(tmp_path):
    for name, sides in {"one": (ENGLISH, GERMAN), "other": (GERMAN, ENGLISH)}.items():
        (tmp_path / name).mkdir()
        learnt(tmp_path / name, *sides)
    assert (tmp_path / "one/subword.model").read_bytes() == (tmp_path / "other/subword.model").read_bytes()


@pytest.mark.parametrize("lines", [[], ["1 2"], ["a"], ["x" * 70_000], ["many different letters"]])
@pytest.mark.parametrize("size", [1, 100_000])
def test_any_corpus_will_do(tmp_path, lines, size):
    made = learnt(tmp_path, lines, [], size=size)
    assert made.detokenize(made.tokenize("Żółć a 日本"), "") == "Żółć a 日本"


def test_truecasing_sees_each_sentence_start(subword, tmp_path):
    caser = Truecase()
    caser.tokenizer = subword
    lines = ["We sat quietly and waited."] * 2
    caser.learn(Text.from_words(map(subword.tokenize, lines)), tmp_path)
    caser.load(tmp_path)
    words = subword.tokenize('"Quietly we sat. And waited."')
    cased = caser.apply(words)
    assert cased == subword.tokenize('"quietly we sat. and waited."')
    assert caser.restore(cased, words) == words


@pytest.mark.parametrize("content", [b"", b"nonsense"])
def test_a_damaged_model_is_named(tmp_path, content):
    (tmp_path / "subword.model").write_bytes(content)
    made = Subword()
    made.language = "en"
    with pytest.raises(MtframeError, match=r"subword\.model cannot be read"):
        made.load(tmp_path)


def test_one_language_may_stay_whole(tmp_path):
    assert learnt(tmp_path, whole=["en"]).tokenize("Unfinished, really") == ["Unfinished", "￭,", "really"]
    # Only its own text counts then: `ab` is the commoner pair in the other.
    made = learnt(tmp_path, ["xy xy ab"], ["ab ab ab"], size=7, whole=["de"])
    assert made.tokenize("axy abx") == ["a", "￭xy", "a", "￭b", "￭x"]
