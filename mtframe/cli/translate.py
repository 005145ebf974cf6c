"""`mtframe translate`."""

import io
import json
import sys
from typing import Annotated, cast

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
    """Translate standard input to standard output, one line for each line, as the lines arrive."""
    from mtframe.formats.lines import stream_lines
    from mtframe.store.loading import open_model

    with reporting(jobs, quiet, bars=False) as workers:
        system = open_model(model, plugin or (), settings or (), disable or (), glossary)
        stdin = cast(io.BufferedIOBase, sys.stdin.buffer)
        index = 0
        for lines in stream_lines(stdin, "Standard input", encoding, "Name its encoding with --encoding."):
            for translations in system.nbest_lists(lines, nbest or 1, workers):
                if as_json:
                    others = {"nbest": [each.as_dict() for each in translations]} if nbest else {}
                    print(json.dumps(translations[0].as_dict() | others, ensure_ascii=False))
                elif nbest:
                    print("\n".join(system.nbest_line(index, each) for each in translations))
                else:
                    print(translations[0].text)
                index += 1
            sys.stdout.flush()
