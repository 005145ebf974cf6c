"""`mtframe align`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mtframe import MtframeError
from mtframe.command import Encoding, Jobs, PluginFiles, Quiet, Set, reporting

if TYPE_CHECKING:
    from mtframe import Corpus
    from mtframe.formats.alignments import GoldLinks


def align(
    source: Annotated[
        Path,
        typer.Argument(metavar="SOURCE", help="Tokenised text. Without TARGET: `source ||| target` lines."),
    ],
    target: Annotated[
        Path | None, typer.Argument(metavar="TARGET", help="Its translation, line by line.")
    ] = None,
    use: Annotated[str | None, typer.Option(metavar="NAME", help="Another aligner than the default.")] = None,
    symmetrize: Annotated[
        str | None, typer.Option(metavar="METHOD", help="Short for --set aligner.symmetrize=METHOD.")
    ] = None,
    save: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the trained aligner here.")] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Apply a saved aligner; do not train.")
    ] = None,
    gold: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Score against these links: `0-0` is sure, `0?1` possible."),
    ] = None,
    gold_start: Annotated[
        int, typer.Option(min=1, metavar="LINE", help="The line of the text that the gold links start at.")
    ] = 1,
    settings: Set = None,
    plugin: PluginFiles = None,
    encoding: Encoding = "utf-8",
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Align words: a line of links such as `0-0 1-2` for each line, source position first."""
    from mtframe.engine import Registry, apply_aligner, choose_aligner
    from mtframe.formats.alignments import format_links, score_links
    from mtframe_plugins.commands.align import saved as aligners
    from mtframe_plugins.commands.align.bitext import read_bitext

    options = _options(settings or [], symmetrize)
    use = use or options.get("use")
    options.pop("use", None)
    if model and (use or save):
        raise MtframeError("--model applies an aligner that is already trained. Leave out --use and --save.")
    with reporting(jobs, quiet) as workers:
        registry = Registry(plugin or ())
        if model:
            aligner = aligners.open_aligner(model, registry, options)
        else:
            choice = choose_aligner(registry, use and str(use), options)
        if save:
            aligners.check_destination(save)
        corpus = read_bitext(source, target, encoding)
        gold_links = _read_gold(gold, gold_start - 1, corpus) if gold else None
        if model:
            links = apply_aligner(aligner, corpus, workers)
        else:
            links = aligners.train_and_apply(choice, corpus, registry, workers, save)
    sys.stdout.writelines(line + "\n" for line in format_links(links))
    sys.stdout.flush()
    if gold_links:
        last = gold_start - 1 + gold_links.sure.rows
        scores = score_links(links.section(gold_start - 1, last), gold_links)
        print(
            f"Lines {gold_start} to {last}: precision {scores.precision:.2%}, recall {scores.recall:.2%}, "
            f"alignment error rate {scores.error_rate:.2%}",
            file=sys.stderr,
        )


def _options(settings: list[str], symmetrize: str | None) -> dict[str, Any]:
    from mtframe.engine import apply_setting, subtable

    table: dict[str, Any] = {}
    for setting in settings:
        if not setting.strip().startswith("aligner.") or "=" not in setting:
            raise MtframeError(f"--set {setting}: write it as aligner.key=value.")
        apply_setting(table, setting)
    return subtable(table, "aligner") | ({"symmetrize": symmetrize} if symmetrize else {})


def _read_gold(path: Path, first: int, corpus: "Corpus") -> "GoldLinks":
    import numpy as np

    from mtframe import Corpus
    from mtframe.formats.alignments import check_links, read_gold_links

    gold = read_gold_links(path)
    if not len(gold.possible.values):
        raise MtframeError(f"{path} holds no links. Write them as in `0-0 1?2`, a line for each pair.")
    if first + gold.sure.rows > len(corpus):
        raise MtframeError(
            f"{path} would cover lines {first + 1} to {first + gold.sure.rows}, but the text ends at line "
            f"{len(corpus)}. Add its sentences to the text, and give their first line as --gold-start."
        )
    covered = corpus.take(first + np.arange(gold.sure.rows))
    hint = f"Do its sentences start at line {first + 1}? Set --gold-start."
    check_links(gold.possible, Corpus(covered.source, covered.target), path, hint)
    return gold
