"""Cached, resumable steps. A step fills a temporary folder, which is renamed to its key when it is whole."""

import copy
import hashlib
import json
import logging
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import mtframe
from mtframe.errors import MtframeError
from mtframe.kit.output import replacing
from mtframe.registry.options import plain
from mtframe.store.checksums import checksums, first_damage

log = logging.getLogger(__name__)


class Step(NamedTuple):
    key: str
    folder: Path


def release() -> str:
    return mtframe.__version__


def key_of(inputs: Any) -> str:
    """The hash of JSON values. A path stands for its content, wherever it is."""
    text = json.dumps([release(), plain(inputs, _content_digest)], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _content_digest(path: Path) -> Any:
    if path.is_dir():
        return {each.name: _content_digest(each) for each in path.iterdir()}
    if not path.is_file():
        raise MtframeError(f"{path} is not a regular file. It is read more than once, so save it as one.")
    status = path.stat()
    return _file_digest(path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@cache
def _file_digest(path: Path, *when: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_atomically(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def replace_folder(partial: Path, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    partial.rename(folder)


class Store:
    """The steps in one folder, which the caller has to itself. `records` says what each one cost."""

    def __init__(self, root: Path, level: int = logging.INFO) -> None:
        self.root = root
        self._level = level
        self.records: dict[str, dict[str, Any]] = {}
        self._verified: set[Path] = set()
        self._nested = [0.0]
        self._prefix = ""
        root.mkdir(parents=True, exist_ok=True)
        for left_over in root.glob("*.partial"):
            shutil.rmtree(left_over, ignore_errors=True)

    def within(self, name: str) -> "Store":
        """The same store, for a part of the run that repeats steps. They are recorded under its name."""
        view = copy.copy(self)
        view._prefix = f"{self._prefix}{name}."
        return view

    def step(self, name: str, inputs: Mapping[str, Any], build: Callable[[Path], None]) -> Step:
        key = key_of(inputs)
        return self.find(name, key) or self.build(name, build, lambda: key)

    def find(self, name: str, key: str) -> Step | None:
        folder = self._folder(name, key)
        if folder not in self._verified:
            try:
                damage = first_damage(folder, json.loads(self._record(folder).read_bytes()))
            except (OSError, ValueError, TypeError):
                return None
            if damage or not folder.is_dir():
                log.warning("%s, so the step %s is done again.", damage or f"{folder} is missing", name)
                return None
            self._verified.add(folder)
            if self._prefix + name not in self.records:
                self.records[self._prefix + name] = {"seconds": 0.0, "cached": True}
                log.log(self._level, "%s: already done", self._prefix + name)
        return Step(key, folder)

    def build(self, name: str, build: Callable[[Path], None], key: Callable[[], str]) -> Step:
        """The key is asked for afterwards, when it is known what the step read."""
        partial = self._folder(name, str(len(self._nested))).with_suffix(".partial")
        partial.mkdir()
        try:
            with self._timed(self._prefix + name):
                build(partial)
                step = Step(key(), self._folder(name, key()))
                files = json.dumps(checksums(partial))
                replace_folder(partial, step.folder)
                write_atomically(self._record(step.folder), files)
        except OSError as error:
            raise MtframeError(
                f"Cannot write the step {name} to {self.root} ({error}). If the disk is full, make room and "
                "run again: the steps that finished are kept."
            ) from error
        finally:
            shutil.rmtree(partial, ignore_errors=True)
        self._verified.add(step.folder)
        return step

    @contextmanager
    def _timed(self, name: str) -> Iterator[None]:
        """A step's time leaves out the steps that it asked for."""
        started = time.perf_counter()
        self._nested.append(0.0)
        try:
            yield
        finally:
            elapsed = time.perf_counter() - started
            nested = self._nested.pop()
            self._nested[-1] += elapsed
        self.records.pop(name, None)
        self.records[name] = {"seconds": round(elapsed - nested, 3), "cached": False}
        log.log(self._level, "%s: %.1f s", name, elapsed - nested)

    def _folder(self, name: str, key: str) -> Path:
        readable = "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in name[:60])
        return self.root / f"{readable}-{key}"

    @staticmethod
    def _record(folder: Path) -> Path:
        return folder.with_suffix(".json")
