"""`mtframe run`."""

from pathlib import Path
from typing import Annotated

import typer

from mtframe.command import Cluster, ConfigPath, Jobs, Quiet, Set, With, Without, print_scores, reporting


def run(
    config: ConfigPath,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: run, beside the config]")] = None,
    enable: With = None,
    disable: Without = None,
    settings: Set = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    quiet: Quiet = False,
) -> None:
    """Train, tune and test a translator. Steps that are already done are not repeated."""
    from mtframe.config.config import Config
    from mtframe.report.runs import run_config

    with reporting(jobs, quiet) as workers:
        checked = Config.read(config, enable or (), disable or (), settings or ())
        result = run_config(checked, out, workers, cluster)
    print_scores(result)
