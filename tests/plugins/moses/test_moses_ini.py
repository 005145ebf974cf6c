"""Opening a moses.ini. The expected scores are worked out by hand from one tiny system."""

import gzip
import hashlib
import math
import os
import re

import filelock
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from moses_systems import INI, OLD_INI, TABLE, write_tiny_system

import mtframe
from mtframe import MtframeError

pytestmark = pytest.mark.usefixtures("moses_cache")

LN_10, LN_2 = math.log(10), math.log(2)


@pytest.fixture
def load(tmp_path):
    return lambda text=INI, **options: mtframe.load(write_tiny_system(tmp_path, text), **options)


def labels(system, line="a"):
    return re.findall(r"(\S+)= ", system.nbest_line(0, system.translate(line)))


def test_the_score_is_that_of_moses(load):
    best = load().translate("a b")
    # p(x) p(y | x) p(</s>) in the language model; two words, and two phrases with scores 0.5 0.25 and 1 1.
    expected = 0.5 * (-1 - 0.5 - 1) * LN_10 + -1 * -2 + 0.1 * 2 + 0.2 * -LN_2 + 0.3 * -2 * LN_2
    assert (best.text, best.score) == ("x y", pytest.approx(expected))


def test_an_unknown_word_costs_100_and_is_not_shown(load):
    system = load()
    assert system.translate("new").score == pytest.approx(0.5 * (-2 - 1) * LN_10 + 1 + 0.1 - 100)
    assert labels(system) == ["Distortion0", "LM0", "WordPenalty0", "PhrasePenalty0", "TM0"]


def test_what_is_tuneable_is_shown(load):
    text = INI.replace("UnknownWordPenalty\n", "UnknownWordPenalty tuneable=true\n")
    system = load(text.replace("name=LM0", "name=LM0 tuneable=false"))
    assert labels(system) == ["Distortion0", "UnknownWordPenalty0", "WordPenalty0", "PhrasePenalty0", "TM0"]


def test_the_old_syntax_with_its_fifth_score_is_the_same_system(load):
    old, new = load(OLD_INI), load()
    assert labels(old) == ["SRILM0", "Distortion0", "WordPenalty0", "PhraseDictionaryMemory0"]
    scores = [{each.text: each.score for each in system.nbest("a b", 9)} for system in (old, new)]
    assert len(scores[0]) == 4
    assert scores[0] == pytest.approx(scores[1], abs=1e-4)


def test_a_missing_weight_is_1(load, caplog):
    assert load(INI.replace("PhrasePenalty0= 0.1\n", "")).weights["PhrasePenalty0"] == 1
    assert "PhrasePenalty0 has no line in [weight]" in caplog.text


def test_each_table_has_its_own_limit(load, tmp_path):
    (tmp_path / "other").write_text("a ||| p ||| 0.9\na ||| q ||| 0.1\n")

    def found(first, second):
        text = INI.replace("name=TM0", f"name=TM0 table-limit={first}").replace("0 T 0", "0 T 0\n1 T 1")
        text += f"TM1= 1\n[feature]\nPhraseDictionaryMemory name=TM1 path=other table-limit={second}\n"
        return {each.text for each in load(text).nbest("a", 9)}

    assert (found(1, 0), found(0, 1), found(1, 1)) == ({"x", "p", "q"}, {"x", "z", "p"}, {"x", "p"})


def test_factors_and_unknown_words(load):
    system = load(INI.replace("input-factor=0", "input-factor=1") + "[input-factors]\n0\n1\n[drop-unknown]\n")
    assert system.translate("A|a new|lemma R2|lemma").text.split() in (["x", "R2"], ["R2", "x"])
    with pytest.raises(MtframeError, match="'a' lacks one of the 2 factors"):
        system.translate("a")


def test_a_glossary_holds_beside_markup(load, tmp_path):
    (tmp_path / "terms.tsv").write_text("a b\tterm\n")
    system = load(INI + "[xml-input]\nexclusive\n", glossary=tmp_path / "terms.tsv")
    assert [each.text for each in system.nbest('a b <wall/> <n translation="q">a</n>', 9)] == ["term q"]


def test_where_files_are_looked_for(tmp_path, monkeypatch, caplog):
    ini = write_tiny_system(tmp_path, INI.replace("path=lm", "path=/moved/away/lm"))
    (tmp_path / "table").unlink()
    (tmp_path / "current").mkdir()
    (tmp_path / "current" / "table.gz").write_bytes(gzip.compress(TABLE.encode()))
    monkeypatch.chdir(tmp_path / "current")
    assert mtframe.load(ini).translate("a b").text == "x y"
    assert "there is no /moved/away/lm" in caplog.text


def test_sections_about_output_are_not_passed_over_in_silence(load, caplog):
    load(INI + "[threads]\n4\n[n-best-list]\nfile\n10\n")
    assert "only `mtframe moses` acts on [n-best-list]" in caplog.text


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (
            INI,
            "PhraseDictionaryMemory",
            "PhraseDictionaryCompact",
            "is a compact phrase table, .* model/phrase-table.gz.* write PhraseDictionaryMemory",
        ),
        (INI, "Distortion\n", "OpSequenceModel name=Distortion0\n", "OpSequenceModel is not supported"),
        (INI, "Distortion\n", "Distortion sparse=1\n", "unsupported setting sparse=1"),
        (INI, "Distortion\n", "Distortion num-features=2\n", "Set num-features=1"),
        (INI, "name=LM0", "name=LM0 tuneable-components=0", "tuneable-components is not supported"),
        (INI, "name=LM0", "name=LM0 factor=1", "second target factor"),
        (INI, "input-factor=0", "input-factor=0,1", "second source factor"),
        (INI, "input-factor=0", "input-factor=2", "the input has no factor 2"),
        (INI, "path=table", "path=compact", "compact is a compact phrase table, .* processPhraseTableMin"),
        (INI, "path=table", "path=compact.minphr", "is a compact phrase table"),
        (INI, "path=table", "path=probing", "is a probing phrase table, .* CreateProbingPT"),
        (INI, "path=table", "path=nothing", "there is no file nothing"),
        (INI, "path=table", "path=my table", "'table' is not of the form key=value"),
        (INI, "0 T 0", "0 T 0\n0 G 0", "factor generation is not supported"),
        (INI, "0 T 0", "0 T 0\n0 T 0", "a path through several tables"),
        (INI, "0 T 0", "0 T 1", "no phrase table 1"),
        (INI, "[weight]", "PhraseDictionaryMemory path=table\n[weight]", "is on no path"),
        (INI, "[weight]", "[decoding-graph-backoff]\n0\nyes\n[weight]", "'yes' is not a whole number"),
        (INI, "[weight]", "[inputtype]\n2\n[weight]", "lattices"),
        (INI, "[weight]", "[search-algorithm]\n3\n[weight]", "syntax models"),
        (INI, "[weight]", "[output-factors]\n0\n1\n[weight]", "must be 0"),
        (INI, "[weight]", "[xml-input]\nconstraint\n[weight]", "'constraint' is not supported"),
        (INI, "[weight]", "[consensus-decoding]\n[weight]", r"\[consensus-decoding\] is not supported"),
        (INI, "[weight]", "[stack]\nmany\n[weight]", r"\[stack\] must be one whole number"),
        (INI, "[weight]", "[weight-l]\n1\n[weight]", "old syntax"),
        (INI, "LM0= 0.5", "LM1= 0.5", "Did you mean 'LM0'"),
        (INI, "LM0= 0.5", "LM0= 0,5", "'0,5' is not a number"),
        (INI, "LM0= 0.5", "LM0= 0.5 1", "2 weights for LM0"),
        (OLD_INI, "0 0 0 3 table5", "1 0 0 3 table5", "PhraseDictionaryBinary is a binary phrase table"),
        (OLD_INI, "0 0 2 lm", "7 0 2 lm", "language models of type 7"),
        (OLD_INI, "0.2\n", "", r"\[weight-t\] has 2 weights, and its models have 3"),
        (OLD_INI, "[weight-w]", "[generation-file]\n0 1 2 file\n[weight-w]", "factor generation"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_thing_and_its_line(load, tmp_path, text, old, new, message):
    (tmp_path / "compact.minphr").write_bytes(b"\0")
    (tmp_path / "probing").mkdir()
    for name in ("probing_hash.dat", "TargetColl.dat"):
        (tmp_path / "probing" / name).write_bytes(b"\0")
    assert old in text
    with pytest.raises(MtframeError, match=rf"moses\.ini, line \d+: .*{message}"):
        load(text.replace(old, new))


def test_a_warm_start_hashes_nothing_and_takes_no_lock(tmp_path, monkeypatch):
    ini = write_tiny_system(tmp_path)
    mtframe.load(ini)
    monkeypatch.delattr(hashlib, "file_digest")
    monkeypatch.delattr(filelock, "FileLock")
    assert mtframe.load(ini).translate("a b").text == "x y"


def test_a_changed_file_or_a_damaged_cache_is_compiled_again(tmp_path, moses_cache):
    ini, table = write_tiny_system(tmp_path), tmp_path / "table"
    mtframe.load(ini)
    before = table.stat()
    (tmp_path / "new").write_text(TABLE.replace("y", "k"))
    (tmp_path / "new").replace(table)
    os.utime(table, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert mtframe.load(ini).translate("b").text == "k"
    for array in moses_cache.glob("moses_table-*/scores.npy"):
        array.unlink()
    assert mtframe.load(ini).translate("b").text == "k"


PIECES = st.sampled_from(
    [
        *"[]=#|,-\n\t \0é٣²", "", "0", "1", "-1", "1e999", "nan", "9" * 30, "x", "T", "G", "path=", "name=", "lm", ".",
        "a" * 300, "\n[feature]\n", "\n[weight]\n", "\n[mapping]\n", "\n[stack]\n", "\n[distortion-limit]\n",
        "\n[input-factors]\n", "\n[weight-overwrite]\n", "\n[feature-overwrite]\n", "\n[ttable-limit]\n",
        "\n[distortion-file]\n0-0 msd-fe 3 table\n", "\n[beam-threshold]\n", " order=", " table-limit=", " tuneable=",
        "\nLexicalReordering type=msd-fe path=table\n", "\nIRSTLM path=lm", " factor=", " num-features=",
    ]
)  # fmt: skip


@settings(max_examples=int(os.environ.get("MTFRAME_FUZZ", 150)))
@given(
    st.sampled_from([INI, OLD_INI]),
    st.lists(st.tuples(st.integers(0, 999), st.booleans(), PIECES), max_size=4),
)
def test_any_moses_ini_gives_a_system_or_our_error(tmp_path, text, edits):
    tokens = re.findall(r"[\w.-]+|.", text, re.DOTALL)
    for place, replace, piece in edits:
        tokens[place % len(tokens) : place % len(tokens) + replace] = [piece]
    try:
        assert math.isfinite(mtframe.load(write_tiny_system(tmp_path, "".join(tokens))).translate("").score)
    except MtframeError as error:
        assert type(error) is MtframeError
        assert re.search(
            r", line \d+|moses\.ini has no (\[feature\]|phrase table)|/table has no \\data", str(error)
        )
