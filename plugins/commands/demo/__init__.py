"""`mtframe demo`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mtframe.command import Jobs, Quiet, Set, With, Without, print_scores, reporting

if TYPE_CHECKING:
    from mtframe.engine import Data

_EXAMPLES = 5
_LONGEST_EXAMPLE = 100


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the corpus, config and run.")] = Path(
        "mtframe-demo"
    ),
    language: Annotated[str, typer.Option(metavar="CODE", help="To translate into English.")] = "de",
    offline: Annotated[bool, typer.Option("--offline", help="Download nothing.")] = False,
    enable: With = None,
    disable: Without = None,
    settings: Set = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Get a real corpus, write a config for it, and train and show a translator."""
    from mtframe.engine import Config, run_config
    from mtframe.formats.lines import read_lines
    from mtframe_plugins.commands.demo.folder import prepare

    with reporting(jobs, quiet) as workers:
        config = Config.read(prepare(out, language, offline), enable or (), disable or (), settings or ())
        result = run_config(config, out / "run", workers)
    if config.data.test:
        translations = result.out / "translations" / f"{config.data.test[0].name}.txt"
        _print_examples(config.data, list(read_lines(translations)))
    print_scores(result)
    print("The demo's text is repetitive, so this score flatters: expect less on other text.\n")
    print(f"Translate your own lines:  mtframe translate {shlex.quote(str(result.out / 'model'))}")
    print(f"Change the system:         edit {config.path}, and run the demo again")


def _print_examples(data: "Data", translations: list[str]) -> None:
    """The first short sentences of the first test set, however well they came out."""
    rows = data.read((data.test or [])[:1])
    short = [
        (row, text)
        for row, text in zip(rows, translations, strict=True)
        if 0 < len(row[0]) <= _LONGEST_EXAMPLE
    ]
    for (source, reference, *_), translation in short[:_EXAMPLES]:
        print(f"source     {source}\nmtframe    {translation}\nreference  {reference}\n")
