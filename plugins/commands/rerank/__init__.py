"""`mtframe rerank train` and `mtframe rerank apply`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from mtframe.command import Jobs, PluginFiles, Quiet, Set, reporting

app = typer.Typer(help="Rerank the n-best lists of any system.", no_args_is_help=True)

NBest = Annotated[
    list[Path], typer.Argument(metavar="NBEST", help="A Moses-format n-best file, or its chunks in order.")
]
Source = Annotated[Path | None, typer.Option(metavar="FILE", help="The text that was translated.")]


class _TrainCommand(TyperCommand):
    """Takes `NBEST --reference A B`, though an option has only one value."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not args or args[0].startswith("-"):
            return super().parse_args(ctx, args)  # the n-best files are still to come
        spread: list[str] = []
        for argument in args:
            if spread[-2:-1] == ["--reference"] and not argument.startswith("-"):
                spread.append("--reference")
            spread.append(argument)
        return super().parse_args(ctx, spread)


@app.command(cls=_TrainCommand)
def train(
    nbest: NBest,
    reference: Annotated[
        list[Path], typer.Option(metavar="FILE...", help="Each has a line for each sentence.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets the reranker, and a cache of its steps.")],
    source: Source = None,
    use: Annotated[str | None, typer.Option(metavar="NAME", help="The reranker. [default: mert]")] = None,
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="What to aim at. [default: the config's, or bleu]")
    ] = None,
    enable: Annotated[list[str] | None, typer.Option("--with", metavar="NAME", help="Add a feature.")] = None,
    settings: Set = None,
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Gives a corpus and its tokeniser, and adds the features that it names."
        ),
    ] = None,
    plugin: PluginFiles = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Learn to choose better from n-best lists, by their own scores and those of added features."""
    from mtframe_plugins.commands.rerank.plan import Request
    from mtframe_plugins.commands.rerank.training import train_reranker

    request = Request(
        nbest, reference, source, use, enable or (), settings or (), config, plugin or (), metric
    )
    with reporting(jobs, quiet) as workers:
        title, before, after = train_reranker(request, out, workers)
    print(f"{title} on these lists: {before:.2f} for the first entries, {after:.2f} reranked")


@app.command()
def apply(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of `rerank train`.")],
    nbest: NBest,
    source: Source = None,
    plugin: PluginFiles = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Print the chosen translations, one line for each sentence."""
    from mtframe_plugins.commands.rerank.rescoring import apply_reranker

    with reporting(jobs, quiet) as workers:
        lines = apply_reranker(folder, nbest, source, plugin or (), workers)
    print("\n".join(lines))
