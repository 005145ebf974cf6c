"""`mtframe run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mtframe.cli.common import Cluster, ConfigPath, Jobs, Quiet, Set, With, Without, reporting

if TYPE_CHECKING:
    from mtframe.pipeline.run import RunResult

_RATES = ("word_accuracy", "character_error_rate")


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
    from mtframe.pipeline.config import Config
    from mtframe.report.runs import run_config

    with reporting(jobs, quiet) as workers:
        checked = Config.read(config, enable or (), disable or (), settings or ())
        result = run_config(checked, out, workers, cluster)
    print_scores(result)


def print_scores(result: "RunResult") -> None:
    for name, scores in result.test.items():
        rates = "".join(f"{key.replace('_', ' ')} {scores[key]:.2f}%  " for key in _RATES if key in scores)
        print(f"{name}: BLEU {scores['bleu']:.2f}  chrF {scores['chrf']:.2f}  {rates}{scores['signature']}")
