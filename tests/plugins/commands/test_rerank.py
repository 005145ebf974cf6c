import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import sacrebleu
from feature_tools import written
from run_tools import SMALL, small_config, small_pairs
from typer.testing import CliRunner

from mtframe import MtframeError
from mtframe.cli.app import app
from mtframe.formats.lines import read_lines
from mtframe_plugins.commands.rerank.rescoring import TOTAL

SOURCES, REFERENCES = zip(*small_pairs("tune"), strict=True)
TRAIN = "train nbest --reference references --out out"


def rerank(arguments, *more):
    result = CliRunner().invoke(app, ["rerank", *arguments.split(), *map(str, more)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout.splitlines()


def neural_lines(sentences):
    """Raw text. The right translation is last; the others have a word too many, and better totals."""
    random = np.random.default_rng(1)
    for index in sentences:
        words = REFERENCES[index].split()
        for rank, extra in enumerate([[SOURCES[index].split()[1]], ["umbrella"], []]):
            text = " ".join([*words[:2], *extra, *words[2:]])
            yield f"{index} ||| {text} ||| F0= {random.normal():.4f} ||| {-1 - rank / 10}\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path / "nbest", "".join(neural_lines(range(len(SOURCES)))))
    written(tmp_path / "source", "\n".join(SOURCES))
    written(tmp_path / "references", "\n".join(REFERENCES))


@pytest.mark.parametrize("reranker", ["mert", "pro", "mira", "ordinal", "perceptron", "voting", "oracle"])
def test_raw_output_is_reranked_and_comes_back_as_it_was(reranker):
    rerank(
        f"{TRAIN} --use {reranker} --with ngram_hits --set", f"features.ngram_hits.text={SMALL / 'train.en'}"
    )
    shutil.move("out/reranker", "moved")
    assert rerank("apply moved nbest") == list(REFERENCES)


def test_a_total_that_is_no_weighted_sum_becomes_a_score():
    rerank(f"{TRAIN} --use mbr --set rerank.scale=1000")
    assert json.loads(Path("out/reranker/weights.json").read_bytes()) == {"F0": 0, TOTAL: 1}
    assert rerank("apply out nbest") == [line.split(" ||| ")[1] for line in read_lines(Path("nbest"))][::3]


def test_a_config_gives_a_corpus(tmp_path):
    config = small_config(tmp_path, "[features.model1]\n[rerank]\nuse = 'voting'\nruns = 2")
    rerank(f"{TRAIN} --source source --with untranslated --use pro --config", config)
    weights = json.loads(Path("out/reranker/rerank/pro/weights.json").read_bytes())
    assert weights.keys() == {"F0", TOTAL, "model1", "untranslated"}
    assert weights["model1"] > 0
    assert weights["untranslated"] != 0
    assert rerank("apply out nbest --source source") == list(REFERENCES)
    with pytest.raises(MtframeError, match="'model1' reads the source"):
        rerank("apply out nbest")


def test_chunks_gaps_and_several_references(tmp_path):
    rerank("train nbest --reference references references --out out --with word_count")
    written(tmp_path / "a", "".join(neural_lines([0, 2])))
    written(tmp_path / "b", "".join(neural_lines([3])))
    lines = rerank("apply out a b --source source")
    assert lines == [REFERENCES[0], "", REFERENCES[2], REFERENCES[3]] + [""] * (len(SOURCES) - 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("train nbest --reference nbest --out out", "nbest has 240 lines, but nbest translates 80"),
        (f"{TRAIN} --use merd", "Did you mean 'mert'"),
        (f"{TRAIN} --with pcgf", "Did you mean 'pcfg'"),
        (f"{TRAIN} --with pcfg", "needs the option 'treebank'"),
        (f"{TRAIN} --with model1", "--config"),
        (f"{TRAIN} --with untranslated", "--source"),
        (f"{TRAIN} --set features.F0.plugin=word_count", "already has a score named 'F0'"),
        (f"{TRAIN} --set feature.lm.order=3", "Did you mean 'features'"),
        (f"{TRAIN} --set data.case=truecase", "learns from a corpus"),
        ("apply . nbest", "holds no reranker"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(MtframeError, match=message):
        rerank(arguments)


def test_the_folder_is_checked(tmp_path):
    rerank(TRAIN)
    written(tmp_path / "other", "0 ||| a ||| LM0= 1 ||| 1\n")
    with pytest.raises(MtframeError, match="other has no score named 'F0'"):
        rerank("apply out other")
    with pytest.raises(MtframeError, match="is a reranker, and cannot translate"):
        CliRunner().invoke(app, ["translate", "out/reranker"], catch_exceptions=False)
    written(tmp_path / "out/reranker/rerank/mert/weights.json", "{}")
    with pytest.raises(MtframeError, match=r"weights\.json has 2 bytes"):
        rerank("apply out nbest")
    written(tmp_path / "out/reranker/manifest.json", '{"format": 99}')
    with pytest.raises(MtframeError, match="Upgrade mtframe"):
        rerank("apply out nbest")


def test_mosess_lists(shared):
    nbest, reference = shared / "moses/tune.nbest.gz", shared / "data/multi30k/tok/tune.en.gz"
    (said,) = rerank("train", nbest, "--reference", reference, "--out", "out")
    chosen = rerank("apply out", nbest)
    bleu = sacrebleu.corpus_bleu(chosen, [list(read_lines(reference))], tokenize="none", force=True).score
    assert said.endswith(f"41.50 for the first entries, {bleu:.2f} reranked")
    assert bleu >= 41.5
    recovered = json.loads(Path("out/reranker/weights.json").read_bytes())
    ini = (shared / "moses/moses.ini").read_text("utf-8")
    assert recovered["LM0"] == pytest.approx(float(ini.split("LM0=")[-1].split()[0]), rel=0.01)


@pytest.mark.parametrize("reranker", ["mira", "oracle"])
def test_a_metric_is_aimed_at_and_stored(reranker):
    printed = rerank(
        f"{TRAIN} --metric cer --use {reranker} --with ngram_hits --set",
        f"features.ngram_hits.text={SMALL / 'train.en'}",
    )
    assert re.fullmatch(r"CER on these lists: [1-9][\d.]+ for the first entries, 0.00 reranked", printed[0])
    assert rerank("apply out nbest") == list(REFERENCES)


def test_an_unknown_metric_is_refused():
    with pytest.raises(MtframeError, match="Did you mean 'chrf'"):
        rerank(f"{TRAIN} --metric chfr")
