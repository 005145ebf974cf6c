"""The list of commands. Each imports what it needs only when it runs, so that help is instant."""

from typing import Annotated

import typer

from mtframe.cli import (
    ablate,
    align,
    demo,
    explain,
    export,
    lm,
    moses,
    new_plugin,
    plugins,
    regression,
    reordering,
    rerank,
    run,
    serve,
    translate,
)

app = typer.Typer(
    name="mtframe",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("mtframe"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Phrase-based statistical machine translation, made of plugins."""


app.command()(demo.demo)
app.command()(run.run)
app.command()(translate.translate)
app.command()(serve.serve)
app.command()(ablate.ablate)
app.command()(explain.explain)
app.command()(reordering.reordering)
app.command()(regression.regression)
app.command()(plugins.plugins)
app.command()(new_plugin.new_plugin)
app.command()(export.export)
app.command(context_settings=moses.CONTEXT)(moses.moses)
app.command()(align.align)
app.add_typer(lm.app, name="lm")
app.add_typer(rerank.app, name="rerank")
