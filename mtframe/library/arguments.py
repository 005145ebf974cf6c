"""What programs pass, in the forms that the commands have it."""

import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mtframe.command import reporting
from mtframe.config.config import Config
from mtframe.contracts.plugin import Plugin
from mtframe.errors import MtframeError
from mtframe.registry.registry import LocalPlugin
from mtframe.values.workers import Workers

AnyPath = str | PathLike[str]
# A plugin's name or file, or its class.
AnyPlugin = AnyPath | type[Plugin]
Plugins = AnyPlugin | Iterable[AnyPlugin]
Strings = str | Iterable[str]

SETS = ("train", "tune", "test")
# Stands for a config's file in messages. Its paths are then relative to the current folder.
_UNSAVED = Path("config")


def listed(value: Any) -> list[Any]:
    """One name, path or class is a list of one."""
    return [value] if isinstance(value, str | PathLike | type) else list(value or ())


def local_plugins(plugins: Plugins) -> list[LocalPlugin]:
    return [each if isinstance(each, type) else Path(each) for each in listed(plugins)]


def lines_of(lines: Iterable[str], what: str) -> list[str]:
    if isinstance(lines, str | bytes | PathLike) or not isinstance(lines, Iterable):
        raise MtframeError(f"{what} must be a list of lines, not one {type(lines).__name__}.")
    checked = list(lines)
    for number, line in enumerate(checked):
        if not isinstance(line, str):
            raise MtframeError(f"{what}[{number}] must be a string, not {type(line).__name__}.")
    return checked


@contextmanager
def working(jobs: int | None, verbose: bool) -> Iterator[Workers]:
    if jobs is not None and (type(jobs) is not int or jobs < 1):
        raise MtframeError(f"jobs must be a whole number from 1 up, not {jobs!r}.")
    if verbose:
        with reporting(jobs, quiet=False) as workers:
            yield workers
    else:
        yield Workers(jobs) if jobs else Workers()


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    messages: list[str] = []

    class Recorder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            messages.append(record.getMessage())

    recorder = Recorder(logging.WARNING)
    loggers = [logging.getLogger(name) for name in ("mtframe", "mtframe_plugins")]
    for logger in loggers:
        logger.addHandler(recorder)
    try:
        yield messages
    finally:
        for logger in loggers:
            logger.removeHandler(recorder)


@contextmanager
def checked_config(
    config: AnyPath | Mapping[str, Any],
    plugins: Plugins,
    enable: Plugins,
    disable: Plugins,
    settings: Strings,
) -> Iterator[Config]:
    """Pairs that a dict holds are temporary files while it is in use."""
    classes = [each for each in (*listed(enable), *listed(disable)) if isinstance(each, type)]
    local = [*local_plugins(plugins), *classes]
    changes = (_names(enable), _names(disable), listed(settings))
    if isinstance(config, str | PathLike):
        yield Config.read(Path(config), *changes, local)
        return
    if not isinstance(config, Mapping):
        raise MtframeError(f"A config is the path of a TOML file, or a dict, not a {type(config).__name__}.")
    with TemporaryDirectory(prefix="mtframe-pairs-") as folder:
        table = dict(config)
        local += local_plugins(table.pop("plugins", ()))
        if isinstance(table.get("data"), Mapping):
            sets = {key: value for key, value in table["data"].items() if key in SETS}
            table["data"] = {
                **table["data"],
                **{key: _as_files(key, sets[key], Path(folder)) for key in sets},
            }
        yield Config.of_table(_UNSAVED, _as_toml(table), *changes, local)


def _names(plugins: Plugins) -> list[str]:
    return [
        getattr(each, "name", each.__name__) if isinstance(each, type) else str(each)
        for each in listed(plugins)
    ]


def _as_toml(value: Any) -> Any:
    """None is a key that is left out."""
    if isinstance(value, Mapping):
        return {str(key): _as_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_as_toml(item) for item in value]
    return str(Path(value)) if isinstance(value, PathLike) else value


def _as_files(name: str, value: Any, folder: Path) -> Any:
    """The value as it is if it names files, and else the path of a file with its pairs."""
    if isinstance(value, str | PathLike | Mapping) or not isinstance(value, Iterable):
        return value
    items = list(value.itertuples(index=False) if hasattr(value, "itertuples") else value)
    if not items and name == "train":
        raise MtframeError("There are no pairs to train on.")
    if all(isinstance(item, str | PathLike | Mapping) for item in items):
        return items
    path = folder / f"{name}.jsonl"
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for number, pair in enumerate(items):
            source, target = _pair(pair, f"{name}[{number}]")
            file.write(json.dumps({"source": source, "target": target}) + "\n")
    return str(path)


def _pair(pair: Any, where: str) -> Sequence[str]:
    sides = [] if isinstance(pair, str | bytes) or not isinstance(pair, Iterable) else list(pair)
    if len(sides) != 2 or not all(isinstance(side, str) for side in sides):
        raise MtframeError(f"{where} must be two strings, a source and its translation, not {pair!r:.80}.")
    return sides
