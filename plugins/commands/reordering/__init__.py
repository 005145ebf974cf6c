"""`mtframe reordering`."""

from pathlib import Path
from typing import Annotated

import typer

from mtframe.command import ConfigPath, Jobs, Quiet, Set, With, Without, reporting


def reordering(
    config: ConfigPath,
    folds: Annotated[int, typer.Option(min=2, metavar="N", help="Folds of the training sentences.")] = 3,
    curves: Annotated[
        bool, typer.Option(help="Also train with more and fewer features, for the plot.")
    ] = True,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: run, beside the config]")] = None,
    enable: With = None,
    disable: Without = None,
    settings: Set = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Compare reordering models as classifiers, by cross-validation on the training data.

    It compares the models that are switched on; add others with --with. It writes DIR/reordering.json and
    DIR/reordering.html.
    """
    from mtframe.engine import Config
    from mtframe_plugins.commands.reordering.page import as_text, compare_config

    with reporting(jobs, quiet) as workers:
        checked = Config.read(config, enable or (), disable or (), settings or ())
        results = compare_config(checked, folds, curves, out, workers)
    print(as_text(results))
