"""`ablation.html`."""

from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup

from mtframe.ablation.ablation import Ablation
from mtframe.ablation.replicates import Replicate
from mtframe.ablation.variants import Variant
from mtframe.config.config import Config
from mtframe.contracts.metric import Metric
from mtframe.report.ablation_table import Figures, aim, footnote, tables, verdict
from mtframe.report.pages import render
from mtframe.report.plots import Interval, interval_plot
from mtframe.report.sentences import Scored, most_changed
from mtframe.report.settings import page_title, plugins_in_use, settings, trial_table

SENTENCES_SHOWN = 3


def ablation_page(config: Config, variants: Sequence[Variant], ablation: Ablation) -> str:
    results = ablation.results
    setting = ablation.setting
    metric = setting.metrics[0]
    plugins = plugins_in_use(setting.config)
    base = _typical(ablation.base, results["base"], metric)
    changed = {}
    for name, replicates in ablation.variants.items():
        tested = _typical(replicates, results["variants"][name], metric)
        changed[name] = {
            test_set: most_changed(rows, base[test_set], tested[test_set], SENTENCES_SHOWN)
            for test_set, rows in setting.test_sets.items()
        }
    known = {plugin["name"] for plugin in (*plugins, *plugins_in_use(config))}
    tried = {plugin["name"]: plugin for variant in variants for plugin in plugins_in_use(variant.config)}
    return render(
        "ablation.html",
        title=f"Ablation of {page_title(config)}",
        results=results,
        tables=[(table, _differences(table.variants, results)) for table in tables(results)],
        footnote=footnote(results),
        changed=changed,
        settings=settings(setting.config, setting.corpus_counts, setting.tuning_sentences, setting.test_sets),
        trial=trial_table(setting.trial, metric),
        plugins=plugins,
        tried=[plugin for name, plugin in tried.items() if name not in known],
    )


def _typical(replicates: Sequence[Replicate], figures: Figures, metric: Metric) -> dict[str, Scored]:
    """The translations of the seed with the median score."""
    median = replicates[np.argsort(figures[f"{metric.name}_by_seed"], kind="stable")[len(replicates) // 2]]
    return {
        name: Scored.of(tested.texts, median.statistics_of(metric, [name]), metric)
        for name, tested in median.tests.items()
    }


def _differences(variants: Mapping[str, Figures], results: Figures) -> Markup:
    intervals = [
        Interval(name, each["delta"], each["interval"][0], each["interval"][1], verdict(each, results))
        for name, each in variants.items()
    ]
    return interval_plot(intervals, f"{aim(results)['title']} against the base")
