import gzip
import math
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import kenlm
import pytest
from ngram_reference import TINY_BINARY, TINY_LINES, arpa_of, text_of

from mtframe import Corpus, MtframeError, TrainingContext, Workers
from mtframe.kit.ngram.kneser_ney import estimate
from mtframe_plugins.features.lm import LanguageModel

CONTEXT = TrainingContext(Corpus.from_lines(TINY_LINES, TINY_LINES))
NO_CORPUS = SimpleNamespace(
    verbatim=False,
    workers=Workers(1),
    tokenize=lambda lines, side: (line.lower().split() for line in lines if side == "target"),
)
PHRASES = [("the", "man"), (), ("rides", "a", "zebra"), ("runs", "<s>")]


@pytest.fixture
def arpa(tmp_path):
    (tmp_path / "tiny.arpa").write_text(arpa_of(estimate(text_of(TINY_LINES), 3)), "utf-8")
    return tmp_path / "tiny.arpa"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "model").mkdir()
    return tmp_path / "model"


def log10_score(scorer, state):
    total = 0.0
    for words in PHRASES:
        phrase = SimpleNamespace(target=words, target_ids=scorer.target_vocabulary.ids(words))
        state, score = scorer.extend(state, phrase)
        total += score
        hash(state)
    return (total + scorer.finish(state)) / math.log(10)


def assert_scores_as(folder, arpa):
    """Loaded without any options, as nothing but the folder may be needed."""
    plugin, reference = LanguageModel(), kenlm.Model(str(arpa))
    plugin.load(folder)
    sentence = "the man rides a zebra runs \\<s>"
    for scorer in (plugin, plugin.scorer()):
        assert log10_score(scorer, scorer.start_state) == pytest.approx(reference.score(sentence), abs=1e-5)
        without_start = reference.score(sentence, bos=False)
        assert log10_score(scorer, scorer.blank_state) == pytest.approx(without_start, abs=1e-5)


def test_from_the_corpus(folder, arpa):
    LanguageModel(order=3).train(CONTEXT, folder)
    assert_scores_as(folder, arpa)


def test_pruned(folder, arpa):
    LanguageModel(order=3, prune=[0, 1]).train(CONTEXT, folder)
    arpa.write_text(arpa_of(estimate(text_of(TINY_LINES), 3, [0, 1, 1])), "utf-8")
    assert_scores_as(folder, arpa)


def test_from_texts_tokenised_as_the_corpus(folder, arpa, tmp_path):
    (tmp_path / "one").write_text("\r\n\r\n".join(TINY_LINES[:2]).upper(), "cp037")
    (tmp_path / "two.gz").write_bytes(gzip.compress("\n".join(TINY_LINES[2:]).encode("utf-8-sig")))
    LanguageModel(order=3, text=[tmp_path / "one", tmp_path / "two.gz"], encoding="cp037").train(
        NO_CORPUS, folder
    )
    assert_scores_as(folder, arpa)


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
@pytest.mark.parametrize("binary", [False, True])
def test_from_a_finished_model(binary, compress, folder, arpa, tmp_path):
    (tmp_path / "given").write_bytes(compress((TINY_BINARY if binary else arpa).read_bytes()))
    LanguageModel(path=tmp_path / "given", order=2).train(NO_CORPUS, folder)
    (tmp_path / "given").unlink()
    assert_scores_as(shutil.move(folder, tmp_path / "moved"), arpa)


@pytest.mark.parametrize(
    ("key", "content", "message"),
    [
        ("text", b"\n \n", "no words in .*given"),
        ("text", b"a\ncaf\xe9\n", "given, line 2 .*`encoding`"),
        ("path", b"some text\n", "given has no .data. line"),
        ("path", TINY_BINARY.read_bytes()[:300], "kenlm cannot open .*given"),
    ],
)
def test_bad_files(key, content, message, folder, tmp_path):
    (tmp_path / "given").write_bytes(content)
    with pytest.raises(MtframeError, match=message):
        LanguageModel(**{key: tmp_path / "given"}).train(NO_CORPUS, folder)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"path": Path("a"), "text": Path("b")}, "takes no `text`"),
        ({"path": Path("a"), "prune": [1]}, "takes no `prune`"),
        ({"prune": [1, 0]}, "prune is"),
    ],
)
def test_options_that_conflict_are_refused_before_training(options, message):
    with pytest.raises(MtframeError, match=message):
        LanguageModel(**options)


@pytest.mark.parametrize("name", ["words.txt", "slots.npy", "pilots.npy", "unigrams.npy", "backoffs.npy"])
def test_a_truncated_model_is_refused(name, folder):
    LanguageModel().train(CONTEXT, folder)
    (folder / name).write_bytes((folder / name).read_bytes()[:-4])
    with pytest.raises(MtframeError, match="Copy the model again"):
        LanguageModel().load(folder)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("KENLM", {"name": "LM0", "factor": "0", "order": "2", "lazyken": "0", "load": "lazy"}),
        ("SRILM", {"order": "3", "oov-feature": "false"}),
        ("IRSTLM", {"order": "5", "num-features": "1"}),
    ],
)
def test_from_moses(name, settings, arpa):
    assert LanguageModel.from_moses(name, {"path": str(arpa), **settings}) == {"path": arpa}


@pytest.mark.parametrize(
    "setting", ["factor=1", "oov-feature=1", "dub=10000000", "order=2", "order=x", "colour=red"]
)
def test_moses_settings_that_change_the_meaning_are_refused(setting, arpa):
    key, value = setting.split("=")
    with pytest.raises(MtframeError, match=f"IRSTLM .*{setting}"):
        LanguageModel.from_moses("IRSTLM", {"path": str(arpa), key: value})


def test_importing_the_plugin_is_cheap():
    code = (
        "import sys, mtframe_plugins.features.lm; sys.exit('numba' in sys.modules or 'kenlm' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
