"""`mtframe demo`."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mtframe import MtframeError
from mtframe.command import Jobs, Quiet, Set, With, Without, print_scores, reporting

if TYPE_CHECKING:
    from mtframe.engine import Data

_EXAMPLES = 5
_LONGEST_EXAMPLE = 100


class Job(StrEnum):
    sentences = "sentences"
    words = "words"
    spelling = "spelling"
    catalogue = "catalogue"


def demo(
    job: Annotated[
        Job, typer.Argument(metavar="[JOB]", help="sentences, words, spelling or catalogue.")
    ] = Job.sentences,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="For the data, config and run. [default: mtframe-demo, or mtframe-demo-JOB]"
        ),
    ] = None,
    language: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="For sentences: the one to translate into English. [default: de]"),
    ] = None,
    offline: Annotated[
        bool, typer.Option("--offline", help="Download nothing. Only the demo of sentences would.")
    ] = False,
    no_run: Annotated[bool, typer.Option("--no-run", help="Only write the data and the config.")] = False,
    enable: With = None,
    disable: Without = None,
    settings: Set = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Get data for a job, write a config for it, and train and show a model."""
    from mtframe.engine import Config, run_config
    from mtframe.formats.lines import read_lines

    if no_run and (enable or disable or settings):
        raise MtframeError("--with, --without and --set change a run, and --no-run makes none.")
    out = out or Path("mtframe-demo" if job is Job.sentences else f"mtframe-demo-{job}")
    with reporting(jobs, quiet) as workers:
        path = _write_files(job, out, language, offline)
        if no_run:
            print(f"Train it:  mtframe run {shlex.quote(str(path))}")
            return
        config = Config.read(path, enable or (), disable or (), settings or ())
        result = run_config(config, out / "run", workers)
    if config.data.test:
        translations = result.out / "translations" / f"{config.data.test[0].name}.txt"
        _print_examples(config.data, list(read_lines(translations)))
    print_scores(result)
    print("The demo's text is repetitive, so this score flatters: expect less on other text.\n")
    print(f"Translate your own lines:  mtframe translate {shlex.quote(str(result.out / 'model'))}")
    print(f"Change the system:         edit {config.path}, and run the demo again")


def _write_files(job: Job, out: Path, language: str | None, offline: bool) -> Path:
    """Returns the config's path."""
    from mtframe_plugins.commands.demo.folder import prepare
    from mtframe_plugins.commands.demo.shipped import copy_demo

    if job is Job.sentences:
        return prepare(out, "de" if language is None else language, offline)
    if language is not None:
        raise MtframeError(f"The demo '{job}' has one set of data. --language is for the demo 'sentences'.")
    return copy_demo(job, out)


def _print_examples(data: "Data", translations: list[str]) -> None:
    """The first short lines of the first test set, however well they came out."""
    rows = data.read((data.test or [])[:1])
    short = [
        (row, text)
        for row, text in zip(rows, translations, strict=True)
        if 0 < len(row[0]) <= _LONGEST_EXAMPLE
    ]
    for (source, reference, *_), translation in short[:_EXAMPLES]:
        print(f"source     {source}\nmtframe    {translation}\nreference  {reference}\n")
