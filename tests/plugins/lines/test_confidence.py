import numpy as np
import pytest
from catalogue_tools import GERMAN, catalogue_run
from run_tools import SMALL, small_pairs
from sacrebleu.metrics import CHRF

import mtframe
from mtframe_plugins.lines.confidence.regression import CLIP, RIDGE, Regression


def test_the_regression_agrees_with_scikit_learn():
    linear_model = pytest.importorskip("sklearn.linear_model")
    chance = np.random.default_rng(1)
    values = chance.uniform(size=(200, 3))
    outcomes = (values @ [0.5, -0.3, 0] + 0.35 + chance.normal(0, 0.05, 200)).clip(0, 1)
    examples = [dict(zip("abc", row, strict=True)) for row in values]
    model = Regression.fitted(examples, outcomes)

    # An outcome of 0.7 is 0.7 of a success and 0.3 of a failure.
    inputs = ((values - values.mean(0)) / values.std(0)).clip(-CLIP, CLIP)
    peer = linear_model.LogisticRegression(C=1 / RIDGE, tol=1e-8)
    peer.fit(np.vstack([inputs, inputs]), [1] * 200 + [0] * 200, np.concatenate([outcomes, 1 - outcomes]))
    assert [model.predict(each) for each in examples] == pytest.approx(
        peer.predict_proba(inputs)[:, 1], abs=1e-3
    )


def with_unknown_words(pairs):
    """The corpus is so easy that its own sentences would all come out right."""
    spoilt = []
    for number, (source, target) in enumerate(pairs):
        words = source.split()
        spoilt.append((" ".join(["Okapi"] * (number % 4) + words[number % 4 :]), target))
    return spoilt


def test_confidence_predicts_the_chrf_of_new_sentences(tmp_path):
    tuning = tmp_path / "tune.tsv"
    tuning.write_text("".join(f"{a}\t{b}\n" for a, b in with_unknown_words(small_pairs("tune"))), "utf-8")
    data = {"source": "de", "target": "en", "train": str(SMALL / "train"), "tune": str(tuning)}
    config = {"data": data, "preset": "fast", "tune": {"enabled": False}, "lines": {"confidence": {}}}
    system = mtframe.load(mtframe.run(config, tmp_path / "run", jobs=1).out)
    sources, references = zip(*with_unknown_words(small_pairs("test")), strict=True)
    translations = system.translate(sources)
    confidences = np.array([each.notes["confidence"] for each in translations])
    chrf = CHRF()
    scores = np.array(
        [
            chrf.sentence_score(each.text, [right]).score / 100
            for each, right in zip(translations, references, strict=True)
        ]
    )
    assert confidences.mean() == pytest.approx(scores.mean(), abs=0.05)
    is_confident = confidences > np.median(confidences)
    assert scores[is_confident].mean() > scores[~is_confident].mean() + 0.15


def test_without_a_tuning_set_unknown_words_still_lower_it(tmp_path):
    system = mtframe.load(catalogue_run(tmp_path, GERMAN).out)
    sources = ["Print the page", "Share the task", "Share the okapi", "Okapi herd"]
    confidences = [each.notes["confidence"] for each in system.translate(sources)]
    assert confidences[0] == 1
    assert confidences == sorted(set(confidences), reverse=True)
