"""`report.html` of a run."""

from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup

from mtframe.contracts.metric import Metric
from mtframe.corpus.data import Row
from mtframe.report.pages import render
from mtframe.report.plots import bar_plot, line_plot
from mtframe.report.sentences import Scored, best_and_worst
from mtframe.report.settings import page_title, plugins_in_use, settings, trial_table
from mtframe.training.evaluation import Tested, reported_metrics
from mtframe.training.experiment import Experiment
from mtframe.training.result import RunResult

SENTENCES_SHOWN = 5
WEIGHTS_SHOWN = 40


def run_page(experiment: Experiment, result: RunResult) -> str:
    config = experiment.config
    frontend = experiment.prepared.spec.frontend()
    metrics = [each.plugin for each in reported_metrics(config, frontend)]
    aim = metrics[0]
    tests = {name: _test(experiment.test(name), rows, metrics) for name, rows in experiment.test_sets.items()}
    seconds = {name: step["seconds"] for name, step in result.steps.items() if not step["cached"]}
    diagnosed = [each for each in result.tuning if "oracle_score" in each]
    return render(
        "run.html",
        title=page_title(config),
        result=result,
        metric=aim,
        tests=tests,
        units="letters" if frontend.source and frontend.source.tokenizer.plugin.spells else "words",
        settings=settings(config, result.corpus, len(experiment.tuning_rows), experiment.test_sets),
        trial=trial_table(result.trial, aim),
        curve=_tuning_curve(result.tuning, aim),
        diagnosed=max(diagnosed, key=lambda each: aim.sign * each["score"], default=None),
        weights=bar_plot(_largest(result.weights), "{:.4f}"),
        weights_left_out=max(0, len(result.weights) - WEIGHTS_SHOWN),
        seconds=seconds,
        times=bar_plot(seconds, "{:.1f} s"),
        plugins=plugins_in_use(config),
        has_ablation=(result.out / "ablation.html").exists(),
    )


def _test(tested: Tested, rows: Sequence[Row], metrics: Sequence[Metric]) -> dict[str, Any]:
    tiles = []
    signatures = []
    for metric in metrics:
        score = metric.score(tested.statistics(metric.name).sum(axis=0))
        tiles.append((_label(metric), f"{score:.2f}"))
        entries = metric.results(score, len(rows[0]) - 1).values()
        signatures += [f"{metric.title} {each}" for each in entries if isinstance(each, str)]
    scored = Scored.of(tested.texts, tested.statistics(metrics[0].name), metrics[0])
    best, worst = best_and_worst(rows, scored, SENTENCES_SHOWN)
    return {"tiles": tiles, "signatures": signatures, "findings": tested.tables, "best": best, "worst": worst}


def _label(metric: Metric) -> str:
    return metric.title if metric.higher_is_better else f"{metric.title}, lower is better"


def _tuning_curve(rounds: Sequence[Mapping[str, Any]], metric: Metric) -> Markup:
    series = {
        label: [(each["round"], each[key]) for each in rounds if key in each]
        for key, label in (("score", "the decoder's choice"), ("oracle_score", "the best in its lists"))
    }
    return line_plot({label: points for label, points in series.items() if points}, "round", _label(metric))


def _largest(weights: Mapping[str, float]) -> dict[str, float]:
    """In their own order."""
    kept = set(sorted(weights, key=lambda name: -abs(weights[name]))[:WEIGHTS_SHOWN])
    return {name: weight for name, weight in weights.items() if name in kept}
