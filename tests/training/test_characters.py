import json
import runpy
import shutil
from pathlib import Path

import pytest
from small_system import command

import mtframe
from mtframe_plugins.metrics.cer import CharacterErrorRate
from mtframe_plugins.metrics.word_accuracy import WordAccuracy

EXAMPLE = Path(__file__).parents[2] / "examples" / "transliteration"


@pytest.mark.parametrize(
    ("texts", "references", "accuracy", "error_rate"),
    [
        (["kitten", "cat"], [["sitting"], ["cat"]], 1 / 2, 3 / 10),
        (["to bee or not"], [["to be or not"]], 3 / 4, 1 / 12),
        (["a b c"], [["d"]], 0, 5),
        (["Jon", ""], [["John", "Jon"], ["", "Al"]], 1 / 2, 2 / 5),
    ],
)
def test_worked_examples(texts, references, accuracy, error_rate):
    for metric, expected in ((WordAccuracy(), accuracy), (CharacterErrorRate(), error_rate)):
        summed = metric.statistics_all(texts, references).sum(axis=0)
        assert metric.score(summed) == pytest.approx(100 * expected)


def test_the_example_learns_to_transliterate(tmp_path):
    output = command("run", EXAMPLE / "config.toml", "--out", tmp_path, "--jobs", 1).stdout
    scores = json.loads((tmp_path / "results.json").read_bytes())["test"]["test"]
    references = [row.split("\t")[1] for row in (EXAMPLE / "test.tsv").read_text("utf-8").splitlines()[1:]]
    written = (tmp_path / "translations" / "test.txt").read_text("utf-8").splitlines()
    assert scores["word_accuracy"] == sum(map(str.__eq__, written, references)) > 80
    assert 0 < scores["character_error_rate"] < 4
    assert scores["seen_in_training"] == 0
    assert f"word accuracy {scores['word_accuracy']:.2f}%  character error rate" in output
    assert mtframe.load(tmp_path).translate("novaya shkola").text == "новая школа"


def test_the_example_is_what_its_script_writes(tmp_path):
    for name in ("make_corpus.py", "words.txt"):
        shutil.copy(EXAMPLE / name, tmp_path)
    runpy.run_path(str(tmp_path / "make_corpus.py"), run_name="__main__")
    for name in ("train.tsv", "tune.tsv", "test.tsv"):
        assert (tmp_path / name).read_text("utf-8") == (EXAMPLE / name).read_text("utf-8")
