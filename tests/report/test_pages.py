import re

import browser
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_system import SMALL, command, write_config

from mtframe.report import sentences
from mtframe.report.plots import Axis, bar_plot, line_plot
from mtframe_plugins.metrics.bleu import Bleu
from mtframe_plugins.metrics.cer import CharacterErrorRate

IN_CORPUS, IN_NAME, IN_PLUGIN = "<script>alert(1)</script>", "<script>set", "<script>alert(2)</script>"
ARABIC = "أين محطة القطار"
PLUGIN = f'''
import attrs
from mtframe import PhraseFeature, hookimpl

@attrs.define
class Spans(PhraseFeature):
    """Counts source words. {IN_PLUGIN}"""

    name = "spans"

    def score_all(self, options):
        return (options.end - options.start)[:, None] * 1.0

@hookimpl
def mtframe_features():
    return [Spans]
'''


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    (folder / "spans.py").write_text(PLUGIN)
    for language, odd in (("de", [ARABIC, "", "x" * 300]), ("en", ["Where is the station?", "", "long"])):
        lines = [
            f"{line} {IN_CORPUS}" for line in (SMALL / f"test.{language}").read_text("utf-8").splitlines()
        ]
        (folder / f"odd.{language}").write_text("\n".join(lines + odd), "utf-8")
    test = f"[{{ source = 'odd.de', target = 'odd.en', name = '{IN_NAME}' }}, '{SMALL / 'test'}']"
    config = write_config(folder, [folder / "spans.py"], test, rest="[features.spans]")
    command("run", config)
    command("ablate", config, "--variant", "-lm -phrase_scores -lexicalized", "--seeds", 1)
    sentence = f"Wo ist {IN_CORPUS} {ARABIC}"
    command("explain", folder / "run", sentence, "--reference", IN_CORPUS, "--html", folder / "explain.html")
    return [folder / "run" / "report.html", folder / "run" / "ablation.html", folder / "explain.html"]


@pytest.fixture(scope="module")
def views(pages, tmp_path_factory):
    return {dark: browser.view(pages, tmp_path_factory.mktemp("browser"), dark) for dark in (False, True)}


def test_markup_shows_as_text(views):
    run, ablation, explanation = views[False]
    for page in (run, ablation):
        assert all(text in page["text"] for text in (IN_CORPUS, IN_NAME, IN_PLUGIN))
    assert IN_CORPUS in explanation["text"]
    assert any("<script>" in text for text in explanation["drawn"])
    assert [(page["scripts"], page["fetching"]) for page in views[False]] == [(0, 0)] * 3


def test_pages_fit_a_phone(views):
    assert [page["overflow"] for page in views[False]] == [0] * 3


def test_right_to_left_text(views):
    lines = views[False][0]["right_to_left"]
    assert ARABIC in lines
    assert not any(line.isascii() for line in lines)


def test_light_and_dark(views):
    for dark, (page, *_) in views.items():
        ink, paper = (np.mean([int(part) for part in re.findall(r"\d+", color)]) for color in page["colors"])
        assert (ink - paper if dark else paper - ink) > 180


def test_a_run_shows_all_its_parts(pages):
    page = pages[0].read_text("utf-8")
    parts = [
        "Tuning",
        "Oracle",
        "Rank distance",
        "Weights",
        "Time per step",
        "Unknown words",
        "Worst sentences",
        "792 pairs from train.de, train.en",
    ]
    assert [part for part in parts if part not in page] == []


def test_an_ablation_states_the_base_system(pages):
    page = pages[1].read_text("utf-8")
    parts = ["792 pairs", "mira for BLEU, at most 2 rounds of 20-best lists", "distortion_limit=10"]
    assert [part for part in parts if part not in page] == []


def test_a_run_without_tuning_or_test_set(pages):
    out = pages[0].parent
    before = pages[0].read_bytes()
    command("run", out.parent / "config.toml", "--set", "tune.enabled=false", "--set", "data.test=[]")
    assert "starting weights were kept" in pages[0].read_text("utf-8")
    pages[0].write_bytes(before)


@given(st.lists(st.floats(-1e6, 1e6), max_size=5), st.booleans())
def test_an_axis_holds_its_values(values, whole):
    axis = Axis.covering(values, whole)
    assert 2 <= len(axis.ticks) <= 7
    assert all(-0.1 <= axis.share(value) <= 100.1 for value in values)


def test_plots_of_awkward_values():
    plot = line_plot({"<b>": [(0, 1), (10, float("nan")), (10, 2), (1000, 2)]}, "x", "y", log_x=True)
    assert re.findall(r'cx="([\d.]+)%"', plot) == ["0.0", "100.0"]
    assert "<b>" not in plot + bar_plot({"<b>": 0.0})


def test_the_words_that_differ_are_marked():
    assert [text for text, differs in sentences.marked("a b c d", "a x d") if differs] == ["b c"]
    assert [text for text, differs in sentences.marked("我爱你", "我恨你") if differs] == ["爱"]


def test_the_largest_changes_are_chosen():
    rows, texts = [("source", "reference")] * 4, list("abcd")
    base, variant = (sentences.Scored(texts, np.array(each), Bleu()) for each in ([5, 5, 5, 5], [6, 9, 5, 1]))
    captions = [each.caption for each in sentences.most_changed(rows, base, variant, 1)]
    assert captions == ["Line 2 · BLEU+1 from 5 to 9", "Line 4 · BLEU+1 from 5 to 1"]


def test_where_lower_is_better_the_lowest_is_best():
    rows = [("source", "reference")] * 2
    scored = sentences.Scored(["a", "b"], np.array([80.0, 10.0]), CharacterErrorRate())
    (best,), (worst,) = sentences.best_and_worst(rows, scored, 1)
    assert (best.caption, worst.caption) == ("Line 2 · CER 10", "Line 1 · CER 80")


TASK = """
from pathlib import Path
from mtframe import Findings, Task, hookimpl
from mtframe_plugins.tasks.sentences import Sentences

class Notices(Task):
    name = "notices"
    position = 0
    preset_file = Sentences.preset_file
    findings_nbest = 1

    def recognizes(self, sample):
        return "the lines are notices"

    def findings(self, tested):
        return Findings({}, {"Longest line": [["line"], ["<b>" + str(len(tested.sources))]]})

@hookimpl
def mtframe_tasks():
    return [Notices]
"""


def test_a_run_shows_its_task_metric_trial_and_findings(pages, tmp_path):
    (tmp_path / "notices.py").write_text(TASK)
    trial = "metric = 'cer'\ntrial_rounds = 1\n[trial.wide]\n[trial.narrow.decoder]\ndistortion_limit = 0"
    command("run", write_config(tmp_path, [tmp_path / "notices.py"], rest=trial))
    page = (tmp_path / "run" / "report.html").read_text("utf-8")
    parts = ["notices, since the lines are notices", "CER, lower is better", ">narrow<", "&lt;b&gt;50"]
    assert [part for part in parts if part not in page] == []


def test_a_task_shows_its_presets():
    assert "[best]\ntune = " in command("plugins", "sentences").stdout


def test_a_run_on_letters_counts_letters_and_the_stored_models_pairs(tmp_path):
    config = write_config(tmp_path, rest="enabled = false\n[decoder]\npop_limit = 5")
    settings = ["preset=fast", "tune.retrain=true", "data.tokenize={ de = 'char', en = 'moses' }"]
    command("run", config, *(f"--set={each}" for each in settings))
    page = (tmp_path / "run" / "report.html").read_text("utf-8")
    assert "Unknown letters" in page
    assert "792 pairs from train.de, train.en; 872 for the stored model" in page
