"""`mtframe regression`."""

import json
from pathlib import Path
from typing import Annotated, Any, cast, get_args

import typer

from mtframe.command import ConfigPath, Jobs, Quiet, Set, With, Without, reporting

_COLUMNS = {
    "BER": "ber", "Prec": "precision", "Rec": "recall", "F1": "f1",
    "scov": "source_coverage", "tcov": "target_coverage",
}  # fmt: skip
_LEARNERS = "ridge, lasso, l1, svr, iterative, logistic, svc, or table for the phrase table. [default: all]"


def regression(
    config: ConfigPath,
    learner: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_LEARNERS)] = None,
    ngrams: Annotated[
        list[str] | None,
        typer.Option(metavar="N,N", help="Lengths of n-grams. [default: 1, then 2, then 1,2]"),
    ] = None,
    pairs: Annotated[int, typer.Option(min=1, max=1000, help="Training pairs for each sentence.")] = 100,
    selection: Annotated[
        str, typer.Option(metavar="NAME", help="decay, dice, dice_product or random.")
    ] = "decay",
    covered: Annotated[
        bool,
        typer.Option("--covered", help="Only sentences of 10 to 20 words whose bigrams are well covered."),
    ] = False,
    tune_on: Annotated[int, typer.Option(min=0, help="The most sentences to tune on. 0 takes all.")] = 100,
    test_on: Annotated[int, typer.Option(min=0, help="The most sentences to test on. 0 takes all.")] = 100,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object for each row.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: run, beside the config]")] = None,
    enable: With = None,
    disable: Without = None,
    settings: Set = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Compare regression learners by how well they predict a translation's n-grams."""
    from mtframe import MtframeError, nearest
    from mtframe.engine import Config, Experiment, claimed
    from mtframe_plugins._regression.options import Method
    from mtframe_plugins._regression.regressor import described
    from mtframe_plugins.commands.regression.comparison import Comparison, Request, installed_learners

    if selection not in get_args(Method):
        raise MtframeError(
            f"--selection {selection}: there is no such method. {nearest(selection, get_args(Method))}"
        )
    lengths = [_lengths(each) for each in ngrams or ("1", "2", "1,2")]
    with reporting(jobs, quiet, bars=False) as workers:
        request = Request(
            learner or installed_learners(),
            lengths,
            pairs,
            cast(Method, selection),
            covered,
            tune_on,
            test_on,
        )
        checked = Config.read(config, enable or (), disable or (), settings or ())
        with claimed(out or config.parent / "run") as store:
            comparison = Comparison(Experiment(checked, store, workers), request, workers)
            if not as_json:
                print(f"{len(comparison.test)} sentences, {pairs} pairs for each by {selection}")
                print(f"{'n-grams':9}{'learner':10}" + "".join(f"{name:>7}" for name in _COLUMNS) + "  tuned")
            for row in comparison.results():
                if as_json:
                    print(json.dumps(row | {"sentences": len(comparison.test)}), flush=True)
                else:
                    print(f"{_figures(row)}  {described(row['settings'])}", flush=True)


def _lengths(text: str) -> list[int]:
    from mtframe import MtframeError

    try:
        return [int(each) for each in text.split(",")]
    except ValueError:
        raise MtframeError(f"--ngrams {text}: give lengths with commas between them, such as 1,2.") from None


def _figures(row: dict[str, Any]) -> str:
    lengths = ",".join(map(str, row["ngrams"]))
    return f"{lengths:9}{row['learner']:10}" + "".join(f"{row[key]:7.3f}" for key in _COLUMNS.values())
