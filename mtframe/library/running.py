"""Runs and ablations."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from mtframe.ablation.variants import plan_variants
from mtframe.corpus.data import DataOptions
from mtframe.errors import MtframeError
from mtframe.library.arguments import (
    AnyPath,
    Plugins,
    Strings,
    checked_config,
    listed,
    local_plugins,
    recorded_warnings,
    working,
)
from mtframe.library.temporary import TemporaryRun
from mtframe.registry.options import option_fields
from mtframe.report.ablation_table import as_text, footnote, tables
from mtframe.report.runs import ablate_config, run_config
from mtframe.store.loading import open_model
from mtframe.training.result import RunResult
from mtframe.translation.system import System
from mtframe.values.display import html_table


def run(
    config: AnyPath | Mapping[str, Any],
    out: AnyPath | None = None,
    *,
    jobs: int | None = None,
    cluster: str | None = None,
    enable: Plugins = (),
    disable: Plugins = (),
    settings: Strings = (),
    plugins: Plugins = (),
    verbose: bool = False,
) -> RunResult:
    """Train, tune and test, as `mtframe run` does with --out, --jobs, --cluster, --with, --without and --set.

    A dict holds what a TOML file would, and its `train`, `tune` and `test` may be lists of pairs. `plugins` are
    files or classes, and `enable` takes classes as well as names.
    """
    with (
        working(jobs, verbose) as workers,
        recorded_warnings() as warnings,
        checked_config(config, plugins, enable, disable, settings) as checked,
    ):
        result = run_config(checked, None if out is None else Path(out), workers, cluster)
    return attrs.evolve(result, warnings=warnings)


def train(
    pairs: Iterable[tuple[str, str]] | AnyPath,
    source: str = "source",
    target: str = "target",
    out: AnyPath | None = None,
    *,
    jobs: int | None = None,
    enable: Plugins = (),
    disable: Plugins = (),
    settings: Strings = (),
    plugins: Plugins = (),
    verbose: bool = False,
    **keys: Any,
) -> System:
    """A translator from pairs of strings. Without `out`, its folder lasts as long as it does.

    `keys` are a config's, such as preset="fast" or decoder={"pop_limit": 100}. Those of [data], such as
    tokenize="none" or tune=pairs, need no nesting. No pair is held out for a test unless `test` is None.
    """
    config = _config_of(keys)
    config["data"] = {"test": [], **config["data"], "source": source, "target": target, "train": pairs}
    temporary = None if out else TemporaryRun()
    folder = temporary.folder if temporary else Path(out or "")
    changes: dict[str, Any] = {"enable": listed(enable), "disable": listed(disable), "settings": settings}
    run(config, folder, jobs=jobs, plugins=listed(plugins), verbose=verbose, **changes)
    return temporary.opened() if temporary else load(folder)


def _config_of(keys: Mapping[str, Any]) -> dict[str, Any]:
    """`tune` is the section if it is a dict of its keys, and else the tuning set."""
    if not isinstance(keys.get("data", {}), Mapping):
        raise MtframeError("data must be a dict of the keys of [data]. Give the pairs as the first argument.")
    config: dict[str, Any] = {"data": dict(keys.get("data", {}))}
    for key, value in keys.items():
        is_section = key == "tune" and isinstance(value, Mapping) and "source" not in value
        if key in option_fields(DataOptions) and not is_section:
            config["data"][key] = value
        elif key != "data":
            config[key] = value
    return config


def load(
    model: AnyPath,
    *,
    plugins: Plugins = (),
    settings: Strings = (),
    glossary: AnyPath | None = None,
    disable: Strings = (),
) -> System:
    """Open a model, as `mtframe translate` does with --plugin, --set, --glossary and --without."""
    terms = None if glossary is None else Path(glossary)
    return open_model(Path(model), local_plugins(plugins), listed(settings), listed(disable), terms)


class AblationResult(dict[str, Any]):
    """What `ablation.json` holds. It prints as the command's table."""

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        """For Jupyter."""
        shown = [html_table(each.header, each.rows, each.title) for each in tables(self)]
        notes = [[footnote(self)], *([f"{name} failed: {error}"] for name, error in self["failed"].items())]
        return "".join([*shown, html_table([], notes)])


def ablate(
    config: AnyPath | Mapping[str, Any],
    out: AnyPath | None = None,
    *,
    toggle: Plugins = (),
    sweep: Strings = (),
    variant: Strings = (),
    seeds: int = 3,
    jobs: int | None = None,
    cluster: str | None = None,
    enable: Plugins = (),
    disable: Plugins = (),
    settings: Strings = (),
    plugins: Plugins = (),
    verbose: bool = False,
) -> AblationResult:
    """Find out which plugins and options help, as `mtframe ablate` does. `toggle` takes classes as well as names."""
    if type(seeds) is not int or seeds < 1:
        raise MtframeError(f"seeds must be a whole number from 1 up, not {seeds!r}.")
    toggled = listed(toggle)
    local = [*listed(plugins), *(each for each in toggled if isinstance(each, type))]
    with working(jobs, verbose) as workers, checked_config(config, local, enable, disable, settings) as base:
        names = [getattr(each, "name", each) for each in toggled]
        variants = plan_variants(base, names, listed(sweep), listed(variant))
        folder = None if out is None else Path(out)
        return AblationResult(ablate_config(base, variants, seeds, folder, workers, cluster))
