"""For a plugin's own tests: `check_plugin(MyFeature)`."""

import json
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mtframe.contracts.files import UserFile
from mtframe.contracts.plugin import Plugin
from mtframe.contracts.reranker import TuningSet
from mtframe.errors import PluginError
from mtframe.registry import kinds
from mtframe.registry.components import Component, LoadedComponent
from mtframe.registry.options import plain
from mtframe.registry.registry import Registry
from mtframe.testing import features, jobs, others
from mtframe.testing.bench import Bench, same, small_bench
from mtframe.testing.learners import check_learner
from mtframe.training.tuning_text import ScoredLists
from mtframe.values.nbest import NBestLists, Weights
from mtframe.values.text import Text
from mtframe.values.workers import Workers

__all__ = ["check_plugin", "tuning_set"]

# Each checks a loaded plugin against its kind's contract, and returns its results.
_CHECKS: dict[kinds.Kind, Callable[[Bench, LoadedComponent], Any]] = {
    kinds.TOKENIZER: others.check_tokenizer,
    kinds.CASER: others.check_caser,
    kinds.TEXT: others.check_text_step,
    kinds.ALIGNER: others.check_aligner,
    kinds.TABLE: others.check_table,
    kinds.REORDERING: features.check_feature,
    kinds.FEATURE: features.check_feature,
    kinds.DECODER: others.check_decoder,
    kinds.TUNER: others.check_reranker,
    kinds.RERANKER: others.check_reranker,
    kinds.LINES: jobs.check_line_step,
    kinds.LEARNER: check_learner,
    kinds.METRIC: jobs.check_metric,
    kinds.TASK: jobs.check_task,
    kinds.FILE: jobs.check_file_format,
    kinds.MODEL_FORMAT: jobs.check_model_format,
    kinds.EXECUTOR: jobs.check_executor,
}


def check_plugin(cls: type[Plugin], /, **options: Any) -> None:
    """Trains the plugin on a small German-English corpus, and checks it against its kind's contract.

    Options are given as in a config. If a check fails, a PluginError says what to mend.
    A file format may be given `sample`, the path of a German-English file of its kind.
    """
    __tracebackhide__ = True
    try:
        plugin_class = Registry().add(cls, getattr(cls, "__module__", ""))
    except PluginError as error:
        raise PluginError(f"The plugin {getattr(cls, '__name__', cls)} {error}") from None
    sample = options.pop("sample", None) if plugin_class.kind is kinds.FILE else None
    component = Component.checked(
        plugin_class.name, plugin_class, options, f"check_plugin({cls.__name__})", Path()
    )
    bench = small_bench()
    check = _CHECKS[plugin_class.kind]
    with TemporaryDirectory(prefix="mtframe-check-", ignore_cleanup_errors=True) as scratch:
        first, second, moved = (Path(scratch, name) for name in ("first", "second", "moved"))
        trained = bench.train(component, first, jobs=1)
        with plugin_class.blamed("loading its model"):
            trained.load(first)
        part = LoadedComponent(component.name, plugin_class, trained)
        results = check(bench, part)
        if sample:
            jobs.check_sample(part, UserFile(Path(sample), "de", "en", "utf-8"))
        bench.train(component, second, jobs=2)
        if changed := _differing_file(first, second):
            raise plugin_class.fault(
                f"wrote another {changed} when it was trained again, with the same seed and two workers. "
                "Take all randomness from the seed, and write no times or paths."
            )
        second.rename(moved)
        shutil.rmtree(first, ignore_errors=True)
        _check_reloaded(bench, component, moved, results)


def tuning_set(
    lists: NBestLists, references: Sequence[str], weights: Weights, metric: str | None = None
) -> TuningSet:
    """For a test of a tuner or a reranker. Each sentence has one reference, with spaces between its words."""
    registry = Registry()
    found = registry.find(metric, kinds.METRIC) if metric else registry.default(kinds.METRIC)
    words = Text.from_words(map(str.split, references))
    scored = ScoredLists.of(lists, [words], Component(found.name, found, {}).load())
    return scored.tuning_set(weights, 1, Workers(1), registry)


def _check_reloaded(bench: Bench, component: Component, folder: Path, expected: Any) -> None:
    """As from a model folder on another machine, where options' paths are only names."""
    options = {key: value for key, value in component.all_options().items() if value is not None}
    stored = json.loads(json.dumps(plain(options, lambda path: path.name)))
    remedy = (
        "`load` gets a new instance and a moved folder, so it must find all that it needs in that folder."
    )
    try:
        again = Component.checked(component.name, component.plugin_class, stored, "its stored options", None)
        results = _CHECKS[component.plugin_class.kind](bench, again.load(folder, **bench.attributes(again)))
    except PluginError as error:
        raise PluginError(f"{error}. That was only after save and load: {remedy}") from error
    if not same(results, expected):
        raise component.plugin_class.fault(f"gives other results after save and load. {remedy}")


def _differing_file(first: Path, second: Path) -> str | None:
    one, other = (
        {path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*") if path.is_file()}
        for root in (first, second)
    )
    return next((name for name in sorted(one | other) if one.get(name) != other.get(name)), None)
