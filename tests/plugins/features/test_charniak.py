import math
import sys

import numpy as np
import pytest
from feature_tools import lists_of, trained, written

from mtframe import MtframeError, Workers
from mtframe_plugins import _score_cache as score_cache
from mtframe_plugins.features.charniak import Charniak

# Scores a sentence by its letters, notes each call beside itself, and misbehaves on certain words.
STAND_IN = """
import ctypes, os, pathlib, types

class RerankingParser:
    def load_parser_model(self, model, **options):
        assert options == {"nbest": 1, "overparsing": 10, "case_insensitive": True}
        if "bad" in pathlib.Path(model, "pSgT.txt").read_text():
            raise ValueError("a bad model")

    def parse(self, words, rerank):
        with open(pathlib.Path(__file__).with_name("calls"), "a", encoding="utf-8") as calls:
            print(*words, file=calls)
        os.write(1, b"chatter\\n")
        if "crash" in words:
            os._exit(9)
        if "raise" in words:
            raise RuntimeError
        if "hang" in words:
            ctypes.pythonapi.PyRun_SimpleString(b"sum(range(10**15))")  # which never lets go of the GIL
        return [] if "fail" in words else [types.SimpleNamespace(parser_score=-len("".join(words)))]
"""


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(score_cache, "cache_folder", lambda: tmp_path)


@pytest.fixture
def model(tmp_path, monkeypatch):
    written(tmp_path / "bllipparser.py", STAND_IN)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "model").mkdir()
    return written(tmp_path / "model" / "pSgT.txt", "").parent


def calls(tmp_path):
    return (tmp_path / "calls").read_text("utf-8").splitlines()


def test_words_are_spelt_as_treebanks_do_and_logs_are_natural(tmp_path, model):
    feature = trained(Charniak(model=model), tmp_path)
    assert feature.score_all(lists_of(["Ü", "&quot; I don &apos;t ( go ) ”"]))[0] == pytest.approx(
        -math.log(2)
    )
    assert calls(tmp_path) == ["ü", "`` i do n't -lrb- go -rrb- ''"]


def test_no_fault_of_the_parser_ends_the_run(tmp_path, model, caplog):
    feature = trained(Charniak(model=model, timeout=1.5), tmp_path)
    lists = lists_of(["a crash", "ab", "hang", "raise", "fail a b", "", "abc"])
    expected = [-30, -2 * math.log(2), -20, -20, -40, -10, -3 * math.log(2)]
    assert feature.score_all(lists) == pytest.approx(expected)
    assert caplog.text.count("crashed or timed out") == 3
    assert feature.score_all(lists) == pytest.approx(expected)
    assert len(calls(tmp_path)) == 6


def test_a_long_line_is_parsed_in_pieces(tmp_path, model):
    score = trained(Charniak(model=model), tmp_path).score_all(lists_of(["a " * 1025]))
    assert score == pytest.approx([-1025 * math.log(2)])
    assert {len(line.split()) for line in calls(tmp_path)} == {48, 49}


def test_a_later_run_parses_only_what_crashed(tmp_path, model):
    for _ in range(2):
        trained(Charniak(model=model), tmp_path).score_all(lists_of(["a", "fail", "crash"], ["A"]))
    assert calls(tmp_path) == ["a", "fail", "crash", "crash"]


def test_a_damaged_cache_is_only_a_warning(tmp_path, model, caplog):
    feature = trained(Charniak(model=model), tmp_path)
    written(next(tmp_path.glob("*.sqlite")), "not a database " * 100)
    feature.load(feature.folder)
    assert feature.score_all(lists_of(["a"])) == pytest.approx([-math.log(2)])
    assert "cannot be used" in caplog.text


def test_threads_get_their_own_answers(tmp_path, model):
    feature = trained(Charniak(model=model), tmp_path)
    found = Workers(3).map(lambda n: feature.score_all(lists_of(["a" * n]))[0], range(1, 60))
    assert list(found) == pytest.approx(-math.log(2) * np.arange(1, 60))


def test_a_bad_model_is_refused_at_once(tmp_path, model):
    with pytest.raises(MtframeError, match="has no pSgT"):
        trained(Charniak(model=tmp_path), tmp_path)
    written(model / "pSgT.txt", "bad")
    with pytest.raises(MtframeError, match="a bad model"):
        trained(Charniak(model=model), tmp_path)


def test_a_missing_parser_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "bllipparser", None)
    with pytest.raises(MtframeError, match=r"mtframe\[bllipparser\]"):
        Charniak(model=tmp_path)


def test_the_real_parser(tmp_path, shared):
    bllip = pytest.importorskip("bllipparser", reason="needs the extra bllipparser, which needs a compiler")
    model, parser = shared / "data/treebank/charniak-model", bllip.RerankingParser()
    parser.load_parser_model(str(model), nbest=1, overparsing=10, case_insensitive=True)
    lines = ["the man wrote a book .", "book the a . wrote man", "中 ü ( |||"]
    found = trained(Charniak(model=model), tmp_path).score_all(lists_of(lines))
    assert found[0] == pytest.approx(math.log(2) * parser.parse(lines[0].split())[0].parser_score)
    assert found[0] > found[1]
    assert np.isfinite(found).all()
