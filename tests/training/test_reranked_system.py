"""The second pass is trained by a run, saved with its model, and used by `translate`."""

import json
import shutil

import pytest
from feature_tools import written
from run_tools import files_in, small_config, small_pairs
from typer.testing import CliRunner

import mtframe
from mtframe import MtframeError
from mtframe.cli.app import app

# Untuned and without a language model, the first pass leaves the second something to mend.
WEAK = """
[tune]
enabled = false
[features.lm]
enabled = false
[features.ngram_prob]
min_word_count = 1
[features.ngram_hits]
[features.reverse]
plugin = "model1"
direction = "source_given_target"
[features.pcfg]
treebank = "trees"
[text.compound_split]
[text.oov_prune]
"""
SOURCE = "".join(source + "\n" for source, _ in small_pairs("test"))


def command(*arguments, stdin=SOURCE):
    result = CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout.splitlines()


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reranked")
    written(folder / "trees", "(S (W a) (S (W man) (W .)))")
    return small_config(folder, WEAK, top='preset = "fast"')


def run(config, reranker, *more, out="run"):
    settings = ["--set", f"rerank.use={reranker}"] if reranker else []
    command("run", config, "--out", config.parent / out, "--set", "rerank.nbest=20", *settings, *more)
    return config.parent / out


@pytest.mark.parametrize("reranker", [None, "pro", "voting", "mbr"])
def test_every_output_has_the_second_passs_choice(config, reranker, tmp_path):
    out = run(config, reranker, *(["--set", "rerank.scale=0.1"] if reranker == "mbr" else []))
    model, tested = shutil.move(out / "model", tmp_path), (out / "translations/test.txt").read_text("utf-8")
    chosen = command("translate", model)
    assert chosen == tested.splitlines()
    objects = [json.loads(line) for line in command("translate", model, "--json")]
    assert [each["text"] for each in objects] == chosen
    weights = mtframe.load(model).weights
    for each in objects:
        assert {"ngram_prob.4gram", "ngram_hits.misses1", "pcfg", "reverse"} <= each["features"].keys()
        assert each["score"] == pytest.approx(sum(weights.get(n, 0) * v for n, v in each["features"].items()))
        assert " ".join(phrase["target"] for phrase in each["phrases"]).split() == each["words"]
    entries = [line.split(" ||| ") for line in command("translate", model, "--nbest", 3)]
    assert list({index: text for index, text, *_ in reversed(entries)}.values())[::-1] == chosen
    assert all("ngram_hits=" in features for _, _, features, *_ in entries)
    assert len(chosen) < len(entries) <= 3 * len(chosen)
    without = command("translate", model, "--without", reranker or "mira", "--nbest", 1)
    assert [line.split(" ||| ")[1] for line in without] != chosen
    assert command("translate", model, stdin="\nxyzzy\n") == ["", "xyzzy"]


def test_reranking_raises_bleu_and_workers_change_nothing(config):
    def bleu(out):
        return json.loads((out / "results.json").read_bytes())["test"]["test"]["bleu"]

    first_pass = bleu(run(config, "voting", "--set", "rerank.nbest=1"))
    one, two = run(config, "voting", "-j", 1, out="one"), run(config, "voting", "-j", 2, out="two")
    assert bleu(one) > first_pass + 1
    assert files_in(one / "model") == files_in(two / "model")


def test_the_oracle_is_refused_before_any_work(config):
    with pytest.raises(MtframeError, match="'oracle' reads the references"):
        run(config, "oracle", out="oracle")
    assert not list((config.parent / "oracle").glob("cache/*"))
