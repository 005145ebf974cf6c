"""`mtframe translate`."""

from pathlib import Path
from typing import Annotated

import typer

from mtframe.command import (
    Encoding,
    Glossary,
    Jobs,
    ModelPath,
    PluginFiles,
    Quiet,
    Set,
    Without,
    reporting,
)


def translate(
    model: ModelPath,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A document or a file of lines. [default: standard input]"),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write. [default: standard output]")
    ] = None,
    format_name: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="NAME",
            help="lines, or a file plugin such as po or html. [default: by suffix, else by content]",
        ),
    ] = None,
    min_confidence: Annotated[
        float, typer.Option(min=0, max=1, metavar="P", help="Leave weaker strings untranslated.")
    ] = 0.0,
    nbest: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Up to N translations each, as Moses n-best lines.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="One object per line, with scores, phrases and alignment.")
    ] = False,
    glossary: Glossary = None,
    disable: Without = None,
    settings: Set = None,
    plugin: PluginFiles = None,
    encoding: Encoding = "utf-8",
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Translate a document, or lines as they arrive: one line for each line."""
    from mtframe.cli.translating import Job
    from mtframe.store.loading import open_model

    with reporting(jobs, quiet, bars=False) as workers:
        job = Job(file, out, format_name, plugin or [], encoding, min_confidence, nbest, as_json)
        job.check()
        job.run(open_model(model, plugin or (), settings or (), disable or (), glossary), workers)
