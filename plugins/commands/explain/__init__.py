"""`mtframe explain`."""

from pathlib import Path
from typing import Annotated

import typer

from mtframe.command import ModelPath, PluginFiles, Quiet, Set, Without, reporting


def explain(
    model: ModelPath,
    sentence: Annotated[str, typer.Argument(help="A sentence in the source language.")],
    reference: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Also say why this was not the translation.")
    ] = None,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a page.")] = None,
    disable: Without = None,
    settings: Set = None,
    plugin: PluginFiles = None,
    quiet: Quiet = False,
) -> None:
    """Show a translation's phrases, each feature's share of its score, and the runners-up."""
    from mtframe import MtframeError
    from mtframe.engine import open_model
    from mtframe.kit.output import replacing
    from mtframe_plugins.commands.explain import explanation as explaining
    from mtframe_plugins.commands.explain.page import as_page, as_text

    if html and (html.is_dir() or not html.parent.is_dir()):
        raise MtframeError(f"--html {html}: name a file in a folder that exists.")
    with reporting(1, quiet, bars=False):
        loaded = open_model(model, plugin or (), settings or (), disable or ())
        explanation = explaining.explain(loaded, sentence, reference)
    print(as_text(explanation))
    if html:
        with replacing(html) as file:
            file.write(as_page(explanation).encode(errors="backslashreplace"))
