"""`ablation.html`."""

from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup

from mtframe.ablation.ablation import Ablation, Replicate
from mtframe.ablation.variants import Variant
from mtframe.config.config import Config
from mtframe.report.ablation_table import Figures, footnote, tables, verdict
from mtframe.report.pages import render
from mtframe.report.plots import Interval, interval_plot
from mtframe.report.run_page import page_title, plugins_in_use
from mtframe.report.sentences import Tested, most_changed

SENTENCES_SHOWN = 3


def ablation_page(config: Config, variants: Sequence[Variant], ablation: Ablation) -> str:
    results = ablation.results
    plugins = plugins_in_use(config)
    base = _typical(ablation.base, results["base"])
    changed = {}
    for name, replicates in ablation.variants.items():
        tested = _typical(replicates, results["variants"][name])
        changed[name] = {
            test_set: most_changed(rows, base[test_set], tested[test_set], SENTENCES_SHOWN)
            for test_set, rows in ablation.test_sets.items()
        }
    known = {plugin["name"] for plugin in plugins}
    tried = {plugin["name"]: plugin for variant in variants for plugin in plugins_in_use(variant.config)}
    return render(
        "ablation.html",
        title=f"Ablation of {page_title(config)}",
        results=results,
        tables=[(table, _differences(table.variants)) for table in tables(results)],
        footnote=footnote(results),
        changed=changed,
        plugins=plugins,
        tried=[plugin for name, plugin in tried.items() if name not in known],
    )


def _typical(replicates: Sequence[Replicate], figures: Figures) -> dict[str, Tested]:
    """The translations of the seed with the median BLEU."""
    median = replicates[np.argsort(figures["bleu_by_seed"], kind="stable")[len(replicates) // 2]]
    return {name: Tested.read(folder) for name, folder in median.tests.items()}


def _differences(variants: Mapping[str, Figures]) -> Markup:
    intervals = [
        Interval(name, each["delta"], each["interval"][0], each["interval"][1], verdict(each))
        for name, each in variants.items()
    ]
    return interval_plot(intervals, "BLEU against the base")
