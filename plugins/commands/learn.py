"""`mtframe learn`."""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from mtframe import MtframeError
from mtframe.command import Encoding, PluginFiles, Quiet, reporting

log = logging.getLogger(__name__)


def learn(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A run's model folder.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...",
            help="Corrected pairs, as `train` takes them: a bilingual file, or the start of two files' names.",
        ),
    ] = None,
    show: Annotated[
        bool, typer.Option("--list", help="Print the corrections in force, as JSON lines.")
    ] = False,
    undo: Annotated[
        list[int] | None,
        typer.Option(metavar="NUMBER", help="Take back the correction that --list numbers so."),
    ] = None,
    plugin: PluginFiles = None,
    encoding: Encoding = "utf-8",
    quiet: Quiet = False,
) -> None:
    """Add corrected pairs to a model, without training it again. They are used at once."""
    from mtframe.engine import Data, Registry, open_model

    if not (files or show or undo):
        raise MtframeError("Name a file of corrected pairs, or give --list or --undo.")
    with reporting(1, quiet, bars=False):
        system = open_model(model, plugin or ())
        entries = []
        if files:
            table = {"source": system.languages[0], "target": system.languages[1], "encoding": encoding}
            corpora = _corpora(files, system.languages)
            data = Data.checked(table | {"train": corpora}, Path(), Registry(plugin or ()))
            # All are read first, so that a faulty file adds nothing.
            entries = list(data.entries(data.train))
            if not entries:
                raise MtframeError(f"{files[0]} holds no pair with text on both sides.")
        for number in undo or ():
            (undone,) = system.forget(number)
            log.info("Took back correction %d, of %r.", number, undone.source)
        if entries:
            system.learn_all(entries)
            log.info("Learnt %d %s.", len(entries), "pair" if len(entries) == 1 else "pairs")
        for correction in system.corrections() if show else ():
            print(json.dumps(correction._asdict(), ensure_ascii=False))


def _corpora(files: list[Path], languages: tuple[str, str]) -> list[str]:
    """`fixes.de fixes.en` are one corpus, as `fixes` is."""
    prefixes = []
    for file in files:
        is_side = file.suffix[1:] in languages and file.is_file()
        prefixes.append(str(file.with_suffix("") if is_side else file))
    return list(dict.fromkeys(prefixes))
