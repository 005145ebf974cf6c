"""`report.html` of a run."""

from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup

from mtframe.config.config import Config
from mtframe.report.pages import render
from mtframe.report.plots import bar_plot, line_plot
from mtframe.report.reference import describe
from mtframe.report.sentences import Tested, best_and_worst
from mtframe.training.experiment import Experiment
from mtframe.training.run import RunResult

SENTENCES_SHOWN = 5
WEIGHTS_SHOWN = 40


def run_page(experiment: Experiment, result: RunResult) -> str:
    sentences = {
        name: best_and_worst(rows, Tested.read(experiment.test(name).folder), SENTENCES_SHOWN)
        for name, rows in experiment.test_sets.items()
    }
    seconds = {name: step["seconds"] for name, step in result.steps.items() if not step["cached"]}
    diagnosed = [each for each in result.tuning if "oracle_bleu" in each]
    return render(
        "run.html",
        title=page_title(experiment.config),
        result=result,
        sentences=sentences,
        curve=_tuning_curve(result.tuning),
        diagnosed=max(diagnosed, key=lambda each: each["bleu"], default=None),
        weights=bar_plot(_largest(result.weights), "{:.4f}"),
        weights_left_out=max(0, len(result.weights) - WEIGHTS_SHOWN),
        seconds=seconds,
        times=bar_plot(seconds, "{:.1f} s"),
        plugins=plugins_in_use(experiment.config),
        has_ablation=(result.out / "ablation.html").exists(),
    )


def page_title(config: Config) -> str:
    return f"{config.path.name}: {' → '.join(config.data.languages)}"


def plugins_in_use(config: Config) -> list[Mapping[str, Any]]:
    """Each one's description, under its name in the config and with the options that were set."""
    parts = [component for components in config.parts.values() for component in components]
    last = [config.decoder, config.tuner if config.tuning.enabled else None, config.reranker]
    described = [
        {
            **describe(component.plugin_class, config.registry),
            "name": component.name,
            "options": component.options,
        }
        for component in (*config.tokenizers, *config.casers, config.aligner, *parts, *last)
        if component
    ]
    return [each for index, each in enumerate(described) if each not in described[:index]]


def _tuning_curve(rounds: Sequence[Mapping[str, Any]]) -> Markup:
    series = {
        label: [(each["round"], each[key]) for each in rounds if key in each]
        for key, label in (("bleu", "first component"), ("oracle_bleu", "oracle"))
    }
    return line_plot({label: points for label, points in series.items() if points}, "round", "BLEU")


def _largest(weights: Mapping[str, float]) -> dict[str, float]:
    """In their own order."""
    kept = set(sorted(weights, key=lambda name: -abs(weights[name]))[:WEIGHTS_SHOWN])
    return {name: weight for name, weight in weights.items() if name in kept}
