"""Flags that several commands take, and where their progress and warnings go."""

import logging
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from mtframe.training.result import RunResult
    from mtframe.values.workers import Progress, Workers

_RATES = ("word_accuracy", "character_error_rate")
_NAMED = ("bleu", "chrf", *_RATES)

ConfigPath = Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML config.")]
ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="A run's model folder, or a moses.ini.")]
Jobs = Annotated[int | None, typer.Option("--jobs", "-j", min=1, help="Workers. [default: all cores]")]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to share the work with.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show only warnings and results.")]
With = Annotated[list[str] | None, typer.Option("--with", metavar="NAME", help="Switch a plugin on.")]
Without = Annotated[list[str] | None, typer.Option("--without", metavar="NAME", help="Switch a plugin off.")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Set an option.")]
Encoding = Annotated[str, typer.Option(help="Of input that has no byte-order mark.")]
Glossary = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Terms to translate as given, in place of the model's own."),
]
PluginFiles = Annotated[
    list[Path] | None, typer.Option("--plugin", metavar="FILE", help="A local file that offers plugins.")
]


class _StderrHandler(logging.Handler):
    """Looks up the stream each time, since progress bars replace it while they are shown."""

    def __init__(self) -> None:
        super().__init__()
        self._last_warnings: deque[str] = deque(maxlen=50)

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno >= logging.WARNING:
            # A run may train the same model several times, and should warn of its data once.
            if message in self._last_warnings:
                return
            self._last_warnings.append(message)
            message = f"Warning: {message}"
        print(message, file=sys.stderr, flush=True)


@contextmanager
def reporting(jobs: int | None, quiet: bool, bars: bool = True) -> Iterator["Workers"]:
    """Workers whose progress, like the log, goes to standard error."""
    from mtframe.values.workers import Workers, available_cores

    handler = _StderrHandler()
    with ExitStack() as stack:
        logging.getLogger().addHandler(handler)
        stack.callback(logging.getLogger().removeHandler, handler)
        for name in ("mtframe", "mtframe_plugins"):
            stack.callback(logging.getLogger(name).setLevel, logging.getLogger(name).level)
            logging.getLogger(name).setLevel(logging.WARNING if quiet else logging.INFO)
        progress = stack.enter_context(_bars()) if bars and not quiet and sys.stderr.isatty() else None
        yield Workers(jobs or available_cores(), progress)


@contextmanager
def _bars() -> Iterator["Progress"]:
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
    )
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        tasks: dict[str, bars.TaskID] = {}

        def show(label: str, done: int, total: int | None) -> None:
            if done == total:
                if label in tasks:
                    display.remove_task(tasks.pop(label))
            elif label in tasks:
                display.update(tasks[label], completed=done, total=total)
            else:
                tasks[label] = display.add_task(label, total=total)

        yield show


def print_scores(result: "RunResult") -> None:
    for name, scores in result.test.items():
        rates = "".join(f"{key.replace('_', ' ')} {scores[key]:.2f}%  " for key in _RATES if key in scores)
        aimed_at = "" if result.metric in _NAMED else f"{result.metric} {scores[result.metric]:.2f}  "
        standard = f"BLEU {scores['bleu']:.2f}  chrF {scores['chrf']:.2f}"
        print(f"{name}: {aimed_at}{standard}  {rates}{scores['signature']}")
