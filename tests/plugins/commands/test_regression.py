import json

import pytest
from run_tools import corpus_config
from small_system import command, write_config

from mtframe import MtframeError
from mtframe_plugins._regression import rivals

FEW = ("--pairs", 8, "--tune-on", 2, "--test-on", 2)


def rows(config, *flags):
    return [json.loads(line) for line in command("regression", config, "--json", *flags).stdout.splitlines()]


def test_the_table_has_every_learner(tmp_path):
    lines = command("regression", write_config(tmp_path), *FEW, "--ngrams", "1").stdout.splitlines()
    assert lines[1].split()[:6] == ["n-grams", "learner", "BER", "Prec", "Rec", "F1"]
    f1 = {line.split()[1]: float(line.split()[5]) for line in lines[2:]}
    assert list(f1) == ["ridge", "lasso", "l1", "svr", "iterative", "logistic", "svc", "table"]
    assert min(f1.values()) > 0.3


def test_a_worked_example(tmp_path):
    for name, source, target in ("tune", "a b", "x y"), ("test", "a c q", "x z new other"):
        (tmp_path / f"{name}.de").write_text(source, "utf-8")
        (tmp_path / f"{name}.en").write_text(target, "utf-8")
    pairs = [("a", "x"), ("b", "y"), ("c", "z"), ("b a", "y x"), ("c b", "z y"), ("c a", "z x")]
    config = corpus_config(tmp_path, pairs, 'tune = "tune"\ntest = "test"')
    for row in rows(config, "--ngrams", "1", "--learner", "lasso", "--learner", "table"):
        figures = [
            row[key] for key in ("ber", "precision", "recall", "f1", "source_coverage", "target_coverage")
        ]
        assert figures == pytest.approx([1 / 4, 1, 1 / 2, 2 / 3, 2 / 3, 1 / 2])


def test_without_scikit_learn(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(rivals, "find_spec", lambda name: None)
    config = write_config(tmp_path)
    with pytest.raises(MtframeError, match=r"svr needs scikit-learn.*mtframe\[scikit-learn\]"):
        rows(config, "--learner", "svr")
    assert [row["learner"] for row in rows(config, *FEW, "--ngrams", "2")] == [
        "ridge",
        "lasso",
        "l1",
        "iterative",
        "table",
    ]
    assert "Leaving out svr, logistic, svc" in caplog.text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--learner laso", "Did you mean 'lasso'"),
        ("--selection dise", "Did you mean 'dice'"),
        ("--ngrams one", "such as 1,2"),
        ("--ngrams 0", "from 1 to"),
        ("--covered", "Leave out --covered"),
    ],
)
def test_mistakes(tmp_path, flags, message):
    with pytest.raises(MtframeError, match=message):
        rows(corpus_config(tmp_path, [("a", "x")], 'tune = "train"\ntest = "train"'), *flags.split())
